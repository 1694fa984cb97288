"""Measures with a kernel of their own. Doubles must serve at every point, so there is no going on in mpmath."""

from functools import cache

import numpy as np
import pytest
from support import derive, mp

from symcascade.codegen import generate
from symcascade.codegen.kernels.scalar.delays import in_a_pause, in_a_stay
from symcascade.codegen.kernels.scalar.renewals import gamma_renewals
from symcascade.codegen.kernels.scalar.tasks import done_with_fixed_repair, done_without_repair
from symcascade.codegen.targets import TARGETS


def up(a, d, t):
    return mp.fsum(mp.exp(-a * (t - k * d)) * (a * (t - k * d)) ** k / mp.factorial(k) for k in range(int(t / d) + 1))


def restarts(a, d, t):
    """Over the numbers of failures, and of attempts that would have outlasted the work, which is 1."""
    lasts, total = mp.exp(-a), mp.zero
    for k in range(1, int((t - 1) / d) + 1):
        for j in range(min(k, int(t - 1 - k * d)) + 1):
            total += (-lasts) ** j * mp.binomial(k, j) * mp.gammainc(k, 0, a * (t - 1 - k * d - j), regularized=True)
    return lasts * (1 + total)


def runs(a, t):
    u = [a * mp.exp(-a) * (t - 1 - k) for k in range(int(t))]
    return mp.fsum((-x) ** k / mp.factorial(k) * (mp.exp(-a) + x / (k + 1)) for k, x in enumerate(u))


def mended(a, m, t):
    def term(k):
        def image(s):
            return mp.exp(-a) * (s + a) * (s + m) * (-a * m * mp.exp(-a)) ** k / (s ** (k + 2) * (s + a + m) ** (k + 1))

        return mp.invertlaplace(image, t - 1 - k, method="cohen")

    return mp.fsum(map(term, range(int(t))))


def renewals(k, t):
    return mp.fsum(mp.gammainc(n * k, 0, t, regularized=True) for n in range(1, int((t + 12 * t**0.5 + 30) / k) + 2))


def normal(k, m):
    def integrand(y):
        return mp.npdf(y) * mp.ncdf(y - m) * mp.ncdf(k * y - m) * mp.ncdf(m - k * k * y)

    with mp.workdps(15):
        return mp.quad(
            lambda y: integrand(y) / integrand(m / 2), mp.linspace(-9, 18, 19), method="gauss-legendre"
        ) * integrand(m / 2)


def gamma_quantile(k, q):
    guess = mp.log(q * mp.gamma(k + 1)) / k if q < 0.01 else mp.log(k)
    return mp.exp(mp.findroot(lambda v: mp.log(mp.gammainc(k, 0, mp.exp(v), regularized=True) / q), guess))


def poisson_quantile(m, q):
    return next(n for n in range(999) if mp.gammainc(n + 1, m, mp.inf, regularized=True) >= q)


UNIT = "RepairableUnit(Exponential(a), Constant(d))"
CASES = {
    f"{UNIT}.availability(t)": (up, [(0.0014, 8, 484), (2, 30, 100), (1, 0.5, 200), (3, 2, 1)]),
    f"{UNIT}.unavailability(t)": (lambda *x: 1 - up(*x), [(1e-9, 8, 484), (0.01, 1, 300), (2, 30, 100), (1e-5, 2, 1)]),
    "RepairableUnit(Constant(d), Exponential(a)).unavailability(t)": (lambda a, d, t: up(a, d, t - d), [(2, 5, 33)]),
    "Task(Exponential(a), 1).success(t)": (runs, [(1, 13.1), (1, 13.3), (0.01, 2.5), (4, 200), (30, 50)]),
    "Task(Exponential(a), 1, Constant(d)).success(t)": (restarts, [(1, 0.7, 6), (0.1, 5, 23), (2, 1, 40)]),
    "Task(Exponential(a), 1, Exponential(m)).success(t)": (mended, [(0.5, 2, 4.5), (1, 30, 14.5)]),
    "Renewal(Gamma(k, 1)).expected(t)": (renewals, [(0.5, 3), (0.5, 1e-4), (2.5, 7), (9.5, 50), (30, 70)]),
    "Cascade(Normal(0, 1), Normal(m, 1), k).marginal(3)": (normal, [(0.5, 2), (1.5, 12)]),
    "Gamma(k, 1).quantile(q)": (gamma_quantile, [(2.5, 0.3), (2.5, 1e-200), (40, 0.9)]),
    "Poisson(m).quantile(q)": (poisson_quantile, [(7.5, 0.4), (0.1, 0.5), (60, 0.999)]),
}


