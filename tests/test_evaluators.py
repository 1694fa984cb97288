"""Generated code where doubles are hard pressed: narrow laws, large counts, far tails, jumps, threads and names."""

import inspect
import math
import pickle
import subprocess
import sys
from concurrent.futures import ThreadPoolExecutor

import mpmath
import numpy as np
import pytest
import sympy as sp
from support import close, derive, mp

from symcascade import EvaluationError, InputError
from symcascade.codegen import TARGETS, generate
from symcascade.codegen.selftest import trial_points
from symcascade.core.scope import Scope
from symcascade.expressions import nodes
from symcascade.expressions.unsolved import InverseLaplace, TermWithRest
from symcascade.files import shipped
from symcascade.result import Quantity, Result, result_of


@pytest.fixture(params=TARGETS)
def target(request):
    if request.param == "c":
        request.getfixturevalue("cc")
    return request.param


def over_normal(h):
    """E h(Z) for a standard normal Z."""
    return mp.quad(lambda z: mp.npdf(z) * h(z), mp.linspace(-16, 16, 9))


def weibull_cdf(shape, scale, x):
    return -mp.expm1(-((x / scale) ** shape))


def poisson_tail(m, n):
    """Pr(N > n), term by term."""
    term, total, k = mp.exp((n + 1) * mp.log(m) - m - mp.loggamma(n + 2)), 0, n + 1
    while term > 1e-25 * total:
        total, k = total + term, k + 1
        term *= m / k
    return total


def binomial_term(k, n, p):
    return mp.binomial(n, k) * p**k * (1 - p) ** (n - k)


def binomial_tail(k, n, p):
    term, total = binomial_term(k + 1, n, p), 0
    while term > 1e-25 * total:
        total, k = total + term, k + 1
        term *= (n - k) / (k + 1) * p / (1 - p)
    return total


def two_in_parallel_hazard(a, b, t):
    one, other = mp.exp(-a * t), mp.exp(-b * t)
    return (a * one * (1 - other) + b * other * (1 - one)) / (one + other - one * other)


# Each model, its value in plain mpmath, and points whose order is that of the arguments.
HARD = {
    "narrow normal": (
        "StressStrength(Normal(m, s), Weibull(10, 500)).unreliability()",
        lambda m, s: over_normal(lambda z: weibull_cdf(10, 500, m + s * z)),
        [(303, 1), (311, 0.01), (300, 1e-9), (700, 1e-30)],
    ),
    "narrow lognormal in a sum": (
        "Standby(Weibull(2, b), Lognormal(0, s)).unreliability(t)",
        lambda b, s, t: over_normal(lambda z: weibull_cdf(2, b, t - mp.exp(s * z))),
        [(1e4, 0.1, 9000), (1e9, 1e-7, 1e9), (3, 1e-9, 2)],
    ),
    "narrow strength": (
        "StressStrength(Weibull(2, b), Lognormal(m, s)).reliability()",
        lambda b, m, s: over_normal(lambda z: weibull_cdf(2, b, mp.exp(m + s * z))),
        [(1e4, 0, 0.01), (1, 0.5, 1e-9), (1e9, -3, 1e-4)],
    ),
    "narrow weibull": (
        "StressStrength(Weibull(k, b), Lognormal(0, 1)).unreliability()",
        lambda b, k: mp.quad(lambda u: mp.exp(u - mp.exp(u)) * mp.ncdf(mp.log(b) + u / k), [-80, -20, -5, 0, 2, 5]),
        [(3, 50), (0.25, 1e4), (2, 1e9)],
    ),
    "rare and narrow component": (
        "StressStrength(Mixture([(p, Normal(m, s)), (1 - p, Normal(1, 1))]), Lognormal(5, 1)).unreliability()",
        lambda m, p, s: (
            p * over_normal(lambda z: mp.ncdf(mp.log(m + s * z) - 5))
            + (1 - p) * mp.quad(lambda x: mp.npdf(x, 1) * mp.ncdf(mp.log(x) - 5), [0, 0.1, 1, 3, 6, 20])
        ),
        [(1e6, 2.0**-30, 1e4), (1e9, 2.0**-40, 1)],
    ),
    "poisson tail": ("Poisson(m).reliability(n)", poisson_tail, [(1e7, 10015000), (1e6, 1005000), (300, 700)]),
    "poisson term": (
        "Poisson(m).probability(n)",
        lambda m, n: m**n * mp.exp(-m) / mp.factorial(n),
        [(1e7, 10015000), (1e12, 10**12 - 10**6), (3, 0)],
    ),
    "binomial tail": ("Binomial(n, p).reliability(k)", binomial_tail, [(3010000, 10**7, 0.3), (2, 10**9, 1e-9)]),
    "binomial term": ("Binomial(n, p).probability(k)", binomial_term, [(3010000, 10**7, 0.3), (2, 10**9, 1e-9)]),
    "gamma density": (
        "Gamma(k, 1).density(t)",
        lambda k, t: t ** (k - 1) * mp.exp(-t) / mp.gamma(k),
        [(200, 210), (1e9, 1e9 + 1e5)],
    ),
    "gamma hazard": (
        "Gamma(k, 1).hazard(t)",
        lambda k, t: t ** (k - 1) * mp.exp(-t) / mp.gammainc(k, t),
        [(2.5, 1e4), (0.5, 900), (40, 1e12), (1e-9, 0.5)],
    ),
    "normal hazard": (
        "Normal(m, s).hazard(t)",
        lambda m, s, t: mp.npdf(t, m, s) / mp.ncdf(-t, -m, s),
        [(0, 1, 40), (5, 1e-6, 1e3)],
    ),
    "lognormal hazard": (
        "Lognormal(0, s).hazard(t)",
        lambda s, t: mp.npdf(mp.log(t), 0, s) / t / mp.ncdf(-mp.log(t) / s),
        [(0.1, 1e3), (1e-3, 1e9)],
    ),
    "parallel hazard": (
        "Parallel(Exponential(a), Exponential(b)).hazard(t)",
        two_in_parallel_hazard,
        [(1, 2, 1e4), (3, 0.5, 1e9), (1, 1, 1e6)],
    ),
    "gamma residual life": (
        "Residual(Gamma(k, 1), a).mean()",
        lambda a, k: mp.gammainc(k + 1, a) / mp.gammainc(k, a) - a,
        [(1e3, 2.5), (1e9, 0.5)],
    ),
    "weibull residual reliability": (
        "Residual(Weibull(k, 1), a).reliability(t)",
        lambda a, k, t: mp.exp(a**k - (a + t) ** k),
        [(1e3, 2.5, 1e-5), (1e9, 1.5, 1e-5)],
    ),
    "weibull residual life": (
        "Residual(Weibull(k, 1), a).mean()",
        lambda a, k: mp.exp(a**k) * mp.gammainc(1 / k, a**k) / k,
        [(100, 2.5), (1e6, 1.5)],
    ),
}
# C has no mpmath to go on in, so it shows that doubles do the work. Numba shares its kernels, and is slow to compile.
ON_NUMBA = ("narrow normal", "poisson tail", "binomial tail", "gamma hazard")


