"""Where an expression breaks or changes fast as a variable moves, read from its form.

A mark lies where its `gap`, which is linear in the variables, is zero. The gap may hold indices, each with its range,
and the mark is then a family. An inner integral has a mark wherever two of its own marks, or its ends, cross. There
may be marks at which nothing happens; they cost only time.
"""

from __future__ import annotations

from collections.abc import Callable, Iterable, Iterator
from enum import Enum, auto
from functools import lru_cache
from itertools import combinations, product
from typing import Any, NamedTuple

import sympy as sp

from symcascade.expressions import nodes, special
from symcascade.expressions.landmarks import linear
from symcascade.expressions.nodes import free
from symcascade.expressions.unsolved import ChainNode, Lemma, TermWithRest

Variables = frozenset[sp.Symbol]
Index = tuple[sp.Symbol, sp.Expr, sp.Expr]
_MOST_BRANCHES = 32
# x^p exp(−x) has a peak worth marking only from about this p.
_PEAKED_POWER = 8
_MOST_PEAKS = 40
# A width is measured over this part of itself, within which a logarithm or a power is still nearly straight.
_PART_OF_A_WIDTH = 8


class Kind(Enum):
    BREAK = auto()  # a jump or a kink, with a smooth function on each side
    SINGULAR = auto()  # a break at which a derivative may be infinite
    FEATURE = auto()  # a smooth step or peak, of some width
    RATE = auto()  # an exponential, which has a width and no place
    UNKNOWN = auto()  # something whose marks could not be found


class Mark(NamedTuple):
    kind: Kind
    gap: sp.Expr = sp.S.Zero
    width: sp.Expr = sp.S.Zero  # in units of the gap
    indices: tuple[Index, ...] = ()  # outermost first

    @property
    def hard(self) -> bool:
        return self.kind in (Kind.BREAK, Kind.SINGULAR)


UNKNOWN = Mark(Kind.UNKNOWN)
# The marks of further kinds of binder, which the modules that know them enrol.
FINDERS: dict[type, Callable[[Any, Variables], list[Mark]]] = {}


@lru_cache(maxsize=4096)
def marks(expr: sp.Expr, variables: Variables) -> tuple[Mark, ...]:
    """The marks of an expression.

    >>> x, y = sp.symbols("x y")
    >>> inner = nodes.Integral(nodes.Cases(x - y - 2, 0, 1), y, 0, 1)
    >>> [mark.gap for mark in marks(inner, frozenset([x]))]
    [x - 2, x - 3]
    """
    parts = _own_parts(expr, variables)
    found = [mark for part in parts for mark in _of_part(part, variables)] + _peaks(parts, variables)
    return tuple(dict.fromkeys(mark for mark in found if mark == UNKNOWN or free(mark.gap) & variables))


def _own_parts(expr: sp.Expr, variables: Variables) -> list[sp.Basic]:
    """The varying subexpressions outside any binder, and outside the definitions of lemmas."""
    found = [expr] if free(expr) & variables else []
    seen = set(found)
    for part in found:
        inner = part.args[:1] if isinstance(part, Lemma | TermWithRest) else part.args
        for arg in part.over if isinstance(part, nodes.Binder) else inner:
            if arg not in seen and free(arg) & variables:
                seen.add(arg)
                found.append(arg)
    return found


def _of_part(part: sp.Basic, variables: Variables) -> Iterable[Mark]:
    if isinstance(part, nodes.Binder):
        return _of_binder(part, variables)
    if isinstance(part, nodes.Cases | sp.Abs):
        return _at_level(Kind.BREAK, part.args[0], variables)
    if isinstance(part, sp.Min | sp.Max | special.Delta):
        return [mark for a, b in combinations(part.args, 2) for mark in _at_level(Kind.BREAK, a - b, variables)]
    if isinstance(part, sp.floor | sp.ceiling | nodes.Rank):
        return _of_steps(part, variables)
    if isinstance(part, TermWithRest):
        return [mark for mark in marks(part.rest, variables) if mark.kind is Kind.FEATURE]
    if isinstance(part, ChainNode | special.Phi2 | special.OwenT):
        return [UNKNOWN]
    return _of_function(part, variables)


