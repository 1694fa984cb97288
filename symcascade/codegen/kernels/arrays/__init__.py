"""Kernels for NumPy, which take arrays that broadcast."""
