"""Plain text, in the expression language, so that what is printed reads back."""

from __future__ import annotations

from collections.abc import Iterable

import sympy as sp

from symcascade.core.ranges import Range
from symcascade.expressions import general, nodes, special, unsolved
from symcascade.expressions.notation import Name
from symcascade.printing import order
from symcascade.printing.modules import holds_or_fails, whole_words
from symcascade.printing.printer import COUNTING, Printer, as_decimal, digits, readable

_FUNCTIONS = {
    **{kind: record.names[0] for kind, record in special.RECORDS.items() if record.names},
    nodes.Size: "size",
    nodes.Rank: "rank",
    nodes.Sum: "sum",
    nodes.SumOver: "sum",
    nodes.Product: "product",
    nodes.ProductOver: "product",
    nodes.Integral: "integral",
    nodes.SubsetSum: "sum_subsets",
    nodes.RootSum: "sum_roots",
    nodes.Coefficient: "coefficient",
    unsolved.InverseLaplace: "inverse_laplace",
    unsolved.Root: "root",
    unsolved.Infimum: "infimum",
    unsolved.Least: "least",
    unsolved.Limit: "limit",
    **{kind: name for name, kind in unsolved.OPTIMA.items()},
    general.PathSum: "sum_paths",
    general.Outside: "outside",
}


class PlainPrinter(Printer):
    def symbol(self, name: str) -> str:
        return name

    def bracket(self, text: str) -> str:
        return f"({text})"

    def unsigned(self, term: sp.Expr) -> str:
        coefficient, rest = term.as_coeff_Mul(rational=True)
        decimal = as_decimal(coefficient)
        above, below = order.fraction(rest if decimal else term)
        top = "*".join(([decimal] if decimal else []) + list(map(self.factor, above))) or "1"
        bottom = "*".join(map(self.factor, below))
        return f"{top}/({bottom})" if len(below) > 1 else f"{top}/{bottom}" if below else top

    def _Integer(self, n: sp.Integer) -> str:
        return digits(n.p)

    def _Exp1(self, _: sp.Expr) -> str:
        return "exp(1)"

    def _Pi(self, _: sp.Expr) -> str:
        return "(4*atan(1))" if "pi" in self.taken else "pi"

    def _EulerGamma(self, _: sp.Expr) -> str:
        return "euler_gamma()"

    def _Atom(self, atom: sp.Basic) -> str:
        return "sample" if isinstance(atom, nodes.Data) else str(atom)

    def _Pow(self, power: sp.Pow) -> str:
        if order.fraction(power)[1]:
            return self.unsigned(power)
        if power.exp == sp.S.Half:
            return f"sqrt({self(power.base)})"
        exponent = self.bracket(self.index(power.exp)) if power.exp.is_Add else self._operand(power.exp)
        return f"{self._operand(power.base)}^{exponent}"

    def _operand(self, expr: sp.Expr) -> str:
        compound = expr.is_Mul or expr.is_Pow or (expr.is_Rational and expr.q > 1 and expr > 0 and not as_decimal(expr))
        return f"({self(expr)})" if compound else self.factor(expr)

    def _call(self, name: str, args: Iterable[str]) -> str:
        return f"{'gamma_function' if name == 'gamma' and name in self.taken else name}({', '.join(args)})"

    def _Expr(self, expr: sp.Expr) -> str:
        if (record := special.RECORDS.get(type(expr))) and record.plain:
            return record.plain(self.index if record.counting else self, *expr.args)
        args = order.terms(sp.Add(*expr.args, evaluate=False)) if isinstance(expr, sp.Min | sp.Max) else expr.args
        return self._call(
            _FUNCTIONS.get(type(expr), type(expr).__name__),
            map(self.index if isinstance(expr, COUNTING) else self, args),
        )

    def _Tuple(self, entries: sp.Tuple) -> str:
        return ", ".join(map(self, entries))

    def _Member(self, node: general.Member) -> str:
        if all(index.is_Atom for index in node.indices):
            return node.pattern.member([self(index) for index in node.indices])
        written = (self.index(part) if isinstance(part, sp.Expr) else part.value for part in node.args[1:])
        return f"{node.pattern.stem}_{{{', '.join(written)}}}"

    def _Name(self, node: Name) -> str:
        return self.filled(node.text, node, self.index)

    def _Stop(self, node: general.Stop) -> str:
        return f"{self(node.args[0])}[{self.index(node.args[1])}]"

    def _OfLaw(self, node: general.OfLaw) -> str:
        return f"{node.named(self(node.law))}({self(node.at)})"

    def _Element(self, node: nodes.Element) -> str:
        return self._call("element", map(self, node.args))

    def _Binder(self, node: nodes.Binder) -> str:
        over = [] if isinstance(node, nodes.RootSum) else [self.index(end) for end in node.over]
        with self.binding(node) as var:
            return self._call(_FUNCTIONS[type(node)], [self(node.body), var, *(over or [self(node.polynomial)])])

    def _Derivative(self, node: unsolved.Derivative) -> str:
        (at, order_), body = node.over, node.body
        orders = [self(order_)] if order_ != 1 else []
        if at.is_Symbol and at not in nodes.free(body):
            return self._call("diff", [self(nodes.replaced(body, {node.var: at})), self(at), *orders])
        with self.binding(node) as var:
            return self._call("substitute", [self._call("diff", [self(body), var, *orders]), var, self(at)])

    def _Cases(self, node: nodes.Cases) -> str:
        return self._call("if_less", map(self, (*self.sides(node.args[0]), *node.args[1:])))

    def _ChainNode(self, node: unsolved.ChainNode) -> str:
        order_ = self(node.parameter)
        return {
            unsolved.Transient: f"(start . exp(Q*{self.factor(node.parameter)}) . reward)",
            unsolved.Stepped: f"(start . P^{self._operand(node.parameter)} . reward)",
            unsolved.Occupation: f"(start . (-Q)^-{order_} . reward)",
            unsolved.Stationary: "(stationary(Q) . reward)",
            unsolved.LongRun: "(start . long_run(Q) . reward)",
        }[type(node)]

    def _Expectation(self, node: unsolved.Expectation) -> str:
        return f"Pr(the structure of {len(node.structure.variables)} parts {holds_or_fails(node.structure)})"

    def _Module(self, node: unsolved.Module) -> str:
        return whole_words(node).text

    def _CutFailed(self, node: unsolved.CutFailed) -> str:
        return f"Pr(a minimal cut with part {node.variable + 1} has failed)"

    def _CutCount(self, node: unsolved.CutCount) -> str:
        return f"(the number of minimal cuts of {len(node.structure.variables)} parts)"


def plain(expr: sp.Expr, taken: Iterable[str] = ()) -> str:
    """
    >>> rho, k = sp.symbols("rho k")
    >>> plain(1 / (k * rho + rho + 1))
    '1/(1 + rho + rho*k)'
    """
    return PlainPrinter([*taken, *(symbol.name for symbol in nodes.free(expr))])(readable(expr))


def bounds(text: str, span: Range, relations: tuple[str, str, str, str] = ("<", "<=", ">", ">=")) -> str:
    """That an expression lies in a range, as an inequality."""
    less, at_most, greater, at_least = relations
    low, high = plain(span.low), plain(span.high)
    if span.low.is_finite and span.high.is_finite:
        return f"{low} {less if span.low_open else at_most} {text} {less if span.high_open else at_most} {high}"
    if span.low.is_finite:
        return f"{text} {greater if span.low_open else at_least} {low}"
    return f"{text} {less if span.high_open else at_most} {high}" if span.high.is_finite else text
