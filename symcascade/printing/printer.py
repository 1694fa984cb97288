"""What every printer shares: dispatch by kind of node, signs, bound variables, and sums written out from structure."""

from __future__ import annotations

from collections.abc import Callable, Iterable, Iterator
from contextlib import contextmanager
from itertools import chain, count
from typing import Any

import gmpy2
import sympy as sp

from symcascade.core.families import subscripts
from symcascade.expressions import general, nodes
from symcascade.expressions.notation import Name, Numeral
from symcascade.expressions.special import RECORDS
from symcascade.expressions.unsolved import Lemma, TermWithRest
from symcascade.printing import order

_SPARE = {
    "n": "njkm",
    "i": "ijmn",
    "j": "jimn",
    "l": "lmhj",
    "m": "mhjl",
    "r": "rjiu",
    "p": "pnmj",
    "S": "SAIJ",
    "s": "suz",
    "t": "tux",
    "z": "zwu",
}
_SLOT = "\0"
# From this depth on, a formula is printed from the inside out.
_DEEP = 25
# Functions whose arguments are counts.
COUNTING = tuple(kind for kind, record in RECORDS.items() if record.counting)


def readable(expr: sp.Expr) -> sp.Expr:
    """Without the nodes that exist only for the sake of accuracy or speed."""

    def rule(part: Any) -> Any:
        if isinstance(part, Lemma):
            return part.formula
        if isinstance(part, TermWithRest):
            return part.term
        if isinstance(part, nodes.Large):
            return sp.Symbol(digits(part.args[0].p) if part.is_integer else f"({part.args[0]})")
        if isinstance(part, nodes.AnyOf):
            return 1 - nodes.Product(part.body[1], part.var, *part.over)
        if isinstance(part, nodes.SubsetSum) and general.least_size(part) is not None:
            sign, term = (-1) ** nodes.Size(part.var), part.body.args[2]
            if -1 in term.args and sign in term.args:  # it is written (−1)^(|S| + 1)
                term = sp.Pow(-1, sign.exp + 1, evaluate=False) * (-term / sign)
                return part.around(nodes.Cases(part.body.args[0], 0, term))
        if isinstance(part, general.AtLeast):
            return part.over_subsets()
        record = RECORDS.get(type(part))
        return record.restated(*part.args) if record and record.restated and not record.names else part

    return nodes.rewritten(expr, rule)


def digits(n: int) -> str:
    return str(gmpy2.mpz(n))  # Python's own conversion refuses long integers


def as_decimal(number: sp.Rational) -> str | None:
    """The decimal spelling of a fraction that was most likely typed as one."""
    return None if number.q in (1, 2, 4, 8, 16, 32, 64) else decimal_digits(abs(number))


