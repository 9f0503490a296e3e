//! Dense and sparse quantum states, and a fast Walsh-Hadamard transform.
