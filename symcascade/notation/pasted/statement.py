"""A whole claim: a left-hand side, a chain of members joined by =, an equation number, and what follows "where"."""

from __future__ import annotations

import re
from collections.abc import Mapping
from dataclasses import dataclass, replace

import sympy as sp

from symcascade.core.errors import InputError
from symcascade.notation.functions import number
from symcascade.notation.interpreter import check_size
from symcascade.notation.pasted.lexer import Lexer, Token, refuse
from symcascade.notation.pasted.reader import Reader
from symcascade.notation.pasted.structure import depths, paired, split

_DECIMAL = re.compile(r"[-+]?([0-9]*)(?:\.([0-9]+))?(?:[eE]([-+]?[0-9]+))?(?:\*10\^[{(]?([-+]?[0-9]+)[{(]?)?(%?)")
_GAP = re.compile(r"\\q?quad|\\hspace|\s\s|\t|(?<!\\)[,.]|\\\\|&|\\dots|\\ldots|\\cdots|…")


@dataclass(frozen=True)
class Member:
    """For a number as printed, `unit` is the value of its last place, and `digits` counts its significant ones."""

    expr: sp.Expr
    unit: sp.Expr | None = None
    digits: int = 0


@dataclass(frozen=True)
class Statement:
    members: list[Member]
    # What the claim says must be positive or zero, as after "for", each with its text.
    conditions: tuple[tuple[sp.Expr, str], ...] = ()


def read_statement(text: str, known: Mapping[str, sp.Expr], label: str = "") -> Statement:
    r"""`label` is our own left-hand side for the result, by which one such as 1 − R is understood.

    >>> rho = sp.Symbol("rho")
    >>> read_statement(r"$R(1) = \frac{1}{1+\rho} \quad (3)$", {"rho": rho}).members[0].expr
    1/(rho + 1)
    """
    check_size(text)
    after_where = "".join(re.split(r"\bwhere\b", text, maxsplit=1)[1:])
    defined = re.findall(r"(?<![\\\w])([A-Za-z]\w*)(?:_\{[^{}]*\})?(?:\([^()]*\))?\s*&?\s*=", after_where)
    lexer = Lexer(text, [*known, *defined])
    (main, *wheres), _ = split(paired(lexer.tokens(), text), "WHERE")
    reader = Reader(text, lexer.tex, known)
    for definition in (run for where in wheres for run in split(_trimmed(where, text), "_COMMA")[0] if run):
        _define(reader, definition)
    _mark_calls(reader, [main, *(body for _, body in reader.macros.values())])
    main, conditions = _with_conditions(_trimmed(main, text), reader)
    sides, equals = split(main, "EQUALS")
    labels = 0
    while labels < len(sides) - 1 and _is_label(sides[labels], reader):
        labels += 1
    members = []
    for position, side in enumerate(sides[labels:], labels):
        if not side and not equals:
            raise InputError("the claim is empty")
        members.append(_printed_number(side) or Member(reader.read(side, equals[position - 1].end if equals else 0)))
    if labels and _is_complement(sides[labels - 1], label, reader):
        members = [replace(member, expr=1 - member.expr) for member in members]
    return Statement(members, conditions)


def _is_complement(side: list[Token], label: str, reader: Reader) -> bool:
    """Whether the claim is of 1 less the result. 1 − R may also name an unreliability, which is the result itself."""
    if [token.text for token in side[:2]] != ["1", "-"] or label.startswith("1 - "):
        return False
    if side[2].text != label[:1] and (label[:1], side[2].text) not in (("F", "R"), ("U", "A")):
        reader.fail("is this the result, or 1 less the result? Leave the left-hand side out", side[0])
    return side[2].text == label[:1]


def _with_conditions(tokens: list[Token], reader: Reader) -> tuple[list[Token], tuple[tuple[sp.Expr, str], ...]]:
    """The formula, and the inequalities that follow it after commas. One with ≠ excludes too little to matter."""
    (formula, *rest), _ = split(tokens, "_COMMA")
    if not rest or not all(any(token.kind == "RELATION" for token in run) for run in rest):
        return tokens, ()
    found = []
    for run in rest:
        sides, relations = split(run, "RELATION")
        for left, relation, right in zip(sides, relations, sides[1:], strict=False):
            if relation.text not in ("<", "<=", ">", ">=", "!="):
                reader.fail("this condition is not read", relation)
            gap = reader.read(left, relation.start) - reader.read(right, relation.end)
            if relation.text != "!=":
                written = reader.text[run[0].start : run[-1].end]
                found.append((gap if relation.text in (">", ">=") else -gap, written))
    return formula, tuple(found)


