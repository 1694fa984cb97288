"""Reading a display into the chains A = B = C that it states, with their ranges."""

from __future__ import annotations

import re
from dataclasses import dataclass, field, replace
from itertools import groupby

import sympy as sp

from symcascade.core.errors import InputError, SymcascadeError
from symcascade.core.limits import Budget
from symcascade.manuscripts.faults import cause
from symcascade.notation.interpreter import check_size
from symcascade.notation.pasted import Condition, Member
from symcascade.notation.pasted.braces import as_printed
from symcascade.notation.pasted.calls import bare_names
from symcascade.notation.pasted.clauses import Clause, clauses, links
from symcascade.notation.pasted.conditions import read_conditions
from symcascade.notation.pasted.habits import Habits
from symcascade.notation.pasted.lexer import Lexer
from symcascade.notation.pasted.members import read_member
from symcascade.notation.pasted.numbering import trimmed
from symcascade.notation.pasted.pending import Call
from symcascade.notation.pasted.reader import Family, Reader
from symcascade.notation.pasted.structure import depths
from symcascade.notation.pasted.tokens import ENDS, STARTS, Token, closing

# A sum over a family such as λ_1, …, λ_n is written out at these sizes, with unlike members.
SIZES = (2, 3, 4)
_STARS = ("*", "∗", r"\ast", r"\star")
_LONGEST_DISPLAY, _MOST_VISITS = 20_000, 100_000


@dataclass(frozen=True)
class Link:
    """One member of a chain, with the relation before it. If it cannot be read, `fault` says why."""

    relation: str
    start: int
    end: int
    member: Member | None = None
    fault: str = ""
    # Whether it is a bare name, a call or a quantity, which the chain may be defining.
    is_name: bool = False
    # Whether a unit or a per cent sign follows it, so that it may be on another scale than its neighbour.
    has_unit: bool = False
    is_repeated: bool = False
    has_operator: bool = False
    # For a formula in a family: the symbol that counts its members, and the member of the chain at each size.
    size: sp.Symbol | None = None
    sized: tuple[Member, ...] = ()


@dataclass
class Chain:
    links: list[Link]
    conditions: list[Condition] = field(default_factory=list)
    doubts: list[str] = field(default_factory=list)
    # The words around it within the display.
    remarks: str = ""
    # Whether it follows "where", and whether an arrow leads to it or from it.
    is_aside: bool = False
    is_implied: bool = False

    @property
    def is_of_a_quantity(self) -> bool:
        """The ranges of a moment are its own, while those of a function may be meant for the rows above it too."""
        head = self.links[0].member
        return head is not None and isinstance(head.expr, Call) and head.expr.is_quantity


