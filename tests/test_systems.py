import random
from itertools import product

import pytest
from support import close, derive, has_value, mp

from symcascade import EvaluationError, InputError, KOutOfN, Network, Parallel, Series, Unit


def joined(links, terminals):
    group = {terminals[0]}
    for _ in links:
        group |= {node for link in links if group & set(link) for node in link}
    return group >= set(terminals)


@pytest.mark.parametrize("seed", range(12))
def test_networks_against_enumeration(seed):
    rng = random.Random(seed)
    links = [(rng.randrange(6), rng.randrange(6)) for _ in range(9)] + [(0, 1)]
    nodes = sorted({node for link in links for node in link})
    terminals, chances = rng.sample(nodes, rng.randint(2, len(nodes))), [rng.randint(1, 7) / 8 for _ in links]
    expected = sum(
        mp.fprod(p if up else 1 - p for p, up in zip(chances, state, strict=True))
        for state in product((0, 1), repeat=len(links))
        if joined([link for link, up in zip(links, state, strict=True) if up], terminals)
    )
    network = Network([(*link, p) for link, p in zip(links, chances, strict=True)], terminals)
    assert abs(mp.mpf(str(network.reliability().value(35))) - expected) < 1e-30
    assert abs(mp.mpf(str(network.unreliability().value(35))) - 1 + expected) < 1e-30


def test_grid_counts_its_spanning_trees():
    links = [(i, i + 1) for i in range(16) if i % 4 < 3] + [(i, i + 4) for i in range(12)]
    laplacian = mp.zeros(16)
    for a, b in links:
        laplacian[a, a], laplacian[b, b], laplacian[a, b], laplacian[b, a] = (
            laplacian[a, a] + 1,
            laplacian[b, b] + 1,
            -1,
            -1,
        )
    polynomial = Network([(a, b, "p") for a, b in links], "all").reliability()
    assert polynomial.expr.as_poly().coeffs()[-1] == round(mp.det(laplacian[1:, 1:]))  # Kirchhoff's theorem
    assert "numeric pivoting" in polynomial.verify().by and polynomial.verify()


def test_a_named_unit_is_one_unit():
    supply = Unit("supply", 0.5)
    assert Parallel(Series(supply, 0.5), Series(supply, 0.5)).reliability().value() == 0.375
    assert Parallel(Series(0.5, 0.5), Series(0.5, 0.5)).reliability().value() == 0.4375
    with pytest.raises(InputError, match="two different parts"):
        Series(Unit("a", 0.5), Unit("a", 0.6))


def test_bridge_paths_cuts_and_importance():
    ends = [("s", "a"), ("s", "b"), ("a", "b"), ("a", "t"), ("b", "t")]
    bridge = Network([(*link, Unit(str(i), "p")) for i, link in enumerate(ends, 1)], ["s", "t"])
    assert ["".join(s) for s in bridge.minimal_paths()] == ["14", "25", "135", "234"]
    assert ["".join(s) for s in bridge.minimal_cuts()] == ["12", "45", "135", "234"]
    assert bridge.importance("3").check("2 p^2 (1 - p)^2").verdict == "proved"


def test_half_of_many_unlike_parts():
    chances, counts = [mp.mpf(30 + i) / 128 for i in range(60)], [1]
    for p in chances:
        counts = [a * (1 - p) + b * p for a, b in zip([*counts, 0], [0, *counts], strict=True)]
    result = KOutOfN(30, *(f"p_{i}" for i in range(60))).reliability()
    assert close(result.value(20, **{f"p_{i}": float(p) for i, p in enumerate(chances)}), sum(counts[30:]))
    assert result.closed_form and result.verify()


def life(reliability):
    return mp.quad(reliability, [0, 1, 5, 30, 200])


