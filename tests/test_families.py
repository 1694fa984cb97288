"""Named families against SciPy, and laws that are stated by a formula against quadrature done here."""

import math
import re
from pathlib import Path

import pytest
from scipy import stats
from support import close, derive, mp

import symcascade as sc

BESIDE_SCIPY = {
    "Beta(2, 3.5)": stats.beta(2, 3.5),
    "Triangular(0, 1, 4)": stats.triang(0.25, 0, 4),
    "Lomax(5.5, 2)": stats.lomax(5.5, scale=2),
    "Burr(3, 2, 1.5)": stats.burr12(3, 2, scale=1.5),
    "LogLogistic(6, 2)": stats.fisk(6, scale=2),
    "Frechet(5, 2)": stats.invweibull(5, scale=2),
    "Gumbel(-1, 2)": stats.gumbel_r(-1, 2),
    "Gompertz(0.5, 2)": stats.gompertz(0.5, scale=0.5),
    "Logistic(1, 2)": stats.logistic(1, 2),
    "Laplace(1, 2)": stats.laplace(1, 2),
    "InverseGaussian(2, 3)": stats.invgauss(2 / 3, scale=3),
    "InverseGamma(5.5, 2)": stats.invgamma(5.5, scale=2),
    "BirnbaumSaunders(0.5, 2)": stats.fatiguelife(0.5, scale=2),
    "Kumaraswamy(1, 3)": stats.beta(1, 3),
    "Cdf((1 - exp(-x^2))^3, x)": stats.exponweib(3, 2),
    "Survival((1 + x/8)^(-8), x)": stats.genpareto(0.125),
    "Hazard(3*x^2, x)": stats.weibull_min(3),
}


@pytest.mark.parametrize("law", BESIDE_SCIPY)
def test_named_laws(law):
    peer = BESIDE_SCIPY[law]
    expected = {
        "reliability(0.75)": peer.sf(0.75),
        "hazard(0.75)": peer.pdf(0.75) / peer.sf(0.75),
        "cumulative_hazard(0.75)": -peer.logsf(0.75),
        "quantile(0.3)": peer.ppf(0.3),
        "mean()": peer.mean(),
    }
    for measure, value in expected.items():
        assert float(derive(f"{law}.{measure}").value(12)) == pytest.approx(value, rel=1e-7), measure


def test_the_table_beside_scipy_is_true():
    page = (Path(__file__).parents[1] / "docs" / "families.md").read_text(encoding="utf-8")
    rows = re.findall(r"^\| `(\w+)\(([\w, ]+)\)` \| `([a-z].*)` \|$", page, re.MULTILINE)
    assert len(rows) > 20
    for name, parameters, call in rows:
        values = dict(zip(parameters.split(", "), (0.5, 1.25, 3), strict=False))
        peer = eval(call, {**vars(stats), "exp": math.exp}, values)  # noqa: S307
        assert float(getattr(sc, name)(**values).reliability(0.75).value(12)) == pytest.approx(peer.sf(0.75)), name


def mean_of(h, f, *points):
    with mp.workdps(26):
        return mp.quad(lambda x: h(x) * f(x), points or [0, 1, mp.inf])


A, C = mp.mpf(5) / 2, mp.mpf(3)
# Each density, as text and as a function here at a = 5/2 and c = 3, with the points between which it is smooth.
STATED = {
    "Dagum": ("a*c*x^(-c - 1)*(1 + x^(-c))^(-a - 1), x", lambda x: A * C * x ** (-C - 1) * (1 + x**-C) ** (-A - 1), []),
    "Nakagami": (
        "2*(a/c)^a/gamma(a)*x^(2*a - 1)*exp(-a*x^2/c), x",
        lambda x: 2 * (A / C) ** A / mp.gamma(A) * x ** (2 * A - 1) * mp.exp(-A * x * x / C),
        [0, 1, 3, 12],
    ),
    "unit gamma": (
        "a^c/gamma(c)*x^(a - 1)*(-log(x))^(c - 1), x, 0, 1",
        lambda x: A**C / 2 * x ** (A - 1) * mp.log(x) ** 2,
        [0, 1],
    ),
    "Nadarajah-Haghighi": (
        "a*c*(1 + c*x)^(a - 1)*exp(1 - (1 + c*x)^a), x",
        lambda x: A * C * (1 + C * x) ** (A - 1) * mp.exp(1 - (1 + C * x) ** A),
        [0, 0.5, 3],
    ),
    "exponentiated exponential": (
        "a*c*exp(-c*x)*(1 - exp(-c*x))^(a - 1), x",
        lambda x: A * C * mp.exp(-C * x) * (-mp.expm1(-C * x)) ** (A - 1),
        [0, 1, 30],
    ),
    "inverse Gaussian": (
        "sqrt(c/(2*pi*x^3))*exp(-c*(x - a)^2/(2*a^2*x)), x",
        lambda x: mp.sqrt(C / (2 * mp.pi * x**3)) * mp.exp(-C * (x - A) ** 2 / (2 * A * A * x)),
        [0, 1, 10, 300],
    ),
}


