"""Judging someone's own formula or number against a derivation, and saying where it went wrong."""

from symcascade.claims.verdict import judge

__all__ = ["judge"]
