"""Whether a function belongs to the law that its section has stated, or states a new one."""

from __future__ import annotations

import re
from dataclasses import dataclass, replace

import sympy as sp

from symcascade.expressions import nodes, special
from symcascade.manuscripts import cues
from symcascade.manuscripts.chains import Chain
from symcascade.manuscripts.context import Context, is_an_equation
from symcascade.manuscripts.laws import OTHER_ROLES, STATING, Law, Role, Use, stated_support, supports, use_of
from symcascade.manuscripts.names import Expansion, shown
from symcascade.manuscripts.questions import SKIPPED, Finding, Mass, Oracle, Reading, Shape, Step
from symcascade.manuscripts.readings import Readings, readings_of
from symcascade.notation.pasted import Condition, Member
from symcascade.notation.pasted.pending import Call, Rounded, as_exact


@dataclass(frozen=True)
class Ruling:
    """If the formula is wrong, `error` says where that starts, and `right` is what the law gives."""

    finding: Finding | None = None
    error: str = ""
    right: sp.Expr | None = None
    doubt: str = ""


def against_its_law(
    heads: list[sp.Expr],
    member: Member,
    conditions: tuple[Condition, ...],
    chain: Chain,
    context: Context,
    oracle: Oracle | None,
    origin: str,
) -> Ruling | None:
    """None if no name is one of a law's functions. With no oracle the formula states a law, and nothing is asked."""
    uses = [(name, use) for name in heads if (use := use_of(name, context.passage.words))]
    if not uses or is_an_equation(uses[0][0], member.expr):
        return None
    name, use = max(uses, key=lambda pair: pair[1].is_certain)
    case = _Case(name, use, member, conditions, chain, context, oracle, origin)
    law = context.law_for(use)
    try:
        return case.against(law) if law and oracle else case.new_law()
    except (ValueError, ArithmeticError):
        return None


