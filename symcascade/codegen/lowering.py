"""From a formula or a definition to calls of kernels."""

from __future__ import annotations

import math
from collections.abc import Mapping
from functools import reduce
from typing import Any

import sympy as sp

from symcascade.algebra.signs import sign
from symcascade.codegen import integrals, markov, transforms
from symcascade.codegen.building import Builder
from symcascade.codegen.bundling import has_kernel
from symcascade.codegen.catalogue import Dialect, definitions
from symcascade.codegen.plan import DIAGRAM, Call, Library, Line, Magnitude, Unsupported, Vector, call
from symcascade.codegen.products import in_logarithms
from symcascade.codegen.rounding import Bounds, rest_of
from symcascade.codegen.shortcuts import Crossing, FirstCount, NormalProduct
from symcascade.codegen.targets import Target
from symcascade.core.scope import active
from symcascade.expressions import nodes
from symcascade.expressions.general import AtLeast, Member, PathSum
from symcascade.expressions.special import RECORDS, Record
from symcascade.expressions.special.record import Kernel
from symcascade.expressions.unsolved import (
    ByKernel,
    ChainNode,
    Derivative,
    Expectation,
    Infimum,
    InverseLaplace,
    Least,
    Root,
    TermWithRest,
)
from symcascade.structures.boolean import Not, Structure, Variable
from symcascade.structures.decomposition import decomposed, unsigned
from symcascade.structures.diagram import diagram

# A sum or a product of fewer parts than these is written out.
_UNROLLED = 16
# A decision diagram is written out as lines up to the first size, and held as a table up to the second.
_STRAIGHT_NODES, _TABLE_NODES = 200, 250_000
# A structure of more parts than these is taken module by module, if they nest no deeper than this.
_WHOLE_PARTS, _DEEPEST_MODULE = 60, 12
# A large number is written to so many digits.
_LARGE_DIGITS = 30
_WITHOUT_CODE = {
    Derivative: "it holds a derivative that has no formula",
    PathSum: "it is a sum over paths; give the size",
}
_SEARCHES = {Root: "root", Infimum: "infimum", Least: "least", InverseLaplace: "inverse_laplace"}


def family_of(symbol: sp.Symbol) -> sp.Symbol | None:
    """The family that it is a member of, if that family is an argument. λ₀ is none of λ₁, …, λₙ."""
    scope = active()
    for family in scope.families_of(symbol):
        pattern = scope.families[family]
        if family in scope.symbols and min(map(int, pattern.indices_in(symbol.name) or ())) >= pattern.first:
            return family
    return None


def _may_divide_by_zero(body: sp.Expr, x: sp.Symbol) -> bool:
    """Whether its parameters alone can leave it without a value. A search must not take that for a sign."""
    divisors = (power.base for power in nodes.parts(body, sp.Pow) if power.exp.is_negative)
    return any(x not in nodes.free(base) and sign(base) is None for base in divisors)


def _by_modules(node: Expectation) -> sp.Expr | None:
    """The same chance from one diagram for each module, if there are several and that makes the code much shorter."""
    structure, side = unsigned(node.structure)
    whole = decomposed(structure)
    if len(whole.pieces) < 2 or whole.size <= _STRAIGHT_NODES:
        return None
    known: dict[Structure, tuple[sp.Expr, sp.Expr]] = {}
    depths: dict[Structure, int] = {}
    for gate, piece in whole.pieces.items():
        inputs = [node.chances[part.number] if isinstance(part, Variable) else known[part] for part in piece.inputs]
        works, fails = (Expectation(nodes.Data(s), inputs) for s in (piece.skeleton, Not((piece.skeleton,))))
        known[gate], depths[gate] = (works, fails), 1 + max(depths.get(part, 0) for part in piece.inputs or [gate])
    return known[whole.top][side] if depths[whole.top] <= _DEEPEST_MODULE else None


