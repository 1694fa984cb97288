"""Rounding bounds for functions whose slopes have no simple bound, found by moving each argument."""

from typing import Any

import sympy as sp

from symcascade.expressions.special.record import Errors

# An argument is moved by so many times its own error, so that the change stands clear of the function's roundings.
_STRIDE = 32
# Beside a singularity the slope at the point exceeds that of the chord.
_SAFETY = 2


def inherited(errors: Errors, node: Any, *args: sp.Expr, fixed: int = 0, way: int = -1) -> sp.Expr:
    """The absolute error that a function takes from its arguments, but for the first `fixed`, which are whole.

    Each is moved down, or with `way` 1 up, whichever keeps it in the domain.
    """
    value, total = node(*args), sp.S.Zero
    for position in range(fixed, len(args)):
        if (error := errors.absolute(args[position])) != 0:
            moved = errors.moved(args[position], way * _STRIDE * error)
            change = node(*args[:position], moved, *args[position + 1 :]) - value
            total += _SAFETY * errors.magnitude(change) / (_STRIDE * errors.unit)
    return total


def inherited_share(errors: Errors, node: Any, *args: sp.Expr) -> sp.Expr:
    """The same as a relative error, for a function of positive numbers."""
    return errors.share(inherited(errors, node, *args, way=1), node(*args))
