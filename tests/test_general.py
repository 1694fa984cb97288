"""Families, arbitrary laws and symbolic sizes. Expected values come from enumeration and linear algebra done here."""

import itertools
import json
import pickle
from dataclasses import replace

import numpy as np
import pytest
from support import close, derive, generator, mp

import symcascade as sc
from symcascade.codegen.loading import compiler
from symcascade.documents.report import tex_value
from symcascade.models.chains.drawing import state_graph
from symcascade.result import result_of
from symcascade.verification import verify

RATES = [1, 2, mp.mpf(7) / 2]


def at_least(k, chances):
    states = (s for s in itertools.product((0, 1), repeat=len(chances)) if sum(s) >= k)
    return mp.fsum(mp.fprod(p if up else 1 - p for p, up in zip(chances, s, strict=True)) for s in states)


def mean_of(k, rates):
    return mp.quad(lambda t: at_least(k, [mp.exp(-r * t) for r in rates]), [0, 1, mp.inf])


def mean_to_climb(births, deaths):
    n = len(births)
    moves = [(i, i + 1, b) for i, b in enumerate(births)] + [(i + 1, i, d) for i, d in enumerate(deaths[: n - 1])]
    return mp.lu_solve(-generator(moves, n + 1)[:n, :n], mp.ones(n, 1))[0]


ATTACKS = mp.matrix([[0.5, 0.25, 0.125, 0.125], [0, 0.25, 0.5, 0.25], [0, 0, 0.75, 0.25], [0, 0, 0, 1]])
ENTRIES = {"n": 3, "p_i": [0.5, 0.25, 0.75], "p_1_2": 0.25, "p_1_3": 0.125, "p_2_3": 0.5}
A = {"a_i": [1, 2, 3.5]}
VALUES = {
    "Series(Weibull(2, a_i), over=(i, 1, n)).reliability(1)": (mp.exp(-mp.fsum(1 / mp.mpf(r) ** 2 for r in RATES)), A),
    "Parallel(Exponential(a_i), over=(i, 1, n)).mttf()": (mean_of(1, RATES), A),
    "KOutOfN(k, Exponential(a_i), over=(i, 1, n)).mttf()": (mean_of(2, RATES), A | {"k": 2}),
    "KOutOfN(k, p_i, over=(i, 1, n)).unreliability()": (
        1 - at_least(2, [0.5, 0.25, 0.75, 0.125]),
        {"k": 2, "p_i": [0.5, 0.25, 0.75, 0.125]},
    ),
    "Standby(Exponential(a_i), over=(i, 1, n), switch=c).mttf()": (1 + 0.25 + mp.mpf(1) / 14, A | {"c": 0.5}),
    "Total(Gamma(2, a_i), over=(i, 1, n)).variance()": (mp.fsum(2 / mp.mpf(r) ** 2 for r in RATES), A),
    "StoppingSeries(RepairableUnit(Exponential(a_i), Constant(i)), over=(i, 1, n)).availability()": (
        mp.mpf(2) / 33,
        A,
    ),
    "BirthDeath(a_i, b_i, failed_from=n, index=i).mttf()": (mean_to_climb(RATES, [5, 7]), A | {"b_i": [5, 7]}),
    "RepairableGroup(2, a, b, hot=1, cold=n, crews=c).mttf()": (
        mean_to_climb([3, 3, 3, 2], [5, 10, 10]),
        {"a": 1, "b": 5, "n": 2, "c": 2},
    ),
    "RepairableGroup(1, a, b, cold=n).stationary(j)": (mp.mpf(2) / 15, {"a": 1, "b": 2, "n": 2, "j": 2}),
    "KOutOfN(k, RepairableUnit(Exponential(a), Exponential(b)), copies=n).mttf()": (
        mean_to_climb([4, 3, 2], [5, 10]),
        {"a": 1, "b": 5, "n": 4, "k": 2},
    ),
    "AttackChain(n).survives(k, lost=m)": ((ATTACKS**4)[0, 2], ENTRIES | {"k": 4, "m": 2}),
    "AttackChain(n).mean_attacks()": (mp.lu_solve(mp.eye(3) - ATTACKS[:3, :3], mp.ones(3, 1))[0], ENTRIES),
    "Parallel(Series(p_i_j, over=(j, 1, n_i)), over=(i, 1, m)).reliability()": (
        1 - 0.5 * (1 - 0.125),
        {"n_i": [1, 2], "p_i_j": [[0.5], [0.5, 0.25]]},
    ),
    "Cascade(Exponential(1), Exponential(a_i), k_i, index=i).marginal(n)": (
        mp.mpf(1) / 7 - mp.mpf(1) / 8,
        {"n": 2, "a_i": [1, 2], "k_1": 3},
    ),
    'StressStrength(Arbitrary("F"), Parallel(Arbitrary("F"), copies=n)).reliability()': (0.75, {"n": 3}),
}


