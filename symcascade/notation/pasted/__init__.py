"""Reading formulas as people paste them: LaTeX, plain text, and Unicode from a PDF or a word processor.

Nothing is guessed. What could be read in two ways is refused, with the place and the cause.
"""

from symcascade.notation.pasted.statement import Member, Statement, read_statement

__all__ = ["Member", "Statement", "read_statement"]
