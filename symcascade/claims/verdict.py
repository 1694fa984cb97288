"""From a claim's text to its verdict."""

from __future__ import annotations

from collections.abc import Mapping
from contextlib import suppress
from dataclasses import replace
from decimal import Decimal
from functools import partial
from typing import Any

import sympy as sp

from symcascade.claims import approximation, inequality, printed
from symcascade.claims.compare import DIGITS, compare
from symcascade.claims.confirmation import confirmed
from symcascade.claims.diagnosis import hints
from symcascade.claims.domain import judged_scope, narrow
from symcascade.claims.evidence import enclosed
from symcascade.claims.general import judged_generally
from symcascade.claims.operations import carried_out, without_dead_cases
from symcascade.claims.records import TEX_RELATIONS, Judgement, Note, NoValue
from symcascade.claims.rounding import Slack, decimals_of
from symcascade.claims.truth import COUNTEREXAMPLE_DIGITS, SHOWN_DIGITS, Outcome, Truth, is_costly, number
from symcascade.core.errors import InputError, SymcascadeError, suggestion
from symcascade.core.limits import Budget
from symcascade.core.names import canonical
from symcascade.core.scope import Scope, within_scope
from symcascade.core.verdicts import Counterexample, Verdict
from symcascade.evaluation.values import checked_point
from symcascade.expressions import nodes
from symcascade.notation.functions import Function
from symcascade.notation.interpreter import scalar
from symcascade.notation.pasted import Member, Statement, read_statement
from symcascade.notation.pasted.conventions import is_live
from symcascade.notation.pasted.families import Families
from symcascade.notation.pasted.pending import Rounded
from symcascade.numerics.evaluate import Point, decimal, relative_gap
from symcascade.numerics.sampling import points
from symcascade.printing.latex import latex
from symcascade.printing.plain import plain
from symcascade.result import Label, Quantity, Result, result_of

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
    functions: Mapping[str, Function] | None = None,
    small: str | None = None,
) -> Judgement:
    """`names` and `functions` are further ones that the claim may use. `faults` are the names that have no formula."""
    scope, faults = result.scope, faults or {}
    known = {**(names or {}), **{name: sp.Symbol(name) for name in faults}}
    known |= {symbol.name: symbol for symbol in [*scope.ordered, *scope.declared] if symbol not in scope.laws}
    families = Families.of(scope)
    try:
        statement = _read(claim, known, result.label, functions or {}, families)
        strays = {symbol for member in statement.members for symbol in nodes.free(member.expr)} - scope.symbols
        strays -= {symbol for symbol in strays if symbol in families.patterns or scope.takes(symbol.name)}
        if unknown := sorted(strays - scope.declared.keys(), key=str):
            if unknown[0].name in faults:
                raise faults[unknown[0].name]
            raise InputError(f"unknown symbol '{unknown[0]}'.{suggestion(unknown[0].name, known)}")
        if small is not None and canonical(small) not in scope.names:
            raise InputError(f"'small' names {small}, which the model lacks.{suggestion(small, scope.names)}")
        return assess_statement(result, statement, at, sp.Symbol(canonical(small)) if small else None)
    except SymcascadeError as error:
        return Judgement("unreadable", Note.of_error(error))


def assess_statement(result: Result, statement: Statement, at: Point, small: sp.Symbol | None = None) -> Judgement:
    echo = partial(_as_written, Truth(result, {}), statement)
    return judged_generally(result, statement, at, partial(_of_definite, small=small), echo)


def _as_written(truth: Truth, statement: Statement, found: Judgement) -> Judgement:
    """The judgement of an instance, with the general claim as what was read."""

    def echoed(step: Judgement, member: Member) -> Judgement:
        read = _reading(truth, member)
        return replace(step, expr=read.expr, shown=read.shown, read_as=read.read_as, read_as_latex=read.read_as_latex)

    if not found.steps:
        return echoed(found, statement.members[0])
    steps = list(map(echoed, found.steps, statement.members))
    return replace(found, steps=tuple(steps), **_joined(statement, steps))


def _of_definite(result: Result, statement: Statement, at: Point, several: bool, small: sp.Symbol | None) -> Judgement:
    """A member is judged against the result for as long as all before it are said to equal that."""
    truth = _truth(result, statement, at)
    truth.is_one_of_several = several
    steps, against = [], truth
    for member in statement.members:
        against = truth if member.opens else against
        steps.append(judged(against, member, small=small))
        if member.relation != "=" and steps[-1].expr is not None:
            against = truth.varied(Result(Quantity.of(steps[-1].expr), truth.scope))
    return steps[0] if len(steps) == 1 else _chain(truth, statement, steps)


