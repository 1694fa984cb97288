"""Draws docs/error-by-stages.png: the worst relative error in an exponential cascade's R(s), beside lambdify."""

from pathlib import Path

import numpy as np
import sympy
from matplotlib.figure import Figure

import symcascade as sc

# lambdify needs the 2^(s-1) terms written out, so its curve stops early.
STAGES, WRITTEN_OUT = (1, 2, 3, 4, 5, 6, 7, 8, 10, 12, 20, 35, 60, 100), 10


def alternating_sum(stages: int, k: sympy.Symbol, rho: sympy.Symbol) -> sympy.Expr:
    terms = [(1, 1 + rho * k ** (stages - 1))]
    for i in range(stages - 1):
        terms += [(-sign, rate + rho * k**i) for sign, rate in terms]
    return sympy.Add(*(sign / rate for sign, rate in terms))


def main() -> None:
    random, symbols = np.random.default_rng(1), sympy.symbols("k rho")
    k, rho = (np.exp(random.uniform(np.log(low), np.log(high), 40)) for low, high in ((0.5, 2), (1e-2, 10)))
    errors: dict[str, list[float]] = {"sympy.lambdify": [], "symcascade, NumPy target": []}
    for stages in STAGES:
        marginal = sc.Cascade(sc.Exponential(1), sc.Exponential("rho"), "k").marginal(stages)
        exact = zip(map(sympy.Rational, k), map(sympy.Rational, rho), strict=True)
        true = np.array([float(marginal.value(20, k=a, rho=b)) for a, b in exact])
        values = {"symcascade, NumPy target": marginal.compile()(k=k, rho=rho)}
        if stages <= WRITTEN_OUT:
            values["sympy.lambdify"] = sympy.lambdify(symbols, alternating_sum(stages, *symbols), cse=True)(k, rho)
        kept = true > 1e-290
        for name, found in values.items():
            errors[name].append(max(np.max(np.abs(found[kept] / true[kept] - 1)), 2**-53))
            print(f"R({stages}) {name}: {errors[name][-1]:.0e}", flush=True)
    figure = Figure(figsize=(6, 3.6), layout="constrained")
    axes = figure.subplots()
    for name, worst in errors.items():
        axes.loglog(STAGES[: len(worst)], worst, "o-", markersize=4, label=name)
    axes.axhline(1, color="grey", linestyle=":", label="no digit is right")
    axes.set(xlabel="stages", ylabel="worst relative error")
    axes.set_xticks([1, 2, 5, 10, 20, 50, 100], labels=["1", "2", "5", "10", "20", "50", "100"])
    axes.legend(frameon=False)
    figure.savefig(Path(__file__).parents[1] / "docs" / "error-by-stages.png", dpi=120)


if __name__ == "__main__":
    main()
