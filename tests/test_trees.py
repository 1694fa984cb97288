"""Fault trees, importance and minimal cuts, against brute force."""

import math
import pickle
import random
from fractions import Fraction
from itertools import combinations

import pytest
import sympy as sp
from random_trees import RandomTree

from symcascade import (
    And,
    AtLeast,
    Event,
    Exponential,
    InputError,
    KOutOfN,
    LimitError,
    Network,
    Not,
    Or,
    Parallel,
    RepairableUnit,
    Series,
    Standby,
    Unit,
    Weibull,
    Xor,
)
from symcascade.algebra import trees
from symcascade.definitions.systems import weighing
from symcascade.numerics import structures as second_route
from symcascade.structures import decomposition, diagram, regrouping

KINDS = ["birnbaum", "criticality", "fussell-vesely", "achievement", "reduction"]


def forget():
    for cached in (decomposition.decomposed, diagram.diagram, second_route._walks):
        cached.cache_clear()


@pytest.fixture
def as_if_large(monkeypatch):
    """Small trees go the way of large ones, where brute force can follow."""
    for module, limit in [(trees, "_FEW_EVENTS"), (trees, "_NUMBERS"), (weighing, "_LARGE")]:
        monkeypatch.setattr(module, limit, 0)
    monkeypatch.setattr(second_route, "_ENUMERATED", 0)
    monkeypatch.setattr(second_route, "_PIVOTED_STATES", 0)
    forget()
    yield
    forget()


def is_right(derivation, expected):
    low, high = derivation.enclosure(25)
    return sp.Rational(low) <= sp.Rational(expected) <= sp.Rational(high)


def try_random_trees(seed, count):
    rng = random.Random(seed)
    for turn in range(count):
        coherent = turn % 2 == 0
        tree = RandomTree(rng, rng.randint(3, 7), coherent)
        top, expected = tree.gate.probability(), tree.chance(tree.occurs)
        assert is_right(top, expected) and top.latex(width=345)
        assert not expected or (top.verify().verdict == "agrees" and top.verify().independent)
        i, kind = rng.randrange(len(tree.names)), rng.choice(KINDS if coherent else KINDS[:2] + KINDS[3:])
        if expected and (worth := tree.importance(i, kind)) is not None:
            found = tree.gate.importance(tree.names[i], kind=kind)
            assert is_right(found, worth) and (not worth or found.verify().verdict == "agrees")
        if coherent:
            for occurs, listed in ((True, tree.gate.minimal_cuts()), (False, tree.gate.minimal_paths())):
                wanted = [sorted(tree.names[i] for i in chosen) for chosen in tree.minimal(occurs)]
                assert sorted(map(sorted, listed)) == sorted(wanted)
            count_ = tree.gate.count_cuts()
            assert count_.expr == len(tree.minimal(True)) and count_.verify().independent


def test_random_trees_match_brute_force():
    try_random_trees(1, 16)


def test_random_trees_match_brute_force_by_modules(as_if_large):
    try_random_trees(2, 24)


def test_the_kinds_of_importance_are_the_same_for_a_structure_and_its_tree():
    tree = Or(Event("a", "p"), And(Event("b", "q"), Event("c", "r")))
    blocks = Series(Unit("a", "1 - p"), Parallel(Unit("b", "1 - q"), "1 - r"))
    p, q, r = Fraction(1, 10), Fraction(1, 5), Fraction(3, 10)
    whole = p + (1 - p) * q * r
    by_hand = [(1 - p) * r, (1 - p) * r * q / whole, q * r / whole, (p + (1 - p) * r) / whole, whole / p]
    for kind, expected in zip(KINDS, by_hand, strict=True):
        for model in (tree, blocks):
            found = model.importance("b", kind=kind)
            assert float(found.value(p=p, q=q, r=r)) == pytest.approx(expected, rel=1e-14)
        run = found.simulate(20_000, p=p, q=q, r=r)
        assert abs(run.estimate - expected) < 4 * run.standard_error
        assert found.compile()(p=0.1, q=0.2, r=0.3) == pytest.approx(expected, rel=1e-13)


