"""What is promised to keep working. Lines may be added to golden/interface.txt, and none may change."""

import ast
import inspect
import json
from dataclasses import fields, is_dataclass
from pathlib import Path

import pytest

import symcascade
from symcascade.cli import main
from symcascade.notation.functions import FUNCTIONS
from symcascade.notation.interpreter import VOCABULARY


def signature(function):
    bare = [p.replace(annotation=p.empty) for p in inspect.signature(function).parameters.values() if p.name != "self"]
    return str(inspect.Signature(bare))


def interface():
    for name in symcascade.__all__:
        entry = getattr(symcascade, name)
        if not isinstance(entry, type):
            yield name + signature(entry)
            continue
        yield name + (signature(entry.__init__) if name in VOCABULARY else "")
        members = {f.name: None for f in fields(entry)} if is_dataclass(entry) else {}
        for member, value in (members | dict(inspect.getmembers(entry))).items():
            if not member.startswith("_") and not hasattr(ValueError, member):
                yield f"{name}.{member}" + (signature(value) if inspect.isfunction(value) else "")
    yield from (f"function {name}" for name in FUNCTIONS)
    for name, command in main.commands.items():
        yield from (
            f"command {name} {flag}"
            for parameter in command.params
            for flag in parameter.opts + parameter.secondary_opts
        )


def test_public_names_signatures_and_flags():
    assert sorted(interface()) == (Path(__file__).parent / "golden" / "interface.txt").read_text().splitlines()


def parameters(line):
    """The names that a call may give by position, each with its default; those by keyword; and the name of *args."""
    arguments = ast.parse(f"def f({line.partition('(')[2]}: pass").body[0].args
    defaults = [None] * (len(arguments.args) - len(arguments.defaults)) + arguments.defaults

    def paired(names, values):
        return [(name.arg, value and ast.unparse(value)) for name, value in zip(names, values, strict=True)]

    starred = bool(arguments.vararg), bool(arguments.kwarg)
    return paired(arguments.args, defaults), paired(arguments.kwonlyargs, arguments.kw_defaults), starred


def still_holds(old, new):
    """Whether a line is unchanged, or has only gained optional arguments after its own."""
    if "(" not in old or "(" not in new:
        return old == new
    (*before, was_starred), (*after, starred) = parameters(old), parameters(new)
    if starred != was_starred or (starred[0] and before[0] != after[0]):
        return False
    return all(
        now[: len(then)] == then and all(default is not None for _, default in now[len(then) :])
        for then, now in zip(before, after, strict=True)
    )


def test_the_interface_of_the_first_release_still_holds():
    now = {line.partition("(")[0]: line for line in interface()}
    released = (Path(__file__).parent / "golden" / "interface-0.1.0.txt").read_text().splitlines()
    assert [line for line in released if not still_holds(line, now.get(line.partition("(")[0], ""))] == []


@pytest.mark.parametrize(
    ("old", "new", "holds"),
    [
        ("f(a, b=1)", "f(a, b=1, c=None, *, d=2)", True),
        ("f(*parts, n=None)", "f(*parts, n=None, m=0)", True),
        ("f(a, b=1)", "f(a, c=0, b=1)", False),
        ("f(a, b=1)", "f(a, b=2)", False),
        ("f(a)", "f(a, b)", False),
        ("f(a)", "f(a, *, b)", False),
        ("f(*parts)", "f(k=1, *parts)", False),
        ("f(a, **at)", "f(a)", False),
        ("f(a)", "", False),
    ],
)
def test_what_counts_as_the_same_interface(old, new, holds):
    assert still_holds(old, new) == holds


def test_one_vocabulary():
    assert set(VOCABULARY) <= set(symcascade.__all__)


def test_json_keys(run):
    (result,) = json.loads(run("derive", "1/a", "--json", "--steps").stdout)["results"]
    released = "name formula latex closed_form conditions verified verified_by value symbols needs"
    assert " ".join(result) == f"{released} independent certified steps"
    report = json.loads(run("check", "example:first", "--json", status=1).stdout)
    assert " ".join(report) == "claims tables"
    assert " ".join(report["claims"][0]) == "id verdict read_as counterexample hints reason steps certified conditions"
    assert " ".join(report["claims"][0]["counterexample"]) == "at claimed derived"
