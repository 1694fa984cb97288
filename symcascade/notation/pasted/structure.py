"""From tokens to a tree: pairing brackets and bars, giving each integral its differential, and parsing."""

from __future__ import annotations

from collections.abc import Collection, Iterator
from dataclasses import replace
from functools import cache
from typing import Any

import lark

from symcascade.core import limits
from symcascade.notation.pasted.tokens import ENDS, Token, refuse

# Within one pair of brackets there may be a sum, a product, a power, a function and the group itself.
_DEEPEST_TREE = 5 * limits.NESTING
NO_ELLIPSIS = "an ellipsis cannot be checked here; write the terms out, or use a sum"
_MESSAGES = {
    "ELLIPSIS": NO_ELLIPSIS,
    "_COMMA": "unexpected comma; write decimals with a point, and no separator in thousands",
    "STOP": "unexpected full stop",
    "RELATION": "a relation is not read inside a formula",
    "WORDS": "words cannot be read as mathematics",
}


class _Tokens(lark.lexer.Lexer):
    def __init__(self, configuration: object) -> None:
        pass

    def lex(self, tokens: list[Token]) -> Iterator[lark.Token]:  # type: ignore[override]
        for token in tokens:
            wrapped = lark.Token(token.kind, token.text, token.start)
            wrapped.value = token
            yield wrapped


@cache
def _parser() -> lark.Lark:
    return lark.Lark.open("formula.lark", rel_to=__file__, parser="lalr", lexer=_Tokens)


def depths(tokens: list[Token]) -> Iterator[tuple[int, Token]]:
    """Each token with the number of brackets around it."""
    depth = 0
    for token in tokens:
        if token.kind == "_CLOSE":
            depth -= 1
        yield depth, token
        if token.kind in ("OPEN", "CASES"):
            depth += 1


def split(tokens: list[Token], *kinds: str) -> tuple[list[list[Token]], list[Token]]:
    """The runs between the given kinds of token outside all brackets, and those tokens."""
    runs: list[list[Token]] = [[]]
    separators = []
    for depth, token in depths(tokens):
        if token.kind in kinds and depth == 0:
            runs.append([])
            separators.append(token)
        else:
            runs[-1].append(token)
    return runs, separators


def paired(tokens: list[Token], text: str, marks: bool = False) -> list[Token]:
    """With each bar made an opening or a closing one, or a separator as in f(x | a).

    The marks of alignment are dropped outside `cases`. With `marks`, those outside all brackets are kept.
    """
    found: list[Token] = []
    stack: list[Token] = []
    broken = False
    for token in tokens:
        if token.kind == "BAR":
            closes = stack and stack[-1].text == "abs" and found[-1].kind in ENDS
            token = Token("_CLOSE" if closes else "OPEN", "abs", token.start, token.end, note="plain")
        while token.kind == "_CLOSE" and token.text != "abs" and len(stack) > 1 and stack[-1].note == "plain":
            lone = stack.pop()
            found = [replace(lone, kind="_COMMA", text="|") if earlier is lone else earlier for earlier in found]
        if token.text == "abs" and token.kind == "_CLOSE" and stack and stack[-1].text != "abs":
            token = replace(token, kind="_COMMA", text="|")  # f(\left. x \right| a)
        in_cases = bool(stack) and stack[-1].kind == "CASES"
        if in_cases and token.kind == "FOR":
            if found[-1].kind != "_COLUMN":
                token = Token("_COLUMN", "&", token.start, token.end)
            else:
                continue
        if token.kind in ("_ROW", "_COLUMN") and not in_cases and (stack or not marks):
            broken |= token.kind == "_ROW"
            continue
        if broken and found and found[-1].text == token.text and token.kind in ("SIGN", "OPERATOR", "EQUALS"):
            if token.text == "-":
                refuse("a minus sign both ends one line and starts the next; keep just one", text, token.start)
            continue
        if in_cases and token.kind in ("_ROW", "_COLUMN", "_CLOSE") and found[-1].kind in ("_COMMA", "STOP"):
            found.pop()
        if token.kind in ("OPEN", "CASES"):
            stack.append(token)
            limits.within(len(stack), limits.NESTING, "the nesting of brackets", "name the inner parts after 'where'")
        elif token.kind == "_CLOSE" and (not stack or stack.pop().text != token.text):
            refuse("this closing bracket matches no opening one", text, token.start)
        broken = False
        found.append(token)
    if stack:
        refuse("this bracket is never closed", text, stack[-1].start)
    return found


def _term_end(tokens: list[Token], start: int) -> int:
    for position, (depth, token) in enumerate(depths(tokens[start:]), start):
        binary = token.kind == "SIGN" and tokens[position - 1].kind in ENDS
        if depth < 0 or (depth == 0 and (binary or token.kind in ("_COMMA", "_COLUMN", "OVER"))):
            return position
    return len(tokens)


