"""One pass through a paper, which asks about each step and keeps the definitions and the laws up to date.

A pass does not wait for answers. It guesses those that are not yet known, and is run again once they are, so that all
the questions of a paper with no errors are answered at once.
"""

from __future__ import annotations

from collections.abc import Mapping
from dataclasses import dataclass, field, replace

import sympy as sp

from symcascade.claims.records import Note
from symcascade.expressions import nodes
from symcascade.expressions.unsolved import is_closed
from symcascade.manuscripts import cues
from symcascade.manuscripts.blocks import Place
from symcascade.manuscripts.chains import SIZES, Chain, Link
from symcascade.manuscripts.context import Context, is_an_equation, outside, parameters_of
from symcascade.manuscripts.laws import use_of
from symcascade.manuscripts.membership import against_its_law
from symcascade.manuscripts.names import Definition, Expansion, key_of, shown
from symcascade.manuscripts.paper import Passage
from symcascade.manuscripts.questions import Finding, Modelled, Oracle, Question, Shape, Step
from symcascade.manuscripts.readings import as_unknowns, obstacle, readings_of
from symcascade.notation.pasted import Condition, Member
from symcascade.notation.pasted.members import REVERSED
from symcascade.notation.pasted.pending import Call, Limit, Rounded, Slope, as_exact

_OPERATIONS = (nodes.Binder, Slope, Limit)


@dataclass(frozen=True)
class Result:
    """What came of one step, or why there was none. The results of one chain share its `number`."""

    place: Place
    finding: Finding
    display: int
    chain: int
    # Whether it compares a function with its law, and not one member of a chain with another.
    is_of_law: bool = False


def walk(passages: list[Passage], known: Mapping[Question, Finding]) -> tuple[list[Result], list[Question]]:
    """The results, and the questions whose answers had to be guessed."""
    oracle, context, results = Oracle(known), Context(passages), list[Result]()
    last: _Worker | None = None
    for number, passage in enumerate(passages):
        context.enter(passage)
        display, formula = passage.display, passage.formula
        is_left_out = (display.directive or "").lower() == "skip"
        if is_left_out or formula.fault or not formula.chains:
            reason = "a comment asks to skip it" if is_left_out else formula.fault or "it states no relation"
            results.append(Result(display.place(0, len(display.text)), Finding.skipped(reason), number, 0))
            _note_unjudged(passage, context)
            last = None
            continue
        main = next((chain for chain in formula.chains if not chain.is_aside), None)
        found, previous = list[Result](), last
        # What follows "where" is needed first.
        for chain in sorted(formula.chains, key=lambda chain: not chain.is_aside):
            worker = _Worker(chain, context, oracle, number, len(results) + len(found))
            if chain is main and display.directive:
                worker.against_a_model(display.directive)
            else:
                worker.work(previous if chain is main else None)
            found += worker.results
            last = worker
        results += sorted(found, key=lambda result: result.place.line)
    return results, list(oracle.open)


def _note_unjudged(passage: Passage, context: Context) -> None:
    """A display that is not read may still give a name a new meaning."""
    tokens = [token for token in passage.formula.tokens if token.kind not in ("_COLUMN", "_ROW", "WORDS")]
    if tokens and tokens[0].kind == "NAME":
        is_call = len(tokens) > 1 and tokens[1].text == "("
        name = Call.of(tokens[0].name, [sp.Symbol("x")]) if is_call else sp.Symbol(tokens[0].name)
        _unread(name, context)


def _unread(name: sp.Expr, context: Context) -> None:
    context.forget([name])
    if isinstance(name, Call) and not name.is_quantity and (use := use_of(name)) and use.is_certain:
        if law := context.law_for(use):
            law.doubt = law.doubt or f"{name.name} has since been given a formula that is not read"


@dataclass
class _Anchor:
    """A member that the next is compared with."""

    link: Link
    # The relations and the doubts of the members since, which could not be worked out.
    relations: list[str] = field(default_factory=list)
    doubts: list[str] = field(default_factory=list)


