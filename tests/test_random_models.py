"""Random models: formula, definition, generated code and a direct simulation must all agree."""

import math
import random

import pytest
from support import derive

TRIALS = 6000


def random_law(rng):
    """A law's text, and a function that draws from it."""
    a, n = rng.randint(2, 12) / 4, rng.randint(2, 3)
    return rng.choice(
        [
            (f"Exponential({a})", lambda: rng.expovariate(a)),
            (f"Erlang({n}, {a})", lambda: rng.gammavariate(n, 1 / a)),
            (f"Weibull({n}, {a})", lambda: rng.weibullvariate(a, n)),
            (f"Uniform(0, {a})", lambda: rng.uniform(0, a)),
            (f"Lognormal(0, {a / 4})", lambda: rng.lognormvariate(0, a / 4)),
            (f"Lindley({a})", lambda: rng.gammavariate(1 + (rng.random() < 1 / (1 + a)), 1 / a)),
        ]
    )


def random_system(rng, depth):
    if not depth:
        return random_law(rng)
    texts, draws = zip(*(random_system(rng, rng.randrange(depth)) for _ in range(rng.randint(2, 3))), strict=True)
    k = rng.randint(1, len(texts))
    return f"KOutOfN({k}, {', '.join(texts)})", lambda: sorted(draw() for draw in draws)[-k]


def agree(text, share, **at):
    derivation = derive(text)
    value = float(derivation.value(**at))
    assert 0 <= value <= 1
    assert derivation.verify(), derivation.verify()
    assert derivation.compile()(**at) == pytest.approx(value, rel=1e-12, abs=0)
    assert abs(share - value) <= 4.5 * math.sqrt(value * (1 - value) / TRIALS) + 1e-3
    return value


@pytest.mark.parametrize("seed", range(8))
def test_cascades(seed):
    rng = random.Random(seed)
    (stress, load), (strength, resist), k = random_law(rng), random_law(rng), rng.randint(2, 6) / 4
    held = [next((s for s in (1, 2) if y * k ** (s - 1) < resist()), 0) for y in (load() for _ in range(TRIALS))]
    measures = {"unreliability(2)": 0, "marginal(1)": 1, "marginal(2)": 2}
    total = sum(agree(f"Cascade({stress}, {strength}, {k}).{m}", held.count(s) / TRIALS) for m, s in measures.items())
    assert total == pytest.approx(1, abs=1e-14)


@pytest.mark.parametrize("seed", range(8))
def test_structures(seed):
    text, draw = random_system(random.Random(seed), 2)
    alive = sum(draw() > 0.75 for _ in range(TRIALS)) / TRIALS
    total = agree(f"{text}.reliability(t)", alive, t=0.75) + agree(f"{text}.unreliability(t)", 1 - alive, t=0.75)
    assert total == pytest.approx(1, abs=1e-14)


@pytest.mark.parametrize("seed", range(6))
def test_chains(seed):
    rng, n = random.Random(seed), 4
    rates = {
        (i, j): rng.randint(1, 4) for i in range(n) for j in range(n) if i != j and (j == i + 1 or rng.random() < 0.4)
    }

    def state_at_one():
        state, clock = 0, 0.0
        while True:
            waits = [(rng.expovariate(rate), j) for (i, j), rate in rates.items() if i == state]
            wait, following = min(waits, default=(math.inf, None))
            if (clock := clock + wait) > 1:
                return state
            state = following

    ends, chain = (
        [state_at_one() for _ in range(TRIALS)],
        f"ContinuousChain({[(*pair, rate) for pair, rate in rates.items()]}, 0)",
    )
    assert sum(agree(f"{chain}.probability({i}, t)", ends.count(i) / TRIALS, t=1) for i in range(n)) == pytest.approx(
        1, abs=1e-14
    )
