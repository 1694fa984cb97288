"""From a formula or a definition to calls of kernels."""

from __future__ import annotations

from itertools import combinations
from typing import Any

import sympy as sp

from symcascade.algebra.signs import sign
from symcascade.codegen import markov
from symcascade.codegen.exponentials import rising_integral
from symcascade.codegen.plan import Library, Magnitude, Name, Routine, Unsupported, Vector, call, scheduled
from symcascade.expressions import landmarks, nodes, special
from symcascade.expressions.nodes import free
from symcascade.expressions.signs import AT_LEAST_ZERO, Sign
from symcascade.expressions.special import RECORDS, LogGamma
from symcascade.expressions.special.record import Kernel
from symcascade.expressions.unsolved import ChainNode, Expectation, InverseLaplace, Least, Lemma, Root
from symcascade.structures.diagram import diagram

_UNROLLED = 16
_STRAIGHT_NODES, _TABLE_NODES = 200, 200_000
_ARITHMETIC = (sp.Pow, sp.Add, sp.Mul, nodes.Cases, Magnitude)


class Lowering:
    """`precise` is for mpmath, which has more functions and no need to guard against overflow.

    With `at_steps`, integrals are also split where a normal tail passes one half, in case it does so steeply.
    """

    def __init__(self, library: Library, prefix: str, precise: bool, at_steps: bool = False) -> None:
        self.library, self.prefix, self.precise, self.at_steps = library, prefix, precise, at_steps
        self.done: dict[sp.Basic, sp.Expr] = {}

    def routine(
        self, kind: str, about: str, parameters: list[sp.Symbol], outputs: list[sp.Expr], **more: Any
    ) -> Routine:
        lines, (value, *error) = (more.pop("lines"), outputs) if "lines" in more else scheduled(outputs)
        name = f"{self.prefix}_{kind}"
        count = sum(r.name.rstrip("0123456789") == name for r in self.library.routines)
        self.library.routines.append(
            Routine(f"{name}{count + 1 if count else ''}", about, parameters, lines, value, *error, **more)
        )
        return self.library.routines[-1]

    def __call__(self, expr: sp.Expr) -> sp.Expr:
        if expr not in self.done:
            self.done[expr] = self._lowered(expr)
        return self.done[expr]

    def _lowered(self, expr: Any) -> sp.Expr:
        if not expr.args:
            if expr is sp.I:
                raise Unsupported
            return expr
        if isinstance(expr, Lemma):
            return self(expr.definition)
        if isinstance(expr, nodes.Large):
            return sp.Float(expr.args[0], 30)
        if isinstance(expr, ChainNode):
            return markov.lowered(self, expr)
        if isinstance(expr, Expectation):
            return self._expectation(expr)
        if isinstance(expr, nodes.Binder):
            return self._binder(expr)
        if isinstance(expr, nodes.Element | nodes.Rank):
            return self._lookup(expr)
        code = RECORDS[type(expr)].code if type(expr) in RECORDS else None
        if callable(code):
            return self(code(*expr.args))
        args = [self(arg) for arg in expr.args]
        if isinstance(code, Kernel):
            return call(code.name, *args)
        if not code and not isinstance(expr, _ARITHMETIC):
            raise Unsupported
        return expr if tuple(args) == expr.args else expr.func(*args)

    def _lookup(self, node: Any) -> sp.Expr:
        x, entries = self(node.args[0]), node.args[1]
        if not isinstance(entries, nodes.Data):
            return sp.Add(*(nodes.Cases(-((x - i) ** 2), 0, self(entry)) for i, entry in enumerate(entries, 1)))
        return call(
            "rank" if isinstance(node, nodes.Rank) else "element",
            self._table("sample", entries.value),
            len(entries.value),
            x,
        )

    def _table(self, kind: str, values: Any) -> sp.Expr:
        name = next((n for n, table in self.library.tables.items() if table is values), None)
        name = name or f"{self.prefix}_{kind}{len(self.library.tables) + 1}"
        self.library.tables[name] = values
        return Name(nodes.Data(name))

    def _function_of(self, body: sp.Expr, x: sp.Dummy, kind: str, about: str) -> list[sp.Expr]:
        """A routine of x, and the vector of what it needs that does not change with x."""
        fixed: dict[sp.Expr, sp.Symbol] = {}
        seen: dict[sp.Expr, sp.Expr] = {}

        def hoisted(part: sp.Expr) -> sp.Expr:
            if part not in seen:
                seen[part] = fresh(part)
            return seen[part]

        def fresh(part: sp.Expr) -> sp.Expr:
            if x not in free(part) and not isinstance(part, Vector):
                return fixed.setdefault(part, part if part.is_Symbol else sp.Dummy("c")) if free(part) else part
            if isinstance(part, nodes.Cases):
                return nodes.Cases(hoisted(part.args[0]), *part.args[1:])
            if part.is_Add or part.is_Mul:
                steady, moving = sp.sift(part.args, lambda arg: x not in free(arg), binary=True)
                return part.func(hoisted(part.func(*steady)), *map(hoisted, moving))
            return part.func(*map(hoisted, part.args)) if part.args else part

        value = hoisted(self(body if self.precise else nodes.rewritten(body, _in_one_exponential)))
        fixed |= {s: s for s in sorted(free(value) - {x, *fixed.values()}, key=sp.default_sort_key)}
        needed = {part: symbol for part, symbol in fixed.items() if symbol in free(value)}
        routine = self.routine(kind, about, list(needed.values()), [value], variable=x)
        return [Name(nodes.Data(routine.name)), Vector(*needed)]

    def _binder(self, node: nodes.Binder) -> sp.Expr:
        if isinstance(node, nodes.Integral):
            return self._integral(node)
        if isinstance(node, nodes.Sum | nodes.Product | nodes.AnyOf):
            return self._series(node)
        kernels = {Root: "root", Least: "least", InverseLaplace: "inverse_laplace"}
        if type(node) not in kernels or not (self.precise or isinstance(node, Root)):
            raise Unsupported
        if isinstance(node, InverseLaplace) and nodes.parts(node.body, nodes.Integral):
            raise Unsupported  # an oscillating quadrature at every node would take minutes for one value
        about = "The transform." if isinstance(node, InverseLaplace) else "The gap that must vanish."
        return call(
            kernels[type(node)], *self._function_of(node.body, node.var, "equation", about), *map(self, node.over)
        )

    def _series(self, node: nodes.Binder) -> sp.Expr:
        first, last = node.over
        if (last - first).is_Integer and last - first < _UNROLLED:
            terms = [nodes.replaced(node.body, {node.var: first + i}) for i in range(last - first + 1)]
            if not isinstance(node, nodes.AnyOf):
                return self((sp.Add if isinstance(node, nodes.Sum) else sp.Mul)(*terms))
        bodies = node.body if isinstance(node, nodes.AnyOf) else [node.body]
        functions = [
            part for body in bodies for part in self._function_of(body, node.var, "term", "One term or factor.")
        ]
        kernel = {nodes.Sum: "sum", nodes.Product: "product", nodes.AnyOf: "any_of"}[type(node)]
        return call(kernel, *functions, self(first), self(last))

    def _integral(self, node: nodes.Integral) -> sp.Expr:
        x, (low, high) = node.var, node.over
        body = nodes.rewritten(node.body, _unrolled_product)
        if (special_case := rising_integral(self, body, x, low, high)) is not None:
            return special_case
        bells = landmarks.bells(body, x)
        marks = [*landmarks.kinks(body, x), *(centre for centre, _ in bells[: (low, high) != (-sp.oo, sp.oo)])]
        if self.at_steps:
            marks += [
                -line[1] / line[0]
                for tail in nodes.parts(body, special.Phi)
                if (line := landmarks.linear(tail.args[0], x)) and line[0] != 0 and free(tail) <= free(body)
            ]
        marks = [self(m) for m in dict.fromkeys(marks) if not _outside(m, low, high)]
        if len(marks) > 40 or (len(marks) > 6 and not all(mark.is_Rational for mark in marks)):
            raise Unsupported
        centre, scale = bells[0] if bells else (sp.S.Zero, _scale(body, x))
        function = self._function_of(body, x, "integrand", "The integrand.")
        low, high = self(low), self(high)
        edges = [low, *(_clipped(mark, low, high) for mark in _sorted(marks)), high]
        pieces = zip(edges, edges[1:], strict=False)
        return sp.Add(*(call("integrate", *function, a, b, self(centre), self(scale)) for a, b in pieces))

    def _expectation(self, node: Expectation) -> sp.Expr:
        swept = diagram(node.structure)
        if len(swept.nodes) > _TABLE_NODES:
            raise Unsupported
        if len(swept.nodes) > _STRAIGHT_NODES:
            table = self._table("diagram", [n for triple in swept.nodes for n in triple])
            return call("sweep", table, len(swept.nodes), Vector(*(self(c) for pair in node.chances for c in pair)))
        names = {
            chance: sp.Dummy(f"{'pq'[side]}{v + 1}")
            for v in reversed(node.structure.variables)
            for side, chance in enumerate(node.chances[v])
        }
        lines: list[tuple[sp.Symbol, sp.Expr]] = []

        def pivot(v: int, low: sp.Expr, high: sp.Expr) -> sp.Expr:
            p, q = (names[chance] for chance in node.chances[v])
            value = p * high + q * low
            lines.extend([(sp.Dummy(""), value)] if value.args else [])
            return lines[-1][0] if value.args else value

        value = swept.fold(sp.S.Zero, sp.S.One, pivot)
        return self.inlined(
            "structure", "The decision diagram, from each part's chances of working and failing.", names, lines, value
        )

    def inlined(
        self,
        kind: str,
        about: str,
        names: dict[sp.Expr, sp.Symbol],
        lines: list[tuple[sp.Symbol, sp.Expr]],
        value: sp.Expr,
    ) -> sp.Expr:
        """A call of a routine made of those of the lines that the value needs."""
        needed, kept = set(free(value)), []
        for name, line in reversed(lines):
            if name in needed:
                needed |= free(line)
                kept.append((name, line))
        used = {expr: symbol for expr, symbol in names.items() if symbol in needed}
        return call(self.routine(kind, about, list(used.values()), [value], lines=kept[::-1]).name, *map(self, used))


