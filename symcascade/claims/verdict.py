"""From a claim's text to its verdict."""

from __future__ import annotations

from collections.abc import Mapping
from contextlib import suppress
from dataclasses import replace
from decimal import Decimal
from typing import Any

import sympy as sp

from symcascade.algebra.signs import nonnegative
from symcascade.claims import printed
from symcascade.claims.compare import compare
from symcascade.claims.diagnosis import hints
from symcascade.claims.domain import judged_scope
from symcascade.claims.evidence import enclosed
from symcascade.claims.records import Judgement, Note, NoValue
from symcascade.claims.truth import COUNTEREXAMPLE_DIGITS, SHOWN_DIGITS, Outcome, Truth, number
from symcascade.core.errors import InputError, SymcascadeError, suggestion
from symcascade.core.limits import Budget
from symcascade.core.scope import Scope, within_scope
from symcascade.core.verdicts import Counterexample, Verdict
from symcascade.expressions import nodes
from symcascade.notation.interpreter import scalar
from symcascade.notation.pasted import Member, Statement, read_statement
from symcascade.numerics.evaluate import Point, decimal, relative_gap
from symcascade.numerics.sampling import points
from symcascade.printing.latex import latex
from symcascade.printing.plain import plain
from symcascade.result import Quantity, Result, result_of

_SEVERITY = ("proved", "agrees", "undecided", "refuted")
# A counterexample shows so many digits from the first at which its two values differ.
_DIFFERING_DIGITS = 4
# Values that share so many digits may differ only because a decimal in the claim was rounded.
_CLOSE_DIGITS = 2.5
# Our own formula is tested at so many digits, must match in so many, and is given so much work for it.
_TEST_DIGITS, _MATCHING_DIGITS, _TEST_WORK = 12, 10, 1e6
# A value below the reciprocal of this may underflow on one route and not on the other.
_UNDERFLOW = 10**300
# The most characters of a step that a reason quotes.
_QUOTED = 200


def judge(result: Result, claim: Any, at: Point, names: Mapping[str, sp.Expr] | None = None) -> Verdict:
    """The verdict as users get it, in words."""
    return assess(result, claim, at, names).in_words()


def assess(
    result: Result,
    claim: Any,
    at: Point,
    names: Mapping[str, sp.Expr] | None = None,
    faults: Mapping[str, SymcascadeError] | None = None,
) -> Judgement:
    """`names` are further names that the claim may use, each with its formula. `faults` are those that have none."""
    scope, faults = result.scope, faults or {}
    known = {**(names or {}), **{name: sp.Symbol(name) for name in faults}}
    known |= {symbol.name: symbol for symbol in [*scope.ordered, *scope.declared]}
    try:
        statement = _read(claim, known, result.label.template if result.label else "")
        with within_scope(Scope.of(scope)):
            narrowing = [text for gap, text in statement.conditions if not nonnegative(gap)]
        if narrowing:
            words = f"the condition {narrowing[0]} narrows the claim; give that range under [symbols] instead"
            return Judgement("unreadable", Note(words))
        strays = {symbol for member in statement.members for symbol in nodes.free(member.expr)} - scope.symbols
        if unknown := sorted(strays - scope.declared.keys(), key=str):
            if unknown[0].name in faults:
                raise faults[unknown[0].name]
            raise InputError(f"unknown symbol '{unknown[0]}'.{suggestion(unknown[0].name, known)}")
    except SymcascadeError as error:
        return Judgement("unreadable", Note.of_error(error))
    truth = Truth(replace(result, scope=judged_scope(result, strays)), at)
    steps = [_judged(truth, member) for member in statement.members]
    return steps[0] if len(steps) == 1 else _chain(truth, statement, steps)


def _read(claim: Any, known: Mapping[str, sp.Expr], label: str) -> Statement:
    if isinstance(claim, str | float | Decimal):
        return read_statement(str(claim), known, label)
    value = scalar(claim, Scope(), "the claim")
    return Statement([Member(value if isinstance(value, sp.Expr) else result_of(value).formula)])


def _judged(truth: Truth, member: Member, explain: bool = True) -> Judgement:
    claim = member.expr
    if member.unit is None:
        names = [symbol.name for symbol in truth.scope.symbols]
        read = Judgement("undecided", expr=claim, read_as=plain(claim, names), read_as_latex=latex(claim, names))
        outcome = compare(truth, claim)
    else:
        read, outcome = printed.reading(member), printed.compare(truth, member)
    if outcome.verdict != "undecided" and _our_formula_fails(truth, outcome):
        doubt = "symcascade's own formula fails against the model's definition here; please report this"
        return replace(read, verdict="undecided", reason=Note(doubt, keeps_case=True))
    read = replace(read, certified=outcome.certified, conditions=_conditions(truth, outcome))
    if outcome.verdict != "refuted":
        return replace(read, verdict=outcome.verdict, reason=outcome.reason, truncated=outcome.truncated)
    if read.printed:
        return replace(printed.refutation(member, outcome), certified=read.certified, conditions=read.conditions)
    return replace(
        read,
        verdict="refuted",
        reason=_nearly(claim, outcome),
        counterexample=_counterexample(truth, claim, outcome),
        hints=tuple(hints(truth, claim)) if explain and outcome.claimed is not NoValue.INFINITE else (),
    )