@dataclass
class _Case:
    name: sp.Expr
    use: Use
    member: Member
    conditions: tuple[Condition, ...]
    chain: Chain
    context: Context
    oracle: Oracle | None
    origin: str

    @property
    def form(self) -> sp.Expr:
        return Expansion(self.context.lookup)(self.member.loose)

    def against(self, law: Law) -> Ruling | None:
        assert self.oracle is not None
        use, context = self._as_meant(law), self.context
        right = law.formula(use.role, use.argument)
        found = readings_of(right, self.member.loose, context)
        main = found.readings[0]
        if nodes.free(main.right) - nodes.free(main.left) - {use.argument}:
            return self.new_law()
        excuse = self._excuse(law, use) or found.stale
        what = "mean" if (use.role, use.argument) == (Role.MOMENT, 1) else use.role.value
        assumed = f"{shown(self.name)} as the {what} of the law of {law.origin}"
        readings = [replace(reading, assumed=(assumed, *reading.assumed)) for reading in found.readings]
        step = Step(
            (*readings, *self._other_readings(law, use, main, assumed)),
            self.member,
            Shape.WORKED,
            tuple(dict.fromkeys([*self.conditions, *law.within(use), *law.conditions, *found.conditions])),
            excuse,
            self._doubts(law, use, found),
            cues.around(f"{context.passage.words} {self.chain.remarks}", context.passage.prose),
            worked_out=tuple(nodes.parts(main.right, Rounded)),
        )
        finding = self.oracle.ask(step, holds=not excuse)
        if finding.verdict == SKIPPED and (finding.differs or excuse):
            ruling = self.new_law()
            if (new := context.law_for(use)) is not law and new is not None:
                new.earlier = replace(law, earlier=None)
            return ruling
        if use.is_certain:
            law.given.add(use.role)
        if finding.judgement and not finding.assumed[len(found.readings[0].assumed) + 1 :] and use.role in STATING:
            if nodes.free(self.form) <= nodes.free(right) and use.argument.is_Symbol and self.member.relation == "=":
                law.adopt(use.role, self.form, use.argument)
        elif finding.differs and not finding.inherits:
            law.rivals.append(self._rival(law, use, self.origin if finding.verdict == "refuted" else ""))
        error = self.origin if finding.verdict == "refuted" else finding.inherits
        return Ruling(finding, error, right if error else None)

    def _as_meant(self, law: Law) -> Use:
        """Q(t), in the law's own variable, is the chance of failure."""
        is_unreliability = self.use.letter == "Q" and self.use.argument == law.x and law.x.name not in "puq"
        return replace(self.use, role=Role.CDF) if is_unreliability else self.use

    def _excuse(self, law: Law, use: Use) -> str:
        is_restated = use.role in law.given and use.role in STATING
        is_elsewhere = law.doubt or self.context.doubt_about(law) or self.context.derived_cue(law.words)
        if not use.is_certain or is_restated or is_elsewhere:
            return f"it defines {shown(self.name)}"
        return law.range_doubt if law.needs_range(use.role) else ""

    def _doubts(self, law: Law, use: Use, found: Readings) -> tuple[str, ...]:
        doubts = [*self.member.doubts, *self.chain.doubts, *found.doubts]
        if use.role in STATING and use.role is not Role.QUANTILE:
            ends = zip(stated_support(use.argument, self.conditions), law.support, strict=True)
            if any(stated is not None and stated != own for stated, own in ends):
                doubts.append("its range is not that of the law")
        return tuple(dict.fromkeys(filter(None, doubts)))

    def _other_readings(self, law: Law, use: Use, main: Reading, assumed: str) -> list[Reading]:
        found = []
        for role in OTHER_ROLES.get(use.letter, ()):
            if role is not use.role and not cues.found(cues.NAMING[use.role.name], self.context.passage.words):
                words = f"{self.name.name} as the {role.value} of the law of {law.origin}"
                found.append(Reading(law.formula(role, use.argument), main.right, (words,), granted=False))
        for rival in law.rivals:
            if (carried := _carried(rival, law, use)) is not None:
                words = assumed.replace(law.origin, rival.origin)
                found.append(Reading(carried, main.right, (words,), bool(rival.error), rival.error))
        if (earlier := law.earlier) is not None:  # the formula that seemed to start a new law may have been wrong
            words = f"{shown(self.name)} as the {use.role.value} of the law of {earlier.origin}"
            found.append(Reading(earlier.formula(use.role, use.argument), main.right, (words,), granted=False))
        return found

    def _rival(self, law: Law, use: Use, error: str) -> Law:
        """The law as it would be if this formula were right."""
        if use.role not in STATING:
            return replace(law, forms={}, moments={(use.role, use.argument): self.form}, origin=self.origin, error=error, rivals=[])
        form = nodes.replaced(self.form, {use.argument: law.x})
        return replace(law, forms={use.role: form}, origin=self.origin, error=error, rivals=[])

    def new_law(self) -> Ruling | None:
        use, context, passage = self.use, self.context, self.context.passage
        if use.role not in STATING or not use.is_certain or not use.argument.is_Symbol:
            return None
        form, x = self.form, use.argument
        if use.letter in ("Q", "H") and not cues.found(cues.NAMING[use.role.name], passage.words):
            return None
        if _is_discrete(form, x, self.conditions):
            context.laws.pop(use.subscript, None)
            return None
        own = tuple(c for c in self.conditions if x not in nodes.free(c.expr))
        ranges = supports(form, x, self.conditions if use.role is not Role.QUANTILE else ())
        law = Law(x, {use.role: form}, self.origin, ranges[0], own, context.section, context.turn, f"{context.words} {passage.after}")
        law.variables = frozenset(re.findall(r"\$\s*([A-Z])\s*(?:\$|\\sim)", passage.prose))
        law.given, law.doubt = {use.role}, next(iter([*self.member.doubts, *self.chain.doubts]), "")
        if self.member.relation != "=":
            law.doubt = "the law is only an approximation"
        context.start_law(use.subscript, law)
        context.ranges = list(own)
        if self.oracle is None or use.role is Role.QUANTILE:
            return Ruling()
        return self._weighed(law, ranges)

    def _weighed(self, law: Law, ranges: tuple[tuple[sp.Expr, sp.Expr], ...]) -> Ruling:
        """Find the range on which the law has all its mass. A density that has none is refuted."""
        assert self.oracle is not None
        is_density, passage = self.use.role is Role.DENSITY, self.context.passage
        words = f"{passage.prose[-400:]} {passage.after} {self.chain.remarks}"
        is_announced = is_density and cues.found(cues.DENSITY, words) and not cues.found(cues.NO_WHOLE_DENSITY, words)
        is_joint = isinstance(self.name, Call) and any(a.name in ("y", "x_2", "t_2") for a in self.name.arguments[1:])
        excuse = "" if is_announced and not is_joint else f"it defines {self.name.name}"
        found = readings_of(self.member.loose, sp.S.One, self.context)
        densities = [law.formula(Role.DENSITY, law.x), *(r.left for r in found.readings if is_density)]
        doubts = filter(None, [law.doubt, *found.doubts])
        question = Mass(tuple(dict.fromkeys(densities)), law.x, ranges, law.conditions, excuse, tuple(doubts))
        finding = self.oracle.ask(question)
        if finding.judgement:
            law.support = finding.support or law.support
        elif finding.verdict == "refuted":
            # A formula that follows from it inherits the error. Any other may be right for the density that was meant.
            law.rivals.append(replace(law, forms=dict(law.forms), error=self.origin, rivals=[]))
            law.forms[Role.DENSITY] /= finding.left
            law.doubt = f"{self.origin} is refuted"
            return Ruling(finding, self.origin, nodes.replaced(law.forms[Role.DENSITY], {law.x: self.use.argument}), law.doubt)
        elif is_density and finding.differs:
            law.doubt = f"{law.origin} does not integrate to 1"
            law.given.update(STATING)
        else:
            law.range_doubt = f"the range of the law of {law.origin} is not clear"
        return Ruling(finding if is_density else None)


def _carried(rival: Law, law: Law, use: Use) -> sp.Expr | None:
    """What a function would be, if it were worked out from a formula that differs from the law."""
    if rival.forms:
        return None if use.role in rival.forms and rival.error else rival.formula(use.role, use.argument)
    if use.role is not Role.VARIANCE:
        return None
    first, second = (rival.moments.get((Role.MOMENT, r), law.formula(Role.MOMENT, r)) for r in map(sp.Integer, (1, 2)))
    return second - first**2


def _is_discrete(form: sp.Expr, x: sp.Symbol, conditions: tuple[Condition, ...]) -> bool:
    counted = any(x in nodes.free(part) for part in nodes.parts(as_exact(form), (sp.factorial, special.Choose)))
    return counted or x.name in "nkij" or any(c.expr == x and c.span.integer for c in conditions)
