"""The functions that describe one law, and each of them in terms of those that the paper has stated."""

from __future__ import annotations

import re
from dataclasses import dataclass, field
from enum import Enum

import sympy as sp

from symcascade.claims.domain import span_of
from symcascade.core.ranges import LEVEL, NONNEGATIVE, POSITIVE, REAL
from symcascade.expressions import nodes
from symcascade.expressions.landmarks import linear
from symcascade.expressions.unsolved import Root, is_closed
from symcascade.notation.pasted import Condition
from symcascade.notation.pasted.pending import Call, Slope


class Role(Enum):
    DENSITY = "density"
    CDF = "distribution function"
    SURVIVAL = "survival function"
    HAZARD = "hazard rate"
    CUMULATIVE = "cumulative hazard"
    QUANTILE = "quantile function"
    MOMENT = "moment"
    VARIANCE = "variance"
    MGF = "moment generating function"


STATING = (Role.DENSITY, Role.CDF, Role.SURVIVAL, Role.HAZARD, Role.CUMULATIVE, Role.QUANTILE)
_LETTERS = {"f": Role.DENSITY, "F": Role.CDF, "h": Role.HAZARD, "H": Role.CUMULATIVE, "Q": Role.QUANTILE}
_LETTERS |= dict.fromkeys(("S", "R", "Fbar"), Role.SURVIVAL) | {"Finv": Role.QUANTILE}
# These have their role only where the words nearby say so.
_IF_ANNOUNCED = {
    **dict.fromkeys(("z", "r", "lambda"), (Role.HAZARD, r"hazard|failure rate")),
    "Lambda": (Role.CUMULATIVE, r"(cumulative|integrated) (hazard|failure)"),
    "M": (Role.MGF, r"moment.generating|\bmgf"),
}
# The other roles in which authors use these letters.
OTHER_ROLES = {"Q": (Role.CDF, Role.SURVIVAL), "R": (Role.CUMULATIVE,), "H": (Role.CDF,), "h": (Role.DENSITY,)}
# What each is below and above the law's range.
OUTSIDE = {Role.DENSITY: (0, 0), Role.CDF: (0, 1), Role.SURVIVAL: (1, 0)}
_OUTER, _INNER, _LEVEL, _SLOPE = sp.Dummy("x"), sp.Dummy("y"), sp.Dummy("u"), sp.Dummy("z")


@dataclass(frozen=True)
class Use:
    """A name as one of a law's functions. `argument` is its variable, or the order of a moment."""

    role: Role
    subscript: str
    argument: sp.Expr
    letter: str = ""
    # The random variable that is named, as X is in E[X].
    variable: str = ""
    # Whether its name alone says what it is.
    is_certain: bool = True


def use_of(name: sp.Expr, words: str = "") -> Use | None:
    """
    >>> use = use_of(Call.of("E[T^2]", []))
    >>> use.role.value, use.variable, use.argument
    ('moment', 'T', 2)
    """
    letter, _, subscript = name.name.partition("_")
    if not isinstance(name, Call):
        return Use(Role.MOMENT, subscript, sp.S.One, letter) if letter == "MTTF" else None
    if name.is_quantity:
        return _of_quantity(name.name)
    if name.order or not name.arguments:
        return None
    if letter in _IF_ANNOUNCED:
        role, cue = _IF_ANNOUNCED[letter]
        return Use(role, subscript, name.arguments[0], letter, is_certain=bool(re.search(cue, words, re.I)))
    return Use(_LETTERS[letter], subscript, name.arguments[0], letter) if letter in _LETTERS else None


