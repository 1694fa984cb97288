"""How wide a piece of our own LaTeX will be in display style, in ems of Computer Modern. It errs on the wide side."""

import re
from functools import lru_cache

_TOKEN = re.compile(r"\\(?:begin|end)\{[a-z]+\}|\\[a-zA-Z]+\*?|\\.|\S")
_SPACED = {"+": 0.45, "-": 0.45, r"\cdot": 0.0, r"\times": 0.45, r"\wedge": 0.4, r"\vee": 0.4}
_SPACED |= dict.fromkeys(("=", "<", ">", r"\le", r"\ge", r"\ne", r"\in", r"\subseteq", r"\to"), 0.56)
_FIXED = {r"\,": 0.17, r"\!": -0.17, r"\quad": 1.0, r"\dots": 1.35, r"\infty": 1.0, ",": 0.45, ".": 0.28, "!": 0.28}
_FIXED |= dict.fromkeys("()[]|", 0.39) | {"/": 0.5, "m": 0.88, "w": 0.75, "i": 0.35, "j": 0.47, "l": 0.32, "t": 0.37}
_FIXED |= dict.fromkeys((r"\left", r"\right"), 0.5) | dict.fromkeys((r"\biggl", r"\biggr"), 0.35)
_FIXED |= dict.fromkeys((r"\displaystyle", r"\operatorname*", r"\mathit", r"\mathrm", r"\text", r"\boldsymbol"), 0.0)
_FIXED |= {
    r"\operatorname": 0.2,
    r"\mathbf": 0.1,
    r"\mathcal": 0.0,
    r"\int": 1.0,
    r"\ln": 1.0,
    r"\Pr": 1.3,
    r"\rho": 0.52,
}
_FIXED |= dict.fromkeys((r"\exp", r"\sin", r"\cos", r"\tan"), 1.7) | dict.fromkeys((r"\min", r"\max"), 2.05)
_FIXED |= dict.fromkeys((r"\sinh", r"\cosh", r"\tanh"), 2.3) | {r"\arctan": 3.0, r"\Phi": 0.73, "M": 1.08, "W": 1.08}
_SCRIPT = 0.82  # the small fonts are wider than their size suggests


@lru_cache(maxsize=20_000)
def width(tex: str) -> float:
    r"""
    >>> round(width(r"\frac{1}{1 + x}"), 1)
    2.5
    """
    return _row(_TOKEN.findall(tex)[::-1], False)


def _row(tokens: list[str], script: bool) -> float:
    total = 0.0
    while tokens and tokens[-1] not in ("}", "&", "\\\\") and not tokens[-1].startswith(r"\end"):
        limits = tokens[-1] in (r"\sum", r"\prod", r"\operatorname*") and not script
        own, scripts = _atom(tokens, script), 0.0
        while tokens and tokens[-1] in "^_":
            tokens.pop()
            scripts = max(scripts, _SCRIPT * _atom(tokens, True) + 0.05)
        total += max(own, scripts) + 0.34 if limits else own + scripts
    return total


def _atom(tokens: list[str], script: bool) -> float:
    token = tokens.pop()
    if token == "{":
        inner = _row(tokens, script)
        tokens.pop()
        return inner
    if token in (r"\frac", r"\binom"):
        return max(_atom(tokens, script), _atom(tokens, script)) + (0.24 if token == r"\frac" else 1.5)
    if token in (r"\sqrt", r"\operatorname*"):
        return _atom(tokens, script) + (1.0 if token == r"\sqrt" else 0.0)
    if token.startswith(r"\begin"):
        columns: dict[int, float] = {}
        column = 0
        while True:
            columns[column] = max(columns.get(column, 0.0), _row(tokens, script))
            if (end := tokens.pop()).startswith(r"\end"):
                return sum(columns.values()) + len(columns) + 1.0
            column = column + 1 if end == "&" else 0
    if token in _SPACED:
        return 0.78 + (0.0 if script else _SPACED[token])
    if token in (r"\sum", r"\prod"):
        return 1.45
    return _FIXED.get(
        token, 0.5 if token.isdigit() else 0.82 if token.isupper() else 0.62 if token[0] == "\\" else 0.56
    )
