"""The many ways in which LaTeX, Word and PDF files spell each piece of a formula."""

import re

from symcascade.core.names import GREEK, VARIANTS

DISPLAYS = (
    "align|aligned|alignat|alignedat|flalign|equation|gather|gathered|multline|multlined|split|eqnarray|displaymath"
)
IGNORED = re.compile(
    rf"\$|\\[][()]|\\(?:begin|end)\{{(?:{DISPLAYS}|math|dmath)\*?\}}(?:\{{[0-9]+\}}|\[[tbc]\])?"
    r"|\{\s*\}(?![_^])|\\displaybreak\[\d\]|\\eqno\s*\([^()]*\)"
    r"|\\(?:label|tag\*?|[hv]space\*?|[hv]?phantom|(?:text)?color)\s*\{(?:[^{}]|\{[^{}]*\})*\}"
    r"|\\(?:left|right|[bB]igg?[lr]?)\s*\.|\\(?:left|right|middle|[bB]igg?[lrm]?)(?![a-zA-Z])(?!\s*\|)"
    r"|\\(?:displaystyle|textstyle|(?:no)?limits|nonumber|notag|begingroup|endgroup|allowdisplaybreaks|allowbreak"
    r"|q?quad|enspace|thinspace|substack|boxed|mathop|mathstrut|rm|it|sf|scriptstyle|lefteqn|ensuremath|hfill|smash"
    r"|qedhere|displaybreak|mathclap|mathrel|mathbin|mathord|mathopen|mathclose|bgroup|egroup|aftergroup"
    r"|small|footnotesize|relax|protect)(?![a-zA-Z])|\\[,;:! >\n]|[\s~\u200b\u2061\u2062]"
)
_ARROWS = r"⇒ ⟹ ⇔ ⟺ \Rightarrow \Longrightarrow \implies \iff \Leftrightarrow \Longleftrightarrow \therefore".split()
ESCAPES = {"\f": "f", "\r": "r", "\t": "t", "\b": "b", "\a": "a", "\v": "v", "\n": "n"}
SIGNS = {
    **dict.fromkeys("-−–‐‒", ("SIGN", "-")),
    **dict.fromkeys(("*", "·", "×", "⋅", "∙", "∗", "•", r"\cdot", r"\times", r"\ast"), ("OPERATOR", "*")),
    **dict.fromkeys(("/", "÷", "⁄", "∕", r"\div"), ("OPERATOR", "/")),
    **dict.fromkeys(("^", "**"), ("POWER", "^")),
    **dict.fromkeys(("%", r"\%"), ("POSTFIX", "%")),
    **dict.fromkeys(("=", ":=", r"\coloneqq", "≡", r"\equiv", r"\triangleq", r"\defeq"), ("EQUALS", "=")),
    **dict.fromkeys(("≈", "≃", "∼", "≅", r"\approx", r"\simeq", r"\sim", r"\cong", r"\doteq"), ("EQUALS", "≈")),
    **dict.fromkeys(("≪", r"\ll"), ("RELATION", "<<")),
    **dict.fromkeys(("≫", r"\gg"), ("RELATION", ">>")),
    **dict.fromkeys(("∝", r"\propto"), ("RELATION", "proportional")),
    **dict.fromkeys(("∀", r"\forall"), ("FOR", "for all")),
    **dict.fromkeys(_ARROWS, ("IMPLIES", "so")),
    r"\lt": ("RELATION", "<"),
    r"\gt": ("RELATION", ">"),
    r"\mid": ("_COMMA", "|"),
    r"\lim": ("BIG", "limit"),
    **dict.fromkeys(("∐", r"\coprod"), ("BIG", "coproduct")),
    **dict.fromkeys(("<=", "≤", r"\le", r"\leq", r"\leqslant"), ("RELATION", "<=")),
    **dict.fromkeys((">=", "≥", r"\ge", r"\geq", r"\geqslant"), ("RELATION", ">=")),
    **dict.fromkeys(("≠", r"\ne", r"\neq"), ("RELATION", "!=")),
    **dict.fromkeys(("∈", r"\in"), ("RELATION", "in")),
    **dict.fromkeys(("∉", r"\notin"), ("RELATION", "not in")),
    **dict.fromkeys(("∅", r"\emptyset", r"\varnothing"), ("NAME", "emptyset")),
    **dict.fromkeys(("⊆", r"\subseteq"), ("RELATION", "subset")),
    **dict.fromkeys(("→", r"\to", r"\rightarrow", r"\longrightarrow", r"\downarrow", r"\uparrow"), ("RELATION", "to")),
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
    r"\\(?:begin|end)\{d?cases\}"
    r"|\\\\\*?(?:\s*\[-?[\d.]* ?(?:pt|em|ex|mm|cm|in|\\[a-z]+(?:skip|amount)|\\jot)\])?"
    r"|\\[a-zA-Z]+|\\.|\.\.\.|\*\*|[<>:]=|.",
    re.S,
)
NUMERAL = re.compile(r"(?:[0-9]+(?:\.[0-9]+|\.(?=[eE][-+]?[0-9]))?|\.[0-9]+)(?:[eE][-+−]?[0-9]+)?")
_BALANCED = r"(?:[^{}]|\{(?:[^{}]|\{[^{}]*\})*\})*"
FONT = re.compile(
    r"\\(?:math(?:rm|it|bf|sf|cal|bb|scr|tt)|text(?:rm|it|bf|sf|tt|sc|up|normal)?|operatorname\*?|boldsymbol|bm|[mh]box"
    rf"|(?:short)?intertext)(?![a-zA-Z])\s*(?:\{{({_BALANCED})\}}|([A-Za-z]|\\[a-zA-Z]+))"
)
ACCENT = re.compile(r"\\(?:wide)?(bar|overline|hat|tilde)(?![a-zA-Z])")
COMBINING = {"\u0304": "bar", "\u0305": "bar", "\u0302": "hat", "\u0303": "tilde"}
PRIMES = re.compile(r"\s*(?:['′″]+|\^\s*\\prime(?![a-zA-Z])|\^\s*\{\s*(?:(?:\\prime|['′])\s*)+\})")
STAR = re.compile(r"\s*\^\s*(?:\*|\\ast|\\star|\{\s*(?:\*|\\ast|\\star)\s*\})(?![a-zA-Z])")
BRACE = re.compile(r"\\(?:under|over)brace(?![a-zA-Z])")
STACKED = re.compile(rf"\\(?:overset|underset|stackrel)\s*\{{({_BALANCED})\}}\s*\{{\s*(=|\\[a-z]+)\s*\}}")
HYPERGEOMETRIC = re.compile(r"(?:\{\s*\}\s*)?_\{?(\d)\}?\s*(?:F|\\mathrm\{F\}|\{F\})\s*_\{?(\d)\}?|([₀-₉])F([₀-₉])")
NUMBER_SET = re.compile(
    r"(?:\\math(?:bb|bf)\s*\{?\s*([RNZ])\s*\}?|([ℝℕℤ]))(?:\s*[_^]\s*(?:\{\s*([+0]|>\s*0)\s*\}|([+0])))?"
)
INTERVAL = re.compile(
    r"(?:\\left\s*)?([][(])((?:[^][(),;]|\([^()]*\))+?)(?<!\\)[,;]((?:[^][(),]|\\,|\([^()]*\))+?)(?:\\right\s*)?([][)])"
)
# Digits in groups of three, and a decimal comma that is set tight.
GROUPED = re.compile(r"[1-9][0-9]{0,2}(?:(?:\{,\}|,\\!|\\,|,)[0-9]{3})+(?![0-9])(?:\.[0-9]+)?")
DECIMAL_COMMA = re.compile(r"[0-9]+\{,\}[0-9]+")
SIDED_BAR = re.compile(r"\\(left|right|[bB]igg?[lr]?)\s*\|")
UPRIGHT_D = re.compile(r"\{\s*\\(?:mathrm|rm)\s+d\s*\}|\\partial(?![a-zA-Z])|∂")
MATRIX = re.compile(
    r"\\begin\{([pbBvV]?matrix|smallmatrix|array)\}(?:\[[tbc]\])?"
    r"(?:\{(?:[lcr| ]|[@*]\{[^{}]*\}|\{[lcr0-9]+\})+\})?(.*?)\\end\{\1\}",
    re.S,
)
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
OPERATORS = {"P": "gamma_p", "Q": "gamma_q", r"\delta": "kronecker", "B": "beta", "T": "owens_t", "I": "beta_i"}
OPERATORS |= {"C": "binomial", "W": "lambert_w"}
# In a manuscript only these words are functions. Any other name may be the author's own.
ELEMENTARY = frozenset("exp ln log sqrt sin cos tan arctan sinh cosh tanh min max erf erfc".split())
SHORT_WORDS = frozenset("Var var Cov cov Pr Exp Bin pdf cdf".split())
# These letters are sum and product signs where they have limits.
BIG_LETTERS = {"Sigma": "sum", "Pi": "product"}
RUNNING_INDEX = re.compile(r"\s*(\^(\{[^{}]*\}|\w))?_\{[^{}]*=")
BIG_WORDS = {
    "coefficient": "coefficient",
    "root": "root",
    "least": "least",
    "infimum": "infimum",
    r"\mathcal{L}^{-1}": "inverse_laplace",
}
WORDS = {
    **dict.fromkeys(("where", "with", "and where"), "WHERE"),
    **dict.fromkeys(("otherwise", "else", "elsewhere", "o.w"), "OTHERWISE"),
    **dict.fromkeys(("if", "for", "when", "for all", "for any", "for every", "provided", "provided that"), "FOR"),
    "and": "_COMMA",
}


def is_command(name: str) -> bool:
    functions = ("exp", "ln", "log", "sin", "cos", "tan", "sinh", "cosh", "tanh", "arctan", "min", "max", "erf", "erfc")
    others = ("bar", "right", "text", "begin", "big", "bigl", "bigr", "biggl", "biggr", "tag")
    return name in GREEK.values() or name in VARIANTS or name in functions or f"\\{name}" in SIGNS or name in others
