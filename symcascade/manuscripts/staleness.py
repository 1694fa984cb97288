"""Why a name may no longer mean what the paper last said that it means."""

from __future__ import annotations

import re

import sympy as sp

from symcascade.expressions import nodes
from symcascade.manuscripts import cues
from symcascade.manuscripts.context import Context
from symcascade.manuscripts.laws import use_of
from symcascade.manuscripts.names import Definition
from symcascade.manuscripts.questions import Reading
from symcascade.manuscripts.usage import letter_of, letters_of
from symcascade.notation.pasted.pending import Call

_ESTIMATE = re.compile(r"\w+?(bar|hat|tilde|star)(_.*)?")


def staleness(definition: Definition, context: Context) -> str:
    """The reason, if there is one."""
    if definition.doubt or definition.is_presumed:
        return definition.doubt
    is_stale = _is_stale_remark if definition.in_prose else _is_stale_display
    if definition.position == context.position or not is_stale(definition, context):
        return ""
    return f"{definition.name.removesuffix('()')} was taken from {definition.origin}, and may mean something else here"


def _is_stale_remark(definition: Definition, context: Context) -> bool:
    """An abbreviation in the prose lasts. A value is soon replaced, by words or by a table."""
    if definition.is_solved or definition.value.is_Symbol or not nodes.free(definition.value):
        return True
    return definition.turn != context.turn and (definition.section != context.section or bool(definition.parameters))


def _is_stale_display(definition: Definition, context: Context) -> bool:
    """A name such as R or E[X] is used for whatever is at hand, while R_s or g is the name of one thing."""
    use, is_reused = use_of(definition.as_name()), context.usage.is_reused(definition.name)
    has_turned = definition.turn != context.turn
    if is_reused and has_turned and definition.section != context.section:
        return True
    if (use is None or use.subscript) and nodes.free(definition.value):
        return False
    if has_turned and (is_reused or not definition.parameters):
        return True
    return _has_a_rival(definition, context) or _is_about_another(definition, context)


def _has_a_rival(definition: Definition, context: Context) -> bool:
    """After R_p has been defined with no use of R, a plain R may mean R_p."""
    name, letter = definition.name.removesuffix("()"), letter_of(definition.name)
    later = list(context.definitions.values())[list(context.definitions).index(definition.name) + 1 :]
    return "_" not in name and any(letter_of(other.name) == letter and name not in other.made_from for other in later)


def _is_about_another(definition: Definition, context: Context) -> bool:
    """But "in parallel" before R_p(t) = 1 − (1 − R(t))² speaks of the function that is being defined."""
    head = next((chain.links[0].member for chain in context.passage.formula.chains if not chain.is_aside), None)
    if head is not None and isinstance(head.expr, Call) and not head.expr.is_quantity:
        return False
    return bool(cues.found(cues.TURN, context.passage.prose) or context.derived_cue(definition.words))


def revaluations(printed: sp.Basic, reading: Reading, context: Context) -> list[str]:
    """After b = 0.1, a plain 1/b = 9.5 may give b another value, just as b = 0.2 would."""
    if nodes.free(sp.Tuple(reading.left, reading.right)):
        return []
    known = (context.definitions.get(symbol.name) for symbol in sorted(nodes.free(printed), key=str))
    earlier = (definition for definition in known if definition and definition.position != context.position)
    return [f"it may give {definition.name} another value than {definition.origin} does" for definition in earlier]


def may_be_dependent(symbol: sp.Symbol, letters: frozenset[str], context: Context) -> bool:
    """Whether a symbol may stand for a formula in these letters that is not known here, and so be no free parameter."""
    definition = context.definitions.get(symbol.name)
    in_force = letters_of(definition.value) if definition else None
    if any(
        used <= letters and used != in_force for used in context.usage.abbreviations.get(letter_of(symbol.name), ())
    ):
        return True
    if definition is None:
        return symbol.name in context.unread or _ESTIMATE.fullmatch(symbol.name) is not None
    return bool(in_force) and definition.turn != context.turn and context.usage.is_reused(symbol.name)
