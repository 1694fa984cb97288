"""Where a refuted formula went wrong: term by term, by the usual slips, and by the special cases in which it holds."""

from __future__ import annotations

from collections.abc import Iterator
from dataclasses import dataclass, field, replace
from fractions import Fraction
from itertools import islice

import sympy as sp

from symcascade.claims.compare import guess_holds
from symcascade.claims.records import Note
from symcascade.claims.slips import guesses, shortened
from symcascade.claims.truth import SAMPLE_DIGITS, Truth, is_costly, number
from symcascade.core.errors import SymcascadeError
from symcascade.core.limits import Budget
from symcascade.expressions import nodes
from symcascade.numerics.evaluate import relative_gap
from symcascade.numerics.numbers import Number, as_fraction
from symcascade.printing import order

# The work allowed to each kind of diagnosis, and the sizes in nodes beyond which it is not tried.
_WORK = 1.5e6
_LARGEST_FORMULA, _LARGEST_WITH_NEIGHBOURS = 20_000, 600
_MOST_PAIRS_OF_TERMS, _MOST_SYMBOLS = 40_000, 8
# How many slips are tried on a claim, and how many on one of so many nodes or more.
_GUESSES, _GUESSES_IF_LONG, _LONG = 600, 60, 1500
# A guess that matches the samples to so many digits is worth a full comparison.
_FITTING_DIGITS = 13
# So many guesses get one, and fewer where the claim itself matches the samples.
_COMPARISONS, _COMPARISONS_IF_BLIND = 10, 2
# A constant factor is a fraction with a small denominator, of moderate size, times one of these.
_UNITS = (sp.S.One, sp.sqrt(2), sp.pi, 1 / sp.pi, *(sp.sqrt(c * sp.pi) ** e for c in (1, 2) for e in (1, -1)))
_LARGEST_DENOMINATOR, _LARGEST_FACTOR = 1000, 1e9
# How far ratios of sampled values may differ and still be one constant, and that constant from its fraction.
_SAME_RATIO, _SAME_FRACTION = 1e-12, 1e-11
# A float with a binary exponent beyond this is too long to be made a fraction.
_FAR_EXPONENT = 10**4
# How many terms and special cases are named, and the most characters of a repaired formula and of a listed term.
_LISTED, _SPECIAL_CASES, _REPAIR_LENGTH, _TERM_LENGTH = 4, 2, 400, 120


def hints(truth: Truth, claim: sp.Expr) -> list[Note]:
    """Every repair and special case offered here has been compared with the model in full."""
    if not truth.samples or nodes.size(claim) > _LARGEST_FORMULA:
        return []
    if _fits(truth, claim, Budget(_WORK)):
        # It fails only in a corner or by a hair, so the samples cannot tell a good guess from a bad one.
        return [repair] if (repair := _repair(truth, claim, _COMPARISONS_IF_BLIND)) else []
    repair, terms = _repair(truth, claim), _by_terms(truth, claim)
    found = [repair] if repair else []
    found += _neighbours(truth, claim)
    # Beside a repair, lists of both extra and missing terms would only say the same at length.
    if not (repair and terms.extra and terms.missing):
        found += terms.notes()
    found += islice(_special_cases(truth, claim), _SPECIAL_CASES)
    return found


def _values(truth: Truth, expr: sp.Expr, budget: Budget) -> list[Number] | None:
    try:
        return [number(expr, point, SAMPLE_DIGITS, budget) for point, _ in truth.samples]
    except SymcascadeError:
        return None


def _fits(truth: Truth, expr: sp.Expr, budget: Budget) -> bool:
    gaps = (relative_gap(number(expr, point, SAMPLE_DIGITS, budget), value) for point, value in truth.samples)
    try:
        return all(gap < -_FITTING_DIGITS for gap in gaps)
    except SymcascadeError:
        return False


def _constant_ratio(tops: list[Number], bottoms: list[Number]) -> sp.Expr | None:
    """A simple constant c, such as 2 or 1/√(2π), with top = c·bottom at every point."""
    if any(not x or abs(getattr(x, "exp", 0)) > _FAR_EXPONENT for x in (*tops, *bottoms)):
        return None
    first, *others = (as_fraction(a) / as_fraction(b) for a, b in zip(tops, bottoms, strict=True))
    if any(abs(ratio / first - 1) > _SAME_RATIO for ratio in others):
        return None
    if not 1 / _LARGEST_FACTOR < abs(first) < _LARGEST_FACTOR:
        return None
    for unit in _UNITS:
        value = float(first) / float(unit)
        near = Fraction(value).limit_denominator(_LARGEST_DENOMINATOR)
        if abs(near - value) < _SAME_FRACTION * abs(value):
            return sp.Rational(near.numerator, near.denominator) * unit
    return None