@pytest.mark.parametrize("name", HARD)
def test_twelve_digits(target, name):
    text, true, points = HARD[name]
    if target == "numba" and name not in ON_NUMBA:
        pytest.skip("C tests the same kernels")
    function = derive(text).compile(target)
    for point in points:
        exact = [mp.mpf(x) for x in point]
        got = function(*(map(mpmath.mpf, point) if target == "mpmath" else point))
        assert close(float(got), true(*exact), 12), point


def test_a_peak_beyond_the_range_of_doubles_is_not_lost(target):
    law = "Mixture([(0.5, Exponential(1)), (0.5, Lognormal(m, 0.25))])"
    function = derive(f"StressStrength({law}, Weibull(2, 1)).reliability()").compile(target)
    expected = (1 + mp.quad(lambda x: mp.exp(-x - x * x), [0, 1, 10])) / 2
    assert close(float(function(m=-2300)), expected, 12)


def compiled(expr, target):
    """The code of an expression that no model of the language need give, in positive symbols."""
    scope = Scope()
    scope.symbols |= nodes.free(expr)
    return generate({"f": Result(Quantity.of(expr), scope)}, target).load()["f"]


def test_a_series_waits_for_its_rest(target):
    n, m = nodes.index("n"), sp.Symbol("m")
    late = nodes.Cases(n - m, 0, 2 ** (m - n))
    rest = 2**-n + nodes.Cases(n - m, 2, 2 ** (m - n))
    assert close(float(compiled(nodes.Sum(TermWithRest(2**-n + late, rest), n, 0, sp.oo), target)(700)), 4, 13)
    assert close(float(compiled(nodes.Sum(TermWithRest(late, rest), n, 0, sp.oo), target)(3000)), 2, 13)


def test_a_rest_that_underflows_at_first_does_not_end_a_series(target):
    if target == "mpmath":
        pytest.skip("nothing underflows")
    function = derive("RandomSum(Poisson(m), Exponential(1)).reliability(t)").compile(target)
    assert close(function(m=4000, t=2000), 1, 12)


