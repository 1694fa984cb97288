"""Random integrals over laws whose scales and widths lie many decades apart, each held against its enclosure."""

import random
from collections import Counter
from dataclasses import dataclass, field

import sympy as sp
from support import derive

from symcascade.core.errors import SymcascadeError
from symcascade.core.limits import Budget
from symcascade.numerics.evaluate import decimal, evaluate
from symcascade.result import result_of

DIGITS, EVALUATOR_ERROR, WORK = 15, 1e-12, 5e6
# A double holds no relative accuracy below this.
UNDERFLOW = 1e-290


def short(x):
    return sp.Rational(f"{x:.3g}")


# Each law from its symbols' names, and their values for a centre m and a relative width w.
LAWS = {
    "Exponential({})": lambda m, w: [1 / m],
    "Weibull({}, {})": lambda m, w: [min(0.6 / w, 300), m],
    "Gamma({}, {})": lambda m, w: [(shape := min(0.5 / w**2, 1e6)), shape / m],
    "Normal({}, {})": lambda m, w: [m, m * w],
    "Lognormal({}, {})": lambda m, w: [float(sp.log(m)), 2 * w],
    "Uniform(0, {})": lambda m, w: [m],
    "Rayleigh({})": lambda m, w: [m],
    "Lindley({})": lambda m, w: [1 / m],
}
MEASURES = [
    "StressStrength({x}, {y}).unreliability()",
    "StressStrength({x}, {y}).reliability()",
    "Cascade({x}, {y}, 0.5).marginal(2)",
    "Cascade({x}, {y}, 0.5).unreliability(2)",
    "Standby({x}, {y}).unreliability(t)",
    "Standby({x}, {y}).reliability(t)",
    "Series({x}, {y}).mean()",
    "Parallel({x}, {y}).mean()",
    "integral(Series({x}, {y}).unreliability(u), u, 0, t)",
]


@dataclass
class Tally:
    counts: Counter = field(default_factory=Counter)
    wrong: list = field(default_factory=list)
    unproved: list = field(default_factory=list)


def model(rng):
    """The text of a measure, and a function that draws values for its symbols."""
    measure = rng.choice(MEASURES)
    is_lifetime = not measure.startswith(("Stress", "Cascade"))
    x, y = (rng.choice([law for law in LAWS if not (is_lifetime and law.startswith("Normal"))]) for _ in range(2))

    def point():
        first = 10 ** rng.uniform(-4.5, 4.5)
        centres = [first, rng.choice([10 ** rng.uniform(-4.5, 4.5), first * 10 ** rng.uniform(-1, 1)])]
        values = {"t": short(rng.choice(centres) * 10 ** rng.uniform(-0.5, 1))}
        for law, names, centre in zip((x, y), ("ab", "cd"), centres, strict=True):
            width = 10 ** -rng.choice([rng.uniform(0, 1), rng.uniform(0, 4.5)])
            values |= dict(zip(names, map(short, LAWS[law](centre, width)), strict=False))
        return values

    return measure.format(x=x.format("a", "b"), y=y.format("c", "d")), point


def routes(derivation):
    """Each way to a number that has no proof, with the relative error that it promises."""
    result = result_of(derivation)

    def numerical(expr):
        def value(at):
            point = {sp.Symbol(name): given for name, given in at.items()}
            return sp.Float(decimal(evaluate(expr, point, DIGITS + 2, Budget(WORK)).number, 25), 40)

        return value

    found = {"formula": (numerical(result.formula), 10.0**-DIGITS)}
    found["definition"] = (numerical(result.definition), 10.0**-DIGITS)
    compiled = derivation.compile()
    found["evaluator"] = (lambda at: sp.Float(float(compiled(**{k: float(v) for k, v in at.items()}))), EVALUATOR_ERROR)
    return found


def run(seed, points=3, tally=None):
    tally, rng = tally or Tally(), random.Random(seed)
    text, point = model(rng)
    derivation = derive(text)
    ways = routes(derivation)
    for _ in range(points):
        drawn = {name: value for name, value in point().items() if name in derivation.symbols}
        # The evaluator is given doubles, and a narrow law would enlarge their rounding.
        at = {name: sp.Rational(float(value)) for name, value in drawn.items()}
        case = f"seed {seed}: {text} at { ({name: float(value) for name, value in at.items()}) }"
        try:
            low, high = derivation.enclosure(DIGITS + 2, **at)
        except SymcascadeError as error:
            tally.counts["not enclosed"] += 1
            tally.unproved.append(f"{case}: {error}")
            continue
        tally.counts["enclosed"] += 1
        for name, (way, error) in ways.items():
            outcome, value = judged(way, at, low, high, error, UNDERFLOW if name == "evaluator" else 0)
            tally.counts[f"{name} {outcome}"] += 1
            if outcome == "outside":
                tally.wrong.append(f"{case}: {name} gives {value:.17g}, and not {sp.Float(low, 20):.17g}")
    return tally


def judged(way, at, low, high, error, floor):
    try:
        value = way(at)
    except SymcascadeError:
        return "refused", None
    if value is sp.nan:
        return "refused", None
    slack = error * max(abs(low), abs(high)) + floor
    return ("inside" if low - slack <= value <= high + slack else "outside"), value
