"""The search for a closed form: the table, then changes of variable, then term by term, then by parts."""

from __future__ import annotations

from collections.abc import Callable, Iterator

import sympy as sp

from symcascade.algebra.derivatives import derivative
from symcascade.algebra.integrals.changes import Change, changes, value_at
from symcascade.algebra.integrals.table import standard
from symcascade.algebra.integrals.terms import ONE, WRITTEN_POWER, ZERO, Ends, Interval, Term
from symcascade.algebra.integrals.values import Need, Value, binding, total
from symcascade.algebra.partial_fractions import as_rational, rational_integral, rational_primitive, real_form
from symcascade.algebra.rational import Ratio, factored, simplest
from symcascade.algebra.tidy import at_most
from symcascade.core.errors import LimitError
from symcascade.core.limits import Budget
from symcascade.expressions import nodes
from symcascade.expressions.landmarks import linear
from symcascade.expressions.nodes import free

# The caller's own rules, which are tried after each change of variable.
Rules = Callable[[sp.Expr, sp.Symbol, sp.Expr, sp.Expr], Value | None]
# The work allowed, in expressions rewritten; and the most changes of variable, one within another.
WORK, _DEEPEST = 1_200, 3


class Search:
    """
    >>> a, c, x = sp.Symbol("a"), sp.Symbol("c"), sp.Dummy("x", positive=True)
    >>> found = Search(lambda *integral: None).integral(x ** (c - 1) * (1 + x**c) ** -a, x, ZERO, sp.oo)
    >>> sp.factor(found.expr), [need.margin for need in found.needs]
    (1/(c*(a - 1)), [a - 1])
    """

    def __init__(self, rules: Rules, budget: Budget | None = None) -> None:
        self.rules, self.budget = rules, budget or Budget(WORK)
        self._seen: set[tuple[sp.Expr, ...]] = set()
        # The change of variable by which each value was found.
        self._changes: dict[sp.Expr, Change] = {}

    def integral(
        self, f: sp.Expr, x: sp.Symbol, low: sp.Expr, high: sp.Expr, within: Ends | None = None
    ) -> Value | None:
        on = Interval(x, low, high, self.budget, within)
        try:
            found = self.best(on.term(f), on, 0)
        except (LimitError, ZeroDivisionError):
            return None
        return found and Value(found.expr, tuple(binding(found.needs)))

    def first_change(self, f: sp.Expr, x: sp.Symbol, low: sp.Expr, high: sp.Expr) -> Change | None:
        """The change of variable with which the integral is done, if that is how it starts."""
        found = self.integral(f, x, low, high)
        return None if found is None else self._changes.get(found.expr)

    def best(self, term: Term, on: Interval, depth: int) -> Value | None:
        """The first that needs no special function of last resort, or else the best that does."""
        if term.coefficient == 0:
            return Value(ZERO)
        fallback = None
        try:
            for found in self._attempts(term, on, depth):
                if found is None or found.expr.has(sp.nan, sp.zoo, sp.I, sp.oo, -sp.oo):
                    continue
                if not found.rank:
                    return found
                fallback = min(fallback or found, found, key=lambda value: (value.rank, nodes.size(value.expr)))
        except LimitError:
            if fallback is None:
                raise
        return fallback

    def _attempts(self, term: Term, on: Interval, depth: int) -> Iterator[Value | None]:
        self.budget.spend(3 * len(term.powers) + 3)
        if (series := _finite_sum(term, on.x)) is not None:
            yield self._under_a_sum(term, series, on, depth)
            return
        # Lines and a plain exponential may be in the table once a whole power of a line is written out.
        is_near = term.rates.keys() <= {on.x, 1 / on.x} and all(linear(base, on.x) for base in term.powers)
        is_incomplete = is_near and _is_incomplete(term, on)
        if is_incomplete:  # its terms are then elementary, which the whole is not
            yield self._term_by_term(term, on, _DEEPEST - (1 / on.x in term.rates))
        yield standard(term, on)
        yield _rational(term, on)
        if depth and term.rates:
            yield self.rules(term.expr, on.x, on.low, on.high)
        if is_near and not is_incomplete:
            yield self._term_by_term(term, on, _DEEPEST - (1 / on.x in term.rates))
        for change in changes(term, on) if depth < _DEEPEST else ():
            if self._is_new(change.term, change.on):
                found = self.best(change.term, change.on, depth + 1)
                self._changes |= {found.expr: change} if found and not depth else {}
                yield found
        if not is_near:
            yield self._term_by_term(term, on, depth)
        yield self._by_parts(term, on, depth)
        yield self._circular(term, on)
        yield self._on_each_side_of_zero(term, on, depth)

    def _on_each_side_of_zero(self, term: Term, on: Interval, depth: int) -> Value | None:
        """What lies below 0 is reflected, since x² is monotone on neither side of it alone."""
        if on.low != -sp.oo or not (on.high == sp.oo or at_most(on.high, ZERO) or at_most(ZERO, on.high)):
            return None
        y, values = sp.Dummy("y", positive=True), []
        sides = [(-1, -on.high, sp.oo)] if at_most(on.high, ZERO) else [(-1, ZERO, sp.oo), (1, ZERO, on.high)]
        for way, low, high in sides:
            side = Interval(y, low, high, self.budget)
            if (
                found := Search(self.rules, self.budget).best(
                    side.term(term.expr.xreplace({on.x: way * y})), side, depth
                )
            ) is None:
                return None
            values.append(found)
        return total(values, [1] * len(values))  # each side must converge by itself

    def _is_new(self, term: Term, on: Interval) -> bool:
        key = (nodes.replaced(term.expr, {on.x: _ANY}), on.low, on.high)
        is_new = key not in self._seen
        self._seen.add(key)
        return is_new

    def _term_by_term(self, term: Term, on: Interval, depth: int) -> Value | None:
        pieces = _multiplied_out(term, on)
        if pieces is None:
            return None
        values = []
        for piece in pieces:
            if (found := self.best(piece, on, depth)) is None:
                return None
            values.append(found)
        return total(values, [on.sign_of(piece) for piece in pieces])

    def _under_a_sum(self, term: Term, series: nodes.Sum, on: Interval, depth: int) -> Value | None:
        """What a term needs is linear in the index, and so is needed at the first and the last."""
        i, one = series.var, on.product([term.without(series), on.term(series.body)])
        found = self.best(one, on, depth)
        if found is None or not all(linear(need.margin, i) for need in found.needs):
            return None
        needs = binding(n._replace(margin=n.margin.xreplace({i: end})) for n in found.needs for end in series.over)
        if needs and on.sign_of(Term(one.coefficient.xreplace({i: _INDEX}), one.powers)) is None:
            return None
        outside, inside = simplest(found.expr).as_independent(i, as_Add=False)
        return Value(outside * series.around(inside), tuple(needs))

    def _by_parts(self, term: Term, on: Interval, depth: int) -> Value | None:
        """A logarithm is differentiated, and the rest is integrated from whichever end leaves nothing there."""
        logarithms = [base for base, p in term.powers.items() if isinstance(base, sp.log) and p.is_Integer and p > 0]
        if len(logarithms) != 1 or not all(linear(base, on.x) for base in term.without(*logarithms).powers):
            return None
        factor, rest, x = logarithms[0] ** term.powers[logarithms[0]], term.without(*logarithms), on.x
        y = sp.Dummy("y", **x.assumptions0)
        for way, ends in ((-1, (x, on.high)), (1, (on.low, x))):
            part = Interval(y, *ends, self.budget)
            primitive = self.best(part.term(nodes.replaced(rest.expr, {x: y})), part, _DEEPEST)
            if primitive is None or primitive.rank or any(x in free(need.margin) for need in primitive.needs):
                continue
            first, last = (value_at(primitive.expr * factor, x, *end) for end in ((on.low, 1), (on.high, -1)))
            if first is None or last is None or first.is_infinite or last.is_infinite:
                continue
            inner = on.term(primitive.expr * derivative(factor, x))
            found = self.best(inner, on, max(depth, _DEEPEST - 1)) if self._is_new(inner, on) else None
            if found is not None and not binding([*found.needs, *primitive.needs]):
                return Value(way * (last - first - found.expr))
        return None

    def _circular(self, term: Term, on: Interval) -> Value | None:
        """x^n exp(kx) times the sine or the cosine of a line, by parts until the power is gone."""
        x, waves = on.x, [base for base, p in term.powers.items() if isinstance(base, sp.sin | sp.cos) and p == 1]
        n, k = term.powers.get(x, ZERO), term.rates.get(x, ZERO)
        line = linear(waves[0].args[0], x) if waves else None
        if line is None or term.without(x, waves[0]).powers or term.rates.keys() - {x} or on.low.is_infinite:
            return None
        if not (n.is_Integer and 0 <= n <= WRITTEN_POWER):
            return None
        wave, primitive = waves[0], ZERO
        for j in range(n + 1):
            wave = (k * wave - derivative(wave, x)) / (k**2 + line[0] ** 2)
            primitive += (-1) ** j * sp.ff(n, j) * x ** (n - j) * sp.exp(k * x) * wave
        at_high = ZERO if on.high == sp.oo else primitive.xreplace({x: on.high})
        needs = (Need(-k, "rate", n),) if on.high == sp.oo else ()
        return Value(term.coefficient * (at_high - primitive.xreplace({x: on.low})), needs)


