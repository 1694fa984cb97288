"""What is known of a function: how it is read, printed, signed, evaluated and generated."""

from __future__ import annotations

import threading
from collections.abc import Callable, Mapping
from dataclasses import dataclass, field
from enum import Enum, auto
from typing import Any, Protocol

import mpmath
import sympy as sp

from symcascade.core import limits
from symcascade.core.errors import EvaluationError
from symcascade.expressions.nodes import Integral

RESCALE = "use smaller numbers, or rescale the model"
_GUARD_BITS = 64
_THREAD = threading.local()


def _context() -> Any:
    """An mpmath context for this thread alone."""
    if not hasattr(_THREAD, "mp"):
        _THREAD.mp = mpmath.MPContext()
    return _THREAD.mp


class Special(sp.Function):
    """A function in the form that the field writes, or that keeps its accuracy in a tail, where SymPy's does not."""

    def restated(self) -> sp.Expr:
        """The same in SymPy's own functions, or as an integral."""
        restate = RECORDS[type(self)].restated
        assert restate is not None
        return restate(*self.args)

    def _eval_evalf(self, prec: int) -> Any:
        if RECORDS[type(self)].slope is not None:
            return self._by_record(prec)
        restated = self.restated()
        return None if restated.has(Integral) else restated._eval_evalf(prec)

    def _by_record(self, prec: int) -> sp.Float | None:
        """SymPy's own evaluation would know neither the real domain nor a bound on its work."""
        record, mp = RECORDS[type(self)], _context()
        assert record.value is not None
        try:
            with mp.workprec(prec + _GUARD_BITS):
                args = [mp.convert(arg._to_mpmath(mp.prec)) for arg in self.args]
                if record.loses and not self.args[-1].is_Integer and record.loses(mp, *args) > _GUARD_BITS:
                    return None
                return sp.Float(record.value(mp, *args), precision=prec)
        except (EvaluationError, ArithmeticError, ValueError, mp.NoConvergence):
            return None

    def _eval_derivative(self, symbol: sp.Symbol) -> sp.Expr | None:
        """None leaves the derivative unevaluated."""
        record, others = RECORDS[type(self)], list(self.args)
        if record.slope is None:
            return self.restated().diff(symbol)
        main = others.pop(record.main)
        if any(symbol in other.free_symbols for other in others) or (slope := record.slope(*self.args)) is None:
            return None
        return slope * main.diff(symbol)


class Signed(Enum):
    """How the sign of a function follows from its arguments."""

    UNKNOWN = auto()
    POSITIVE = auto()
    NONNEGATIVE = auto()
    AS_ARGUMENT = auto()
    AS_ARGUMENT_MINUS_ONE = auto()
    POSITIVE_UNLESS_AN_ARGUMENT_IS_NEGATIVE = auto()
    NONNEGATIVE_UNLESS_AN_ARGUMENT_IS_NEGATIVE = auto()


class Typesetter(Protocol):
    """What a function with a notation of its own may ask of the LaTeX printer."""

    def __call__(self, expr: sp.Basic) -> str: ...

    def index(self, expr: sp.Expr) -> str:
        """As a count is written: k + 1."""

    def small(self, expr: sp.Expr) -> str:
        """For a subscript."""

    def parentheses(self, text: str) -> str: ...


class Errors(Protocol):
    """Bounds on the rounding errors of generated code, as expressions, in units of 2⁻⁵³."""

    unit: sp.Expr  # the relative error of one rounding

    def relative(self, expr: sp.Expr) -> sp.Expr: ...

    def absolute(self, expr: sp.Expr) -> sp.Expr: ...

    def magnitude(self, expr: sp.Expr) -> sp.Expr:
        """The absolute value of the expression itself."""

    def share(self, error: sp.Expr, value: sp.Expr) -> sp.Expr:
        """An error over the size of a value, which may be 0."""

    def at_least(self, expr: sp.Expr, least: int) -> sp.Expr: ...

    def at_most(self, expr: sp.Expr, most: int) -> sp.Expr: ...

    def finite(self, expr: sp.Expr) -> sp.Expr:
        """At most some huge number, so that it can be multiplied by a value that has underflowed to 0."""

    def moved(self, expr: sp.Expr, units: sp.Expr) -> sp.Expr:
        """The value as it is computed, and so many units more."""

    def estimated(self, function: sp.Expr) -> sp.Expr:
        """The absolute error of a function's own kernel, which the kernel of that name and `_error` gives."""


@dataclass(frozen=True)
class Kernel:
    """In generated code, a call of the kernel of this name."""

    name: str
    takes_vector: bool = False  # it takes all the arguments as one vector


