"""The ways in which a step may be meant, given the definitions so far, and the reasons to doubt them."""

from __future__ import annotations

import re
from collections.abc import Mapping
from dataclasses import dataclass, field, replace

import sympy as sp

from symcascade.core.errors import InputError, SymcascadeError
from symcascade.expressions import nodes
from symcascade.manuscripts.context import Context
from symcascade.manuscripts.faults import cause
from symcascade.manuscripts.names import Definition, Expansion, shown
from symcascade.manuscripts.questions import Reading
from symcascade.manuscripts.staleness import may_be_dependent, staleness
from symcascade.manuscripts.usage import letters_of
from symcascade.notation.pasted import Condition
from symcascade.notation.pasted.pending import Call, Slope

# Chances that add up to 1 by custom.
_COMPLEMENTS = (("q", "p"), ("F", "R"), ("Q", "R"), ("U", "A"), ("F", "S"), ("Q", "P"))


@dataclass
class Readings:
    """The first is the likeliest."""

    readings: list[Reading] = field(default_factory=list)
    conditions: list[Condition] = field(default_factory=list)
    doubts: list[str] = field(default_factory=list)
    # Why a definition that it uses may no longer stand.
    stale: str = ""
    # Whether it takes a name from the prose before an earlier display.
    uses_a_remark: bool = False


def obstacle(expr: sp.Expr, context: Context) -> str:
    """Why a formula cannot be worked out from the definitions so far, if it cannot."""
    try:
        expanded = Expansion(context.lookup)(expr)
    except (SymcascadeError, ArithmeticError) as error:
        return cause(error)
    if calls := nodes.parts(expanded, Call):
        return f"{shown(calls[0])} has no formula here"
    if any(slope.var not in nodes.free(slope.body) for slope in nodes.parts(expanded, Slope)):
        return "it is not said how what is differentiated depends on the variable"
    return ""


def readings_of(
    left: sp.Expr, right: sp.Expr, context: Context, given: Mapping[str, sp.Expr] | None = None
) -> Readings:
    """A symbol is written out where only one side has it, since the step must then have used its definition."""

    def read(symbols: set[str], as_printed: bool = False) -> tuple[Expansion, sp.Expr, sp.Expr]:
        expansion = Expansion(context.lookup, symbols, as_printed)
        return expansion, expansion(left, given), expansion(right, given)

    symbols: set[str] = set()
    plain = main = read(symbols)
    while more := _defined(nodes.free(main[1]) ^ nodes.free(main[2]), context, symbols):
        formulas = {name for name in more if nodes.free(context.definitions[name].value)}
        values = {name for name in more if sp.Symbol(name) in nodes.free(main[1])}
        if not formulas and not values:
            break
        symbols = symbols | (formulas or values)
        main = read(symbols)
    found = Readings(conditions=main[0].conditions, doubts=_doubts(*main, context))
    found.stale = next(filter(None, (staleness(used, context) for used in main[0].used.values())), "")
    found.uses_a_remark = any(used.in_prose and used.position != context.position for used in main[0].used.values())
    everything = {name for name, definition in context.definitions.items() if definition.as_name().is_Symbol}
    others = [plain, read(everything), read(symbols, as_printed=True), read(everything, as_printed=True)]
    for expansion, a, b in [main, *others]:
        if not nodes.parts(sp.Tuple(a, b), Call) and not any((r.left, r.right) == (a, b) for r in found.readings):
            found.readings.append(_reading(expansion, a, b, context, symbols))
    if not found.readings:
        raise InputError("a name in it has no formula here")
    found.readings += _with_complements(found.readings[0], context)
    return found


def _defined(symbols: frozenset[sp.Symbol], context: Context, done: set[str]) -> set[str]:
    return {symbol.name for symbol in symbols if symbol.name in context.definitions} - done


def _reading(expansion: Expansion, left: sp.Expr, right: sp.Expr, context: Context, needed: set[str]) -> Reading:
    used = list(expansion.used.values())
    error = next((d.error for d in used if d.error and (expansion.as_printed or d.value == d.printed)), "")
    granted = all(_is_granted(d, right, context, d.name in needed) for d in used if d.as_name().is_Symbol)
    return Reading(left, right, tuple(dict.fromkeys(map(_in_words, used))), granted, error)


def _is_granted(definition: Definition, right: sp.Expr, context: Context, is_needed: bool) -> bool:
    """A value from a remark on a special case must not make a wrong formula hold."""
    is_near = definition.position == context.position
    is_value = not nodes.free(definition.value) or definition.value.is_Symbol
    if definition.is_solved and definition.origin != "the text":
        return False
    if not is_value:
        return True
    if not definition.in_prose:
        return is_needed or is_near
    passage = context.passage
    mentioned = {t.name for formula in [*passage.leading, *passage.trailing] for t in formula.tokens}
    return (is_near and definition.name in mentioned) or (is_needed and not nodes.free(right))


def _in_words(definition: Definition) -> str:
    return f"{shown(definition.as_name())} is as in {definition.origin}"


def _doubts(expansion: Expansion, left: sp.Expr, right: sp.Expr, context: Context) -> list[str]:
    found = list(expansion.doubts)
    both = sp.Tuple(left, right)
    symbols = sorted(nodes.free(both), key=str)
    for symbol in symbols if len(symbols) > 1 else ():
        if may_be_dependent(symbol, letters_of(both), context):
            found.append(f"{symbol} may stand for a formula in the other symbols")
    if any(sp.Symbol(name) in nodes.free(power) for power in nodes.parts(both, sp.exp) for name in ("i",)):
        found.append("i may be the imaginary unit")
    ties = (tie for tie in context.ties if tie.letters <= letters_of(both))
    return found + [f"it may rest on an equation in {tie.origin}" for tie in ties]


def _with_complements(reading: Reading, context: Context) -> list[Reading]:
    names = {symbol.name for symbol in nodes.free(sp.Tuple(reading.left, reading.right))}
    pairs = {
        name: other + name[1:]
        for name in sorted(names - context.definitions.keys())
        for letter, other in _COMPLEMENTS
        if name.split("_")[0] == letter and other + name[1:] in names
    }
    if not pairs:
        return []
    changes = {sp.Symbol(name): 1 - sp.Symbol(other) for name, other in pairs.items()}
    left, right = (nodes.replaced(side, changes) for side in (reading.left, reading.right))
    assumed = (*reading.assumed, *(f"{name} = 1 - {other}" for name, other in pairs.items()))
    return [replace(reading, left=left, right=right, assumed=assumed)]


def as_unknowns(left: sp.Expr, right: sp.Expr, context: Context) -> Reading | None:
    """A step may hold whatever its undefined functions are, as 1 − (1 − R(t))² = 2R(t) − R(t)² does."""
    try:
        sides = [Expansion(context.lookup)(side) for side in (left, right)]
    except (ValueError, ArithmeticError):
        return None
    calls = [set(nodes.parts(side, Call)) for side in sides]
    if not calls[0] or calls[0] != calls[1] or any(s.is_Dummy for call in calls[0] for s in nodes.free(call)):
        return None
    ordered = sorted(calls[0], key=str)
    symbols = {call: sp.Symbol(f"{re.sub(r'[^A-Za-z]', '', call.name)}_{i}") for i, call in enumerate(ordered, 1)}
    if nodes.free(sp.Tuple(*sides)) & set(symbols.values()):
        return None
    left, right = (nodes.replaced(side, symbols) for side in sides)
    return Reading(left, right, tuple(dict.fromkeys(f"{shown(call)} may be anything" for call in ordered)))
