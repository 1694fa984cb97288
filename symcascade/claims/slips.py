"""The usual slips in a formula, each as a guess at what was meant. Nothing here is tested: `diagnosis` does that."""

from __future__ import annotations

from collections.abc import Iterator
from itertools import chain, combinations, islice, product

import sympy as sp

from symcascade.claims.records import Note
from symcascade.claims.truth import is_costly
from symcascade.core.scope import Scope
from symcascade.expressions import nodes
from symcascade.printing.plain import plain

# What went wrong, and the formula without that slip.
Guess = tuple[Note, sp.Expr]

# These bounds keep any one kind of slip from using up all the guesses that are allowed.
_SYMBOLS, _SWAPS, _EXPONENTS, _BRACKETS, _DOUBLE_SLIPS = 10, 45, 6, 30, 150
_LONGEST_SUM, _TERMS_TAKEN_IN, _TERMS_LET_OUT, _TERMS_CHANGED = 40, 8, 12, 16
_INVERTED_AT_ONCE, _SYMBOLS_TO_MISTAKE = 4, 6
# A sum of up to so many nodes is quoted whole, and a part that changes is quoted to so many characters.
_SHORT_SUM, _QUOTED = 12, 80


def shortened(expr: sp.Expr, most: int = 240) -> str:
    text = plain(expr)
    return text if len(text) <= most else text[: most - len(" ...")] + " ..."


def guesses(scope: Scope, claim: sp.Expr, factor: sp.Expr | None) -> Iterator[Guess]:
    """The likeliest first. `factor` is the ratio of the result to the claim, if that is a simple constant.

    >>> note, meant = next(guesses(Scope(), sp.Symbol("p"), None))
    >>> print(note, meant, sep=": ")
    it is the complement of the result: 1 - p
    """
    both = (
        (Note(f"{one}, and {other}"), twice)
        for one, once in _exponent_slips(claim)
        for other, twice in _bracket_slips(once)
    )
    return chain(
        _whole_slips(scope, claim, factor),
        _exponent_slips(claim),
        _bracket_slips(claim),
        islice(both, _DOUBLE_SLIPS),
        _local_slips(scope, claim),
    )


def _whole_slips(scope: Scope, claim: sp.Expr, factor: sp.Expr | None) -> Iterator[Guess]:
    yield Note("it is the complement of the result"), 1 - claim
    symbols = [s for s in scope.ordered if s in nodes.free(claim)]
    if symbols and factor == -1:
        yield Note("its sign is wrong"), -1 * claim
    elif symbols and factor:
        yield Note(f"a constant factor {plain(factor)} is missing"), factor * claim
    yield Note("it is the reciprocal of the result"), 1 / claim
    for s in symbols:
        for meant in (s - 1, s + 1) if scope.range(s).integer else ():
            note = Note(f"{s} is off by one", (f"it should be {plain(meant)}",), keeps_case=True)
            yield note, nodes.replaced(claim, {s: meant})
    for a, b in islice(combinations(symbols, 2), _SWAPS):
        yield Note(f"{a} and {b} are swapped", keeps_case=True), nodes.replaced(claim, {a: b, b: a})
    for s in symbols[:_SYMBOLS]:
        inverted = Note(f"{s} stands where 1/{s} belongs, as with a rate for a scale", keeps_case=True)
        yield inverted, nodes.replaced(claim, {s: 1 / s})
        yield Note(f"{s} stands where 1 - {s} belongs", keeps_case=True), nodes.replaced(claim, {s: 1 - s})
    if 1 < len(symbols) <= _INVERTED_AT_ONCE:
        all_inverted = nodes.replaced(claim, {s: 1 / s for s in symbols})
        yield Note("rates stand where scales belong, or the reverse"), all_inverted
    for s in scope.ordered[:_SYMBOLS]:
        for missing in (s, 1 / s):
            yield Note(f"a factor {plain(missing)} is missing"), claim * missing


