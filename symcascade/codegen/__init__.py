"""Standalone evaluators. One numerical plan serves every target, each a record and a template."""

from symcascade.codegen.module import Module, generate
from symcascade.codegen.targets import TARGETS

__all__ = ["TARGETS", "Module", "generate"]
