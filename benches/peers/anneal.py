"""Maximise C with the simulated annealer of dwave-samplers."""

from time import perf_counter

import dimod
from common import parser, read_ising, report
from dwave.samplers import SimulatedAnnealingSampler


def main() -> None:
    cli = parser(__doc__)
    cli.add_argument("--reads", type=int, default=100)
    cli.add_argument("--sweeps", type=int, default=1000)
    cli.add_argument("--seed", type=int, default=1)
    args = cli.parse_args()
    _, terms = read_ising(args.file)

    start = perf_counter()
    # The annealer minimises, so it is given -C.
    model = dimod.BinaryQuadraticModel(dimod.SPIN)
    for qubits, weight in terms:
        add = model.add_quadratic if len(qubits) == 2 else model.add_linear
        add(*qubits, -weight)
    samples = SimulatedAnnealingSampler().sample(
        model, num_reads=args.reads, num_sweeps=args.sweeps, seed=args.seed
    )
    seconds = perf_counter() - start
    energies = samples.record.energy
    best = float(energies.min())
    hits = int((energies < best + 1e-9).sum())
    report("dwave-samplers", -best, seconds, reads=args.reads, reads_at_best=hits)


if __name__ == "__main__":
    main()
