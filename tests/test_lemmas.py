"""A lemma is evaluated by its formula and tested against its definition; a series heeds the bound on its rest."""

import pytest
import sympy as sp
from support import mp

from symcascade.core.limits import Budget
from symcascade.expressions.nodes import Cases, Integral, Sum, index
from symcascade.expressions.unsolved import InverseLaplace, Lemma, TermWithRest
from symcascade.numerics.evaluate import evaluate, relative_gap

x, y, s, n = sp.Dummy("x"), sp.Dummy("y"), sp.Dummy("s"), index("n")
HALF = sp.Rational(1, 2)


def tail(at, factor=1, subject=1):
    return Lemma(factor * sp.exp(-at), Integral(sp.exp(-y), y, at, sp.oo), subject)


USES = {
    "bare": lambda factor: tail(sp.S(2), factor),
    "integral": lambda factor: Integral(tail(x, factor), x, 0, sp.oo),
    "series": lambda factor: Sum(tail(n + 1, factor), n, 0, sp.oo),
    "inversion": lambda factor: InverseLaplace(
        Lemma(factor / (s + 1), Integral(sp.exp(-y) * sp.exp(-s * y), y, 0, sp.oo), 1), s, 1
    ),
    "nested": lambda factor: Lemma(sp.S.One, Integral(tail(x, factor) / factor, x, 0, sp.oo), 2),
}


@pytest.mark.parametrize("use", USES.values(), ids=USES)
def test_an_audit_finds_a_wrong_formula_and_passes_a_right_one(use):
    right, wrong = (evaluate(use(factor), {}, 20, audit=True) for factor in (1, 1 + sp.Rational(1, 10**15)))
    assert right.lemma_gap < 1e-20 and right.audited and not right.unaudited
    assert 0.9e-15 < wrong.lemma_gap < 1.1e-15


def test_the_value_is_the_formula_unless_that_is_singular():
    a = sp.Symbol("a")
    assert evaluate(Lemma(1 / a, a + 7), {a: sp.S(2)}, 10).number == 0.5
    assert evaluate(Lemma(1 / a, a + 7), {a: sp.S(0)}, 10).number == 7


def test_a_definition_of_zero_is_a_gap():
    assert evaluate(Lemma(HALF, Integral(Cases(x - 2, 0, 1), x, 0, 1)), {}, 10, audit=True).lemma_gap == 1


def test_a_test_that_cannot_be_evaluated_is_recorded():
    value = evaluate(Lemma(HALF, Integral(sp.sin(x**3), x, 0, 10**4)), {}, 10, Budget(1e4), audit=True)
    assert (value.number, value.audited, value.unaudited) == (0.5, 0, 1)


def test_a_series_goes_on_while_its_rest_matters():
    term = HALF**n + Cases(n - 3000, 0, HALF ** (n - 3000))
    rest = HALF**n + Cases(n - 3000, 2, HALF ** (n - 3000))
    assert relative_gap(evaluate(Sum(3 * TermWithRest(term, rest), n, 0, sp.oo), {}, 20).number, mp.mpf(12)) < -20