def _of_steps(part: sp.Expr, variables: Variables) -> list[Mark]:
    lines = lines_of(part.args[0], variables)
    if lines is None:
        return [UNKNOWN]
    if isinstance(part, nodes.Rank):
        i, sample = fresh_index(part), part.args[1]
        every = ((i, sp.S.One, sp.Integer(len(sample.value))),)
        return [Mark(Kind.BREAK, line - nodes.Element(i, sample), indices=every) for line in lines]
    return [Mark(Kind.BREAK, line - fresh_index(line), indices=((fresh_index(line), -sp.oo, sp.oo),)) for line in lines]


@lru_cache(maxsize=4096)
def fresh_index(*key: sp.Basic) -> sp.Dummy:
    """A new index, the same each time for the same key, so that equal marks compare equal."""
    return sp.Dummy("k")


def _of_function(part: sp.Basic, variables: Variables) -> list[Mark]:
    if part.is_Pow and free(part.exp) & variables and not free(part.base) & variables:
        return _of_exponential(part.exp * sp.log(part.base, evaluate=False), variables)
    if part.is_Pow and part.exp.is_integer and not part.exp.is_negative:  # a polynomial, unless an index makes a pole
        return [] if part.exp.is_nonnegative else [m._replace(kind=Kind.BREAK) for m in _zeros(part.base, variables)]
    if isinstance(part, sp.log) or part.is_Pow:
        return _zeros(part.args[0], variables)
    if isinstance(part, sp.exp):
        return _of_exponential(part.args[0], variables)
    if isinstance(part, special.OneMinusExp):
        return _of_exponential(-part.args[0], variables)
    if isinstance(part, special.Log1p):
        return _zeros(1 + part.args[0], variables)
    if isinstance(part, special.Phi | sp.erf | sp.erfc | sp.tanh | sp.atan):
        return _at_level(Kind.FEATURE, part.args[0], variables, width=sp.S.One)
    if isinstance(part, special.GammaP | special.GammaQ | sp.uppergamma | sp.lowergamma):
        a, x = part.args
        if free(a) & variables:
            return _at_level(Kind.FEATURE, a, variables, x, _root(x)) if not free(x) & variables else [UNKNOWN]
        return _at_level(Kind.FEATURE, x, variables, a, _root(a)) + _zeros(x, variables)
    if isinstance(part, special.BetaI):
        return _of_beta(part.args[0], part.args[1], part.args[2], variables)
    return []


def _of_beta(a: sp.Expr, b: sp.Expr, x: sp.Expr, variables: Variables) -> list[Mark]:
    if not free(a + b) & variables and not free(a) & variables:
        step = _at_level(Kind.FEATURE, x, variables, a / (a + b), _root(a * b / (a + b) ** 3))
        return step + _zeros(x, variables) + _zeros(1 - x, variables)
    # As a function of a count, it steps where a(1 − x) = bx. Each of these is the variance of the difference there.
    for variance in (b * x, a * (1 - x), (a + b) * x * (1 - x)):
        if not free(variance) & variables:
            return _at_level(Kind.FEATURE, a * (1 - x) - b * x, variables, width=_root(variance))
    return [UNKNOWN]


def _of_exponential(exponent: sp.Expr, variables: Variables) -> list[Mark]:
    found = []
    for constant, varying in _terms(exponent, variables):
        if (lines := lines_of(varying, variables)) is not None:
            found += [Mark(Kind.RATE, constant * line, sp.S.One) for line in lines]
        elif varying.is_Pow and varying.exp == 2:
            found += _at_level(Kind.FEATURE, varying.base, variables, width=_root(-1 / (2 * constant)))
        elif not isinstance(varying, sp.log):
            found += _at_level(Kind.FEATURE, varying, variables, -1 / constant, 1 / (2 * constant))
    return found


def _terms(expr: sp.Expr, variables: Variables) -> Iterator[tuple[sp.Expr, sp.Expr]]:
    """(constant factor, the other factors) of each varying term, with constants multiplied into brackets."""
    for term in sp.Add.make_args(expr):
        varying = [factor for factor in sp.Mul.make_args(term) if free(factor) & variables]
        constant = sp.Mul(*(factor for factor in sp.Mul.make_args(term) if factor not in varying))
        if len(varying) == 1 and varying[0].is_Add:
            yield from ((constant * inner, rest) for inner, rest in _terms(varying[0], variables))
        elif varying:
            yield constant, sp.Mul(*varying)


