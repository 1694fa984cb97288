"""Fault trees in the Open-PSA Model Exchange Format. What is not understood is refused by name, and never skipped."""

from typing import Any

from symcascade.core.errors import InputError
from symcascade.documents.open_psa.logic import read_tree

__all__ = ["is_meant", "read_tree"]

_ENDINGS = (".xml", ".opsa")


def is_meant(file: str, column: Any, sheet: Any, top: Any) -> bool:
    """Whether a call of `read` asks for a fault tree. Arguments that are for the other kind of file are refused."""
    is_tree = file.lower().endswith(_ENDINGS)
    if is_tree and (column is not None or sheet is not None):
        raise InputError('a fault tree has no columns or sheets; to choose its top gate, write top="name"')
    if top is not None and not is_tree:
        raise InputError(f"top= is for a fault tree, whose file's name ends in {' or '.join(_ENDINGS)}")
    return is_tree
