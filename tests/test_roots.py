"""Roots and searches: none is missed, and "no solution" is said only where it is shown."""

import math

import pytest
from scipy import stats
from support import close, derive, mp

from symcascade import EvaluationError


@pytest.mark.parametrize(
    ("text", "is_reached"),
    [
        ("solve(Binomial(n, 0.000001).unreliability(10), 0.05, n)", lambda n: stats.binom.cdf(10, n, 1e-6) <= 0.05),
        ("solve(Poisson(5000).unreliability(n), 0.95, n)", lambda n: stats.poisson.cdf(n, 5000) >= 0.95),
        ("solve(Poisson(5).probability(n), 0.17, n)", lambda n: stats.poisson.pmf(n, 5) >= 0.17),
        ("solve(Poisson(5000).probability(n), 0.005, n)", lambda n: stats.poisson.pmf(n, 5000) >= 0.005),
        ("solve(Parallel(0.5, copies=n).reliability(), 0.875, n)", lambda n: 1 - 0.5**n >= 0.875),
    ],
)
def test_the_least_integer(text, is_reached):
    n = int(derive(text).value())
    assert is_reached(n) and not is_reached(n - 1)


@pytest.mark.parametrize(
    ("text", "at"),
    [
        ("solve(Normal(1000, 1).density(t), 0.2, t)", {}),
        ("solve(Normal(m, 0.001).density(t), 1, t)", {"m": 12345}),
        ("solve(x*(1 - x), q, x)", {"q": "0.2499999999"}),
        ("solve((x - a)^2, 1, x)", {"a": 5}),
    ],
)
def test_two_roots_are_both_seen(text, at):
    with pytest.raises(EvaluationError, match="several"):
        derive(text).value(**at)


@pytest.mark.parametrize(
    "text",
    [
        "solve(Poisson(5).probability(n), 0.5, n)",
        "solve(Parallel(0.9, copies=n).reliability(), 1.1, n)",
        "solve(Normal(3, 1).density(t), 0.4, t)",
    ],
)
def test_no_solution_is_shown(text):
    with pytest.raises(EvaluationError, match="there is no solution"):
        derive(text).value()


def test_a_scan_does_not_claim_that_there_is_none():
    with pytest.raises(EvaluationError, match="no solution was found"):
        derive("solve(Standby(Weibull(2, 1), Lognormal(0, 1)).unreliability(t), 2, t)").value()


def test_a_piecewise_solution_keeps_its_branches():
    solution = derive("solve(Mixture([(1/2, Uniform(0, 1)), (1/2, Uniform(0, 4))]).reliability(t), q, t)")
    assert solution.closed_form
    for t in (0.25, 1, 3):
        assert close(solution.value(q=(max(0, 1 - t) + 1 - t / 4) / 2), t, 14)


def test_a_branch_is_not_used_beyond_its_end():
    solution = derive("solve(Series(Exponential(a), Constant(c)).reliability(t), q, t)")
    assert close(solution.value(20, a=1, c=1, q=0.5), mp.log(2))
    with pytest.raises(EvaluationError, match="no solution"):
        solution.value(a=1, c=1, q=0.1)


@pytest.mark.parametrize(
    ("text", "at", "expected"),
    [
        ("Series(Exponential(a), Constant(c)).life(q)", {"a": 1, "c": 1, "q": 0.1}, 1),
        ("Empirical([1, 2, 3, 7, 9]).life(0.5)", {}, 3),
        ("Mixture([(1/2, Uniform(0, 1)), (1/2, Uniform(2, 3))]).life(0.5)", {}, 1),
    ],
)
def test_life_is_the_generalised_inverse(text, at, expected):
    assert derive(text).value(**at) == pytest.approx(expected, rel=1e-14)


def test_squaring_brings_no_false_root():
    solution = derive("solve(StressStrength(Normal(1, 1), Normal(3, s)).reliability(), g, s)")
    assert close(solution.value(g=stats.norm.cdf(1)), mp.sqrt(3), 13)
    with pytest.raises(EvaluationError, match="no solution"):
        solution.value(g=0.3)
    assert math.isnan(solution.compile()(g=0.3))


def test_a_root_where_the_function_is_all_but_flat():
    """The two tails are equal where the two standard scores are. They are 3e-138 in the first, and 1e-545 then."""
    assert close(derive("Mixture([(0.5, Normal(100, 1)), (0.5, Normal(200, 3))]).life(0.5)").value(), 125, 14)
    with pytest.raises(EvaluationError, match="too flat"):
        derive("Mixture([(0.5, Normal(100, 1)), (0.5, Normal(200, 1))]).life(0.5)").value()


def test_overflow_far_from_the_root_is_passed_over():
    assert close(derive("solve(Weibull(k, 1).mean(), 2, k)").value(), 0.5, 14)


def test_a_measure_that_never_changes_meets_its_target_at_once():
    assert derive("solve(Parallel(p, copies=n).reliability(), g, n)").value(p=1, g=0.5) == pytest.approx(1)


@pytest.mark.parametrize(
    "text",
    ["solve(Series(0.95, Parallel(0.8, copies=n)).reliability(), 0.95, n)", "solve(Poisson(3).unreliability(n), 1, n)"],
)
def test_a_limit_is_not_reached(text):
    with pytest.raises(EvaluationError, match="no solution"):
        derive(text).value()


def test_the_root_of_a_sum_over_delays():
    """Up to a time of 1, uniform gaps give exp(t) − 1 renewals."""
    assert close(derive("solve(Renewal(Uniform(0, 1)).expected(t), 1, t)").value(), mp.log(2), 14)
