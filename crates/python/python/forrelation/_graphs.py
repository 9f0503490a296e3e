"""The terms of graphs, lists of edges, dicts, matrices and data frames.

This module finds the entries that an object holds. What repeated entries and the two triangles of a
matrix mean is decided by the library, as it is for files.
"""

from __future__ import annotations

import numbers
from collections import Counter
from collections.abc import ItemsView, Iterable, Mapping, Sequence, Set
from typing import Any, NamedTuple

import numpy as np

from ._tasks import note
from ._values import in_order, in_pandas, index_of, is_from, is_unnamed, unmasked


class Listed(NamedTuple):
    """Each term with its weight, how they are listed, and the variables if they were declared.

    The listing is "terms" (each is whole), "edges" (each may come in both directions) or "matrix".
    """

    terms: list[tuple[tuple[Any, ...], Any]]
    listing: str = "terms"
    declared: Sequence[Any] = ()


class _Unstated(str):
    """A default that can be told from the same word given by the caller."""


WEIGHT: str = _Unstated("weight")

#: What the two ends of an edge are called in a table.
_ENDS = [
    {"source", "target"},
    {"src", "dst"},
    {"from", "to"},
    {"u", "v"},
    {"i", "j"},
    {"row", "col"},
    {"node1", "node2"},
]

#: Attributes of nodes that are likely to be meant as fields.
_FIELDS = ("weight", "h", "field", "bias")


def is_graph(given: Any) -> bool:
    """Whether it is a graph of NetworkX or rustworkx."""
    if is_from("networkx", given):
        return hasattr(given, "edges")
    return is_from("rustworkx", given) and hasattr(given, "node_indices")


def listed(kind: str, given: Any, weight: str | None) -> Listed:
    """The terms of any object that holds pairs, for a problem of this kind."""
    given = dict(given) if isinstance(given, ItemsView) else in_pandas(given)
    if is_from("dimod", given) and hasattr(given, "vartype"):
        raise TypeError(f"a {type(given).__name__} is a problem as it is; use as_problem")
    if is_graph(given):
        found = _graph(given, weight)
    elif is_from("networkx", given):
        found = _view(given, weight)
    elif hasattr(given, "tocoo"):
        found = _sparse(given)
    elif is_from("pandas", given) and hasattr(given, "columns"):
        found = _frame(given, weight)
    elif is_from("pandas", given) and hasattr(given, "iloc"):
        # A stacked matrix has its zeros too.
        terms = _keyed(given.items(), weight)
        found = Listed([(on, w) for on, w in terms if w != 0 or len(set(on)) > 1], "edges")
    elif isinstance(given, Mapping):
        found = Listed(_keyed(given.items(), weight), "edges" if kind == "maxcut" else "terms")
    elif is_from("qiskit", given) and hasattr(given, "physical_qubits"):
        found = _edges(given.get_edges(), weight)._replace(declared=given.physical_qubits)
    elif getattr(getattr(given, "dtype", None), "names", None):
        found = _rows(kind, given.tolist(), weight)
    elif hasattr(given, "shape"):
        found = _array(kind, given, weight)
    elif isinstance(given, Iterable) and not isinstance(given, str | bytes):
        found = _rows(kind, list(given), weight)
    else:
        raise TypeError(
            f"a {type(given).__name__} is not a graph, a list of edges, a dict or a matrix; "
            "read takes a file, and as_problem an operator or a model"
        )
    if weight is None:
        found = found._replace(terms=[(on, 1) for on, _ in found.terms])
    # Both orders of a pair count in a QUBO.
    return found._replace(listing="terms") if kind == "qubo" else found


def node_fields(graph: Any, name: str | None, has_others: bool) -> dict[Any, Any]:
    """The fields that the nodes hold under this name. Without one, likely fields draw a note."""
    if not is_graph(graph):
        if name is not None:
            raise ValueError(f"fields: a {type(graph).__name__} has no nodes with attributes")
        return {}
    if is_from("networkx", graph):
        nodes = dict(graph.nodes(data=True))
    else:
        nodes = {index: graph[index] for index in graph.node_indices()}
    if name is None:
        # A whole number on a node of rustworkx is usually its name.
        keys = {key for data in nodes.values() if isinstance(data, Mapping) for key in data}
        keys |= {"weight" for data in nodes.values() if isinstance(data, float)}
        for key in [key for key in _FIELDS if key in keys and not has_others][:1]:
            note(f"the nodes have a {key!r}, which is ignored; fields={key!r} makes it their field")
        return {}
    found = {node: _attribute(data, name) for node, data in nodes.items()}
    if nodes and all(field is None for field in found.values()):
        raise ValueError(f"fields: no node has the attribute {name!r}")
    return {node: field for node, field in found.items() if field is not None}


