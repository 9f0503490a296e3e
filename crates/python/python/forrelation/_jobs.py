"""Training, shots and circuits."""

from __future__ import annotations

from collections.abc import Callable, Iterable
from concurrent.futures import Executor
from functools import partial
from typing import TYPE_CHECKING, Any, TypeVar

import numpy as np

from . import _native
from ._inputs import as_problem
from ._optimum import solve  # noqa: F401 (pickles may name it here)
from ._options import Options, optional, portable, run, setup, whole
from ._problem import Problem
from ._recursion import rqaoa  # noqa: F401 (pickles may name it here)
from ._results import Shots, Trained, judged

if TYPE_CHECKING:
    from typing_extensions import Unpack

Result = TypeVar("Result")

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
    calls = [
        partial(job, *(case if isinstance(case, tuple) else (case,)), **options) for case in cases
    ]
    if executor is None:
        return [call() for call in calls]
    futures = [executor.submit(call) for call in calls]
    try:
        return [future.result() for future in futures]
    except BaseException:
        for future in futures:
            future.cancel()
        raise


def optimize(
    problem: Any,
    level: int | None = None,
    *,
    initial: tuple[Any, Any] | None = None,
    multi_angle: bool = False,
    cvar: float | None = None,
    tolerance: float | None = None,
    iterations: int | None = None,
    minimize: bool | None = None,
    **options: Unpack[Options],
) -> Trained:
    """Trains the angles of a `level`, which is 2 or that of the `initial` (gamma, beta).

    `multi_angle` trains a γ for each term and a β for each spin. `cvar` trains on the mean of that
    share of the best outcomes. The search stops at a slope of `tolerance`, or after `iterations`.
    """
    problem = as_problem(problem, minimize=minimize)
    own = None if initial is None else level_of(initial[0])
    if None not in (own, level) and own != level:
        raise ValueError(f"initial has {own} layers, but the level is {level}")
    training: dict[str, object] = {
        "level": whole("level", (own or 2) if level is None else level, 1),
        "initial": None if initial is None else tuple(initial),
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


def level_of(gamma: Any) -> int:
    try:
        return len(gamma)
    except TypeError:
        return 1


def _draw(
    problem: Problem, angles: tuple[Any, Any], options: Options, first: int, end: int
) -> tuple[bytes, bytes, bool]:
    return _native.shots(
        problem._cost, setup(problem, options), angles, (first, end), run(options, Options)
    )


def shots(
    problem: Any,
    gamma: Any,
    beta: Any,
    shots: int = 1000,
    *,
    executor: Executor | None = None,
    **options: Unpack[Options],
) -> Shots:
    """Measures the state. A seed gives the same shots with or without an `executor`."""
    problem, count = as_problem(problem), whole("shots", shots, 1)
    draw = partial(
        _draw, problem, (gamma, beta), options if executor is None else portable(options)
    )
    drawn = sweep(draw, [(0, count)] if executor is None else parts(count, 256), executor=executor)
    spins, numbers = (bytearray().join(part) for part in list(zip(*drawn, strict=True))[:2])
    values, logarithms = np.frombuffer(numbers).reshape(count, 2).T.copy()
    assignments = problem._in_own_terms(np.frombuffer(spins, np.int8).reshape(count, problem.spins))
    return Shots(problem, assignments, values, logarithms, drawn[0][2])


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
