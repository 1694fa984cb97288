"""Whether a function belongs to the law that its section has stated, or states a new one."""

from __future__ import annotations

import re
from contextlib import suppress
from dataclasses import dataclass, replace

import sympy as sp

from symcascade.expressions import nodes, special
from symcascade.manuscripts import cues
from symcascade.manuscripts.chains import Link
from symcascade.manuscripts.laws import OTHER_ROLES, STATING, Law, Role, Use, use_of
from symcascade.manuscripts.names import Expansion, shown
from symcascade.manuscripts.questions import SKIPPED, Finding, Mass, Reading, Shape
from symcascade.manuscripts.readings import readings_of
from symcascade.manuscripts.setting import Setting
from symcascade.manuscripts.subjects import other_subject
from symcascade.manuscripts.supports import main_case, stated_support, supports
from symcascade.manuscripts.usage import is_an_equation
from symcascade.notation.pasted import Member
from symcascade.notation.pasted.pending import Call, as_exact

# In any other variable, such as the s of a transform, a letter may be another function.
_VARIABLES = frozenset("x y t u v w tau T".split())
_COUNTS = frozenset("ijkn")


@dataclass(frozen=True)
class Ruling:
    """If the formula is wrong, `right` is what it should be, and `error` says where the error starts."""

    finding: Finding | None = None
    right: sp.Expr | None = None
    error: str = ""
    doubt: str = ""


def against_its_law(names: list[sp.Expr], member: Member, setting: Setting, link: Link) -> Ruling | None:
    """None if no name is one of a law's functions."""
    with suppress(ValueError, ArithmeticError):
        if case := _Case.of(names, member, setting, link):
            law = setting.context.law_for(case.use)
            return case.against(law) if law else case.weighed(case.new_law())
    return None


def state_a_law(names: list[sp.Expr], member: Member, setting: Setting, link: Link) -> None:
    """For a formula that is judged in another way."""
    with suppress(ValueError, ArithmeticError):
        if case := _Case.of(names, member, setting, link):
            case.new_law()


def _may_count(law: Law) -> bool:
    """The tail of a count is written as a power of a chance, as qˣ is."""
    powers = nodes.parts(sp.Tuple(*law.forms.values()), sp.Pow)
    return any(law.x in nodes.free(power.exp) - nodes.free(power.base) for power in powers)


