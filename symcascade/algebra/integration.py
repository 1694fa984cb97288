"""Definite integrals, by a short list of rules applied term by term. Where none applies, the integral stays."""

from collections.abc import Container, Iterator
from dataclasses import replace
from typing import Any

import sympy as sp

from symcascade.algebra import arbitrary, gaussian
from symcascade.algebra.conditions import simplified
from symcascade.algebra.derivatives import derivative
from symcascade.algebra.exppoly import Expander, Kernel, Terms, added, assembled
from symcascade.algebra.identity import is_zero
from symcascade.algebra.integrals.bases import margins_of_bases
from symcascade.algebra.integrals.convergence import needs_at_the_ends
from symcascade.algebra.integrals.search import Search
from symcascade.algebra.integrals.terms import Ends
from symcascade.algebra.integrals.values import Need, Value
from symcascade.algebra.partial_fractions import rational_integral
from symcascade.algebra.rational import factored, multiplied_out, simplest
from symcascade.algebra.regularity import divisors
from symcascade.algebra.shifts import neatest
from symcascade.algebra.signs import nonnegative, require, sign
from symcascade.algebra.tidy import at_most, common_factor, extreme, merged, raised, refined
from symcascade.core.errors import InputError, LimitError
from symcascade.core.limits import Budget
from symcascade.core.ranges import COUNT, INTEGER, NATURAL, NONNEGATIVE, POSITIVE, REAL
from symcascade.core.scope import Scope, active, supposing, within_scope
from symcascade.expressions import nodes
from symcascade.expressions.general import has_unknowns
from symcascade.expressions.landmarks import linear
from symcascade.expressions.nodes import free
from symcascade.expressions.signs import AT_LEAST_ZERO, AT_MOST_ZERO, Sign, is_integer, of_sum
from symcascade.expressions.special import BetaI, GammaP, GammaQ, Hyp1F1, Hyp2F1, Phi
from symcascade.expressions.unsolved import is_closed

_PIECES = 60
# A larger integrand, in nodes, is not searched for a change of variable.
_LARGEST_SEARCHED = 400
_TO_CONVERGE = "for the integral to converge, the "
_DIVERGES = "the result is infinite: its integral diverges"


def integrate(f: sp.Expr, x: sp.Symbol, low: Any, high: Any, within: Ends | None = None) -> sp.Expr:
    """∫ f dx from low to high, where low ≤ high. If an end is a variable, both may be known to lie `within` others.

    >>> a, x = sp.symbols("a x")
    >>> integrate(x * sp.exp(-a * x), x, 0, sp.oo)
    a**(-2)
    """
    whole = nodes.Integral(f, x, low, high)
    for factor in sp.Mul.make_args(f):  # a case that the variable has no part in
        if isinstance(factor, nodes.Cases) and 0 in factor.args[1:] and x in free(factor) - free(factor.args[0]):
            gap, *sides = factor.args
            with supposing(gap if sides[0] == 0 else -gap, NONNEGATIVE if sides[0] == 0 else POSITIVE):
                inner = integrate(f.xreplace({factor: sp.Add(*sides)}), x, low, high, within)
            return nodes.Cases(gap, *(side and inner for side in sides)) if is_closed(inner) else whole
    try:
        values = []
        for piece in _pieces(f, x, [whole.over[0]], [whole.over[1]], Budget(_PIECES)):
            values.append(_by_any_rule(piece[0], x, piece[1], piece[2], within))
            if values[-1] is None:
                return whole
    except LimitError:
        return whole
    return common_factor(sp.Add(*values))


def first_change(whole: nodes.Integral) -> tuple[sp.Expr, nodes.Integral] | None:
    """The new variable in terms of the old, and the integral over it, if `integrate` does this one so."""
    x, pieces = whole.var, list(_pieces(whole.body, whole.var, [whole.over[0]], [whole.over[1]], Budget(_PIECES)))
    if len(pieces) != 1 or nodes.size(whole) > _LARGEST_SEARCHED:
        return None
    f, low, high = pieces[0]
    change = None if _by_terms(f, x, low, high) else Search(_by_terms).first_change(f, x, low, high)
    if change is None:
        return None
    return change.meaning, nodes.Integral(change.term.expr, change.on.x, change.on.low, change.on.high)