def _truth(result: Result, statement: Statement, at: Point) -> Truth:
    formulas = [*(member.expr for member in statement.members), *statement.arguments.values()]
    scope, fixed = judged_scope(result, {s for f in formulas for s in nodes.free(f)} - result.scope.symbols), dict(at)
    result, stated = replace(result, scope=scope), list[str]()
    for symbol, value in statement.arguments.items():
        if value.is_number and symbol not in fixed:
            fixed = checked_point(scope, {**fixed, symbol: value})
            stated.append(f"{symbol} = {plain(value)}")
        elif not value.is_number:
            scope.constrain(value, "the argument on the left side", scope.range(symbol))
            result = Result(result.quantity.replaced({symbol: value}), scope)
    point, ranges = narrow(scope, fixed, statement.conditions)
    return Truth(result, point, (*stated, *ranges))


def _read(
    claim: Any, known: Mapping[str, sp.Expr], label: Label | None, calls: Mapping[str, Function], families: Families
) -> Statement:
    if isinstance(claim, str | float | Decimal):
        return read_statement(str(claim), known, label, calls, families)
    value = scalar(claim, Scope(), "the claim")
    return Statement([Member(value if isinstance(value, sp.Expr) else result_of(value).formula)])


def judged(truth: Truth, member: Member, explain: bool = True, small: sp.Symbol | None = None) -> Judgement:
    """One member against the truth."""
    try:
        with within_scope(Scope.of(truth.scope)):
            member = replace(member, expr=carried_out(member.expr))
    except SymcascadeError as error:
        return Judgement("undecided", Note(str(error)))
    read, claim = _reading(truth, member), member.expr
    outcome = _compared(truth, member, small)
    if outcome.verdict != "undecided" and _our_formula_fails(truth, outcome):
        doubt = "symcascade's own formula fails against the model's definition here; please report this"
        return replace(read, verdict="undecided", reason=Note(doubt, keeps_case=True))
    read = replace(read, certified=outcome.certified, conditions=_conditions(truth, outcome))
    if outcome.verdict != "refuted":
        read = replace(read, is_rounded=outcome.is_rounded)
        return replace(read, verdict=outcome.verdict, reason=outcome.reason, truncated=outcome.truncated)
    if read.printed and member.relation == "=":
        refuted = replace(printed.refutation(member, outcome), certified=read.certified, conditions=read.conditions)
    else:
        is_diagnosed = explain and outcome.claimed is not NoValue.INFINITE and member.relation == "="
        is_diagnosed &= not (truth.is_one_of_several and is_costly(claim))
        refuted = replace(
            read,
            verdict="refuted",
            reason=outcome.reason or (_nearly(member, outcome) if member.relation == "=" else None),
            counterexample=_counterexample(truth, claim, outcome),
            hints=tuple(hints(truth, claim)) if is_diagnosed else (),
        )
    refuted = replace(refuted, at=dict(outcome.at))
    both = sp.Tuple(truth.result.formula, claim.xreplace({sp.EulerGamma: sp.Dummy()}))
    doubts = [doubt for doubt in member.doubts if is_live(doubt, both)]
    return refuted.doubted(doubts[0]) if doubts else refuted


def _reading(truth: Truth, member: Member) -> Judgement:
    if member.unit is not None:
        return replace(printed.reading(member), relation=member.relation)
    with within_scope(Scope.of(truth.scope)):
        shown, names = without_dead_cases(member.expr), truth.scope.names
    read = Judgement("undecided", expr=member.expr, shown=shown, relation=member.relation)
    return replace(read, read_as=plain(shown, names), read_as_latex=latex(shown, names))


def _compared(truth: Truth, member: Member, small: sp.Symbol | None) -> Outcome:
    if member.relation == "≈":
        return approximation.compare(truth, member, small)
    if member.relation != "=":
        outcome = inequality.compare(truth, member.expr, member.relation)
    elif member.unit is not None:
        return printed.compare(truth, member)
    else:
        outcome = compare(truth, member.expr)
    is_numerical = outcome.verdict == "refuted" and not isinstance(outcome.claimed, NoValue) and not outcome.reason
    return _as_rounded(truth, member, outcome) if is_numerical and decimals_of(member.loose) else outcome


