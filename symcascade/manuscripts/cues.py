"""What the words around a display suggest. A cue can only excuse a formula, or say what a letter stands for."""

from __future__ import annotations

import re
from typing import NamedTuple

# So many characters before a display count as near it.
_NEAR = 400


def _words(*patterns: str) -> re.Pattern[str]:
    return re.compile(rf"\b(?:{'|'.join(patterns)})", re.I)


# The display is an equation to be solved, or a condition.
EQUATION = _words(
    r"solv(e|es|ed|ing)\b|solutions? (of|to)|roots? of|equat(e|es|ed|ing)\b|satisf|such that|so as to|requir",
    r"(the|an|this|following|likelihood|normal|balance|differential) equations?\b(?!\s*~?\s*[(\\0-9])",
    r"set(s|ting)?\b.{0,60}\b(equal|zero)|if and only if|iff\b|condition\b|constraint|subject to|criterion",
    r"(when|where|whenever|if|until|unless|provided|which|is when)\W*$",
    r"optim|maximi[sz]|minimi[sz]|cross(es|ing|over)|break-?even|threshold|must\b.{0,20}$|hypothes|we (need|want|seek)",
)
# The same, in the words that follow it.
SOLVED = _words(r"solv(e|es|ed|ing)\b|solution|roots?\b|(this|the) (equation|condition)|must be found")
# It is stated as true for all values.
IDENTITY = _words(r"identit|partial.fraction|simplif|expan(d|sion)|binomial theorem|for (all|any|every)\b|factori[sz]")
BOUND = _words(r"bound|inequality|for (all|any|every)\b|always|never exceeds")
# Its = may mean "nearly".
LOOSE = _words(
    r"(for|when|if|is|are|sufficiently|very) (small|large|rare)\b|neglect|negligible|ignor(e|es|ing)\b|dropping",
    r"(first|second|leading|lowest|higher).order\b(?! statistic)|approximat|asymptot|roughly|about\b|in the limit",
    r"long run|steady.state|tends? to|much (less|greater|smaller|larger|faster|shorter)|taylor",
    r"(highly|very) reliable|short (mission|time|interval)|early\b|(upper|lower|far|right|left) tail|rare.event",
    r"heavy.traffic|light.traffic|stirling|(fast|quick|rapid) repair|in practice",
)
# The same, in signs.
_MUCH, _TENDS = re.compile(r"\\(ll|gg)(?![a-zA-Z])|<<|>>|[≪≫]"), re.compile(r"\\(to|rightarrow)(?![a-zA-Z])|→")
# Its sums and products are not those of numbers.
ALGEBRA = _words(r"boolean|top event|cut.?sets?\b|absorption law|idempoten|matri(x|ces)\b|modulo|GF\(|parity|xor\b")
# The law is on whole numbers.
DISCRETE = _words(r"discrete|mass function|p\.?m\.?f|(the|a) geometric (law|dist)|number of|integer.valued")
# It is not meant to hold as it stands.
INEXACT = _words(
    r"incorrect|erroneous|mistake|misprint|wrong|is false|not true|naive|tempting|does not hold",
    r"up to an? \w* ?(constant|factor)|omitting|(apart from|ignoring|dropping) (an? |the )?\w* ?(constant|factor|term)",
)
# Some symbol may have been given a value, or tied to another.
SPECIAL = _words(
    r"assum|suppos|identical|alike|equal\b|same\b|i\.?i\.?d|common|special|particular|standard",
    r"unit (rate|scale|mean|var)|units of|rescal|dimensionless",
    r"without loss|normali[sz]|reduces|becomes|taking|take\b|putting|setting|substitut|example|case\b|if\b|when\b",
    r"perfect|ideal\b|balanced|symmetric|critical|saturat|full load",
)
# The text may have turned to another law or another example, from here on.
TURN = _words(
    r"now\W+(let|consider|suppose|assume|take|turn)|(let|consider|suppose|assume|take) (us )?now|instead|by contrast",
    r"(consider|suppose|assume|let)\b(?![^.]*(ref\b|above|this|as before))[^.]{0,60}"
    r"\b(distribut|law\b|li[fv]e|variable|units?\b|component|system|model)",
    r"(?<!for )example|exercise|problem ?[\d}]|reparam|parametri[sz]|parameteri[sz]|special case|the case (of|wh)",
    r"(another|second|other|different|alternative) (\w+ )?(law|unit|component|model|distribution|family|system)",
)
# The display at hand may be about something that is only made from the law.
DERIVED = _words(
    r"in series|series (system|of)|parallel|standby|redundan|out.of|pair\b|spare|truncat|censor|conditional",
    r"given that|residual|mixture|order statistic|smallest|largest|minimum|maximum|sum of|transformed|baseline",
    r"prior\b|posterior|empirical|estimat|discrete|reversed|equilibrium|biased|limiting|weighted|renewal|excess",
    r"payment|standard(?! dev| err)|inverse(?! of| function| trans| c| dist)|exponentiated|generali[sz]ed",
    r"system('s)? (mttf|mean)|(mttf|failure|life) of the system|repair time|laplace",
)
# A heading with one of these goes on with the law at hand, unless it has a cue for a turn too.
PROPERTY = _words(
    r"propert|densit|distribution function|cumulative|surviv|reliability|hazard|failure rate|quantile|moment|mean",
    r"varian|median|mode\b|shape|generating|pdf|cdf|mttf|expect|characteristic|definition",
)
# A letter is being given a meaning of the author's own.
INTRODUCTION = _words(r"(let|define|defining|put|write|writing|set|introduce)\b")
# A density need not integrate to 1 on its own.
PART = _words(
    r"joint|bivariate|proportional|kernel|likelihood|improper|prior\b|mixed|defective|sub-?densit|spectral|mass\b",
    r"atom|discrete|continuous part|renewal|unnormali|(a|normali\w+) constant|censor|payment|cure",
)
# The words for the functions of a law.
NAMING = {
    "DENSITY": _words(r"densit|p\.?d\.?f"),
    "QUANTILE": _words(r"quantile|percentile|inverse|invert"),
    "CUMULATIVE": _words(r"(cumulative|integrated) (hazard|failure)"),
    "SURVIVAL": _words(r"surviv|reliabilit"),
    "HAZARD": _words(r"hazard|failure rate"),
    "CDF": _words(r"unreliabilit|distribution function|c\.?d\.?f"),
}
_SYMBOL = r"\$\s*(\\?[a-zA-Z]+(?:_\w)?)\s*\$"
_NEGATIVE = re.compile(
    rf"(?<![\w-])(?<!non )(?<!not )(?<!or )negative\s+(?:(?:shape|drift|slope|parameter|values of)\s+)*{_SYMBOL}"
    rf"|{_SYMBOL}\s+(?:is|be)\s+negative\b(?!\s+(?:or|bin|exp))"
)
_REAL = re.compile(rf"\b(?:all|any|every)\s+real\s+(?:numbers?\s+)?{_SYMBOL}")
_SENTENCE_END = re.compile(r"(?<!\b[a-z])(?<!\b[Ee]q)(?<!\bal)(?<!\bresp)[.!?](?=\s+[^a-z\s]|\s*$)|\n\n")