_ANY, _INDEX = sp.Dummy("u"), nodes.index()


def _finite_sum(term: Term, x: sp.Symbol) -> nodes.Sum | None:
    sums = (base for base, p in term.powers.items() if isinstance(base, nodes.Sum) and p == 1)
    return next((s for s in sums if not any(end.is_infinite or x in free(end) for end in s.over)), None)


def _is_incomplete(term: Term, on: Interval) -> bool:
    """Whether one end of the interval is no root of any of its lines."""
    ends = (end for end in (on.low, on.high) if not end.is_infinite)
    return any(all(factored(base.xreplace({on.x: end})) != 0 for base in term.powers) for end in ends)


def _multiplied_out(term: Term, on: Interval) -> list[Term] | None:
    """With one whole power written out: that of a line, in terms of another line that stays."""
    whole = [base for base, p in term.powers.items() if p.is_Integer and 0 < p <= WRITTEN_POWER]
    curved = [base for base in whole if base.is_Add and not linear(base, on.x)]
    staying = [base for base in term.powers if base not in whole and linear(base, on.x)]
    lines = [base for base in whole if linear(base, on.x)]
    if curved:
        base = curved[0]
        parts = [on.term(arg) for arg in base.args]
    elif lines and len(staying + lines) > 1:
        main = (staying or sorted(lines, key=lambda line: line != on.x))[0]
        base = next(line for line in lines if line != main)
        (slope, intercept), (other, offset) = linear(base, on.x), linear(main, on.x)  # type: ignore[misc]
        parts = [Term(factored(intercept - slope * offset / other)), Term(simplest(slope / other), {main: ONE})]
    else:
        return None
    pieces = [term.without(base)]
    for _ in range(term.powers[base]):
        pieces = on.collected(on.product([piece, part]) for piece in pieces for part in parts)
    return pieces