def _conditions(truth: Truth, outcome: Outcome) -> tuple[str, ...]:
    found = list(truth.conditions)
    for point, words in (
        (outcome.infinite_at, "the model is finite (it seems to diverge at {})"),
        (outcome.uncovered_at, "the claim has a value (it has none at {})"),
    ):
        if point is not None and truth.open_symbols:
            found.append(words.format(", ".join(f"{symbol} = {plain(point[symbol])}" for symbol in truth.open_symbols)))
    return tuple(found)


def _nearly(claim: sp.Expr, outcome: Outcome) -> Note | None:
    """A word on a refutation in which the two values look alike."""
    if outcome.difference is not None:
        return Note(f"the two differ by {decimal(outcome.difference, 3)}")
    if isinstance(outcome.claimed, NoValue) or relative_gap(outcome.claimed, outcome.derived) >= -_CLOSE_DIGITS:
        return None
    # A fraction that a decimal of two to six places would give.
    if any(10**6 % n.q == 0 and n.q >= 100 for n in nodes.parts(claim, sp.Rational)):
        return Note("the values are close, but decimals within a formula are taken as exact")
    return None


def _our_formula_fails(truth: Truth, outcome: Outcome) -> bool:
    """A verdict rests on our formula, so that is tested against the model's definition where it counts."""
    if outcome.derived is NoValue.NO_SOLUTION:  # there is no value to test
        return False
    result = truth.result
    point = next(points(truth.scope, outcome.at or truth.fixed), None)
    if point is None or result.formula == result.definition:
        return False
    try:
        ours = number(result.formula, point, _TEST_DIGITS, Budget(_TEST_WORK))
        defined = number(result.definition, point, _TEST_DIGITS, Budget(_TEST_WORK))
    except SymcascadeError:
        return False
    if relative_gap(ours, defined) <= -_MATCHING_DIGITS or abs(ours or defined) * _UNDERFLOW <= 1:
        return False
    # Either numerical route may be the one at fault, so enclosures have the last word.
    with suppress(SymcascadeError):
        first, second = (
            enclosed(Result(Quantity.of(side), truth.scope), point, _TEST_DIGITS)
            for side in (result.formula, result.definition)
        )
        return relative_gap(first.number if first else ours, second.number if second else defined) > -_MATCHING_DIGITS
    return True


def _counterexample(truth: Truth, claim: sp.Expr, outcome: Outcome) -> Counterexample:
    involved = nodes.free(claim) | nodes.free(truth.result.formula) | truth.fixed.keys()
    at = {s.name: plain(outcome.at[s]) for s in truth.scope.ordered if s in involved}
    digits = COUNTEREXAMPLE_DIGITS
    if isinstance(outcome.claimed, NoValue):
        return Counterexample(at, outcome.claimed.value, decimal(outcome.derived, digits))
    shared_digits = -relative_gap(outcome.claimed, outcome.derived)
    if shared_digits + _DIFFERING_DIGITS < SHOWN_DIGITS:
        digits = max(digits, int(shared_digits) + _DIFFERING_DIGITS)
    return Counterexample(at, decimal(outcome.claimed, digits), decimal(outcome.derived, digits))


def _chain(truth: Truth, statement: Statement, steps: list[Judgement]) -> Judgement:
    """A = B = C holds when every member equals the result. The first that does not is named."""
    worst = max(steps, key=lambda step: _SEVERITY.index(step.verdict))
    whole = replace(
        worst,
        read_as=" = ".join(step.read_as for step in steps),
        read_as_latex=" = ".join(step.read_as_latex for step in steps),
        steps=tuple(steps),
        truncated=False,
        certified=all(step.certified for step in steps) if worst else worst.certified,
    )
    if worst:
        return replace(whole, reason=Note(f"all {len(steps)} steps hold"))
    first = next(i for i, step in enumerate(steps) if step is worst)
    notes = []
    for i in range(first + 1, len(steps)):
        before = Truth(Result(Quantity.of(statement.members[i - 1].expr), truth.scope), truth.fixed)
        if steps[i]:
            notes.append(Note(f"step {i + 1} is right again"))
        elif _judged(before, statement.members[i], explain=False):
            notes.append(Note(f"step {i + 1} follows from the one before"))
        else:
            notes.append(Note(f"step {i + 1} does not follow either"))
    ending = "is the first that breaks" if worst.verdict == "refuted" else "is undecided"
    words = f"step {first + 1} of {len(steps)}, {worst.read_as[:_QUOTED]}, {ending}"
    reason = Note(words, (str(worst.reason),) if worst.reason else ())
    return replace(whole, reason=reason, hints=(*worst.hints, *notes))