def with_integrals_done(expr: sp.Expr, pole_free: Container[sp.Expr] = ()) -> sp.Expr:
    """With those of its integrals done whose limits are in a known order, and that have no pole between them.

    The caller vouches for those in `pole_free`.

    >>> x = sp.Dummy("x")
    >>> with_integrals_done(nodes.Integral(sp.sqrt(x**2), x, 1, -1))
    -1
    """
    done: dict[sp.Basic, sp.Basic] = {}

    def visit(part: Any) -> Any:
        if part not in done:
            done[part] = fresh(part)
        return done[part]

    def fresh(part: Any) -> Any:
        if isinstance(part, nodes.Binder) and nodes.parts(part.body, nodes.Integral):
            rebuilt = part.func(_inner_integrals_done(part), part.var, *map(visit, part.over))
        else:
            args = tuple(map(visit, part.args))
            rebuilt = part if args == part.args else part.func(*args)
        if not isinstance(rebuilt, nodes.Integral):
            return rebuilt
        way = 1 if at_most(*rebuilt.over) else -1
        if not at_most(*rebuilt.over[::way]) or (part not in pole_free and divisors(rebuilt)):
            return rebuilt
        value = integrate(rebuilt.body, rebuilt.var, *rebuilt.over[::way])
        return rebuilt if isinstance(value, nodes.Integral) or _is_complex(value) else way * value

    return visit(expr)


def _is_complex(expr: sp.Expr) -> bool:
    return expr.has(sp.I) or any(p.is_number and p.is_extended_real is False for p in nodes.parts(expr, sp.Pow))


def _inner_integrals_done(outer: nodes.Binder) -> sp.Expr:
    """The body, with the integrals done that converge for every value of the outer variable."""
    if not isinstance(outer, nodes.Integral | nodes.Sum | nodes.Product):
        return with_integrals_done(outer.body)
    scope, stand_in = Scope.of(active()), sp.Symbol(f"_{outer.var.dummy_index}")
    if isinstance(outer, nodes.Integral):
        is_positive = all(at_most(sp.S.Zero, end) for end in outer.over)
        scope.running[stand_in] = POSITIVE if is_positive else REAL
    else:
        least = outer.over[0]
        scope.running[stand_in] = COUNT if at_most(sp.S.One, least) else NATURAL if nonnegative(least) else INTEGER
    with within_scope(scope):
        body = with_integrals_done(nodes.replaced(outer.body, {outer.var: stand_in}))
    if any(stand_in in free(constraint.expr) for constraint in scope.constraints):
        return outer.body
    active().absorb(scope.without(stand_in))
    return nodes.replaced(body, {stand_in: outer.var})


def _pieces(
    f: sp.Expr, x: sp.Symbol, lows: list[sp.Expr], highs: list[sp.Expr], budget: Budget
) -> Iterator[tuple[sp.Expr, sp.Expr, sp.Expr]]:
    """The intervals on which no case changes, each with the integrand that holds there."""
    if f == 0 or any(at_most(high, low) for low in lows for high in highs):
        return
    budget.spend(1)
    for part in nodes.parts(f, (nodes.Cases, sp.Max, sp.Min, sp.Abs)):
        gap, below, otherwise = _branches(part)
        line = linear(gap, x) if x in free(gap) and free(gap) <= free(f) else None
        if line and (way := sign(line[0])):
            edge = simplest(-line[1] / line[0])
            left, right = (below, otherwise) if way > 0 else (otherwise, below)
            yield from _pieces(f.xreplace({part: left}), x, lows, [*highs, edge], budget)
            yield from _pieces(f.xreplace({part: right}), x, [*lows, edge], highs, budget)
            return
    low, high = extreme(sp.Max, lows), extreme(sp.Min, highs)
    # The caller vouches for the order of its own two limits.
    ordered = all(at_most(a, b) or (a, b) == (lows[0], highs[0]) for a in lows for b in highs)
    yield f, low, high if ordered else sp.Max(low, high, evaluate=False)


