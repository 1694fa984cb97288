"""Whether an expression only rises, or only falls, as a count grows. It is shown from the expression's form."""

from __future__ import annotations

from collections.abc import Iterable
from contextlib import suppress

import sympy as sp

from symcascade.algebra.signs import nonnegative
from symcascade.core.errors import LimitError
from symcascade.expressions import nodes, special
from symcascade.expressions.unsolved import Expectation, with_formulas
from symcascade.structures.boolean import Not, postorder

# The way in which each function goes with each of its arguments.
_WAYS = {
    **dict.fromkeys((sp.exp, sp.log, special.Log1p, special.OneMinusExp, special.Phi), (1,)),
    **dict.fromkeys((sp.floor, sp.ceiling), (1,)),
    special.BetaI: (-1, 1, 1),
    special.GammaQ: (1, -1),
    special.GammaP: (-1, 1),
}
_LARGEST_DIFFERENCE = 200


def rises(expr: sp.Expr, n: sp.Symbol) -> bool:
    """Whether it is shown never to fall.

    >>> n = sp.Symbol("n")
    >>> rises(1 - sp.Rational(1, 5) ** n, n), rises(n * sp.Rational(1, 5) ** n, n)
    (True, False)
    """
    expr = with_formulas(expr)
    if _way(expr, n) in (0, 1):
        return True
    with suppress(LimitError):
        return nodes.size(expr) < _LARGEST_DIFFERENCE and nonnegative(nodes.replaced(expr, {n: n + 1}) - expr)
    return False


def _together(ways: Iterable[int | None]) -> int | None:
    found = set(ways) - {0}
    return 0 if not found else found.pop() if len(found) == 1 else None


def _times(way: int | None, sign: int | None) -> int | None:
    return 0 if way == 0 else None if way is None or sign is None else way * sign


def _sign(expr: sp.Expr) -> int | None:
    return 1 if isinstance(expr, Expectation) or nonnegative(expr) else -1 if nonnegative(-expr) else None


def _way(expr: sp.Expr, n: sp.Symbol) -> int | None:
    """1, −1, or 0 for a constant. None where it is not known."""
    if n not in nodes.free(expr) or expr == n:
        return int(expr == n)
    if expr.is_Add or isinstance(expr, sp.Min | sp.Max):
        return _together(_way(term, n) for term in expr.args)
    if expr.is_Mul:
        signs = list(map(_sign, expr.args))
        others = (signs[:i] + signs[i + 1 :] for i in range(len(signs)))
        ways = (_way(factor, n) for factor in expr.args)
        return _together(_times(w, None if None in s else int(sp.prod(s))) for w, s in zip(ways, others, strict=True))
    if expr.is_Pow and nonnegative(expr.base):
        by_base, by_exponent = _way(expr.base, n), _way(expr.exp, n)
        return _together([_times(by_base, _sign(expr.exp)), _times(by_exponent, _sign(expr.base - 1))])
    if type(expr) in _WAYS:
        return _together(_times(_way(arg, n), way) for arg, way in zip(expr.args, _WAYS[type(expr)], strict=True))
    if isinstance(expr, nodes.Cases) and n not in nodes.free(expr.args[0]):
        return _together(_way(branch, n) for branch in expr.args[1:])
    if isinstance(expr, Expectation):
        return _of_a_structure(expr, n)
    if isinstance(expr, nodes.Integral) and n not in nodes.free(sp.Tuple(*expr.over)):
        return _way(expr.body, n) if expr.over[1] == sp.oo or nonnegative(expr.over[1] - expr.over[0]) else None
    if isinstance(expr, nodes.Sum) and n not in nodes.free(expr.over[0]):
        return _together([_way(expr.body, n), _times(_way(expr.over[1], n), _sign(expr.body))])
    return None


def _of_a_structure(node: Expectation, n: sp.Symbol) -> int | None:
    """A coherent structure goes as its parts do."""
    is_negated = isinstance(node.structure, Not)
    structure = node.structure.children[0] if is_negated else node.structure
    if any(isinstance(gate, Not) for gate in postorder(structure)):
        return None
    ways = (way if (way := _way(up, n)) is not None else _times(_way(down, n), -1) for up, down in node.chances)
    return _times(_together(ways), -1 if is_negated else 1)
