"""Integrals beyond exponential polynomials. Most lifetime families are a simple law seen through a monotone map.

- `terms` writes an integrand as a product of powers, so that what can cancel does.
- `changes` finds substitutions in the integrand's own parts.
- `table` has the gamma, beta, Euler and Bessel integrals, and `reductions` their elementary cases.
- `search` tries the table, substitutions, expansion and parts in turn, within a budget.
- `series` expands an integral that has no closed form.
"""
