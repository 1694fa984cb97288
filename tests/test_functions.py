"""Every function's record, walked through the reader, the printers, the numerics and each target of generated code."""

import math
import random
from itertools import product

import numpy as np
import pytest
import sympy as sp
from flint import acb, arb
from support import derive, mp

from symcascade import EvaluationError, InputError
from symcascade.codegen import TARGETS, generate
from symcascade.core.precision import flint_precision
from symcascade.core.ranges import REAL
from symcascade.core.scope import Scope
from symcascade.enclosures import enclose
from symcascade.expressions.special import RECORDS
from symcascade.expressions.special.record import Signed
from symcascade.numerics.evaluate import decimal, evaluate
from symcascade.printing.latex import latex
from symcascade.printing.plain import plain
from symcascade.result import Quantity, Result

SYMBOLS = sp.symbols("a b c d")


def gamma_p(a, x):
    return 1 if a <= 0 else 0 if x <= 0 else mp.gammainc(a, 0, x, regularized=True)


def gamma_q(a, x):
    return 0 if a <= 0 else 1 if x <= 0 else mp.gammainc(a, x, regularized=True)


def beta_i(a, b, x):
    if b <= 0 or (a > 0 and x <= 0):
        return 0
    return 1 if a <= 0 or x >= 1 else mp.betainc(a, b, 0, x, regularized=True)


def phi2(h, k, r):
    return mp.quad(lambda x: mp.npdf(x) * mp.ncdf((k - r * x) / mp.sqrt(1 - r * r)), [-mp.inf, h - 3, h])


def owens_t(h, a):
    return mp.quad(lambda x: mp.exp(-h * h * (1 + x * x) / 2) / (1 + x * x), [0, a]) / (2 * mp.pi)


def within(holds, value):
    return value() if holds else mp.nan


def expint(n, x):
    return within(x > 0 or (x == 0 and n > 1), lambda: mp.expint(n, x) if x else 1 / (n - 1))


def polygamma(n, x):
    return within(mp.isint(n) and not mp.isnpint(x), lambda: mp.psi(int(n), x))


def bessel_i(v, x):
    return within(x > 0 or v > 0 or mp.isint(v), lambda: mp.besseli(abs(v) if mp.isint(v) else v, x))


def hyp2f1(a, b, c, z):
    return within(z < 1 or a == -2 or (z == 1 and c > a + b), lambda: mp.hyp2f1(a, b, c, z))


