"""What is known of generating functions, entropies, standardised moments, and laws with a random parameter."""

from __future__ import annotations

from collections.abc import Callable

import sympy as sp

from symcascade.algebra.rational import factored
from symcascade.algebra.shifts import neatest
from symcascade.algebra.signs import require
from symcascade.algebra.tidy import logarithm, raised
from symcascade.core.errors import InputError
from symcascade.core.scope import active
from symcascade.definitions.calculus import Tails
from symcascade.definitions.laws.altered import Mixture, Shifted
from symcascade.definitions.laws.compound import Compound
from symcascade.definitions.laws.counting import Counting, NegativeBinomial
from symcascade.definitions.laws.distorted import Exponentiated
from symcascade.definitions.laws.law import Law
from symcascade.definitions.laws.measures import Measures
from symcascade.definitions.laws.shapes import Shape
from symcascade.definitions.laws.sums import RandomSum, Repeated, Sum
from symcascade.definitions.laws.transformed import Transformed
from symcascade.expressions import nodes
from symcascade.expressions.landmarks import linear
from symcascade.formulas.exact import Exact
from symcascade.formulas.families import within_ends
from symcascade.formulas.rules import form, theorem
from symcascade.formulas.stable import Stable
from symcascade.formulas.sums import plainest

_INFINITE = "the result is infinite: its sum or integral diverges"


def _of_pieces(by: Stable, law: Law, z: sp.Expr, of: Callable[[Law], sp.Expr]) -> sp.Expr | None:
    """E z^X, from the same of the law's independent pieces. Unlike a transform, it may lie beyond convergence."""
    match plainest(by, law):
        case Counting() as count:
            if isinstance(count, NegativeBinomial):
                require(1 - (1 - count.p) * z, "for the sum to converge, 1 less its ratio", _INFINITE)
            return count.generating(z)
        case Sum(terms=terms):
            return sp.Mul(*map(of, terms))
        case Repeated(term=term, n=n):
            return of(term) ** n
        case RandomSum(count=count, term=term):
            return by.ask(Shape(count).generating, of(term))
        case Shifted(law=inner, shift=shift):
            return of(inner) * raised(z, shift)
        case Mixture(components=components):
            return sp.Add(*(weight * of(part) for weight, part in components))
        case other:
            return of(other) if other != law else None


@theorem(Shape, "mgf")
def _mgf_of_pieces(by: Stable, shape: Shape, s: sp.Expr) -> sp.Expr | None:
    shape.law.require_finite(by)
    return _of_pieces(by, shape.law, sp.exp(s), lambda law: by.ask(Shape(law).mgf, s))


@theorem(Shape, "generating")
def _generating_of_pieces(by: Stable, shape: Shape, z: sp.Expr) -> sp.Expr | None:
    return _of_pieces(by, shape.law, z, lambda law: by.ask(Shape(law).generating, z))


@form(Shape, "mgf")
def _neat_mgf(by: Exact, shape: Shape, s: sp.Expr) -> sp.Expr:
    found = _mgf_of_pieces(by, shape, s)
    return by.polished(shape.mgf(by, s) if found is None else found, neatest)


@form(Shape, "central")
def _neat_central_moment(by: Exact, shape: Shape, r: int) -> sp.Expr:
    return by.polished(shape.central(by, r), neatest)


@form(Shape, "standardised")
def _scale_cancelled(by: Exact, shape: Shape, r: int) -> sp.Expr:
    variance = by.ask(shape.central, 2)
    if factored(variance) == 0:
        raise ZeroDivisionError
    return by.polished(by.ask(shape.central, r) * raised(variance, -sp.Rational(r, 2)), neatest)


