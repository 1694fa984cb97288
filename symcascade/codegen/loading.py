"""Loading generated source, by way of a temporary file as any module or library is loaded."""

from __future__ import annotations

import ctypes
import importlib.util
import inspect
import os
import shutil
import tempfile
from collections.abc import Callable
from dataclasses import dataclass
from functools import lru_cache, update_wrapper
from pathlib import Path
from types import ModuleType
from typing import Any

from symcascade.core.errors import InputError
from symcascade.core.programs import run_program, words_of

_FLAGS = ["-std=c99", "-O3", "-fno-math-errno", "-fno-trapping-math", "-ffp-contract=fast", "-shared", "-fPIC"]
# So many modules stay loaded, for their other functions and for copies that arrive by pickle.
_REMEMBERED = 16
# So many points go to C at once, which bounds the memory that broadcasting takes.
_CHUNK = 1 << 16


@dataclass(frozen=True)
class Signature:
    """A generated function as Python calls it."""

    name: str
    arguments: tuple[str, ...]
    optional: frozenset[str]
    about: str
    # The places of the families, and each size that one's length gives, with what is added to that length.
    places: tuple[int, ...] = ()
    counted: tuple[tuple[str, str, int], ...] = ()


class Compiled:
    """A generated function, ready to call. It pickles as its source, which is loaded again where it is unpickled."""

    def __init__(self, load: Callable[[str, Signature], Callable[..., Any]], source: str, signature: Signature) -> None:
        self._recipe = load, source, signature
        self._function = load(source, signature)
        update_wrapper(self, self._function)

    def __call__(self, /, *args: Any, **keywords: Any) -> Any:
        return self._function(*args, **keywords)

    def __reduce__(self) -> tuple[Any, ...]:
        return Compiled, self._recipe

    def __repr__(self) -> str:
        signature = self._recipe[-1]
        return f"<compiled function {signature.name}({', '.join(signature.arguments)})>"


def compiler() -> list[str] | None:
    command = words_of(os.environ.get("CC", "")) or [next(filter(shutil.which, ("cc", "gcc", "clang")), "cc")]
    return command if shutil.which(command[0]) else None


def from_python(source: str, signature: Signature) -> Callable[..., Any]:
    return getattr(_module(source), signature.name)


@lru_cache(maxsize=_REMEMBERED)
def _module(source: str) -> ModuleType:
    with tempfile.TemporaryDirectory() as folder:
        path = Path(folder, "evaluators.py")
        path.write_text(source, encoding="utf-8")
        spec = importlib.util.spec_from_file_location("evaluators", path)
        assert spec is not None and spec.loader is not None
        module = importlib.util.module_from_spec(spec)
        try:
            spec.loader.exec_module(module)
        except ModuleNotFoundError as error:
            raise InputError(f"this target needs {error.name}; install it with: pip install {error.name}") from None
        except SyntaxError as error:
            raise InputError(
                f"the generated code is not valid Python at line {error.lineno}; check the template"
            ) from None
    return module


def from_c(source: str, signature: Signature) -> Callable[..., Any]:
    command = compiler()
    if command is None and os.environ.get("CC"):
        raise InputError(f"the C compiler that CC names was not found: {os.environ['CC']}")
    if command is None:
        raise InputError("no C compiler was found; install one, or name it in the CC environment variable")
    return _over_arrays(_library(source, tuple(command))[f"{signature.name}_array"], signature)


@lru_cache(maxsize=_REMEMBERED)
def _library(source: str, command: tuple[str, ...]) -> ctypes.CDLL:
    with tempfile.TemporaryDirectory(ignore_cleanup_errors=True) as folder:
        path, built = Path(folder, "evaluators.c"), Path(folder, "evaluators.so")
        path.write_text(source, encoding="utf-8")
        for tuning in (["-march=native"], []):
            done = run_program([*command, *_FLAGS, *tuning, str(path), "-o", str(built), "-lm"], "the C compiler")
            if not done.returncode:
                return ctypes.CDLL(str(built))
    raise InputError(f"the C compiler failed: {done.stderr[:600]}")


def _over_arrays(loop: Any, signature: Signature) -> Callable[..., Any]:
    """A C loop as a Python function that broadcasts its arguments."""
    import numpy as np

    from symcascade.codegen.kernels.arrays.broadcasting import over_arrays
    from symcascade.codegen.kernels.arrays.families import over_families

    names = signature.arguments
    accepted = inspect.Signature(
        [inspect.Parameter(name, inspect.Parameter.POSITIONAL_OR_KEYWORD, default=None) for name in names]
    )
    loop.restype = None

    def over_columns(out: Any, *columns: Any) -> None:
        passed: list[Any] = [ctypes.c_size_t(len(out))]
        for column in (*columns, out):
            passed += [ctypes.c_void_p(column.ctypes.data), *map(ctypes.c_size_t, column.shape[1:])]
        loop(*passed)

    def evaluator(*args: Any, **keywords: Any) -> Any:
        given = accepted.bind(*args, **keywords).arguments
        for size, family, more in signature.counted:
            if given.get(size) is None and np.ndim(given.get(family, 0)):
                given[size] = np.shape(given[family])[-1] + more
        if absent := [name for name in names if given.get(name) is None and name not in signature.optional]:
            raise TypeError(f"missing argument: {', '.join(absent)}")
        if signature.places:
            return over_families(over_columns, _CHUNK, signature.places, *(given.get(name) for name in names))
        return over_arrays(over_columns, _CHUNK, *(given.get(name) for name in names))

    evaluator.__signature__ = accepted  # type: ignore[attr-defined]
    evaluator.__name__, evaluator.__doc__ = signature.name, signature.about
    return evaluator
