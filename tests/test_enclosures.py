"""Enclosures hold the true value, are as narrow as promised, and are refused where there is no proof."""

import contextlib
import json
from concurrent.futures import ThreadPoolExecutor

import pytest
import sympy as sp
from support import derive, mp

from symcascade import ContinuousChain, EvaluationError, InputError
from symcascade.enclosures import Infinite, enclose
from symcascade.expressions import nodes


def encloses(derivation, true, digits=20, **at):
    low, high = (mp.mpf(sp.Rational(end).p) / sp.Rational(end).q for end in derivation.enclosure(digits, **at))
    slack = abs(true) * mp.mpf(10) ** (-digits - 8)
    assert low - slack <= true <= high + slack
    assert high - low <= abs(true) * mp.mpf(10) ** -digits


def narrow(h):
    """The mean of h over Lognormal(0, 0.1)."""
    return mp.quad(lambda z: mp.npdf(z) * h(mp.exp(z / 10)), mp.linspace(-14, 14, 15))


def gamma_tail(a, x):
    return mp.gammainc(a, x, regularized=True)


CASES = {
    "Standby(Weibull(2, 10000), Lognormal(0, 0.1)).unreliability(9000)": lambda: narrow(
        lambda y: 1 - mp.exp(-(((9000 - y) / 10000) ** 2))
    ),
    "Cascade(Uniform(0, 10000), Lognormal(0, 0.1), 0.5).unreliability(2)": lambda: (
        1 - mp.quad(lambda z: mp.npdf(z) * _larger(z), mp.linspace(-14, 14, 29)) / 10000
    ),
    "integral(Lognormal(0, 0.1).unreliability(u), u, 0, 100000)": lambda: 100000 - mp.exp(mp.mpf(1) / 200),
    "integral(x^(-1/2)*exp(-x)/(1 + x), x, 0, oo)": lambda: mp.pi * mp.e * mp.erfc(1),
    "integral(log(x)^2/(1 + x^2), x, 0, oo)": lambda: mp.pi**3 / 8,
    "integral(exp(-x^2)*cos(x), x, -oo, oo)": lambda: mp.sqrt(mp.pi) * mp.exp(-0.25),
    "Density(exp(-y)*(1 - exp(-y))^(-1/2)/2, y).mean()": lambda: 2 - 2 * mp.log(2),
    "sum((exp(-1) + exp(-200)*200^n)/(2*factorial(n)), n, 0, oo)": lambda: 1,
    "Poisson(10^7).reliability(10015000)": lambda: (
        mp.exp(10015001 * mp.log(10**7) - 10**7 - mp.loggamma(10015002)) * mp.hyp1f1(1, 10015002, 10**7, maxterms=10**6)
    ),
    "integral(x*exp(x)*exp(1 - exp(x)), x, 0, oo)": lambda: mp.e * mp.e1(1),
    "integral(x*exp(-x - exp(-x)), x, -oo, oo)": lambda: +mp.euler,
    "StressStrength(Lognormal(1, 1), Poisson(3)).reliability()": lambda: mp.fsum(
        mp.exp(-3) * 3**n / mp.factorial(n) * mp.ncdf(mp.log(n) - 1) for n in range(1, 70)
    ),
    "Gamma(5100.5, 1).unreliability(5000)": lambda: 1 - gamma_tail(mp.mpf("5100.5"), 5000),
    "Binomial(5000, 0.3).unreliability(1400)": lambda: mp.fsum(
        mp.binomial(5000, j) * mp.mpf("0.3") ** j * mp.mpf("0.7") ** (5000 - j) for j in range(1401)
    ),
    "StressStrength(Gamma(250000, 250000), Lognormal(0, 1)).reliability()": lambda: mp.quad(
        lambda x: mp.exp(250000 * (mp.log(250000 * x) - x) - mp.loggamma(250000)) / x * mp.ncdf(-mp.log(x)),
        mp.linspace("0.97", "1.03", 16),
    ),
    "integral(1 - (1 - 1/x^3)^2.5, x, 1, oo)": lambda: (
        mp.gamma(3.5) * mp.gamma(2 / mp.mpf(3)) / mp.gamma(19 / mp.mpf(6)) - 1
    ),
    "Gamma(5000.5, 1).reliability(5100)": lambda: gamma_tail(mp.mpf("5000.5"), 5100),
    "Exponential(1).unreliability(10^-300)": lambda: -mp.expm1(-(mp.mpf(10) ** -300)),
    "RandomSum(Poisson(2), Constant(1)).probability(3)": lambda: mp.exp(-2) * 8 / 6,
    "solve(Gamma(2.5, a).reliability(1), 0.3, a)": lambda: mp.findroot(lambda a: gamma_tail(2.5, a) - mp.mpf("0.3"), 3),
    "Gamma(2.5, 1).life(0.3)": lambda: mp.findroot(lambda a: gamma_tail(2.5, a) - mp.mpf("0.3"), 3),
}


