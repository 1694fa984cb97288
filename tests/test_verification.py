"""The verifier can fail, and the steps of a derivation are real."""

from dataclasses import replace

import pytest
import sympy as sp
from support import close, derive, mp

from symcascade import Derivation, EvaluationError
from symcascade.numerics.evaluate import evaluate, relative_gap
from symcascade.numerics.sampling import points
from symcascade.result import Quantity

MODELS = [
    "Cascade(Exponential(1), Exponential(rho), k).marginal(3)",
    "Cascade(Lindley(theta), Exponential(a), k).reliability(2)",
    "AttackChain(3).fails_at(k)",
    "RepairableGroup(1, a, b, hot=1).reliability(t)",
    "Parallel(Series(Exponential(a), Exponential(b)), Exponential(c)).mttf()",
    "Renewal(Erlang(2, a)).expected(t)",
]


def with_formula(derivation, formula):
    result = derivation._result
    return Derivation(replace(result, quantity=Quantity(formula, result.definition)))


def largest_sum(formula):
    return max(formula.atoms(sp.Add), key=sp.count_ops)


def flipped_sign(formula):
    total = largest_sum(formula)
    return formula.xreplace({total: total - 2 * total.args[-1]})


def dropped_term(formula):
    total = largest_sum(formula)
    return formula.xreplace({total: total - total.args[-1]})


def shifted_exponent(formula):
    power = min(formula.atoms(sp.Pow, sp.exp), key=sp.default_sort_key)
    base, exponent = power.as_base_exp()
    return formula.xreplace({power: base ** (exponent + 1)})


@pytest.mark.parametrize(
    "mutation", [flipped_sign, dropped_term, shifted_exponent, lambda f: f * (1 + sp.Rational(1, 10**45))]
)
@pytest.mark.parametrize("text", MODELS)
def test_a_wrong_formula_is_refuted(text, mutation):
    derivation = derive(text)
    verification = with_formula(derivation, mutation(derivation._result.formula)).verify()
    assert verification.verdict == "refuted"
    assert verification.counterexample.at


def test_a_wrong_part_under_an_integral_is_caught():
    from symcascade.expressions.unsolved import Lemma

    result = derive("Series(RepairableGroup(1, 1, 2, hot=1), Exponential(1)).mttf()")._result
    doubled = result.definition.replace(Lemma, lambda formula, *rest: Lemma(2 * formula, *rest))
    assert Derivation(replace(result, quantity=Quantity(2 * result.formula, doubled))).verify().verdict == "refuted"


def test_a_wrong_approximation_is_refuted():
    derivation = derive("approximate(RepairableGroup(1, a, b, hot=1).unavailability(), a, terms=2)")
    assert "as a limit" in derivation.verify().by
    assert not with_formula(derivation, dropped_term(derivation._result.formula)).verify()


def test_points_include_extreme_ones():
    drawn = [
        float(point[sp.Symbol("a")])
        for point, _ in zip(points(derive("Exponential(a).mean()")._result.scope), range(12), strict=False)
    ]
    assert max(drawn) / min(drawn) > 1e5


@pytest.mark.parametrize(
    "text",
    [
        *MODELS,
        "Cascade(Exponential(1), Exponential(rho), k).marginal(5)",
        "Standby(Exponential(a), Erlang(2, b)).reliability(t)",
    ],
)
def test_each_step_equals_the_next(text):
    derivation = derive(text)
    point = next(points(derivation._result.scope))
    values = [evaluate(step._stage.value, point, 15).number for step in derivation.steps if step.expr is not None]
    assert len(values) > 1
    assert all(relative_gap(a, b) < -14 for a, b in zip(values, values[1:], strict=False))
    assert "Verification: agrees" in derivation.steps[-1].text


def test_cancellation_inside_a_logarithm():
    assert close(derive("log(1 + exp(-x))").value(20, x=700), mp.exp(-700))


def test_limit_at_a_removable_singularity():
    assert close(derive("(exp(a*t) - exp(b*t))/(a - b)").value(20, a=2, b=2, t=3), 3 * mp.exp(6))


def test_a_pole_has_no_value():
    with pytest.raises(EvaluationError, match="infinite"):
        derive("1/(a - b)").value(a=1, b=1)


def test_global_precision_is_left_alone():
    import mpmath

    derive(MODELS[0]).value(200, rho=1, k="pi")
    assert mpmath.mp.dps == 15
