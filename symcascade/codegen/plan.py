"""The numerical plan: straight-line routines over a few kernels, which each target supplies."""

from __future__ import annotations

from collections.abc import Iterable
from dataclasses import dataclass, field
from typing import Any

import sympy as sp

from symcascade.core.ranges import Range
from symcascade.expressions import nodes

Line = tuple[sp.Symbol, sp.Expr]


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


@dataclass(frozen=True)
class Method:
    """A numerical method, in the words of a generated function's documentation."""

    words: str
    costly: bool = False  # a formula is worth trying first
    declines: bool = False  # it may give NaN at a valid point, so another route is worth having


DIAGRAM = Method("a decision diagram that carries the chances of working and of failing")
KERNEL_METHODS = {
    "rising": Method("the trapezoidal rule on nodes that double, where 1 - exp(-2x) follows from 1 - exp(-x)"),
    "quadrature": Method("double-exponential quadrature of the defining integral", costly=True, declines=True),
    "series": Method("a sum taken term by term", costly=True, declines=True),
    "transient": Method("uniformisation and squaring of a non-negative matrix", costly=True),
    "stepped": Method("squaring of the transition matrix", costly=True),
    **dict.fromkeys(("root", "infimum"), Method("bisection", costly=True, declines=True)),
    "crossing": Method("a bracket that closes in on the level", costly=True, declines=True),
    "first_count": Method("a search over the integers", declines=True),
    "least": Method("a search over the integers"),
    "inverse_laplace": Method("numerical inversion of the Laplace transform", costly=True, declines=True),
    "enough_of": Method("a recursion over the members that subtracts nothing"),
    "long_run": Method("state elimination without subtraction"),
    "normal_product": Method("the trapezoidal rule, out from the peak of a product of normal tails", declines=True),
    **dict.fromkeys(("in_a_stay", "in_a_pause"), Method("the terms of the sum over delays that count", declines=True)),
    **dict.fromkeys(
        ("done_without_repair", "done_with_fixed_repair", "done_with_random_repair"),
        Method("the sum over delays, or the leading pole of the transform where that would cancel", declines=True),
    ),
    "gamma_renewals": Method("a sum of gamma tails, or the poles and the cut of the transform", declines=True),
    "sweep": DIAGRAM,
}


@dataclass
class Routine:
    name: str
    about: str
    parameters: list[sp.Symbol]
    lines: list[Line]
    value: sp.Expr
    # A bound on the rounding error, in units of the last place of 1; the value is kept only if that is small.
    error: sp.Expr | None = None
    # The variable of an integrand or a term, whose further parameters arrive as one vector.
    variable: sp.Symbol | None = None
    method: Method | None = None
    # Whether a route that subtracts less stands behind this one, which is then held to a stricter bound.
    backed: bool = False
    # Those of its parameters that are arrays of members.
    families: list[sp.Symbol] = field(default_factory=list)

    @property
    def expressions(self) -> list[sp.Expr]:
        return [self.value, self.error or sp.S.Zero, *(value for _, value in self.lines)]


@dataclass(frozen=True)
class Table:
    """Constants of the module: the numbers of a sample, or the `indices` of a decision diagram."""

    values: Any
    indices: bool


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
    # The arguments that are arrays of members.
    families: list[sp.Symbol] = field(default_factory=list)
    # Each size that may be left out, with the family whose length gives it, and what is added to that length.
    counted: dict[sp.Symbol, tuple[sp.Symbol, int]] = field(default_factory=dict)


@dataclass
class Library:
    """The routines, kernels and tables that some routes need."""

    routines: list[Routine] = field(default_factory=list)
    kernels: set[str] = field(default_factory=set)
    tables: dict[str, Table] = field(default_factory=dict)

    def needed_by(self, routes: Iterable[Routine], checks: Iterable[Check] = ()) -> Library:
        routines = {routine.name: routine for routine in self.routines}
        names: set[str] = set()
        queue = [route.expressions for route in routes] + [[check.expr] for check in checks]
        for expressions in queue:
            new = {node.name for node in nodes.parts(sp.Tuple(*expressions), (Call, Name))} - names
            names |= new
            queue += [routines[name].expressions for name in new if name in routines]
        tables = {name: table for name, table in self.tables.items() if name in names}
        return Library([r for r in self.routines if r.name in names], names - routines.keys() - tables.keys(), tables)

    @property
    def methods(self) -> list[Method]:
        of_kernels = [method for name, method in KERNEL_METHODS.items() if name in self.kernels]
        return list(dict.fromkeys(of_kernels + [routine.method for routine in self.routines if routine.method]))
