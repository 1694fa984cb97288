"""Adding routines and tables to a module's library."""

from __future__ import annotations

from abc import ABC, abstractmethod
from collections.abc import Iterable
from itertools import chain, count
from typing import Any

import sympy as sp

from symcascade.codegen.bundling import POINTWISE_PREFIX, PRECISE_PREFIX
from symcascade.codegen.catalogue import Dialect, everything
from symcascade.codegen.plan import Call, Library, Line, Magnitude, Method, Name, Routine, Table, Vector, call
from symcascade.codegen.scheduling import as_it_stands, scheduled
from symcascade.codegen.targets import Target
from symcascade.core.scope import active
from symcascade.expressions import nodes
from symcascade.expressions.nodes import free


class Builder(ABC):
    """Builds the routines of one result, whose name is the `stem` of theirs. Calling it lowers an expression."""

    def __init__(self, library: Library, stem: str, target: Target) -> None:
        self.library, self.target, self.precise = library, target, target.precise
        like_a_kernel = f"_{stem}_".startswith((PRECISE_PREFIX, POINTWISE_PREFIX))
        self.stem = f"of_{stem}" if like_a_kernel else stem
        self._written: dict[tuple[Any, ...], Routine] = {}

    @abstractmethod
    def __call__(self, expr: sp.Expr) -> sp.Expr:
        """The expression in arithmetic, the target's functions, and calls."""

    def _name(self, kind: str) -> str:
        taken = {*(r.name for r in self.library.routines), *self.library.tables, *(d.name for d in everything())}
        candidates = (f"{self.stem}_{kind}{number}" for number in chain([""], count(2)))
        return next(name for name in candidates if name not in taken)

    def _is_lazy(self, line: sp.Expr) -> bool:
        """In doubles only a slow line need wait for its branch, but mpmath raises an error where one has no value."""
        return self.precise or any(not isinstance(part, Magnitude) for part in nodes.parts(line, (Call, sp.Function)))

    def routine(self, kind: str, about: str, parameters: list[sp.Symbol], outputs: list[sp.Expr]) -> Routine:
        """A routine of lowered outputs: a value, and perhaps a bound on its error."""
        lazy = None if self.target.dialect is Dialect.ARRAYS else self._is_lazy
        lines, (value, *error) = scheduled(outputs, lazy)
        self.library.routines.append(Routine(self._name(kind), about, parameters, lines, value, *error))
        self.library.routines[-1].families = [symbol for symbol in parameters if symbol in active().families]
        return self.library.routines[-1]

    def written(
        self, kind: str, method: Method, given: Iterable[tuple[sp.Expr, sp.Symbol]], lines: list[Line], value: sp.Expr
    ) -> sp.Expr:
        """A call of a routine made of those of the lines that the value needs. `given` names its arguments."""
        needed, kept = set(free(value)), []
        for name, line in reversed(lines):
            if name in needed:
                needed |= free(line)
                kept.append((name, line))
        used = {symbol: expr for expr, symbol in given if symbol in needed}
        # One structure or chain is often needed at several arguments, and one routine serves them all.
        places = {name: sp.Symbol(f"#{i}") for i, name in enumerate([*used, *(name for name, _ in kept)])}
        shape = (len(used), *(expr.xreplace(places) for expr in (value, *(line for _, line in kept))))
        if shape not in self._written:
            about = f"By {method.words}."
            self._written[shape] = Routine(self._name(kind), about, list(used), kept[::-1], value, method=method)
            self.library.routines.append(self._written[shape])
        return call(self._written[shape].name, *map(self, used.values()))

    def table(self, values: Any, indices: bool = False) -> sp.Expr:
        name = next((name for name, table in self.library.tables.items() if table.values is values), None)
        name = name or self._name("diagram" if indices else "sample")
        self.library.tables[name] = Table(values, indices)
        return Name(nodes.Data(name))

    def functions_of(self, x: sp.Dummy, **bodies: tuple[str, sp.Expr]) -> list[sp.Expr]:
        """Routines of x, each given by kind as (about, body), and then the vector of what does not change with x."""
        hoisting = _Hoisting(x, into_branches=not self.precise)
        values = [hoisting(self(body)) for _, body in bodies.values()]
        mentioned = free(sp.Tuple(*values))
        loose = sorted(mentioned - {x, *hoisting.fixed.values()}, key=sp.default_sort_key)
        fixed = {part: name for part, name in hoisting.fixed.items() if name in mentioned} | {s: s for s in loose}
        names = []
        for (kind, (about, _)), value in zip(bodies.items(), values, strict=True):
            routine = self.routine(kind, about, list(fixed.values()), [value])
            routine.variable = x
            names.append(Name(nodes.Data(routine.name)))
        return [*names, Vector(*fixed)]


class _Hoisting:
    """Names what does not change with x. In mpmath that stops at a branch, which may raise where it is not taken."""

    def __init__(self, x: sp.Dummy, into_branches: bool) -> None:
        self.x, self.into_branches = x, into_branches
        self.fixed: dict[sp.Expr, sp.Symbol] = {}
        self.done: dict[sp.Expr, sp.Expr] = {}

    def __call__(self, part: sp.Expr) -> sp.Expr:
        if part not in self.done:
            self.done[part] = self._hoisted(part)
        return self.done[part]

    def _hoisted(self, part: sp.Expr) -> sp.Expr:
        if isinstance(part, Name) or (not part.args and not part.is_Symbol) or part == self.x:
            return part
        if self.x not in free(part) and not isinstance(part, Vector):
            return self.fixed.setdefault(part, part if part.is_Symbol else sp.Dummy("c"))
        if isinstance(part, nodes.Cases) and not self.into_branches:
            return nodes.Cases(self(part.args[0]), *part.args[1:])
        if part.is_Add or part.is_Mul:
            steady, moving = sp.sift(part.args, lambda arg: self.x not in free(arg), binary=True)
            if steady:
                return part.func(self(part.func(*steady, evaluate=False)), *map(self, moving), evaluate=False)
        return as_it_stands(part, [self(arg) for arg in part.args])
