"""A whole claim: a left-hand side, a chain of members, an equation number, ranges, and what follows "where"."""

from __future__ import annotations

import re
from collections.abc import Mapping
from contextlib import suppress
from dataclasses import dataclass, field, replace

import sympy as sp

from symcascade.core.errors import InputError
from symcascade.notation.functions import Function
from symcascade.notation.interpreter import check_size
from symcascade.notation.pasted.clauses import Clause, clauses, links
from symcascade.notation.pasted.conditions import Condition, read_conditions
from symcascade.notation.pasted.conventions import CONVENTIONS
from symcascade.notation.pasted.families import Families
from symcascade.notation.pasted.lexer import Lexer
from symcascade.notation.pasted.members import REVERSED, Member, read_member
from symcascade.notation.pasted.numbering import trimmed
from symcascade.notation.pasted.reader import Reader
from symcascade.notation.pasted.structure import depths, paired, split
from symcascade.notation.pasted.tokens import Token, closing
from symcascade.result import Label

# B(a, b) and γ(a, x) are more than names.
_PAIRS = {key for key in CONVENTIONS if key[2] == 2}


@dataclass(frozen=True)
class Statement:
    """Each member bears its relation to the one before it, or to the result if it is the first or `opens` a chain."""

    members: list[Member]
    conditions: tuple[Condition, ...] = ()
    # What the left-hand side puts in the place of the measure's own arguments.
    arguments: Mapping[sp.Symbol, sp.Expr] = field(default_factory=dict)


def read_statement(
    text: str,
    known: Mapping[str, sp.Expr],
    label: Label | None = None,
    functions: Mapping[str, Function] | None = None,
    families: Families | None = None,
) -> Statement:
    r"""`label` is our own left-hand side for the result, by which one such as 1 − R or R(2t) is understood.

    `functions` are those that the claim may call, under such names as f, Fbar_1 and fstar.

    >>> rho = sp.Symbol("rho")
    >>> read_statement(r"$R(1) = \frac{1}{1+\rho} \quad (3)$", {"rho": rho}).members[0].expr
    1/(rho + 1)
    >>> tail = {"Fbar": Function(lambda x: sp.exp(-x))}
    >>> read_statement(r"\bar F(2\rho)", {"rho": rho}, functions=tail).members[0].expr
    exp(-2*rho)
    """
    check_size(text)
    after_where = "".join(re.split(r"\bwhere\b", text, maxsplit=1)[1:])
    defined = re.findall(r"(?<![\\\w])([A-Za-z]\w*)(?:_\{[^{}]*\})?(?:\([^()]*\))?\s*&?\s*=", after_where)
    families = families or Families()
    lexer = Lexer(text, [*known, *defined, *(functions or {}), *families.words])
    (main, *wheres), _ = split(paired(lexer.tokens(), text, marks=True), "WHERE")
    reader, ranges = Reader(text, lexer.tex, dict(known), functions or {}, families=families), list[list[Token]]()
    for where in wheres:
        for run in filter(None, split(trimmed(paired(where, text), reader), "_COMMA")[0]):
            if split(run, "EQUALS")[1]:
                _define(reader, run)
            else:
                ranges.append(run)
    chain, *others = _clauses(trimmed(main, reader), reader)
    sides = links(chain)
    if not any(side for _, side in sides):
        raise InputError("the claim is empty")
    first, last = _labels(sides, reader)
    arguments = _arguments(sides[last - 1][1], label, chain.tokens, reader) if last else {}
    members = _members(sides, first, last, reader)
    if last and _is_complement(sides[last - 1][1], label.template if label else "", reader):
        members = [member.complement() for member in members]
    return Statement(members, _conditions([clause.tokens for clause in others] + ranges, reader), arguments)


def _clauses(tokens: list[Token], reader: Reader) -> list[Clause]:
    """The chain, and the ranges after it. If anything else follows, the grammar will point at it."""
    found = [clause for clause in clauses(tokens, reader.text) if clause.tokens]
    if len(found) > 1 and not any(clause.follows("WORDS", "IMPLIES") for clause in found[1:]):
        if any(clause.relations for clause in found[1:]):
            return found
    elif len(found) == 1 and not any(token.kind == "WORDS" for token in tokens[tokens.index(found[0].tokens[-1]) :]):
        return found
    return [Clause([], tokens)]


def _conditions(runs: list[list[Token]], reader: Reader) -> tuple[Condition, ...]:
    """The range of a name that the model lacks says nothing of the claim, so such a name may appear here."""
    strangers = {token.name: sp.Symbol(token.name) for run in runs for token in run if token.kind == "NAME"}
    strangers = {name: symbol for name, symbol in strangers.items() if name not in ("oo", "e", "pi", *reader.macros)}
    return tuple(read_conditions(runs, replace(reader, known={**strangers, **reader.known}, families=Families())))


def _labels(sides: list[tuple[Token | None, list[Token]]], reader: Reader) -> tuple[int, int]:
    """The run of sides that only name the result. It comes first, or stands between two bounds."""
    first = 0
    if len(sides) > 1 and sides[1][0] and sides[1][0].text != "=" and not _is_label(sides[0][1], reader):
        first = next((i for i, (_, side) in enumerate(sides) if side and _is_label(side, reader)), 0)
    last = first
    while last < len(sides) - (first == 0) and _is_label(sides[last][1], reader):
        relation = sides[last][0]
        if last > first and relation and relation.text != "=":
            break
        last += 1
    return first, last


