"""Models nest, with their point masses, their ties and their chance of never failing."""

import math
import pickle
import subprocess
import sys

import numpy as np
import pytest
from nested_models import MODELS, Drawer
from scipy import special
from support import close, derive, mp

import symcascade as sc
from symcascade import InputError

E = mp.e
NEVER_HALF = "ContinuousChain([(0, 1, 1), (0, 2, 1)], 0, [1])"  # fails at rate 2, or else never, by an even chance


def poisson(mean, n):
    return mp.exp(-mean) * mp.mpf(mean) ** n / mp.factorial(n)


def poisson_up_to(mean, n):
    return mp.fsum(poisson(mean, j) for j in range(n + 1))


def binomial(n, p, k):
    return mp.binomial(n, k) * mp.mpf(p) ** k * (1 - mp.mpf(p)) ** (n - k) if 0 <= k <= n else 0


KNOWN = {
    "StressStrength(Reduced(Constant(0.5), 2), Binomial(3, 0.5)).reliability()": mp.mpf(7) / 8,
    # Its tail is (9/16)^n, and what is kept is 1, 2 and 3.
    "Truncated(Reduced(Geometric(0.25), 2), 0.5, 3).reliability(1)": (0.5625 - 0.5625**3) / (1 - mp.mpf(0.5625) ** 3),
    "Truncated(Binomial(3, 0.5), 0.5, 3).transform(0.7)": mp.fsum(
        mp.binomial(3, k) * E ** (-mp.mpf(7) * k / 10) for k in (1, 2, 3)
    )
    / 7,
    "Series(Geometric(0.25), Geometric(0.5)).hazard(3)": 1 - mp.mpf(3) / 8,
    "Truncated(Poisson(3), 1).hazard(1)": poisson(3, 1) / (1 - poisson(3, 0)),
    "Truncated(Poisson(3), 2).mean()": (3 - poisson(3, 1)) / (1 - poisson_up_to(3, 1)),
    "Parallel(Poisson(2), Poisson(1)).probability(1)": poisson_up_to(2, 1) * poisson_up_to(1, 1) - poisson(3, 0),
    "Total(Binomial(2, 0.25), Poisson(1)).density(2)": mp.fsum(
        binomial(2, 0.25, k) * poisson(1, 2 - k) for k in range(3)
    ),
    "Series(Constant(1), Exponential(1)).probability(1)": 1 / E,
    "Series(Constant(1), Constant(1), Exponential(1)).transform(1)": (1 - E**-2) / 2 + E**-2,
    "Series(0.75, Exponential(2)).at_least(0)": 1,
    "Standby(Series(0.5, Exponential(1)), copies=6).unreliability(0)": mp.mpf(1) / 64,
    "MinimalRepair(Series(0.5, Exponential(1))).probability(0)": 1 - (1 + mp.log(2)) / 2,
    "Residual(Series(Constant(3), Exponential(2)), 1).mean()": (1 - E**-4) / 2,
    f"{NEVER_HALF}.transform(1)": mp.mpf(1) / 3,
    f"{NEVER_HALF}.transform(0)": mp.mpf(1) / 2,
    f"StressStrength({NEVER_HALF}, {NEVER_HALF}).unreliability()": mp.mpf(5) / 8,
    f"Reduced({NEVER_HALF}, 3).reliability(1)": ((1 + E**-2) / 2) ** 3,
    f"Truncated({NEVER_HALF}, 0, 1).reliability(0.5)": (1 / E - E**-2) / (1 - E**-2),
    f"Cascade({NEVER_HALF}, Exponential(2), 1).unreliability(1)": mp.mpf(3) / 4,
    "RandomSum(Poisson(2), Bernoulli(0.25)).probability(1)": poisson(0.5, 1),
    "RandomSum(Poisson(2), Constant(0.5)).at_least(1)": 1 - poisson_up_to(2, 1),
    "Shifted(Poisson(2), 0.5).at_least(1.5)": 1 - poisson(2, 0),
    "StressStrength(Mixture([(0.5, Constant(0.1 + 0.2)), (0.5, Uniform(0, 1))]), Constant(0.3)).reliability()": mp.mpf(
        3
    )
    / 20,
    "Mixture([(0.5, Uniform(0, 1)), (0.5, Uniform(2, 3))]).life(0.5)": 1,
    "Series(Exponential(1), Constant(1)).life(0.1)": 1,
    "Series(Poisson(3), Weibull(2, 3)).life(0.5)": 2,
    "Standby(RepairableUnit(Exponential(1), Exponential(3)), copies=2).mttf()": 5,
    "RepairablePair(Constant(1), Discrete([(1, 0.5), (2, 0.5)])).mttf()": 3,
}


@pytest.mark.parametrize("text", KNOWN)
def test_known_values(text):
    derivation = derive(text)
    assert close(derivation.value(20), KNOWN[text])
    assert derivation.verify().independent


