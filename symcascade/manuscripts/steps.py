"""Going along a chain A = B = C, and asking about each step whose two sides can be worked out."""

from __future__ import annotations

from dataclasses import dataclass, field, replace

import sympy as sp

from symcascade.core.errors import SymcascadeError
from symcascade.expressions import nodes
from symcascade.manuscripts.chains import SIZES, Link
from symcascade.manuscripts.faults import cause
from symcascade.manuscripts.meanings import Meaning
from symcascade.manuscripts.membership import against_its_law
from symcascade.manuscripts.names import key_of, shown
from symcascade.manuscripts.questions import Finding, Shape, Step
from symcascade.manuscripts.readings import as_unknowns, obstacle, readings_of
from symcascade.manuscripts.setting import EQUATION, Setting
from symcascade.manuscripts.staleness import revaluations
from symcascade.manuscripts.usage import is_an_equation, parameters_of
from symcascade.notation.pasted import Member
from symcascade.notation.pasted.members import REVERSED
from symcascade.notation.pasted.pending import Call

# So many words may stand between a display and one that goes on with its chain.
_LINKING_WORDS = 8


@dataclass
class _Anchor:
    """The member that the next is compared with."""

    link: Link
    # The last member that was found sound, if that is not this one.
    sound: sp.Expr | None = None
    # Whether the step to it held.
    has_held: bool = False
    # The relations and the doubts of the members since, which could not be worked out.
    relations: list[str] = field(default_factory=list)
    doubts: list[str] = field(default_factory=list)


