"""Derivation files and data as people save them, and what is said of bad ones."""

import json
import os
import subprocess
import sys

import pytest

from symcascade.documents.document import examples

FILE = """title = "Zuverlässigkeit"
[define]
chain = 'DiscreteChain(matrix=read("m.csv"))'
loads = 'Empirical(read("s.csv", column="load"))'
[derive]
steps = "chain.mean_steps()"
mean = "loads.mean()"
"""
MATRIX, SAMPLE = "0.5,0.25,0.25\n0,0.75,0.25\n0,0,1\n", "id,load\n1,1.5\n2,2000.25\n"
EXPECTED = ["4", "1000.875"]


def values(run, tmp_path, file=FILE, matrix=MATRIX, sample=SAMPLE, encoding="utf-8", status=0):
    for name, text in (("f.toml", file), ("m.csv", matrix), ("s.csv", sample)):
        (tmp_path / name).write_bytes(text.encode(encoding))
    result = run("derive", "f.toml", "--json", status=status)
    return result.stderr if status else [entry["value"] for entry in json.loads(result.stdout)["results"]]


@pytest.mark.parametrize("encoding", ["utf-8-sig", "utf-16", "utf-16-le", "utf-16-be", "cp1252"])
def test_encodings_and_line_ends(run, tmp_path, encoding):
    texts = (text.replace("\n", "\r\n") for text in (FILE.replace("[derive]", "[Derive]"), MATRIX, SAMPLE))
    assert values(run, tmp_path, *texts, encoding) == EXPECTED


@pytest.mark.parametrize("title", ["é".encode() + b"\xe9", "café".encode("gbk"), "Надежность".encode("cp1251")])
def test_other_encodings_are_not_guessed(run, tmp_path, title):
    (tmp_path / "file.toml").write_bytes(b'\ntitle = "' + title + b'"\n[derive]\nx = "1"\n')
    assert "line 2: the encoding is mixed or unknown" in run("derive", "file.toml", status=2).stderr


@pytest.mark.parametrize(
    "matrix",
    [
        "0,5;0,25;0,25\n0;0,75;0,25\n0;0;1\n",
        "The matrix\n\n,a,b,c\na, 0.5, 0.25, 0.25\n,,,\nb,0,0.75,0.25\nc,0,0,1\n\n",
        "from/to\tC\ta\tb\na\t1/4\t1/2\t1/4\nb\t25%\t\t75%\nc\t1\t0\t0\n",
        "s0,s1,s2\n0.5,0.25,0.25\n0,0.75,0.25\n0,0,1\n",
        'sep=,\n"0,5","0,25","0,25",\n0,"0,75","0,25",\n0,0,1,\n',
    ],
)
def test_matrices(run, tmp_path, matrix):
    assert values(run, tmp_path, matrix=matrix) == EXPECTED


@pytest.mark.parametrize(
    "sample",
    ["Loads, 2024\n\nID; LOAD \n1;1,5\n\n2;2.000,25\n", "load\n1,5\n2000,25\n", 'id,load\n1,1.5\n2,"2,000.25"\n3,\n'],
)
def test_samples(run, tmp_path, sample):
    assert values(run, tmp_path, sample=sample) == EXPECTED


