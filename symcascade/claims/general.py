"""A claim about a general result, judged against the fixed-size model at several sizes and with several laws."""

from __future__ import annotations

from collections.abc import Callable
from contextlib import suppress
from dataclasses import replace

import sympy as sp

from symcascade.algebra.identity import is_zero
from symcascade.algebra.indexed import nameless
from symcascade.claims.domain import narrow, span_of
from symcascade.claims.records import Judgement, Note
from symcascade.core.errors import InputError, SymcascadeError
from symcascade.core.scope import Scope, within_scope
from symcascade.evaluation.instances import as_member, has_members_or_laws, is_general, sizes_of
from symcascade.evaluation.trials import Trial, at_point, has_no_parts, trials
from symcascade.evaluation.values import checked_point
from symcascade.expressions import nodes
from symcascade.expressions.choices import Choice, choosing, put
from symcascade.expressions.general import alone, has_unknowns
from symcascade.notation.pasted import Statement
from symcascade.notation.pasted.conditions import Condition
from symcascade.numerics.evaluate import Point
from symcascade.printing.printer import readable
from symcascade.result import Result
from symcascade.verification import verify
from symcascade.verification.general import what_was_tried

# Its last argument says whether the result is one of several instances.
Judge = Callable[[Result, Statement, Point, bool], Judgement]
# The same judgement, with the claim read as it was written.
Echo = Callable[[Judgement], Judgement]
_ENOUGH = 2


def judged_generally(result: Result, statement: Statement, at: Point, judge: Judge, echo: Echo) -> Judgement:
    """Any claim comes this way, and one with nothing general about it goes straight on."""
    claim = sp.Tuple(*(member.expr for member in statement.members))
    if not has_members_or_laws(result) and has_unknowns(claim) and not result.scope.sizes:
        with choosing(Choice(size=dict(at).get)):
            statement = _put(statement)
        claim = sp.Tuple(*(member.expr for member in statement.members))
        if has_unknowns(claim):
            raise InputError("a running subscript needs numeric limits here, since the model has a fixed size")
    if has_no_parts(result.scope, at) or (has_members_or_laws(result) and _is_one_size(result, at, claim)):
        instance, point = at_point(result, at)
        with choosing(Choice(size=dict(at).get)):
            return echo(judge(instance, _put(statement), checked_point(instance.scope, point), False))
    if has_members_or_laws(result) or has_unknowns(claim):
        return echo(_by_instances(result, statement, at, judge))
    found = judge(result, statement, at, False)
    return _with_our_formula_verified(result, found) if is_general(result) else found


def _is_one_size(result: Result, at: Point, claim: sp.Tuple) -> bool:
    return not result.scope.laws and sizes_of(result) <= at.keys() - result.scope.families.keys()


def _put(statement: Statement) -> Statement:
    members = [replace(m, expr=put(m.expr), rounded=m.rounded and put(m.rounded)) for m in statement.members]
    conditions = tuple(replace(condition, expr=put(condition.expr)) for condition in statement.conditions)
    return Statement(members, conditions, {symbol: put(value) for symbol, value in statement.arguments.items()})


def _with_our_formula_verified(result: Result, found: Judgement) -> Judgement:
    """A formula in a symbolic size is its own definition, so the verdict rests on its verification."""
    if found.verdict not in ("proved", "agrees", "refuted"):
        return found
    if verification := verify(result):
        return replace(found, hints=(*found.hints, Note("the model's formula was verified", (verification.by,))))
    return Judgement("undecided", Note("the model's own formula could not be verified", (verification.by,)))


