"""A generated module: planned, laid out by its template, and loaded."""

from __future__ import annotations

from collections.abc import Callable, Mapping
from dataclasses import dataclass, replace
from pathlib import Path
from typing import Any

from symcascade.codegen import names
from symcascade.codegen.bundling import PRECISE_PREFIX
from symcascade.codegen.kernels.constants import FIRST_OCTAVE
from symcascade.codegen.loading import Compiled, Signature
from symcascade.codegen.plan import Function, Library
from symcascade.codegen.routes import planned
from symcascade.codegen.selftest import Accuracy, accuracy
from symcascade.codegen.spelling import CodePrinter
from symcascade.codegen.targets import MPMATH, NUMPY, TARGETS, Target, target_named
from symcascade.codegen.views import SCIPY, View, Views, import_block
from symcascade.core.errors import EvaluationError, InputError
from symcascade.printing.templates import Folder, render
from symcascade.result import Result


@dataclass
class Module:
    target: Target
    source: str
    header: str
    functions: dict[str, Function]
    results: Mapping[str, Result]

    def load(self) -> dict[str, Callable[..., Any]]:
        """Each result's function, by the result's name."""
        return {name: Compiled(self.target.load, self.source, _signature(f)) for name, f in self.functions.items()}

    def tested(self) -> dict[str, Accuracy]:
        """Each function against mpmath. One that is wrong is refused."""
        found = {
            name: accuracy(function, self.results[name], self.functions[name].arguments)
            for name, function in self.load().items()
        }
        for name, tested in found.items():
            if tested.wrong:
                raise EvaluationError(
                    f"the {self.target.name} code for {name} is off by a relative {tested.worst:.1e} in testing, so it "
                    "was not written; try --target mpmath, or narrow the symbols' ranges"
                )
        return found


def _signature(function: Function) -> Signature:
    code = CodePrinter(NUMPY, function.arguments, NUMPY.prefix)
    arguments, optional = tuple(map(code, function.arguments)), frozenset(map(code, function.optional))
    counted = tuple((code(size), code(family), more) for size, (family, more) in function.counted.items())
    places = tuple(map(function.arguments.index, function.families))
    return Signature(function.name, arguments, optional, "\n".join(function.about), places, counted)


def generate(
    results: Mapping[str, Result],
    target: str,
    *,
    parallel: bool = False,
    templates: Folder = None,
    guard: str = "evaluators",
    in_doubles_only: bool = False,
) -> Module:
    """One function for each result. `guard` names a C header's include guard.

    `in_doubles_only` leaves as NaN the points that would go on in mpmath.
    """
    chosen = replace(target_named(target), falls_back=False) if in_doubles_only else target_named(target)
    if parallel and not chosen.parallel:
        able = " or ".join(name for name, other in TARGETS.items() if other.parallel)
        raise InputError(f"only the {able} target can use all cores")
    library, precise, functions = Library(), Library(), dict[str, Function]()
    for name, result in results.items():
        unused = _function_name(name, chosen, {function.name for function in functions.values()})
        functions[name] = planned(unused, result, chosen, library, precise)
    values = _views(list(functions.values()), chosen, library, precise)
    values |= {"parallel": parallel, "first_octave": FIRST_OCTAVE, "guard": names.in_c(guard).upper()}
    header = render(chosen.header, templates, **values) if chosen.header else ""
    return Module(chosen, _source(chosen, templates, values), header, functions, results)


def _function_name(name: str, target: Target, others: set[str]) -> str:
    """A result has a second function in C, whose name ends in _array."""
    taken = others | {f"{other}_array" for other in others}
    name = target.syntax.identifier(name, function=True)
    while name in taken or f"{name}_array" in taken:
        name += "_"
    return name


def _views(functions: list[Function], target: Target, library: Library, precise: Library) -> View:
    routes = [route for function in functions for route in function.routes]
    precise_routes = [route for function in functions for route in function.precise]
    needed = library.needed_by(routes, [check for function in functions for check in function.checks])
    precise_needed = precise.needed_by(precise_routes)
    bundle = target.bundle(sorted(needed.kernels), sorted(precise_needed.kernels) if precise_routes else None)
    views = Views(library, target, target.prefix)
    views.imports |= bundle.imports
    return {
        "functions": [views.function(function, PRECISE_PREFIX) for function in functions],
        "library": views.library(needed, routes),
        "precise": Views(precise, MPMATH, PRECISE_PREFIX).library(precise_needed, precise_routes),
        "kernels": bundle.source,
        "imports": lambda *own: import_block(views.imports | set(own)),
        # For a template that writes its own imports, and knows only of these.
        "further_imports": import_block(views.imports - {"import numpy as np", "import mpmath", SCIPY}),
    }


def _source(target: Target, templates: Folder, values: View) -> str:
    """The kernels must match the plan that calls them, so copies of them in a folder of templates are not used."""
    source = render(target.template, templates, **values)
    copied = templates is not None and Path(templates, "kernels", target.template).is_file()
    if not copied or values["kernels"] in source:
        return source
    without = {part: values[part] | {"kernels": []} for part in ("library", "precise")}
    source = render(target.template, templates, **values | without)
    kernels = render("kernels/source.j2", None, **values)
    return f"{kernels.lstrip()}\n{source}" if target.syntax.declares_first else source + kernels
