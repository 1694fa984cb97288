"""The few kinds of unevaluated definition, besides the integral and the sum.

A definition is an expression over these nodes. The verifier, the printers and the code generator know these kinds
and no model. A chain's states are numbered from 0, and its vectors are tuples of (state, weight).
"""

from collections.abc import Callable, Sequence, Set
from functools import lru_cache
from itertools import count
from typing import Any, TypeVar

import sympy as sp

from symcascade.expressions.nodes import Binder, Data, Integral, Node, Sum, free, parts
from symcascade.expressions.special import Special

T = TypeVar("T")

# A longer list of a chain's entries is packed.
_LONGEST_LISTED = 200


class ChainNode(Node):
    """(moves, start, reward, parameter), where a move is (from, to, rate or probability).

    A long list is packed as its pattern, which tree walks do not enter, and then its distinct weights.
    """

    moves = property(lambda self: self.listed(0))
    start = property(lambda self: self.listed(1))
    reward = property(lambda self: self.listed(2))
    parameter = property(lambda self: self.args[3])

    def __new__(cls, moves: Any, start: Any, reward: Any, parameter: Any) -> Any:
        return super().__new__(cls, packed(moves), packed(start), packed(reward), parameter)

    def listed(self, position: int) -> sp.Tuple:
        return _unpacked(self.args[position])

    @property
    def states(self) -> int:
        return _states(*self.args[:3])

    @property
    def weights(self) -> list[sp.Expr]:
        """The distinct weights of its moves."""
        return list(dict.fromkeys(_pattern(self.args[0])[1]))

    def read(self, value: Callable[[sp.Expr], T]) -> tuple[list[tuple[int, int, T]], dict[int, T], dict[int, T]]:
        """The moves, the start and the reward, with plain integers for the states and a value for each weight."""
        (moves, rates), *vectors = ((rows, list(map(value, weights))) for rows, weights in map(_pattern, self.args[:3]))
        start, reward = ({i: values[k] for i, k in rows} for rows, values in vectors)
        return [(i, j, rates[k]) for i, j, k in moves], start, reward


def _is_packed(entries: Any) -> bool:
    return len(entries) > 0 and isinstance(entries[0], Data)


def packed(entries: Any) -> Any:
    """A list of a chain's entries, as its node holds it."""
    if len(entries) <= _LONGEST_LISTED or _is_packed(entries):
        return entries
    rows, weights = _pattern(entries)
    return sp.Tuple(Data(rows), *weights, sympify=False)


def _pattern(entries: Any) -> tuple[tuple[tuple[int, ...], ...], Sequence[sp.Expr]]:
    """Each entry as its states and the place of its weight, and the weights."""
    if _is_packed(entries):
        return entries[0].value, list(entries)[1:]
    places: dict[sp.Expr, int] = {}
    *states, weights = zip(*entries, strict=True) if entries else [()]
    columns = [*(map(int, column) for column in states), (places.setdefault(w, len(places)) for w in weights)]
    rows = tuple(zip(*columns, strict=True))
    return rows, list(places)


@lru_cache(maxsize=16)
def _unpacked(entries: sp.Tuple) -> sp.Tuple:
    if not _is_packed(entries):
        return entries
    rows, weights = _pattern(entries)
    return sp.Tuple(*(sp.Tuple(*row[:-1], weights[row[-1]]) for row in rows))


@lru_cache(maxsize=32)
def _states(*lists: sp.Tuple) -> int:
    return 1 + max(max(row[:-1]) for entries in lists for row in _pattern(entries)[0])


class Transient(ChainNode):
    """start · exp(Q t) · reward, at time t = parameter."""


class Stepped(ChainNode):
    """start · P^k · reward, after k = parameter steps. Every row of P sums to 1."""


class Occupation(ChainNode):
    """start · (−Q)^(−n) · reward, with n = parameter. For n = 1, the reward gathered until a move to EXIT."""


class Stationary(ChainNode):
    """π · reward, where πQ = 0 and π sums to 1, for an irreducible chain. Start and parameter are not used."""


class LongRun(ChainNode):
    """The limit of s · start · (s − Q)⁻¹ · reward as s falls to 0: the long-run mean reward, in any chain.

    Its classes are found when it is evaluated, so it holds where a rate is 0 too. The parameter is not used.
    """


class Expectation(Node):
    """Expectation(structure, chances): Pr(a Boolean structure is true), given (Pr true, Pr false) of each variable."""

    structure = property(lambda self: self.args[0].value)
    chances = property(lambda self: self.args[1])


# The names of a fault tree's gates and events, by the digests of their structures. A block diagram has none.
Labels = tuple[tuple[bytes, str], ...]


class Module(Expectation):
    """Module(structure, chances, labels): the same in a formula, where it stands for decision diagrams.

    Its value comes from those diagrams, and an `Expectation`'s by another route, so that one can verify the other.
    """

    labels = property(lambda self: self.args[2].value)


