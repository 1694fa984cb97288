"""Boolean structures at any depth and with any sharing, and the independence of their verification."""

import os
import pickle
import random
import subprocess
import sys
from fractions import Fraction
from itertools import product
from math import prod

import pytest
import sympy as sp

from symcascade import Network, Parallel, Series
from symcascade.algebra.polynomials import chances
from symcascade.core.errors import LimitError
from symcascade.expressions import nodes
from symcascade.expressions.unsolved import Expectation
from symcascade.numerics.structures import by_pivoting
from symcascade.printing.latex import latex
from symcascade.printing.plain import plain
from symcascade.structures import frontier
from symcascade.structures.boolean import FALSE, TRUE, AtLeast, Connected, Not, Variable, at_least, critical
from symcascade.structures.decomposition import decomposed, unsigned
from symcascade.structures.diagram import diagram

P = Fraction(9, 10)


def x(number):
    return Variable((), number)


def three_ways(structure, p):
    """The chance that a structure holds, by its formula, its diagram and pivoting."""
    formula = chances(structure, [(sp.Rational(chance), 1 - sp.Rational(chance)) for chance in p])
    assert sum(formula) == 1
    return [Fraction(formula[0].p, formula[0].q), *two_ways(structure, p)]


def two_ways(structure, p):
    works, fails = by_pivoting(structure, {v: [chance, 1 - chance] for v, chance in enumerate(p)})
    assert works + fails == 1
    whole, side = unsigned(structure)
    assert decomposed(whole).chances({v: (chance, 1 - chance) for v, chance in enumerate(p)})[side] == works
    return [diagram(structure).fold(0, 1, lambda v, low, high: p[v] * high + (1 - p[v]) * low), works]


def random_structure(rng, variables):
    pool = [x(v) for v in range(variables)]
    for _ in range(rng.randint(1, 7)):
        children = [rng.choice(pool + pool[-2:] * 2) for _ in range(rng.randint(2, 5))]
        children = tuple(rng.choice([TRUE, FALSE]) if rng.random() < 0.05 else child for child in children)
        kind = rng.random()
        if kind < 0.15:
            pool.append(Not(children[:1]))
        elif kind < 0.45:
            ends = tuple((rng.randrange(4), rng.randrange(4)) for _ in children)
            pool.append(Connected(children, ends, tuple(rng.sample(range(4), rng.randint(2, 3)))))
        else:
            pool.append(AtLeast(children, rng.randint(1, len(children))))
    return pool[-1]


def enumerated(structure, p):
    states = product((False, True), repeat=len(p))
    return sum(prod(c if up else 1 - c for c, up in zip(p, s, strict=True)) for s in states if structure.holds(s))


def test_every_method_matches_enumeration_on_random_structures():
    rng = random.Random(1)
    for _ in range(300):
        p = [Fraction(rng.randint(1, 12), 13) for _ in range(rng.randint(2, 7))]
        structure = random_structure(rng, len(p))
        for tried in (structure, critical(structure, 0)):
            assert three_ways(tried, p) == [enumerated(tried, p)] * 3


def test_every_method_matches_enumeration_on_random_networks():
    rng = random.Random(2)
    for _ in range(60):
        p = [Fraction(rng.randint(1, 12), 13) for _ in range(9)]
        ends = tuple((rng.randrange(6), rng.randrange(6)) for _ in p)
        network = Connected(tuple(map(x, range(9))), ends, tuple(rng.sample(range(6), rng.randint(2, 4))))
        assert three_ways(network, p) == [enumerated(network, p)] * 3


def test_a_module_in_one_branch_of_a_pivot_is_not_one_in_the_other():
    pair = at_least(2, [x(1), x(2)])
    p = [Fraction(n, 7) for n in range(1, 6)]
    for joint in (1, 2):
        routes = [at_least(2, [x(0), pair, x(3)]), at_least(joint, [x(0), x(1)]), at_least(joint, [x(0), x(4)])]
        structure = at_least(2, routes)
        assert three_ways(structure, p) == [enumerated(structure, p)] * 3


def shared(depth, spare=False, gate_first=True):
    """Each level works if the one below does and one of two parts does; or else, if it has one, its spare."""
    gate = x(0)
    for level in range(depth):
        routes = [[gate, x(3 * level + i)] for i in (1, 2)]
        ways = [at_least(2, route if gate_first else route[::-1]) for route in routes]
        gate = at_least(1, [*ways, x(3 * level + 3)] if spare else ways)
    return gate


