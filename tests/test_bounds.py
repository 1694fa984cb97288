"""Each bound against what it bounds: enumerated structures, and real laws with rising hazards."""

import math
import random
from fractions import Fraction
from itertools import combinations, product

import numpy as np
import pytest
from scipy import stats
from support import derive, has_value, mp

from symcascade import Ageing, InputError, KOutOfN, LimitError, Network, Parallel, Series, Unit

SIDES = ("lower", "upper")
BRIDGE = "Network([(1, 2, p), (1, 3, p), (2, 3, p), (2, 4, p), (3, 4, p)], [1, 4])"


def random_network(rng, parts):
    """A model, and whether it works with a set of its parts."""
    ends = [(0, 1), (1, 2), (2, 3), *(tuple(rng.sample(range(4), 2)) for _ in parts[3:])]
    terminals = rng.choice([[0, 3], [0, 2, 3]])

    def works(up):
        joined = {0}
        for _ in range(3):
            joined |= {node for i in up if joined & set(ends[i]) for node in ends[i]}
        return joined >= set(terminals)

    return Network([(*pair, part) for pair, part in zip(ends, parts, strict=True)], terminals), works


def random_votes(rng, parts):
    units = [Unit(f"u{i}", part) for i, part in enumerate(parts)]
    gates, k = [(rng.randint(1, 3), rng.sample(range(len(parts)), 3)) for _ in range(3)], rng.randint(1, 3)
    model = KOutOfN(k, *(KOutOfN(needed, *(units[i] for i in inputs)) for needed, inputs in gates))
    return model, lambda up: sum(len(up & set(inputs)) >= needed for needed, inputs in gates) >= k


def by_enumeration(works, p):
    """The exact value, and each method's two bounds."""
    everything = set(range(len(p)))
    subsets = [set(chosen) for n in range(len(p) + 1) for chosen in combinations(everything, n)]
    exact = sum(math.prod(p[i] if i in up else 1 - p[i] for i in everything) for up in subsets if works(up))

    def missed(enough, chances):
        """The chance that none of the least sets occurs: of all, and of the best that are disjoint."""
        sets = [s for s in subsets if enough(s) and not any(enough(s - {i}) for i in s)]

        def none(chosen):
            return math.prod(1 - math.prod(chances[i] for i in s) for s in chosen)

        def best(left):
            return min((none([s]) * best([r for r in left[i:] if not r & s]) for i, s in enumerate(left)), default=1)

        return none(sets), best(sets)

    paths, cuts = missed(works, p), missed(lambda down: not works(everything - down), [1 - x for x in p])
    return exact, {"esary-proschan": (cuts[0], 1 - paths[0]), "litvak-ushakov": (1 - paths[1], cuts[1])}


@pytest.mark.parametrize(("build", "seed"), list(product([random_network, random_votes], range(10))))
def test_bounds_bracket_the_value_and_the_packing_is_the_best(build, seed):
    rng = random.Random(seed)
    values = {name: Fraction(rng.randint(1, 19), 20) for name in "abc"}
    names = rng.choices("abc", k=7)
    at = {name: values[name] for name in names[:4]} if seed % 2 else {}  # the others are numbers
    model, works = build(rng, [name if name in at else values[name] for name in names])
    exact, expected = by_enumeration(works, [values[name] for name in names])
    for method, pair in expected.items():
        found = [model.bound(side, method).expr for side in SIDES]
        lower, upper = (bound.subs({s: at[s.name] for s in bound.free_symbols}) for bound in found)
        assert (lower, upper) == pair
        assert lower <= exact <= upper


def test_known_values():
    has_value(f'{BRIDGE}.bound("lower", "esary-proschan")', "0.9781407801", p="0.9")
    has_value(f'{BRIDGE}.bound("upper", "litvak-ushakov")', "0.9801", p="0.9")
    timed = BRIDGE.replace("p)", "Weibull(2, 1))")
    has_value(f'{timed}.bound("lower", "litvak-ushakov", 1)', 1 - (1 - mp.e**-2) ** 2)
    has_value('KOutOfN(2, Ageing(T), copies=3).mean_bound("upper")', 3, T=2)
    has_value('Series(Ageing(2), copies=n).mean_bound("lower")', 0.5, n=4)
    has_value('Ageing(2).renewal_bound("lower", t)', 1.5, t=5)
    has_value('Series(Ageing(3), Ageing(2)).interval_bound("lower", 1, [1, Uniform(0, 4)])', 0.125)