def _peaks(parts: list[sp.Basic], variables: Variables) -> list[Mark]:
    """The peaks of x^p exp(−x) and of cⁿ/n!, whose factors have no mark there by themselves."""
    powers, rates, means, counts = [], [], [], []
    for part in parts:
        if part.is_Pow and not free(part.exp) & variables:
            powers.append((part.base, part.exp))
        elif part.is_Pow and not free(part.base) & variables:
            means.append(part.base)
        elif isinstance(part, sp.factorial | sp.gamma):
            counts.append(part.args[0])
        elif isinstance(part, sp.exp):
            for constant, varying in _terms(part.args[0], variables):
                if isinstance(varying, sp.log):
                    powers.append((varying.args[0], constant))
                else:
                    rates += [constant * line for line in lines_of(varying, variables) or []]
    found = [mark for c, n in product(means, counts) for mark in _at_level(Kind.FEATURE, n, variables, c, _root(c))]
    powers = [(base, p) for base, p in powers if not (p.is_Rational and p < _PEAKED_POWER)]
    if len(powers) * len(rates) > _MOST_PEAKS:
        return [*found, UNKNOWN]
    for (base, p), rate in product(powers, rates):
        for line in lines_of(base, variables) or []:
            if shared := sorted(free(line) & free(rate) & variables, key=sp.default_sort_key):
                slopes = [line_in(expr, shared[0])[0] for expr in (line, rate)]
                if 0 not in slopes:
                    found.append(Mark(Kind.FEATURE, line * slopes[1] / slopes[0] + p, _root(p)))
    return found


def _root(expr: sp.Expr) -> sp.Expr:
    return sp.Pow(expr, sp.S.Half, evaluate=False)


def _zeros(expr: sp.Expr, variables: Variables) -> list[Mark]:
    """Where the base of a power or a logarithm vanishes. One that cannot be solved is usually a positive chance."""
    return [mark for mark in _at_level(Kind.SINGULAR, expr, variables) if mark != UNKNOWN]


def _at_level(
    kind: Kind, expr: sp.Expr, variables: Variables, level: sp.Expr = sp.S.Zero, width: sp.Expr = sp.S.Zero
) -> list[Mark]:
    """The marks where an expression is at a level. Its outer functions are undone until what is left is linear."""

    def solved(part: sp.Expr, here: sp.Expr, near: sp.Expr) -> list[Mark]:
        if (lines := lines_of(part, variables)) is not None:
            return [
                Mark(kind, line - here, _PART_OF_A_WIDTH * (near - here) if width != 0 else width) for line in lines
            ]
        if branches := _branches(part):
            return [mark for branch in branches for mark in solved(branch, here, near)]
        varying = [arg for arg in part.args if free(arg) & variables]
        if part.is_Mul and here == 0 and len(varying) > 1:
            return [mark for factor in varying for mark in solved(factor, here, near)]
        if len(varying) != 1 or not isinstance(part, sp.Add | sp.Mul | sp.Pow | sp.log | sp.exp | special.Log1p):
            return [UNKNOWN]
        levels = zip(*(_undone(part, varying[0], value) for value in (here, near)), strict=False)
        return [mark for pair in levels for mark in solved(varying[0], *pair)]

    return solved(expr, level, level + width / _PART_OF_A_WIDTH)


def _undone(part: sp.Expr, inner: sp.Expr, level: sp.Expr) -> list[sp.Expr]:
    """The values of an operand at which an operation on it reaches a level."""
    others = [arg for arg in part.args if arg != inner]
    if part.is_Add:
        return [level - sp.Add(*others)]
    if part.is_Mul:
        return [level / sp.Mul(*others)]
    if isinstance(part, sp.log | special.Log1p):
        return [sp.exp(level) - int(isinstance(part, special.Log1p))]
    if part.is_Pow and inner == part.base:
        if level == 0:
            return [] if part.exp.is_negative else [level]
        root = sp.Pow(level, 1 / part.exp, evaluate=False)
        return [root, -root] if part.exp == 2 else [root]
    if level == 0:
        return []
    return [sp.log(level, evaluate=False) / (sp.log(part.base, evaluate=False) if part.is_Pow else 1)]


def _branches(expr: sp.Expr) -> tuple[sp.Expr, ...]:
    """The expressions to one of which this one is equal, or for a floor close, at each point."""
    if isinstance(expr, nodes.Cases):
        return expr.args[1:]
    if isinstance(expr, sp.Abs):
        return expr.args[0], -expr.args[0]
    if isinstance(expr, Lemma | nodes.Large | TermWithRest):
        return expr.args[:1]
    return expr.args if isinstance(expr, sp.Min | sp.Max | sp.floor | sp.ceiling) else ()


