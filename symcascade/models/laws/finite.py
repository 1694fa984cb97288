"""Laws with finitely many values: listed, sampled, or combined from others."""

from __future__ import annotations

from collections import Counter
from collections.abc import Callable
from functools import reduce
from typing import Any

import gmpy2
import sympy as sp

from symcascade.algebra.rational import multiplied_out, simplest
from symcascade.algebra.tidy import cases, extreme
from symcascade.core import limits
from symcascade.core.errors import InputError, located, suggestion
from symcascade.core.ranges import PROBABILITY
from symcascade.core.scope import within_scope
from symcascade.expressions import nodes
from symcascade.expressions.signs import is_integer
from symcascade.models.base import Parameter, listed, public, sums_to_one
from symcascade.models.laws.counting import Binomial
from symcascade.models.laws.law import ONE, ZERO, Function, Law, Tails, piecewise
from symcascade.models.process import Process, ones
from symcascade.notation.interpreter import scalar
from symcascade.result import Quantity

Atoms = list[tuple[sp.Expr, sp.Expr]]
_LISTED = 30
_MOST_ATOMS = 5_000


def within(value: sp.Expr, low: sp.Expr, high: sp.Expr, term: Callable[[], Quantity]) -> Quantity:
    """The term where low < value ≤ high, and 0 elsewhere."""
    marker = sp.Dummy()
    shape = cases(low - value, cases(high - value, 0, marker), 0)
    return ZERO if shape == 0 else Quantity.combine(lambda expr: shape.xreplace({marker: expr}), term())


class Finite(Law):
    _has_density = False
    _stated_by_mass = True
    _listed: Atoms

    def _settle(self, atoms: Atoms) -> None:
        self._listed = atoms
        values = [value for value, _ in atoms]
        with within_scope(self._scope):
            numeric = all(value.is_Rational for value in values)
            self._low, self._high = (
                (min(values), max(values)) if numeric else (extreme(k, values) for k in (sp.Min, sp.Max))
            )
            self._whole = all(is_integer(value) for value in values) and bool(self._low.is_nonnegative)

    def _atoms(self) -> Atoms | None:
        return self._listed

    def _tails(self, x: sp.Expr, left: bool = False) -> Tails:
        sides = [
            piecewise(v - x, (ZERO, Quantity.of(p)), (Quantity.of(p), ZERO))
            if left
            else piecewise(x - v, (Quantity.of(p), ZERO), (ZERO, Quantity.of(p)))
            for v, p in self._listed
        ]
        return Quantity.total(side[0] for side in sides), Quantity.total(side[1] for side in sides)

    def _expect(self, h: Function, low: sp.Expr = -sp.oo, high: sp.Expr = sp.oo) -> Quantity:
        return Quantity.total(within(v, low, high, lambda v=v: h(v)) * p for v, p in self._listed)  # type: ignore[misc]

    def _repeated(self, n: sp.Expr) -> Law | None:
        return Combined("sum", *[self] * int(n)) if n.is_Integer and 0 < n <= 200 else None

    def _plus(self, other: Law) -> Law | None:
        return Combined("sum", self, other) if other._atoms() is not None else None


@public
class Discrete(Finite):
    """Takes each value with its probability.

    >>> print(Discrete([(0, "1 - p"), ("c", "p")]).mean())
    c*p
    """

    def __init__(self, outcomes: Any) -> None:
        pairs = [
            listed(pair, "each (value, probability) of Discrete", 2) for pair in listed(outcomes, "Discrete's argument")
        ]
        limits.within(len(pairs), _MOST_ATOMS, "the number of values of Discrete", "use Empirical for a sample")
        atoms = [(self._position(value, "value"), self._read(p, "probability", PROBABILITY)) for value, p in pairs]
        sums_to_one([p for _, p in atoms], self._scope, "the probabilities of Discrete")
        self._settle(atoms)


@public
class Constant(Finite):
    """Always the same value.

    >>> print(Constant("tau").transform("s"))
    exp(-tau*s)
    """

    def __init__(self, value: Parameter) -> None:
        self._settle([(self._position(value, "value"), sp.S.One)])

    def _phases(self) -> Process | None:
        return Process(1, {}, ones([0])) if self._low == 0 else None

    def _repeated(self, n: sp.Expr) -> Law | None:
        return constant(n * self._low)


def constant(value: sp.Expr) -> Constant:
    law = Constant.__new__(Constant, value)
    law._settle([(value, sp.S.One)])
    return law


@public
class Bernoulli(Finite):
    """1 with probability p, and otherwise 0.

    >>> print(Bernoulli("p").variance())
    p*(1 - p)
    """

    def __init__(self, p: Parameter) -> None:
        p = self._read(p, "probability", PROBABILITY)
        self._settle([(sp.S.Zero, 1 - p), (sp.S.One, p)])

    def _repeated(self, n: sp.Expr) -> Law | None:
        return Binomial(1, self._listed[1][1])._repeated(n)


