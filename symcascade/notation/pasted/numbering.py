"""Equation numbers and final punctuation, which are no part of a formula."""

from __future__ import annotations

import re

from symcascade.notation.pasted.reader import Reader
from symcascade.notation.pasted.structure import depths
from symcascade.notation.pasted.tokens import ENDS, Token, refuse

_GAP = re.compile(r"\\q?quad|\\hspace|\s\s|\t|(?<!\\)[,.]|\\\\|&|\\dots|\\ldots|\\cdots|…")


def trimmed(tokens: list[Token], reader: Reader) -> list[Token]:
    """Without equation numbers and final punctuation."""
    text = reader.text
    equals = [i for i, (depth, token) in enumerate(depths(tokens)) if token.kind == "EQUALS" and not depth]
    for end in reversed([*equals, len(tokens)]):
        while end and tokens[end - 1].kind in ("_ROW", "_COLUMN"):
            end -= 1
        start = end
        while start and tokens[start - 1].kind in ("STOP", "_COMMA"):
            start -= 1
        opening = next((i for i in range(start - 2, max(0, start - 7), -1) if tokens[i].kind == "OPEN"), 0)
        written = text[tokens[opening].start : tokens[start - 1].end] if opening else ""
        if re.fullmatch(r"\(\s*(?:[A-Z]\.)?\d+(?:\.\d+)*[a-z]?\s*\)", written):
            before = opening
            while before and tokens[before - 1].kind in ("STOP", "_COMMA", "ELLIPSIS", "_COLUMN", "_ROW"):
                before -= 1
            last = tokens[before - 1]
            is_call = last.kind == "NAME" and last.name not in reader.known and last.text not in ("e", "pi", "oo")
            if before and last.kind in ENDS and not (is_call and tokens[opening].start - last.end < 2):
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
