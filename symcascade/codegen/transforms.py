"""Which Laplace transforms a numerical inversion can be trusted with."""

from __future__ import annotations

import sympy as sp

from symcascade.codegen.plan import Magnitude, Unsupported
from symcascade.expressions import nodes
from symcascade.expressions.nodes import free
from symcascade.expressions.special import Log1p, OneMinusExp
from symcascade.expressions.unsolved import ChainNode


def stages(transform: sp.Expr, s: sp.Symbol) -> sp.Expr:
    """About how many exponential stages in a row the transform stands for, which bounds how long its inverse rings.

    A delay is infinitely many: exp(−τs), or any function of what grows with s, puts a jump or a kink in the inverse,
    which an inversion smooths away in silence. An integral would take minutes for one value. Both are Unsupported.

    >>> s = sp.Symbol("s")
    >>> stages((2 / (2 + s)) ** 30 / s, s)
    31
    """
    if s not in free(transform):
        return sp.S.Zero
    if isinstance(transform, ChainNode):
        return sp.Integer(transform.states)
    if transform == s:
        return sp.S.One
    if transform.is_Pow and s not in free(transform.exp):
        n = transform.exp
        return (abs(n) if n.is_number else Magnitude(n)) * stages(transform.base, s)
    if isinstance(transform, nodes.Cases) and s not in free(transform.args[0]):
        return nodes.Cases(transform.args[0], *(stages(branch, s) for branch in transform.args[1:]))
    if isinstance(transform, nodes.Product) and s not in free(sp.Tuple(*transform.over)):
        return nodes.Sum(stages(transform.body, s), *transform.args[1:])
    bounded = isinstance(transform, sp.Function) and not any(_grows(arg, s) for arg in transform.args)
    if not (transform.is_Add or transform.is_Mul or isinstance(transform, sp.log | Log1p) or bounded):
        raise Unsupported("its Laplace transform holds a delay, or is itself an integral")
    each = [stages(arg, s) for arg in transform.args]
    return sp.Max(*each) if transform.is_Add and all(count.is_number for count in each) else sp.Add(*each)


def is_elementary(transform: sp.Expr, s: sp.Symbol) -> bool:
    """Whether NumPy's own functions give it at complex arguments."""
    if s not in free(transform) or transform == s:
        return True
    if isinstance(transform, nodes.Cases) and s in free(transform.args[0]):
        return False
    kinds = (sp.Add, sp.Mul, sp.Pow, sp.exp, sp.log, Log1p, OneMinusExp, nodes.Cases)
    return isinstance(transform, kinds) and all(is_elementary(arg, s) for arg in transform.args)


def _grows(expr: sp.Expr, s: sp.Symbol) -> bool:
    return _order(expr, s) not in (-1, 0)


def _order(expr: sp.Expr, s: sp.Symbol) -> int | None:
    """1, 0 or −1 as it grows, stays bounded or falls when s grows; None if its form does not say."""
    if s not in free(expr) or isinstance(expr, ChainNode):
        return 0
    if expr == s:
        return 1
    if expr.is_Pow:
        inner, n = _order(expr.base, s), expr.exp
        if inner is None or s in free(n):
            return None
        return -inner if n.could_extract_minus_sign() else inner
    orders = [_order(arg, s) for arg in expr.args]
    known = [order for order in orders if order is not None]
    if len(known) < len(orders):
        return None
    if expr.is_Add:
        return max(known)
    if expr.is_Mul:
        return 1 if 1 in known else min(known)
    return 0 if max(known) < 1 else None
