"""Data frames as samples, matrices and lists of transitions, and graphs as links."""

from __future__ import annotations

from typing import Any

from symcascade.core.errors import InputError, noting
from symcascade.notation.cells import Cell, Matrix
from symcascade.notation.margins import observations


def of_pandas(data: Any) -> Any:
    """A Series or one column is a sample; columns "from" and "to" make a list; and a square frame is a matrix."""
    if not hasattr(data, "iloc"):
        return data
    if data.ndim == 1 or data.shape[1] == 1:
        return _sample(data if data.ndim == 1 else data.iloc[:, 0])
    headers = [str(name).strip().lower() for name in data.columns]
    if "from" in headers and "to" in headers:
        ends = [headers.index("from"), headers.index("to")]
        return _rows(data.iloc[:, [*ends, *(place for place in range(len(headers)) if place not in ends)]])
    if len(data) != data.shape[1]:
        return _rows(data)
    down, across = list(data.index), list(data.columns)
    places = {str(name): place for place, name in enumerate(across)}
    if len(places) == len(across) and sorted(places) == sorted(map(str, down)):
        data, names = data.iloc[:, [places[str(name)] for name in down]], down
    elif list(range(len(down))) in (down, across):
        names = across if down == list(range(len(down))) else down
    else:
        raise InputError(f"a square DataFrame is a matrix, so its rows and columns need the same labels, not {down}")
    matrix = Matrix(map(list, _rows(data)))
    matrix.labels = [name if isinstance(name, int) else str(name) for name in names]
    return matrix


def _rows(data: Any) -> list[tuple[Any, ...]]:
    """Each column keeps its own type, so that states stay integers beside rates."""
    return list(zip(*(data.iloc[:, place].to_numpy() for place in range(data.shape[1])), strict=True))


def _sample(series: Any) -> list[Any]:
    """A missing value stays, to be refused with its place."""
    values = list(series.to_numpy())
    if not any(isinstance(label, str) for label in series.index):
        return values
    rows = [[Cell(str(text), 0, 0, line) for text in pair] for line, pair in enumerate(series.items(), 1)]
    with noting("the pandas data") as notes:
        return [values[row[0].line - 1] for row in observations(rows, 1, notes)]


def links_of(graph: Any) -> list[tuple[Any, Any, Any]]:
    if graph.is_directed():
        raise InputError("a directed graph is not taken; a network's links have no direction, so use to_undirected()")
    if failing := [node for node, part in graph.nodes(data="part") if part is not None]:
        raise InputError(f"the node {failing[0]!r} has a 'part', but only a network's links can fail")
    links = list(graph.edges(data="part"))
    for a, b, part in links:
        if part is None:
            raise InputError(f"the edge ({a!r}, {b!r}) has no 'part'; give each edge a law or a probability as that")
    # A node with no edge is a terminal of "all" too, and cannot be reached.
    return links + [(node, node, 1) for node, degree in graph.degree if degree == 0]
