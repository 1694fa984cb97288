"""The functions that describe one law, and each of them in terms of those that the paper has stated."""

from __future__ import annotations

import re
from dataclasses import dataclass, field, replace
from enum import Enum
from functools import partial

import sympy as sp

from symcascade.core.ranges import LEVEL, POSITIVE, REAL
from symcascade.expressions import nodes
from symcascade.expressions.unsolved import Root, is_closed
from symcascade.notation.pasted import Condition
from symcascade.notation.pasted.pending import Call, Slope
from symcascade.notation.pasted.reader import UNDEFINED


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
    **dict.fromkeys(("z", "r", "lambda"), (Role.HAZARD, r"(?<!reversed )(?<!reverse )(hazard|failure rate)")),
    "Lambda": (Role.CUMULATIVE, r"(cumulative|integrated) (hazard|failure)"),
    "M": (Role.MGF, r"moment.generating|\bmgf"),
}
# The other roles in which authors use these letters.
OTHER_ROLES = {"Q": (Role.CDF, Role.SURVIVAL), "R": (Role.CUMULATIVE,), "H": (Role.CDF,), "h": (Role.DENSITY,)}
# The most formulas that are remembered as differing from one law.
_RIVALS = 3
# What each function is below and above the law's range.
_OUTSIDE = {Role.DENSITY: (0, 0), Role.CDF: (0, 1), Role.SURVIVAL: (1, 0)}
_OUTER, _INNER, _LEVEL, _SLOPE = sp.Dummy("x"), sp.Dummy("y"), sp.Dummy("u"), sp.Dummy("z")
# Each pass through a paper must ask the same questions, so these are made once.
_COUNT = nodes.index("k")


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

    @property
    def is_customary(self) -> bool:
        return self.letter not in _IF_ANNOUNCED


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
    sentence: str = ""
    variables: frozenset[str] = frozenset()
    # Why nothing can be refuted by it, and why nothing can that needs its range.
    doubt: str = ""
    range_doubt: str = ""
    # For a rival: where the error starts that it comes from.
    error: str = ""
    # The functions that have been given for it, rightly or not; and the laws that those which differed would state.
    given: set[Role] = field(default_factory=set)
    rivals: list[Law] = field(default_factory=list)
    # The law that this one replaced, and the number of the last chain that was found to be of this one.
    earlier: Law | None = None
    last: int = 0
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

    def on_whole_numbers(self, use: Use) -> list[sp.Expr]:
        """What a function would be for a count, whose tail may be Pr(X > x) or Pr(X ≥ x)."""
        if not {Role.CDF, Role.SURVIVAL} & self.forms.keys():
            return []
        x, k = use.argument, _COUNT
        tail = partial(self.formula, Role.SURVIVAL)
        if use.role in (Role.DENSITY, Role.HAZARD):
            return [(tail(y) - tail(y + 1)) / (tail(y) if use.role is Role.HAZARD else 1) for y in (x, x - 1)]

        def moments(order: sp.Expr) -> list[sp.Expr]:
            return [nodes.Sum(((k + 1) ** order - k**order) * tail(k + shift), k, 0, sp.oo) for shift in (0, 1)]

        if use.role is Role.VARIANCE:
            return [second - first**2 for first, second in zip(moments(sp.S.One), moments(sp.Integer(2)), strict=True)]
        return moments(x) if use.role is Role.MOMENT else []

    def outside(self, role: Role) -> tuple[sp.Expr, sp.Expr, sp.Expr, sp.Expr] | None:
        """The ends of its range, and a function's values below and above them."""
        if role not in _OUTSIDE or self.range_doubt:
            return None
        below, above = map(sp.Integer, _OUTSIDE[role])
        return (*self.support, below, above)

    def adopt(self, use: Use, form: sp.Expr) -> None:
        """A closed form that agrees with the law spares later comparisons an integral."""
        old = self.forms.get(use.role)
        if (
            use.role in STATING
            and is_closed(form)
            and not form.has(UNDEFINED)
            and (old is None or nodes.parts(old, nodes.Binder))
        ):
            self.forms[use.role] = nodes.replaced(form, {use.argument: self.x})

    def add_rival(self, use: Use, form: sp.Expr, origin: str, error: str) -> None:
        """Keep the law as it would be if this formula, which differs from it, were right."""
        rival = replace(self, forms={}, origin=origin, error=error, rivals=[], moments={})
        if use.role in STATING:
            rival.forms[use.role] = nodes.replaced(form, {use.argument: self.x})
        else:
            rival.moments[use.role, use.argument] = form
        self.rivals = [*self.rivals[1 - _RIVALS :], rival]

    def carried(self, use: Use, law: Law) -> sp.Expr | None:
        """For a rival of that law: what a function would be, if it were worked out from the formula that differs."""
        if self.forms:
            return self.formula(use.role, use.argument)
        if use.role is not Role.VARIANCE:
            return self.moments.get((use.role, use.argument))
        orders = map(sp.Integer, (1, 2))
        first, second = (self.moments.get((Role.MOMENT, r), law.formula(Role.MOMENT, r)) for r in orders)
        return second - first**2
