"""Whole manuscripts. The formulas of tests/manuscripts are textbook results, some of them spoilt on purpose."""

import json
import multiprocessing
import re
from pathlib import Path

import pytest
import sympy as sp
from support import mp

from symcascade.files import shipped
from symcascade.manuscripts import judging, workers
from symcascade.manuscripts.review import review
from symcascade.manuscripts.source import Source
from symcascade.manuscripts.workers import Workers

PAPERS = Path(__file__).parent / "manuscripts"
EXAMPLE = shipped("derivations") / "paper.tex"


@pytest.fixture(autouse=True)
def faults_are_not_hidden(monkeypatch):
    monkeypatch.setenv("SYMCASCADE_DEBUG", "1")


def displays(text, name="paper.tex"):
    source = Source.of(text, Path(name), is_markdown=name.endswith(".md"))
    return ["".join(display.text.split()) for display in source.displays]


def outcomes(text, **how):
    found = review(Source.of(text, Path("paper.tex")), **how)
    return [entry.judgement.verdict if entry in found.claims else entry.reason for entry in found.entries]


@pytest.mark.parametrize("name", ["laws", "steps", "article", "subjects"])
def test_each_formula_meets_the_fate_that_its_label_names(name):
    path = PAPERS / f"{name}.tex"
    found, labels = review(Source.read(path)), re.findall(r"\\label\{(.*?)\}", path.read_text(encoding="utf-8"))

    def fate(label):
        claims = [claim for claim in found.claims if claim.place.label == label]
        if any(claim.judgement.verdict == "refuted" for claim in claims):
            return "wrong"
        if label.startswith("safe"):
            return "safe"
        if any(claim.inherits for claim in claims):
            return "inherits"
        return "holds" if claims and all(claim.judgement for claim in claims) else "unjudged"

    assert [f"{label} is {fate(label)}" for label in labels if not label.startswith(fate(label))] == []
    assert {entry.place.label for entry in found.entries} >= set(labels)


def test_the_example_in_json(run):
    report = json.loads(run("check", EXAMPLE, "--json", status=1).stdout)
    claims = {claim["label"]: claim for claim in report["claims"]}
    assert " ".join(report) == "claims tables skipped displays judged warnings"
    assert list(claims["eq:pair"])[-5:] == ["file", "line", "label", "assumed", "inherits"]
    assert (report["displays"], report["judged"], claims["eq:gain"]["inherits"]) == (5, 4, "(eq:pair)")
    lines = EXAMPLE.read_text().splitlines()
    assert r"{2\alpha+1}" in lines[claims["eq:pair"]["line"] - 1] and claims["eq:pair"]["file"] == str(EXAMPLE)
    assert [(item["label"], "equation" in item["reason"]) for item in report["skipped"]] == [("eq:cost", True)]
    found = claims["eq:pair"]["counterexample"]
    shape, scale = (mp.mpf(sp.Rational(found["at"][name]).evalf(30)) for name in ("alpha", "lambda"))
    life = mp.quad(lambda x: 1 - (1 - (1 + x / scale) ** -shape) ** 2, [0, 1, mp.inf])
    assert float(found["derived"]) == pytest.approx(float(life), rel=1e-7)


