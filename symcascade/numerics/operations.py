"""Closures for arithmetic, cases and functions."""

from __future__ import annotations

import math
from bisect import bisect_right
from collections.abc import Callable
from functools import lru_cache
from typing import Any

import gmpy2
import sympy as sp
from gmpy2 import mpc, mpfr, mpq

from symcascade.expressions import nodes, special
from symcascade.expressions.unsolved import Expectation, TermWithRest
from symcascade.numerics import floats, functions, numbers
from symcascade.numerics.closures import Closure, Scope, Variable, exact_rule, is_rational_in, rounded_rule
from symcascade.numerics.floats import ONE, ZERO
from symcascade.numerics.numbers import EXACT, Number
from symcascade.numerics.structures import by_pivoting
from symcascade.structures.boolean import Structure

# Units of work: of one sum or product of floats, one of fractions, and one power with any exponent.
_FLOAT_WORK, _FRACTION_WORK, _POWER_WORK = 0.2, 0.6, 5
# A function of an inner iteration's result may lose any number of its bits, so that is then taken to the finest goal.
EVERYTHING = 10_000
_EXACT_POWER_BITS = 4000
# The denominators of exponents that square roots serve, which are fifty times quicker than powers.
_BY_SQUARE_ROOTS = (1, 2, 4)
_FEW_PARTS = 12
_NAUGHT, _UNIT = mpq(0), mpq(1)


@exact_rule(sp.Add)
def _exact_sum(node: sp.Add, scope: Scope) -> Closure:
    fixed, varying = _split(node, scope)
    start = sum(scope.exact(term)() for term in fixed)
    return _added(start, [scope.exact(term) for term in varying], scope, _FRACTION_WORK)


@exact_rule(sp.Mul)
def _exact_product(node: sp.Mul, scope: Scope) -> Closure:
    fixed, varying = _split(node, scope)
    start = math.prod(scope.exact(factor)() for factor in fixed)
    return _multiplied(start, [scope.exact(factor) for factor in varying], scope, _FRACTION_WORK)


@exact_rule(sp.Pow)
def _exact_power(node: sp.Pow, scope: Scope) -> Closure:
    base, exponent = scope.exact(node.base), scope.exact(node.exp)

    def power() -> Number:
        b, n = base(), exponent()
        whole = isinstance(b, EXACT) and isinstance(n, EXACT) and n.denominator == 1
        if whole and (abs(n) == 1 or numbers.bits(b) * abs(n) < _EXACT_POWER_BITS):
            return b ** int(n)
        scope.meter.units += _POWER_WORK
        return floats.fraction((b * ONE) ** (n * ONE))

    return power


@rounded_rule(sp.Add)
def _sum(node: sp.Add, scope: Scope) -> Closure:
    fixed, varying = _split(node, scope)
    start = _constant(sp.Add, fixed, scope)
    if not scope.iterates(node):
        return _added(start, [scope.rounded(term) for term in varying], scope, _FLOAT_WORK)
    inner = [scope.rounded(term) for term in varying if scope.iterates(term)]
    others = _added(start, [scope.rounded(term) for term in varying if not scope.iterates(term)], scope, _FLOAT_WORK)
    variables = _iterating(varying, scope)

    def total() -> Number:
        values = [term() for term in inner]
        result = sum(values, others())
        if (cancelled := max(map(floats.size, values)) - floats.size(result)) > 1:
            for variable in variables:
                variable.cancelled += min(cancelled, EVERYTHING)
        return result

    return total


@rounded_rule(sp.Mul)
def _product(node: sp.Mul, scope: Scope) -> Closure:
    """Cases come first, since where one is 0 the rest may have no value, and inner iterations last."""
    fixed, varying = _split(node, scope)
    costly = [factor for factor in varying if scope.iterates(factor)]
    gates = [factor for factor in varying if factor not in costly and _is_gate(factor)]
    plain = [scope.rounded(factor) for factor in varying if factor not in costly and factor not in gates]
    middle = _multiplied(_constant(sp.Mul, fixed, scope), plain, scope, _FLOAT_WORK)
    if not costly and not gates:
        return middle
    ordered = [*map(scope.rounded, gates), middle, *map(scope.rounded, costly)]
    first, stages = ordered[0], ordered[1:]

    def product() -> Number:
        value = first()
        for stage in stages:
            if not value:
                break
            value = value * stage()
        return value

    return product


def _is_gate(factor: sp.Expr) -> bool:
    if isinstance(factor, nodes.Node) and not isinstance(factor, nodes.Cases | nodes.Binder) and factor.args:
        return _is_gate(factor.args[0])
    return isinstance(factor, nodes.Cases | special.Delta)


def _split(node: sp.Expr, scope: Scope) -> tuple[list[sp.Expr], list[sp.Expr]]:
    fixed = [arg for arg in node.args if scope.owner(arg) is None]
    return fixed, [arg for arg in node.args if scope.owner(arg) is not None]


