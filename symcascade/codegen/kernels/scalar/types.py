"""The types that a scalar kernel may take, besides float, int and bool."""

from collections.abc import Callable, Sequence
from typing import Any

import numpy as np

# Numbers, given as a tuple. Numba compiles a kernel for each length, and C is passed the length where it is used.
Vector = Sequence[float]
# A routine of the generated module, of one variable and a vector of what does not change with it.
Function = Callable[[float, Vector], float]
# Constant tables of the generated module.
Table = Sequence[float]
Indices = Sequence[int]
# Room to work in, from np.zeros.
Work = np.ndarray[Any, Any]
