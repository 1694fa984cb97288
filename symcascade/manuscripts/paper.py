"""A manuscript with its formulas read, and each display set in the words around it."""

from __future__ import annotations

import re
from dataclasses import dataclass, field
from itertools import pairwise

from symcascade.manuscripts import cues
from symcascade.manuscripts.blocks import Display, Heading, Prose
from symcascade.manuscripts.chains import Formula
from symcascade.manuscripts.source import Source
from symcascade.notation.pasted import Condition
from symcascade.notation.pasted.habits import Habits

_MARKUP = re.compile(r"\\(begin|label|vspace)\s*\{[^{}]*\}|\\(noindent|begingroup|small|par|newline)\b|[{}]")
_WHERE = re.compile(r"\W*(and\W+)?(where|with|in which|here)\W*", re.I)
_LONGEST = 1000
_RELATION = re.compile(r"[=<>≤≥∈]|\\(le|ge|in|lt|gt|ll|gg)(q|qslant)?(?![a-zA-Z])")


@dataclass
class Passage:
    """A display, and all that stands between it and the one before."""

    display: Display
    formula: Formula
    headings: list[Heading] = field(default_factory=list)
    # The prose since the last display or section, and the formulas in it.
    prose: str = ""
    earlier: list[Formula] = field(default_factory=list)
    # The sentence that leads to the display and the one that follows it, and their formulas.
    before: str = ""
    after: str = ""
    leading: list[Formula] = field(default_factory=list)
    trailing: list[Formula] = field(default_factory=list)
    # The sentence up to the display, with any words of it that stand before earlier displays.
    sentence: str = ""
    # The ranges that the two sentences give in words.
    worded: list[Formula] = field(default_factory=list)

    # The displays that follow it after "where".
    explained_by: list[Formula] = field(default_factory=list)

    @property
    def words(self) -> str:
        return f"{self.before} {self.after}"

    @property
    def runs_on(self) -> bool:
        """Whether the words after the display finish its sentence, or explain its names."""
        return re.match(r"[\s,]*([a-z$]|Here\b)", self.after) is not None

    @property
    def ranges(self) -> list[Condition]:
        """Those in the two sentences."""
        formulas = [*self.trailing, *self.leading, *self.worded]
        return [c for f in formulas for c in (*f.conditions, *(c for chain in f.chains for c in chain.conditions))]


def passages(source: Source) -> list[Passage]:
    habits = Habits(" ".join(_words(block) for block in source.blocks))
    shown = {block: Formula.cut(block.text) for block in source.displays}
    inline = {text: Formula.cut(text) for b in source.blocks if isinstance(b, Prose) for _, text in b.formulas}
    for formulas, displayed in ((shown.values(), True), (inline.values(), False)):
        for formula in formulas:
            habits.learn(formula.tokens, displayed)
    for formula in shown.values():
        formula.read(habits, displayed=True)
    for text, formula in inline.items():
        if _RELATION.search(text):
            formula.read(habits, displayed=False)

    def within(prose: Prose, start: int, end: int) -> list[Formula]:
        return [inline[text] for at, text in prose.formulas if start <= at < end and _RELATION.search(text)]

    found, headings, proses = list[Passage](), list[Heading](), list[Prose]()
    for previous, block in zip([None, *source.blocks], source.blocks, strict=False):
        if isinstance(block, Heading):
            headings.append(block)
            proses = proses if block.level else []
        elif isinstance(block, Prose):
            proses.append(block)
            if isinstance(previous, Display) and _goes_on(block):
                end = cues.first_sentence(block.text)
                found[-1].after, found[-1].trailing = block.text[:end], within(block, 0, end)
        else:
            passage = Passage(block, shown[block], headings, " ".join(prose.text for prose in proses))
            passage.earlier = [formula for prose in proses for formula in within(prose, 0, len(prose.text))]
            if isinstance(previous, Prose):
                start = cues.last_sentence(previous.text)
                passage.before = _MARKUP.sub(" ", previous.text[start:])
                passage.leading = within(previous, start, len(previous.text))
            elif isinstance(previous, Display):
                passage.before, passage.leading = found[-1].before, found[-1].leading
            is_new = not found or headings or cues.last_sentence(passage.prose) or re.match(r"\W*[A-Z]", passage.before)
            passage.sentence = passage.before if is_new else f"{found[-1].sentence}, {passage.before}"[-_LONGEST:]
            found.append(passage)
            headings, proses = [], []
    for passage in found:
        passage.worded = [Formula.cut(text) for text in cues.ranges_in_words(passage.words)]
        for formula in passage.worded:
            formula.read(habits, displayed=False)
    for passage, following in reversed(list(pairwise(found))):
        if not following.headings and _WHERE.fullmatch(_MARKUP.sub(" ", following.prose)):
            passage.explained_by = [following.formula, *following.explained_by]
    return found


def _words(block: object) -> str:
    return block.text if isinstance(block, Prose) else block.title if isinstance(block, Heading) else ""


def _goes_on(prose: Prose) -> bool:
    """Whether the words after a display are about it, and do not merely lead to the next."""
    text = _MARKUP.sub(" ", prose.text).lstrip(" \n,.*")
    is_whole_sentence = cues.first_sentence(text) < len(text.rstrip()) or text.rstrip().endswith(".")
    return is_whole_sentence or re.match(r"(where|for|with|if|when|provided|here|valid|as long)\b|\$", text) is not None
