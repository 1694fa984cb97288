"""A chain in its place: its ranges, the words around it, and the questions that are asked about it."""

from __future__ import annotations

from collections.abc import Iterable
from dataclasses import dataclass, field, replace

import sympy as sp

from symcascade.expressions import nodes
from symcascade.manuscripts import cues
from symcascade.manuscripts.blocks import Place
from symcascade.manuscripts.chains import Chain, Link
from symcascade.manuscripts.context import Context
from symcascade.manuscripts.questions import Finding, Oracle, Shape, Step
from symcascade.manuscripts.readings import Readings, obstacle
from symcascade.notation.pasted import Condition, Member
from symcascade.notation.pasted.pending import Rounded

EQUATION = "it is an equation to be solved, or a condition"


@dataclass(frozen=True)
class Result:
    """What came of one step, or why there was none. `display` and `chain` are numbers, by which results are grouped."""

    place: Place
    finding: Finding
    display: int
    chain: int = 0
    # Whether it compares the first member of a chain with a law, or with an earlier formula for the same name.
    is_opening: bool = False
    # The member that it is about, as the author wrote it.
    written: str = ""


@dataclass
class Setting:
    chain: Chain
    context: Context
    oracle: Oracle
    number: int
    results: list[Result] = field(default_factory=list)

    @property
    def conditions(self) -> tuple[Condition, ...]:
        """The nearest come first, and outrank any that contradict them."""
        passage = self.context.passage
        others = (chain for chain in passage.formula.chains if not chain.is_of_a_quantity)
        own = self.chain.conditions or [condition for chain in others for condition in chain.conditions]
        return tuple(dict.fromkeys([*own, *passage.formula.conditions, *passage.ranges]))

    @property
    def words(self) -> str:
        return f"{self.context.passage.words} {self.chain.remarks}"

    @property
    def is_announced_as_an_equation(self) -> bool:
        passage = self.context.passage
        return bool(cues.found(cues.EQUATION, passage.before) or cues.found(cues.SOLVED, passage.after))

    def place(self, link: Link) -> Place:
        """A row with no label has that of a later row of its chain, or else that of an earlier one."""
        display, links = self.context.passage.display, self.chain.links
        place = display.place(link.start, links[-1].end)
        return place if place.label else replace(place, label=display.place(links[0].start, link.start).label)

    def report(self, link: Link, finding: Finding, is_opening: bool = False) -> None:
        written = " ".join(self.context.passage.display.text[link.start : link.end].replace("&", "").split())
        self.results.append(Result(self.place(link), finding, self.context.position, self.number, is_opening, written))

    def hindrance(self, link: Link) -> str:
        """Why a member cannot be worked out, if it cannot."""
        member = link.sized[0] if link.sized else link.member
        return obstacle(member.loose, self.context) if member else link.fault or "a side is missing"

    def step(
        self,
        found: Readings,
        member: Member,
        shape: Shape,
        excuse: str = "",
        doubts: Iterable[str] = (),
        given: sp.Expr = sp.S.One,
    ) -> Step:
        """The decimals in `given` and in the prose are data. The author worked out any others."""
        is_equation = self.is_announced_as_an_equation or self.chain.is_implied or self.chain.is_aside
        universal = cues.IDENTITY if member.relation == "=" else cues.BOUND
        decimals = nodes.parts(sp.Tuple(found.readings[0].left, found.readings[0].right), Rounded)
        given = sp.Tuple(given, *(known.value for known in self.context.definitions.values() if known.in_prose))
        near = cues.around(self.words, self.context.passage.prose, self.context.passage.display.text)
        doubts = [*doubts, *["a range was read from the words"] * bool(self.context.passage.worded)]
        has_special_case = self.context.special_turn == self.context.turn
        return Step(
            tuple(found.readings),
            member,
            shape,
            conditions=tuple(dict.fromkeys([*self.conditions, *found.conditions, *self.context.ranges])),
            excuse=excuse or (EQUATION if is_equation and shape is not Shape.WORKED else found.stale),
            doubts=tuple(dict.fromkeys([*member.doubts, *self.chain.doubts, *doubts, *found.doubts])),
            cues=near._replace(special=near.special or ("a special case" if has_special_case else "")),
            is_universal=bool(self.chain.conditions or cues.found(universal, self.words)),
            may_be_solved=is_equation,
            worked_out=tuple(decimal for decimal in decimals if not given.has(decimal)),
        )