def _by_instances(result: Result, statement: Statement, at: Point, judge: Judge) -> Judgement:
    sizes, scope = sizes_of(result), Scope.of(result.scope)
    for size in sizes & statement.arguments.keys():
        if not statement.arguments[size].is_Integer:
            raise InputError(f"the left side puts a formula for {size}; ask the model for that measure instead")
        at = {size: statement.arguments[size], **at}
    statement = replace(statement, conditions=tuple(_by_family(scope, c) for c in statement.conditions))
    plain = [condition for condition in statement.conditions if not _is_on_members(scope, condition)]
    at, ranges = narrow(scope, at, plain)
    result = replace(result, scope=scope)
    statement = Statement(
        statement.members,
        tuple(condition for condition in statement.conditions if condition not in plain),
        {symbol: value for symbol, value in statement.arguments.items() if symbol not in sizes},
    )
    if _is_the_formula(result, statement) and (verification := verify(result)):
        reason = Note("it is the model's formula, which was verified", (verification.by,))
        return Judgement("proved", reason, certified=True, conditions=ranges)
    held: list[tuple[Trial, Judgement]] = []
    doubts = []
    for trial in trials(result, at, sp.Tuple(*(member.expr for member in statement.members))):
        with choosing(trial.choice):
            each = (one for condition in statement.conditions for one in _for_each_member(scope, trial, condition))
            definite = _put(replace(statement, conditions=tuple(each)))
        found = judge(trial.result, definite, checked_point(trial.result.scope, trial.point(at)), True)
        if found.verdict == "refuted":
            return replace(_placed(found, trial), conditions=ranges)
        if found:
            held.append((trial, found))
        else:
            doubts.append(_placed(found, trial))
            if len(held) < _ENOUGH or " against " in str(found.reason):  # it gives one value against another
                return doubts[0]
    tried = f"it was held {what_was_tried(result, [trial for trial, _ in held])}"
    last = replace(held[-1][1], conditions=ranges, hints=())
    remarks = (str(last.reason),) if last.is_qualified else ()
    steps = tuple(replace(step, verdict="agrees", certified=False, reason=None) for step in last.steps)
    return replace(last, verdict="agrees", reason=Note(tried, remarks), certified=False, steps=steps)


def _by_family(scope: Scope, condition: Condition) -> Condition:
    """In a condition, λⱼ is any member of the family λᵢ, and λₙ is its last."""
    changes = {}
    for symbol in alone(condition.expr) - scope.symbols:
        alike = (f for f, pattern in scope.families.items() if pattern.indices_in(symbol.name) and f in scope.symbols)
        if not scope.families_of(symbol) and (family := next(alike, None)) is not None:
            changes[symbol] = as_member(scope, symbol) or family
    return replace(condition, expr=nodes.replaced(condition.expr, changes))


def _is_on_members(scope: Scope, condition: Condition) -> bool:
    """Whether it says more than the range that a whole family has."""
    symbols = nodes.free(condition.expr)
    is_a_range = span_of(condition) is not None and symbols <= scope.families.keys()
    is_on_some = any(symbol in scope.families or scope.families_of(symbol) for symbol in symbols)
    return has_unknowns(condition.expr) or (is_on_some and not is_a_range)


def _for_each_member(scope: Scope, trial: Trial, condition: Condition) -> list[Condition]:
    """λᵢ < μᵢ, for each i that the instance has."""
    families = {family: scope.families[family] for family in alone(condition.expr) & scope.families.keys()}
    if not families:
        return [condition]
    expr, names = put(condition.expr), trial.result.scope.names
    places = sorted({tuple(p.indices_in(name) or ()) for p in families.values() for name in names if p.holds(name)})
    members = ({family: sp.Symbol(pattern.member(place)) for family, pattern in families.items()} for place in places)
    return [replace(condition, expr=nodes.replaced(expr, changes)) for changes in members]


def _placed(found: Judgement, trial: Trial) -> Judgement:
    """With the sizes and the laws named, in the counterexample and in what is said of it."""
    where = ", ".join(f"{name} = {value}" for name, value in trial.at.items())
    if found.counterexample is None:
        return replace(found, reason=Note(f"at {where}", (str(found.reason),)))
    counterexample = replace(found.counterexample, at=trial.at | found.counterexample.at)
    # A repair of the instance says little of a claim about any law.
    hints = () if trial.laws else tuple(replace(hint, words=f"at {where}, {hint.words}") for hint in found.hints)
    return replace(found, counterexample=counterexample, hints=hints)


def _is_the_formula(result: Result, statement: Statement) -> bool:
    """Whether it differs from ours only in the names of its indices, and by algebra outside its sums."""
    (member, *others), ours = statement.members, nameless(readable(result.formula))
    if others or member.relation != "=" or statement.arguments:
        return False
    difference = nameless(member.expr) - ours
    opaque = {part: sp.Dummy() for part in nodes.parts(difference, nodes.Node)}
    with suppress(SymcascadeError), within_scope(Scope.of(result.scope)):
        return bool(is_zero(nodes.replaced(difference, opaque)))
    return False
