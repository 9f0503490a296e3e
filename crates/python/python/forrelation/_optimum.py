"""The exact optimum, and local search."""

from __future__ import annotations

from typing import TYPE_CHECKING, Any

from . import _native
from ._inputs import directed
from ._options import RunOptions, run
from ._problem import Problem
from ._results import Solution

if TYPE_CHECKING:
    from typing_extensions import Unpack


def solve(
    problem: Any,
    *,
    search: bool = False,
    polish_effort: float | None = None,
    start: Any = None,
    minimize: bool | None = None,
    **options: Unpack[RunOptions],
) -> Solution:
    """The exact optimum, where the graph is planar or its treewidth is small.

    With `search`, a local search takes the blocks that have no cheap exact method, and the result's
    `exact` is then False. `polish_effort` multiplies its operations, and `start` is an assignment
    to begin at. Each of those two implies `search`.
    """
    problem = directed(problem, minimize)
    if search or polish_effort is not None or start is not None:
        spins = None if start is None else problem._spins("start", start)
        effort = 1.0 if polish_effort is None else polish_effort
        return _solution(problem, _native.search(problem._cost, spins, effort, run(options)))
    try:
        return _solution(problem, _native.solve(problem._cost, run(options)))
    except MemoryError as error:
        raise MemoryError(f"{error}; search=True finds a good assignment at any width") from None


def polish(
    problem: Any,
    start: Any,
    *,
    effort: float = 1.0,
    minimize: bool | None = None,
    **options: Unpack[RunOptions],
) -> Solution:
    """Improves an assignment by local search: a solution, a dict by labels, or a list.

    The result is never worse than `start`, and no single flip improves it. `effort` multiplies the
    operations.
    """
    problem = directed(problem, minimize)
    spins = problem._spins("start", start)
    return _solution(problem, _native.polish(problem._cost, spins, effort, run(options)))


def _solution(problem: Problem, answer: tuple[float, list[int], bool, str]) -> Solution:
    value, spins, exact, method = answer
    assignment = problem._assignment(spins)
    return Solution(value, assignment, kind=problem.kind, exact=exact, method=method)