class _Worker:
    """Goes along one chain."""

    def __init__(self, chain: Chain, context: Context, oracle: Oracle, display: int, number: int) -> None:
        self.chain, self.context, self.oracle, self.passage = chain, context, oracle, context.passage
        self.display, self.number = display, number
        self.results: list[Result] = []
        self.heads: list[sp.Expr] = []
        self.anchor: _Anchor | None = None
        self.first: Link | None = None
        # The forms that equal the name being worked out, the last form that is sound, and where an error starts.
        self.values: list[sp.Expr] = []
        self.is_exact = True
        self.sound: sp.Expr | None = None
        self.printed: sp.Expr | None = None
        self.error, self.doubt = "", ""

    @property
    def conditions(self) -> tuple[Condition, ...]:
        """The nearest come first, and outrank any that contradict them."""
        shared = [condition for chain in self.passage.formula.chains for condition in chain.conditions]
        own = self.chain.conditions or shared
        return tuple(dict.fromkeys([*own, *self.passage.formula.conditions, *self.passage.ranges]))

    def place(self, link: Link) -> Place:
        return self.passage.display.place(link.start, self.chain.links[-1].end)

    def report(self, link: Link, finding: Finding, is_of_law: bool = False) -> None:
        place = self.place(link)
        if place.label is None:
            place = replace(place, label=self.passage.display.place(self.chain.links[0].start, link.start).label)
        self.results.append(Result(place, finding, self.display, self.number, is_of_law))

    def work(self, previous: _Worker | None) -> None:
        links = self.chain.links
        if links[0].member is None and not links[0].fault and previous is not None:
            self._carry_on(previous)
            links = links[1:]
        else:
            links = self._take_heads(links)
        for link in links:
            self._next(link)
        self._define()
        if not self.results:
            self.report(self.chain.links[0], Finding.skipped(self._why_nothing()))

    def _carry_on(self, previous: _Worker) -> None:
        """A display that starts with = goes on from the one before."""
        self.heads, self.anchor, self.first = previous.heads, previous.anchor, previous.first
        self.values, self.sound, self.is_exact = previous.values, previous.sound, previous.is_exact
        self.error, self.doubt, self.printed = previous.error, previous.doubt, previous.printed
        if self.anchor and len(self.passage.prose.split()) > 8:
            self.anchor = replace(self.anchor, doubts=["it was read as going on from the display before"])

    def _take_heads(self, links: list[Link]) -> list[Link]:
        """The names that the chain works out: its first member, and those after it that have no formula yet."""
        while len(links) > 1 and links[0].is_name and links[0].member and links[1].relation in ("=", "≈"):
            name = links[0].member.expr
            has_formula = not obstacle(name, self.context) and (not name.is_Symbol or self.context.lookup(name))
            if parameters_of(name) is None or (has_formula and (self.heads or self._is_equation(name, links[1:]))):
                break
            self.heads.append(name)
            for variable in parameters_of(name) or ():  # whatever value it had, it is now a variable again
                self.context.definitions.pop(variable.name, None)
            links = links[1:]
        return links

    def _is_equation(self, name: sp.Expr, rest: list[Link]) -> bool:
        """Whether a name that has a formula is here being equated to something, and not defined anew."""
        value = self.context.in_its_variables(name, rest[0].member.expr) if rest[0].member else None
        is_at_a_point = isinstance(name, Call) and any("_" in argument.name for argument in name.arguments[:1])
        if is_at_a_point or (value is not None and is_an_equation(name, value)):
            return True
        is_plain = len(rest) == 1 and (rest[0].is_name or (value is not None and value.is_number))
        return isinstance(name, Call) and is_plain and bool(cues.found(cues.EQUATION, self.passage.before))

    def _next(self, link: Link) -> None:
        if link.relation not in REVERSED:
            self.anchor, self.is_exact = None, False
            if link.relation not in ("in", "to"):
                self.report(link, Finding.skipped("only equations, approximations and inequalities are judged"))
        hindrance = self._hindrance(link)
        if hindrance:
            self._pass_over(link, hindrance)
            return
        if self.anchor is not None:
            self._compare(self.anchor, link)
        elif link.member is not None:
            self._start(link)
        self.anchor, self.first = _Anchor(link), self.first or link

    def _hindrance(self, link: Link) -> str:
        if link.sized:
            return obstacle(link.sized[0].loose, self.context)
        return obstacle(link.member.loose, self.context) if link.member else link.fault or "a side is missing"

    def _pass_over(self, link: Link, hindrance: str) -> None:
        before = self.chain.links[max(0, self.chain.links.index(link) - 1)]
        reading = None
        if link.member and before.member and before is not link and link.relation == "=":
            reading = as_unknowns(before.member.loose, link.member.loose, self.context)
        if reading is not None and link.member is not None:
            self.report(link, self.oracle.ask(Step((reading,), link.member, Shape.BARE, self.conditions, hindrance)))
        elif link.member is None or self.anchor is not None or not self.heads:
            self.report(link, Finding.skipped(hindrance))
        if self.anchor is not None:
            self.anchor.relations.append(link.relation)
            if link.member is None:
                self.anchor.doubts.append("a member before it is not read")
        if link.member is not None and self.is_exact and link.relation == "=" and not self.values:
            self.printed = link.member.loose

    def _start(self, link: Link) -> None:
        """The first member that can be worked out is compared with the law, or with an earlier formula for the name."""
        assert link.member is not None
        self.sound = self.printed = link.member.loose
        if not self.heads or link.relation not in ("=", "≈"):
            self.is_exact = False
            return
        self.values = [link.member.loose]
        self.doubt = next(iter([*link.member.doubts, *self.chain.doubts]), "")
        if link.relation == "≈":
            self.doubt = "it rests on an approximation"
        origin = str(self.place(link))
        member = link.member
        for name in self.heads:
            if (loose := self.context.in_its_variables(name, member.loose)) != member.loose:
                member = replace(member, expr=as_exact(loose), rounded=loose)
        suit = against_its_law(self.heads, member, self.conditions, self.chain, self.context, self.oracle, origin)
        if suit is None:
            self._against_the_earlier(link)
            return
        if suit.finding is not None:
            self.report(link, suit.finding, is_of_law=True)
        if suit.error:
            self.error, self.is_exact, self.doubt = suit.error, False, self.doubt or suit.doubt
            self.sound = link.member.loose if suit.right is None else suit.right
            self.values = [self.sound]

    def _against_the_earlier(self, link: Link) -> None:
        """A later definition replaces an earlier one, so they may differ. If they are equal, that is worth saying."""
        assert link.member is not None
        name = self.heads[0]
        old = self.context.definitions.get(key_of(name))
        if old is None or old.in_prose or old.section != self.context.section or not nodes.free(link.member.expr):
            return
        earlier = name if isinstance(name, Call) else old.value
        if not obstacle(earlier, self.context):
            excuse = f"it gives {shown(name)} a new meaning"
            self.report(link, self._ask(earlier, link.member, link, Shape.WORKED, [], excuse=excuse))

    def _compare(self, anchor: _Anchor, link: Link) -> None:
        relations = {relation for relation in [*anchor.relations, link.relation] if relation != "="}
        if len(relations) > 1:
            self.report(link, Finding.skipped("the member before it cannot be worked out"))
            return
        relation, doubts = next(iter(relations), "="), list(anchor.doubts)
        if link.is_repeated:
            doubts += ["the rows may be separate cases"] if link.member and link.member.expr.is_number else []
        if anchor.link.sized or link.sized:
            finding = self._at_sizes(anchor.link, link, relation, doubts)
        else:
            assert anchor.link.member is not None and link.member is not None
            member = replace(link.member, relation=relation)
            left, doubts = anchor.link.member.loose, [*doubts, *anchor.link.member.doubts]
            finding = self._ask(left, member, link, self._shape(anchor.link), doubts, anchor=anchor.link)
            self._note_equation(left, member, finding)
        self.report(link, finding)
        self._record(link, relation, finding)

    def _note_equation(self, left: sp.Expr, member: Member, finding: Finding) -> None:
        if finding.differs and finding.verdict != "refuted" and member.relation == "=" and not self.heads:
            self.context.tie(left - member.expr, str(self.place(self.chain.links[0])), self.context.position + 1)

    def _record(self, link: Link, relation: str, finding: Finding) -> None:
        if link.member is None or relation not in ("=", "≈"):
            self.is_exact, self.sound, self.error = False, link.member and link.member.loose, self.error
            return
        value = link.member.loose
        if finding.verdict == "refuted" or finding.inherits:
            self.error = self.error or finding.inherits or str(self.place(link))
        elif finding.judgement or not finding.differs:
            self.sound = value
            if self.is_exact and relation == "=" and finding.judgement:
                self.values.append(value)
        else:
            self.sound, self.is_exact = value, False
            self.doubt = self.doubt or f"a step of {self.place(link)} is in doubt"
        self.is_exact &= relation == "="
        self.printed = value if self.values else self.printed
        if self.heads and not self.values and self.is_exact and not self.error:  # after a sum over a family
            self.values, self.printed = [value], value

    def _shape(self, left: Link) -> Shape:
        if self.heads or (
            self.first is not None and self.first is not left and self.results[-1:] != [] and self._held()
        ):
            return Shape.WORKED
        expr = left.sized[0].expr if left.sized else left.member.expr if left.member else sp.S.One
        if left.is_name and isinstance(expr, Call) and parameters_of(expr) is None:
            return Shape.WORKED
        is_operation = left.sized or left.has_operator or nodes.parts(expr, _OPERATIONS)
        return Shape.OPERATION if is_operation else Shape.BARE

    def _held(self) -> bool:
        return bool(self.results[-1].finding.judgement) and not cues.found(cues.EQUATION, self.passage.before)

    def _ask(
        self,
        left: sp.Expr,
        member: Member,
        link: Link,
        shape: Shape,
        doubts: list[str],
        excuse: str = "",
        anchor: Link | None = None,
        given: dict[str, sp.Expr] | None = None,
    ) -> Finding:
        try:
            found = readings_of(left, member.loose, self.context, given)
            if self.sound is not None and self.sound != left and anchor is not None and given is None:
                # The member before is wrong. This one may follow from it, or be right again.
                following = [replace(reading, error=self.error) for reading in found.readings[:1]]
                found = readings_of(self.sound, member.loose, self.context)
                found.readings += following
        except (ValueError, ArithmeticError) as error:
            return Finding.skipped(str(error.args[0]).partition("; ")[0])
        words = f"{self.passage.words} {self.chain.remarks}"
        if shape is not Shape.WORKED and not excuse:
            cue = cues.found(cues.EQUATION, self.passage.before) or cues.found(cues.SOLVED, self.passage.after)
            if cue or self.chain.is_implied or self.chain.is_aside:
                excuse = "it is an equation to be solved, or a condition"
        first = self.first.member.loose if self.first and self.first.member else sp.S.One
        decimals = nodes.parts(sp.Tuple(found.readings[0].left, found.readings[0].right), Rounded)
        step = Step(
            tuple(found.readings),
            member,
            shape,
            tuple(dict.fromkeys([*self.conditions, *found.conditions, *self.context.ranges])),
            excuse or found.stale,
            tuple(dict.fromkeys([*member.doubts, *self.chain.doubts, *doubts, *found.doubts])),
            cues.around(words, self.passage.prose),
            bool(self.chain.conditions)
            or bool(cues.found(cues.BOUND if member.relation != "=" else cues.IDENTITY, words)),
            link.has_unit or bool(anchor and anchor.has_unit),
            tuple(decimal for decimal in decimals if not first.has(decimal)),
        )
        return self.oracle.ask(step)

    def _at_sizes(self, left: Link, right: Link, relation: str, doubts: list[str]) -> Finding:
        sizes = {link.size for link in (left, right) if link.size is not None}
        if len(sizes) > 1:
            return Finding.skipped(left.fault or right.fault)
        (size,), findings = sizes, []
        for position, n in enumerate(SIZES):
            a, b = (link.sized[position] if link.sized else link.member for link in (left, right))
            assert a is not None and b is not None
            member, given = replace(b, relation=relation), {size.name: sp.Integer(n)}
            finding = self._ask(a.loose, member, right, self._shape(left), [*doubts, *a.doubts], given=given)
            findings.append(finding.at_size(size.name, n))
        failing = [finding for finding in findings if not finding.judgement]
        if failing:
            return next((finding for finding in failing if finding.verdict == "refuted"), failing[0])
        words = f"it was tried with {size} = {', '.join(map(str, SIZES))} and unlike members"
        return replace(findings[0], judgement=replace(findings[0].judgement, verdict="agrees", reason=Note(words), certified=False))

    def against_a_model(self, expression: str) -> None:
        links = self.chain.links
        while len(links) > 1 and (links[0].is_name or links[0].member is None):
            name = links[0].member.expr if links[0].member else None
            self.heads += [name] if name is not None else []
            links = links[1:]
        usable = [link for link in links if link.member and not self._hindrance(link) and link.relation in REVERSED]
        for link in links:
            if link not in usable:
                self.report(link, Finding.skipped(self._hindrance(link) or "its relation is not one that is judged"))
        members = [link.member for link in usable if link.member]
        if not members:
            for name in self.heads:
                _unread(name, self.context)
            return
        readings = [_expanded(members, self.context, symbols) for symbols in ((), self.context.definitions)]
        called = self.heads[-1] if self.heads and isinstance(self.heads[-1], Call) else None
        argument = called.arguments[0] if called is not None and called.arguments else None
        finding = self.oracle.ask(Modelled(expression, tuple(dict.fromkeys(readings)), self.conditions, argument))
        steps = finding.judgement.steps or (finding.judgement,)
        broken = next((link for link, step in zip(usable, steps, strict=False) if step.verdict == "refuted"), None)
        self.report(broken or usable[0], finding)
        self.heads = [name for name in self.heads if parameters_of(name) is not None]
        self.printed, self.error = members[0].loose, str(self.place(broken)) if broken else ""
        self.values = [finding.left if broken and finding.left is not None else members[0].loose]
        self.doubt = "" if members[0].relation == "=" else "it rests on an approximation"
        if self.heads:
            member = Member(self.values[0])
            origin = str(self.place(usable[0]))
            against_its_law(self.heads, member, self.conditions, self.chain, self.context, None, origin)
        self._define()

    def _define(self) -> None:
        context, origin = (
            self.context,
            str(self.passage.display.place(self.chain.links[0].start, self.chain.links[-1].end)),
        )
        value = next((v for v in self.values if is_closed(v) and not nodes.parts(v, (Call, *_OPERATIONS))), None)
        value = value if value is not None else self.values[-1] if self.values else self.printed
        calls = frozenset(c.name for k in self.chain.links[1:] if k.member for c in nodes.parts(k.member.expr, Call))
        for name in self.heads:
            if value is None or name in nodes.parts(value, Call | sp.Symbol):
                _unread(name, context)
                continue
            if is_an_equation(name, context.in_its_variables(name, value)):
                continue
            use = use_of(name, self.passage.words)
            law = context.law_for(use) if use else None
            if not self.values and not all(call.is_quantity for call in nodes.parts(value, Call)):
                _restated(name, value, context)
            definition = Definition(
                key_of(name),
                context.in_its_variables(name, value),
                context.in_its_variables(name, value if self.printed is None else self.printed),
                origin,
                parameters_of(name) or (),
                self.conditions,
                self.error,
                self.doubt,
                words=f"{context.words} {self.passage.after}",
                made_from=calls,
                outside=outside(law, use) if law and use and use.role in law.given else None,
            )
            context.define(definition)

    def _why_nothing(self) -> str:
        if not self.heads:
            return "it states no relation"
        first = next((link.member.expr for link in self.chain.links[len(self.heads) :] if link.member), None)
        if first is not None and is_an_equation(self.heads[0], self.context.in_its_variables(self.heads[0], first)):
            return "it is an equation to be solved, or a condition"
        hindrance = "" if self.values else self._hindrance(self.chain.links[-1])
        return hindrance or f"it defines {shown(self.heads[0])}"


def _restated(name: sp.Expr, value: sp.Expr, context: Context) -> None:
    """R(t) = R_1(t) R_2(t) may start another law, of which nothing can be worked out."""
    if (use := use_of(name)) and isinstance(name, Call) and not name.is_quantity and (law := context.law_for(use)):
        law.doubt = law.doubt or f"{name.name} has since been given a formula that cannot be worked out"


def _expanded(members: list[Member], context: Context, symbols: Mapping[str, object] | tuple[()]) -> tuple[Member, ...]:
    expansion = Expansion(context.lookup, symbols)
    found = [
        replace(member, expr=as_exact(expansion(member.expr)), rounded=expansion(member.loose)) for member in members
    ]
    doubts = tuple(filter(None, map(context.staleness, expansion.used.values())))
    return tuple(replace(member, doubts=(*member.doubts, *doubts)) for member in found)