def _rational(term: Term, on: Interval) -> Value | None:
    """By partial fractions. An infinite range is first mapped onto (0, 1)."""
    x, low, high, f = on.x, on.low, on.high, term.expr
    if term.rates or not all(p.is_Integer for p in term.powers.values()) or (ratio := as_rational(f, x)) is None:
        return None
    if not all(linear(base, x) for base, p in term.powers.items() if p < 0):
        return _by_arctangents(ratio, on)
    if low == -sp.oo:
        return None
    if high == sp.oo:
        v = sp.Dummy("v", positive=True)
        f, x, low, high = nodes.replaced(f, {x: low + v / (1 - v)}) / (1 - v) ** 2, v, ZERO, ONE
    ratio = as_rational(f, x)
    bottom = ratio.field.expanded(ratio.bottom)  # type: ignore[union-attr]
    if any(factored(bottom.xreplace({x: end})) == 0 for end in (low, high)):
        return Value(ZERO, (Need(-ONE),))
    value = rational_integral(f, x, low, high)
    return None if value is None else Value(real_form(value))


def _by_arctangents(f: Ratio, on: Interval) -> Value | None:
    primitive = rational_primitive(f, on.x)
    if primitive is None:
        return None
    first, last = value_at(primitive, on.x, on.low, 1), value_at(primitive, on.x, on.high, -1)
    if first is None or last is None:
        return None
    return Value(ZERO, (Need(-ONE),)) if first.is_infinite or last.is_infinite else Value(last - first)
