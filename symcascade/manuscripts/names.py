"""What a paper's names stand for at one point of it, and formulas with those names written out."""

from __future__ import annotations

import re
from collections.abc import Callable, Collection, Mapping
from dataclasses import dataclass, field

import sympy as sp

from symcascade.core import limits
from symcascade.expressions import nodes
from symcascade.expressions.special import RECORDS
from symcascade.notation.functions import power
from symcascade.notation.pasted import Condition
from symcascade.notation.pasted.pending import Call, Limit, Slope

_LARGEST = 20_000
_VARIABLES = tuple(sp.Dummy("y") for _ in range(12))


@dataclass(frozen=True)
class Definition:
    """`value` is the last form that was found sound, and `printed` the last that the author gave.

    If those differ by an error, `error` says where that starts.
    """

    name: str
    value: sp.Expr
    printed: sp.Expr
    origin: str
    parameters: tuple[sp.Symbol, ...] = ()
    conditions: tuple[Condition, ...] = ()
    error: str = ""
    doubt: str = ""
    in_prose: bool = False
    # Whether it is only an equation, solved for this symbol.
    is_solved: bool = False
    # Whether the paper gives no such formula, which follows from a law.
    is_presumed: bool = False
    # The number of its display, that of its section, and how often the text had by then turned to something else.
    position: int = 0
    section: int = 0
    turn: int = 0
    # The words that led to it, and the functions that its chain used.
    words: str = ""
    made_from: frozenset[str] = frozenset()
    # For a law's function: the ends of the law's range, and its values below and above them.
    outside: tuple[sp.Expr, sp.Expr, sp.Expr, sp.Expr] | None = None

    def as_name(self) -> sp.Expr:
        if not self.name.endswith(("]", "()")):
            return sp.Symbol(self.name)
        name = self.name.removesuffix("()")
        return Call.of(name.rstrip("'"), list(self.parameters), len(name) - len(name.rstrip("'")))


def shown(name: sp.Expr) -> str:
    """For a message. What stands in a quantity's brackets need not be a formula."""
    text = key_of(name).removesuffix("()")
    return text if re.fullmatch(r"[\w'\[\]^<>=|+-]{1,16}", text) else text.split("[")[0] + "[...]"


def key_of(name: sp.Expr) -> str:
    """A function is kept apart from a symbol of the same letter, and from its own derivative."""
    if not isinstance(name, Call):
        return name.name
    return name.name if name.is_quantity else name.name + "'" * name.order + "()"


