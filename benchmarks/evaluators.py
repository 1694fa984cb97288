"""Generated evaluators against quad, lambdify, expm and loops: time a point, and worst relative error, side by side."""

import math
import sys
from collections.abc import Callable
from typing import Any

from harness import best, duration, heading, machine, row  # isort: skip

import mpmath
import numpy as np
import sympy
from scipy import integrate, linalg, special

import symcascade as sc

RANDOM = np.random.default_rng(1)
CHECKED = 30  # points at which each side is compared with mpmath
Columns = dict[str, np.ndarray]


def spread(low: float, high: float, count: int) -> np.ndarray:
    return np.exp(RANDOM.uniform(math.log(low), math.log(high), count))


def points(columns: Columns, count: int = CHECKED) -> list[dict[str, float]]:
    return [{name: float(column[i]) for name, column in columns.items()} for i in range(count)]


def worst(values: Any, true: list[Any]) -> str:
    errors = [abs(float(mpmath.mpf(float(v)) / t - 1)) for v, t in zip(values, true, strict=False) if t > 1e-290]
    return f"{np.max(errors):.0e}"


def quad(integrand: Callable[..., float], low: float = 0.0) -> Callable[[Columns], Any]:
    """The defining integral, written as a careful user would, with the math module and expm1."""

    def each(columns: Columns) -> list[float]:
        options = {"epsabs": 0, "epsrel": 1e-12, "limit": 200, "full_output": 1}
        return [integrate.quad(integrand, low, math.inf, tuple(p.values()), **options)[0] for p in points(columns, 200)]

    return each


def exponential(stages: int) -> Callable[..., float]:
    def integrand(y: float, k: float, rho: float) -> float:
        value, rate = 1.0, rho
        for _ in range(stages - 1):
            value, rate = value * -math.expm1(-rate * y), rate * k
        return value * math.exp(-(1 + rate) * y)

    return integrand


def gamma(y: float, k: float, shape: float) -> float:
    failing = special.gammainc(3, y) * special.gammainc(3, k * y) * special.gammainc(3, k * k * y)
    return math.exp((shape - 1) * math.log(y) - y - math.lgamma(shape)) * failing * special.gammaincc(3, k**3 * y)


def lindley(y: float, k: float, rate: float, theta: float) -> float:
    failing = -math.expm1(-rate * y) * math.expm1(-rate * k * y) * math.expm1(-rate * k * k * y)
    return theta**2 / (1 + theta) * (1 + y) * math.exp(-(theta + rate * k**3) * y) * failing


def normal(y: float, k: float, mu: float, sigma: float) -> float:
    failing = special.ndtr((y - mu) / sigma) * special.ndtr((k * y - mu) / sigma)
    return math.exp(-y * y / 2) / math.sqrt(2 * math.pi) * failing * special.ndtr((mu - k * k * y) / sigma)


def expm(columns: Columns) -> list[float]:
    """Five like units with one crew, down when all have failed."""
    values, states = [], np.arange(5)
    for point in points(columns, 2000):
        q = np.zeros((6, 6))
        q[states, states + 1], q[states[1:], states[:-1]] = (5 - states) * point["a"], point["b"]
        values.append(linalg.expm((q - np.diag(q.sum(axis=1))) * point["t"])[0, 5])
    return values


def looped(function: Callable[..., float]) -> Callable[[Columns], Any]:
    return lambda columns: [function(**point) for point in points(columns, 500)]


def fixed_repair(a: float, t: float) -> float:
    total = math.exp(-a * t)
    for k in range(1, math.ceil(t / 8)):
        x = a * (t - 8 * k)
        total += math.exp(k * math.log(x) - x - math.lgamma(k + 1))
    return total


def task(a: float, t: float) -> float:
    total, lasts = 0.0, math.exp(-8 * a)
    for k in range(int(t / 8)):
        u = a * lasts * (t - 8 - 8 * k)
        total += (-u) ** k / math.factorial(k) * (lasts + u / (k + 1))
    return total


def task_with_repair(a: float, t: float) -> float:
    total = lasts = math.exp(-8 * a)
    for k in range(1, int((t - 8) / 2) + 1):
        for j in range(min(k, int((t - 8 - 2 * k) / 8)) + 1):
            total += (-1) ** j * math.comb(k, j) * lasts ** (j + 1) * special.gammainc(k, a * (t - 8 - 2 * k - 8 * j))
    return total


def gamma_renewals(a: float, k: float, t: float) -> float:
    total, n = 0.0, 1
    while (term := special.gammainc(n * k, a * t)) > 1e-17 * total:
        total, n = total + term, n + 1
    return total


