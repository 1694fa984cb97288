"""A long table is worked out by columns, and must print just what the rows would one by one."""

import random
from fractions import Fraction

import pytest
from flint import arb, ctx, fmpq
from support import derive, mp

from symcascade import InputError
from symcascade.documents.cells import rounded
from symcascade.documents.tables import Sweep, Table


def rows(text, digits, at=None, **over):
    return Table.of(Sweep.of({"r": derive(text)}, over, at or {}), digits).rows


def is_right(cell, true, digits):
    return mp.mpf(cell) == mp.mpf(mp.nstr(true, digits))


def test_rounding_a_ball():
    draw = random.Random(1)
    for _ in range(300):
        digits, top = draw.choice([1, 6, 15]), draw.choice([draw.randrange(1, 10**9), 7 * 10 ** draw.randrange(20) - 1])
        x = Fraction(top, 7) * Fraction(10) ** draw.choice([draw.randrange(-9, 9), draw.randrange(-400, 400)])
        with ctx.workprec(200):
            text = rounded(arb(fmpq(x.numerator, x.denominator)), digits)
        assert text is None and top % 7 == 0 or is_right(text, mp.mpf(x.numerator) / x.denominator, digits)


def test_a_formula_that_cancels_and_underflows():
    for t, cell in rows("Standby(Exponential(1), Exponential(2)).unreliability(t)", 15, t="1e-40:1:60:log"):
        assert is_right(cell, mp.expm1(-mp.mpf(t)) ** 2, 15)
    for t, cell in rows("Weibull(2, 1).reliability(t)", 6, t="0:60:61"):
        assert is_right(cell, mp.exp(-(mp.mpf(t) ** 2)), 6)


def test_ties_jumps_and_singular_rows():
    assert rows("p^2", 1, p="0.01:0.5:50")[14] == ["0.15", "0.02"]
    assert rows("p/2", 1, p="0.01:0.5:50")[29] == ["0.3", "0.2"]
    assert [cell for _, cell in rows("Constant(0.3).reliability(t)", 2, t="0:0.5:51")[29:31]] == ["1.0", "0.0"]
    coinciding = rows("Standby(Exponential(a), Exponential(0.3)).reliability(1)", 6, a="0.01:0.5:50")[29]
    assert is_right(coinciding[1], mp.mpf("1.3") * mp.exp(mp.mpf("-0.3")), 6)


def test_a_row_out_of_range_is_refused():
    with pytest.raises(InputError, match="p = 1.02"):
        rows("Bernoulli(p).mean()", 6, p="0:2:101")
    with pytest.raises(InputError, match="a = 1"):
        rows("Uniform(a, 1).mean()", 6, a="0:2:101")


def test_doubles_serve_where_there_is_no_closed_form(monkeypatch):
    asked, one_by_one = [], Sweep.cell
    monkeypatch.setattr(Sweep, "cell", lambda *args: asked.append(args) or one_by_one(*args))
    table = rows("RepairableUnit(Exponential(0.3), Constant(0.7)).availability(t)", 8, t="0.01:6:600")
    for t, cell in table[::7]:
        left = [mp.mpf("0.3") * (mp.mpf(t) - k * mp.mpf("0.7")) for k in range(9)]
        assert is_right(cell, mp.fsum(mp.exp(-x) * x**k / mp.factorial(k) for k, x in enumerate(left) if x > 0), 8)
    assert len(asked) < 10