def _attribute(data: Any, name: str) -> Any:
    return data.get(name) if isinstance(data, Mapping) else data


def _weighted(edges: Sequence[tuple[Any, Any]], weight: str | None) -> list[tuple[Any, Any]]:
    """Each edge comes with its attributes, its weight or None."""
    if weight is None:
        return [(on, 1) for on, _ in edges]
    found = [(on, _attribute(data, weight)) for on, data in edges]
    missing = sum(own is None for _, own in found)
    if 0 < missing < len(found):
        note(f"weight 1 is given to {missing} of {len(found)} edges, which have no {weight!r}")
    elif missing:
        attributes = (item for _, data in edges if data for item in data.items())
        others = {key for key, value in attributes if isinstance(value, numbers.Real)}
        if others or weight != WEIGHT:
            advice = f"; weight= takes another, such as {in_order(others)[0]!r}" if others else ""
            note(f"no edge has the attribute {weight!r}, so each counts 1{advice}")
    return [(on, 1 if own is None else own) for on, own in found]


def _graph(graph: Any, weight: str | None) -> Listed:
    is_networkx = is_from("networkx", graph)
    if graph.is_directed() if is_networkx else hasattr(graph, "in_degree"):
        raise ValueError(f"the {type(graph).__name__} is directed; give an undirected graph")
    edges = graph.edges(data=True) if is_networkx else graph.weighted_edge_list()
    nodes = list(graph if is_networkx else graph.node_indices())
    return Listed(_weighted([((u, v), data) for u, v, data in edges], weight), declared=nodes)


def _view(view: Any, weight: str | None) -> Listed:
    """One of NetworkX's views of edges. That of a multigraph may give keys before the data."""
    name = type(view).__name__
    if "Edge" not in name:
        raise TypeError(f"a {name} is not a list of edges; give the graph itself")
    if name.endswith("EdgeView"):
        edges = [((u, v), data) for u, v, data in view.data()]
        if isinstance(weight, _Unstated):
            if any(data.get(weight, 1) != 1 for _, data in edges):
                note("graph.edges counts each edge 1; give the graph, or weight='weight'")
            weight = None
    else:
        place = 3 if getattr(view, "keys", None) is True else 2
        edges = [(edge[:2], edge[place] if edge[place:] else None) for edge in view]
    return Listed(_weighted(edges, weight), "edges" if name.startswith(("Out", "In")) else "terms")


def _note_keys(rows: Sequence[Sequence[Any]]) -> None:
    """Once a multigraph's edges are in a plain list, only their numbering shows what they are."""
    seen: Counter[Any] = Counter()
    for row in rows:
        if len(row) != 3 or type(row[2]) is not int or row[2] != seen[row[0], row[1]]:
            return
        seen[row[0], row[1]] += 1
    if len(rows) > 1:
        note("the third entries look like the keys of a multigraph; if so, give the graph itself")


def _keyed(items: Iterable[tuple[Any, Any]], weight: str | None) -> list[tuple[Any, Any]]:
    terms = []
    for key, value in items:
        if not isinstance(key, tuple | frozenset):
            raise ValueError(f"the key {key!r} is not a tuple of variables, such as (0, 1)")
        terms.append((key if isinstance(key, tuple) else tuple(in_order(key)), value))
    _note_keys([on for on, _ in terms])
    has_attributes = (
        isinstance(data, Mapping) and all(isinstance(name, str) for name in data)
        for _, data in terms
    )
    return _weighted(terms, weight) if all(has_attributes) else terms


def _edges(rows: Iterable[Sequence[Any]], weight: str | None) -> Listed:
    edges = [((row[0], row[1]), row[2] if len(row) > 2 else None) for row in rows]
    return Listed(_weighted(edges, weight), "edges")


