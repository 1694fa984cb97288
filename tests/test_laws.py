import pytest
from nested_models import PLAIN, Drawer
from support import close, derive, has_value, mp
from test_families import BESIDE_SCIPY

from symcascade import InputError
from symcascade.definitions.laws.continuous import Continuous
from symcascade.documents.document import open_target
from symcascade.models.model import description_of

# Each law, with its density written out here, and the points between which that is smooth.
DENSITIES = {
    "Exponential(mean=2)": (lambda x: mp.exp(-x / 2) / 2, [0, mp.inf]),
    "Gamma(2.5, scale=2)": (lambda x: x**1.5 * mp.exp(-x / 2) / mp.gamma(2.5) / mp.sqrt(32), [0, mp.inf]),
    "Erlang(2, 3)": (lambda x: 9 * x * mp.exp(-3 * x), [0, mp.inf]),
    "Normal(1, 2)": (lambda x: mp.npdf(x, 1, 2), [-mp.inf, 1, mp.inf]),
    "Lindley(2)": (lambda x: 4 * (1 + x) * mp.exp(-2 * x) / 3, [0, mp.inf]),
    "Weibull(3, 2)": (lambda x: 3 * x**2 * mp.exp(-(x**3) / 8) / 8, [0, 4, 20]),
    "Rayleigh(2)": (lambda x: x * mp.exp(-x * x / 8) / 4, [0, mp.inf]),
    "Lognormal(0.5, 0.5)": (lambda x: mp.npdf(mp.log(x), 0.5, 0.5) / x, [0, 2, 10, mp.inf]),
    "Uniform(1, 3)": (lambda x: 0.5, [1, 3]),
    "Pareto(4, 1)": (lambda x: 4 / x**5, [1, mp.inf]),
    "Density(x/2, x, 0, 2)": (lambda x: x / 2, [0, 2]),
    "Shifted(Exponential(1), 1)": (lambda x: mp.exp(1 - x), [1, mp.inf]),
    "Truncated(Normal(1, 1), 0, 2)": (lambda x: mp.npdf(x, 1) / mp.erf(1 / mp.sqrt(2)), [0, 2]),
    "Residual(Erlang(2, 1), 3)": (lambda x: (x + 3) * mp.exp(-x) / 4, [0, mp.inf]),
    "Reduced(Rayleigh(1), 0.25)": (lambda x: x * mp.exp(-x * x / 8) / 4, [0, mp.inf]),
    "MinimalRepair(Weibull(2, 1))": (lambda x: 2 * x**3 * mp.exp(-x * x), [0, mp.inf]),
    "Total(Exponential(1), Exponential(2))": (lambda x: 2 * mp.exp(-x) - 2 * mp.exp(-2 * x), [0, mp.inf]),
    "Parallel(Exponential(1), copies=3)": (lambda x: 3 * mp.exp(-x) * mp.expm1(-x) ** 2, [0, mp.inf]),
}


def test_every_law_with_a_density_is_listed():
    texts = (Drawer(0).model(name, 0) for name in PLAIN)
    laws = {
        text.split("(")[0] for text in texts if isinstance(description_of(open_target(text).value(text)), Continuous)
    }
    assert len(laws) > 8
    assert laws <= {text.split("(")[0] for text in [*DENSITIES, *BESIDE_SCIPY]}


@pytest.mark.parametrize("law", DENSITIES)
def test_measures_follow_from_the_density(law):
    f, points = DENSITIES[law]
    with mp.workdps(24):
        tail = mp.quad(f, [1.5, *(x for x in points if x > 1.5)])
        mean, square, transform = (
            mp.quad(lambda x, h=h: h(x) * f(x), points) for h in (mp.mpf, lambda x: x * x, lambda x: mp.exp(-x))
        )
    expected = {
        "reliability(1.5)": tail,
        "unreliability(1.5)": 1 - tail,
        "density(1.5)": f(mp.mpf(1.5)),
        "hazard(1.5)": f(mp.mpf(1.5)) / tail,
        "mean()": mean,
        "variance()": square - mean**2,
        "transform(1)": transform,
        f"life({tail})": 1.5,
    }
    for measure, value in expected.items():
        assert close(derive(f"{law}.{measure}").value(17), value, 15), measure


