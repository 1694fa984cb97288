"""Every pair of a model and a measure: the evaluators that go on in mpmath at ordinary points, or take over 100 µs.

    python benchmarks/sweep.py [numpy | c] [words that choose models]

An ordinary point has each parameter within a factor of 1.5 of its value below. In C, the NaNs are counted.
"""

import sys
import time
from collections import Counter
from collections.abc import Iterator
from functools import partial

from harness import apart, duration, heading, machine, row  # isort: skip

import numpy as np

import symcascade as sc

USUAL = {"a": 0.8, "b": 2.2, "c": 1.4, "k": 7.5, "p": 0.4, "q": 0.3, "s": 0.1, "t": 2.0, "T": 12.0, "d": 0.4, "n": 3}
POINTS, SLOW, PATIENCE = 200, 100e-6, 8
LAWS = """Exponential(a); Gamma(b, a); Erlang(3, a); Lindley(a); Weibull(b, c); Rayleigh(c); Normal(b, c);
Lognormal(a, d); Uniform(d, k);
Pareto(k, d); Lomax(k, c); Burr(b, k, c); LogLogistic(k, c); Frechet(k, c); Gumbel(b, c); Gompertz(d, a);
Logistic(b, c); Laplace(b, c); InverseGaussian(b, c); InverseGamma(k, c); BirnbaumSaunders(a, c);
Exponentiated(Weibull(b, c), a); OrderStatistic(Gamma(b, a), 2, 5); Compound(Exponential(x), x, Gamma(k, c));
Mixture([(p, Exponential(a)), (1 - p, Weibull(b, c))]); Truncated(Normal(b, c), 0); Residual(Weibull(b, c), d);
Reduced(Gamma(b, a), p); Shifted(Gamma(b, a), d); RandomSum(Geometric(p), Gamma(b, a));
Series(Weibull(b, c), Exponential(a)); Parallel(Weibull(b, c), Exponential(a)); KOutOfN(2, Weibull(b, c), copies=3);
Standby(Exponential(a), Exponential(b)); Standby(Gamma(b, a), Exponential(c)); Standby(Weibull(b, c), copies=2);
MinimalRepair(Weibull(b, c)); RepairableGroup(1, a, b, hot=3); RepairablePair(Exponential(a), Gamma(b, k));
RepairablePair(Exponential(a), Constant(d)); Tolerant(Exponential(a), Exponential(b), d)"""
OF_A_LAW = """reliability(t); unreliability(t); density(t); hazard(t); mean(); variance(); quantile(q); transform(s);
mean_residual_life(t); entropy()"""
COUNTS = "Binomial(20, p); Poisson(b); Geometric(p); NegativeBinomial(3, p)"
OF_A_COUNT = "reliability(n); probability(n); hazard(n); mean(); quantile(q); entropy()"
TIMES = "Exponential(a); Gamma(b, c); Weibull(b, c); Constant(d)"
MENDS = "Exponential(k); Gamma(c, k); Constant(d)"
STRENGTHS = """Exponential(a), Exponential(b); Gamma(b, a), Gamma(k, c); Normal(a, c), Normal(b, d);
Weibull(b, c), Weibull(k, 2); Lognormal(a, c), Lognormal(b, d)"""


def _listed(text: str) -> list[str]:
    return [" ".join(item.split()) for item in text.split(";")]


def pairs() -> Iterator[str]:
    models = [(law, OF_A_LAW) for law in _listed(LAWS)] + [(law, OF_A_COUNT) for law in _listed(COUNTS)]
    for life in _listed(TIMES):
        models.append((f"Renewal({life})", "expected(T); probability(2, T); residual_reliability(t)"))
        for repair in (repair for repair in _listed(MENDS) if repair != life):
            models.append((f"RepairableUnit({life}, {repair})", "availability(T); unavailability(T); availability()"))
    for repair in ("Constant(0)", *_listed(MENDS)):
        for restart in ("true", "false"):
            models.append((f"Task(Exponential(a), t, {repair}, restart={restart})", "success(T); mean_time()"))
    for laws in _listed(STRENGTHS):
        models.append((f"StressStrength({laws})", "reliability(); unreliability(); cycles(5)"))
        models.append((f"Cascade({laws}, p + 1)", "marginal(3); reliability(3); unreliability(3)"))
    return (f"{model}.{measure}" for model, measures in models for measure in _listed(measures))


def _timed(text: str, target: str) -> tuple[float, float] | str:
    """The time of a point, and the share of the points that doubles left."""
    try:
        derivation = sc.derive(text)
        function = derivation.compile(target)
    except sc.SymcascadeError as error:
        return "no code" if "route" in str(error) else "refused"
    random, left = np.random.default_rng(1), [0]
    at = {name: USUAL[name] * 1.5 ** random.uniform(-1, 1, POINTS) for name in derivation.symbols}
    at |= {"n": np.round(at["n"])} if "n" in at else {}
    if target != "c":  # the points that would go on in mpmath are counted, and not computed
        names = function.__wrapped__.__globals__
        names["_in_mpmath"] = lambda routes, wanted, out, *columns: left.append((wanted & np.isnan(out)).sum())
    start = time.process_time()
    values = function(**at)
    seconds = (time.process_time() - start) / POINTS
    return seconds, (np.isnan(values).sum() if target == "c" else sum(left)) / POINTS


def main() -> None:
    words = sys.argv[1:]
    target = words.pop(0) if words[:1] in (["numpy"], ["c"]) else "numpy"
    machine()
    _timed("Gamma(b, a).hazard(t)", target)  # the imports, once for all the processes
    heading("pair", "outcome", "a point in doubles", "points left by doubles")
    outcomes = Counter[str]()
    for text in (text for text in pairs() if not words or any(word in text for word in words)):
        found = apart(lambda text=text: partial(_timed, text, target), PATIENCE)[2] or "stopped"
        outcome = found if isinstance(found, str) else "left" if found[1] else "slow" if found[0] > SLOW else "quick"
        outcomes[outcome] += 1
        if outcome not in ("quick", "refused"):
            row(text, outcome, *(("", "") if isinstance(found, str) else (duration(found[0]), f"{found[1]:.0%}")))
    print("\n" + ", ".join(f"{count} {outcome}" for outcome, count in outcomes.most_common()))


if __name__ == "__main__":
    main()
