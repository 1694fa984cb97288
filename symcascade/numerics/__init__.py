"""Evaluation by mpmath, to any precision. It knows nothing of the algebra, so it can check it."""