@pytest.mark.parametrize("text", VALUES)
def test_values(text):
    derivation, (expected, at) = derive(text), VALUES[text]
    assert derivation.closed_form
    assert close(derivation.value(20, **at), expected)


@pytest.mark.parametrize(
    "text", ["Parallel(p_i, over=(i, 1, n)).reliability()", "RepairableGroup(1, a, b, hot=n).mttf()"]
)
def test_verification_says_what_it_tried_and_catches_a_fault_of_large_sizes(text):
    result = result_of(derive(text))
    assert "fixed-size model at n = 1, 2, 3, 9" in verify(result).by
    wrong = result.formula * result_of(derive("if_less(n, 5, 1, 1.000001)")).formula
    found = verify(replace(result, quantity=result.quantity.restated(wrong)))
    assert (found.verdict, found.counterexample.at["n"]) == ("refuted", "9")


def test_coinciding_rates_and_many_members():
    spares = derive("Standby(Exponential(a_i), over=(i, 1, n)).reliability(t)")
    assert spares.conditions == ["a_i != a_j"]
    assert close(spares.value(20, a_i=1, n=2, t=1), 2 / mp.e)
    assert close(derive("Series(Exponential(a_i), over=(i, 1, n)).hazard(t)").value(a_i=2, a_7=3, n=60, t=1), 121, 14)


def test_a_fixed_family_has_plain_symbols_with_the_declared_range(tmp_path):
    path = tmp_path / "fixed.toml"
    path.write_text('[symbols]\na_i = "(0, 1)"\n[derive]\nresult = "Series(Exponential(a_i), over=(i, 1, 3)).mttf()"\n')
    mean = derive(str(path))
    assert mean.symbols == ["a_1", "a_2", "a_3"]
    assert close(mean.value(20, a_i=0.5), mp.mpf(2) / 3)
    with pytest.raises(sc.InputError, match="a_2 must be in"):
        mean.value(a_i=[0.5, 2, 0.5])


@pytest.mark.parametrize(
    ("text", "at", "expected"),
    [
        (
            "Series(Series(p, copies=n - k), Series(q, copies=k)).reliability()",
            {"n": 3, "k": 3, "p": 0, "q": 0.5},
            0.125,
        ),
        ("Parallel(Parallel(Exponential(a), copies=n), Exponential(2)).mttf()", {"a": 1, "n": 0}, 0.5),
        ("Standby(Exponential(1), Standby(Exponential(a), copies=n)).reliability(1)", {"a": 1, "n": 0}, 1 / mp.e),
        ("Parallel(Series(p, copies=n_i), over=(i, 1, m)).reliability()", {"p": 0.5, "n_i": [2, 0]}, 1),
    ],
)
def test_a_count_of_none(text, at, expected):
    assert close(derive(text).value(20, **at), expected)


PARALLEL, SERIES = "Parallel(p_j, over=(j, 1, m)).reliability()", "1/sum(lambda_i, i, 1, n)"
CLAIMS = [
    (SERIES, r"\frac{1}{\lambda_1 + \cdots + \lambda_n}", "proved"),
    (SERIES, r"1/(\lambda_1 + \lambda_2 + \dots + \lambda_{n-1} + \lambda_n)", "agrees"),
    (SERIES, r"\frac{1}{n^2} \sum_{i=1}^{n} \frac{1}{\lambda_i}", "refuted"),
    (SERIES, r"\frac{1}{n \lambda_i}", "unreadable"),
    (SERIES, r"1/(\lambda_1 + \lambda_3 + \dots + \lambda_n)", "unreadable"),
    (PARALLEL, r"\coprod_{i=1}^m p_i", "proved"),
    (PARALLEL, r"1 - (1-p_1)(1-p_2)\cdots(1-p_m)", "proved"),
    (PARALLEL, r"\sum_i p_i - \sum_{i<j} p_i p_j", "refuted"),
    (PARALLEL, r"\sum_i p_i - \sum_{i<j} p_i p_j, \quad m \le 2", "agrees"),
    (
        PARALLEL,
        r"\sum_{k=1}^m (-1)^{k+1} \sum_{1 \le i_1 < \dots < i_k \le m} p_{i_1} p_{i_2} \cdots p_{i_k}",
        "agrees",
    ),
    (PARALLEL, r"\sum_{\emptyset \ne S \subseteq \{1,\dots,m\}} (-1)^{|S|+1} \prod_{i \in S} p_i", "agrees"),
    ("sum(a_i*a_{n-i}, i, 0, n)", r"\sum_{i+j=n} a_i a_j", "proved"),
    ("Parallel(Exponential(a), copies=n).mttf()", r"\frac{1}{a}(1 + \frac12 + \cdots + \frac1n)", "proved"),
    ('RepairablePair(Exponential(a), Arbitrary("G")).mttf()', r"\frac{1}{a} + \frac{1}{a[1 - g^*(a)]}", "proved"),
    ('Parallel(Arbitrary("F_i"), over=(i, 1, n)).reliability(t)', r"\coprod_i \bar F_i(t)", "agrees"),
    ('StressStrength(Arbitrary("G"), Arbitrary("F")).reliability()', r"\int_0^\infty F(y) dG(y)", "refuted"),
]


