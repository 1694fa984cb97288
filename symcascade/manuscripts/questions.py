"""What is asked about a manuscript, as records that another process can answer, and what comes back."""

from __future__ import annotations

from collections.abc import Mapping
from dataclasses import dataclass, replace
from enum import Enum, auto

import sympy as sp

from symcascade.claims.records import Judgement, Note
from symcascade.manuscripts.cues import Cues
from symcascade.notation.pasted import Condition, Member


@dataclass(frozen=True)
class Reading:
    """The two sides of a step, with some of the paper's names replaced by what they stand for.

    A step that holds only so is right if that is `granted`, and inherits an error if one is named.
    """

    left: sp.Expr
    right: sp.Expr
    assumed: tuple[str, ...] = ()
    granted: bool = True
    error: str = ""


class Shape(Enum):
    """How plainly a step is put forward as true for all values."""

    # It works out a name, or a law's function.
    WORKED = auto()
    # Its left side is an integral, a sum, a derivative or a limit.
    OPERATION = auto()
    # It has two plain formulas, as an equation to be solved has.
    BARE = auto()


@dataclass(frozen=True)
class Step:
    """It is refuted only if it fails under every reading. The first is the one that is reported."""

    readings: tuple[Reading, ...]
    member: Member
    shape: Shape
    conditions: tuple[Condition, ...] = ()
    # Why a failure would be no error at all, and why it might not be one.
    excuse: str = ""
    doubts: tuple[str, ...] = ()
    cues: Cues = Cues()
    # Whether the words, or its ranges, say that it holds for all values.
    is_universal: bool = False
    # Whether the words say that something is being solved for.
    may_be_solved: bool = False
    has_unit: bool = False
    # The decimals that the author worked out, and so may have rounded to however few digits.
    worked_out: tuple[sp.Expr, ...] = ()


@dataclass(frozen=True)
class Mass:
    """Whether a reading of a density integrates to 1 over one of these ranges. With an `excuse`, none need."""

    densities: tuple[sp.Expr, ...]
    x: sp.Symbol
    supports: tuple[tuple[sp.Expr, sp.Expr], ...]
    conditions: tuple[Condition, ...] = ()
    excuse: str = ""
    doubts: tuple[str, ...] = ()
    # If the paper does not state the density itself, only its range is wanted.
    is_stated: bool = True


@dataclass(frozen=True)
class Modelled:
    """Whether a chain is a formula for what a comment names. Each reading is all its members."""

    expression: str
    readings: tuple[tuple[Member, ...], ...]
    conditions: tuple[Condition, ...] = ()
    argument: sp.Expr | None = None


Question = Step | Mass | Modelled
SKIPPED = "skipped"


@dataclass(frozen=True)
class Finding:
    """The verdict may be "skipped" too. `inherits` names the formula whose error this one only carries on."""

    judgement: Judgement
    left: sp.Expr | None = None
    inherits: str = ""
    # What the names were taken to stand for.
    assumed: tuple[str, ...] = ()
    # What was shown, where that is not the plain equality of the sides.
    remark: str = ""
    # Whether the sides were seen to differ, whatever was made of that.
    differs: bool = False
    is_of_model: bool = False
    # For a density: that its integral was judged, and the range over which that is 1.
    is_of_mass: bool = False
    support: tuple[sp.Expr, sp.Expr] | None = None

    @property
    def verdict(self) -> str:
        return self.judgement.verdict

    @classmethod
    def skipped(cls, reason: str, differs: bool = False) -> Finding:
        return cls(Judgement(SKIPPED, Note(reason, keeps_case=True)), differs=differs)

    def inheriting(self, error: str) -> Finding:
        reason = Note(f"it follows from {error}, which is refuted, and only inherits that error")
        judgement = replace(self.judgement, verdict="undecided", reason=reason, counterexample=None, hints=())
        return replace(self, judgement=replace(judgement, certified=False), inherits=error, differs=True)

    def at_size(self, name: str, size: int) -> Finding:
        found = self.judgement.counterexample
        if found is None:
            return self
        return replace(
            self, judgement=replace(self.judgement, counterexample=replace(found, at={name: str(size), **found.at}))
        )


class Oracle:
    """Answers from what is known, and otherwise with a guess, while it keeps the question `open`."""

    def __init__(self, known: Mapping[Question, Finding]) -> None:
        self.known, self.open = known, dict[Question, None]()

    def ask(self, question: Question, holds: bool = True) -> Finding:
        if question in self.known:
            return self.known[question]
        self.open[question] = None
        return Finding(Judgement("agrees")) if holds else Finding.skipped("it is not yet judged", differs=True)
