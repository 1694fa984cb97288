"""What stands on, under or around a piece of a formula: accents, primes, braces, late subscripts, and sets."""

from __future__ import annotations

import re
import unicodedata
from typing import TYPE_CHECKING

from symcascade.notation.pasted import spelling
from symcascade.notation.pasted.tokens import Token, opening

if TYPE_CHECKING:
    from symcascade.notation.pasted.lexer import Lexer

_POSITIVE_PART = re.compile(r"\s*[_^]\s*(?:\+|\{\s*\+\s*\})")
_INCREMENT = re.compile(r"(?:\\Delta\s+|Δ)([a-zA-Z])(?![a-zA-Z_])")
_SCRIPT = re.compile(r"(?:\s|\\(?:no)?limits)*[_^]")


def read(lexer: Lexer, found: list[Token], at: int, end: int) -> int | None:
    """Where the text goes on, if one of these starts here."""
    text = lexer.text
    if accent := spelling.ACCENT.match(text, at, end):
        return _accented(lexer, found, accent, end)
    if brace := spelling.BRACE.match(text, at, end):
        inner, after = lexer.argument(brace.end(), end)
        found += [Token("OPEN", "{", at, at), *inner, Token("_CLOSE", "{", after, after)]
        remark = _SCRIPT.match(text, after, end)
        return lexer.argument(remark.end(), end)[1] if remark else after
    if (stacked := spelling.STACKED.match(text, at, end)) and stacked[2] in spelling.SIGNS:
        is_reference = re.fullmatch(r"(\\\w+\{)*(\(.*\)|def|\\(eq)?ref\{.*)\}*", stacked[1].strip())
        doubt = "" if is_reference else "something is written over the relation"
        found.append(Token(*spelling.SIGNS[stacked[2]], at, stacked.end(), doubt=doubt))
        return stacked.end()
    if series := spelling.HYPERGEOMETRIC.match(text, at, end):
        sizes = [int(unicodedata.normalize("NFKC", digit)) for digit in series.groups() if digit]
        found.append(Token("FUNCTION", "hypergeometric", at, series.end(), note=sizes))
        return series.end()
    if lexer.manuscript and (increment := _INCREMENT.match(text, at, end)):
        found.append(Token("NAME", f"Delta_{increment[1]}", at, increment.end()))
        return increment.end()
    if found and found[-1].text == "in":
        return _set(lexer, found, at, end)
    if lexer.manuscript and text[at].isdigit():
        return _separated_digits(text, found, at, end)
    return _late_script(lexer, found, at, end) if text[at] in "_^" and found else None


def marks(token: Token, text: str, end: int) -> int:
    """Take up a combining accent, primes or a star after a name, which becomes Fbar or fstar."""
    at = token.end
    if at < end and text[at] in spelling.COMBINING:
        token.text += spelling.COMBINING[text[at]]
        return at + 1
    if primes := spelling.PRIMES.match(text, at, end):
        token.primes += len(re.findall("['′″]|prime", primes[0])) + primes[0].count("″")
        return primes.end()
    if star := spelling.STAR.match(text, at, end):
        token.text += "star"
        return star.end()
    return at


def is_operand(found: list[Token]) -> bool:
    """Whether the last token is an exponent or a divisor."""
    return len(found) > 1 and (found[-2].kind == "POWER" or found[-2].text == "/")


def _accented(lexer: Lexer, found: list[Token], accent: re.Match[str], end: int) -> int:
    inner, after = lexer.argument(accent.end(), end)
    inner = [token for token in inner if token.text != "{"]
    if [token.kind for token in inner] != ["NAME"]:
        found.append(Token("UNKNOWN", "an accent is read only over a single name", accent.start(), after))
        return after
    name = inner[0]
    stem, mark, subscripts = name.text.partition("_")
    name.text, name.note = stem + accent[1].replace("overline", "bar") + mark + subscripts, None
    name.start, name.end = accent.start(), after
    found.append(name)
    return lexer.scripts(name, end)


def _set(lexer: Lexer, found: list[Token], at: int, end: int) -> int | None:
    """An interval, whose brackets need not match, or a set of numbers."""
    if named := spelling.NUMBER_SET.match(lexer.text, at, end):
        letter = unicodedata.normalize("NFKC", named[1] or named[2])
        script = named[3] or named[4] or ""
        found.append(Token("SET", letter + ("+" if ">" in script else script), at, named.end()))
        return named.end()
    if interval := spelling.INTERVAL.match(lexer.text, at, end):
        low, high = lexer.tokens(*interval.span(2)), lexer.tokens(*interval.span(3))
        found.append(Token("SET", interval[1] + interval[4], at, interval.end(), low, high))
        return interval.end()
    return None


def _separated_digits(text: str, found: list[Token], at: int, end: int) -> int | None:
    is_listed = bool(found) and found[-1].kind == "_COMMA" and found[-1].end == at
    if (grouped := spelling.GROUPED.match(text, at, end)) and not is_listed:
        is_clear = grouped[0].count(",") > 1 or "\\" in grouped[0] or "." in grouped[0] or grouped[0].endswith("000")
        doubt = "" if is_clear else f"the comma in {grouped[0]} was read as parting thousands"
        found.append(Token("NUMBER", re.sub(r"[^0-9.]", "", grouped[0]), at, grouped.end(), doubt=doubt))
        return grouped.end()
    if decimal := spelling.DECIMAL_COMMA.match(text, at, end):
        found.append(Token("NUMBER", decimal[0].replace("{,}", "."), at, decimal.end()))
        return decimal.end()
    return None


def _late_script(lexer: Lexer, found: list[Token], at: int, end: int) -> int | None:
    """A script that its base has not taken: (x)^+, the limits of [F(x)]_a^b, and the subscript of {g}_{k}."""
    last = found[-1]
    if last.kind == "_CLOSE" and last.text in "([" and (positive := _POSITIVE_PART.match(lexer.text, at, end)):
        found.append(Token("POSTFIX", "positive", at, positive.end()))
        return positive.end()
    if last.kind == "BAR" or (last.kind, last.text) in (("_CLOSE", "["), ("_CLOSE", "abs")):
        sign = Token("BETWEEN", "]" if last.text == "[" else "|", at, at)
        after = lexer.limits(sign, end)
        if not sign.below:
            return None
        if sign.text == "|":
            found.pop()
        found.append(sign)
        return after
    if lexer.text[at] != "_":
        return None
    start = opening(found, len(found) - 1)
    ends_in_a_name = last.text == "{" and len(found) > 2 and found[-2].kind == "NAME" and not found[-2].below
    if lexer.manuscript and ends_in_a_name and found[start - 1].kind != "POWER":  # {1 - F}_X
        found[-2].end = at
        return lexer.scripts(found[-2], end)
    stop = start - 1 if start > 1 and found[start - 1].kind == "POWER" else len(found)
    base = [token for token in found[opening(found, stop - 1) : stop] if token.text != "{"]
    if [token.kind for token in base] != ["NAME"] or base[0].below:
        return None
    base[0].end = at
    return lexer.scripts(base[0], end)
