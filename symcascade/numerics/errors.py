"""The ways in which an evaluation fails. Callers tell them apart by class, never by message."""

from symcascade.core.errors import EvaluationError


class Unsettled(EvaluationError):
    """A quadrature, a series or another iteration did not converge."""


class Diverges(Unsettled):
    """An integral or a series grows without bound."""


class InversionFailed(Unsettled):
    """The numerical inversion of a Laplace transform did not converge, or cannot be trusted."""


class Cancelled(EvaluationError):
    """Everything cancels, as far as the precision may be raised: the value is zero, or too small to tell."""
