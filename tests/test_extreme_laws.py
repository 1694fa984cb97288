"""Seeded mixtures of laws whose scales and widths differ by many decades, in identities that have a known value.

For a long run: python tests/test_extreme_laws.py FIRST_SEED COUNT
"""

import random
import sys
from collections import Counter, namedtuple

import pytest
import sympy as sp
from support import mp

from symcascade import EvaluationError, LimitError
from symcascade.core.limits import Budget
from symcascade.expressions.nodes import Cases, Integral, Large, Sum, index
from symcascade.expressions.special import GammaP, GammaQ, Phi
from symcascade.expressions.unsolved import InverseLaplace, TermWithRest
from symcascade.numerics.evaluate import evaluate, relative_gap

x, y, s, n = sp.Dummy("x"), sp.Dummy("y"), sp.Dummy("s"), index("n")
R, oo, exp = sp.Rational, sp.oo, sp.exp
Law = namedtuple("Law", "density survival mean")
DIGITS = 18


def number(value):
    return mp.mpf(value.p) / value.q


def weibull(rng):
    k = rng.choice([R(1, 5), R(1, 2), R(13, 10), R(3), R(12), R(50)])
    return Law(lambda u: k * u ** (k - 1) * exp(-(u**k)), lambda u: exp(-(u**k)), mp.gamma(1 + 1 / number(k)))


def gamma(rng):
    k = rng.choice([R(1, 20), R(7, 10), R(1), R(5, 2), R(60), R(1000)])
    return Law(lambda u: u ** (k - 1) * exp(-u) / sp.gamma(Large(k)), lambda u: GammaQ(k, u), number(k))


def lognormal(rng):
    sigma = rng.choice([R(1, 10**5), R(1, 100), R(1, 7), R(1, 2), R(2)])
    return Law(
        lambda u: exp(-(sp.log(u) ** 2) / (2 * sigma**2)) / (u * sigma * sp.sqrt(2 * sp.pi)),
        lambda u: Phi(-sp.log(u) / sigma),
        mp.exp(number(sigma) ** 2 / 2),
    )


def uniform(rng):
    return Law(lambda u: Cases(u - 1, 1, 0), lambda u: Cases(u - 1, 1 - u, 0), mp.mpf(0.5))


def pareto(rng):
    k = rng.choice([R(3, 2), R(5, 2), R(40)])
    return Law(lambda u: k * (1 + u) ** (-k - 1), lambda u: (1 + u) ** -k, 1 / (number(k) - 1))


def placed(rng, decades):
    law = rng.choice([weibull, gamma, lognormal, uniform, pareto])(rng)
    scale, shift = (R(rng.randrange(10, 100), 30) * R(10) ** rng.randint(-decades, decades) for _ in range(2))
    shift *= rng.choice([0, 0, 1])
    return Law(
        lambda u: Cases(u - shift, 0, law.density((u - shift) / scale) / scale),
        lambda u: Cases(u - shift, 1, law.survival((u - shift) / scale)),
        number(shift) + number(scale) * law.mean,
    )


def mixture(rng, parts, decades):
    laws = [placed(rng, decades) for _ in range(parts)]
    weights = [R(10) ** -rng.choice([0, 0, 1, 6, 12]) for _ in laws]
    pairs = [(weight / sum(weights), law) for weight, law in zip(weights, laws, strict=True)]
    return Law(
        lambda u: sum(weight * law.density(u) for weight, law in pairs),
        lambda u: sum(weight * law.survival(u) for weight, law in pairs),
        mp.fsum(number(weight) * law.mean for weight, law in pairs),
    )


def convolved(first, second, at):
    return first.survival(at) + Integral(first.density(y) * second.survival(at - y), y, 0, at)


def near(rng, mean):
    return R(str(mp.nstr(mean * rng.choice([0.3, 0.99, 1.0, 1.1, 4]), 4)))


def mean_of_a_mixture(rng):
    law = mixture(rng, 3, 5)
    return Integral(x * law.density(x) + law.survival(x), x, 0, oo), 2 * law.mean


def convolution_either_way(rng):
    first, second = mixture(rng, 2, 4), mixture(rng, 2, 4)
    t = near(rng, first.mean + second.mean)
    return convolved(first, second, t), convolved(second, first, t)


def mean_of_a_sum(rng):
    first, second = mixture(rng, 1, 2), mixture(rng, 1, 2)
    return Integral(convolved(first, second, x), x, 0, oo), first.mean + second.mean


def mean_with_a_lattice(rng):
    law, step = mixture(rng, 1, 1), rng.choice([R(1, 3), R(1), R(7)])
    weight = TermWithRest(exp(-sp.S(2)) * 2**n / sp.factorial(n), GammaP(n + 1, 2))
    return Integral(Sum(weight * law.survival(x - step * n), n, 0, oo), x, 0, oo), law.mean + 2 * number(step)


def inverse_against_convolution(rng):
    first, second = mixture(rng, 2, 1), mixture(rng, 1, 1)
    t = near(rng, first.mean + second.mean)
    transforms = [Integral(law.density(x) * exp(-s * x), x, 0, oo) for law in (first, second)]
    return InverseLaplace((2 - sp.Mul(*transforms)) / s, s, t), 1 + convolved(first, second, t)


IDENTITIES = [
    mean_of_a_mixture,
    convolution_either_way,
    mean_of_a_sum,
    mean_with_a_lattice,
    inverse_against_convolution,
]


def gap(seed):
    sides = IDENTITIES[seed % len(IDENTITIES)](random.Random(seed))
    values = (evaluate(side, {}, DIGITS, Budget(4e6)).number if isinstance(side, sp.Expr) else side for side in sides)
    return relative_gap(*values)


@pytest.mark.parametrize("seed", [4, 8, *range(0, 40, 5), *range(1, 30, 5)])
def test_an_identity(seed):
    assert gap(seed) < -DIGITS


if __name__ == "__main__":
    tally = Counter()
    for seed in range(int(sys.argv[1]), int(sys.argv[1]) + int(sys.argv[2])):
        try:
            outcome = "right" if (found := gap(seed)) < -DIGITS else "WRONG"
        except (EvaluationError, LimitError) as error:
            outcome, found = "refused", error
        tally[outcome] += 1
        if outcome != "right":
            print(seed, IDENTITIES[seed % len(IDENTITIES)].__name__, outcome, found, flush=True)
    print(dict(tally))
