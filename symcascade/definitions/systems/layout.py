"""How parts are arranged, and how a nest of arrangements becomes one Boolean function of independent leaves."""

from __future__ import annotations

from collections.abc import Mapping
from functools import cached_property

from symcascade.core import limits
from symcascade.core.errors import InputError
from symcascade.definitions.description import Description, described
from symcascade.expressions.unsolved import Labels
from symcascade.structures.boolean import FALSE, TRUE, Structure, Variable


@described
class Arrangement(Description):
    """A part that is made of others."""

    def compose(self, leaves: Leaves) -> Structure:
        raise NotImplementedError


class Leaves:
    """The independent leaves of a structure. `forced` holds named units that are taken as working or failed."""

    def __init__(self, forced: Mapping[str, bool] | None = None) -> None:
        self.parts: list[Description] = []
        self.named: dict[str, tuple[Description, Structure]] = {}
        self.forced = forced or {}
        self.holds_tree = False
        self.gates: dict[bytes, str] = {}  # the names of a fault tree's gates, by their digests

    @cached_property
    def labels(self) -> Labels:
        """Once all is laid out."""
        names = {structure.digest: name for name, (_, structure) in self.named.items()}
        return tuple((self.gates | names).items()) if self.holds_tree else ()

    def add(self, part: Description) -> Structure:
        return part.compose(self) if isinstance(part, Arrangement) else self.add_leaf(part)

    def add_leaf(self, part: Description) -> Structure:
        if self.holds_tree:
            limits.within(len(self.parts) + 1, limits.EVENTS, "the number of events", "take one module at a time")
        else:
            limits.within(len(self.parts) + 1, limits.PARTS, "the number of parts", "use copies= for like parts")
        self.parts.append(part)
        return Variable((), len(self.parts) - 1)

    def add_named(self, name: str, part: Description) -> Structure:
        if name not in self.named:
            self.named[name] = part, self.add(part)
        known, structure = self.named[name]
        if known != part:
            raise InputError(f"the unit '{name}' is given two different parts")
        if name in self.forced:
            return TRUE if self.forced[name] else FALSE
        return structure