@pytest.mark.parametrize(("text", "claim", "verdict"), CLAIMS)
def test_claims(text, claim, verdict):
    assert derive(text).check(claim).verdict == verdict


def test_a_counterexample_names_the_law():
    found = derive('Standby(Arbitrary("F"), Arbitrary("F")).reliability(t)').check(r"\bar F(t) [1 - \ln \bar F(t)]")
    assert found.counterexample.at == {"F": "Gamma(2, 1)", "t": "1"}
    assert close(found.counterexample.derived, mp.gammainc(4, 1, regularized=True), 7)


@pytest.mark.parametrize("text", ["KOutOfN(k, p_i, over=(i, 1, n)).reliability()", "AttackChain(n).mean_attacks()"])
def test_our_latex_reads_back(text):
    derivation = pickle.loads(pickle.dumps(derive(text)))
    assert derivation.check(derivation.latex()).verdict == "proved"


@pytest.mark.parametrize("target", ["numpy", "c", "mpmath", "numba"])
def test_code_takes_arrays_of_any_length(target):
    if target == "c" and compiler() is None:
        pytest.skip("there is no C compiler")
    if target == "numba":
        pytest.importorskip("numba")
    function = derive("KOutOfN(k, Exponential(a_i), over=(i, 1, n)).unreliability(t)").compile(target)
    for rates in ([1, 2, 3], [1, 2, 3, 4, 5]):
        expected = at_least(len(rates) - 1, [-mp.expm1(-r * mp.mpf(2) ** -30) for r in rates])
        assert close(function(a_i=rates, k=2, t=2.0**-30), expected, 7 if target == "mpmath" else 12)
    if target != "mpmath":
        values = function(a_i=np.array([[1, 1], [1, -1], [2, 2]]), k=1, n=[[2], [3]], t=1)
        assert np.allclose(values[0], [np.expm1(-1) ** 2, np.nan, np.expm1(-2) ** 2], equal_nan=True)
        assert np.isnan(values[1]).all()


def test_the_shell_takes_members(run):
    target = "Series(Exponential(lambda_i), over=(i, 1, n)).mttf()"
    done = run("derive", target, "--at", "n=3", "--at", "lambda_i=2", "--at", "lambda_3=4", "--json")
    assert json.loads(done.stdout)["results"][0]["value"] == "0.125"
    table = run("table", target, "--over", "n=1,2", "--at", "lambda_i=[1,3]", "--format", "csv", "--digits", "2")
    assert table.stdout.split() == ["n,result", "1,1.0", "2,0.25"]


def test_simulation_runs_the_fixed_size_model():
    run = derive("Parallel(Exponential(a_i), over=(i, 1, n)).mttf()").simulate(20_000, **A)
    assert abs(run.estimate - float(mean_of(1, RATES))) < 4 * run.standard_error


