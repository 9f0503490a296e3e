"""A cost function with its labels."""

from __future__ import annotations

from collections.abc import Hashable, Iterable, Sequence
from functools import cached_property
from itertools import chain, islice
from typing import Any

import numpy as np

from . import _native
from ._tasks import note
from ._values import by_label, spins_of

Terms = tuple[bytes, bytes, bytes]

#: What a cost is built from, in a pickle too: the kind of its terms, the terms, the constant,
#: whether it is minimised, and how the terms are listed if they are not whole.
Source = tuple[str, Terms, float, bool] | tuple[str, Terms, float, bool, str]


def pack(on: Sequence[Sequence[int]], weights: Any) -> Terms:
    """Terms as the native module takes them."""
    lengths = np.fromiter(map(len, on), np.uint32)
    spins = np.fromiter(chain.from_iterable(on), np.uint32)
    return lengths.tobytes(), spins.tobytes(), np.asarray(weights, float).tobytes()


class Problem:
    """A cost function of labelled variables, made by `ising`, `maxcut`, `qubo` or `read`.

    `kind` is "ising", whose variables are +1 or -1, or "maxcut" or "qubo", whose are 0 or 1.
    `labels` gives the variables in the order of the qubits.
    """

    #: Whether it is maximised by default, though it came from a library that minimises.
    _is_assumed = False

    def __init__(
        self, kind: str, labels: Iterable[Hashable], source: Source | _native.Cost
    ) -> None:
        self.kind = kind
        self.labels: tuple[Any, ...] = tuple(labels)
        self._notes: list[str] = []
        if isinstance(source, _native.Cost):
            self._cost = source
            source = ("ising", source.terms(), *source.shape()[2:])
        else:
            names = [str(label) for label in self.labels]
            self._cost, self._notes = _native.entries(names, *source)
        self._source: Any = source

    @property
    def spins(self) -> int:
        """The number of variables."""
        return len(self.labels)

    @property
    def constant(self) -> float:
        """The constant beside `terms`."""
        return self._cost.shape()[2]

    @property
    def minimize(self) -> bool:
        """Whether the lowest value is sought. It never changes what angles mean."""
        return self._cost.shape()[3]

    @property
    def terms(self) -> dict[tuple[Any, ...], float]:
        """The weight of each product of spins, in the order of means and of a γ for each term."""
        return {tuple(self.labels[spin] for spin in on): weight for on, weight in self._numbered()}

    def value(self, assignment: Any) -> float:
        """The exact cost of a solution, of a dict by labels, or of a list in their order."""
        return self._cost.value(self._spins("assignment", assignment))

    def _spins(self, name: str, assignment: Any) -> list[int]:
        """+1 or -1 for each variable, from whatever `value` takes."""
        if (known := spins_of(name, assignment, self.kind)) is not None:
            return self._ordered(name, known)
        spins = {1: 1, -1: -1} if self.kind == "ising" else {0: 1, 1: -1}
        values = self._ordered(name, assignment)
        for label, value in zip(self.labels, values, strict=True):
            if value not in spins:
                raise ValueError(f"{name}: {label!r} is {value!r}, and not one of {list(spins)}")
        return [spins[value] for value in values]

    def _numbered(self) -> list[tuple[tuple[int, ...], float]]:
        lengths, spins, weights = self._cost.terms()
        rest = iter(np.frombuffer(spins, np.uint32).tolist())
        on = (tuple(islice(rest, length)) for length in np.frombuffer(lengths, np.uint32).tolist())
        return list(zip(on, np.frombuffer(weights).tolist(), strict=True))

    @cached_property
    def _places(self) -> dict[Any, int]:
        return {label: place for place, label in enumerate(self.labels)}

    def _ordered(self, name: str, given: Any) -> list[Any]:
        """One value for each variable, from a dict or a list."""
        values = given = by_label(name, given, self.labels)
        if isinstance(given, dict):
            for label in self.labels:
                if label not in given:
                    raise ValueError(f"{name}: the variable {label!r} is missing")
            values = [given[label] for label in self.labels]
        if len(given) != self.spins:
            raise ValueError(
                f"{name}: it has {len(given)} entries, but the problem has {self.spins} variables"
            )
        return list(values)

    def _in_own_terms(self, spins: Any) -> Any:
        spins = np.asarray(spins, np.int8)
        return spins if self.kind == "ising" else (spins < 0).astype(np.int8)

    def _assignment(self, spins: Sequence[int]) -> dict[Any, int]:
        return dict(zip(self.labels, self._in_own_terms(spins).tolist(), strict=True))

    def _directed(self, minimize: bool | None) -> Problem:
        if minimize is None or minimize == self.minimize and not self._is_assumed:
            return self
        source = (*self._source[:3], bool(minimize), *self._source[4:])
        return self._with(_cost=self._cost.directed(source[3]), _source=source, _is_assumed=False)

    def _with(self, **changes: Any) -> Problem:
        """A copy that shares whatever does not change."""
        other = object.__new__(Problem)
        vars(other).update(vars(self), **changes)
        return other

    def _note_direction(self) -> None:
        if self._is_assumed:
            note(
                "this cost is maximised, though the tools that it comes from minimise; "
                "say minimize=True or minimize=False"
            )

    def __reduce__(self) -> tuple[Any, ...]:
        return Problem, (self.kind, self.labels, self._source), {"_is_assumed": self._is_assumed}

    def __eq__(self, other: object) -> bool:
        def whole(problem: Problem) -> tuple[Any, ...]:
            return problem.kind, problem.labels, problem._cost.shape(), problem._cost.terms()

        return isinstance(other, Problem) and whole(self) == whole(other)

    def __hash__(self) -> int:
        return hash((self.kind, self._cost.shape()))

    def __repr__(self) -> str:
        direction = "minimize" if self.minimize else "maximize"
        terms = self._cost.shape()[1]
        return f"<Problem: {self.kind}, {direction}, {self.spins} spins, {terms} terms>"
