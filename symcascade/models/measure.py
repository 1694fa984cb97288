"""Turning a model's method into a measure, which reads its arguments and returns a Derivation."""

from __future__ import annotations

import inspect
from collections.abc import Callable, Iterator, Mapping
from contextlib import contextmanager, suppress
from dataclasses import replace
from functools import partial, wraps
from itertools import product
from typing import Any, ParamSpec, cast

import sympy as sp

from symcascade.algebra.conditions import finished, refuse_impossible
from symcascade.core import limits
from symcascade.core.errors import InputError, SymcascadeError
from symcascade.core.scope import Scope, active, within_scope
from symcascade.derivation import Derivation
from symcascade.derivation.families import settled
from symcascade.expressions import nodes
from symcascade.formulas import Question
from symcascade.models.calls import call_text
from symcascade.models.model import Model, rebuilt, scope_of
from symcascade.models.parameters import Place, parameter
from symcascade.models.vocabulary import in_vocabulary
from symcascade.result import Label, Result, result_of

P = ParamSpec("P")


@contextmanager
def deriving(*scopes: Scope) -> Iterator[Scope]:
    with within_scope(Scope.of(active(), *scopes)) as scope:
        try:
            yield scope
        except ZeroDivisionError:
            raise InputError("the result is infinite or undefined for this model") from None


def answered(question: Question, label: Label | None = None) -> Result:
    """In the active scope."""
    return Result(question.quantity(), active(), label, question=question, trial=question.trial)


def finish(result: Result) -> Result:
    """With the last rewrites of its formula, in the active scope, unless that is infinite or too large."""
    formula = finished(result.formula)
    if formula.has(sp.nan, sp.zoo) or formula in (sp.oo, -sp.oo):
        raise InputError("the result is infinite or undefined for this model")
    limits.within(nodes.size(formula), limits.FORMULA_SIZE, "the size of the formula", "give some symbols values")
    return settled(replace(result, quantity=result.quantity.restated(formula)))


def measure(
    label: str, about: str, **places: Place | Callable[[Any], Place]
) -> Callable[[Callable[P, Question | Result]], Callable[P, Derivation]]:
    """Make a method a measure. The named arguments arrive read, and fill the label's # marks in order."""

    def decorate(method: Callable[P, Question | Result]) -> Callable[P, Derivation]:
        signature = inspect.signature(method)

        @wraps(method)
        def measured(self: Model[Any], *args: Any, **keywords: Any) -> Derivation:
            call = signature.bind(self, *args, **keywords)
            with deriving(scope_of(self)) as scope:
                given = [name for name in places if call.arguments.get(name) is not None]
                for name in given:
                    place = places[name]
                    read = parameter(call.arguments[name], scope, *(place(self) if callable(place) else place))
                    call.arguments[name] = read
                refuse_impossible()
                found = method(*call.args, **call.kwargs)
                result = finish(answered(found) if isinstance(found, Question) else found)
            left = Label(label if given else label.replace("(#)", ""), tuple(call.arguments[name] for name in given))
            arguments = {name: value for name, value in call.arguments.items() if name != "self"}
            counts = [name for name in given if isinstance(arguments[name], sp.Integer)]
            return Derivation(
                replace(
                    result,
                    label=result.label or (left if label else None),
                    source=partial(_source, self, method.__name__, args, keywords),
                    about=about or result.about,
                    again=partial(_again, self, method.__name__, args, keywords),
                    neighbours=partial(_neighbours, self, method.__name__, arguments, counts),
                )
            )

        measured.__signature__ = signature.replace(return_annotation="Derivation")  # type: ignore[attr-defined]
        measured.__doc__ = method.__doc__ or f"{about[0].upper()}{about[1:]}."
        return in_vocabulary(cast("Callable[P, Derivation]", measured))

    return decorate


def _source(model: Model[Any], name: str, args: tuple[Any, ...], keywords: Mapping[str, Any]) -> str:
    return f"{model!r}.{call_text(name, args, keywords)}"


def _again(model: Model[Any], name: str, args: tuple[Any, ...], keywords: dict[str, Any]) -> Result:
    return result_of(getattr(rebuilt(model), name)(*rebuilt(args), **rebuilt(keywords)))


def _neighbours(model: Model[Any], name: str, arguments: dict[str, Any], counts: list[str]) -> list[tuple[str, Result]]:
    found = []
    for count, step in product(counts, (-1, 1)):
        changed = arguments | {count: arguments[count] + step}
        with suppress(SymcascadeError):
            found.append((f"{name} at {count} = {changed[count]}", result_of(getattr(model, name)(**changed))))
    return found
