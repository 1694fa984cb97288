"""Evaluates the expression language against a fixed vocabulary. No text ever reaches Python's own evaluator."""

from __future__ import annotations

import inspect
import numbers
import re
from collections.abc import Callable, Mapping
from decimal import Decimal
from functools import cache
from typing import Any

import sympy as sp
from lark import Lark, Token, Tree, UnexpectedCharacters, UnexpectedInput

from symcascade.core import limits
from symcascade.core.errors import InputError, Span, SymcascadeError, add_place, error_at, suggestion
from symcascade.core.names import canonical
from symcascade.core.ranges import REAL, Range
from symcascade.core.rationals import rational
from symcascade.core.scope import Scope, active, within_scope
from symcascade.expressions import nodes
from symcascade.expressions.general import indexed
from symcascade.expressions.sympy_bridge import from_sympy
from symcascade.notation.functions import CONSTANTS, FUNCTIONS, Function, checked, is_decimal, number, power
from symcascade.notation.ranges import running_range
from symcascade.notation.subscripts import families_under, is_shifted, subscripted
from symcascade.result import Operand, applied, result_of

# Laws, models and design functions enrol here by name.
VOCABULARY: dict[str, Callable[..., Any]] = {}
# Those that bind a variable in a formula, with the names of those two parameters.
BINDING: dict[str, tuple[str, str]] = {}
# Within one pair of brackets there may be a sum, a product and a call, each a level of the tree.
_DEEPEST_TREE = 3 * limits.NESTING
# The most nodes of the tree that are visited, counting those in a sum of measures once for each term.
_MOST_VISITS = 2_000_000


@cache
def _parser() -> Lark:
    return Lark.open("expression.lark", rel_to=__file__, parser="lalr", propagate_positions=True)


def check_size(text: str) -> None:
    """Refuse text too long or too deeply nested to read."""
    limits.within(len(text), limits.FORMULA_CHARACTERS, "the length of a formula", "split it, or read data from a file")
    depth = 0
    for bracket in re.findall(r"[][(){}]", text):
        depth += 1 if bracket in "([{" else -1
        limits.within(depth, limits.NESTING, "the nesting of brackets", "name the inner parts under [define]")


def parse(text: str) -> Tree[Token]:
    check_size(text)
    try:
        tree = _parser().parse(text)
    except UnexpectedInput as error:
        cause, position = _syntax_error(error, text)
        raise error_at(cause, Span(text, position, parsed=False)) from None
    level, depth = [tree], 0
    while level := [child for node in level for child in node.children if isinstance(child, Tree)]:
        depth += 1
        limits.within(depth, _DEEPEST_TREE, "the nesting of operations", "name the inner parts under [define]")
    return tree


def _syntax_error(error: Any, text: str) -> tuple[str, int]:
    """The cause, and its position."""
    if isinstance(error, UnexpectedCharacters):
        position = error.pos_in_stream or 0
        return f"unexpected character {text[position]!r}", position
    if error.token.type == "$END":
        unclosed = sum(map(text.count, "([")) > sum(map(text.count, ")]"))
        cause = "a closing bracket is expected" if unclosed else "the expression ends where more is expected"
        return cause, len(text.rstrip())
    hint = "; write * for a product" if error.token.type in ("NAME", "NUMBER", "LPAR") else ""
    return f"unexpected '{error.token}'{hint}", error.token.start_pos


