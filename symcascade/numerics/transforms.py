"""A Laplace transform as a series in its delays, Σ exp(−τs) c_τ(s), whose coefficients have smooth inverses."""

from __future__ import annotations

from enum import Enum, auto
from typing import Any, NamedTuple

import sympy as sp

from symcascade.expressions import nodes, special
from symcascade.expressions.landmarks import linear
from symcascade.expressions.nodes import free
from symcascade.numerics import floats
from symcascade.numerics.bodies import Body
from symcascade.numerics.closures import Meter, Scope
from symcascade.numerics.errors import InversionFailed
from symcascade.numerics.expansion import Expansion
from symcascade.numerics.floats import INFINITY, ONE
from symcascade.numerics.frames import Frame, Pass
from symcascade.numerics.marks import marks
from symcascade.numerics.numbers import Number
from symcascade.numerics.power_series import NAUGHT, UNIT, Coefficient, Series
from symcascade.numerics.samples import Laurent, Line, Sampler, Samples
from symcascade.numerics.tabulation import Tables

# From about this power, the copies of a narrow law can add up to a comb that an inversion would smooth away.
_MANY_COPIES = 16
_MOST_WATCHED = 64
# The functions whose own singularities, if any, lie where their argument is zero or negative.
_TAME = (sp.log, special.Log1p, sp.erf, sp.erfc, special.Phi, sp.uppergamma, sp.lowergamma, sp.gamma)


class Role(Enum):
    """Why a part of a transform must be watched."""

    DIVISOR = auto()  # its zeros are poles
    REPEATED = auto()  # it is raised to high powers, or is an exponent
    SUMMED = auto()  # its powers are summed, which may need it to be at most 1


class Watched(NamedTuple):
    role: Role
    expr: sp.Expr
    indices: tuple[tuple[Any, Number], ...]  # the values of the indices of enclosing sums


class Transform:
    """One transform, with values for its parameters."""

    def __init__(self, body: sp.Expr, s: sp.Symbol, run: Pass, values: dict[Any, Number]) -> None:
        self.body, self.s, self.run, self.values = body, s, run, values
        self.meter = Meter(run)
        self.tables: Tables = run.shared.setdefault((Tables, s), Tables(s))
        self.watched: dict[Watched, None] = {}
        self.irrational = False  # some delay has been rounded
        self.vanished = False  # rounded coefficients have cancelled to nothing
        self._frames: dict[int, Frame] = {}

    def along(self, line: Line, limit: Number) -> Series:
        """The coefficients of the delays up to a limit."""
        return self._expanded(self.body, (), line, limit)

    def leading(self, part: Watched, line: Line) -> Coefficient:
        """The coefficient of the least delay in a divisor, or of no delay in any other part."""
        limit = NAUGHT
        while not (series := self._expanded(part.expr, part.indices, line, limit)).terms:
            if part.role is not Role.DIVISOR or series.order == INFINITY:
                return NAUGHT
            limit = series.order
        return series.terms[series.valuation]

    def _expanded(self, expr: sp.Expr, indices: Any, line: Line, limit: Number) -> Series:
        frame = self._frames.setdefault(line.accuracy, Frame(self.run, dict(self.values)))
        for key, value in indices:
            frame = frame.bind(key[0] if isinstance(key, tuple) else key, value)
        with self.run.refined(line.accuracy), floats.context(self.run.mp.prec):
            expansion = _InDelays(self, Sampler(line, self.meter))
            found = expansion.up_to(limit, expr, frame)
        self.irrational |= expansion.irrational
        self.vanished |= expansion.sampler.vanished or expansion.arithmetic.vanished
        return found


