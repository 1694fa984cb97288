"""Integrals and series whose bodies break, peak narrowly or cancel, against closed forms and plain mpmath."""

import gmpy2
import pytest
import sympy as sp
from support import mp

from symcascade.core.limits import Budget
from symcascade.expressions.nodes import Cases, Data, Integral, Rank, Sum, index
from symcascade.expressions.special import Delta, GammaP, GammaQ, Phi
from symcascade.expressions.unsolved import Infimum, TermWithRest
from symcascade.numerics import floats, frames, functions
from symcascade.numerics.errors import Diverges
from symcascade.numerics.evaluate import evaluate, relative_gap
from symcascade.numerics.numbers import Undefined

x, y, w, n, m = sp.Dummy("x"), sp.Dummy("y"), sp.Dummy("w"), index("n"), index("m")
R, oo, exp, floor, sqrt = sp.Rational, sp.oo, sp.exp, sp.floor, sp.sqrt


def weibull(at, shape, scale=1):
    return Cases(at, 0, shape * (at / scale) ** (shape - 1) * exp(-((at / scale) ** shape)) / scale)


def lognormal(at, sigma):
    return Cases(at, 0, exp(-(sp.log(at) ** 2) / (2 * sigma**2)) / (at * sigma * sqrt(2 * sp.pi)))


def uniform(at, low, high):
    return Cases(at - low, 0, Cases(at - high, 1 / sp.S(high - low), 0))


def poisson(at, mean):
    return exp(-sp.S(mean)) * mean**at / sp.factorial(at)


def counted(mean):
    return TermWithRest(poisson(n, mean), GammaP(n + 1, mean))


def whole_line(body):
    return Integral(body, x, 0, oo)


def e(value):
    return mp.exp(mp.mpf(value))