def _constant(kind: Any, args: list[sp.Expr], scope: Scope) -> Number:
    """The constant operands together, by the frame, so that what cancels among them is noted."""
    return scope.rounded(kind(*args, evaluate=False))()


def _iterating(args: list[sp.Expr], scope: Scope) -> set[Variable]:
    """The variables that set the goals of the inner iterations among these operands."""
    return {owner.variable for arg in args if scope.iterates(arg) and (owner := scope.owner(arg))}


def _added(start: Number, terms: list[Closure], scope: Scope, work: float) -> Closure:
    meter, work = scope.meter, work * len(terms)

    def total() -> Number:
        meter.units += work
        value = start
        for term in terms:
            value = value + term()
        return value

    return total


def _multiplied(start: Number, factors: list[Closure], scope: Scope, work: float) -> Closure:
    if len(factors) == 1:
        (only,) = factors
        if start == 1:
            return only
        return (lambda: -only()) if start == -1 else (lambda: start * only())
    meter, work = scope.meter, work * len(factors)

    def product() -> Number:
        meter.units += work
        value = start
        for factor in factors:
            value = value * factor()
        return value

    return product


@rounded_rule(sp.Pow)
def _power(node: sp.Pow, scope: Scope) -> Closure:
    used_twice = node.exp.is_Rational and node.exp.q not in _BY_SQUARE_ROOTS
    base, meter = scope.shared(node.base) if used_twice else scope.rounded(node.base), scope.meter
    n = None if scope.owner(node.exp) else scope.frame(node.exp)
    if isinstance(n, EXACT) and n.denominator in _BY_SQUARE_ROOTS:
        top, roots = int(n.numerator), int(n.denominator) // 2

        def by_roots() -> Number:
            meter.units += 2 * _FLOAT_WORK
            value = base()
            if roots:
                value = gmpy2.sqrt(value) if roots == 1 else gmpy2.sqrt(gmpy2.sqrt(value))
            return value**top if top >= 0 else ONE / value**-top

        return by_roots
    if node.exp.is_Rational and not 0 < node.exp < 1:  # x^k and x^(k − 1) then share their costly part
        count = node.exp.p // node.exp.q
        part = scope.shared(sp.Pow(node.base, node.exp - count, evaluate=False))
        return (lambda: part() * base() ** count) if count > 0 else (lambda: part() / base() ** -count)
    exponent = _tightly(node.exp, scope)

    def power() -> Number:
        n = exponent()
        meter.units += 1 if type(n) is mpfr and n.is_integer() else _POWER_WORK
        return base() ** n

    return power


def _tightly(arg: sp.Expr, scope: Scope) -> Closure:
    """An operand whose inner iterations must run to the finest goal."""
    closure, variables = scope.rounded(arg), _iterating([arg], scope)
    if not variables:
        return closure

    def tight() -> Number:
        for variable in variables:
            variable.cancelled = EVERYTHING
        return closure()

    return tight


def lazily(build: Callable[[], Closure]) -> Closure:
    """A closure that is built when it is first called, since a branch that is never taken may have no value."""
    closure = None

    def called() -> Number:
        nonlocal closure
        if closure is None:
            closure = build()
        return closure()

    return called


def _branching(node: nodes.Cases, scope: Scope, build: Callable[[sp.Expr], Closure]) -> Closure:
    condition = node.args[0]
    rational = is_rational_in(condition, scope.variable.symbol) and not scope.iterates(condition)
    gap = scope.exact(condition) if rational else _tightly(condition, scope)
    below, otherwise = (
        build(branch) if branch.is_Rational else lazily(lambda branch=branch: build(branch))  # type: ignore[misc]
        for branch in node.args[1:]
    )
    return lambda: below() if gap().real < 0 else otherwise()


@rounded_rule(nodes.Cases)
def _cases(node: nodes.Cases, scope: Scope) -> Closure:
    return _branching(node, scope, scope.rounded)


@exact_rule(nodes.Cases)
def _exact_cases(node: nodes.Cases, scope: Scope) -> Closure:
    return _branching(node, scope, scope.exact)


_SELECTIONS: dict[Any, Callable[..., Number]] = {
    sp.Abs: abs,
    sp.Min: lambda *args: min([arg.real for arg in args]),
    sp.Max: lambda *args: max([arg.real for arg in args]),
    sp.floor: lambda x: mpq(math.floor(x.real)),
    sp.ceiling: lambda x: mpq(math.ceil(x.real)),
    special.Delta: lambda i, j: _UNIT if i == j else _NAUGHT,
}


def _selecting(select: Callable[..., Number], args: list[Closure]) -> Closure:
    if len(args) == 1:
        (only,) = args
        return lambda: select(only())
    return lambda: select(*[arg() for arg in args])


