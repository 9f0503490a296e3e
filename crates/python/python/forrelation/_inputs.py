"""Problems from the objects of other libraries, none of which is imported here."""

from __future__ import annotations

import cmath
import numbers
import os
from collections.abc import Iterable, Mapping
from typing import Any

import numpy as np

from . import _native
from ._options import note
from ._problem import Problem, pack

#: The variables that were declared, and each term with its weight.
Listed = tuple[list[Any], list[tuple[tuple[Any, ...], Any]]]


def _is_from(library: str, given: object) -> bool:
    return any(kind.__module__.partition(".")[0] == library for kind in type(given).__mro__)


def _real(weight: Any, place: object) -> float:
    if not isinstance(weight, numbers.Number | np.bool_):
        raise ValueError(f"{place}: the weight {weight!r} is not a number")
    number = complex(weight)  # type: ignore[arg-type]
    if not cmath.isfinite(number):
        raise ValueError(f"{place}: the weight {weight} is not finite")
    # Products of Pauli operators leave rounding in the imaginary part.
    if abs(number.imag) > 1e-14 * abs(number.real):
        raise ValueError(f"{place}: the weight {weight} is complex")
    return number.real


def _graph(graph: Any, weight: str | None) -> Listed:
    def read(data: Any) -> Any:
        if weight is None or data is None:
            return 1
        return data.get(weight, 1) if isinstance(data, Mapping) else data

    is_networkx = _is_from("networkx", graph)
    if graph.is_directed() if is_networkx else hasattr(graph, "in_degree"):
        raise ValueError(f"the {type(graph).__name__} is directed; give an undirected graph")
    nodes, edges = (
        (graph, graph.edges(data=True))
        if is_networkx
        else (graph.node_indices(), graph.weighted_edge_list())
    )
    return list(nodes), [((u, v), read(data)) for u, v, data in edges]


def _matrix(matrix: Any, is_mirrored: bool) -> Listed:
    """The entries. If it `is_mirrored`, a symmetric matrix gives each pair once."""
    is_sparse = hasattr(matrix, "tocoo")
    matrix = matrix if is_sparse else np.asarray(matrix)
    if len(matrix.shape) != 2 or matrix.shape[0] != matrix.shape[1]:
        raise ValueError(f"a matrix must be square, and this has the shape {matrix.shape}")
    if is_sparse:
        matrix = matrix.tocsr(copy=True)
        matrix.sum_duplicates()
        matrix = matrix.tocoo()
        rows, columns, weights = matrix.row, matrix.col, matrix.data
    else:
        rows, columns = np.nonzero(matrix)
        weights = matrix[rows, columns]
    found = zip(rows.tolist(), columns.tolist(), weights.tolist(), strict=True)
    entries = {(u, v): _real(weight, f"entry {u, v}") for u, v, weight in found if weight != 0}
    if is_mirrored and any(u < v for u, v in entries) and any(u > v for u, v in entries):
        for (u, v), weight in entries.items():
            if not cmath.isclose(weight, other := entries.get((v, u), 0), rel_tol=1e-12):
                raise ValueError(
                    "the matrix is directed: "
                    f"entry {u, v} is {weight} and entry {v, u} is {other}; "
                    "give a symmetric or a triangular one"
                )
        entries = {(u, v): weight for (u, v), weight in entries.items() if u <= v}
    return list(range(matrix.shape[0])), list(entries.items())


def _listed(given: Any, weight: str | None, is_mirrored: bool) -> Listed:
    if (
        _is_from("networkx", given)
        and hasattr(given, "edges")
        or _is_from("rustworkx", given)
        and hasattr(given, "node_indices")
    ):
        return _graph(given, weight)
    if not isinstance(given, Mapping):
        return _matrix(given, is_mirrored)
    for key in given:
        if not isinstance(key, tuple | frozenset):
            raise ValueError(f"the key {key!r} is not a tuple of variables, such as (0, 1)")
    return [], [(tuple(key), value) for key, value in given.items()]


def _problem(
    kind: str, listed: Listed, constant: Any, minimize: bool, is_ordered: bool = True
) -> Problem:
    declared, terms = listed
    labels = list(dict.fromkeys([*declared, *(label for on, _ in terms for label in on)]))
    if not is_ordered and all(isinstance(label, numbers.Integral) for label in labels):
        labels.sort()
    places = {label: place for place, label in enumerate(labels)}
    for on, _ in terms:
        if kind != "ising" and len(on) != 2:
            raise ValueError(f"term {on}: a term of {kind} has two variables")
    weights = [
        _real(weight, f"term {on}" if type(weight) is not int else "") for on, weight in terms
    ]
    packed = pack([[places[label] for label in on] for on, _ in terms], weights)
    return Problem(kind, labels, (kind, packed, _real(constant, "offset"), minimize))


