"""Exact samples from exp(-beta C) with the TreeDecompositionSampler of dwave-samplers.

"value" is the log partition function. "plan_seconds" finds the elimination order;
"seconds" builds the tables and draws the samples.
"""

from time import perf_counter

import dimod
from common import parser, read_ising, report
from dwave.samplers import TreeDecompositionSampler
from dwave.samplers.tree.utilities import elimination_order_width, min_fill_heuristic


def main() -> None:
    cli = parser(__doc__)
    cli.add_argument("--beta", type=float, default=1.0, help="inverse temperature")
    cli.add_argument("--samples", type=int, default=1000)
    cli.add_argument("--seed", type=int, default=1)
    cli.add_argument("--file-order", action="store_true", help="eliminate 1..n, not by min-fill")
    args = cli.parse_args()
    n, terms = read_ising(args.file)
    model = dimod.BinaryQuadraticModel(n, dimod.SPIN)
    for qubits, weight in terms:
        add = model.add_quadratic if len(qubits) == 2 else model.add_linear
        add(*qubits, weight)

    start = perf_counter()
    if args.file_order:
        order = list(range(n))
        width = elimination_order_width(model, order)
    else:
        width, order = min_fill_heuristic(model)
    plan_seconds = perf_counter() - start

    start = perf_counter()
    samples = TreeDecompositionSampler().sample(
        model,
        num_reads=args.samples,
        elimination_order=order,
        beta=args.beta,
        marginals=False,
        seed=args.seed,
    )
    report(
        "dwave-samplers",
        float(samples.info["log_partition_function"]),
        perf_counter() - start,
        plan_seconds=plan_seconds,
        width=width,
        mean_energy=float(samples.record.energy.mean()),
    )


if __name__ == "__main__":
    main()
