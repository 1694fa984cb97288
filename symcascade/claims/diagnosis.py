"""Where a refuted formula went wrong: term by term, by the usual slips, and by the special cases in which it holds."""

from __future__ import annotations

from collections.abc import Iterator
from fractions import Fraction
from itertools import chain, combinations, islice, product

import sympy as sp

from symcascade.claims.compare import Truth, is_costly, number
from symcascade.core.errors import SymcascadeError
from symcascade.core.limits import Budget
from symcascade.expressions import nodes
from symcascade.numerics.evaluate import relative_gap
from symcascade.numerics.numbers import Number, as_fraction
from symcascade.printing import order
from symcascade.printing.plain import plain

Guess = tuple[str, sp.Expr]
_GUESSES, _WORK = 600, 1.5e6
_LISTED = 4


def hints(truth: Truth, claim: sp.Expr) -> list[str]:
    """Every repair and special case offered here has been compared with the model in full."""
    if not truth.samples or nodes.size(claim) > 20_000:
        return []
    found = list(islice(_repairs(truth, claim), 1))
    by_terms = _by_terms(truth, claim)
    # Beside a repair, lists of both extra and missing terms would only say the same at length.
    verbose = found and sum(" term" in hint.split(":")[0] and hint[0].isdigit() for hint in by_terms) == 2
    return (
        found
        + _neighbours(truth, claim)
        + ([] if verbose else by_terms)
        + list(islice(_special_cases(truth, claim), 2))
    )


def _short(expr: sp.Expr, most: int = 240) -> str:
    text = plain(expr)
    return text if len(text) <= most else text[: most - 4] + " ..."


def _values(truth: Truth, expr: sp.Expr, budget: Budget) -> list[Number] | None:
    try:
        return [number(expr, point, 15, budget) for point, _ in truth.samples]
    except SymcascadeError:
        return None


def _fits(truth: Truth, expr: sp.Expr, budget: Budget) -> bool:
    try:
        return all(relative_gap(number(expr, point, 15, budget), value) < -13 for point, value in truth.samples)
    except SymcascadeError:
        return False


def _constant_ratio(tops: list[Number], bottoms: list[Number]) -> sp.Expr | None:
    """A simple constant c, such as 2 or 1/√(2π), with top = c·bottom at every point."""
    if not all(tops) or not all(bottoms) or any(abs(getattr(x, "exp", 0)) > 10**4 for x in (*tops, *bottoms)):
        return None
    ratios = [as_fraction(a) / as_fraction(b) for a, b in zip(tops, bottoms, strict=True)]
    if any(abs(ratio / ratios[0] - 1) > 1e-12 for ratio in ratios) or not 1e-9 < abs(ratios[0]) < 1e9:
        return None
    for unit in (sp.S.One, sp.sqrt(2), sp.pi, 1 / sp.pi, *(sp.sqrt(c * sp.pi) ** e for c in (1, 2) for e in (1, -1))):
        value = float(ratios[0]) / float(unit)
        near = Fraction(value).limit_denominator(1000)
        if abs(near - value) < 1e-11 * abs(value):
            return sp.Rational(near.numerator, near.denominator) * unit
    return None


def _repairs(truth: Truth, claim: sp.Expr) -> Iterator[str]:
    budget, seen = Budget(_WORK), {claim}
    both = (
        (f"{one}, and {other}", twice) for one, once in _exponent_slips(claim) for other, twice in _bracket_slips(once)
    )
    slips = _whole_slips(truth, claim, budget), _exponent_slips(claim), _bracket_slips(claim)
    guesses = chain(*slips, islice(both, 150), _local_slips(truth, claim))
    try:
        for slip, repaired in islice(guesses, _GUESSES if nodes.size(claim) < 1500 else 60):
            if budget.spent > budget.units:
                return
            if repaired not in seen and _fits(truth, repaired, budget) and truth.compare(repaired):
                yield f"{slip}; this holds: {_short(repaired, 400)}"
            seen.add(repaired)
    except (SymcascadeError, ArithmeticError, ValueError, TypeError):  # a guess that is not even defined
        return


