"""Spelling a plan's expressions in each target language, with names that are safe there."""

from __future__ import annotations

import builtins
import keyword
import re
from collections.abc import Iterable, Mapping
from itertools import chain, count
from typing import Any

import sympy as sp

from symcascade.codegen.plan import Call, Check, Name, Vector
from symcascade.expressions import nodes
from symcascade.expressions.special import RECORDS
from symcascade.printing.printer import Printer, digits

_PYTHON_WORDS = {*keyword.kwlist, "np", "math", "mp", "mpmath", "numba", "special", "bisect"}
_PYTHON_WORDS |= {"abs", "min", "max", "len", "range", "int", "float", "sum", "zip", "enumerate", "any", "all", "str"}
_PYTHON_WORDS |= {name for name in dir(builtins) if name.endswith("Error")} | {"list", "tuple", "isinstance", "hasattr"}
_C_WORDS = set(
    "auto break case char const continue default do double else enum extern float for goto if inline int long register "
    "restrict return short signed sizeof static struct switch typedef union unsigned void volatile while bool true "
    "false class new delete this template main NAN INFINITY NULL HUGE_VAL size_t isnan isinf isfinite signbit linux "
    "unix exp expm1 log log1p pow sqrt fabs fmin fmax floor ceil erf erfc sin cos tan atan sinh cosh tanh tgamma "
    "lgamma ldexp frexp malloc free".split()
)
# Functions of the C library, which a result must not be named after. An argument may hide them.
_C_FUNCTIONS = {"gamma", "y0", "y1", "yn", "j0", "j1", "jn", "abs", "div", "exit", "rand", "round", "trunc", "nan"}
_C_FUNCTIONS |= {"remainder", "hypot", "cbrt", "exp2", "log2", "log10", "system", "time", "index", "random"}


def identifier(name: str, target: str, taken: Iterable[str] = (), function: bool = False) -> str:
    """A name that is safe in the target: `lambda` becomes `lambda_`, and `R(2)` becomes `R_2`."""
    if target == "c" or not name.isidentifier():
        name = re.sub(r"[^\x00-\x7f]", lambda c: f"u{ord(c[0]):04x}", name)
        name = re.sub(r"[^A-Za-z0-9]+", "_", name)
    name = name.strip("_") or "result"
    name = f"r{name}" if name[0].isdigit() else name
    used = {*taken, *(_C_WORDS | _C_FUNCTIONS if function else _C_WORDS)} if target == "c" else {*taken, *_PYTHON_WORDS}
    while name in used:
        name += "_"
    return name


