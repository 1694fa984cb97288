"""What is known of rewards, switches, bounds from paths and cuts, and Gram-Charlier series."""

from __future__ import annotations

import sympy as sp

from symcascade.algebra.chains import resolvent, transient_of
from symcascade.algebra.exppoly import collected
from symcascade.algebra.rational import simplest
from symcascade.algebra.shifts import neatest
from symcascade.algebra.tidy import square_root
from symcascade.core.errors import LimitError
from symcascade.definitions.calculus import ZERO
from symcascade.definitions.laws.absorption import Absorption
from symcascade.definitions.laws.gram_charlier import GramCharlier
from symcascade.definitions.laws.law import Law
from symcascade.definitions.rewards import Reward
from symcascade.definitions.systems.ageing import Ageing
from symcascade.definitions.systems.bounds import BySets, Sets
from symcascade.definitions.systems.extremes import MeanBound
from symcascade.definitions.systems.switched import Switched
from symcascade.expressions import nodes
from symcascade.expressions.general import has_unknowns
from symcascade.formulas.exact import Exact
from symcascade.formulas.rules import equivalence, form, theorem
from symcascade.formulas.stable import Stable


@form(Reward, "up_to")
def _from_the_resolvent(by: Exact, reward: Reward, t: sp.Expr) -> sp.Expr | None:
    """To integrate is to divide the transform by s, and to sum is to divide the generating function by s − 1."""
    process, s = reward.chain.process, sp.Dummy("s")
    if t == 0 or not process.bearing(reward.vector):
        return ZERO
    try:
        found = transient_of(process, resolvent(process, reward.vector, s) / (s - int(process.discrete)), t)
    except LimitError:
        return None
    return collected(found, t) if t.is_Symbol and not process.discrete else found


@form(Reward, "in_all")
def _as_one_fraction(by: Exact, reward: Reward) -> sp.Expr:
    return by.polished(reward.in_all(by), simplest)


@equivalence(Switched)
def _as_a_chain(by: Stable, law: Switched) -> Law | None:
    return Absorption(law.phases) if law.phases else None


@form(BySets, "simpler")
def _as_a_product(by: Exact, bounds: BySets, sets: Sets, t: sp.Expr | None) -> sp.Expr:
    def occurs(part: int) -> sp.Expr:
        works = bounds.seen(by, part, t).survival
        return works if bounds.paths else 1 - works

    none_occurs = sp.Mul(*(1 - sp.Mul(*map(occurs, members)) for members in sets))
    return 1 - none_occurs if bounds.paths else none_occurs


@form(GramCharlier, "variance")
def _neat_variance(by: Exact, series: GramCharlier) -> sp.Expr:
    return neatest(series.variance(by))


@form(GramCharlier, "coefficient")
def _neat_coefficient(by: Exact, series: GramCharlier, n: int) -> sp.Expr:
    return neatest(series.coefficient(by, n))


@form(GramCharlier, "deviation")
def _neat_deviation(by: Exact, series: GramCharlier) -> sp.Expr:
    return square_root(by.ask(series.variance))


@theorem(MeanBound, "bound")
def _of_constant_lives(by: Stable, bounds: MeanBound) -> sp.Expr | None:
    """The least of the means, or the greatest, in the place of a sum over the ways in which they may tie."""
    system = bounds.system
    structure, leaves = system.layout
    means = [part.mean for part in system.elements if isinstance(part, Ageing)]
    is_plain = len(means) == len(system.elements) and len(structure.variables) == len(leaves.parts)
    if not (is_plain and bounds.is_sharp and system.is_series == bounds.upper) or any(map(has_unknowns, means)):
        return None
    if any(symbol.is_Dummy for mean in means for symbol in nodes.free(mean)):
        return None
    return by.least(*means) if bounds.upper else by.greatest(*means)
