"""A chain that a comment declares to be a formula for some measure."""

from __future__ import annotations

from collections.abc import Collection
from dataclasses import replace

import sympy as sp

from symcascade.manuscripts.chains import Link
from symcascade.manuscripts.context import Context
from symcascade.manuscripts.meanings import Meaning
from symcascade.manuscripts.membership import state_a_law
from symcascade.manuscripts.names import Expansion
from symcascade.manuscripts.questions import Finding, Modelled
from symcascade.manuscripts.setting import Setting
from symcascade.manuscripts.staleness import staleness
from symcascade.manuscripts.usage import parameters_of
from symcascade.notation.pasted import Member
from symcascade.notation.pasted.members import REVERSED
from symcascade.notation.pasted.pending import Call, as_exact


def against_a_model(setting: Setting, expression: str) -> None:
    links, names = setting.chain.links, list[sp.Expr]()
    while len(links) > 1 and (links[0].is_name or links[0].member is None):
        names += [links[0].member.expr] if links[0].member else []
        links = links[1:]
    members: dict[Link, Member] = {}
    for link in links:
        if link.member and link.relation in REVERSED and not setting.hindrance(link):
            members[link] = replace(link.member, doubts=(*link.member.doubts, *setting.chain.doubts))
        else:
            setting.report(link, Finding.skipped(setting.hindrance(link) or link.fault or "its relation is not judged"))
    meaning = Meaning([name for name in names if parameters_of(name) is not None])
    if members:
        context, given = setting.context, list(members.values())
        readings = (_written_out(given, context, symbols) for symbols in ((), context.definitions))
        argument = next((name.arguments[0] for name in names if isinstance(name, Call) and name.arguments), None)
        finding = setting.oracle.ask(Modelled(expression, tuple(dict.fromkeys(readings)), setting.conditions, argument))
        meaning.error = _report(setting, list(members), finding)
        first = given[0]
        meaning.printed = [first, *(member for member in given if member.relation == "=")][-1].loose
        meaning.forms = [finding.left if meaning.error and finding.left is not None else first.loose]
        meaning.doubt = "" if first.relation == "=" else "it rests on an approximation"
        state_a_law(meaning.names, replace(first, expr=as_exact(meaning.forms[0]), rounded=None), setting, links[0])
    meaning.define(setting)


def _report(setting: Setting, links: list[Link], finding: Finding) -> str:
    """Each step at its own row. This gives the place where an error starts, if one does."""
    error = ""
    for link, step in zip(links, finding.judgement.steps or (finding.judgement,), strict=False):
        own = replace(finding, judgement=step)
        setting.report(link, own.inheriting(error) if step.follows and error else own)
        error = error or (str(setting.place(link)) if step.verdict == "refuted" else "")
    return error


def _written_out(members: list[Member], context: Context, symbols: Collection[str]) -> tuple[Member, ...]:
    expansion = Expansion(context.lookup, symbols)
    loose = [expansion(member.loose) for member in members]
    stale = tuple(filter(None, (staleness(used, context) for used in expansion.used.values())))
    return tuple(
        replace(member, expr=as_exact(expr), rounded=expr, doubts=(*member.doubts, *stale))
        for member, expr in zip(members, loose, strict=True)
    )
