"""Two sides made ready to compare, over the ranges that the paper states and those that it leaves to be presumed."""

from __future__ import annotations

from collections.abc import Iterable
from contextlib import suppress
from dataclasses import dataclass, replace

import sympy as sp

from symcascade.algebra.conditions import finished
from symcascade.algebra.integration import with_integrals_done
from symcascade.algebra.rational import simplest
from symcascade.claims.domain import in_words, narrow, span_of
from symcascade.claims.operations import carried_out
from symcascade.claims.truth import Truth
from symcascade.core.errors import EvaluationError, InputError, SymcascadeError
from symcascade.core.ranges import COUNT, INTEGER, LEVEL, POSITIVE, REAL, SHAPE, Range
from symcascade.core.scope import Scope, active, within_scope
from symcascade.expressions import nodes, special
from symcascade.expressions.unsolved import Root
from symcascade.formulas.roots import closed_root
from symcascade.notation.pasted import Condition
from symcascade.notation.pasted.pending import as_exact
from symcascade.numerics.evaluate import Point
from symcascade.numerics.sampling import points
from symcascade.result import Quantity, Result

# Letters that stand for a chance, where a formula subtracts them from 1.
_CHANCES = frozenset("p q u P Q R F S A rho c".split())
_UNKNOWN = sp.Symbol("the unknown")


@dataclass(frozen=True)
class Trial:
    """The left side is the truth. `left` and `right` keep their decimals as `Rounded`."""

    truth: Truth
    claim: sp.Expr
    left: sp.Expr
    right: sp.Expr

    @classmethod
    def of(
        cls,
        left: sp.Expr,
        right: sp.Expr,
        conditions: Iterable[Condition],
        whole: Iterable[sp.Symbol] = (),
        by_algebra: bool = True,
    ) -> Trial:
        """The symbols in `whole` are taken as positive integers."""
        scope, fixed, stated = presumed_scope(sp.Tuple(as_exact(left), as_exact(right)), list(conditions), set(whole))
        with within_scope(scope):
            defined, claim = carried_out(as_exact(left)), carried_out(as_exact(right))
            if any(side.has(sp.nan, sp.zoo) or _is_infinite(side) for side in (defined, claim)):
                raise EvaluationError("a side is infinite or undefined")
            formula = _solved(_integrated(defined)) if by_algebra else defined
            _integrated(claim)  # for the conditions on which it converges
            loose = [
                plain if side == as_exact(side) else carried_out(side)
                for side, plain in ((left, formula), (right, claim))
            ]
        return cls(Truth(Result(Quantity(formula, defined), scope), fixed, stated, presumed=True), claim, *loose)

    def simplest_left(self) -> sp.Expr:
        with suppress(SymcascadeError, ArithmeticError), within_scope(Scope.of(self.truth.scope)):
            return simplest(self.truth.result.formula)
        return self.truth.result.formula


def _is_infinite(expr: sp.Expr) -> bool:
    """Whether infinity stands anywhere but at the end of a range."""
    inner = (arg for part in nodes.parts(expr) if not isinstance(part, nodes.Binder) for arg in part.args)
    return any(part in (sp.oo, -sp.oo) for part in (expr, *inner))


def _integrated(expr: sp.Expr) -> sp.Expr:
    try:
        found = finished(with_integrals_done(expr))
    except (InputError, ZeroDivisionError):
        raise EvaluationError("an integral in it diverges") from None
    return expr if found.has(sp.nan, sp.zoo) else found


def _solved(expr: sp.Expr) -> sp.Expr:
    """A quantile in closed form, if it has one."""
    if not isinstance(expr, Root) or not all(end.is_number for end in expr.over):
        return expr
    span = Range(*expr.over)
    scope = Scope.of(active(), Scope(symbols={_UNKNOWN}, declared={_UNKNOWN: span}))
    with suppress(SymcascadeError, ArithmeticError), within_scope(scope):
        return closed_root(expr.body, expr.var, span, _UNKNOWN)
    return expr


def presumed_scope(
    sides: sp.Basic, conditions: list[Condition], whole: set[sp.Symbol]
) -> tuple[Scope, Point, tuple[str, ...]]:
    """A symbol is positive unless the paper says otherwise. Of two ranges that contradict, the earlier stands."""
    symbols, counts = set(nodes.free(sides)), _counts(sides) | whole
    spans: dict[sp.Symbol, Range] = {}
    for symbol, span in filter(None, map(span_of, conditions)):
        if symbol in symbols and not (spans.get(symbol, REAL) & span).empty:
            spans[symbol] = spans.get(symbol, REAL) & span
    is_real = {c.expr for c in conditions if c.span == REAL}
    scope, exponents = Scope(symbols=symbols), [power.exp for power in nodes.parts(sides, sp.Pow)]
    for symbol in symbols:
        usual = COUNT if symbol in counts else LEVEL if _is_chance(symbol, sides) else POSITIVE
        usual = usual & SHAPE if any(symbol in nodes.free(exponent) for exponent in exponents) else usual
        span = spans.get(symbol, REAL)
        is_stated = span.low.is_finite or symbol in is_real or (span & usual).empty
        span = (
            replace(span, decades=usual.decades) & (INTEGER if usual.integer else REAL) if is_stated else span & usual
        )
        scope.declared[symbol] = span & usual if is_stated and span.low == 0 and usual.high == 1 else span
    stated = {symbol: scope.declared[symbol] for symbol in scope.ordered}
    fixed = {symbol: span.low for symbol, span in stated.items() if span.low == span.high}
    for condition in (c for c in conditions if not span_of(c) and nodes.free(c.expr)):
        wider = Scope.of(scope)
        with suppress(InputError):
            narrow(wider, fixed, [condition])
            scope = wider if next(points(wider, fixed), None) is not None else scope
    words = [in_words(symbol, span) for symbol, span in stated.items() if not _is_usual(span)]
    return scope, fixed, tuple(words)


def _is_usual(span: Range) -> bool:
    return span.low == 0 and span.high == sp.oo and not span.integer or span == REAL


def _is_chance(symbol: sp.Symbol, sides: sp.Basic) -> bool:
    is_subtracted = any(total in (1 - symbol, symbol - 1) for total in nodes.parts(sides, sp.Add))
    return is_subtracted and symbol.name.split("_")[0] in _CHANCES - ({"c"} if sides.has(symbol - 1) else set())


def _counts(sides: sp.Basic) -> set[sp.Symbol]:
    """The symbols that a formula needs to be integers."""
    places = [end for node in nodes.parts(sides, (nodes.Sum, nodes.Product)) for end in node.over]
    places += [node.args[-1] for node in nodes.parts(sides, (sp.factorial, special.Choose))]
    places += [power.exp for power in nodes.parts(sides, sp.Pow) if power.base.is_negative]
    return {symbol for place in places for symbol in nodes.free(place) if not symbol.is_Dummy}
