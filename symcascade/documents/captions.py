"""Mathematics within users' text.

What stands between dollar signs is parsed, and written anew from a short list of commands, so no TeX of a user's is
ever run. Whatever does not parse stays text.
"""

from __future__ import annotations

import re
from collections import deque
from typing import NamedTuple

from symcascade.core.names import GREEK, GREEK_NAMES
from symcascade.printing.text import tex_prose

# Pandoc's rule, by which "$5 and $10" is no formula.
_MARKED = re.compile(r"(?<!\\)\$(?=\S)([^$]+)(?<=\S)\$(?![0-9])|\\\((.+?)\\\)", re.S)
_TOKEN = re.compile(r"\\(?:text|mathrm|operatorname)\s*\{[A-Za-z0-9 .,-]+\}|\\[A-Za-z]+|\\.|[0-9]+(?:\.[0-9]+)?|\S")
_SIGNS = frozenset(
    "varepsilon vartheta varrho varphi ell infty partial prime times cdot pm mp leq geq neq ll gg approx sim equiv "
    "propto to rightarrow in cup cap mid dots ldots cdots sum prod int exp log ln sin cos tan min max lim Pr ast star "
    "backslash quad lfloor rfloor lceil rceil , ; { } %".split()
)
_ARGUMENTS = dict.fromkeys("bar hat tilde overline sqrt mathrm mathit mathbf".split(), 1) | {"frac": 2, "binom": 2}
_ALPHABETS = (r"\mathbb", r"\mathcal")
# Other spellings of those commands. Brackets keep their natural size within a line.
_SPELLINGS = {r"\le": r"\leq", r"\ge": r"\geq", r"\ne": r"\neq", r"\tfrac": r"\frac", r"\dfrac": r"\frac"}
_SPELLINGS |= {"≤": r"\leq", "≥": r"\geq", "≠": r"\neq", "−": "-", "×": r"\times", "∞": r"\infty", "%": r"\%"}
_SPELLINGS |= {letter: f"\\{name}" for letter, name in GREEK.items()} | {r"\left": "", r"\right": "", r"\!": ""}
_LONGEST, _DEEPEST = 300, 8


class Span(NamedTuple):
    text: str
    is_math: bool


class _NotMathematics(Exception):
    pass


def spans(text: str) -> list[Span]:
    r"""The text, cut into words and formulas.

    >>> [span.text for span in spans(r"At $ρ \le 1$, not $\input{x}$")]
    ['At ', '\\rho \\leq 1', ', not $\\input{x}$']
    """
    found, position = [], 0
    for match in _MARKED.finditer(text):
        if formula := _rewritten(match[1] or match[2]):
            found += [Span(text[position : match.start()], False), Span(formula, True)]
            position = match.end()
    return [span for span in (*found, Span(text[position:], False)) if span.text]


def tex_caption(text: str) -> str:
    """
    >>> print(tex_caption("50% of $R_1(t)$, for $5"))
    50\\% of $R_{1} ( t )$, for \\$5
    """
    return "".join(f"${span.text}$" if span.is_math else tex_words(span.text) for span in spans(text)).strip()


def tex_words(text: str) -> str:
    """Prose that keeps a space at either end, where a formula may stand beside it."""
    before, after = (" " if end.isspace() else "" for end in (text[:1], text[-1:]))
    return before + tex_prose(text) + after


def _rewritten(source: str) -> str:
    spelt = (_SPELLINGS.get(token, token) for token in _TOKEN.findall(source))
    tokens = deque(token for token in spelt if token)
    try:
        formula = _sequence(tokens, 0)
    except (_NotMathematics, IndexError):  # the second, where it ends too soon
        return ""
    return "" if tokens or len(source) > _LONGEST else formula


def _sequence(tokens: deque[str], depth: int) -> str:
    terms = []
    while tokens and tokens[0] != "}":
        term, marks = _atom(tokens, depth), ["_", "^"]
        while tokens and tokens[0] == "'":
            term += tokens.popleft()
            marks = ["_"]
        while tokens and tokens[0] in marks:
            marks.remove(mark := tokens.popleft())
            term += mark + _argument(tokens, depth)
        terms.append(term)
    if not terms:
        raise _NotMathematics
    return " ".join(terms)


def _argument(tokens: deque[str], depth: int) -> str:
    if tokens[0][0].isdigit() and len(tokens[0]) > 1:  # as in TeX, \frac12 is a half
        number = tokens.popleft()
        tokens.extendleft([number[1:], number[0]])
    is_group = tokens[0] == "{"
    atom = _atom(tokens, depth + 1)
    return atom if is_group else f"{{{atom}}}"


def _atom(tokens: deque[str], depth: int) -> str:
    token = tokens.popleft()
    command = token[1:] if token.startswith("\\") else ""
    if depth > _DEEPEST:
        raise _NotMathematics
    if token == "{":
        inside = _sequence(tokens, depth + 1)
        tokens.popleft()
        return f"{{{inside}}}"
    if word := re.fullmatch(r"\\[a-z]+\s*\{(.+)\}", token):
        return r"\mathrm{" + word[1].replace(" ", r"\ ") + "}"
    if command in _ARGUMENTS and not (command == "sqrt" and tokens[0] == "["):
        return token + "".join(_argument(tokens, depth) for _ in range(_ARGUMENTS[command]))
    if token in _ALPHABETS and re.fullmatch(r"\{[A-Z]\}", letter := _argument(tokens, depth)):
        return token + letter
    if command in _SIGNS or command in GREEK_NAMES or re.fullmatch(r"[0-9.]+|[-A-Za-z+*/=<>()\[\],;:!|]", token):
        return token
    raise _NotMathematics
