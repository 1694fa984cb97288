"""A running bound on rounding error, as an expression that generated code evaluates beside the value.

Errors are in units of the last place of 1, to first order, and the arguments are taken as exact. Where nothing can
cancel or underflow, no bound is needed.
"""

from __future__ import annotations

from collections import Counter
from functools import cache
from typing import Any

import sympy as sp

from symcascade.algebra.signs import sign
from symcascade.codegen.kernels.constants import ROUNDING
from symcascade.codegen.plan import Magnitude, Unsupported, Vector, call
from symcascade.codegen.products import in_logarithms
from symcascade.codegen.shortcuts import NormalProduct
from symcascade.expressions import nodes
from symcascade.expressions.general import AtLeast, Member
from symcascade.expressions.signs import AT_LEAST_ZERO, AT_MOST_ZERO, Sign, is_integer
from symcascade.expressions.special import RECORDS, OneMinusExp
from symcascade.expressions.special.record import Kernel
from symcascade.expressions.unsolved import (
    ByKernel,
    ChainNode,
    Expectation,
    Infimum,
    InverseLaplace,
    Least,
    Root,
    Stepped,
    TermWithRest,
    Transient,
)

# The relative error that a route may have by its bound: 9000 units are 1e-12.
ALLOWANCE = 9000.0
# The same for a formula, when a route that subtracts less stands behind it.
BACKED_ALLOWANCE = 1000.0
# Accuracy is promised of values above this.
SMALLEST = 1e-290
# What is lost when a number underflows, or its reciprocal overflows: 1e-308, in these units.
_UNDERFLOW = sp.Float("1e-292")
_UNIT = sp.Float(ROUNDING)
# The amplification of an underflow about which nothing is known.
_ANY_SIZE = sp.Float("1e290", 15)
# The error allowed to a kernel. In mpmath, a quadrature stops 20 bits short of the working precision.
_KERNEL, _PRECISE_QUADRATURE = sp.Integer(30), sp.Integer(2**20)
# A measure that has its own kernel is taken to magnify the relative error of an argument by so much.
_STEEPEST = sp.Integer(30)
# The relative step over which the slope of an equation is taken.
_NUDGE = sp.Rational(1, 2**14)
# An error of more than so many units leaves under three digits.
_RUINOUS = sp.Integer(10**13)
# The sign of a larger expression, in nodes, is not worth seeking.
_LARGEST_SIGNED = 40
# A rational power beyond this takes ordinary numbers out of the range of doubles.
_HIGH_POWER = 12


def _known_sign(expr: sp.Expr) -> Sign | None:
    return sign(expr, constraints=False) if nodes.size(expr) < _LARGEST_SIGNED else None


def magnitude(expr: sp.Expr) -> sp.Expr:
    found = _known_sign(expr)
    if found is None:
        return Magnitude(expr)
    return expr if found >= 0 else -expr


def _mixed(total: sp.Expr) -> bool:
    """Whether it is a sum whose terms may differ in sign."""
    if not total.is_Add:
        return False
    signs = [_known_sign(term) or _kernel_sign(term) for term in total.args]
    return None in signs or len({found > 0 for found in signs if found}) > 1


def _kernel_sign(term: sp.Expr) -> Sign | None:
    """Definitions are sums and products of probabilities, rates and densities, unless a sign says otherwise."""
    if isinstance(term, ByKernel | NormalProduct | ChainNode | Expectation | nodes.AnyOf | AtLeast | OneMinusExp):
        return Sign.NONNEGATIVE
    if isinstance(term, TermWithRest | nodes.Integral | nodes.Sum):
        return _kernel_sign(term.args[0])
    if term.is_Add or term.is_Mul or isinstance(term, nodes.Cases):
        parts = term.args[1:] if isinstance(term, nodes.Cases) else term.args
        return Sign.NONNEGATIVE if all(_kernel_sign(part) in AT_LEAST_ZERO for part in parts) else None
    if term.is_Pow and _kernel_sign(term.base) in AT_LEAST_ZERO:
        return Sign.NONNEGATIVE
    return sign(term, constraints=False)


