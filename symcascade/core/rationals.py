"""The fractions of other libraries, as SymPy's."""

from typing import Any

import sympy as sp


def rational(fraction: Any) -> sp.Rational:
    """Of anything with a numerator and a denominator, such as Python's fractions and GMP's.

    >>> from fractions import Fraction
    >>> rational(Fraction(6, 8))
    3/4
    """
    return sp.Rational(int(fraction.numerator), int(fraction.denominator))
