"""The higher special functions: their notation, derivatives, identities and signs, and their hard arguments."""

import math

import pytest
import sympy as sp
from support import close, derive, mp

from symcascade import EvaluationError, Exponential, InputError
from symcascade.algebra.identity import is_zero
from symcascade.algebra.signs import sign
from symcascade.codegen import generate
from symcascade.enclosures import enclose
from symcascade.expressions.special import BesselK, Polygamma, Zeta, own
from symcascade.numerics.evaluate import decimal, evaluate
from symcascade.result import result_of
from symcascade.verification.simulating import simulate

a, x = sp.symbols("a x")


def formula(text):
    return result_of(derive(text)).formula


def value_of(expr, **at):
    return mp.mpf(decimal(evaluate(expr, {sp.Symbol(k): sp.Rational(v) for k, v in at.items()}, 22).number, 25))


@pytest.mark.parametrize(
    ("text", "typeset"),
    [
        ("digamma(x + 1)", r"\psi(x + 1)"),
        ("polygamma(1, x)", r"\psi'(x)"),
        ("polygamma(n, x)", r"\psi^{(n)}(x)"),
        ("harmonic(n)", "H_{n}"),
        ("zeta*zeta(3)", r"\zeta \zeta(3)"),
        ("euler_gamma()", r"\gamma"),
        ("euler_gamma()*gamma", r"\gamma_{\mathrm{E}} \gamma"),
        ("expint(1, x)", "E_{1}(x)"),
        ("bessel_k(nu, x)", r"K_{\nu}(x)"),
        ("hypergeometric([a, b], [c], z)", "{}_{2}F_{1}(a, b; c; z)"),
        ("hypergeometric([], [c], z)", "{}_{0}F_{1}(; c; z)"),
        ("lambert_w(x)", "W_{0}(x)"),
        ("lambert_w(-x, branch=-1)", "W_{-1}(-x)"),
    ],
)
def test_notation(text, typeset):
    derivation = derive(text)
    assert derivation.latex(lhs=False) == typeset
    assert formula(str(derivation)) == formula(text)


@pytest.mark.parametrize(
    "text",
    ["polygamma(1/2, x)", "digamma(0)", "zeta(1)", "lambert_w(x, 1)", "lambert_w(x, k=0)", "hypergeometric(1, 2, x)"],
)
def test_what_has_no_meaning_is_refused(text):
    with pytest.raises(InputError):
        derive(text)


@pytest.mark.parametrize(
    ("text", "cause"),
    [
        ("expint(1, -x)", "needs x > 0"),
        ("lambert_w(x, -1)", "real only"),
        ("hypergeometric([1, 1], [3], 2*x)", "real only"),
        ("hypergeometric([1, 1], [], x)", "diverges"),
        ("hypergeometric([1], [-x], 1)", "pole"),
        ("bessel_k(10^9, x)", "too large"),
    ],
)
def test_outside_the_domain_there_is_no_value(text, cause):
    with pytest.raises(EvaluationError, match=cause):
        derive(text).value(x=1)


@pytest.mark.parametrize(
    ("text", "function"),
    [
        ("polygamma(2, x^2)", lambda t: mp.psi(2, t * t)),
        ("harmonic(x)", mp.harmonic),
        ("expint(5/2, x)", lambda t: mp.expint(2.5, t)),
        ("bessel_i(1/4, x)*bessel_k(3/4, x)", lambda t: mp.besseli(0.25, t) * mp.besselk(0.75, t)),
        ("hypergeometric([1/2], [3], -x)", lambda t: mp.hyp1f1(0.5, 3, -t)),
        ("hypergeometric([1, 2, 3], [4, 5], x)", lambda t: mp.hyper([1, 2, 3], [4, 5], t)),
        ("lambert_w(-x, -1) + lambert_w(x)", lambda t: mp.lambertw(-t, -1) + mp.lambertw(t)),
    ],
)
def test_derivative(text, function):
    assert close(value_of(formula(text).diff(x), x="1/4"), mp.diff(function, mp.mpf(0.25)))


def test_a_derivative_with_no_formula_stays_unevaluated():
    assert all(isinstance(f.diff(a), sp.Derivative) for f in (BesselK(a, x), BesselK(a, a), Polygamma(a, x), Zeta(a)))


@pytest.mark.parametrize(
    "theirs",
    [
        sp.gamma(x).diff(x, 2),
        sp.harmonic(x) + sp.harmonic(x, 2) + sp.zeta(x + 1) + sp.EulerGamma,
        sp.besseli(1, x) * sp.besselk(x, 2) * sp.expint(2, x),
        sp.hyper([1, x], [3], -2) + sp.LambertW(-x, -1),
    ],
)
def test_sympys_own_functions_are_taken(theirs):
    true = mp.mpf(str(theirs.subs(x, sp.Rational(1, 4)).evalf(30)))
    assert close(value_of(own(theirs), x="1/4"), true)
    assert close(Exponential(1 / theirs**2).mean().value(20, x="1/4"), true**2)


