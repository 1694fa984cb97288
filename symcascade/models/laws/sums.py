"""Sums of a fixed or a random number of independent terms."""

from __future__ import annotations

from functools import partial
from typing import Any

import sympy as sp

from symcascade.core import limits
from symcascade.core.errors import InputError
from symcascade.core.scope import within_scope
from symcascade.definitions.laws import sums
from symcascade.definitions.laws.law import Law
from symcascade.definitions.laws.unlike import UnlikeSum
from symcascade.formulas.exact import Exact
from symcascade.models.indices import members_over, number_of_parts, refuse_both
from symcascade.models.laws.base import Distribution
from symcascade.models.parameters import Parameter
from symcascade.models.vocabulary import public

_MOST_TERMS = 100


@public
class Total(Distribution):
    """The sum of independent terms, of `copies` of one, or of a family `over=(i, 1, n)`.

    >>> from symcascade import Normal
    >>> print(Total(Normal("m", "s"), copies="n").variance())
    n*s^2
    """

    def __init__(self, *terms: Any, copies: Parameter = None, over: Any = None) -> None:
        refuse_both(self, copies, over)
        if over is not None:
            laws, index = members_over(self, partial(self._law, name="term"), terms, over)
            self._description = sums.total(*laws) if index is None else UnlikeSum(laws[0], index)
            return
        laws = [self._law(term, "term") for term in terms]
        count = self._copies(laws, copies)
        self._description = sums.total(*laws) if copies is None else sums.repeated(laws[0], count)

    def _copies(self, terms: list[Law], copies: Parameter) -> sp.Expr:
        if not terms or (copies is not None and len(terms) > 1):
            raise InputError(f"{type(self).__name__} needs one or more parts, and just one with copies=")
        limits.within(len(terms), _MOST_TERMS, "the number of parts", "use copies= for like parts")
        if copies is None:
            return sp.S.One
        self._require_copyable()
        return number_of_parts(copies, self._scope, f"the number of copies of {type(self).__name__}")


@public
class RandomSum(Distribution):
    """The sum of a random number of independent terms. Nested, it counts the leaves of a branching tree.

    >>> from symcascade import Exponential, Geometric
    >>> print(RandomSum(Geometric("q"), Exponential("lambda")).reliability("t"))
    exp(-lambda*q*t)
    """

    def __init__(self, count: Any, term: Any) -> None:
        number = self._life(count, "count")
        self._description = sums.RandomSum(number, self._law(term, "term"))
        self._require_copyable()
        with within_scope(self._scope):
            support = Exact().support(number)
        if not support.whole or support.endless:
            raise InputError("the count of RandomSum must take whole values, as Geometric, Poisson and Binomial do")
