"""LaTeX, tables, figures and reports."""

import csv
import io
import json
import re
import subprocess
from pathlib import Path

import pytest
from support import derive
from test_audits import AUDITS
from typeset import assert_sets_well

from symcascade import Exponential
from symcascade.documents.document import Document, examples

CASCADE = "Cascade(Exponential(mu), Exponential(rho*mu), k)"
ODD = r"R&D 100% #1_x \ <b> é"
DEMANDING = f"""title = '{ODD} ~^{{}}$ Łódź 漢'
[derive]
R7 = "{CASCADE}.marginal(7)"
lindley = "Cascade(Lindley(theta), Exponential(lambda), K).reliability(4)"
gamma_3 = "Cascade(Gamma(l, 1), Gamma(3, 1), k).marginal(3)"
attacks = "AttackChain(5).fails_at(k)"
eleven = "RepairableGroup(working=2, hot=9, rate=lambda, repair_rate=mu, crews=2).mttf()"
'{ODD}' = '''ContinuousChain([('{ODD}', 1, a)], '{ODD}').probability('{ODD}', t)'''
[[claim]]
id = '{ODD}'
of = "1/a"
equals = "1/a + 1e-70"
[[table]]
caption = '{ODD}'
columns = {{ '{ODD}' = "1/a" }}
over = {{ a = [1, 2] }}
[[plot]]
caption = '{ODD}'
diagram = '''ContinuousChain([('{ODD}', '$x', a)], '{ODD}')'''
"""


@pytest.mark.parametrize(
    ("text", "latex"),
    [
        (f"{CASCADE}.marginal(2)", r"R(2) = \frac{1}{1 + \rho k} - \frac{1}{1 + \rho + \rho k}"),
        (
            f"{CASCADE}.marginal(s)",
            r"R(s) = \sum_{S \subseteq \{1, \dots, s - 1\}} "
            r"\frac{(-1)^{|S|}}{1 + \rho k^{s - 1} + \rho \sum_{i \in S} k^{i - 1}}",
        ),
        (
            "Cascade(Normal(0, 1), Normal(mu, sigma)).marginal(1)",
            r"R(1) = \Phi\!\left(\frac{\mu}{\sqrt{1 + \sigma^{2}}}\right)",
        ),
        (
            "Cascade(Lindley(theta), Exponential(lambda)).marginal(1)",
            r"R(1) = \frac{\theta^{2}}{1 + \theta} "
            r"\left[\frac{1}{\lambda + \theta} + \frac{1}{(\lambda + \theta)^{2}}\right]",
        ),
        (
            "Series(Exponential(lambda_1), Exponential(lambda_2)).reliability(t)",
            r"R(t) = e^{-(\lambda_{1} + \lambda_{2}) t}",
        ),
    ],
)
def test_set_as_the_papers_set_it(text, latex):
    assert derive(text).latex() == latex


def test_compact_and_expanded():
    small, large = derive(f"{CASCADE}.marginal(4)"), derive(f"{CASCADE}.marginal(13)")
    assert r"\subseteq" in small.latex(expand=False) and small.latex().count(r"\frac") == 8
    assert large.latex(expand=True).count(r"\frac") == large.latex(expand=True, width=345).count(r"\frac") == 4096


def test_golden_layout(run):
    assert (
        run("derive", "example:first", "--latex", "--steps").stdout
        == (Path(__file__).parent / "golden" / "first.tex").read_text()
    )


@pytest.mark.parametrize("name", ["demanding", *(name for name in examples() if name not in AUDITS)])
def test_every_report_compiles_with_no_overfull_line(name, pdflatex, tmp_path, monkeypatch):
    (tmp_path / "demanding.toml").write_text(DEMANDING, encoding="utf-8")
    document = Document.read(examples().get(name, tmp_path / "demanding.toml"))
    assert_sets_well(document, pdflatex, tmp_path, monkeypatch)


