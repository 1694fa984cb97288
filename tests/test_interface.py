"""What is promised to keep working. Lines may be added to golden/interface.txt, and none may change."""

import inspect
import json
from dataclasses import fields, is_dataclass
from pathlib import Path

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


def test_one_vocabulary():
    assert set(VOCABULARY) <= set(symcascade.__all__)


def test_json_keys(run):
    (result,) = json.loads(run("derive", "1/a", "--json", "--steps").stdout)["results"]
    assert (
        " ".join(result) == "name formula latex closed_form conditions verified verified_by value symbols needs steps"
    )
    report = json.loads(run("check", "example:first", "--json", status=1).stdout)
    assert " ".join(report) == "claims tables"
    assert " ".join(report["claims"][0]) == "id verdict read_as counterexample hints reason steps"
    assert " ".join(report["claims"][0]["counterexample"]) == "at claimed derived"
