"""Which names before a bracket are functions: f(x + 1) is a call, and λ(x + 1) is a product."""

from __future__ import annotations

from dataclasses import dataclass, replace
from typing import TYPE_CHECKING

from symcascade.notation.pasted.conventions import CONVENTIONS, Convention
from symcascade.notation.pasted.habits import is_plainly_arguments, is_round
from symcascade.notation.pasted.structure import split
from symcascade.notation.pasted.tokens import Token, closing, written

if TYPE_CHECKING:
    from symcascade.notation.pasted.reader import Reader

# The operators of probability, by their one spelling.
_QUANTITIES = {"E": "E", "Var": "Var", "var": "Var", "V": "Var", "Cov": "Cov", "cov": "Cov"}
_QUANTITIES |= dict.fromkeys(("P", "Pr", "pr", "Prob"), "P")
# Before a bracket these are functions unless the formula shows otherwise.
_FUNCTION_LETTERS = frozenset("f g h o F G H O Q R S W Gamma Lambda Phi Psi phi psi ell".split())


@dataclass(frozen=True)
class Callee:
    """What a call refers to: a convention, or else a function or a quantity of the text's own."""

    convention: Convention | None = None
    # The n of f^{(n)}(x).
    order: tuple[Token, ...] = ()
    # What stands between the brackets of a quantity.
    about: tuple[Token, ...] = ()


def with_calls(tokens: list[Token], reader: Reader) -> list[Token]:
    """With each name that is called made a FUNCTION, which holds any power that stood before its bracket."""
    tokens, position = _with_plain_arguments(_without_idle_braces(tokens)), 0
    operands = _operands(tokens)
    found = []
    while position < len(tokens):
        token, call = tokens[position], None
        if token.kind == "NAME" and position not in operands and token.name not in reader.bound:
            call = _call(tokens, position, reader)
        token, position = call or (token, position + 1)
        found.append(token)
    return found


def _operands(tokens: list[Token]) -> set[int]:
    """Where an exponent, a radicand or a part of a fraction starts. A bracket after one of them is a new factor."""
    found = set()
    for position, token in enumerate(tokens[:-1]):
        if token.kind in ("POWER", "ROOT", "BINARY"):
            found.add(position + 1)
        if token.kind == "BINARY":
            found.add(closing(tokens, position + 1) + 1)
    return found


def _without_idle_braces(tokens: list[Token]) -> list[Token]:
    r"""Converters write {f}(x), {\rm Var}(X) and f{\left(x\right)}."""
    operands, idle = _operands(tokens), set()
    for position, token in enumerate(tokens[:-2]):
        if (token.kind, token.text) != ("OPEN", "{") or position in operands:
            continue
        holds_one_name = tokens[position + 1].kind in ("NAME", "FUNCTION") and tokens[position + 2].kind == "_CLOSE"
        if holds_one_name:
            idle |= {position, position + 2}
        elif is_round(tokens, position + 1) and (end := closing(tokens, position)) == closing(tokens, position + 1) + 1:
            idle |= {position, end}
    return [token for position, token in enumerate(tokens) if position not in idle]


def _with_plain_arguments(tokens: list[Token]) -> list[Token]:
    """The parameters of a hypergeometric function come in two lists, which may be empty, and euler_gamma() has none."""
    for position in reversed(range(len(tokens) - 2)):
        name = tokens[position]
        if name.kind != "FUNCTION" or not is_round(tokens, position + 1):
            continue
        end = closing(tokens, position + 1)
        if name.text == "euler_gamma" and end == position + 2:
            tokens[position : end + 1] = [Token("NAME", "euler_gamma()", name.start, tokens[end].end)]
        elif name.text == "hypergeometric":
            runs = split(tokens[position + 2 : end], "_COMMA")[0]
            if name.note is None and len(runs) == 3 and all(run and run[0].text == "[" for run in runs[:2]):
                upper, lower = (list(filter(None, split(run[1:-1], "_COMMA")[0])) for run in runs[:2])
                runs, tokens[position] = [*upper, *lower, runs[2]], replace(name, note=[len(upper), len(lower)])
            given = [run for run in runs if written(run) not in ("", "-")]
            tokens[position + 2 : end] = [token for run in given for token in (name.mark("_COMMA", ","), *run)][1:]
    return tokens


