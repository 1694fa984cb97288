"""A general formula, held against the fixed-size model at several sizes and with several laws."""

from __future__ import annotations

from collections.abc import Callable, Sequence
from dataclasses import replace

from symcascade.core.errors import SymcascadeError
from symcascade.core.verdicts import Verification
from symcascade.evaluation.trials import Trial, trials
from symcascade.result import Result

# Each instance is compared at so many points, and this one of them is simulated too.
_POINTS, _SIMULATED = 2, 1
_ENOUGH = 2


def by_instances(result: Result, verify: Callable[[Result, int, bool], Verification]) -> Verification:
    try:
        every = list(trials(result))
    except SymcascadeError as error:
        return Verification("undecided", f"no fixed-size model could be compared: {error}")
    agreed: list[tuple[Trial, Verification]] = []
    for turn, trial in enumerate(every):
        found = verify(trial.result, _POINTS, turn == min(_SIMULATED, len(every) - 1))
        if found.counterexample:
            return replace(found, counterexample=replace(found.counterexample, at=trial.at | found.counterexample.at))
        if found:
            agreed.append((trial, found))
    if len(agreed) < min(_ENOUGH, len(every)):
        return Verification("undecided", f"too few of the fixed-size models could be compared: {found.by}")
    fullest = max((found for _, found in agreed), key=lambda found: (found.independent, "simulated" in found.by))
    words = what_was_tried(result, [trial for trial, _ in agreed])
    return Verification("agrees", f"{words}; {fullest.by}", independent=fullest.independent)


def what_was_tried(result: Result, tried: Sequence[Trial]) -> str:
    """As in "against the fixed-size model at n = 1, 2, 3, 7, with unlike members"."""
    scope = result.scope
    sizes = sorted({size for trial in tried for size in trial.sizes if not scope.families_of(size)}, key=str)
    values = [", ".join(str(trial.sizes.get(size, "any")) for size in sizes) for trial in tried]
    words = "against the fixed-size model" if sizes or not scope.laws else "against the definite model"
    if len(sizes) == 1:
        words += f" at {sizes[0]} = {', '.join(dict.fromkeys(values))}"
    elif sizes:
        words += f" at ({', '.join(map(str, sizes))}) = {', '.join(f'({value})' for value in dict.fromkeys(values))}"
    laws = {law.text for trial in tried for law in trial.laws.values()}
    kinds = ["unlike members"] * bool(scope.families.keys() & scope.symbols - scope.laws)
    kinds += [f"{len(laws)} laws of rising and falling hazard"] * bool(laws)
    return f"{words}, with {' and '.join(kinds)}" if kinds else words