def _larger(z):
    """At the strength exp(z/10): what it adds to the mean of the larger of one strength and twice another."""
    shift = 10 * mp.log(2)
    return mp.exp(z / 10) * (mp.ncdf(z - shift) + 2 * mp.ncdf(z + shift))


@pytest.mark.parametrize("text", CASES)
def test_the_enclosure_holds_the_value(text):
    encloses(derive(text), CASES[text]())


def test_many_digits_of_an_integral():
    with mp.workdps(130):
        encloses(derive("integral(x^(-1/2)*exp(-x)/(1 + x), x, 0, oo)"), mp.pi * mp.e * mp.erfc(1), 100)


def test_a_fraction_is_its_own_enclosure():
    assert derive("Parallel(p, copies=2).reliability()").enclosure(p="1/3") == (sp.Rational(5, 9),) * 2


def test_a_chain_of_300_states():
    """Distinct rates 1, 2, … make the largest of 299 exponential lives."""
    chain = ContinuousChain([(i, i + 1, 299 - i) for i in range(299)], 0, [299])
    encloses(chain.unreliability(3), (1 - mp.exp(-3)) ** 299)
    encloses(chain.mttf(), mp.harmonic(299))


def test_equal_rates_are_enclosed_by_the_chain():
    encloses(derive("Standby(Exponential(a), Exponential(b)).reliability(t)"), 3 * mp.exp(-2), a=1, b=1, t=2)


@pytest.mark.parametrize("body", ["1/x", "1/(x*log(x))", "1/sqrt(x)", "1 - exp(-x)"])
def test_divergence_is_proved(body):
    x = sp.Dummy("x")
    integrand = sp.sympify(body).subs("x", x)
    with pytest.raises(Infinite):
        enclose(nodes.Integral(integrand, x, 2, sp.oo), {}, 10)


def test_what_has_no_proof_says_so(run):
    text = "Renewal(Gamma(1.5, 1)).expected(2)"
    with pytest.raises(EvaluationError, match="not certified"):
        derive(text).enclosure()
    assert "not certified" in run("derive", text).stdout
    for target, certified in ((text, False), ("Weibull(2, 1).mean()", True), ("Weibull(2, c).mean()", None)):
        assert json.loads(run("derive", target, "--json").stdout)["results"][0]["certified"] is certified


def test_threads_keep_their_own_precision():
    derivation = derive("1 - Exponential(1).reliability(t)")
    with ThreadPoolExecutor(4) as pool:
        values = list(pool.map(lambda k: derivation.value(5 + 3 * k, t=sp.Rational(1, 10**k)), range(12)))
    for k, value in enumerate(values):
        assert abs(mp.mpf(str(value)) / -mp.expm1(-(mp.mpf(10) ** -k)) - 1) < mp.mpf(10) ** (-4 - 3 * k)


@pytest.mark.parametrize(
    "pair", ["Weibull(2, 10), Exponential(5)", "Exponential(1), Weibull(0.99, 0.1)", "Poisson(1), Geometric(0.99)"]
)
def test_a_divergence_that_sets_in_far_out_gives_no_value(pair):
    """The stress's tail falls faster than the strength's density, so the mean of its reciprocal is infinite."""
    with pytest.raises((EvaluationError, InputError), match="infinite"):
        derive(f"StressStrength({pair}).mean_cycles()").value()


def test_terms_that_cancel_beyond_every_limit_give_no_value_of_their_own():
    """The formula holds exp(2^20), twice. The sum is all but sure to outlast a time so far below its widest term."""
    reliability = derive("Total(Uniform(0, a), Uniform(0, b), Exponential(c)).reliability(t)")
    at = {"a": "2^-30", "t": "2^-30", "b": 1024, "c": 1024}
    assert reliability.value(**at) == pytest.approx(1)
    with contextlib.suppress(EvaluationError):
        assert reliability.enclosure(**at)[0] == pytest.approx(1)