def test_a_quantile_at_a_jump(target):
    function = derive("Series(Weibull(2, b), Lognormal(0, 1), Constant(c)).life(q)").compile(target)
    assert float(function(b=3, c=0.75, q=0.125)) == pytest.approx(0.75, rel=1e-14)
    expected = mp.findroot(lambda t: mp.exp(-t * t / 9) * mp.ncdf(-mp.log(t)) - 0.125, 2)
    assert close(float(function(b=3, c=50, q=0.125)), expected, 12)


def test_jumps_under_an_integral(target):
    t = mp.mpf(9.25)
    steps = sum(k * (mp.exp(-k) - mp.exp(-min(k + 1, t))) for k in range(10))
    function = derive("integral((floor(x) + kronecker(x, 1)) * exp(-x), x, 0, t)").compile(target)
    assert close(float(function(t=9.25)), steps, 12)
    window = derive("integral(if_less((x - a)^2, 0.000001, exp(-x), 0), x, 0, oo)").compile(target)
    assert close(float(window(a=0.5)), 2 * mp.exp(-0.5) * mp.sinh(mp.mpf("0.001")), 12)


def test_a_sample_under_an_integral(target):
    x, a = sp.Dummy("x", positive=True), sp.Symbol("a")
    sample = tuple(sp.Rational(k * k, 7) for k in range(1, 30))
    function = compiled(nodes.Integral(nodes.Rank(x, nodes.Data(sample)) * sp.exp(-a * x), x, 0, sp.oo), target)
    assert close(float(function(0.125)), sum(8 * mp.exp(-mp.mpf(k * k) / 56) for k in range(1, 30)), 12)


@pytest.mark.parametrize(
    "text",
    [
        "integral(floor(x^2) * exp(-a*x), x, 0, 3)",
        "integral(ceil(x) * exp(-a*x), x, 0, oo)",
        "integral(if_less(sin(a*x), 0.999, 0, 1), x, 0, 3)",
    ],
)
def test_jumps_that_cannot_be_listed_are_refused(text):
    with pytest.raises(InputError, match="cannot be listed"):
        derive(text).code()


def test_an_inversion_refuses_delays_and_keeps_its_ringing():
    s, t = sp.Dummy("s"), sp.Symbol("t")
    with pytest.raises(InputError, match="delay"):
        compiled(InverseLaplace(1 / (s + 1 - sp.exp(-3 * s)), s, t), "mpmath")
    # The renewal density of 60 stages, whose poles are the roots of unity less 1.
    density = compiled(InverseLaplace(1 / ((1 + s) ** 60 - 1), s, t), "numpy")
    assert close(density(2400), sum(z * mp.exp((z - 1) * 2400) for z in mp.unitroots(60)).real / 60, 12)


def test_a_declined_value_does_not_choose_a_branch(target):
    for text in ("min(log(a - 2), 1)", "if_less(sqrt(a - 2), 1, 3, 4)"):
        if target != "mpmath":
            assert math.isnan(derive(text).compile(target)(a=1))
        else:
            with pytest.raises((ArithmeticError, ValueError)):
                derive(text).compile(target)(a=1)


@pytest.mark.parametrize(
    ("text", "at", "expected"),
    [
        ("Weibull(k, b).unreliability(t)", (2, 1.5, 0), 0),
        ("Weibull(k, b).density(t)", (2, 1, 0), 0.5),
        ("Lognormal(m, s).reliability(t)", (0, 1, 0), 1),
        ("Gamma(k, b).reliability(t)", (2, 1.5, 0), 1),
        ("Gamma(k, b).density(t)", (2, 1.5, 1e6), 0),
        ("Parallel(Weibull(k, 1), Weibull(k, b)).reliability(t)", (1e6, 500, 100), 1),
        ("KOutOfN(2, p, copies=n).reliability()", (5, 1), 1),
        ("KOutOfN(2, p, copies=n).reliability()", (5, 0), 0),
        ("Binomial(n, p).probability(k)", (4, 4, 1), 1),
        ("Geometric(p).reliability(n)", (0, 1), 1),
    ],
)
def test_the_ends_of_a_range_need_no_mpmath(text, at, expected, cc):
    assert derive(text).compile("c")(*at) == pytest.approx(expected, rel=1e-14, abs=0)


def test_threads(target):
    if target == "c":
        function, t = derive("Gamma(2.5, 1).hazard(t)").compile(target), np.geomspace(1, 1e9, 300)
        expected = [float(x**1.5 * mp.exp(-x) / mp.gammainc(2.5, x)) for x in map(mp.mpf, t)]
    else:  # it cancels, so each point needs mpmath, at a precision of its own
        function, t = derive("1 - exp(-t) - t + t^2/2").compile(target), np.geomspace(1e-30, 1e-9, 300)
        expected = t**3 / 6 * (1 - t / 4)
    interval = sys.getswitchinterval()
    sys.setswitchinterval(1e-5)
    try:
        with ThreadPoolExecutor(4) as pool:
            rows = list(pool.map(lambda _: [float(function(x)) for x in t], range(4)))
    finally:
        sys.setswitchinterval(interval)
    assert np.allclose(rows, expected, rtol=1e-12, atol=0)


