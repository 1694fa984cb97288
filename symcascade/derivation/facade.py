"""The public face of a result."""

from __future__ import annotations

import operator
from collections.abc import Callable
from dataclasses import replace
from functools import cached_property
from typing import TYPE_CHECKING, Any

import sympy as sp

from symcascade.core.errors import InputError
from symcascade.core.scope import Scope, active, within_scope
from symcascade.core.verdicts import Simulation, Verdict, Verification
from symcascade.derivation.arithmetic import combined
from symcascade.derivation.conditions import Conditions
from symcascade.derivation.display import display_of, plain_text
from symcascade.derivation.floats import floats_at, formatted, integer_part, is_numerical, point_by_point
from symcascade.derivation.ordinary import ordinary
from symcascade.derivation.points import interval_of, point_in, simulation_of, value_of, whole_point
from symcascade.derivation.steps import Step, Steps, preamble, told_steps
from symcascade.expressions.unsolved import is_closed
from symcascade.notation.functions import checked, power
from symcascade.notation.interpreter import VOCABULARY, scalar
from symcascade.numerics.evaluate import decimal
from symcascade.printing.templates import Folder, render
from symcascade.result import Operand, given
from symcascade.verification import verify

if TYPE_CHECKING:
    from matplotlib.axes import Axes

    from symcascade.documents.notebook import Tabulated

_FLOAT_DIGITS = 17


def _arithmetic(function: Callable[..., sp.Expr], reflected: bool = False) -> Callable[..., Any]:
    def method(*operands: Any) -> Derivation:
        scope = Scope.of(active())
        values = [scalar(operand, scope, "an operand") for operand in operands]
        with within_scope(scope):
            return Derivation._combine(lambda *args: checked(function(*args)), values[:: -1 if reflected else 1])

    return method


