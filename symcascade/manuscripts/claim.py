"""A judged formula of a manuscript, and what there is to say of it."""

from __future__ import annotations

from dataclasses import dataclass

import sympy as sp

from symcascade.claims.records import Judgement, Note
from symcascade.expressions import nodes
from symcascade.manuscripts.blocks import Place
from symcascade.manuscripts.setting import Result

# The other side of a step is quoted if it has no more nodes than this.
_QUOTED = 120


@dataclass(frozen=True)
class Claim:
    """A chain, or the part of one that bears a label. `judgement` is that of its `worst` step."""

    place: Place
    judgement: Judgement
    worst: Result
    # What its names were taken to stand for.
    assumed: tuple[str, ...]
    # What was shown, where that is not the plain equality of its sides.
    remarks: tuple[str, ...] = ()

    @property
    def inherits(self) -> str:
        return self.worst.finding.inherits

    @property
    def is_arithmetic(self) -> bool:
        """Whether it is a sum in numbers, of which the reading keeps only the total."""
        judgement = self.judgement
        is_number = judgement.expr is not None and not nodes.free(judgement.expr) and not judgement.printed
        return not judgement and is_number and not self.worst.finding.is_of_mass

    @property
    def source(self) -> str:
        """What it was compared with."""
        return (
            "the model" if self.worst.finding.is_of_model else "the law" if self.worst.is_opening else "its left side"
        )

    @property
    def other_side(self) -> sp.Expr | None:
        """The formula that it should equal, unless a repair says as much."""
        left = self.worst.finding.left
        is_repaired = any(hint.repair is not None for hint in self.judgement.hints)
        if self.judgement.verdict != "refuted" or left is None or is_repaired or not nodes.free(left):
            return None
        return left if nodes.size(left) <= _QUOTED and not self.worst.finding.is_of_mass else None

    @property
    def both_values(self) -> str:
        found = self.judgement.counterexample
        assert found is not None
        if self.worst.finding.is_of_mass:
            return f"the integral is {found.derived}"
        return f"this gives {found.claimed} and {self.source} {found.derived}"

    @property
    def contrast(self) -> Note | None:
        found = self.judgement.counterexample
        if found is None:
            return None
        where = ", ".join(f"{name} = {value}" for name, value in found.at.items())
        return Note(f"at {where} {self.both_values}" if where else self.both_values)

    @property
    def notes(self) -> list[Note]:
        """Of one that holds, only what that rests on. A refutation is certified unless it says otherwise."""
        judgement = self.judgement
        assumed = [Note(f"assumed: {'; '.join(self.assumed)}")] if self.assumed and not self.inherits else []
        where = [Note("judged only where", judgement.conditions)] if judgement.conditions else []
        if judgement:
            remarks = [step.reason for step in judgement.steps or (judgement,) if step.is_qualified and step.reason]
            return [*remarks, *(Note(words) for words in self.remarks), *assumed, *where]
        caveat = judgement.grounds[-1:] if judgement.verdict == "refuted" and not judgement.certified else []
        return [*filter(None, (judgement.reason, self.contrast)), *judgement.hints, *assumed, *where, *caveat]
