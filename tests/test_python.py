"""All that the shell can do, from Python."""

import pickle
import subprocess
import sys
from pathlib import Path

import mpmath
import nbclient
import nbformat
import networkx as nx
import numpy as np
import pandas as pd
import pytest
import sympy as sp
from scipy import stats
from sympy import stats as symbolic

import symcascade as sc

ROOT = Path(__file__).parents[1]
PAIR = "Parallel(Exponential(a), copies=2).reliability(t)"


def test_a_derivation_behaves_as_an_expression():
    pair, a = sc.derive(PAIR), sp.Symbol("a")
    exact = 1 - (1 - mpmath.exp(-1)) ** 2
    for special in (pair.subs(a=1, t=1), pair.subs({a: 1}, t=1), pair.subs(a, "1/t").subs([("t", 3)])):
        assert float(special) == pytest.approx(float(exact), rel=1e-15) and special.verify()
    assert f"{pair.subs(a=1, t=1):8.2%}" == "  60.04%" and f"{pair:>3}" == f"{pair}" == str(pair)
    assert f"{sc.derive('1/3'):.25f}" == "0." + "3" * 25 and f"{sc.derive('exp(-1000)'):.3e}" == "5.076e-435"
    assert float(pair.diff("t").subs(a=1, t=1)) == pytest.approx(2 * np.exp(-2) - 2 * np.exp(-1))
    assert float(pair.limit("t", "oo")) == 0 and sp.sympify(pair) == pair.expr
    assert all(isinstance(product, sc.Derivation) for product in (a * pair, sp.Integer(2) * pair, np.float64(2) * pair))
    with pytest.raises(sc.InputError, match="needed for a, t"):
        float(pair)
    with pytest.raises(sc.InputError, match="two calls"):
        pair.subs(a="t", t="a")


def test_values_for_a_family():
    life = sc.derive("Series(Exponential(lambda_i), over=(i, 1, n)).mttf()")
    assert float(life.subs(lambda_i=[1, 3])) == life.evaluate(lambda_i=[1, 3]) == 0.25
    assert float(life.subs(n=4, lambda_i=2)) == 0.125


def test_arrays():
    pair, t = sc.derive(PAIR), np.array([[0.5], [2.0]])
    assert pair.evaluate(a=pd.Series([1, 2]), t=t) == pytest.approx(1 - (1 - np.exp(-t * [1, 2])) ** 2)
    assert pickle.loads(pickle.dumps(pair)).evaluate(a="1/2", t=0) == 1
    slope = sc.derive("diff(Gamma(k, 1).reliability(1), k)").evaluate(k=[2])
    assert slope == pytest.approx([float(mpmath.diff(lambda k: mpmath.gammainc(k, 1, regularized=True), 2))])
    for at, words in (({"a": [1, -1], "t": 1}, "not -1"), ({"a": 1}, "needed for t"), ({"b": 1}, "no symbol 'b'")):
        with pytest.raises(sc.InputError, match=words):
            pair.evaluate(**at)
    with pytest.raises(sc.InputError, match="evaluate"):
        pair.value(a=1, t=np.ones(2))


@pytest.mark.parametrize(
    ("text", "true"),
    [
        ("Phi2(0, 0, x - 1)", 1 / 3),
        ("Cascade(Exponential(1), Exponential(x), 1).marginal(6)", mpmath.beta(1 + 1 / 1.5, 6) / 1.5),
        ("Cascade(Exponential(1), Exponential(1), 2).marginal(n)", 1 / 5 - 1 / 6 - 1 / 7 + 1 / 8),
        ("Gamma(x, 1).hazard(2)", stats.gamma(1.5).pdf(2) / stats.gamma(1.5).sf(2)),
        ("Gamma(x, 1).median()", stats.gamma(1.5).median()),
        ("Beta(x, 2.5).unreliability(0.25)", stats.beta(1.5, 2.5).cdf(0.25)),
        ("Lomax(x, 1).transform(1)", stats.lomax(1.5).expect(lambda y: np.exp(-y))),
        ("sum_roots(1/(x - r), r, r^3 + r + 1)", (3 * 1.5**2 + 1) / (1.5**3 + 2.5)),
    ],
)
def test_the_expression_is_an_ordinary_one(text, true):
    expr, right = pickle.loads(pickle.dumps(sc.derive(text).expr)), pytest.approx(float(true), rel=1e-9)
    (symbol,) = expr.free_symbols
    value = 3 if symbol.name == "n" else 1.5
    assert float(expr.subs(symbol, value).evalf()) == right
    assert sp.lambdify(symbol, expr)(np.array([value, value]))[1] == right
    assert float(sp.lambdify(symbol, expr, "mpmath")(mpmath.mpf(value))) == right
    assert float(sc.derive(expr).value(**{symbol.name: value})) == right and sp.latex(expr)


