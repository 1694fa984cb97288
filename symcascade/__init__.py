"""Derives, verifies, typesets and compiles the formulas of reliability mathematics.

>>> from symcascade import Cascade, Exponential
>>> Cascade(Exponential("mu"), Exponential("rho*mu"), "k").marginal(1).latex()
'R(1) = \\\\frac{1}{1 + \\\\rho}'
"""

from importlib import import_module
from importlib.util import find_spec
from typing import TYPE_CHECKING, Any

if TYPE_CHECKING:
    from symcascade.public import *  # noqa: F403

__version__ = "0.2.0"


def _public(name: str) -> Any:
    # The names load on first use, so that `symcascade --help` need not wait for SymPy.
    is_plain = name.isidentifier() and not name.startswith("_")
    if name == "__all__" or (is_plain and find_spec(f"symcascade.{name}") is None):
        public = import_module("symcascade.public")
        if name == "__all__" or name in public.__all__:
            return getattr(public, name)
    raise AttributeError(f"module 'symcascade' has no attribute '{name}'")


if not TYPE_CHECKING:  # a type checker that saw it would accept any name, a misspelt one too
    __getattr__ = _public


def __dir__() -> list[str]:
    return [*_public("__all__"), "__version__"]
