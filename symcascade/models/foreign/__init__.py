"""Other libraries' objects as arguments. They are known by their classes' modules, so none need be installed."""

from __future__ import annotations

from typing import Any

import numpy as np

from symcascade.models.foreign import scipy_laws, sympy_laws, tables

_OWN = (int, float, str, type(None))


def adopted(value: Any) -> Any:
    """An argument, with our laws and lists in the places of SciPy's, SymPy's, pandas' and networkx's objects."""
    if isinstance(value, _OWN):
        return value
    if type(value) in (list, tuple):
        items = list(map(adopted, value))
        return value if all(new is old for new, old in zip(items, value, strict=True)) else type(value)(items)
    if isinstance(value, np.matrix):  # its rows are matrices too
        return np.asarray(value)
    module = type(value).__module__
    if module.startswith("symcascade"):
        return value
    modules = [kind.__module__ for kind in type(value).__mro__]
    for prefix, convert in _CONVERTERS.items():
        if any(name.startswith(prefix) for name in modules):
            return convert(value)
    return value


_CONVERTERS = {
    "scipy.stats": scipy_laws.law_of,
    "sympy.stats": sympy_laws.law_of,
    "scipy.sparse": lambda matrix: matrix.toarray(),
    "pandas": tables.of_pandas,
    "networkx.classes.graph": lambda graph: adopted(tables.links_of(graph)),
}
