"""A chain that a comment declares to be a formula for some measure."""

from __future__ import annotations

from collections.abc import Collection
from dataclasses import replace

from symcascade.manuscripts.context import Context, parameters_of
from symcascade.manuscripts.meanings import Meaning
from symcascade.manuscripts.membership import state_a_law
from symcascade.manuscripts.names import Expansion
from symcascade.manuscripts.questions import Finding, Modelled
from symcascade.manuscripts.setting import Setting
from symcascade.notation.pasted import Member
from symcascade.notation.pasted.members import REVERSED
from symcascade.notation.pasted.pending import Call, as_exact


def against_a_model(setting: Setting, expression: str) -> None:
    links, names = setting.chain.links, []
    while len(links) > 1 and (links[0].is_name or links[0].member is None):
        names += [links[0].member.expr] if links[0].member else []
        links = links[1:]
    usable = []
    for link in links:
        if link.member and link.relation in REVERSED and not setting.hindrance(link):
            usable.append((link, replace(link.member, doubts=(*link.member.doubts, *setting.chain.doubts))))
        else:
            setting.report(link, Finding.skipped(setting.hindrance(link) or link.fault or "its relation is not judged"))
    meaning = Meaning([name for name in names if parameters_of(name) is not None])
    if usable:
        members, context = [member for _, member in usable], setting.context
        readings = (_written_out(members, context, symbols) for symbols in ((), context.definitions))
        argument = next((name.arguments[0] for name in names if isinstance(name, Call) and name.arguments), None)
        finding = setting.oracle.ask(Modelled(expression, tuple(dict.fromkeys(readings)), setting.conditions, argument))
        steps = zip(usable, finding.judgement.steps or (finding.judgement,), strict=False)
        broken = next((link for (link, _), step in steps if step.verdict == "refuted"), None)
        setting.report(broken or usable[0][0], finding)
        meaning.printed = [members[0], *(member for member in members if member.relation == "=")][-1].loose
        meaning.forms = [finding.left if broken and finding.left is not None else members[0].loose]
        meaning.error = str(setting.place(broken)) if broken else ""
        meaning.doubt = "" if members[0].relation == "=" else "it rests on an approximation"
        state_a_law(
            meaning.names, replace(members[0], expr=as_exact(meaning.forms[0]), rounded=None), setting, links[0]
        )
    meaning.define(setting)


def _written_out(members: list[Member], context: Context, symbols: Collection[str]) -> tuple[Member, ...]:
    expansion = Expansion(context.lookup, symbols)
    loose = [expansion(member.loose) for member in members]
    stale = tuple(filter(None, map(context.staleness, expansion.used.values())))
    return tuple(
        replace(member, expr=as_exact(expr), rounded=expr, doubts=(*member.doubts, *stale))
        for member, expr in zip(members, loose, strict=True)
    )
