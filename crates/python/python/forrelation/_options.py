"""The keywords that many functions share."""

from __future__ import annotations

import inspect
import operator
import os
import re
import sys
import time
import warnings
from collections.abc import Callable, Mapping
from typing import Any, TypedDict

from . import _native
from ._problem import Problem


class Note(UserWarning):
    """Something that the command would print as a note or a warning."""


def note(text: str) -> None:
    frame, depth = inspect.currentframe(), 1
    while frame and os.path.dirname(frame.f_code.co_filename) == os.path.dirname(__file__):
        frame, depth = frame.f_back, depth + 1
    warnings.warn(text, Note, stacklevel=depth)


class RunOptions(TypedDict, total=False):
    """How a job runs.

    threads: all by default. No result depends on it.
    seed: of all random choices, 0 by default.
    memory: the limit, in bytes or as "500M"; 4 GiB or what the system allows by default.
    progress: a function of the share that is done, which may raise to cancel, or False.
        By default a long job shows a tqdm bar, if that is installed.
    """

    threads: int | None
    seed: int | None
    memory: int | str | None
    progress: Callable[[float], object] | bool | None


class Options(RunOptions, total=False):
    """The circuit and the method, beside the keywords of `RunOptions`.

    warm_start: for each variable the probability of bit 1, as a list or a dict; or a solution,
        whose bits are moved to `regularize` (0.25) and 1 - `regularize`.
    start: for each variable its two amplitudes.
    mixer: "x" for ΣX, or for each variable the (x, y, z) of its xX + yY + zZ.
    method: as in the command, such as "auto", "statevector" or "belief".
    epsilon, bond, loops, insist: as in the command.
    """

    warm_start: Any
    regularize: float
    start: Any
    mixer: Any
    method: str
    epsilon: float | None
    bond: int | None
    loops: int | None
    insist: bool


def whole(name: str, value: Any, least: int, most: int = 2**63) -> int:
    try:
        number = operator.index(value)
    except TypeError:
        raise TypeError(f"{name} must be a whole number, not {value!r}") from None
    if not least <= number <= most:
        raise ValueError(f"{name} is {number}, and must be at least {least} and at most {most}")
    return number


def optional(name: str, value: Any, least: int, most: int = 2**63) -> int | None:
    return None if value is None else whole(name, value, least, most)


class _Bar:
    """A tqdm bar that appears once a job has run for two seconds."""

    def __init__(self) -> None:
        self._first: float | None = None
        self._bar: Any = None

    def __call__(self, share: float) -> None:
        if share == 1:
            if self._bar is not None:
                self._bar.close()
            self._first = self._bar = None
            return
        self._first = self._first or time.monotonic()
        if self._bar is None and time.monotonic() > self._first + 2:
            try:
                from tqdm.auto import tqdm
            except ImportError:
                self._first = float("inf")
                return
            is_seen = "ipykernel" in sys.modules or sys.stderr is not None and sys.stderr.isatty()
            self._bar = tqdm(
                total=1.0, leave=False, disable=not is_seen, bar_format="{l_bar}{bar}| {elapsed}"
            )
        if (bar := self._bar) is not None:
            bar.update(share - bar.n)


def _bytes(memory: int | str | None) -> int | None:
    if not isinstance(memory, str):
        return optional("memory", int(memory) if isinstance(memory, float) else memory, 1)
    if not (size := re.fullmatch(r"(\d+\.?\d*) ?([KMGT]?)(I?B)?", memory.strip().upper())):
        raise ValueError(f"memory: {memory!r} is not a size such as '500M' or '16G'")
    return whole("memory", int(float(size[1]) * 1024 ** " KMGT".index(size[2] or " ")), 1)


def run(options: Mapping[str, Any], known: type = RunOptions) -> _native.Run:
    for name in options:
        if name not in known.__annotations__:
            raise TypeError(f"unexpected keyword argument {name!r}")
    progress = options.get("progress")
    return _native.Run(
        optional("threads", options.get("threads"), 1, 4096),
        optional("seed", options.get("seed"), 0, 2**64 - 1) or 0,
        _bytes(options.get("memory")),
        _Bar() if progress is None or progress is True else progress or None,
    )


def _warm_start(problem: Problem, options: Options) -> list[float] | None:
    given, margin = options.get("warm_start"), options.get("regularize")
    if given is None:
        return None
    if hasattr(given, "assignment"):
        one = -1 if problem.kind == "ising" else 1
        given = {label: float(value == one) for label, value in given.assignment.items()}
        margin = 0.25 if margin is None else margin
    chances = problem._ordered("warm_start", given)
    if margin is None:
        return chances
    if not 0 <= margin <= 0.5:
        raise ValueError(f"regularize is {margin}, and must be from 0 to 0.5")
    return [min(max(c, margin), 1 - margin) if 0 <= c <= 1 else c for c in chances]


def setup(problem: Problem, options: Options) -> _native.Setup:
    start, mixer = options.get("start"), options.get("mixer")
    if isinstance(mixer, str):
        if mixer != "x":
            raise ValueError(f"mixer: {mixer!r} is neither 'x' nor an axis for each variable")
        mixer = [(1, 0, 0)] * problem.spins
    circuit = (
        _warm_start(problem, options),
        None if start is None else problem._ordered("start", start),
        None if mixer is None else problem._ordered("mixer", mixer),
    )
    bond, loops = (
        optional("bond", options.get("bond"), 1),
        optional("loops", options.get("loops"), 0),
    )
    method = options.get("method", "auto" if bond is None and loops is None else "belief")
    if method != "belief" and (bond, loops) != (None, None):
        raise ValueError(f"bond and loops belong to the method 'belief', not to {method!r}")
    insist = bool(options.get("insist"))
    return _native.Setup(circuit, method, options.get("epsilon"), bond, loops, insist)


def portable(options: Options) -> Options:
    """The options without the callback, which stays in this process."""
    return {**options, "progress": False}
