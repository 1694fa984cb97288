"""One pass through a paper, which asks about each step and keeps the definitions and the laws up to date.

A pass does not wait for answers. It guesses those that are not yet known, and is run again once they are, so that all
the questions of a paper with no errors are answered at once.
"""

from __future__ import annotations

from collections.abc import Mapping
from itertools import count

import sympy as sp

from symcascade.manuscripts.commented import against_a_model
from symcascade.manuscripts.context import Context
from symcascade.manuscripts.faults import cause
from symcascade.manuscripts.paper import Passage
from symcascade.manuscripts.questions import Finding, Oracle, Question
from symcascade.manuscripts.setting import Result, Setting
from symcascade.manuscripts.steps import Course
from symcascade.notation.pasted.pending import Call


def walk(passages: list[Passage], known: Mapping[Question, Finding]) -> tuple[list[Result], list[Question]]:
    """The results, and the questions whose answers had to be guessed."""
    going = _Walk(Context(passages), Oracle(known))
    return [result for passage in passages for result in going.through(passage)], list(going.oracle.open)


class _Walk:
    def __init__(self, context: Context, oracle: Oracle) -> None:
        self.context, self.oracle, self.numbers = context, oracle, count(1)
        self.last: Course | None = None

    def through(self, passage: Passage) -> list[Result]:
        try:
            self.context.enter(passage)
            if not (reason := _why_not(passage)):
                return self._chains(passage)
        except Exception as error:
            reason = cause(error)
        self.last, display = None, passage.display
        _note_unread(passage, self.context)
        return [Result(display.place(0, len(display.text)), Finding.skipped(reason), self.context.position)]

    def _chains(self, passage: Passage) -> list[Result]:
        chains, directive = passage.formula.chains, passage.display.directive
        main = next((chain for chain in chains if not chain.is_aside), None)
        found, previous = list[Result](), self.last
        for chain in sorted(chains, key=lambda chain: not chain.is_aside):  # what follows "where" is needed first
            setting = Setting(chain, self.context, self.oracle, next(self.numbers))
            if chain is main and directive:
                against_a_model(setting, directive)
                self.last = None
            else:
                self.last = Course(setting)
                self.last.follow(previous if chain is main else None)
            found += setting.results
        return sorted(found, key=lambda result: result.place.line)


def _why_not(passage: Passage) -> str:
    if (passage.display.directive or "").lower() == "skip":
        return "a comment asks to skip it"
    return passage.formula.fault or ("" if passage.formula.chains else "it states no relation")


def _note_unread(passage: Passage, context: Context) -> None:
    """A display that is not read may still give a name a new meaning."""
    tokens = [token for token in passage.formula.tokens if token.kind not in ("_COLUMN", "_ROW", "WORDS")]
    if tokens and tokens[0].kind == "NAME":
        is_call = len(tokens) > 1 and tokens[1].text == "("
        context.lose(Call.of(tokens[0].name, [sp.Symbol("x")]) if is_call else sp.Symbol(tokens[0].name))
