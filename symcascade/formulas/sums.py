"""What is known of sums: the families that are closed under addition, and the forms that their tails take."""

from __future__ import annotations

from contextlib import suppress

import sympy as sp

from symcascade.algebra.exppoly import collected
from symcascade.algebra.rational import simplest
from symcascade.algebra.tidy import square_root
from symcascade.core.errors import LimitError
from symcascade.definitions.calculus import ALIVE, ONE, Tails
from symcascade.definitions.laws.counting import Binomial, Counting, NegativeBinomial, Poisson
from symcascade.definitions.laws.families import Normal
from symcascade.definitions.laws.finite import Combined, constant
from symcascade.definitions.laws.gamma import Gamma, exponential
from symcascade.definitions.laws.law import Delegating, Law
from symcascade.definitions.laws.sums import WRITTEN_COPIES, RandomSum, Repeated, Sum, total
from symcascade.definitions.laws.transforms import HIGHEST_ORDER, ByTransform, Laplace
from symcascade.expressions import nodes
from symcascade.expressions.unsolved import is_closed
from symcascade.formulas.exact import Exact
from symcascade.formulas.rules import equivalence, form, theorem
from symcascade.formulas.stable import Stable

# The atoms of a sum are listed for up to so many copies of a finite law.
_LISTED_COPIES = 200


def plainest(by: Stable, law: Law) -> Law:
    """The law, out of whatever only wraps it."""
    if law.constant_hazard is not None:
        return exponential(law.constant_hazard)
    return plainest(by, law.law) if isinstance(law, Delegating) else by.equivalent(law)


def sum_of_two(a: Law, b: Law) -> Law | None:
    """The law of the sum, where it is of the same family."""
    match a, b:
        case Gamma(), Gamma() if a.rate == b.rate:
            return Gamma(a.shape + b.shape, a.rate)
        case Normal(), Normal():
            return Normal(a.mean + b.mean, square_root(a.sd**2 + b.sd**2))
        case Binomial(), Binomial() if a.p == b.p:
            return Binomial(a.n + b.n, a.p)
        case Poisson(), Poisson():
            return Poisson(a.mean + b.mean)
        case NegativeBinomial(), NegativeBinomial() if a.p == b.p:
            return NegativeBinomial(a.r + b.r, a.p)
    return _listed(a, b) if a.atoms and b.atoms else None


def sum_of_copies(law: Law, n: sp.Expr) -> Law | None:
    """The law of the sum of n copies, where it is of the same family."""
    match law:
        case Gamma():
            return Gamma(law.shape * n, law.rate)
        case Normal():
            return Normal(n * law.mean, sp.sqrt(n) * law.sd)
        case Binomial():
            return Binomial(n * law.n, law.p)
        case Poisson():
            return Poisson(n * law.mean)
        case NegativeBinomial():
            return NegativeBinomial(n * law.r, law.p)
    chances = dict(law.atoms or ())
    if law.fixed_value is not None:
        return constant(n * law.fixed_value)
    if len(law.atoms or ()) == 2 and chances.keys() == {0, 1}:
        return Binomial(n, chances[ONE])
    return _listed(*[law] * int(n)) if chances and n.is_Integer and n <= _LISTED_COPIES else None


def _listed(*terms: Law) -> Law | None:
    with suppress(LimitError):
        law = Combined("sum", terms)
        return law if law.atoms else None
    return None


@equivalence(Sum)
def _merged_terms(by: Stable, law: Sum) -> Law | None:
    if len(set(law.terms)) == 1 and (alike := sum_of_copies(plainest(by, law.terms[0]), sp.Integer(len(law.terms)))):
        return alike
    terms: list[Law] = []
    for term in (plainest(by, term) for term in law.terms):
        sums = ((i, both) for i, known in enumerate(terms) if (both := sum_of_two(known, term)))
        i, both = next(sums, (len(terms), term))
        terms[i : i + 1] = [both]
    return total(*terms) if len(terms) < len(law.terms) else None


