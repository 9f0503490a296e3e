"""QAOA energy from quimb's truncated tensor network, by simple update.

"seconds" covers applying the gates and taking the expectations, after a short run to warm up.
"""

from time import perf_counter

import numpy as np
import quimb.tensor as qtn
from common import Term, parser, read_ising, report

Z = np.diag([1.0, -1.0])


def energy(n: int, terms: list[Term], angles: list[tuple[float, float]], bond: int) -> float:
    edges = [qubits for qubits, _ in terms if len(qubits) == 2]
    circuit = qtn.CircuitPEPSSimpleUpdate(n, edges=edges, max_bond=bond, renorm=True)
    for q in range(n):
        circuit.h(q)
    for gamma, beta in angles:
        for qubits, weight in terms:
            rotate = circuit.rzz if len(qubits) == 2 else circuit.rz
            rotate(2 * gamma * weight, *qubits)
        for q in range(n):
            circuit.rx(2 * beta, q)
    return sum(
        weight * float(circuit.local_expectation(np.kron(Z, Z) if len(on) == 2 else Z, on).real)
        for on, weight in terms
    )


def main() -> None:
    cli = parser(__doc__, angles=True)
    cli.add_argument("--bond", type=int, default=16)
    args = cli.parse_args()
    n, terms = read_ising(args.file)
    angles = list(zip(args.gamma, args.beta, strict=True))

    energy(n, terms, angles[:3], 4)
    start = perf_counter()
    value = energy(n, terms, angles, args.bond)
    report("quimb", value, perf_counter() - start, bond=args.bond)


if __name__ == "__main__":
    main()