def _bracket_slips(claim: sp.Expr) -> Iterator[Guess]:
    early, late = Note("a bracket closes too early"), Note("a bracket closes too late")
    for total in nodes.parts(claim, sp.Add)[:_BRACKETS]:
        for term in total.args if len(total.args) < _LONGEST_SUM else ():
            for inner in (factor for factor in term.args if term.is_Mul and factor.is_Add):
                outside, others = sp.Mul(*(f for f in term.args if f != inner)), total - term
                yield early, claim.xreplace({total: outside * (inner + others)})
                for other in sp.Add.make_args(others)[:_TERMS_TAKEN_IN]:
                    yield early, claim.xreplace({total: outside * (inner + other) + others - other})
    for whole in nodes.parts(claim, sp.Mul)[:_BRACKETS]:
        for inner in (factor for factor in whole.args if factor.is_Add and len(factor.args) < _TERMS_LET_OUT):
            outside = sp.Mul(*(f for f in whole.args if f != inner))
            for term in inner.args:
                yield late, claim.xreplace({whole: outside * (inner - term) + term})


def _exponent_slips(claim: sp.Expr) -> Iterator[Guess]:
    powers = [power for power in nodes.parts(claim, sp.Pow) if not power.exp.is_Rational]
    exponents = list(dict.fromkeys(power.exp for power in powers))[:_EXPONENTS]
    for exponent, step in product(exponents, (-1, 1)):
        change = f"{plain(exponent)} should be {plain(exponent + step)}"
        changed = {p: p.base ** (exponent + step) for p in powers if p.exp == exponent}
        yield Note(f"the exponent {change}"), claim.xreplace(changed)
        near = {p: p.base ** (exponent + step) for p in powers if (p.exp - exponent).is_Integer}
        if near != changed:
            yield Note(f"each exponent like {change}"), claim.xreplace(near)


def _local_slips(scope: Scope, claim: sp.Expr) -> Iterator[Guess]:
    """One part changed, wherever it occurs."""
    for part in (part for part in nodes.parts(claim, sp.Expr) if part.args):
        for slip, changed in _changes(scope, part):
            before, after = _differing(part, changed)
            ending = "go" if after == 0 else f"be {shortened(after, _QUOTED)}"
            note = Note(slip, (f"{shortened(before, _QUOTED)} should {ending}",), change=(before, after))
            yield note, claim.xreplace({part: changed})


def _differing(part: sp.Expr, changed: sp.Expr) -> tuple[sp.Expr, sp.Expr]:
    """Of a long sum, only the terms that change."""
    old, new = set(sp.Add.make_args(part)), set(sp.Add.make_args(changed))
    if old & new and old - new and nodes.size(part) > _SHORT_SUM:
        return sp.Add(*(old - new)), sp.Add(*(new - old))
    return part, changed


def _changes(scope: Scope, part: sp.Expr) -> Iterator[tuple[str, sp.Expr]]:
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
        for i, term in enumerate(part.args[:_TERMS_CHANGED]):
            yield "a sign is wrong", with_argument(i, -term)
            yield "a term is too many", part - term
        yield from (("a term is off by one", part + step) for step in (-1, 1))
    elif part.is_Mul:
        for i, factor in enumerate(part.args):
            if factor.is_Symbol:
                yield from (("an exponent is wrong", with_argument(i, factor**e)) for e in (2, 0, -1, sp.S.Half))
    elif isinstance(part, sp.Function | nodes.Sum | nodes.Product):
        first = 2 if isinstance(part, nodes.Binder) else 0  # a sum's limits follow its term and its index
        for i, argument in enumerate(part.args[first:], first):
            yield from (("an index is off by one", with_argument(i, argument + step)) for step in (-1, 1))
            if isinstance(part, sp.Function):
                yield "a sign is wrong", with_argument(i, -argument)
    if isinstance(part, nodes.Node) or len(scope.symbols) > _SYMBOLS_TO_MISTAKE:
        return
    for i, argument in enumerate(part.args):
        if argument in scope.symbols:
            yield from (("a symbol is wrong", with_argument(i, s)) for s in scope.ordered if s != argument)
