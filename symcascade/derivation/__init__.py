"""The Derivation, which is what every measure returns."""

from symcascade.derivation.facade import Derivation, as_derivation
from symcascade.derivation.steps import Step

__all__ = ["Derivation", "Step", "as_derivation"]
