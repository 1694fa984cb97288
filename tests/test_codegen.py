import math
import subprocess
import sys
from fractions import Fraction
from itertools import combinations

import mpmath
import numpy as np
import pytest
from support import close, derive, generator, mp

from symcascade import EvaluationError, InputError
from symcascade.codegen import generate
from symcascade.files import shipped

TARGETS = ["numpy", "numba", "c", "mpmath"]
CASCADE = "Cascade(Exponential(mu), Exponential(rho*mu), k)"
# Between them these use every kernel.
KERNELS = {
    "rising": "Cascade(Lindley(a), Exponential(b), k).marginal(3)",
    "gamma": "Cascade(Gamma(a, 1), Gamma(b, 1), 0.7).marginal(2)",
    "any_of": "Cascade(Exponential(1), Weibull(2, 1), 0.9).reliability(n)",
    "transient": "RepairableGroup(1, a, b, hot=2).unreliability(t)",
    "stepped": "AttackChain(2).fails_at(k)",
    "eliminate": "RepairableGroup(2, a, b, hot=2).unavailability()",
    "root": "Erlang(2, a).life(0.75)",
    "binomial": "KOutOfN(2, p, copies=n).unreliability()",
    "product": "Cascade(Exponential(1), Exponential(a), 1).marginal(s)",
    "sweep": f"KOutOfN(15, {', '.join(f'p*{i}/32' for i in range(2, 32))}).reliability()",
    "sample": f"Empirical({list(range(40))}).reliability(t) + Empirical({list(range(40))}).transform(t)",
}


def exact_marginal(s, rho, k):
    rates = [Fraction(rho) * Fraction(k) ** i for i in range(s)]
    total = sum((-1) ** n / (1 + rates[-1] + sum(chosen)) for n in range(s) for chosen in combinations(rates[:-1], n))
    return mp.mpf(total.numerator) / total.denominator


@pytest.fixture(params=TARGETS)
def target(request):
    if request.param == "c":
        request.getfixturevalue("cc")
    return request.param


@pytest.mark.parametrize("s", [4, 8])
def test_where_the_alternating_sum_loses_every_digit(target, s):
    function = derive(f"{CASCADE}.marginal({s})").compile(target)
    for rho, k in [(2.0**-23, 0.0625), (2.0**-23, 5), (1000, 0.0625), (1000, 5), (0.5, 1)]:
        assert close(float(function(k=k, rho=rho)), exact_marginal(s, rho, k), 12)


@pytest.mark.parametrize("target", TARGETS[:3], indirect=True)
def test_hundred_stages(target):
    function = derive(f"{CASCADE}.marginal(100)").compile(target)
    for rho in (0.001, 3, 1000):  # with k = 1 the integral is a beta function
        assert close(function(k=1, rho=rho), mp.beta(1 + 1 / mp.mpf(rho), 100) / rho, 12)


def test_stiff_chain_and_nearly_equal_rates(target):
    group = derive("RepairableGroup(1, a, b, hot=2).unreliability(t)").compile(target)
    with mp.workdps(80):
        a = mp.mpf(2) ** -20
        expected = mp.expm(generator([(0, 1, 3 * a), (1, 2, 2 * a), (2, 3, a), (1, 0, 64), (2, 1, 64)], 4) * 2**20)[
            0, 3
        ]
    assert close(float(group(a=2.0**-20, b=64, t=2**20)), expected, 12)
    standby = derive("Standby(Exponential(a), Exponential(b)).unreliability(t)").compile(target)
    for b in (1, 1 + 2.0**-44):
        assert close(float(standby(a=1, b=b, t=0.125)), mp.gammainc(2, 0, 0.125), 12)


@pytest.mark.parametrize("target", TARGETS[:3], indirect=True)
@pytest.mark.parametrize("names", [list(KERNELS)[:4], list(KERNELS)[4:]])
def test_every_kernel_passes_the_test_against_mpmath(target, names, monkeypatch):
    monkeypatch.setattr("symcascade.codegen.selftest.TEST_POINTS", 6)
    for name, accuracy in generate({name: derive(KERNELS[name])._result for name in names}, target).tested().items():
        assert accuracy.worst < 1e-12 and accuracy.points > 3 and not accuracy.declined, name


@pytest.mark.parametrize("name", KERNELS)
def test_mpmath_target_at_forty_digits(name):
    derivation = derive(KERNELS[name])
    values = {
        "a": 1.5,
        "b": 0.3,
        "k": 3,
        "n": 4,
        "s": 20,
        "t": 0.7,
        "p": 0.6,
        "p_1": 0.2,
        "p_2": 0.2,
        "p_1_2": 0.3,
        "q_1_2": 0.5,
        "q_2_2": 0.8,
    }
    at = {symbol: values[symbol] for symbol in derivation.symbols}
    with mpmath.workdps(40):
        assert close(derivation.compile("mpmath")(**at), str(derivation.value(40, **at)), 37)


