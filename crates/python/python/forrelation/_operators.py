"""The terms of diagonal operators from Qiskit, PennyLane and Cirq."""

from __future__ import annotations

from collections import defaultdict
from collections.abc import Iterable, Iterator, Sequence
from typing import Any

import numpy as np

from ._graphs import Listed
from ._values import ROUNDING, in_order, is_from, number

#: A Pauli string, as its qubits and a letter for each, with its coefficient.
String = tuple[Sequence[Any], str, Any]

#: A product of projectors becomes a term for each of its subsets, so only so many are taken.
_MOST_PROJECTORS = 20


def operator(given: Any) -> Listed | None:
    """The terms of an operator, or None if this is not one."""
    if is_from("qiskit", given) and hasattr(given, "paulis"):
        return _diagonal(pauli_strings(given), range(given.num_qubits))
    if is_from("qiskit", given) and hasattr(given, "bit_terms"):
        return _diagonal(_observable(given), range(given.num_qubits))
    if is_from("pennylane", given) and hasattr(given, "pauli_rep"):
        if given.pauli_rep is None:
            raise ValueError(f"the {type(given).__name__} is not a sum of Pauli strings")
        strings = [(list(word), "".join(word.values()), w) for word, w in given.pauli_rep.items()]
        wires = list(given.wires)
        return _diagonal(strings, sorted(wires) if {*map(type, wires)} == {int} else wires)
    if is_from("cirq", given) and (hasattr(given, "wrap") or hasattr(given, "coefficient")):
        products = list(given) if hasattr(given, "wrap") else [given]
        strings = [(list(p), "".join(map(str, p.values())), p.coefficient) for p in products]
        return _diagonal(strings, in_order(given.qubits))
    return None


def pauli_strings(given: Any) -> Iterator[String]:
    """The strings of a SparsePauliOp."""
    paulis = given.paulis
    for x, z, phase, weight in zip(paulis.x, paulis.z, paulis.phase, given.coeffs, strict=True):
        on = np.flatnonzero(x | z)
        letters = "".join("IXZY"[code] for code in x[on] + 2 * z[on])
        yield on.tolist(), letters, weight * (-1j) ** int(phase) if phase else weight


def _observable(given: Any) -> Iterator[String]:
    """The strings of a SparseObservable. Its projectors 0 and 1 are (1 + Z)/2 and (1 - Z)/2."""
    for term in given:
        letters = [given.BitTerm(int(code)).label for code in term.bit_terms]
        if sum(letter in "01" for letter in letters) > _MOST_PROJECTORS:
            raise ValueError(f"a term has more than {_MOST_PROJECTORS} projectors")
        parts: list[Any] = [((), "", term.coeff)]
        for qubit, letter in zip(term.indices.tolist(), letters, strict=True):
            own, factor = {"0": ("Z", 0.5), "1": ("Z", -0.5)}.get(letter, (letter, 1))
            without = [(on, word, w / 2) for on, word, w in parts if letter in "01"]
            parts = without + [((*on, qubit), word + own, w * factor) for on, word, w in parts]
        yield from parts


def _diagonal(strings: Iterable[String], qubits: Sequence[Any]) -> Listed:
    """A sum is judged as a whole, since its imaginary parts, or its X and Y, may cancel."""
    places = {qubit: place for place, qubit in enumerate(qubits)}
    parts: dict[tuple[tuple[int, str], ...], list[complex]] = defaultdict(list)
    for on, letters, weight in strings:
        factors = sorted((places[q], p) for q, p in zip(on, letters, strict=True) if p != "I")
        parts[tuple(factors)].append(number(weight, f"term {tuple(on)}"))
    largest = max((abs(w) for weights in parts.values() for w in weights), default=0)
    terms: list[Any] = []
    for string, weights in parts.items():
        on, total = tuple(qubits[place] for place, _ in string), sum(weights)
        if all(letter == "Z" for _, letter in string):
            if abs(total.imag) > ROUNDING * largest:
                raise ValueError(f"term {on}: the weight {total} is complex")
            terms += [(on, weight.real) for weight in weights]
        elif abs(total) > ROUNDING * max(map(abs, weights)):
            raise ValueError(
                f"the term {_spelt(string, qubits)} has an X or a Y; a cost has only Z"
            )
    return Listed(terms, declared=qubits)


def _spelt(string: Sequence[tuple[int, str]], qubits: Sequence[Any]) -> str:
    """Qiskit's label where the qubits are numbered, and else each letter with its qubit."""
    if isinstance(qubits, range):
        return "".join(dict(string).get(qubit, "I") for qubit in reversed(qubits))
    return " ".join(f"{letter}({qubits[place]})" for place, letter in string)
