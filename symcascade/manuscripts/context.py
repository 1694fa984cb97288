"""What is known at one point of a paper: its definitions, its laws, its ranges and its assumptions."""

from __future__ import annotations

import re
from collections.abc import Iterable
from dataclasses import dataclass, replace
from itertools import count

import sympy as sp

from symcascade.algebra.identity import is_zero
from symcascade.expressions import nodes
from symcascade.expressions.landmarks import linear
from symcascade.manuscripts import cues
from symcascade.manuscripts.blocks import Heading
from symcascade.manuscripts.chains import Chain
from symcascade.manuscripts.laws import STATING, Law, Use, use_of
from symcascade.manuscripts.names import Definition, Expansion, key_of
from symcascade.manuscripts.paper import Passage
from symcascade.manuscripts.usage import INDICES, VARIABLES, Usage, is_an_equation, letters_of, parameters_of
from symcascade.notation.pasted import Condition
from symcascade.notation.pasted.pending import Call, as_exact

_PROSE = "the text"
_X = sp.Symbol("the argument")


@dataclass(frozen=True)
class Tie:
    """An equation between symbols, named by their letters, that later steps may take for granted."""

    letters: frozenset[str]
    origin: str
    # The last display that it is taken to bear on; None for the rest of the section.
    until: int | None = None


@dataclass(frozen=True)
class _Aside:
    """A subsection that is not on the section's law, and how things stood before it."""

    level: int
    turn: int
    position: int
    laws: dict[str, Law]
    # Whether it is on something made from that law.
    is_derived: bool


