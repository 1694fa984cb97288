"""Users' data and slips are never misread in silence."""

import json
import os

import openpyxl
import pytest
from click.testing import CliRunner

from symcascade.cli import main
from symcascade.codegen import loading
from symcascade.core import programs
from symcascade.core.errors import LimitError
from symcascade.documents.toml_text import parsed

MEAN = 'Empirical(read("{}", column="load")).mean()'


def mean_of(run, expression):
    done = run("derive", expression, "--json")
    return float(json.loads(done.stdout)["results"][0]["value"]), done.stderr


@pytest.mark.parametrize(
    ("text", "mean", "warning"),
    [
        ("specimen,load\n#1,10\n#2,20\nspare,60", 30, "taken as data"),
        ("specimen,load\n#1,10\n#2,20", 15, ""),
        ("#,load\n1,10\n2,20", 15, ""),
        ("| # | load |\n|---|---|\n| #1 | 10 |\n| #2 | 20 |", 15, ""),
        ("# rig 2, 1998\nid,load\n# a, b\n1,10\n2,20", 15, ""),
        ("id,load\n1,10\n#2,500\n3,20", 15, "line 3 starts with #, and is taken as a comment"),
        ("id,load\na,10\n# b,500\nc,20", 15, "taken as a comment"),
        ("# id load\n1 10\n2 20", 15, ""),
        ("# of cycles,load\n1,10\n2,20", 15, ""),
        ("id,load\na,60\nb,64\nc,68\nTotal,192", 64, "line 5 ('Total')"),
        ("id;load\na;1,5\nb;2,5\nSumme;4\nMittelwert;2\nMax;2,5", 2, "'Max'"),
        ("id,load\na,1\nb,2\nSubtotal,3\nc,6\nGrand total:,9", 3, "'Subtotal'"),
        ("load,note\n10,\n20,\n15,average", 15, "left out"),
        ("id,load\na,10\nb,30\n,40", 20, "no label"),
        ("id,load\nAnn,10\nBob,30\nMax,20", 20, ""),
        ("grade,load\naverage,10\ngood,20\naverage,60", 30, "taken as an observation"),
        ("load\n1\n2\n3\n6", 3, "the sum of those above"),
        ("id,load\na,10\nb,\nc,20", 15, "line 3 is empty"),
        ("load\n10\n\n20\n30", 20, "line 3 is empty"),
        ("id,load\n,kN\na,10\nb,20", 15, ""),
        ("time,load\nh,[N/mm²]\n1,10\n2,20", 15, ""),
        ("id,load (kN)\na,10\nb,20", 15, ""),
        ("id,load,mode\n1,10,partial\n2,20,total\n3,45,total\n4,5,partial", 20, ""),
        ("id,load,note\n1,10,\n2,20,total failure\n3,60,above average", 30, ""),
        ("side,load\nN,10\nE,14\nS,3\nW,13", 10, ""),
        ("station,load\nEsso,10\nTotal,25\nShell,25", 20, "taken as an observation"),
        ("id,load\na,10\nb,20\nMean,15\nSD,5\nCV,0.47", 15, "'CV'"),
        ("id,load\na,10\nb,20\nΣ,30", 15, "left out"),
        ("day,id,load\nMon,a,10\nTue,b,20\nTue,Total of all the specimens,30", 15, "left out"),
        ("id,load\nA,1\nA,3\nAverage,2\nB,5\nB,11\nAverage,8", 5, "left out"),
        ("id,load\nA,\nb,10\nc,20", 15, "line 2"),
        ("id,load,note\n#1,10,x\n#2,20\n#3,60,y", 30, ""),
    ],
)
def test_samples(run, tmp_path, text, mean, warning):
    (tmp_path / "a.csv").write_text(text, encoding="utf-8")
    found, said = mean_of(run, MEAN.format("a.csv"))
    assert found == mean and warning in said and bool(said) == bool(warning)


@pytest.mark.parametrize("word", ["broken", "N/A", "NaN", "(5)"])
def test_a_word_in_the_first_row_is_no_unit(run, tmp_path, word):
    (tmp_path / "a.csv").write_text(f"id,load\na,{word}\nb,20")
    assert f"line 2: '{word}'" in run("derive", MEAN.format("a.csv"), status=2).stderr


@pytest.mark.parametrize(
    ("text", "state"),
    [(",ok,total\nok,0.9,0.1\ntotal,0.3,0.7", "ok"), (",#1,#2\n#1,1-1/10,1/10\n#2,3/10,7/10", "#1")],
)
def test_states_named_like_totals_and_comments(run, tmp_path, text, state):
    (tmp_path / "a.csv").write_text(text)
    assert mean_of(run, f'DiscreteChain(matrix=read("a.csv")).stationary("{state}")') == (0.75, "")


def test_text_in_a_workbook_does_not_change_its_numbers(run, tmp_path):
    book = openpyxl.Workbook()
    for row in (["id", "load", "size"], ["a;b", 1.125, "1,5"], ["c;d", 2.375, "2,5"]):
        book.active.append(row)
    book.save(tmp_path / "a.xlsx")
    assert mean_of(run, MEAN.format("a.xlsx")) == (1.75, "")


def test_a_matrix_with_totals(run, tmp_path):
    (tmp_path / "a.csv").write_text(",up,down,Total\nup,0.9,0.1,1\ndown,0.3,0.7,1")
    assert mean_of(run, 'DiscreteChain(matrix=read("a.csv")).stationary("up")')[0] == 0.75


