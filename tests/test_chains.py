import random

import pytest
from support import close, derive, generator, has_value, mp

from symcascade import AttackChain, ContinuousChain, InputError

MATRICES = {
    "distinct": [[0.5, 0.25, 0.125, 0.125], [0, 0.25, 0.5, 0.25], [0, 0, 0.75, 0.25], [0, 0, 0, 1]],
    "two equal": [[0.5, 0.25, 0.125, 0.125], [0, 0.5, 0.25, 0.25], [0, 0, 0.75, 0.25], [0, 0, 0, 1]],
    "all equal": [[0.5, 0.25, 0.125, 0.125], [0, 0.5, 0.25, 0.25], [0, 0, 0.5, 0.5], [0, 0, 0, 1]],
    "zeros": [[0, 0.5, 0.25, 0.25], [0, 0, 0.75, 0.25], [0, 0, 0.5, 0.5], [0, 0, 0, 1]],
}


def entries(matrix):
    names = {
        (i, j): f"p_{i + 1}" if i == j else f"p_{i + 1}_{j + 1}" if j < 3 else f"q_{i + 1}_3"
        for i in range(3)
        for j in range(i, 4)
    }
    return {name: matrix[i][j] for (i, j), name in names.items()}


@pytest.mark.parametrize("kind", MATRICES)
def test_attack_chain_given_or_made_confluent(kind):
    p = mp.matrix(MATRICES[kind])
    for chain, at in ((AttackChain(MATRICES[kind]), {}), (AttackChain(3), entries(MATRICES[kind]))):
        fails, survives = chain.fails_at("k"), chain.survives("k", lost=2)
        for k in (1, 2, 7):
            assert close(fails.value(20, k=k, **at), (p**k - p ** (k - 1))[0, 3])
            assert close(survives.value(20, k=k, **at), (p**k)[0, 2])
            assert close(fails.compile()(k=k, **at), (p**k - p ** (k - 1))[0, 3], 13)
        series = [(p**k - p ** (k - 1))[0, 3] for k in range(1, 200)]
        assert close(chain.mean_attacks().value(20, **at), mp.fsum(k * f for k, f in enumerate(series, 1)))
        assert close(chain.generating_function(0.5).value(20, **at), mp.fsum(f / 2**k for k, f in enumerate(series, 1)))


def test_symbolic_equal_diagonal_needs_no_condition():
    survives = has_value(
        "AttackChain([[p, 1 - p, 0], [0, p, 1 - p], [0, 0, 1]]).survives(k, lost=1)", mp.mpf(5) / 32, p=0.5, k=5
    )
    assert survives.conditions == []
    assert "p_1 != p_2" in AttackChain(2).survives("k", 1).conditions


def test_rows_are_checked_when_values_come():
    with pytest.raises(InputError, match="row"):
        AttackChain(1).fails_at(1).value(p_1=0.5, q_1_1=0.4)


def test_cascade_under_attacks():
    # R(1) = 1/2 and R(2) = 1/2 − 1/3, for unit rates and factor.
    p = mp.matrix([[0.5, mp.mpf(1) / 6], [0, 0.5]])
    has_value("Cascade(Exponential(1), Exponential(1), 1).under_attacks(2).reliability(j)", sum((p**6)[0, :]), j=6)


@pytest.mark.parametrize(
    ("moves", "written"),
    [
        ([(0, 1, 1), (1, 2, 1), (2, 3, 1)], "t^2"),
        ([(0, 1, 1), (1, 2, 2), (2, 0, 2)], "sin("),
        ([(0, 1, 3), (1, 0, 1), (1, 2, 2), (2, 1, 1), (2, 3, 1)], "sum_roots"),
        ([(0, 1, 1), (1, 0, 1), (1, 2, 1), (2, 3, 1), (3, 2, 1), (3, 4, 1)], "sum_roots|sqrt"),
    ],
)
def test_transients_of_every_kind_of_root(moves, written):
    n = 1 + max(j for _, j, _ in moves)
    result = has_value(
        f"ContinuousChain({moves}, start=0).probability(2, t)", mp.expm(generator(moves, n) * 2)[0, 2], t=2
    )
    assert any(text in str(result) for text in written.split("|"))
    assert not result.expr.has(1j)


@pytest.mark.parametrize("c", [2, 9, 4])
def test_roots_that_may_be_real_complex_or_equal(c):
    expected = mp.expm(generator([(0, 1, 1), (1, 2, 1), (2, 0, c)], 3))[0, 0]
    has_value("ContinuousChain([(0, 1, a), (1, 2, a), (2, 0, c)], 0, [1, 2]).availability(t)", expected, a=1, c=c, t=1)