class Context:
    def __init__(self, passages: list[Passage]) -> None:
        self.definitions: dict[str, Definition] = {}
        self.laws: dict[str, Law] = {}
        # The names that were given a meaning which could not be read, with the turn if that was in the prose.
        self.unread: dict[str, int | None] = {}
        self.ranges: list[Condition] = []
        self.ties: list[Tie] = []
        self.section, self.turn, self.position = 0, 0, -1
        self.turned_by, self.passage = "", passages[0]
        # The words of the section so far.
        self.words = ""
        self._aside: _Aside | None = None
        self._turns = count(1)
        self.usage = Usage(passages)
        # The last turn in which the prose gave a special case of a law.
        self.special_turn = -1

    def enter(self, passage: Passage) -> None:
        self.passage, self.position = passage, self.position + 1
        for heading in passage.headings:
            self._under(heading)
        self.words += f" {passage.prose}"
        if words := cues.found(cues.TURN, passage.prose):
            self.turn, self.turned_by = next(self._turns), f"'{words}'"
        self.definitions = {key: d for key, d in self.definitions.items() if not self._has_lapsed(d)}
        self.unread = {name: turn for name, turn in self.unread.items() if turn in (None, self.turn)}
        self.ties = [tie for tie in self.ties if tie.until is None or tie.until >= self.position]
        seen: dict[str, sp.Expr] = {}
        for formula in [*passage.earlier, *(passage.trailing if passage.runs_on else ()), *passage.explained_by]:
            for chain in formula.chains:
                self._take_from_prose(chain, seen)

    def _under(self, heading: Heading) -> None:
        """A heading such as "Moments" goes back to the section's law, after an aside such as "Order statistics"."""
        title = heading.title
        if not heading.level:
            self.section, self.ranges, self.ties, self.words, self._aside = self.section + 1, [], [], "", None
        self.words += f" {title}"
        is_derived = bool(cues.found(cues.DERIVED, title))
        if not cues.found(cues.PROPERTY, title) or is_derived or cues.found(cues.TURN, title):
            if self._aside is None and heading.level:
                self._aside = _Aside(heading.level, self.turn, self.position, dict(self.laws), is_derived)
            self.turn, self.turned_by = next(self._turns), f"the heading '{title}'"
        elif self._aside and heading.level <= self._aside.level:
            aside, self._aside = self._aside, None
            self.turn, self.laws = aside.turn, aside.laws
            self.definitions = {
                key: definition
                for key, definition in self.definitions.items()
                if definition.position < aside.position or not use_of(definition.as_name())
            }

    def _has_lapsed(self, definition: Definition) -> bool:
        """The values, the variables and the chances of one example say nothing of the next."""
        if definition.is_solved:
            return definition.section != self.section or (
                definition.origin != _PROSE and definition.position < self.position - 1
            )
        if definition.name.endswith("]") or definition.name in VARIABLES:
            return definition.turn != self.turn
        return definition.in_prose and not nodes.free(definition.value) and definition.turn != self.turn

    def _take_from_prose(self, chain: Chain, seen: dict[str, sp.Expr]) -> None:
        if any(link.relation not in ("=", "≈") for link in chain.links):
            return
        members = [link.member.loose for link in chain.links if link.member]
        names = [link.member.expr for link in chain.links[:-1] if link.is_name and link.member]
        if len(members) < len(chain.links):
            self.forget((name for name in names if name.name not in INDICES), in_prose=True)
            if not names and any(link.size is not None for link in chain.links):
                self.ties.append(Tie(letters_of(sp.Tuple(*(m.expr for k in chain.links for m in k.sized))), _PROSE))
            return
        value = next((m for m in members[len(names) :] if not nodes.parts(m, Call)), members[-1])
        if not names:
            self.tie(members[0] - members[-1], _PROSE)
        for name in names:
            if (parameters := parameters_of(name)) is None or name == value:
                continue
            if is_an_equation(name, self.in_its_variables(name, value)):
                continue
            if self._is_a_passing_remark(name, value, chain):
                self.special_turn = self.turn
                continue
            key = key_of(name)
            doubt = f"the text gives {name} several values" if seen.setdefault(key, value) != value else ""
            self._note_restated(name, value)
            self.define(Definition(key, value, members[-1], _PROSE, parameters, doubt=doubt, in_prose=True))

    def _is_a_passing_remark(self, name: sp.Expr, value: sp.Expr, chain: Chain) -> bool:
        """As "for β = 1, h(t) = λ" is, unless it leads to the display."""
        use = use_of(name)
        law = self.laws.get(use.subscript) if use and use.role in STATING else None
        if law is None or self.doubt_about(law) or any(chain in formula.chains for formula in self.passage.leading):
            return False
        return nodes.free(value) - nodes.free(name) < nodes.free(sp.Tuple(*law.forms.values())) - {law.x}

    def _note_restated(self, name: sp.Expr, value: sp.Expr) -> None:
        use = use_of(name)
        if use and use.role in STATING and not nodes.parts(value, Call) and (law := self.laws.get(use.subscript)):
            law.doubt = law.doubt or f"the text has since given another formula for {name.name}"

    def define(self, definition: Definition) -> None:
        old = self.definitions.get(definition.name)
        if definition.in_prose and old and not old.in_prose and nodes.parts(definition.value, Call):
            return  # a general relation, which does not replace a formula
        self.unread.pop(definition.name, None)
        self.definitions.pop(definition.name, None)  # they are kept in the order of the text
        stamped = replace(definition, section=self.section, turn=self.turn, position=self.position)
        self.definitions[definition.name] = stamped

    def in_its_variables(self, name: sp.Expr, value: sp.Expr) -> sp.Expr:
        """A function's formula, with the abbreviations written out that depend on its arguments, as u = x/θ does."""
        given = {argument.name: argument for argument in parameters_of(name) or ()}
        try:
            return Expansion(lambda inner: self.lookup(inner) if inner.is_Symbol else None)(value, given)
        except (ValueError, ArithmeticError):
            return value

    def forget(self, names: Iterable[sp.Expr], in_prose: bool = False) -> None:
        for name in names:
            self.definitions.pop(key_of(name), None)
            self.unread[key_of(name)] = self.turn if in_prose else None

    def lose(self, name: sp.Expr) -> None:
        """A display has given the name a meaning that cannot be worked out, so its law may have changed too."""
        self.forget([name])
        use = use_of(name)
        if use and use.role in STATING and use.is_certain and (law := self.law_for(use)):
            law.doubt = law.doubt or f"{name.name} has since been given a formula that cannot be worked out"

    def tie(self, gap: sp.Expr, origin: str, until: int | None = None) -> None:
        """An equation that is linear in a symbol with no other meaning defines it, as p + q = 1 does."""
        gap = as_exact(gap)
        if nodes.parts(gap, nodes.Node) or not nodes.free(gap) or "d" in letters_of(gap) or is_zero(gap):
            return
        for symbol in sorted(nodes.free(gap), key=str, reverse=True):
            if symbol.name not in self.definitions and (line := linear(gap, symbol)) and line[0] != 0:
                value = -line[1] / line[0]
                self.define(Definition(symbol.name, value, value, origin, in_prose=True, is_solved=True))
                return
        self.ties.append(Tie(letters_of(gap), origin, until))

    def start_law(self, subscript: str, law: Law) -> None:
        """The formulas of the law before it no longer stand."""
        for key, definition in list(self.definitions.items()):
            use = use_of(definition.as_name())
            if use and use.subscript == subscript and not nodes.parts(definition.value, Call):
                del self.definitions[key]
        self.laws[subscript], self.ranges = law, list(law.conditions)
        if self._aside and not self._aside.is_derived:  # the heading was that of a law of its own
            self._aside = None

    def law_for(self, use: Use) -> Law | None:
        if not use.variable:
            return self.laws.get(use.subscript)
        named, unnamed = self.laws.get(use.variable), self.laws.get(use.variable.partition("_")[2])
        found = [law for law in (named, unnamed) if law and (law is named or self._may_be_of(law, use.variable))]
        return max(found, key=lambda law: law.section, default=None)

    @staticmethod
    def _may_be_of(law: Law, variable: str) -> bool:
        return (
            variable[0] == law.x.name.upper() or variable in law.variables or (variable in "XT" and not law.variables)
        )

    def lookup(self, name: sp.Expr) -> Definition | None:
        """A law's function that has no formula of its own follows from the law."""
        definition, use = self.definitions.get(key_of(name)), use_of(name, self.passage.words)
        law = self.law_for(use) if use and isinstance(name, Call) else None
        if use is None or law is None or (definition and not nodes.parts(definition.value, Call)):
            return definition
        if definition and use.role in law.given:
            return definition
        if not use.is_certain and not name.is_quantity:
            return definition
        value = law.formula(use.role, use.argument if name.is_quantity else _X)
        doubt = law.doubt or (law.range_doubt if law.needs_range(use.role) else "") or self.doubt_about(law)
        if use.letter in ("Q", "H") and not doubt:
            doubt = f"{name.name} was taken as the {use.role.value}"
        parameters, origin = () if name.is_quantity else (_X,), f"the law of {law.origin}"
        found = Definition(key_of(name), value, value, origin, parameters, law.conditions, doubt=doubt)
        return replace(found, section=self.section, turn=self.turn, outside=law.outside(use.role), is_presumed=True)

    def doubt_about(self, law: Law) -> str:
        if law.section != self.section:
            return f"the law of {law.origin} was stated in another section"
        return f"the text may have turned to another law with {self.turned_by}" if law.turn != self.turn else ""

    def derived_cue(self, words_then: str) -> str:
        """Words that lead to this display and suggest another subject, unless they led to the earlier one too."""
        words = cues.found(cues.DERIVED, self.passage.before)
        return "" if re.sub(r".*(system).*", r"\1", words.lower()) in words_then.lower() else words
