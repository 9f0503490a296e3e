"""Recursive QAOA."""

from __future__ import annotations

from dataclasses import dataclass
from typing import TYPE_CHECKING, Any, NamedTuple

from . import _native
from ._charts import chart
from ._inputs import as_problem
from ._options import RunOptions, note, optional, run, whole
from ._results import Solution

if TYPE_CHECKING:
    from typing_extensions import Unpack


class Step(NamedTuple):
    """One step of a recursion: the spins before it, its circuit, and how many it removed."""

    spins: int
    level: int
    gamma: list[float]
    beta: list[float]
    energy: float
    eliminated: int


@dataclass(frozen=True, repr=False)
class Outcome(Solution):
    """The answer of Recursive QAOA. If it is polished, `unpolished` is RQAOA's own value."""

    unpolished: float | None
    steps: list[Step]

    def __repr__(self) -> str:
        own = "" if self.unpolished is None else f" (polished from {self.unpolished})"
        size = f"{len(self.assignment)} variables, {len(self.steps)} steps"
        return f"<Outcome: value {self.value}{own}, {size}>"

    def _repr_html_(self) -> str:
        spins, energies = [step.spins for step in self.steps], [step.energy for step in self.steps]
        return chart(repr(self), "spins left", spins, {"energy": energies})


def rqaoa(
    problem: Any,
    level: int = 2,
    *,
    polish: bool | float = False,
    cutoff: int | None = None,
    eliminate: int | float | None = None,
    schedule: str = "paper",
    method: str = "auto",
    budget: float | None = None,
    strict: bool = False,
    minimize: bool | None = None,
    **options: Unpack[RunOptions],
) -> Outcome:
    """Recursive QAOA. The keywords are the command's flags.

    `polish` adds a local search, and a number multiplies its effort. `eliminate` is the number of
    spins that a step removes, or their share. Steps that cost more than `budget` operations take
    a lower level, or raise if `strict`. The last `cutoff` spins are solved exactly.
    """
    problem = as_problem(problem, minimize=minimize)
    if schedule not in ("paper", "optimize"):
        raise ValueError(f"schedule: {schedule!r} is neither 'paper' nor 'optimize'")
    is_share = isinstance(eliminate, float)
    asked: dict[str, object] = {
        "level": whole("level", level, 1),
        "cutoff": optional("cutoff", cutoff, 0),
        "count": None if is_share else optional("eliminate", eliminate, 1),
        "fraction": eliminate if is_share else None,
        "optimize": schedule == "optimize",
        "method": method,
        "budget": budget,
        "strict": bool(strict),
        "polish": float(polish) or None,
    }
    (value, spins), unpolished, found = _native.rqaoa(problem._cost, asked, run(options))
    steps = [Step(*step) for step in found]
    if lower := sum(step.level < level for step in steps):
        note(
            f"{lower} of {len(steps)} steps ran below level {level} to save time; "
            "a larger budget keeps the level"
        )
    return Outcome(value, problem._assignment(spins), unpolished, steps)
