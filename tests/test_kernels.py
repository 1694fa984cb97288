"""The kernels as source: their accuracy, their translation to C, and their place in a user's own templates."""

import ast
import math
import random
import shutil
import subprocess
from pathlib import Path

import numpy as np
import pytest
from support import close, derive, mp

from symcascade.codegen import TARGETS, generate
from symcascade.codegen.catalogue import FOLDER, Definition, Dialect, File, closure, definitions
from symcascade.codegen.kernels.arrays import functions
from symcascade.codegen.kernels.scalar import bessel, beta, exponential_integral, gamma, gauss, kummer, lambert, psi
from symcascade.codegen.translation import translated
from symcascade.result import result_of

FIRST_TEMPLATES = Path(__file__).parent / "format_1" / "templates"


def worst(pairs):
    return max(abs(got / true - 1) for got, true in pairs if true > 1e-290)


def lower_gamma(a, x):
    return mp.exp(a * mp.log(x) - x - mp.loggamma(a + 1)) * mp.hyp1f1(1, a + 1, x, maxterms=10**6)


def test_incomplete_gamma_functions_at_any_shape():
    rng, pairs = random.Random(1), []
    for _ in range(300):
        a = 10 ** rng.uniform(-9, 6) if rng.random() < 0.5 else 10 ** rng.uniform(0, 3.5)
        x = max(a + math.sqrt(a + 1) * rng.uniform(-12, 12) * rng.choice((0.3, 1)), (a + 1) * 10 ** rng.uniform(-3, 0))
        with mp.workdps(120):
            lower = lower_gamma(mp.mpf(a), mp.mpf(x))
            upper = 1 - lower
        pairs += [(gamma.gamma_p(a, x), lower), (gamma.gamma_q(a, x), upper)]
        pairs += [(float(functions.gamma_p(np.array(a), x)), lower), (float(functions.gamma_q(np.array(a), x)), upper)]
    assert worst(pairs) < 3e-13


def test_incomplete_beta_function_at_any_shapes():
    rng, pairs = random.Random(2), []
    for _ in range(200):
        a, b = 10 ** rng.uniform(-1, 4), 10 ** rng.uniform(-1, 4)
        odds = a / b * math.exp(rng.uniform(-4, 4) * min(math.sqrt(1 / a + 1 / b), 3))
        x = odds / (1 + odds)
        with mp.workdps(60):
            p, q, y = (mp.mpf(a), mp.mpf(b), mp.mpf(x)) if x < 0.5 else (mp.mpf(b), mp.mpf(a), 1 - mp.mpf(x))
            tail = y**p * (1 - y) ** q / (p * mp.beta(p, q)) * mp.hyp2f1(p + q, 1, p + 1, y, maxterms=10**6)
            true = tail if x < 0.5 else 1 - tail
        pairs += [(beta.beta_i(a, b, x), true), (float(functions.beta_i(np.array(a), b, x)), true)]
    assert worst(pairs) < 3e-13


def test_higher_functions_over_wide_ranges():
    rng, pairs = random.Random(3), []
    for _ in range(60):
        a, x, n = 10 ** rng.uniform(-3, 1.7), 10 ** rng.uniform(-4, 2.7), rng.randrange(8)
        near = -math.exp(-1) + 10 ** rng.uniform(-16, -0.5)
        pairs += [
            (abs(psi.polygamma(n, x)), abs(mp.psi(n, x))),
            (psi.zeta(1 + a), mp.zeta(1 + a)),
            (exponential_integral.upper_gamma(-a, x), mp.gammainc(-a, x)),
            (bessel.bessel_i(a, x), mp.besseli(a, x)),
            (bessel.bessel_k(a, x), mp.besselk(a, x)),
            *((-lambert.lambert_w(near, k), -mp.lambertw(near, k)) for k in (0, -1)),
            (kummer.hyp1f1(a, a + n + 0.5, -x * x), mp.hyp1f1(a, a + n + 0.5, -x * x)),
        ]
    assert all(abs(got / true - 1) < 3e-13 for got, true in pairs if true > 1e-290)


