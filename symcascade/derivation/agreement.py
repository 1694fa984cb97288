"""A quick numerical check that two forms of a result are equal."""

from __future__ import annotations

from contextlib import suppress
from itertools import islice

import sympy as sp

from symcascade.core.errors import SymcascadeError
from symcascade.core.limits import Budget
from symcascade.core.scope import Scope
from symcascade.evaluation.instances import has_members_or_laws
from symcascade.evaluation.trials import trials
from symcascade.expressions.choices import choosing, put
from symcascade.expressions.unsolved import is_closed, with_formulas
from symcascade.numerics.evaluate import evaluate, relative_gap
from symcascade.numerics.sampling import points
from symcascade.result import Result

DIGITS = 12
# The points that are tried, those that must agree where both forms are closed, and the work allowed for one value.
_TRIES, _POINTS_IF_CLOSED, _WORK = 5, 3, 4e5


def agrees(result: Result, one: sp.Expr, other: sp.Expr) -> bool | None:
    """None if they could not be compared at any point."""
    if not has_members_or_laws(result):
        return _at_points(result.scope, one, other)
    with suppress(SymcascadeError):
        *_, trial = islice(trials(result), 2)
        with choosing(trial.choice):
            one, other = put(one), put(other)
        return _at_points(trial.result.scope, one, other)
    return None


def _at_points(scope: Scope, *forms: sp.Expr) -> bool | None:
    forms = tuple(map(with_formulas, forms))
    wanted, agreed, budget = _POINTS_IF_CLOSED if all(map(is_closed, forms)) else 1, 0, Budget(2 * _WORK)
    for point in islice(points(scope), _TRIES):
        with suppress(SymcascadeError):
            values = [evaluate(form, point, DIGITS + 2, budget, provisional=True).number for form in forms]
            if relative_gap(*values) >= -DIGITS:
                return False
            agreed += bool(values[0])
        if agreed == wanted:
            break
    return True if agreed else None
