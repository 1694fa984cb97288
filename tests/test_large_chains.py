"""Long-run shares, random starts, and the methods for large chains."""

from fractions import Fraction

import pytest
from flint import arb
from support import close, derive, generator, has_value, mp

from symcascade import ContinuousChain, DiscreteChain, EvaluationError, InputError, RepairableGroup
from symcascade.core.limits import Budget
from symcascade.markov import uniformisation
from symcascade.numerics.evaluate import evaluate

MOVES = "[(0, 1, p), (0, 3, q), (0, 0, 1 - p - q), (1, 2, r), (1, 1, 1 - r), (2, 1, 1)]"
FORK = f"DiscreteChain({MOVES}, [(0, w), (2, 1 - w)])"


def test_long_run_of_a_reducible_periodic_chain_with_a_random_start():
    share = has_value(f"{FORK}.long_run(1)", (mp.mpf(1) / 6 + mp.mpf(1) / 2) / 2, p=0.1, q=0.2, r=1, w=0.5)
    assert any("closed class of 1, 2" in step.text for step in share.steps)
    # With no way out of state 0, it is a closed class of its own, which the formula does not know.
    at = {"p": 0, "q": 0, "r": 0.5, "w": 0.25}
    assert close(share.value(20, **at), mp.mpf(1) / 2)
    assert share.compile()(**at | {"p": [0, 0.5]}) == pytest.approx([1 / 2, 2 / 3], rel=1e-14)
    assert close(derive(f"{FORK}.long_run(0)").value(20, **at), mp.mpf(1) / 4)


@pytest.mark.parametrize(
    ("text", "at", "expected"),
    [
        ("ContinuousChain([(0, 1, a)], 0).absorption(1)", {}, 1),
        ("ContinuousChain([(0, 1, a*b), (0, 2, 3*a)], 0).absorption(1)", {"b": 1}, 1 / 4),
        ("DiscreteChain([(0, 1, a), (0, 2, 1 - a), (2, 0, 1)], 0).absorption(1)", {}, 1),
        ("ContinuousChain([(0, 1, a)], 0).stationary(1)", {}, 1),
        ("ContinuousChain([(0, 1, a)], 0).reward([(0, a)])", {}, 1),
        ("ContinuousChain([(0, 1, a), (1, 0, a)], 0).stationary(1)", {}, 1 / 2),
    ],
)
def test_code_declines_where_a_rate_of_zero_traps_the_walk(text, at, expected):
    found = derive(text).compile()(a=[0, 0.5], **at)
    assert found == pytest.approx([float("nan"), expected], nan_ok=True)


@pytest.mark.parametrize(
    "text",
    [
        "ContinuousChain([(0, 1, a)], 0, [1]).availability()",
        "DiscreteChain([(0, 2, a), (0, 1, 1 - a), (1, 0, 1)], 0).stationary(1)",
        "ContinuousChain([(0, 1, a), (1, 2, a), (2, 3, a), (3, 0, a)], 0).stationary(1)",
    ],
)
def test_a_rate_of_zero_that_makes_a_second_closed_class_is_refused(text):
    with pytest.raises((InputError, EvaluationError), match="one closed class|undefined"):
        derive(text).value(a=0)


def test_code_takes_a_rate_of_zero_that_traps_nothing():
    found = derive("ContinuousChain([(0, 1, a), (1, 0, m), (1, 2, a)], 0, [2]).mttf()").compile()
    assert found(a=2, m=0) == pytest.approx(1)


def test_long_run_and_absorption_in_time():
    moves = [(0, 1, 3), (1, 0, 1), (1, 2, 2), (0, 3, 1), (3, 4, 5), (4, 3, 2)]
    late = mp.expm(generator(moves, 5) * 200)
    text = f"ContinuousChain({moves}, [(0, 0.75), (1, 0.25)])"
    has_value(f"{text}.long_run(4)", late[0, 4] * 0.75 + late[1, 4] * 0.25)
    has_value(f"{text}.absorption(2)", late[0, 2] * 0.75 + late[1, 2] * 0.25)
    with pytest.raises(InputError, match="does not absorb"):
        derive(f"{text}.absorption(4)")


