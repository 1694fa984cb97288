"""Ranges, arguments, inequalities, approximations, rounded decimals, functions and macros in a claim."""

import json

import pytest
import sympy as sp
from click.testing import CliRunner
from support import close, derive, mp

from symcascade.cli import main
from symcascade.notation.functions import Function
from symcascade.notation.pasted import read_statement

TAIL = "Exponential(a).reliability(t)"
PAIR = "RepairableGroup(1, lambda, mu, hot=1)"
HOLDS = ("proved", "agrees")


@pytest.mark.parametrize(
    ("of", "claim", "verdict"),
    [
        (TAIL, r"R(2t) = e^{-2at}", "holds"),
        (TAIL, r"R(2t) = e^{-at}", "refuted"),
        (TAIL, r"R(x) = e^{-ax}", "holds"),
        (TAIL, r"R(2) = e^{-2a}", "holds"),
        (TAIL, r"R(sys) = e^{-at}", "holds"),
        (TAIL, r"R(t; a) = e^{-at} \quad (t \geq 0)", "holds"),
        (TAIL, r"1/e, \quad t = 1,\ a = 1", "holds"),
        ("Uniform(0, b).reliability(t)", r"1 - t/b \qquad 0 \le t \le b", "holds"),
        ("Uniform(0, 1).reliability(t)", r"1 - t \text{ for } t \in [0, 1)", "holds"),
        ("Uniform(0, 1).reliability(t)", r"1 - t, \quad t > 0", "refuted"),
        ("Uniform(0, 1).reliability(t)", r"(1 - t)^+", "holds"),
        ("Parallel(p, q).reliability()", r"1 - pq, \quad p + q = 1, \; 0 < p, q < 1", "holds"),
        (TAIL, r"1 - at \le R(t) \le 1 - at + (at)^2/2", "holds"),
        (TAIL, r"1 - at/2 \le R(t) \le 1", "refuted"),
        (TAIL, r"R(t) \le 1 - at/2, \quad at < 1", "holds"),
        (TAIL, r"R(t) < e^{-at}", "refuted"),
        (TAIL, r"1 - R(t) \le at", "holds"),
        ("x", r"\le x + (x - 7.1)^2 - 10^{-6}", "refuted"),
        ("2/3", r"\approx 0.65", "holds"),
        ("2/3", r"\approx 0.5", "undecided"),
        (TAIL, r"R(t) \approx 1 - 2at", "undecided"),
        (f"{PAIR}.mttf()", r"MTTF \sim \mu/\lambda^2", "undecided"),
        (f"{PAIR}.reliability(t)", r"R(t) \simeq \exp(-2\lambda^2 t/\mu)", "holds"),
        ("Exponential(1/24).reliability(t)", "e^{-0.04177t}", "refuted"),
        ("Exponential(1/24).reliability(t)", "e^{-0.042t}", "refuted"),
        ("Exponential(a).density(t)", r"-\frac{\mathrm{d}}{\mathrm{d}t} e^{-at}", "holds"),
        ("Exponential(a).mean()", r"\lim_{s \to 0^+} \frac{1 - e^{-s}}{as}", "holds"),
        ("Exponential(a).mean()", r"\left. -\frac{e^{-at}}{a} \right|_{t=0}^\infty", "holds"),
        ("Exponential(a).mean()", r"M &= \int_0^\infty e^{-at} dt \\ M &= \underbrace{1/a}_{\text{mean}}", "holds"),
        ("Binomial(n, p).probability(k)", r"C_n^k p^k (1-p)^{n-k}", "holds"),
        ("1/(g_k + 1)", r"\frac{1}{{g}_{k} + 1}", "holds"),
        ("3/2", "1½", "holds"),
        ("p_1 + p_2 - p_1*p_2", r"\coprod_{i=1}^2 p_i", "holds"),
        ("p_1*p_2 + p_1*p_3 + p_2*p_3", r"\sum_{1 \le i < j \le 3} p_i p_j", "holds"),
        ("(a + b)^3/6", r"\sum_{i+j=3} \frac{a^i b^j}{i! j!}", "holds"),
        ("n/lambda_i", r"\sum_{i=1}^n 1/\lambda_i", "unreadable"),
        ("Gamma(a, gamma).unreliability(x)", r"\gamma(a, \gamma x)/\Gamma(a)", "holds"),
        ("1/(H_n + W*(1 + K))", "1/(H_n + W(1 + K))", "holds"),
        ("a", r"a + \gamma", "undecided"),
        ("psi*digamma(a)", r"\psi \psi(a)", "undecided"),
    ],
)
def test_verdicts(of, claim, verdict, monkeypatch):
    monkeypatch.setattr("symcascade.claims.verdict.hints", lambda truth, claim: [])
    found = derive(of).check(claim)
    assert ("holds" if found else found.verdict) == verdict, found


def test_a_verdict_says_in_what_sense_it_holds():
    assert "as lambda goes to 0" in derive(f"{PAIR}.mttf()").check(r"\approx \mu/(2\lambda^2)").reason
    assert "0.04167 is rounded" in derive("Exponential(1/24).reliability(t)").check("e^{-0.04167t}").reason
    assert "the error is 25%" in derive("2/3").check(r"\approx 0.5").reason
    assert derive("Uniform(0, 1).reliability(t)").check(r"1 - t, \quad 0 < t < 1").conditions == ("0 < t < 1",)


def test_an_inequality_fails_at_its_counterexample():
    found = derive(TAIL).check(r"R(t) \ge 1 - at/2").counterexample
    a, t = (mp.mpf(sp.Rational(found.at[name]).evalf(30)) for name in "at")
    assert mp.exp(-a * t) < 1 - a * t / 2


