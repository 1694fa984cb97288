"""A generated module: planned, laid out by its template, loaded, and tested against mpmath."""

from __future__ import annotations

import math
import textwrap
from collections.abc import Callable, Mapping
from contextlib import suppress
from dataclasses import dataclass, field
from typing import Any

import gmpy2
import sympy as sp

from symcascade.codegen import loading
from symcascade.codegen.exponentials import FIRST_OCTAVE
from symcascade.codegen.plan import Function, Library, Routine
from symcascade.codegen.routes import planned
from symcascade.codegen.spelling import CodePrinter, comment, identifier
from symcascade.core.errors import EvaluationError, InputError, SymcascadeError, suggestion
from symcascade.core.limits import Budget
from symcascade.expressions import nodes
from symcascade.numerics.evaluate import evaluate, relative_gap
from symcascade.numerics.sampling import broken, points
from symcascade.printing.templates import Folder, render
from symcascade.result import Result

TARGETS = {"numpy": "numpy.py.j2", "numba": "numba.py.j2", "c": "c.c.j2", "mpmath": "mpmath.py.j2"}
TOLERANCE, _SMALLEST = 1e-12, 1e-290
_TEST_POINTS, _TEST_WORK = 24, 1e6


@dataclass(frozen=True)
class Accuracy:
    """The worst relative error at the points tested, and at how many of them the code declined with NaN."""

    worst: float
    points: int
    declined: int


@dataclass
class Module:
    target: str
    source: str
    header: str
    functions: dict[str, Function]
    results: Mapping[str, Result]
    _loaded: dict[str, Callable[..., Any]] = field(default_factory=dict)

    def load(self) -> dict[str, Callable[..., Any]]:
        """Each result's function, by the result's name."""
        if not self._loaded:
            functions = list(self.functions.values())
            loaded = (
                loading.from_c(self.source, functions)
                if self.target == "c"
                else loading.from_python(self.source, functions)
            )
            self._loaded = dict(zip(self.functions, loaded, strict=True))
        return self._loaded

    def tested(self) -> dict[str, Accuracy]:
        """Each function against mpmath. One that is wrong is refused."""
        found = {name: _accuracy(self.load()[name], result) for name, result in self.results.items()}
        for name, accuracy in found.items():
            if accuracy.worst > 1000 * TOLERANCE:
                raise EvaluationError(
                    f"the {self.target} code for {name} is off by a relative {accuracy.worst:.1e} in testing, so it "
                    "was not written; try --target mpmath, or narrow the symbols' ranges"
                )
        return found


def _accuracy(function: Callable[..., Any], result: Result) -> Accuracy:
    worst, tried, declined, underflows, spent, scope = -math.inf, 0, 0, 0, 0.0, result.scope
    for point in points(scope, seed=2):
        # Both sides get the very same numbers: short binary fractions, which are doubles and short decimals too.
        point = {s: value if value.is_Integer else _dyadic(value) for s, value in point.items()}
        point |= {s: nodes.replaced(value, point) for s, value in scope.relations.items()}
        if broken(scope, point):
            continue
        try:
            got = float(function(*(float(point[s]) for s in scope.ordered)))
        except (ValueError, ArithmeticError):
            got = math.nan
        underflows += abs(got) < _SMALLEST
        if abs(got) < _SMALLEST and underflows > 3:  # a few such points are enough to catch a false zero
            continue
        budget = Budget(5 * _TEST_WORK)
        true, spent = _true_value(result, point, budget), spent + budget.spent
        if _SMALLEST < abs(true) < 1 / _SMALLEST:
            tried, declined = tried + 1, declined + math.isnan(got)
            worst = (
                worst
                if math.isnan(got)
                else max(worst, relative_gap(gmpy2.mpq(got), true) if math.isfinite(got) else 0)
            )
        if tried == _TEST_POINTS or spent > _TEST_WORK * (1 if tried > 5 else 5):
            break
    return Accuracy(10**worst, tried, declined)


def _true_value(result: Result, point: dict[sp.Symbol, sp.Expr], budget: Budget) -> Any:
    for expr, allowance in ((result.formula, Budget(4e4)), (result.definition, budget)):
        with suppress(SymcascadeError):
            return evaluate(expr, point, 17, allowance, provisional=True).number
    return 0


def _dyadic(value: sp.Rational) -> sp.Rational:
    mantissa, exponent = math.frexp(float(value))
    near_one = 0 < abs(1 - value) < sp.Rational(1, 50)
    bits = 30 if near_one else 8
    return sp.Integer(math.floor(mantissa * 2**bits)) * sp.Integer(2) ** (exponent - bits)


