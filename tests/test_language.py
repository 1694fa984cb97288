"""The expression language, its limits, and the command line's answers to bad input."""

import json
import random
import signal
import subprocess
import sys
import time

import pytest
import sympy as sp
from support import derive

from symcascade import Exponential, SymcascadeError


@pytest.mark.parametrize(
    ("text", "expected"),
    [
        ("-2^2 + 2^3^2 + 2**-1", sp.Rational(1017, 2)),
        ("0.1 + 0.2 - 3e-1", 0),
        ("λ + \\lambda - 2*lambda + p_{1,2} - p_1_2", 0),
        ("p_{12} - p_1_2", sp.Symbol("p_12") - sp.Symbol("p_1_2")),
        ("E*I*N*S*Q*gamma*beta", sp.Mul(*sp.symbols("E I N S Q gamma beta"))),
        ("integral(x^2, x, 0, 3) + ln(e)", 10),
    ],
)
def test_meaning(text, expected):
    assert derive(text).expr == expected


def test_python_floats_are_decimals_and_derivations_do_arithmetic():
    mean = Exponential(0.1).mean()
    assert (1 - 2 * mean / mean**2).expr == sp.Rational(4, 5)
    assert Exponential("lambda").mean().value(lambda_="1/4") == 4.0


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        (["Exponental(1).mean()"], "column 1: unknown name 'Exponental'. Did you mean 'Exponential'?"),
        (["Exponential(1).maen()"], "Did you mean 'mean'?"),
        (["Exponential(rat=1).mean()"], "Did you mean 'rate'?"),
        (["Exponential(-1).mean()"], "rate of Exponential must be positive, not -1"),
        (["Exponential(1).mean("], "closing bracket"),
        (["Exponential(2 a).mean()"], "write * for a product"),
        (["Exponential(1)"], "ask for one of its measures"),
        (["Exponential(1).__class__"], "no measure"),
        (['Exponential("__import__(1)").mean()'], "unknown name"),
        (["Exponential(1)._tails(1)"], "no measure"),
        (["1/0"], "divides by zero"),
        (["Exponential(a).mean()", "--at", "A=1"], "no symbol 'A'. Did you mean 'a'?"),
        (["Exponential(a).mean()", "--at", "a=-1"], "a must be positive"),
        (["9^9^9^9"], "limit"),
        (["factorial(10^9)"], "limit"),
        (["exp(exp(exp(100)))"], "limit"),
        (["1e999999999"], "limit"),
        (["(" * 5000 + "1" + ")" * 5000], "limit"),
        (["2" + "^2" * 5000], "limit"),
        (["Cascade(Exponential(1), Exponential(r), k).marginal(64)", "--expand"], "limit"),
        (["AttackChain(10^6).mean_attacks()"], "limit"),
        (["RepairableGroup(10^6, 1, 1).mttf()"], "limit"),
        (["pi", "--digits", "100000"], "limit"),
    ],
)
def test_bad_input(run, arguments, message):
    result = run("derive", *arguments, status=2)
    assert message in result.stderr and not result.stdout


def test_a_symbol_that_cancels_may_be_given_or_not(run):
    text = "Cascade(Exponential(mu), Exponential(rho*mu)).marginal(1)"
    for more in ([], ["--at", "mu=7"]):
        assert json.loads(run("derive", text, "--at", "rho=3", *more, "--json").stdout)["results"][0]["value"] == "0.25"
    assert json.loads(run("derive", text, "--json").stdout)["results"][0]["value"] is None


def test_interrupt_exits_cleanly():
    script = (
        # A background job starts with SIGINT ignored, and Python then installs no handler of its own.
        "import signal; signal.signal(signal.SIGINT, signal.default_int_handler); "
        "import symcascade.cli.deriving as d, time; d.run = lambda **_: (print(flush=True), time.sleep(60)); "
        "from symcascade.cli import main; main(['derive', '1'])"
    )
    with subprocess.Popen(
        [sys.executable, "-c", script], stdout=subprocess.PIPE, stderr=subprocess.PIPE, text=True
    ) as process:
        process.stdout.readline()
        time.sleep(0.1)
        process.send_signal(signal.SIGINT)
        assert (process.wait(), process.stderr.read()) == (130, "interrupted\n")


EXPRESSION_PIECES = r"""
    Exponential( Normal( Gamma( Cascade( Series( Parallel( Standby( KOutOfN( Mixture( Constant( Unit( Network(
    Poisson( ContinuousChain( AttackChain( Discrete( Truncated( solve( sum( integral( exp( log( sqrt( min(
    factorial( binomial( ) ) ) ) ] [ ( , , , .mean() .reliability( .marginal( + - * / ^ 0 1 2 0.5 -1 oo a b t n "x"
    true copies= mean= root( size(
""".split()
CLAIM_PIECES = r"""
    \frac \sum \prod \int \sqrt \left( \right) \exp \ln \binom \Gamma \Phi { } { } ( ) [ ] _ ^ ^ + - / = , | ! % .
    \\ & a t i j n e d dx 0 1 2 0.5 \infty \neq \in \dots _{i=1}^{3} _0^1 \text{where} \begin{cases} \end{cases} <
    \over ² sum( \operatorname*{root} \subseteq \{ \} : \lfloor \rfloor \begin{pmatrix} \end{pmatrix}
""".split()


def fuzz(seed, count):
    """Random text gives a result or a clear error. Run it with many seeds to search for new faults."""
    rng, derivation, verdicts = random.Random(seed), derive("Exponential(a).reliability(t)"), set()
    for _ in range(count):
        text = "".join(rng.choices(EXPRESSION_PIECES, k=rng.randint(1, 9)))
        try:
            str(derive(text + ")" * (text.count("(") - text.count(")"))))
        except SymcascadeError as error:
            assert str(error)
        verdicts.add(derivation.check(" ".join(rng.choices(CLAIM_PIECES, k=rng.randint(1, 7)))).verdict)
    return verdicts


def test_any_text_gives_a_result_or_a_clear_error():
    assert fuzz(0, 500) >= {"unreadable", "refuted"}
