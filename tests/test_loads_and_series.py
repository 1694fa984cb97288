"""Gaussian loads from their covariances, and Gram-Charlier series."""

import pytest
from click.testing import CliRunner
from support import derive, has_value, mp

from symcascade import Gamma, InputError
from symcascade.cli import main


@pytest.mark.parametrize(
    ("covariance", "variance", "of_slope"),
    [("4*exp(-3*abs(u))*(cos(4*u) + 0.75*sin(4*abs(u)))", 4, 100), ("sin(3*u)/u", 3, 9), ("cos(1000000*u)", 1, 10**12)],
)
def test_rice_formula(covariance, variance, of_slope):
    rate = mp.sqrt(mp.mpf(of_slope) / variance) / (2 * mp.pi) * mp.exp(-mp.mpf(2) / variance)
    has_value(f"GaussianLoad(1, {covariance}, u).crossing_rate(3)", rate)


@pytest.mark.parametrize(
    ("covariance", "cause"),
    [
        ("exp(-a*abs(u))", "not smooth at u = 0: its slope there is -a"),
        ("if_less(0, u, exp(-u^2), 2)", "it jumps there"),
        ("exp(-u^1.5)", "not smooth"),
        ("-exp(-u^2)", "not positive at"),
        ("1 + u^2", "does not bend downwards"),
        ("1 - a*u^2", "not positive definite"),
        ("exp(-u^2 - u^4)", "not positive definite"),
        ("exp(-t^2)", "must depend on its lag"),
    ],
)
def test_what_cannot_be_a_covariance(covariance, cause):
    with pytest.raises(InputError, match=cause):
        derive(f"GaussianLoad(0, {covariance}, u).crossing_rate(1)")


def test_a_covariance_only_for_some_values():
    """Its spectrum is a normal density times 1 − c/2 + cw²/4."""
    rate = derive("GaussianLoad(0, (1 - c*u^2)*exp(-u^2), u).crossing_rate(0)")
    assert float(rate.value(c=2)) == pytest.approx(float(mp.sqrt(6) / (2 * mp.pi)))
    with pytest.raises(InputError, match="not positive definite"):
        rate.value(c=2.1)


def test_two_terms_are_the_skewness_and_the_excess():
    u = mp.mpf(2) / 3
    factor = 1 + (u**3 - 3 * u) / 18 + (u**4 - 6 * u**2 + 3) / 216
    has_value("Poisson(a).gram_charlier(n)", mp.npdf(u) / 3 * factor, a=9, n=11)


def test_each_term_matches_one_more_moment():
    series = Gamma(4, 2).gram_charlier("x", terms=3).expr
    (x,) = series.free_symbols
    points = [mp.mpf(i) / 2 for i in range(-20, 29)]  # the trapezoid rule is all but exact on a normal curve
    values = [mp.mpf(str(series.subs(x, float(point)).evalf())) for point in points]
    moments = [mp.fsum(v * point**r for v, point in zip(values, points, strict=True)) / 2 for r in range(7)]
    assert [abs(moments[r] * 2**r / mp.rf(4, r) - 1) < 1e-9 for r in range(7)] == [True] * 6 + [False]


def test_it_never_passes_as_the_density():
    series = Gamma(4, 2).gram_charlier("x")
    assert r"f_{\mathrm{GC}}(x) \approx" in series.latex()
    assert series.check(r"8 x^3 e^{-2x}/3").verdict == "refuted"
    output = CliRunner().invoke(main, ["derive", "2*Gamma(4, 2).gram_charlier(1)"]).output
    assert "≈" in output
    assert "an approximation and not the density" in output


@pytest.mark.parametrize(
    ("text", "cause"),
    [
        ("Mixture([(0.5, Constant(1)), (0.5, Exponential(1))]).gram_charlier(1)", "density alone"),
        ("Constant(2).gram_charlier(2)", "no variance"),
        ("Poisson(2).gram_charlier(1.5)", "an integer"),
        ("Pareto(3, 1).gram_charlier(2)", "infinite"),
    ],
)
def test_laws_without_a_series(text, cause):
    with pytest.raises(InputError, match=cause):
        derive(text)
