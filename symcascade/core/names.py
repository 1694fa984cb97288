"""One spelling for each symbol, and the natural order of names."""

import keyword
import re
import unicodedata

_LOWER = (
    "alpha beta gamma delta epsilon zeta eta theta iota kappa lambda mu nu xi omicron pi rho varsigma sigma tau "
    "upsilon phi chi psi omega"
)
GREEK = dict(zip("αβγδεζηθικλμνξοπρςστυφχψω", _LOWER.split(), strict=True))
GREEK |= {letter.upper(): GREEK[letter].capitalize() for letter in "γδθλξπσυφψω"}
GREEK_NAMES = frozenset(GREEK.values()) - {"omicron"}
VARIANTS = {f"var{name}": name for name in ("epsilon", "theta", "rho", "phi", "kappa")}
_AFTER_NUMBERS = 10**18


def canonical(name: str) -> str:
    r"""The one spelling of a name.

    >>> [canonical(name) for name in ("λ", r"\lambda", "lambda_", "p_{1,2}", "p_{12}", "λ₁")]
    ['lambda', 'lambda', 'lambda', 'p_1_2', 'p_12', 'lambda_1']
    """
    name = re.sub("[₀-₉]+", lambda digits: "_" + digits[0], name.strip())
    name = unicodedata.normalize("NFKC", name).replace(",", "_")
    name = re.sub(r"[\\{}\s]", "", "".join(GREEK.get(letter, letter) for letter in name))
    if name.endswith("_") and keyword.iskeyword(name[:-1]):
        name = name[:-1]
    return "_".join(VARIANTS.get(part, part) for part in name.split("_"))


def natural(name: str) -> tuple[list[tuple[int, str]], str]:
    """Sort key: alphabetical, with numbers by value and a capital before its small letter.

    >>> sorted(["p_10", "k", "p_2", "K"], key=natural)
    ['K', 'k', 'p_2', 'p_10']
    """
    parts = re.findall(r"[0-9]{1,18}|[^0-9]+", name)
    return [(int(part), "") if part[0] in "0123456789" else (_AFTER_NUMBERS, part.lower()) for part in parts], name
