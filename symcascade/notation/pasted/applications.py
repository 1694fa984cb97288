"""Applying a function to its arguments: one of the vocabulary, one that custom gives to a letter, or the text's own."""

from __future__ import annotations

from typing import TYPE_CHECKING

import sympy as sp

from symcascade.expressions import nodes
from symcascade.notation.functions import FUNCTIONS, Function, power
from symcascade.notation.pasted.calls import Callee
from symcascade.notation.pasted.conventions import CONVENTIONS, EULER, Convention
from symcascade.notation.pasted.families import of_a_law
from symcascade.notation.pasted.pending import Call, Slope
from symcascade.notation.pasted.tokens import Token, written

if TYPE_CHECKING:
    from symcascade.notation.pasted.reader import Reader

_GAMMA = Function(lambda *args: FUNCTIONS["gamma" if len(args) == 1 else "upper_gamma"].build(*args), (1, 2))


def applied(reader: Reader, token: Token, args: list[sp.Expr]) -> sp.Expr:
    if isinstance(token.note, Callee) and (found := of_a_law(reader, token, args)) is not None:
        if "*" in written(token.above):
            reader.fail("a power of convolution is not read", token)
        return power(found, reader.read(token.above)) if token.above else found
    if token.doubt:
        reader.doubts.append(token.doubt)
    if not isinstance(token.note, Callee):
        return _of_the_vocabulary(reader, token, args)
    order = reader.read(list(token.note.order)) if token.note.order else sp.Integer(token.primes)
    if token.note.convention:
        value = _by_convention(reader, token, token.note.convention, args, order)
    elif not order.is_Integer or not 0 <= order < 10:
        reader.fail("the order of a derivative must be a small number", token)
    else:
        value = _own(reader, token, args, int(order))
    if not token.above:
        return value
    exponent = reader.read(token.above)
    if not token.note.convention and not exponent.is_Integer and "*" in written(token.above):
        reader.fail("a power of convolution is not read", token)
    return power(value, exponent)


def _of_the_vocabulary(reader: Reader, token: Token, args: list[sp.Expr]) -> sp.Expr:
    name = token.text
    if name == "hypergeometric":
        return _hypergeometric(reader, token, args)
    below, above = (reader.read(tokens) if tokens else None for tokens in (token.below, token.above))
    if name == "Phi" and (below == 2 or above == -1):
        name, below, above = ("Phi2", None, above) if below == 2 else ("probit", below, None)
    if name in ("beta_i", "lambert_w") and below is not None:
        args, below = [*args, below], None
    function = _GAMMA if name == "Gamma" else FUNCTIONS[name]
    if function.binds or (below is not None and name != "log") or (above is not None and above.is_negative):
        reader.fail(f"this use of {name} is not read", token)
    function.check_arity(name, len(args))
    if reader.habits and name == "log" and below is None and not nodes.free(args[0]):
        reader.doubts.append("log was read as the natural logarithm")
    value = function.build(*args) / (1 if below is None else sp.log(below))
    return value if above is None else power(value, above)


def _hypergeometric(reader: Reader, token: Token, args: list[sp.Expr]) -> sp.Expr:
    upper, lower = token.note if isinstance(token.note, list) else (len(args), 0)
    if len(args) != upper + lower + 1:
        reader.fail(f"this function takes {upper} and {lower} parameters, and an argument", token)
    return FUNCTIONS["hypergeometric"].build(args[:upper], args[upper:-1], args[-1])


def _by_convention(reader: Reader, token: Token, way: Convention, args: list[sp.Expr], order: sp.Expr) -> sp.Expr:
    if reader.habits and not reader.habits.announces(way):
        reader.doubts.append(way.unannounced)
    value = way.build(*(reader.read(part, token.start) for part in token.below[:1]), *args)
    if order == 0:
        return value
    if token.text.lower() == "psi" and not token.below:
        return FUNCTIONS["polygamma"].build(order, *args)
    if token.below or len(args) > 1 or not order.is_Integer:
        reader.fail("this derivative is not read", token)
    x = sp.Dummy("x")
    return Slope(way.build(x), x, args[0], order)


def _own(reader: Reader, token: Token, args: list[sp.Expr], order: int) -> sp.Expr:
    name = reader.spelling(token)
    if name not in reader.macros and name not in reader.functions:
        return Call.of(name, args, order)
    x = sp.Dummy("x")
    given = [x, *args[1:]] if order else args
    if name in reader.macros:
        value = reader.macro(name, token, given)
    else:
        reader.functions[name].check_arity(name, len(args))
        value = reader.functions[name].build(*given)
    return Slope(value, x, args[0], order) if order else value


def conventional_name(reader: Reader, token: Token) -> sp.Expr | None:
    """A quantity such as E[X], a harmonic number or Euler's constant; None for any other name."""
    if isinstance(token.note, Callee):
        return _quantity(reader, token, list(token.note.about))
    if reader.habits and token.text in ("E", "Var", "Pr", "Cov") and (token.upright or token.note == "word"):
        reader.fail(f"{token.text} is read only before brackets", token)
    if token.text == "H" and token.below and token.name in reader.known:
        reader.doubts.append(CONVENTIONS["H", True, 0].shadowed)
    if token.name in reader.known or token.name in reader.bound or token.name in reader.macros or token.primes:
        return None
    if token.name in ("gamma_E", "euler_gamma()"):
        return sp.EulerGamma
    convention = CONVENTIONS.get((token.text, bool(token.below), 0))
    if convention is None or len(token.below) > 1:
        return None
    if reader.habits and not reader.habits.announces(convention):
        return None
    if token.text == "gamma" and not reader.habits:
        reader.doubts.append(EULER)
    return convention.build(*(reader.read(part, token.start) for part in token.below))


def _quantity(reader: Reader, token: Token, about: list[Token]) -> sp.Expr:
    """Its arguments are the running variables in it, so that it is never taken for a constant."""
    names = {
        t.text for inner in about for t in (inner, *(t for part in inner.below if isinstance(part, list) for t in part))
    }
    running = [reader.bound[name] for name in sorted(names & reader.bound.keys())]
    fixed = "".join(f";{value}" for value in running if value.is_number)
    return Call.of(f"{token.name}[{written(about)}{fixed}]", [value for value in running if not value.is_number])