def _as_edges(rows: Sequence[Sequence[Any]]) -> list[list[Any]] | None:
    """The rows of a table, with whole numbers as ints, if they can be edges (u, v) or (u, v, w)."""
    edges = [list(row) for row in rows]
    for edge in edges:
        if len(edge) not in (2, 3) or edge[0] is None or edge[1] is None:
            return None
        for place, end in enumerate(edge[:2]):
            if isinstance(end, numbers.Real):
                if not (float(end) >= 0 and float(end).is_integer()):
                    return None
                edge[place] = int(end)  # type: ignore[call-overload]
    return edges


def _rows(kind: str, rows: list[Any], weight: str | None) -> Listed:
    """A list of edges, of a dict's items, or of the rows of a matrix."""
    rows = [tuple(in_order(row)) if isinstance(row, Set) else row for row in rows]
    for row in rows:
        if isinstance(row, str | bytes | Mapping) or not hasattr(row, "__len__"):
            raise ValueError(f"{row!r} is neither an edge, such as (0, 1), nor a row of a matrix")
    rows = [row if isinstance(row, tuple | list) else _filled(row).tolist() for row in rows]
    if rows and all(len(row) == 2 and _is_item(*row) for row in rows):
        note("each pair is read as a term and its weight, like the item of a dict")
        return Listed(_keyed(rows, weight), "edges" if kind == "maxcut" else "terms")

    are_tuples = all(isinstance(row, tuple) and len(row) in (2, 3) for row in rows)
    edges = rows if are_tuples else _as_edges(rows)
    is_square = bool(rows) and all(len(row) == len(rows) for row in rows)
    if is_square and (edges is None or _is_matrix(kind, rows, are_tuples)):
        return _dense(np.array(rows, object))
    if edges is None or kind == "qubo" and not are_tuples and len(rows) < 3:
        raise ValueError("the rows are neither edges (u, v) or (u, v, w), nor a square matrix")
    _note_keys(edges)
    return _edges(edges, weight)


def _is_item(key: Any, value: Any) -> bool:
    return isinstance(key, tuple | frozenset) and isinstance(value, numbers.Number | dict)


def _is_numeric(rows: Sequence[Sequence[Any]]) -> bool:
    return all(isinstance(entry, numbers.Number | np.bool_) for row in rows for entry in row)


def _is_matrix(kind: str, rows: Sequence[Sequence[Any]], are_tuples: bool) -> bool:
    """Two rows of two numbers, or three of three, can be a matrix or edges. This chooses, with a
    note if the other reading is likely too."""
    if not _is_numeric(rows):
        return False
    matrix = np.array(rows, object)
    is_hollow, has_loop = not np.diagonal(matrix).any(), any(row[0] == row[1] for row in rows)
    if kind == "maxcut" and are_tuples:
        is_matrix, is_doubtful = False, is_hollow and has_loop
    elif kind == "qubo" or is_hollow or has_loop:
        is_matrix = True
        is_doubtful = (
            are_tuples and _as_edges(rows) is not None and (kind == "qubo" or not has_loop)
        )
    else:
        # Nearly any path of two edges is a symmetric matrix, but hardly any three edges are.
        is_matrix, is_doubtful = len(rows) == 3 and (matrix == matrix.T).all(), not are_tuples
    if is_doubtful:
        reading = "a matrix" if is_matrix else "edges"
        note(f"the rows are read as {reading}; a dict holds edges, and a NumPy array a matrix")
    return is_matrix


def _filled(array: Any) -> Any:
    """A masked entry is no edge, as in SciPy's graphs."""
    return np.asarray(np.ma.filled(array, 0))


def _array(kind: str, given: Any, weight: str | None) -> Listed:
    shape = tuple(given.shape)
    if kind != "qubo" and len(shape) == 2 and shape[1] in (2, 3):
        edges = _as_edges(np.asarray(given).tolist())
        if edges is not None and all(edge[0] != edge[1] for edge in edges):
            if shape[0] != shape[1] or not _is_numeric(edges):
                unmasked("the edges", given)
                if shape == (2, 3):
                    note("each of the two rows is read as an edge (u, v, w)")
                return _edges(edges, weight)
            if np.diagonal(_filled(given)).any():
                note("the array is read as a matrix; give edges as a list of tuples")
    return _dense(_filled(given))


