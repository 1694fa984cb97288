import json
import random

import pytest
import sympy as sp
from support import derive, mp

CASCADE = "Cascade(Exponential(mu), Exponential(rho*mu), k)"


def read(text, symbols="a b c k n x lambda rho p_1 p_2 p_3 p_1_2"):
    from symcascade.notation.pasted import read_statement

    return read_statement(text, {name: sp.Symbol(name) for name in symbols.split()}).members[-1].expr


a, b, c, k, n, x, rate, rho, p1, p2, p3, p12 = sp.symbols("a b c k n x lambda rho p_1 p_2 p_3 p_1_2")


@pytest.mark.parametrize(
    ("text", "expected"),
    [
        (r"\rho(1+k)", rho * (1 + k)),
        ("rho k^2 a", rho * k**2 * a),
        ("ρ·k² − λ⁻¹", rho * k**2 - 1 / rate),
        ("𝜌𝑘", rho * k),
        (r"{a \over b+c} + \dfrac12", a / (b + c) + sp.S.Half),
        (r"\Bigl[ a \bigl\{ b + c \bigr\} \Bigr]", a * (b + c)),
        (r"\exp[-\lambda x] e^{-a x}", sp.exp(-rate * x) * sp.exp(-a * x)),
        (r"\mathrm{e}^{-x} \sqrt[3]{a} \ln b", sp.exp(-x) * sp.cbrt(a) * sp.log(b)),
        (r"p_{1,2} p_1^k p^k_2", p12 * p1**k * p2**k),
        (r"\sum_{i=1,3} p_i \prod_{j \neq i} (p_i - p_j)", p1 * (p1 - p3) + p3 * (p3 - p1)),
        (r"\prod_{\substack{j=1 \\ j \ne 2}}^{3} p_j", p1 * p3),
        (r"\sum_{i=1}^{2} p_{i+1} + a", p2 + p3 + a),
        (r"\Gamma(a+1) / n!", sp.gamma(a + 1) / sp.factorial(n)),
        (r"$$R_{1,2}(k) = a + b. \quad (2.1)$$", a + b),
        (r"\begin{align} R &= a \label{eq:r} \\ &\quad - b \nonumber \end{align}", a - b),
        (r"|a - b| \left| c \right|", abs(a - b) * abs(c)),
        (r"A^2 + B(2), \text{ where } A = a + b,\ B(y) = c y", (a + b) ** 2 + 2 * c),
        ("-a^2 + 2^-k + a^b^c", -(a**2) + 2**-k + a ** (b**c)),
        (r"5.5 \times 10^{-2}", sp.Rational(55, 1000)),
        ("37.5%", sp.Rational(3, 8)),
        (r"\begin{pmatrix} 4 \\ 2 \end{pmatrix} a \left(\begin{array}{c} 3 \\ 1 \end{array}\right)", 18 * a),
        ("R := \\frac{a}{b} % a comment + 1\n &{}- c \\eqno(4)", a / b - c),
    ],
)
def test_reading(text, expected):
    assert read(text) == expected


