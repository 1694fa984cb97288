"""Feeding arrays of any shape to a kernel."""

from collections.abc import Callable
from typing import Any

import numpy as np

Array = Any
# A routine of the generated module, of one variable and a tuple of what does not change with it.
Function = Callable[[Array, Any], Array]


def over_arrays(loop: Callable[..., None], chunk: int, *arguments: Any) -> Array:
    """Broadcast the arguments and run loop(out, *columns) a chunk at a time, so that memory stays small."""
    arrays = [np.asarray(np.nan if a is None else a, dtype=float) for a in arguments]
    out = np.empty(np.broadcast_shapes(*(a.shape for a in arrays)))
    # One chunk of a single number serves for all, and is far quicker to pass than a view that repeats it.
    single = [np.full(min(chunk, out.size), a.item()) if a.size == 1 else None for a in arrays]
    arrays = [a if a.shape == out.shape else np.broadcast_to(a, out.shape) for a in arrays]
    with np.errstate(all="ignore"):
        for start in range(0, out.size, chunk):
            part, count = slice(start, start + chunk), min(chunk, out.size - start)
            columns = (
                same[:count] if same is not None else a.reshape(-1)[part] if a.flags.c_contiguous else a.flat[part]
                for a, same in zip(arrays, single, strict=True)
            )
            loop(out.reshape(-1)[part], *columns)
    return out[()]


def in_batches(kernel: Callable[[Array], Array], batch: int, *arguments: Array) -> Array:
    """Flatten the arguments to rows of one length, and give the kernel so many points at a time."""
    shape = np.broadcast_shapes(*(np.shape(a) for a in arguments))
    rows = np.array([np.broadcast_to(a, shape).ravel() for a in arguments], dtype=float)
    parts = [kernel(rows[:, start : start + batch]) for start in range(0, rows.shape[1], batch)]
    return np.concatenate(parts).reshape(shape)


def pointwise(kernel: Callable[..., float], *arguments: Array) -> Array:
    """A scalar kernel at each point. Where Python's arithmetic raises an error, the value is NaN.

    >>> pointwise(lambda a, b: a / b, 1.0, np.array([2.0, 0.0]))
    array([0.5, nan])
    """
    arrays = np.broadcast_arrays(*(np.asarray(a, dtype=float) for a in arguments))
    out = np.full(arrays[0].shape, np.nan)
    for i, point in enumerate(zip(*(a.ravel().tolist() for a in arrays), strict=True)):
        try:
            out.flat[i] = kernel(*point)
        except (ArithmeticError, ValueError):
            continue
    return out


def by_library(trusted: Array, library: Callable[..., Array], kernel: Callable[..., float], *arguments: Array) -> Array:
    """SciPy's function where it is trusted, and a scalar kernel at the other points."""
    if np.all(trusted):
        return library(*arguments)
    trusted, *arrays = np.broadcast_arrays(trusted, *arguments)
    out = np.empty(trusted.shape)
    out[trusted] = library(*(a[trusted] for a in arrays))
    out[~trusted] = pointwise(kernel, *(a[~trusted] for a in arrays))
    return out
