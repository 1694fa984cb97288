"""Names whose subscripts hold an index: lambda_i within a sum over i, and lambda_{i+1} anywhere."""

from __future__ import annotations

import re
from collections.abc import Iterable, Mapping
from dataclasses import replace
from typing import Any

import sympy as sp

from symcascade.core.errors import InputError
from symcascade.core.families import Family, stem, subscripts
from symcascade.expressions.general import Member
from symcascade.expressions.nodes import Data

_TERMS = re.compile(r"([-+]?)([0-9]*)([A-Za-z]*)")


def is_shifted(name: str) -> bool:
    return "+" in name or "-" in name


def subscripted(name: str, bound: Mapping[str, Any]) -> sp.Expr:
    """The symbol, or the member of a family. An index that stands for a number is put in.

    >>> subscripted("p_i_j", {"i": sp.Integer(2)}), subscripted("p_i+1", {"i": sp.Integer(2)})
    (p_2_j, p_3)
    """
    numbers = {sp.Symbol(index): value for index, value in bound.items() if isinstance(value, sp.Integer)}
    words = subscripts(name)
    if not is_shifted(name) and not any(sp.Symbol(word) in numbers for word in words):
        return sp.Symbol(name)
    read = [_index(word, name).xreplace(numbers) for word in words]
    if all(index.is_Atom for index in read):
        return sp.Symbol("_".join([stem(name), *map(str, read)]))
    # The family is named after the first letter in each index.
    letters = [
        word if index.is_Atom else re.findall("[A-Za-z]+", word)[0] for word, index in zip(words, read, strict=True)
    ]
    return Member(sp.Symbol("_".join([stem(name), *letters])), *(Data(str(x)) if x.is_Atom else x for x in read))


def _index(word: str, name: str) -> sp.Expr:
    if not is_shifted(word):
        return sp.Symbol(word)
    terms = [term for term in _TERMS.findall(word) if any(term)]
    if "".join(map("".join, terms)) != word or not all(number or letters for _, number, letters in terms):
        raise InputError(f"the subscript of {stem(name)} must be a name, or a sum such as i + 1 or n - i")
    return sp.Add(*(int(sign + (number or "1")) * (sp.Symbol(x) if x else sp.S.One) for sign, number, x in terms))


def families_under(index: str, names: Iterable[str], first: int) -> dict[sp.Symbol, Family]:
    """Those of the names that have this index as a subscript."""
    chosen = (name for name in names if index in subscripts(name) and not is_shifted(name))
    return {sp.Symbol(name): replace(Family.of(name).over(index), first=first) for name in chosen}
