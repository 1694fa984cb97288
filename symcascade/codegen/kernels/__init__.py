"""The numerical kernels of generated code, as ordinary source that can be linted, imported and tested.

A generated module holds a copy of those that it needs. They come in three dialects, which share `constants.py`:

- `scalar` computes one point in doubles. Numba compiles it as it stands, and `codegen.translation` turns it into C,
  so it keeps to the part of Python that the translator describes.
- `arrays` is for NumPy. A kernel that it lacks is taken from `scalar`, point by point.
- `precise` is for mpmath.
"""
