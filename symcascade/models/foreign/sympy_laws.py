"""The random variables of sympy.stats, where we have their families."""

from __future__ import annotations

from collections.abc import Callable
from functools import partial
from typing import Any

from symcascade.core.errors import InputError
from symcascade.models.foreign.scipy_laws import ours


def _bernoulli(p: Any, success: Any, failure: Any) -> Any:
    return ours("Bernoulli", p) if (success, failure) == (1, 0) else ours("Discrete", [(failure, 1 - p), (success, p)])


def _binomial(n: Any, p: Any, success: Any, failure: Any) -> Any:
    return ours("Binomial", n, p) if (success, failure) == (1, 0) else None


def _frechet(a: Any, s: Any, m: Any) -> Any:
    return ours("Frechet", a, s) if m == 0 else ours("Shifted", ours("Frechet", a, s), m)


# By the name of SymPy's class, less "Distribution". Each takes its arguments, and gives None where ours differs.
_FAMILIES: dict[str, Callable[..., Any]] = {
    **{name: partial(ours, name) for name in ("Exponential", "Normal", "Uniform", "Rayleigh", "Beta", "Kumaraswamy")},
    **{name: partial(ours, name) for name in ("Laplace", "Logistic", "Lomax", "Poisson", "Geometric")},
    "Gamma": lambda k, theta: ours("Gamma", k, scale=theta),
    "ChiSquared": lambda k: ours("Gamma", k / 2, scale=2),
    "Weibull": lambda scale, shape: ours("Weibull", shape, scale),
    "LogNormal": partial(ours, "Lognormal"),
    "Pareto": lambda low, shape: ours("Pareto", shape, low),
    "LogLogistic": lambda scale, shape: ours("LogLogistic", shape, scale),
    "Frechet": _frechet,
    "Gumbel": lambda scale, location, is_of_minima: None if is_of_minima else ours("Gumbel", location, scale),
    "Gompertz": lambda rate, shape: ours("Gompertz", shape, rate),
    "GaussianInverse": partial(ours, "InverseGaussian"),
    "GammaInverse": partial(ours, "InverseGamma"),
    "Triangular": lambda low, high, mode: ours("Triangular", low, mode, high),
    "Bernoulli": _bernoulli,
    "Binomial": _binomial,
}


def law_of(variable: Any) -> Any:
    """
    >>> from sympy import stats
    >>> law_of(stats.Weibull("X", 100, 2))
    Weibull(2, 100)
    """
    distribution = getattr(getattr(variable, "pspace", None), "distribution", variable)
    name = type(distribution).__name__.removesuffix("Distribution")
    if (law := _FAMILIES[name](*distribution.args) if name in _FAMILIES else None) is None:
        raise InputError(f"SymPy's law '{name}' is of a family that symcascade lacks; state it with Density or Cdf")
    return law
