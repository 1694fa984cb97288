"""Faults planted in the product, each of which the verifier must catch."""

from dataclasses import replace

import pytest
import sympy as sp
from scipy import special
from support import derive

from symcascade import EvaluationError
from symcascade.algebra import integration, taylor
from symcascade.definitions.calculus import Tails
from symcascade.definitions.laws import altered, families, law
from symcascade.definitions.repair import pair, unit
from symcascade.definitions.strength import cascade
from symcascade.definitions.systems import system
from symcascade.formulas import exact, repair, stable, sums
from symcascade.numerics import laplace

SLIGHTLY = 1 + sp.Rational(1, 10**9)


def plant(monkeypatch, owner, name, spoil):
    sound = getattr(owner, name)
    monkeypatch.setattr(owner, name, lambda *args, **keywords: spoil(sound(*args, **keywords), *args))


def times(factor):
    return lambda found, *args: None if found is None else found * factor


def with_field(name):
    return lambda found, *args: replace(found, **{name: getattr(found, name) * SLIGHTLY}) if found else found


# These lie on the formula's side. Each is far too slight for a simulation, so the definition must show it.
IN_A_SHORTCUT = {
    "sum of gammas": (sums, "sum_of_two", with_field("shape"), "Standby(Gamma(1.5, 1), Gamma(2.5, 1)).reliability(3)"),
    "copies of a gamma": (sums, "sum_of_copies", with_field("shape"), "Total(Gamma(1.5, 1), copies=6).reliability(7)"),
    "copies of a normal": (sums, "sum_of_copies", with_field("sd"), "Total(Normal(1, 2), copies=5).reliability(7)"),
    "moment of a sum": (stable, "taylor_coefficient", times(SLIGHTLY), "Total(Weibull(2, 1), copies=n).moment(3)"),
    "mean up to a limit": (repair, "mean_up_to", times(SLIGHTLY), "Task(Erlang(2, a), w, Constant(1)).mean_time()"),
    "tolerated outages": (repair, "mean_up_to", times(SLIGHTLY), "Tolerant(Weibull(2, 1), Erlang(2, 1), 1).mttf()"),
    "tail under a cascade": (
        families.Weibull,
        "cdf",
        times(SLIGHTLY),
        "Cascade(Lognormal(0, 1), Weibull(1.5, 1), 0.5).marginal(2)",
    ),
    "tail under a hazard": (families.Weibull, "survival", times(SLIGHTLY), "Weibull(b, c).hazard(t)"),
    "density": (families.Lognormal, "pdf", times(SLIGHTLY), "Lognormal(m, c).density(t)"),
    "delays": (
        exact,
        "delayed_inverse",
        times(SLIGHTLY),
        "RepairableUnit(Exponential(1), Constant(1)).availability(2.5)",
    ),
    "transform under a renewal": (integration, "_gamma", times(1 / SLIGHTLY), "Renewal(Gamma(1.5, 1)).expected(2)"),
    "series of a moment": (
        taylor,
        "_power",
        lambda b, *args: [*b[:-1], b[-1] * SLIGHTLY],
        "Total(Lindley(1), copies=n).variance()",
    ),
}

# A numerical inversion has no enclosure, so it is reported to differ, and refutes nothing.
AGAINST_AN_INVERSION = {"copies of a gamma", "copies of a normal", "delays"}


@pytest.mark.parametrize("fault", IN_A_SHORTCUT)
def test_the_definition_catches_a_fault_in_a_shortcut(monkeypatch, fault):
    owner, name, spoil, text = IN_A_SHORTCUT[fault]
    assert derive(text).verify().independent
    plant(monkeypatch, owner, name, spoil)
    verification = derive(text).verify()
    assert verification.counterexample
    assert verification.verdict == ("undecided" if fault in AGAINST_AN_INVERSION else "refuted")
    assert "simulat" not in verification.by


def no_ties(found, stages, by, i, y, factor):
    return by.tails(stages.strength, y * factor ** (i - 1), left=True)


# These lie in the statement of the model, which the formula and the definition share.
IN_THE_MODEL = {
    "mass at infinity": (
        altered.Mixture,
        "never",
        times(0),
        "StressStrength(Exponential(1), Reduced(Mixture([(1, Parallel(0.75, Exponential(1)))]), 2)).cycles(2)",
    ),
    "point masses": (
        law.Law,
        "over_masses",
        times(0),
        "StressStrength(Series(Constant(1), Exponential(1)), Series(Constant(2), Exponential(1))).reliability()",
    ),
    "ties": (cascade.Cascade, "_stage", no_ties, "Cascade(Binomial(3, 0.5), Poisson(1), 1).marginal(2)"),
    "truncation": (altered.Truncated, "kept", times(sp.Rational(19, 20)), "Truncated(Exponential(1), 1, 3).mean()"),
    "availability": (
        unit.RepairableUnit,
        "up_and_down_by_renewal",
        lambda found, *args: Tails(found.survival * sp.Rational(21, 20), found.cdf),
        "RepairableUnit(Weibull(2, 1), Gamma(1.5, 100)).availability()",
    ),
    "frequency": (
        system.System,
        "frequency",
        times(sp.Rational(3, 2)),
        "Parallel(RepairableUnit(Weibull(2, 1), Constant(1)), copies=2).failure_frequency()",
    ),
    "race": (
        pair.RepairablePair,
        "composed",
        times(sp.Rational(9, 10)),
        "RepairablePair(Weibull(2, 1), Uniform(0, 2)).transform(0.25)",
    ),
}


@pytest.mark.parametrize("fault", IN_THE_MODEL)
def test_the_simulation_catches_a_fault_in_the_model(monkeypatch, fault):
    owner, name, spoil, text = IN_THE_MODEL[fault]
    assert derive(text).verify().independent
    plant(monkeypatch, owner, name, spoil)
    verification = derive(text).verify()
    assert verification.verdict == "refuted"
    assert "simulation" in verification.by
    assert not verification.independent


def test_an_inversion_that_the_time_domain_contradicts_gives_no_value(monkeypatch):
    renewals = derive("Renewal(Gamma(1.5, 1)).expected(2)")
    assert renewals.value(5) == pytest.approx(sum(special.gammainc(1.5 * n, 2) for n in range(1, 30)), rel=1e-4)
    plant(monkeypatch, laplace.Inversion, "at", lambda found, *args: (found[0] * 1.05, found[1]))
    with pytest.raises(EvaluationError, match="simulated runs"):
        renewals.value(5)