def test_standard_input():
    done = CliRunner().invoke(main, ["derive", 'Empirical(read("-")).mean()'], input="1\n2\n6\n")
    assert "value: 3 " in done.stdout


def test_workbooks(run, checked, tmp_path):
    book = openpyxl.Workbook()
    for row in (["Rig 2"], ["id", "load"], [None, "kN"], ["#1", 0.1 + 0.2], ["#2", 0.5], ["Total", 0.8]):
        book.active.append(row)
    table = book.create_sheet("printed")
    for row in (["a", "mean"], [3, 0.33], [8, 0.125]):
        table.append(row)
    table["B2"].number_format = "0.000"
    book.save(tmp_path / "a.xlsx")
    mean, said = mean_of(run, MEAN.format("a.xlsx"))
    assert mean == 0.4 and "first sheet" in said and "line 6" in said
    claims = checked('[[claim_table]]\nfile = "a.xlsx"\nsheet = "printed"\ncolumns = { mean = "1/a" }', status=1)
    assert [claim["verdict"] for claim in claims.values()] == ["refuted", "proved"]
    book.active["B5"] = "=1/2"
    book.save(tmp_path / "a.xlsx")
    (tmp_path / "b.xlsx").write_text("load\n1")
    for name, words in (("a.xlsx", "B5 has no stored value"), ("b.xlsx", "not a workbook"), ("c.xls", "save it as")):
        assert words in run("derive", MEAN.format(name), status=2).stderr


def test_what_a_table_leaves_out_is_said(run, tmp_path):
    table = "No.,a,mean,variance\n,1/h,h,\n1,2,0.5,9\n2,4,0.25,9\nTotal,,0.75,18"
    (tmp_path / "a.toml").write_text(f"[[claim_table]]\ntext = '''{table}'''\ncolumns = {{ mean = '1/a' }}")
    assert "not judged: the column 'variance', the row 'Total'" in run("check", "a.toml").stdout
    assert len(json.loads(run("check", "a.toml", "--json").stdout)["tables"][0]["not_judged"]) == 2
    run("report", "a.toml", "-o", "a.html")
    assert "Not judged" in (tmp_path / "a.html").read_text(encoding="utf-8")


@pytest.mark.parametrize(
    ("expression", "warning"),
    [
        ("Series(pump1, vlave).reliability(t)", "'vlave' is taken as a symbol, a probability, from 0 to 1. Did you"),
        ("Series(pump1, Valve).reliability(t)", "'valve'"),
        ("Series(pump2, valve).reliability(t)", "'pump1'"),
        ("Series(valve, Exponential).reliability(t)", "Exponential(...)"),
        ("Standby(Exponential(lambda), Exponential(lamda)).mttf()", "'lambda'"),
        ("Parallel(valve, n).reliability(t)", "copies=n"),
        ("KOutOfN(1, n, p).reliability()", "copies=n"),
        ("Parallel(valve, p).reliability(t)", ""),
        ("Parallel(valve, m).reliability(t)", ""),
        ("Series(valve, valves).reliability(t)", ""),
        ("mu_1*mu_2*beta*zeta*rate_a*rate_b*mttf*mttr", ""),
    ],
)
def test_slips(run, tmp_path, expression, warning):
    symbols = '[symbols]\nm = "probability"\nvalves = "probability"'
    define = '[define]\npump1 = "Exponential(a)"\nvalve = "Exponential(b)"\nmu_1 = "2*a"'
    (tmp_path / "a.toml").write_text(f'{symbols}\n{define}\n[derive]\nR = "{expression}"')
    done = run("derive", "a.toml")
    assert warning in done.stderr and done.stderr.count("warning: ") == bool(warning) and "symbols: " in done.stdout


def test_a_file_without_its_ending(run, tmp_path):
    (tmp_path / "work").mkdir()
    (tmp_path / "work" / "pump.toml").touch()
    assert "work/pump.toml?" in run("derive", "work/pump").stderr and "example:first" in run("derive", "first").stderr
    assert "no such file" in run("derive", "work/pmup").stderr and not run("derive", "a/b").stderr


@pytest.mark.parametrize("model", ["KOutOfN(2, 3, p)", "Parallel(Exponential(a), 3)", "Standby(Exponential(a), n)"])
def test_a_count_as_a_part(run, model):
    assert "copies=" in run("derive", f"{model}.reliability(t)", status=2).stderr


def test_only_formulas_are_recovered():
    read = parsed(
        r"""
        title = "one\rho\tau of $\beta$"
        source = "\emph{A}"
        [[claim]]
        equals = "\frac{\rho}{2}"
        [[claim_table]]
        text = "k\tan\r\n1\t2"
        columns = { "\rho" = "title" }
        """
    )
    assert (read["title"], read["source"]) == ("one\rho\tau of $\\beta$", r"\emph{A}")
    assert read["claim"][0]["equals"] == r"\frac{\rho}{2}"
    assert read["claim_table"][0] == {"text": "k\tan\r\n1\t2", "columns": {r"\rho": "title"}}


@pytest.mark.skipif(os.name != "posix", reason="the program is a shell script")
def test_other_programs(tmp_path, monkeypatch):
    program = tmp_path / r"Program Files\cc.exe"
    program.write_text("#!/bin/sh\nsleep 60\n")
    program.chmod(0o755)
    for text in (f"{program} -m64", f'"{program}" -m64'):
        monkeypatch.setenv("CC", text)
        assert loading.compiler() == [str(program), "-m64"]
    monkeypatch.setattr(programs, "_SECONDS", 0.05)
    with pytest.raises(LimitError, match="the compiler was stopped"):
        programs.run_program([str(program)], "the compiler")
