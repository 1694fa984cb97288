"""Reading formulas as people paste them: LaTeX, plain text, and Unicode from a PDF or a word processor.

Nothing is guessed in silence. What could be read in two ways is refused, with the place and the cause, or is read in
the usual way with a doubt, on which no refutation may rest.
"""

from symcascade.notation.pasted.conditions import Condition
from symcascade.notation.pasted.members import Member
from symcascade.notation.pasted.statement import Statement, read_statement

__all__ = ["Condition", "Member", "Statement", "read_statement"]