def _is_fixed(product: nodes.Product) -> bool:
    return all(end.is_Integer for end in product.over) and product.over[1] - product.over[0] < 1000


def _unrolled_product(part: Any) -> Any:
    if isinstance(part, Lemma):
        return part.definition
    return nodes.written_out(part) if isinstance(part, nodes.Product) and _is_fixed(part) else part


def _in_one_exponential(part: Any) -> Any:
    """x^a exp(−x)/Γ(a) as one exponential, since its factors overflow long before it does."""
    if not part.is_Mul:
        return part
    logarithms, others = [], []
    for factor in part.args:
        base, n = factor.args if factor.is_Pow else (factor, sp.S.One)
        if (
            isinstance(base, sp.gamma | sp.factorial)
            and sign(x := base.args[0] + int(isinstance(base, sp.factorial))) is Sign.POSITIVE
        ):
            logarithms.append(n * LogGamma(x))
        elif isinstance(factor, sp.exp):
            logarithms.append(factor.args[0])
        elif (
            factor.is_Pow
            and not (n.is_Rational and abs(n) < 12)
            or factor.is_Rational
            and max(factor.p, factor.q) > 10**100
        ) and sign(base) is Sign.POSITIVE:
            logarithms.append(n * sp.log(base, evaluate=False))
        else:
            others.append(factor)
    return sp.Mul(*others, sp.exp(sp.Add(*logarithms), evaluate=False)) if len(logarithms) > 1 else part