class CodePrinter(Printer):
    """One routine's printer. `prefix` marks the names of kernels and routines as private to the module."""

    def __init__(self, target: str, symbols: Iterable[sp.Symbol], prefix: str, reserved: Iterable[str] = ()) -> None:
        super().__init__()
        self.target, self.prefix, self.used = target, prefix, set(reserved)
        self.module = {"numpy": "np.", "numba": "math.", "mpmath": "mp.", "c": ""}[target]
        for symbol in sorted(symbols, key=lambda s: s.is_Dummy):
            self.names[symbol] = self.fresh(symbol.name)

    def fresh(self, name: str) -> str:
        stem = identifier(name, self.target) if name else "v"
        numbered = (f"{stem}{'_' * (len(stem) > 1)}{n}" for n in count(1))
        self.used.add(found := next(n for n in chain([stem] * bool(name), numbered) if n not in self.used))
        return found

    def bracket(self, text: str) -> str:
        return f"({text})"

    def unsigned(self, term: sp.Expr) -> str:
        if term.is_Rational:
            return self._number(abs(term))
        coefficient, above, below = sp.S.One, [], []
        for factor in sp.Mul.make_args(term):
            if factor.is_Rational:
                coefficient *= abs(factor)
            elif factor.is_Pow and factor.exp == -1:
                below.append(self._operand(factor.base))
            else:
                above.append(self._operand(factor))
        text = " * ".join([self._number(coefficient)] * (coefficient != 1 or not above) + above)
        return " / ".join([text, *below])

    def _negative(self, term: sp.Expr) -> bool:
        return sum(bool(factor.is_Rational and factor < 0) for factor in sp.Mul.make_args(term)) % 2 == 1

    def _operand(self, expr: sp.Expr) -> str:
        loose = expr.is_Add or expr.is_Mul or (expr.is_Pow and expr.exp == -1) or (expr.is_Rational and expr < 0)
        return f"({self(expr)})" if loose else self(expr)

    def _Add(self, expr: sp.Add) -> str:
        terms = sorted(expr.args, key=lambda term: (self._negative(term), not term.is_Rational))
        texts = [
            (" - " if self._negative(t) else " + ") + (self.unsigned(t) if not t.is_Add else f"({self(t)})")
            for t in terms
        ]
        return "-" * self._negative(terms[0]) + "".join(texts)[3:]

    def _Mul(self, expr: sp.Expr) -> str:
        return "-" * self._negative(expr) + self.unsigned(expr)

    _Rational = _Integer = _Mul

    def _number(self, number: sp.Rational) -> str:
        if self.target != "mpmath":
            return self._Float(number)
        whole = f"mp.mpf({number.p})" if abs(number.p) < 10**300 else f'mp.mpf("{digits(number.p)}")'
        return (
            whole
            if number.q == 1
            else f"({whole} / {number.q if number.q < 10**300 else f'mp.mpf({chr(34)}{digits(number.q)}{chr(34)})'})"
        )

    def _Float(self, number: sp.Expr) -> str:
        if self.target == "mpmath":
            return f'mp.mpf("{number}")'
        value = float(number)
        return repr(value) if value != float("inf") else self(sp.oo)

    def _Atom(self, atom: sp.Expr) -> str:
        if atom is sp.oo:
            return "INFINITY" if self.target == "c" else f"{self.module}inf"
        return {sp.pi: "mp.pi", sp.E: "mp.e"}[atom] if self.target == "mpmath" else self._Float(atom)

    def _Pow(self, power: sp.Pow) -> str:
        base, n = power.args
        if n == -1:
            return self.unsigned(power)
        if abs(n) == sp.S.Half:
            root = self._function("sqrt", base)
            return root if n > 0 else f"(1.0 / {root})"
        if self.target == "mpmath":
            return f"mp.power({self(base)}, {self(n)})"
        return self._function("power" if self.target == "numpy" else "pow", base, n)

    def _function(self, name: str, *args: sp.Expr) -> str:
        return f"{self.module}{name}({', '.join(map(self, args))})"

    def _spelt(self, kind: Any, *args: str) -> str:
        code = RECORDS[kind].code
        assert isinstance(code, Mapping)
        return code[self.target].format(*args)

    def _Function(self, expr: sp.Function) -> str:
        return self._spelt(type(expr), *map(self, expr.args))

    def _Magnitude(self, expr: sp.Function) -> str:
        return self._spelt(sp.Abs, self(expr.args[0]))

    def _MinMaxBase(self, expr: sp.Expr) -> str:
        text, *rest = map(self, expr.args)
        for other in rest:
            text = self._spelt(type(expr), text, other)
        return text

    def _Cases(self, node: nodes.Cases) -> str:
        gap, below, otherwise = map(self, node.args)
        if self.target == "numpy":
            return f"np.where({gap} < 0, {below}, {otherwise})"
        return (
            f"({gap} < 0 ? {below} : {otherwise})" if self.target == "c" else f"({below} if {gap} < 0 else {otherwise})"
        )

    def _Call(self, node: Call) -> str:
        args = [self(arg) for arg in node.args[1:]]
        if self.target == "c" and node.name in (
            "rising",
            "transient",
            "stepped",
        ):  # C's arrays do not know their lengths
            vectors = [arg for arg in node.args if isinstance(arg, Vector)]
            args = [str(len(vectors[0].args)), str(len(vectors[-1].args)), *args]
        return f"{self.prefix}{node.name}({', '.join(args)})"

    def _Name(self, node: Name) -> str:
        return self.prefix + node.name

    def _Vector(self, node: Vector) -> str:
        items = ", ".join(map(self, node.args))
        if self.target == "c":
            return f"(const double[]){{{items or 0}}}"
        return f"({items},)" if len(node.args) == 1 else f"({items})"

    def test(self, check: Check) -> str:
        """A condition that is false for NaN."""
        span, x = check.span, self(check.expr)
        both, either = (" and ", " or ") if self.target == "mpmath" else (" & ", " | ")
        tests = [
            f"{x} {'>' if span.low_open else '>='} {self(span.low)}",
            f"{x} {'<' if span.high_open else '<='} {self(span.high)}",
        ]
        tests += [f"{x} == {self._spelt(sp.floor, x)}"] * span.integer
        text = both.join(f"({test})" for test in tests)
        absent = [f"({self(symbol)} != {self(symbol)})" for symbol in check.optional]
        return f"({either.join([*absent, f'({text})'])})" if absent else text


def comment(text: Any) -> str:
    """Text that cannot end a docstring or a comment, nor be anything but text."""
    text = (
        "".join(c if c.isprintable() else " " for c in str(text))
        .replace("≤", "<=")
        .replace("≥", ">=")
        .replace("−", "-")
    )
    return text.replace("\\", "/").replace('"', "'").replace("*/", "* /").replace("/*", "/ *").replace("??", "? ?")
