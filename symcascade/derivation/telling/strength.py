"""Stress against strength, and cascades: the event, the laws' functions, and the integral in them."""

from __future__ import annotations

from collections.abc import Callable
from typing import NamedTuple

import sympy as sp

from symcascade.algebra.conditions import finished
from symcascade.algebra.shifts import neatest
from symcascade.core.ranges import POSITIVE, REAL
from symcascade.core.scope import Scope, active, within_scope
from symcascade.definitions.laws.law import Law
from symcascade.definitions.strength.cascade import WRITTEN_STAGES, Cascade
from symcascade.definitions.strength.interference import StressStrength
from symcascade.derivation.letters import Letters
from symcascade.derivation.telling.stages import Stage
from symcascade.expressions import nodes
from symcascade.expressions.general import LawCdf, LawDensity, LawSurvival, has_unknowns
from symcascade.expressions.notation import Name
from symcascade.formulas.exact import Exact
from symcascade.result import Result

Function = Callable[[sp.Expr], sp.Expr]
# An event is written stage by stage up to so many.
_LISTED_STAGES = 3


class _Event(NamedTuple):
    """So many stages fail, and then the next `holds`, or there is no next. `turned` asks for the opposite event."""

    stress: Law
    strength: Law
    factor: sp.Expr
    failing: sp.Expr
    holds: bool
    turned: bool = False


def _event_of(result: Result) -> _Event | None:
    if result.question is None:
        return None
    model, name, args = result.question.stated.__self__, result.question.stated.__name__, result.question.args
    if isinstance(model, StressStrength) and name == "chance":
        return _Event(model.stress, model.strength, sp.S.One, sp.Integer(args[0]), not args[0])
    if not isinstance(model, Cascade) or model.index or model.unequal or isinstance(model.factor, Law):
        return None
    holds = name == "outcome" and args[1]
    return _Event(model.stress, model.strength, model.factor, args[0] - int(holds), holds, name == "reliability")  # type: ignore[arg-type]


def opening(result: Result, letters: Letters) -> list[Stage]:
    event = _event_of(result)
    if event is None or has_unknowns(result.definition):
        return []
    supports = [Exact().support(law) for law in (event.stress, event.strength)]
    if any(support.places or support.endless for support in supports):
        return []
    (low, high), (strength, stress) = (supports[0].low, supports[0].high), (letters.new("XUV"), letters.new("YWZ"))
    cdf, density = letters.new("FHK"), next(x for x in "GHKLM" if not letters.taken & {x, x.lower()})
    letters.taken |= {density, density.lower()}
    at = sp.Symbol(letters.new("xyuv"))
    is_positive = supports[0].low.is_nonnegative and supports[1].low.is_nonnegative
    with within_scope(Scope.of(active(), Scope(running={at: POSITIVE if is_positive else REAL}))) as scope:
        for room in (at - low, high - at):
            if not room.has(sp.oo, -sp.oo) and room != at:
                scope.constrain(room, "the stress", POSITIVE)
        tails = Exact().tails(event.strength, at)
        meanings = [finished(form) for form in (neatest(Exact().density(event.stress, at)), tails.cdf, tails.survival)]
    kinds = ((LawDensity, density), (LawCdf, cdf), (LawSurvival, cdf))
    named: list[Function] = [lambda x, kind=kind, law=law: kind(sp.Symbol(law), x) for kind, law in kinds]  # type: ignore[misc]
    definite: list[Function] = [lambda x, form=form: nodes.replaced(form, {at: x}) for form in meanings]  # type: ignore[misc]
    used = [True, event.failing != 0, event.holds]
    y = sp.Dummy(at.name, real=True)
    several = event.failing + int(event.holds) != 1
    return [
        Stage(
            f"With {stress} for the stress and {strength} for the strength"
            + (" of each stage, all independent:" if several else ", which are independent:"),
            equations=[(None, _turned(event, _chance(event, strength, stress, letters)))],
        ),
        Stage(
            "The density of the stress, and the tails of the strength:",
            equations=[(name(at), form) for name, form, is_used in zip(named, meanings, used, strict=True) if is_used],
        ),
        Stage(
            "Given the stress, the stages are independent, so:" if several else "By conditioning on the stress:",
            equations=[(None, _turned(event, nodes.Integral(_integrand(event, y, *named), y, low, high)))],
            value=_turned(event, nodes.Integral(_integrand(event, y, *definite), y, low, high)),
        ),
    ]


def _turned(event: _Event, chance: sp.Expr) -> sp.Expr:
    return 1 - chance if event.turned else chance


def _integrand(event: _Event, y: sp.Dummy, density: Function, cdf: Function, survival: Function) -> sp.Expr:
    i = nodes.index("i")
    failures = nodes.short_sum(cdf(event.factor ** (i - 1) * y), i, 1, event.failing, WRITTEN_STAGES, nodes.Product)
    return failures * (survival(event.factor**event.failing * y) if event.holds else 1) * density(y)


def _chance(event: _Event, strength: str, stress: str, letters: Letters) -> sp.Expr:
    """Pr(X₁ ≤ Y, X₂ > kY), and the like."""
    stages, load = event.failing + int(event.holds), sp.Symbol(stress)
    if stages == 1:
        text, tex = (">", ">") if event.holds else ("<=", r"\le")
        return Name.of(f"Pr({strength} {text} {stress})", rf"\Pr\{{{strength} {tex} {stress}\}}")
    texts, spelt, arguments = [], [], list[sp.Expr]()

    def add(stage: sp.Expr, text: str, tex: str) -> None:
        texts.append(f"{strength}_# {text} #")
        spelt.append(f"{strength}_{{#}} {tex} #")
        arguments.extend([stage, Name.of("#", "#", event.factor ** (stage - 1) * load)])

    if stages.is_Integer and stages <= _LISTED_STAGES:
        for stage in range(1, event.failing + 1):
            add(sp.Integer(stage), "<=", r"\le")
    else:
        add(index := sp.Symbol(letters.new("ijl")), "<=", r"\le")
        texts[-1] += f" for {index} {'<' if event.holds else '<='} #"
        spelt[-1] += rf" \text{{ for }} {index} " + ("< #" if event.holds else r"\le #")
        arguments.append(stages)
    if event.holds:
        add(stages, ">", ">")
    return Name.of(f"Pr({', '.join(texts)})", r"\Pr\{" + r",\ ".join(spelt) + r"\}", *arguments)
