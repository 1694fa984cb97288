"""Derivatives, limits, substitutions, transforms and expansions of measures."""

from dataclasses import replace

import pytest
from support import close, derive, mp

import symcascade as sc
from symcascade.result import result_of
from symcascade.verification import verify

KNOWN = {
    "diff(Weibull(b, c).reliability(t), b)": (
        mp.diff(lambda b: mp.exp(-(mp.mpf(2) ** b)), 3),
        {"b": 3, "c": 1, "t": 2},
    ),
    "diff(x^3*sin(x), x, 2)": (mp.diff(lambda x: x**3 * mp.sin(x), 1, 2), {"x": 1}),
    "limit(Lindley(a).hazard(t), t, oo)": (3, {"a": 3}),
    "limit(RepairableUnit(Exponential(a), Exponential(b)).availability(t), t, oo)": (0.75, {"a": 1, "b": 3}),
    "limit(Binomial(n, a/n).probability(2), n, oo)": (mp.exp(-1) / 2, {"a": 1}),
    "limit(Standby(Exponential(a), Exponential(b)).reliability(t), b, a)": (3 * mp.exp(-2), {"a": 1, "t": 2}),
    "substitute(Weibull(b, c).reliability(t), t, Weibull(b, c).mean())": (mp.exp(-mp.pi / 4), {"b": 2, "c": 7}),
    "laplace(Uniform(0, b).reliability(t), t, s)": (mp.exp(-1), {"b": 1, "s": 1}),
    # Two lives with F ≈ (t/c)^b add to Γ(b + 1)² (t/c)^2b / Γ(2b + 1).
    "approximate(Standby(Weibull(b, c), copies=2).unreliability(t), t)": (mp.pi / 4, {"b": 0.5, "c": 1, "t": 1}),
    "approximate(integral(Weibull(b, c).unreliability(u), u, 0, T)/T, T)": (mp.mpf(4) / 3, {"b": 2, "c": 1, "T": 2}),
    "approximate(KOutOfN(98, Exponential(a), copies=100).unreliability(t), a)": (161700, {"a": 1, "t": 1}),
}


@pytest.mark.parametrize("text", KNOWN)
def test_known(text):
    value, at = KNOWN[text]
    derivation = derive(text)
    assert derivation.closed_form
    assert close(derivation.value(20, **at), value)


@pytest.mark.parametrize("text", ["limit(Lindley(a).hazard(t), t, oo)", "diff(Exponential(a).mean(), a)"])
def test_a_wrong_formula_is_not_verified(text):
    result = result_of(derive(text))
    assert verify(result)
    wrong = replace(result, quantity=result.quantity.restated(result.formula * 1001 / 1000))
    assert not verify(wrong)


def test_a_derivative_that_algebra_lacks_has_a_value_and_no_code():
    derivation = derive("diff(Gamma(a, 1).reliability(t), a)")
    assert not derivation.closed_form
    assert close(derivation.value(20, a=2, t=1), mp.diff(lambda a: mp.gammainc(a, 1, regularized=True), 2))
    with pytest.raises(sc.SymcascadeError, match="derivative"):
        derivation.code()


@pytest.mark.parametrize(
    ("text", "words"),
    [
        ("limit(abs(x - 1)/(x - 1), x, 1)", "from above it is 1, and from below -1"),
        ("limit(Exponential(a).mean(), a, 0)", "infinite"),
        ("substitute(Weibull(b, c).hazard(t), b, -1)", "positive"),
        ("substitute(Lomax(a, c).mean(), a, 1/2)", "converge|infinite"),
    ],
)
def test_refusals(text, words):
    with pytest.raises(sc.SymcascadeError, match=words):
        derive(text).value()