def test_a_unit_that_is_a_structure_counts_as_one():
    whole = Series(Parallel(Unit("u", Series(0.9, 0.8)), 0.7), 0.6)
    plain = Series(Parallel(Unit("u", 0.72), 0.7), 0.6)
    assert all(whole.importance("u", kind=kind).expr == plain.importance("u", kind=kind).expr for kind in KINDS)
    shared = Unit("s", 0.9)
    with pytest.raises(InputError, match="shared"):
        Parallel(Unit("u", Series(shared, 0.8)), shared).importance("u", kind="criticality")


def test_cuts_of_networks():
    bridge = Network([(0, 1, Unit("a", "p")), (0, 2, "p"), (1, 2, "p"), (1, 3, "p"), (2, 3, "p")], [0, 3])
    assert bridge.count_cuts().expr == 4 and bridge.count_cuts().verify()
    # Its cuts with a are {a, 2} and {a, 3, 5}, and the bridge fails half the time.
    with_a = bridge.importance("a", kind="fussell-vesely")
    assert with_a.value(p="1/2") == 0.625 and with_a.verify()
    in_pieces = Network([(0, 1, "p"), (2, 3, "p")], [0, 3])
    assert Series(in_pieces, "q").minimal_cuts() == [[]] and Series(in_pieces, "q").count_cuts().expr == 1


def test_a_network_with_numbers_is_exact():
    links = [(a, b, "0.7") for a, b in combinations(range(7), 2)]
    q, joined = Fraction(3, 10), {}
    for n in range(1, 8):  # by the size of the first node's component
        joined[n] = 1 - sum(math.comb(n - 1, k - 1) * joined[k] * q ** (k * (n - k)) for k in range(1, n))
    assert Network(links, "all").reliability().expr == joined[7]


def test_cuts_are_counted_where_they_cannot_be_listed():
    tree = And(*(Or(*(Event(f"e{i}_{j}", 0.1) for j in range(10))) for i in range(12)))
    assert tree.count_cuts().expr == 10**12 and tree.count_cuts().verify().independent
    with pytest.raises(LimitError, match="1,000,000,000,000"):
        tree.minimal_cuts()
    spare = Event("spare", 0.1)
    assert Or(spare, And(spare, tree)).minimal_cuts() == [["spare"]]


def test_a_coherent_gate_is_a_law_and_a_part():
    pumps = And(Event("a", Exponential("lambda")), Event("b", Exponential("lambda")))
    assert pumps.mttf().check("3/(2 lambda)").verdict == "proved"
    assert Standby(pumps, Exponential("mu")).mttf().check("3/(2 lambda) + 1/mu").verdict == "proved"
    with_its_own_event = Series(pumps, Unit("a", Exponential("lambda")))
    assert with_its_own_event.reliability("t").check("exp(-lambda t)").verdict == "proved"
    mended = [RepairableUnit(Exponential("lambda"), Exponential("mu"))] * 2
    as_a_tree = And(Event("a", mended[0]), Event("b", mended[1]))
    assert as_a_tree.unavailability().check("(lambda/(lambda + mu))^2").verdict == "proved"


def test_negation_in_time():
    gate = Xor(Event("a", Exponential(1)), Not(Event("b", Weibull(2, 1))))
    a, b = 1 - math.exp(-0.5), 1 - math.exp(-0.25)
    assert float(gate.probability("t").value(t=0.5)) == pytest.approx(a * b + (1 - a) * (1 - b), rel=1e-14)
    assert "simulated" in gate.probability("t").verify().by


def chained(n, x):
    """Some two neighbours of n events in a row have occurred."""
    return Or(*(And(Event(f"e{i}", x), Event(f"e{i + 1}", x)) for i in range(n - 1)))


def chance_of_neighbours(n, q):
    last_sound, last_failed, found = 1 - q, q, 0
    for _ in range(n - 1):
        found += last_failed * q
        last_sound, last_failed = (last_sound + last_failed) * (1 - q), last_sound * q
    return found


