"""The sizes and laws at which a general result is tried, and the instance that given values call for."""

from __future__ import annotations

import random
from collections.abc import Callable, Iterator
from contextlib import suppress
from dataclasses import dataclass, field
from functools import lru_cache

import sympy as sp

from symcascade.core.errors import EvaluationError, InputError, LimitError, SymcascadeError
from symcascade.core.names import natural
from symcascade.core.scope import Scope
from symcascade.evaluation.instances import as_member, forms_of, has_members_or_laws, instance, sizes_of
from symcascade.expressions import nodes
from symcascade.expressions.choices import Choice, choosing
from symcascade.expressions.general import PathSum, sizes_in
from symcascade.expressions.trial_laws import TrialLaw, trial_laws
from symcascade.expressions.unsolved import is_closed
from symcascade.numerics.evaluate import Point
from symcascade.result import Result

# How far the sizes lie above their least values in each trial. Sums over subsets, and nested ones, stay smaller.
_STEPS, _COSTLY_STEPS = (0, 1, 2, 8), (0, 1, 2, 6)
# The same for sizes that are themselves members of a family.
_MEMBER_STEP = 3
# For a value at a greater size, the model is not built anew.
_MOST_REBUILT = 40
# Where the model cannot take some sizes, so many others are drawn, from a range that widens.
_DRAWS, _DRAWS_A_STEP = 60, 4


@dataclass
class Trial:
    """An instance, and what was put in. `choice` puts the same into another expression."""

    sizes: dict[sp.Symbol, sp.Expr] = field(default_factory=dict)
    laws: dict[sp.Symbol, TrialLaw] = field(default_factory=dict)
    choice: Choice = field(init=False)
    result: Result = field(init=False)

    @property
    def at(self) -> dict[str, str]:
        sizes = {symbol.name: str(value) for symbol, value in self.sizes.items()}
        named = sizes | {symbol.name: law.text for symbol, law in self.laws.items()}
        return dict(sorted(named.items(), key=lambda item: (item[0] not in sizes, natural(item[0]))))

    def point(self, given: Point) -> dict[sp.Symbol, sp.Expr]:
        """The given values of the instance's symbols. A family's own value serves each member that has none."""
        scope = self.result.scope
        return {s: value for s in scope.symbols if (value := value_in(scope, given, s)) is not None}


def value_in(scope: Scope, given: Point, symbol: sp.Symbol) -> sp.Expr | None:
    return next((given[s] for s in (symbol, *scope.families_of(symbol)) if s in given), None)


def _trial(
    result: Result, sizes: set[sp.Symbol], pick: Callable[[sp.Symbol], sp.Expr], laws: tuple[TrialLaw, ...], lazy: bool
) -> Trial:
    """Its sizes and laws are picked as they are met, since one size may say how many others there are."""
    scope, trial = result.scope, Trial()

    def size(symbol: sp.Symbol) -> sp.Expr | None:
        if symbol in scope.families or sizes.isdisjoint([symbol, *scope.families_of(symbol)]):
            return as_member(scope, symbol)
        if symbol not in trial.sizes:
            trial.sizes[symbol] = pick(symbol)
        return trial.sizes[symbol]

    def law(symbol: sp.Symbol) -> TrialLaw | None:
        if symbol in scope.families:
            return None
        return trial.laws.setdefault(symbol, laws[len(trial.laws) % len(laws)])

    trial.choice = Choice({}, size, law, lazy)
    return trial


