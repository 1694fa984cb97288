"""symcascade derive."""

from __future__ import annotations

import re
import shutil
import sys
from collections.abc import Iterator
from pathlib import Path
from typing import Any

import sympy as sp

from symcascade.cli.common import COLOURS, pairs, print_json, printable, say, status, working
from symcascade.core import limits
from symcascade.core.errors import InputError
from symcascade.core.listings import keys_of, lines_of
from symcascade.core.verdicts import HOLDING, Simulation
from symcascade.derivation import Derivation
from symcascade.derivation.conditions import condition_texts
from symcascade.derivation.display import display_of, plain_text
from symcascade.derivation.forms import form_of
from symcascade.derivation.modules import is_in_modules
from symcascade.derivation.points import point_in, simulation_of, value_of
from symcascade.derivation.remainders import error_in_words, is_an_expansion, is_approximate
from symcascade.derivation.steps import displayed_steps, plain_lines, preamble, ranges_text
from symcascade.derivation.telling import algebra_steps
from symcascade.documents import macros
from symcascade.documents.document import open_target
from symcascade.documents.special_cases import Case, equations, special_case
from symcascade.documents.tables import check_symbols
from symcascade.evaluation.values import lack, missing
from symcascade.expressions import nodes
from symcascade.files import write_files
from symcascade.numerics.evaluate import decimal
from symcascade.printing.plain import plain
from symcascade.printing.templates import render
from symcascade.result import result_of

_SHOWN_CONDITIONS, _SHOWN_SYMBOLS = 12, 24


def run(
    target: str,
    latex: bool,
    steps: bool,
    at: tuple[str, ...],
    digits: int,
    expand: bool | None,
    width: float,
    as_json: bool,
    templates: Path | None,
    simulate: bool,
    samples: int,
    seed: int,
    output: Path | None,
    prefix: str,
) -> int:
    if digits < 1:
        raise InputError(f"--digits must be at least 1, not {digits}")
    limits.within(digits, limits.DIGITS, "the number of digits", "ask for fewer")
    _check_output(output, prefix, as_json or steps)
    given, entries, outputs = pairs(at, "--at"), list[dict[str, Any]](), []
    with working("deriving") as progress:
        document = open_target(target)
        results = document.results() or document.derivations()
        derivations = {name: result for name, result in results.items() if isinstance(result, Derivation)}
        check_symbols(derivations, list(given))
        _require_a_definite_law(list(derivations.values()) if given else [])
        names, written = macros.macro_names(list(document.derivations()), prefix) if output else {}, []
        for name, result in results.items():
            progress(name)
            if not isinstance(result, Derivation):
                entries.append({"name": name, **keys_of(result)})
                outputs.append([[("% " * latex + line)] for line in [name, *(f"  {row}" for row in lines_of(result))]])
                continue
            with document.at(f"[derive] {name}"):
                case = special_case(result, given)
                result = case.derivation
                entry = _entry(name, result, case.rest, digits, expand, steps and as_json, as_text=as_json or not latex)
                entry |= _case_keys(case) | ({"remarks": list(told)} if (told := result_of(result).remarks) else {})
                if simulate:
                    entry["simulation"] = _simulation(result, case.rest, samples, seed)
                if output:
                    written.append({"macro": names[name], **_macros(entry, case, expand, width, templates)})
                elif as_json:
                    entry["latex"] = result.latex(expand=expand, templates=templates)
                elif latex:
                    outputs.append([[_latex(entry, result, steps, expand, width, templates, case)]])
                else:
                    outputs.append(list(_terminal(entry, result, steps, expand)))
                entries.append(entry)
    if output:
        inputs = [*document.inputs, *(templates.iterdir() if templates else [])]
        write_files({output: render("macros.tex.j2", templates, results=written)}, inputs)
        outputs = [[[_defined(one)] for one in written]]
        _warn(entries)
    if as_json:
        print_json({"results": entries})
    for position, lines in enumerate(outputs if not as_json else []):
        for line in [[""]] * bool(position) + lines:
            say(*line)
    return status(entry.get("verified", "") for entry in entries)


def _check_output(output: Path | None, prefix: str, is_printed: bool) -> None:
    if output is None and prefix:
        raise InputError("--prefix goes with -o")
    if output and is_printed:
        raise InputError("-o writes LaTeX macros, so it does not go with --json or --steps")
    if output:
        macros.check_destination(output)