@cache
def expected(text):
    true, points = CASES[text]
    return [float(true(*map(mp.mpf, point))) for point in points]


def in_doubles(texts, target):
    return generate({f"f{i}": derive(t)._result for i, t in enumerate(texts)}, target, in_doubles_only=True).load()


def has_twelve_digits(text, values):
    assert values == pytest.approx(expected(text), rel=1e-12, abs=0), text


@pytest.mark.parametrize(("target", "words"), [("numpy", [""]), ("c", ["Normal", "quantile"])])
def test_generated_code_has_twelve_digits(target, words):
    if not TARGETS[target].loadable():
        pytest.skip("no C compiler")
    texts = [text for text in CASES if any(word in text for word in words)]
    for text, function in zip(texts, in_doubles(texts, target).values(), strict=True):
        has_twelve_digits(text, function(*np.array(CASES[text][1], dtype=float).T))


def test_a_tiny_quantile_is_not_lost_beside_one():
    (quantile,) = in_doubles(["Standby(Exponential(k), Exponential(1)).quantile(q)"], "numpy").values()
    levels = np.array([1e-60, 1e-20, 0.3])  # with k = 2, the distribution function is (1 - exp(-t))^2
    assert quantile(2, levels) == pytest.approx(-np.log1p(-np.sqrt(levels)), rel=1e-12, abs=0)


def test_mpmath_keeps_the_digits_of_a_life_at_a_level_near_one():
    life = derive("Parallel(Exponential(k), Exponential(k)).life(q)").compile()
    erlang = derive("Erlang(3, k).life(q)").compile()
    assert float(life(1, 1 - 2**-52)) == pytest.approx(-np.log1p(-(2**-26)), rel=1e-13, abs=0)
    assert erlang(1, 1 - 2**-53) == pytest.approx(float(gamma_quantile(3, mp.mpf(2) ** -53)), rel=1e-13, abs=0)


def test_the_scalar_kernels_have_them_too():
    """As Numba and C have them. They run as they stand, which is quicker than compiling each."""
    kernels = {
        f"{UNIT}.availability(t)": in_a_stay,
        f"{UNIT}.unavailability(t)": in_a_pause,
        "Task(Exponential(a), 1).success(t)": lambda a, t: done_without_repair(a, 1.0, t - 1),
        "Task(Exponential(a), 1, Constant(d)).success(t)": lambda a, d, t: done_with_fixed_repair(a, 1.0, d, t - 1),
        "Renewal(Gamma(k, 1)).expected(t)": gamma_renewals,
    }
    for text, kernel in kernels.items():
        has_twelve_digits(text, [kernel(*map(float, point)) for point in CASES[text][1]])


def test_a_transform_is_inverted_in_doubles_or_declined():
    (down,) = in_doubles(["RepairableUnit(Gamma(k, 1), Exponential(2)).unavailability(t)"], "numpy").values()
    true = mp.invertlaplace(lambda s: 1 / ((1 + s) ** 2.5 * (2 + s) - 2), 3, method="cohen")
    found = down(k=2.5, t=[3, 1e-9])
    assert found[0] == pytest.approx(float(true), rel=1e-12)
    assert np.isnan(found[1]) or found[1] == pytest.approx(1e-9**2.5 / float(mp.gamma(3.5)), rel=1e-8, abs=0)


def test_a_tie_between_counts_is_not_guessed():
    (median,) = in_doubles(["Binomial(5, p).quantile(q)"], "numpy").values()
    assert np.isnan(median(p=0.5, q=0.5))
    assert derive("Binomial(5, p).quantile(q)").compile()(p=0.5, q=0.5) == 2