def test_gauss_function_where_parameters_nearly_differ_by_whole_numbers():
    rng = random.Random(4)
    for _ in range(60):
        a, gap = rng.uniform(0.1, 6), rng.randrange(3) + rng.choice((0, 1e-13, 1e-7))
        far, near = -(10 ** rng.uniform(0, 20)), 1 - 10 ** rng.uniform(-15, -1)
        for point in ((a, a + gap, 2 * a + 0.5, far), (a, 1.5, a + 1.5 + gap, near)):
            assert abs(gauss.hyp2f1(*point) / mp.hyp2f1(*point) - 1) < 3e-13, point


def test_a_series_that_cancels_is_declined():
    assert math.isnan(kummer.hyp1f1(120.5, 5.0, -30.0)) and math.isnan(gauss.hyp2f1(-40.0, 45.0, 1.5, 0.5))


def test_all_the_scalar_kernels_are_clean_c(cc, tmp_path):
    kernels = [kernel for kernel in definitions(Dialect.SCALAR).values() if isinstance(kernel.node, ast.FunctionDef)]
    (tmp_path / "kernels.c").write_text("#include <math.h>\n" + translated(closure(kernels)) + "\n")
    flags = "-std=c99 -pedantic -Wall -Wextra -Wshadow -Wvla -Werror -Wno-unused-function -O2 -c".split()
    subprocess.run([cc, *flags, "kernels.c"], cwd=tmp_path, check=True)


def in_c(body):
    text = f"def f(x: float, n: int) -> float:\n    {body}\n"
    return translated([Definition("f", ast.parse(text).body[0], File(Dialect.SCALAR, text.split("\n"), {}, {}))])


def test_c_keeps_the_meaning_of_python():
    assert "return 1.0 / 6 + (double)n / 2 + n / 2;" in in_c("return 1 / 6 + n / 2 + n // 2")
    assert "!(0 < x && x < 1) ? x - (x - 1) : -(-x)" in in_c("return x - (x - 1) if not 0 < x < 1 else --x")


@pytest.mark.parametrize("body", ["return x ** 2", "return x % 2", "n = n / 2", "n += x", "return sum(x)", "y = [x]"])
def test_what_c_would_misread_is_refused(body):
    with pytest.raises(NotImplementedError, match="cannot be put in C"):
        in_c(body)


@pytest.mark.parametrize("dialect", [Dialect.SCALAR, Dialect.ARRAYS, Dialect.PRECISE])
def test_no_two_kernels_share_a_name(dialect):
    trees = [ast.parse(path.read_text()) for path in FOLDER.glob(f"{dialect.value}/*.py")]
    defined = [
        node for tree in trees for node in tree.body if isinstance(node, ast.FunctionDef | ast.ClassDef | ast.Assign)
    ]
    assert len(defined) == len(definitions(dialect))
    others = [definitions(other) for other in Dialect if other is not dialect]
    assert not [name for name in definitions(dialect) if name.isupper() and any(name in other for other in others)]


@pytest.mark.parametrize("whole", [False, True], ids=["main templates", "with kernels"])
@pytest.mark.parametrize("target", TARGETS)
def test_templates_of_the_first_release(target, whole, tmp_path, request):
    if target == "c":
        request.getfixturevalue("cc")
    shutil.copytree(FIRST_TEMPLATES, tmp_path / "mine", ignore=None if whole else shutil.ignore_patterns("kernels"))
    texts = {
        "hazard": "Gamma(2.5, 1).hazard(t)",
        "integral": "StressStrength(Normal(t, 1), Weibull(10, 500)).unreliability()",
        "cancelling": "1 - exp(-t) - t",
        "sample": f"Empirical({list(range(40))}).reliability(t)",
    }
    results = {name: result_of(derive(text)) for name, text in texts.items()}
    found = generate(results, target, templates=tmp_path / "mine").load()
    assert close(float(found["hazard"](1e4)), 1e6 * mp.exp(-(10**4)) / mp.gammainc(2.5, 10**4), 12)
    expected = mp.quad(lambda x: -mp.npdf(x, 303) * mp.expm1(-((x / 500) ** 10)), [280, 303, 326])
    assert close(float(found["integral"](303)), expected, 12)
    assert float(found["sample"](9.5)) == 0.75
    if target != "c":
        assert close(float(found["cancelling"](2.0**-30)), -mp.expm1(-(2.0**-30)) - 2.0**-30, 12)