@pytest.mark.parametrize(
    ("text", "at", "words"),
    [
        ('Arbitrary("F").reliability(t)', {"t": 1}, "needs a definite law"),
        ('Arbitrary("life").mean()', {}, "capital letter"),
        ("RepairableGroup(1, a, b, hot=n).reliability(t)", {}, "only at a fixed size; put a number for n"),
        ("Parallel(RepairableUnit(Exponential(a_i), Exponential(1)), over=(i, 1, n)).mttf()", {}, "fixed size"),
        ("Series(p_i, over=(i, 1, n)).reliability()", {"n": 3, "p_i": [0.5, 0.5]}, "needed for p_3"),
        ("Series(p_i, over=(i, 1, n)).reliability()", {"p_i": [0.5, 2]}, "p_2 must be a probability"),
        ("Total(Lomax(a_i, 1), over=(i, 1, n)).mean()", {"a_i": [2, 0.5]}, "i = 2.*converge"),
        ("Total(Uniform(a_i, b_i), over=(i, 1, n)).mean()", {"a_i": [1, 3], "b_i": [2, 2]}, "high end"),
        ("Series(p, copies=2, over=(i, 1, n)).reliability()", {}, "not both"),
        ("lambda_i/sum(lambda_i, i, 1, n)", {}, "also stands alone"),
    ],
)
def test_refusals(text, at, words):
    with pytest.raises(sc.InputError, match=words):
        derive(text).value(**at)


def test_what_needs_a_definite_model_says_so():
    with pytest.raises(sc.InputError, match="definite laws"):
        sc.Arbitrary("F").sample(3)
    with pytest.raises(sc.InputError, match="fixed size"):
        state_graph(sc.AttackChain("n"))


def test_a_report_names_the_laws_of_a_counterexample():
    assert tex_value("Gamma(2, 1)") == r"\text{Gamma(2,}\allowbreak\ \text{1)}"


SERIES = "Series(Exponential(a_i), over=(i, 1, n)).mttf()"


@pytest.mark.parametrize(
    ("text", "at", "value"),
    [
        # n - 1 stages fail with the chance ∏ a k^(i-1) y, and E[y²] = 2.
        ("approximate(Cascade(Exponential(1), Exponential(a), k).marginal(n), a)", {"n": 3, "a": 1, "k": 5}, 10),
        ("approximate(Standby(Exponential(a_i), over=(i, 1, n)).unreliability(t), t)", {"a_i": [1, 2, 6], "t": 1}, 2),
        ("Series(Geometric(p_i), over=(i, 1, n)).mean()", {"p_i": [0.5, 0.5]}, mp.mpf(4) / 3),
        ("Series(Standby(Exponential(a_i), copies=i), over=(i, 1, n)).mean()", {"a_i": [1, 1]}, 0.75),
        ("Standby(Exponential(a_i), over=(i, 1, n), switch=q).variance()", {"a_i": [1, 2], "q": 0.5}, 1.1875),
    ],
)
def test_an_index_stays_within_its_sum(text, at, value):
    assert close(derive(text).value(20, **at), value)


@pytest.mark.parametrize(
    ("text", "claim", "holds"),
    [
        ("Parallel(Exponential(1), copies=2*n).mttf()", r"1 + \frac12 + \cdots + \frac1{2n}", True),
        ("Series(p_i, over=(i, 1, 2*n + 1)).reliability()", r"p_1 p_2 p_3 \cdots p_{2n+1}", True),
        ("1 + sum(2*i, i, 1, n)", r"1 + 2 + \cdots + 2n", False),
        ("KOutOfN(k, Exponential(1), copies=n).mttf()", r"\frac1k + \frac1{k+1} + \cdots + \frac1n", True),
        (SERIES, r"\frac{1}{n a_1}, \quad a_i = a_1", True),
        (SERIES, r"\le 1/n, \quad a_j > 1", True),
        (SERIES, r"\le 1/n, \quad a_j > 1/2", False),
    ],
)
def test_the_ends_of_an_ellipsis_and_conditions_on_members(text, claim, holds):
    assert derive(text).check(claim).verdict in (("proved", "agrees") if holds else ("refuted",))


def test_a_range_is_declared_for_a_family_whatever_its_index(checked):
    text = f"[symbols]\na_j = '(0, 1)'\n[[claim]]\nid = 'c'\nof = '{SERIES}'\nequals = '> 1/n'"
    assert checked(text)["c"]["verdict"] == "agrees"


def test_a_subscript_that_is_no_index():
    with pytest.raises(sc.InputError, match="q_i stands where i does not run"):
        derive("Standby(Exponential(a_i), over=(i, 1, n), switch=q_i).mttf()")
    plain = derive("KOutOfN(k, p_j, copies=m).reliability()")
    assert plain.check(plain.latex())


def test_a_common_cause_beside_a_family_is_an_argument_of_its_own():
    mean = derive("Series(Exponential(a_0), Series(Exponential(a_i), over=(i, 1, n))).mttf()").compile()
    assert mean(a_0=1, a_i=[2, 5]) == pytest.approx(1 / 8)