def _of_quantity(name: str) -> Use | None:
    if moment := re.fullmatch(r"E\[([A-Z](?:_\w+)?)(?:\^([0-9]{1,2}|[a-z]))?\]", name):
        order = moment[2] or "1"
        return Use(Role.MOMENT, "", sp.Integer(order) if order.isdigit() else sp.Symbol(order), "E", moment[1])
    if variance := re.fullmatch(r"Var\[([A-Z](?:_\w+)?)\]", name):
        return Use(Role.VARIANCE, "", sp.S.One, "Var", variance[1])
    if event := re.fullmatch(r"P\[([A-Z](?:_\w+)?)([<>])=?([a-z])\]", name):
        role = Role.SURVIVAL if event[2] == ">" else Role.CDF
        return Use(role, "", sp.Symbol(event[3]), "P", event[1], is_certain=False)
    return None


@dataclass
class Law:
    """`forms` are the functions that state it, or that were found to agree with it, in the variable `x`."""

    x: sp.Symbol
    forms: dict[Role, sp.Expr]
    origin: str
    support: tuple[sp.Expr, sp.Expr] = (sp.S.Zero, sp.oo)
    conditions: tuple[Condition, ...] = ()
    section: int = 0
    turn: int = 0
    # The words around its statement, and the random variables that they name.
    words: str = ""
    variables: frozenset[str] = frozenset()
    # Why nothing can be refuted by it, and why nothing can that needs its range.
    doubt: str = ""
    range_doubt: str = ""
    error: str = ""
    # The functions that have been given for it, rightly or not; and the laws that those which differed would state.
    given: set[Role] = field(default_factory=set)
    rivals: list[Law] = field(default_factory=list)
    earlier: Law | None = None
    # For a rival that differs only in a moment.
    moments: dict[tuple[Role, sp.Expr], sp.Expr] = field(default_factory=dict)

    def formula(self, role: Role, argument: sp.Expr) -> sp.Expr:
        """
        >>> a, t = sp.symbols("a t")
        >>> Law(t, {Role.CUMULATIVE: a * t**2}, "").formula(Role.SURVIVAL, t)
        exp(-a*t**2)
        """
        if role in self.forms:
            return nodes.replaced(self.forms[role], {self.x: argument})
        return getattr(self, f"_{role.name.lower()}")(argument)

    def needs_range(self, role: Role) -> bool:
        """Whether the formula for this role integrates from an end of the law's range."""
        has_tail = bool({Role.CDF, Role.SURVIVAL, Role.CUMULATIVE} & self.forms.keys())
        return role not in self.forms and (role not in STATING or role is Role.QUANTILE or not has_tail)

    def within(self, use: Use) -> list[Condition]:
        """The range of the function's argument."""
        if use.role is Role.QUANTILE:
            return [Condition(use.argument, LEVEL, f"0 < {use.argument} < 1")]
        if use.role not in STATING:
            return []
        (low, high), x = self.support, use.argument
        found = [Condition(x, REAL, "") if low == -sp.oo else Condition(x - low, POSITIVE, f"{x} > {low}")]
        return found if high == sp.oo else [*found, Condition(high - x, POSITIVE, f"{x} < {high}")]

    def _slope(self, role: Role, x: sp.Expr) -> sp.Expr:
        return Slope(self.formula(role, _SLOPE), _SLOPE, x, 1)

    def _density(self, x: sp.Expr) -> sp.Expr:
        if Role.HAZARD in self.forms and not {Role.CDF, Role.SURVIVAL} & self.forms.keys():
            return self.formula(Role.HAZARD, x) * self.formula(Role.SURVIVAL, x)
        return self._slope(Role.CDF, x)

    def _cdf(self, x: sp.Expr) -> sp.Expr:
        if self.forms.keys() == {Role.QUANTILE}:
            return Root(self.formula(Role.QUANTILE, _LEVEL) - x, _LEVEL, 0, 1)
        if Role.DENSITY in self.forms and not {Role.SURVIVAL, Role.CUMULATIVE} & self.forms.keys():
            return nodes.Integral(self.formula(Role.DENSITY, _INNER), _INNER, self.support[0], x)
        return 1 - self.formula(Role.SURVIVAL, x)

    def _survival(self, x: sp.Expr) -> sp.Expr:
        if Role.CDF in self.forms or self.forms.keys() == {Role.QUANTILE}:
            return 1 - self.formula(Role.CDF, x)
        if Role.DENSITY in self.forms and Role.CUMULATIVE not in self.forms:
            return nodes.Integral(self.formula(Role.DENSITY, _INNER), _INNER, x, self.support[1])
        return sp.exp(-self.formula(Role.CUMULATIVE, x))

    def _hazard(self, x: sp.Expr) -> sp.Expr:
        if Role.CUMULATIVE in self.forms:
            return self._slope(Role.CUMULATIVE, x)
        return self.formula(Role.DENSITY, x) / self.formula(Role.SURVIVAL, x)

    def _cumulative(self, x: sp.Expr) -> sp.Expr:
        if Role.HAZARD in self.forms and not {Role.CDF, Role.SURVIVAL} & self.forms.keys():
            return nodes.Integral(self.formula(Role.HAZARD, _INNER), _INNER, self.support[0], x)
        return -sp.log(self.formula(Role.SURVIVAL, x))

    def _quantile(self, level: sp.Expr) -> sp.Expr:
        return Root(self.formula(Role.CDF, _OUTER) - level, _OUTER, *self.support)

    def _expected(self, function: sp.Expr) -> sp.Expr:
        if self.forms.keys() == {Role.QUANTILE}:
            return nodes.Integral(function.xreplace({_OUTER: self.formula(Role.QUANTILE, _LEVEL)}), _LEVEL, 0, 1)
        return nodes.Integral(function * self.formula(Role.DENSITY, _OUTER), _OUTER, *self.support)

    def _moment(self, order: sp.Expr) -> sp.Expr:
        return self._expected(_OUTER**order)

    def _variance(self, _: sp.Expr) -> sp.Expr:
        return self._moment(sp.Integer(2)) - self._moment(sp.S.One) ** 2

    def _mgf(self, s: sp.Expr) -> sp.Expr:
        return self._expected(sp.exp(s * _OUTER))

    def adopt(self, role: Role, form: sp.Expr, x: sp.Symbol) -> None:
        """A closed form that agrees with the law spares later comparisons an integral."""
        if role in STATING and is_closed(form) and (role not in self.forms or not is_closed(self.forms[role])):
            self.forms[role] = nodes.replaced(form, {x: self.x})