class Interpreter:
    """`lookup` gives the value of a defined name or None; `extras` adds functions, such as a file's `read`.

    `defined` are the file's own functions, which outrank ours, so that a new one of ours breaks no file.
    """

    def __init__(
        self,
        lookup: Callable[[str], Any] = lambda name: None,
        extras: Mapping[str, Callable[..., Any]] | None = None,
        defined: Mapping[str, Callable[..., Any]] | None = None,
    ) -> None:
        self.lookup, self.defined = lookup, defined or {}
        self.calls = {**VOCABULARY, **(extras or {})}
        self.bound: dict[str, Any] = {}
        self.text = ""
        self.budget = limits.Budget(_MOST_VISITS, "this expression")

    def run(self, text: str) -> Any:
        self.text = text
        return self.value(parse(text))

    def value(self, tree: Any) -> Any:
        self.budget.spend(1)
        try:
            return getattr(self, f"_{tree.data}")(*tree.children)
        except SymcascadeError as error:
            named = tree.data in ("method", "attribute")
            position = tree.children[1].start_pos if named else getattr(tree.meta, "start_pos", 0)
            add_place(error, Span(self.text, position))
            raise

    def _number(self, token: Token) -> sp.Expr:
        return number(token)

    def _string(self, token: Token) -> str:
        return token[1:-1]

    def _list(self, *items: Any) -> list[Any]:
        return [self.value(item) for item in items]

    def _tuple(self, *items: Any) -> tuple[Any, ...]:
        return tuple(self._list(*items))

    def _name(self, token: Token) -> Any:
        name = canonical(token)
        if name in self.bound:
            return self.bound[name]
        if name.startswith("_") or name.endswith("_") or "__" in name:
            raise InputError(f"'{token}' is not allowed as a name: an underscore only starts a subscript")
        if is_shifted(name):
            return subscripted(name, self.bound)
        if (defined := self.lookup(name)) is not None:
            return defined
        if (member := subscripted(name, self.bound)) != sp.Symbol(name):
            return member
        if sp.Symbol(name) in active().declared:
            return sp.Symbol(name)
        words = {"true": True, "false": False, "True": True, "False": False, **CONSTANTS}
        return words[name] if name in words else sp.Symbol(name)

    def _sum(self, first: Any, *rest: Any) -> Any:
        signs = [1] + [1 if sign == "+" else -1 for sign in rest[::2]]
        terms = self._list(first, *rest[1::2])
        return _apply(lambda *xs: sp.Add(*(x if s > 0 else -x for s, x in zip(signs, xs, strict=True))), terms)

    def _term(self, first: Any, *rest: Any) -> Any:
        divides = [False] + [operator == "/" for operator in rest[::2]]

        def product(*xs: sp.Expr) -> sp.Expr:
            factors = [1 / x if divide else x for divide, x in zip(divides, xs, strict=True)]
            constant = sp.S.One
            for factor in factors:
                constant = checked(constant * factor) if factor.is_Number else constant
            return sp.Mul(constant, *(checked(factor) for factor in factors if not factor.is_Number))

        return _apply(product, self._list(first, *rest[1::2]))

    def _sign(self, sign: Token, operand: Any) -> Any:
        return _apply(lambda x: x if sign == "+" else -x, [self.value(operand)])

    def _power(self, base: Any, exponent: Any) -> Any:
        return _apply(power, self._list(base, exponent))

    def _call(self, token: Token, *arguments: Any) -> Any:
        name = canonical(token)
        if name in self.defined:
            if any(argument.data == "keyword" for argument in arguments):
                raise InputError(f"{name} takes no keyword arguments")
            return self.defined[name](*self._list(*arguments))
        if name in FUNCTIONS:
            function = FUNCTIONS[name]
            function.check_arity(name, len(arguments))
            if len(arguments) > 1 and arguments[-1].data == "keyword" and arguments[-1].children[0] == function.keyword:
                arguments = (*arguments[:-1], arguments[-1].children[1])
            if any(argument.data == "keyword" for argument in arguments):
                but = f" but {function.keyword}, which comes last" if function.keyword else ""
                raise InputError(f"{name} takes no keyword arguments{but}")
            if function.binds:
                return self._binding(name, function, *arguments)
            return _apply(*function.flattened(self._list(*arguments)))
        if name not in self.calls:
            hint = suggestion(name, [*self.defined, *self.calls, *FUNCTIONS]) or f" For a product, write {token}*(...)."
            raise InputError(f"unknown name '{token}'.{hint}")
        return self._invoke(name, self.calls[name], arguments)

    def _binding(self, name: str, function: Function, body: Any, variable: Any, *over: Any) -> Any:
        if variable.data != "name":
            raise InputError(f"the second argument of {name} must be the name of its variable")
        key, outer = canonical(variable.children[0]), dict(self.bound)
        symbol, of_models = sp.Symbol(key), any(map(self._is_measure, body.iter_subtrees()))
        ends = [] if name == "sum_roots" else self._list(*over)
        try:
            whole = len(ends) == 2 and all(isinstance(end, sp.Integer) for end in ends)
            if name in ("sum", "product") and of_models and whole:
                # A measure may need its argument to be a number, so the terms are derived one by one.
                limits.within(ends[1] - ends[0], limits.STAGES, "the number of measures in a sum", "use fewer")
                terms, names = [], (canonical(node.children[0]) for node in body.find_data("name"))
                with within_scope(Scope.of(active(), Scope(families=families_under(key, names, int(ends[0]))))):
                    for i in range(int(ends[0]), int(ends[1]) + 1):
                        self.bound[key] = sp.Integer(i)
                        terms.append(self.value(body))
                    if not any(indexed(_formula(term), symbol).has(symbol) for term in terms):
                        return _apply(sp.Add if name == "sum" else sp.Mul, terms)
            # A defined name may hold the variable as a plain symbol, so that is how it is first read.
            subset = name == "sum_subsets"
            dummy = nodes.index(key) if name in ("sum", "product") and _natural(ends[0]) else sp.Dummy(key)
            self.bound[key] = dummy if subset else symbol
            if name in ("integral", "sum", "product") and len(ends) == 2:
                low, high = map(_formula, ends)
                term = self._running(body, symbol, running_range(low, high, counts=name != "integral"))
            else:
                term = self.value(body)
            operands = [term, *(ends or self._list(*over))]
        finally:
            self.bound = outer

        def build(term: sp.Expr, *rest: sp.Expr) -> sp.Expr:
            rest = tuple(nodes.replaced(x, {symbol: dummy}) for x in rest) if name == "sum_roots" else rest
            term = indexed(term, symbol) if name in ("sum", "product") else term
            return function.build(nodes.replaced(term, {symbol: dummy}), dummy, *rest)

        return _apply(build, operands, symbol)

    def _is_measure(self, tree: Any) -> bool:
        return tree.data == "method" or (tree.data == "call" and canonical(tree.children[0]) in self.defined)

    def _running(self, body: Any, variable: sp.Symbol, span: Range) -> Any:
        """A body in which the variable has this range, and so is not taken as positive."""
        with within_scope(Scope.of(active(), Scope(running={variable: span}))):
            return self.value(body)

    def _attribute(self, owner: Any, token: Token) -> Any:
        self._measure(self.value(owner), token)
        raise InputError(f"a measure is called with brackets: {token}(...)")

    def _method(self, owner: Any, token: Token, *arguments: Any) -> Any:
        return self._invoke(str(token), self._measure(self.value(owner), token), arguments)

    def _measure(self, model: Any, name: Token) -> Callable[..., Any]:
        known = measures(model)
        if name in known:
            return getattr(model, name)
        if isinstance(model, sp.Symbol):
            raise InputError(f"unknown model '{model}'.{suggestion(model.name, self.calls)}")
        if not known:
            raise InputError(f"there is no measure '{name}' here, since {describe(model)} is not a model")
        hint = suggestion(name, known) or f" It has {', '.join(known)}."
        raise InputError(f"{type(model).__name__} has no measure '{name}'.{hint}")

    def _invoke(self, name: str, function: Callable[..., Any], arguments: tuple[Any, ...]) -> Any:
        positional: list[Any] = []
        keywords: dict[str, Any] = {}
        signature = inspect.signature(function)
        names = [p.name for p in signature.parameters.values() if p.kind != p.VAR_POSITIONAL]
        formula, variable = _bound_by(name, names, arguments)

        def read(tree: Any) -> Any:
            return self._running(tree, variable, REAL) if tree is formula else self.value(tree)

        for argument in arguments:
            if argument.data != "keyword":
                if keywords:
                    raise InputError(f"in {name}, an argument without a name follows one with a name")
                positional.append(read(argument))
                continue
            key = str(argument.children[0])
            if key in keywords:
                raise InputError(f"{name} is given '{key}' twice")
            if key not in names:
                hint = suggestion(key, names) or f" It takes {', '.join(names) or 'none by name'}."
                raise InputError(f"{name} has no parameter '{key}'.{hint}")
            keywords[key] = read(argument.children[1])
        try:
            signature.bind(*positional, **keywords)
        except TypeError as error:
            raise InputError(f"{name}({', '.join(names)}): {error}") from None
        return function(*positional, **keywords)


