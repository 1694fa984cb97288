"""Coefficients of generating functions, and inverses of transforms with delays, against sums in the time domain."""

import pytest
import sympy as sp
from support import mp

from symcascade.expressions.nodes import Cases, Coefficient, Integral, Product, Sum, index
from symcascade.expressions.special import GammaP
from symcascade.expressions.unsolved import InverseLaplace, TermWithRest
from symcascade.numerics.errors import InversionFailed
from symcascade.numerics.evaluate import evaluate, relative_gap

s, z, x, t, n, j = sp.Dummy("s"), sp.Dummy("z"), sp.Dummy("x"), sp.Dummy("t"), index("n"), index("j")
R, oo, exp = sp.Rational, sp.oo, sp.exp
UNIFORM = (1 - exp(-s)) / s
GEOMETRIC = exp(-s) / (2 - exp(-s))
WEIGHT = TermWithRest(exp(-sp.S(3)) * 3**n / sp.factorial(n), GammaP(n + 1, 3))


def value(expr):
    return evaluate(expr, {}, 20).number


def availability(life, repair):
    return (1 - life) / ((1 - life * repair) * s)


def renewals(life):
    return life / ((1 - life) * s)


def transform(density, low, high):
    return Integral(density * exp(-s * x), x, low, high)


def poisson_sum(chance, most=90):
    return mp.fsum(mp.exp(-3) * 3**k / mp.factorial(k) * chance(k) for k in range(most))


def below(shape, at):
    return mp.gammainc(shape, 0, at, regularized=True) if shape and at > 0 else int(at >= 0 and not shape)


def uniforms_below(count, at):
    """The Irwin–Hall law, in fractions."""
    terms = [(-1) ** k * sp.binomial(count, k) * (at - k) ** count for k in range(count + 1) if k <= at]
    return mp.mpf((total := sum(terms, sp.S.Zero) / sp.factorial(count)).p) / total.q


