"""Letters that stand for special functions by custom. A symbol or a function of the same name always outranks them."""

from __future__ import annotations

from collections.abc import Callable
from dataclasses import dataclass

import sympy as sp

from symcascade.expressions import nodes, special
from symcascade.notation.functions import FUNCTIONS


@dataclass(frozen=True)
class Convention:
    """`build` takes the subscript, if there is one, and then the arguments.

    Where papers use the letter for other things too, `cue` is a pattern for the words that announce this meaning.
    """

    meaning: str
    build: Callable[..., sp.Expr]
    cue: str = ""

    @property
    def unannounced(self) -> str:
        """The doubt where a paper does not say what the letter means."""
        return f"a letter was read as {self.meaning}, and the text does not say that it is"

    @property
    def shadowed(self) -> str:
        """The doubt where a symbol of the model has the same letter."""
        return f"a symbol of the model has the letter of {self.meaning}, and was read in its place"


def _named(name: str) -> Callable[..., sp.Expr]:
    return FUNCTIONS[name].build


def _normal_density(x: sp.Expr) -> sp.Expr:
    return sp.exp(-(x**2) / 2) / sp.sqrt(2 * sp.pi)


_NORMAL = r"normal\b|gauss"
_LAMBERT = Convention("Lambert's W", _named("lambert_w"), "lambert")
_LAMBERT_BRANCH = Convention("Lambert's W", lambda branch, x: _named("lambert_w")(x, branch), "lambert")
_DIGAMMA = Convention("the digamma function", _named("digamma"), r"(di|tri|poly)-?gamma|psi.function")

# By the letter, whether it has a subscript, and the number of its arguments.
CONVENTIONS = {
    ("Gamma", False, 1): Convention("the gamma function", _named("gamma")),
    ("Gamma", False, 2): Convention(
        "the upper incomplete gamma function", _named("upper_gamma"), r"(upper|complementary)\W+incomplete"
    ),
    ("gamma", False, 2): Convention("the lower incomplete gamma function", _named("lower_gamma"), r"incomplete"),
    ("B", False, 2): Convention("the beta function", _named("beta")),
    ("C", False, 2): Convention("a binomial coefficient", _named("binomial"), "binomial coefficient"),
    ("T", False, 2): Convention("Owen's T", _named("owens_t"), "owen"),
    ("I", True, 2): Convention(
        "the regularised incomplete beta function", lambda x, a, b: _named("beta_i")(a, b, x), r"incomplete\s+beta"
    ),
    ("I", True, 1): Convention("a modified Bessel function", _named("bessel_i"), "bessel"),
    ("K", True, 1): Convention("a modified Bessel function", _named("bessel_k"), "bessel|macdonald"),
    ("E", True, 1): Convention("the exponential integral", _named("expint"), r"exponential\s+integral"),
    ("W", False, 1): _LAMBERT,
    ("W", True, 1): _LAMBERT_BRANCH,
    ("psi", False, 1): _DIGAMMA,
    ("Psi", False, 1): _DIGAMMA,
    ("psi", True, 1): Convention("a polygamma function", _named("polygamma"), _DIGAMMA.cue),
    ("zeta", False, 1): Convention("Riemann's zeta function", _named("zeta"), "riemann|zeta.function"),
    ("Phi", False, 1): Convention("the standard normal distribution", _named("Phi"), _NORMAL),
    ("Phiinv", False, 1): Convention("the standard normal quantile", _named("probit"), _NORMAL),
    ("phi", False, 1): Convention("the standard normal density", _normal_density, _NORMAL),
    ("H", True, 0): Convention("a harmonic number", _named("harmonic"), r"harmonic\s+(number|sum)"),
    ("gamma", False, 0): Convention(
        "Euler's constant", _named("euler_gamma"), r"euler\W*(s\s+)?(constant|masch|gamma)"
    ),
}
EULER = "γ was read as Euler's constant"
_NEAR_EULER = (type(sp.EulerGamma), special.Polygamma, special.Harmonic, special.ExpInt)
_KINDS = {
    ("W", False, 1): special.LambertW,
    ("psi", False, 1): special.Polygamma,
    ("psi", True, 1): special.Polygamma,
    ("zeta", False, 1): special.Zeta,
    ("H", True, 0): special.Harmonic,
    ("E", True, 1): special.ExpInt,
    ("K", True, 1): (special.BesselI, special.BesselK),
}


def is_live(doubt: str, context: sp.Basic) -> bool:
    """Whether a doubt about a letter stands, given the functions that the two sides hold.

    >>> is_live(EULER, sp.log(2)), is_live(EULER, special.Harmonic(sp.Symbol("n")))
    (True, False)
    """
    if doubt == EULER:
        return not nodes.parts(context, _NEAR_EULER)
    shadowing = [key for key, convention in CONVENTIONS.items() if convention.shadowed == doubt]
    return not shadowing or any(nodes.parts(context, _KINDS[key]) for key in shadowing if key in _KINDS)
