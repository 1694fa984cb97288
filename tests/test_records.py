"""Errors and verdicts are records that survive pickling, and a fault of ours is never blamed on the user."""

import pickle
from dataclasses import replace

import pytest
import sympy as sp
from support import derive

from symcascade import Exponential, InputError, approximate
from symcascade.claims import assess, slips
from symcascade.claims.records import NoValue
from symcascade.core.errors import Place, Span, located
from symcascade.notation.functions import FUNCTIONS
from symcascade.result import result_of


def test_an_error_keeps_its_places_apart_from_its_cause():
    with pytest.raises(InputError) as caught, located("outer"), located("file", final=True), located("entry"):
        derive("1 +\n 2*1/0")
    error = pickle.loads(pickle.dumps(caught.value))
    assert type(error) is InputError and error.args[0].startswith("this is undefined")
    assert error.places == [Span("1 +\n 2*1/0", 5), Place("entry"), Place("file", final=True)]
    assert str(error) == f"file: entry: line 2, column 2: {error.args[0]}\n     2*1/0\n     ^"


def test_a_verdict_pickles():
    verdict = Exponential("a").reliability("t").check("exp(-a*t) = 1 - exp(-a*t)")
    assert verdict.counterexample and verdict.hints and verdict.steps
    assert pickle.loads(pickle.dumps(verdict)) == verdict


def test_a_printed_number_is_described_by_its_fields():
    two_thirds = result_of(derive("2/3"))
    assert [assess(two_thirds, text, {}).truncated for text in ("0.667", "0.666")] == [False, True]
    assert assess(two_thirds, "0.665", {}).correction == "0.667"


def test_the_name_of_a_symbol_does_not_steer_a_verdict():
    unreachable = derive("solve(Exponential(several).unreliability(1) + several^5 + a, 0.5, several)")
    assert assess(result_of(unreachable), "0.25", {sp.Symbol("a"): sp.S.One}).correction is NoValue.NO_SOLUTION


@pytest.mark.parametrize("text", ["(-8)^(1/3)", "2^((-8)^(1/3) + 1)"])
def test_a_root_of_a_negative_number_is_bad_input(text):
    with pytest.raises(InputError, match="not a real number"):
        derive(text)
    assert derive("a").check(text).verdict == "unreadable"


@pytest.fixture(params=[TypeError, AttributeError])
def fault(request):
    def faulty(*arguments):
        raise request.param("planted")

    with_fault = pytest.raises(request.param, match="planted")
    return faulty, with_fault


def test_a_fault_in_an_expression_is_not_bad_input(monkeypatch, fault):
    faulty, raises = fault
    monkeypatch.setitem(FUNCTIONS, "sqrt", replace(FUNCTIONS["sqrt"], build=faulty))
    with raises:
        derive("1 + sqrt(a)")


def test_a_fault_in_reading_a_claim_is_not_an_unreadable_claim(monkeypatch, fault):
    faulty, raises = fault
    monkeypatch.setitem(FUNCTIONS, "exp", replace(FUNCTIONS["exp"], build=faulty))
    with raises:
        derive("a").check("e^{a}")


def test_a_fault_in_a_guess_is_not_skipped(monkeypatch, fault):
    faulty, raises = fault
    monkeypatch.setattr(slips, "_changes", faulty)
    with raises:
        derive("1/(1 + a)").check("1/(7 + a^3)")


def test_a_fault_in_an_expansion_is_not_a_missing_expansion(monkeypatch, fault):
    faulty, raises = fault
    monkeypatch.setattr("symcascade.algebra.limits.Expansion", faulty)
    with raises:
        approximate(Exponential("a").unreliability("t"), sp.Symbol("t"))
