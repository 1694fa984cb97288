"""Whether a density integrates to 1, and over which range."""

from __future__ import annotations

from contextlib import suppress
from dataclasses import replace
from itertools import product

import sympy as sp

from symcascade.claims.records import Note
from symcascade.claims.slips import shortened
from symcascade.claims.truth import order
from symcascade.claims.verdict import judged
from symcascade.core.errors import SymcascadeError
from symcascade.core.ranges import POSITIVE
from symcascade.expressions import nodes
from symcascade.expressions.unsolved import is_closed
from symcascade.manuscripts import allowances
from symcascade.manuscripts.questions import Finding, Mass
from symcascade.manuscripts.trials import Trial
from symcascade.notation.pasted import Condition, Member
from symcascade.notation.pasted.pending import Rounded, as_exact
from symcascade.numerics.evaluate import relative_gap
from symcascade.printing.plain import plain

_X, _ONE = sp.Dummy("x"), Member(sp.S.One)
# An integral of up to so many nodes is quoted.
_SHORT = 40
_LINE, _BELOW_ZERO = (-sp.oo, sp.oo), (sp.Rational(-7, 13), sp.Rational(-401, 13))
# The letters of normalising constants, and those of the weights of a mixture.
_CONSTANTS, _WEIGHTS = frozenset("cCkKAN"), frozenset(("p", "q", "w", "pi"))
# How near to 1 an integral must be, as a power of ten.
_CLOSE, _IF_ROUNDED = -10, -2


def judge_mass(mass: Mass) -> Finding:
    finite = []
    for support, density in product(mass.supports, mass.densities):
        with suppress(SymcascadeError):
            # Most ranges are wrong guesses, on which the algebra would be wasted.
            trial = _trial(mass, density, support, by_algebra=support == mass.supports[0])
            pairs = list(filter(None, (allowances.values(trial, p) for p in allowances.generic_points(trial, 3))))
            close = _IF_ROUNDED if density.has(Rounded) else _CLOSE
            if pairs and all(relative_gap(*pair) < close for pair in pairs):
                if not mass.is_stated:
                    return replace(Finding.skipped(mass.excuse), support=support)
                return _confirmed(_trial(mass, density, support), support)
            finite += [(trial, density, support)] if pairs else []
    if mass.excuse:
        return Finding.skipped(mass.excuse, differs=bool(finite))
    likeliest = _LINE if _LINE in mass.supports and _fades_below_zero(mass) else mass.supports[0]
    found = next((entry for entry in finite if entry[2] == likeliest), None)
    if found is None:
        return Finding.skipped(f"it states a density, whose integral {_over(likeliest)} could not be found")
    return _refuted(mass, *found)


def _fades_below_zero(mass: Mass) -> bool:
    """As a density on the whole line does. One for a life grows there, or changes sign, or is not real."""
    sides = (nodes.replaced(mass.densities[0], {mass.x: place}) for place in _BELOW_ZERO)
    with suppress(SymcascadeError, ArithmeticError):
        trial = Trial.of(next(sides), next(sides), mass.conditions)
        pairs = filter(None, (allowances.values(trial, point) for point in allowances.generic_points(trial, 3)))
        return any(near > 0 and far >= 0 and order(far, near) < 0 for near, far in pairs)
    return False


def _trial(mass: Mass, density: sp.Expr, support: tuple[sp.Expr, sp.Expr], by_algebra: bool = True) -> Trial:
    whole = nodes.Integral(nodes.replaced(density, {mass.x: _X}), _X, *support)
    width = support[1] - support[0]
    ordered = (
        [Condition(width, POSITIVE, "its range is not empty")] if nodes.free(width) and not width.has(sp.oo) else []
    )
    return Trial.of(whole, sp.S.One, [*mass.conditions, *ordered], by_algebra=by_algebra)


def _over(support: tuple[sp.Expr, sp.Expr]) -> str:
    return f"from {plain(support[0])} to {plain(support[1])}"


def _confirmed(trial: Trial, support: tuple[sp.Expr, sp.Expr]) -> Finding:
    judgement, words = judged(trial.truth, _ONE, explain=False), f"the density integrates to 1 {_over(support)}"
    if judgement:
        return Finding(judgement, remark=words, support=support)
    if trial.left.has(Rounded):
        rounded = replace(judgement, verdict="agrees", counterexample=None, certified=False)
        return Finding(rounded, remark=f"{words}, to within 1%", support=support)
    return replace(
        Finding.skipped(f"it states a density, which seems to integrate to 1 {_over(support)}"), support=support
    )


def _refuted(mass: Mass, trial: Trial, density: sp.Expr, support: tuple[sp.Expr, sp.Expr]) -> Finding:
    judgement, total = judged(trial.truth, _ONE, explain=False), trial.truth.result.formula
    if judgement.verdict != "refuted":
        return Finding.skipped(f"it states a density, whose integral {_over(support)} could not be found")
    density = as_exact(density)
    factors = (s for s in sorted(nodes.free(density) - {mass.x}, key=str) if s not in nodes.free(density / s))
    constants = (f"{s} may be a normalising constant" for s in factors if s.name[0] in _CONSTANTS)
    doubt = next(iter([*mass.doubts, *constants]), "")
    if not doubt and (allowances.holds_for_integers(trial) or allowances.holds_in_part(trial)):
        doubt = "it integrates to 1 for some values, which the text may assume"
    if not doubt and sum(s.name.split("_")[0] in _WEIGHTS for s in nodes.free(total)) > 1:
        doubt = "its weights may be meant to add up to 1"
    judgement = replace(judgement, reason=Note(f"the density does not integrate to 1 {_over(support)}"))
    if is_closed(total) and nodes.size(total) < _SHORT:
        repaired = density / total
        hint = Note("it must be divided by", (shortened(total),), shortened(repaired), terms=(total,), repair=repaired)
        judgement = replace(judgement, hints=(hint,))
    return Finding(
        judgement.doubted(doubt) if doubt else judgement, trial.truth.result.definition, differs=True, is_of_mass=True
    )
