"""The numerical plan: straight-line routines over a few kernels, which each target's template supplies."""

from __future__ import annotations

from collections import Counter
from collections.abc import Iterable
from dataclasses import dataclass, field
from typing import Any

import sympy as sp

from symcascade.core.ranges import Range
from symcascade.expressions import nodes

_LINE_SIZE = 22


class Unsupported(Exception):
    """This form of the result cannot be computed by the target."""


class Call(nodes.Node):
    """Call(name, *arguments) of a kernel or a routine."""

    name = property(lambda self: self.args[0].value)


class Vector(nodes.Node):
    """Several numbers, passed as one argument."""


class Name(nodes.Node):
    """A routine or a table, passed as an argument."""

    name = property(lambda self: self.args[0].value)


class Magnitude(sp.Function):
    """The absolute value. SymPy's own splits a symbol into real and imaginary parts."""


def call(name: str, *arguments: Any) -> sp.Expr:
    return Call(nodes.Data(name), *arguments)


@dataclass
class Routine:
    """`variable` is set for an integrand or a term, whose further parameters arrive as one vector."""

    name: str
    about: str
    parameters: list[sp.Symbol]
    lines: list[tuple[sp.Symbol, sp.Expr]]
    value: sp.Expr
    # A bound on the rounding error, in units of the last place of 1; the value is kept only if that is small.
    error: sp.Expr | None = None
    variable: sp.Symbol | None = None
    # Whether another route stands behind this one. If so, it is held to a stricter bound, and a 0 is not believed.
    backed: bool = False


@dataclass(frozen=True)
class Check:
    """An expression that must lie in a range, unless one of the `optional` symbols was left out."""

    expr: sp.Expr
    span: Range
    optional: tuple[sp.Symbol, ...] = ()


@dataclass
class Function:
    """One result. Its routes are tried in order; `precise` ones are in mpmath, for where doubles cannot serve."""

    name: str
    about: list[str]
    arguments: list[sp.Symbol]
    optional: list[sp.Symbol]
    checks: list[Check]
    routes: list[Routine]
    precise: list[Routine] = field(default_factory=list)


@dataclass
class Library:
    """The routines, kernels and tables that some routes need."""

    routines: list[Routine] = field(default_factory=list)
    kernels: set[str] = field(default_factory=set)
    tables: dict[str, Any] = field(default_factory=dict)

    def needed_by(self, routes: Iterable[Routine]) -> Library:
        by_name, names, queue = {routine.name: routine for routine in self.routines}, set[str](), list(routes)
        for routine in queue:
            everything = sp.Tuple(routine.value, routine.error or 0, *(value for _, value in routine.lines))
            new = {node.name for node in nodes.parts(everything, (Call, Name))} - names
            names |= new
            queue += [by_name[name] for name in new if name in by_name]
        tables = {name: table for name, table in self.tables.items() if name in names}
        return Library([r for r in self.routines if r.name in names], names - by_name.keys() - tables.keys(), tables)


def scheduled(outputs: list[sp.Expr]) -> tuple[list[tuple[sp.Symbol, sp.Expr]], list[sp.Expr]]:
    """Lines that name what is used twice or is long, and the outputs in those names.

    Nothing is drawn out of a branch, which may be undefined where it is not taken. Whole powers become products.
    """
    uses: Counter[sp.Basic] = Counter()

    def children(part: sp.Basic) -> tuple[sp.Basic, ...]:
        if isinstance(part, nodes.Cases):
            return part.args[:1]
        if part.is_Pow and part.exp.is_Integer and 1 < abs(part.exp) <= 1000:
            n = abs(part.exp)
            halves = (n // 2, n - n // 2) if part.exp > 0 else (n,)
            return tuple(part.base if half == 1 else sp.Pow(part.base, half, evaluate=False) for half in halves)
        return part.args

    queue = list(outputs)
    for part in queue:
        uses[part] += 1
        queue += children(part) if uses[part] == 1 else ()
    lines: list[tuple[sp.Symbol, sp.Expr]] = []
    done: dict[sp.Basic, sp.Basic] = {}

    def named(value: sp.Expr, name: str = "") -> sp.Symbol:
        lines.append((sp.Dummy(name), value))
        return lines[-1][0]

    def visit(part: sp.Basic) -> sp.Basic:
        if part in done or not part.args or isinstance(part, Name):
            return done.get(part, part)
        args = [visit(child) for child in children(part)]
        if isinstance(part, nodes.Cases):
            value = nodes.Cases(args[0], *(branch.xreplace(done) for branch in part.args[1:]))
        elif part.is_Pow and children(part) != part.args:
            value = sp.Mul(*args, evaluate=False) if part.exp > 0 else sp.Pow(args[0], -1, evaluate=False)
            value = (
                named(value, f"{part.base.name}_pow{part.exp}" if part.base.is_Symbol and part.base.name else "")
                if part.exp > 0
                else value
            )
        elif part.is_Add or part.is_Mul:
            while len(args) > 2 and sum(map(nodes.size, args)) > 2 * _LINE_SIZE:
                cut = next(n for n in range(2, len(args) + 1) if sum(map(nodes.size, args[:n])) > _LINE_SIZE)
                args = [*args[cut:], named(part.func(*args[:cut], evaluate=False))]
            value = part.func(*args, evaluate=False) if len(args) > 1 else args[0]
        else:
            value = (
                part.func(*args, evaluate=False)
                if isinstance(part, sp.Pow | sp.Function | sp.Max | sp.Min)
                else part.func(*args)
            )
        cheap = (part.is_Pow and part.exp == -1) or (part.is_Mul and len(part.args) == 2 and part.args[0] == -1)
        shared = uses[part] > 1 and not cheap and not isinstance(part, Vector)
        long = nodes.size(value) > _LINE_SIZE and not isinstance(part, Vector) and part not in outputs
        done[part] = named(value) if value.args and (shared or long) else value
        return done[part]

    return lines, [visit(output) for output in outputs]