def trials(result: Result, given: Point | None = None, claim: sp.Basic = sp.S.Zero) -> Iterator[Trial]:
    """The smallest sizes, the next two and a large one, each with other laws. What is `given` stays as it is."""
    scope, everything = result.scope, sp.Tuple(forms_of(result), claim)
    sizes, laws, seen = sizes_of(result) | sizes_in(claim), trial_laws(everything), list[dict[str, str]]()
    is_costly = nodes.parts(everything, (nodes.SubsetSum, PathSum)) or sizes & scope.families.keys() or scope.laws
    shift, failure = 0, None
    for turn, step in enumerate(_COSTLY_STEPS if is_costly else _STEPS):
        for draw in range(_DRAWS):
            reach = step + shift + draw // _DRAWS_A_STEP
            pick = _picker(scope, given or {}, sorted(sizes, key=str), reach, random.Random(100 * turn + draw))
            trial = _trial(result, sizes, pick, laws[turn:] + laws[:turn], lazy=True)
            try:
                with choosing(trial.choice):
                    trial.result = instance(result)
            except (InputError, LimitError, EvaluationError) as error:  # an instance may have no optimum or root
                failure = failure or error
                if isinstance(error, LimitError) or not trial.sizes.keys() - (given or {}).keys():
                    break
                continue
            if trial.at not in seen:
                seen.append(trial.at)
                shift = reach - step
                yield trial
            break
    if not seen and failure is not None:
        raise failure


def _picker(
    scope: Scope, given: Point, sizes: list[sp.Symbol], reach: int, rng: random.Random
) -> Callable[[sp.Symbol], sp.Expr]:
    """One of the sizes lies just so far above its least value, and the others no further."""
    furthest = rng.choice([size for size in sizes if size not in scope.families and size not in given] or [None])

    def pick(symbol: sp.Symbol) -> sp.Expr:
        if (value := value_in(scope, given, symbol)) is not None:
            return value
        span = scope.range(symbol)
        least = sp.S.One if not span.integer or span.low.is_infinite else span.low
        most = min(reach + 1, _MEMBER_STEP) if scope.families_of(symbol) else reach
        return min(least + (reach if symbol == furthest else rng.randint(0, most)), span.high)

    return pick


class Absent(SymcascadeError):
    """A size that the formula needs has no value."""

    def __init__(self, size: sp.Symbol) -> None:
        super().__init__(f"a value is needed for {size}")
        self.size = size


def has_no_parts(scope: Scope, point: Point) -> bool:
    """Whether some count is 0 here, which the general formula does not cover."""
    return any(nodes.replaced(count, dict(point)) == 0 for count in scope.counts)


def at_point(result: Result, point: Point, definite: bool = False) -> tuple[Result, Point]:
    """The result and the point from which a value is had. One that is `definite` can be simulated too."""
    scope = result.scope
    if not (has_members_or_laws(result) or has_no_parts(scope, point) or (definite and scope.sizes)):
        return result, point
    counts = {symbol for count in scope.counts for symbol in nodes.free(count)}
    sizes = sizes_of(result) | {s for s in counts if any(s in (t, *scope.families_of(t)) for t in point)}
    given = {s: value for s, value in point.items() if not sizes.isdisjoint([s, *scope.families_of(s)])}
    trial = _at_sizes(result, frozenset(sizes), tuple(given.items()))
    return trial.result, trial.point(point)


@lru_cache(maxsize=64)
def _at_sizes(result: Result, sizes: frozenset[sp.Symbol], given: tuple[tuple[sp.Symbol, sp.Expr], ...]) -> Trial:
    """Remembered, since a table asks for one instance at many values."""
    scope, values = result.scope, dict(given)
    if spare := sizes - nodes.free(result.formula) - values.keys():  # these cancel, and may take any value
        known = {symbol: value for symbol, value in values.items() if value != 0}
        values |= {s: value for s, value in next(trials(result, known)).sizes.items() if s in spare}

    def pick(symbol: sp.Symbol) -> sp.Expr:
        if (value := value_in(scope, values, symbol)) is None:
            raise Absent(symbol)
        return value

    def made(by_formula: bool, rebuild: bool = True) -> Trial:
        trial = _trial(result, set(sizes), pick, trial_laws(forms_of(result)), by_formula and is_closed(result.formula))
        with choosing(trial.choice):
            trial.result = instance(result, by_formula, rebuild)
        return trial

    if scope.counts and (0 in values.values() or has_no_parts(scope, values)):
        return made(by_formula=False)
    if any(value > _MOST_REBUILT for value in values.values()) and has_members_or_laws(result):
        with suppress(LimitError):
            return made(by_formula=True, rebuild=False)
    try:
        return made(by_formula=True)
    except InputError:  # one member's count may be 0. If not, the fixed-size model says what is wrong
        if not scope.counts:
            raise
        return made(by_formula=False)