def _branches(part: sp.Expr) -> tuple[sp.Expr, sp.Expr, sp.Expr]:
    if isinstance(part, nodes.Cases):
        return part.args
    first = part.args[0]
    if isinstance(part, sp.Abs):
        return first, -first, first
    rest = part.func(*part.args[1:])
    return (first - rest, rest, first) if isinstance(part, sp.Max) else (first - rest, first, rest)


def _by_any_rule(f: sp.Expr, x: sp.Symbol, low: sp.Expr, high: sp.Expr, within: Ends | None) -> sp.Expr | None:
    """The rules for exponential polynomials come first, since they are quick and keep big sums structured."""
    if any(power.base == 0 for power in nodes.parts(f, sp.Pow)):  # the n-th power of a tail, past its end
        f = refined(f)
        if f == 0 or any(power.base == 0 for power in nodes.parts(f, sp.Pow)):
            return f if f == 0 else None
    if has_unknowns(f) and arbitrary.depends_on_a_law(f, x):
        return _of_an_arbitrary_law(f, x, low, high)
    found = _by_terms(f, x, low, high)
    is_opaque = _runs_over_members(f, x)
    # Powers of lines are a beta function, which term by term would be an alternating sum.
    is_a_beta = found is not None and not f.has(sp.exp, nodes.Binder) and nodes.parts(found.expr, nodes.Sum)
    by_terms, found = found, None if is_a_beta else found
    is_searched = (
        found is None
        and not is_opaque
        and nodes.size(f) <= _LARGEST_SEARCHED
        and is_closed(f)
        and not isinstance(high, sp.Max)
    )
    if is_searched and (found := Search(_by_terms).integral(f, x, low, high, within)) is not None:
        found = Value(neatest(found.expr), found.needs)
        margins = margins_of_bases(f, x, low, high, within)
        if margins is None or _is_complex(found.expr) or not _has_slope(found.expr, f, x, low, high):
            return None
        for margin in margins:
            active().constrain(simplified(margin), "for this formula, the base of a power at one end", NONNEGATIVE)
    if (found := found or by_terms) is None:
        return None
    if any(sign(need.margin) in AT_MOST_ZERO for need in found.needs):  # unless terms that diverge have cancelled
        at_the_ends = needs_at_the_ends(f, x, low, high)
        if is_opaque or all(need and sign(need.margin) not in AT_MOST_ZERO for need in at_the_ends):
            return None
    for need in found.needs:
        require(simplified(need.margin), _TO_CONVERGE + need.what, _DIVERGES)
    return found.expr


def _runs_over_members(f: sp.Expr, x: sp.Symbol) -> bool:
    """Whether x is under a sum or a product over a family, where no change of variable or limit can follow it."""
    return has_unknowns(f) and any(x in free(node) for node in nodes.parts(f, nodes.Binder))


def _of_an_arbitrary_law(f: sp.Expr, x: sp.Symbol, low: sp.Expr, high: sp.Expr) -> sp.Expr | None:
    """As an integral over probabilities, or as transforms."""
    if (plain := arbitrary.in_probability(f, x, low, high)) is not None:
        found = integrate(plain.body, plain.var, *plain.over)
        return found if is_closed(found) else None
    if (low, high) != (0, sp.oo):
        return None
    values = []
    for kernel, c in Expander(x)(f).items():
        rates = dict(kernel.decay)
        if not arbitrary.depends_on_a_law(kernel.others, x) and kernel.decay:
            value = _term(kernel, x, low, high)
        elif kernel.power == 0 and rates.keys() <= {1}:
            value = arbitrary.transform_of(kernel.others, x, rates.get(1, sp.S.Zero))
        else:
            return None
        if value is None:
            return None
        values.append((kernel, simplest(c) * value))
    return assembled(values)


