"""What is known of single laws: the tails that the families state, their moments, and laws with an altered hazard."""

from __future__ import annotations

from typing import Any

import sympy as sp

from symcascade.algebra.cases import case_by_case
from symcascade.algebra.exppoly import by_generating_function, collected, poisson_tail
from symcascade.algebra.polynomials import of_copies
from symcascade.algebra.rational import multiplied_out, simplest
from symcascade.algebra.reading import effort
from symcascade.algebra.shifts import neatest
from symcascade.algebra.signs import require
from symcascade.algebra.tidy import raised
from symcascade.definitions.calculus import ALIVE, DEAD, ONE, WRITTEN_TERMS, ZERO, Calculus, Function, Tails
from symcascade.definitions.laws.altered import Residual
from symcascade.definitions.laws.continuous import Continuous
from symcascade.definitions.laws.counting import Counting, NegativeBinomial, Poisson
from symcascade.definitions.laws.distorted import Distorted
from symcascade.definitions.laws.families import Pareto
from symcascade.definitions.laws.finite import Combined
from symcascade.definitions.laws.gamma import Gamma, Lindley
from symcascade.definitions.laws.hazards import ByHazard, MinimalRepair, Reduced
from symcascade.definitions.laws.law import Atoms, ByTails, Law
from symcascade.definitions.laws.stated import Stated
from symcascade.definitions.laws.support import Between, Lattice, above
from symcascade.definitions.order import ceiling, floor
from symcascade.expressions import nodes
from symcascade.expressions.signs import is_integer
from symcascade.expressions.special import BetaI, Choose, Log1p, OneMinusExp
from symcascade.expressions.unsolved import is_closed
from symcascade.formulas.exact import Exact
from symcascade.formulas.rules import form, theorem

# A tail is printed as a finite sum up to so many stages of a gamma law, and up to so large a count.
_MOST_STAGES = 200
_LARGEST_COUNT = 2_000
_LONGEST_CHANCE = 200
# For a formula that takes no more effort to read, no other is looked for.
_PLAIN_ENOUGH = 25


def within_ends(by: Calculus, ends: tuple[sp.Expr, sp.Expr], x: sp.Expr, inside: Any) -> Tails:
    low, high = ends
    if by.at_most(x, low):
        return ALIVE
    return by.tails_if_less(x, low, ALIVE, lambda: by.tails_if_less(x, high, inside, DEAD))


@theorem(Continuous, "tails")
def stated_tails(by: Calculus, law: Continuous, x: sp.Expr, left: bool) -> Tails | None:
    if law.survival(sp.Dummy()) is None:
        return None
    return within_ends(by, law.ends, x, lambda: Tails(law.survival(x), law.cdf(x)))


@form(Continuous, "tails")
def _integrated_tails(by: Exact, law: Continuous, x: sp.Expr, left: bool) -> Tails | None:
    """Found for a variable that lies within the support, so that no cases arise, and then put in."""
    if law.survival(sp.Dummy()) is not None:
        return None

    def inside() -> Tails:
        y, tails = by.ask(law.tails_within)
        return Tails(*(nodes.replaced(tail, {y: x}) for tail in tails))

    return within_ends(by, law.ends, x, inside)


@form(Continuous, "tails_within")
def _plainer_tails(by: Exact, law: Continuous) -> tuple[sp.Dummy, Tails]:
    """Each is its own integral or 1 less the other, whichever reads better."""
    y, tails = law.tails_within(by)
    survival, cdf = (min(collected(tail, y), neatest(tail), key=effort) if is_closed(tail) else tail for tail in tails)
    return y, Tails(min(survival, 1 - cdf, key=_openness), min(cdf, 1 - survival, key=_openness))


def _openness(tail: sp.Expr) -> tuple[bool, float]:
    return not is_closed(tail), effort(tail) if is_closed(tail) else 0


@form(Continuous, "density")
def _shared_out_density(by: Exact, law: Continuous, x: sp.Expr) -> sp.Expr:
    """Powers of parameters are shared out over their factors, so that they can cancel."""

    def shared_out(part: Any) -> Any:
        return raised(*part.args) if part.is_Pow and not nodes.free(part.base) & nodes.free(x) else part

    return nodes.rewritten(law.density(by, x), shared_out)


@theorem(Continuous, "chance")
def _chance_as_integral(by: Calculus, law: Continuous, between: Between) -> sp.Expr | None:
    """A narrow range is the small difference of two tails, and its integral subtracts nothing."""
    two_sided = between.lows and between.highs
    return by.expect(law, lambda _: ONE, between) if two_sided and not isinstance(by, Exact) else None


