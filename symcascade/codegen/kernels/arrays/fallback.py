"""Going on in mpmath where doubles cannot serve."""

from collections.abc import Callable, Sequence
from typing import Any

import numpy as np

from symcascade.codegen.kernels.arrays.broadcasting import Array
from symcascade.codegen.kernels.precise.settling import mp, settled


def in_mpmath(routes: Sequence[Callable[..., Any]], wanted: Array, out: Array, *columns: Array) -> None:
    """Fill in the points that doubles could not settle, one by one."""
    for i in np.flatnonzero(wanted & np.isnan(out)):
        try:
            with mp.workprec(53):
                given = [list(map(mp.mpf, x)) if x.ndim else mp.mpf(float(x)) for x in (c[i] for c in columns)]
                value = float(settled(routes, given))
        except ArithmeticError:
            continue
        out[i] = value if np.isfinite(value) else np.nan