@pytest.mark.parametrize(
    ("start", "message"),
    [([(0, 0.5)], "sum to 1"), ([(0, 0.5), (0, 0.5)], "twice"), ([(7, 1)], "unknown state"), ([0], "must be a list")],
)
def test_a_bad_start_is_refused(start, message):
    with pytest.raises(InputError, match=message):
        ContinuousChain([(0, 1, 1)], start)


def independent_units(n, up, down):
    return [(i, i + 1, (n - i) * up) for i in range(n)] + [(i + 1, i, (i + 1) * down) for i in range(n)]


@pytest.mark.parametrize(("up", "t"), [(Fraction(1, 2), 2), (Fraction(1, 10**6), 3), (Fraction(1, 100), 10**6)])
def test_all_of_many_units_are_down(up, t):
    """An ordinary chance, one that no double holds, and a horizon that only a settled chain can reach."""
    rate = mp.mpf(up.numerator) / up.denominator
    true = (rate / (rate + 1) * -mp.expm1(-(rate + 1) * t)) ** 90
    chance = ContinuousChain(independent_units(90, up, 1), 0).probability(90, t)
    low, high = chance.enclosure(15)
    assert mp.mpf(low) <= true <= mp.mpf(high)
    assert close(chance.value(), true, 14)
    assert abs(mp.mpf(evaluate(chance._result.definition, {}, 22).number) / true - 1) < 1e-21


@pytest.mark.parametrize("bits", [60, 130])
def test_steps_into_a_hub_with_signed_rewards(bits):
    """Each stage may be reset to the first, so the chain is in stage k if k advances came after the last reset."""
    moves = [(i, i + 1, arb(2)) for i in range(59)] + [(i, 0, arb(1)) for i in range(1, 60)]
    found = uniformisation.transient(moves, {0: arb(1)}, {3: arb(1), 40: arb(-5)}, arb(70), bits, Budget(1e9).spend)

    def chance(k):
        reset = mp.gammainc(k + 1, 0, 210, regularized=True) * mp.mpf(2) ** k / 3 ** (k + 1)
        return reset + mp.exp(-210) * mp.mpf(140) ** k / mp.factorial(k)

    assert found.rel_accuracy_bits() > bits - 5
    assert close(found.mid().str(45, radius=False), chance(3) - 5 * chance(40), int(0.28 * bits))


def test_many_steps_of_a_large_discrete_chain():
    moves = [(i, i + step, chance) for i in range(400) for step, chance in ((1, 0.3), (0, 0.7))]
    true = mp.binomial(900, 399) * mp.mpf("0.3") ** 399 * mp.mpf("0.7") ** 501
    assert close(DiscreteChain(moves, 0).probability(399, 900).value(), true, 14)


@pytest.mark.parametrize("odds", [2, 50])
def test_absorption_in_a_sparse_chain(odds):
    """The gambler's ruin, with a second coordinate that changes nothing but fills the matrix in."""
    size, moves = 40, []
    for i, j in ((i, j) for i in range(size) for j in range(40)):
        here = f"{i} {j}"
        moves += [(here, f"{i + 1} {j}" if i + 1 < size else "won", 1), (here, f"{i} {(j + 1) % 40}", 0.37 + i)]
        moves += [(here, f"{i - 1} {j}", odds)] if i else [(here, "lost", Fraction(1, 10**25))]
    resistances = [mp.mpf(10) ** 25, *(mp.mpf(odds) ** i for i in range(size))]
    won = ContinuousChain(moves, "0 0").absorption("won")
    low, high = won.enclosure(20)
    assert mp.mpf(low) <= resistances[0] / mp.fsum(resistances) <= mp.mpf(high)


def test_a_group_of_140_is_verified():
    failure = RepairableGroup(1, 0.1, 10, hot=139).unreliability(2000)

    def transform(s):
        climb = whole = mp.one
        for j in range(140):
            birth = mp.mpf(140 - j) / 10
            climb = birth / (s + birth + 10 * (1 - climb))
            whole *= climb
        return whole / s

    assert close(failure.value(20), mp.invertlaplace(transform, 2000, method="cohen"))
    assert failure.verify()
