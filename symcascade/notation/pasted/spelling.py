"""The many ways in which LaTeX, Word and PDF files spell each piece of a formula."""

import re

from symcascade.core.names import GREEK, VARIANTS

_DISPLAYS = (
    "align|aligned|alignat|alignedat|flalign|equation|gather|gathered|multline|multlined|split|eqnarray|displaymath"
)
IGNORED = re.compile(
    rf"\$|\\[][()]|\\(?:begin|end)\{{(?:{_DISPLAYS}|math|dmath)\*?\}}(?:\{{[0-9]+\}})?|\{{\s*\}}(?![_^])|\\eqno\s*\([^()]*\)"
    r"|\\(?:label|tag\*?|hspace\*?|[hv]?phantom|color)\{[^{}]*\}"
    r"|\\(?:left|right|[bB]igg?[lr]?)\s*\.|\\(?:left|right|middle|[bB]igg?[lrm]?)(?![a-zA-Z])(?!\s*\|)"
    r"|\\(?:displaystyle|textstyle|(?:no)?limits|nonumber|notag|begingroup|endgroup|allowdisplaybreaks|allowbreak"
    r"|q?quad|enspace|thinspace|substack|boxed|mathop|mathstrut|rm|it)(?![a-zA-Z])|\\[,;:! >\n]|[\s~\u200b\u2061\u2062]"
)
ESCAPES = {"\f": "f", "\r": "r", "\t": "t", "\b": "b", "\a": "a", "\v": "v", "\n": "n"}
SIGNS = {
    **dict.fromkeys("-−–‐‒", ("SIGN", "-")),
    **dict.fromkeys(("*", "·", "×", "⋅", "∙", "∗", "•", r"\cdot", r"\times", r"\ast"), ("OPERATOR", "*")),
    **dict.fromkeys(("/", "÷", "⁄", "∕", r"\div"), ("OPERATOR", "/")),
    **dict.fromkeys(("^", "**"), ("POWER", "^")),
    **dict.fromkeys(("%", r"\%"), ("POSTFIX", "%")),
    **dict.fromkeys(("=", ":=", r"\coloneqq", "≈", "≡", r"\approx", r"\equiv", r"\simeq"), ("EQUALS", "=")),
    **dict.fromkeys(("<=", "≤", r"\le", r"\leq", r"\leqslant"), ("RELATION", "<=")),
    **dict.fromkeys((">=", "≥", r"\ge", r"\geq", r"\geqslant"), ("RELATION", ">=")),
    **dict.fromkeys(("≠", r"\ne", r"\neq"), ("RELATION", "!=")),
    **dict.fromkeys(("∈", r"\in"), ("RELATION", "in")),
    **dict.fromkeys(("⊆", r"\subseteq"), ("RELATION", "subset")),
    **dict.fromkeys(("→", r"\to"), ("RELATION", "to")),
    **dict.fromkeys(("...", "…", "⋯", r"\dots", r"\ldots", r"\cdots", r"\dotsb", r"\dotsc"), ("ELLIPSIS", "...")),
    **dict.fromkeys((r"\frac", r"\dfrac", r"\tfrac", r"\cfrac", r"\nicefrac"), ("BINARY", "frac")),
    **dict.fromkeys((r"\binom", r"\dbinom", r"\tbinom"), ("BINARY", "binom")),
    **dict.fromkeys(("√", r"\sqrt"), ("ROOT", "sqrt")),
    **dict.fromkeys(("∑", r"\sum"), ("BIG", "sum")),
    **dict.fromkeys(("∏", r"\prod"), ("BIG", "product")),
    **dict.fromkeys(("∫", r"\int"), ("INTEGRAL", "integral")),
    **dict.fromkeys(("∞", r"\infty"), ("NAME", "oo")),
    **dict.fromkeys(("|", r"\vert"), ("BAR", "|")),
    **{c: ("RELATION", c) for c in "<>:"},
    **{
        spelling: ("OPEN", c)
        for c, s in {"(": "( 〖", "[": r"[ \lbrack", "{": "{", "⦃": r"\{ \lbrace"}.items()
        for spelling in s.split()
    },
    **{
        spelling: ("_CLOSE", c)
        for c, s in {"(": ") 〗", "[": r"] \rbrack", "{": "}", "⦃": r"\} \rbrace"}.items()
        for spelling in s.split()
    },
    **{
        s: ("OPEN", c)
        for c, ss in {"abs": r"\lvert", "floor": r"⌊ \lfloor", "ceil": r"⌈ \lceil"}.items()
        for s in ss.split()
    },
    **{
        s: ("_CLOSE", c)
        for c, ss in {"abs": r"\rvert", "floor": r"⌋ \rfloor", "ceil": r"⌉ \rceil"}.items()
        for s in ss.split()
    },
    "+": ("SIGN", "+"),
    "!": ("POSTFIX", "!"),
    ",": ("_COMMA", ","),
    ";": ("_COMMA", ";"),
    ".": ("STOP", "."),
    "&": ("_COLUMN", "&"),
    r"\over": ("OVER", "frac"),
    r"\choose": ("OVER", "binom"),
}
PIECE = re.compile(
    r"\\(?:begin|end)\{d?cases\}|\\\\\*?(?:\[-?[\d.]+ ?(?:pt|em|ex|mm|cm)\])?|\\[a-zA-Z]+|\\.|\.\.\.|\*\*|[<>:]=|.",
    re.S,
)
NUMERAL = re.compile(r"(?:[0-9]+(?:\.[0-9]+|\.(?=[eE][-+]?[0-9]))?|\.[0-9]+)(?:[eE][-+−]?[0-9]+)?")
FONT = re.compile(
    r"\\(?:math(?:rm|it|bf|sf|cal)|text(?:rm|it|bf)?|operatorname\*?|boldsymbol|mbox)\s*\{((?:[^{}]|\{(?:[^{}]|\{[^{}]*\})*\})*)\}"
)
SIDED_BAR = re.compile(r"\\(left|right|[bB]igg?[lr]?)\s*\|")
UPRIGHT_D = re.compile(r"\{\s*\\(?:mathrm|rm)\s+d\s*\}")
MATRIX = re.compile(r"\\begin\{([pbBvV]?matrix|smallmatrix|array)\}(?:\{[lcr| ]+\})?(.*?)\\end\{\1\}", re.S)
# A PDF drops the raising of exponents, and some journals raise the decimal point.
PASTED_BADLY = (
    (
        re.compile(r"(?<=[×·*x])\s*10[−–-]\d|(?<=[×·*x] )10[−–-]\d"),
        "has an exponent lost its place here? Write 10^(-1), or space the minus sign",
    ),
    (
        re.compile(r"e[−–-]\(?\d*[^\W\d]"),
        "has an exponent lost its place here? Write exp(...), or space the minus sign",
    ),
    (re.compile(r"0·\d|\d+·0\d|^\d+·\d+$"), "is this dot a decimal point or a product? Write . or *"),
)
RAISED = "⁰¹²³⁴⁵⁶⁷⁸⁹⁺⁻⁽⁾ⁿⁱᵏʲᵐʳˢᵗˣ"
LOWERED = "₀₁₂₃₄₅₆₇₈₉ᵢⱼₖₘₙ"
ALIASES = {
    "arctan": "atan",
    "Gamma": "Gamma",
    "Beta": "beta",
    "ceiling": "ceil",
    "gauf": "Phi",
    "Log": "log",
    "Exp": "exp",
}
# Letters that name a function when they are called and are not symbols of the model.
LETTERS = {"B": "beta", "C": "binomial", "T": "owens_t", "W": "lambert_w", "I": "beta_i", "phi": "normal_density"}
OPERATORS = {"P": "gamma_p", "Q": "gamma_q", r"\delta": "kronecker", **LETTERS}
BIG_WORDS = {
    "coefficient": "coefficient",
    "root": "root",
    "least": "least",
    "infimum": "infimum",
    r"\mathcal{L}^{-1}": "inverse_laplace",
}
WORDS = {"where": "WHERE", "otherwise": "OTHERWISE", "else": "OTHERWISE", "and": "_COMMA", "if": "", "for": ""}


def is_command(name: str) -> bool:
    functions = ("exp", "ln", "log", "sin", "cos", "tan", "sinh", "cosh", "tanh", "arctan", "min", "max", "erf", "erfc")
    others = ("right", "text", "begin", "big", "bigl", "bigr", "biggl", "biggr", "tag")
    return name in GREEK.values() or name in VARIANTS or name in functions or f"\\{name}" in SIGNS or name in others