@pytest.mark.parametrize(
    ("text", "expected", "at"),
    [
        ("KOutOfN(k, Exponential(2), copies=n).mttf()", lambda: (mp.harmonic(7) - 1.5) / 2, {"k": 3, "n": 7}),
        (
            "Parallel(Erlang(2, 1), copies=n).mttf()",
            lambda: life(lambda t: 1 - (1 - (1 + t) * mp.exp(-t)) ** 3),
            {"n": 3},
        ),
        (
            "Parallel(Weibull(b, 1), Weibull(b, 2)).mttf()",
            lambda: life(lambda t: 1 - mp.expm1(-t * t) * mp.expm1(-t * t / 4)),
            {"b": 2},
        ),
        ("Series(Constant(2), Exponential(1)).mttf()", lambda: 1 - mp.exp(-2), {}),
        (
            "Standby(Exponential(a), Exponential(b), switch=c).reliability(t)",
            lambda: 1.5 * mp.exp(-1),
            {"a": 1, "b": 1, "c": 0.5, "t": 1},
        ),
        ("Standby(Exponential(1), copies=n, switch=c).mttf()", lambda: 1.875, {"n": 4, "c": 0.5}),
        ("Standby(Uniform(0, 1), Uniform(0, 1)).reliability(t)", lambda: 0.125, {"t": 1.5}),
        (
            "mean_equivalence(Reduced(Weibull(2, 1), r), Parallel(Weibull(2, 1), copies=2), r)",
            lambda: (2 - mp.sqrt(0.5)) ** -2,
            {},
        ),
        (
            "survival_equivalence(Reduced(Exponential(a), r), Parallel(Exponential(a), copies=2), r, level=q)",
            lambda: mp.log(0.75) / mp.log(0.5),
            {"a": 3, "q": 0.75},
        ),
        ("solve(Parallel(p, copies=3).reliability(), 0.999, p)", lambda: "0.9", {}),
        ("solve(Parallel(0.9, copies=n).reliability(), 0.999, n)", lambda: 3, {}),
        ("solve(Parallel(0.9, copies=n).unreliability(), 2e-4, n)", lambda: 4, {}),
        (
            "approximate(KOutOfN(2, Exponential(a), copies=3).unreliability(t), a, terms=2)",
            lambda: 3 - 5,
            {"a": 1, "t": 1},
        ),
    ],
)
def test_closed_forms(text, expected, at):
    has_value(text, expected(), **at)


def test_a_cold_spare_is_not_minimal_repair():
    for shape in (3, 4):  # at shape 3 the cubes cancel, and leave a normal integral
        spare = mp.quad(lambda x, b=shape: b * x ** (b - 1) * mp.exp(-(x**b) - (2 - x) ** b), [0, 1, 2])
        law, alone = f"Weibull({shape}, 1)", mp.exp(-(2**shape))
        has_value(f"Standby({law}, {law}).reliability(2)", alone + spare, closed=shape == 3)
        has_value(f"MinimalRepair({law}).reliability(2)", (1 + 2**shape) * alone)


def test_a_root_with_no_closed_form():
    expected = mp.findroot(lambda t: (1 + t + t**2 / 2) * mp.exp(-t) - 0.5, 2)
    has_value("Erlang(3, 1).life(0.5)", expected, closed=False)


def test_a_convolution_in_parallel_is_not_called_infinite():
    assert not derive("Parallel(Standby(Weibull(1.5, 1), Weibull(2.5, 2)), Exponential(1)).mttf()").closed_form


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("solve(Series(p, 0.5).reliability(), 0.9, p)", "no solution"),
        ("solve(Binomial(4, p).probability(2), 0.2, p)", "several"),
    ],
)
def test_solve_says_when_there_is_no_single_answer(text, message):
    with pytest.raises(EvaluationError, match=message):
        derive(text)


def test_a_solution_may_leave_its_range():
    with pytest.raises(EvaluationError, match="no solution"):
        derive("solve(Series(p, q).reliability(), 0.9, p)").value(q=0.5)


HALF_DEAD = "Series(0.5, Exponential(1))"


@pytest.mark.parametrize(
    ("text", "expected"),
    [
        (f"StressStrength({HALF_DEAD}, Exponential(1)).reliability()", 0.75),
        (f"Standby({HALF_DEAD}, Exponential(1)).reliability(1)", 1.5 / mp.e),
        (f"RepairablePair({HALF_DEAD}, Exponential(1)).mean()", mp.mpf(7) / 6),
        ("Standby(Series(Constant(1), Exponential(1)), Exponential(1)).reliability(2)", 2 / mp.e**2),
        ("Series(Geometric(0.5), Geometric(0.25)).mean()", "1.6"),
        ("Standby(0.5, 0.5, switch=0.5).reliability()", 0.625),
    ],
)
def test_lives_with_a_mass_at_a_point(text, expected):
    has_value(text, expected)


@pytest.mark.parametrize(
    "text",
    ["Series(Standby(U, Exponential(1)), U)", "Standby(U, U)", "Series(Shifted(U, 1), U)", "Standby(U, copies=2)"],
)
def test_a_named_unit_is_never_copied_in_silence(text):
    with pytest.raises(InputError, match="the unit 'u'"):
        derive(text.replace("U", 'Unit("u", Exponential(1))') + ".mean()")


def test_a_target_met_exactly():
    assert derive("solve(Parallel(p, copies=n).reliability(), r, n)").value(p=0.7, r=0.973) == 3.0
    assert derive("solve(Exponential(a).reliability(t), 1, t)").verify()


def test_two_close_solutions_are_not_taken_for_none():
    with pytest.raises(EvaluationError, match="several"):
        derive("solve(Cascade(Exponential(1), Exponential(r), 1).marginal(2), 0.1715, r)")
