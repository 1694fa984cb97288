"""The names that a claim about a general result may use: members of families, and the functions of arbitrary laws."""

from __future__ import annotations

from collections.abc import Iterator, Mapping
from dataclasses import dataclass, field
from typing import TYPE_CHECKING

import sympy as sp

from symcascade.core.families import Family, stem, subscripts
from symcascade.core.scope import Scope
from symcascade.expressions import general
from symcascade.expressions.general import LawCdf, LawDensity, LawSurvival, LawTransform, OfLaw, Stop
from symcascade.notation.pasted.tokens import Token, written

if TYPE_CHECKING:
    from symcascade.notation.pasted.reader import Reader

_STIELTJES = "{} was read as the transform of the density, and may be that of the distribution function"


@dataclass(frozen=True)
class Families:
    """`patterns` holds the families of numbers and of laws. Those in `fixed` have just the members that are known."""

    patterns: Mapping[sp.Symbol, Family] = field(default_factory=dict)
    fixed: frozenset[sp.Symbol] = frozenset()
    laws: frozenset[sp.Symbol] = frozenset()
    counts: frozenset[str] = frozenset()

    @classmethod
    def of(cls, scope: Scope) -> Families:
        """Symbols that differ only in their numbers, as λ₁ and λ₂ do, are a family too."""
        patterns = (
            dict(sorted(scope.families.items(), key=lambda item: item[0] not in scope.symbols)) if scope.is_open else {}
        )
        numbered: dict[Family, list[int]] = {}
        for name in scope.names:
            if (words := subscripts(name)) and all(word.isdigit() for word in words):
                numbered.setdefault(Family(stem(name), (None,) * len(words)), []).extend(map(int, words))
        fixed = {
            sp.Symbol(pattern.member("ijklmnopqr" * pattern.rank)): Family(
                pattern.stem, pattern.labels, min(numbers), sp.Integer(max(numbers))
            )
            for pattern, numbers in numbered.items()
            if pattern not in patterns.values() and len(numbers) > 1
        }
        counts = frozenset(symbol.name for symbol in scope.symbols if scope.range(symbol).integer)
        return cls(patterns | fixed, frozenset(fixed), frozenset(scope.laws), counts)

    @property
    def usual_range(self) -> tuple[sp.Expr, sp.Expr] | None:
        """The range of an index whose limits are not written, if all the families have one index and the same range."""
        ranges = {(pattern.first, pattern.last) for pattern in self.patterns.values() if pattern.last is not None}
        is_one = len(ranges) == 1 and all(pattern.rank == 1 for pattern in self.patterns.values())
        first, last = ranges.pop() if is_one else (0, None)
        return None if last is None else (sp.Integer(first), last)

    @property
    def words(self) -> list[str]:
        """The stems of the laws' functions, as plain text spells them."""
        return [word for law in self.laws for word, _ in _functions(stem(law.name))]

    def law_function(self, word: str) -> tuple[str, type[OfLaw]] | None:
        """The letter of the law, and which of its functions a name such as Fbar is."""
        letters = {stem(law.name) for law in self.laws}
        return next(((x, kind) for x in sorted(letters) for name, kind in _functions(x) if name == stem(word)), None)


def _functions(letter: str) -> Iterator[tuple[str, type[OfLaw]]]:
    yield from ((kind.named(letter), kind) for kind in (LawCdf, LawSurvival, LawDensity, LawTransform))
    for name in (f"{letter.lower()}hat", f"{letter.lower()}tilde", f"{letter}star", f"{letter}hat", f"{letter}tilde"):
        yield name, LawTransform


def _subscripts(token: Token, rank: int) -> list[list[Token]]:
    """Two indices may stand side by side with no comma, as in p_{ij}."""
    parts = [[token.mark("NUMBER" if word.isdigit() else "NAME", word)] for word in token.text.split("_")[1:]]
    parts += token.below
    if len(parts) == 1 and rank == 2 and len(text := written(parts[0])) == 2 and text.isalnum():
        return [[token.mark("NUMBER" if letter.isdigit() else "NAME", letter)] for letter in text]
    return parts


def as_member(reader: Reader, token: Token, letter: str | None = None) -> sp.Expr | None:
    """The member of a family that a name stands for, or the member of a rising sequence. None for any other name."""
    if token.text in reader.sequences and len(token.below) == 1:
        chosen, shift = reader.sequences[token.text]
        return Stop(chosen, reader.read(token.below[0], token.start) + shift)
    families = reader.families
    for family, pattern in families.patterns.items():
        parts = _subscripts(token, len(pattern.labels))
        if pattern.stem != (letter or stem(token.text)) or len(parts) != len(pattern.labels):
            continue
        pairs = list(zip(pattern.labels, parts, strict=True))
        running = [part for label, part in pairs if label is None]
        names = {t.text for part in running for t in part if t.kind == "NAME"}
        is_an_index = all(name in reader.bound or name in families.counts or name in reader.sequences for name in names)
        if is_an_index and all(label in (None, written(part)) for label, part in pairs):
            found = general.member(family, pattern, [reader.read(part, token.start) for part in running])
            is_known = not found.is_Symbol or found.name in reader.known or letter is not None
            is_named = token.name in reader.known and not names & reader.bound.keys() and family in families.fixed
            return found if (is_known or family not in families.fixed) and not is_named else None
    if token.name in (family.name for family in families.patterns.keys() - families.fixed) and letter is None:
        reader.fail(
            f"{token.name} is a family, so its subscript must be a number, a count, or the index of a sum", token
        )
    return None


def of_a_law(reader: Reader, token: Token, args: list[sp.Expr]) -> sp.Expr | None:
    """F(x), F̄(x), f(x) or f*(s). None for any other call."""
    if (found := reader.families.law_function(token.text)) is None:
        return None
    letter, kind = found
    law = as_member(reader, token, letter)
    if law is None:
        law = sp.Symbol("_".join([letter, *reader.spelling(token).split("_")[1:]]))
        if law not in reader.families.laws or law in reader.families.patterns:
            names = ", ".join(sorted(symbol.name for symbol in reader.families.laws))
            reader.fail(f"the model has no law {law}. It has {names}", token)
    if len(args) != 1:
        reader.fail(f"{token.name} takes one argument", token)
    if kind is LawTransform and token.text[0].isupper():
        reader.doubts.append(_STIELTJES.format(token.name))
    if token.primes == 1 and kind in (LawCdf, LawSurvival):
        return (1 if kind is LawCdf else -1) * LawDensity(law, args[0])
    if token.primes or token.note.order:
        reader.fail(
            "this derivative or convolution of a law is not read; write it as an integral or a transform", token
        )
    return kind(law, args[0])