def require_convergence(integral: nodes.Integral) -> None:
    """Of an integral that stays undone. Where a rate may be 0, so may the margin, since then it may well converge."""
    if nodes.size(integral.body) <= _LARGEST_SEARCHED and is_closed(integral.body) and not has_unknowns(integral):
        for need in filter(None, needs_at_the_ends(integral.body, integral.var, *integral.over)):
            require(
                simplified(need.margin),
                _TO_CONVERGE + need.what,
                _DIVERGES,
                NONNEGATIVE if need.what == "rate" else POSITIVE,
            )


def _by_terms(f: sp.Expr, x: sp.Symbol, low: sp.Expr, high: sp.Expr) -> Value | None:
    """What the terms require is kept apart, since it is a condition only if every term has been done."""
    outer = active()
    with within_scope(replace(outer, constraints=dict(outer.constraints), deferred={}, signs={})) as scope:
        try:
            found = _smooth(f, x, low, high)
        except LimitError:
            return None
        except InputError:
            return Value(sp.S.Zero, (Need(sp.S.NegativeOne),))
    required = (c for c in (*scope.constraints, *scope.deferred) if c not in outer.constraints)
    return None if found is None else Value(found, tuple(Need(c.expr, c.what.split()[-1]) for c in required))


def _has_slope(value: sp.Expr, f: sp.Expr, x: sp.Symbol, low: sp.Expr, high: sp.Expr) -> bool:
    """An antiderivative, which is an integral up to a variable end, must give the integrand back."""
    for way, end, other in ((1, high, low), (-1, low, high)):
        if end.is_Symbol and end not in free(f) | free(other) and not value.has(Hyp1F1, Hyp2F1) and value != 0:
            slope, wanted = way * derivative(value, end), nodes.replaced(f, {x: end})
            if not is_zero(slope - wanted) and neatest(slope / wanted) != 1:
                return False
    return True


def _smooth(f: sp.Expr, x: sp.Symbol, low: sp.Expr, high: sp.Expr) -> sp.Expr | None:
    if f.has(sp.log(x)) and nonnegative(low):
        u = sp.Dummy("u", real=True)
        ends = (-sp.oo if end == 0 else sp.log(end) for end in (low, high))
        return _smooth(refined(nodes.replaced(f * x, {x: sp.exp(u)})), u, *ends)
    if low != 0 and low.is_finite is not False and f.has(x - low):  # a shifted law is simplest from its origin
        return _smooth(nodes.replaced(f, {x: x + low}), x, sp.S.Zero, high - low if high != sp.oo else high)
    if not at_most(sp.S.Zero, low) and _needs_a_positive_variable(f, x):
        return _on_each_side_of_zero(f, x, low, high)
    constant, rest = f.as_independent(x, as_Add=False)
    values = []
    # Terms that may have no rule come first: until they are done, a divergent term could still cancel against them.
    terms = _peeled(Expander(x)(rest))
    has_sums = any(kernel.sums for kernel in terms) or bool(nodes.parts(f, nodes.Sum))
    if low == 0 and _may_cancel_at_zero(terms):
        return None
    for kernel, c in sorted(terms.items(), key=lambda term: (term[0].others == 1, not term[0].decay)):
        if not kernel.decay and high == sp.oo and factored(c) == 0:
            continue
        has_no_decay = not kernel.decay and high == sp.oo and kernel.others == 1
        if has_no_decay and (kernel.sums or (sign(kernel.power + 1) in AT_LEAST_ZERO and has_sums)):
            return None  # a sum may vanish or cancel the term, so this is no proof of divergence
        value = _term(kernel, x, low, high)
        if value is None:
            return None
        values += [(kernel, merged(simplest(c) * term)) for term in sp.Add.make_args(value)]
    total = assembled(values)
    if constant.has(sp.exp):  # it belongs with the exponentials inside, as when a square is completed
        return common_factor(sp.Add(*(merged(constant * term) for term in sp.Add.make_args(total))))
    return merged(constant * common_factor(total))