@exact_rule(*_SELECTIONS)
def _exact_selection(node: sp.Expr, scope: Scope) -> Closure:
    return _selecting(_SELECTIONS[type(node)], [scope.exact(arg) for arg in node.args])


@rounded_rule(*_SELECTIONS)
def _selection(node: sp.Expr, scope: Scope) -> Closure:
    if isinstance(node, sp.Abs | sp.Min | sp.Max) or scope.iterates(node):
        selected = _selecting(_SELECTIONS[type(node)], [_tightly(arg, scope) for arg in node.args])
    else:
        selected = scope.exact(node)
    return lambda: selected() * ONE


@rounded_rule(nodes.Large, TermWithRest)
def _first_argument(node: nodes.Node, scope: Scope) -> Closure:
    return scope.rounded(node.args[0])


@exact_rule(nodes.Large, TermWithRest)
def _exact_first_argument(node: nodes.Node, scope: Scope) -> Closure:
    return scope.exact(node.args[0])


@exact_rule(nodes.Rank)
def _rank(node: nodes.Rank, scope: Scope) -> Closure:
    x, sample = scope.exact(node.args[0]), node.args[1].value
    return lambda: mpq(bisect_right(sample, x().real))


@exact_rule(nodes.Element)
def _element(node: nodes.Element, scope: Scope) -> Closure:
    index, entries = scope.exact(node.args[0]), node.args[1]
    if isinstance(entries, nodes.Data):
        return lambda: floats.from_mp(numbers.entry(entries.value, index()))
    closures = [lazily(lambda entry=entry: scope.exact(entry)) for entry in entries]  # type: ignore[misc]
    return lambda: numbers.entry(closures, index())()


@rounded_rule(nodes.Rank, nodes.Element)
def _rounded_count(node: nodes.Node, scope: Scope) -> Closure:
    if scope.iterates(node):
        return lambda: scope.by_frame(node)
    exact = scope.exact(node)
    return lambda: exact() * ONE


@rounded_rule(*(kind for kind, record in special.RECORDS.items() if record.value))
def _function(node: sp.Expr, scope: Scope) -> Closure:
    kind, meter, mp = type(node), scope.meter, scope.frame.mp
    record, args = special.RECORDS[kind], [_tightly(arg, scope) for arg in node.args]

    def by_record(*values: Number) -> Number:
        meter.units += 5 + record.cost
        with mp.workprec(floats.precision()):
            return floats.from_mp(numbers.applied(record, mp, [floats.to_mp(mp, value) for value in values])) * ONE

    if kind not in functions.OF_REAL:
        return _selecting(by_record, args)
    function, work = functions.OF_REAL[kind]
    of_complex = function if kind in functions.OF_COMPLEX else by_record
    only, incomplete_gamma = args[0], kind in (special.GammaP, special.GammaQ)

    def of_one() -> Number:
        x = only()
        if type(x) is mpc:
            meter.units += 4 * work
            return of_complex(x)
        meter.units += work
        return function(x)

    def of_several() -> Number:
        values = [arg() for arg in args]
        if mpc in map(type, values):
            return by_record(*values)
        meter.units += work + (functions.steps_near_the_peak(*values) if incomplete_gamma else 0)
        return function(*values)

    return of_one if len(args) == 1 else of_several


@rounded_rule(Expectation)
def _expectation(node: Expectation, scope: Scope) -> Closure:
    structure = node.structure
    if len(structure.variables) > _FEW_PARTS:  # whose work the frame's rule knows
        return lambda: scope.by_frame(node)
    chances = {
        v: [
            scope.rounded(chance if _is_read(structure, v, side) else sp.S.Zero)
            for side, chance in enumerate(node.chances[v])
        ]
        for v in structure.variables
    }
    scope.frame.run.took("numeric pivoting")

    def expectation() -> Number:
        scope.meter.units += 10 + len(chances) ** 2
        return by_pivoting(structure, {v: [chance() for chance in pair] for v, pair in chances.items()})[0] * ONE

    return expectation


@lru_cache(maxsize=1024)
def _is_read(structure: Structure, variable: int, side: int) -> bool:
    """Whether one of a part's two chances counts. A series reads only those of working, and each may be an integral.

    Pivoting only adds and multiplies, so the result falls when a chance that counts is set to 0.
    """
    ones = {v: [1, 1] for v in structure.variables}
    without = ones | {variable: [side, 1 - side]}
    return bool(by_pivoting(structure, without)[0] != by_pivoting(structure, ones)[0])


def folded(variable: Variable, values: Any, closure: Closure, adds: bool) -> Number:
    """The sum or the product of a closure over so many values of its variable."""
    result = ZERO if adds else ONE
    for value in values:
        variable.set(value)
        result = result + closure() if adds else result * closure()
    return result
