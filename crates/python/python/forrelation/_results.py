"""What the jobs return."""

from __future__ import annotations

import math
from collections import Counter
from dataclasses import dataclass, field
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from ._charts import chart
from ._options import note
from ._problem import Problem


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
    """An assignment, by the problem's labels, and its exact value."""

    value: float
    assignment: dict[Any, int]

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
        return float(self.values.mean())

    @property
    def standard_error(self) -> float:
        """One standard error of `mean`."""
        return float(self.values.std(ddof=1)) / len(self) ** 0.5 if len(self) > 1 else math.inf

    @property
    def best(self) -> Solution:
        """The best shot, in the problem's direction."""
        row = self.values.argmin() if self.problem.minimize else self.values.argmax()
        assignment = zip(self.problem.labels, self.assignments[row].tolist(), strict=True)
        return Solution(float(self.values[row]), dict(assignment))

    @property
    def counts(self) -> dict[str, int]:
        """How often each string came, in Qiskit's order: the first label is the last bit."""
        bits = self.assignments[:, ::-1] == (-1 if self.problem.kind == "ising" else 1)
        return dict(Counter(row.tobytes().decode() for row in bits.astype(np.uint8) + ord("0")))

    def cvar(self, share: float) -> float:
        """The mean of the best `share` of the values."""
        if not 0 < share <= 1:
            raise ValueError(f"share is {share}, and must be above 0 and at most 1")
        ranked = np.sort(self.values)[:: 1 if self.problem.minimize else -1]
        parts = np.clip(share * len(self) - np.arange(len(self)), 0, 1)
        return float(np.average(ranked, weights=parts))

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
        return f"<Shots: {len(self)} {kind}, mean {mean}, best {self.best.value}>"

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
