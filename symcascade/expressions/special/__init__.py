"""The functions of the vocabulary, each described by one record, which every other package consults.

>>> RECORDS[GammaQ].names, RECORDS[GammaQ].latex
(('gamma_q',), '\\\\operatorname{Q}')
"""

from symcascade.expressions.special.bessel import BesselI, BesselK
from symcascade.expressions.special.discrete import Choose, Delta
from symcascade.expressions.special.elementary import Log1p, OneMinusExp
from symcascade.expressions.special.exponential_integral import ExpInt
from symcascade.expressions.special.foreign import own
from symcascade.expressions.special.gamma import BetaI, GammaP, GammaQ, LogGamma
from symcascade.expressions.special.hypergeometric import Hyp1F1, Hyp2F1, HypPFQ, hypergeometric
from symcascade.expressions.special.lambert import LambertW
from symcascade.expressions.special.normal import OwenT, Phi, Phi2, Probit
from symcascade.expressions.special.psi import Harmonic, Polygamma, Zeta
from symcascade.expressions.special.record import RECORDS, Record, Special
from symcascade.expressions.special.terms import BinomialTerm, Deviance, PoissonPeak

__all__ = [
    "RECORDS",
    "BetaI",
    "BesselI",
    "BesselK",
    "ExpInt",
    "own",
    "Hyp1F1",
    "Hyp2F1",
    "HypPFQ",
    "hypergeometric",
    "LambertW",
    "Harmonic",
    "Polygamma",
    "Zeta",
    "BinomialTerm",
    "Choose",
    "Delta",
    "Deviance",
    "GammaP",
    "GammaQ",
    "Log1p",
    "LogGamma",
    "OneMinusExp",
    "OwenT",
    "Phi",
    "Phi2",
    "PoissonPeak",
    "Probit",
    "Record",
    "Special",
]
