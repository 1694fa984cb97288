"""Special cases, macros, two-way tables, captions and the headings of reports."""

import csv
import io
import json
import subprocess
from fractions import Fraction

import pytest
from support import close, derive, mp

from symcascade.core.verdicts import Verification
from symcascade.derivation import Derivation
from symcascade.documents.captions import tex_caption
from symcascade.documents.mathml import mathml

PARALLEL = "Parallel(p, copies=n).reliability()"
THREE = "Standby(Exponential(a), Exponential(b), Exponential(c)).reliability(t)"


def at(values):
    return [word for value in values.split() for word in ("--at", value)]


def compiled(pdflatex, folder, body):
    preamble = r"\documentclass{article}\usepackage{amsmath,amssymb,booktabs,graphicx}\begin{document}"
    (folder / "main.tex").write_text(rf"{preamble}{body}\end{{document}}")
    command = [pdflatex, "-halt-on-error", "-draftmode", "main.tex"]
    return subprocess.run(command, cwd=folder, capture_output=True, text=True, stdin=subprocess.DEVNULL)


@pytest.mark.parametrize(
    ("text", "values", "rest", "expected"),
    [
        ("Cascade(Exponential(1), Exponential(rho), k).marginal(2)", "k=1", {"rho": 2}, mp.mpf(2) / 15),
        ("Standby(Exponential(a), Exponential(b)).reliability(t)", "b=a", {"a": 2, "t": 1}, 3 * mp.exp(-2)),
        (THREE, "a=2 b=2 c=2", {"t": 1}, 5 * mp.exp(-2)),
        ("Series(Exponential(a_i), over=(i, 1, n)).mttf()", "n=2 a_2=5", {"a_1": 3}, mp.mpf(1) / 8),
    ],
)
def test_special_cases(run, text, values, rest, expected):
    (result,) = json.loads(run("derive", text, *at(values), "--json").stdout)["results"]
    assert close(derive(result["formula"]).value(20, **rest), expected)
    assert len(result["special_case"]) == len(values.split())


def test_a_special_case_in_latex_and_one_that_has_no_limit(run):
    printed = run("derive", "Exponential(a).reliability(t)", "--at", "t=2", "--latex").stdout
    assert "R(2) &= e^{-2 a}" in printed and "$t = 2$" in printed
    assert "not put into" in run("derive", "c*(a - 1)/(a + b - 2)", *at("a=1 b=1"), "--latex").stdout
    assert "not a number" in run("derive", "a*b", "--at", "a=typo", status=2).stderr


def test_macros(run, tmp_path, pdflatex):
    (tmp_path / "f.toml").write_text('[derive]\nR_1 = "1/a"\n"λ 50%" = "a/(b - 1)"\nshape = "a + b"')
    names = run("derive", "f.toml", "--at", "a=8", "-o", "m.tex").stdout.split()
    assert r"\newcommand{\scROneValue}{\ensuremath{0.125}}" in (tmp_path / "m.tex").read_text()
    assert r"\scShape" in names and r"\scLambdaFiveZero" in names
    assert compiled(pdflatex, tmp_path, rf"\input{{m}} {' '.join(names)} $x = \scROne$").returncode == 0
    before = (tmp_path / "main.tex").read_text()
    assert "holds a document" in run("derive", "f.toml", "-o", "main.tex", status=2).stderr
    assert (tmp_path / "main.tex").read_text() == before
    (tmp_path / "f.toml").write_text('[derive]\nR = "1/a"\nR_value = "a"')
    assert r"both define \scRValue" in run("derive", "f.toml", "-o", "new.tex", status=2).stderr
    assert not (tmp_path / "new.tex").exists()


def test_a_refuted_macro_stops_latex(run, tmp_path, pdflatex, monkeypatch):
    monkeypatch.setattr(Derivation, "verify", lambda self: Verification("refuted", "a planted fault"))
    assert "NOT verified" in run("derive", "1/a", "-o", "m.tex", status=1).stderr
    done = compiled(pdflatex, tmp_path, r"\input{m} \scResult")
    assert done.returncode and "scResult is refuted" in done.stdout


@pytest.mark.parametrize("form", ["csv", "markdown", "latex"])
def test_two_way_tables_are_written_and_read_back(run, checked, tmp_path, form):
    run("table", PARALLEL, "--over", "p=0.5,0.9", "--over", "n=1,2,3", "--across", "p", "--format", form, "-o", "t")
    if form == "csv":
        header, *rows = csv.reader(io.StringIO((tmp_path / "t").read_text()))
        assert header == ["n", "p = 0.5", "p = 0.9"]
        expected = [[n, 1 - Fraction(1, 2**n), 1 - Fraction(1, 10**n)] for n in (1, 2, 3)]
        assert [list(map(Fraction, row)) for row in rows] == expected
    assert len(checked(f'[[claim_table]]\nof = "{PARALLEL}"\nfile = "t"')) == 6


