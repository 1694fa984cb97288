"""From a claim's text to its verdict."""

from __future__ import annotations

from collections.abc import Mapping
from dataclasses import replace
from decimal import Decimal
from itertools import islice
from typing import Any

import gmpy2
import sympy as sp

from symcascade.algebra.signs import nonnegative
from symcascade.claims.compare import SHOWN_DIGITS, Outcome, Truth, number
from symcascade.claims.diagnosis import hints
from symcascade.core.errors import InputError, SymcascadeError, suggestion
from symcascade.core.limits import Budget
from symcascade.core.scope import Scope, within_scope
from symcascade.core.verdicts import Counterexample, Verdict
from symcascade.expressions import nodes
from symcascade.notation.interpreter import scalar
from symcascade.notation.pasted import Member, Statement, read_statement
from symcascade.numerics.evaluate import Point, decimal, relative_gap
from symcascade.numerics.numbers import EXACT, Number, as_fraction, exact
from symcascade.numerics.roots import NoSolution
from symcascade.numerics.sampling import points
from symcascade.numerics.values import value_at
from symcascade.printing.latex import latex
from symcascade.printing.plain import plain
from symcascade.result import Quantity, Result

_SEVERITY = ("proved", "agrees", "undecided", "refuted")


def judge(result: Result, claim: Any, at: Point, names: Mapping[str, sp.Expr] | None = None) -> Verdict:
    """`names` are further names that the claim may use, each with its formula."""
    scope = result.scope
    known = {**(names or {}), **{symbol.name: symbol for symbol in [*scope.ordered, *scope.declared]}}
    try:
        statement = _read(claim, known, result.label.template if result.label else "")
        with within_scope(scope):
            for text in (text for gap, text in statement.conditions if not nonnegative(gap)):
                raise InputError(f"the condition {text} narrows the claim; give that range under [symbols] instead")
        strays = {symbol for member in statement.members for symbol in nodes.free(member.expr)} - scope.symbols
        for stray in sorted(strays - scope.declared.keys(), key=str):
            raise InputError(f"unknown symbol '{stray}'.{suggestion(stray.name, known)}")
    except SymcascadeError as error:
        return Verdict("unreadable", reason=str(error))
    # A declared symbol that the model lacks may take any value, and the claim must not depend on it.
    truth = Truth(replace(result, scope=Scope.of(scope, Scope(symbols=strays))), at)
    steps = [_judged(truth, member) for member in statement.members]
    return steps[0] if len(steps) == 1 else _chain(truth, statement, steps)


def _read(claim: Any, known: Mapping[str, sp.Expr], label: str) -> Statement:
    if isinstance(claim, str | float | Decimal):
        return read_statement(str(claim), known, label)
    value = scalar(claim, Scope(), "the claim")
    return Statement([Member(value if isinstance(value, sp.Expr) else value._result.formula)])


def _judged(truth: Truth, member: Member, explain: bool = True) -> Verdict:
    names = [symbol.name for symbol in truth.scope.symbols]
    shown = Verdict("", plain(member.expr, names), read_as_latex=latex(member.expr, names), _expr=member.expr)
    if member.unit is not None:
        printed = _as_printed(member.expr, member.unit)
        shown = replace(
            shown,
            read_as=printed,
            read_as_latex=printed if "e" not in printed else printed.replace("e", r" \times 10^{") + "}",
        )
    outcome = truth.compare(member.expr) if member.unit is None else _compare_printed(truth, member)
    if outcome.verdict != "undecided" and (doubt := _doubt(truth, outcome)):
        return replace(shown, verdict="undecided", reason=doubt)
    if outcome.verdict != "refuted":
        return replace(shown, verdict=outcome.verdict, reason=outcome.reason)
    if member.unit is not None:
        return replace(shown, verdict="refuted", **_printed_refutation(member, outcome))
    return replace(
        shown,
        verdict="refuted",
        reason=_nearly(member.expr, outcome),
        counterexample=_counterexample(truth, member.expr, outcome),
        hints=tuple(hints(truth, member.expr)) if explain and outcome.claimed != "infinity" else (),
    )


def _nearly(claim: sp.Expr, outcome: Outcome) -> str:
    """A word on a refutation in which the two values look alike."""
    if outcome.difference is not None:
        return f"the two differ by {decimal(outcome.difference, 3)}"
    rounded_input = any(10**6 % n.q == 0 and n.q >= 100 for n in nodes.parts(claim, sp.Rational))
    close = not isinstance(outcome.claimed, str) and relative_gap(outcome.claimed, outcome.derived) < -2.5
    return "the values are close, but decimals within a formula are taken as exact" * (rounded_input and close)


def _doubt(truth: Truth, outcome: Outcome) -> str:
    """A verdict rests on our formula, so that is tested against the model's definition where it counts."""
    result = truth.result
    point = next(points(truth.scope, outcome.at or truth.fixed), None)
    if point is None or result.formula == result.definition:
        return ""
    try:
        ours, defined = (number(expr, point, 12, Budget(1e6)) for expr in (result.formula, result.definition))
    except SymcascadeError:
        return ""
    differ = relative_gap(ours, defined) > -10 and abs(ours or defined) * 10**300 > 1
    return "symcascade's own formula fails against the model's definition here; please report this" * differ


