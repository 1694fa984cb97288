"""Derivatives and bars of evaluation, rewritten as operators that the grammar knows."""

from __future__ import annotations

from collections.abc import Collection
from dataclasses import replace

from symcascade.notation.pasted.tokens import ENDS, Token, closing, opening, refuse, written


def with_derivatives(tokens: list[Token], text: str, symbols: Collection[str]) -> list[Token]:
    r"""Each \frac{d}{dx} becomes a BIG with its variable below and its order above."""
    found: list[Token] = []
    position = 0
    while position < len(tokens):
        token = tokens[position]
        if (token.kind, token.text) == ("BINARY", "frac") and position + 2 < len(tokens):
            middle = closing(tokens, position + 1) + 1
            end = closing(tokens, middle) + 1
            top, bottom = _inside(tokens[position + 1 : middle]), _inside(tokens[middle:end])
            if top and _is_d(top[0], symbols) and (signs := _differentials(bottom, symbols)):
                order, body = _with_power(top[1:])
                _check_order(order, signs, text)
                inner = [*signs, token.mark("OPEN", "("), *with_derivatives(body, text, symbols)]
                closed = [token.mark("OPEN", "("), *inner, token.mark("_CLOSE", "("), token.mark("_CLOSE", "(")]
                found += closed if body else signs
                position = end
                continue
        found.append(token)
        position += 1
    return found


def _inside(tokens: list[Token]) -> list[Token]:
    while tokens and tokens[0].text == "{" and closing(tokens, 0) == len(tokens) - 1:
        tokens = tokens[1:-1]
    return tokens


def _is_d(token: Token, symbols: Collection[str]) -> bool:
    is_letter = token.kind == "NAME" and token.text == "d" and not token.below
    return is_letter and (token.note == "differential" or "d" not in symbols)


def _with_power(tokens: list[Token]) -> tuple[list[Token], list[Token]]:
    """The exponent with which the tokens start, if they do, and the rest."""
    if len(tokens) < 2 or tokens[0].kind != "POWER":
        return [], tokens
    end = closing(tokens, 1) + 1
    return tokens[1:end], tokens[end:]


def _differentials(tokens: list[Token], symbols: Collection[str]) -> list[Token]:
    """A sign for each factor of a denominator such as ∂x² ∂y; none if it is not of that form."""
    signs = []
    while tokens:
        if len(tokens) < 2 or not _is_d(tokens[0], symbols):
            return []
        end = closing(tokens, 1) + 1
        variable = _inside(tokens[1:end])
        if [token.kind for token in variable] != ["NAME"]:
            return []
        order, rest = _with_power(tokens[end:])
        signs.append(Token("BIG", "derivative", tokens[0].start, tokens[1].end, variable, order))
        tokens = rest
    return signs


def _check_order(order: list[Token], signs: list[Token], text: str) -> None:
    below = [written(sign.above) or "1" for sign in signs]
    total = str(sum(map(int, below))) if all(part.isdigit() and len(part) < 4 for part in below) else "+".join(below)
    if (written(order) or "1") != total:
        refuse("the orders above and below the line of this derivative differ", text, signs[0].start)


def with_bars_applied(tokens: list[Token]) -> list[Token]:
    """A bar with limits acts on the term before it, and limits on a square bracket on that bracket."""
    found: list[Token] = []
    for token in tokens:
        if token.kind != "BETWEEN" or not found:
            found.append(token)
            continue
        start = opening(found, len(found) - 1) if token.text == "]" else _term_start(found)
        sign, left, right = (
            replace(token, kind="BIG", text="between"),
            token.mark("OPEN", "("),
            token.mark("_CLOSE", "("),
        )
        found[start:] = [left, sign, left, *found[start:], right, right]
    return found


def _term_start(tokens: list[Token]) -> int:
    start = len(tokens)
    while start and tokens[start - 1].kind not in ("OPEN", "_COMMA", "OVER"):
        if tokens[start - 1].kind == "SIGN" and (start == 1 or tokens[start - 2].kind in ENDS):
            break
        start = opening(tokens, start - 1)
    return start