def _case_keys(case: Case) -> dict[str, Any]:
    found = {"special_case": equations(case.put), "left_general": case.obstacle}
    return {key: value for key, value in found.items() if value}


def _case_lines(entry: dict[str, Any]) -> Iterator[str]:
    yield from entry.get("remarks", ())
    if "special_case" in entry:
        yield f"in the special case {', '.join(entry['special_case'])}"
    if "left_general" in entry:
        yield f"the values are not put into this formula: {entry['left_general']}"


def _macros(
    entry: dict[str, Any], case: Case, expand: bool | None, width: float, templates: Path | None
) -> dict[str, Any]:
    point = point_in(result_of(case.derivation).scope, case.rest) if entry["value"] else {}
    at = equations(case.put | point, tex=True)
    return {
        "comments": list(map(printable, _comments(entry, case.derivation))),
        "verdict": entry["verified"],
        "holds": entry["verified"] in HOLDING,
        "bodies": macros.bodies(case.derivation, entry["value"], at, expand, width, templates),
    }


def _defined(result: dict[str, Any]) -> str:
    return " ".join(f"\\{result['macro']}{ending}" for ending in result["bodies"])


def _warn(entries: list[dict[str, Any]]) -> None:
    """Nobody reads the comments in a file of macros."""
    for entry in (entry for entry in entries if "verified" in entry):
        doubts = [f"the values are not put in: {entry['left_general']}"] if "left_general" in entry else []
        if entry["verified"] not in HOLDING:
            doubts.append(f"NOT verified: {entry['verified']} ({entry['verified_by']}); LaTeX will say so at each use")
        if entry["value"] and not entry["certified"]:
            doubts.append(f"the value is {_standing(entry)}")
        for doubt in doubts:
            print(printable(f"{entry['name']}: {doubt}"), file=sys.stderr)


def _require_a_definite_law(derivations: list[Derivation]) -> None:
    """Values are of no use if every result is about an arbitrary law."""
    laws = [result.scope.laws & nodes.free(result.formula) for result in map(result_of, derivations)]
    if laws and all(laws):
        raise InputError(lack(result_of(derivations[0]).scope, sorted(laws[0], key=str)))


def _entry(
    name: str, result: Derivation, given: dict[str, str], digits: int, expand: bool | None, steps: bool, as_text: bool
) -> dict[str, Any]:
    point = point_in(
        result_of(result).scope,
        {symbol: value for symbol, value in given.items() if result_of(result).scope.takes(symbol)},
    )
    formula, absent = plain_text(result_of(result), expand) if as_text else "", missing(result_of(result), point)
    found = None if absent else value_of(result_of(result), point, digits)
    verification = result.verify()
    entry = {
        "name": name,
        "formula": formula,
        "latex": "",
        "closed_form": result.closed_form,
        "conditions": result.conditions,
        "verified": verification.verdict,
        "verified_by": verification.by + (f": {verification.counterexample}" if verification.counterexample else ""),
        "value": found and decimal(found.number, digits).removesuffix(".0"),
        "symbols": result.symbols,
        "needs": [symbol.name for symbol in absent] if given else [],
        "independent": verification.independent,
        "certified": found and found.certified,
    }
    return entry | ({"steps": [{"text": s.text, "latex": s.latex()} for s in result.steps]} if steps else {})


def _standing(entry: dict[str, Any]) -> str:
    return "certified" if entry["certified"] else "not certified: its digits are checked, and not proved"


def _simulation(result: Derivation, given: dict[str, str], samples: int, seed: int) -> dict[str, Any]:
    at = {symbol: value for symbol, value in given.items() if result_of(result).scope.takes(symbol)}
    run = simulation_of(result_of(result), at, samples, seed)
    return {"estimate": run.estimate, "standard_error": run.standard_error, "samples": samples, "seed": seed}


def _simulation_text(entry: dict[str, Any]) -> str:
    run = entry["simulation"]
    found = Simulation(run["estimate"], run["standard_error"])
    return f"simulation: {found} ({run['samples']:,} runs, seed {run['seed']})"


def _latex(
    entry: dict[str, Any],
    result: Derivation,
    steps: bool,
    expand: bool | None,
    width: float,
    templates: Path | None,
    case: Case,
) -> str:
    if steps:
        shown = displayed_steps(result_of(result), width, expand)
    else:
        shown = [{"text": "", "display": display_of(result_of(result), expand, width)}]
    conditions = [*equations(case.put, tex=True), *condition_texts(result_of(result), tex=True)]
    comments = _comments(entry, result)
    return render("result.tex.j2", templates, comments=comments, steps=shown, conditions=conditions).rstrip()


