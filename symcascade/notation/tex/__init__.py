"""The little of TeX that it takes to find a paper's formulas: comments, macros and included files. No TeX is run."""

from symcascade.notation.tex.expansion import Expander
from symcascade.notation.tex.pieces import Piece, joined

__all__ = ["Expander", "Piece", "joined"]