def _underflows(expr: sp.Expr) -> bool:
    """Whether it holds something that ordinary arguments can make too small for a double."""
    return any(
        isinstance(part, ByKernel | Transient | Stepped | nodes.Integral | nodes.Product | AtLeast)
        or (isinstance(part, Expectation) and len(part.chances) >= _HIGH_POWER)
        or (type(part) in RECORDS and RECORDS[type(part)].underflows)
        or _is_high_power(part)
        for part in nodes.parts(expr)
    )


def _is_high_power(expr: sp.Basic) -> bool:
    return bool(expr.is_Pow and not (expr.exp.is_Rational and abs(expr.exp) < _HIGH_POWER))


def magnifies_underflow(expr: sp.Expr) -> bool:
    """Whether it is a reciprocal, a root or a logarithm of what may underflow."""
    if isinstance(expr, sp.log):
        return _underflows(expr.args[0])
    if not expr.is_Pow or (is_integer(expr.exp) and sign(expr.exp) in AT_LEAST_ZERO):
        return False
    return _underflows(expr.base)


def _may_be_huge(expr: sp.Expr) -> bool:
    if expr.is_Rational:
        return bool(abs(expr) > 10**20)
    if isinstance(expr, sp.exp):
        return _known_sign(expr.args[0]) not in AT_MOST_ZERO
    if expr.is_Pow:
        return _is_high_power(expr) or (_underflows(expr.base) if expr.exp < 0 else _may_be_huge(expr.base))
    return isinstance(expr, nodes.Product) or (type(expr) in RECORDS and RECORDS[type(expr)].overflows)


def _inputs(node: ChainNode | Expectation) -> list[sp.Expr]:
    if isinstance(node, Expectation):
        return [chance for variable in node.structure.variables for chance in node.chances[variable]]
    return [entry[-1] for entry in (*node.moves, *node.start, *node.reward)] + [node.parameter]