def _as_rounded(truth: Truth, member: Member, refuted: Outcome) -> Outcome:
    """The claim fails with its decimals as they stand."""
    decimals = tuple(decimals_of(member.loose))
    with suppress(SymcascadeError), within_scope(Scope.of(truth.scope)):
        slack = Slack(truth.result.formula, carried_out(member.loose), decimals, relation=member.relation)
        breach = slack.first_breach(truth, refuted.at)
        if breach is True:
            return Outcome("agrees", slack.note, is_rounded=True)
        if breach is refuted.at:
            return refuted
        if breach is not False:
            budget = Budget(_TEST_WORK)
            values = number(member.expr, breach, DIGITS, budget), truth.value(breach, DIGITS, budget)
            if (found := confirmed(truth, member.expr, breach, values, DIGITS)) is not None:
                return found
    return Outcome("undecided", Note("it fails with its decimals as exact, and could not be tried with rounding"))


def _conditions(truth: Truth, outcome: Outcome) -> tuple[str, ...]:
    found = list(truth.conditions)
    for point, words in (
        (outcome.infinite_at, "the model is finite (it seems to diverge at {})"),
        (outcome.uncovered_at, "the claim has a value (it has none at {})"),
    ):
        if point is not None and truth.open_symbols:
            found.append(words.format(", ".join(f"{symbol} = {plain(point[symbol])}" for symbol in truth.open_symbols)))
    return tuple(found)


def _nearly(member: Member, outcome: Outcome) -> Note | None:
    """A word on a refutation in which the two values look alike."""
    if outcome.difference is not None:
        return Note(f"the two differ by {decimal(outcome.difference, 3)}")
    if isinstance(outcome.claimed, NoValue) or relative_gap(outcome.claimed, outcome.derived) >= -_CLOSE_DIGITS:
        return None
    if decimals_of(member.loose):
        return Note("the values are close, but no rounding of its decimals accounts for the difference")
    if member.loose.has(Rounded):
        return Note("the values are close, but a decimal of fewer than three digits is taken as exact")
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


def _between(statement: Statement, position: int) -> str:
    member = statement.members[position]
    return "and" if member.opens else member.relation


def _joined(statement: Statement, steps: list[Judgement]) -> dict[str, Any]:
    """The whole chain as it was read."""
    later = [(_between(statement, i), step) for i, step in enumerate(steps) if i]
    return {
        "read_as": steps[0].read_as + "".join(f" {sign} {step.read_as}" for sign, step in later),
        "read_as_latex": steps[0].read_as_latex
        + "".join(f" {TEX_RELATIONS.get(sign, ',')} {step.read_as_latex}" for sign, step in later),
    }


def _chain(truth: Truth, statement: Statement, steps: list[Judgement]) -> Judgement:
    """A = B = C holds when every member equals the result. The first that does not is named."""
    worst = max(steps, key=lambda step: _SEVERITY.index(step.verdict))
    whole = replace(
        worst,
        **_joined(statement, steps),
        steps=tuple(steps),
        truncated=False,
        certified=all(step.certified for step in steps) if worst else worst.certified,
    )
    if worst:
        remarks = tuple(str(step.reason) for step in steps if step.is_qualified)
        return replace(whole, reason=Note(f"all {len(steps)} steps hold", remarks))
    first = next(i for i, step in enumerate(steps) if step is worst)
    notes = []
    for i in range(first + 1, len(steps)):
        if steps[i - 1].expr is None or any(step.relation != "=" for step in steps):
            break
        before = truth.varied(Result(Quantity.of(steps[i - 1].expr), truth.scope))
        if steps[i]:
            notes.append(Note(f"step {i + 1} is right again"))
        elif judged(before, statement.members[i], explain=False):
            notes.append(Note(f"step {i + 1} follows from the one before"))
            steps[i] = replace(steps[i], follows=True)
        else:
            notes.append(Note(f"step {i + 1} does not follow either"))
    ending = "is the first that breaks" if worst.verdict == "refuted" else "is undecided"
    words = f"step {first + 1} of {len(steps)}, {worst.read_as[:_QUOTED]}, {ending}"
    reason = Note(words, (str(worst.reason),) if worst.reason else ())
    return replace(whole, reason=reason, hints=(*worst.hints, *notes), steps=tuple(steps))