LINE = [[-2.5, -1, -0.25, 0, 2.0**-30, 0.375, 1, 3, 21.5]]
POSITIVE = [0.125, 1, 3, 47.5]
SHAPES = [[-1, 0, 2.0**-20, 0.5, 3, 47.5, 150], [-1, 0, 2.0**-10, 0.75, 4, 52, 400]]
# By the name of its node: each function in plain mpmath, and values for each argument, some outside its domain.
PLAIN = {
    **{name: (getattr(mp, name), LINE) for name in "exp log sin cos tan atan sinh cosh tanh erf erfc floor".split()},
    "ceiling": (mp.ceil, LINE),
    "Abs": (abs, LINE),
    "gamma": (mp.gamma, LINE),
    "factorial": (mp.factorial, LINE),
    "OneMinusExp": (lambda x: 1 - mp.exp(-x), LINE),
    "Log1p": (lambda x: mp.log(1 + x), LINE),
    "LambertW": (mp.lambertw, [[*LINE[0], -0.359375, 1e50]]),
    "Polygamma": (polygamma, [[0, 0.5, 1, 4], [-2.25, -1, 2.0**-30, 1.4609375, 3, 1e9]]),
    "Harmonic": (lambda n: within(not mp.isnpint(n + 1), lambda: mp.harmonic(n)), [[*LINE[0], 1e9]]),
    "Zeta": (mp.zeta, [[*LINE[0], -4, 1 + 2.0**-30, 300]]),
    "ExpInt": (expint, [[-2.5, 1, 2 + 2.0**-30, 47.5], [-1, 0, 2.0**-30, 0.75, 52]]),
    "expint": (expint, [[1, 3], POSITIVE]),
    "Ei": (mp.ei, [[-47.5, -0.125]]),
    "ScaledExpInt": (lambda n, x: mp.exp(x) * mp.expint(n, x), [[-2.5, 1, 3], [0.5, 40, 1e9]]),
    "BesselI": (bessel_i, [[-3, -1.25, 0, 0.5, 47.5], [-1, 0, 0.125, 7, 400]]),
    "BesselK": (lambda v, x: within(x > 0, lambda: mp.besselk(v, x)), [[-1.25, 0, 47.5], [-1, 0, 2.0**-10, 7, 400]]),
    "ScaledBesselI": (lambda v, x: mp.besseli(v, x) / mp.exp(x), [[0, 47.5], [0.5, 40, 1e9]]),
    "ScaledBesselK": (lambda v, x: mp.besselk(v, x) * mp.exp(x), [[0, 47.5], [0.5, 40, 1e9]]),
    "Hyp1F1": (lambda a, b, z: within(b, lambda: mp.hyp1f1(a, b, z)), [[-2, 0.5, 3], [0, 4], [-1e6, -30, 0.25, 90]]),
    "Hyp2F1": (hyp2f1, [[-2, 1], [0.5, 2], [3, 4.25], [-1e12, -3, 0.25, 1 - 2.0**-30, 1, 2]]),
    "HypPFQ": (lambda a, b, z: mp.hyper([a, 1, 2], [b, 3], z), [[-3, 0.5], [1.5, 4], [-0.5, 0.75]]),
    "Phi": (mp.ncdf, [[*LINE[0], -30]]),
    "ScaledPhi": (lambda x: mp.ncdf(x) * mp.exp(x * x / 2), [[-60, -5.125, -4.875, 0, 3]]),
    "Probit": (lambda p: mp.sqrt(2) * mp.erfinv(2 * p - 1), [[*LINE[0], 0.5, 0.5 + 2.0**-40, 1 - 2.0**-40]]),
    "Phi2": (phi2, [[-1, 0.5], [-2, 1], [-0.5, 0.75]]),
    "OwenT": (owens_t, [[-1, 0, 3], [-2, 0, 0.5]]),
    "LogGamma": (mp.loggamma, [[0.125, 3, 47.5, 1e9]]),
    "beta": (mp.beta, [POSITIVE, POSITIVE]),
    "GammaP": (gamma_p, SHAPES),
    "GammaQ": (gamma_q, SHAPES),
    "ScaledGammaQ": (lambda a, x: mp.gammainc(a, x) * mp.exp(x) / x**a, [POSITIVE, [0.5, 40, 1e9]]),
    "uppergamma": (mp.gammainc, [[-1.5, 0, 2], POSITIVE]),
    "lowergamma": (lambda a, x: mp.gammainc(a, 0, x), [POSITIVE, POSITIVE]),
    "BetaI": (beta_i, [[0, 0.5, 3, 400], [0, 0.5, 4, 500], [-1, 0, 0.125, 0.4375, 1, 2]]),
    "Choose": (mp.binomial, [[-2.5, 0, 0.5, 7, 60], [0, 1.5, 2, 9, 30]]),
    "Delta": (lambda i, j: int(i == j), [[0, 1], [0, 1.5]]),
    "Min": (min, [[-1, 2], [0, 2]]),
    "Max": (max, [[-1, 2], [0, 2]]),
    "Deviance": (lambda a, x: a * mp.log(a / x) + x - a, [[0.5, 47.5, 1e9], [3, 50, 1e9 + 1e4]]),
    "PoissonPeak": (lambda a: a**a * mp.exp(-a) / mp.factorial(a), [[0, 0.5, 29.5, 30.5, 1e9]]),
    "BinomialTerm": (lambda a, b, x: mp.binomial(a + b, a) * x**a * (1 - x) ** b, [[0, 3, 90], [2, 200], [0.25, 0.75]]),
}
# What a target cannot have, and says so. mpmath has no need of the forms that guard against overflow.
LACKING = {
    "mpmath": {"Deviance", "PoissonPeak", "BinomialTerm", *(name for name in PLAIN if name.startswith("Scaled"))},
}
# Numba compiles slowly, and these call the kernels that others do.
ALIKE = ("expint", "Ei", "ScaledExpInt", "ScaledBesselI", "ScaledBesselK")
# The arguments of a node, where some of them are fixed numbers.
ARGUMENTS = {"LambertW": lambda x: (x, 0), "HypPFQ": lambda a, b, z: (3, a, 1, 2, b, 3, z)}
EACH = pytest.mark.parametrize("record", RECORDS.values(), ids=lambda record: record.node.__name__)