def test_a_large_symbolic_chain_that_is_not_birth_and_death():
    moves = [(i, j, r) for i in range(42) for j, r in ((i + 1, "a"), (min(i + 2, 42), "c"), (i - 1, "b")) if j >= 0]
    q = generator([(i, j, {"a": 1, "b": 5, "c": 2}[r]) for i, j, r in moves], 43)
    chain = "ContinuousChain([" + ", ".join(f"({i}, {j}, {r})" for i, j, r in moves) + "], 0, [42])"
    has_value(f"{chain}.mttf()", mp.lu_solve(-q[:42, :42], mp.ones(42, 1))[0], a=1, b=5, c=2)


def test_mean_up_time_weights_reentry_by_flow():
    moves = "(0, 1, a), (0, 2, b), (1, 3, b), (2, 3, a), (1, 0, m), (2, 0, n), (3, 2, m), (3, 1, n)"
    chain = f"ContinuousChain([{moves}], 0, [3])"
    down = mp.mpf(1) / 4 * 2 / 7  # two independent units
    has_value(f"{chain}.mean_up_time()", (1 - down) / (down * 8), a=1, b=2, m=3, n=5)
    has_value(f"{chain}.mean_down_time()", 1 / mp.mpf(8), a=1, b=2, m=3, n=5)


def test_repairable_group_rates():
    # 2 working, 1 hot, 1 warm at half the rate, 1 cold, 2 crews.
    births, deaths = [3.5, 3.5, 3, 2, 1], [4, 8, 8, 8, 8]
    weights = [mp.fprod(mp.mpf(b) / d for b, d in zip(births[:j], deaths, strict=False)) for j in range(6)]
    group = "RepairableGroup(2, 1, 4, hot=1, warm=1, cold=1, warm_rate=0.5, crews=2)"
    has_value(f"{group}.availability()", sum(weights[:4]) / sum(weights))
    has_value(f"{group}.mttf()", sum(sum(weights[: j + 1]) / (births[j] * weights[j]) for j in range(4)))


def test_interval_reliability():
    stays = mp.expm(mp.matrix([[-2, 2], [5, -6]]) * 3)
    has_value(
        "BirthDeath([2, 1], [5, 5], 2).interval_reliability(3)", (25 * sum(stays[0, :]) + 10 * sum(stays[1, :])) / 37
    )


def test_gamblers_ruin():
    walk = "DiscreteChain([(1, 0, 1 - p), (1, 2, p), (2, 1, 1 - p), (2, 3, p), (3, 2, 1 - p), (3, 4, p)], start=1)"
    ratio = mp.mpf(1) / 3
    has_value(f"{walk}.absorption(4)", (1 - ratio) / (1 - ratio**4), p=0.75)
    has_value(f"{walk}.mean_steps()", 3, p=0.5)


def test_discrete_chain_with_complex_roots():
    rows = [[0.5, 0.5, 0], [0, 0.25, 0.75], [1, 0, 0]]
    has_value(f"DiscreteChain(matrix={rows}).probability(2, k)", (mp.matrix(rows) ** 9)[0, 2], k=9)
    has_value(f"DiscreteChain(matrix={rows}).stationary(2)", (mp.matrix(rows) ** 400)[0, 2])


def test_large_sparse_chain_is_verified_by_residual():
    import numpy as np

    rng, n = random.Random(1), 200
    moves = [(i, j, rng.randint(1, 9)) for i in range(n) for j in ((i + 1) % n, rng.randrange(n)) if i != j]
    q = np.array(generator(moves, n).tolist(), dtype=float)
    mean = ContinuousChain(moves, 0, [n - 1]).mttf()
    assert close(mean.value(), np.linalg.solve(-q[:-1, :-1], np.ones(n - 1))[0], 10)
    assert "residual" in mean.verify().by and mean.verify()


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("DiscreteChain([(0, 1, 0.5), (0, 2, 0.4)], 0).mean_steps()", "row of state 0 must sum to 1"),
        ("ContinuousChain([(0, 1, -1)], 0, [1]).mttf()", "rate from 0 to 1"),
        ("ContinuousChain(generator=[[-1, 2], [0, 0]], failed=[1]).mttf()", "row of state 0 must sum to 0"),
        ('ContinuousChain([("up", "down", 1)], "up", ["dwon"]).mttf()', "unknown state 'dwon'. Did you mean 'down'"),
        ("ContinuousChain([(0, 1, 1), (0, 2, 1)], 0, [1]).mttf()", "infinite: from state 2"),
        ("ContinuousChain([(0, 1, 1), (0, 2, 1)], 0).stationary(1)", "not unique"),
        ("AttackChain([[1, 0], [0, 1]]).mean_attacks()", "infinite"),
        ("AttackChain([[0.5, 0.5], [0.5, 0.5]]).mean_attacks()", "upper triangular"),
    ],
)
def test_refusals(text, message):
    with pytest.raises(InputError, match=message):
        derive(text)


def test_a_move_of_probability_zero_makes_another_chain():
    assert derive("DiscreteChain([(0, 1, p), (0, 0, 1 - p)], 0).absorption(1)").value(p=0).is_zero
