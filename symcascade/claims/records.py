"""What is found out about a claim, as records. The command line, the reports and `Verdict` put them into words."""

from __future__ import annotations

from collections.abc import Mapping
from dataclasses import dataclass, field, replace
from enum import Enum

import sympy as sp

from symcascade.core.errors import SymcascadeError
from symcascade.core.verdicts import HOLDING, Counterexample, Verdict

TEX_RELATIONS = {"=": "=", "≈": r"\approx", "<": "<", "<=": r"\le", ">": ">", ">=": r"\ge"}
_CERTIFIED = "certified, by exact algebra or ball arithmetic"
_NOT_CERTIFIED = "not certified: this rests on numerical checks"


class NoValue(Enum):
    """Why one side of a comparison is not a number."""

    INFINITE = "infinity"
    NOT_REAL = "no real number"
    SINGULAR = "a division by zero"
    NO_SOLUTION = "no solution"


@dataclass(frozen=True)
class Note:
    """A reason or a hint: some words, the formulas or other particulars that follow them, and any repaired formula.

    >>> print(Note("2 missing terms", ("a", "b")))
    2 missing terms: a; b
    >>> print(Note("a and b are swapped", repaired="a/b", keeps_case=True))
    a and b are swapped; this holds: a/b
    """

    words: str
    particulars: tuple[str, ...] = ()
    repaired: str = ""
    # Whether the words may start with a symbol, and so must not be given a capital.
    keeps_case: bool = False
    # For typesetting: the terms that are listed, or else a part and what it should be; and the repaired formula.
    terms: tuple[sp.Expr, ...] = field(default=(), compare=False)
    change: tuple[sp.Expr, ...] = field(default=(), compare=False)
    repair: sp.Expr | None = field(default=None, compare=False)

    @classmethod
    def of_error(cls, error: SymcascadeError) -> Note:
        """The outermost place, followed by the rest of the message."""
        if not error.places:
            return cls(str(error))
        outermost = error.places[-1].name
        return cls(outermost, (str(error).removeprefix(f"{outermost}: "),))

    @property
    def parts(self) -> tuple[str, tuple[str, ...]]:
        """What comes before the last colon, and the formulas after it."""
        if self.repaired:
            return f"{Note(self.words, self.particulars)}; this holds", (self.repaired,)
        return self.words, self.particulars

    def __str__(self) -> str:
        words, formulas = self.parts
        return f"{words}: {'; '.join(formulas)}" if formulas else words


@dataclass(frozen=True)
class Judgement:
    """All that is known of one claim. For a chain A = B = C, `steps` holds the same of each member."""

    verdict: str
    reason: Note | None = None
    counterexample: Counterexample | None = None
    hints: tuple[Note, ...] = ()
    steps: tuple[Judgement, ...] = ()
    # The claim as it was read, if it could be.
    expr: sp.Expr | None = None
    shown: sp.Expr | None = None  # the same as it is echoed
    read_as: str = ""
    read_as_latex: str = ""
    # Whether the claim is a number printed to so many places; and then whether it holds only as a truncation, or
    # else what should have been printed.
    printed: bool = False
    truncated: bool = False
    # Whether a decimal within it had to be taken as rounded.
    is_rounded: bool = False
    correction: str | NoValue | None = None
    # Whether the verdict rests on exact algebra or on enclosures.
    certified: bool = False
    # Where the claim was judged, if that is less than the symbols' whole ranges.
    conditions: tuple[str, ...] = ()
    # For a wrong step of a chain: whether it follows from the one before, and so has no error of its own.
    follows: bool = False
    # How the claim is said to stand to the result: equal to it, near it, above it or below it.
    relation: str = "="
    # The point of the counterexample, exactly.
    at: Mapping[sp.Symbol, sp.Expr] = field(default_factory=dict, compare=False)

    @property
    def grounds(self) -> list[Note]:
        """Where the claim was judged, and whether the verdict is certified, where that does not go without saying."""
        notes = [Note("judged only where", self.conditions)] if self.conditions else []
        if self.verdict in ("agrees", "refuted"):
            notes.append(Note(_CERTIFIED if self.certified else _NOT_CERTIFIED))
        return notes

    @property
    def is_qualified(self) -> bool:
        """Whether it holds in some weaker sense than equality, which its reason gives."""
        words = self.reason.words if self.reason else ""
        return bool(words) and (self.relation == "≈" or self.truncated or self.is_rounded)

    def __bool__(self) -> bool:
        return self.verdict in HOLDING

    def doubted(self, doubt: str) -> Judgement:
        """A refutation that rests on something doubtful is none."""
        assert self.counterexample is not None
        found = self.counterexample
        where = f" at {', '.join(f'{name} = {value}' for name, value in found.at.items())}" if found.at else ""
        words = f"it gives {found.claimed} against {found.derived}{where}, but {doubt}"
        return replace(
            self, verdict="undecided", reason=Note(words, keeps_case=True), counterexample=None, certified=False
        )

    def in_words(self) -> Verdict:
        return Verdict(
            self.verdict,
            self.read_as,
            str(self.reason) if self.reason else "",
            self.counterexample,
            tuple(map(str, self.hints)),
            self.read_as_latex,
            tuple(step.in_words() for step in self.steps),
            self.certified,
            self.conditions,
        )
