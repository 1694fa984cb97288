"""Whether the sentence that leads to a formula speaks of the law at hand, and of nothing else.

The ways to name something else have no end: a duplex, the strength, those who wait, the upper tail. The words with
which an author goes from one function of a law to the next are few. So those are listed, and any other raises a doubt
if it stands where a sentence says what a function is of.
"""

from __future__ import annotations

import re

_GRAMMAR = """a an the its it this that these their such and also as so then thus hence therefore whence consequently
    now next moreover furthermore further however indeed again here there we one us our is are be been being was has
    have having can may will do does of for to in into on with by from after upon all any each every both some which
    where while whereas whose since because if provided above below well turn just th st nd rd rth kth nth ii iii iv
    eq eqs not no only little few let get gets got see sees seen use uses used say way fact form forms note notes easy
    new main raw non part parts case sf hf qf down short lower"""
# Any word that starts with one of these.
_STEMS = """give giving obtain deriv defin express writ yield follow find found show read becom take taking lead reduc
    comput calculat evaluat determin integra differentiat substitut simplif invert invers solv combin divid insert
    plug putt rearrang expand algebra manipulat straightforward simple direct explicit closed result correspond
    associat respective related denot state establish verif check prove proof conclu deduc impl arriv recall observ
    equation formula definition theorem lemma proposition corollary section figure table previous preced propos
    particular general exist finite converg valid hold known called equal clear immediate interest important
    function densit probabilit distribution cumulative surviv reliability unreliability hazard failure rate quantile
    percentile moment mean varian expect value generating order origin random variable law model family life time
    parameter shape scale positive pdf cdf mttf mgf hrf chf instantaneous mortality force
    logarithm gamma beta incomplete lambert euler constant branch binomial expansion"""
_PLAIN = re.compile(rf"(?:{'|'.join(_GRAMMAR.split())})|(?:{'|'.join(_STEMS.split())})\w*|\w+ly|\w")
# An author may call what has the life by any of these, if the law was stated for none of them.
_BEARERS = frozenset(("unit", "component", "item", "device", "product", "system"))

_NOT_PROSE = re.compile(r"\$[^$]*\$|\\\w*(?:ref|cite\w*)\W*[\w:.-]+|\\[a-zA-Z]+|\([^()]{0,12}\)|['’]s\b")
_NUMBER = r"(?:two|three|four|second|third|fourth)"
_IDIOMS = re.compile(
    rf"\bat (?:time|age|once)\b|\baverage life|\b(?:first )?(?:{_NUMBER}|first)(?= (?:\w+ ){{0,2}}moment)"
)
_NAMED_LAW = re.compile(r"\b(?:the|an?) ((?:(?!the\b|of\b)[\w-]+ ){1,5}?)(?:distribution|law|model)\b(?! f)")
_SEVERAL = re.compile(rf"\b{_NUMBER} (?:such|identical|like|of them|are used|units?|components?|stages?|failure)\b")
_FUNCTION = (
    r"(?:densit|distribution function|surviv|reliability|hazard|failure rate|quantile|moment|mean|varian|pdf|cdf|mttf)"
)
_UP_TO_A_VERB = r"(?:(?!\b(?:is|are|has|have|we|it|can|may|gives?|takes?|follows?|by|from|using)\b)[^,:;])*"
# Where a sentence says what a function is of: after a preposition, before "has", and just before the function's name.
_PLACES = (
    re.compile(rf"\b(?:for|of|with|in|at|under|during|after|before|between|among|on)\b{_UP_TO_A_VERB}"),
    re.compile(r"\b(?:if|when|once)\b[^,:;]*"),
    re.compile(r"(?:^|(?<=[,:;]))[^,:;]*(?<!we)(?<!one) ha(?:s|ve)\b"),
    re.compile(rf"\w+(?=[ -]{_FUNCTION})"),
)
# These say how a formula is found, or what it is like.
_ASIDES = re.compile(r", which\b[^,]*|\b(?:by|using|from|via|applying)\b(?:(?!\b(?:the mean|for|is|are|has)\b)[^,:])*")


def _prose(text: str) -> str:
    return _IDIOMS.sub(" ", " ".join(_NOT_PROSE.sub(" ", text).split()).lower())


def _words_of(text: str) -> list[str]:
    return re.findall(r"[^\W\d_]+", text.lower())


def other_subject(sentence: str, earlier: str, stating: str, section: str) -> str:
    """The words of a sentence that are neither usual nor in the sentence `stating` the law.

    The law itself may go by its initials, or by any name that the `section` has used. The `earlier` prose, since the
    last display, counts only if it speaks of several units.

    >>> other_subject("A moment's thought gives the hazard rate of the unit", "", "A life has the density", "")
    ''
    >>> other_subject("The duplex has the density", "", "A unit has the reliability", "")
    'duplex'
    """
    text, known = _prose(sentence), set(_words_of(stating))
    if (several := _SEVERAL.search(f"{_prose(earlier)} {text}")) and several[0] not in _prose(stating):
        return several[0]
    names = {*_words_of(section), *_words_of(" ".join(re.findall(r"\b[A-Z]\w*[A-Z]\b", sentence)))}
    for named in _NAMED_LAW.findall(text):
        if any(w not in names and (w in ("gamma", "beta") or not _PLAIN.fullmatch(w)) for w in _words_of(named)):
            return str(named).strip()
    text = _ASIDES.sub(" ", _NAMED_LAW.sub("the law", text))
    if re.search(_FUNCTION, text):
        text = " ".join(found for place in _PLACES for found in place.findall(text))
    known |= set() if known & _BEARERS else _BEARERS
    others = (word for word in _words_of(text) if word not in known and not _PLAIN.fullmatch(word))
    return ", ".join(list(dict.fromkeys(others))[:3])
