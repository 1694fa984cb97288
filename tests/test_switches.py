"""A switch with a life of its own, against the book's formulas and an enumeration of what happens."""

import pickle
from collections import Counter
from fractions import Fraction
from itertools import product

import pytest
from support import derive, has_value, mp

from symcascade import Discrete, Exponential, InputError, Parallel, Standby

E = mp.e
OUTCOMES = [[(0, 1), (1, 1), (3, 2)], [(1, 2), (2, 2)], [(0, 1), (2, 2), (4, 1)], [(0, 1), (1, 1), (3, 2)]]


def failure_time(lives, switch, hot):
    now, spares = lives[0], list(lives[1:])
    while spares and switch > now:
        life = spares.pop(0)
        now = max(now, life) if hot else now + life
    return now


@pytest.mark.parametrize("group", [Standby, Parallel])
def test_point_masses_that_tie_with_the_switch(group):
    *parts, switch = (Discrete([(x, Fraction(w, 4)) for x, w in law]) for law in OUTCOMES)
    masses = Counter()
    for draws in product(*OUTCOMES):
        values = [x for x, _ in draws]
        masses[failure_time(values[:-1], values[-1], group is Parallel)] += mp.fprod(w / 4 for _, w in draws)
    law = group(*parts, switch=switch)
    for x in range(7):
        assert law.probability(x).expr == Fraction(float(masses[x]))
        assert law.unreliability(x).expr == Fraction(float(sum(masses[y] for y in range(x + 1))))
        assert law.at_least(x).expr == Fraction(float(sum(p for y, p in masses.items() if y >= x)))
    assert law.moment(2).expr == Fraction(float(sum(p * y**2 for y, p in masses.items())))


@pytest.mark.parametrize(
    ("text", "expected"),
    [
        ("Parallel(Exponential(1), copies=2, switch=Exponential(2)).reliability(1)", (1 + (1 - E**-3) / 3) / E),
        ("Standby(Exponential(1), copies=4, switch=Exponential(1)).mttf()", 1.875),
        ("Standby(Exponential(1), copies=2, switch=Constant(1)).density(2)", E**-2 + E**-2),
        ("Parallel(Uniform(0, 2), copies=2, switch=Constant(1)).density(1.5)", 0.75),
        ("Parallel(Exponential(1), 0.5, switch=Exponential(1)).reliability(1)", 1 / E + (1 - E**-2) / 4),
        ("Standby(Constant(1), Exponential(1), switch=Uniform(0, 4)).probability(1)", 0.25),
        # A switch that is sound or dead from the start: the mean is that of the pair, or of one unit.
        ("Parallel(Erlang(2, 1), copies=2, switch=Series(0.5)).mttf()", (2.75 + 2) / 2),
        (
            "RepairableUnit(Parallel(Exponential(1), copies=2, switch=Exponential(2)), Constant(0.75)).availability()",
            0.625,
        ),
    ],
)
def test_known_values(text, expected):
    has_value(text, expected)


def test_code_keeps_a_tiny_unreliability():
    failed = derive("Parallel(Weibull(2, 1), copies=2, switch=Weibull(2, 1000000)).unreliability(t)").compile()
    assert failed(t=1e-10) == pytest.approx(1e-40 * (1 + 0.5e-12), rel=1e-13, abs=0)


def test_it_pickles_and_shows_its_call():
    law = pickle.loads(pickle.dumps(Parallel(Exponential(1), copies=2, switch=Exponential(2))))
    assert repr(law) == "Parallel(Exponential(1), copies=2, switch=Exponential(2))"
    assert law.mttf().expr == Fraction(5, 4)


@pytest.mark.parametrize(
    ("text", "cause"),
    [
        ("Parallel(Exponential(1), copies=2, switch=0.9)", "must be a law"),
        ("Standby(Exponential(1), copies=n, switch=Exponential(1))", "must be a number"),
        ("Parallel(Exponential(a_i), over=(i, 1, n), switch=Exponential(1))", "fixed size"),
        ("Standby(RepairableUnit(Exponential(1), Exponential(2)), copies=2, switch=Exponential(1))", "repaired"),
        ("Standby(Exponential(1), copies=2, switch=Normal(1, 1))", "must not be negative"),
        ('Parallel(Unit("a", Exponential(1)), Exponential(1), switch=Unit("a", Exponential(1)))', "appears twice"),
    ],
)
def test_refusals(text, cause):
    with pytest.raises(InputError, match=cause):
        derive(f"{text}.mttf()")
