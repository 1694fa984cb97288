"""The families' evaluators against scipy.stats: time a point, and worst relative error from 1e-200 to 1 − 1e-15.

Arguments choose families by name.
"""

import sys
from typing import Any

from harness import best, duration, heading, machine, row  # isort: skip

import mpmath
import numpy as np
import sympy
from scipy import stats

import symcascade as sc

A, B, C = 2.5, 1.75, 3.0
FAMILIES = {
    "Beta(a, b)": stats.beta(A, B),
    "Triangular(0, b, c)": stats.triang(B / C, 0, C),
    "Lomax(a, b)": stats.lomax(A, scale=B),
    "Burr(a, b, c)": stats.burr12(A, B, scale=C),
    "LogLogistic(a, b)": stats.fisk(A, scale=B),
    "Frechet(a, b)": stats.invweibull(A, scale=B),
    "Gumbel(a, b)": stats.gumbel_r(A, B),
    "Gompertz(a, b)": stats.gompertz(A, scale=1 / B),
    "Logistic(a, b)": stats.logistic(A, B),
    "Laplace(a, b)": stats.laplace(A, B),
    "InverseGaussian(a, b)": stats.invgauss(A / B, scale=B),
    "InverseGamma(a, b)": stats.invgamma(A, scale=B),
    "BirnbaumSaunders(a, b)": stats.fatiguelife(A, scale=B),
    "Exponentiated(Weibull(a, b), c)": stats.exponweib(C, A, scale=B),
}
MEASURES = {"reliability": "sf", "unreliability": "cdf", "density": "pdf", "quantile": "ppf"}
POINTS = 50_000
LEVELS = np.array([1e-200, 1e-60, 1e-15, 1e-8, 1e-3, 0.3])


def worst(values: Any, true: list[Any]) -> str:
    pairs = zip(values, true, strict=True)
    errors = np.array([abs(float(mpmath.mpf(float(value)) / t - 1)) for value, t in pairs if abs(t) > 1e-290])
    return f"{np.nanmax(errors):.0e}" + f", {np.isnan(errors).sum()} NaN" * bool(np.isnan(errors).any())


def true_value(derivation: sc.Derivation, x: float, at: dict[str, float]) -> Any:
    """0, which is not compared, where `value` has none."""
    try:
        return mpmath.mpf(derivation.value(17, x=sympy.Rational(x), **at))
    except sc.EvaluationError:
        return 0


def compare(law: str, peer: Any, measure: str) -> None:
    derivation, theirs = sc.derive(f"{law}.{measure}(x)"), getattr(peer, MEASURES[measure])
    at = {name: value for name, value in {"a": A, "b": B, "c": C}.items() if name in derivation.symbols}
    levels = np.random.default_rng(1).uniform(size=POINTS)
    if measure == "quantile":
        bulk, far = levels[: POINTS // 10], np.r_[LEVELS, 1 - LEVELS[2:]]
    else:
        bulk, far = peer.ppf(levels[:2000]).repeat(POINTS // 2000), np.r_[peer.ppf(LEVELS), peer.isf(LEVELS)]
        far = far[(peer.support()[0] < far) & (far < peer.support()[1])]
    true = [true_value(derivation, x, at) for x in far]
    peer_time, cells = best(lambda: theirs(bulk), 3) / len(bulk), []
    for target in ("numpy", "c"):
        function = derivation.compile(target)
        ours = best(lambda function=function: function(x=bulk, **at), 3) / len(bulk)
        cells += [f"{peer_time / ours:.2g}", worst(function(x=far, **at), true)]
    row(law, measure, duration(peer_time), worst(theirs(far), true), *cells)


def main() -> None:
    machine()
    heading("family", "measure", "SciPy, a point", "error", "NumPy, ratio", "error", "C, ratio", "error")
    for law, peer in FAMILIES.items():
        for measure in MEASURES if not sys.argv[1:] or any(word in law for word in sys.argv[1:]) else ():
            with np.errstate(all="ignore"):
                compare(law, peer, measure)


if __name__ == "__main__":
    main()