@lru_cache(maxsize=20_000)
def lines_of(expr: sp.Expr, variables: Variables) -> tuple[sp.Expr, ...] | None:
    """The branches of a piecewise linear expression."""
    if expr.is_Symbol or not free(expr) & variables:
        return (expr,)
    branches = _branches(expr)
    if not (branches or expr.is_Add or (expr.is_Mul and sum(bool(free(arg) & variables) for arg in expr.args) == 1)):
        return None
    found = [] if branches else [expr.identity]
    for arg in branches or expr.args:
        lines = lines_of(arg, variables)
        if lines is None:
            return None
        found = [*found, *lines] if branches else [expr.func(a, b) for a in found for b in lines]
        if len(found) > _MOST_BRANCHES:
            return None
    return tuple(dict.fromkeys(line for line in found if not line.has(sp.oo, -sp.oo) or free(line)))


def line_in(gap: sp.Expr, symbol: sp.Symbol) -> tuple[sp.Expr, sp.Expr]:
    """The slope and intercept of a gap."""
    line = linear(gap, symbol)
    assert line is not None
    return line


def _of_binder(node: nodes.Binder, variables: Variables) -> list[Mark]:
    inner = variables - {node.var}
    if isinstance(node, nodes.Integral):
        return _crossings(node, inner)
    if type(node) in FINDERS:
        return FINDERS[type(node)](node, inner)
    if isinstance(node, nodes.Sum | nodes.Product | nodes.AnyOf):
        found = [over_index(mark, node, variables) for mark in marks(node.body, inner)]
        if isinstance(node, nodes.Sum):  # where its weights start, end or peak, it is much like an integral
            found += [mark for mark in _crossings(node, inner) if mark != UNKNOWN and not (mark.hard and mark.indices)]
        return found
    if isinstance(node, nodes.Coefficient):
        return [*marks(node.body, inner), UNKNOWN]
    if isinstance(node, nodes.RootSum | nodes.SubsetSum | nodes.SumOver | nodes.ProductOver):
        return [UNKNOWN if node.var in free(mark.gap + mark.width) else mark for mark in marks(node.body, inner)]
    return [UNKNOWN]


def over_index(mark: Mark, node: nodes.Binder, variables: Variables) -> Mark:
    """A mark of the body of a sum, as a family over the sum's index."""
    first, last = (
        unbounded if free(end) & variables else end for end, unbounded in zip(node.over, (-sp.oo, sp.oo), strict=True)
    )
    width = nodes.replaced(mark.width, {node.var: sp.S.One if first.is_infinite else first + 1})
    if node.var in free(mark.gap) or any(node.var in free(sp.Tuple(*index)) for index in mark.indices):
        return mark._replace(width=width, indices=((node.var, first, last), *mark.indices))
    return mark._replace(width=width)


def _crossings(node: nodes.Binder, variables: Variables) -> list[Mark]:
    y, found, places = node.var, [], []
    for mark in marks(node.body, variables | {y}):
        slope, intercept = line_in(mark.gap, y)
        if slope == 0:
            found.append(mark._replace(gap=intercept) if mark != UNKNOWN else mark)
        else:
            places.append(mark._replace(gap=-intercept / slope, width=mark.width / slope))
    for end in node.over:
        lines = lines_of(end, variables)
        found += [UNKNOWN] if lines is None else []
        places += [Mark(Kind.BREAK, line) for line in lines or [] if not line.is_infinite]
    for one, other in combinations(dict.fromkeys(places), 2):
        if free(one.gap - other.gap) & variables and not (one.kind is other.kind is Kind.RATE):
            found.append(combined(one, other, -1))
    return found


def combined(one: Mark, other: Mark, sign: int) -> Mark:
    """The mark whose gap is the sum or the difference of two others'. It is as sharp as the blunter of them."""
    taken = {index[0] for index in one.indices}
    renamed = {index[0]: fresh_index(index[0], *taken) for index in other.indices if index[0] in taken}
    indices = tuple(tuple(nodes.replaced(part, renamed) for part in index) for index in other.indices)
    gap = one.gap + sign * nodes.replaced(other.gap, renamed)
    kind = next(kind for kind in (Kind.RATE, Kind.FEATURE, Kind.SINGULAR, Kind.BREAK) if kind in (one.kind, other.kind))
    widths = [mark.width for mark in (one, other) if mark.kind is kind and mark.width != 0]
    if len(widths) == 2:
        widths = [sp.Abs(width, evaluate=False) for width in widths]
    return Mark(kind, gap, sp.Add(*widths), one.indices + indices)
