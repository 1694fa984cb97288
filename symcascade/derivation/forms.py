"""The form in which a result is shown. Values, claims and code rest on the derived formula, which this must equal."""

from __future__ import annotations

from contextlib import suppress
from dataclasses import dataclass, field
from functools import lru_cache, partial
from itertools import islice

import sympy as sp

from symcascade.algebra.conjugates import in_its_roots
from symcascade.algebra.presentation import LARGEST, best_form
from symcascade.algebra.reading import effort
from symcascade.core.errors import SymcascadeError
from symcascade.core.scope import Scope, within_scope
from symcascade.definitions.rewards import Reward
from symcascade.definitions.strength.cascade import Cascade
from symcascade.derivation.agreement import agrees
from symcascade.derivation.letters import Letters
from symcascade.derivation.modules import named_modules
from symcascade.derivation.numerals import Held, as_typed, with_numbers_held
from symcascade.expressions import nodes
from symcascade.expressions.general import has_unknowns
from symcascade.expressions.unsolved import Module, is_closed
from symcascade.formulas.exact import Exact
from symcascade.numerics.sampling import number_at, points
from symcascade.printing.printer import as_decimal, readable
from symcascade.result import Result

# A sum is taken as negative if it is so at this many points. Either way round, the formula is the same.
_SIGN_POINTS = 12
# Decimals stay as typed unless the formula then takes so many times the effort, and so much more.
_TYPED_FACTOR, _TYPED_EXTRA = 1.6, 4


@dataclass(frozen=True)
class Form:
    """`source` is the result that it is a form of: the same one, or its twin with the numbers `held` as symbols."""

    source: Result
    formula: sp.Expr
    held: Held = field(default_factory=dict)

    @property
    def shown(self) -> sp.Expr:
        return as_typed(self.formula, self.held)

    def with_names(self) -> tuple[sp.Expr, dict[sp.Symbol, sp.Expr]]:
        """For a typeset formula, which can say "where"."""
        label, letters = self.source.label, Letters(self.source)
        if nodes.parts(self.formula, Module):
            return named_modules(self.formula, letters.new("MGK"))
        times = [arg for arg in (label.args if label else ()) if arg.is_Symbol]
        stem = letters.new("srzw")
        found = times and in_its_roots(self.formula, times[-1], sp.symbols(f"{stem}_1 {stem}_2"))
        formula, meanings = found or (self.formula, {})
        return as_typed(formula, self.held), {name: as_typed(meaning, self.held) for name, meaning in meanings.items()}


@lru_cache(maxsize=256)
def form_of(result: Result) -> Form:
    if nodes.parts(result.formula, Module):  # it is as short as it can be, and costly to evaluate
        return Form(result, result.formula)
    if rewards := _rewards_as_integrals(result):
        return Form(result, nodes.replaced(result.formula, rewards))
    own = Form(result, _tidied(result))
    if result.formula.is_Rational or nodes.size(result.formula) > LARGEST or not _has_long_numbers(result):
        return own
    if (found := with_numbers_held(result)) is None:
        return own
    typed = Form(found[0], _tidied(found[0]), found[1])
    allowed = effort(own.formula)
    if any(map(as_decimal, result.scope.numerals)):
        has_surds = any(power.base.is_Rational for power in nodes.parts(own.formula, sp.Pow))
        allowed = (_TYPED_FACTOR + has_surds) * allowed + _TYPED_EXTRA
    is_better = effort(typed.shown) < allowed
    return typed if is_better and agrees(result, nodes.replaced(typed.formula, typed.held), result.formula) else own


def _rewards_as_integrals(result: Result) -> dict[sp.Expr, sp.Expr]:
    """A reward with no closed form is computed on a larger chain, which a reader would take for the model's own."""
    shown: dict[sp.Expr, sp.Expr] = {}
    for measure in result.measures:
        asked = measure.question and measure.question.stated.__self__
        if isinstance(asked, Reward) and measure.question.args and not is_closed(measure.formula):
            with within_scope(Scope.of(measure.scope)):
                shown |= asked.in_its_own_states(Exact().stable, *measure.question.args)
    return shown


def _has_long_numbers(result: Result) -> bool:
    """Whether exact arithmetic has made numbers that were not typed."""
    numbers = {abs(number) for number in readable(result.formula).atoms(sp.Rational)}
    return any(
        max(number.p, number.q) > 12 or number.q in (5, 10) for number in numbers - result.scope.numerals
    ) or any(power.base.is_Rational for power in nodes.parts(result.formula, sp.Pow))


def _tidied(result: Result) -> sp.Expr:
    """A cascade's inclusion-exclusion sum is the form that its papers print."""
    formula = result.formula
    subjects = (measure.question.stated.__self__ for measure in result.measures if measure.question)
    if nodes.size(formula) > LARGEST or has_unknowns(formula) or any(isinstance(s, Cascade) for s in subjects):
        return formula
    with within_scope(Scope.of(result.scope)) as scope, suppress(SymcascadeError):
        found = best_form(readable(formula), partial(_is_negative, result))
        return found if scope.constraints.keys() <= result.scope.constraints.keys() else formula
    return formula


def _is_negative(result: Result, gap: sp.Expr) -> bool:
    if not nodes.free(gap) <= result.scope.symbols or nodes.parts(gap, nodes.Node):
        return False
    with suppress(SymcascadeError, TypeError):
        values = [number_at(gap, point) for point in _sign_points(result)]
        return all(value <= 0 for value in values) and any(value < 0 for value in values)
    return False


@lru_cache(maxsize=16)
def _sign_points(result: Result) -> list[dict[sp.Symbol, sp.Expr]]:
    return list(islice(points(result.scope), _SIGN_POINTS))