@pytest.mark.parametrize("gate_first", [True, False])
@pytest.mark.parametrize("spare", [False, True])
def test_a_gate_shared_thirty_deep_stays_small(spare, gate_first):
    gate, expected, slope = shared(30, spare, gate_first), P, 1
    for _ in range(30):
        kept = (1 - (1 - P) ** 2) * (1 - P if spare else 1)
        expected, slope = expected * kept + (P if spare else 0), slope * kept
    assert three_ways(gate, [P] * 91) == [expected] * 3
    assert two_ways(critical(gate, 0), [P] * 91) == [slope] * 2
    assert gate == shared(30, spare, gate_first) != shared(29, spare, gate_first)
    assert gate.holds([True] * 91) and not gate.given(0, False).holds([v % 3 > 0 for v in range(91)])
    assert len(diagram(gate).nodes) < 200
    formulas = chances(gate, [(p, 1 - p) for p in sp.symbols("p:91")])
    assert max(map(nodes.size, formulas)) < 3000


def test_two_thousand_parts_nested_one_in_another():
    gate, expected = x(0), P
    for v in range(1, 2000):
        in_series = v % 2
        gate = at_least(2 if in_series else 1, [gate, x(v)])
        expected = expected * P if in_series else 1 - (1 - expected) * (1 - P)
    assert two_ways(gate, [P] * 2000) == [expected] * 2
    assert len(gate.variables) == 2000 and gate.given(1999, False) == FALSE
    assert gate.given(0, True).variables == tuple(range(1, 2000))
    assert pickle.loads(pickle.dumps(gate)) == gate
    with pytest.raises(LimitError, match="depth"):
        chances(gate, [(p, 1 - p) for p in sp.symbols("p:2000")])


def test_the_deepest_formula_can_be_printed():
    parts = [(p, 1 - p) for p in sp.symbols("p:200")]
    gate = x(0)
    with pytest.raises(LimitError, match="depth"):
        for v in range(1, 200):
            gate = at_least(1 + v % 2, [gate, x(v)])
            formula = chances(gate, parts)[0] if v > 55 else None
    assert v > 60 and f"p{v - 1}" in plain(formula) and f"p{v - 1}" in latex(formula)


def test_a_deep_event_of_few_parts_is_printed_briefly():
    gate = x(0)
    for _ in range(1500):
        gate = at_least(1, [at_least(2, [gate, x(1)]), at_least(2, [gate, x(2)])])
    p = sp.Symbol("p")
    assert len(latex(Expectation(nodes.Data(gate), [(p, 1 - p)] * 3))) < 200


def test_two_long_series_in_parallel():
    reliability = Parallel(Series(*["p"] * 600), Series(*["q"] * 600)).reliability()
    assert reliability.verify()
    assert float(reliability.value(p="0.999", q="0.998")) == pytest.approx(1 - (1 - 0.999**600) * (1 - 0.998**600))


def test_many_units_shared_by_two_routes():
    common = [x(v) for v in range(300)]
    gate = at_least(1, [at_least(301, [*common, x(300)]), at_least(301, [*common, x(301)])])
    assert three_ways(gate, [P] * 302) == [P**300 * (1 - (1 - P) ** 2)] * 3


def test_a_structure_is_equal_to_itself_from_another_process():
    code = (
        "import pickle, sys; from symcascade.structures.boolean import *;"
        "s = Not((at_least(1, [Variable((), 0), Variable((), 1)]),));"
        "sys.stdout.buffer.write(pickle.dumps({s: hash(s)}))"
    )
    run = subprocess.run([sys.executable, "-c", code], capture_output=True, env={**os.environ, "PYTHONHASHSEED": "5"})
    here = Not((at_least(1, [x(0), x(1)]),))
    assert pickle.loads(run.stdout) == {here: hash(here)}


def test_a_fault_in_the_sweep_is_refuted(monkeypatch):
    links = [(v, v + step, "p") for v in range(16) for step in (1, 4) if v + step < 16 and (step == 4 or v % 4 < 3)]
    assert Network(links, [0, 15]).reliability().verify()
    cut_off = frontier._cut_off

    def faulty(states, staying):
        """A state with three or more components on the frontier is given up as failed."""
        return cut_off(states, staying) | [len(set(state)) > 2 for state in states]

    monkeypatch.setattr(frontier, "_cut_off", faulty)
    diagram.cache_clear()
    try:
        assert Network(links, [0, 15]).reliability().verify().verdict == "refuted"
    finally:
        diagram.cache_clear()


def test_a_part_inside_one_link_of_a_grid_is_critical():
    ends = tuple((v, v + step) for v in range(25) for step in (1, 5) if v + step < 25 and (step == 5 or v % 5 < 4))
    links = [x(v) for v in range(40)]
    links[3] = at_least(1, [x(3), x(40)])
    grid, p = Connected(tuple(links), ends, (0, 24)), [P] * 41
    up, down = (three_ways(grid.given(3, works), p)[0] for works in (True, False))
    assert two_ways(critical(grid, 3), p) == [up - down] * 2
