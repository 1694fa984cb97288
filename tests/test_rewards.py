"""Rewards on a chain's states, against Van Loan's block matrix and plain sums."""

import random

import pytest
from support import close, derive, generator, has_value, mp

from symcascade import ContinuousChain, DiscreteChain, InputError

UNIT = 'ContinuousChain([("up", "down", a), ("down", "up", b)], "up", ["down"])'


def gathered(moves, rates, n, t):
    block = mp.zeros(n + 1)
    block[:n, :n] = generator(moves, n)
    for state, rate in rates:
        block[state, n] = rate
    return mp.expm(block * t)[0, n]


@pytest.mark.parametrize("seed", range(3))
def test_random_chains_with_gains_and_costs(seed):
    rng = random.Random(seed)
    pairs = [(i, j) for i in range(4) for j in range(4) if j == i + 1 or (i != j and rng.random() < 0.4)]
    moves, rates = [(i, j, rng.randint(1, 4)) for i, j in pairs], [(0, 3), (1, -1), (3, rng.randint(1, 3))]
    found = has_value(f"ContinuousChain({moves}, 0).reward({rates}, t)", gathered(moves, rates, 4, 2), t=2)
    assert found.compile()(t=2) == pytest.approx(float(gathered(moves, rates, 4, 2)), rel=1e-12)


@pytest.mark.parametrize(("a", "b", "t"), [("1e-6", "1e3", "1e-9"), ("1e-6", "1", "1e9"), ("1", "1e6", "1e-3")])
def test_code_keeps_a_tiny_down_time(a, b, t):
    evaluate = derive(f'{UNIT}.reward([("down", 1)], t)').compile()
    a, b, t = map(mp.mpf, (a, b, t))
    expected = a * ((a + b) * t + mp.expm1(-(a + b) * t)) / (a + b) ** 2
    assert evaluate(a=float(a), b=float(b), t=float(t)) == pytest.approx(float(expected), rel=1e-12, abs=0)
    assert evaluate(a=1.0, b=1.0, t=0.0) == 0


def test_steps_count_the_state_that_they_leave():
    rows = [[0.5, 0.5, 0], [0, 0.25, 0.75], [1, 0, 0]]
    total = DiscreteChain(matrix=rows).reward([(0, 2), (2, "c")], "k")
    for k in (0, 1, 6):
        expected = mp.fsum((mp.matrix(rows) ** j * mp.matrix([2, 0, -3]))[0] for j in range(k))
        assert float(total.value(k=k, c=-3)) == pytest.approx(float(expected), abs=1e-13)
    assert total.verify()


def test_a_chain_too_large_for_a_formula():
    ring = ContinuousChain([(i, (i + 1) % 70, 1) for i in range(70)], 0)
    first_two_stays = 2 - 4 * mp.exp(-2)  # a second round takes 70 jumps
    assert close(ring.reward([([0, 1], 1)], 2).value(20), first_two_stays)
    assert str(ring.reward([(0, 1)], "t")) == "integral((start . exp(Q*u) . reward), u, 0, t)"


def test_with_no_time_it_ends_at_failure_or_absorption():
    has_value(f'{UNIT}.reward([("up", 3), ("down", 5)])', 1.5, a=2, b=1)
    has_value("DiscreteChain([(0, 0, 0.75), (0, 1, 0.25)], 0).reward([(0, 2), (1, 7)])", 8)
    trapped = "ContinuousChain([(0, 1, 1), (0, 3, 1), (1, 2, 1), (2, 1, 1)], 0, [3])"
    has_value(f"{trapped}.reward([(0, 1)])", 0.5)
    with pytest.raises(InputError, match="no end: from state 2"):
        derive(f"{trapped}.reward([(2, 1)])")


def test_steps_show_the_chain_itself():
    texts = [step.text for step in derive(f'{UNIT}.reward([("up", c)], t)').steps]
    assert any("from the states up, down" in text for text in texts)


@pytest.mark.parametrize(
    ("text", "cause"),
    [
        (f'{UNIT}.reward([("up", 1), ("up", 2)])', "two rates"),
        (f'{UNIT}.reward([("upp", 1)])', "unknown state"),
        (f"{UNIT}.reward([1, 2])", "must be a list"),
        ("BirthDeath(a, b, failed_from=n, index=i).reward([(0, 1)])", "fixed size"),
    ],
)
def test_refusals(text, cause):
    with pytest.raises(InputError, match=cause):
        derive(text)
