"""A root in closed form. Algebra offers candidates, and one is taken only if it is the root that numerics find."""

from __future__ import annotations

from itertools import islice
from typing import Any

import sympy as sp

from symcascade.algebra.conditions import finished
from symcascade.algebra.equations import candidates
from symcascade.core.errors import EvaluationError, LimitError
from symcascade.core.limits import Budget
from symcascade.core.ranges import Range
from symcascade.core.scope import active
from symcascade.expressions import nodes
from symcascade.expressions.unsolved import Root, is_closed
from symcascade.numerics.evaluate import evaluate, relative_gap
from symcascade.numerics.sampling import number_at, points

# A candidate must match at so many points, of at most so many tried.
_MATCHES, _TRIES = 4, 12
_SPLIT_CASES = 3


def closed_root(gap: sp.Expr, x: sp.Dummy, span: Range, unknown: sp.Symbol) -> sp.Expr:
    """The x in the span at which the gap is 0. `unknown` is the model's symbol for which x stands."""
    scope, unsolved = active().without(unknown), Root(gap, x, span.low, span.high)
    branches = _branches(finished(nodes.replaced(gap, {x: unknown}))) if is_closed(gap) else []
    options = [option for f in branches if unknown in nodes.free(f) for option in candidates(f, sp.S.Zero, unknown)]
    options = [option for option in options if not option.has(sp.I, sp.nan, sp.zoo)]
    if not options and scope.symbols & nodes.free(unsolved):
        return unsolved
    found = 0
    for point in islice(points(scope), _TRIES):
        try:
            value = evaluate(unsolved, point, 12, Budget(1e7), provisional=True).number
        except (EvaluationError, LimitError) as error:
            if not nodes.free(unsolved) and isinstance(error, EvaluationError):
                raise
            continue
        options, found = [option for option in options if _matches(option, point, value)], found + 1
        if found == _MATCHES or not options:
            break
    if not found or not options:
        return unsolved
    if nodes.free(options[0]) or number_at(options[0], {}) not in span:
        active().constrain(options[0], f"the solution for {x.name}", span, solution=True)
    return options[0]


def _branches(expr: sp.Expr) -> list[sp.Expr]:
    """The expression under each choice of its cases, as far as a few."""
    found = [expr]
    for _ in range(_SPLIT_CASES):
        splits = [(f, nodes.parts(f, nodes.Cases)[:1]) for f in found]
        found = [g for f, first in splits for g in ([f.xreplace({c: b}) for c in first for b in c.args[1:]] or [f])]
    return found


def _matches(option: sp.Expr, point: dict[sp.Symbol, sp.Expr], value: Any) -> bool:
    try:
        return relative_gap(evaluate(option, point, 15).number, value) < -9
    except (EvaluationError, LimitError):
        return False
