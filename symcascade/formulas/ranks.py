"""A contest between laws that are all built from one continuous law depends only on ranks, and not on that law.

Its distribution function takes it to the uniform law and keeps every order. So powers of any base law or of its tail,
and its order statistics, meet each other as powers of u and of 1 − u do.
"""

from __future__ import annotations

from typing import TypeVar

import sympy as sp

from symcascade.definitions.calculus import ONE, ZERO
from symcascade.definitions.description import Description, substituted
from symcascade.definitions.laws.altered import Mixture
from symcascade.definitions.laws.distorted import Distorted
from symcascade.definitions.laws.families import Uniform
from symcascade.definitions.laws.law import Law
from symcascade.definitions.strength.cascade import Cascade
from symcascade.definitions.strength.interference import StressStrength
from symcascade.definitions.systems.system import System
from symcascade.formulas.exact import Exact
from symcascade.formulas.rules import form

Contest = TypeVar("Contest", bound=Description)
_UNIFORM = Uniform(ZERO, ONE)


def _bases(law: Description) -> set[Description]:
    keeps_ranks = isinstance(law, Distorted | Mixture | System) and not law.holds_repair
    return set().union(*map(_bases, law.parts)) if keeps_ranks else {law}


def on_ranks(by: Exact, contest: Contest) -> Contest | None:
    """With the uniform law for its one base, if it has one. Exponential laws have their own algebra."""
    base, *others = set().union(*map(_bases, contest.parts))
    if others or base == _UNIFORM or not isinstance(base, Law) or base.constant_hazard is not None:
        return None
    support = by.support(base)
    return None if support.places or support.endless else substituted(contest, {base: _UNIFORM})


@form(StressStrength, "chance")
def _chance(by: Exact, model: StressStrength, fails: bool) -> sp.Expr | None:
    ranked = on_ranks(by, model)
    return ranked and by.ask(ranked.chance, fails)


@form(StressStrength, "cycles")
def _cycles(by: Exact, model: StressStrength, n: sp.Expr, decay: sp.Expr) -> sp.Expr | None:
    ranked = on_ranks(by, model) if decay == 1 else None
    return ranked and by.ask(ranked.cycles, n, decay)


@form(Cascade, "outcome")
def _outcome(by: Exact, cascade: Cascade, n: sp.Expr, holds: bool, compact: bool) -> sp.Expr | None:
    factors = cascade.factor if isinstance(cascade.factor, tuple) else (cascade.factor,)
    ranked = on_ranks(by, cascade) if all(factor == 1 for factor in factors) else None
    return ranked and by.ask(ranked.outcome, n, holds, compact)