def test_a_tie_between_symbols_is_counted_once():
    both = derive("StressStrength(Series(Constant(a), Constant(b)), Exponential(1)).reliability()")
    assert close(both.value(20, a=1, b=1), 1 / E)
    assert close(both.value(20, a=2, b=1), 1 / E)


UNIT = "RepairableUnit(Exponential(1), Exponential(9))"


@pytest.mark.parametrize(
    ("text", "words"),
    [
        (f"Residual({NEVER_HALF}, 1).mean()", "infinite"),
        ("Parallel(0.5, Exponential(1)).variance()", "infinite"),
        ("Parallel(0.6, Exponential(1)).life(0.5)", "no solution"),
        ("Truncated(Binomial(3, 0.5), 0.25, 0.75).mean()", "no probability left"),
        ("Constant(0.5).density(1)", "no density"),
        (f"Standby({UNIT}, copies=3).mttf()", "mended while its spare works"),
        (f"Parallel(Reduced({UNIT}, 2), {UNIT}).mttf()", "repair would be lost"),
        (f"Series(Mixture([(0.5, {UNIT}), (0.5, Exponential(1))]), {UNIT}).availability(1)", "repair would be lost"),
        (f"Modes([(1, Shifted({UNIT}, 1))]).effectiveness(1)", "repair would be lost"),
    ],
)
def test_refusals(text, words):
    with pytest.raises(sc.SymcascadeError, match=words):
        derive(text)


@pytest.mark.parametrize("name", MODELS)
def test_every_model_agrees_with_its_simulation(name):
    """Each of its measures in turn, over random parts, until three have had a value."""
    drawer, compared = Drawer(name), 0
    for _ in range(6):
        model = drawer.model(name, 1)
        for measure in drawer.rng.sample(drawer.measures(model), min(2, len(drawer.measures(model)))):
            text = drawer.measure(model, measure)
            try:
                derivation = derive(text)
                value, run = float(derivation.value(5)), derivation.simulate(50_000, seed=1)
            except sc.SymcascadeError:  # no such measure of this one, as with an infinite mean, or one past a limit
                continue
            is_smoothed = measure in ("density", "hazard", "mode")
            assert abs(run.estimate - value) <= 5 * run.standard_error + (0.1 if is_smoothed else 1e-3) * max(
                1, value
            ), text
            compared += 1
        if compared >= 3:
            return
    pytest.fail(f"only {compared} measures of {name} had values")


def test_samples():
    draws = sc.Standby(sc.Series(0.5, sc.Exponential("a")), sc.Constant(1)).sample(50_000, seed=3, a=2)
    assert draws.min() == 1
    assert abs((draws == 1).mean() - 0.5) < 0.01
    assert abs(draws.mean() - 1.25) < 0.01
    assert np.isinf(sc.Parallel(0.5, sc.Exponential(1)).sample(100)).any()
    assert np.array_equal(sc.Poisson(2).sample(5, seed=1), sc.Poisson(2).sample(5, seed=1))
    with pytest.raises(sc.InputError, match="a value is needed for a"):
        sc.Exponential("a").sample(3)


def test_standard_errors_are_honest_where_draws_share_a_pool():
    derivation = derive("Reduced(Standby(Exponential(1), copies=2), 0.4).mean()")
    true = mp.quad(lambda t: ((1 + t) * mp.exp(-t)) ** 0.4, [0, 10, mp.inf])
    runs = [derivation.simulate(5_000, seed) for seed in range(12)]
    scores = [(run.estimate - float(true)) / run.standard_error for run in runs]
    assert 0.15 < np.sqrt(np.mean(np.square(scores))) < 2


def test_arithmetic_is_simulated_and_a_root_is_not():
    run = derive("Exponential(2).mean() / Uniform(0, 4).mean()").simulate()
    assert abs(run.estimate - 0.25) < 5 * run.standard_error < 0.01
    with pytest.raises(sc.InputError, match="can be simulated"):
        derive("solve(Exponential(a).mean(), 2, a)").simulate()


@pytest.mark.parametrize(
    "text",
    [
        "Mixture([(1e-9, Constant(1e12)), (1 - 1e-9, Exponential(1))]).mean()",
        "Standby(Constant(1), Pareto(1.001, 1e-3)).mean()",
        "Lognormal(0, 4).moment(3)",
        "Gamma(0.001, 1).reliability(0)",
        "Normal(1e15, 1).reliability(1e15 + 1)",
        "RepairableGroup(1, 1e-6, 1, hot=2).mttf()",
        "ContinuousChain([(0, 1, 1), (0, 2, 1e-8), (2, 1, 1e-12)], 0, [1]).mttf()",
    ],
)
def test_what_a_simulation_cannot_see_refutes_nothing(text):
    assert derive(text).verify().verdict == "agrees"