@form(Gamma, "tails")
def _whole_stages(by: Exact, law: Gamma, x: sp.Expr, left: bool) -> Tails | None:
    shape = law.shape
    if not is_integer(shape) or (not nodes.free(shape) and not (shape.is_Integer and shape <= _MOST_STAGES)):
        return None
    survival = poisson_tail(shape, law.rate * x)
    return within_ends(by, law.ends, x, Tails(survival, 1 - survival))


@form(Lindley, "tails")
@form(Pareto, "tails")
def _complement_of_survival(by: Exact, law: Lindley | Pareto, x: sp.Expr, left: bool) -> Tails:
    return within_ends(by, law.ends, x, lambda: Tails(law.survival(x), 1 - law.survival(x)))


@form(Stated, "tails")
def _plain_tails(by: Exact, law: Stated, x: sp.Expr, left: bool) -> Tails:
    """The shorter tail as it was stated, and the other as 1 less that, unless it has a short form of its own."""

    def inside() -> Tails:
        survival, cdf = (_in_usual_functions(tail) for tail in (law.survival(x), law.cdf(x)))
        return Tails(min(survival, 1 - cdf, key=effort), min(cdf, 1 - survival, key=effort))

    return within_ends(by, law.ends, x, inside)


def _in_usual_functions(expr: sp.Expr) -> sp.Expr:
    def rule(part: Any) -> Any:
        if isinstance(part, BetaI) and all(n.is_Integer and n < WRITTEN_TERMS for n in part.args[:2]):
            a, b, x = part.args
            return simplest(of_copies(a, a + b - 1, (x, 1 - x))[0])
        return part.restated() if isinstance(part, OneMinusExp | Log1p) else part

    return nodes.rewritten(expr, rule)


@form(Continuous, "moment")
@form(Distorted, "moment")
def moment_either_way(by: Exact, law: Law, r: sp.Expr) -> sp.Expr | None:
    """By the density, or else by the tail, for either may close where the other does not."""
    support = by.support(law)
    if not support.has_density or law.holds_repair:
        return None
    found = law.moment(by, r)
    if is_closed(found) or not by.nonnegative(support.low) or (by.showing and is_closed(law.moment(Exact(), r))):
        return found
    other = Law.moment(law, by, r) if isinstance(law, ByTails) else law.moment_by_tails(by, r)
    return other if is_closed(other) else found


@theorem(Gamma, "moment")
def _gamma_moment(by: Calculus, law: Gamma, r: sp.Expr) -> sp.Expr | None:
    return sp.rf(law.shape, r) / law.rate**r if r.is_Integer and r < WRITTEN_TERMS else None


def _last_counted(x: sp.Expr, left: bool) -> sp.Expr:
    return ceiling(x) - 1 if left else floor(x)


def _within_counts(by: Calculus, law: Counting, n: sp.Expr, inside: Any) -> Tails:
    low, high = law.ends
    return by.tails_if_less(n + 1, low, ALIVE, lambda: by.tails_if_less(n, high, inside, DEAD))


@theorem(Counting, "tails")
def _stated_counts(by: Calculus, law: Counting, x: sp.Expr, left: bool) -> Tails:
    n = _last_counted(x, left)
    return ALIVE if n + 1 == law.ends[0] else _within_counts(by, law, n, lambda: Tails(*law.beyond(n)))


@form(Counting, "tails")
def _summed_counts(by: Exact, law: Counting, x: sp.Expr, left: bool) -> Tails | None:
    n, j = _last_counted(x, left), nodes.index("j")
    if nodes.parts(n, nodes.Large) or (n.is_Integer and n > _LARGEST_COUNT):
        return None

    def inside() -> Tails:
        if isinstance(law, Poisson):
            cdf = poisson_tail(n + 1, law.mean)
        elif isinstance(law, NegativeBinomial):  # fewer than r events in n trials leave it unfinished
            cdf = 1 - nodes.short_sum(Choose(n, j) * law.p**j * (1 - law.p) ** (n - j), j, 0, law.r - 1)
        else:
            cdf = nodes.short_sum(law.pmf(j), j, law.ends[0], n)
        return Tails(1 - cdf, cdf)

    return _within_counts(by, law, n, inside)