def compare(
    work: str,
    derivation: sc.Derivation,
    columns: Columns,
    peer: str,
    baseline: Callable[[Columns], Any],
    wanted: dict[str, Any],
) -> None:
    if sys.argv[1:] and not any(word in work for word in sys.argv[1:]):
        return
    exact = [{name: sympy.Rational(value) for name, value in point.items()} for point in points(columns)]
    true = [mpmath.mpf(derivation.value(17, **point)) for point in exact]
    values = baseline(columns)
    theirs, count = best(lambda: baseline(columns), 3) / len(values), len(next(iter(columns.values())))
    for target, ratio in wanted.items():
        function = derivation.compile(target)
        ours = best(lambda function=function: function(**columns)) / count
        found = function(**columns)
        assert not np.isnan(found).any()
        row(
            work,
            target,
            duration(ours),
            worst(found, true),
            peer,
            duration(theirs),
            worst(values, true),
            f"{theirs / ours:.1f}",
            ratio,
        )


def main() -> None:
    machine()
    heading("work", "target", "a point", "error", "peer", "a point", "error", "ratio", "wanted")
    cascade, n = sc.Cascade(sc.Exponential(1), sc.Exponential("rho"), "k"), 20_000
    for stages in (12, 20):
        columns = {"k": spread(0.05, 5, n), "rho": spread(1e-7, 1e3, n)}
        wanted = {"numpy": 50, "numba": 300, "c": 300}
        compare(
            f"exponential R({stages})", cascade.marginal(stages), columns, "quad", quad(exponential(stages)), wanted
        )
    r4, columns = cascade.marginal(4), {"k": spread(0.05, 5, 10**6), "rho": spread(1e-7, 1e3, 10**6)}
    lambdified = sympy.lambdify(sympy.symbols("k rho"), r4.expr, cse=True)
    compare("exponential R(4)", r4, columns, "lambdify", lambda c: lambdified(**c), {"numba": 2, "c": 2})
    compiled = {"numba": 100, "c": 100}
    columns = {"k": spread(0.2, 2, n), "l": spread(0.5, 30, n)}
    compare(
        "gamma R(4)",
        sc.Cascade(sc.Gamma("l", 1), sc.Gamma(3, 1), "k").marginal(4),
        columns,
        "quad",
        quad(gamma),
        compiled,
    )
    columns = {"k": spread(0.05, 5, n), "rate": spread(1e-3, 1e2, n), "theta": spread(0.1, 10, n)}
    r4 = sc.Cascade(sc.Lindley("theta"), sc.Exponential("rate"), "k").marginal(4)
    compare("Lindley R(4)", r4, columns, "quad", quad(lindley), compiled)
    columns = {"k": spread(0.3, 2, n), "mu": RANDOM.uniform(-2, 8, n), "sigma": spread(0.5, 2, n)}
    r3 = sc.Cascade(sc.Normal(0, 1), sc.Normal("mu", "sigma"), "k").marginal(3)
    compare("normal R(3)", r3, columns, "quad", quad(normal, -math.inf), {"numpy": 100, "numba": 300, "c": 300})
    columns = {"a": spread(1e-6, 1, n), "b": spread(1e-2, 10, n), "t": spread(1, 1e3, n)}
    group = sc.RepairableGroup(working=1, hot=4, rate="a", repair_rate="b").unreliability("t")
    compare("6-state chain", group, columns, "expm", expm, {"numba": 10, "c": 10})
    each = dict.fromkeys(("numpy", "numba", "c"), 5)
    columns = {"a": spread(1e-4, 0.1, n), "t": spread(10, 2000, n)}
    unit = sc.RepairableUnit(sc.Exponential("a"), sc.Constant(8)).availability("t")
    compare("delay: fixed repair", unit, columns, "loop", looped(fixed_repair), each)
    columns = {"a": spread(1e-3, 0.5, n), "t": spread(10, 500, n)}
    compare("delay: task", sc.Task(sc.Exponential("a"), 8).success("t"), columns, "loop", looped(task), each)
    columns = {"a": spread(1e-3, 0.5, n // 20), "t": spread(10, 200, n // 20)}
    mended = sc.Task(sc.Exponential("a"), 8, sc.Constant(2)).success("t")
    compare("delay: task with repair", mended, columns, "loop", looped(task_with_repair), each)
    columns = {"a": spread(0.1, 10, n), "k": spread(0.3, 10, n), "t": spread(0.1, 30, n)}
    renewals = sc.Renewal(sc.Gamma("k", "a")).expected("t")
    compare("gamma renewals", renewals, columns, "loop", looped(gamma_renewals), dict.fromkeys(each, "50 µs"))


if __name__ == "__main__":
    main()