def _whole_slips(truth: Truth, claim: sp.Expr, budget: Budget) -> Iterator[Guess]:
    yield "it is the complement of the result", 1 - claim
    values, symbols = _values(truth, claim, budget), [s for s in truth.scope.ordered if s in nodes.free(claim)]
    if values and symbols and (factor := _constant_ratio([value for _, value in truth.samples], values)):
        yield ("its sign is wrong" if factor == -1 else f"a constant factor {plain(factor)} is missing"), factor * claim
    yield "it is the reciprocal of the result", 1 / claim
    for s in symbols:
        if truth.scope.range(s).integer:
            yield from (
                (f"{s} is off by one: it should be {plain(s + d)}", nodes.replaced(claim, {s: s + d})) for d in (-1, 1)
            )
    for a, b in islice(combinations(symbols, 2), 45):
        yield f"{a} and {b} are swapped", nodes.replaced(claim, {a: b, b: a})
    for s in symbols[:10]:
        yield f"{s} stands where 1/{s} belongs, as with a rate for a scale", nodes.replaced(claim, {s: 1 / s})
        yield f"{s} stands where 1 - {s} belongs", nodes.replaced(claim, {s: 1 - s})
    if 1 < len(symbols) < 5:
        yield "rates stand where scales belong, or the reverse", nodes.replaced(claim, {s: 1 / s for s in symbols})
    for s in truth.scope.ordered[:10]:
        yield from ((f"a factor {plain(s**e)} is missing", claim * s**e) for e in (1, -1))


def _bracket_slips(claim: sp.Expr) -> Iterator[Guess]:
    for total in nodes.parts(claim, sp.Add)[:30]:
        for term in total.args if len(total.args) < 40 else ():
            for inner in (factor for factor in term.args if term.is_Mul and factor.is_Add):
                outside, others = sp.Mul(*(f for f in term.args if f != inner)), total - term
                yield "a bracket closes too early", claim.xreplace({total: outside * (inner + others)})
                for other in sp.Add.make_args(others)[:8]:
                    yield (
                        "a bracket closes too early",
                        claim.xreplace({total: outside * (inner + other) + others - other}),
                    )
    for whole in nodes.parts(claim, sp.Mul)[:30]:
        for inner in (factor for factor in whole.args if factor.is_Add and len(factor.args) < 12):
            outside = sp.Mul(*(f for f in whole.args if f != inner))
            for term in inner.args:
                yield "a bracket closes too late", claim.xreplace({whole: outside * (inner - term) + term})


def _exponent_slips(claim: sp.Expr) -> Iterator[Guess]:
    powers = [power for power in nodes.parts(claim, sp.Pow) if not power.exp.is_Rational]
    exponents = list(dict.fromkeys(power.exp for power in powers))[:6]
    for exponent, step in product(exponents, (-1, 1)):
        changed = {p: p.base ** (exponent + step) for p in powers if p.exp == exponent}
        yield f"the exponent {plain(exponent)} should be {plain(exponent + step)}", claim.xreplace(changed)
        near = {p: p.base ** (exponent + step) for p in powers if (p.exp - exponent).is_Integer}
        if near != changed:
            yield f"each exponent like {plain(exponent)} should be {plain(exponent + step)}", claim.xreplace(near)


def _local_slips(truth: Truth, claim: sp.Expr) -> Iterator[Guess]:
    """One part changed, wherever it occurs."""
    for part in (part for part in nodes.parts(claim, sp.Expr) if part.args):
        for slip, changed in _changes(truth, part):
            before, after = _differing(part, changed)
            change = f"{_short(before, 80)} should " + ("go" if after == 0 else f"be {_short(after, 80)}")
            yield f"{slip}: {change}", claim.xreplace({part: changed})


def _differing(part: sp.Expr, changed: sp.Expr) -> tuple[sp.Expr, sp.Expr]:
    """Of a long sum, only the terms that change."""
    old, new = set(sp.Add.make_args(part)), set(sp.Add.make_args(changed))
    return (
        (sp.Add(*(old - new)), sp.Add(*(new - old)))
        if old & new and old - new and nodes.size(part) > 12
        else (part, changed)
    )


