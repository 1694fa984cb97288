"""Kernels for mpmath. One that has no value raises ArithmeticError."""
