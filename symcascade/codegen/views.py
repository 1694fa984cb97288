"""What the templates are given: a plan, spelled out as text for them to lay out."""

from __future__ import annotations

import sys
import textwrap
from typing import Any

import sympy as sp

from symcascade.codegen.catalogue import definitions
from symcascade.codegen.plan import Function, Library, Routine
from symcascade.codegen.rounding import ALLOWANCE, BACKED_ALLOWANCE
from symcascade.codegen.spelling import CodePrinter, comment
from symcascade.codegen.targets import Target
from symcascade.expressions import nodes

View = dict[str, Any]
SCIPY = "from scipy import special"
_WIDTH = 110
# About what stands before an expression on its line, besides a name: the indent and `const double`.
_MARGIN = 14


class Views:
    """The views of one library. `imports` gathers the statements that their text needs."""

    def __init__(self, library: Library, target: Target, prefix: str) -> None:
        self.whole, self.target, self.prefix = library, target, prefix
        self.imports: set[str] = set()

    def _note(self, code: CodePrinter) -> None:
        if "special" in code.borrowed:
            self.imports.add(SCIPY)

    def routine(self, routine: Routine) -> View:
        inputs = [*routine.parameters, *([routine.variable] if routine.variable else [])]
        symbols = [*inputs, *(name for name, _ in routine.lines)]
        code = CodePrinter(self.target, symbols, self.prefix, reserved=("fixed", "value", "error"))
        code.families = routine.families
        used = nodes.free(sp.Tuple(*routine.expressions))
        view = {
            "name": self.prefix + routine.name,
            "about": comment(routine.about),
            "variable": routine.variable and code(routine.variable),
            "parameters": [code(symbol) for symbol in routine.parameters],
            "families": [code(symbol) for symbol in routine.families],
            "unused": [code(symbol) for symbol in inputs if symbol not in used],
            "lines": [(code(name), _wrapped(code(value), len(code(name)))) for name, value in routine.lines],
            "value": _wrapped(code(routine.value)),
            "allowance": f"<= {BACKED_ALLOWANCE if routine.backed else ALLOWANCE}",
            "error": None if routine.error is None else _wrapped(code(routine.error)),
        }
        self._note(code)
        return view

    def library(self, needed: Library, routes: list[Routine]) -> View:
        tables = {}
        for name, table in needed.tables.items():
            entries = map(str if table.indices else self.target.syntax.entry, table.values)
            tables[self.prefix + name] = textwrap.wrap(", ".join(entries), _WIDTH, break_on_hyphens=False)
        return {
            "prefix": self.prefix,
            "kernels": sorted(needed.kernels),
            "tables": tables,
            "indices": [self.prefix + name for name, table in needed.tables.items() if table.indices],
            "routines": [self.routine(routine) for routine in (*needed.routines, *routes)],
            "special": SCIPY in self.imports,
        }

    def function(self, function: Function, precise_prefix: str) -> View:
        code = CodePrinter(self.target, function.arguments, self.prefix)
        arguments, code.families = [code(symbol) for symbol in function.arguments], function.families
        required = min(
            (function.arguments.index(s) for s in (*function.optional, *function.counted)), default=len(arguments)
        )
        paragraphs = [textwrap.wrap(comment(text), _WIDTH - 2, subsequent_indent="    ") for text in function.about]
        kernels = [definitions(self.target.dialect).get(name) for name in self.whole.needed_by(function.routes).kernels]
        view = {
            "name": function.name,
            "about": [line for paragraph in paragraphs for line in paragraph],
            "arguments": arguments,
            "signature": arguments[:required] + [f"{name}=None" for name in arguments[required:]],
            "needed": [code(symbol) for symbol in function.arguments if symbol not in function.optional],
            "families": [code(symbol) for symbol in function.families],
            "places": [function.arguments.index(symbol) for symbol in function.families],
            "counted": [(code(size), code(family), more) for size, (family, more) in function.counted.items()],
            "checks": [code.test(check) for check in function.checks],
            "routes": [self.prefix + route.name for route in function.routes],
            # With no loop in it, a route may run before the arguments are checked, which lets a compiler vectorise it.
            "branchless": len(function.routes) == 1 and all(kernel and not kernel.loops for kernel in kernels),
            "precise": [precise_prefix + route.name for route in function.precise],
            # Names for the templates' own variables, which no argument has.
            "local": {name: code.fresh(name) for name in ("value", "i", "count", "out", "valid")},
        }
        self._note(code)
        return view


def import_block(statements: set[str]) -> str:
    """Those of the standard library first, as is the custom.

    >>> import_block({"import numpy as np", "import math"})
    'import math\\n\\nimport numpy as np'
    """
    ordered = sorted(statements, key=lambda statement: statement.split()[1])
    standard = [statement for statement in ordered if statement.split()[1] in sys.stdlib_module_names]
    others = [statement for statement in ordered if statement not in standard]
    return "\n\n".join("\n".join(group) for group in (standard, others) if group)


def _wrapped(text: str, indent: int = 0) -> str:
    """A long expression on several lines. Only brackets make that legal in Python, so it gets a pair."""
    if len(text) + indent + _MARGIN <= _WIDTH:
        return text
    lines = textwrap.wrap(text, _WIDTH - 4, break_long_words=False, break_on_hyphens=False)
    return "(\n" + "".join(f"        {line}\n" for line in lines) + "    )"
