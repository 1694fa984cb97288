"""What is known of a model's symbols: their ranges, and the constraints that tie them together.

Symbols carry no SymPy assumptions, because a symbol's range narrows as models are nested. The scope holds the
ranges, and while a measure is derived its scope is the active one, which the algebra consults.
"""

from __future__ import annotations

from collections.abc import Iterator, Mapping
from contextlib import contextmanager
from contextvars import ContextVar
from dataclasses import dataclass, field, replace
from typing import Any

import sympy as sp

from symcascade.core.errors import InputError
from symcascade.core.families import Family
from symcascade.core.names import natural
from symcascade.core.ranges import COUNT, INTEGER, NATURAL, NONNEGATIVE, POSITIVE, Range


@dataclass(frozen=True)
class Constraint:
    """`expr` must lie in `range`; `what` names it in messages."""

    expr: sp.Expr
    range: Range
    what: str = field(compare=False)
    # It is the solution of an equation, so breaking it means that there is none, and not that the input is bad.
    solution: bool = False
    # How it was broken, where there is more to say than that `expr` is not in its range.
    breach: str = field(default="", compare=False)


@dataclass(frozen=True)
class Requirement:
    """A condition all along the range of `expr`, an integral or a sum. It is tested at values of the free symbols."""

    expr: sp.Expr

    @property
    def words(self) -> str:
        raise NotImplementedError

    def breach(self, point: Mapping[sp.Symbol, sp.Expr]) -> str | None:
        """How it fails at these values, if it does."""
        raise NotImplementedError

    def replaced(self, changes: dict[sp.Symbol, sp.Expr]) -> Requirement:
        return replace(self, expr=self.expr.xreplace(changes))


