"""The exact optimum."""

from __future__ import annotations

from typing import TYPE_CHECKING, Any

from . import _native
from ._inputs import as_problem
from ._options import RunOptions, run
from ._results import Solution

if TYPE_CHECKING:
    from typing_extensions import Unpack


def solve(problem: Any, *, minimize: bool | None = None, **options: Unpack[RunOptions]) -> Solution:
    """The exact optimum, where the treewidth is small."""
    problem = as_problem(problem, minimize=minimize)
    value, spins = _native.solve(problem._cost, run(options))
    return Solution(value, problem._assignment(spins))
