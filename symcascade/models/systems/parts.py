"""The parts of a structure, and how a nest of them becomes one Boolean function of independent leaves."""

from __future__ import annotations

from collections.abc import Callable, Mapping
from typing import Any

import sympy as sp

from symcascade.algebra.polynomials import chances, of_copies
from symcascade.core import limits
from symcascade.core.errors import InputError, LimitError
from symcascade.core.ranges import PROBABILITY
from symcascade.expressions import nodes
from symcascade.expressions.special import BetaI
from symcascade.expressions.unsolved import Expectation
from symcascade.models.base import Model, parameter
from symcascade.models.laws.law import Law, Tails, life_law
from symcascade.models.process import Process
from symcascade.notation.interpreter import Interpreter
from symcascade.result import Quantity
from symcascade.structures.boolean import FALSE, TRUE, Not, Structure, Variable

# How a measure sees one leaf: the chances that it works and that it does not.
View = Callable[[Any], Tails]
_INCIDENTAL = ("_scope", "_call")


class Bounded(Model):
    """A part whose reliability is known only between bounds."""

    def _bound(self, t: sp.Expr, upper: bool) -> Tails:
        raise NotImplementedError


class Composite(Law):
    """A part that is made of others."""

    def _compose(self, leaves: Leaves) -> Structure:
        raise NotImplementedError


def adopt_part(owner: Model, part: Any) -> Any:
    """A law, a bounded part, or a plain probability of working."""
    if isinstance(part, str):
        part = Interpreter().run(part)
    if isinstance(part, Bounded):
        return owner._adopt(part, Bounded, "part")
    if isinstance(part, Model):
        return life_law(owner, part, "part")
    return parameter(part, owner._scope, f"a part of {type(owner).__name__}, if it is not a law,", PROBABILITY)


class Copies:
    """A leaf: at least k of n independent copies of a part, where n is a symbol or large."""

    def __init__(self, k: sp.Expr, n: sp.Expr, part: Any) -> None:
        self.k, self.n, self.inner = k, n, Leaves()
        self.structure = self.inner.add(part)
        if self.inner.named:
            raise InputError("a named Unit is one physical unit, so it cannot be among a symbolic number of copies")

    def chances(self, view: View) -> Tails:
        k, n, (p, q) = self.k, self.n, (side.lemma() for side in self.inner.chances(self.structure, view))
        works, fails = of_copies(k, n, (p.formula, q.formula))
        return Quantity(works, BetaI(k, n - k + 1, p.definition)), Quantity(fails, BetaI(n - k + 1, k, q.definition))


class Leaves:
    """The independent leaves of a structure. `forced` holds named units that are taken as working or failed."""

    def __init__(self, forced: Mapping[str, bool] | None = None) -> None:
        self.parts: list[Any] = []
        self.named: dict[str, tuple[Any, Structure]] = {}
        self.forced = forced or {}

    def add(self, part: Any) -> Structure:
        if isinstance(part, Composite):
            return part._compose(self)
        limits.within(len(self.parts) + 1, limits.PARTS, "the number of parts", "use copies= for like parts")
        self.parts.append(part)
        return Variable((), len(self.parts) - 1)

    def add_named(self, name: str, part: Any) -> Structure:
        if name not in self.named:
            self.named[name] = part, self.add(part)
        known, structure = self.named[name]
        if known is not part and _identity(known) != _identity(part):
            raise InputError(f"the unit '{name}' is given two different parts: {known} and {part}")
        return structure if name not in self.forced else TRUE if self.forced[name] else FALSE

    def every_part(self) -> list[Any]:
        return [p for part in self.parts for p in (part.inner.every_part() if isinstance(part, Copies) else [part])]

    def seen(self, view: View) -> list[Tails]:
        known: dict[int, Tails] = {}
        for part in self.parts:
            if id(part) not in known:
                plain = isinstance(part, sp.Expr)
                tails = (
                    (Quantity.of(part), Quantity.of(1 - part))
                    if plain
                    else part.chances(view)
                    if isinstance(part, Copies)
                    else view(part)
                )
                known[id(part)] = tails
        return [known[id(part)] for part in self.parts]

    def chances(self, structure: Structure, view: View) -> Tails:
        return expectation(structure, self.seen(view))


def expectation(structure: Structure, seen: list[Tails], derive: bool = True) -> Tails:
    """The chances that a structure holds and that it fails, given those of its leaves; or just their definitions."""
    if isinstance(structure, Variable):
        return seen[structure.number]
    defined = [(p.definition, q.definition) for p, q in seen]
    holds, fails = (Expectation(nodes.Data(s), defined) for s in (structure, Not((structure,))))
    if not derive:
        return Quantity.of(holds), Quantity.of(fails)
    try:
        works, broken = chances(structure, [(p.formula, q.formula) for p, q in seen])
    except LimitError:
        shown = [(p.formula, q.formula) for p, q in seen]
        works, broken = (Expectation(node.args[0], shown) for node in (holds, fails))
    return Quantity(works, holds), Quantity(broken, fails)


def _identity(part: Any) -> Any:
    """What makes two mentions the same part, however their arguments were spelt."""
    if isinstance(part, list | tuple):
        return [_identity(item) for item in part]
    if isinstance(part, Process):
        return part.moves, part.start
    if isinstance(part, Model):
        return type(part), {name: _identity(value) for name, value in vars(part).items() if name not in _INCIDENTAL}
    return part