@pytest.mark.parametrize(
    ("text", "cause"),
    [
        ("rho/k rho", "ambiguous"),
        ("1/2k", "ambiguous"),
        ("e^-rho k", "ambiguous"),
        (r"\ln k \rho", "ambiguous"),
        (r"\rho{1+k}", "braces"),
        (r"\rho^12", "first digit"),
        (r"2\frac{1}{2}", "mixed number"),
        ("1/(1 + rho k2)", "power, a subscript"),
        ("1/(1 + rho K)", "unknown symbol 'K'. Did you mean 'k'"),
        (r"1 + k + \dots + 7", "ellipsis"),
        ("1/(1 + rho) (3)", "equation number"),
        ("(1 + rho]", "bracket"),
        ("\frac{1}{1+\rho}", "control character"),
        (r"\frac{1}{1+\rho}\,(2)", "equation number"),
        (r"k \begin{bmatrix} 1 + k \end{bmatrix}", "matrix"),
        ("R(1)^2 = 1/(1 + rho)", "unknown symbol"),
        ("1 - G = 1/(1 + rho)", "1 less the result"),
        (r"\frac{1}{1+\rho}, \quad k < -1", "cannot hold"),
        (r"\frac{1}{1+\rho} \ne 2", "only equations"),
        ("√2ρ", "ambiguous"),
        ("3.33 × 10−1", "exponent lost"),
        ("2e−ρk", "exponent lost"),
        ("0·333", "decimal point"),
        ("9^9^9^9", "limit"),
        ("(" * 5000 + "k" + ")" * 5000, "limit"),
    ],
)
def test_nothing_is_misread_in_silence(text, cause):
    verdict = derive(f"{CASCADE}.marginal(1)").check(text)
    assert verdict.verdict == "unreadable" and cause in verdict.reason


@pytest.mark.parametrize(
    ("of", "claim", "verdict"),
    [
        (f"{CASCADE}.marginal(1)", r"\frac{\mu}{\mu + \rho\mu}", "proved"),
        (f"{CASCADE}.marginal(1)", r"\int_0^\infty \mu e^{-\mu y} e^{-\rho\mu y}\,\mathrm{d}y", "proved"),
        (f"{CASCADE}.marginal(1)", "1/(1 + rho) + 1e-70", "refuted"),
        (f"{CASCADE}.marginal(1)", "1/(1 + rho) + 1e-900 exp(-k)", "refuted"),
        (f"{CASCADE}.marginal(1)", "min(1/(1 + rho), 0.9999)", "refuted"),
        (f"{CASCADE}.marginal(1)", r"\int_0^\infty \mu \,dy", "refuted"),
        ("Normal(m, 1).reliability(0)", r"\Phi(|m|)", "refuted"),
        ("Normal(m, 1).reliability(0)", r"(1 + \operatorname{erf}(m/\sqrt{2}))/2", "proved"),
        ("Parallel(Exponential(1), copies=n).mttf()", r"\sum_{j=1}^n (-1)^{j+1} \binom{n}{j} / j", "agrees"),
        ("Parallel(p, copies=n).reliability()", "1 - (1 - p)^max(n, 2)", "refuted"),
        ("Exponential(1).mean()", r"\sum_{j=1}^\infty \frac{1}{j(j+1)}", "agrees"),
        ("Exponential(1).mean()", r"\sum_{j=1}^\infty \frac{(-1)^{j+1}}{j \ln 2}", "undecided"),
        (f"{CASCADE}.marginal(1)", r"1 - R(1) = \frac{\rho}{1+\rho}, \quad \rho > 0", "proved"),
        (f"{CASCADE}.marginal(1)", r"1 - R(1) = \frac{1}{1+\rho}", "refuted"),
        (f"{CASCADE}.unreliability(1)", r"1 - R_1 = \frac{\rho}{1+\rho}", "proved"),
        (f"{CASCADE}.marginal(1)", "1/(1 + rho) + |rho - 3| + |rho - 3.01| - |2 rho - 6.01|", "refuted"),
        (f"{CASCADE}.marginal(1)", "1/(1 + rho) + max(0, rho - 10^9)", "refuted"),
        (f"{CASCADE}.marginal(1)", r"\sum_{j=0}^\infty (-\rho)^j", "refuted"),
        (f"{CASCADE}.marginal(1)", r"\int_0^\infty e^{-(1 + \rho) y} {\rm d}y", "proved"),
        ("Parallel(Exponential(1), copies=n).mttf()", r"\sum_{i=1}^{\min(n, 20)} 1/i", "refuted"),
        ("Parallel(Exponential(1), copies=n).mttf()", r"\sum_{i=0}^n 1/i", "refuted"),
        (
            "Ageing(T).lower_bound(t)",
            r"\left\{\begin{array}{ll} e^{-t/T}, & t < T \\ 0, & t \ge T \end{array}\right.",
            "proved",
        ),
        ("Erlang(3, a).unreliability(1)", r"\sum_{j=3}^\infty \frac{a^j}{j!} e^{-a}", "agrees"),
        ("2/3", "0.667", "agrees"),
        ("2/3", "0.666", "agrees"),
        ("2/3", "0.66", "refuted"),
        ("2/3", "0.6670", "refuted"),
        ("2/3", "1", "refuted"),
        ("3/8", "37.5%", "proved"),
    ],
)
def test_verdicts(of, claim, verdict):
    assert derive(of).check(claim).verdict == verdict