def two_way(text, more=""):
    return f"[[claim_table]]\nof = 'k/rho'\n{more}\ntext = '''\n{text}\n'''"


@pytest.mark.parametrize(
    ("text", "more"),
    [
        ("Table 1\nk \\ rho,2,4\n1,0.500,0.250\n3,1.500,0.740\nA note", ""),
        ("k;ρ = 2,0;ρ = 4\n1;0,500;0,250\n3;1,500;0,740", ""),
        ("k,2,4\n1,0.500,0.250\n3,1.500,0.740", "across = 'rho'"),
        ("| | $\\rho=2$ | $\\rho=4$ |\n|--|--|--|\n| k = 1 | 0.500 | 0.250 |\n| k = 3 | 1.500 | 0.740 |", ""),
        (r"$k \backslash \rho$ & 2 & 4 \\ 1 & 0.500 & 0.250 \\ 3 & 1.500 & 0.740", ""),
        (r"\diagbox{$\rho$}{$k$} & 1 & 3 \\ 2 & 0.500 & 1.500 \\ 4 & 0.250 & 0.740", ""),
        (r"& \multicolumn{2}{c}{$\rho$} \\ $k$ & 2 & 4 \\ 1 & 0.500 & 0.250 \\ 3 & 1.500 & 0.740", ""),
    ],
)
def test_two_way_layouts(checked, text, more):
    verdicts = [claim["verdict"] for claim in checked(two_way(text, more), status=1).values()]
    assert [verdict == "refuted" for verdict in verdicts] == [False, False, False, True]


@pytest.mark.parametrize(
    ("text", "more", "cause"),
    [
        ("k,2,4\n1,0.5,0.25", "", "nothing says which symbol"),
        ("k/rho,2,4\n1,0.5,0.25", "", "nothing says which symbol"),
        ("k \\ rho,2,4\n1,0.5,0.25", "across = 'k'", "could stand for k or rho"),
        ("k \\ rho,2,4\n1,0.5,0.25", "at = {rho = 1}", "more than once"),
        ("k \\ rho,2,2\n1,0.5,0.25", "", "two columns are headed 2"),
        ("k \\ rho,2,4\n1,0.5\n2,1.0,0.5", "", "line 2 has 2 entries"),
        ("k \\ rho,2,4\n1,0.5,0.25\nk \\ rho,5,8\n1,0.2,0.125", "", "line 3"),
        (",rho=2,rho=4\n1,0.5,0.25", "", "one symbol of the model"),
    ],
)
def test_a_doubtful_layout_is_refused(run, tmp_path, text, more, cause):
    (tmp_path / "f.toml").write_text(two_way(text, more))
    assert cause in run("check", "f.toml", status=2).stderr


@pytest.mark.parametrize("tex", [r"\input{x}", "^^5cinput", "a}", "{a", "a^b^c", "a_", r"\frac{a}", "a#", r"\text{\x}"])
def test_what_is_not_plainly_mathematics_stays_text(tex):
    assert tex_caption(f"${tex}$").startswith(r"\$")


def test_reports_number_name_and_typeset(run, tmp_path, pdflatex):
    (tmp_path / "f.toml").write_text(
        r"""
        [derive]
        series_mean = "1/(a + b)"
        [[claim]]
        of = "series_mean"
        equals = "b/(a + b)"
        [[table]]
        caption = 'For $\bar F^2 \le \tfrac12$, at $5'
        columns = { m = "series_mean" }
        over = { a = [1], b = [1, 3] }
        across = "b"
        """
    )
    run("report", "f.toml", "-o", "r.tex", "--fragment", status=1)
    tex = (tmp_path / "r.tex").read_text()
    assert "Series mean}" in tex and r"A factor $\frac{1}{b}$ is missing." in tex
    assert r"For $\bar{F}^{2} \leq \frac{1}{2}$, at \$5" in tex
    assert compiled(pdflatex, tmp_path, r"\input{r}").returncode == 0
    assert r"\newlabel{eq:f:series-mean}{{1}" in (tmp_path / "main.aux").read_text()
    run("report", "f.toml", "-o", "r.html", status=1)
    page = (tmp_path / "r.html").read_text()
    assert '<a href="#eq:f:series-mean">(1)</a>' in page and "A factor <math" in page and "For <math" in page


def test_the_inverse_transform_has_no_star_in_html():
    markup = mathml(r"\operatorname*{\mathcal{L}^{-1}}_{s \to t} F")
    assert "*" not in markup and "&#x0002A;" not in markup