@dataclass(frozen=True, kw_only=True)
class Record:
    """One function. Each callable takes the function's arguments, after the helper that its type shows."""

    node: Any
    arity: int | range = 1

    # Reading. The first name is the one printed; a function with none exists only for accuracy, and prints restated.
    names: tuple[str, ...] = ()
    largest: int | None = None  # the largest number allowed in an argument, since SymPy would work the value out
    read: Callable[..., sp.Expr] | None = None  # what the name builds, if that is not the node

    # Printing: a LaTeX name that takes its arguments in parentheses, or a function that sets the whole.
    latex: str | Callable[..., str] = ""
    plain: Callable[..., str] | None = None  # of a printer: its text, if that is not the name and the arguments
    counting: bool = False  # its arguments are counts, written k + 1 and not 1 + k

    # Algebra.
    restated: Callable[..., sp.Expr] | None = None  # for a Special: the same in SymPy's terms
    canonical: Callable[..., sp.Expr | None] | None = None  # the same in fewer functions, to decide identities
    sign: Signed = Signed.UNKNOWN
    # Where all of these expressions are positive, its sign is `sign_then`, 1 or −1. None if there are no such.
    sign_if_positive: Callable[..., list[sp.Expr] | None] | None = None
    sign_then: Callable[..., int] = lambda *args: 1
    # Its derivative in the argument at `main`, or None where that has no formula. Without this, as restated.
    slope: Callable[..., sp.Expr | None] | None = None
    main: int = -1

    # Evaluation at any precision. A function with neither `value` nor `exact` is evaluated as restated.
    value: Callable[..., Any] | None = None  # of an mpmath context and floats
    ball: Callable[..., Any] | None = None  # of Arb's balls, as `balls.py` describes; without it, as restated
    cost: int = 0  # in multiplications
    exact: Callable[..., Any] | None = None  # of integers and fractions; None where the value is not one, or is costly
    selects: bool = False  # it only compares or rounds, so `exact` serves for floats too
    amplifies: int = 1  # a relative error in a large last argument x grows by x to this power
    cancels_against: Callable[..., Any] | None = None  # near a zero, it is as a difference of numbers of this size
    # Of an mpmath context and floats: the bits lost beside a singularity, unless the last argument is whole and exact.
    loses: Callable[..., int] | None = None

    # Generated code: a kernel, a spelling by target with {0}, {1} for the arguments, or other functions to use.
    code: Kernel | Mapping[str, str | Kernel] | Callable[..., sp.Expr] = field(default_factory=dict)
    rounding: Callable[..., sp.Expr] | None = None  # a bound on the relative error, from `Errors`
    rounding_is_absolute: bool = False  # the function has zeros, so that bound is on the absolute error
    loses_digits: bool = False  # generated code must evaluate the bound, even where nothing is subtracted
    underflows: bool = False  # ordinary arguments can make it too small for a double
    # Negative where it goes as so low a power of its main argument that the underflow of that argument matters.
    steep_at_zero: Callable[..., sp.Expr] | None = None
    overflows: bool = False  # ordinary arguments can make it too large for a double
    scaled: Callable[..., tuple[sp.Expr, sp.Expr]] | None = None  # (m, e) for m exp(e), with m of ordinary size
    # Where it rises or falls, for a quadrature: an argument, its value there, and the distance that it takes.
    transition: Callable[..., tuple[sp.Expr, sp.Expr, sp.Expr]] | None = None

    def built(self, *args: sp.Expr) -> sp.Expr:
        """The function of a user's arguments, unless one is too large.

        >>> RECORDS[sp.factorial].built(sp.Integer(5))
        120
        """
        if self.largest is not None:
            for term in (term for arg in args for term in sp.Add.make_args(arg)):
                if term.is_number and term.is_finite:
                    limits.within(abs(term), self.largest, f"an argument of {self.names[0]}", RESCALE)
        return (self.read or self.node)(*args)


RECORDS: dict[Any, Record] = {}


def enrol(record: Record) -> Record:
    RECORDS[record.node] = record
    return record


def library(name: str, **others: str | Kernel) -> dict[str, str | Kernel]:
    """The spellings of a function of one argument that has this name in each target's library, but for the others.

    >>> library("atan", numpy="np.arctan")
    {'numpy': 'np.arctan({0})', 'numba': 'math.atan({0})', 'c': 'atan({0})', 'mpmath': 'mp.atan({0})'}
    """
    names: dict[str, str | Kernel] = {"numpy": f"np.{name}", "numba": f"math.{name}", "c": name, "mpmath": f"mp.{name}"}
    return {target: code if isinstance(code, Kernel) else code + "({0})" for target, code in (names | others).items()}


def exact_at(argument: int, value: Any) -> Callable[[Any], Any]:
    """For a function that is rational at one point."""
    return lambda x: value if x == argument else None


def well_conditioned(errors: Errors, x: sp.Expr) -> sp.Expr:
    """The rounding of a function that does not enlarge a relative error."""
    return errors.relative(x) + 1


def near_zero(x: sp.Expr) -> tuple[sp.Expr, sp.Expr, sp.Expr]:
    """The transition of a function that changes between about −1 and 1."""
    return x, sp.S.Zero, sp.S.One


def of_a_tail(errors: Errors, depth: sp.Expr, variance: sp.Expr, moved: sp.Expr) -> sp.Expr:
    """The rounding of a tail of a law with this variance, `depth` beyond its mean, when the depth is `moved`.

    All three are in the logarithm of the argument. The slope of the tail's logarithm is about the depth, and falls
    quickly on the near side of the mean. A kernel's own error is a few times that logarithm, of at most 700.
    """
    beyond, before = errors.at_least(depth, 0), errors.finite(errors.at_least(-depth, 0))
    slope = errors.finite(beyond) + 2 * sp.sqrt(variance + 1) / (1 + before**2 / (variance + 1))
    return moved * slope + 3 * errors.at_most(beyond * errors.finite(beyond / (variance + 1)), 700) + 100
