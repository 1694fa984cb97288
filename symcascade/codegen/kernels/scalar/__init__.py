"""Kernels for one point in doubles: the one source of the Numba and C targets."""