def stated_support(x: sp.Symbol, conditions: tuple[Condition, ...]) -> tuple[sp.Expr | None, sp.Expr | None]:
    """The ends that the ranges give to the variable."""
    low = high = None
    for condition in conditions:
        if (single := span_of(condition)) and single[0] == x:
            span = single[1]
            low = span.low if low is None and (span.low.is_finite or span == REAL) else low
            high = span.high if high is None and span.high.is_finite else high
        elif condition.span in (POSITIVE, NONNEGATIVE) and (line := linear(condition.expr, x)) and line[0] in (1, -1):
            low, high = (-line[1], high) if line[0] == 1 else (low, line[1])
    return low, high


def supports(form: sp.Expr, x: sp.Symbol, conditions: tuple[Condition, ...]) -> tuple[tuple[sp.Expr, sp.Expr], ...]:
    """The ranges on which a law may live, the likeliest first."""
    low, high = stated_support(x, conditions)
    parameters = sorted(nodes.free(form) - {x}, key=str)[:4]
    lows = [sp.S.Zero, -sp.oo, sp.S.One, *parameters] if low is None else [low]
    highs = [sp.oo, sp.S.One, *parameters] if high is None else [high]
    if low is not None and high is None and not low.is_infinite:
        highs = highs[:1]
    pairs = [(a, b) for a in lows for b in highs if a != b]
    return tuple(sorted(pairs, key=lambda pair: (pair[0] != lows[0]) + (pair[1] != highs[0])))[:14]