def _bound_by(name: str, parameters: list[str], arguments: tuple[Any, ...]) -> tuple[Any, Any]:
    """The argument of a call in which it binds a variable, and that variable; or None twice."""
    trees = dict(zip(parameters, arguments, strict=False))
    trees |= {str(argument.children[0]): argument.children[1] for argument in arguments if argument.data == "keyword"}
    formula, variable = map(trees.get, BINDING.get(name, ("", "")))
    if variable is None or variable.data != "name":
        return None, None
    return formula, sp.Symbol(canonical(variable.children[0]))


def measures(model: Any) -> list[str]:
    """The methods of a model that the language may call."""
    return [name for name, member in inspect.getmembers(type(model)) if getattr(member, "in_vocabulary", False)]


def _formula(value: Any) -> sp.Expr:
    if not isinstance(value, sp.Expr | Operand):
        raise InputError(f"arithmetic needs numbers, symbols or measures, not {describe(value)}")
    return result_of(value).formula if isinstance(value, Operand) else value


def _natural(value: Any) -> bool:
    return isinstance(value, sp.Integer) and value >= 0


def describe(value: Any) -> str:
    kinds = {str: "quoted text", list: "a list", tuple: "a tuple", bool: "true or false", type(None): "nothing"}
    if isinstance(value, sp.Symbol):
        return f"the symbol {value}"
    if isinstance(value, sp.Expr | Operand | numbers.Number) and not isinstance(value, bool):
        return "a number or formula"
    return kinds.get(type(value), f"a {type(value).__name__}")