def stages_completed(mean, stages):
    """E floor(N / stages) for a Poisson N, which is the renewal function of an Erlang law."""
    first, total = mean - 4000, 0
    chance = mp.exp(first * mp.log(mean) - mean - mp.loggamma(first + 1))
    for count in range(first, mean + 4000):
        total, chance = total + chance * (count // stages), chance * mean / (count + 1)
    return total


def jumps_of(total):
    """Pr(a Poisson(3) number of Geometric(1/2) counts add up to this)."""
    return poisson_sum(lambda k: mp.binomial(total - 1, k - 1) / mp.mpf(2) ** total if k else 0, total + 1)


COEFFICIENTS = {
    "of an exponential": (Coefficient(exp(3 * (z / (2 - z) - 1)), z, 400), jumps_of(400)),
    "of infinite sums, at half steps": (
        Coefficient(Sum(WEIGHT * Sum(z ** (j / 2) / 2**j, j, 1, oo) ** n, n, 0, oo), z, R(61, 2)),
        jumps_of(61),
    ),
    "with weight at zero": (
        Coefficient(Sum(WEIGHT * ((1 + z) / 2) ** n, n, 0, oo), z, 60),
        mp.exp(-1.5) * mp.mpf(1.5) ** 60 / mp.factorial(60),
    ),
    "with irrational exponents": (Coefficient((z ** sp.sqrt(2) + z / 2) ** 5, z, 2 + 3 * sp.sqrt(2)), 2.5),
    "of a fractional power": (Coefficient((1 - z) ** R(-1, 3), z, 30), mp.binomial(29 + mp.mpf(1) / 3, 30)),
    "with negative powers on the way": (Coefficient(z**-5 * exp(z), z, 2), 1 / mp.factorial(7)),
    "that cancels": (Coefficient(exp(sp.pi * z) * exp(-3 * z), z, 40), (mp.pi - 3) ** 40 / mp.factorial(40)),
    "of a product": (Coefficient(Product(1 + j * z, j, 1, 6), z, 5), 1764),
    "one after another": (Sum(n**2 * Coefficient(exp(3 * (z / (2 - z) - 1)), z, n), n, 0, oo), 54),
}


@pytest.mark.parametrize(("expr", "expected"), COEFFICIENTS.values(), ids=COEFFICIENTS)
def test_a_coefficient(expr, expected):
    assert relative_gap(value(expr), mp.mpf(expected)) < -20


INVERSES = {
    "a fixed life and a random repair": (
        availability(exp(-720 * s), 1 / (4 * s + 1)),
        sp.S(43_920),
        mp.fsum(below(k, (43_920 - 720 * k) / 4) - below(k, (43_200 - 720 * k) / 4) for k in range(62)),
    ),
    "uniform renewals, whose expansion has a pole on the right": (
        renewals(UNIFORM),
        R(25, 2),
        mp.fsum(uniforms_below(k, R(25, 2)) for k in range(1, 110)),
    ),
    "a random sum of uniforms": (
        exp(3 * (UNIFORM - 1)) / s,
        R(5, 2),
        poisson_sum(lambda k: uniforms_below(k, R(5, 2))),
    ),
    "the same by its powers": (
        Sum(WEIGHT * UNIFORM**n, n, 0, oo) / s,
        sp.S(2),
        poisson_sum(lambda k: uniforms_below(k, sp.S(2))),
    ),
    "a transform that starts late": (
        exp(3 * (transform(exp(1 - x), 1, oo) - 1)) / s,
        sp.S(3),
        poisson_sum(lambda k: below(k, 3 - k)),
    ),
    "a transform with a kink and an end": (
        transform(Cases(x - 1, x, 2 - x), 0, 2) ** 2 / s,
        R(5, 2),
        uniforms_below(4, R(5, 2)),
    ),
    "a lattice and a singular density": (
        Sum(WEIGHT * exp(-s * (1 + n / 2)), n, 0, oo) * transform(exp(-x) / sp.sqrt(sp.pi * x), 0, oo) / s,
        R(13, 4),
        poisson_sum(lambda k: below(0.5, 2.25 - k / 2)),
    ),
    "a delay that is taken back": (exp(2 * s) * transform(exp(2 - x), 2, oo) / s, sp.S(1), 1 - mp.exp(-1)),
    "at a jump": (exp(-2 * s) / (s + 1) + 1 / (s + 1), sp.S(2), 1 + mp.exp(-2)),
    "at a jump that a transform holds": (exp(-s) * transform((1 + x) ** -3, 0, oo) + 1 / s, sp.S(1), 2),
    "far in the left tail": ((1 + s) ** -50 / s, sp.S(1), below(50, 1)),
    "far in the right tail": (1 / (s + 1), sp.S(150), mp.exp(-150)),
    "a growing function": (1 / (s**2 - 25), sp.S(10), mp.sinh(50) / 5),
    "a fast oscillation": (1 / s + 100 / (s**2 + 10_000), sp.S(10), 1 + mp.sin(1000)),
    "one behind a logarithm": (sp.log(1 + 400 / s**2), sp.S(30), (1 - mp.cos(600)) / 15),
    "renewals that are nearly periodic": (
        renewals((1 + s / 1000) ** -1000),
        R(1003, 10),
        stages_completed(100_300, 1000),
    ),
}


@pytest.mark.parametrize(("body", "time", "expected"), INVERSES.values(), ids=INVERSES)
def test_an_inverse(body, time, expected):
    assert relative_gap(value(InverseLaplace(body, s, time)), mp.mpf(expected)) < -20


@pytest.mark.parametrize(
    ("body", "time", "expected"),
    [
        (1 / s - availability(exp(-23 * s), exp(-s)), R(17_519, 2), 1),
        (availability(exp(-23 * s), exp(-s)), R(17_519, 2), 0),
        (availability(exp(-23 * s), exp(-s)), sp.S(48), 1),
        (1 / s - availability(exp(-720 * s), 1 / (4 * s + 1)), sp.S(700), 0),
        (renewals(GEOMETRIC), sp.S(300), 150),
        ((1 - UNIFORM**3) / s, sp.S(4), 0),
    ],
)
def test_steps_and_polynomials_are_exact(body, time, expected):
    assert value(InverseLaplace(body, s, time)) == expected


def test_inverses_under_an_integral():
    tail = InverseLaplace((1 - exp(3 * (exp(-s) / (1 + s) - 1))) / s, s, t)
    expected = (1 - mp.exp(3 * (mp.exp(-4) / 5 - 1))) / 4
    assert relative_gap(evaluate(Integral(exp(-4 * t) * tail, t, 0, oo), {}, 15).number, expected) < -15


@pytest.mark.parametrize(
    "body", [transform(sp.sqrt(1 - x), 0, 1) ** 2 / s, exp(s**2 / 2 - 5 * s) / s, sp.log(1 + exp(-s)) / s]
)
def test_what_cannot_be_expanded_is_refused(body):
    with pytest.raises(InversionFailed):
        value(InverseLaplace(body, s, R(3, 2)))


def test_a_density_with_long_gaps_under_an_integral_and_a_sum():
    pulse = (exp(-20 * s) - exp(-21 * s)) / s
    density = InverseLaplace(pulse / (1 - exp(-20 * s) / 1000), s, t)
    assert relative_gap(value(Integral(density, t, 0, oo)), 1 / mp.mpf("0.999")) < -20
    at_counts = Sum(TermWithRest(R(9, 10) ** n, 9 * R(9, 10) ** n) * density.xreplace({t: n}), n, 0, oo)
    assert relative_gap(value(at_counts), 1 / (mp.mpf("0.9") ** -20 - mp.mpf("0.001"))) < -20


def test_a_second_mode_of_many_copies_is_not_missed():
    density = InverseLaplace(1 / (1 + s) + (1 + s) ** -2000, s, t)
    assert relative_gap(evaluate(Integral(density, t, 0, oo), {}, 10).number, mp.mpf(2)) < -10
