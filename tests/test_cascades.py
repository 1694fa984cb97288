from fractions import Fraction
from itertools import combinations
from math import prod

import pytest
import sympy as sp
from support import close, derive, has_value, mp

from symcascade import Cascade, Exponential, InputError, LimitError, Normal, StressStrength

EXPONENTIAL = "Cascade(Exponential(mu), Exponential(rho*mu), k)"


def by_subsets(s, rho, k):
    """The inclusion-exclusion sum, in exact fractions."""
    rates = [rho * k**i for i in range(s)]
    return sum((-1) ** n / (1 + rates[-1] + sum(chosen)) for n in range(s) for chosen in combinations(rates[:-1], n))


def by_quadrature(density, cdfs, factors, points):
    def integrand(y):
        failing = [cdf(factor * y) for cdf, factor in zip(cdfs, factors, strict=True)]
        return density(y) * prod(failing[:-1]) * (1 - failing[-1])

    with mp.workdps(26):
        return mp.quad(integrand, points)


def exponential_cdf(rate):
    return lambda y: -mp.expm1(-rate * y) if y > 0 else 0


@pytest.mark.parametrize("s", [1, 2, 5, 8])
def test_exponential_sum_has_all_its_terms(s):
    formula = derive(f"{EXPONENTIAL}.marginal({s})").expr
    assert len(sp.Add.make_args(formula)) == 2 ** (s - 1)
    assert formula.subs({"rho": sp.Rational(2, 3), "k": sp.Rational(5, 7)}) == by_subsets(
        s, Fraction(2, 3), Fraction(5, 7)
    )


@pytest.mark.parametrize("stage", ["s", "12"])
def test_sum_over_subsets_survives_total_cancellation(stage):
    exact = by_subsets(12, Fraction(1, 10**8), Fraction(1, 2))
    at = {"s": 12} if stage == "s" else {}
    result = has_value(
        f"{EXPONENTIAL}.marginal({stage})", mp.mpf(exact.numerator) / exact.denominator, rho="1e-8", k=0.5, **at
    )
    assert "sum_subsets" in str(result)
    assert ("small sizes" in result.verify().by) == (stage == "12")


def test_hundred_stages_without_expansion():
    # With k = 1 the integral is a beta function.
    assert close(derive(f"{EXPONENTIAL}.marginal(100)").value(20, rho=3, k=1), mp.beta(1 + mp.mpf(1) / 3, 100) / 3)
    with pytest.raises(LimitError, match="limit"):
        derive(f"{EXPONENTIAL}.marginal(64)").latex(expand=True)


def test_unit_factor_gives_the_binomial_sum():
    assert r"\binom{s - 1}{r}" in derive("Cascade(Exponential(1), Exponential(rho), 1).marginal(s)").latex()


@pytest.mark.parametrize("n", [3, 9])
def test_reliability_is_the_sum_of_the_marginals(n):
    total = sum(by_subsets(s, Fraction(2), Fraction(9, 10)) for s in range(1, n + 1))
    assert close(
        derive(f"{EXPONENTIAL}.reliability({n})").value(20, rho=2, k=0.9), mp.mpf(total.numerator) / total.denominator
    )
    assert close(
        derive(f"{EXPONENTIAL}.unreliability({n})").value(20, rho=2, k=0.9),
        1 - mp.mpf(total.numerator) / total.denominator,
    )


K = mp.mpf("0.7")
HALF_LINE, LINE = [0, 1, 4, mp.inf], [-mp.inf, -2, 0, 2, mp.inf]


def gamma_density(y):
    return y**1.5 * mp.exp(-y) / mp.gamma(2.5)


def erlang_cdf(y):
    return 1 - mp.exp(-y) * (1 + y + y * y / 2)