def decimal_digits(number: sp.Rational) -> str | None:
    """Of a positive number, if they end within 18 places.

    >>> decimal_digits(sp.Rational(5, 2)), decimal_digits(sp.Integer(3870)), decimal_digits(sp.Rational(1, 3))
    ('2.5', '3870', None)
    """
    if 10**18 % number.q:
        return None
    whole, rest = divmod(number.p * 10**18 // number.q, 10**18)
    return f"{digits(whole)}.{rest:018d}".rstrip("0").removesuffix(".")


class Printer:
    """`names` gives subexpressions that are printed by name. `legend` collects what chains and structures need said."""

    script = False  # within an exponent or a limit

    def __init__(self, taken: Iterable[str] = ()) -> None:
        self.taken = set(taken)
        self.names: dict[sp.Basic, str] = {}
        self.bound: dict[sp.Dummy, str] = {}
        self.legend: dict[str, Any] = {}
        self.cache: dict[Any, str] = {}
        self._depth = 0

    def __call__(self, expr: sp.Basic) -> str:
        if expr in self.names:
            return self.names[expr]
        key = (expr, self.script, *(name for var, name in self.bound.items() if var in nodes.free(expr)))
        if key not in self.cache:
            self._depth += 1
            try:
                if self._depth == _DEEP:
                    self._print_from_within(expr)
                self.cache[key] = self.uncached(expr)
            finally:
                self._depth -= 1
        return self.cache[key]

    def _print_from_within(self, expr: sp.Basic) -> None:
        """Print the innermost parts first, so that the outer ones find them done and the recursion stays shallow."""
        for part in sorted(nodes.parts(expr, sp.Expr)[1:], key=nodes.size):
            if all(symbol in self.bound for symbol in nodes.free(part) if symbol.is_Dummy):
                self(part)

    def uncached(self, expr: sp.Basic) -> str:
        methods = (getattr(self, f"_{kind.__name__}", None) for kind in type(expr).__mro__)
        return next(method for method in methods if method)(expr)

    @contextmanager
    def binding(self, node: nodes.Binder) -> Iterator[str]:
        """Give a bound variable a name that nothing in sight has. Under a sum over i, λᵢ would read as a family."""
        var, used = node.var, self.taken | set(self.bound.values())
        if any(var.name in subscripts(name) for name in self.taken) or var.name in used:
            used |= {word for symbol in general.alone(node) for word in subscripts(symbol.name)}
        spare = chain([var.name], _SPARE.get(var.name, "xyuvw"), (f"{var.name[0]}_{n}" for n in count(1)))
        outer, self.bound = self.bound, {**self.bound, var: next(name for name in spare if name not in used)}
        try:
            yield self.symbol(self.bound[var])
        finally:
            self.bound = outer

    def symbol(self, name: str) -> str:
        raise NotImplementedError

    def bracket(self, text: str) -> str:
        raise NotImplementedError

    def unsigned(self, term: sp.Expr) -> str:
        raise NotImplementedError

    def factor(self, expr: sp.Expr) -> str:
        """As an operand of a product."""
        loose = expr.is_Add or order.is_negative(expr)
        return self.bracket(self(expr)) if loose and (expr not in self.names or self(expr) == _SLOT) else self(expr)

    def _Symbol(self, symbol: sp.Symbol) -> str:
        return self.symbol(self.bound.get(symbol, symbol.name))

    def _Numeral(self, numeral: Numeral) -> str:
        return str(numeral.name)

    def filled(self, template: str, node: Name, spell: Callable[[sp.Expr], str]) -> str:
        first, *rest = template.rsplit("#", len(node.arguments))  # any before these are a user's own
        return first + "".join(spell(argument) + text for argument, text in zip(node.arguments, rest, strict=False))

    def signed(self, term: sp.Expr, first: bool) -> str:
        negative = order.is_negative(term)
        text = self.unsigned(term) if negative and term != -sp.oo else self(-term if negative else term)
        return ("-" * negative if first else " - " if negative else " + ") + text

    def _Add(self, expr: sp.Add) -> str:
        return "".join(self.signed(term, i == 0) for i, term in enumerate(order.terms(expr)))

    def _Mul(self, expr: sp.Expr) -> str:
        expr = order.without_leading_minus(expr)
        return self(expr) if expr.is_Add else "-" * order.is_negative(expr) + self.unsigned(expr)

    _Rational = _Mul

    def _NegativeInfinity(self, expr: sp.Expr) -> str:
        return "-" + self(sp.oo)

    def index(self, expr: sp.Expr) -> str:
        """As an exponent, a limit or a count is written: k + 1, and not 1 + k."""
        constant, rest = expr.as_coeff_Add()
        if not expr.is_Add or expr in self.names or constant == 0 or order.is_negative(order.terms(rest)[0]):
            return self(expr)
        if constant > 0 and not rest.is_Add and order.fraction(rest)[1]:
            return self(expr)  # 1 + 1/b
        return self(rest) + self.signed(constant, False)

    def sides(self, gap: sp.Expr) -> tuple[sp.Expr, sp.Expr]:
        """(a, b) such that the gap is a − b."""
        terms = sp.Add.make_args(gap)
        return sp.Add(*(t for t in terms if not order.is_negative(t))), -sp.Add(*filter(order.is_negative, terms))

    def written_terms(self, node: nodes.SubsetSum) -> Iterator[str] | None:
        """The signed terms of an alternating sum over subsets, as text, without building any of them in SymPy.

        This serves where each term differs from the last only in the members of one inner sum.
        """
        subset, body = node.var, node.body / (-1) ** nodes.Size(node.var)
        body = sp.powsimp(body, combine="exp") if body.has(nodes.Size) else body
        hosts = [add for add in nodes.parts(body, sp.Add) if any(_linear_sum(term, subset) for term in add.args)]
        if len(hosts) != 1 or subset in nodes.free(body.xreplace({hosts[0]: sp.Dummy()})):
            return None
        (moving, *more), fixed = sp.sift(hosts[0].args, lambda term: subset in nodes.free(term), binary=True)
        members = [nodes.at_subset(moving, subset, [i]) for i in nodes.members(*map(int, node.over))]
        everything = sp.Add(*fixed, *members)
        if more or not members or len(everything.args) != len(fixed) + len(members) or order.is_negative(body):
            return None
        ordered = order.terms(everything)
        first = min(map(ordered.index, members))
        before, after = (
            [self.signed(t, False) for t in fixed if (ordered.index(t) < first) is b] for b in (True, False)
        )
        before.sort(key=[self.signed(t, False) for t in ordered].index)
        head, tail, texts = "".join(before), "".join(after), [self.signed(term, False) for term in members]
        self.names[hosts[0]], saved, self.cache = _SLOT, self.cache, {}
        pieces = self.factor(body).split(_SLOT)
        self.cache = saved
        del self.names[hosts[0]]
        return (
            (" - " if len(chosen) % 2 else " + ") + (head + "".join(chosen) + tail).removeprefix(" + ").join(pieces)
            for chosen in nodes.subsets(texts)
        )


def _linear_sum(term: sp.Expr, subset: sp.Dummy) -> bool:
    moving = [factor for factor in sp.Mul.make_args(term) if subset in nodes.free(factor)]
    return len(moving) == 1 and isinstance(moving[0], nodes.SumOver)