def arguments(record, point):
    return ARGUMENTS.get(record.node.__name__, lambda *same: same)(*point)


def applied(record):
    return record.node(*arguments(record, SYMBOLS[: len(PLAIN[record.node.__name__][1])]))


def ordinary_point(record):
    count = len(PLAIN[record.node.__name__][1])
    texts = {1: ["-0.75" if record.node is sp.Ei else "0.75"], 4: ["5", "3", "7", "0.25"]}
    return texts.get(count, ["5", "3", "0.25"][:count])


def cases(record):
    """Each point, with the true value there, or None outside the domain."""
    function, columns = PLAIN[record.node.__name__]
    for point in product(*columns):
        try:
            value = mp.mpmathify(function(*map(mp.mpf, point)))
        except ValueError:
            value = mp.nan
        yield point, mp.re(value) if mp.isfinite(value) and not mp.im(value) else None


def value_of(expr, point):
    return mp.mpf(decimal(evaluate(expr, point, 25).number, 30))


def result_of(expr):
    scope = Scope()
    scope.symbols |= expr.free_symbols
    scope.declared |= dict.fromkeys(expr.free_symbols, REAL)
    return Result(Quantity.of(expr), scope)


@pytest.mark.parametrize("target", TARGETS)
def test_every_function_on_every_target(target, request):
    if target == "c":
        request.getfixturevalue("cc")
    results = {record.node.__name__: result_of(applied(record)) for record in RECORDS.values()}
    for name in LACKING.get(target, ()):
        with pytest.raises(InputError, match="lacks the function"):
            generate({name: results.pop(name)}, target)
    for name in ALIKE if target == "numba" else ():
        del results[name]
    functions, wrong = generate(results, target).load(), []
    for record in (record for record in RECORDS.values() if record.node.__name__ in results):
        for point, true in cases(record):
            try:
                got = float(functions[record.node.__name__](*map(mp.mpf if target == "mpmath" else float, point)))
            except ArithmeticError:
                got = math.nan
            if not (math.isnan(got) if true is None else abs(got - true) <= 1e-12 * abs(true) + 1e-290):
                wrong.append((record.node.__name__, point, got, true))
    assert not wrong


@EACH
def test_value_and_sign(record):
    for point, true in cases(record):
        if not true:
            continue
        exact = dict(zip(SYMBOLS, map(sp.Rational, point), strict=False))
        value = value_of(applied(record), exact)
        assert abs(value / true - 1) < 1e-22, point
        if min(point) > 0 and record.sign not in (Signed.UNKNOWN, Signed.AS_ARGUMENT_MINUS_ONE):
            assert true > 0 or record.node.__name__ == "Choose", point
        if record.sign is Signed.AS_ARGUMENT:
            assert mp.sign(true) == np.sign(point[0])