@pytest.mark.parametrize(
    ("law", "mass"),
    [
        ("Bernoulli(0.25)", lambda n: {0: 0.75, 1: 0.25}.get(n, 0)),
        ("Binomial(6, 0.25)", lambda n: mp.binomial(6, n) * 3 ** (6 - n) / 4**6),
        ("Poisson(3)", lambda n: mp.exp(-3) * 3**n / mp.factorial(n)),
        ("Geometric(0.5)", lambda n: 0.5**n * (n > 0)),
        ("NegativeBinomial(2, 0.5)", lambda n: max(n - 1, 0) * 0.5**n),
        ("Empirical([0, 0, 1, 4])", lambda n: {0: 0.5, 1: 0.25, 4: 0.25}.get(n, 0)),
        ("Total(Binomial(2, 0.5), Bernoulli(0.5))", lambda n: mp.binomial(3, n) / 8),
        ("RandomSum(Poisson(6), Bernoulli(0.5))", lambda n: mp.exp(-3) * 3**n / mp.factorial(n)),
    ],
)
def test_counts(law, mass):
    mean, square = (mp.fsum(n**r * mass(n) for n in range(150)) for r in (1, 2))
    assert close(derive(f"{law}.variance()").value(20), square - mean**2)
    assert close(derive(f"{law}.unreliability(2.5)").value(20), mp.fsum(map(mass, range(3))))
    assert close(derive(f"{law}.at_least(1)").value(20), 1 - mass(0))


def test_tiny_unreliability_keeps_its_digits():
    has_value("Gamma(a, 1).unreliability(t)", mp.mpf("1e-300") / 6, a=3, t="1e-100")


def test_shifted_variable_is_substituted_once():
    assert str(derive("Residual(Exponential(a), x).mean()")) == "1/a"


def test_exact_ties_round_up():
    assert str(derive("Constant(0.15625).mean()").value(4)) == "0.1563"


def test_large_samples():
    loads, strengths = list(range(0, 4000, 2)), list(range(0, 6000, 3))
    pairs = sum(min(2000, (x + 1) // 2) for x in strengths)
    has_value(f"StressStrength(Empirical({loads}), Empirical({strengths})).reliability()", mp.mpf(pairs) / 2000**2)


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("Pareto(0.5, 1).mean()", "infinite"),
        ("Density(2*exp(-x), x).mean()", "integrate to 1"),
        ("Density(4*x - 1, x, 0, 1).mean()", "negative"),
        ("Uniform(2, 1).mean()", "high end"),
        ("Mixture([(0.5, Exponential(1)), (0.4, Exponential(2))]).mean()", "sum to 1"),
        ("Exponential(1, mean=2).mean()", "only one"),
        ("Exponential(-a).mean()", "rate"),
        ("Constant(0.5).density(t)", "no density"),
    ],
)
def test_refusals(text, message):
    with pytest.raises(InputError, match=message):
        derive(text)


def test_truncation_keeps_both_ends():
    has_value("Truncated(Poisson(2), 1, 3).mean()", 1.875)
    has_value("Residual(Binomial(2, 0.5), 1).mean()", 1)


@pytest.mark.parametrize(
    ("text", "expected"),
    [
        ("Exponential(1).moment(10^8)", lambda: mp.factorial(10**8)),
        ("AttackChain([[0.5, 0.5], [0, 1]]).reliability(10^9)", lambda: mp.mpf(2) ** -(10**9)),
        ("Series(0.75, copies=10^7).reliability()", lambda: mp.mpf(0.75) ** 10**7),
        ("Binomial(10^6 + 1, 0.5).unreliability(500000)", lambda: 0.5),
        ("Erlang(10^6, 2).mean()", lambda: 500000),
    ],
)
def test_huge_counts_are_not_worked_out_exactly(text, expected):
    has_value(text, expected())
