"""Formulas as an author would write them. Each expected form is the textbook's, and is checked to be equal."""

import random

import pytest
import sympy as sp
from support import close, derive, mp

from symcascade.derivation import forms, numerals
from symcascade.result import result_of

RAID_5 = "ContinuousChain([(0, 1, N*a), (1, 0, b), (1, 2, (N - 1)*a)], 0, [2]).mttf()"
FORMS = {
    "Weibull(2.3, 3875).reliability(t)": "exp(-(t/3875)^2.3)",
    "1 - Weibull(2.3, 3875).reliability(t)": "1 - exp(-(t/3875)^2.3)",
    "substitute(Weibull(b, 3875).reliability(t), b, 2.3)": "exp(-(t/3875)^2.3)",
    "Weibull(2.3, 3875).mean()": "3875*gamma(1 + 1/2.3)",
    "Gamma(2.5, 0.37).density(t)": "0.37^2.5*t^1.5*exp(-0.37*t)/gamma(2.5)",
    "Normal(1200.5, 85.3).reliability(t)": "Phi((1200.5 - t)/85.3)",
    "StressStrength(Gamma(2.3471, 1.2345), Exponential(a)).reliability()": "(1.2345/(1.2345 + a))^2.3471",
    "Parallel(Exponential(a), copies=5).reliability(t)": "1 - (1 - exp(-a*t))^5",
    "Parallel(Exponential(a), copies=2).hazard(t)": "2*a*(1 - exp(-a*t))/(2 - exp(-a*t))",
    "Standby(Exponential(a), copies=m, switch=p).mttf()": "(1 - p^m)/(a*(1 - p))",
    "Standby(Exponential(a), copies=2, switch=p).reliability(t)": "(1 + a*p*t)*exp(-a*t)",
    "integral(Exponential(a).unreliability(u), u, 0, T)/T": "1 - (1 - exp(-a*T))/(a*T)",
    RAID_5: "(b - a + 2*a*N)/(a^2*N*(N - 1))",
}


@pytest.mark.parametrize("text", FORMS)
def test_the_form(text):
    derivation = derive(text)
    assert str(derivation) == FORMS[text]
    assert derivation.check(FORMS[text])


def test_conditions_are_stated_simply():
    assert derive(RAID_5).conditions == ["N > 1"]


def test_a_form_that_differs_from_the_formula_is_not_shown(monkeypatch):
    honest = numerals.with_numbers_held

    def faulty(result):
        twin, held = honest(result)
        return twin, {symbol: number + sp.Rational(1, 10**6) for symbol, number in held.items()}

    monkeypatch.setattr(forms, "with_numbers_held", faulty)
    assert forms.form_of(result_of(derive("Weibull(2.3, 3875).reliability(t)"))).held == {}


def test_rates_that_coincide_only_as_numbers():
    """In symbols the formula divides by 2a - b."""
    text = "Standby(Series(Exponential(0.013), copies=2), Exponential(0.026)).density(t)/7"
    assert close(derive(str(derive(text))).value(20, t=1), mp.mpf("0.026") ** 2 * mp.exp(mp.mpf("-0.026")) / 7)


SUMS = {
    "sum(binomial(n, j)*p^j, j, 0, n)": lambda n, p: mp.fsum(mp.binomial(n, j) * p**j for j in range(n + 1)),
    "sum(j^2*binomial(n, j)*p^j*(1 - p)^(n - j), j, 1, n)": lambda n, p: n * p * (1 - p) + (n * p) ** 2,
    "sum(j*p^j, j, 1, n)": lambda n, p: mp.fsum(j * p**j for j in range(n + 1)),
    "p*sum(binomial(n, j)^2, j, 0, n)": lambda n, p: p * mp.fsum(mp.binomial(n, j) ** 2 for j in range(n + 1)),
    "p*sum(j^3, j, 1, n)": lambda n, p: p * sum(j**3 for j in range(n + 1)),
    "n*sum(j*p^j/factorial(j), j, 2, oo)": lambda n, p: n * p * mp.expm1(p),
    "sum(binomial(n + j - 1, j)*p^j, j, 0, oo)": lambda n, p: (1 - p) ** -n,
}


@pytest.mark.parametrize("text", SUMS)
def test_a_sum_is_closed(text):
    derivation, rng = derive(text), random.Random(text)
    assert "sum" not in str(derivation)
    for n in (1, 2, 7):
        p = rng.randrange(1, 64) / 64
        assert close(derivation.value(20, n=n, p=p), SUMS[text](n, mp.mpf(p)))


def test_a_closed_sum_keeps_its_edges():
    assert close(derive("sum(p^j, j, 0, n)").value(20, n=3, p=1), 4)
    assert not derive("sum(p^j, j, 3, n)").value(n=1, p=2)
    assert derive("sum(p^j, j, 0, oo)").conditions == ["p < 1"]


def test_the_roots_of_a_quadratic_are_named_once():
    text = derive("RepairableGroup(1, lambda, mu, hot=1).reliability(t)").latex()
    assert text.startswith(r"R(t) = \frac{s_{1} e^{s_{2} t} - s_{2} e^{s_{1} t}}{s_{1} - s_{2}}, \quad \text{where }")


def test_a_long_fraction_has_its_decimal():
    assert derive("RepairableUnit(Exponential(0.0013), Exponential(0.27)).availability()").latex() == (
        rf"A = \frac{{2700}}{{2713}} \approx {0.27 / 0.2713:.6f}"
    )


def test_an_approximation_is_not_an_equation(run):
    text = "approximate(Parallel(Exponential(a), Exponential(b)).unreliability(t), t)"
    assert "≈ a*b*t^2\n  with an error O(t^3) as t falls to 0" in run("derive", text).stdout
    for more in ((), ("--steps",), ("--at", "a=2")):
        assert r"(t) \approx" in run("derive", text, "--latex", *more).stdout


def test_a_closed_sum_does_not_divide_by_zero_unannounced():
    """Closed, it would be np(np − 1)(1 − p)ⁿ⁻². Its one term at n = p = 1 is −1."""
    shown = str(derive("sum((-1)^j*j^2*binomial(n, j)*p^j, j, 0, n)"))
    assert close(derive(shown).value(20, n=1, p=1), -1) and "n - 2" not in shown
