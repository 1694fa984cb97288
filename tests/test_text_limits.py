"""Text up to the stated limits is read at Python's default recursion limit, and text past them is refused."""

import sys
from fractions import Fraction

import pytest
import sympy as sp
from support import derive

from symcascade import LimitError
from symcascade.core import limits
from symcascade.expressions import nodes
from symcascade.notation.interpreter import Interpreter
from symcascade.notation.pasted import read_statement

A = sp.Symbol("a")


@pytest.fixture(autouse=True)
def default_recursion_limit():
    """The command line raises the limit, and other tests run it in this process."""
    raised = sys.getrecursionlimit()
    sys.setrecursionlimit(1000)
    yield
    sys.setrecursionlimit(raised)


def nested(pattern, depth=limits.NESTING):
    text = "a"
    for _ in range(depth):
        text = pattern.replace("@", text)
    return text


def pasted(text):
    return read_statement(text, {"a": A}).members[0].expr


@pytest.mark.parametrize(
    ("plain", "tex", "step"),
    [
        ("1 + a*(@)", r"1 + a \left(@\right)", lambda x: 1 + x / 3),
        ("1/(1 + @)", r"\frac{1}{1 + @}", lambda x: 1 / (1 + x)),
        ("exp(-a*@)", r"\exp(-a \cdot @)", lambda x: float(sp.exp(-x / 3))),
        ("sqrt(1 + a*@)", r"\sqrt{1 + a \cdot @}", lambda x: (1 + x / 3) ** 0.5),
    ],
)
def test_brackets_to_the_limit_in_both_grammars(plain, tex, step):
    expected = Fraction(1, 3)
    for _ in range(limits.NESTING):
        expected = step(expected)
    derivation = derive(nested(plain))
    assert float(derivation.value(a="1/3")) == pytest.approx(float(expected), rel=1e-12)
    for text in (plain, tex):
        at_a_third = nodes.replaced(pasted(nested(text)), {A: sp.Float(1 / 3)})
        assert float(at_a_third) == pytest.approx(float(expected), rel=1e-12)
    for read, text in ((derive, plain), (pasted, tex)):
        with pytest.raises(LimitError, match="nesting"):
            read(nested(text, limits.NESTING + 1))


def test_operations_to_the_limit():
    assert Interpreter().run("-" * 178 + "a") == A
    assert pasted(r"\sqrt " * 290 + "a") == A ** sp.Rational(1, 2**290)
    assert pasted(r"\sum_{i=1}^{1}" * 140 + " a") == A


@pytest.mark.parametrize(
    "text",
    [
        r"\ln " * 2000 + "a",
        r"\sum_{i=1}^{1}" * 2000 + " a",
        "a^" * 2000 + "a",
        "b_0 where " + ", ".join(f"b_{{{i}}} = b_{{{i + 1}}}" for i in range(500)) + ", b_{500} = a",
    ],
    ids=["functions", "sums", "powers", "definitions"],
)
def test_nesting_without_brackets_is_refused(text):
    with pytest.raises(LimitError, match="nesting"):
        pasted(text)


def test_long_numbers_are_read_and_printed():
    digits = "1" * (limits.NUMBER_DIGITS - 1)
    derivation = derive(f"{digits}*a")
    assert pasted(f"{digits} a") == (10 ** len(digits) - 1) // 9 * A
    assert digits in str(derivation)
    assert derivation.latex().count("1") >= len(digits)