@dataclass
class Formula:
    """A display or a formula in the running text."""

    text: str
    tokens: list[Token] = field(default_factory=list)
    fault: str = ""
    chains: list[Chain] = field(default_factory=list)
    # Ranges that follow no chain.
    conditions: list[Condition] = field(default_factory=list)

    @classmethod
    def cut(cls, text: str) -> Formula:
        try:
            if len(text) > _LONGEST_DISPLAY:
                raise InputError(f"it is longer than {_LONGEST_DISPLAY:,} characters")
            check_size(text)
            return cls(text, as_printed(Lexer(text, (), manuscript=True).tokens()))
        except Exception as error:
            return cls(text, fault=cause(error))

    def read(self, habits: Habits, displayed: bool) -> None:
        reader = Reader(self.text, True, {}, habits=habits, bare=bare_names(self.tokens))
        try:
            self._read(clauses(self.tokens, self.text), reader, displayed)
        except Exception as error:
            self.fault = cause(error)

    def _read(self, found: list[Clause], reader: Reader, displayed: bool) -> None:
        ranges: list[Clause] = []
        for position, clause in enumerate(found):
            words = " ".join(token.text for token in clause.lead if token.kind == "WORDS")
            following = found[position + 1] if position + 1 < len(found) else Clause()
            if self.chains:
                self.chains[-1].remarks += f" {words}"
                self.chains[-1].is_implied |= clause.follows("IMPLIES")
            if not clause.tokens:
                continue
            if _is_range(clause, following, after_a_chain=bool(self.chains) or not displayed):
                ranges.append(clause)
                continue
            self._attach(ranges, reader)
            chain = Chain(_links(clause, reader), remarks=words, is_implied=clause.follows("IMPLIES"))
            chain.is_aside = clause.follows("WHERE", "FOR") or self._explains(chain, clause)
            if self.chains and _is_interrupted(clause, self.text):
                chain.doubts.append(doubt := "words stand inside the formula")
                self.chains[-1].doubts.append(doubt)
            self.chains.append(chain)
            ranges = []
        self._attach(ranges, reader)

    def _explains(self, chain: Chain, clause: Clause) -> bool:
        """Whether it defines a name that an earlier chain in its row uses, or follows one that does."""
        if not self.chains or clause.follows("_ROW", "IMPLIES"):
            return False
        head, earlier = chain.links[0], (link.member for link in self.chains[-1].links[1:] if link.member)
        is_used = head.is_name and head.member is not None and any(m.expr.has(head.member.expr) for m in earlier)
        return is_used or self.chains[-1].is_aside

    def _attach(self, ranges: list[Clause], reader: Reader) -> None:
        """What follows a chain and is not understood may be a condition on it, or the rest of it."""
        runs = [clause.tokens for clause in ranges if not _is_a_remark(clause.tokens, reader)]
        chain = self.chains[-1] if self.chains else Chain([], self.conditions)
        try:
            chain.conditions += read_conditions(runs, reader)
        except SymcascadeError:
            chain.doubts.append("what follows the formula is not read")
        if any(token.text == "to" for run in runs for token in run):
            chain.doubts.append("it may hold only in a limit")
        chain.remarks += "".join(f" {token.text}" for clause in ranges for token in clause.tokens if token.upright)


def _is_range(clause: Clause, following: Clause, after_a_chain: bool) -> bool:
    relations = clause.relations
    if not relations:
        return True
    is_listing = following.follows("_COMMA") and following.tokens and not following.relations
    if any(relation.kind == "EQUALS" for relation in relations):
        is_short = len(clause.sides[0]) == 1 and len(clause.tokens) <= 5 and following.tokens[:1] != []
        return after_a_chain and bool(is_listing) and is_short and following.tokens[0].kind in ("NUMBER", "ELLIPSIS")
    is_worked = any(token.kind in ("BIG", "INTEGRAL") or token.primes for token in clause.tokens)
    is_short = len(clause.tokens) < 16 and not is_worked
    return all(len(side) <= 1 for side in clause.sides) or (after_a_chain and (is_short or clause.follows("FOR")))


def _is_a_remark(tokens: list[Token], reader: Reader) -> bool:
    """A word, or an equation number."""
    written = reader.text[tokens[0].start : tokens[-1].end]
    return all(token.upright for token in tokens) or re.fullmatch(r"\([\w.]+\)", written) is not None


def _is_interrupted(clause: Clause, text: str) -> bool:
    """As by the words in 3 \\text{ such units } x = 6."""
    if [token.kind for token in clause.lead] != ["WORDS"]:
        return False
    return "quad" not in text[max(0, clause.lead[0].start - 12) : clause.tokens[0].start]


def _links(clause: Clause, reader: Reader) -> list[Link]:
    found = []
    for relation, tokens in links(clause):
        start = tokens[0].start if tokens else relation.end if relation else 0
        link = Link(relation.text if relation else "=", start, tokens[-1].end if tokens else start)
        link = _read(replace(link, is_repeated=bool(relation and relation.note == "repeated")), tokens, reader)
        if link.member and relation and relation.doubt:
            link = replace(link, member=replace(link.member, doubts=(*link.member.doubts, relation.doubt)))
        found.append(link)
    return found