def _may_cancel_at_zero(terms: Terms) -> bool:
    """Whether two terms of unlike signs have one power, which may be too low for either alone."""
    signs: dict[sp.Expr, list[Sign | None]] = {}
    for kernel, c in terms.items():
        if kernel.power != 0 and sign(kernel.power + 1) is not Sign.POSITIVE:
            signs.setdefault(kernel.power, []).append(sign(c))
    return any(len(each) > 1 and of_sum(each) is None for each in signs.values())


def _needs_a_positive_variable(f: sp.Expr, x: sp.Symbol) -> bool:
    """The expansion takes (x²)^(1/2) for x, and the rule for powers steps over a pole at 0."""
    for power in nodes.parts(f, sp.Pow):
        if x in free(power.base) and not (is_integer(power.exp) and nonnegative(power.exp)):
            terms = Expander(x)(power.base)
            if len(terms) == 1 and next(iter(terms)).power != 0:
                return True
    return False


def _on_each_side_of_zero(f: sp.Expr, x: sp.Symbol, low: sp.Expr, high: sp.Expr) -> sp.Expr | None:
    """The part below 0 is reflected. None where it is not known on which side an end lies."""
    zero, mirrored = sp.S.Zero, nodes.replaced(f, {x: -x})
    if at_most(high, zero):
        return _smooth(mirrored, x, -high, -low)
    if not (at_most(low, zero) and at_most(zero, high)):
        return None
    below, above = _smooth(mirrored, x, zero, -low), _smooth(f, x, zero, high)
    return None if below is None or above is None else below + above


def _peeled(terms: Terms) -> Terms:
    """With the first term of a sum taken out where it alone does not decay, so that it can cancel."""
    result: Terms = {}
    for kernel, c in terms.items():
        for position, binder in enumerate(kernel.sums):
            if not isinstance(binder, nodes.Sum) or not kernel.decay:
                continue
            at_first, before, after, kept = (
                {binder.var: binder.over[0]},
                kernel.sums[:position],
                kernel.sums[position + 1 :],
                [],
            )
            for inner in (inner.xreplace(at_first) for inner in after):
                if isinstance(inner, nodes.Sum) and inner.over[0] == inner.over[1]:
                    at_first[inner.var] = inner.over[0]
                else:
                    kept.append(inner)
            if all(a.xreplace(at_first) == 0 for _, a in kernel.decay):
                first = Kernel(kernel.power.xreplace(at_first), (), kernel.others.xreplace(at_first), (*before, *kept))
                added(result, {first: c.xreplace(at_first)})
                later = nodes.Sum(0, binder.var, binder.over[0] + 1, binder.over[1])
                kernel = kernel._replace(sums=(*before, later, *after))
                break
        added(result, {kernel: c})
    return result


def _term(kernel: Kernel, x: sp.Symbol, low: sp.Expr, high: sp.Expr) -> sp.Expr | None:
    p, rates, others = kernel.power, dict(kernel.decay), kernel.others
    whole_power = is_integer(p) and nonnegative(p)
    if others == 1 and not rates:
        return _power(p, low, high)
    if others == 1 and len(rates) == 1 and low != -sp.oo:
        ((b, a),) = rates.items()
        if b == 1 and p.is_Integer and p >= 0 and (low, high) != (0, sp.oo):
            primitive = _primitive(p, a, x, high == sp.oo)
            return (primitive.xreplace({x: high}) if high != sp.oo else 0) - primitive.xreplace({x: low})
        if nonnegative(low) and nonnegative(b):
            return _gamma(p, b, a, low, high)
    if rates.keys() <= {1, 2} and 2 in rates and whole_power and p.is_Integer:
        return gaussian.integral(int(p), rates.get(1, sp.S.Zero), rates[2], others, x, low, high)
    if rates.keys() - {1}:
        return None
    a = rates.get(1, sp.S.Zero)
    if isinstance(others, GammaP | GammaQ) and (low, high) == (0, sp.oo):
        return _beta(p, a, others, x)
    if others.has(Phi) and whole_power and p.is_Integer and low != -sp.oo:
        return _by_parts(p, a, others, x, low, high)
    return rational_integral(x**p * others, x, low, high) if not rates and p.is_Integer else None


