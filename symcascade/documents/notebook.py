"""What a derivation and a chain offer in Python that needs special cases, tables or figures."""

from __future__ import annotations

from collections.abc import Iterable, Mapping
from dataclasses import dataclass
from typing import Any

import sympy as sp

from symcascade.core.errors import InputError
from symcascade.core.names import canonical
from symcascade.core.scope import Scope
from symcascade.derivation import Derivation
from symcascade.derivation.points import check_names
from symcascade.documents import figures
from symcascade.documents.drawing import canvas
from symcascade.documents.drawing.curves import Names, curves_on_axes
from symcascade.documents.fronts import draw_front, front_table
from symcascade.documents.special_cases import with_values
from symcascade.documents.tables import NO_VALUE, Sweep, Table
from symcascade.models.fronts import Front
from symcascade.notation.functions import is_decimal
from symcascade.notation.interpreter import scalar
from symcascade.result import result_of

# A float such as 0.30000000000000004, from NumPy's linspace, is rounded to the digits that were meant.
_GRID_DIGITS = 15
_SCREEN_DPI = 120


def substituted(derivation: Derivation, pairs: tuple[Any, ...], at: Mapping[str, Any]) -> Derivation:
    try:
        given = dict([pairs] if len(pairs) == 2 else pairs[0] if len(pairs) == 1 else pairs)
    except (TypeError, ValueError):
        raise InputError("subs takes values by name, as in subs(a=1); or a symbol and its value, or a dict") from None
    named = [(str(symbol), value) for symbol, value in (*given.items(), *at.items())]
    check_names(result_of(derivation).scope, dict(named))
    values = {canonical(name): value for name, value in named}
    if len(values) < len(named):
        raise InputError("a symbol is given two values")
    return with_values(derivation, values)


def _sweep(derivation: Derivation, given: Mapping[str, Any]) -> Sweep:
    """A family's sequence is its members, and so one value."""
    families, over, at = result_of(derivation).scope.families, dict[str, Any](), {}
    for name, value in given.items():
        if isinstance(value, str) and (":" in value or all(map(is_decimal, value.split(","))) and "," in value):
            over[name] = value
        elif _is_sequence(value) and sp.Symbol(canonical(name)) not in families:
            over[name] = [f"{x:.{_GRID_DIGITS}g}" if isinstance(x, float) else x for x in value]
        else:
            at[name] = value
    return Sweep.of({"result": derivation}, over, at)


def _is_sequence(value: Any) -> bool:
    return isinstance(value, Iterable) and not isinstance(value, str) and getattr(value, "ndim", 1) > 0


@dataclass(frozen=True, repr=False)
class Tabulated:
    """A result's values, which Jupyter shows as a table."""

    _table: Table

    def to_latex(self) -> str:
        """A tabular, which needs booktabs."""
        return self._table.text("latex")

    def to_pandas(self) -> Any:
        """A DataFrame with a column for each symbol that varies, and the values as printed. NaN stands for none."""
        try:
            import pandas
        except ImportError:
            raise InputError("this needs pandas; install it with: pip install pandas") from None
        return pandas.DataFrame([list(map(_number, row)) for row in self._table.rows], columns=self._table.header)

    def __repr__(self) -> str:
        return self._table.text("markdown").rstrip()

    def _repr_html_(self) -> str:
        return self._table.text("html")


def _number(text: str) -> float:
    if text.lstrip("-").isdigit():
        return int(text)
    return float("nan") if text == NO_VALUE else float(text) if is_decimal(text) else float(scalar(text, Scope(), ""))


def tabulated(derivation: Derivation, digits: int, over: Mapping[str, Any]) -> Tabulated:
    return Tabulated(Table.of(_sweep(derivation, over), digits).named("result", derivation))


def plotted(derivation: Derivation, axes: Any, over: Mapping[str, Any]) -> Any:
    sweep = _sweep(derivation, over)
    if not sweep.over:
        raise InputError("a plot needs a symbol to vary, as in plot(t=numpy.linspace(0, 2, 50))")
    is_logarithmic = str(next(value for name, value in over.items() if canonical(name) in sweep.over)).endswith("log")
    draw = curves_on_axes(sweep, "x" if is_logarithmic else "", Names(), lambda text: None)
    draw(axes := axes or _new_axes(), is_shared=True)
    return axes


def _new_axes() -> Any:
    with canvas.styled():
        from matplotlib import pyplot
    return pyplot.subplots(figsize=canvas.INCHES, layout="constrained")[1]


def front_tabulated(front: Front, digits: int) -> Tabulated:
    return Tabulated(front_table(front, digits))


def front_plotted(front: Front, axes: Any) -> Any:
    draw_front(front, axes := axes or _new_axes(), Names())
    return axes


def figure_of(model: Any) -> Any:
    """It shows in Jupyter whether or not pyplot has been loaded."""
    draw = figures.diagram(model)
    with canvas.styled() as kind:

        class Shown(kind):  # type: ignore[misc, valid-type]
            def _repr_png_(self) -> bytes:
                return canvas.file_of(self, "png", _SCREEN_DPI)

        draw(figure := Shown(figsize=canvas.INCHES))
    return figure