def test_series_is_not_cut_short_by_underflow(cc):
    for target in ("numpy", "c"):
        assert close(derive("Poisson(a).transform(s)").compile(target)(a=460, s=1.5), mp.exp(460 * mp.expm1(-1.5)), 12)


def test_outside_the_range(target):
    function = derive(f"{CASCADE}.marginal(2)").compile(target)
    for arguments in ({"k": -1, "rho": 1}, {"k": 1, "rho": math.nan}, {"k": 1, "rho": 1, "mu": -1}):
        if target == "mpmath":
            with pytest.raises(ValueError, match="valid range"):
                function(**arguments)
        else:
            assert math.isnan(function(**arguments))
    with pytest.raises(TypeError):
        function(k=1)


@pytest.mark.parametrize("target", TARGETS[:3], indirect=True)
def test_broadcasting_and_argument_order(target):
    function = derive("K + 10*k + 100*p_2 + 1000*p_10 + lambda/2").compile(target, parallel=target == "numba")
    assert function(1, 2, 4, 3, 4) == 4323
    grid = function(K=np.arange(1, 4)[:, None], k=[1, 2], lambda_=2, p_2=1, p_10=1)
    assert grid.tolist() == [[1112, 1122], [1113, 1123], [1114, 1124]]


def test_a_difference_falls_back_on_mpmath():
    assert close(
        derive("1 - Exponential(a).reliability(t) - a*t").compile()(a=1, t=2.0**-30),
        -mp.expm1(-(2.0**-30)) - 2.0**-30,
        12,
    )


def test_c_is_clean_and_runs_from_its_header(run, cc, tmp_path):
    results = "\n".join(f"{name} = '{text}'" for name, text in KERNELS.items())
    (tmp_path / "all.toml").write_text(f"[derive]\n{results}\n'R(2) */ int' = '{CASCADE}.marginal(2)'\n")
    from symcascade.documents.document import open_target

    module = generate({name: d._result for name, d in open_target("all.toml").derivations().items()}, "c")
    (tmp_path / "all.c").write_text(module.source)
    run("codegen", "Exponential(double).mean()", "--target", "c", "-o", "mean.c")
    (tmp_path / "all.h").write_text(module.header)
    main = '#include <stdio.h>\n#include "all.h"\n#include "mean.h"\n'
    main += 'int main(void) { printf("%.15g %g", R_2_int(1, 1, 1), result(4)); }\n'
    (tmp_path / "main.c").write_text(main)
    subprocess.run(
        [cc, "-std=c99", "-pedantic", "-Wall", "-Wextra", "-Werror", "-O2", "main.c", "all.c", "mean.c", "-lm"],
        check=True,
    )
    assert subprocess.run("./a.out", capture_output=True, text=True).stdout == "0.166666666666667 0.25"


def test_module_stands_alone_and_text_stays_text(run, tmp_path):
    state = '\'a"""\\x\''
    (tmp_path / "file.toml").write_text(
        f"""[derive]\nnp = '''ContinuousChain([({state}, "b", r)], start={state}, failed=["b"]).mttf()'''"""
    )
    assert "worst relative error" in run("codegen", "file.toml", "-o", "out.py").stderr
    script = "import sys, out; print(out.np_(r=4), 'symcascade' in sys.modules, 'sympy' in sys.modules)"
    assert subprocess.run([sys.executable, "-c", script], capture_output=True, text=True).stdout == "0.25 False False\n"


def test_wrong_code_is_refused(tmp_path):
    template = (shipped("templates") / "numpy.py.j2").read_text()
    (tmp_path / "numpy.py.j2").write_text(template.replace("out[:] = route(", "out[:] = 1.000001 * route("))
    with pytest.raises(EvaluationError, match="not written"):
        generate({"r": derive(f"{CASCADE}.marginal(2)")._result}, "numpy", templates=tmp_path).tested()


def test_c_declines_what_it_cannot_trust():
    with pytest.raises(InputError, match="mpmath"):
        derive("RepairableUnit(Gamma(1.5, 1), Exponential(2)).availability(t)").code("c")


@pytest.mark.parametrize(
    ("text", "at", "expected"),
    [
        ("Geometric(p).reliability(n)", {"p": 1e-7, "n": 10**7}, lambda: (1 - mp.mpf(1e-7)) ** 10**7),
        (
            "Reduced(Parallel(Exponential(1), copies=2), 0.0625).reliability(t)",
            {"t": 1000},
            lambda: (2 * mp.exp(-1000)) ** 0.0625,
        ),
        ("Normal(0, 1).hazard(t)", {"t": 40}, lambda: mp.npdf(40) / mp.ncdf(-40)),
        (
            "AttackChain([[a, 1 - a, 0], [0, b, 1 - b], [0, 0, 1]]).reliability(k)",
            {"a": 0.5, "b": 0.5, "k": 3},
            lambda: 0.5,
        ),
    ],
)
def test_high_powers_and_underflow(text, at, expected):
    assert close(derive(text).compile()(**at), expected(), 12)