class Derivation(Operand):
    """An exact formula, with the definition that it was derived from. Every measure returns one.

    >>> from symcascade import Cascade, Exponential
    >>> r2 = Cascade(Exponential("mu"), Exponential("rho*mu"), "k").marginal(2)
    >>> print(r2)
    1/(1 + rho*k) - 1/(1 + rho + rho*k)
    >>> r2.value(rho="1/2", k=0.75, digits=5)
    0.19394
    >>> r2.check("rho/((1 + rho k)(1 + rho + rho k))").verdict
    'proved'
    """

    @cached_property
    def expr(self) -> sp.Expr:
        """The exact formula, as an ordinary SymPy expression."""
        return ordinary(self._result.formula, self._result.scope)

    @cached_property
    def closed_form(self) -> bool:
        """False when an integral, an infinite series or a numerically found root remains."""
        return is_closed(self._result.formula)

    @cached_property
    def conditions(self) -> list[str]:
        """What the formula assumes beyond its symbols' ranges, such as distinct rates."""
        return Conditions(self._result)

    @property
    def symbols(self) -> list[str]:
        """The symbols of the model and the measure, in the order of a generated function's arguments."""
        scope = self._result.scope
        return [symbol.name for symbol in scope.ordered if symbol not in scope.laws]

    @cached_property
    def steps(self) -> list[Step]:
        """The route from the model's definition to the formula, and how it was verified."""
        result = self._result
        steps = [Step(f"The model: {result.source()}.")] if result.source() else []
        steps += map(Step, preamble(result))
        steps += told_steps(result)
        if self.conditions:
            steps.append(Step(f"Conditions: {'; '.join(self.conditions)}."))
        return Steps([*steps, Step(f"Verification: {self.verify()}.")])

    def latex(
        self, *, expand: bool | None = None, width: float | None = None, lhs: bool = True, templates: Folder = None
    ) -> str:
        """The formula as a paper would print it.

        Without `width` it is one line for math mode; with one, in points, it is a display broken to fit.
        `expand=True` writes sums out term by term, and `expand=False` prefers the sum over subsets.
        """
        shown = display_of(self._result, expand, width, None if lhs else "")
        if width is None:
            return render("formula.tex.j2", templates, display=shown).strip()
        return render("display.tex.j2", templates, display=shown).strip()

    def value(self, digits: int = 15, **at: Any) -> sp.Float:
        """The value to so many digits; the limit at a removable singularity.

        Its digits are proved wherever `enclosure` succeeds, and are otherwise checked numerically.
        """
        found = value_of(self._result, whole_point(self._result, at), digits)
        return sp.Float(decimal(found.number, digits, zeros=True), digits)

    def enclosure(self, digits: int = 15, **at: Any) -> tuple[sp.Number, sp.Number]:
        """(low, high), proved by ball arithmetic to hold the value, and no wider than a unit in its last digit.

        It raises `EvaluationError` where there is no proof.

        >>> from symcascade import Lognormal, Standby, Weibull
        >>> low, high = Standby(Weibull(2, 10000), Lognormal(0, 0.1)).unreliability(9000).enclosure()
        >>> 0.555061455136825 < low < high < 0.555061455136826
        True
        """
        return interval_of(self._result, whole_point(self._result, at), digits)

    def verify(self) -> Verification:
        """The formula compared with the model's definition by mpmath, and with a short simulation of the model."""
        return self._verification

    @cached_property
    def _verification(self) -> Verification:
        return verify(self._result)

    def simulate(self, samples: int = 100_000, seed: int = 0, **at: Any) -> Simulation:
        """An estimate and its standard error, from running the model as its description says.

        >>> from symcascade import Exponential, Standby
        >>> run = Standby(Exponential("a"), copies=2).mttf().simulate(a=4)
        >>> round(run.estimate, 2), round(run.standard_error, 3)
        (0.5, 0.001)
        """
        return simulation_of(self._result, at, samples, seed)

    def check(self, claim: Any, **at: Any) -> Verdict:
        """A verdict on someone's own formula or number, in LaTeX or plain text, at the values given if any."""
        from symcascade.claims import judge

        return judge(self._result, claim, point_in(self._result.scope, at))

    def code(
        self, target: str = "numpy", *, name: str = "result", parallel: bool = False, templates: Folder = None
    ) -> str:
        """The source of a standalone evaluator: numpy, numba, c or mpmath."""
        from symcascade.codegen import generate

        return generate({name: self._result}, target, parallel=parallel, templates=templates).source

    def compile(self, target: str = "numpy", *, parallel: bool = False) -> Callable[..., Any]:
        """The evaluator, ready to call."""
        from symcascade.codegen import generate

        return generate({"result": self._result}, target, parallel=parallel).load()["result"]

    def evaluate(self, **at: Any) -> Any:
        """Floats, broadcast over arrays, by the generated NumPy evaluator. Where none can be generated, by `value`.

        >>> from symcascade import Exponential
        >>> Exponential("lambda").mean().evaluate(lambda_=[2, 4])
        array([0.5 , 0.25])
        """
        return floats_at(self._result, self._evaluator, at)

    @cached_property
    def _evaluator(self) -> Callable[..., Any]:
        try:
            return self.compile()
        except InputError:  # there is no route in doubles that can be trusted
            return point_by_point(self._result)

    def subs(self, *pairs: Any, **at: Any) -> Derivation:
        """The special case, with numbers or formulas for some symbols. Where that gives 0/0, it is the limit.

        It also takes SymPy's forms: a symbol and its value, a dict, or a list of pairs.

        >>> from symcascade import Exponential, Standby
        >>> print(Standby(Exponential("a"), Exponential("b")).reliability("t").subs(b="a"))
        (1 + a*t)*exp(-a*t)
        """
        from symcascade.documents.notebook import substituted

        return substituted(self, pairs, at)

    def diff(self, x: Any, order: int = 1) -> Derivation:
        """The derivative in a symbol."""
        return VOCABULARY["diff"](self, x, *([order] if order != 1 else []))

    def limit(self, x: Any, to: Any) -> Derivation:
        """The limit as a symbol nears a value, or "oo"."""
        return VOCABULARY["limit"](self, x, to)

    def table(self, digits: int = 6, **over: Any) -> Tabulated:
        """Its values, with every digit right. A symbol with a sequence or "from:to:count" varies; others are fixed."""
        from symcascade.documents.notebook import tabulated

        return tabulated(self, digits, over)

    def plot(self, ax: Axes | None = None, **over: Any) -> Axes:
        """A curve against the first symbol that varies, for each value of any others, as in `table`."""
        from symcascade.documents.notebook import plotted

        return plotted(self, ax, over)

    @classmethod
    def _combine(cls, function: Callable[..., Any], operands: list[Any], bound: sp.Symbol | None = None) -> Derivation:
        return cls(combined(function, operands, bound))

    __add__, __radd__ = _arithmetic(operator.add), _arithmetic(operator.add, True)
    __sub__, __rsub__ = _arithmetic(operator.sub), _arithmetic(operator.sub, True)
    __mul__, __rmul__ = _arithmetic(operator.mul), _arithmetic(operator.mul, True)
    __truediv__, __rtruediv__ = _arithmetic(operator.truediv), _arithmetic(operator.truediv, True)
    __pow__, __rpow__ = _arithmetic(power), _arithmetic(power, True)
    __neg__ = _arithmetic(operator.neg)

    # With this, SymPy leaves x * derivation to us, and does not turn the derivation into a bare expression.
    _op_priority = 20.0

    def _sympy_(self) -> sp.Expr:
        return self.expr

    def __float__(self) -> float:
        return float(self.value(_FLOAT_DIGITS))

    def __int__(self) -> int:
        return integer_part(self._result)

    def __format__(self, spec: str) -> str:
        return formatted(self._result, spec) if is_numerical(spec) else format(str(self), spec)

    def __reduce__(self) -> tuple[Any, ...]:
        return Derivation, (self._result,)

    def __str__(self) -> str:
        return plain_text(self._result)

    def __repr__(self) -> str:
        text = str(self)
        return f"<Derivation {text if len(text) < 200 else text[:196] + ' ...'}>"

    def _repr_latex_(self) -> str:
        return f"$\\displaystyle {self.latex()}$"


def as_derivation(value: Derivation | sp.Expr, source: str = "") -> Derivation:
    """A derivation or a plain formula as a derivation, which remembers the text that it was read from."""
    if not isinstance(value, Derivation):
        value = Derivation._combine(lambda formula: formula, [value])
    if source and not value._result.source():
        return Derivation(replace(value._result, source=given(source)))
    return value