class _InDelays(Expansion):
    def __init__(self, transform: Transform, sampler: Sampler) -> None:
        super().__init__(transform.s, transform.meter)
        self.transform, self.sampler = transform, sampler

    def variable(self) -> Series:
        return Series({NAUGHT: Laurent({1: UNIT}, self.sampler)})

    def test_point(self) -> Number:
        return self.transform.run.shared.get(self.transform.s, self.sampler.line.real)

    def bound_on_the_rest(self, sizes: list[int]) -> int:
        """Higher powers of a law's transform are smaller, so the rest is judged by its weight alone."""
        return max([0, *sizes])

    def blurred(self, value: Number, blur: int) -> Coefficient:
        samples = self.sampler.sampled(value)
        samples.blur = floats.scaled(ONE, min(blur, floats.LARGEST_SIZE))
        return samples

    def raising(self, node: sp.Pow, frame: Frame, exponent: Number) -> None:
        if exponent < 0 or exponent.denominator != 1:
            self._watch(Role.DIVISOR, node.base, frame)
        elif frame.owner(node.exp).parent is not None:
            self._watch(Role.SUMMED, node.base, frame)
        elif exponent >= _MANY_COPIES:
            self._watch(Role.REPEATED, node.base, frame)

    def _watch(self, role: Role, expr: sp.Expr, frame: Frame) -> None:
        transform = self.transform
        if len(transform.watched) < _MOST_WATCHED and expr != self.var:
            indices = frame.bindings(symbol for symbol in free(expr) if frame.owner(symbol).parent is not None)
            transform.watched[Watched(role, expr, tuple(indices.items()))] = None

    def _watch_inside(self, function: sp.Function, frame: Frame) -> None:
        """A function is singular where its arguments are, and a logarithm also where its argument is zero."""
        if not isinstance(function, _TAME):
            raise InversionFailed("the numerical inversion of a transform cannot place its poles")
        for arg in function.args:
            self(arg, frame)
        if isinstance(function, sp.log | special.Log1p):
            self._watch(Role.DIVISOR, function.args[0] + int(isinstance(function, special.Log1p)), frame)

    def exponential(self, exponent: sp.Expr, frame: Frame) -> Series:
        delay, rest = parted_exponent(exponent, self.var)
        found = Series({NAUGHT: UNIT})
        if rest != 0:
            constant = self(rest, frame).terms.get(NAUGHT)
            if isinstance(constant, Laurent) and max(constant.powers) > 0:
                raise InversionFailed("the numerical inversion of a transform needs a law with no negative values")
            if self.var in free(rest):
                self._watch(Role.REPEATED, rest, frame)
            found = super().exponential(rest, frame)
        if delay == 0:
            return found
        return self.arithmetic.product(self.arithmetic.series({self.exponent(delay, frame): UNIT}), found)

    def other(self, expr: sp.Expr, frame: Frame) -> Series:
        if (
            isinstance(expr, nodes.Integral)
            and (found := self.transform.tables.expanded(expr, frame, self)) is not None
        ):
            return found
        if _hides_a_delay(expr, self.var):
            raise InversionFailed("the numerical inversion of a transform cannot draw out its delays here")
        if isinstance(expr, sp.Function):
            self._watch_inside(expr, frame)
        scope = Scope.of(frame.quiet(), expr).within(self.var)
        scope.complex = True
        body = Body(expr, scope)
        values = [body.at(point) for point in self.sampler.points]
        body.meter.settle()
        return Series({NAUGHT: Samples(values, abs(values[0]), self.sampler)})


def parted_exponent(exponent: sp.Expr, s: sp.Symbol) -> tuple[sp.Expr, sp.Expr]:
    """The delay τ and the rest of an exponent −τs + rest.

    >>> s = sp.Symbol("s")
    >>> parted_exponent(1 / s - 3 * (s + 1), s)
    (3, -3 + 1/s)
    """
    lines = [linear(term, s) or (sp.S.Zero, term) for term in sp.Add.make_args(exponent)]
    return -sp.Add(*(line[0] for line in lines)), sp.Add(*(line[1] for line in lines))


def _hides_a_delay(expr: sp.Expr, s: sp.Symbol) -> bool:
    for part in nodes.parts(expr, (sp.exp, nodes.Integral, nodes.Sum)):
        if s not in free(part):
            continue
        if isinstance(part, sp.exp) and free(part) <= free(expr) and parted_exponent(part.args[0], s)[0] != 0:
            return True
        if isinstance(part, nodes.Sum) and part.has(sp.exp):
            return True
        if isinstance(part, nodes.Integral):
            inner = [mark for mark in marks(part.body, frozenset([part.var])) if mark.hard and mark.gap != part.var]
            if inner or part.over != (0, sp.oo):
                return True
    return False
