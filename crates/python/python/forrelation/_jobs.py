"""Training, landscapes, shots and circuits."""

from __future__ import annotations

from collections.abc import Callable, Iterable
from concurrent.futures import Executor
from functools import partial
from typing import TYPE_CHECKING, Any

import numpy as np
from numpy.typing import NDArray

from . import _native
from ._inputs import as_problem, directed
from ._optimum import solve  # noqa: F401 (pickles may name it here)
from ._options import Generator, Options, optional, portable, run, seed_of, settled, setup, whole
from ._problem import Problem, pack
from ._recursion import rqaoa  # noqa: F401 (pickles may name it here)
from ._results import Shots, Trained, judged, note_estimate
from ._tasks import Result, perform

if TYPE_CHECKING:
    from typing_extensions import Unpack

#: An executor gets at most so many tasks for one result, whatever its workers.
PARTS = 64


def parts(count: int, least: int) -> list[tuple[int, int]]:
    size = max(least, -(-count // PARTS))
    return [(first, min(first + size, count)) for first in range(0, max(count, 1), size)]


def sweep(
    job: Callable[..., Result],
    cases: Iterable[Any],
    *,
    executor: Executor | None = None,
    **options: Any,
) -> list[Result]:
    """`job(case, **options)` for each case, in order. A tuple is a list of arguments.

    So `sweep(rqaoa, problems)` solves many problems, and `sweep(simulator.energy, angles)` takes
    many pairs (gamma, beta). With an `executor`, each case is a task.
    """
    # A generator is asked here, since each process would get a copy that gives the same numbers.
    is_ours = str(getattr(job, "__module__", None)).startswith(f"{__package__}.")
    is_drawn = is_ours and isinstance(options.get("seed"), Generator)

    def call(case: Any) -> Callable[[], Result]:
        seed = {"seed": seed_of(options["seed"])} if is_drawn else {}
        return partial(job, *(case if isinstance(case, tuple) else (case,)), **options | seed)

    return perform([call(case) for case in cases], executor)


def optimize(
    problem: Any,
    level: int | None = None,
    *,
    initial: tuple[Any, Any] | Trained | None = None,
    multi_angle: bool = False,
    cvar: float | None = None,
    tolerance: float | None = None,
    iterations: int | None = None,
    minimize: bool | None = None,
    **options: Unpack[Options],
) -> Trained:
    """Trains the angles of a `level`, which is 2 or that of the `initial` (gamma, beta).

    Initial angles of fewer layers are stretched, and trained one layer at a time. `multi_angle`
    trains a γ for each term and a β for each spin. `cvar` trains on the mean of that share of the
    best outcomes. The search stops at a slope of `tolerance`, or after `iterations`.
    """
    problem = directed(problem, minimize)
    if isinstance(initial, Trained):
        initial = initial.gamma, initial.beta
    start = tuple(initial) if isinstance(initial, Iterable) else initial
    if start is not None and (not isinstance(start, tuple) or len(start) != 2):
        raise ValueError("initial must be a pair (gamma, beta), each with an entry for each layer")
    training: dict[str, object] = {
        "level": optional("level", level, 1),
        "initial": start,
        "multi_angle": bool(multi_angle),
        "cvar": cvar,
        "tolerance": tolerance,
        "iterations": optional("iterations", iterations, 1),
    }
    angles, found, converged, cvar = _native.optimize(
        problem._cost, setup(problem, options), training, run(options, Options)
    )
    gamma, beta = ([layer[0] if len(layer) == 1 else layer for layer in each] for each in angles)
    fields: Any = (*judged(*found), gamma, beta, converged, cvar)
    return Trained(*fields)


def landscape(
    problem: Any, gamma: Any, beta: Any, betas: Iterable[float], **options: Unpack[Options]
) -> NDArray[np.float64]:
    """The energy with each of `betas` in place of the last β.

    With terms of at most k spins, 2k + 1 energies give all the others.
    """
    problem = as_problem(problem)
    energies, is_exact = _native.landscape(
        problem._cost, setup(problem, options), (gamma, beta), list(betas), run(options, Options)
    )
    if not is_exact:
        note_estimate()
    return np.array(energies)


def on_spins_of(problem: Problem, terms: list[Any], constant: float) -> Problem:
    packed = pack([on for on, _ in terms], [weight for _, weight in terms])
    return Problem("ising", problem.labels, ("ising", packed, constant, False))


def observable(problem: Problem, given: Any) -> Problem:
    """Another cost, with its spins in the problem's order."""
    if given is None:
        return problem
    observed = as_problem(given)
    if observed.labels == problem.labels:
        return observed
    for label in observed.labels:
        if label not in problem._places:
            raise ValueError(f"observe: the problem has no variable {label!r}")
    terms = [([problem._places[u] for u in on], weight) for on, weight in observed.terms.items()]
    moved = on_spins_of(problem, terms, observed.constant)._directed(observed.minimize)
    return moved._with(_is_assumed=observed._is_assumed)


def _sampler(
    problem: Problem, observed: Problem, angles: tuple[Any, Any], options: Options
) -> _native.Sampler:
    circuit = problem._cost, setup(problem, options), angles
    return _native.Sampler(*circuit, observed._cost, run(options, Options))


def _least_part(sampler: Callable[[], _native.Sampler]) -> int:
    """Each part prepares the state anew, so it draws enough shots to repay that."""
    once, each = sampler().operations()
    return max(256, int(once / max(each, 1)))


def _draw(sampler: Callable[[], _native.Sampler], first: int, end: int) -> tuple[Any, Any, bool]:
    data, is_exact = sampler().draw(first, end)
    numbers = np.frombuffer(data, float, 2 * (end - first)).reshape(-1, 2)
    return np.frombuffer(data, np.int8)[numbers.nbytes :], numbers, is_exact


def shots(
    problem: Any,
    gamma: Any,
    beta: Any,
    shots: int = 1000,
    *,
    observe: Any = None,
    minimize: bool | None = None,
    executor: Executor | None = None,
    **options: Unpack[Options],
) -> Shots:
    """Measures the state. A seed gives the same shots with or without an `executor`.

    With `observe`, the values are those of that other cost. `minimize` says which are the best.
    """
    problem, count = as_problem(problem), whole("shots", shots, 1)
    observed, options = observable(problem, observe)._directed(minimize), settled(options, problem)
    options = options if executor is None else portable(options)
    sampler = partial(_sampler, problem, observed, (gamma, beta), options)
    least = count if executor is None else sweep(_least_part, [sampler], executor=executor)[0]
    spins, numbers, is_exact = zip(
        *sweep(partial(_draw, sampler), parts(count, least), executor=executor), strict=True
    )
    values, logarithms = np.concatenate(numbers).T.copy()
    assignments = problem._in_own_terms(np.concatenate(spins).reshape(count, problem.spins))
    observed = observed._with(kind=problem.kind)
    return Shots(observed, assignments, values, logarithms, is_exact[0])


def qasm(
    problem: Any, gamma: Any, beta: Any, *, version: int = 3, **options: Unpack[Options]
) -> str:
    """The circuit in OpenQASM 2 or 3. Qubit k is `problem.labels[k]`."""
    problem = as_problem(problem)
    run(options, Options)
    return (
        setup(problem, options)
        .qasm(problem._cost, gamma, beta, whole("version", version, 2, 3) == 2)
        .decode()
    )