def test_pdf_and_fragment(run, pdflatex, tmp_path):
    run("report", "example:first", "-o", "a.pdf", status=1)
    run("report", "example:first", "-o", "b.pdf", status=1)
    assert (tmp_path / "a.pdf").read_bytes() == (tmp_path / "b.pdf").read_bytes()
    run("report", "example:first", "-o", "part.tex", "--fragment", status=1)
    pasted = run("derive", "AttackChain(3).fails_at(k)", "--latex").stdout
    preamble = r"\documentclass{article}\usepackage{amsmath,amssymb,booktabs,graphicx}\begin{document}\input{part}"
    (tmp_path / "main.tex").write_text(f"{preamble}\n{pasted}\\end{{document}}")
    assert (
        subprocess.run(
            [pdflatex, "-halt-on-error", "main.tex"], capture_output=True, stdin=subprocess.DEVNULL
        ).returncode
        == 0
    )


def test_pdf_without_tex(run, monkeypatch, tmp_path):
    monkeypatch.setenv("PATH", "")
    assert "pdflatex" in run("report", "example:first", "-o", "r.pdf", status=2).stderr
    assert not list(tmp_path.iterdir())


def test_html_stands_alone_and_text_stays_text(run, tmp_path):
    (tmp_path / "f.toml").write_text(
        re.sub(r"(?m)^(R7|lindley|gamma_3|attacks|eleven) .*", "", DEMANDING), encoding="utf-8"
    )
    run("report", "f.toml", "-o", "r.html", status=1)
    page = (tmp_path / "r.html").read_text(encoding="utf-8")
    assert "<mfrac>" in page and "data:image/svg+xml" in page and "http" not in page
    assert "<b> é" not in page and page.count("R&amp;D 100% #1_x \\ &lt;b&gt; é") >= 5


def test_tables(run, tmp_path):
    (tmp_path / "f.toml").write_text('[derive]\n"=a|b" = "Exponential(a).unreliability(1)"\n')
    arguments = ("table", "f.toml", "--over", "a=1e-30,1", "--digits", 3, "--format")
    rows = list(csv.reader(io.StringIO(run(*arguments, "csv").stdout)))
    assert rows == [["a", "'=a|b"], ["1.0e-30", "1.00e-30"], ["1", "0.632"]]
    assert r"=a\|b |" in run(*arguments, "markdown").stdout
    assert r"$1.00 \times 10^{-30}$ \\" in run(*arguments, "latex").stdout
    assert "0.632" in run(*arguments, "terminal").stdout


@pytest.mark.parametrize(("ending", "start"), [("pdf", b"%PDF"), ("svg", b"<?xml"), ("png", b"\x89PNG")])
def test_plots(run, tmp_path, ending, start):
    for name in "ab":
        run(
            "plot",
            f"{CASCADE}.unreliability(2)",
            "--over",
            "k=0.1:2:5",
            "--over",
            "rho=1e-6,1",
            "--log",
            "y",
            "-o",
            f"{name}.{ending}",
        )
    first, second = ((tmp_path / f"{name}.{ending}").read_bytes() for name in "ab")
    assert first.startswith(start) and first == second


def test_a_users_own_template(run, tmp_path):
    (tmp_path / "formula.tex.j2").write_text("mine: << display.formula.lines[0] >>")
    assert (
        json.loads(run("derive", "1/a", "--json", "--templates", tmp_path).stdout)["results"][0]["latex"]
        == r"mine: \frac{1}{a}"
    )
    (tmp_path / "formula.tex.j2").write_text("<< nothing >>")
    assert "'nothing' is undefined" in run("derive", "1/a", "--json", "--templates", tmp_path, status=2).stderr


def test_notebook_display():
    law = Exponential("lambda")
    assert law._repr_latex_() == r"$\operatorname{Exponential}\left(\lambda\right)$"
    assert r"\frac{1}{\lambda}$" in law.mean()._repr_latex_()
    assert law.mean().check("lambda")._repr_markdown_().startswith("**refuted**\n\n$$\\lambda$$")
