"""Conversion between our inert nodes and SymPy's own, for expressions that callers pass in or take out."""

from typing import Any

import sympy as sp

from symcascade.core.errors import InputError
from symcascade.core.names import canonical
from symcascade.core.ranges import INTEGER, NONNEGATIVE, POSITIVE, REAL, Range
from symcascade.core.scope import Scope
from symcascade.expressions import nodes, special
from symcascade.expressions.special.exponential_integral import ScaledExpInt
from symcascade.expressions.special.foreign import own_node
from symcascade.expressions.special.gamma import ScaledGammaQ
from symcascade.expressions.unsolved import Derivative, Lemma, Limit, TermWithRest

_BINDERS = {nodes.Integral: sp.Integral, nodes.Sum: sp.Sum, nodes.Product: sp.Product}
_OURS = {theirs: ours for ours, theirs in _BINDERS.items()}
_FUNCTIONS = (*special.RECORDS, sp.Add, sp.Mul, sp.Pow, sp.Rational, sp.NumberSymbol, sp.Tuple, sp.Dummy, nodes.Node)


_TWINNED = (nodes.Integral, nodes.Sum, nodes.Cases, nodes.Large, Lemma, TermWithRest, Limit)
# For these, lambdify has no code, or wrong code.
_MISCODED: tuple[type, ...] = (
    special.Phi2,
    special.OwenT,
    special.BetaI,
    special.Hyp1F1,
    special.Hyp2F1,
    special.HypPFQ,
)
_MISCODED += (special.ExpInt, ScaledExpInt, ScaledGammaQ, sp.expint)


class Held(sp.Function):
    """One of our nodes, handed out as a SymPy function of the values of its `symbols`."""

    node: sp.Expr
    symbols: tuple[sp.Symbol, ...]

    def released(self) -> sp.Expr:
        return nodes.replaced(self.node, dict(zip(self.symbols, self.args, strict=True)))


def has_a_twin(part: sp.Basic) -> bool:
    """Whether SymPy has a form of this outermost node that it can evaluate, and write code for."""
    if isinstance(part, nodes.Sum):
        return not sp.Tuple(*part.over).has(sp.oo, sp.Function, nodes.Node)
    if isinstance(part, sp.uppergamma):  # SciPy's has no negative orders
        return not any(term.could_extract_minus_sign() for term in sp.Add.make_args(part.args[0]))
    if isinstance(part, sp.Pow):  # lambdify writes these functions as products, with no brackets round them
        return not isinstance(part.base, sp.uppergamma | sp.lowergamma | special.GammaP | special.GammaQ)
    return isinstance(part, _TWINNED) if isinstance(part, nodes.Node) else not isinstance(part, _MISCODED)


def to_sympy(expr: sp.Expr, scope: Scope) -> sp.Expr:
    """The expression in SymPy's own functions, wherever it has one, and in the caller's symbols."""

    def rule(part: Any) -> Any:
        if type(part) in _BINDERS:
            return _BINDERS[type(part)](part.body, (part.var, *part.over))
        if isinstance(part, nodes.Cases):
            return sp.Piecewise((part.args[1], part.args[0] < 0), (part.args[2], True))
        if isinstance(part, nodes.RootSum) and not part.body.has(sp.RootSum):
            return sp.RootSum._new(sp.PurePoly(part.polynomial, part.var), sp.Lambda(part.var, part.body), False)
        if isinstance(part, Derivative):
            return sp.Subs(sp.Derivative(part.body, (part.var, part.over[1])), part.var, part.over[0])
        if isinstance(part, Limit):
            return sp.Limit(part.body, part.var, part.over[0])
        if isinstance(part, nodes.Large):
            return sp.UnevaluatedExpr(part.args[0])
        if isinstance(part, Lemma):
            return part.formula
        if isinstance(part, TermWithRest):
            return part.term
        if isinstance(part, special.Special):
            return nodes.rewritten(part.restated(), rule) if type(part) is not special.Phi2 else part
        return scope.originals.get(part, part)

    return nodes.rewritten(expr, rule)


def from_sympy(expr: sp.Expr, scope: Scope) -> sp.Expr:
    """A caller's expression in our nodes and plain symbols. The scope notes the symbols and their assumptions."""

    def rule(part: Any) -> Any:
        if part.is_Symbol and not part.is_Dummy:
            plain = sp.Symbol(canonical(part.name))
            if plain != part:
                scope.originals[plain] = part
            if part.is_real and part in expr.free_symbols:
                scope.declared[plain] = _assumed(part)
            return plain
        if isinstance(part, Held):
            return part.released()
        if isinstance(part, sp.UnevaluatedExpr):
            return part.args[0]
        if isinstance(part, sp.Limit):
            raise InputError("a SymPy Limit is not taken; use limit(f, x, to)")
        if isinstance(part, sp.Integral) and any(len(limit) < 3 for limit in part.limits):
            raise InputError("an integral needs both its ends")
        if part.is_Float:
            return sp.Rational(str(part))
        if (ours := own_node(part)) is not part:
            return ours
        if isinstance(part, sp.binomial):
            return special.Choose(*part.args)
        if type(part) in _OURS and all(len(limit) == 3 for limit in part.limits):
            body = part.function
            for var, low, high in part.limits:
                bound = sp.Dummy(var.name)
                body = _OURS[type(part)](nodes.replaced(body, {var: bound}), bound, low, high)
            return body
        if isinstance(part, sp.Piecewise):
            return _cases(part)
        is_known = isinstance(part, _FUNCTIONS) and not isinstance(part, sp.Ei)
        if isinstance(part, sp.Expr) and not is_known and abs(part) != sp.oo:
            raise InputError(f"the SymPy expression holds {type(part).__name__}, which is not in the vocabulary")
        return part

    converted = nodes.rewritten(expr.replace(_is_pending, lambda part: part.doit(deep=False)), rule)
    if any(symbol.is_Dummy for symbol in nodes.free(converted)):
        raise InputError("a SymPy Dummy cannot be a parameter; use a Symbol")
    return converted


def _is_pending(part: sp.Basic) -> bool:
    return isinstance(part, sp.Derivative | sp.Subs)


def _cases(piecewise: sp.Piecewise) -> sp.Expr:
    *branches, (result, last) = piecewise.args
    if last != sp.true or not all(isinstance(test, sp.Lt | sp.Le | sp.Gt | sp.Ge) for _, test in branches):
        raise InputError("a Piecewise must test one inequality in each branch, and end with a branch for True")
    for value, test in reversed(branches):
        strict = isinstance(test, sp.Lt | sp.Gt)
        gap = test.lts - test.gts
        result = nodes.Cases(gap, value, result) if strict else nodes.Cases(-gap, result, value)
    return result


def _assumed(symbol: sp.Symbol) -> Range:
    span = POSITIVE if symbol.is_positive else NONNEGATIVE if symbol.is_nonnegative else REAL
    if symbol.is_nonpositive:
        span = Range(high=sp.S.Zero, high_open=bool(symbol.is_negative))
    return span & INTEGER if symbol.is_integer else span