def test_counterexample_can_be_redone():
    found = derive(f"{CASCADE}.marginal(2)").check(r"\frac{1}{1+\rho k}").counterexample
    rho, k = (mp.mpf(sp.Rational(found.at[name]).evalf(30)) for name in ("rho", "k"))
    assert float(found.claimed) == pytest.approx(1 / (1 + rho * k))
    assert float(found.derived) == pytest.approx(1 / (1 + rho * k) - 1 / (1 + rho + rho * k))


@pytest.mark.parametrize(
    ("of", "claim", "hint"),
    [
        (f"{CASCADE}.marginal(3)", r"\frac{1}{1+\rho k^2}", "3 missing terms"),
        (f"{CASCADE}.marginal(2)", "1/(1 + rho k) + 1/(1 + rho + rho k)", "wrong sign"),
        (f"{CASCADE}.marginal(2)", "1/(1 + rho k) - 2/(1 + rho + rho k)", "wrong coefficient"),
        (f"{CASCADE}.marginal(2)", "1/(1 + rho) - 1/(1 + 2 rho)", "special case k = 1"),
        (f"{CASCADE}.marginal(2)", "1/(1 + rho)", "index is off by one"),
        (f"{CASCADE}.marginal(1)", "rho/(1 + rho)", "complement"),
        ("Standby(Exponential(a), Exponential(b), switch=c).mttf()", "1/b + c/a", "a and b are swapped"),
        ("Exponential(a).reliability(t)", "exp(-t/a)", "rate for a scale"),
        ("Normal(0, s).density(0)", "1/s", "constant factor"),
        ("Geometric(p).reliability(n)", "(1 - p)^(n + 1)", "off by one"),
    ],
)
def test_hints(of, claim, hint):
    assert hint in "\n".join(derive(of).check(claim).hints)


def test_the_first_broken_step_is_named():
    verdict = derive(f"{CASCADE}.marginal(1)").check(
        r"R(1) = \frac{\mu}{\mu+\rho\mu} = \frac{1}{1+\rho\mu} = (1+\mu\rho)^{-1}"
    )
    assert [step.verdict for step in verdict.steps] == ["proved", "refuted", "refuted"]
    assert verdict.reason.startswith("step 2 of 3") and "step 3 follows from the one before" in verdict.hints


PRINTED = [
    f"{CASCADE}.marginal(4)",
    f"{CASCADE}.marginal(s)",
    "Cascade(Lindley(theta), Exponential(lambda), K).marginal(2)",
    "Cascade(Gamma(l, 1), Erlang(m, 1), k).marginal(2)",
    "Cascade(Gamma(l, 1), Gamma(2, 1), k).marginal(s)",
    "Cascade(Normal(0, 1), Normal(mu, sigma), k).marginal(2)",
    "Cascade(Weibull(beta, 1), Weibull(beta, gamma), k).marginal(2)",
    "StressStrength(Gamma(a, 1), Gamma(b, 1)).reliability()",
    "Cascade(Exponential(1), Uniform(a, b), k).marginal(2)",
    "Gamma(gamma, load).moment(r)",
    "Weibull(3, c).transform(d)",
    "Normal(m, s).life(p)",
    "Erlang(2, a).life(p)",
    "Poisson(a).unreliability(n)",
    "AttackChain(4).fails_at(k)",
    "AttackChain([[0, p, 1 - p], [0, p, 1 - p], [0, 0, 1]]).fails_at(k)",
    "RepairableGroup(1, lambda, mu, hot=1).availability(t)",
    "RepairableGroup(1, lambda, mu, hot=4).reliability(t)",
    "RepairableGroup(2, lambda, mu, hot=9).mttf()",
    "RepairableUnit(Exponential(a), Erlang(2, b)).availability(t)",
    "Renewal(Gamma(1.5, a)).expected(t)",
    "Task(Exponential(a), w).success(t)",
    "Ageing(T).upper_bound(t)",
    "solve(Parallel(p, copies=n).reliability(), 0.99, n)",
]