@pytest.mark.parametrize(
    ("stress", "strength", "stage", "closed", "density", "cdf", "points"),
    [
        ("Gamma(2.5, 1)", "Gamma(3, 1)", 3, True, gamma_density, erlang_cdf, HALF_LINE),
        ("Gamma(2.5, 1)", "Gamma(3, 1)", 9, True, gamma_density, erlang_cdf, HALF_LINE),
        ("Gamma(2.5, 1)", "Gamma(0.5, 1)", 1, True, gamma_density, lambda y: mp.erf(mp.sqrt(y)), HALF_LINE),
        ("Gamma(2.5, 1)", "Gamma(0.5, 1)", 2, False, gamma_density, lambda y: mp.erf(mp.sqrt(y)), HALF_LINE),
        ("Normal(0, 1)", "Normal(-1, 2)", 2, True, mp.npdf, lambda y: mp.ncdf(y, -1, 2), LINE),
        ("Normal(0, 1)", "Normal(0, 2)", 2, True, mp.npdf, lambda y: mp.ncdf(y, 0, 2), LINE),
        ("Normal(0, 1)", "Exponential(2)", 1, True, mp.npdf, exponential_cdf(2), LINE),
        (
            "Lindley(2)",
            "Exponential(3)",
            4,
            True,
            lambda y: (1 + y) * mp.exp(-2 * y) * 4 / 3,
            exponential_cdf(3),
            HALF_LINE,
        ),
        ("Uniform(1, 2)", "Erlang(3, 1)", 2, True, lambda y: 1, erlang_cdf, [1, 2]),
        ("Exponential(1)", "Uniform(0, 7)", 2, True, lambda y: mp.exp(-y), lambda y: min(y / 7, 1), [0, 7, 10]),
        (
            "Rayleigh(1)",
            "Weibull(2, 3)",
            3,
            True,
            lambda y: y * mp.exp(-y * y / 2),
            lambda y: -mp.expm1(-y * y / 9),
            HALF_LINE,
        ),
        ("Pareto(2, 1)", "Exponential(1)", 2, True, lambda y: 2 / y**3, exponential_cdf(1), [1, 4, mp.inf]),
        ("Density(3*x^2, x, 0, 1)", "Exponential(1)", 2, True, lambda y: 3 * y * y, exponential_cdf(1), [0, 1]),
        (
            "Mixture([(0.25, Exponential(1)), (0.75, Exponential(4))])",
            "Exponential(2)",
            3,
            True,
            lambda y: mp.exp(-y) / 4 + 3 * mp.exp(-4 * y),
            exponential_cdf(2),
            HALF_LINE,
        ),
    ],
)
def test_marginals_against_quadrature(stress, strength, stage, closed, density, cdf, points):
    expected = by_quadrature(density, [cdf] * stage, [K**i for i in range(stage)], points)
    has_value(f"Cascade({stress}, {strength}, 0.7).marginal({stage})", expected, closed)


def test_symbolic_gamma_shapes():
    expected = by_quadrature(gamma_density, [erlang_cdf] * 2, [1, K], HALF_LINE)
    has_value("Cascade(Gamma(l, 1), Erlang(m, 1), 0.7).marginal(2)", expected, l=2.5, m=3)


def test_unequal_strengths_and_factors():
    cdfs = [exponential_cdf(2), exponential_cdf(3), erlang_cdf]
    expected = by_quadrature(lambda y: mp.exp(-y), cdfs, [1, 0.5, 0.75], HALF_LINE)
    has_value(
        "Cascade(Exponential(1), [Exponential(2), Exponential(3), Erlang(3, 1)], [0.5, 1.5]).marginal(3)", expected
    )


def test_random_factor_is_drawn_once():
    expected = mp.quad(lambda k: by_subsets(3, mp.mpf(2), k), [0, 1])
    has_value("Cascade(Exponential(1), Exponential(2), Uniform(0, 1)).marginal(3)", expected)


def test_far_normal_tail():
    assert close(StressStrength(Normal(0, 3), Normal(185, 4)).unreliability().value(20), mp.ncdf(-37))


def test_callers_symbols_come_back():
    rho = sp.Symbol("rho", positive=True)
    assert Cascade(Exponential(1), Exponential(rho)).marginal(1).expr == 1 / (1 + rho)


def test_lists_must_reach_the_stage():
    with pytest.raises(InputError, match="stage 3 has no strength"):
        Cascade(Exponential(1), [Exponential(1), Exponential(2)]).marginal(3)