@form(Counting, "expect")
def _by_generating_function(by: Exact, law: Counting, h: Function, between: Between | None) -> sp.Expr | None:
    """A sum to the end of the support is the whole sum, less its first few terms."""
    low, high = law.ends
    firsts, lasts = Lattice(low, high).limits(between or Between())
    skipped, count = by.greatest(*firsts) - low, high - by.greatest(*firsts)
    if by.least(*lasts) != high or not (skipped.is_Integer and skipped < WRITTEN_TERMS):
        return None
    if count.is_Integer and count < WRITTEN_TERMS:
        return None
    n = by.index("n", firsts, lasts)
    term = h(n)
    whole = by_generating_function(term, n, law.generating, high == sp.oo)
    if whole is None:
        return None
    head = sp.Add(*(nodes.replaced(term, {n: low + i}) * by.mass(law, low + i) for i in range(skipped)))
    return whole - head


@theorem(Counting, "transform")
def _counting_transform(by: Calculus, law: Counting, s: sp.Expr) -> sp.Expr:
    return law.generating(sp.exp(-s))


@form(Combined, "listed")
def _short_chances(by: Exact, law: Combined) -> Atoms:
    def short(chance: sp.Expr) -> sp.Expr:
        return multiplied_out(chance) if nodes.size(chance) > _LONGEST_CHANCE else chance

    atoms: Atoms = law.units[0].atoms or ()
    for unit in law.units[1:]:
        atoms = tuple((simplest(value), short(chance)) for value, chance in law.joined(by, atoms, unit.atoms or ()))
    return atoms


@form(Combined, "tails")
def _factored_tails(by: Exact, law: Combined, x: sp.Expr, left: bool) -> Tails:
    return Tails(*map(simplest, law.tails(by, x, left)))


@form(ByTails, "moment")
def _sum_of_tails(by: Exact, law: ByTails, r: sp.Expr) -> sp.Expr | None:
    if not by.support(law).whole:
        return None
    found = by.series(lambda n: by.tails(law, n).survival * ((n + 1) ** r - n**r), [ZERO], [sp.oo])
    return found if is_closed(found) else None


@form(Residual, "moment")
def _moment_beyond_the_age(by: Exact, law: Residual, r: sp.Expr) -> sp.Expr | None:
    """For a mean, the age is first taken to lie within the support, so that no cases arise."""
    life, age, support = law.life, law.age, by.support(law.life)
    if r != 1 or not support.has_density or support.places or support.endless or by.is_bound(age):
        found = by.expect(law, lambda x: x**r)
        return found if is_closed(found) else None
    y = by.variable("y", [support.low], [support.high])
    survival = by.tails(life, y).survival
    ways = [by.expect(life, lambda x: x - y, above(y)) / survival]
    if not is_closed(ways[0]) or effort(ways[0]) > _PLAIN_ENOUGH:
        ways.append(by.integral(lambda t: by.tails(life, t).survival, [y], [support.high], "t") / survival)
    closed = [case_by_case(by.decided(nodes.replaced(way, {y: age})), neatest) for way in ways if is_closed(way)]
    if not closed:
        return None
    if support.high != sp.oo:
        require(support.high - age, "the time that is left to the end of the law", "nothing is left at this age")
    return by.if_less(age, support.low, lambda: by.moment(life, 1) - age, min(closed, key=effort))


@form(ByHazard, "room")
def _always_alive(by: Exact, law: ByHazard, tails: Tails) -> sp.Expr | None:
    """A definition guards against a reliability that underflows. A formula need only guard against a bounded life."""
    return ONE if by.support(law).high == sp.oo and tails.survival != 0 else None


@form(Reduced, "outlasting")
def _power_of_reliability(by: Exact, law: Reduced, tails: Tails) -> Tails:
    power = raised(tails.survival, law.factor)
    return Tails(power, 1 - power)


@form(Reduced, "slope")
def _slope_of_power(by: Exact, law: Reduced, tails: Tails) -> sp.Expr:
    return law.factor * raised(tails.survival, law.factor - 1)


@form(MinimalRepair, "outlasting")
def _poisson_terms(by: Exact, law: MinimalRepair, tails: Tails) -> Tails:
    h = sp.Dummy()
    terms = poisson_tail(law.repairs + 1, h) * sp.exp(h)
    survival = tails.survival * terms.xreplace({h: -sp.log(tails.survival)})
    return Tails(survival, 1 - survival)


@form(MinimalRepair, "slope")
def _last_poisson_term(by: Exact, law: MinimalRepair, tails: Tails) -> sp.Expr:
    return (-sp.log(tails.survival)) ** law.repairs / sp.factorial(law.repairs)