@form(Shape, "surprise")
def _plain_logarithm(by: Exact, shape: Shape, x: sp.Expr) -> sp.Expr | None:
    """A density with no case that is 0 is positive wherever it is integrated."""
    weight = by.ask(shape.weight, x)
    has_gaps = any(0 in cases.args[1:] for cases in nodes.parts(weight, nodes.Cases))
    return None if has_gaps or not by.support(shape.law).has_density else -sp.log(weight)


@form(Shape, "entropy")
def _neat_entropy(by: Exact, shape: Shape) -> sp.Expr:
    return by.polished(shape.entropy(by), neatest)


@form(Measures, "cumulative_hazard")
def _logarithm_shared_out(by: Exact, measures: Measures, t: sp.Expr) -> sp.Expr:
    def of(survival: sp.Expr) -> sp.Expr:
        if isinstance(survival, nodes.Cases):
            gap, below, otherwise = survival.args
            if otherwise == 0:
                require(-gap, "for a finite cumulative hazard, the time left", _INFINITE)
                return of(below)
            return nodes.Cases(gap, of(below), of(otherwise))
        factors = (f.as_base_exp() for f in sp.Mul.make_args(neatest(survival)))
        apart = [p * sp.log(base) if not p.is_Integer else logarithm(base**p) for base, p in factors]
        is_safe = all(
            by.nonnegative(f) or not f.as_base_exp()[1].is_Integer for f in sp.Mul.make_args(neatest(survival))
        )
        return neatest(-sp.Add(*apart)) if is_safe else -sp.log(survival)

    return of(by.tails(measures.law, t).survival)


@form(Exponentiated, "raised")
def _power_of_distribution(by: Exact, law: Exponentiated, tails: Tails) -> Tails:
    power = raised(tails.cdf, law.power)
    return Tails(1 - power, power)


@form(Exponentiated, "room")
def _always_begun(by: Exact, law: Exponentiated, tails: Tails) -> sp.Expr | None:
    """A formula need guard only against a distribution that is 0 over a stretch."""
    return sp.S.One if tails.cdf != 0 and not nodes.parts(tails.cdf, (nodes.Cases, sp.Min, sp.Max)) else None


@form(Compound, "mean_of")
def _with_inner_conditions(by: Exact, law: Compound, measure: Callable[[Law], sp.Expr]) -> sp.Expr:
    """What a measure needs of the parameter, as a Pareto mean needs a shape above 1, must hold of every draw."""
    support = by.support(law.mixing)

    def given(z: sp.Expr) -> sp.Expr:
        before = set(active().deferred)
        found = measure(law.given(z))
        for need in [c for c in active().deferred if c not in before and z in nodes.free(c.expr)]:
            line = linear(need.expr, z)
            way = by.sign(line[0]) if line else None
            if by.nonnegative(need.expr):
                continue
            if not way:
                raise InputError(f"{need.what} must be positive for every {z.name} that is drawn, which was not shown")
            worst = support.low if way > 0 else support.high
            require(-sp.S.One if worst.is_infinite else nodes.replaced(need.expr, {z: worst}), need.what, _INFINITE)
        return found

    return by.expect(law.mixing, given)


@form(Transformed, "tails")
def _without_a_case_at_the_end(by: Exact, law: Transformed, x: sp.Expr, left: bool) -> Tails | None:
    """With no point masses, the tails are found for a value inside the support, and are continuous at its ends."""
    if by.support(law).places or by.support(law).endless:
        return None
    y = by.variable("y", [law.map.low], [law.map.high])
    inside = Tails(*(nodes.replaced(neatest(tail), {y: x}) for tail in law.tails(by, y, left)))
    return within_ends(by, (law.map.low, law.map.high), x, inside)


@form(Transformed, "density")
def _density_within(by: Exact, law: Transformed, x: sp.Expr) -> sp.Expr:
    y = by.variable("y", [law.map.low], [law.map.high])
    inside = nodes.replaced(neatest(law.density(by, y)), {y: x})
    return by.if_less(x, law.map.low, 0, by.if_less(x, law.map.high, inside, 0))
