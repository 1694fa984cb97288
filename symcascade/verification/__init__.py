"""Testing a formula against its model's definition and against a simulation."""

from symcascade.verification.verdict import verify

__all__ = ["verify"]
