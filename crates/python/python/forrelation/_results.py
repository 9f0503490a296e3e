"""What the jobs return."""

from __future__ import annotations

from dataclasses import dataclass, field
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from . import _native
from ._charts import chart
from ._problem import Problem
from ._tasks import note


@dataclass(frozen=True)
class Evaluation:
    """An energy. Its `error` is 0 if it is exact, a bound if it is `rigorous`, else an estimate.

    The method "belief" also gives the parts of its error, its bond and the longest loop corrected.
    """

    energy: float
    error: float
    rigorous: bool
    truncation_error: float | None = field(repr=False)
    loop_error: float | None = field(repr=False)
    bond: int | None = field(repr=False)
    loops: int | None = field(repr=False)


def judged(energy: float, error: float, parts: tuple[Any, ...] | None) -> tuple[Any, ...]:
    """The fields of an Evaluation, with a note if it cannot be trusted."""
    if parts is None:
        return energy, error, True, None, None, None, None
    if parts[4]:
        note(parts[4])
    return energy, error, False, *parts[:4]


def note_estimate() -> None:
    """For a result that is a bare number. The text is fixed, so that a loop shows it once."""
    note("this is an estimate, not an exact result; Simulator.evaluate gives the energy's error")


@dataclass(frozen=True)
class Trained(Evaluation):
    """Angles with their energy. With `multi_angle`, each layer has a list."""

    gamma: list[Any]
    beta: list[Any]
    converged: bool
    cvar: float | None

    def _repr_html_(self) -> str:
        lines = {"gamma": self.gamma, "beta": self.beta}
        means: Any = {
            name: [float(np.mean(layer)) for layer in line] for name, line in lines.items()
        }
        return chart(f"energy {self.energy:.8g}", "layer", range(1, len(self.gamma) + 1), means)


class Gradient(NamedTuple):
    """An energy and its derivatives, in the shape of the angles."""

    energy: float
    gamma: Any
    beta: Any


@dataclass(frozen=True, repr=False)
class Solution:
    """An assignment, by the problem's labels, and its exact value.

    `kind` is that of the problem, which tells a spin of 1 from a bit of 1. `exact` says that it
    is proven optimal, and `method` how `solve` or `polish` found it.
    """

    value: float
    assignment: dict[Any, int]
    kind: str | None = field(default=None, kw_only=True, compare=False)
    exact: bool = field(default=False, kw_only=True, compare=False)
    method: str | None = field(default=None, kw_only=True, compare=False)

    def __repr__(self) -> str:
        return f"<Solution: value {self.value}, {len(self.assignment)} variables>"


@dataclass(frozen=True, repr=False, eq=False)
class Shots:
    """Measurements. `assignments` has a row for each shot and a column for each label."""

    problem: Problem
    assignments: NDArray[np.int8]
    values: NDArray[np.float64]
    log_probabilities: NDArray[np.float64]
    exact: bool

    @property
    def mean(self) -> float:
        """The mean of the values."""
        return self._tally().mean()

    @property
    def standard_error(self) -> float:
        """One standard error of `mean`. That of a single shot is infinite."""
        return self._tally().standard_error()

    def error(self, confidence: float = 0.99) -> float:
        """The distance from `mean` within which the energy lies, by the normal law."""
        return self._tally().error(confidence)

    @property
    def best(self) -> Solution:
        """The best shot, in the problem's direction."""
        self.problem._note_direction()
        return self._best()

    @property
    def counts(self) -> dict[str, int]:
        """How often each string came, in Qiskit's order: the first label is the last bit."""
        spins = self.assignments if self.problem.kind == "ising" else 1 - 2 * self.assignments
        return dict(self._tally(spins.astype(np.int8).tobytes()).counts())

    def cvar(self, share: float) -> float:
        """The mean of the best `share` of the values."""
        self.problem._note_direction()
        return self._tally().cvar(share)

    def _tally(self, spins: bytes | None = None) -> _native.Tally:
        return _native.Tally(self.problem._cost, self.values.astype(float).tobytes(), spins)

    def _best(self) -> Solution:
        row = self.values.argmin() if self.problem.minimize else self.values.argmax()
        assignment = zip(self.problem.labels, self.assignments[row].tolist(), strict=True)
        return Solution(float(self.values[row]), dict(assignment), kind=self.problem.kind)

    def __len__(self) -> int:
        return len(self.values)

    def __eq__(self, other: object) -> bool:
        return (
            isinstance(other, Shots)
            and self.problem == other.problem
            and np.array_equal(self.assignments, other.assignments)
        )

    def __repr__(self) -> str:
        kind = "exact" if self.exact else "approximate"
        mean = f"{self.mean:.6g} ± {self.standard_error:.2g}"
        return f"<Shots: {len(self)} {kind}, mean {mean}, best {self._best().value}>"

    def _repr_html_(self) -> str:
        counts, edges = np.histogram(self.values, min(30, len(np.unique(self.values))))
        return chart(
            repr(self),
            "value",
            edges.repeat(2).tolist(),
            {"shots": [0, *counts.repeat(2).tolist(), 0]},
        )


def __getattr__(name: str) -> type:
    """Pickles may name the results of Recursive QAOA here."""
    if name not in ("Outcome", "Step"):
        raise AttributeError(f"module {__name__!r} has no attribute {name!r}")
    from . import _recursion

    found: type = getattr(_recursion, name)
    return found
