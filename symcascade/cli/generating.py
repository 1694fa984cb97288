"""symcascade codegen."""

from __future__ import annotations

import sys
from pathlib import Path

from symcascade.cli.common import printable, status, working
from symcascade.codegen import generate
from symcascade.codegen.loading import compiler
from symcascade.codegen.module import TOLERANCE, Accuracy
from symcascade.core.errors import InputError
from symcascade.core.files import write_files
from symcascade.documents.document import open_target


def run(target: str, language: str, output: Path | None, parallel: bool, templates: Path | None) -> int:
    if language == "c" and output is not None and output.suffix == ".h":
        raise InputError("name the .c file; its header is written beside it")
    with working("generating") as progress:
        document = open_target(target)
        results = {name: derivation._result for name, derivation in document.derivations().items()}
        module = generate(
            results, language, parallel=parallel, templates=templates, guard=output.stem if output else "evaluators"
        )
        progress("and testing")
        tested = module.tested() if language != "c" or compiler() else dict.fromkeys(results, Accuracy(0, 0, 0))
    if output is None:
        print(module.source, end="")
    else:
        write_files(
            {output: module.source} | ({output.with_suffix(".h"): module.header} if module.header else {}),
            document.inputs,
        )
    for name, accuracy in tested.items():
        print(printable(f"{module.functions[name].name}: {_summary(accuracy)}"), file=sys.stderr)
    return status("undecided" for accuracy in tested.values() if accuracy.points == accuracy.declined)


def _summary(accuracy: Accuracy) -> str:
    if accuracy.points == accuracy.declined:
        return "NOT tested: no value could be compared with mpmath" + (
            "" if compiler() else ", or no C compiler was found"
        )
    text = f"worst relative error {accuracy.worst:.1e} against mpmath, at {accuracy.points - accuracy.declined} points"
    text += f", which is above the target of {TOLERANCE:g}" * (accuracy.worst > TOLERANCE)
    return text + f"; at {accuracy.declined} more it gave NaN" * bool(accuracy.declined)
