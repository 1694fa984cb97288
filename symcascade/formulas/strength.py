"""What is known of stress against strength."""

from __future__ import annotations

import sympy as sp

from symcascade.algebra.rational import simplest
from symcascade.algebra.shifts import neatest
from symcascade.algebra.tidy import common_factor, merged
from symcascade.definitions.laws.finite import Empirical
from symcascade.definitions.strength.cascade import Cascade
from symcascade.definitions.strength.crossings import GaussianProcess
from symcascade.definitions.strength.interference import StressStrength
from symcascade.expressions.unsolved import is_closed
from symcascade.formulas.exact import Exact
from symcascade.formulas.rules import form


@form(Cascade, "reliability")
def _sum_of_marginals(by: Exact, cascade: Cascade, n: sp.Expr, compact: bool) -> sp.Expr:
    if compact:
        return 1 - by.ask(cascade.outcome, n, False, True)
    marginals = [(sp.Integer(s), True, False) for s in range(1, n + 1)]

    def integrals() -> sp.Expr:
        return sp.Add(*(by.stable.ask(cascade.outcome, *marginal) for marginal in marginals))

    by.step("As the sum of the marginal reliabilities", n, integrals)  # this step is told before the integrals are done
    total = sp.Add(*(by.ask(cascade.outcome, *marginal) for marginal in marginals))
    return by.step("As the sum of the marginal reliabilities", by.polished(total, common_factor), integrals)


@form(StressStrength, "chance")
def _either_conditioning(by: Exact, model: StressStrength, fails: bool) -> sp.Expr:
    if isinstance(model.stress, Empirical) and isinstance(model.strength, Empirical):
        share = _share_above(model.strength, model.stress)
        return 1 - share if fails else share
    found = model.chance(by, fails)
    if is_closed(found) or (by.showing and is_closed(model.chance(Exact(), fails))):
        return by.polished(found, neatest)
    # Conditioning on the other variable may close the integral, and is a second route if it does not.
    stress, strength = by.support(model.stress), by.support(model.strength)
    return model.given_strength(by, fails) if not stress.places and not strength.places else found


def _share_above(first: Empirical, second: Empirical) -> sp.Expr:
    """The share of pairs in which the first sample's value exceeds the second's, by one merge of the two."""
    pairs = below = 0
    for value in first.sample:
        while below < len(second.sample) and second.sample[below] < value:
            below += 1
        pairs += below
    return sp.Rational(pairs, len(first.sample) * len(second.sample))


@form(StressStrength, "mean_cycles")
def _factored_mean(by: Exact, model: StressStrength, decay: sp.Expr) -> sp.Expr | None:
    return by.polished(model.mean_cycles(by, decay), simplest) if decay == 1 else None


@form(GaussianProcess, "crossing_rate")
def _one_exponential(by: Exact, process: GaussianProcess, level: sp.Expr) -> sp.Expr:
    return by.polished(process.crossing_rate(by, level), merged)