CASES = {
    "a singular density shifted by a third": (whole_line(x * weibull(x - R(1, 3), R(1, 2))), mp.mpf(7) / 3),
    "and by an irrational number": (whole_line(x * weibull(x - sqrt(2), R(1, 2))), mp.sqrt(2) + 2),
    "a logarithm at each end": (Integral(sp.log(x - 1) * sp.log(2 - x), x, 1, 2), 2 - mp.pi**2 / 6),
    "a narrow lognormal step": (
        Integral(Phi(-10 * sp.log(9000 - x)), x, 0, 9000),
        e("0.005"),
    ),
    "narrow peaks beside a broad law": (
        whole_line(exp(-x / 10**6) / 10**6 + lognormal(x / 70, R(1, 10**4)) / 70 + weibull(x, 50, 3000)),
        3,
    ),
    "a gamma peak of shape 10000 beside a heavy tail": (
        whole_line(x**9999 * exp(-x) / sp.gamma(10000, evaluate=False) + (1 + x) ** R(-11, 10)),
        11,
    ),
    "a transient in a long range": (Integral(1 - exp(-(10**9) * x), x, 0, 10**5), 10**5 - mp.mpf("1e-9")),
    "a layer that no mark places": (
        Integral(1 + 30000 * exp(10**6 - (x + 100) ** 3), x, 0, 1),
        1 + 10000 * e(10**6) * mp.gammainc(mp.mpf(1) / 3, 10**6),
    ),
    "a peak far in both tails": (
        Integral(exp(-(x**2) - (2000 - x) ** 2), x, 0, 2000),
        e(-2 * 10**6) * mp.sqrt(mp.pi / 2),
    ),
    "a denominator that cancels at an end": (whole_line(x * exp(-x) / sqrt(1 - exp(-x))), 4 - 4 * mp.log(2)),
    "a tail that cancels": (whole_line(x**6 * (1 - sp.tanh(x)) * (1 + exp(-2 * x))), mp.mpf(720) / 64),
    "a staircase": (whole_line(exp(-floor(3 * x) / 5)), 1 / (3 - 3 * e("-0.2"))),
    "a staircase under a heavy tail": (whole_line(GammaP(floor(x) + 1, 40) + (1 + x) ** R(-5, 2)), 40 + mp.mpf(2) / 3),
    "a single step far along a lattice": (whole_line(Delta(sp.ceiling(x), 700) * x + exp(-x)), mp.mpf("700.5")),
    "a sample's steps": (Integral(Rank(x, Data((1, 2, gmpy2.mpq(7, 3)))), x, 0, 3), mp.mpf(11) / 3),
    "singular densities on a lattice": (
        whole_line(exp(-x) * Sum(poisson(n, 2) * exp(n - x) / sqrt(sp.pi * (x - n)), n, 0, floor(x))),
        mp.exp(2 * (e(-1) - 1)) / mp.sqrt(2),
    ),
    "spikes on a lattice": (
        whole_line(x * Sum(counted(3) * uniform(x - n, 0, R(1, 1000)), n, 0, oo)),
        mp.mpf("3.0005"),
    ),
    "short pieces on a lattice, above a heavy tail": (
        whole_line(Sum(counted(R(1, 2)) * uniform(x - 13 * n, 0, 1), n, 0, oo) + (1 + x) ** R(-3, 2)),
        3,
    ),
    "a lattice whose weights start again far out": (
        whole_line(Sum((poisson(n, 1) + Cases(n - 90, 0, 15 * 16 ** (89 - n))) * uniform(x - n, 0, 1), n, 0, floor(x))),
        2,
    ),
    "a lognormal tail at 0": (Sum(Phi(-sp.log(n)), n, 0, 1), 1.5),
    "kinks that move with the outer variable": (
        whole_line(x**2 * Integral(uniform(y, 1, 2) * uniform(x - y, R(1, 2), 4), y, 0, x)),
        mp.mpf("3.75") ** 2 + mp.mpf("13.25") / 12,
    ),
    "limits that move with it": (Integral(Integral(abs(y - 1), y, sp.Max(0, x - 1), sp.Min(x, 2)), x, 0, 3), 1),
    "a convolution of singular densities": (
        whole_line(exp(-x) * Integral(exp(-x) / sqrt(y * (x - y)), y, 0, x)),
        mp.pi / 2,
    ),
    "a difference from an inner integral": (
        Integral(x**3 * (1 - Integral(exp(-y), y, 0, x)), x, 0, 200),
        6,
    ),
    "three deep": (
        Integral(Integral(Integral(Cases(x + y + w - R(3, 2), x, 0), w, 0, 1), y, 0, 1), x, 0, 1),
        mp.mpf(35) / 192,
    ),
    "a complex integrand with a real total": (
        whole_line((exp(-sp.I * x - x**2 / 2) - exp(sp.I * x - x**2 / 2)) / (2 * sp.pi * sp.I * x)),
        mp.ncdf(-1) - mp.mpf("0.5"),
    ),
    "a second mode of a series": (Sum(n * (poisson(n, 1) + poisson(n, 500)), n, 0, oo), 501),
    "a series that starts late": (Sum(Cases(n - 5000, 0, R(1, 2) ** (n - 5000)), n, 0, oo), 2),
    "a sum too long to finish": (Sum(counted(3) * n, n, 0, 10**30), 3),
    "a long sum whose weight is at its end": (
        whole_line(Sum(exp(n - x), n, 0, floor(x)) / 2 ** floor(x)),
        2 * (1 - e(-1)) / (1 - e(-1) / 2),
    ),
    "a tail that constants leave above zero": (
        whole_line(x * (1 - exp(-1) * Sum(1 / sp.factorial(n), n, 0, floor(x)))),
        1,
    ),
    "a sum of a million terms that peak in the middle": (
        Sum(exp(-((n - 400_000) ** 2) / 50), n, 0, 10**6),
        mp.sqrt(50 * mp.pi),
    ),
    "one lattice against another": (
        Sum(counted(3) * GammaQ(floor(n / 2) + 1, 2), n, 0, oo),
        mp.fsum(e(-5) * 3**i * 2**j / mp.factorial(i) / mp.factorial(j) for i in range(70) for j in range(i // 2 + 1)),
    ),
}


@pytest.mark.parametrize(("expr", "expected"), CASES.values(), ids=CASES)
def test_twenty_digits(expr, expected):
    assert relative_gap(evaluate(expr, {}, 20).number, mp.mpf(expected)) < -20


@pytest.mark.parametrize("expr", [Integral(x**-2, x, -1, 1), Integral(1 / (x**2 - 4), x, 0, 3), whole_line(exp(x))])
def test_a_pole_inside_or_growth_at_infinity_diverges(expr):
    with pytest.raises(Diverges):
        evaluate(expr, {}, 15)


def test_a_double_integral_is_little_work():
    convolution = Integral(weibull(y, R(17, 10), 2) * Phi(-sp.log(x - y)), y, 0, x)
    budget = Budget(1e7)
    evaluate(whole_line(convolution * GammaQ(R(23, 10), x)), {}, 20, budget)
    assert budget.spent < 8e5


def test_a_zero_by_cancellation_does_no_harm_beside_a_larger_term():
    nothing = whole_line(exp(-x)) * (sp.sin(1) ** 2 + sp.cos(1) ** 2 - 1)
    assert relative_gap(evaluate(nothing + R(1, 3), {}, 20, Budget(2e4)).number, mp.mpf(1) / 3) < -20


def test_a_case_that_changes_at_an_end_does_not_raise_the_precision():
    inside = Integral(Cases(exp(-1) - exp(-(x**2)), x, 0), x, 0, 1)
    assert relative_gap(evaluate(inside, {}, 20, Budget(1e4)).number, mp.mpf(0.5)) < -20


def test_a_zero_by_rounding_is_not_taken_for_one():
    tiny = 10**300 * (1 - exp(-R(1, 10**300)))
    assert relative_gap(evaluate(1 + tiny, {}, 20).number, mp.mpf(2)) < -20


@pytest.mark.parametrize("bits", [100, 250, 800])
def test_the_quick_functions(bits):
    def check(quick, expected, *args):
        with floats.context(bits):
            value = floats.to_mp(mp, quick(*map(gmpy2.mpfr, args)))
        assert abs(value / expected - 1) < mp.ldexp(1, 14 - bits), (quick, args)

    with mp.workprec(bits + 50):
        for z in (-60, -23.3, -12.7, -3.06, -0.001, 0.4, 9):
            check(functions.phi, mp.ncdf(z), z)
        for a, at in [(a, at) for a in (0.001, 0.5, 3, 47.5, 3000) for at in (1e-9, 0.7, 9, 30, 60, 3100)]:
            check(lambda a, at: functions.gamma_tail(a, at, True), mp.gammainc(a, at, regularized=True), a, at)
            check(lambda a, at: functions.gamma_tail(a, at, False), mp.gammainc(a, 0, at, regularized=True), a, at)
        for a, b, at in [(0.5, 0.5, 0.3), (200, 3, 0.9), (3, 200, 0.1), (40, 1, 0.75), (2, 0.001, 0.99)]:
            check(functions.beta_i, mp.betainc(a, b, 0, at, regularized=True), a, b, at)


def test_a_complex_argument_of_a_real_function_has_no_value():
    with pytest.raises(Undefined):
        evaluate(Integral(GammaP(2, sp.I * x), x, 0, 1), {}, 15)


def test_a_fault_of_ours_is_not_taken_for_a_missing_value(monkeypatch):
    monkeypatch.setitem(frames.RULES, Cases, lambda node, frame: None + 1)
    with pytest.raises(TypeError):
        evaluate(Cases(x, 0, 1), {x: sp.S.One}, 15)


def test_a_least_point_is_found_at_the_start_of_a_plateau_and_is_not_misled_by_a_noisy_zero():
    steps = Cases(x - R(1, 2), -1, Cases(x - R(3, 2), R(-1, 4), Cases(x - 2, 0, 1)))
    assert evaluate(Infimum(steps, x, 0, oo), {}, 20).number == 1.5
    rising = sp.sinh(GammaQ(R(3, 2), 3) - GammaQ(R(3, 2), 3 + x))  # whose argument cancels to nothing at 0
    level = sp.sinh(GammaQ(R(3, 2), 3) - GammaQ(R(3, 2), 5))
    assert relative_gap(evaluate(Infimum(rising - level, x, 0, oo), {}, 20).number, mp.mpf(2)) < -20