@pytest.mark.parametrize("text", PRINTED)
def test_what_we_print_reads_back_and_a_mutation_does_not(text, monkeypatch):
    monkeypatch.setattr("symcascade.claims.compare._POINTS", 6)
    monkeypatch.setattr("symcascade.claims.verdict.hints", lambda truth, claim: [])
    derivation, rng = derive(text), random.Random(text)
    for printed in (str(derivation), derivation.latex(), derivation.latex(width=200)):
        assert derivation.check(printed), derivation.check(printed)
    plain = str(derivation)
    signs = [i for i, character in enumerate(plain) if character == "+" and "least" not in plain]
    at = rng.choice(signs) if signs and "min(" not in plain and "if_less" not in plain else None
    mutated = f"1.001*({plain})" if at is None else f"{plain[:at]}+ 1 +{plain[at + 1 :]}"
    assert not derivation.check(mutated)


@pytest.mark.parametrize(
    ("stress", "measure"), [("Exponential(1)", "reliability(9)"), ("Lindley(theta)", "marginal(9)")]
)
def test_sums_written_from_their_structure(stress, measure):
    derivation = derive(f"Cascade({stress}, Exponential(rho), k).{measure}")
    at = {name: sp.Rational(i + 2, 7) for i, name in enumerate(derivation.symbols)}
    written = read(derivation.latex(expand=True), " ".join(at)).xreplace({sp.Symbol(name): v for name, v in at.items()})
    assert abs(written / derivation.value(30, **at) - 1) < 1e-28


TABLES = {
    "csv": "a,R\n1,0.5000\n3,0.7400\n",
    "markdown": "| $a$ | R |\n|---|---|\n| 1 | 0.5000 |\n| 3 | 0.7400 |\n",
    "latex": "\\begin{tabular}{cc}\n\\hline\n$a$ & $R$ \\\\ \\hline\n"
    "1 & 0.5000 \\\\\n3 & $0.7400$ \\\\\n\\end{tabular}\n",
    "one line": "\\begin{tabular}{cc}\\hline $a$ & R\\\\ 1 & 0.5000\\\\ 3 & 0.7400\\\\ \\end{tabular}",
    "semicolons": "Table 1\n\n A ; r \n1;0,5000\n\n3;0,7400\n",
}


@pytest.mark.parametrize("form", TABLES)
def test_a_table_is_corrected_in_its_own_layout(run, tmp_path, form):
    (tmp_path / "f.toml").write_text(f"[[claim_table]]\ncolumns = {{ R = 'a/(1 + a)' }}\ntext = '''\n{TABLES[form]}'''")
    report = json.loads(run("check", "f.toml", "--json", status=1).stdout)
    assert [claim["verdict"] for claim in report["claims"]] == ["proved", "refuted"]
    assert report["tables"][0]["corrected"] == TABLES[form].replace("7400", "7500").strip("\n")


def test_an_unreadable_claim_does_not_stop_the_others(checked):
    claims = "".join(f"[[claim]]\nid = '{text}'\nof = 'a/2'\nequals = '{text}'\n" for text in ("a/2a", "a", "0.5a"))
    assert [claim["verdict"] for claim in checked(claims, status=2).values()] == ["unreadable", "refuted", "proved"]
