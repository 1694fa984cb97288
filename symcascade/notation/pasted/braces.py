"""Braces that LaTeX does not print. In a manuscript a formula means what its reader sees, so they are dropped."""

from __future__ import annotations

from symcascade.notation.pasted.tokens import ENDS, STARTS, Token

_DOUBT = "LaTeX does not print its braces, and it was read as it is printed"


def as_printed(tokens: list[Token]) -> list[Token]:
    r"""A word processor exports 1000 e^{-x} as {1000e}^{-x}. Braces that hold an argument stay."""
    ends, open_ones = {}, []
    for position, token in enumerate(tokens):
        if token.text == "{" and token.kind == "OPEN":
            open_ones.append(position)
        elif token.text == "{" and open_ones:
            ends[open_ones.pop()] = position
    arguments = set()
    for position, token in enumerate(tokens):
        if token.kind in ("POWER", "ROOT", "BINARY", "FUNCTION") or token.text == "/":
            arguments.add(position + 1)
        if token.kind == "UNKNOWN":  # whatever it is, the groups after it may be its arguments
            after = position + 1
            while after in ends:
                arguments.add(after)
                after = ends[after] + 1
        if token.kind == "BINARY":
            arguments.add(ends.get(position + 1, position + 1) + 1)
    idle = set()
    for start, end in ends.items():
        inner = _outermost(tokens[start + 1 : end])
        is_body = start and tokens[start - 1].kind == "BIG" and not any(token.kind == "EQUALS" for token in inner)
        if start in arguments or is_body or any(token.kind == "OVER" for token in inner):
            continue
        idle |= {start, end}
        if inner and _may_group(inner, tokens[start - 1] if start else None, tokens[end + 1 : end + 2]):
            inner[0].doubt = _DOUBT
    return [token for position, token in enumerate(tokens) if position not in idle]


def _outermost(tokens: list[Token]) -> list[Token]:
    found, depth = [], 0
    for token in tokens:
        depth -= token.kind == "_CLOSE"
        found += [token] if depth <= 0 else []
        depth += token.kind in ("OPEN", "CASES")
    return found


def _may_group(inner: list[Token], before: Token | None, after: list[Token]) -> bool:
    """Whether the formula would differ if the author took the braces for brackets."""
    is_raised = any(token.kind in ("POWER", "POSTFIX") for token in after)
    if is_raised and inner[-1].text != "e" and sum(token.kind in STARTS for token in inner) > 1:
        return True
    is_sum = any(token.kind == "SIGN" for token in inner[1:])
    has_factor_before = before is not None and (before.kind in (*ENDS, "OPERATOR") or before.text == "-")
    return is_sum and (has_factor_before or any(token.kind in (*STARTS, "OPERATOR") for token in after))
