"""What comes back from verifying a formula or checking a claim."""

from collections import Counter
from collections.abc import Iterable
from dataclasses import dataclass

HOLDING = ("proved", "agrees")


def tally(verdicts: Iterable[str]) -> str:
    return ", ".join(f"{count} {verdict}" for verdict, count in sorted(Counter(verdicts).items()))


def markdown_text(text: str) -> str:
    """For Jupyter, which would run a user's text as Markdown, HTML or mathematics."""
    return "".join("\\" + mark if mark in "\\`*_[]<>$&#~|" else mark for mark in " ".join(text.split()))


@dataclass(frozen=True)
class Counterexample:
    """A point, and both values there as decimals."""

    at: dict[str, str]
    claimed: str
    derived: str

    def __str__(self) -> str:
        where = ", ".join(f"{name} = {value}" for name, value in self.at.items())
        return f"{f'at {where} ' if where else ''}the claim gives {self.claimed} and the model {self.derived}"


@dataclass(frozen=True)
class Simulation:
    """What came of running a model as its description says."""

    estimate: float
    standard_error: float

    def __str__(self) -> str:
        return f"{self.estimate:.6g} ± {self.standard_error:.2g}"


@dataclass(frozen=True)
class Verification:
    """A formula against its definition. True when the verdict is proved or agrees; `by` names the route.

    It is `independent` only if some route that shares no formula with the derivation agreed.
    """

    verdict: str
    by: str
    counterexample: Counterexample | None = None
    independent: bool = False

    def __bool__(self) -> bool:
        return self.verdict in HOLDING

    def __str__(self) -> str:
        return f"{self.verdict} ({self.by})" + (f": {self.counterexample}" if self.counterexample else "")


@dataclass(frozen=True)
class Verdict:
    """Someone's claim against a derivation. True when the verdict is proved or agrees.

    For a chain A = B = C, `steps` holds a verdict on each member. It is `certified` if it rests on exact algebra or
    on enclosures. `conditions` say where it was judged, if that is less than the symbols' whole ranges.
    """

    verdict: str
    read_as: str = ""
    reason: str = ""
    counterexample: Counterexample | None = None
    hints: tuple[str, ...] = ()
    read_as_latex: str = ""
    steps: tuple["Verdict", ...] = ()
    certified: bool = False
    conditions: tuple[str, ...] = ()

    def __bool__(self) -> bool:
        return self.verdict in HOLDING

    @property
    def details(self) -> list[str]:
        """The reason, the counterexample, the hints and the conditions, a sentence each."""
        where = f"judged only where: {'; '.join(self.conditions)}" if self.conditions else ""
        return [str(line) for line in (self.reason, self.counterexample, *self.hints, where) if line]

    def __str__(self) -> str:
        return "\n  ".join([f"{self.verdict}: {self.read_as}" if self.read_as else self.verdict, *self.details])

    def _repr_markdown_(self) -> str:
        formula = f"\n\n$${self.read_as_latex}$$" if self.read_as_latex else ""
        lines = [line for detail in self.details for line in detail.split("\n")]
        return f"**{self.verdict}**{formula}\n\n" + "".join(f"    {line}\n" for line in lines)