@equivalence(Repeated)
def _same_family(by: Stable, law: Repeated) -> Law | None:
    return sum_of_copies(plainest(by, law.term), law.n)


def _is_summed_over_counts(by: Stable, law: RandomSum) -> bool:
    if law.phases:
        return False
    most = by.support(law.count).high
    few = most.is_Integer and most < WRITTEN_COPIES + bool(law.term.phases or law.term.atoms)
    return bool(few) or sum_of_copies(plainest(by, law.term), most if most.is_Integer else nodes.index("n")) is not None


@theorem(RandomSum, "tails")
def _tails_over_counts(by: Stable, law: RandomSum, x: sp.Expr, left: bool) -> Tails | None:
    return law.tails_over_counts(by, x, left) if _is_summed_over_counts(by, law) else None


@theorem(RandomSum, "density")
def _density_over_counts(by: Stable, law: RandomSum, x: sp.Expr) -> sp.Expr | None:
    return law.over_counts(by, lambda given: by.density(given, x)) if _is_summed_over_counts(by, law) else None


@theorem(RandomSum, "mass")
def _mass_over_counts(by: Stable, law: RandomSum, x: sp.Expr) -> sp.Expr | None:
    has_masses = bool(by.support(law.term).places)
    return (
        law.over_counts(by, lambda given: by.mass(given, x)) if has_masses and _is_summed_over_counts(by, law) else None
    )


@theorem(RandomSum, "generating")
def _stated_generating_function(by: Stable, law: RandomSum, z: sp.Expr) -> sp.Expr | None:
    count = plainest(by, law.count)
    return simplest(count.generating(z)) if isinstance(count, Counting) else None


@form(ByTransform, "transform")
def _product_of_transforms(by: Exact, law: ByTransform, s: sp.Expr) -> sp.Expr:
    return law.composed(Laplace(by, s))


@form(ByTransform, "moment")
def _moment_from_pieces(by: Exact, law: ByTransform, r: sp.Expr) -> sp.Expr | None:
    found = law.moment_by_series(by, r) if isinstance(law, Sum | Repeated | RandomSum) and _is_low(r) else None
    return found if found is not None and is_closed(found) else None


def _is_low(order: sp.Expr) -> bool:
    return bool(order.is_Integer and order <= HIGHEST_ORDER)


@form(ByTransform, "tails")
def _inverted_tails(by: Exact, law: ByTransform, x: sp.Expr, left: bool) -> Tails | None:
    """A law with phases has a rational transform, and the chain is left to be its definition."""
    found = law.tails_by_inversion(by, x, left) if law.phases else None
    return found if found is not None and all(map(is_closed, found)) else None


@form(ByTransform, "density")
def _inverted_density(by: Exact, law: ByTransform, x: sp.Expr) -> sp.Expr | None:
    found = law.density_by_inversion(by, x) if law.phases else None
    return found if found is not None and is_closed(found) else None


@form(Sum, "tails")
def _collected_convolution(by: Exact, law: Sum, x: sp.Expr, left: bool) -> Tails | None:
    """Found for a time that lies within the support, so that fewer cases arise, and then put in."""
    support = by.support(law)
    if law.phases or support.places or not by.nonnegative(support.low):
        return None
    if any(by.support(term).has_few_values for term in law.terms):
        return None
    if by.at_most(x, support.low):
        return ALIVE
    t = by.variable("t", [support.low])
    found = law.tails(by, t, left)
    if nodes.parts(found.survival, (sp.Max, sp.Min)) or (not is_closed(found.survival) and support.low == 0):
        inverted = law.tails_by_inversion(by, t, left)
        is_better = not is_closed(found.survival) or nodes.size(inverted.survival) < nodes.size(found.survival)
        found = inverted if is_closed(inverted.survival) and is_better else found
    if is_closed(found.survival) and not nodes.parts(found.survival, nodes.Cases):
        survival = collected(found.survival, t)
        found = Tails(survival, 1 - survival)
    return by.tails_if_less(x, support.low, ALIVE, lambda: Tails(*(nodes.replaced(side, {t: x}) for side in found)))