def test_a_compiled_function_runs_in_another_process(target):
    function = derive("Exponential(lambda).reliability(t)").compile(target)
    assert list(inspect.signature(function).parameters) == ["lambda_", "t"] and "Model:" in function.__doc__
    script = "import pickle, sys; print(float(pickle.load(sys.stdin.buffer)(lambda_=2, t=0.5)))"
    done = subprocess.run([sys.executable, "-c", script], input=pickle.dumps(function), capture_output=True, check=True)
    assert close(float(done.stdout), mp.exp(-1), 15)


def test_no_name_collides(target):
    names = "round threading bool special mp free malloc exp log10f read binomial gamma_p sc_series x_array x mp_x"
    series = result_of(derive("sum(1/(i + a)^2 - gamma_p(2, a)/i^2, i, 1, n)"))
    simple = result_of(derive("sc_series + M_PI + errno + fixed"))
    wanted = names.split() if target != "numba" else ["round", "binomial", "mp_x", "x"]
    functions = generate(dict.fromkeys(wanted, series) | {"simple": simple}, target).load()
    assert functions.pop("simple")(1, 2, 3, 4) == 10
    expected = sum(1 / mp.mpf(i + 1) ** 2 - mp.gammainc(2, 0, 1) / i**2 for i in range(1, 31))
    for name, function in functions.items():
        assert close(float(function(a=1, n=30)), expected, 12), name


def test_c_keeps_a_large_chain_off_the_stack(cc, tmp_path):
    moves = [(i, i + 1, "a") for i in range(150)]
    chain = derive(f"ContinuousChain({moves}, start=0, failed=[150]).unreliability(t)".replace("'", ""))
    stable = Result(Quantity.of(result_of(chain).stable), result_of(chain).scope)
    module = generate({"down": stable}, "c")
    (tmp_path / "chain.c").write_text(module.source)
    subprocess.run(
        [cc, "-O1", "-c", "-Werror=vla", "-Werror=frame-larger-than=32768", "chain.c"], cwd=tmp_path, check=True
    )
    assert close(module.load()["down"](a=2, t=70), mp.gammainc(150, 0, 140, regularized=True), 12)


def test_the_self_test_spreads_the_parameters(tmp_path):
    result = result_of(derive("Exponential(a).unreliability(t)"))
    points = [list(map(float, point.values())) for point, _ in zip(trial_points(result.scope), range(24), strict=False)]
    assert max(max(point) / min(point) for point in points) > 1e12
    template = (shipped("templates") / "numpy.py.j2").read_text()
    spoilt = "out[:] = route(*columns) * np.where(np.ptp(np.log10(columns), axis=0) > 11, 0.0, 1.0)"
    (tmp_path / "numpy.py.j2").write_text(template.replace("out[:] = route(*map(_once, columns))", spoilt))
    with pytest.raises(EvaluationError, match="not written"):
        generate({"r": result}, "numpy", templates=tmp_path).tested()


@pytest.mark.parametrize(("mu", "sigma"), [(1024, 1024), (1, 2.0**-30)])
def test_a_mass_that_the_doubles_miss_is_not_zero(mu, sigma):
    a, b = mp.mpf(mu), mp.mpf(sigma)
    true = mp.exp(a + b * b / 2) * mp.ncdf(-a / b - b) / mp.ncdf(-a / b)
    assert abs(derive("Truncated(Lognormal(a, b), 0, c).mean()").compile()(a=mu, b=sigma, c=1) / true - 1) < 1e-12


@pytest.mark.parametrize(
    ("text", "t", "true"),
    [
        ("Weibull(60, 1e6).reliability(t)", 1e6, lambda: mp.exp(-1)),
        ("Weibull(200, 100).hazard(t)", 100, lambda: 2),
        ("Gamma(120, 0.01).density(t)", 12000, lambda: mp.mpf(120) ** 119 * mp.exp(-120) / mp.gamma(120) / 100),
    ],
)
def test_constants_beyond_the_range_of_doubles(text, t, true):
    assert abs(derive(text).compile()(t=t) / true() - 1) < 1e-12


def test_an_underflow_inside_a_gamma_function_of_small_shape():
    """So steep a Weibull life is all but sure to outlast the uniform one, whose mean is a/2."""
    downtime = derive("integral(Series(Uniform(0, a), Weibull(c, d)).unreliability(u), u, 0, t)").compile()
    assert downtime(a=0.5, c=300, d=224, t=1920) == pytest.approx(1919.75, rel=1e-12)
