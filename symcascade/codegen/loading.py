"""Loading generated source, by way of a temporary file as any module or library is loaded."""

from __future__ import annotations

import ctypes
import importlib.util
import inspect
import os
import shlex
import shutil
import subprocess
import tempfile
from collections.abc import Callable
from pathlib import Path
from typing import Any

from symcascade.codegen.plan import Function
from symcascade.codegen.spelling import identifier
from symcascade.core.errors import InputError

_FLAGS = ["-std=c99", "-O3", "-fno-math-errno", "-fno-trapping-math", "-ffp-contract=fast", "-shared", "-fPIC"]


def compiler() -> list[str] | None:
    command = shlex.split(os.environ.get("CC", "")) or [next(filter(shutil.which, ("cc", "gcc", "clang")), "cc")]
    return command if shutil.which(command[0]) else None


def from_python(source: str, functions: list[Function]) -> list[Callable[..., Any]]:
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
    return [getattr(module, function.name) for function in functions]


def from_c(source: str, functions: list[Function]) -> list[Callable[..., Any]]:
    command = compiler()
    if command is None:
        raise InputError("no C compiler was found; install one, or name it in the CC environment variable")
    with tempfile.TemporaryDirectory(ignore_cleanup_errors=True) as folder:
        path, built = Path(folder, "evaluators.c"), Path(folder, "evaluators.so")
        path.write_text(source, encoding="utf-8")
        for tuning in (["-march=native"], []):
            done = subprocess.run(
                [*command, *_FLAGS, *tuning, path, "-o", built, "-lm"], capture_output=True, text=True
            )
            if not done.returncode:
                library = ctypes.CDLL(str(built))
                return [_over_arrays(getattr(library, f"{function.name}_array"), function) for function in functions]
    raise InputError(f"the C compiler failed: {done.stderr[:600]}")


def _over_arrays(loop: Any, function: Function) -> Callable[..., Any]:
    """A C loop as a Python function that broadcasts its arguments."""
    import numpy as np

    names = [identifier(symbol.name, "numpy") for symbol in function.arguments]
    optional = [symbol in function.optional for symbol in function.arguments]
    signature = inspect.Signature(
        [inspect.Parameter(n, inspect.Parameter.POSITIONAL_OR_KEYWORD, default=None) for n in names]
    )
    loop.argtypes, loop.restype = [ctypes.c_size_t, *[ctypes.c_void_p] * (len(names) + 1)], None

    def evaluator(*args: Any, **keywords: Any) -> Any:
        given = signature.bind(*args, **keywords).arguments
        if absent := [
            name for name, spare in zip(names, optional, strict=True) if given.get(name) is None and not spare
        ]:
            raise TypeError(f"missing argument: {', '.join(absent)}")
        arrays = [np.asarray(np.nan if given.get(name) is None else given[name], dtype=float) for name in names]
        out = np.empty(np.broadcast_shapes(*(array.shape for array in arrays)))
        flat = [array if array.shape == out.shape else np.broadcast_to(array, out.shape) for array in arrays]
        for start in range(0, out.size, 1 << 16):
            part = slice(start, start + (1 << 16))
            columns = [a.reshape(-1)[part] if a.flags.c_contiguous else a.flat[part] for a in (*flat, out)]
            loop(len(columns[-1]), *(column.ctypes.data for column in columns))
        return out[()]

    evaluator.__signature__ = signature  # type: ignore[attr-defined]
    evaluator.__doc__ = "\n".join(function.about)
    return evaluator
