"""A derivation told in order: the model's own equations, the definition, the algebra and the result.

Each step that equals the result is checked numerically against the formula, and so against the one before.
"""

from __future__ import annotations

from collections.abc import Iterator
from contextlib import suppress
from dataclasses import replace
from functools import lru_cache
from typing import Any

import sympy as sp

from symcascade.algebra.conditions import finished
from symcascade.core.errors import SymcascadeError
from symcascade.core.scope import Scope, within_scope
from symcascade.derivation.agreement import agrees
from symcascade.derivation.forms import Form, form_of
from symcascade.derivation.letters import Letters
from symcascade.derivation.modules import is_in_modules
from symcascade.derivation.numerals import as_typed
from symcascade.derivation.remainders import error_in_words, is_approximate
from symcascade.derivation.telling import algebra, chains, constructions, strength, structures, trees
from symcascade.derivation.telling.stages import Stage
from symcascade.expressions import nodes, unsolved
from symcascade.printing.plain import plain
from symcascade.printing.printer import readable
from symcascade.result import Result

__all__ = ["Stage", "algebra_steps"]

_DEFINITIONS = {
    unsolved.Transient: "from the chain's forward equations",
    unsolved.Stepped: "from the powers of the chain's transition matrix",
    unsolved.Occupation: "from the chain's first-step equations",
    unsolved.Stationary: "from the chain's balance equations",
    unsolved.LongRun: "from the chain's closed classes",
    unsolved.Expectation: "over the states of the parts",
}
_MODELS = (unsolved.ChainNode, unsolved.Expectation)
_UNCHECKED = " (too costly to check numerically)"


@lru_cache(maxsize=64)
def algebra_steps(result: Result) -> list[Stage]:
    """The last is the result. Each `value` is exact, and each `form` is as it is printed."""
    form = form_of(result)
    with within_scope(Scope.of(form.source.scope)):
        stages = [*_on_the_way(form.source), _last(result, form)]
    return _with_remarks_joined(_checked(result, _distinct([_with_numbers(stage, form) for stage in stages])))


def _on_the_way(result: Result) -> Iterator[Stage]:
    if result.reasons:
        yield from (Stage(reason.text, equations=reason.equations) for reason in result.reasons)
        return
    definition, letters = readable(result.limit.shown if result.limit else result.definition), Letters(result)
    if stages := constructions.whole(result, letters):
        yield from stages
        return
    yield from constructions.remarks(result)
    opening, is_a_chain = [], False
    with suppress(SymcascadeError):
        opened = readable(_with_models(result.limit.shown if result.limit else result.definition))
        opening = chains.opening(result, opened, letters)
        is_a_chain = bool(opening)
        opening = opening or trees.opening(result, opened, letters) or structures.opening(result, opened, letters)
    yield from (*opening, *trees.of_importance(result))
    # Several large structures would all be printed in the same words.
    if not opening and len(nodes.parts(result.formula, unsolved.Module)) < 2:
        with suppress(SymcascadeError):
            opening = strength.opening(result, letters)
        how = next((f", {text}" for kind, text in _DEFINITIONS.items() if nodes.parts(definition, kind)), "")
        yield from (*opening, Stage("With the laws put in:" if opening else f"By definition{how}:", definition))
    with suppress(SymcascadeError):
        yield from trees.of_modules(result.formula)
    if is_a_chain and not result.limit:
        with suppress(SymcascadeError):
            yield from chains.transformed(opened)
    elif not result.limit:
        yield from _of_the_algebra(result, definition, letters)


def _with_models(definition: sp.Expr) -> sp.Expr:
    """A lemma is taken at its word, unless it stands for a chain or a structure."""

    def rule(part: Any) -> Any:
        is_a_model = isinstance(part, unsolved.Lemma) and isinstance(part.definition, _MODELS)
        return part.definition if is_a_model else part

    return nodes.rewritten(definition, rule)


def _of_the_algebra(result: Result, definition: sp.Expr, letters: Letters) -> Iterator[Stage]:
    is_closed = unsolved.is_closed(result.formula)
    with suppress(SymcascadeError):
        if is_closed and (changed := algebra.by_substitution(definition, letters)):
            yield changed
            return
    for caption, build in result.quantity.steps.items():
        with suppress(SymcascadeError):
            form = readable(finished(build()))
            if nodes.size(form) < algebra.LARGEST_STEP and plain(form) != plain(result.formula):
                yield from filter(None, [Stage(f"{caption}:", form), algebra.in_partial_fractions(form)])
    with suppress(SymcascadeError):
        if not is_closed and (series := algebra.as_a_series(result.formula) or algebra.as_a_series(result.definition)):
            yield replace(series, form=readable(finished(series.form)))


def _last(result: Result, form: Form) -> Stage:
    if result.limit and isinstance(result.limit.shown, unsolved.Limit):
        return Stage("In the limit:", form.formula)
    if result.limit:
        return Stage(f"The leading terms, {error_in_words(result)}:", form.formula, relation="≈")
    is_closed = unsolved.is_closed(result.formula)
    text = "In closed form:" if is_closed else "No closed form was found; the exact result is:"
    text = "By modules:" if is_in_modules(result.formula) else text
    return Stage(text, form.formula, relation="≈" if is_approximate(result) else "=")


def _with_numbers(stage: Stage, form: Form) -> Stage:
    def shown(expr: sp.Expr | None) -> sp.Expr | None:
        return None if expr is None else as_typed(readable(expr), form.held)

    value = stage.value if stage.form is None else stage.form
    return replace(
        stage,
        form=shown(stage.form),
        equations=[(shown(left), shown(right)) for left, right in stage.equations],
        value=None if value is None else nodes.replaced(value, form.held),
    )


def _distinct(stages: list[Stage]) -> list[Stage]:
    """Forms that differ only in the names of bound variables are one step."""
    *earlier, last = stages
    seen: set[str | None] = {plain(last.form)} if earlier else set()
    kept = []
    for stage in earlier:
        text = None if stage.form is None else plain(stage.form)
        if text is None or text not in seen:
            kept.append(stage)
        seen.add(text)
    return [*kept, last]


def _checked(result: Result, stages: list[Stage]) -> list[Stage]:
    """A step that fails is left out, and one that cannot be evaluated says so.

    The definition is what verification compares with the formula, so it is not compared again.
    """
    if result.limit:
        return stages
    kept, definition = [stages[-1]], readable(result.definition)
    for stage in reversed(stages[:-1]):
        is_known = stage.value is None or stage.value == definition
        verdict = is_known or agrees(result, stage.value, result.formula)
        if verdict is not False:
            kept.append(stage if verdict else replace(stage, text=stage.text.removesuffix(":") + _UNCHECKED + ":"))
    return kept[::-1]


def _with_remarks_joined(stages: list[Stage]) -> list[Stage]:
    """Every step has a display, so a remark with none goes before the caption of the next."""
    joined, remarks = [], []
    for stage in stages:
        remarks.append(stage.text)
        if stage.form is not None or stage.equations:
            joined.append(replace(stage, text=" ".join(remarks)))
            remarks = []
    return joined