def test_sympys_expressions_are_printed_and_checked():
    x = sp.Symbol("x", positive=True)
    functions = (sp.asinh, sp.acos, sp.atanh, sp.sech, sp.erfinv, sp.erfcinv, sp.loggamma, sp.frac)
    others = sp.Derivative(x**x, x), sp.rf(x, sp.Rational(5, 2)), sp.betainc_regularized(2, x, 0, x)
    for expr in (*(function(x) for function in functions), *others):
        ours = sc.derive(expr)
        assert float(ours.value(x="1/3")) == pytest.approx(complex(sp.lambdify(x, expr.doit())(1 / 3)))
        assert ours.latex()
    assert sc.derive((1 + x) ** 2).check(1 + 2 * x + x**2) and not sc.derive((1 + x) ** 2).check(1 + x**2)
    with pytest.raises(sc.InputError, match="besselj"):
        sc.derive(sp.besselj(0, x))


def test_tables_plots_and_diagrams():
    mean = sc.derive("Gamma(k, a).mean()")
    table = mean.table(digits=3, a=np.linspace(0.1, 0.3, 3), k=2)
    assert table.to_pandas().to_numpy().tolist() == [[0.1, 20], [0.2, 10], [0.3, 6.67]]
    assert "$0.3$ & $6.67$" in table.to_latex() and "<math" in table._repr_html_() and "6.67" in repr(table)
    axes = mean.plot(a="1:2:3", k=[1, 2])
    assert mean.plot(axes, a=[1, 4], k=3) is axes
    assert [line.get_ydata()[-1] for line in axes.lines] == [0.5, 1, 0.75]
    chain = sc.DiscreteChain([("up", "down", "p"), ("up", "up", "1 - p")], start="up")
    assert chain.states == ["up", "down"] and chain.matrix == sp.Matrix([["1 - p", "p"], [0, 1]])
    assert chain.diagram()._repr_png_().startswith(b"\x89PNG") and sc.AttackChain(2).states == [0, 1, "failed"]


def test_files_and_manuscripts(tmp_path):
    file = sc.load(ROOT / "derivations" / "first.toml")
    verdicts = file.check()
    assert not verdicts and verdicts["my R(2)"].verdict == "refuted" and "$$" in verdicts._repr_markdown_()
    assert file.results["R3"].verify() and "$$" in file.results._repr_markdown_()
    (tmp_path / "a.tex").write_text(r"\[ S(t) = e^{-a t^2} \] \begin{equation} h(t) = a t \label{h} \end{equation}")
    paper = sc.load(tmp_path / "a.tex")
    assert paper.check()["h"].verdict == "refuted" and paper.results == {}
    for source in (file, paper):
        source.report(tmp_path / "report.html")
        assert "refuted" in (tmp_path / "report.html").read_text(encoding="utf-8").lower()
    with pytest.raises(sc.InputError, match="never overwritten"):
        paper.report(tmp_path / "a.tex")
    assert sc.derive("Pareto(a, 1).mean()").conditions._repr_latex_() == "$a > 1$"


SHAPES = {
    **dict.fromkeys("norm uniform gumbel_r logistic laplace halfnorm expon rayleigh wald".split(), ()),
    **dict.fromkeys("gamma chi2 weibull_min pareto lomax fisk invweibull invgamma powerlaw".split(), (2.5,)),
    **dict.fromkeys("triang lognorm gompertz invgauss fatiguelife bernoulli poisson geom".split(), (0.4,)),
    **dict.fromkeys("beta exponweib burr12".split(), (2, 1.5)),
    "truncnorm": (-1, 2),
    "erlang": (3,),
    "binom": (5, 0.3),
    "nbinom": (3, 0.4),
    "randint": (0, 4),
}


@pytest.mark.parametrize("name", SHAPES)
@pytest.mark.parametrize("loc", [3, -2])
def test_scipys_laws(name, loc):
    family = getattr(stats, name)
    law = family(*SHAPES[name], loc=loc, **({"scale": 2} if hasattr(family, "pdf") else {}))
    x = round(float(law.ppf(0.4)), 3)
    assert float(sc.Shifted(law, 0).unreliability(x)) == pytest.approx(law.cdf(x), rel=1e-11)


@pytest.mark.parametrize(
    ("variable", "same"),
    [
        (symbolic.Weibull("X", 3, 2), stats.weibull_min(2, scale=3)),
        (symbolic.Gamma("X", 3, 2), stats.gamma(3, scale=2)),
        (symbolic.Pareto("X", 1, 3), stats.pareto(3)),
        (symbolic.LogLogistic("X", 3, 2), stats.fisk(2, scale=3)),
        (symbolic.Frechet("X", 3, 2, 1), stats.invweibull(3, 1, 2)),
        (symbolic.Gumbel("X", 3, 1), stats.gumbel_r(1, 3)),
        (symbolic.Gompertz("X", 0.5, 0.25), stats.gompertz(0.25, scale=2)),
        (symbolic.Triangular("X", 0, 4, 1), stats.triang(0.25, 0, 4)),
        (symbolic.Lomax("X", 3, 2), stats.lomax(3, scale=2)),
        (symbolic.GaussianInverse("X", 3, 2), stats.invgauss(1.5, scale=2)),
        (symbolic.Binomial("X", 4, 0.25), stats.binom(4, 0.25)),
        (stats.rv_discrete(values=([0, 3], [0.25, 0.75])), stats.bernoulli(0.75, 2)),
    ],
)
def test_sympys_laws(variable, same):
    assert float(sc.Mixture([(1, variable)]).unreliability(2)) == pytest.approx(same.cdf(2))