def _with_plain_cases(tokens: list[Token]) -> list[Token]:
    """The condition of a case becomes one run of relations, in which a comma is the relation "and"."""
    found: list[Token] = []
    # For each open bracket: whether it is `cases`, and then whether the condition of its row has begun.
    states: list[bool | None] = []
    for token in tokens:
        if token.kind in ("OPEN", "CASES"):
            states.append(False if token.kind == "CASES" else None)
        elif token.kind == "_CLOSE":
            states.pop()
        elif states and states[-1] is not None and token.kind in ("_COLUMN", "_ROW"):
            if token.kind == "_COLUMN" and states[-1]:
                continue
            states[-1] = token.kind == "_COLUMN"
        elif states and states[-1] and token.kind in ("_COMMA", "EQUALS"):
            token = replace(token, kind="RELATION", text="and" if token.kind == "_COMMA" else token.text)
        elif states and states[-1] and token.kind == "SET" and token.below:
            ends = (">=" if token.text[0] == "[" else ">"), "and", ("<=" if token.text[1] == "]" else "<")
            above, both, below = (token.mark("RELATION", text) for text in ends)
            found[-1:] = [above, *token.below, both, found[-2], below, *token.above]
            continue
        found.append(token)
    return found


def _with_densities(tokens: list[Token]) -> list[Token]:
    """With each dF(x) written as F′(x) dx."""
    for at in reversed(range(len(tokens) - 4)):
        d, function, left, x, right = tokens[at : at + 5]
        if (d.text, function.kind, x.kind, right.kind) == ("d", "FUNCTION", "NAME", "_CLOSE"):
            slope = replace(function, primes=function.primes + 1, doubt="dF was read as a density, with no jumps")
            tokens[at : at + 5] = [slope, left, x, right, d, x]
    return tokens


def _with_integrals(tokens: list[Token], text: str, symbols: Collection[str]) -> list[Token]:
    """Each integral takes the first differential after it that no inner one has taken, and its body gets brackets."""
    if any(token.kind == "INTEGRAL" for token in tokens):
        tokens = _with_densities(tokens)
    for at in reversed([i for i, token in enumerate(tokens) if token.kind == "INTEGRAL"]):
        found = []
        for position, (depth, d) in enumerate(depths(tokens[at + 1 : -1]), at + 1):
            variable = tokens[position + 1]
            if depth < 0:
                break
            if d.kind == variable.kind == "NAME" and d.text == "d" and not d.below:
                # Where d is a symbol too, an upright one is the differential, or else one outside all brackets.
                doubts = (d.note != "differential", variable.text in symbols, depth > 0) if "d" in symbols else ()
                found.append((doubts, position, depth))
        if not found:
            refuse("this integral has no differential, such as dx", text, tokens[at].start)
        _, position, depth = min(found)
        d, variable = tokens[position], tokens[position + 1]
        tokens[at].note = variable
        inside = depth > 0 or position == at + 1
        # In ∫ dx f and in ∫ \frac{dx}{f}, the differential stands for 1 and the body runs to the end of the term.
        tokens[position : position + 2] = [Token("NAME", "1", d.start, d.end, note="whole")] if inside else []
        end = _term_end(tokens, at + 1) if inside else position
        tokens[end:end] = [Token("_CLOSE", "(", d.start, d.end)]
        tokens[at + 1 : at + 1] = [Token("OPEN", "(", tokens[at].end, tokens[at].end)]
    return tokens


def parse(tokens: list[Token], text: str, symbols: Collection[str], position: int = 0) -> Any:
    """The tree of one formula. `position` is where to point if there is nothing to read."""
    tokens = _with_plain_cases([Token(**vars(token)) for token in paired(tokens, text)])
    tokens = _with_integrals(tokens, text, symbols)
    for token, following in zip(tokens, [*tokens[1:], None], strict=False):
        if token.kind == "FUNCTION" and (following is None or following.kind != "OPEN" or following.text not in "([{⦃"):
            token.kind = "PREFIX"
    try:
        tree = _parser().parse(tokens)
    except lark.UnexpectedToken as error:
        if error.token.type == "$END":
            refuse("the formula ends where more is expected", text, tokens[-1].end if tokens else position)
        token = error.token.value
        cause = token.text if token.kind == "UNKNOWN" else f"unexpected '{text[token.start : token.end][:20]}'"
        refuse(_MESSAGES.get(token.kind, cause), text, token.start)
    level, depth = [tree], 0
    while level := [child for node in level for child in node.children if isinstance(child, lark.Tree)]:
        depth += 1
        check_depth(depth)
    return tree


def check_depth(depth: int) -> None:
    limits.within(depth, _DEEPEST_TREE, "the nesting of operations", "name the inner parts after 'where'")


def all_tokens(item: Any) -> Iterator[Token]:
    if isinstance(item, lark.Tree):
        for child in item.children:
            yield from all_tokens(child)
    else:
        yield item if isinstance(item, Token) else item.value


def first_token(item: Any) -> Token:
    return next(all_tokens(item))


def last_token(item: Any) -> Token:
    return last_token(item.children[-1]) if isinstance(item, lark.Tree) else first_token(item)