def _call(tokens: list[Token], position: int, reader: Reader) -> tuple[Token, int] | None:
    """The token that replaces the name at this position, and where to go on."""
    name, at, power = tokens[position], position + 1, list[Token]()
    if reader.habits and name.text in ("E", "Var") and name.upright and _is_variable(tokens[at : at + 1]):  # E X^2
        end = closing(tokens, at + 2) + 1 if at + 2 < len(tokens) and tokens[at + 1].kind == "POWER" else at + 1
        return replace(name, note=Callee(about=tuple(tokens[at:end]))), end
    if at + 1 < len(tokens) and tokens[at].kind == "POWER":
        end = closing(tokens, at + 1) + 1
        at, power = end, tokens[at + 1 : end]
    if at >= len(tokens) or tokens[at].kind != "OPEN" or tokens[at].text not in "([⦃":
        return None
    end = closing(tokens, at)
    inner = tokens[at + 1 : end]
    if reader.habits and _is_quantity(name, tokens[at], inner):
        if power:
            reader.fail("a power of an operator is not read", name)
        return replace(name, text=_QUANTITIES[name.text], note=Callee(about=tuple(inner))), end + 1
    order: list[Token] = []
    if written(power) == "-1":
        name, power = replace(name, text=name.text + "inv"), []
    elif is_round(power, 1) and closing(power, 1) == len(power) - 2:
        order, power = power[2:-2], []
    runs, marks = split(inner, "_COMMA")
    has_parameters = reader.habits is not None and any(
        mark.text != "," for mark in marks
    )  # Γ(a; x) is the author's own
    convention = _convention(name, len(runs), reader) if is_round(tokens, at) and not has_parameters else None
    if convention is None and not _is_function(name, tokens, position, at, reader):
        return None
    return replace(name, kind="FUNCTION", above=power, note=Callee(convention, tuple(order))), at


def _is_variable(tokens: list[Token]) -> bool:
    return any(token.kind == "NAME" and token.text in "STUVWXYZ" for token in tokens)


def _is_quantity(name: Token, bracket: Token, inner: list[Token]) -> bool:
    if name.text not in _QUANTITIES:
        return False
    is_about_chance = any(token.kind in ("RELATION", "EQUALS", "WORDS") or token.text[:1].isupper() for token in inner)
    is_plain_factor = [token.text for token in inner] == ["1", "-", name.text]
    return (is_about_chance or len(name.text) > 1 or (name.text == "E" and bracket.text != "(")) and not is_plain_factor


def _convention(name: Token, count: int, reader: Reader) -> Convention | None:
    convention = CONVENTIONS.get((name.text, bool(name.below), count))
    if convention is None or name.name in reader.functions or name.name in reader.macros:
        return None
    if reader.families.law_function(name.text):
        return None
    if reader.habits is None:
        if count == 1 and name.name in reader.known:
            reader.doubts.append(convention.shadowed)
            return None
        return convention
    if name.text == "Gamma" and count == 1:  # a paper that defines it means the same
        return convention
    is_own = f"{name.name}()" in reader.habits.defined or (count == 1 and name.name in reader.bare)
    is_seldom_anything_else = count > 1 or name.text in ("Phi", "Phiinv")
    return convention if not is_own and (reader.habits.announces(convention) or is_seldom_anything_else) else None


def _is_function(name: Token, tokens: list[Token], position: int, bracket: int, reader: Reader) -> bool:
    if name.name in reader.functions or reader.macros.get(name.name, ([], []))[0]:
        return True
    if reader.habits is None:
        return name.name not in reader.known and reader.families.law_function(name.text) is not None
    end = closing(tokens, bracket)
    inner = tokens[bracket + 1 : end]
    if is_plainly_arguments(inner) or name.text.endswith("inv"):
        return True
    if name.name in reader.bare:
        return False
    is_known, is_word = name.name in reader.habits.called, name.note == "word"
    if is_round(tokens, bracket) and (name.text in _FUNCTION_LETTERS or is_word or (is_known and len(name.text) == 1)):
        return True
    is_raised = end + 1 < len(tokens) and tokens[end + 1].kind in ("POWER", "POSTFIX")
    needs_no_brackets = len(split(inner, "SIGN")[0]) == 1 and not is_raised and bracket == position + 1
    is_defined = f"{name.name}()" in reader.habits.defined
    if is_defined or is_word or name.text in _FUNCTION_LETTERS or (needs_no_brackets and is_round(tokens, bracket)):
        reader.doubts.append(f"{name.name} before a bracket was read as a factor, and may be a function")
    return False


def bare_names(tokens: list[Token]) -> set[str]:
    """The names that a formula uses with no bracket after them, and so as numbers."""
    found = set()
    for position, token in enumerate(tokens):
        if token.kind == "NAME":
            after = position + 1
            if after + 1 < len(tokens) and tokens[after].kind == "POWER":
                after = closing(tokens, after + 1) + 1
            ahead = [t for t in tokens[after : after + 3] if t.text != "{"]
            if not ahead or ahead[0].kind != "OPEN":
                found.add(token.name)
    return found