class CutFailed(Node):
    """CutFailed(structure, chances, variable): Pr(some minimal cut that holds the variable has wholly failed)."""

    structure = property(lambda self: self.args[0].value)
    chances = property(lambda self: self.args[1])
    variable = property(lambda self: int(self.args[2]))


class CutCount(Node):
    """CutCount(structure): the number of minimal cuts of a coherent structure."""

    structure = property(lambda self: self.args[0].value)


class InverseLaplace(Binder):
    """InverseLaplace(F, s, t): the function of t whose Laplace transform is F(s)."""


class Root(Binder):
    """Root(f, x, low, high): the one x between low and high at which f is 0."""


class Infimum(Binder):
    """Infimum(f, x, low, high): the least x at which f, which rises and may jump, is no longer negative."""


class Least(Binder):
    """Least(f, n, first, last): the least integer n at which f has reached 0, in the direction of its first change."""


class Optimum(Binder):
    """The one x from low to high at which f is best. An end counts if f has a value there.

    Of whole numbers that tie, it is the least. For ball arithmetic, the slope of `height` may follow the ends.
    """

    way, is_whole = 1, False

    @property
    def height(self) -> sp.Expr:
        """What is to be least."""
        return self.way * self.body


class Argmin(Optimum):
    """Argmin(f, x, low, high)."""


class Argmax(Optimum):
    """Argmax(f, x, low, high)."""

    way = -1


class WholeArgmin(Optimum):
    """WholeArgmin(f, n, first, last)."""

    is_whole = True


class WholeArgmax(Optimum):
    """WholeArgmax(f, n, first, last)."""

    way, is_whole = -1, True


OPTIMA = {"argmin": Argmin, "argmax": Argmax, "argmin_integer": WholeArgmin, "argmax_integer": WholeArgmax}


class Derivative(Binder):
    """Derivative(f, x, at, order): the derivative of f in x, taken at a point."""


class Limit(Binder):
    """Limit(f, x, to): it is only ever shown, as the first step of a derivation."""


class ByKernel(Node):
    """ByKernel(name, *arguments): a chance or a mean, as a kernel of generated code finds it. Nothing else reads it."""

    name = property(lambda self: self.args[0].value)
    is_nonnegative = True

    @classmethod
    def of(cls, name: str, *arguments: sp.Expr) -> sp.Expr:
        return cls(Data(name), *arguments)


class Lemma(Node):
    """Lemma(formula, definition, subject): a part of a definition that has a formula of its own.

    The verifier uses the formula, which is quick, and tests it against the definition where it is used. Lemmas with
    one subject, an integer, are the same measure of the same law at different arguments, so a few tests serve for all.
    """

    formula = property(lambda self: self.args[0])
    definition = property(lambda self: self.args[1])

    subject = property(lambda self: self.args[2])

    def __new__(cls, formula: sp.Expr, definition: sp.Expr, subject: Any = 0) -> Any:
        return definition if formula == definition else super().__new__(cls, formula, definition, subject)


class TermWithRest(Node):
    """TermWithRest(term, rest): the term of an infinite series, with the size of all that comes after it.

    Its value is the term's. Terms that look negligible may rise again, as a mixture's do, and `rest` says when they
    cannot.
    """

    term = property(lambda self: self.args[0])
    rest = property(lambda self: self.args[1])


_subjects = count(1)


def new_subject() -> int:
    return next(_subjects)


@lru_cache(maxsize=20_000)
def with_formulas(expr: sp.Expr) -> sp.Expr:
    """With each lemma taken at its word."""
    if not parts(expr, Lemma):
        return expr
    done: dict[sp.Basic, sp.Basic] = {}

    def visit(part: sp.Basic) -> sp.Basic:
        if part not in done:
            args = () if isinstance(part, Lemma) else tuple(map(visit, part.args))
            done[part] = part.formula if isinstance(part, Lemma) else part if args == part.args else part.func(*args)
        return done[part]

    return visit(expr)


def takes_complex(expr: sp.Expr, variables: Set[sp.Symbol]) -> bool:
    """Whether an expression can be evaluated at complex values of these, where the special functions do not reach."""
    return all(free(part).isdisjoint(variables) for part in parts(expr, (Special, sp.uppergamma, sp.erf, sp.erfc)))


def unsolved_parts(expr: sp.Expr) -> list[sp.Expr]:
    """Its integrals, infinite series, numerical roots and unsolved models."""
    models, searches = (ChainNode, Expectation, CutFailed, CutCount), (Root, Infimum, Least, Optimum)
    found = parts(expr, (Integral, Sum, InverseLaplace, Derivative, *models, *searches))
    return [part for part in found if not isinstance(part, Sum) or part.over[1] == sp.oo]


def is_closed(expr: sp.Expr) -> bool:
    return not unsolved_parts(expr)