def _cautions(result: Derivation) -> list[str]:
    return list(dict.fromkeys(measure.caution for measure in result_of(result).measures if measure.caution))


def _comments(entry: dict[str, Any], result: Derivation) -> list[str]:
    comments = [
        f"{entry['name']}: {result_of(result).source()}",
        f"verified: {entry['verified']} ({entry['verified_by']})",
        *_cautions(result),
        *_case_lines(entry),
    ]
    if not result.closed_form and not is_in_modules(result_of(result).formula):
        comments.append("no closed form was found")
    if entry["value"]:
        comments.append(f"value: {entry['value']} ({_standing(entry)})")
    if "simulation" in entry:
        comments.append(_simulation_text(entry))
    return [" ".join(comment.split()) for comment in comments]


def wrapped(formula: str, indent: int) -> str:
    """Broken before a plus or minus sign, with as few brackets open as can be."""
    room = (shutil.get_terminal_size().columns if sys.stdout.isatty() else 100) - indent - 2
    lines, start = [], 0
    while len(formula) - start > room:
        window, depth, breaks = formula[start : start + room], 0, []
        for mark in re.finditer(r"[()]| [-+] |(?<=,) ", window):
            depth += {"(": 1, ")": -1}.get(mark[0], 0)
            breaks += [(depth, -mark.start())] * (mark[0][0] == " " and mark.start() > room // 3)
        end = start - min(breaks)[1] if breaks else formula.find(" ", start + room)
        if end < 0:
            break
        lines.append(formula[start:end])
        start = end + 1
    return ("\n" + " " * indent).join([*lines, formula[start:]])


def _terminal(entry: dict[str, Any], result: Derivation, steps: bool, expand: bool | None) -> Iterator[list[Any]]:
    yield [(entry["name"], "bold"), (f"  {result_of(result).source()}", "dim")]
    if steps:
        yield from ([f"  {text}"] for text in preamble(result_of(result)))
        *earlier, last = algebra_steps(result_of(result))
        for stage in earlier:
            yield [f"  {stage.text}"]
            indent = "  " if stage.form is not None else "    "
            yield from ([indent + wrapped(line, len(indent) + 2)] for line in plain_lines(stage, result.symbols))
        yield [f"  {last.text}"]
    named, meanings = form_of(result_of(result)).with_names() if expand is None else (None, {})
    is_named = meanings or (named is not None and is_in_modules(result_of(result).formula))
    formula = plain(named, result.symbols) if is_named else entry["formula"]
    yield [f"  {'≈' if is_approximate(result_of(result)) else '='} {wrapped(formula, 4)}"]
    yield from ([f"  where {name} = {wrapped(plain(meaning), 4)}"] for name, meaning in meanings.items())
    if is_an_expansion(result_of(result)) and not steps:
        yield [f"  {error_in_words(result_of(result))}"]
    yield from ([(f"  {text}", "yellow")] for text in _cautions(result))
    yield from ([f"  {line}"] for line in _case_lines(entry))
    if not result.closed_form and not steps and not is_in_modules(result_of(result).formula):
        yield [("  no closed form was found; this is the exact result", "yellow")]
    if not steps and (ranges := ranges_text(result_of(result).scope, _SHOWN_SYMBOLS)):
        yield [(f"  symbols: {wrapped(ranges, 4)}", "dim")]
    if conditions := entry["conditions"]:
        more = len(conditions) - _SHOWN_CONDITIONS
        yield [f"  provided that {'; '.join(conditions[:_SHOWN_CONDITIONS])}" + f"; and {more} more" * (more > 0)]
    if entry["value"] is not None:
        yield [
            "  value: ",
            (entry["value"], "bold"),
            (f" ({_standing(entry)})", "dim" if entry["certified"] else "yellow"),
        ]
    elif entry["needs"] and result_of(result).scope.laws:
        yield [f"  {lack(result_of(result).scope, list(map(sp.Symbol, entry['needs'])))}"]
    elif entry["needs"]:
        yield [f"  for a value, give {', '.join(entry['needs'])} too"]
    if "simulation" in entry:
        yield [f"  {_simulation_text(entry)}"]
    word = "verified" if result.verify() else "NOT verified"
    yield [(f"  {word}: {entry['verified']}", COLOURS[entry["verified"]]), f" ({entry['verified_by']})"]
