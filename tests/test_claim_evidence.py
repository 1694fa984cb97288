"""Where claims are tried, what a refutation rests on, and what a verdict says of both."""

import json
from fractions import Fraction

import pytest
import sympy as sp
from mpmath import fp
from support import derive, mp

from symcascade.claims import compare, evidence, printed
from symcascade.claims.second import second_opinion
from symcascade.core.errors import EvaluationError
from symcascade.core.limits import Budget
from symcascade.evaluation.values import Found
from symcascade.result import result_of

NESTED = "integral(integral(exp(-x*y^2)/(1 + y), y, 0, x), x, 0, 1)"


def cases(condition, complement, value="1"):
    return rf"\begin{{cases}}{value} & {condition}\\ 0 & {complement}\end{{cases}}"


@pytest.mark.parametrize(
    ("model", "claim", "symbol", "place"),
    [
        ("Normal(0, 1).reliability(x)", r"1-\Phi(|x|)", "x", lambda x: x < 0),
        ("Constant(8760).reliability(t)", cases(r"t\le 8760", "t>8760"), "t", lambda t: t == 8760),
        ("Constant(300).reliability(t)", cases(r"t^2\le 90000", "t^2>90000"), "t", lambda t: t == 300),
        ("Constant(sqrt(2)).reliability(t)", cases(r"t\le\sqrt{2}", r"t>\sqrt{2}"), "t", lambda t: t**2 == 2),
        ("Parallel(p, copies=n).reliability()", r"\sum_{i=1}^{50}(-1)^{i+1}\binom{n}{i}p^i", "n", lambda n: n > 50),
        ("Exponential(1e-9).reliability(t)", "exp(-min(t, 123456789)/10^9)", "t", lambda t: t > 123456789),
        ("Empirical([1, 3000]).reliability(t)", "if_less(t, 1, 1, if_less(3000, t, 0, 1/2))", "t", lambda t: t == 3000),
    ],
)
def test_a_claim_is_tried_where_it_breaks(model, claim, symbol, place):
    verdict = derive(model).check(claim)
    assert (verdict.verdict, verdict.certified) == ("refuted", True)
    assert place(sp.sympify(verdict.counterexample.at[symbol]))


@pytest.mark.parametrize(
    ("model", "claim"),
    [
        ("Constant(sqrt(2)).reliability(t)", cases("t^2<2", r"t^2\ge 2")),
        ("Uniform(0, 2).density(t)", cases(r"t\le 2", "t>2", "1/2")),
        ("Parallel(p, copies=n).reliability()", r"\sum_{i=1}^{n}(-1)^{i+1}\binom{n}{i}p^i"),
        (
            "Mixture([(1/2, Poisson(1)), (1/2, Poisson(500))]).mean()",
            "sum(n*(exp(-1) + exp(-500)*500^n)/(2*factorial(n)), n, 0, oo)",
        ),
    ],
)
def test_a_right_claim_survives_its_corners(model, claim):
    assert derive(model).check(claim)


def test_an_inversion_that_goes_wrong_refutes_nothing():
    claim = "inverse_laplace(exp(s)*gamma_q(1, s)/(s + a), s, t)"
    assert derive("Exponential(a).reliability(t)").check(claim).verdict != "refuted"


@pytest.mark.parametrize(
    ("value", "claim"),
    [
        ("-2", r"\int_{-1}^1 x^{-2}dx"),
        ("0", r"\int_{-1}^1 \sqrt{x^2}dx"),
        ("1/(a*(a - 1))", r"\int_0^1 (x-a)^{-2}dx"),
        ("-1", "sum(2^n, n, 0, oo)"),
        ("1", "sum(1/n, n, 1, oo)"),
    ],
)
def test_careless_algebra_is_refuted(value, claim):
    assert derive(value).check(claim).verdict == "refuted"


@pytest.mark.parametrize(
    ("model", "claim"),
    [
        (NESTED, "0.52"),
        ("1/2", NESTED),
        ("Exponential(a).reliability(t)", "inverse_laplace(1/(sqrt(s) + a), s, t)"),
        ("inverse_laplace(1/(sqrt(s) + 1), s, 1)", "0.1370"),
    ],
)
def test_two_unlike_methods_refute_without_a_certificate(model, claim):
    verdict = derive(model).check(claim)
    assert (verdict.verdict, verdict.certified) == ("refuted", False)


@pytest.mark.parametrize(
    ("text", "expected"),
    [
        (NESTED, fp.quad(lambda x, v: x * fp.exp(-(x**3) * v**2) / (1 + x * v), [0, 1], [0, 1])),
        ("inverse_laplace(1/(sqrt(s) + 1), s, 1)", 1 / mp.sqrt(mp.pi) - mp.e * mp.erfc(1)),
        ("sum(1/n^2, n, 1, oo)", mp.pi**2 / 6),
    ],
)
def test_second_opinions(text, expected):
    assert float(second_opinion(result_of(derive(text)).formula, {}, Budget(1e7))) == pytest.approx(
        float(expected), 1e-6
    )