@pytest.mark.parametrize(
    ("change", "message"),
    [
        ({"sample": 'id,load\n1,"1,500"\n'}, "line 2: is the comma"),
        ({"sample": "id;load\n1;1,5\n2;2.25\n"}, "decimal comma"),
        ({"sample": "id,load\n1,1,5\n"}, "more entries than the header"),
        ({"sample": "id,load\n1,1.5\n2,high\n"}, "line 3: 'high' is not a number"),
        ({"sample": "load,id\n1.5,1\n#VALUE!,2\n"}, "line 3: '#VALUE!' is not a number"),
        ({"sample": "load\n1.5\n#N/A\n"}, "line 3: '#N/A' is not a number"),
        ({"sample": "id,laod\n1,1.5\n"}, "Did you mean 'laod'"),
        ({"matrix": "0.5,0.5\n0.5,0.5\n0.5,0.5\n"}, "not square"),
        ({"file": FILE.replace("title", "titel")}, "unknown key 'titel'. Did you mean 'title'"),
        ({"file": "format = 2\n" + FILE}, "format 2"),
        ({"file": FILE.replace("m.csv", "n.csv")}, "[define] chain"),
        ({"file": '[define]\na = "b + 1"\nb = "2*a"\n'}, "cycle: a -> b -> a"),
        ({"file": '[symbols]\nk = "postive"\n'}, "Did you mean 'positive'"),
        ({"file": "[derive]\nr = Exponential(1).mean()\n"}, "line 2"),
    ],
)
def test_doubtful_files_get_a_message(run, tmp_path, change, message):
    assert message in values(run, tmp_path, **change, status=2)


@pytest.mark.parametrize(
    "latex", [r'"\frac{\rho}{\theta}"', r'"\\frac{\\rho}{\\theta}"', r'"\rho \theta^{-1} \nu \left(1/\nu\right)"']
)
def test_latex_in_double_quotes(checked, latex):
    claims = checked(f'[symbols]\nnu = "positive"\n[[claim]]\nid = "c"\nof = "rho/theta"\nequals = {latex}\n')
    assert claims["c"]["verdict"] == "proved"


def test_declared_ranges_override(checked):
    claim = '[[claim]]\nid = "c"\nof = "x + 1"\nequals = "|x| + 1"\n'
    assert checked(claim)["c"]["verdict"] == "proved"
    assert checked('[symbols]\nx = "(-1, 2]"\n' + claim, status=1)["c"]["verdict"] == "refuted"


def test_a_bare_float_keeps_its_last_zero(checked):
    assert checked('[[claim]]\nid = "c"\nof = "0.4554"\nequals = 0.4550\n', status=1)["c"]["verdict"] == "refuted"


def test_inputs_are_never_overwritten(run, tmp_path):
    (tmp_path / "t.csv").write_text("a,R\n1,0.5\n")
    (tmp_path / "mine.h").write_text("int mine;")
    (tmp_path / "f.toml").write_text(
        '[derive]\nR = "1/(1 + a)"\n[[claim_table]]\nfile = "t.csv"\ncolumns = { R = "R" }\n'
    )
    before = {path: path.read_bytes() for path in tmp_path.iterdir()}
    assert "never overwritten" in run("table", "f.toml", "--over", "a=1,2", "-o", "t.csv", status=2).stderr
    assert "never overwritten" in run("codegen", "f.toml", "-o", "./f.toml", status=2).stderr
    assert "mine.h" in run("codegen", "f.toml", "--target", "c", "-o", "mine.c", status=2).stderr
    assert "cannot write" in run("codegen", "f.toml", "-o", "no/such.py", status=2).stderr
    assert {path: path.read_bytes() for path in tmp_path.iterdir()} == before


def test_same_bytes_whatever_the_hash_seed_or_locale():
    script = (
        "from symcascade.cli import main\n"
        "for command in (['derive', 'example:repairable-pair', '--latex', '--steps'],\n"
        "                ['check', 'example:first', '--json'],\n"
        "                ['codegen', 'example:triple-modular-redundancy'], ['derive', 'example:bridge', '--steps']):\n"
        "    try: main(command)\n"
        "    except SystemExit: pass\n"
    )
    settings = (
        {"PYTHONHASHSEED": "1", "LC_ALL": "C", "PYTHONUTF8": "0"},
        {"PYTHONHASHSEED": "77", "LC_ALL": "C.UTF-8"},
    )
    first, second = (
        subprocess.run([sys.executable, "-c", script], env=os.environ | s, capture_output=True, check=True)
        for s in settings
    )
    assert len(first.stdout) > 10_000 and first.stdout == second.stdout


def test_examples_are_listed(run):
    assert len(run("examples").stdout.splitlines()) == len(examples()) > 10
    assert "[derive]" in run("examples", "first").stdout
