"""QAOA energy by Pauli propagation with pauli-prop, one term and light cone at a time.

Coefficients below --atol, and all but the --max-terms largest, are dropped.
"error_bound" is the weighted one-norm that pauli-prop reports as dropped.
"propagate_seconds" is the part of "seconds" spent in the propagation calls.
"""

from math import inf
from time import perf_counter

from common import Term, light_cone, parser, read_ising, report
from pauli_prop import circuit_to_rotation_gates, propagate_through_rotation_gates
from qiskit import QuantumCircuit
from qiskit.quantum_info import SparsePauliOp


def circuit(
    width: int, layers: list[tuple[list[Term], range]], gammas: list[float], betas: list[float]
) -> QuantumCircuit:
    result = QuantumCircuit(width)
    for (cost, mixed), gamma, beta in zip(layers, gammas, betas, strict=True):
        for qubits, weight in cost:
            rotate = result.rzz if len(qubits) == 2 else result.rz
            rotate(2 * gamma * weight, *qubits)
        result.rx(2 * beta, mixed)
    return result


def main() -> None:
    cli = parser(__doc__, angles=True)
    cli.add_argument("--atol", type=float, default=1e-14)
    cli.add_argument("--max-terms", type=int, default=20_000_000)
    cli.add_argument("--budget", type=float, default=inf, help="start no term after these seconds")
    args = cli.parse_args()
    _, terms = read_ising(args.file)

    start = perf_counter()
    energy, bound, propagate_seconds, sizes = 0.0, 0.0, 0.0, []
    for qubits, weight in terms:
        width, layers = light_cone(terms, qubits, len(args.gamma))
        gates = circuit_to_rotation_gates(circuit(width, layers, args.gamma, args.beta))
        observable = SparsePauliOp(("Z" * len(qubits)).rjust(width, "I"))
        mark = perf_counter()
        evolved, dropped = propagate_through_rotation_gates(
            observable, gates, args.max_terms, args.atol, "h"
        )
        propagate_seconds += perf_counter() - mark
        # Only strings of I and X have a non-zero mean in |+>^n.
        energy += weight * evolved.coeffs[~evolved.paulis.z.any(axis=1)].sum().real
        bound += abs(weight) * dropped
        sizes.append(len(evolved))
        if perf_counter() - start > args.budget:
            break
    report(
        "pauli-prop",
        float(energy) if len(sizes) == len(terms) else None,
        perf_counter() - start,
        propagate_seconds=propagate_seconds,
        atol=args.atol,
        error_bound=bound,
        max_strings=max(sizes),
        terms_done=len(sizes),
        terms=len(terms),
    )


if __name__ == "__main__":
    main()