@dataclass
class Scope:
    symbols: set[sp.Symbol] = field(default_factory=set)
    declared: dict[sp.Symbol, Range] = field(default_factory=dict)
    usual: dict[sp.Symbol, Range] = field(default_factory=dict)
    allowed: dict[sp.Symbol, Range] = field(default_factory=dict)
    constraints: dict[Constraint, None] = field(default_factory=dict)
    requirements: dict[Requirement, None] = field(default_factory=dict)
    # What the algebra came to require of a bound variable. Whoever binds a model's parameter must see to these.
    deferred: dict[Constraint, None] = field(default_factory=dict)
    # The variables of the integrals and sums whose bodies are being read. Their ranges outrank any declared ones.
    running: dict[sp.Symbol, Range] = field(default_factory=dict)
    # Symbols that were taken as positive for want of a range, so that no later place may let them be negative.
    presumed: set[sp.Symbol] = field(default_factory=set)
    # A symbol that the others fix, as the last entry of a row that sums to 1.
    relations: dict[sp.Symbol, sp.Expr] = field(default_factory=dict)
    # The caller's own SymPy symbols, by the plain ones that stand for them.
    originals: dict[sp.Symbol, sp.Symbol] = field(default_factory=dict)
    # Results that were used as parameters, and are verified along with this one.
    premises: dict[Any, None] = field(default_factory=dict)
    # The families, by the symbols that stand for them. Such a symbol's ranges are those of all its members.
    families: dict[sp.Symbol, Family] = field(default_factory=dict)
    # The index of each family of parts, with its first and last values.
    indices: dict[sp.Dummy, tuple[sp.Expr, sp.Expr]] = field(default_factory=dict)
    # The symbols that name arbitrary laws, and those that must be numbers before a model has its definition.
    laws: set[sp.Symbol] = field(default_factory=set)
    sizes: set[sp.Symbol] = field(default_factory=set)
    # The numbers of parts. Formulas take them as positive, and a value may be asked for where one is 0.
    counts: set[sp.Expr] = field(default_factory=set)
    # The fitted numbers among the parameters, which are printed as they were typed.
    numerals: set[sp.Rational] = field(default_factory=set)
    # Signs that the algebra has worked out, for as long as nothing above changes.
    signs: dict[Any, Any] = field(default_factory=dict)

    @classmethod
    def of(cls, *scopes: Scope) -> Scope:
        merged = cls()
        for scope in scopes:
            merged.absorb(scope)
        return merged

    def absorb(self, other: Scope) -> None:
        self.signs.clear()
        self.symbols |= other.symbols
        self.declared |= other.declared
        for symbol, usual in other.usual.items():
            self._narrow(symbol, usual, other.allowed[symbol])
        self.constraints |= other.constraints
        self.requirements |= other.requirements
        self.running |= other.running
        self.presumed |= other.presumed
        self.relations |= other.relations
        self.originals |= other.originals
        self.premises |= other.premises
        self.families |= other.families
        self.indices |= other.indices
        self.laws |= other.laws
        self.sizes |= other.sizes
        self.counts |= other.counts
        self.numerals |= other.numerals

    def place(self, expr: sp.Expr, what: str, usual: Range, allowed: Range | None = None) -> None:
        """Record that `expr` fills a place. A bare symbol gets the usual range; any allowed value is accepted."""
        allowed = allowed or usual
        self.symbols |= expr.free_symbols
        if expr.is_Symbol:
            self._narrow(expr, usual, allowed & INTEGER if usual.integer else allowed)
            if self.admitted(expr).empty:
                raise InputError(f"{what} must be {allowed}, which {expr} cannot be")
        else:
            self.constrain(expr, what, allowed)
            if usual.integer:
                self._take_as_integers(expr)

    def _take_as_integers(self, count: sp.Expr) -> None:
        """The symbols of a count such as n − k. In one such as 2n, other values are still accepted."""
        for term in sp.Add.make_args(count):
            coefficient, rest = term.as_coeff_Mul()
            for factor in sp.Mul.make_args(rest) if coefficient.is_Integer else ():
                is_bare = abs(coefficient) == 1 and factor == rest
                if factor.is_Symbol and (is_bare or factor not in self.usual) and factor not in self.declared:
                    self._narrow(factor, COUNT, NATURAL if is_bare else NONNEGATIVE)

    def constrain(self, expr: sp.Expr, what: str, allowed: Range, solution: bool = False) -> None:
        """Record that `expr` must lie in a range, without changing any symbol's own."""
        if not expr.is_number:
            self.signs.clear()
            self.constraints[Constraint(expr, allowed, what, solution)] = None
        elif expr not in allowed:
            raise InputError(f"{what} must be {allowed}, not {shown(expr)}")

    def _narrow(self, symbol: sp.Symbol, usual: Range, allowed: Range) -> None:
        self.signs.clear()
        for table, new in ((self.usual, usual), (self.allowed, allowed)):
            old = table.get(symbol)
            table[symbol] = new if old is None or old is new else old & new

    def families_of(self, symbol: sp.Symbol) -> list[sp.Symbol]:
        """Those of which it is a member."""
        return [family for family, pattern in self.families.items() if pattern.holds(symbol.name)]

    def _entry(self, table: Mapping[sp.Symbol, Range], symbol: sp.Symbol) -> Range | None:
        """A member with no entry of its own has its family's."""
        if symbol in table or not self.families:
            return table.get(symbol)
        return next((table[family] for family in self.families_of(symbol) if family in table), None)

    def _stated(self, symbol: sp.Symbol) -> Range | None:
        return self.running.get(symbol) or self._entry(self.declared, symbol)

    def range(self, symbol: sp.Symbol) -> Range:
        """The range over which formulas are verified and claims are judged."""
        return self.admitted(symbol) if self._stated(symbol) else self._entry(self.usual, symbol) or POSITIVE

    def admitted(self, symbol: sp.Symbol) -> Range:
        """The values accepted for a symbol: its range, and such edge cases as a rate of 0."""
        stated, allowed = self._stated(symbol), self._entry(self.allowed, symbol)
        if stated is None:
            return POSITIVE if allowed is None else allowed & NONNEGATIVE if symbol in self.presumed else allowed
        return stated & (allowed or stated)

    def relied_on(self, symbol: sp.Symbol) -> Range:
        """The admitted values, for a caller that will draw a conclusion from their sign."""
        if not self.states(symbol):
            self.presumed.add(symbol)
        return self.admitted(symbol)

    def states(self, symbol: sp.Symbol) -> bool:
        """Whether the symbol has a range of its own, and not just the default."""
        return bool(self._stated(symbol) or self._entry(self.allowed, symbol))

    def takes(self, name: str) -> bool:
        """Whether a value may be given under this name: a symbol's, a family's, or a member's."""
        symbol = sp.Symbol(name)
        return symbol in self.symbols or symbol in self.families or (self.is_open and bool(self.families_of(symbol)))

    @property
    def is_open(self) -> bool:
        """Whether its families have any number of members, and not just those among its symbols."""
        return bool(self.sizes) or not self.symbols.isdisjoint(self.families)

    def allowing_no_parts(self) -> Scope:
        """The scope in which each number of parts may be 0 too."""
        if not self.counts:
            return self
        scope = Scope.of(self)
        for count in self.counts & self.allowed.keys():
            scope.allowed[count] = replace(
                NATURAL, high=self.allowed[count].high, high_open=self.allowed[count].high_open
            )
        scope.constraints = {
            replace(c, range=NATURAL) if c.expr in self.counts and c.range == COUNT else c: None
            for c in self.constraints
        }
        return scope

    def without(self, symbol: sp.Symbol) -> Scope:
        """The scope once a symbol is bound by a sum, an integral or an equation."""
        scope = Scope.of(self)
        scope.symbols.discard(symbol)
        scope.presumed.discard(symbol)
        scope.sizes.discard(symbol)
        scope.counts = {count for count in self.counts if not count.has(symbol)}
        for table in (scope.usual, scope.allowed, scope.running):
            table.pop(symbol, None)
        scope.constraints = {c: None for c in self.constraints if not c.expr.has(symbol)}
        scope.requirements = {r: None for r in self.requirements if not r.expr.has(symbol)}
        return scope

    @property
    def ordered(self) -> list[sp.Symbol]:
        return sorted(self.symbols, key=lambda symbol: natural(symbol.name))

    @property
    def names(self) -> list[str]:
        return [symbol.name for symbol in self.ordered]


def shown(number: sp.Expr) -> str:
    """A number for a message: as a decimal if that is how it would be typed."""
    if number.is_Rational and (max(abs(number.p), number.q) > 10**15 or (number.q > 1 and 10**15 % number.q == 0)):
        return sp.sstr(number.evalf(15), full_prec=False)
    return str(number)


_active: ContextVar[Scope | None] = ContextVar("scope", default=None)


def active() -> Scope:
    return _active.get() or Scope()


@contextmanager
def within_scope(scope: Scope) -> Iterator[Scope]:
    token = _active.set(scope)
    try:
        yield scope
    finally:
        _active.reset(token)


@contextmanager
def supposing(expr: sp.Expr, span: Range) -> Iterator[None]:
    """Work within one case. What comes to be required there is required of the whole."""
    outer, supposed = active(), Constraint(expr, span, "")
    is_new = supposed not in outer.constraints
    with within_scope(replace(outer, constraints=outer.constraints | {supposed: None}, signs={})) as scope:
        yield
    outer.constraints |= {c: None for c in scope.constraints if c != supposed or not is_new}
    outer.signs.clear()