class Course:
    def __init__(self, setting: Setting) -> None:
        self.setting, self.context, self.meaning = setting, setting.context, Meaning()
        self.anchor: _Anchor | None = None
        # The members whose decimals are exact, and whether each member has been equal to the one before.
        self.data: sp.Basic = sp.S.One
        self.is_unbroken = True
        # Whether the chain starts with a label, and whether one of its steps is no identity.
        self.is_labelled = self.is_conditional = False

    def follow(self, previous: Course | None) -> None:
        links = self.setting.chain.links
        if links[0].member is None and not links[0].fault and previous is not None:
            self._carry_on(previous)
            links = links[1:]
        else:
            links = self._after_the_names(links)
        for link in links:
            self._next(link)
        self.meaning.define(self.setting)
        if not self.setting.results:
            self.setting.report(self.setting.chain.links[0], Finding.skipped(self._why_nothing()))

    def _carry_on(self, previous: Course) -> None:
        """A display that starts with = goes on from the one before."""
        self.meaning, self.anchor = previous.meaning, previous.anchor
        self.data, self.is_unbroken = previous.data, previous.is_unbroken
        if self.anchor and len(self.context.passage.prose.split()) > _LINKING_WORDS:
            self.anchor.doubts.append("it was read as going on from the display before")

    def _after_the_names(self, links: list[Link]) -> list[Link]:
        """The chain works out the names with which it starts. A square such as σ² is only a label."""
        label = links[0].member.expr if links[0].member else sp.S.One
        is_square = label.is_Pow and label.exp == 2 and label.base.is_Symbol and not self.context.lookup(label.base)
        if is_square and len(links) > 2 and links[1].relation == "=":
            self.is_labelled, links = True, links[1:]
        while len(links) > 1 and links[0].is_name and links[0].member and links[1].relation in ("=", "≈"):
            name = links[0].member.expr
            variables = parameters_of(name)
            if variables is None or self._is_equated(name, links[1:]):
                break
            self.meaning.names.append(name)
            for variable in variables:  # whatever value it had, it is now a variable again
                self.context.definitions.pop(variable.name, None)
            links = links[1:]
        return links

    def _is_equated(self, name: sp.Expr, rest: list[Link]) -> bool:
        """Whether a function that has a formula is here evaluated or equated, and not defined anew."""
        if not isinstance(name, Call) or obstacle(name, self.context):
            return False
        value = self.context.in_its_variables(name, rest[0].member.expr) if rest[0].member else None
        is_at_a_point = any("_" in argument.name for argument in name.arguments[:1])
        if is_at_a_point or (value is not None and is_an_equation(name, value)):
            return True
        is_plain = len(rest) == 1 and (rest[0].is_name or (value is not None and value.is_number))
        return is_plain and self.setting.is_announced_as_an_equation

    def _next(self, link: Link) -> None:
        if link.relation not in REVERSED:
            self.anchor, self.is_unbroken = None, False
            if link.relation not in ("in", "to"):
                self.setting.report(link, Finding.skipped("only equations, approximations and inequalities are judged"))
        if hindrance := self.setting.hindrance(link):
            self._pass_over(link, hindrance)
        elif self.anchor is None:
            self.anchor = self._start(link, link.member) if link.member else _Anchor(link)
        else:
            self.anchor = self._compare(self.anchor, link)

    def _pass_over(self, link: Link, hindrance: str) -> None:
        setting, member = self.setting, link.member
        position = setting.chain.links.index(link)
        before = setting.chain.links[position - 1].member if position and link.relation == "=" else None
        if member and before and (reading := as_unknowns(before.loose, member.loose, self.context)):
            setting.report(
                link, setting.oracle.ask(Step((reading,), member, Shape.BARE, setting.conditions, hindrance))
            )
        elif member is None or self.anchor is not None or not self.meaning.names:
            setting.report(link, Finding.skipped(hindrance))
        if self.anchor is not None:
            self.anchor.relations.append(link.relation)
            self.anchor.doubts += [] if member else ["a member before it is not read"]
        self.is_unbroken &= link.relation == "="
        if member and self.is_unbroken and not self.meaning.forms:
            self.meaning.printed = member.loose

    def _start(self, link: Link, member: Member) -> _Anchor:
        """The first member that can be worked out is compared with the law, or with an earlier formula for the name."""
        meaning, self.data = self.meaning, member.loose
        if not meaning.names or not self.is_unbroken or link.relation not in ("=", "≈"):
            self.is_unbroken = False
            return _Anchor(link)
        meaning.forms, meaning.printed = [member.loose], member.loose
        doubts = [
            *member.doubts,
            *self.setting.chain.doubts,
            *["it rests on an approximation"] * (link.relation == "≈"),
        ]
        meaning.doubt = next(iter(doubts), "")
        ruling = against_its_law(meaning.names, member, self.setting, link)
        finding = self._against_the_earlier(member) if ruling is None else ruling.finding
        if finding is not None:
            self.setting.report(link, finding, is_opening=True)
        if ruling is None or ruling.right is None:
            return _Anchor(link)
        meaning.forms, meaning.error, meaning.doubt = [ruling.right], ruling.error, meaning.doubt or ruling.doubt
        return _Anchor(link, sound=ruling.right)

    def _against_the_earlier(self, member: Member) -> Finding | None:
        """A later definition replaces an earlier one, so they may differ. If they are equal, that is worth saying."""
        name = self.meaning.names[0]
        old = self.context.definitions.get(key_of(name))
        if old is None or old.in_prose or old.section != self.context.section or not nodes.free(member.expr):
            return None
        earlier = name if isinstance(name, Call) else old.value
        if obstacle(earlier, self.context):
            return None
        try:
            found = readings_of(earlier, member.loose, self.context)
        except (ValueError, ArithmeticError):
            return None
        step = self.setting.step(found, member, Shape.WORKED, excuse=f"it gives {shown(name)} a new meaning")
        return self.setting.oracle.ask(step)

    def _compare(self, anchor: _Anchor, link: Link) -> _Anchor:
        relations = {relation for relation in [*anchor.relations, link.relation] if relation != "="}
        relation = next(iter(relations), "=")
        if len(relations) > 1:
            finding = Finding.skipped("the member before it cannot be worked out")
        elif anchor.link.sized or link.sized:
            finding = self._at_sizes(anchor, link, relation)
        else:
            assert anchor.link.member is not None and link.member is not None
            finding = self._ask(anchor, link, anchor.link.member, replace(link.member, relation=relation))
            if finding.differs and finding.verdict != "refuted" and relation == "=" and not self.meaning.names:
                gap, origin = anchor.link.member.expr - link.member.expr, str(self.setting.place(link))
                self.context.tie(gap, origin, until=self.context.position + 1)
        self.setting.report(link, finding)
        return self._moved_on(anchor, link, relation, finding)

    def _moved_on(self, anchor: _Anchor, link: Link, relation: str, finding: Finding) -> _Anchor:
        meaning, place = self.meaning, str(self.setting.place(link))
        is_wrong = finding.verdict == "refuted" or bool(finding.inherits)
        self.is_conditional |= finding.differs and not is_wrong
        if link.member is None or relation not in ("=", "≈"):
            self.is_unbroken &= relation == "=" and bool(finding.judgement)
            return _Anchor(link, has_held=bool(finding.judgement))
        if self.is_unbroken and meaning.names and (meaning.forms or relation == "="):
            meaning.printed = link.member.loose
            if relation == "=" and (finding.judgement or not meaning.forms) and not is_wrong:
                meaning.forms.append(link.member.loose)
            elif finding.differs and not is_wrong:
                meaning.doubt = meaning.doubt or f"a step of {place} is in doubt"
        self.is_unbroken &= relation == "=" and (is_wrong or not finding.differs)
        if finding.verdict == "proved":
            self.data = sp.Tuple(self.data, link.member.loose)
        if not is_wrong:
            return _Anchor(link, has_held=bool(finding.judgement))
        meaning.error = meaning.error or finding.inherits or place
        sound = anchor.link.member.loose if anchor.sound is None and anchor.link.member else anchor.sound
        return _Anchor(link, sound, has_held=True)

    def _ask(
        self, anchor: _Anchor, link: Link, left: Member, right: Member, given: dict[str, sp.Expr] | None = None
    ) -> Finding:
        try:
            found = readings_of(left.loose, right.loose, self.context, given)
            if anchor.sound is not None:  # the member before is wrong: this one may follow from it, or be right again
                following = replace(found.readings[0], error=self.meaning.error)
                found = readings_of(anchor.sound, right.loose, self.context, given)
                found.readings.append(following)
        except (SymcascadeError, ArithmeticError) as error:
            return Finding.skipped(cause(error))
        shape, doubts = self._shape(anchor, link), [*anchor.doubts, *left.doubts]
        if link.is_repeated and shape is Shape.BARE and not any(isinstance(n, Call) for n in self.meaning.names):
            doubts.append("the rows may be separate cases")
        if shape is Shape.BARE and right.relation in ("=", "≈"):
            doubts += revaluations(sp.Tuple(left.expr, right.expr), found.readings[0], self.context)
        excuse = self.meaning.doubt if anchor.sound is not None else ""
        if self.is_conditional and not self.meaning.names:
            excuse = "it may rest on the equation with which its chain starts"
        elif right.expr == 0 and right.relation == "=" and nodes.free(left.expr):
            excuse = EQUATION
        step = self.setting.step(found, right, shape, excuse, doubts, given=self.data)
        return self.setting.oracle.ask(replace(step, has_unit=link.has_unit or anchor.link.has_unit))

    def _shape(self, anchor: _Anchor, link: Link) -> Shape:
        left = anchor.link
        if anchor.has_held and not self.setting.is_announced_as_an_equation:
            return Shape.WORKED
        if self.meaning.names or self.is_labelled:  # rows that repeat the name may be a list of cases
            return Shape.BARE if link.is_repeated and not left.has_operator else Shape.WORKED
        if left.is_name and left.member and parameters_of(left.member.expr) is None:
            return Shape.WORKED
        return Shape.OPERATION if left.has_operator else Shape.BARE

    def _at_sizes(self, anchor: _Anchor, link: Link, relation: str) -> Finding:
        sizes = {side.size for side in (anchor.link, link) if side.size is not None}
        if len(sizes) > 1:
            return Finding.skipped(link.fault)
        (size,), findings = sizes, list[Finding]()
        for position, n in enumerate(SIZES):
            left, right = (side.sized[position] if side.sized else side.member for side in (anchor.link, link))
            assert left is not None and right is not None
            finding = self._ask(anchor, link, left, replace(right, relation=relation), {size.name: sp.Integer(n)})
            findings.append(finding.at_size(size.name, n))
        if failing := [finding for finding in findings if not finding.judgement]:
            return next((finding for finding in failing if finding.verdict == "refuted"), failing[0])
        remark = f"it was tried with {size} = {', '.join(map(str, SIZES))} and unlike members"
        agreeing = replace(findings[0].judgement, verdict="agrees", certified=False)
        return replace(findings[0], judgement=agreeing, remark=remark)

    def _why_nothing(self) -> str:
        names, links = self.meaning.names, self.setting.chain.links
        if not names:
            return "it states no relation"
        first = next((link.member.expr for link in links[len(names) :] if link.member), None)
        if first is not None and is_an_equation(names[0], self.context.in_its_variables(names[0], first)):
            return EQUATION
        hindrance = "" if self.meaning.forms else self.setting.hindrance(links[-1])
        return hindrance or f"it defines {shown(names[0])}"
