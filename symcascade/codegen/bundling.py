"""The text of the kernels that one module needs."""

from __future__ import annotations

import ast
from collections.abc import Iterable, Mapping
from dataclasses import dataclass

from symcascade.codegen import translation
from symcascade.codegen.catalogue import FOLDER, Definition, Dialect, closure, definitions

PRECISE_PREFIX = "_mp_"
POINTWISE_PREFIX = "_scalar_"


@dataclass(frozen=True)
class Bundle:
    source: str
    imports: frozenset[str] = frozenset()


def has_kernel(dialect: Dialect, name: str) -> bool:
    return name in definitions(dialect) or (dialect is Dialect.ARRAYS and name in definitions(Dialect.SCALAR))


def _listed(dialect: Dialect, names: Iterable[str]) -> list[Definition]:
    return [definitions(dialect)[name] for name in names]


def _fallback(kernels: list[str], precise: list[str] | None) -> list[Definition]:
    """What a module over arrays needs besides its own kernels. `precise` is None if it never goes on in mpmath."""
    wanted = _listed(Dialect.ARRAYS, ["over_arrays", *["over_families"] * ("member" in kernels)])
    if precise is not None:
        wanted += _listed(Dialect.ARRAYS, ["in_mpmath"]) + _listed(Dialect.PRECISE, precise)
    return wanted


def _python(wanted: list[Definition], prefixes: Mapping[Dialect, str], compiled: Dialect | None = None) -> Bundle:
    needed = closure(wanted)
    constants, others = [], []
    for definition in needed:
        text = definition.as_python(dict.fromkeys(Dialect, "_") | dict(prefixes))
        if definition.name.isupper():
            constants.append(text)
        elif definition.file.dialect is compiled and isinstance(definition.node, ast.FunctionDef):
            others.append("@_jit\n" + text)
        else:
            others.append(text)
    source = "\n\n\n".join(part for part in ("\n".join(constants), *others) if part)
    return Bundle(source, frozenset(statement for definition in needed for statement in definition.imports))


def for_numpy(kernels: list[str], precise: list[str] | None) -> Bundle:
    borrowed = [name for name in kernels if name not in definitions(Dialect.ARRAYS)]
    own = [name for name in kernels if name not in borrowed] + (["pointwise"] if borrowed else [])
    own += ["held"] if "member" in kernels else []
    wanted = _listed(Dialect.ARRAYS, own) + _listed(Dialect.SCALAR, borrowed) + _fallback(kernels, precise)
    bundle = _python(wanted, {Dialect.SCALAR: POINTWISE_PREFIX, Dialect.PRECISE: PRECISE_PREFIX})
    wrappers = [
        f"def _{name}(*arguments):\n    return _pointwise({POINTWISE_PREFIX}{name}, *arguments)" for name in borrowed
    ]
    return Bundle("\n\n\n".join([bundle.source, *wrappers]), bundle.imports)


def for_numba(kernels: list[str], precise: list[str] | None) -> Bundle:
    wanted = _listed(Dialect.SCALAR, kernels) + _fallback(kernels, precise)
    return _python(wanted, {Dialect.PRECISE: PRECISE_PREFIX}, compiled=Dialect.SCALAR)


def for_mpmath(kernels: list[str], precise: list[str] | None) -> Bundle:
    return _python(_listed(Dialect.PRECISE, ["settled", *kernels]), {})


def for_c(kernels: list[str], precise: list[str] | None) -> Bundle:
    """A C array does not know its length, so `member` is written in C, and not translated."""
    source = translation.translated(closure(_listed(Dialect.SCALAR, [name for name in kernels if name != "member"])))
    if "member" in kernels:
        source = f"{(FOLDER / 'families.c').read_text(encoding='ascii')}\n{source}".rstrip()
    return Bundle(source, frozenset(["#include <math.h>"]))
