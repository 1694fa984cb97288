"""The rates of a chain that must not all be 0, if its formula is to hold.

A rate may cancel from a formula, as in a/a for the chance of absorption. Where it is 0 the walk is trapped, and the
formula is that of another chain.
"""

from __future__ import annotations

from collections.abc import Callable, Iterator
from functools import partial
from itertools import combinations, islice

import sympy as sp

from symcascade.algebra.conditions import Condition
from symcascade.algebra.signs import nonnegative, sign
from symcascade.core.ranges import POSITIVE
from symcascade.core.scope import active
from symcascade.expressions import nodes
from symcascade.expressions.signs import Sign
from symcascade.expressions.unsolved import ChainNode, Occupation, Stationary
from symcascade.markov import classes
from symcascade.markov.classes import Links
from symcascade.markov.process import Process, reachable

# The search ends after so many transitions, summed over the sets of factors that it tries.
_WORK = 100_000
_JOINING = "the rate that keeps the chain to one closed class"


def against_traps(expr: sp.Expr) -> list[Condition]:
    """The conditions for generated code, which does not find a chain's classes anew as a value does."""
    chains = sorted(nodes.parts(expr, (Occupation, Stationary)), key=sp.default_sort_key)
    sums = [c.expr for c in active().constraints if c.what == _JOINING]
    sums += [total for chain in chains for total in _traps_in(chain)]
    return [Condition("in", total, POSITIVE) for total in dict.fromkeys(sums)]


def require_one_class(process: Process) -> None:
    """A stationary law forgets the passing states, so the rates that lead out of them become conditions."""
    moves = [(i, j, weight) for (i, j), weight in process.moves.items() if i != j]
    for total in list(_traps(moves, partial(_is_split, process.size))):
        active().constrain(total, _JOINING, POSITIVE)


def _is_split(states: int, links: Links) -> bool:
    return len(classes.closed(range(states), links)) > 1


def _traps_in(chain: ChainNode) -> Iterator[sp.Expr]:
    moves, start, reward = chain.read(lambda weight: weight)
    if isinstance(chain, Stationary):
        return _traps(moves, partial(_is_split, chain.states))
    bearing = set(reachable(reward, [(j, i) for i, j, _ in moves]))
    return _traps(moves, lambda links: any(end[0] in bearing for end in classes.closed(start, links)))


def _traps(moves: list[tuple[int, int, sp.Expr]], is_trapped: Callable[[Links], bool]) -> Iterator[sp.Expr]:
    """The sum of each least set of factors that traps a walk when all of them are 0."""
    needs = {weight: _factors(weight) for weight in {weight for _, _, weight in moves}}
    factors = sorted({factor for ways in needs.values() for way in ways for factor in way}, key=sp.default_sort_key)
    sets = (set(zeros) for size in range(len(factors)) for zeros in combinations(factors, size + 1))
    found: list[set[sp.Expr]] = []
    for zeros in islice(sets, _WORK // (len(moves) + 1)):
        if any(trap <= zeros for trap in found):
            continue
        if is_trapped([(i, j) for i, j, weight in moves if any(zeros.isdisjoint(way) for way in needs[weight])]):
            found.append(zeros)
            total = sp.Add(*(factor if nonnegative(factor) else sp.Abs(factor) for factor in zeros))
            if sign(total) is not Sign.POSITIVE:
                yield total


def _factors(weight: sp.Expr) -> list[set[sp.Expr]]:
    """For each term of a weight, the factors that may be 0. The weight is 0 when every term has one that is."""
    terms = sp.Add.make_args(weight)
    terms = terms if all(map(nonnegative, terms)) else (weight,)
    return [{factor for factor in sp.Mul.make_args(term) if _may_vanish(factor)} for term in terms]


def _may_vanish(factor: sp.Expr) -> bool:
    """Only the model's symbols can be tested, and not a variable that an integral or a transform binds."""
    symbols = nodes.free(factor)
    return bool(symbols) and symbols <= active().symbols and sign(factor) is not Sign.POSITIVE