@pytest.mark.parametrize("name", STATED)
def test_a_stated_density_has_a_closed_mean_and_tail(name):
    text, f, points = STATED[name]
    mean, below = derive(f"Density({text}).mean()"), derive(f"Density({text}).unreliability(t)")
    assert mean.closed_form and below.closed_form
    assert close(mean.value(20, a=2.5, c=3), mean_of(mp.mpf, f, *points))
    assert close(below.value(20, a=2.5, c=3, t=0.5), mean_of(lambda x: 1, f, 0, 0.5))


CLOSED = {
    "StressStrength(Lomax(a, 1), Lomax(b, 1)).reliability()": (mp.mpf(2) / 5, {"a": 2, "b": 3}),
    # With u the common tail, the second stage is reached and holds with the chance ∫ a u^(a−1) (1 − u^b) u^b du.
    "Cascade(Reduced(Gamma(c, 1), a), Reduced(Gamma(c, 1), b), 1).marginal(2)": (
        mp.mpf(2) / 5 - mp.mpf(2) / 8,
        {"a": 2, "b": 3, "c": 1.5},
    ),
    "Lindley(a).quantile(p)": (
        mp.findroot(lambda x: (1 + 2 * x / 3) * mp.exp(-2 * x) - 0.25, 1),
        {"a": 2, "p": 0.75},
    ),
    "Weibull(b, c).entropy()": (mp.euler / 2 + mp.log(1.5) + 1, {"b": 2, "c": 3}),
    "Gompertz(a, b).mean()": (mp.e * mp.e1(1) / 2, {"a": 1, "b": 2}),
    "Lomax(a, c).mean_residual_life(t)": (mp.mpf(5) / 2, {"a": 3, "c": 1, "t": 4}),
    "Gamma(a, b).kurtosis()": (5, {"a": 3, "b": 2}),
    "Gamma(a, b).mode()": (1, {"a": 3, "b": 2}),
    "Compound(Poisson(z), z, Gamma(a, b)).probability(n)": (mp.mpf(3) / 16, {"a": 2, "b": 1, "n": 2}),
    "Transformed(Gamma(a, b), exp(-x), x).mean()": (mp.mpf(4) / 9, {"a": 2, "b": 2}),
    "OrderStatistic(Normal(0, 1), 3, 3).mean()": (1.5 / mp.sqrt(mp.pi), {}),
    "Geometric(p).generating_function(z)": (mp.mpf(1) / 3, {"p": 0.5, "z": 0.5}),
}


@pytest.mark.parametrize("text", CLOSED)
def test_closed_forms(text):
    value, at = CLOSED[text]
    derivation = derive(text)
    assert derivation.closed_form
    assert close(derivation.value(20, **at), value)


@pytest.mark.parametrize(
    ("text", "at", "expected"),
    [
        ("integral((x - a)^n*exp(-x), x, 0, oo)", {"a": 2, "n": 2}, 2),
        ("integral((x - 1)^n*exp(-x), x, 0, t)", {"t": 0.5, "n": 1}, -mp.exp(-0.5) / 2),
        ("Transformed(Normal(0, 1), x^3, x).reliability(-8)", {}, mp.ncdf(2)),
        ("Density(a*exp(-a*(x - b)), x, b, oo).mean()", {"a": 2, "b": 1}, 1.5),
        ("Gumbel(m, 1).mean()", {"m": -1}, mp.euler - 1),
        ("a^(1/(1 - a))", {"a": 1}, 1 / mp.e),
    ],
)
def test_bases_that_are_negative_and_other_edges(text, at, expected):
    assert close(derive(text).value(20, **at), expected)