def _check_square(shape: tuple[int, ...]) -> None:
    if len(shape) != 2 or shape[0] != shape[1]:
        raise ValueError(
            f"a matrix must be square, and this has the shape {shape}; "
            "edges go in a list, as (u, v) or (u, v, w)"
        )


def _entries(labels: Sequence[Any], rows: Any, columns: Any, weights: Any) -> Listed:
    found = zip(rows.tolist(), columns.tolist(), weights.tolist(), strict=True)
    return Listed([((labels[u], labels[v]), w) for u, v, w in found], "matrix", labels)


def _dense(matrix: Any, labels: Sequence[Any] | None = None) -> Listed:
    _check_square(matrix.shape)
    if matrix.dtype.kind in "biufc":
        rows, columns = np.nonzero(matrix)
    else:
        # None and "" are not zeros, and must be refused.
        is_zero = [isinstance(x, numbers.Number | np.bool_) and not x for x in matrix.flat]
        rows, columns = np.nonzero(~np.array(is_zero, bool).reshape(matrix.shape))
    return _entries(labels or range(len(matrix)), rows, columns, matrix[rows, columns])


def _sparse(matrix: Any) -> Listed:
    _check_square(matrix.shape)
    matrix = matrix.tocsr(copy=True)
    matrix.sum_duplicates()
    matrix.eliminate_zeros()
    matrix = matrix.tocoo()
    return _entries(range(matrix.shape[0]), matrix.row, matrix.col, matrix.data)


def _frame(frame: Any, weight: str | None) -> Listed:
    """A table of edges, or a matrix whose rows and columns are matched by their labels."""
    columns = index_of("the columns", frame.columns)
    names = [str(column) for column in columns]
    is_matrix = bool(set(names) & set(map(str, frame.index))) and not is_unnamed(columns)
    for ends in _ENDS if not is_matrix else []:
        found = [column for column in columns if str(column).lower() in ends]
        if len(found) == 2:
            if len(frame) == len(columns) and "source" not in ends:
                note(f"the frame is read as a table of edges, whose ends are {found}")
            return _table(frame, found, weight)
    if (
        not is_matrix
        and len(columns) in (2, 3)
        and (len(frame) != len(columns) or not _is_numeric(frame.to_numpy().tolist()))
    ):
        note(f"each row is read as an edge, with the columns {columns} as its ends and its weight")
        return _table(frame, columns[:2], weight)

    rows = index_of("the index", frame.index)
    is_counted = is_unnamed(rows) and frame.index.name is None
    if set(rows) != set(columns) and (
        is_counted or is_unnamed(columns) and frame.columns.name is None
    ):
        _check_square(frame.shape)
        if len(rows) < 4 and _as_edges(frame.to_numpy().tolist()) and np.diagonal(frame).any():
            note("the frame is read as a matrix; a table of edges has columns source and target")
        if names != list(map(str, rows)):
            if set(names) & set(map(str, rows)):
                note("only one axis of the frame has labels; the other is taken in the same order")
            return _dense(frame.to_numpy(), columns if is_counted else rows)
    # A CSV file gives numbers back as numbers in the index, but as strings above the columns.
    spelt = {str(row): row for row in rows}
    columns = [c if c in frame.index else spelt.get(str(c), c) for c in columns]
    if rows and not set(rows) & set(columns):
        raise ValueError("the index and the columns of the frame have no label in common")
    labels = list(dict.fromkeys(rows + columns))
    frame = frame.set_axis(columns, axis=1).reindex(index=labels, columns=labels, fill_value=0)
    return _dense(frame.to_numpy(), labels)


def _table(frame: Any, ends: list[Any], weight: str | None) -> Listed:
    for end in ends:
        if frame[end].isna().any():
            raise ValueError(f"the column {end!r} has an empty cell")
    others = [column for column in frame.columns if column not in ends]
    if isinstance(weight, _Unstated) and len(others) == 1 and frame[others[0]].dtype.kind in "iuf":
        if others[0] != weight:
            note(f"the column {others[0]!r} is taken for the weights")
        weight = others[0]
    data = frame[others].to_dict("records") or [None] * len(frame)
    return _edges(zip(*(frame[end].tolist() for end in ends), data, strict=True), weight)
