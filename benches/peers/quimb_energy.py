"""QAOA energy from quimb local expectations, contracted along cotengra paths.

"plan_seconds" covers building and simplifying the networks and finding paths.
"seconds" is a warm evaluation: networks rebuilt, as new angles would need, and
paths taken from the cache. "contract_seconds" is the contraction alone.
"""

from time import perf_counter

import cotengra as ctg
import numpy as np
import quimb.tensor as qtn
from common import Term, light_cone, parser, read_ising, report

Z = np.diag([1.0, -1.0]).astype(complex)
OBSERVABLE = {1: Z, 2: np.kron(Z, Z)}
MAX_TENSOR_SIZE = 2**27


def circuit(
    width: int, layers: list[tuple[list[Term], range]], gammas: list[float], betas: list[float]
) -> qtn.Circuit:
    # As in quimb's own circ_qaoa: RZZ is left whole because it is diagonal.
    result = qtn.Circuit(width, gate_opts={"contract": False})
    for q in range(width):
        result.h(q)
    for (cost, mixed), gamma, beta in zip(layers, gammas, betas, strict=True):
        for qubits, weight in cost:
            result.apply_gate("RZZ" if len(qubits) == 2 else "RZ", 2 * gamma * weight, *qubits)
        for q in mixed:
            result.rx(2 * beta, q)
    return result


def main() -> None:
    cli = parser(__doc__, angles=True)
    cli.add_argument("--whole-circuit", action="store_true", help="let quimb find the cones")
    cli.add_argument("--simplify", default="ADCRS", help="quimb's simplification sequence")
    cli.add_argument("--repeats", type=int, default=32, help="path search trials per network")
    cli.add_argument("--budget", type=float, default=np.inf, help="seconds allowed for planning")
    args = cli.parse_args()
    n, terms = read_ising(args.file)
    depth = len(args.gamma)
    optimizer = ctg.ReusableRandomGreedyOptimizer(max_repeats=args.repeats, parallel=False)

    def whole() -> qtn.Circuit | None:
        layers = [(terms, range(n))] * depth
        return circuit(n, layers, args.gamma, args.beta) if args.whole_circuit else None

    def rehearse(
        term: Term, source: qtn.Circuit | None
    ) -> tuple[qtn.TensorNetwork, ctg.ContractionTree]:
        where = term.qubits
        if source is None:
            source = circuit(*light_cone(terms, where, depth), args.gamma, args.beta)
            where = tuple(range(len(where)))
        plan = source.local_expectation(
            OBSERVABLE[len(where)],
            where,
            optimize=optimizer,
            simplify_sequence=args.simplify,
            rehearse=True,
        )
        return plan["tn"], plan["tree"]

    # Compile quimb's numba kernels before any clock starts.
    pair = [([Term((0, 1), 1.0), Term((1, 2), 1.0)], range(3))] * 2
    circuit(3, pair, [0.1, 0.2], [0.3, 0.4]).local_expectation(OBSERVABLE[2], (0, 1))

    start = perf_counter()
    source, widths = whole(), []
    for term in terms:
        widths.append(rehearse(term, source)[1].contraction_width())
        if perf_counter() - start > args.budget:
            break
    plan_seconds = perf_counter() - start

    start = perf_counter()
    source, energy, contract_seconds = whole(), 0.0, 0.0
    for term in terms[: len(widths)]:
        network, tree = rehearse(term, source)
        mark = perf_counter()
        if tree.max_size() > MAX_TENSOR_SIZE:
            tree = tree.slice_and_reconfigure(target_size=MAX_TENSOR_SIZE)
        energy += term.weight * network.contract(all, output_inds=(), optimize=tree).real
        contract_seconds += perf_counter() - mark
    report(
        "quimb",
        float(energy) if len(widths) == len(terms) else None,
        perf_counter() - start,
        plan_seconds=plan_seconds,
        contract_seconds=contract_seconds,
        max_width=max(widths),
        terms_done=len(widths),
        terms=len(terms),
    )


if __name__ == "__main__":
    main()