def test_cases_are_echoed_with_no_dead_branch():
    claim = r"\begin{cases} 1 - t & 0 \le t < 1 \\ 0 & t \ge 1 \end{cases}"
    assert derive("Uniform(0, 1).reliability(t)").check(claim).read_as == "if_less(t, 1, 1 - t, 0)"


SPECIAL = [
    (r"\psi(x) + ψ′(x) + \psi^{(3)}(x)", lambda x: mp.psi(0, x) + mp.psi(1, x) + mp.psi(3, x)),
    (r"{}_2F_1(1, 2; 4; -x) + ₁F₁(1; 3; x)", lambda x: mp.hyp2f1(1, 2, 4, -x) + mp.hyp1f1(1, 3, x)),
    (r"{}_0F_1(; 2; x) + {}_{2}F_{2}(1, 1; 2, 3; x)", lambda x: mp.hyp0f1(2, x) + mp.hyp2f2(1, 1, 2, 3, x)),
    (r"W(x) + W_0(2x) + W_{-1}(-x/3)", lambda x: mp.lambertw(x) + mp.lambertw(2 * x) + mp.lambertw(-x / 3, -1).real),
    (r"I_1(x) + K_{x+1}(2) + E_1(x)", lambda x: mp.besseli(1, x) + mp.besselk(x + 1, 2) + mp.e1(x)),
    (r"H_x + \zeta(1 + x) + \gamma", lambda x: mp.harmonic(x) + mp.zeta(1 + x) + mp.euler),
    (r"\Gamma(x, 2) + 2\gamma(x, 2) + B(x, 3)", lambda x: mp.gamma(x) + mp.gammainc(x, 0, 2) + mp.beta(x, 3)),
]


@pytest.mark.parametrize(("text", "expected"), SPECIAL)
def test_special_functions_are_read_and_what_we_print_reads_back(text, expected):
    x = sp.Symbol("x")
    read = read_statement(text, {"x": x}).members[0].expr
    derivation = derive(derive("x").check(rf"\approx {text}", x=1).read_as)
    assert close(derivation.value(20, x="0.7"), expected(mp.mpf("0.7")))
    for printed in (derivation.latex(), str(derivation)):
        again = read_statement(printed, {"x": x}).members[0].expr
        assert close(sp.N((again / read).subs(x, sp.Rational(7, 10)), 25), 1)


def test_a_table_of_named_functions():
    x, s = sp.symbols("x s")
    functions = {"Fbar_1": Function(lambda y: y**2), "fstar": Function(lambda y: 1 / y)}
    for text in (r"\overline{F}_1(x) f^{*}(s)", "F̄₁(x) f^*(s)", "Fbar_1(x)*fstar(s)"):
        assert read_statement(text, {"x": x, "s": s}, functions=functions).members[0].expr == x**2 / s


FILE = r"""
macros = "notation.sty"
[define]
"f(x)" = "Gamma(2, a).density(x)"
'\bar F(x)' = "Gamma(2, a).reliability(x)"
"g(x, b)" = "b*f(x) + Fbar(x)"

[[claim]]
id = "function"
of = "Gamma(2, a).mean()"
equals = '\int_0^\infty t f(t)\,dt = \int_0^\infty \bar F(u)\,du = \half{4/a}'
[[claim]]
id = "derivative"
of = "g(t, 1) - Fbar(t)"
macros = '\def\slope{\bar F^\prime}'
equals = '-\slope(t) = f(2t)'
[[claim]]
id = "small"
of = "Exponential(a).unreliability(t)"
small = "t"
equals = '\approx \half{at}'
"""


def test_functions_macros_and_small_in_a_file(checked, tmp_path):
    (tmp_path / "notation.sty").write_text(r"\newcommand{\half}[1]{\frac{#1}{2}}")
    claims = checked(FILE, status=1)
    assert claims["function"]["verdict"] in HOLDS
    assert [step["verdict"] for step in claims["derivative"]["steps"]] == ["proved", "refuted"]
    found = claims["small"]["counterexample"]
    assert float(found["claimed"]) / float(found["derived"]) == pytest.approx(0.5, rel=1e-4)


@pytest.mark.parametrize(
    ("definition", "cause"),
    [
        ('"f(x)" = "f(x + 1)"', "cycle"),
        ('"f(1)" = "2"', "a name for each parameter"),
        ('"f(x, x)" = "2"', "named twice"),
        ('"f(x, y)" = "2"', "takes 2 arguments"),
    ],
)
def test_bad_functions(run, tmp_path, definition, cause):
    (tmp_path / "f.toml").write_text(f'[define]\n{definition}\n[derive]\nr = "f(3)"')
    assert cause in run("derive", "f.toml", status=2).stderr


def test_one_claim_with_no_file(run):
    assert run("check", TAIL, "--equals", "0.3679", "--at", "a=1", "--at", "t=1").stdout.startswith("agrees")
    run("check", TAIL, "--equals", r"\approx 2", "--small", "t", status=1)
    assert "go with --equals" in run("check", "example:first", "--at", "k=1", status=2).stderr


@pytest.mark.parametrize(
    ("arguments", "given"),
    [
        (["1/a", "--equals", "-"], "a^{-2}"),
        (["-", "--equals", "a"], "1/a\n"),
        (["-"], "[[claim]]\nof = '1/a'\nequals = 'a'"),
        (["-"], r"$$ 1 + 1 = 3 $$"),
    ],
)
def test_standard_input(arguments, given):
    done = CliRunner().invoke(main, ["check", *arguments, "--json"], input=given)
    assert [claim["verdict"] for claim in json.loads(done.stdout)["claims"]] == ["refuted"]