@pytest.mark.parametrize(
    ("text", "expected"),
    [
        (r"\newcommand\f[2][1]{#1+#2} \[\f{x}\] \[\f[2]y\]", ["1+x", "2+y"]),
        (r"\def\pa(#1,#2){#2/#1} $$\pa(a,{b,c})$$", ["b,c/a"]),
        (
            r"\def\a{x}\let\b\a\def\a{y}\let\old=\frac\renewcommand{\frac}[2]{\old{#2}{#1}}\[\a\b\frac12\]",
            [r"yx\frac{2}{1}"],
        ),
        (r"\DeclareMathOperator*{\E}{E} \providecommand{\E}{no} \[\E\]", [r"\operatorname{E}"]),
        (r"\def\be{\begin{align}}\def\ee{\end{align}} \be a \ee", ["a"]),
        (r"\newenvironment{eq}[1]{\begin{equation}#1=}{\end{equation}} \begin{eq}{a}b\end{eq}", ["a=b"]),
        (r"\def\maker#1{\def\made##1{#1-##1}}\maker{a}\[\made{b}\]", ["a-b"]),
        (r"\def\a{x}{\def\a{y}\[\a\]}\[\a\]", ["y", "x"]),
        ("% \\[a\\]\n 5\\% \\[b % c\n\\] \\iffalse \\[d\\] \\else \\[e\\] \\fi", ["b", "e"]),
        (r"\newif\ifdraft \ifdraft\[a\]\fi \drafttrue \ifdraft\[b\]\else\[c\]\fi", ["b"]),
        (r"\begin{verbatim}$$a$$\end{verbatim} \verb|$$| $b$$c$ \\[2mm] $$d$$", ["d"]),
        (r"\[a\]\begin{document}\begin{alignat*}{2}b\end{alignat*}\end{document}\[c\]", ["b"]),
        ("$$ a\n\nand so on for ever $$ b $$", [r"a\UnclosedDisplay", "b"]),
    ],
)
def test_tex_is_read_as_tex_reads_it(text, expected):
    assert displays(text) == expected


def test_markdown_code_is_left_alone():
    text = (
        "---\ntitle: $$a$$\n---\n# Title\n`$$b$$` costs $5, or 5%: $$c$$\n\n```\n$$d$$\n```\n\n    $$e$$\n\n"
        "<!-- $$f$$ -->\n> $$\n> g\n> $$\n\n```math\nh\n```\n<!-- symcascade: skip -->\n$$\ni\n=\nj\n$$ {#eq-last}\n"
    )
    assert displays(text, "notes.md") == ["c", "g", "h", "i=j"]
    last = Source.of(text, Path("notes.md"), is_markdown=True).displays[-1]
    assert (last.directive, last.place(1).label, last.place(1).line) == ("skip", "eq-last", 23)


def test_files_are_followed_within_the_folder_only(run, tmp_path):
    paper = tmp_path / "paper"
    (paper / "parts").mkdir(parents=True)
    (tmp_path / "outside.tex").write_text(r"\def\half{1/2} \[1 + 1 = 3\]")
    (paper / "link.tex").symlink_to(tmp_path / "outside.tex")
    (paper / "own.sty").write_text(r"\newcommand{\two}{2}")
    (paper / "parts" / "one.tex").write_text("\\input{parts/one}\n\n\\[ \\two + 2 = 4 \\]")
    inputs = rf"\input{{../outside}} \input{{{tmp_path}/outside}} \input link \include{{parts/one}}"
    (paper / "main.tex").write_text(rf"\usepackage{{amsmath,own}} {inputs} \[ 2 \half = 1 \]")
    done = run("check", "paper/main.tex")
    assert done.stdout.splitlines()[:2] == [
        f"{Path('paper/parts/one.tex')}:3: proved",
        rf"{Path('paper/main.tex')}:1: skipped (unknown command \half)",
    ]
    assert done.stderr.count("within the paper's folder") == 3 and "includes itself" in done.stderr


def test_an_endless_macro_costs_only_its_formula():
    doubling = r"\def\d#1{#1#1}\[" + r"\d{" * 40 + "x" + "}" * 40 + r"= 1\]"
    limit = "a macro in it is past the limits on depth and size"
    assert outcomes(rf"\def\a{{\a\a}} \[\a = 1\] {doubling} \[ 2^3 = 8 \]") == [limit, limit, "proved"]


def test_workers_that_start_afresh_give_the_same_verdicts():
    text = r"\[ S(t) = e^{-at} \] \[ h(t) = 2a \] \[ E(T) = 1/a \]"
    assert outcomes(text, workers=Workers("spawn")) == ["it defines S", "refuted", "proved"]


