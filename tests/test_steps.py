"""The steps of a derivation."""

import re
from dataclasses import replace

import pytest
import sympy as sp
from support import close, derive, mp

from symcascade.derivation.telling import algebra_steps
from symcascade.expressions import nodes
from symcascade.expressions.notation import Name
from symcascade.result import given, result_of

CHAIN = (
    'ContinuousChain([("up", "half", 2), ("half", "up", 5), ("half", "down", 1), ("down", "up", 3)], "up", ["down"])'
)
Q = mp.matrix([[-2, 2, 0], [5, -6, 1], [3, 0, -3]])
STATES = ["up", "half", "down"]


def told(text):
    return "\n".join(map(str, derive(text).steps))


def equations(text, caption):
    return next(stage for stage in algebra_steps(result_of(derive(text))) if caption in stage.text).equations


def assert_solved_by(found, value):
    """`value(name, state, arguments)` gives each unknown."""
    for left, right in found:
        gap = left - right
        names = {node: re.fullmatch(r"(\w)_([a-z]+)(.*)", node.text).groups() for node in nodes.parts(gap, Name)}
        values = {node: sp.Float(value(mark, STATES.index(state)), 30) for node, (_, state, mark) in names.items()}
        assert abs(gap.xreplace(values).xreplace({sp.Symbol("s"): 2})) < 1e-20


def test_the_forward_equations_and_their_transforms():
    text = f'{CHAIN}.probability("half", t)'
    chances, images = mp.expm(Q), (2 * mp.eye(3) - Q) ** -1
    *forward, _ = equations(text, "forward equations")
    assert len(forward) == 3
    assert_solved_by(forward, lambda mark, j: (chances * Q if "'" in mark else chances)[0, j])
    assert_solved_by(equations(text, "transforms obey"), lambda mark, j: images[0, j])


def test_the_first_step_and_balance_equations():
    means = mp.lu_solve(-Q[:2, :2], mp.ones(2, 1))
    assert_solved_by(equations(f"{CHAIN}.mttf()", "first-step"), lambda mark, i: means[i])
    assert_solved_by(equations(f"{CHAIN}.availability()", "balance"), lambda mark, j: mp.expm(100 * Q)[0, j])


@pytest.mark.parametrize(
    ("text", "lines"),
    [
        (
            "Cascade(Exponential(m), Exponential(a), k).marginal(2)",
            ["Pr(X_1 <= Y, X_2 > k*Y)", "g(x) = m*exp(-m*x)", "integral(F(x)*Fbar(k*x)*g(x), x, 0, oo)"],
        ),
        ("StressStrength(Burr(c, a), Burr(c, b)).reliability()", ["Pr(X > Y)", "substitute:\n  u = "]),
        (
            "RepairableUnit(Exponential(a), Exponential(b)).availability(t)",
            ["P_0'(t) = b*P_1(t) - a*P_0(t)", "(b + s)/(s*(s + a + b))", "In partial fractions"],
        ),
        (
            "Network([(1, 2, a), (1, 3, b), (2, 3, c), (2, 4, f), (3, 4, g)], [1, 4]).reliability()",
            ["structure function", "part 3 works or not", "c*(a + b - a*b)*(f + g - f*g)"],
        ),
        ('Series(Unit("v", p), Parallel(q, r)).importance("v")', ["with it and not without it", "1 - (1 - q)*(1 - r)"]),
    ],
)
def test_the_lines_of_a_derivation(text, lines):
    steps = told(text)
    assert [line for line in lines if line not in steps] == []
    assert "too costly" not in steps


def test_no_letter_has_two_meanings():
    steps = told("RepairableUnit(Exponential(P), Exponential(s)).availability(q)")
    assert "Q_0'(q) = s*Q_1(q) - P*Q_0(q)" in steps and "Q_0^*(u)" in steps and "r(0 -> 1)" in steps


def test_each_step_equals_the_result_and_a_false_one_is_left_out():
    derivation = derive("Series(Exponential(1), Parallel(Exponential(2), Exponential(3))).mttf()")
    values = [step.expr.evalf(20) for step in derivation.steps if step.expr is not None]
    assert len(values) >= 3 and all(close(value, mp.mpf(1) / 3 + mp.mpf(1) / 4 - mp.mpf(1) / 6) for value in values)
    result = result_of(derivation)
    planted = {"True": given(nodes.Integral(sp.S.One, sp.Dummy("x"), 0, sp.Rational(5, 12))), "False": given(sp.pi)}
    captions = [
        stage.text for stage in algebra_steps(replace(result, quantity=replace(result.quantity, steps=planted)))
    ]
    assert "True:" in captions and "False:" not in captions


def test_a_notebook_shows_them_as_mathematics():
    shown = derive(f"{CHAIN}.mttf()").steps._repr_markdown_()
    assert r"$$\begin{gathered} 2 m_{\text{up}} = 1 + 2 m_{\text{half}}" in shown


def test_states_keep_their_numbers_or_are_said_to_have_new_ones():
    assert "q(2 -> 1) = 2*a" in told("1 - ContinuousChain([(2, 1, 2*a), (1, 0, a), (1, 2, b)], 2, [0]).mttf()")
    assert "numbered here" in told(
        "DiscreteChain([(3, 2, p), (3, 1, 1 - p), (2, 3, q), (2, 0, 1 - q)], 3).absorption(0)"
    )


def test_no_chain_is_described_that_the_model_does_not_have():
    assert "-> out" not in told("RepairableGroup(1, a, b, cold=1).transform(s)")
    assert "The chain" not in told("Series(RepairableUnit(Exponential(a), Exponential(b)), copies=2).availability()")


def test_the_structure_function_takes_a_free_letter():
    steps = told("Series(phi, q).unreliability()")
    assert "psi(x) = x_1*x_2" in steps and "1 less the mean" in steps