class _Case:
    def __init__(self, name: sp.Expr, use: Use, member: Member, setting: Setting, origin: str) -> None:
        main, ranges = main_case(member.loose) if use.role in STATING else (member.loose, [])
        member = replace(member, expr=as_exact(main), rounded=main) if ranges else member
        self.conditions = (*(replace(c, expr=as_exact(c.expr)) for c in ranges), *setting.conditions)
        self.name, self.use, self.member, self.setting, self.origin = name, use, member, setting, origin
        self.context, self.form = setting.context, Expansion(setting.context.lookup)(member.loose)

    @classmethod
    def of(cls, names: list[sp.Expr], member: Member, setting: Setting, link: Link) -> _Case | None:
        uses = [(name, use) for name in names if (use := use_of(name, setting.words))]
        if not uses:
            return None
        name, use = max(uses, key=lambda pair: pair[1].is_certain)
        if (loose := setting.context.in_its_variables(name, member.loose)) != member.loose:
            member = replace(member, expr=as_exact(loose), rounded=loose)
        return None if is_an_equation(name, member.expr) else cls(name, use, member, setting, str(setting.place(link)))

    def against(self, law: Law) -> Ruling | None:
        use = self._as_meant(law)
        right = law.formula(use.role, use.argument)
        found = readings_of(right, self.member.loose, self.context)
        main, excuse = found.readings[0], self._excuse(law, use) or found.stale
        if nodes.free(main.right) - nodes.free(main.left) - {use.argument}:
            return self.weighed(self.new_law())
        if found.uses_a_remark and nodes.free(self.form) - nodes.free(right) - {use.argument}:
            excuse = excuse or f"it defines {shown(self.name)}"  # the symbol that the law lacks may be another law's
        own = self._taken_as(use, law)
        found.readings = [replace(reading, assumed=(own, *reading.assumed)) for reading in found.readings]
        found.readings += self._other_readings(law, use, main.right)
        found.conditions += [*self.conditions, *law.within(use), *law.conditions]
        step = self.setting.step(found, self.member, Shape.WORKED, excuse, self._doubts(law, use))
        finding = self.setting.oracle.ask(replace(step, may_be_solved=False), holds=not excuse)
        if finding.verdict == SKIPPED and (finding.differs or excuse):
            is_aside = not use.is_customary and use.role not in law.given and not self.context.doubt_about(law)
            return self.weighed(None if is_aside else self.new_law(earlier=law)) or Ruling(finding)
        if use.is_certain:
            law.given.add(use.role)
        if finding.judgement and finding.assumed[:1] in ((), (own,)):
            # Only a formula in the law's own symbols, and no special case of it, may stand for the law from now on.
            is_general = nodes.free(self.form) == nodes.free(right) or finding.assumed[1:] == main.assumed == ()
            law.last = self.setting.number if is_general and use is self.use and self.member.relation == "=" else 0
        elif finding.differs and not finding.inherits:
            law.add_rival(use, self.form, self.origin, self.origin if finding.verdict == "refuted" else "")
        error = self.origin if finding.verdict == "refuted" else finding.inherits
        return Ruling(finding, right if error else None, error)

    def _taken_as(self, use: Use, law: Law) -> str:
        what = "mean" if (use.role, use.argument) == (Role.MOMENT, 1) else use.role.value
        return f"{shown(self.name)} is the {what} of the law of {law.origin}"

    def _as_meant(self, law: Law) -> Use:
        """Q(t), in the law's own variable, is the chance of failure."""
        is_unreliability = self.use.letter == "Q" and self.use.argument == law.x and law.x.name not in "puq"
        return replace(self.use, role=Role.CDF) if is_unreliability else self.use

    def _is_named(self, role: Role) -> bool:
        words = " ".join([*(heading.title for heading in self.context.passage.headings), self.setting.words])
        return role in STATING and bool(cues.found(cues.NAMING[role.name], words))

    def _excuse(self, law: Law, use: Use) -> str:
        """Why a formula that differs from the law would only be the start of something else."""
        context = self.context
        signs = [not use.is_certain, law.doubt, context.doubt_about(law), context.derived_cue(law.words)]
        if use.role in STATING:
            signs.append(use.role in law.given)
            signs.append(use.role is not Role.QUANTILE and use.argument.name not in {law.x.name, *_VARIABLES})
            signs.append(cues.found(cues.INTRODUCTION, context.passage.before) and not self._is_named(use.role))
        if any(signs):
            return f"it defines {shown(self.name)}"
        return law.range_doubt if law.needs_range(use.role) else ""

    def _doubts(self, law: Law, use: Use) -> list[str]:
        sentence, found = self.context.passage.sentence, []
        if words := other_subject(sentence, cues.near(self.context.passage.prose), law.sentence, law.words):
            found.append(f"the words before it ({words}) may make it of something other than the law of {law.origin}")
        if use.role not in (Role.CDF, Role.SURVIVAL) and cues.found(cues.DISCRETE, law.sentence):
            found.append(f"the law of {law.origin} may be on whole numbers")
        if use.role not in STATING or use.role is Role.QUANTILE:
            return found
        variable = use.argument.name.upper()
        if use.argument != law.x and variable not in law.variables and re.search(rf"\$\s*{variable}\s*[$=]", sentence):
            found.append(f"{variable} may be another variable than that of the law of {law.origin}")
        ends = zip(stated_support(use.argument, self.conditions), law.support, strict=True)
        return found + ["its range is not that of the law"] * any(stated not in (None, own) for stated, own in ends)

    def _other_readings(self, law: Law, use: Use, claim: sp.Expr) -> list[Reading]:
        """The letter may have another role, and the formula may follow from one that differs from the law."""
        found = []
        for role in () if self._is_named(use.role) else OTHER_ROLES.get(use.letter, ()):
            words = self._taken_as(replace(use, role=role), law)
            found += [Reading(law.formula(role, use.argument), claim, (words,), granted=False)] * (role is not use.role)
        if _may_count(law):
            words = f"the law of {law.origin} is on whole numbers"
            found += [Reading(form, claim, (words,), granted=False) for form in law.on_whole_numbers(use)]
        for rival in law.rivals:
            if (carried := rival.carried(use, law)) is not None:
                found.append(Reading(carried, claim, (self._taken_as(use, rival),), bool(rival.error), rival.error))
        if law.earlier is not None:  # the formula that seemed to start a new law may have been wrong
            words = self._taken_as(use, law.earlier)
            found.append(Reading(law.earlier.formula(use.role, use.argument), claim, (words,), granted=False))
        return found

    def new_law(self, earlier: Law | None = None) -> Law | None:
        use, context, x = self.use, self.context, self.use.argument
        if use.role not in STATING or not use.is_certain or (use.letter in ("Q", "H") and not self._is_named(use.role)):
            return None
        if x.name == "s" or (earlier is not None and use.role is not Role.QUANTILE and x.name in _COUNTS):
            return None
        if self._is_discrete():
            context.laws.pop(use.subscript, None)
            return None
        conditions = self.conditions
        doubts = [*self.member.doubts, *self.setting.chain.doubts]
        law = Law(
            x,
            {use.role: self.form},
            self.origin,
            support=self._supports()[0],
            conditions=tuple(condition for condition in conditions if x not in nodes.free(condition.expr)),
            section=context.section,
            turn=context.turn,
            words=f"{context.words} {context.passage.after}",
            sentence=context.passage.sentence,
            variables=frozenset(re.findall(r"\$\s*([A-Z])\s*(?:\$|\\sim)", context.passage.prose)),
            doubt=next(iter(doubts), "" if self.member.relation == "=" else "the law is only an approximation"),
            given={use.role},
            last=self.setting.number,
            earlier=replace(earlier, earlier=None) if earlier else None,
        )
        context.start_law(use.subscript, law)
        return law

    def _supports(self) -> tuple[tuple[sp.Expr, sp.Expr], ...]:
        return supports(self.form, self.use.argument, () if self.use.role is Role.QUANTILE else self.conditions)

    def _is_discrete(self) -> bool:
        x = self.use.argument
        is_counted = any(x in nodes.free(part) for part in nodes.parts(self.form, (sp.factorial, special.Choose)))
        return is_counted or x.name in _COUNTS or any(c.expr == x and c.span.integer for c in self.conditions)

    def weighed(self, law: Law | None) -> Ruling | None:
        """Find the range on which a new law has all its mass. A density that has none is refuted."""
        if law is None or self.use.role is Role.QUANTILE:
            return None if law is None else Ruling()
        is_density = self.use.role is Role.DENSITY
        found = readings_of(self.member.loose, sp.S.One, self.context)
        densities = [law.formula(Role.DENSITY, law.x), *(reading.left for reading in found.readings if is_density)]
        excuse = "" if is_density and self._is_a_whole_density() else f"it defines {shown(self.name)}"
        doubts = tuple(filter(None, [law.doubt, *found.doubts]))
        mass = Mass(
            tuple(dict.fromkeys(densities)), law.x, self._supports(), law.conditions, excuse, doubts, is_density
        )
        finding = self.setting.oracle.ask(mass)
        if finding.judgement or finding.support is not None:
            law.support = finding.support or law.support
        elif finding.verdict == "refuted":
            # A formula that follows from it inherits the error. Any other may be right for the density that was meant.
            law.add_rival(self.use, self.form, self.origin, self.origin)
            law.forms[Role.DENSITY] /= finding.left
            law.doubt, law.last = f"{self.origin} is refuted", 0
            return Ruling(finding, law.forms[Role.DENSITY], self.origin, law.doubt)
        elif is_density and finding.differs:
            law.doubt = f"{self.origin} does not integrate to 1"
        else:
            law.range_doubt = f"the range of the law of {self.origin} is not clear"
        return Ruling(finding if is_density else None)

    def _is_a_whole_density(self) -> bool:
        passage = self.context.passage
        words = " ".join(
            [*(heading.title for heading in passage.headings), cues.near(passage.prose), self.setting.words]
        )
        is_joint = isinstance(self.name, Call) and any(a.name in ("y", "x_2", "t_2") for a in self.name.arguments[1:])
        return bool(cues.found(cues.NAMING["DENSITY"], words)) and not cues.found(cues.PART, words) and not is_joint
