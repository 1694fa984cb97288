"""Standalone evaluators. One numerical plan serves four targets, each a template."""

from symcascade.codegen.module import TARGETS, Module, generate

__all__ = ["TARGETS", "Module", "generate"]
