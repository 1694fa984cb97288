"""Measures that are built from other things: rewards, bounds, series and switches. The first step says from which."""

from __future__ import annotations

from dataclasses import replace
from typing import Any

import sympy as sp

from symcascade.algebra.shifts import neatest
from symcascade.definitions.calculus import Calculus
from symcascade.definitions.laws.gram_charlier import GramCharlier, hermite
from symcascade.definitions.laws.measures import Measures
from symcascade.definitions.rewards import Reward
from symcascade.definitions.systems.ageing import Ageing
from symcascade.definitions.systems.bounds import BySets
from symcascade.definitions.systems.extremes import MeanBound
from symcascade.definitions.systems.switched import ColdSwitched, Switched
from symcascade.derivation.letters import Letters
from symcascade.derivation.telling import chains
from symcascade.derivation.telling.stages import Equation, Stage
from symcascade.expressions import nodes
from symcascade.formulas.exact import Exact
from symcascade.result import Result

# More sets than this are counted and not listed.
_MOST_LISTED = 30


def _asked(result: Result) -> Any:
    return result.question.stated.__self__ if result.question else None


def whole(result: Result, letters: Letters) -> list[Stage]:
    """All the steps before the last, where the definition is made for computing and not for reading."""
    asked = _asked(result)
    if isinstance(asked, BySets):
        return _of_sets(asked, *result.question.args)
    if isinstance(asked, GramCharlier):
        return _of_series(asked, letters, *result.question.args)
    if isinstance(asked, Reward):
        return _of_reward(result, asked, letters, *result.question.args)
    return []


def remarks(result: Result) -> list[Stage]:
    """What comes before the definition."""
    asked = _asked(result)
    if isinstance(asked, MeanBound):
        return [Stage(_why_a_mean_bound(asked))]
    if isinstance(asked, Ageing) and result.question.stated.__name__ == "renewals":
        upper = "The count is greatest with exponential gaps, when the renewals come at a constant rate."
        lower = "The renewal after the time comes, on average, within a mean gap of it. Wald's identity gives the rest."
        return [Stage(upper if result.question.args[1] else lower)]
    if isinstance(asked, Measures) and isinstance(asked.law, Switched):
        how = "the sum" if isinstance(asked.law, ColdSwitched) else "the greatest"
        return [Stage(f"Each part takes over at {how} of the lives before it, if the switch outlasts that time.")]
    return []


def _why_a_mean_bound(bounds: MeanBound) -> str:
    if not bounds.is_sharp:
        what = "fails by the time that any minimal cut has" if bounds.upper else "outlasts each of its minimal paths"
        return f"The system {what}. Each of those is at its extreme when the ageing lives are exponential."
    kind = "series" if bounds.system.is_series else "parallel group"
    law = "constant" if bounds.system.is_series == bounds.upper else "exponential"
    return f"A {kind} has its {'greatest' if bounds.upper else 'least'} mean life when the ageing lives are {law}."


def _of_sets(bounds: BySets, t: sp.Expr | None) -> list[Stage]:
    by, kind, stages = Exact(), "paths in parallel" if bounds.paths else "cuts in series", list[Stage]()
    if len(bounds.choices) > _MOST_LISTED:
        return [Stage(f"The best of {len(bounds.choices)} choices of minimal {kind} depends on the symbols.")]
    for sets in bounds.choices:
        listed = ", ".join(f"({', '.join(str(part + 1) for part in members)})" for members in sets)
        which = f"the minimal {kind}, {listed}," if 0 < len(sets) <= _MOST_LISTED else f"{len(sets)} minimal {kind},"
        equations: list[Equation] = [(sp.Symbol(f"B_{len(stages) + 1}"), by.ask(bounds.simpler, sets, t))]
        text = f"With the parts numbered in order, take {which} each with parts of its own"
        stages.append(Stage(f"{text}.") if len(bounds.choices) == 1 else Stage(f"{text}:", equations=equations))
    return stages


def _of_series(series: GramCharlier, letters: Letters, x: sp.Expr) -> list[Stage]:
    by = Exact()
    m, v, u, c = (letters.new(choice) for choice in ("mab", "vsw", "uzy", "cgk"))
    mean, variance, gap = sp.symbols([m, v, u])
    known: list[Equation] = [(mean, by.moment(series.law, 1)), (variance, by.ask(series.variance))]
    names = {n: sp.Symbol(f"{c}_{n}") for n in series.orders}
    values = {names[n]: neatest(by.ask(series.coefficient, n) * by.ask(series.deviation) ** n) for n in series.orders}
    factor = 1 + sp.Add(*(name * hermite(n, gap) for n, name in names.items()))
    form = sp.exp(-(gap**2) / 2) / sp.sqrt(2 * sp.pi * variance) * factor
    scaled = (x - mean) / sp.sqrt(variance)
    value = nodes.replaced(nodes.replaced(form, {gap: scaled}), {**values, mean: known[0][1], variance: known[1][1]})
    stages = [Stage("The law's mean and variance give the standardised value:", equations=[*known, (gap, scaled)])]
    if values:
        text = "Each coefficient is the mean of a Hermite polynomial of it, over the factorial of its order:"
        stages.append(Stage(text, equations=list(values.items())))
    return [*stages, Stage("The series is the normal density, corrected:", equations=[(None, form)], value=value)]


def _of_reward(result: Result, reward: Reward, letters: Letters, t: sp.Expr | None = None) -> list[Stage]:
    by, chain = Calculus(), reward.chain
    if t is None:
        definition = by.accumulated(*reward.until_the_end)
        names = [*(chain.names[state] for state in chain.process.live(reward.ends)), "end"]
    else:
        definition, names = reward.rate_by_rate(by, t), list(chain.names)
    opening = chains.opening(result, definition, letters, names)
    stages = opening or [Stage("By definition:", equations=[(None, definition)])]
    # To check it would take a transient at every time, and verification compares the same by a quicker way.
    return [replace(stage, value=None) for stage in stages]