class Lowering(Builder):
    def __init__(self, library: Library, stem: str, target: Target) -> None:
        super().__init__(library, stem, target)
        self.done: dict[sp.Basic, sp.Expr] = {}

    def __call__(self, expr: sp.Expr) -> sp.Expr:
        if expr not in self.done:
            self.done[expr] = self._lowered(expr)
        return self.done[expr]

    def _lowered(self, expr: Any) -> sp.Expr:
        if isinstance(expr, Member):
            return self._member(expr.family, expr.indices)
        if expr.is_Symbol and (family := family_of(expr)) is not None:
            return self._member(family, list(map(sp.Integer, active().families[family].indices_in(expr.name) or ())))
        if not expr.args:
            if expr is sp.I:
                raise Unsupported
            return sp.nan if expr is sp.zoo else expr
        if isinstance(expr, TermWithRest):
            return self(expr.term)
        if isinstance(expr, nodes.Large):
            return expr.args[0] if self.precise else sp.Float(expr.args[0], _LARGE_DIGITS)
        if isinstance(expr, ChainNode):
            return markov.lowered(self, expr)
        if isinstance(expr, ByKernel):
            return self._kernel(expr.name, *map(self, expr.args[1:]))
        if isinstance(expr, NormalProduct):
            errors = Bounds(self.precise)
            return call("normal_product", Vector(*(self(x) for a, b in expr.args for x in (a, b, errors.absolute(b)))))
        if isinstance(expr, Expectation):
            return self._expectation(expr)
        if isinstance(expr, nodes.Integral):
            return integrals.lowered(self, expr)
        if isinstance(expr, AtLeast):
            return call("enough_of", *self._events(self._merged(expr.body), expr.var), *map(self, expr.over))
        if isinstance(expr, nodes.Sum | nodes.Product | nodes.AnyOf):
            return self._series(expr)
        if isinstance(expr, Root | Infimum | Least | InverseLaplace):
            return self._search(expr)
        if isinstance(expr, nodes.Element | nodes.Rank):
            return self._lookup(expr)
        if isinstance(expr, nodes.Cases):
            return self._cases(*map(self, expr.args))
        if type(expr) in RECORDS:
            return self._function(RECORDS[type(expr)], expr.args)
        if not isinstance(expr, sp.Pow | sp.Add | sp.Mul | Magnitude | Call | Vector):
            raise Unsupported(*(reason for kind, reason in _WITHOUT_CODE.items() if isinstance(expr, kind)))
        args = tuple(map(self, expr.args))
        return expr if args == expr.args else expr.func(*args)

    def _kernel(self, name: str, *args: Any) -> sp.Expr:
        if not has_kernel(self.target.dialect, name):
            raise Unsupported(f"it has no kernel for {name}")
        return call(name, *args)

    def _function(self, record: Record, given: tuple[sp.Expr, ...]) -> sp.Expr:
        if callable(record.code):
            return self(record.code(*given))
        code = record.code.get(self.target.library) if isinstance(record.code, Mapping) else record.code
        if code is None or (isinstance(code, Kernel) and not has_kernel(self.target.dialect, code.name)):
            raise Unsupported(f"it lacks the function {(*record.names, record.node.__name__)[0]}")
        args = [self(arg) for arg in given]
        if not isinstance(code, Kernel):
            return record.node(*args, evaluate=False)
        if code.takes_vector:
            return call(code.name, Vector(*args))
        if isinstance(record.arity, range):
            return reduce(lambda one, other: call(code.name, one, other), args)
        return call(code.name, *args)

    def _cases(self, gap: sp.Expr, below: sp.Expr, otherwise: sp.Expr) -> sp.Expr:
        """A gap with no real value, because a kernel declined or a function has none, must not choose a branch."""
        doubtful = gap.has(sp.nan) or any(map(self._may_have_no_value, nodes.parts(gap, (Call, sp.Function, sp.Pow))))
        if doubtful and self.precise:
            gap = call("real", gap)
        elif doubtful:
            otherwise = nodes.Cases(-1 - Magnitude(gap), otherwise, sp.nan)
        return nodes.Cases(gap, below, otherwise)

    def _may_have_no_value(self, part: sp.Expr) -> bool:
        """Whether it may have no real value when its arguments have."""
        if isinstance(part, Call):
            kernel = definitions(Dialect.SCALAR).get(part.name)
            return part.name == "member" or (kernel is not None and kernel.loops)
        if part.is_Pow:
            return not (part.is_number or part.exp.is_Integer)
        return not part.is_number and type(part) in RECORDS and RECORDS[type(part)].loses_digits

    def _lookup(self, node: Any) -> sp.Expr:
        x, entries = self(node.args[0]), node.args[1]
        if not isinstance(entries, nodes.Data):
            return sp.Add(*(nodes.Cases(-((x - i) ** 2), 0, self(entry)) for i, entry in enumerate(entries, 1)))
        kernel = "rank" if isinstance(node, nodes.Rank) else "element"
        return call(kernel, self.table(entries.value), len(entries.value), x)

    def _search(self, node: nodes.Binder) -> sp.Expr:
        body, over, about = self._merged(node.body), list(node.over), "The gap that must vanish."
        if isinstance(node, Crossing):
            return call("crossing", *self.functions_of(node.var, equation=(about, body)), self(over[0]))
        if isinstance(node, FirstCount):
            errors = Bounds(self.precise)
            sure = nodes.Cases(errors.unit * errors.absolute(body) - Magnitude(body), body, sp.nan)
            return call("first_count", *self.functions_of(node.var, equation=("The gap, if its sign is sure.", sure)))
        if isinstance(node, InverseLaplace):
            if not (self.precise or transforms.is_elementary(node.body, node.var)):
                raise Unsupported("its Laplace transform cannot be had in complex doubles")
            body, about = node.body, "The transform."
            over.append(transforms.stages(node.body, node.var))
        if isinstance(node, Infimum):  # bisection asks only for signs, and so finds a jump as well as a crossing
            reached = nodes.Cases(-1 - Magnitude(body), 1, sp.nan) if _may_divide_by_zero(body, node.var) else 1
            body, about = nodes.Cases(body, -1, reached), "-1 before the level is reached, and 1 from there on."
        function = self.functions_of(node.var, equation=(about, body))
        return self._kernel(_SEARCHES[type(node)], *function, *map(self, over))

    def _merged(self, body: sp.Expr) -> sp.Expr:
        return body if self.precise else in_logarithms(body)

    def _member(self, family: sp.Symbol, indices: list[sp.Expr]) -> sp.Expr:
        if len(indices) > 1:
            raise Unsupported(f"{family} has several indices, and an array has one axis of members; give the sizes")
        span = active().admitted(family)
        # An open end becomes the nearest double within the range.
        low, high = (
            sp.Float(math.nextafter(float(end), way * math.inf), 17) if is_open and end.is_finite else end
            for end, is_open, way in ((span.low, span.low_open, 1), (span.high, span.high_open, -1))
        )
        position = self(indices[0] - active().families[family].first)
        return call("member", family, position, low, high, int(span.integer))

    def _events(self, chances: sp.Tuple, i: sp.Dummy) -> list[sp.Expr]:
        return self.functions_of(
            i, occurs=("The chance of one event.", chances[0]), fails=("The chance that it does not occur.", chances[1])
        )

    def _series(self, node: nodes.Binder) -> sp.Expr:
        first, last = node.over
        body, i = self._merged(node.body), node.var
        if isinstance(node, nodes.AnyOf):
            return call("first_of", *self._events(body, i), self(first), self(last))
        if (last - first).is_Integer and last - first < _UNROLLED:
            return self(nodes.short_sum(body, i, first, last, _UNROLLED, type(node)))
        if isinstance(node, nodes.Product):
            return call("product", *self.functions_of(i, factor=("One factor.", body)), self(first), self(last))
        rest = rest_of(node)
        about = "Nothing is known of what follows a term." if rest is None else "The size of all that follows a term."
        functions = self.functions_of(i, term=("One term.", body), rest=(about, self._merged(rest or sp.S.Zero)))
        return call("series", *functions, self(first), self(last), 0 if rest is None else 1)

    def _expectation(self, node: Expectation) -> sp.Expr:
        if len(node.structure.variables) > _WHOLE_PARTS and (split := _by_modules(node)) is not None:
            return self(split)
        swept = diagram(node.structure)
        if len(swept.nodes) > _TABLE_NODES:
            raise Unsupported(f"its decision diagram is past the limit of {_TABLE_NODES:,} nodes")
        if len(swept.nodes) > _STRAIGHT_NODES:
            table = self.table([n for triple in swept.nodes for n in triple], indices=True)
            return call("sweep", table, len(swept.nodes), Vector(*(self(c) for pair in node.chances for c in pair)))
        names: dict[sp.Expr, sp.Symbol] = {}
        for v in reversed(node.structure.variables):
            works, fails = node.chances[v]
            names |= {works: sp.Dummy(f"p{v + 1}"), fails: sp.Dummy(f"q{v + 1}")}
        lines: list[Line] = []

        def pivot(v: int, low: sp.Expr, high: sp.Expr) -> sp.Expr:
            p, q = (names[chance] for chance in node.chances[v])
            value = p * high + q * low
            if not value.args:
                return value
            lines.append((sp.Dummy(""), value))
            return lines[-1][0]

        value = swept.fold(sp.S.Zero, sp.S.One, pivot)
        return self.written("structure", DIAGRAM, names.items(), lines, value)