@pytest.mark.parametrize(
    ("law", "words"),
    [(stats.cauchy(), "cauchy"), (stats.norm, "call it"), (stats.norm([0, 1]), "array"), (symbolic.Chi("X", 2), "Chi")],
)
def test_laws_that_are_refused(law, words):
    with pytest.raises(sc.InputError, match=words):
        sc.Standby(law, copies=2)


def test_frames_and_graphs():
    assert float(sc.Empirical(pd.DataFrame({7: [1, 2, 6]})).mean()) == 3
    with pytest.warns(UserWarning, match="Total"):
        assert float(sc.Empirical(pd.Series({"a": 1, "b": 5, "Total": 6})).mean()) == 3
    for frame in (pd.DataFrame({"a": [1, None]}), pd.DataFrame({"a": [1, 2, 3], "b": [4, 5, 6]})):
        with pytest.raises(sc.InputError, match="of Empirical"):
            sc.Empirical(frame)
    rates = pd.DataFrame([[1, -1], [-3, 3]], index=["up", "down"], columns=["down", "up"])
    moves = pd.DataFrame([("up", "down", 1), ("down", "up", 3)], columns=["from", "to", "rate"])
    for chain in (sc.ContinuousChain(generator=rates), sc.ContinuousChain(moves, "up")):
        assert float(chain.stationary("up")) == 0.75
    square = nx.grid_2d_graph(2, 2)
    nx.set_edge_attributes(square, "p", "part")
    assert sc.Network(square, [(0, 0), (1, 1)]).reliability().check("2 p^2 - p^4")
    square.add_node("alone")
    assert float(sc.Network(square, "all").reliability()) == 0
    square.add_edge("alone", (0, 0))
    with pytest.raises(sc.InputError, match="no 'part'"):
        sc.Network(square, "all")


@pytest.mark.parametrize("kind", [np.float64, np.float32])
def test_rows_that_sum_to_one_within_rounding(kind):
    for seed in range(5):
        weights = np.random.default_rng(seed).random((4, 4)).astype(kind)
        chances = weights / weights.sum(1, keepdims=True)
        limit = pytest.approx(np.linalg.matrix_power(chances.astype(float), 40)[0, 0], rel=1e-5)
        assert float(sc.DiscreteChain(matrix=chances).stationary(0)) == limit
        assert float(sc.ContinuousChain(generator=chances - np.eye(4, dtype=kind)).stationary(0)) == limit
        assert float(sc.Discrete(list(enumerate(chances[0]))).mean()) == pytest.approx(chances[0] @ np.arange(4))
    assert float(sc.DiscreteChain(matrix=[[1.0, 1e-20], [0, 1]]).mean_steps()) == 1e20
    with pytest.raises(sc.InputError, match=r"1 \+ 1e-10"):
        sc.Discrete([(0, 0.5), (1, 0.5000000001)])


def test_only_what_is_given_is_imported():
    script = "import sys, symcascade as s; s.Empirical([1]).mean(); assert not {'pandas', 'networkx'} & {*sys.modules}"
    subprocess.run([sys.executable, "-c", script], check=True)


def test_the_tour(tmp_path):
    tour = nbformat.read(ROOT / "docs" / "tour.ipynb", as_version=4)
    nbclient.execute(tour, cwd=str(tmp_path))
    shown = {kind for cell in tour.cells for output in cell.get("outputs", ()) for kind in output.get("data", ())}
    assert {"text/latex", "text/markdown", "text/html", "image/png"} <= shown


def test_frames_and_arrays_are_not_misread():
    import networkx
    import numpy
    import pandas

    import symcascade

    moves = pandas.DataFrame({"to": [1, 0, 2], "from": [0, 1, 1], "rate": [1.0, 2.0, 3.0]})
    assert float(symcascade.ContinuousChain(moves, 0, [2]).mttf()) == 2
    mean = symcascade.Exponential("a").mean()
    assert numpy.isnan(mean.evaluate(a=numpy.ma.array([1, 2], mask=[0, 1]))).tolist() == [False, True]
    hours = pandas.Series(pandas.to_timedelta([1, 2], unit="h"))
    graph = networkx.Graph([(1, 2, {"part": 0.9})])
    graph.nodes[1]["part"] = 0.5
    for refused in (
        lambda: mean.evaluate(a=hours),
        lambda: symcascade.Empirical(hours),
        lambda: symcascade.Network(graph, [1, 2]),
    ):
        with pytest.raises(symcascade.InputError):
            refused()
    assert format(symcascade.derive("0"), ".20e") == format(0.0, ".20e") and int(symcascade.derive("-pi")) == -3