def test_a_formula_that_never_ends_is_given_up(monkeypatch):
    if "fork" not in multiprocessing.get_all_start_methods():
        pytest.skip("the workers must inherit the patch")

    def stuck_on_three(step):
        while step.member.expr == 3:
            continue
        return judging.judge_step(step)

    monkeypatch.setattr(workers, "judge_step", stuck_on_three)
    given_up, other = outcomes(r"\[1 + 2 = 3\] \[2 + 2 = 4\]", workers=Workers("fork", patience=1))
    assert given_up == "judging it took more than 1 s" and other in ("proved", given_up)


@pytest.mark.parametrize("encoding", ["utf-8-sig", "utf-16", "cp1252"])
def test_encodings_and_line_ends(run, tmp_path, encoding):
    (tmp_path / "p.tex").write_bytes("Fiabilité\r\n\r\n\\[ 2 × 3 = 7 \\label{é} \\]\r\n".encode(encoding))
    assert run("check", "p.tex", status=1).stdout.startswith("p.tex:3: refuted: é")


@pytest.mark.parametrize("preamble", [r"\usepackage[cp1251]{inputenc}", ""])
def test_a_legacy_code_page_costs_no_formula(run, tmp_path, preamble):
    (tmp_path / "p.tex").write_bytes(f"{preamble}\nНадёжность системы\n$$ 2 + 2 = 4 $$".encode("cp1251"))
    done = run("check", "p.tex")
    assert done.stdout.startswith("p.tex:3: proved") and ("encoding" in done.stderr) == (not preamble)


def test_bad_input(run, tmp_path, monkeypatch):
    monkeypatch.delenv("SYMCASCADE_DEBUG")
    (tmp_path / "empty.tex").write_text("No formula but $x$.")
    (tmp_path / "bad.tex").write_text("% symcascade: Exponental(a).mean()\n\\[ m = 1/a \\]")
    (tmp_path / "reads.tex").write_text("% symcascade: Empirical(read('empty.tex')).mean()\n\\[ m = 1 \\]")
    assert "no displayed formula" in run("check", "empty.tex", status=2).stderr
    assert "cannot read" in run("check", "absent.md", status=2).stderr
    assert re.match(
        r"bad.tex:2: unreadable.*Did you mean 'Exponential'", run("check", "bad.tex", status=2).stdout, re.S
    )
    assert "unknown name 'read'" in run("check", "reads.tex", status=2).stdout
    assert ".tex, .pdf or .html" in run("report", "bad.tex", "-o", "r.doc", status=2).stderr
    assert "never overwritten" in run("report", "bad.tex", "-o", "bad.tex", status=2).stderr


HOSTILE = (
    r"\[ S(t) = e^{-\beta t} \] \[ h(t) = 2\beta \label{<script>\input x$&_} \]"
    r"\[ 1 + \text{} 1 = 1 \textcolor{<script>}{+} 2 \] \[ \evil<script> = 1 \]"
)


def test_the_report_in_html(run, tmp_path):
    (tmp_path / "p.tex").write_text(HOSTILE)
    run("report", "p.tex", "-o", "r.html", status=1)
    page = (tmp_path / "r.html").read_text(encoding="utf-8")
    assert "<script>" not in page and "&lt;script&gt;" in page
    assert re.search(r"This holds:.*?<math.*?&#x003B2;", page, re.S) and "2 of 4 displays judged" in page


@pytest.mark.parametrize("paper", [HOSTILE, EXAMPLE.read_text()], ids=["hostile", "example"])
def test_the_report_typesets(run, tmp_path, pdflatex, paper):
    (tmp_path / "p.tex").write_text(paper)
    run("report", "p.tex", "-o", "r.pdf", "--columns", 2, status=1)
    assert (tmp_path / "r.pdf").read_bytes().startswith(b"%PDF")


def test_a_formula_for_every_real_number_is_not_proved_on_the_positive_ones():
    assert outcomes(r"For every real $x$, \[\sqrt{x^2} = x\]") != ["proved"]
