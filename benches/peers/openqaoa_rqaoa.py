"""Maximise C with OpenQAOA's RQAOA: p=1, analytical simulator, one elimination per step.

The angle optimiser is OpenQAOA's default: COBYLA, 100 iterations, ramp start.
If --budget stops the run, "value" is null and only the finished steps are timed.
"""

from math import inf, prod
from time import perf_counter
from typing import Any
from unittest.mock import patch

from common import parser, read_ising, report
from openqaoa import QUBO, RQAOA, create_device
from openqaoa.algorithms.rqaoa import rqaoa_utils


def main() -> None:
    cli = parser(__doc__)
    cli.add_argument("--cutoff", type=int, default=10)
    cli.add_argument("--budget", type=float, default=inf, help="start no step after these seconds")
    args = cli.parse_args()
    n, terms = read_ising(args.file)

    eliminate = rqaoa_utils.redefine_problem
    step_ends: list[float] = []

    def timed_eliminate(*arguments: Any) -> Any:
        """OpenQAOA has no per-step callback, so the elimination itself is wrapped."""
        result = eliminate(*arguments)
        step_ends.append(perf_counter() - start)
        if step_ends[-1] > args.budget:
            raise TimeoutError
        return result

    start = perf_counter()
    solver = RQAOA()
    solver.set_device(create_device(location="local", name="analytical_simulator"))
    solver.set_circuit_properties(p=1, mixer_hamiltonian="x")
    solver.set_classical_optimizer(cost_progress=False, parameter_log=False)
    solver.set_rqaoa_parameters(rqaoa_type="custom", steps=1, n_cutoff=args.cutoff)
    # OpenQAOA minimises, so it is given -C.
    solver.compile(QUBO(n, [list(t.qubits) for t in terms], [-t.weight for t in terms]))
    try:
        with patch.object(rqaoa_utils, "redefine_problem", timed_eliminate):
            solver.optimize()
    except TimeoutError:
        value = None
    else:
        value = max(
            sum(w * prod(1 - 2 * int(bits[q]) for q in qubits) for qubits, w in terms)
            for bits in solver.result["solution"]
        )
    report(
        "openqaoa-core",
        value,
        perf_counter() - start,
        first_step_seconds=step_ends[0] if step_ends else None,
        steps_done=len(step_ends),
    )


if __name__ == "__main__":
    main()