def maxcut(graph: Any, *, weight: str | None = "weight", minimize: bool = False) -> Problem:
    """The weight of the edges between two sides, 0 and 1.

    `graph` is from NetworkX or rustworkx, a dict {(u, v): w}, a list of (u, v) or (u, v, w) as
    tuples, or an adjacency matrix. An edge without the attribute `weight` counts 1.
    """
    if (
        not isinstance(graph, Mapping)
        and not hasattr(graph, "shape")
        and not hasattr(graph, "edges")
        or _is_from("networkx", graph)
        and isinstance(graph, Mapping)
    ):
        graph = list(graph)
        if all(isinstance(edge, tuple) and len(edge) in (2, 3) for edge in graph):
            edges = [(edge[:2], edge[2] if edge[2:] else 1) for edge in graph]
            return _problem("maxcut", ([], edges), 0, minimize, False)
    return _problem(
        "maxcut", _listed(graph, weight, True), 0, minimize, not isinstance(graph, Mapping)
    )


def ising(
    h: Mapping[Any, float] | Iterable[float] | None = None,
    J: Any = None,
    offset: float = 0.0,
    *,
    minimize: bool = False,
) -> Problem:
    """Σ h_u Z_u + Σ J_uv Z_u Z_v + offset. As in the command, it is maximised by default.

    `h` is a dict or a list. `J` is a graph, a dict by tuples of any length, or a matrix. A
    symmetric matrix counts each pair once.
    """
    fields = dict(h) if isinstance(h, Mapping) else dict(enumerate([] if h is None else h))
    declared, terms = _listed({} if J is None else J, "weight", True)
    for on, _ in terms:
        if len(set(on)) < len(on):
            raise ValueError(f"J: the term {on} repeats a spin; fields belong in h")
    if declared and fields and not isinstance(h, Mapping):
        if len(fields) != len(declared):
            raise ValueError(f"h has {len(fields)} entries, but J has {len(declared)} spins")
        fields = dict(zip(declared, fields.values(), strict=True))
    terms = [((label,), weight) for label, weight in fields.items()] + terms
    return _problem("ising", (declared, terms), offset, minimize, bool(declared))


def qubo(Q: Any, offset: float = 0.0, *, minimize: bool = True) -> Problem:
    """xᵀQx + offset over bits, from a dict {(u, v): w} or a matrix. Both triangles count."""
    return _problem(
        "qubo", _listed(Q, "weight", False), offset, minimize, not isinstance(Q, Mapping)
    )


def read(
    path: str | os.PathLike[str],
    *,
    minimize: bool | None = None,
    header: bool | None = None,
    **choices: str,
) -> Problem:
    """Reads any file that the command reads. Named variables get strings as labels.

    The `choices` are the command's flags: problem, format, delimiter, decimal, off_diagonal,
    encoding, columns and weight.
    """
    cost, kind, labels, notes = _native.read(path, minimize, header, choices)
    for text in notes:
        note(text)
    return Problem(kind, labels or range(cost.shape()[0]), cost)


def _pauli(operator: Any) -> Problem:
    paulis = operator.paulis
    for row in np.flatnonzero(paulis.x.any(axis=1) & (operator.coeffs != 0))[:1]:
        raise ValueError(
            f"the term {paulis[int(row)].to_label()} has an X or a Y; a cost has only Z"
        )
    terms = [
        (tuple(np.flatnonzero(z).tolist()), weight)
        for z, weight in zip(paulis.z, operator.coeffs.tolist(), strict=True)
    ]
    return _problem("ising", (list(range(operator.num_qubits)), terms), 0, False)


def _model(model: Any) -> Problem:
    is_spin = model.vartype.name == "SPIN"
    terms: list[Any] = [((u,) if is_spin else (u, u), weight) for u, weight in model.linear.items()]
    terms += model.quadratic.items()
    return _problem(
        "ising" if is_spin else "qubo", (list(model.variables), terms), model.offset, True
    )


def as_problem(given: Any, *, minimize: bool | None = None) -> Problem:
    """A Problem, a Qiskit SparsePauliOp (maximised) or a dimod binary quadratic model (minimised).

    Every function that takes a problem calls this.
    """
    if isinstance(given, Problem):
        return given._directed(minimize)
    if _is_from("qiskit", given) and hasattr(given, "paulis"):
        return _pauli(given)._directed(minimize)
    if _is_from("dimod", given) and hasattr(given, "quadratic") and hasattr(given.vartype, "name"):
        return _model(given)._directed(minimize)
    raise TypeError(
        f"a {type(given).__name__} is not a problem; make one with maxcut, ising, qubo or read"
    )