def test_a_large_tree_is_a_short_list_of_modules_with_code():
    row = chained(80, Exponential("lambda"))
    top = And(row, Or(*(Event(f"s{i}", "p") for i in range(5)))).probability("t")
    assert top.latex().count("M_{") == 4 and len(top.latex()) < 250 and len(str(top)) < 60
    assert any("decision diagram" in step.text for step in top.steps)
    assert top.verify().verdict == "agrees" and top.verify().independent
    for rate in (0.1, 1e-80):
        expected = chance_of_neighbours(80, -math.expm1(-2 * rate)) * (1 - 0.5**5)
        assert float(top.value(lambda_=rate, t=2, p=0.5)) == pytest.approx(expected, rel=1e-13, abs=0)
        assert top.compile()(lambda_=rate, t=2, p=0.5) == pytest.approx(expected, rel=1e-12, abs=0)
    assert pickle.loads(pickle.dumps(top)).value(lambda_=1, t=2, p=0.5) == top.value(lambda_=1, t=2, p=0.5)


def test_a_fault_in_the_regrouping_is_caught_where_no_simulation_sees_it(monkeypatch):
    # The fault: a vote is taken for a series.
    monkeypatch.setattr(regrouping, "needs_all", lambda gate: gate.k > 1 if gate.children else None)
    forget()
    try:
        votes = Or(*(AtLeast(2, *(Event(f"e{i + j}", "1e-6") for j in range(4))) for i in range(45)))
        verification = votes.probability().verify()
        assert not verification and verification.counterexample
    finally:
        forget()


def test_gates_shared_and_nested_deep():
    gate, expected = Event("base", 0.5), Fraction(1, 2)
    for level in range(150):
        a, b, c = (Event(f"{letter}{level}", 0.5) for letter in "abc")
        gate, expected = Or(And(gate, a), And(gate, b), c), (1 + expected * Fraction(3, 4)) / 2
    assert is_right(gate.probability(), expected) and len(gate.probability().latex()) < 2000


@pytest.mark.parametrize(
    ("work", "words"),
    [
        (lambda: And(Event("a", 0.1), Event("a", 0.2)), "two different"),
        (lambda: Event("a", 1.5), "probability of the event 'a'"),
        (lambda: Or(0.1, 0.2), "a gate or an event"),
        (lambda: Or(), "one or more"),
        (lambda: AtLeast(3, Event("a", 0.1), Event("b", 0.1)), "only 2"),
        (lambda: Event("a", Exponential(1)).probability(), r"probability\(t\)"),
        (lambda: Not(Event("a", Exponential(1))).mttf(), "Not or Xor"),
        (lambda: Series(Not(Event("a", 0.1)), 0.5), "Not or Xor"),
        (lambda: Event("b", Not(Event("a", 0.1))), "Not or Xor"),
        (lambda: Xor(Event("a", 0.1), Event("b", 0.1)).count_cuts(), "Not or Xor"),
        (lambda: Not(Event("a", 0.1)).importance("a", kind="fussell-vesely"), "Not or Xor"),
        (lambda: Event("a", 0.1).importance("a", kind="critical"), "criticality"),
        (lambda: And(Event("a", 0.1), Event("b", 0.1)).importance("a", kind="reduction"), "infinite"),
        (lambda: Standby(*[Event("a", Exponential(1))] * 2), "appears twice"),
        (lambda: KOutOfN(2, "p", copies="n").count_cuts(), "fixed"),
    ],
)
def test_refusals(work, words):
    with pytest.raises(InputError, match=words):
        work()


def test_a_unit_inside_a_named_spare_group_is_shared_only_with_the_group():
    inner = Unit("b", Exponential(1))
    group = Standby(inner, Exponential(1))
    for other in (Event("b", Exponential(1)), Not(Event("b", Exponential(1))), Event("c", group)):
        with pytest.raises(InputError, match="'b' appears twice"):
            And(Event("a", group), other)
    with pytest.raises(InputError, match="'b' appears twice"):
        Parallel(inner, Unit("outer", Unit("a", group)))
    twice = Or(Event("a", group), And(Event("a", group), Event("c", 0.5)))
    assert float(twice.probability(1)) == pytest.approx(1 - 2 / math.e)
