"""One member of a chain A = B ≤ C."""

from __future__ import annotations

import re
from dataclasses import dataclass, replace

import sympy as sp

from symcascade.notation.functions import number
from symcascade.notation.pasted.pending import Rounded
from symcascade.notation.pasted.reader import Reader
from symcascade.notation.pasted.tokens import Token

# The relations that can be judged, each with the one that says the same from right to left.
REVERSED = {"=": "=", "≈": "≈", "<": ">", "<=": ">=", ">": "<", ">=": "<="}
_DECIMAL = re.compile(r"[-+]?([0-9]*)(?:\.([0-9]+))?(?:[eE]([-+]?[0-9]+))?(?:\*10\^[{(]?([-+]?[0-9]+)[{(]?)?(%?)")


@dataclass(frozen=True)
class Member:
    """For a number as printed, `unit` is the value of its last place, and `digits` counts its significant ones."""

    expr: sp.Expr
    unit: sp.Expr | None = None
    digits: int = 0
    # It says that what stands before it is equal to it, near it (≈), less than it, and so on.
    relation: str = "="
    opens: bool = False
    # The same with its decimals as `Rounded`, if it has any.
    rounded: sp.Expr | None = None
    doubts: tuple[str, ...] = ()

    @property
    def loose(self) -> sp.Expr:
        return self.expr if self.rounded is None else self.rounded

    def complement(self) -> Member:
        return replace(self, expr=1 - self.expr, rounded=1 - self.loose, relation=REVERSED[self.relation])


def read_member(reader: Reader, tokens: list[Token], relation: str = "=", position: int = 0) -> Member:
    if printed := _printed_number(tokens):
        return replace(printed, relation=relation, doubts=tuple(token.doubt for token in tokens if token.doubt))
    reader.doubts = []
    expr, rounded = reader.read(tokens, position), None
    doubts = tuple(dict.fromkeys(reader.doubts))
    if re.search(r"(\.|\{,\})[0-9]", reader.text[tokens[0].start : None if reader.macros else tokens[-1].end + 1]):
        rounded = replace(reader, rounds=True).read(tokens, position)
    return Member(expr, relation=relation, rounded=rounded, doubts=doubts)


def _printed_number(tokens: list[Token]) -> Member | None:
    written = "".join(token.text if token.kind != "NAME" else "?" for token in tokens[:12])
    match = _DECIMAL.fullmatch(written)
    if not match or sum(token.kind == "NUMBER" for token in tokens) != (3 if match[4] else 1):
        return None
    whole, fraction, exponent, power, percent = match.groups("")
    scale = number(f"1e{exponent or 0}") * number(f"1e{power or 0}") / (100 if percent else 1)
    digits, unit = len((whole + fraction).lstrip("0")), scale / 10 ** len(fraction)
    value = number(whole + fraction) * unit * (-1 if written[0] == "-" else 1)
    if not (fraction or exponent or power or percent or digits > 2):  # a short whole number, such as 1, is exact
        return Member(value, None, digits)
    return Member(value, unit, digits, rounded=Rounded(value, unit) if fraction and value else None)
