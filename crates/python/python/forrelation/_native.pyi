import os
from collections.abc import Callable, Sequence
from typing import Any, TypeAlias, final

_Terms: TypeAlias = tuple[bytes, bytes, bytes]
_Layers: TypeAlias = list[list[float]]
_Parts: TypeAlias = tuple[float, float, int | None, int, str | None]
_Solution: TypeAlias = tuple[float, list[int]]
_Gates: TypeAlias = Sequence[tuple[Sequence[int], Sequence[complex]]]
_Matrices: TypeAlias = Sequence[tuple[int, Sequence[complex]]]

__all__ = [
    "Cost",
    "Run",
    "Setup",
    "Simulator",
    "command",
    "graph_forrelation",
    "optimize",
    "oracle_forrelation",
    "read",
    "rqaoa",
    "sample",
    "shots",
    "solve",
    "version",
]

@final
class Run:
    def __new__(
        cls,
        threads: int | None,
        seed: int,
        memory: int | None,
        progress: Callable[[float], object] | None,
    ) -> Run: ...

@final
class Cost:
    def __new__(
        cls, kind: str, spins: int, terms: _Terms, constant: float, minimize: bool
    ) -> Cost: ...
    def shape(self) -> tuple[int, int, float, bool]: ...
    def terms(self) -> _Terms: ...
    def value(self, spins: Sequence[int]) -> float: ...
    def directed(self, minimize: bool) -> Cost: ...

@final
class Setup:
    def __new__(
        cls,
        circuit: tuple[Any, Any, Any],
        method: str,
        epsilon: float | None,
        bond: int | None,
        loops: int | None,
        insist: bool,
    ) -> Setup: ...
    def qasm(self, cost: Cost, gamma: object, beta: object, is_version_2: bool) -> bytes: ...

@final
class Simulator:
    def __new__(
        cls, cost: Cost, level: int, setup: Setup, observed: Cost | None, each_term: bool, run: Run
    ) -> Simulator: ...
    def plan(self) -> tuple[float, float, bool, list[tuple[str, int]]]: ...
    def evaluate(
        self, gamma: object, beta: object
    ) -> tuple[float, float, _Parts | None, bytes]: ...
    def gradient(self, gamma: object, beta: object) -> tuple[float, tuple[_Layers, _Layers]]: ...
    def correlations(self, gamma: object, beta: object) -> bytes: ...

def version() -> str: ...
def command(arguments: Sequence[str]) -> int: ...
def read(
    path: str | os.PathLike[str],
    minimize: bool | None,
    header: bool | None,
    choices: dict[str, str],
) -> tuple[Cost, str, list[str] | None, list[str]]: ...
def optimize(
    cost: Cost, setup: Setup, training: dict[str, object], run: Run
) -> tuple[tuple[_Layers, _Layers], tuple[float, float, _Parts | None], bool, float | None]: ...
def rqaoa(
    cost: Cost, asked: dict[str, object], run: Run
) -> tuple[
    _Solution, float | None, list[tuple[int, int, list[float], list[float], float, int]]
]: ...
def solve(cost: Cost, run: Run) -> _Solution: ...
def shots(
    cost: Cost, setup: Setup, given: tuple[object, object], range: tuple[int, int], run: Run
) -> tuple[bytes, bytes, bool]: ...
def oracle_forrelation(
    functions: Sequence[bytes | Callable[[bytes], bytes]],
    bits: int,
    method: str,
    accuracy: tuple[float, float],
    run: Run,
) -> tuple[float, float, int]: ...
def graph_forrelation(
    qubits: int,
    gates: tuple[_Gates, _Gates],
    operators: Sequence[tuple[int, Any]],
    method: str,
    accuracy: tuple[float, float],
    run: Run,
) -> tuple[complex, float, int]: ...
def sample(
    dimensions: Sequence[int],
    states: _Matrices,
    gates: _Gates,
    operators: _Matrices,
    shots: int,
    run: Run,
) -> bytes: ...
