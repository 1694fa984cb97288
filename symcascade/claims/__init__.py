"""Judging someone's own formula or number against a derivation, and saying where it went wrong."""

from symcascade.claims.verdict import assess, judge

__all__ = ["assess", "judge"]