def test_a_transform_with_a_delay_gets_no_second_opinion():
    with pytest.raises(EvaluationError, match="delay"):
        second_opinion(result_of(derive("inverse_laplace(1/(s*(1 + exp(-s))), s, 100.5)")).formula, {}, Budget(1e7))


def test_an_enclosure_overrules_the_numerics(monkeypatch):
    monkeypatch.setattr(compare, "number", lambda *args: mp.mpf(7))
    assert derive("sqrt(pi)*erf(1)/2").check("integral(exp(-x^2)*(sin(x)^2 + cos(x)^2), x, 0, 1)").verdict == "agrees"


def test_an_enclosure_refutes_what_the_numerics_pass(monkeypatch):
    monkeypatch.setattr(compare, "number", lambda *args: mp.mpf(1))
    assert derive("1").check("integral(exp(-x^3)/(1 + x), x, 0, 1)").verdict == "refuted"


def test_one_method_alone_refutes_no_formula(monkeypatch):
    monkeypatch.setattr(evidence, "second_opinion", lambda *args: Fraction(7))
    verdict = derive("1/2").check(NESTED)
    assert verdict.verdict == "undecided" and "second method" in verdict.reason


def test_one_method_alone_refutes_no_printed_number(monkeypatch):
    monkeypatch.setattr(printed, "value_at", lambda *args: Found(mp.mpf("0.9")))
    assert derive("Exponential(1).reliability(1)").check("0.368").verdict == "undecided"


@pytest.mark.parametrize(
    ("model", "claim", "conditions"),
    [
        ("Pareto(a, 1).mean()", "a/(a - 1)", ("a > 1",)),
        ("Density(a*(1 + x)^(-a - 1), x).moment(2)", "2/((a - 1)*(a - 2))", ("a > 2",)),
        ("Exponential(1).reliability(1 - t)", "exp(t - 1)", ("t <= 1",)),
        ("Density(1 + a*(x - 1/2), x, 0, 1).mean()", "1/2 + a/12", ("1 + a*(x - 1/2) >= 0 for x from 0 to 1",)),
        ("Exponential(a).reliability(t)", "exp(-a*t)", ()),
    ],
)
def test_a_verdict_names_the_part_that_was_judged(model, claim, conditions):
    verdict = derive(model).check(claim)
    assert verdict and verdict.conditions == conditions


def test_a_verdict_names_a_gap_in_the_cases_of_a_claim():
    verdict = derive("Constant(8760).reliability(t)").check(r"\begin{cases}1 & t<8760\end{cases}")
    assert verdict.conditions[0].startswith("the claim has a value (it has none at t = ")


def test_a_repair_must_have_a_value_everywhere():
    verdict = derive("Constant(c).at_least(t)").check(cases("t<c", r"t\ge c"))
    assert verdict.verdict == "refuted" and not any("reciprocal" in hint for hint in verdict.hints)


SPOILT = """
[define]
bad = "Density(2.05*x - 0.025, x, 0, 1)"
worse = "bad.mean()"
[[claim]]
of = "bad.mean()"
equals = "1/2"
[[claim]]
of = "1/2"
equals = "worse"
[[claim]]
of = "Density(1 + a*(x - 1/2), x, 0, 1).mean()"
at = { a = 3 }
equals = "3/4"
[[claim]]
of = "Pareto(a, 1).mean()"
equals = "a/(a - 1)"
[[claim_table]]
columns = { F = "bad.unreliability(t)", R = "Exponential(1).reliability(t)" }
text = "t,F,R\\n1,1.0,0.368"
"""


def test_a_bad_model_spoils_only_the_claims_that_use_it(run, tmp_path):
    (tmp_path / "f.toml").write_text(SPOILT)
    claims = json.loads(run("check", "f.toml", "--json", status=2).stdout)["claims"]
    assert [claim["verdict"] for claim in claims] == [*["unreadable"] * 3, "proved", "unreadable", "agrees"]
    assert all("negative" in claim["reason"] for claim in claims if claim["verdict"] == "unreadable")
    assert (claims[3]["conditions"], claims[3]["certified"]) == (["a > 1"], True)


def test_the_terminal_and_the_report_give_the_grounds(run, tmp_path):
    (tmp_path / "f.toml").write_text(SPOILT + '[[claim]]\nof = "1"\nequals = "sin(1)^2 + cos(1)^2"\n')
    run("report", "f.toml", "-o", "f.html", status=2)
    for text in (run("check", "f.toml", status=2).stdout, (tmp_path / "f.html").read_text()):
        assert "judged only where" in text.lower() and "not certified" in text.lower()


def test_a_root_beside_the_logarithm_of_a_sum_of_exponentials_is_enclosed():
    low, high = derive("root((exp(-t) + exp(-3*t))*log(exp(-t) + exp(-3*t)) - 1/2, t, 0, oo)").enclosure()
    expected = mp.findroot(lambda t: (mp.exp(-t) + mp.exp(-3 * t)) * mp.log(mp.exp(-t) + mp.exp(-3 * t)) - 0.5, 0.2)
    assert low <= sp.Float(str(expected), 40) <= high