class Sample(tuple[Any, ...]):
    """Sorted exact values, hashed once."""

    def __hash__(self) -> int:
        return hash((len(self), self[:: 1 + len(self) // 50]))


@public
class Empirical(Finite):
    """Each value of a sample with the same probability.

    >>> print(Empirical([1, 2, 6]).mean())
    3
    """

    def __init__(self, values: Any) -> None:
        numbers = []
        for position, value in enumerate(listed(values, "the sample of Empirical"), 1):
            if not isinstance(value, sp.Rational):
                with located(f"value {position} of Empirical"):
                    value = scalar(value, self._scope, "it")
                    if not isinstance(value, sp.Rational):
                        raise InputError("it must be a plain number; for a file of several columns, give column=")
            numbers.append(gmpy2.mpq(value.p, value.q))
        if not numbers:
            raise InputError("the sample of Empirical is empty")
        self._sample = Sample(sorted(numbers))
        self._low, self._high = (_rational(self._sample[end]) for end in (0, -1))
        counts = Counter(self._sample)
        self._short = len(counts) <= _LISTED
        self._listed = [(_rational(v), sp.Rational(n, len(numbers))) for v, n in counts.items() if self._short]

    def _atoms(self) -> Atoms | None:
        return self._listed if self._short else None

    def _tails(self, x: sp.Expr, left: bool = False) -> Tails:
        if self._short:
            return super()._tails(x, left)
        n = len(self._sample)
        if left:
            share = nodes.Rank(-x, nodes.Data(Sample(-v for v in reversed(self._sample)))) / n
            return Quantity.of(share), ONE - share
        share = nodes.Rank(x, nodes.Data(self._sample)) / n
        return ONE - share, Quantity.of(share)

    def _expect(self, h: Function, low: sp.Expr = -sp.oo, high: sp.Expr = sp.oo) -> Quantity:
        if self._short:
            return super()._expect(h, low, high)
        i, n, x = nodes.index(), len(self._sample), self._variable("x")
        term = within(x, low, high, lambda: h(x)).lemma().replaced({x: nodes.Element(i, nodes.Data(self._sample))})
        return Quantity.combine(lambda body: nodes.Sum(body, i, 1, n) / n, term)

    def _share_above(self, other: Empirical) -> sp.Expr:
        """The share of pairs in which this sample's value exceeds the other's, by one merge of the two."""
        pairs = below = 0
        for value in self._sample:
            while below < len(other._sample) and other._sample[below] < value:
                below += 1
            pairs += below
        return sp.Rational(pairs, len(self._sample) * len(other._sample))


def _rational(value: Any) -> sp.Rational:
    return sp.Rational(int(value.numerator), int(value.denominator))


_RULES: dict[str, Callable[[sp.Expr, sp.Expr], sp.Expr]] = {
    "sum": lambda a, b: a + b,
    "product": lambda a, b: a * b,
    "min": lambda a, b: extreme(sp.Min, (a, b)),
    "max": lambda a, b: extreme(sp.Max, (a, b)),
    "harmonic": lambda a, b: sp.S.Zero if 0 in (a, b) else simplest(a * b / (a + b)),
}


@public
class Combined(Finite):
    """Multistate units joined by a rule: "sum", "product", "min", "max" or "harmonic", which is xy/(x + y).

    This is the generalised generating function of Gnedenko and Ushakov (1995), appendix 1.A.3.

    >>> pipe = Discrete([(0, "1 - p"), (10, "p")])
    >>> print(Combined("sum", pipe, pipe).at_least(20))
    p^2
    """

    def __init__(self, rule: str, *units: Any) -> None:
        if not isinstance(rule, str) or rule not in _RULES:
            hint = suggestion(str(rule), _RULES) or f" The rules are {', '.join(_RULES)}, in quotes."
            raise InputError(f"Combined has no rule '{rule}'.{hint}")
        self._rule, self._units = _RULES[rule], [self._adopt(unit, Law, "unit") for unit in units]
        with within_scope(self._scope):
            each = [atoms for unit in self._units if (atoms := unit._atoms()) is not None]
            if not each or len(each) < len(units):
                raise InputError("Combined needs units with finitely many values, such as Discrete")
            self._settle(reduce(self._joined, each))

    def _joined(self, first: Atoms, second: Atoms) -> Atoms:
        limits.within(len(first) * len(second), 40 * _MOST_ATOMS, "the number of pairs of values", "use coarser values")
        ties: dict[sp.Expr, list[sp.Expr]] = {}
        for a, p in first:
            for b, q in second:
                ties.setdefault(self._rule(a, b), []).append(p * q)
        limits.within(len(ties), _MOST_ATOMS, "the number of values", "use coarser values")
        return [(value, _short(sp.Add(*chances))) for value, chances in ties.items()]

    def _expect(self, h: Function, low: sp.Expr = -sp.oo, high: sp.Expr = sp.oo) -> Quantity:
        merged = super()._expect(h, low, high)
        states = [unit._atoms() or [] for unit in self._units]
        if sp.prod(map(len, states)) > 500:
            return merged
        # The definition runs over every joint state, with no ties merged.
        joint = reduce(lambda xs, ys: [(self._rule(a, b), p * q) for a, p in xs for b, q in ys], states)
        terms = (within(v, low, high, lambda v=v: h(v)).definition * p for v, p in joint)  # type: ignore[misc]
        return Quantity(simplest(merged.formula), sp.Add(*terms))

    def _tails(self, x: sp.Expr, left: bool = False) -> Tails:
        upper, lower = super()._tails(x, left)
        return upper.restated(simplest(upper.formula)), lower.restated(simplest(lower.formula))


def _short(chance: sp.Expr) -> sp.Expr:
    return multiplied_out(chance) if nodes.size(chance) > 200 else chance