def _power(p: sp.Expr, low: sp.Expr, high: sp.Expr) -> sp.Expr | None:
    if low == -sp.oo:
        return None
    if high == sp.oo:
        require(-p - 1, _TO_CONVERGE + "exponent", _DIVERGES)
    if low == 0:
        require(p + 1, _TO_CONVERGE + "exponent", _DIVERGES)
    if p == -1:
        return sp.log(high / low)
    return sp.Add(*(way * raised(end, p + 1) / (p + 1) for way, end in ((1, high), (-1, low)) if end not in (0, sp.oo)))


def _decaying(a: sp.Expr) -> None:
    require(a, _TO_CONVERGE + "rate", _DIVERGES)


def _primitive(p: sp.Integer, a: sp.Expr, x: sp.Symbol, to_infinity: bool) -> sp.Expr:
    if a == 0:
        return x ** (p + 1) / (p + 1)
    if to_infinity:
        _decaying(a)
    rate = common_factor(a, denominators=True)
    return sp.Add(*(-sp.ff(p, j) * x ** (p - j) / rate ** (j + 1) * sp.exp(-a * x) for j in range(p + 1)))


def _gamma(p: sp.Expr, b: sp.Expr, a: sp.Expr, low: sp.Expr, high: sp.Expr) -> sp.Expr | None:
    """∫ x^p exp(−a x^b) dx, by the substitution u = a x^b."""
    if high == sp.oo:
        _decaying(a)
    elif not nonnegative(a):
        return None
    q = multiplied_out((p + 1) / b)
    if low == 0:
        require(q, _TO_CONVERGE + "exponent", _DIVERGES)
    scale = raised(common_factor(a, denominators=True), -q) / b
    start, end = (a * raised(edge, b) if edge not in (0, sp.oo) else edge for edge in (low, high))
    if q == 1:
        return scale * (sp.exp(-start) - sp.exp(-end))
    if low != 0 and (q == 0 or not nonnegative(q)):
        return scale * (sp.uppergamma(q, start, evaluate=False) - sp.uppergamma(q, end, evaluate=end == sp.oo))
    share = GammaP(q, end) if low == 0 else GammaQ(q, start) - GammaQ(q, end)
    return scale * sp.gamma(q) * share


def _beta(p: sp.Expr, a: sp.Expr, tail: sp.Expr, x: sp.Symbol) -> sp.Expr | None:
    """A gamma density against a gamma tail."""
    m, line = tail.args[0], linear(tail.args[1], x)
    if not line or line[1] != 0:
        return None
    c, q = line[0], p + 1
    if a == 0:
        return sp.gamma(m + q) * raised(c, -q) / (q * sp.gamma(m)) if isinstance(tail, GammaQ) else None
    share = BetaI(q, m, factored(a / (a + c))) if isinstance(tail, GammaQ) else BetaI(m, q, factored(c / (a + c)))
    return sp.gamma(q) * raised(a, -q) * share


def _by_parts(p: sp.Integer, a: sp.Expr, tails: sp.Expr, x: sp.Symbol, low: sp.Expr, high: sp.Expr) -> sp.Expr | None:
    """An exponential term against normal tails: by parts, one tail becomes a Gaussian."""
    lines = gaussian.normal_tails(tails, x)
    if not lines or len(lines) > 2:
        return None
    falls = any(sign(slope) in (Sign.NONPOSITIVE, Sign.NEGATIVE) for slope, _ in lines)
    if high == sp.oo and not falls and sign(a) not in (Sign.NONNEGATIVE, Sign.POSITIVE):
        return None
    primitive = _primitive(p, a, x, high == sp.oo and not falls)
    each = [Phi(b * x + c) for b, c in lines]
    slope = sp.Add(*(b * gaussian.density(b * x + c) * sp.Mul(*each) / Phi(b * x + c) for b, c in lines))
    rest = _smooth(primitive * slope, x, low, high)
    at_high = (primitive * tails).xreplace({x: high}) if high != sp.oo else 0
    return None if rest is None else at_high - (primitive * tails).xreplace({x: low}) - rest