def _trimmed(tokens: list[Token], text: str) -> list[Token]:
    """Without equation numbers and final punctuation."""
    equals = [i for i, (depth, token) in enumerate(depths(tokens)) if token.kind == "EQUALS" and not depth]
    for end in reversed([*equals, len(tokens)]):
        start = end
        while start and tokens[start - 1].kind in ("STOP", "_COMMA"):
            start -= 1
        opening = next((i for i in range(start - 2, max(0, start - 7), -1) if tokens[i].kind == "OPEN"), 0)
        written = text[tokens[opening].start : tokens[start - 1].end] if opening else ""
        if re.fullmatch(r"\(\s*(?:[A-Z]\.)?\d+(?:\.\d+)*[a-z]?\s*\)", written):
            before = opening
            while before and tokens[before - 1].kind in ("STOP", "_COMMA", "ELLIPSIS"):
                before -= 1
            last = tokens[before - 1]
            if before and last.kind in ("NUMBER", "NAME", "_CLOSE", "POSTFIX"):
                if _GAP.search(text[last.end : tokens[opening].start]):
                    start = before
                elif end == len(tokens) and not written[-2].isalpha() and not _is_product_of_numbers(tokens[:before]):
                    refuse(
                        f"is {written} an equation number or a factor? Remove it, or write *",
                        text,
                        tokens[opening].start,
                    )
        tokens = tokens[:start] + tokens[end:]
    return tokens


def _is_product_of_numbers(tokens: list[Token]) -> bool:
    """As in (0.4)(0.35), where a last bracket is plainly one more factor."""
    return [token.kind for token in tokens[-3:]] == ["OPEN", "NUMBER", "_CLOSE"] and tokens[-3].text == "("


def _define(reader: Reader, tokens: list[Token]) -> None:
    sides, _ = split(tokens, "EQUALS")
    head = sides[0]
    if len(sides) != 2 or not head or head[0].kind not in ("NAME", "FUNCTION"):
        reader.fail("after 'where', each item must define a name, as in A = ...", tokens[0])
    name = reader.spelling(head[0])
    if name in reader.known:
        reader.fail(f"{name} is a symbol of the model, and cannot be defined here", head[0])
    reader.macros[name] = [reader.spelling(token) for token in head[1:] if token.kind == "NAME"], sides[1]


def _mark_calls(reader: Reader, runs: list[list[Token]]) -> None:
    for token in (token for run in runs for token in run):
        if token.kind == "NAME" and all(t.kind == "NUMBER" for part in token.below for t in part):
            if reader.macros.get(reader.spelling(token), ([], []))[0]:
                token.kind, token.note = "FUNCTION", "macro"
        elif token.kind in ("BIG", "INTEGRAL"):
            _mark_calls(reader, [token.below, token.above])


def _is_label(tokens: list[Token], reader: Reader) -> bool:
    """Whether a side only names the result, as R(2), p_3(k), 1 - R_n or Pr{X > Y} do."""
    if [token.text for token in tokens[:2]] == ["1", "-"]:
        return _is_label(tokens[2:], reader) and not _is_symbol(tokens[2:], reader) and len(tokens) > 2
    if not tokens:
        return True
    outside = [token for depth, token in depths(tokens) if depth == 0 and token.kind != "_CLOSE"]
    head = tokens[0]
    if head.kind == "UNKNOWN":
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
    return name in reader.known or name in reader.macros


def _printed_number(tokens: list[Token]) -> Member | None:
    written = "".join(token.text if token.kind != "NAME" else "?" for token in tokens[:12])
    match = _DECIMAL.fullmatch(written)
    if not match or sum(token.kind == "NUMBER" for token in tokens) != (3 if match[4] else 1):
        return None
    whole, fraction, exponent, power, percent = match.groups("")
    scale = number(f"1e{exponent or 0}") * number(f"1e{power or 0}") / (100 if percent else 1)
    digits, unit = len((whole + fraction).lstrip("0")), scale / 10 ** len(fraction)
    value = number(whole + fraction) * unit * (-1 if written[0] == "-" else 1)
    # A short whole number, such as 1, is meant exactly.
    return Member(value, unit if fraction or exponent or power or percent or digits > 2 else None, digits)
