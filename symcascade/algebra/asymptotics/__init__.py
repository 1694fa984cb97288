"""Expansions as a variable grows without bound, with symbols in the exponents: the ground of limits and approximations.

- `scales` are the products of powers, logarithms and exponentials in which a series runs.
- `series` is their arithmetic, with a bound on what is left out.
- `functions` says how each special function behaves where it has no Taylor series.
- `expansion` walks an expression, and `binders` its sums, integrals and chains.
"""
