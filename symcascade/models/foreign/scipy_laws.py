"""The laws of scipy.stats, where we have their families."""

from __future__ import annotations

from collections.abc import Callable
from typing import Any

import numpy as np
import sympy as sp

from symcascade.core import limits
from symcascade.core.errors import InputError, located
from symcascade.core.scope import Scope
from symcascade.notation.interpreter import VOCABULARY, scalar


def ours(name: str, *args: Any, **keywords: Any) -> Any:
    return VOCABULARY[name](*args, **keywords)


def stretched(law: Any, low: sp.Expr, width: sp.Expr) -> Any:
    """A law on 0 to 1, moved to another range."""
    x = sp.Symbol("x")
    return law if (low, width) == (0, 1) else ours("Transformed", law, low + width * x, x)


def _uniform_on_integers(low: sp.Expr, high: sp.Expr) -> Any:
    limits.within(high - low, limits.PARTS, "the number of values", "use Empirical for a sample")
    return ours("Discrete", [(value, 1 / (high - low)) for value in range(low, high)])


# Each takes SciPy's shapes, and then its location and its scale.
_PLACED: dict[str, Callable[..., Any]] = {
    "norm": lambda loc, scale: ours("Normal", loc, scale),
    "uniform": lambda loc, scale: ours("Uniform", loc, loc + scale),
    "gumbel_r": lambda loc, scale: ours("Gumbel", loc, scale),
    "logistic": lambda loc, scale: ours("Logistic", loc, scale),
    "laplace": lambda loc, scale: ours("Laplace", loc, scale),
    "triang": lambda c, loc, scale: ours("Triangular", loc, loc + c * scale, loc + scale),
    "beta": lambda a, b, loc, scale: stretched(ours("Beta", a, b), loc, scale),
    "powerlaw": lambda a, loc, scale: stretched(ours("Beta", a, 1), loc, scale),
    "halfnorm": lambda loc, scale: ours("Truncated", ours("Normal", loc, scale), loc),
    "truncnorm": lambda a, b, loc, scale: ours(
        "Truncated", ours("Normal", loc, scale), loc + a * scale, loc + b * scale
    ),
}
# Each takes the shapes and the scale. The location is a shift.
_SCALED: dict[str, Callable[..., Any]] = {
    "expon": lambda scale: ours("Exponential", mean=scale),
    "gamma": lambda a, scale: ours("Gamma", a, scale=scale),
    "erlang": lambda a, scale: ours("Gamma", a, scale=scale),
    "chi2": lambda df, scale: ours("Gamma", df / 2, scale=2 * scale),
    "weibull_min": lambda c, scale: ours("Weibull", c, scale),
    "exponweib": lambda a, c, scale: ours("Exponentiated", ours("Weibull", c, scale), a),
    "rayleigh": lambda scale: ours("Rayleigh", scale),
    "lognorm": lambda s, scale: ours("Lognormal", sp.log(scale), s),
    "pareto": lambda b, scale: ours("Pareto", b, scale),
    "lomax": lambda c, scale: ours("Lomax", c, scale),
    "burr12": lambda c, d, scale: ours("Burr", c, d, scale),
    "fisk": lambda c, scale: ours("LogLogistic", c, scale),
    "invweibull": lambda c, scale: ours("Frechet", c, scale),
    "gompertz": lambda c, scale: ours("Gompertz", c, 1 / scale),
    "invgauss": lambda mu, scale: ours("InverseGaussian", mu * scale, scale),
    "wald": lambda scale: ours("InverseGaussian", scale, scale),
    "invgamma": lambda a, scale: ours("InverseGamma", a, scale),
    "fatiguelife": lambda c, scale: ours("BirnbaumSaunders", c, scale),
}
# Each takes the shapes. SciPy's negative binomial counts the failures, and ours the trials.
_COUNTING: dict[str, Callable[..., Any]] = {
    "bernoulli": lambda p: ours("Bernoulli", p),
    "binom": lambda n, p: ours("Binomial", n, p),
    "poisson": lambda mu: ours("Poisson", mu),
    "geom": lambda p: ours("Geometric", p),
    "nbinom": lambda n, p: ours("Shifted", ours("NegativeBinomial", n, p), -n),
    "randint": _uniform_on_integers,
}
# The classes that SciPy has had since 1.15, each with its parameters.
_CLASSES = {"Normal": ("Normal", "mu", "sigma"), "StandardNormal": ("Normal", "mu", "sigma")}
_CLASSES |= {"Uniform": ("Uniform", "a", "b"), "Binomial": ("Binomial", "n", "p")}


def law_of(law: Any) -> Any:
    """
    >>> from scipy import stats
    >>> law_of(stats.weibull_min(2, loc=5, scale=100))
    Shifted(Weibull(2, 100), 5)
    """
    from scipy import stats

    if type(law).__name__ in _CLASSES:
        name, *parameters = _CLASSES[type(law).__name__]
        return ours(name, *(_number(getattr(law, parameter)) for parameter in parameters))
    family, is_frozen = getattr(law, "dist", law), hasattr(law, "dist")
    if hasattr(family, "xk"):  # rv_discrete(values=...)
        return _shifted(ours("Discrete", list(zip(family.xk, family.pk, strict=True))), _given(law)["loc"])
    name = getattr(family, "name", type(law).__name__)
    # A user's own subclass may have any name.
    if name not in {*_PLACED, *_SCALED, *_COUNTING} or type(family) is not type(getattr(stats, name)):
        raise InputError(f"SciPy's law '{name}' is of a family that symcascade lacks; state it with Density or Cdf")
    if not is_frozen:
        raise InputError(f"scipy.stats.{name} is a family; call it with its parameters, as in {name}(...)")
    with located(f"scipy.stats.{name}"):
        *shapes, loc, scale = _given(law).values()
        if not scale > 0:
            raise InputError(f"the scale must be positive, not {scale}")
        if name in _PLACED:
            return _PLACED[name](*shapes, loc, scale)
        return _shifted(_SCALED[name](*shapes, scale) if name in _SCALED else _COUNTING[name](*shapes), loc)


def _given(law: Any) -> dict[str, sp.Expr]:
    """The shapes, the location and the scale, in that order."""
    shapes = getattr(law, "dist", law).shapes or ""
    names = [*shapes.replace(",", " ").split(), "loc", "scale"]
    given = {"loc": 0, "scale": 1} | dict(zip(names, getattr(law, "args", ()), strict=False)) | getattr(law, "kwds", {})
    return {name: _number(given[name]) for name in names}


def _number(value: Any) -> sp.Expr:
    if np.ndim(value):
        raise InputError("a SciPy law with an array for a parameter is several laws; give one, or use a symbol")
    return scalar(np.asarray(value)[()], Scope(), "a parameter")


def _shifted(law: Any, by: sp.Expr) -> Any:
    return law if by == 0 else ours("Shifted", law, by)