@dataclass
class Expansion:
    """`lookup` gives the definition of a call or a symbol. Of symbols, only those in `symbols` are written out."""

    lookup: Callable[[sp.Expr], Definition | None]
    symbols: Collection[str] = ()
    as_printed: bool = False
    used: dict[str, Definition] = field(default_factory=dict)
    conditions: list[Condition] = field(default_factory=list)
    doubts: list[str] = field(default_factory=list)
    _open: list[str] = field(default_factory=list)
    _ranges: dict[sp.Dummy, tuple[sp.Expr, ...]] = field(default_factory=dict)
    _budget: limits.Budget = field(default_factory=lambda: limits.Budget(10 * _LARGEST, "writing out its names"))

    def __call__(self, expr: sp.Expr, given: Mapping[str, sp.Expr] | None = None) -> sp.Expr:
        """`given` holds the parameters and the running variables. A name in a definition means the one in use here."""
        given = given or {}
        self._budget.spend(1)
        if expr.is_Symbol and not expr.is_Dummy:
            return given[expr.name] if expr.name in given else self._symbol(expr, given)
        if isinstance(expr, Call):
            return self._call(expr, [self(argument, given) for argument in expr.arguments], given)
        if isinstance(expr, nodes.Binder):
            over = [self(end, given) for end in expr.over]
            self._ranges[expr.var] = tuple(over) if isinstance(expr, nodes.Integral | nodes.Sum) else ()
            return expr.func(self(expr.body, {**given, expr.var.name: expr.var}), expr.var, *over)
        args = tuple(self(arg, given) for arg in expr.args)
        found = expr if args == expr.args else _rebuilt(expr, args)
        limits.within(nodes.size(found), _LARGEST, "its size with its names written out", "name fewer parts")
        return found

    def _symbol(self, symbol: sp.Symbol, given: Mapping[str, sp.Expr]) -> sp.Expr:
        definition = self.lookup(symbol)
        if definition is None or symbol.name in self._open:
            return symbol
        is_needed = symbol.name in self.symbols or self._varies(definition, given, set())
        return self._written_out(definition, given) if is_needed else symbol

    def _varies(self, definition: Definition | None, given: Mapping[str, sp.Expr], seen: set[str]) -> bool:
        """A name that depends on a running variable cannot stay a constant."""
        if definition is None or definition.is_solved or definition.name in seen:
            return False
        seen.add(definition.name)
        return any(s.name in given or self._varies(self.lookup(s), given, seen) for s in nodes.free(definition.value))

    def _written_out(self, definition: Definition, given: Mapping[str, sp.Expr]) -> sp.Expr:
        self.used[definition.name] = definition
        self._open.append(definition.name)
        try:
            return self(definition.printed if self.as_printed else definition.value, given)
        finally:
            self._open.pop()

    def _call(self, call: Call, arguments: list[sp.Expr], given: Mapping[str, sp.Expr]) -> sp.Expr:
        unknown, definition = Call.of(call.name, arguments, call.order), self.lookup(call)
        if definition is None and call.order and len(self._open) < len(_VARIABLES):
            y = _VARIABLES[len(self._open)]
            inner = self._call(Call.of(call.name, list(call.arguments)), [y, *arguments[1:]], given)
            return unknown if isinstance(inner, Call) else Slope(inner, y, arguments[0], call.order)
        if definition is None or definition.name in self._open:
            return unknown
        if arguments and arguments[0].is_infinite:
            y = _VARIABLES[len(self._open) % len(_VARIABLES)]
            return Limit(self._call(call, [y, *arguments[1:]], given), y, arguments[0], 1)
        if call.is_quantity:
            return self._written_out(definition, given)
        if 1 < len(arguments) != len(definition.parameters):  # f(x) may stand for f(x; a), but B(a, b) is no B(a, b; x)
            if len(definition.parameters) > 1 or not all(argument.is_Symbol for argument in arguments[1:]):
                return unknown
            self.doubts.append(f"{call.name} has more arguments here than in {definition.origin}")
        values = dict(zip(definition.parameters, arguments, strict=False))
        value = self._written_out(definition, {**given, **{p.name: argument for p, argument in values.items()}})
        return self._confined(value, definition, values)

    def _confined(self, value: sp.Expr, definition: Definition, values: dict[sp.Symbol, sp.Expr]) -> sp.Expr:
        """A formula holds only in the range that it was given for."""
        for condition in (condition.replaced(values) for condition in definition.conditions):
            if not any(symbol.is_Dummy for symbol in nodes.free(condition.expr)):
                self.conditions.append(condition)
        argument = next(iter(values.values()), sp.S.Zero)
        ends = self._reach(argument)
        if argument.is_Symbol and all(end.is_Symbol for end in ends):
            return value
        if definition.outside is None:
            if -sp.oo in ends or (definition.conditions and argument.is_Dummy and not ends[0].is_nonnegative):
                self.doubts.append(f"{definition.name[:-2]} may be used outside its range")
            return value
        low, high, below, above = definition.outside
        if ends and not nodes.free(argument) - {argument}:
            low, high = (-sp.oo if _is_within(low, ends[0]) else low), (sp.oo if _is_within(ends[1], high) else high)
        value = value if high == sp.oo else nodes.Cases(argument - high, value, above)
        return value if low == -sp.oo else nodes.Cases(argument - low, below, value)

    def _reach(self, variable: sp.Expr) -> tuple[sp.Expr, ...]:
        """The ends of a running variable's range, where these may be running variables too."""
        ends = self._ranges.get(variable, ())
        return tuple((self._reach(end) or (end, end))[side] for side, end in enumerate(ends))


def _is_within(low: sp.Expr, high: sp.Expr) -> bool:
    """A bare symbol at an end of an integral is taken to lie in the law's range."""
    return low == high or any(end.is_Symbol for end in (low, high) if not end.is_Dummy) and 0 in (low, high)


def _rebuilt(expr: sp.Expr, args: tuple[sp.Expr, ...]) -> sp.Expr:
    """With the guards against numbers too large to hold, which the reader could not apply to names."""
    if expr.is_Pow:
        return power(*args)
    return RECORDS[type(expr)].built(*args) if type(expr) in (sp.factorial, sp.gamma) else expr.func(*args)