def found(cue: re.Pattern[str], text: str) -> str:
    """The words that match, outside any formula.

    >>> found(EQUATION, "It matches one unit at the time when"), found(EQUATION, "Integration gives")
    ('when', '')
    """
    match = cue.search(" ".join(re.sub(r"\$[^$]*\$", "X", text).split()))
    return match[0].strip(" :,.*") if match else ""


class Cues(NamedTuple):
    """The words near a step that suggest a special case, an approximation, and that it is not meant to hold."""

    special: str = ""
    loose: str = ""
    inexact: str = ""
    # Those that suggest an algebra of events, bits or matrices.
    algebra: str = ""


def near(prose: str) -> str:
    return prose[-_NEAR:]


def around(words: str, prose: str, display: str) -> Cues:
    special = found(SPECIAL, f"{near(prose)} {words}") or found(EQUATION, words)
    sign = _MUCH.search(f"{near(prose)} {words} {display}") or _TENDS.search(words)
    return Cues(special, found(LOOSE, words) or (sign[0] if sign else ""), found(INEXACT, words), found(ALGEBRA, words))


def ranges_in_words(text: str) -> list[str]:
    """
    >>> ranges_in_words("Since the drift $m$ is negative, and $t$ is non-negative,")
    ['m < 0']
    """
    text = "" if re.search(r"\b(otherwise|zero|vanish|exclud|cannot|never|unless)", text) else text
    negative = (match[1] or match[2] for match in _NEGATIVE.finditer(text))
    real = (match[1] for match in _REAL.finditer(text))
    return [*(f"{symbol} < 0" for symbol in negative), *(rf"-\infty < {symbol} < \infty" for symbol in real)]


def last_sentence(text: str) -> int:
    """Where it starts."""
    ends = [end.end() for end in _SENTENCE_END.finditer(text) if re.search(r"\w", text[end.end() :])]
    return ends[-1] if ends else 0


def first_sentence(text: str) -> int:
    """Where it ends."""
    return next((end.end() for end in _SENTENCE_END.finditer(text) if re.search(r"\w", text[: end.start()])), len(text))