def checked_by_factor(expr: sp.Expr) -> sp.Expr:
    """SymPy writes (-8)^(1/3) as 2 times a root of -1, which must be refused before anything compares it."""
    for factor in sp.Mul.make_args(expr):
        if factor.is_Pow and factor.base.is_Number:
            checked(factor)
    return checked(expr)


def _apply(function: Callable[..., sp.Expr], operands: list[Any], bound: sp.Symbol | None = None) -> Any:
    for operand in operands:
        if not isinstance(operand, sp.Expr | Operand):
            raise InputError(f"arithmetic needs numbers, symbols or measures, not {describe(operand)}")

    def guarded(*args: sp.Expr) -> sp.Expr:
        try:
            return checked_by_factor(function(*args))
        except SymcascadeError:
            raise
        except (ValueError, ArithmeticError) as error:
            raise InputError(f"this has no real value ({error})") from None

    return applied(guarded, operands, bound)


def scalar(value: Any, scope: Scope, what: str) -> Any:
    """A Python number, a string in the language or a SymPy expression, as an exact expression or a derivation."""
    if isinstance(value, str):
        text = value.strip()
        value = number(text.lstrip("+")) if is_decimal(text) else Interpreter().run(text)
    elif isinstance(value, sp.Expr):
        value = value if value.is_Rational else from_sympy(value, scope)
    elif type(value).__name__ == "timedelta64":  # NumPy calls it an integer, of whatever unit it has
        raise InputError(f"{what} must be a number, not a duration; divide it by the unit of time")
    elif isinstance(value, numbers.Rational) and not isinstance(value, bool):
        value = rational(value)
    elif isinstance(value, numbers.Real | Decimal) and not isinstance(value, bool):
        text = str(value).lower()
        if is_decimal(text):
            value = number(text)
        elif "nan" in text:
            value = sp.nan
        else:
            value = -sp.oo if value < 0 else sp.oo
    if not isinstance(value, sp.Expr | Operand) or value is sp.nan:
        raise InputError(f"{what} must be a number or a formula, not {'NaN' if value is sp.nan else describe(value)}")
    return value
