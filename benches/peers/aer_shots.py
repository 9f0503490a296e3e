"""Bit strings from a QAOA state, with Qiskit Aer's matrix product state or state vector.

"value" is the mean of C over the shots, and "seconds" covers running the circuit and drawing them.
The qubits are put in reverse Cuthill-McKee order, which shortens the gates.
"""

from time import perf_counter

import networkx as nx
from common import parser, read_ising, report
from qiskit import QuantumCircuit
from qiskit_aer import AerSimulator


def main() -> None:
    cli = parser(__doc__, angles=True)
    cli.add_argument("--shots", type=int, default=1000)
    cli.add_argument("--bond", type=int, default=0, help="largest bond; 0: use the state vector")
    args = cli.parse_args()
    n, terms = read_ising(args.file)
    graph = nx.empty_graph(n)
    graph.add_edges_from(qubits for qubits, _ in terms if len(qubits) == 2)
    place = {q: i for i, q in enumerate(nx.utils.reverse_cuthill_mckee_ordering(graph))}
    placed = sorted((sorted(place[q] for q in qubits), weight) for qubits, weight in terms)

    start = perf_counter()
    circuit = QuantumCircuit(n)
    circuit.h(range(n))
    for gamma, beta in zip(args.gamma, args.beta, strict=True):
        for qubits, weight in placed:
            rotate = circuit.rzz if len(qubits) == 2 else circuit.rz
            rotate(2 * gamma * weight, *qubits)
        circuit.rx(2 * beta, range(n))
    circuit.measure_all()
    simulator = AerSimulator(method="matrix_product_state" if args.bond else "statevector")
    if args.bond:
        simulator.set_options(matrix_product_state_max_bond_dimension=args.bond)
    counts = simulator.run(circuit, shots=args.shots, seed_simulator=0).result().get_counts()
    seconds = perf_counter() - start

    total = sum(
        count * weight * (-1) ** sum(bits[n - 1 - q] == "1" for q in qubits)
        for bits, count in counts.items()
        for qubits, weight in placed
    )
    report("qiskit-aer", total / args.shots, seconds, bond=args.bond)


if __name__ == "__main__":
    main()