def test_a_search_past_the_limit_is_refused(monkeypatch):
    monkeypatch.setattr("symcascade.structures.packing._MOST_STEPS", 50)
    with pytest.raises(LimitError, match="best packing"):
        KOutOfN(3, 0.9, copies=9).bound("lower", "litvak-ushakov")


# Lives with rising hazards, from the exponential to one that is all but constant, on a fine grid of times.
STEP = 1 / 200
TIMES = (np.arange(12_000) + 0.5) * STEP
LIVES = [
    stats.expon(scale=2),
    stats.weibull_min(1.5, scale=3),
    stats.gamma(4, scale=0.25),
    stats.uniform(0, 5),
    stats.uniform(1.45, 0.1),
    stats.expon(loc=1, scale=0.5),
]
GRID = 2e-3


@pytest.mark.parametrize(
    ("build", "works"),
    [
        (Series, lambda a, b, c: a * b * c),
        (Parallel, lambda a, b, c: 1 - (1 - a) * (1 - b) * (1 - c)),
        (lambda *parts: KOutOfN(2, *parts), lambda a, b, c: a * b + a * c + b * c - 2 * a * b * c),
        (lambda a, b, c: Series(a, Parallel(b, c)), lambda a, b, c: a * (b + c - b * c)),
        (lambda a, b, c: Parallel(a, Series(b, c)), lambda a, b, c: a + b * c - a * b * c),
    ],
)
def test_mean_bounds_hold_for_real_lives(build, works):
    lower, upper = (build(*map(Ageing, "abc")).mean_bound(side).compile() for side in SIDES)
    for chosen in product([(life.mean(), life.sf(TIMES)) for life in LIVES], repeat=3):
        means, tails = zip(*chosen, strict=True)
        assert lower(*means) - GRID <= works(*tails).sum() * STEP <= upper(*means) + GRID


def test_renewal_and_interval_bounds_hold_for_real_lives():
    renewals = [Ageing("T").renewal_bound(side, "t").compile() for side in SIDES]
    spans = [Ageing("T").interval_bound(side, "t", 0.5).compile() for side in SIDES]
    t = TIMES[:1_500]
    for life in LIVES:
        mean, masses, arrivals = life.mean(), np.diff(life.cdf(t), prepend=0), np.zeros(t.size)
        for n in range(t.size):  # the renewal equation, on the grid
            arrivals[n] = (masses[n] + masses[1 : n + 1] @ arrivals[:n][::-1]) / (1 - masses[0])
        up = np.cumsum(life.sf(TIMES + STEP / 2)[::-1])[::-1][: t.size] * STEP / (mean + 0.5)
        for (lower, upper), true in ((renewals, np.cumsum(arrivals)), (spans, up)):
            assert np.all(lower(T=mean, t=t) <= true + GRID)
            assert np.all(true <= upper(T=mean, t=t) + GRID)


@pytest.mark.parametrize(
    ("text", "cause"),
    [
        (f'{BRIDGE}.bound("low", "esary-proschan")', '"lower" or "upper"'),
        (f'{BRIDGE}.bound("lower", "esary")', "method of a bound"),
        ('Parallel(p, copies=n).bound("lower", "esary-proschan")', "fixed and moderate"),
        ('Parallel(Exponential(1), copies=2).bound("lower", "esary-proschan")', "needs a time"),
        ('Parallel(Exponential(1), copies=2).mean_bound("lower")', "Ageing parts"),
        ('Parallel(Ageing(1), copies=2).interval_bound("lower", 1, 1)', "only for a series"),
        ('Series(Ageing(1), copies=2).interval_bound("lower", 1, [1])', "2 entries"),
        ('Network([(1, 2, Ageing(1)), (3, 4, Ageing(1))], [1, 4]).interval_bound("lower", 0, 1)', "all its parts"),
    ],
)
def test_refusals(text, cause):
    with pytest.raises(InputError, match=cause):
        derive(text)