def _scale(body: sp.Expr, x: sp.Dummy) -> sp.Expr:
    """A length over which the integrand decays. It need only be within some decades of the truth."""
    for factors in (sp.Mul.make_args(body), nodes.parts(body)):
        rates = []
        for factor in factors:
            if isinstance(factor, sp.exp | special.GammaQ) and x in free(factor) and free(factor) <= free(body):
                c, power = factor.args[-1].as_independent(x, as_Add=False)
                base, n = power.as_base_exp()
                line, c = landmarks.linear(base, x), -c if isinstance(factor, sp.exp) else c
                if line and x not in free(n) and sign(c * line[0]) is Sign.POSITIVE:
                    rates.append((c * line[0] ** n) ** (1 / n))
        if rates:
            return 1 / sp.Add(*rates[:4])
    return sp.S.One


def _outside(mark: sp.Expr, low: sp.Expr, high: sp.Expr) -> bool:
    return (low != -sp.oo and sign(low - mark) in AT_LEAST_ZERO) or (
        high != sp.oo and sign(mark - high) in AT_LEAST_ZERO
    )


def _clipped(mark: sp.Expr, low: sp.Expr, high: sp.Expr) -> sp.Expr:
    mark = mark if low == -sp.oo else sp.Max(mark, low, evaluate=mark.is_Rational and low.is_Rational)
    return mark if high == sp.oo else sp.Min(mark, high, evaluate=mark.is_Rational and high.is_Rational)


def _sorted(marks: list[sp.Expr]) -> list[sp.Expr]:
    """In rising order, whatever the symbols' values turn out to be."""
    if all(mark.is_Rational for mark in marks):
        return sorted(marks)
    return [
        sp.Min(*(sp.Max(*chosen, evaluate=False) for chosen in combinations(marks, count)), evaluate=False)
        for count in range(1, len(marks) + 1)
    ]
