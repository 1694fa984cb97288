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
from symcascade.manuscripts.paper import Passage
from symcascade.manuscripts.questions import Finding, Oracle, Question
from symcascade.manuscripts.setting import Result, Setting
from symcascade.manuscripts.steps import Course
from symcascade.notation.pasted.pending import Call


def walk(passages: list[Passage], known: Mapping[Question, Finding]) -> tuple[list[Result], list[Question]]:
    """The results, and the questions whose answers had to be guessed."""
    oracle, context, results, numbers = Oracle(known), Context(passages), list[Result](), count(1)
    last: Course | None = None
    for passage in passages:
        context.enter(passage)
        display, chains = passage.display, passage.formula.chains
        if reason := _why_not(passage):
            results.append(Result(display.place(0, len(display.text)), Finding.skipped(reason), context.position))
            _note_unread(passage, context)
            last = None
            continue
        main = next((chain for chain in chains if not chain.is_aside), None)
        found, previous = list[Result](), last
        for chain in sorted(chains, key=lambda chain: not chain.is_aside):  # what follows "where" is needed first
            setting = Setting(chain, context, oracle, next(numbers))
            if chain is main and display.directive:
                against_a_model(setting, display.directive)
                last = None
            else:
                last = Course(setting)
                last.follow(previous if chain is main else None)
            found += setting.results
        results += sorted(found, key=lambda result: result.place.line)
    return results, list(oracle.open)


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