@pytest.mark.parametrize(
    ("text", "condition"),
    [("integral((a - x)^b*x^c, x, 0, 1)", "a >= 1"), ("limit(((a - b)*t + 1)/((a - b)*t + 2), t, oo)", "a != b")],
)
def test_a_formula_says_where_it_holds(text, condition):
    assert derive(text).conditions == [condition]


def test_a_search_in_generated_code_declines_where_its_equation_has_no_value():
    quantile = derive("Cdf((exp((a - b)*x) - 1)/(exp(a - b) - 1), x, 0, 1).quantile(u)").compile()
    assert math.isnan(value := quantile(a=1, b=1, u=0.25)) or value == pytest.approx(0.25)


def test_a_moment_holds_only_where_it_converges():
    moment = derive("Lomax(a, 1).moment(r)")
    assert moment.conditions == ["a > r"]
    for a in (1.5, 2):  # the formula has a finite value at the first
        with pytest.raises(sc.SymcascadeError):
            moment.value(a=a, r=2)


@pytest.mark.parametrize(
    ("text", "at", "expected"),
    [
        (
            "Exponentiated(Weibull(b, c), a).mean()",
            {"a": 3, "b": 2, "c": 1},
            mp.quad(lambda x: 1 - (1 - mp.exp(-x * x)) ** 3, [0, 2, 12]),
        ),
        (
            "Weibull(b, c).mgf(s)",
            {"b": 2, "c": 1, "s": 0.5},
            mp.quad(lambda x: 2 * x * mp.exp(x / 2 - x * x), [0, 2, 12]),
        ),
    ],
)
def test_a_series_is_among_the_steps(text, at, expected):
    (step,) = (step for step in derive(text).steps if "series, which converges" in step.text)
    assert close(derive(str(step).split("= ")[-1]).value(20, **at), expected)


def test_heavy_tails_that_cancel_keep_their_digits():
    derivation = derive("integral(1 - (1 - (1 + x^3)^(-1/2))*(1 - (1 + x^5)^(-1/4)), x, 0, oo)")
    with mp.workdps(30):
        both = mp.quad(lambda x: (1 + x**3) ** -0.5 * (1 + x**5) ** -0.25, [0, 1, 10, 1e3, 1e6, mp.inf])
    expected = mp.beta(mp.mpf(1) / 3, mp.mpf(1) / 6) / 3 + mp.beta(mp.mpf(1) / 5, mp.mpf(1) / 20) / 5 - both
    assert close(derivation.value(16), expected, 14)


@pytest.mark.parametrize(
    ("text", "words"),
    [
        ("Cdf((1 - exp(-x))/2, x).mean()", "from 0 to 1, and this one ends at 1/2"),
        ("Cdf(1 - exp(-x)/2, x).mean()", "starts at 1/2"),
        ("Cdf(sin(x), x, 0, 5*pi/2).mean()", "fall"),
        ("Cdf(if_less(x, 1, x/4, x/2), x, 0, 2).mean()", "jump"),
        ("Survival(1 - exp(-x), x).mean()", "from 1 to 0"),
        ("Hazard(exp(-x), x).mean()", "never failing"),
        ("Hazard(x - 1, x).mean()", "negative"),
        ("Transformed(Normal(0, 1), x^2, x).mean()", "turn"),
        ("Compound(Exponential(z), z, Normal(1, 1)).mean()", "mixing law"),
        ("Compound(Exponential(z), z, Exponential(b)).mean()", "infinite"),
        ("Lomax(0.5, 1).mean()", "infinite"),
    ],
)
def test_refusals(text, words):
    with pytest.raises(sc.InputError, match=words):
        derive(text).value()


def test_the_power_of_a_tail_past_its_end_is_nothing():
    """The least of n uniform lives has the mean 1/(n + 1), in each of its steps too."""
    least = derive("OrderStatistic(Cdf(1 - (1 - x^a)^b, x, 0, 1), 1, n).mean()")
    assert close(least.value(20, a=1, b=1, n=3), 0.25)
    assert "By definition" in "".join(map(str, least.steps))
