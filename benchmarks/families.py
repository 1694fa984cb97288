"""Closed forms of lifetime families, counted and timed beside `sympy.integrate`.

Each family is stated by its density alone. Each integral has a process of its own, and a form counts only if its value
at one point agrees with mpmath's quadrature.
"""

import sys
from collections.abc import Callable
from functools import partial
from statistics import median

from harness import apart, duration, heading, machine, row  # isort: skip

import mpmath
import sympy as sp

import symcascade as sc

# The harness waits 3 s beyond this before it stops a run.
PATIENCE = 2
AT = {"a": 3.5, "c": 2.5, "t": 0.5, "s": 0.75}
FAMILIES = {
    "Lomax": ("a*c*(1 + c*x)^(-a - 1)", "oo", "tail mean square"),
    "Dagum": ("a*c*x^(-c - 1)*(1 + x^(-c))^(-a - 1)", "oo", "tail mean square"),
    "Kumaraswamy": ("a*c*x^(a - 1)*(1 - x^a)^(c - 1)", "1", "tail mean square"),
    "inverse Weibull": ("a*c*x^(-a - 1)*exp(-c*x^(-a))", "oo", "tail mean square"),
    "Gompertz": ("a*c*exp(c*x)*exp(-a*(exp(c*x) - 1))", "oo", "tail mean transform"),
    "exponentiated exponential": ("a*c*exp(-c*x)*(1 - exp(-c*x))^(a - 1)", "oo", "tail mean square transform"),
    "Nadarajah-Haghighi": ("a*c*(1 + c*x)^(a - 1)*exp(1 - (1 + c*x)^a)", "oo", "tail mean"),
    "half-logistic": ("2*a*exp(-a*x)/(1 + exp(-a*x))^2", "oo", "tail mean square"),
    "inverse Gaussian": ("sqrt(c/(2*pi*x^3))*exp(-c*(x - a)^2/(2*a^2*x))", "oo", "tail mean transform"),
    "Maxwell": ("sqrt(2/pi)*x^2/a^3*exp(-x^2/(2*a^2))", "oo", "tail mean transform"),
    "unit Gompertz": ("a*c*x^(-c - 1)*exp(-a*(x^(-c) - 1))", "1", "tail mean"),
    "linear failure rate": ("(a + c*x)*exp(-a*x - c*x^2/2)", "oo", "tail mean"),
}
SYMBOLS = {name: sp.Symbol(name, positive=True) for name in (*AT, "x")}
X = SYMBOLS["x"]
WEIGHTS = {"tail": sp.S.One, "mean": X, "square": X**2, "transform": sp.exp(-SYMBOLS["s"] * X)}


def integral(density: str, high: str, measure: str) -> tuple[sp.Expr, sp.Expr]:
    """The integrand, and the end up to which it runs from 0."""
    return WEIGHTS[measure] * sp.sympify(density, SYMBOLS), SYMBOLS["t"] if measure == "tail" else sp.sympify(high)


def at_the_point(expr: sp.Expr) -> sp.Expr:
    return expr.subs({SYMBOLS[name]: sp.Rational(value) for name, value in AT.items()})


def by_quadrature(density: str, high: str, measure: str) -> float:
    f, end = map(at_the_point, integral(density, high, measure))
    far = [1, 3, 10] if "exp(c*x)" in density else [1, 10, mpmath.inf]  # a double exponential overflows beyond
    return float(mpmath.quad(sp.lambdify(X, f, "mpmath"), [0, *far] if end == sp.oo else [0, float(end)]))


def ours(density: str, high: str, measure: str) -> Callable[[], float | None]:
    def work() -> float | None:
        law = sc.Density(density, "x", 0, high)
        asked = {"tail": law.unreliability, "transform": law.transform}
        arguments = {"tail": "t", "mean": 1, "square": 2, "transform": "s"}
        found = asked.get(measure, law.moment)(arguments[measure])
        return float(found.value(**{str(s): AT[str(s)] for s in found.symbols})) if found.closed_form else None

    return work


def sympys(density: str, high: str, measure: str) -> Callable[[], float | None]:
    def work() -> float | None:
        f, end = integral(density, high, measure)
        try:
            found = at_the_point(sp.integrate(f, (X, 0, end)))
            return None if found.has(sp.Integral) else complex(found.evalf()).real
        except (TypeError, ValueError, NotImplementedError, ArithmeticError, RecursionError):
            return None

    return work


def main(names: list[str]) -> None:
    machine()
    ours("2*x", "1", "mean")(), sympys("exp(-a*x)", "oo", "mean")()  # each side's modules are loaded before the clock
    heading("family", "integrals", "closed here", "time", "closed by SymPy", "its time")
    every: dict[Callable, list[tuple[bool, float]]] = {ours: [], sympys: []}
    for name, (density, high, measures) in FAMILIES.items():
        if names and name not in names:
            continue
        cells: list[object] = []
        for side, runs in every.items():
            for measure in measures.split():
                seconds, _, value = apart(partial(side, density, high, measure), PATIENCE)
                is_right = value is not None and abs(value / by_quadrature(density, high, measure) - 1) < 1e-6
                runs.append((is_right, seconds + 3 * (seconds == PATIENCE)))
            cells += summary(runs[-len(measures.split()) :])
        row(name, len(measures.split()), *cells)
    row("all", len(every[ours]), *summary(every[ours]), *summary(every[sympys]))
    times = [seconds for _, seconds in every[ours]]
    print(f"\nOur median is {duration(median(times))}, and our longest {duration(max(times))}.")


def summary(runs: list[tuple[bool, float]]) -> list[object]:
    return [sum(is_right for is_right, _ in runs), duration(sum(seconds for _, seconds in runs))]


if __name__ == "__main__":
    main(sys.argv[1:])
