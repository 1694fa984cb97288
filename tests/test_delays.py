"""Fixed delays and lattices give finite sums. Each is held against an argument in the time domain."""

import pytest
from support import close, derive, mp


def irwin_hall(n, t):
    """By the recursion of the distribution function, which subtracts nothing."""
    row = [mp.mpf(t - j >= 0) for j in range(n + 1)]
    for m in range(1, n + 1):
        row = [((t - j) * row[j] + (m - t + j) * row[j + 1]) / m for j in range(n + 1 - m)]
    return row[0]


def up_after_fixed_lives(life, rate, t):
    """Up if, for some k, the first k repairs took between t − (k + 1) lives and t − k lives."""

    def repaired(k, span):
        return 0 if span < 0 else 1 if k == 0 else mp.gammainc(k, 0, rate * span, regularized=True)

    return mp.fsum(repaired(k, t - k * life) - repaired(k, t - (k + 1) * life) for k in range(int(t / life) + 1))


def lattice_renewals(mass, t):
    """The renewal equation, step by step."""
    u = []
    for n in range(t + 1):
        u.append(((n == 0) + mp.fsum(mass(j) * u[n - j] for j in range(1, n + 1))) / (1 - mass(0)))
    return mp.fsum(u) - 1


CASES = [
    ("Total(Uniform(0, 1), copies=n).unreliability(t)", {"n": 3, "t": 1.5}, lambda: 0.5),
    ("Total(Uniform(0, 1), copies=n).unreliability(t)", {"n": 120, "t": 57.25}, lambda: irwin_hall(120, mp.mpf(57.25))),
    ("Total(Uniform(a, b), copies=n).reliability(t)", {"n": 5, "t": 9, "a": 1, "b": 3}, lambda: 1 - irwin_hall(5, 2)),
    ("Total(Uniform(0, 1), copies=3).reliability(t)", {"t": 1.25}, lambda: 1 - irwin_hall(3, 1.25)),
    ("Renewal(Uniform(0, 1)).expected(t)", {"t": 2.5}, lambda: mp.fsum(irwin_hall(n, 2.5) for n in range(1, 45))),
    ("Renewal(Uniform(0, a)).expected(t)", {"a": 1, "t": 1e-17}, lambda: mp.expm1(mp.mpf("1e-17"))),
    (
        "RepairableUnit(Constant(720), Exponential(0.25)).availability(175200)",
        {},
        lambda: up_after_fixed_lives(720, 0.25, 175200),
    ),
    ("RepairableUnit(Constant(23), Constant(1)).unavailability(t)", {"t": 8759.5}, lambda: 1),
    (
        "RepairableUnit(Exponential(a), Constant(c)).availability(t)",
        {"a": 1, "c": 1, "t": 1.5},
        lambda: mp.exp(-1.5) + mp.exp(-0.5) / 2,
    ),
    # Before the first repair can end, the pair is as one with no repair: a sum of two exponential times.
    (
        "RepairablePair(Exponential(a), Constant(c), spare_rate=w).reliability(t)",
        {"a": 1, "w": 2, "c": 3, "t": 2},
        lambda: (3 * mp.exp(-2) - mp.exp(-6)) / 2,
    ),
    ("Renewal(Geometric(0.5)).expected(300)", {}, lambda: 150),
    (
        "Renewal(Poisson(2)).expected(t)",
        {"t": 7.5},
        lambda: lattice_renewals(lambda j: mp.exp(-2) * 2**j / mp.factorial(j), 7),
    ),
]


@pytest.mark.parametrize(("text", "at", "expected"), CASES, ids=[case[0] for case in CASES])
def test_a_finite_sum(text, at, expected):
    derivation = derive(text)
    assert derivation.closed_form
    assert all(close(end, expected()) for end in derivation.enclosure(22, **at))
    if "Poisson" not in text:  # a coefficient of a series has no route in generated code
        assert abs(derivation.compile()(**at) / expected() - 1) < 1e-12


def test_a_delay_of_zero():
    renewals = derive("Renewal(Discrete([(a, 0.5), (b, 0.5)])).expected(t)")
    assert close(renewals.value(a=0, b=1, t=2), lattice_renewals(lambda j: 0.5 * (j < 2), 2), 14)


def test_a_million_delays_are_verified_whole():
    """So long after the start, the life is all but exponential, with a mean from the chance of a lost race."""
    reliability = derive("RepairablePair(Exponential(0.001), Constant(1)).reliability(1e6)")
    assert close(reliability.value(8), mp.exp(-1e6 / (1000 + 1000 / -mp.expm1(-0.001))), 5)
    assert reliability.verify()