def test_independence_is_told_truthfully():
    assert derive("Empirical([1, 2, 6]).mean()").verify().verdict == "agrees"
    assert derive("Weibull(b, c).hazard(t)").verify().independent
    rare = derive("Standby(Weibull(2, 1), Lognormal(0, 1)).unreliability(0.001)").verify()
    assert rare and not rare.independent and "nothing independent" in rare.by
    assert not derive("1/a").verify().independent


@pytest.mark.parametrize(
    "text",
    [
        "Cascade(Lindley(2), Exponential(a), 2).marginal(5)",
        "1 - 2*Truncated(Density(x*exp(-x), x), 1).density(a)",
        "solve(RepairableGroup(1, a, b, hot=1).availability(), 0.99, b)",
        'Series(Unit("u", Exponential(a)), Empirical([1, 2, 3])).mean()',
    ],
)
def test_a_derivation_pickles_whole(text, tmp_path):
    derivation = derive(text)
    (tmp_path / "d").write_bytes(pickle.dumps(derivation))
    program = "import pickle, sys; d = pickle.load(open(sys.argv[1], 'rb')); print(*d.steps, d.value(a=2), sep='\\n')"
    done = subprocess.run([sys.executable, "-c", program, tmp_path / "d"], capture_output=True, text=True, check=True)
    assert done.stdout.splitlines() == "\n".join(map(str, [*derivation.steps, derivation.value(a=2)])).splitlines()


def test_a_gate_shared_thirty_deep():
    gate, expected = sc.Unit("g", 0.5), mp.mpf(1) / 2
    for level in range(30):
        gate = sc.Unit(f"g{level}", sc.Parallel(sc.Series(gate, "p"), sc.Series(gate, 0.5)))
        expected *= mp.mpf(7) / 8
    reliability = gate.reliability()
    assert close(reliability.value(20, p=0.75), expected)
    assert reliability.verify()
    assert len(reliability.steps[0].text) < 10_000


def test_the_stated_sizes_need_no_deeper_recursion():
    program = """
from symcascade import *
law = Exponential(1)
for level in range(30):
    law = Shifted(Mixture([(1, law)]), 1)
assert float(law.mean().value()) == 31 and law.reliability("t").verify()
for opening, closing in (("sqrt(1 + a*", ")"), ("(1 + a*", ")^2"), ("exp(-a*", ")"), ("1/(a + ", ")")):
    deep = Constant(opening * 60 + "a" + closing * 60).mean()
    assert str(deep) and deep.latex() and deep.latex(width=345) and deep.value(a="1/100") and deep.expr is not None
assert Standby(*[Exponential(k) for k in range(1, 101)]).mttf().verify()
assert Standby(0.5, switch=0.9, copies=50).reliability().verify()
assert Parallel(Series(*["p"] * 600), Series(*["q"] * 600)).reliability().verify()
"""
    subprocess.run([sys.executable, "-c", program], check=True)


def test_a_cut_at_a_symbol_with_no_high_end():
    assert derive("Truncated(Uniform(0, a), b).mean()").value(a=2, b=1) == pytest.approx(1.5)


def test_a_guard_is_no_lemma():
    """1 + X is exp(G/3), where G is the sum of two unit exponentials."""
    derivation = derive("Shifted(MinimalRepair(Density(3/(1 + x)^4, x)), 3).variance()")
    assert derivation.value(8) == pytest.approx(3**2 - 1.5**4)
    assert derivation.verify()


def test_a_symbolic_count_is_no_divergence():
    """The middle of three uniform lives, and the larger of two Pareto lives: 2·3/2 − 6/5."""
    assert derive("KOutOfN(2, Uniform(0, 1), copies=n).mean()").value(n=3) == pytest.approx(0.5)
    assert derive("Parallel(Pareto(3, 1), copies=n).mean()").value(n=2) == pytest.approx(1.8)


def test_a_bounded_load_must_reach_every_strength():
    cycles = derive("StressStrength(Uniform(0, 1), Uniform(0, b)).mean_cycles()")
    assert cycles.value(b=0.5) == pytest.approx(2 * math.log(2))
    with pytest.raises(InputError, match="greatest load"):
        cycles.value(b=2)
    with pytest.raises(InputError, match="infinite"):
        derive("StressStrength(Binomial(100, 0.1), Poisson(0.01)).mean_cycles()")


def test_a_sum_is_sure_to_reach_its_low_end():
    assert derive("Standby(Lognormal(0.5, 0.5), Exponential(1.5), switch=0.5).at_least(0)").expr == 1


def test_a_pareto_tail_against_an_exponential_one():
    """∫ exp(−t)/t from 1 on is the exponential integral."""
    assert derive("Series(Pareto(1, 1), Exponential(1)).mean()").value() == pytest.approx(
        1 - 1 / math.e + special.exp1(1)
    )
