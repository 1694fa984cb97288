"""A module that is too large to write out, in words."""

from __future__ import annotations

from typing import NamedTuple

from symcascade.expressions.unsolved import Module
from symcascade.printing.text import tex_text
from symcascade.structures.boolean import Structure, Variable
from symcascade.structures.decomposition import unsigned

_LONGEST_NAME = 24


class Words(NamedTuple):
    """In either spelling, each # stands for the name of an inner module."""

    text: str
    latex: str


def module_words(node: Module, gate: Structure, title: str | None, parts: int, shown: int, others: int) -> Words:
    """A gate of a module, which is made of so many parts, of inner modules that are shown, and of others."""
    labels, side = dict(node.labels), unsigned(node.structure)[1]
    noun, states = ("event", ("does not occur", "occurs")) if labels else ("part", ("works", "fails"))
    subject = "the top event" if labels else "the structure"
    if len(gate.variables) < len(node.structure.variables):
        subject = "an inner gate" if labels else "the module"
    head = f"{_short(title or subject)} {states[side]}"
    certain = [v for v in gate.variables if 0 in node.chances[v]]
    if len(certain) == 1 and (name := labels.get(Variable((), certain[0]).digest)):
        head += f" if {_short(name)} {states[node.chances[certain[0]][0] == 0]}"
    before = [_counted(parts, noun)] if parts else []
    after = [_counted(others, "more module" if shown else "module")] if others else []
    texts = [*before, *["#"] * shown, *after]
    spelt = [item if item == "#" else rf"\text{{{item}}}" for item in texts]
    inside = r",\ ".join(spelt)
    return Words(f"Pr({head}; {', '.join(texts)})", rf"\Pr\{{\text{{{tex_text(head)}}};\ {inside}\}}")


def whole_words(node: Module) -> Words:
    structure = unsigned(node.structure)[0]
    return module_words(node, structure, dict(node.labels).get(structure.digest), len(structure.variables), 0, 0)


def holds_or_fails(structure: Structure) -> str:
    return ("holds", "fails")[unsigned(structure)[1]]


def _short(name: str) -> str:
    name = "".join(mark if mark.isprintable() else "?" for mark in name)
    return name if len(name) <= _LONGEST_NAME else f"{name[: _LONGEST_NAME - 3]}..."


def _counted(count: int, noun: str) -> str:
    return f"{count:,} {noun}{'s' * (count != 1)}"