@pytest.mark.parametrize(
    ("one", "other"),
    [
        ("harmonic(x)", "digamma(x) + 1/x + euler_gamma()"),
        ("polygamma(1, x - 1)", "polygamma(1, x + 1) + 1/x^2 + 1/(x - 1)^2"),
        ("polygamma(2, 3/2)", "16 - 14*zeta(3)"),
        ("expint(1, x)", "upper_gamma(0, x)"),
        ("expint(2, x)", "exp(-x) - x*expint(1, x)"),
        ("upper_gamma(1 - a, x)", "x^(1 - a)*expint(a, x)"),
        ("upper_gamma(a + 1, x)", "a*upper_gamma(a, x) + x^a*exp(-x)"),
        ("bessel_k(a + 2, x)", "bessel_k(-a, x) + 2*(a + 1)*bessel_k(a + 1, x)/x"),
        ("bessel_i(a - 1, x)", "bessel_i(a + 1, x) + 2*a*bessel_i(a, x)/x"),
        ("bessel_i(-1/2, x)", "sqrt(2/(pi*x))*cosh(x)"),
        ("bessel_k(5/2, x)", "sqrt(pi/(2*x))*exp(-x)*(1 + 3/x + 3/x^2)"),
        ("hypergeometric([a, 1], [3], -x)", "hypergeometric([1, a, 5], [5, 3], -x)"),
        ("hypergeometric([-2], [a], x)", "1 - 2*x/a + x^2/(a*(a + 1))"),
    ],
)
def test_identity_is_proved(one, other):
    assert is_zero(formula(one) - formula(other))
    assert not is_zero(formula(one) - 2 * formula(other))
    at = {"a": "5/4", "x": "7/3"}
    assert close(value_of(formula(one), **at), value_of(formula(other), **at))


@pytest.mark.parametrize(
    ("text", "expected"),
    [
        ("polygamma(1, x)", 2),
        ("polygamma(2, x)", -2),
        ("digamma(x)", None),
        ("digamma(x + 2)", 2),
        ("zeta(x)", None),
        ("zeta(3) - 6/5", 2),
        ("lambert_w(-x)", -2),
        ("hypergeometric([a, x], [a + 1], 1 - x)", 2),
        ("hypergeometric([a], [x], -1)", None),
    ],
)
def test_sign(text, expected):
    assert sign(formula(text)) == expected


def test_where_mpmath_alone_would_be_wrong():
    """It stops in a dip of the terms, is misled at z = 1, and never sees what the rounding of z has lost."""
    n, y, r = mp.mpf(214.625), mp.mpf(51.25), mp.mpf(10) ** -100
    integral = mp.quad(lambda u: mp.exp(-y * u) / (1 + u) ** n, [0, 0.01, 0.1, 1, 10])
    assert close(value_of(formula("exp(x)*expint(a, x)"), a=214.625, x=51.25), integral, 20)
    terms = (mp.rf(-30.5, k) * 40 / (40 + k) / mp.rf(7.25, k) for k in range(600))
    assert close(value_of(formula("hypergeometric([1, -30.5, 40], [41, 7.25], 1)")), mp.fsum(terms))
    with mp.workdps(150):
        near_one = mp.hyp2f1(1, 1, mp.mpf(201) / 100, 1 - r)
    assert close(value_of(formula("hypergeometric([1, 1], [2.01], 1 - x)"), x="1e-100"), near_one)


def test_bessel_k_of_an_argument_with_more_digits_than_are_wanted():
    far = derive("exp(x)*bessel_k(5, x)*sqrt(2*x/pi)")
    assert close(value_of(result_of(far).formula, x="1.3e50"), 1)
    assert close(far.compile("mpmath")(x="1.3e67"), 1, 14)


def test_parameters_that_differ_by_a_whole_number_are_enclosed():
    found = enclose(formula("hypergeometric([1/3, 4/3], [5/3], -50)"), {}, 20)
    third = mp.mpf(1) / 3
    assert close(mp.mpf(found.low.numerator) / found.low.denominator, mp.hyp2f1(third, 4 * third, 5 * third, -50))


def test_simulation_of_a_density_with_a_special_function():
    estimate, error = simulate(result_of(derive("Density(x*bessel_k(0, x), x).reliability(1)")), {}, 20_000, 1)
    assert abs(estimate - mp.besselk(1, 1)) < 4 * error < 0.02


def test_products_survive_in_c_and_the_rest_declines(cc):
    big, tiny = mp.mpf(1e6), mp.mpf(2) ** -70
    expected = {
        "exp(x)*upper_gamma(0, x)": (big, mp.exp(big) * mp.e1(big)),
        "exp(x)*bessel_k(1/3, x)": (big, mp.exp(big) * mp.besselk(mp.mpf(1) / 3, big)),
        "exp(-x)*bessel_i(1, x)": (big, mp.exp(-big) * mp.besseli(1, big)),
        "exp(-x)*hypergeometric([2], [7/2], x)": (big, mp.exp(-big) * mp.hyp1f1(2, 3.5, big)),
        "hypergeometric([1, 1], [2], 1 - x)": (tiny, -mp.log(tiny) / (1 - tiny)),
        "lambert_w(-x*exp(-x)/2, -1)": (mp.mpf(740), None),
        "lambert_w(-exp(-1 - x), -1)": (mp.mpf(1e-13), None),
    }
    results = {f"f{i}": result_of(derive(text)) for i, text in enumerate(expected)}
    functions = generate(results, "c").load()
    for name, (at, true) in zip(results, expected.values(), strict=True):
        got = float(functions[name](float(at)))
        assert math.isnan(got) if true is None else close(got, true, 12), name


def test_numpy_goes_on_in_mpmath_where_an_argument_underflows():
    got = derive("lambert_w(-x*exp(-x)/2, -1)").compile("numpy")(x=2000)
    assert close(float(got), mp.lambertw(-1000 * mp.exp(-2000), -1), 14)
