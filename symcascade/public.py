"""Every public name. These, and nothing else in the package, are promised to keep working."""

from symcascade.core.errors import EvaluationError, InputError, LimitError, SymcascadeError
from symcascade.core.verdicts import Counterexample, Simulation, Verdict, Verification
from symcascade.derivation import Derivation, Step
from symcascade.models.allocation import Allocation
from symcascade.models.analysis import approximate, diff, laplace, limit, substitute
from symcascade.models.chains.attacks import AttackChain
from symcascade.models.chains.continuous import BirthDeath, ContinuousChain, RepairableGroup
from symcascade.models.chains.discrete import DiscreteChain
from symcascade.models.design import mean_equivalence, solve, survival_equivalence
from symcascade.models.diagnosis import Search
from symcascade.models.laws.altered import MinimalRepair, Mixture, Reduced, Residual, Shifted, Truncated
from symcascade.models.laws.arbitrary import Arbitrary
from symcascade.models.laws.counting import Binomial, Geometric, NegativeBinomial, Poisson
from symcascade.models.laws.density import Cdf, Density, Hazard, Survival
from symcascade.models.laws.families import (
    Erlang,
    Exponential,
    Gamma,
    Lindley,
    Lognormal,
    Normal,
    Pareto,
    Rayleigh,
    Uniform,
    Weibull,
)
from symcascade.models.laws.finite import Bernoulli, Combined, Constant, Discrete, Empirical
from symcascade.models.laws.generated import Compound, Exponentiated, OrderStatistic, Transformed
from symcascade.models.laws.named import (
    Beta,
    BirnbaumSaunders,
    Burr,
    Frechet,
    Gompertz,
    Gumbel,
    InverseGamma,
    InverseGaussian,
    Kumaraswamy,
    Laplace,
    Logistic,
    LogLogistic,
    Lomax,
    Triangular,
)
from symcascade.models.laws.sums import RandomSum, Total
from symcascade.models.loads import GaussianLoad
from symcascade.models.maintenance import AgeReplacement, BlockReplacement, Inspected
from symcascade.models.optima import maximize, minimize
from symcascade.models.repair import Renewal, RepairablePair, RepairableUnit, StoppingSeries, Task, Tolerant
from symcascade.models.strength import Cascade, GaussianProcess, StressStrength
from symcascade.models.systems.ageing import Ageing
from symcascade.models.systems.standby import Standby
from symcascade.models.systems.structures import KOutOfN, Modes, Network, Parallel, Series, Unit
from symcascade.models.systems.trees import And, AtLeast, Event, Not, Or, Xor
from symcascade.sources import derive, load, read

__all__ = [
    "AgeReplacement",
    "Ageing",
    "Allocation",
    "And",
    "Arbitrary",
    "AtLeast",
    "AttackChain",
    "Bernoulli",
    "Beta",
    "Binomial",
    "BirnbaumSaunders",
    "BirthDeath",
    "BlockReplacement",
    "Burr",
    "Cascade",
    "Cdf",
    "Combined",
    "Compound",
    "Constant",
    "ContinuousChain",
    "Counterexample",
    "Density",
    "Derivation",
    "Discrete",
    "DiscreteChain",
    "Empirical",
    "Erlang",
    "EvaluationError",
    "Event",
    "Exponential",
    "Exponentiated",
    "Frechet",
    "Gamma",
    "GaussianLoad",
    "GaussianProcess",
    "Geometric",
    "Gompertz",
    "Gumbel",
    "Hazard",
    "InputError",
    "Inspected",
    "InverseGamma",
    "InverseGaussian",
    "KOutOfN",
    "Kumaraswamy",
    "Laplace",
    "LimitError",
    "Lindley",
    "LogLogistic",
    "Logistic",
    "Lognormal",
    "Lomax",
    "MinimalRepair",
    "Mixture",
    "Modes",
    "NegativeBinomial",
    "Network",
    "Normal",
    "Not",
    "Or",
    "OrderStatistic",
    "Parallel",
    "Pareto",
    "Poisson",
    "RandomSum",
    "Rayleigh",
    "Reduced",
    "Renewal",
    "RepairableGroup",
    "RepairablePair",
    "RepairableUnit",
    "Residual",
    "Search",
    "Series",
    "Shifted",
    "Simulation",
    "Standby",
    "Step",
    "StoppingSeries",
    "StressStrength",
    "Survival",
    "SymcascadeError",
    "Task",
    "Tolerant",
    "Total",
    "Transformed",
    "Triangular",
    "Truncated",
    "Uniform",
    "Unit",
    "Verdict",
    "Verification",
    "Weibull",
    "Xor",
    "approximate",
    "derive",
    "diff",
    "laplace",
    "limit",
    "load",
    "maximize",
    "mean_equivalence",
    "minimize",
    "read",
    "solve",
    "substitute",
    "survival_equivalence",
]
