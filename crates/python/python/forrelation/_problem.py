"""A cost function with its labels."""

from __future__ import annotations

from collections.abc import Hashable, Iterable, Mapping, Sequence
from functools import cached_property
from itertools import chain, islice
from typing import Any

import numpy as np

from . import _native

Terms = tuple[bytes, bytes, bytes]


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

    def __init__(
        self,
        kind: str,
        labels: Iterable[Hashable],
        source: tuple[str, Terms, float, bool] | _native.Cost,
    ) -> None:
        self.kind = kind
        self.labels: tuple[Any, ...] = tuple(labels)
        if isinstance(source, _native.Cost):
            self._cost = source
            source = ("ising", source.terms(), *source.shape()[2:])
        else:
            self._cost = _native.Cost(source[0], len(self.labels), *source[1:])
        self._source = source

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
        return self._source[3]

    @property
    def terms(self) -> dict[tuple[Any, ...], float]:
        """The weight of each product of spins, in the order of means and of a γ for each term."""
        return {tuple(self.labels[spin] for spin in on): weight for on, weight in self._numbered()}

    def value(self, assignment: Mapping[Any, int] | Iterable[int]) -> float:
        """The exact cost of a dict by labels, or of a list in their order."""
        spins = {1: 1, -1: -1} if self.kind == "ising" else {0: 1, 1: -1}
        values = self._ordered("assignment", assignment)
        for label, value in zip(self.labels, values, strict=True):
            if value not in spins:
                raise ValueError(
                    f"assignment: {label!r} is {value!r}, and not one of {list(spins)}"
                )
        return self._cost.value([spins[value] for value in values])

    def _numbered(self) -> list[tuple[tuple[int, ...], float]]:
        lengths, spins, weights = self._cost.terms()
        rest = iter(np.frombuffer(spins, np.uint32).tolist())
        on = (tuple(islice(rest, length)) for length in np.frombuffer(lengths, np.uint32).tolist())
        return list(zip(on, np.frombuffer(weights).tolist(), strict=True))

    @cached_property
    def _places(self) -> dict[Any, int]:
        return {label: place for place, label in enumerate(self.labels)}

    def _ordered(self, name: str, given: Mapping[Any, Any] | Iterable[Any]) -> list[Any]:
        """One value for each variable, from a dict or a list."""
        if isinstance(given, Mapping):
            for label in self.labels:
                if label not in given:
                    raise ValueError(f"{name}: the variable {label!r} is missing")
            values = [given[label] for label in self.labels]
        else:
            given = values = list(given)
        if len(given) != self.spins:
            raise ValueError(
                f"{name}: it has {len(given)} entries, but the problem has {self.spins} variables"
            )
        return values

    def _in_own_terms(self, spins: Any) -> Any:
        spins = np.asarray(spins, np.int8)
        return spins if self.kind == "ising" else (spins < 0).astype(np.int8)

    def _assignment(self, spins: Sequence[int]) -> dict[Any, int]:
        return dict(zip(self.labels, self._in_own_terms(spins).tolist(), strict=True))

    def _directed(self, minimize: bool | None) -> Problem:
        if minimize is None or minimize == self.minimize:
            return self
        other = object.__new__(Problem)
        other.kind, other.labels = self.kind, self.labels
        other._cost, other._source = self._cost.directed(minimize), (*self._source[:3], minimize)
        return other

    def __reduce__(self) -> tuple[Any, ...]:
        return Problem, (self.kind, self.labels, self._source)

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