def generate(
    results: Mapping[str, Result],
    target: str,
    *,
    parallel: bool = False,
    templates: Folder = None,
    guard: str = "evaluators",
) -> Module:
    """One function for each result. `guard` names a C header's include guard."""
    if target not in TARGETS:
        hint = suggestion(str(target), TARGETS) or f" The targets are {', '.join(TARGETS)}."
        raise InputError(f"unknown target '{target}'.{hint}")
    if parallel and target != "numba":
        raise InputError("only the numba target can use all cores")
    library, precise, functions = Library(), Library(), dict[str, Function]()
    for name, result in results.items():
        taken = [f.name + ending for f in functions.values() for ending in ("", "_array")]
        functions[name] = planned(identifier(name, target, taken, function=True), result, target, library, precise)
    prefix = "sc_" if target == "c" else "_"
    values = {
        "functions": [_function_view(function, library, target, prefix) for function in functions.values()],
        "library": _library_view(library, [r for f in functions.values() for r in f.routes], target, prefix),
        "precise": _library_view(precise, [r for f in functions.values() for r in f.precise], "mpmath", "_mp_"),
        "parallel": parallel,
        "first_octave": FIRST_OCTAVE,
        "guard": identifier(guard, "c").upper(),
    }
    header = render("c.h.j2", templates, **values) if target == "c" else ""
    return Module(target, render(TARGETS[target], templates, **values), header, functions, results)


def _wrapped(text: str, indent: int) -> str:
    """A long expression on several lines. Only brackets make that legal in Python, so it gets a pair."""
    if len(text) + indent <= 110:
        return text
    lines = textwrap.wrap(text, 106, break_long_words=False, break_on_hyphens=False)
    return "(\n" + "".join(f"        {line}\n" for line in lines) + "    )"


def _routine_view(routine: Routine, target: str, prefix: str) -> dict[str, Any]:
    symbols = [
        *routine.parameters,
        *([routine.variable] if routine.variable else []),
        *(name for name, _ in routine.lines),
    ]
    code = CodePrinter(target, symbols, prefix, reserved=("fixed", "value", "error"))
    used = nodes.free(sp.Tuple(routine.value, routine.error or 0, *(value for _, value in routine.lines)))
    return {
        "name": prefix + routine.name,
        "about": comment(routine.about),
        "variable": routine.variable and code(routine.variable),
        "parameters": [code(symbol) for symbol in routine.parameters],
        "unused": [code(s) for s in (*routine.parameters, routine.variable) if s is not None and s not in used],
        "lines": [(code(name), _wrapped(code(value), len(code(name)) + 14)) for name, value in routine.lines],
        "value": _wrapped(code(routine.value), 14),
        "allowance": "< 1000.0" if routine.backed else "<= 9000.0",
        "error": None if routine.error is None else _wrapped(code(routine.error), 14),
    }


def _library_view(library: Library, routes: list[Routine], target: str, prefix: str) -> dict[str, Any]:
    needed = library.needed_by(routes)

    def literal(value: Any) -> str:
        return str(value) if isinstance(value, int) else f'"{value}"' if target == "mpmath" else repr(float(value))

    tables = {
        prefix + name: textwrap.wrap(", ".join(map(literal, table)), 112, break_on_hyphens=False)
        for name, table in needed.tables.items()
    }
    routines = [_routine_view(routine, target, prefix) for routine in (*needed.routines, *routes)]
    special = "special." in str(routines) or bool(needed.kernels & {"gamma_p", "gamma_q", "beta_i"})
    return {
        "prefix": prefix,
        "kernels": sorted(needed.kernels),
        "tables": tables,
        "routines": routines,
        "special": special,
    }


def _function_view(function: Function, library: Library, target: str, prefix: str) -> dict[str, Any]:
    code = CodePrinter(target, function.arguments, prefix, reserved=())
    arguments = [code(symbol) for symbol in function.arguments]
    first_optional = min((function.arguments.index(s) for s in function.optional), default=len(arguments))
    return {
        "name": function.name,
        "about": [
            line for text in function.about for line in textwrap.wrap(comment(text), 108, subsequent_indent="    ")
        ],
        "arguments": arguments,
        "signature": [name + "=None" * (i >= first_optional) for i, name in enumerate(arguments)],
        "needed": [code(symbol) for symbol in function.arguments if symbol not in function.optional],
        "checks": [code.test(check) for check in function.checks],
        "routes": [prefix + route.name for route in function.routes],
        # With no loop in it, a route may run before the arguments are checked, which lets a compiler vectorise it.
        "branchless": len(function.routes) == 1 and not library.needed_by(function.routes).kernels,
        "precise": ["_mp_" + route.name for route in function.precise],
        # Names for the templates' own variables, which no argument has.
        "local": {name: code.fresh(name) for name in ("value", "i", "count", "out", "valid")},
    }
