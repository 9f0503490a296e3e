//! Readers and writers for Ising, QUBO, graph, UAI and OpenQASM files.
