"""Integrals, sums and densities that the user writes. Expected values are worked out by hand or with mpmath."""

import pickle

import pytest
from support import close, derive, mp

from symcascade import EvaluationError, InputError


@pytest.mark.parametrize(
    "text",
    [
        "integral(1/x^2, x, -1, 1)",
        "integral(1/x, x, 1, -1)",
        "integral(1/(1 - x^2), x, 0, 2)",
        "integral(1/(x^2 - 2*x + 1), x, 0, 3)",
        "integral(tan(x), x, 0, pi)",
        "integral(1/log(x), x, 1/2, 2)",
        "integral(1/(1 - cos(x)), x, -1, 2)",
        "integral(1/(a - x), x, 0, a)",
        "integral(1/(x - a)^2, x, 0, oo)",
        "integral(integral(1/(x - y)^2, x, 0, 1), y, 0, 1)",
        "integral(Exponential(1).reliability(u)/(u - 1), u, 0, 2)",
    ],
)
def test_a_pole_in_the_range_is_refused(text):
    with pytest.raises(InputError, match="diverges"):
        derive(text)


def test_a_pole_that_moves_with_a_symbol_is_refused_where_it_is_in_the_range():
    found = pickle.loads(pickle.dumps(derive("integral(1/(x - a)^2, x, 0, 1)")))
    assert close(found.value(20, a=3), mp.mpf(1) / 6)
    assert found.verify()
    with pytest.raises(InputError, match=r"diverges at x = 0\.5"):
        found.value(a="1/2")


@pytest.mark.parametrize(
    ("text", "expected"),
    [
        ("integral(sqrt(x^2), x, -1, 1)", 1),
        ("integral(sqrt(x^2), x, 1, -2)", -2.5),
        ("integral((x^2)^(1/4), x, -4, 1)", 6),
        ("integral(exp(-sqrt(x^2)), x, -oo, oo)", 2),
        ("integral(1/sqrt(abs(x)), x, -1, 1)", 4),
        ("integral(1/x, x, -2, -1)", -mp.log(2)),
        ("integral(sin(x)/x, x, -1, 1)", 2 * mp.si(1)),
        ("integral(1/(x + 1e-40), x, 0, 1)", 40 * mp.log(10)),
        ("integral(abs(u)*Exponential(1).mean(), u, -1, 1)", 1),
        ("integral(Uniform(-1, 1).reliability(2*u), u, -1, 1)", 1),
        ("integral(integral(exp(-x*y), x, 0, oo), y, 1, 2)", mp.log(2)),
        ("integral(Exponential(1).reliability(1 - u), u, 0, 1)", 1 - mp.exp(-1)),
        ("Density(sqrt(x^2), x, -1, 1).unreliability(-1/2)", 0.375),
        ("Density(2*Uniform(-1, 1).density(2*x), x, -1, 1).variance()", mp.mpf(1) / 12),
        ("Density(exp(-y)*(1 - exp(-y))^(-1/2)/2, y).mean()", 2 - 2 * mp.log(2)),
        ("Density(12*x^2 - 12*x + 3, x, 0, 1).mean()", 0.5),
        ("Density(1 - cos(2*pi*x), x, 0, 1).mean()", 0.5),
        ("Density(1000/(pi*(1 + 1000000*(x - 5000)^2)), x, -oo, oo).reliability(5000)", 0.5),
        ("Density(1/((x + e)*log(x + e)^2), x).unreliability(1)", 1 - 1 / mp.log(1 + mp.e)),
    ],
)
def test_values(text, expected):
    assert close(derive(text).value(20), expected)


def test_a_sum_of_measures_may_be_empty():
    found = derive("Poisson(1).probability(n) + sum(Exponential(i).mean(), i, 1, n)")
    assert close(found.value(20, n=0), mp.exp(-1))


def test_an_index_may_be_negative():
    assert close(derive("sum(abs(i)*Exponential(1).mean(), i, -n, n)").value(20, n=3), 12)


@pytest.mark.parametrize("text", ["integral(x^(1/3), x, -1, 1)", "integral(integral(exp(-x*y), x, 0, oo), y, -2, -1)"])
def test_what_has_no_real_value_gets_none(text):
    with pytest.raises((InputError, EvaluationError)):
        derive(text).value()


@pytest.mark.parametrize(
    ("text", "words"),
    [
        ("integral(Exponential(1).reliability(1 - u), u, 0, 3)", "the time must be zero or more.* u reaches 3"),
        ("integral(Exponential(1).reliability(u), u, -1, 3)", "zero or more.* u reaches -1"),
        ("integral(Exponential(1).reliability((u - 1)^2 - 1e-9), u, 0, 3)", "the time must not be negative"),
        ("integral(Exponential(1 - u).reliability(1), u, 0, 3)", "the rate of Exponential"),
        ("integral(Parallel(0.9, copies=u).reliability(), u, 1, 3)", "use sum"),
        ("sum(Exponential(1).reliability(3 - i), i, 0, oo)", "the time must be zero or more"),
        ("Density(2.05*x - 0.025, x, 0, 1)", "negative"),
        ("Density(12*(x - 1/2)^2*(1 + 1e-9) - 1e-9, x, 0, 1)", "negative"),
        ("Density(4*exp(-2*x) - exp(-x), x)", "negative"),
        ("Density(1/((x + e)*log(x + e)), x)", "diverges"),
        ("integral(Density(1 + a*(x - 1/2), x, 0, 1).mean(), a, 0, 5)", "negative"),
        ("solve(Density(1 + a*(x - 1/2), x, 0, 1).mean(), 0.9, a)", "negative"),
        ("solve(Exponential(1 - u^2).mean(), -1/3, u)", "no solution"),
    ],
)
def test_refusals(text, words):
    with pytest.raises((InputError, EvaluationError), match=words):
        derive(text)


@pytest.mark.parametrize(
    ("text", "good", "expected", "bad", "words"),
    [
        ("integral(Exponential(1).reliability(1 - u), u, 0, a)", 1, 1 - mp.exp(-1), 3, "the time must be"),
        (
            "integral(Exponential(1).reliability(1 - u^2), u, 0, a)",
            1,
            mp.quad(lambda u: mp.exp(u**2 - 1), [0, 1]),
            2,
            "the time",
        ),
        ("sum(Exponential(1).reliability(1 - i), i, 0, a)", 1, 1 + mp.exp(-1), 2, "the time must be"),
        ("Density(1 + a*(x - 1/2), x, 0, 1).mean()", 2, mp.mpf(2) / 3, "2.001", "negative"),
        ("Density((a - 1)*x^(-a), x, 1, oo).reliability(2)", 3, 0.25, "1/2", "negative"),
        ("Density(if_less(x, a, 2*x/a, 2*(1 - x)/(1 - a)), x, 0, 1).mean()", "1/2", 0.5, 2, "integrate to 1"),
        ("abs(a)*Exponential(1).mean() + Normal(0, 1).reliability(a)", 0, 0.5, -1, "zero or more"),
    ],
)
def test_values_of_a_symbol_that_break_the_model_are_refused(text, good, expected, bad, words):
    found = derive(text)
    assert close(found.value(20, a=good), expected)
    with pytest.raises(InputError, match=words):
        found.value(a=bad)


def test_a_name_that_a_file_defines_keeps_the_sign_that_it_was_derived_with(run, tmp_path):
    (tmp_path / "f.toml").write_text(
        '[define]\nf = "abs(u)*Exponential(1).mean()"\n[derive]\narea = "integral(f, u, -1, 1)"\n'
    )
    assert "unless it is declared real" in run("derive", "f.toml", status=2).stderr
