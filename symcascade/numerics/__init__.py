"""Evaluation to any precision. It knows nothing of the algebra, so it can check it.

- `evaluate` is the way in, and `precision` repeats a pass until its digits are right.
- A pass walks the expression in `frames`, on mpmath's numbers, noting what cancels.
- What an iteration evaluates many times becomes `closures` on MPFR's `floats`.
- `marks` and `layout` say where such a function breaks or peaks, for `quadrature` and `series`.
- `expansion` makes the `power_series` from which come `coefficients`, and the delays that `laplace` inverts.
"""
