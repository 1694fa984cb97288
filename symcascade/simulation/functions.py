"""The special functions over arrays of doubles, by SciPy. They need only the few digits that a simulation has."""

from collections.abc import Callable
from functools import cache
from typing import Any

import numpy as np
import sympy as sp

from symcascade.expressions import special
from symcascade.simulation.run import Floats

_LARGEST_ARGUMENT = 1e4


@cache
def by_scipy() -> dict[Any, Callable[..., Floats]]:
    """Each function by its node. SciPy is slow to load, so that waits until a formula needs it.

    >>> by_scipy()[special.Harmonic](np.array([2.0]))
    array([1.5])
    """
    from scipy import special as library

    def upper_gamma(a: Floats, x: Floats) -> Floats:
        regularised = library.gamma(a) * library.gammaincc(a, x)
        if np.all(a > 0):
            return regularised
        if np.all((a <= 0) & (a % 1 == 0)):
            return library.expn((1 - a).astype(int), x) * x**a
        return np.where(a > 0, regularised, np.exp(-x) * library.hyperu(1 - a, 1 - a, x))

    def expint(n: Floats, x: Floats) -> Floats:
        return x ** (n - 1) * upper_gamma(1 - n, x)

    def kummer(a: Floats, b: Floats, z: Floats) -> Floats:
        """SciPy may never return from a huge argument, and a large positive one overflows in any case."""
        is_ordinary = np.abs(z) < _LARGEST_ARGUMENT
        return np.where(is_ordinary, library.hyp1f1(a, b, np.where(is_ordinary, z, 0)), np.where(z > 0, np.inf, np.nan))

    def lambert_w(x: Floats, branch: Floats) -> Floats:
        w = library.lambertw(x, branch.astype(int))
        return np.where(w.imag == 0, w.real, np.nan)

    return {
        special.Polygamma: library.polygamma,
        special.Harmonic: lambda n: library.psi(n + 1) + np.euler_gamma,
        special.Zeta: library.zeta,
        special.ExpInt: expint,
        sp.uppergamma: upper_gamma,
        special.BesselI: library.iv,
        special.BesselK: library.kv,
        special.Hyp1F1: kummer,
        special.GammaP: library.gammainc,
        special.GammaQ: library.gammaincc,
        special.BetaI: library.betainc,
        special.Phi: library.ndtr,
        special.Hyp2F1: library.hyp2f1,
        special.LambertW: lambert_w,
    }