def _members(sides: list[tuple[Token | None, list[Token]]], first: int, last: int, reader: Reader) -> list[Member]:
    """Outwards from the result: first those to its left, with their relations reversed."""
    for relation, _ in sides:
        if relation and relation.text not in REVERSED:
            reader.fail("only equations, approximations and inequalities can be checked", relation)
    signs = [relation.text if relation else "=" for relation, _ in sides]
    left = [read_member(reader, sides[i][1], REVERSED[signs[i + 1]]) for i in reversed(range(first))]
    right = [
        read_member(reader, side, sign, relation.end if relation else 0)
        for sign, (relation, side) in zip(signs[last:], sides[last:], strict=True)
    ]
    return left + [replace(member, opens=position == 0) for position, member in enumerate(right)]


def _arguments(side: list[Token], label: Label | None, whole: list[Token], reader: Reader) -> dict[sp.Symbol, sp.Expr]:
    """What R(2t) or R(1) puts in the place of a symbol. R(x) only gives that symbol another name."""
    side = side[2:] if [token.text for token in side[:2]] == ["1", "-"] else side
    if not label or not label.template.endswith("(#)") or len(side) < 4 or side[1].text != "(":
        return {}
    own, (given, marks) = label.args[-1], split(side[2:-1], "_COMMA")
    if not own.is_Symbol or closing(side, 1) != len(side) - 1 or not given[0] or (marks and marks[0].text == ","):
        return {}
    used = {token.name for token in whole if token.kind == "NAME" and token.start >= side[-1].end}
    names = {token.name for token in given[0] if token.kind == "NAME"}
    if names and own.name in used - names:  # R(n) = a formula in t is named after something else
        return {}
    strangers = names - reader.known.keys() - {"oo", "e", "pi"}
    if len(strangers) == 1 and strangers <= used:
        reader.known = {**reader.known, strangers.pop(): own}
    with suppress(InputError):
        value = reader.read(given[0])
        return {} if value == own else {own: value}
    return {}


def _is_complement(side: list[Token], label: str, reader: Reader) -> bool:
    """Whether the claim is of 1 less the result. 1 − R may also name an unreliability, which is the result itself."""
    if [token.text for token in side[:2]] != ["1", "-"] or label.startswith("1 - "):
        return False
    if side[2].text != label[:1] and (label[:1], side[2].text) not in (("F", "R"), ("U", "A")):
        reader.fail("is this the result, or 1 less the result? Leave the left-hand side out", side[0])
    return side[2].text == label[:1]


def _define(reader: Reader, tokens: list[Token]) -> None:
    sides, _ = split(tokens, "EQUALS")
    head = sides[0]
    if len(sides) != 2 or not head or head[0].kind not in ("NAME", "FUNCTION"):
        reader.fail("after 'where', each item must define a name, as in A = ...", tokens[0])
    name = reader.spelling(head[0])
    if name in reader.known:
        reader.fail(f"{name} is a symbol of the model, and cannot be defined here", head[0])
    reader.macros[name] = [reader.spelling(token) for token in head[1:] if token.kind == "NAME"], sides[1]


def _is_label(tokens: list[Token], reader: Reader) -> bool:
    """Whether a side only names the result, as R(2), p_3(k), 1 - R_n or Pr{X > Y} do."""
    if [token.text for token in tokens[:2]] == ["1", "-"]:
        return _is_label(tokens[2:], reader) and not _is_symbol(tokens[2:], reader) and len(tokens) > 2
    if not tokens:
        return True
    outside = [token for depth, token in depths(tokens) if depth == 0 and token.kind != "_CLOSE"]
    head = tokens[0]
    if head.kind in ("UNKNOWN", "WORDS"):
        return not any(token.kind in ("SIGN", "OPERATOR", "BINARY") for token in outside)
    if head.kind not in ("NAME", "FUNCTION") or any(
        t.kind not in ("NAME", "OPEN", "POWER", "NUMBER") for t in outside[1:]
    ):
        return False
    written = " ".join(token.kind for depth, token in depths(tokens) if depth < 2)
    if re.search(r"^\w+ (OPEN .*_CLOSE POWER|POWER (OPEN )?(SIGN )?NUMBER)", written):
        return False  # R(1)^2 and R^2 do more than name it
    if head.kind == "FUNCTION":
        return head.text in ("owens_t", "lambert_w", "beta_i", "binomial", "beta") and not any(
            t.kind == "_COMMA" for t in tokens
        )
    if (
        not _is_symbol([head], reader)
        and (head.text, bool(head.below), len(split(tokens[2:-1], "_COMMA")[0])) in _PAIRS
    ):
        return False
    if not _is_symbol([head], reader):
        return head.text not in ("e", "pi") or bool(head.below)
    word = isinstance(head.note, tuple) and not all(_is_symbol([t], reader) for t in outside if t.note == head.note)
    # p_3(k) names a function of k. Nobody writes a product that way.
    called = (
        len(outside) == 2
        and outside[1].text == "("
        and all(t.kind in ("NAME", "NUMBER", "_COMMA") for t in tokens[2:-1])
    )
    return word or (called and len(tokens) <= 6)


def _is_symbol(tokens: list[Token], reader: Reader) -> bool:
    if len(tokens) != 1 or tokens[0].kind != "NAME":
        return False
    name = "_".join([tokens[0].text, *("".join(t.text for t in part) for part in tokens[0].below)])
    stems = {
        pattern.stem for family, pattern in reader.families.patterns.items() if family not in reader.families.fixed
    }
    return name in reader.known or name in reader.macros or (bool(tokens[0].below) and tokens[0].text in stems)