@EACH
def test_other_forms_have_the_same_value(record):
    function, point = PLAIN[record.node.__name__][0], list(map(sp.Rational, ordinary_point(record)))
    args = list(map(sp.S, arguments(record, point)))
    forms = [form(*args) for form in (record.restated, record.canonical) if form]
    if record.scaled:
        mantissa, exponent = record.scaled(*args)
        forms.append(mantissa * sp.exp(exponent))
    true = function(*(mp.mpf(x.p) / x.q for x in point))
    for form in (form for form in forms if form is not None):
        value = mp.mpf(str(form.evalf(25))) if form.is_number or form.has(sp.hyper) else value_of(form, {})
        assert abs(value - true) <= 1e-20 * abs(true)


@pytest.mark.parametrize("record", [r for r in RECORDS.values() if r.names], ids=lambda record: record.names[0])
def test_what_is_printed_reads_back(record):
    expr = applied(record)
    at = dict(zip(map(str, SYMBOLS), ordinary_point(record), strict=False))
    true = PLAIN[record.node.__name__][0](*map(mp.mpf, at.values()))
    for name in record.names:
        value = derive(plain(expr).replace(record.names[0], name, 1)).value(20, **at)
        assert abs(mp.mpf(str(value)) - true) <= 1e-18 * abs(true)
    typeset = latex(expr)
    assert typeset.count("{") == typeset.count("}")
    assert all(latex(expr.subs(x, 17)) != typeset for x in expr.free_symbols)


@EACH
def test_enclosure_holds_the_value(record):
    for point, true in cases(record):
        exact = dict(zip(SYMBOLS, map(sp.Rational, point), strict=False))
        if true is None:
            with pytest.raises(EvaluationError):
                enclose(applied(record), exact, 20)
        elif true and not (record.node.__name__ == "Choose" and point[0] < 0 and point[1] % 1):
            found = enclose(applied(record), exact, 20)
            for end in (found.low, found.high):
                assert abs(mp.mpf(end.numerator) / end.denominator / true - 1) < 1e-20, point


@pytest.mark.parametrize("record", [r for r in RECORDS.values() if r.ball], ids=lambda record: record.node.__name__)
def test_a_wide_ball_holds_every_value_in_it(record):
    """Quadrature and the search for roots rest on this, on the line and off it."""
    name, rng, held = record.node.__name__, random.Random(1), 0
    off_the_line = {
        "GammaP": lambda a, z: mp.gammainc(a, 0, z, regularized=True),
        "GammaQ": lambda a, z: mp.gammainc(a, z, regularized=True),
        "BetaI": lambda a, b, z: mp.betainc(a, b, 0, z, regularized=True),
        "ExpInt": mp.expint,
        "expint": mp.expint,
        "Ei": lambda z: -mp.e1(-z),
        "BesselI": mp.besseli,
        "BesselK": mp.besselk,
        "Hyp2F1": mp.hyp2f1,
        "Phi": lambda z: mp.erfc(-z / mp.sqrt(2)) / 2,
    }
    for point, analytic in product([point for point, true in cases(record) if true is not None], (False, True)):
        *fixed, middle = point
        if min(fixed, default=1) <= 0:
            continue
        radius = (abs(middle) or 1) * rng.choice([1e-9, 0.01, 0.3])
        with flint_precision(80):
            wide = acb(arb(middle, radius), arb(0, radius * analytic))
            ball = record.ball(analytic, *map(acb, arguments(record, [*fixed, wide])))
            z = mp.mpc(middle + radius * rng.uniform(-1, 1), analytic * radius * rng.uniform(-1, 1))
            if ball.is_finite():
                function = off_the_line.get(name, PLAIN[name][0]) if analytic else PLAIN[name][0]
                true = mp.mpc(function(*map(mp.mpf, fixed), z if analytic else z.real))
                noise = arb(0, str(abs(true) / 10**30))
                assert ball.overlaps(acb(str(true.real), str(true.imag)) + acb(noise, noise)), (point, analytic)
                held += 1
    assert held
