"""Spelling a plan's expressions in a target's language."""

from __future__ import annotations

import ast
from collections.abc import Container, Iterable, Mapping
from functools import cache
from itertools import chain, count
from typing import Any

import sympy as sp

from symcascade.codegen import translation
from symcascade.codegen.catalogue import definitions
from symcascade.codegen.plan import Call, Check, Name, Vector
from symcascade.codegen.targets import Target
from symcascade.expressions import nodes
from symcascade.expressions.special import RECORDS
from symcascade.printing.printer import Printer


class CodePrinter(Printer):
    """One routine's printer. `prefix` marks the names of kernels and routines as private to the module.

    `borrowed` gathers the names, such as `np` and `special`, that the functions' spellings take from libraries.
    """

    def __init__(self, target: Target, symbols: Iterable[sp.Symbol], prefix: str, reserved: Iterable[str] = ()) -> None:
        super().__init__()
        self.target, self.syntax, self.prefix, self.used = target, target.syntax, prefix, set(reserved)
        self.borrowed: set[str] = set()
        self.families: Container[sp.Symbol] = ()
        for symbol in sorted(symbols, key=lambda s: s.is_Dummy):
            self.names[symbol] = self.fresh(symbol.name)

    def fresh(self, name: str) -> str:
        """A name that the routine has not used: the one given, or that with a number. With none, v1, v2 and so on."""
        stem = self.syntax.identifier(name) if name else "v"
        joint = "_" if len(stem) > 1 else ""
        candidates = chain([stem] if name else [], (f"{stem}{joint}{n}" for n in count(1)))
        found = next(candidate for candidate in candidates if candidate not in self.used)
        self.used.add(found)
        return found

    def bracket(self, text: str) -> str:
        return f"({text})"

    def unsigned(self, term: sp.Expr) -> str:
        coefficient, above, below = sp.S.One, [], []
        for factor in sp.Mul.make_args(term):
            if _is_numeral(factor):
                coefficient *= abs(factor)
            elif factor.is_Pow and factor.exp == -1:
                below.append(self._operand(factor.base))
            else:
                above.append(self._operand(factor))
        if coefficient != 1 or not above:
            above.insert(0, self.syntax.number(coefficient))
        return " / ".join([" * ".join(above), *below])

    def _operand(self, expr: sp.Expr) -> str:
        loose = expr.is_Add or expr.is_Mul or (expr.is_Pow and expr.exp == -1) or (expr.is_Number and _is_negated(expr))
        return f"({self(expr)})" if loose else self(expr)

    def _Add(self, expr: sp.Add) -> str:
        text = ""
        for term in sorted(expr.args, key=lambda term: (_is_negated(term), not term.is_Rational)):
            if _is_negated(term):
                text += " - " if text else "-"
            elif text:
                text += " + "
            text += f"({self(term)})" if term.is_Add else self.unsigned(term)
        return text

    def _Mul(self, expr: sp.Expr) -> str:
        return f"-{self.unsigned(expr)}" if _is_negated(expr) else self.unsigned(expr)

    _Rational = _Integer = _Float = _Mul

    def _Atom(self, atom: sp.Expr) -> str:
        return self.syntax.constants.get(atom) or self.syntax.number(atom)

    def _Pow(self, power: sp.Pow) -> str:
        base, n = power.args
        if n == -1:
            return self.unsigned(power)
        if abs(n) == sp.S.Half:
            root = self.syntax.sqrt.format(self(base))
            return root if n > 0 else f"(1.0 / {root})"
        return self.syntax.power.format(self(base), self(n))

    def _spelled(self, kind: Any, *args: str) -> str:
        code = RECORDS[kind].code
        assert isinstance(code, Mapping)
        spelling = code[self.target.library]
        assert isinstance(spelling, str)
        self.borrowed |= _libraries(spelling)
        return spelling.format(*args)

    def _Function(self, expr: sp.Function) -> str:
        return self._spelled(type(expr), *map(self, expr.args))

    def _Magnitude(self, expr: sp.Function) -> str:
        return self._spelled(sp.Abs, self(expr.args[0]))

    def _Cases(self, node: nodes.Cases) -> str:
        return self.syntax.cases.format(*map(self, node.args))

    def _Call(self, node: Call) -> str:
        kernel = definitions(self.target.dialect).get(node.name)
        passed = []
        for position, arg in enumerate(node.args[1:]):
            is_counted = kernel and self.syntax.counts_vectors and translation.parameters(kernel)[position].counted
            if is_counted and arg not in self.families:
                passed.append(str(len(arg.args)))
            passed.append(self(arg))
        return f"{self.prefix}{node.name}({', '.join(passed)})"

    def _Name(self, node: Name) -> str:
        return self.prefix + node.name

    def _Vector(self, node: Vector) -> str:
        if self.syntax.slots and any(item in self.families for item in node.args):
            return self.syntax.slots([(self(item), item in self.families) for item in node.args])
        return self.syntax.vector([self(item) for item in node.args])

    def test(self, check: Check) -> str:
        """A condition that is false for NaN."""
        span, x = check.span, self(check.expr)
        tests = [
            f"{x} {'>' if span.low_open else '>='} {self(span.low)}",
            f"{x} {'<' if span.high_open else '<='} {self(span.high)}",
        ]
        if span.integer:
            tests.append(f"{x} == {self._spelled(sp.floor, x)}")
        text = self.syntax.both.join(f"({test})" for test in tests)
        absent = [f"({self(symbol)} != {self(symbol)})" for symbol in check.optional]
        return f"({self.syntax.either.join([*absent, f'({text})'])})" if absent else text


def _is_numeral(expr: sp.Expr) -> bool:
    return bool(expr.is_Rational or expr.is_Float)


def _is_negated(term: sp.Expr) -> bool:
    return sum(1 for factor in sp.Mul.make_args(term) if _is_numeral(factor) and factor < 0) % 2 == 1


@cache
def _libraries(spelling: str) -> frozenset[str]:
    """The modules whose functions a spelling calls. With {0} read as a set, a spelling is an expression of Python."""
    if "." not in spelling:
        return frozenset()
    owners = (node.value for node in ast.walk(ast.parse(spelling)) if isinstance(node, ast.Attribute))
    return frozenset(owner.id for owner in owners if isinstance(owner, ast.Name))


def comment(text: Any) -> str:
    """Text that cannot end a docstring or a comment, nor be anything but text."""
    printable = "".join(c if c.isprintable() else " " for c in str(text))
    harmless = {"≤": "<=", "≥": ">=", "−": "-", "\\": "/", '"': "'", "*/": "* /", "/*": "/ *", "??": "? ?"}
    for mark, replacement in harmless.items():
        printable = printable.replace(mark, replacement)
    return printable
