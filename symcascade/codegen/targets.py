"""One record for each target: its template, its syntax, its kernels, and how its code is loaded."""

from __future__ import annotations

from collections.abc import Callable, Mapping
from dataclasses import dataclass, replace
from typing import Any

import sympy as sp

from symcascade.codegen import bundling, loading, names, translation
from symcascade.codegen.catalogue import Dialect
from symcascade.core.errors import InputError, suggestion
from symcascade.printing.printer import digits

# Python refuses to read a longer integer in some settings, so mpmath is given it as text.
_LONGEST_LITERAL = 10**300


@dataclass(frozen=True, kw_only=True)
class Syntax:
    """How a language spells what is not a function of the vocabulary. {0}, {1} and {2} are the operands."""

    identifier: Callable[..., str]
    number: Callable[[sp.Expr], str]
    entry: Callable[[Any], str]  # a number in a table
    constants: Mapping[sp.Expr, str]  # infinity, NaN, and any that is not to be written as a number
    sqrt: str
    power: str
    cases: str  # of a gap, the value where that is negative, and the value elsewhere
    vector: Callable[[list[str]], str]
    counts_vectors: bool = False  # a kernel is passed the length of a vector, where it needs it
    # A vector that holds families beside numbers, if that is written otherwise. Each item says which it is.
    slots: Callable[[list[tuple[str, bool]]], str] | None = None
    declares_first: bool = False  # a function must stand before its callers
    both: str = " & "
    either: str = " | "


@dataclass(frozen=True, kw_only=True)
class Target:
    name: str
    template: str
    header: str | None = None  # the template of a file that goes beside the source
    syntax: Syntax
    library: str  # the key of its spellings in the functions' records
    dialect: Dialect
    bundle: Callable[[list[str], list[str] | None], bundling.Bundle]
    prefix: str = "_"  # marks the names that are private to the module
    falls_back: bool = False  # it goes on in mpmath where doubles cannot serve
    parallel: bool = False
    load: Callable[[str, loading.Signature], Callable[..., Any]] = loading.from_python
    loadable: Callable[[], bool] = lambda: True

    @property
    def precise(self) -> bool:
        return self.dialect is Dialect.PRECISE


TARGETS: dict[str, Target] = {}


def enrol(target: Target) -> Target:
    TARGETS[target.name] = target
    return target


def target_named(name: str) -> Target:
    if name not in TARGETS:
        hint = suggestion(str(name), TARGETS) or f" The targets are {', '.join(TARGETS)}."
        raise InputError(f"unknown target '{name}'.{hint}")
    return TARGETS[name]


def _double(number: sp.Expr) -> str:
    value = float(number)
    return repr(value) if abs(value) < float("inf") else "(1e308 * 10.0)" if value > 0 else "(-1e308 * 10.0)"


def _multiprecision(number: sp.Expr) -> str:
    if not number.is_Rational:
        return f'mp.mpf("{number}")'
    top, bottom = (str(n) if abs(n) < _LONGEST_LITERAL else f'"{digits(n)}"' for n in (number.p, number.q))
    if number.q == 1:
        return f"mp.mpf({top})"
    return f"(mp.mpf({top}) / {bottom if number.q < _LONGEST_LITERAL else f'mp.mpf({bottom})'})"


def _tuple(items: list[str]) -> str:
    return f"({items[0]},)" if len(items) == 1 else f"({', '.join(items)})"


def _slots(items: list[tuple[str, bool]]) -> str:
    slots = (f"{{.{'family' if is_family else 'number'} = {text}}}" for text, is_family in items)
    return f"(const double *)(const sc_slot[]){{{', '.join(slots)}}}"


_PYTHON = Syntax(
    identifier=names.in_python,
    number=_double,
    entry=lambda value: repr(float(value)),
    constants={sp.oo: "math.inf", sp.nan: "math.nan"},
    sqrt="math.sqrt({0})",
    power="math.pow({0}, {1})",
    cases="({1} if {0} < 0 else {2})",
    vector=_tuple,
)

NUMPY = enrol(
    Target(
        name="numpy",
        template="numpy.py.j2",
        syntax=replace(
            _PYTHON,
            constants={sp.oo: "np.inf", sp.nan: "np.nan"},
            sqrt="np.sqrt({0})",
            power="np.power({0}, {1})",
            cases="np.where({0} < 0, {1}, {2})",
        ),
        library="numpy",
        dialect=Dialect.ARRAYS,
        bundle=bundling.for_numpy,
        falls_back=True,
    )
)

NUMBA = enrol(
    Target(
        name="numba",
        template="numba.py.j2",
        syntax=_PYTHON,
        library="numba",
        dialect=Dialect.SCALAR,
        bundle=bundling.for_numba,
        falls_back=True,
        parallel=True,
    )
)

C = enrol(
    Target(
        name="c",
        template="c.c.j2",
        header="c.h.j2",
        syntax=replace(
            _PYTHON,
            identifier=names.in_c,
            constants={sp.oo: "INFINITY", sp.nan: "NAN"},
            sqrt="sqrt({0})",
            power="pow({0}, {1})",
            cases="({0} < 0 ? {1} : {2})",
            vector=lambda items: f"(const double[]){{{', '.join(items) or 0}}}",
            counts_vectors=True,
            slots=_slots,
            declares_first=True,
        ),
        library="c",
        dialect=Dialect.SCALAR,
        bundle=bundling.for_c,
        prefix=translation.PREFIX,
        load=loading.from_c,
        loadable=lambda: loading.compiler() is not None,
    )
)

MPMATH = enrol(
    Target(
        name="mpmath",
        template="mpmath.py.j2",
        syntax=replace(
            _PYTHON,
            number=_multiprecision,
            entry=lambda value: f'"{value}"',
            constants={sp.oo: "mp.inf", sp.nan: "mp.nan", sp.pi: "mp.pi", sp.E: "mp.e", sp.EulerGamma: "mp.euler"},
            sqrt="mp.sqrt({0})",
            power="mp.power({0}, {1})",
            both=" and ",
            either=" or ",
        ),
        library="mpmath",
        dialect=Dialect.PRECISE,
        bundle=bundling.for_mpmath,
    )
)
