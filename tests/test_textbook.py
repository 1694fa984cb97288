"""Renewal, repair, tasks and the rest, against formulas worked out apart, or against simulation."""

import random

import pytest
from support import derive, generator, has_value, mp

from symcascade import InputError

E = mp.e
UNIT = "RepairableUnit(Exponential(1), Exponential(4))"
PAIR = generator([(0, 1, 2), (1, 0, 4), (1, 2, 1)], 3)


@pytest.mark.parametrize(
    ("text", "expected", "closed"),
    [
        ("Renewal(Erlang(2, 1)).expected(3)", 1.5 - (1 - E**-6) / 4, True),
        ("Renewal(Uniform(0, 1)).expected(1.5)", E**1.5 - E**0.5 / 2 - 1, True),
        ("Renewal(Erlang(2, 1)).probability(1, 3)", (4.5 + 4.5) / E**3, True),
        ("Renewal(Uniform(0, 2)).residual_reliability(1)", 0.25, True),
        (f"{UNIT}.availability(1)", (4 + E**-5) / 5, True),
        ("RepairableUnit(Exponential(1), Constant(1)).availability(1.5)", E**-1.5 + E**-0.5 / 2, True),
        ("RepairableUnit(Uniform(0, 2), Constant(1)).interval_reliability(1)", 0.125, True),
        (f"Parallel({UNIT}, {UNIT}).availability()", "0.96", True),
        (f"Parallel({UNIT}, {UNIT}).mean_down_time()", 0.125, True),
        (f"Parallel({UNIT}, {UNIT}).reliability(2)", 1 - mp.expm(PAIR * 2)[0, 2], True),
        (f"Series({UNIT}, {UNIT}).interval_reliability(1)", 16 / E**2 / 25, True),
        (f"StoppingSeries({UNIT}, {UNIT}).availability()", mp.mpf(2) / 3, True),
        (
            "RepairablePair(Exponential(1), Exponential(4), spare_rate=1).reliability(2)",
            1 - mp.expm(PAIR * 2)[0, 2],
            True,
        ),
        ("RepairablePair(Uniform(0, 2), Constant(1)).mttf()", 3, True),
        ("Task(Exponential(1), 1).success(1.5)", 1.5 / E, True),
        ("Task(Exponential(1), 2, Constant(1), restart=false).success(3.5)", 3 / E**2, True),
        ("Task(Exponential(1), 2, Exponential(2)).mean_time()", 1.5 * (E**2 - 1), True),
        ("Tolerant(Exponential(1), Exponential(1), 1).mttf()", (2 - 1 / E) * E, True),
        ("StressStrength(Exponential(1), Exponential(0.5)).cycles(3)", 6 / mp.mpf(1.5 * 2.5 * 3.5), True),
        ("StressStrength(Exponential(1), Exponential(3)).mean_cycles()", 1.5, True),
        ("StressStrength(Exponential(1), Constant(2)).cycles(2, decay=0.5)", (1 - E**-2) * (1 - 1 / E), True),
        ("StressStrength(Discrete([(1, 0.5), (2, 0.5)]), Constant(2)).cycles(3)", 0.125, True),
        ("GaussianProcess(1, 2, 3).crossing_rate(5)", 3 / (4 * mp.pi * E**2), True),
        ("GaussianProcess(1, 2, 3).poisson_reliability(5, 4)", mp.exp(-3 / (mp.pi * E**2)), True),
        ("Ageing(1).upper_bound(2)", 1 - mp.findroot(lambda w: 1 - w - mp.exp(-2 * w), 0.8), True),
        ("Series(Ageing(1), Ageing(2)).lower_bound(0.5)", E**-0.75, True),
        ('Modes([(0.5, Unit("b", 0.5)), (1, Series(Unit("b", 0.5), 0.5))]).effectiveness()', 0.375, True),
        ('Combined("harmonic", Discrete([(1, 0.5), (3, 0.5)]), Constant(1)).mean()', 0.625, True),
        ("integral(Exponential(2).reliability(u), u, 0, 1)", (1 - E**-2) / 2, True),
    ],
)
def test_known_values(text, expected, closed):
    has_value(text, expected, closed)


def pair_life(rng):
    clock = rng.gammavariate(2, 1)
    while True:
        life = rng.gammavariate(2, 1)
        clock += life
        if life < 1:
            return clock


def task_time(rng):
    clock = 0
    while (life := rng.expovariate(1)) < 1:
        clock += life + rng.expovariate(2)
    return clock + 1


def tolerant_life(rng):
    clock = rng.expovariate(1)
    while (repair := rng.expovariate(2)) < 0.5:
        clock += repair + rng.expovariate(1)
    return clock + 0.5


def renewals(rng):
    clock, count = 0, -1
    while clock < 2:
        clock, count = clock + rng.weibullvariate(1, 2), count + 1
    return count


@pytest.mark.parametrize(
    ("text", "trial"),
    [
        ("RepairablePair(Erlang(2, 1), Constant(1)).reliability(4.5)", lambda rng: pair_life(rng) > 4.5),
        ("Task(Exponential(1), 1, Exponential(2)).success(2.7)", lambda rng: task_time(rng) < 2.7),
        ("Tolerant(Exponential(1), Exponential(2), 0.5).reliability(2.2)", lambda rng: tolerant_life(rng) > 2.2),
        ("Renewal(Weibull(2, 1)).expected(2)", renewals),
    ],
)
def test_inverted_transforms_against_simulation(text, trial):
    rng = random.Random(3)
    assert float(derive(text).value(4)) == pytest.approx(sum(trial(rng) for _ in range(40_000)) / 40_000, abs=0.012)


def test_repair_in_parallel_is_not_guessed():
    with pytest.raises(InputError, match="Markov"):
        derive("Parallel(RepairableUnit(Weibull(2, 1), Constant(1)), copies=2).mttf()")