def _repair(truth: Truth, claim: sp.Expr, comparisons: int = _COMPARISONS) -> Note | None:
    """The first of the usual slips whose undoing makes the claim hold, within so many full comparisons."""
    budget, seen = Budget(_WORK), {claim}
    values = _values(truth, claim, budget)
    factor = _constant_ratio([value for _, value in truth.samples], values) if values else None
    most = _GUESSES if nodes.size(claim) < _LONG else _GUESSES_IF_LONG
    try:
        for slip, repaired in islice(guesses(truth.scope, claim, factor), most):
            if budget.spent > budget.units or not comparisons:
                break
            if repaired not in seen and _fits(truth, repaired, budget):
                if guess_holds(truth, repaired):
                    return replace(slip, repaired=shortened(repaired, _REPAIR_LENGTH), repair=repaired)
                comparisons -= 1
            seen.add(repaired)
    except (ValueError, ArithmeticError):  # a guess that is not even defined
        pass
    return None


def _neighbours(truth: Truth, claim: sp.Expr) -> list[Note]:
    if nodes.size(truth.result.formula) > _LARGEST_WITH_NEIGHBOURS:
        return []
    for name, result in truth.result.neighbours():
        other = truth.varied(result)
        if other.samples and _fits(other, claim, Budget(_WORK)) and guess_holds(other, claim):
            return [Note("the index is off by one", (f"the claim is the {name}",))]
    return []


@dataclass(frozen=True)
class _TermDifferences:
    """The terms that are there but wrong, those that the claim alone has, and those that it lacks."""

    wrong: list[Note] = field(default_factory=list)
    extra: list[sp.Expr] = field(default_factory=list)
    missing: list[sp.Expr] = field(default_factory=list)

    def notes(self) -> list[Note]:
        lists = []
        for word, terms in (("extra", self.extra), ("missing", self.missing)):
            listed = [shortened(term, _TERM_LENGTH) for term in terms[:_LISTED]]
            if len(terms) > _LISTED:
                listed.append("...")
            if terms:
                words = f"{len(terms)} {word} {'term' if len(terms) == 1 else 'terms'}"
                lists.append(Note(words, tuple(listed), terms=tuple(terms[:_LISTED])))
        return (lists + self.wrong)[: _LISTED + 2]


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


def _by_terms(truth: Truth, claim: sp.Expr) -> _TermDifferences:
    """Terms are matched by their values, so that the way each is written does not matter."""
    budget, formula = Budget(_WORK), truth.result.formula
    if not truth.open_symbols or nodes.size(formula) > _LARGEST_FORMULA:
        return _TermDifferences()
    claimed, derived = ([(term, _values(truth, term, budget)) for term in _terms(side)] for side in (claim, formula))
    if any(values is None for _, values in claimed + derived) or len(claimed) * len(derived) > _MOST_PAIRS_OF_TERMS:
        return _TermDifferences()
    wrong, any_right = [], False
    for only_equal in (True, False):
        for entry in list(claimed):
            ratios = ((other, _constant_ratio(other[1] or [], entry[1] or [])) for other in derived)
            other, ratio = next(((o, r) for o, r in ratios if r == 1 or (r and not only_equal)), (None, None))
            if other is None:
                continue
            claimed.remove(entry)
            derived.remove(other)
            if only_equal:
                any_right = True
            else:
                wrong.append(_should_be("wrong sign" if ratio == -1 else "wrong coefficient", entry[0], other[0]))
    if not any_right:
        return _TermDifferences()
    if len(claimed) == len(derived) == 1:
        (mine, _), (right, _) = claimed[0], derived[0]
        bases = [{power.base for power in nodes.parts(term, sp.Pow)} | nodes.free(term) for term in (mine, right)]
        slip = "wrong exponent" if bases[0] == bases[1] and (mine / right).as_coeff_Mul()[0] == 1 else "wrong term"
        return _TermDifferences([*wrong[:_LISTED], _should_be(slip, mine, right)])
    return _TermDifferences(wrong, [term for term, _ in claimed], [term for term, _ in derived])


def _should_be(slip: str, mine: sp.Expr, right: sp.Expr) -> Note:
    return Note(slip, (f"{shortened(mine)} should be {shortened(right)}",), change=(mine, right))


def _special_cases(truth: Truth, claim: sp.Expr) -> Iterator[Note]:
    symbols, budget = truth.open_symbols, Budget(_WORK)
    if len(symbols) > _MOST_SYMBOLS or is_costly(claim):
        return
    for symbol in symbols:
        span = truth.scope.range(symbol)
        for value in (sp.S.One, sp.S.Zero, sp.S.Half, sp.Integer(2)):
            if value not in span or (not span.integer and value in (span.low, span.high)):
                continue
            case = truth.varied(fixed={symbol: value})
            if case.samples and _fits(case, claim, budget) and guess_holds(case, claim):
                yield Note(f"it holds in the special case {symbol} = {value}")