def _counterexample(truth: Truth, claim: sp.Expr, outcome: Outcome) -> Counterexample:
    involved = nodes.free(claim) | nodes.free(truth.result.formula) | truth.fixed.keys()
    at = {s.name: plain(outcome.at[s]) for s in truth.scope.ordered if s in involved}
    if isinstance(outcome.claimed, str):
        return Counterexample(at, outcome.claimed, decimal(outcome.derived, 8))
    gap = relative_gap(outcome.claimed, outcome.derived)
    digits = max(8, 4 - int(gap)) if gap > 4 - SHOWN_DIGITS else 8
    return Counterexample(at, decimal(outcome.claimed, digits), decimal(outcome.derived, digits))


def _as_printed(value: sp.Expr, unit: sp.Expr) -> str:
    """A multiple of the unit, as a decimal with that last place."""
    places = len(str(gmpy2.mpz(unit.q))) - len(str(gmpy2.mpz(unit.p)))
    return str(Decimal(f"{gmpy2.mpz(int(value / unit))}e{-places}")).lower().replace("e+", "e")


def _in_units(value: Number, unit: sp.Expr) -> Number:
    far = not isinstance(value, EXACT) and abs(value.exp) > 10**6
    return as_fraction(value) / exact(unit) if not far else gmpy2.mpq(0) if value.exp < 0 else gmpy2.mpq(10**400)


def rounded(value: Number, unit: sp.Expr) -> sp.Expr:
    units = _in_units(value, unit)
    return int(gmpy2.sign(units)) * int(abs(units) + gmpy2.mpq(1, 2)) * unit


def _compare_printed(truth: Truth, member: Member) -> Outcome:
    """A printed number holds if the true value rounds to it or, from three digits on, truncates to it."""
    assert member.unit is not None
    note, compared, claimed = "", 0, exact(member.expr / member.unit)
    varies = nodes.free(truth.result.formula) - truth.fixed.keys()
    for point in islice(truth.points(), 20) if varies else [truth.fixed]:
        try:
            value = value_at(truth.result, point, min(member.digits, 500) + 8)
        except SymcascadeError as error:
            if isinstance(error, NoSolution) and not varies and "several" not in str(error):
                return Outcome("refuted", "", point, exact(member.expr), "no solution")
            note = note or str(error)
            continue
        units, compared = _in_units(value, member.unit), compared + 1
        if abs(units - claimed) * 2 > 1:
            if member.digits < 3 or int(units) != claimed:
                return Outcome("refuted", "", point, exact(member.expr), value)
            note = f"the true value, {decimal(value, member.digits + 3)}, is truncated here, and not rounded"
    if not compared:
        return Outcome("undecided", note or "no point meets the model's constraints")
    if isinstance(value, EXACT) and units == claimed and truth.by_algebra(member.expr):
        return Outcome("proved")
    return Outcome("agrees", note if "truncated" in note else f"the true value is {decimal(value, member.digits + 3)}")


def _printed_refutation(member: Member, outcome: Outcome) -> dict[str, Any]:
    assert member.unit is not None
    at = {symbol.name: plain(value) for symbol, value in outcome.at.items()}
    if isinstance(outcome.derived, str):
        found = Counterexample(at, _as_printed(member.expr, member.unit), outcome.derived)
        return {"counterexample": found, "_correction": "none"}
    right = rounded(outcome.derived, member.unit)
    notes = [f"to the printed places it is {_as_printed(right, member.unit)}"] if right else []
    if member.digits > 1 and rounded(outcome.derived, member.unit) == 1 - member.expr:
        notes.append("the printed number is the complement of the result")
    found = Counterexample(
        at, _as_printed(member.expr, member.unit), decimal(outcome.derived, max(8, member.digits + 3))
    )
    return {"counterexample": found, "hints": tuple(notes), "_correction": _as_printed(right, member.unit)}


def _chain(truth: Truth, statement: Statement, steps: list[Verdict]) -> Verdict:
    """A = B = C holds when every member equals the result. The first that does not is named."""
    worst = max(steps, key=lambda step: _SEVERITY.index(step.verdict))
    whole = replace(
        worst,
        read_as=" = ".join(step.read_as for step in steps),
        read_as_latex=" = ".join(step.read_as_latex for step in steps),
        steps=tuple(steps),
    )
    if worst:
        return replace(whole, reason=f"all {len(steps)} steps hold")
    first = next(i for i, step in enumerate(steps) if step is worst)
    notes = []
    for i in range(first + 1, len(steps)):
        before = Truth(Result(Quantity.of(statement.members[i - 1].expr), truth.scope), truth.fixed)
        follows = steps[i] or _judged(before, statement.members[i], explain=False)
        state = "is right again" if steps[i] else "follows from the one before" if follows else "does not follow either"
        notes.append(f"step {i + 1} {state}")
    ending = "is the first that breaks" if worst.verdict == "refuted" else "is undecided"
    reason = f"step {first + 1} of {len(steps)}, {worst.read_as[:200]}, {ending}" + f": {worst.reason}" * bool(
        worst.reason
    )
    return replace(whole, reason=reason, hints=(*worst.hints, *notes))
