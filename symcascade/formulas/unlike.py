"""What is known of families of unlike parts, for any number of them."""

from __future__ import annotations

from collections.abc import Callable

import sympy as sp

from symcascade.algebra import indexed
from symcascade.algebra.integration import integrate
from symcascade.algebra.rational import multiplied_out
from symcascade.algebra.shifts import neatest
from symcascade.definitions.calculus import ALIVE, ONE, ZERO, Tails
from symcascade.definitions.ladders import BirthDeath, Ladder
from symcascade.definitions.laws.counting import Binomial, NegativeBinomial, Poisson
from symcascade.definitions.laws.families import Normal
from symcascade.definitions.laws.finite import constant
from symcascade.definitions.laws.gamma import Gamma
from symcascade.definitions.laws.law import Law
from symcascade.definitions.laws.unlike import UnlikeSum
from symcascade.definitions.systems.unlike import Unlike
from symcascade.expressions import nodes
from symcascade.expressions.general import has_unknowns, subsets_from, unless
from symcascade.expressions.nodes import free
from symcascade.expressions.signs import Sign
from symcascade.expressions.special import Choose
from symcascade.expressions.unsolved import is_closed
from symcascade.formulas.exact import Exact
from symcascade.formulas.rules import equivalence, form
from symcascade.formulas.stable import Stable
from symcascade.formulas.sums import plainest, sum_of_copies


@form(Unlike, "decisive")
def _all_the_others(by: Exact, system: Unlike, one: Tails) -> sp.Expr | None:
    """In series, the whole product over the member's own chance. So the hazards are seen to add."""
    is_never_zero = system.k == system.index.count and by.sign(one.survival) is Sign.POSITIVE
    return system.index.product(by, one.survival) / one.survival if is_never_zero else None


def _over_subsets(by: Exact, system: Unlike, weight: Callable[[sp.Expr], sp.Expr]) -> sp.Expr | None:
    """∫ weight(t) R(t) dt, by inclusion and exclusion over the sets of members that all work (Jordan's formula)."""
    index, k = system.index, system.k
    if k == index.count or system.mended:
        return None
    t, subset = by.variable("t", [ZERO]), sp.Dummy("S")
    every = indexed.product(by.tails(system.one, t).survival, index.var, subset)
    # No subset is empty, so a sum of positive terms over one is positive.
    sums = [node for node in nodes.parts(every, nodes.SumOver) if by.sign(node.body) is Sign.POSITIVE]
    names = {node: sp.Dummy(positive=True) for node in (*sums, nodes.Size(subset))}
    integrand = nodes.replaced(every, names)
    if subset in free(integrand) or not is_closed(found := integrate(weight(t) * integrand, t, ZERO, sp.oo)):
        return None
    size = nodes.Size(subset)
    term = (-1) ** (size - k) * (Choose(size - 1, k - 1) if k != 1 else 1)
    outside, inside = nodes.replaced(found, {name: node for node, name in names.items()}).as_independent(
        subset, as_Add=False
    )
    return outside * subsets_from(k, term * inside, subset, index.first, index.last)


@form(Unlike, "moment")
def _moment(by: Exact, system: Unlike, r: sp.Expr) -> sp.Expr | None:
    return _over_subsets(by, system, lambda t: r * t ** (r - 1))


@form(Unlike, "transform")
def _transform(by: Exact, system: Unlike, s: sp.Expr) -> sp.Expr | None:
    if by.support(system).endless:
        return None
    found = _over_subsets(by, system, lambda t: sp.exp(-s * t))
    return None if found is None else 1 - s * found


@equivalence(UnlikeSum)
def _same_family(by: Stable, law: UnlikeSum) -> Law | None:
    """The families that are closed under addition, if the members differ only in the parameter that adds."""
    index, one = law.index, plainest(by, law.term)
    if index.at(one, ZERO) == one:
        return sum_of_copies(one, index.count)

    def total(parameter: sp.Expr) -> sp.Expr:
        return index.total(by.exact, parameter)

    match one:
        case Gamma() if index.var not in free(one.rate):
            return Gamma(total(one.shape), one.rate)
        case Normal():
            return Normal(total(one.mean), sp.sqrt(total(one.sd**2)))
        case Poisson():
            return Poisson(total(one.mean))
        case Binomial() if index.var not in free(one.p):
            return Binomial(total(one.n), one.p)
        case NegativeBinomial() if index.var not in free(one.p):
            return NegativeBinomial(total(one.r), one.p)
    return None if one.fixed_value is None else constant(total(one.fixed_value))


def _of_exponentials(by: Exact, law: UnlikeSum, x: sp.Expr, weight: sp.Expr) -> sp.Expr:
    """The partial fractions of Π λᵢ/(λᵢ + s), which need the rates to be distinct."""
    index, other, rate = law.index, law.index.another("j"), law.term.constant_hazard
    assert rate is not None
    theirs = index.at(rate, other.var)
    share = other.product(by, unless(other.var, index.var, neatest(theirs / (theirs - rate)), 1))
    return index.total(by, weight * sp.exp(-rate * x) * share)


@form(UnlikeSum, "tails")
def _hypoexponential_tails(by: Exact, law: UnlikeSum, x: sp.Expr, left: bool) -> Tails | None:
    if law.term.constant_hazard is None:
        return None
    survival = _of_exponentials(by, law, x, ONE)
    return by.tails_if_less(x, ZERO, ALIVE, Tails(survival, 1 - survival))


@form(UnlikeSum, "density")
def _hypoexponential_density(by: Exact, law: UnlikeSum, x: sp.Expr) -> sp.Expr | None:
    rate = law.term.constant_hazard
    return None if rate is None else by.if_less(x, ZERO, 0, _of_exponentials(by, law, x, rate))


@form(UnlikeSum, "moment")
def _moment_multiplied_out(by: Exact, law: UnlikeSum, r: sp.Expr) -> sp.Expr:
    return multiplied_out(law.moment(by, r)) if r.is_Integer and r > 2 else law.moment(by, r)


@form(Ladder, "moment")
def _mean_of_ladder(by: Exact, chain: Ladder, r: sp.Expr) -> sp.Expr | None:
    """With the rates up and down in products of their own, each of which may close."""
    if r != 1 or chain.phases or isinstance(chain, BirthDeath) and has_unknowns(chain.births):
        return None

    def to_climb(j: sp.Expr) -> sp.Expr:
        def by_way_of(i: sp.Expr) -> sp.Expr:
            up, down = by.index("l", [i], [j]), by.index("l", [i + 1], [j])
            return by.product(chain.death(by, down), down, i + 1, j) / by.product(chain.birth(by, up), up, i, j)

        return by.series(by_way_of, [ZERO], [j], "i")

    return by.series(to_climb, [ZERO], [chain.failed_from - 1], "j")
