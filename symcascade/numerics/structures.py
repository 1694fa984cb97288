"""Evaluating structures: small ones by enumeration, and large ones by a sweep in the reverse order."""

from functools import lru_cache
from itertools import product

from symcascade.expressions.unsolved import Expectation
from symcascade.numerics.frames import Frame, rule
from symcascade.numerics.numbers import EXACT, Number, from_mpfr, inexact, mpfr_context, to_mpfr
from symcascade.structures.boolean import Structure
from symcascade.structures.diagram import diagram

_ENUMERATED = 12


@lru_cache(maxsize=64)
def _truth_table(structure: Structure) -> list[bool]:
    states = product((True, False), repeat=len(structure.variables))
    return [structure.holds(dict(zip(structure.variables, state, strict=True))) for state in states]


@rule(Expectation)
def _expectation(node: Expectation, frame: Frame) -> Number:
    mp, structure = frame.mp, node.structure
    chances = {v: [frame(chance) for chance in node.chances[v]] for v in structure.variables}
    exact = all(isinstance(chance, EXACT) for pair in chances.values() for chance in pair)
    if len(chances) <= _ENUMERATED:
        frame.run.took("enumeration of states")
        frame.run.spend(2 ** (len(chances) + 1))
        weights = [1]
        for pair in chances.values():
            pair = pair if exact else [inexact(mp, chance) for chance in pair]
            weights = [weight * chance for weight in weights for chance in pair]
        return sum(weight for weight, holds in zip(weights, _truth_table(structure), strict=True) if holds)
    frame.run.took("numeric sweep in the reverse order")
    swept = diagram(structure, backwards=True)
    frame.run.spend(len(swept.nodes) / 2)
    with mpfr_context(mp):
        rounded = {v: [to_mpfr(inexact(mp, chance).real) for chance in pair] for v, pair in chances.items()}
        return from_mpfr(mp, swept.fold(0, 1, lambda v, low, high: rounded[v][0] * high + rounded[v][1] * low))