def _changes(truth: Truth, part: sp.Expr) -> Iterator[Guess]:
    def with_argument(position: int, value: sp.Expr) -> sp.Expr:
        return part.func(*part.args[:position], value, *part.args[position + 1 :])

    if part.is_Pow:
        if part.exp.is_Integer and part.exp != 2:
            yield "a square root is lost", part.base ** (part.exp / 2)
        elif part.exp.is_Rational:
            yield "a root is too many", part.base ** (2 * part.exp)
        yield from (("an exponent is wrong", part.base**e) for e in (part.exp - 1, part.exp + 1, -part.exp))
    elif part.is_Add:
        if not is_costly(part):
            yield "a square root is lost", sp.sqrt(part)
        for i, term in enumerate(part.args[:16]):
            yield from (("a sign is wrong", with_argument(i, -term)), ("a term is too many", part - term))
        yield from (("a term is off by one", part + step) for step in (-1, 1))
    elif part.is_Mul:
        for i, factor in enumerate(part.args):
            if factor.is_Symbol:
                yield from (("an exponent is wrong", with_argument(i, factor**e)) for e in (2, 0, -1, sp.S.Half))
    elif isinstance(part, sp.Function | nodes.Sum | nodes.Product):
        for i, argument in list(enumerate(part.args))[2 * isinstance(part, nodes.Binder) :]:
            yield from (("an index is off by one", with_argument(i, argument + step)) for step in (-1, 1))
            if isinstance(part, sp.Function):
                yield "a sign is wrong", with_argument(i, -argument)
    for i, argument in enumerate(part.args if not isinstance(part, nodes.Node) else ()):
        others = truth.scope.ordered if argument in truth.scope.symbols and len(truth.scope.symbols) < 7 else []
        yield from (("a symbol is wrong", with_argument(i, other)) for other in others if other != argument)


def _neighbours(truth: Truth, claim: sp.Expr) -> list[str]:
    if nodes.size(truth.result.formula) > 600:
        return []
    for name, result in truth.result.neighbours():
        other = Truth(result, truth.fixed)
        if other.samples and _fits(other, claim, Budget(_WORK)) and other.compare(claim):
            return [f"the index is off by one: the claim is the {name}"]
    return []


def _terms(expr: sp.Expr) -> list[sp.Expr]:
    """The terms, with a common factor multiplied in."""
    found = []
    for term in order.terms(expr):
        sums = [factor for factor in term.args if term.is_Mul and factor.is_Add]
        inner = max(sums, key=nodes.size, default=None)
        if inner is None:
            found.append(term)
        else:
            outside = sp.Mul(*(factor for factor in term.args if factor != inner))
            found += [outside * part for part in _terms(inner)]
    return found


def _by_terms(truth: Truth, claim: sp.Expr) -> list[str]:
    """Terms are matched by their values, so that the way each is written does not matter."""
    budget, formula = Budget(_WORK), truth.result.formula
    if not truth.open_symbols or nodes.size(formula) > 20_000:
        return []
    claimed, derived = ([(term, _values(truth, term, budget)) for term in _terms(side)] for side in (claim, formula))
    if any(values is None for _, values in claimed + derived) or len(claimed) * len(derived) > 40_000:
        return []
    found, matched = [], 0
    for exact in (True, False):
        for entry in list(claimed):
            ratios = ((other, _constant_ratio(other[1] or [], entry[1] or [])) for other in derived)
            other, ratio = next(((o, r) for o, r in ratios if r == 1 or (r and not exact)), (None, None))
            if other is not None:
                claimed.remove(entry)
                derived.remove(other)
                matched += exact
                slip = "wrong sign" if ratio == -1 else "wrong coefficient"
                found += [f"{slip}: {_short(entry[0])} should be {_short(other[0])}"] * (not exact)
    if not matched:
        return []
    if len(claimed) == len(derived) == 1:
        (mine, _), (right, _) = claimed[0], derived[0]
        bases = [{power.base for power in nodes.parts(term, sp.Pow)} | nodes.free(term) for term in (mine, right)]
        slip = "wrong exponent" if bases[0] == bases[1] and (mine / right).as_coeff_Mul()[0] == 1 else "wrong term"
        return [*found[:_LISTED], f"{slip}: {_short(mine)} should be {_short(right)}"]
    for word, terms in (("missing", derived), ("extra", claimed)):
        if terms:
            listed = "; ".join(_short(term, 120) for term, _ in terms[:_LISTED]) + "; ..." * (len(terms) > _LISTED)
            found.insert(0, f"{len(terms)} {word} term{'s' * (len(terms) > 1)}: {listed}")
    return found[: _LISTED + 2]


def _special_cases(truth: Truth, claim: sp.Expr) -> Iterator[str]:
    symbols, budget = truth.open_symbols, Budget(_WORK)
    if len(symbols) > 8 or is_costly(claim):
        return
    for symbol in symbols:
        span = truth.scope.range(symbol)
        for value in (sp.S.One, sp.S.Zero, sp.S.Half, sp.Integer(2)):
            if value not in span or (not span.integer and value in (span.low, span.high)):
                continue
            case = Truth(truth.result, {**truth.fixed, symbol: value})
            if case.samples and _fits(case, claim, budget) and case.compare(claim):
                yield f"it holds in the special case {symbol} = {value}"