class Bounds:
    """Bounds for doubles, or if `precise` for mpmath. The `variable` of a quadrature is itself rounded."""

    magnitude = staticmethod(magnitude)

    def __init__(self, precise: bool, variable: sp.Symbol | None = None) -> None:
        self.precise, self.variable = precise, variable
        self.unit = call("unit") if precise else _UNIT
        self.relative, self.absolute = cache(self._relative), cache(self._absolute)
        self.needed, self._amplification = cache(self._needed), cache(self._amplified)

    def at_least(self, expr: sp.Expr, least: Any) -> sp.Expr:
        return max(expr, sp.S(least)) if expr.is_Number else call("maximum", expr, sp.S(least))

    def at_most(self, expr: sp.Expr, most: Any) -> sp.Expr:
        return min(expr, sp.S(most)) if expr.is_Number else call("minimum", expr, sp.S(most))

    def finite(self, expr: sp.Expr) -> sp.Expr:
        return self.at_most(expr, sp.Float("1e10000" if self.precise else "1e100", 15))

    def share(self, error: sp.Expr, value: sp.Expr) -> sp.Expr:
        if error == 0 or (value.is_number and value != 0):
            return error and error / magnitude(value)
        return call("relative", error, value)

    def moved(self, expr: sp.Expr, units: sp.Expr) -> sp.Expr:
        return call("plus", expr, self.unit * units)  # SymPy would add the step to one of the terms

    def estimated(self, function: sp.Expr) -> sp.Expr:
        kernel = RECORDS[type(function)].code
        assert isinstance(kernel, Kernel)
        if self.precise:
            return _KERNEL * magnitude(function)
        return call(f"{kernel.name}_error", *([Vector(*function.args)] if kernel.takes_vector else function.args))

    def total(self, expr: sp.Expr) -> sp.Expr:
        """The bound on a route's value, less what is allowed to a value too small to count."""
        if self.precise:
            return self.absolute(expr)
        amplification = self._amplification(expr)
        lost = sp.S.Zero if amplification.is_Number else _UNDERFLOW * amplification
        return sp.Add(self.absolute(expr) + lost, -sp.Float(BACKED_ALLOWANCE * SMALLEST), evaluate=False)

    def _needed(self, expr: Any) -> bool:
        """Whether the value can lose digits: by a difference, a steep function, or numbers that underflow."""
        if self._is_exact(expr):
            return False
        if isinstance(expr, Root | Infimum | InverseLaplace) or magnifies_underflow(expr):
            return True
        if type(expr) in RECORDS and RECORDS[type(expr)].loses_digits:
            return True
        if self._cancels(expr):
            return True
        if _is_high_power(expr) and not self._is_exact(expr.base):
            return True
        if expr.is_Mul and any(map(_may_be_huge, expr.args)) and _underflows(expr):
            return True
        if isinstance(expr, ChainNode | Expectation):
            return any(map(self.needed, _inputs(expr)))
        if isinstance(expr, nodes.Sum | nodes.Product | nodes.AnyOf | AtLeast):
            return self.needed(self._body(expr))
        if isinstance(expr, nodes.Binder | NormalProduct):  # a quadrature bounds its own error
            return False
        if isinstance(expr, nodes.Cases | TermWithRest):
            return any(map(self.needed, expr.args[1:] if isinstance(expr, nodes.Cases) else [expr.term]))
        return any(self.needed(arg) for arg in expr.args if isinstance(arg, sp.Expr | sp.Tuple))

    def _cancels(self, expr: sp.Expr) -> bool:
        """The difference of two exact numbers is rounded once, however near they are."""
        return _mixed(expr) and not (len(expr.args) == 2 and all(map(self._is_exact, expr.args)))

    def _body(self, node: nodes.Binder) -> sp.Expr:
        return node.body if self.precise else in_logarithms(node.body)

    def _is_exact(self, expr: sp.Basic) -> bool:
        if expr.is_Rational:
            return expr.q & (expr.q - 1) == 0 and abs(expr.p) < 2**53
        if expr.is_Mul and len(expr.args) == 2 and expr.args[0] == -1:
            return self._is_exact(expr.args[1])
        if expr.is_Symbol:
            return bool(expr != self.variable)
        if isinstance(expr, nodes.Rank | nodes.Large | Least | Member) or expr in (sp.oo, -sp.oo):
            return True
        counted = expr.is_Add or expr.is_Mul or isinstance(expr, sp.floor | sp.ceiling)
        return counted and is_integer(expr) and not any(map(_may_be_huge, nodes.parts(expr, sp.Expr)))

    def _amplified(self, expr: sp.Expr) -> sp.Expr:
        """At most how many times the value exceeds a part of it that has underflowed."""
        if expr.is_Mul:
            return sp.Mul(*map(self._amplification, expr.args))
        if expr.is_Add:
            return sp.Add(*map(self._amplification, expr.args))
        if isinstance(expr, nodes.Cases):
            each = [self._amplification(branch) for branch in expr.args[1:]]
            gap = expr.args[0]
            chosen = max(each) if all(part.is_Number for part in each) else nodes.Cases(gap, *each)
            if gap.is_Add or not _underflows(gap):
                return chosen
            return nodes.Cases(Magnitude(gap) - _UNDERFLOW, _ANY_SIZE, chosen)  # a gap that underflows has no sign
        if isinstance(expr, TermWithRest):
            return self._amplification(expr.term)
        amplification = 1 + magnitude(expr) if _may_be_huge(expr) else sp.S.One
        if isinstance(expr, sp.exp) and any(map(self._cancels, nodes.parts(x := expr.args[0], sp.Add))):
            # An exponent that has lost its digits may underflow where the true one does not.
            excess = self.finite(self.absolute(x)) / _RUINOUS - self.finite(magnitude(x)) - 1
            amplification += _ANY_SIZE * self.at_least(excess, 0)
        return amplification

    def _may_vanish(self, expr: sp.Expr) -> bool:
        """Whether it may cancel to 0, where it has an absolute error but no relative one."""
        if type(expr) in RECORDS:
            return RECORDS[type(expr)].rounding_is_absolute
        if expr.is_Add:
            steady = not self._cancels(expr) and all(self.relative(term).is_Number for term in expr.args)
            return not (steady or self._is_exact(expr))
        if expr.is_Pow and expr.exp.is_Integer and expr.exp > 0:
            return any(map(self._may_vanish, sp.Mul.make_args(expr.base))) and not _underflows(expr)
        return isinstance(expr, nodes.Sum | nodes.Cases | TermWithRest)

    def _absolute(self, expr: Any) -> sp.Expr:
        absolute = self.absolute
        if self._is_exact(expr):
            return sp.S.Zero
        if expr.is_Mul and (risky := next(filter(self._may_vanish, expr.args), None)) is not None:
            rest = sp.Mul(*(factor for factor in expr.args if factor is not risky))
            return absolute(risky) * magnitude(rest) + magnitude(risky) * (absolute(rest) + magnitude(rest))
        if not self._may_vanish(expr):
            return self.relative(expr) * magnitude(expr)
        if expr.is_Add:
            return self._of_terms(expr)
        if expr.is_Pow:
            base, n = expr.args
            largest = magnitude(base) + _UNIT * absolute(base)  # the true base, where this one has cancelled to 0
            return n * (largest ** (n - 1) * absolute(base) + magnitude(expr))
        if isinstance(expr, nodes.Sum):
            return self._of_series(expr)
        if isinstance(expr, nodes.Cases):
            return nodes.Cases(expr.args[0], *map(absolute, expr.args[1:]))
        return absolute(expr.term) if isinstance(expr, TermWithRest) else self._of_function(expr)

    def _of_terms(self, total: sp.Expr) -> sp.Expr:
        steady, moving = sp.sift(total.args, lambda term: self.variable not in nodes.free(term), binary=True)
        # Doubles add the steady ones first. Code for mpmath does not.
        terms = [sp.Add(*steady), *moving] if steady and moving and not self.precise else total.args
        partial_sums = map(magnitude, terms) if len(terms) > 2 and _mixed(total) else [magnitude(total)]
        return sp.Add(*map(self.absolute, terms), *partial_sums)

    def _of_series(self, node: nodes.Sum) -> sp.Expr:
        body = self._body(node)
        error = self.absolute(body) + 2 * magnitude(body)
        # At a multiple of a delay, the last term of a sum over delays may be a power of 0, with no relative error.
        for steps in nodes.parts(node.over[-1], sp.floor)[:1]:
            apart = Magnitude(body) + Magnitude(steps.args[0] - steps) + Magnitude(node.over[-1] - node.var)
            error = nodes.Cases(-apart, error, 0)
        if not self.precise and not self._amplification(body).is_Number:
            error += _UNDERFLOW * (self._amplification(body) - 1)
        rest = rest_of(node)
        return node.around(error if rest is None else TermWithRest(error, rest))

    def _relative(self, expr: Any) -> sp.Expr:
        relative = self.relative
        if self._is_exact(expr):
            return sp.S.Zero
        if not expr.args or (expr.is_Add and len(expr.args) == 2 and all(map(self._is_exact, expr.args))):
            return sp.S.One
        if expr.is_Mul:
            return sp.Add(len(expr.args) - 1, *map(relative, expr.args))
        if isinstance(expr, nodes.Cases):
            return nodes.Cases(expr.args[0], *map(relative, expr.args[1:]))
        if self._may_vanish(expr):
            return self.share(self.absolute(expr), expr)
        if expr.is_Add:
            return max(map(relative, expr.args)) + 2
        if expr.is_Pow:
            return self._of_power(expr)
        if isinstance(expr, nodes.Element):
            entries = expr.args[1]
            return nodes.Element(expr.args[0], list(map(relative, entries))) if entries.args else sp.S.One
        return self._of_function(expr) if type(expr) in RECORDS else self._of_kernel(expr)

    def _lost_below(self, expr: sp.Expr) -> sp.Expr:
        """The relative error of the argument of a reciprocal, a root or a logarithm, from underflow."""
        if self.precise or not magnifies_underflow(expr):
            return sp.S.Zero
        return self.share(_UNDERFLOW * self._amplification(expr.args[0]), expr.args[0])

    def _lost_at_zero(self, function: sp.Expr) -> sp.Expr:
        """The same for a function that goes as a root of its main argument, as P(a, x) does for a small a."""
        record = RECORDS[type(function)]
        steep, x = record.steep_at_zero, function.args[record.main]
        if self.precise or steep is None or not _underflows(x) or sign(gap := steep(*function.args)) in AT_LEAST_ZERO:
            return sp.S.Zero
        return nodes.Cases(gap, self.share(_UNDERFLOW * self._amplification(x), x), 0)

    def _of_power(self, power: sp.Pow) -> sp.Expr:
        base, n = power.args
        of_base = self.relative(base) + self._lost_below(power) + (1 if n.is_Integer else 0)
        if self._is_exact(n):
            return magnitude(n) * of_base + 1
        return magnitude(n) * of_base + self.finite(Magnitude(sp.log(magnitude(base)))) * self.absolute(n) + 1

    def _of_function(self, expr: sp.Expr) -> sp.Expr:
        record = RECORDS[type(expr)]
        if record.rounding:
            at_zero = self._lost_at_zero(expr) * (magnitude(expr) if record.rounding_is_absolute else 1)
            return record.rounding(self, *expr.args) + self._lost_below(expr) + at_zero
        if callable(record.code):
            return self.relative(record.code(*expr.args))
        raise Unsupported

    def _of_kernel(self, node: Any) -> sp.Expr:
        if isinstance(node, nodes.Product):
            return nodes.Sum(self.relative(self._body(node)) + 1, *node.args[1:])
        if isinstance(node, Root | Infimum):
            return self._of_root(node)
        if isinstance(node, nodes.Integral | InverseLaplace):
            # An end that is the logarithm of something that underflowed may leave the range empty.
            lost = [self._lost_below(part) for end in node.over for part in nodes.parts(end, sp.log)]
            return _PRECISE_QUADRATURE if self.precise else sp.Add(_KERNEL, *lost)
        if isinstance(node, NormalProduct):
            return _KERNEL
        if isinstance(node, ByKernel):
            return _KERNEL + _STEEPEST * sp.Add(*(self.relative(arg) for arg in node.args[1:] if self.needed(arg)))
        if isinstance(node, nodes.AnyOf):
            return self._of_events(node)
        if isinstance(node, AtLeast):  # each of its terms is a product of one chance from every member
            p, q = self._body(node)
            return nodes.Sum(self.relative(p) + self.relative(q) + 2, node.var, *node.over[:2])
        if not isinstance(node, ChainNode | Expectation):
            raise Unsupported
        inherited = []
        for part, times in Counter(filter(self.needed, _inputs(node))).items():
            error = self.relative(part)
            if isinstance(node, Expectation):  # a chance cannot move the whole by more than its own absolute error
                error = call("minimum", error, self.share(self.absolute(part), node))
            inherited.append(times * error)
        return sp.Add(_KERNEL, *inherited)

    def _of_root(self, node: Root | Infimum) -> sp.Expr:
        """The error of the equation over its slope, which is taken on each side since either may be level."""
        error = nodes.replaced(Bounds(self.precise, node.var).absolute(node.body), {node.var: node})
        below, above = (nodes.replaced(node.body, {node.var: node + way * _NUDGE * Magnitude(node)}) for way in (-1, 1))
        crossing = nodes.Cases(below, nodes.Cases(-above, 1, sp.nan), nodes.Cases(above, 1, sp.nan))
        bound = _NUDGE * (self.share(error, below) + self.share(error, above)) + 2 * crossing
        low = node.over[0]
        return nodes.Cases(low - node, bound, 1) if isinstance(node, Infimum) and not low.is_infinite else bound

    def _of_events(self, node: nodes.AnyOf) -> sp.Expr:
        """The chance that one occurs moves by no more than the sum of the moves in their chances."""
        occurs = self._body(node)[0]
        if not self.needed(occurs):
            return _KERNEL
        return _KERNEL + self.share(nodes.Sum(self.absolute(occurs), *node.args[1:]), node)


def rest_of(node: nodes.Sum) -> sp.Expr | None:
    """The size of what follows a term, where the term says."""
    steady, moving = sp.sift(sp.Mul.make_args(node.body), lambda f: node.var not in nodes.free(f), binary=True)
    inner = {part for binder in nodes.parts(node.body, nodes.Binder) for part in nodes.parts(binder, TermWithRest)}
    rests = [Magnitude(part.rest) for part in nodes.parts(sp.Tuple(*moving), TermWithRest) if part not in inner]
    return sp.Mul(*steady) * sp.Add(*rests) if rests else None