def _read(link: Link, tokens: list[Token], reader: Reader) -> Link:
    if not tokens:
        return link
    reader = replace(reader, budget=Budget(_MOST_VISITS, "this formula"), bound={})
    try:
        tokens, has_unit = _without_unit(trimmed(tokens, reader), reader)
        link = replace(link, has_unit=has_unit or tokens[-1].text == "%")
        link = replace(link, has_operator=any(map(_is_operator, tokens)))
        if _spans_columns(tokens):
            raise InputError("it runs across the columns of a table")
        member = read_member(reader, tokens, link.relation)
    except Family as error:
        return _at_sizes(replace(link, fault=cause(error)), tokens, reader)
    except Exception as error:
        return replace(link, fault=cause(error))
    if _may_be_a_convolution(tokens, reader.text):
        member = replace(member, doubts=(*member.doubts, "its * may be a convolution"))
    is_one = len(tokens) == 1 or (tokens[0].kind == "NAME" and isinstance(member.expr, Call) and _ends_as_call(tokens))
    return replace(link, member=member, is_name=is_one and isinstance(member.expr, sp.Symbol | Call))


def _may_be_a_convolution(tokens: list[Token], text: str) -> bool:
    """A star between two functions of time."""

    def has_time(side: list[Token]) -> bool:
        return any(token.kind == "NAME" and token.name in ("t", "x") for token in side)

    stars = (at for at, token in enumerate(tokens) if text[token.start : token.end].strip() in _STARS)
    is_for_products = text.count("*") > 1
    return not is_for_products and any(has_time(tokens[:at]) and has_time(tokens[at:]) for at in stars)


def _spans_columns(tokens: list[Token]) -> bool:
    """Whether nothing but a column's edge stands between two operands in one row."""
    kinds = [kind for kind, _ in groupby(token.kind for depth, token in depths(tokens) if not depth)]
    return any(
        a in ENDS and b == "_COLUMN" and c in STARTS for a, b, c in zip(kinds, kinds[1:], kinds[2:], strict=False)
    )


def _is_operator(token: Token) -> bool:
    """A sum, an integral, a limit, a bar with limits or a derivative."""
    return token.kind in ("BIG", "INTEGRAL", "BETWEEN") or token.primes > 0 or (token.kind, token.text) == ("NAME", "d")


def _ends_as_call(tokens: list[Token]) -> bool:
    opening = 1 if tokens[1].kind != "POWER" else closing(tokens, 2) + 1
    return closing(tokens, opening) == len(tokens) - 1


def _without_unit(tokens: list[Token], reader: Reader) -> tuple[list[Token], bool]:
    assert reader.habits is not None
    for position, token in enumerate(tokens[1:], 1):
        is_word = token.kind == "NAME" and (token.upright or token.note == "word") and token.text not in ("e", "d")
        if not is_word or token.name in reader.habits.defined or tokens[position - 1].kind not in ENDS:
            continue
        is_numerical = all(before.kind != "NAME" for before in tokens[:position])
        rest = tokens[position + 1 :]
        is_last = all(t.upright or t.note == "word" or t.text in ("/", "^", "{", "-", "1", "2") for t in rest)
        if (
            is_last
            and (is_numerical or (token.text.islower() and len(token.text) > 1))
            and _is_balanced(tokens[:position])
        ):
            return tokens[:position], True
    return tokens, False


def _is_balanced(tokens: list[Token]) -> bool:
    return sum((token.kind == "OPEN") - (token.kind == "_CLOSE") for token in tokens) == 0


def _at_sizes(link: Link, tokens: list[Token], reader: Reader) -> Link:
    """Where one symbol says how many members the family has, the sums and products can be written out."""
    signs = [token for token in tokens if token.kind == "BIG"]
    tops = [sign.above or sign.below[-1:] for sign in signs if sign.text in ("sum", "product", "coproduct")]
    indices = {token.text for sign in signs for token in sign.below[:-1] if token.kind == "NAME"}
    names = {token.name for top in tops for token in top if token.kind == "NAME"} - indices
    if len(names) != 1 or "oo" in names:
        return link
    (name,) = names
    try:
        sized = [read_member(replace(reader, bound={name: sp.Integer(n)}), tokens, link.relation) for n in SIZES]
    except (SymcascadeError, RecursionError):
        return link
    return replace(link, size=sp.Symbol(name), sized=tuple(sized))
