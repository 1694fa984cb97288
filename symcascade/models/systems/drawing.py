"""What a block diagram shows of a structure. It follows the description, which is what the formulas come from."""

from __future__ import annotations

import re
from collections.abc import Iterator
from enum import Enum, auto
from typing import Any, NamedTuple

import sympy as sp

from symcascade.core import limits
from symcascade.core.errors import InputError
from symcascade.definitions.description import Description
from symcascade.definitions.laws.finite import Chance
from symcascade.definitions.laws.law import Law
from symcascade.definitions.laws.unlike import UnlikeSpares, UnlikeSum
from symcascade.definitions.systems.standby import MendedPair, Standby
from symcascade.definitions.systems.structures import Copies, Named, Network, Threshold
from symcascade.definitions.systems.unlike import Unlike
from symcascade.models.model import Model, call_of, description_of
from symcascade.printing.latex import latex

_DRAWN_BLOCKS, _DRAWN_COPIES = 120, 6
# The LaTeX of a law's parameters fits in a block up to this length.
_LONGEST_PARAMETERS = 60


class Kind(Enum):
    SERIES = auto()
    PARALLEL = auto()
    VOTE = auto()
    STANDBY = auto()


class Block(NamedTuple):
    """A name in words, and LaTeX to go under it."""

    name: str
    tex: str = ""


class Omitted(NamedTuple):
    """Stands between the first and the last of so many copies."""

    count_tex: str


class Group(NamedTuple):
    """`note` is the LaTeX on the voter or the switch."""

    kind: Kind
    members: list[Part]
    note: str = ""


class Links(NamedTuple):
    nodes: list[str]
    ends: tuple[tuple[int, int], ...]
    blocks: list[Block]
    terminals: tuple[int, ...]


Part = Block | Omitted | Group


def is_structure(model: Model[Any]) -> bool:
    kinds = Threshold | Copies | Named | Network | Standby | MendedPair | Unlike | UnlikeSpares
    return isinstance(description_of(model), kinds) or _is_unlike_standby(model)


def _is_unlike_standby(model: Model[Any]) -> bool:
    return isinstance(description_of(model), UnlikeSum) and type(model).__name__ == "Standby"


def blocks_of(model: Model[Any]) -> Part | Links:
    """
    >>> from symcascade import KOutOfN
    >>> voted = blocks_of(KOutOfN(2, "p", copies=3))
    >>> voted.kind.name, voted.note, voted.members[0]
    ('VOTE', '2/3', Block(name='', tex='p'))
    """
    description, reader = description_of(model), _Reader(model)
    if isinstance(description, Named) and description.part in reader.models:
        return blocks_of(reader.models[description.part])
    if not isinstance(description, Network):
        return reader.part(description)
    args, keywords = call_of(model)
    nodes = dict.fromkeys(str(node) for link in (args[0] if args else keywords["links"]) for node in link[:2])
    if len(nodes) != len({end for ends in description.ends for end in ends}):
        raise InputError("two nodes of the network would be drawn with one name; rename one")
    blocks = [block for block in map(reader.part, description.links) if isinstance(block, Block)]
    if len(blocks) < len(description.links):
        raise InputError('a link is drawn as one block; give a link that is a structure a name, with Unit("name", ...)')
    return Links(list(nodes), description.ends, blocks, description.terminals)


def _models(value: Any, seen: set[int]) -> Iterator[Model[Any]]:
    """A model, and those that it was made from."""
    if isinstance(value, Model) and id(value) not in seen:
        seen.add(id(value))
        yield value
        args, keywords = call_of(value)
        yield from _models([*args, *keywords.values()], seen)
    elif isinstance(value, list | tuple):
        for item in value:
            yield from _models(item, seen)


class _Reader:
    def __init__(self, model: Model[Any]) -> None:
        self.models = {description_of(inner): inner for inner in _models(model, set())}
        self.blocks = 0

    def part(self, part: Description) -> Part:
        if isinstance(part, Threshold) and part.members:
            return _arranged(sp.Integer(part.k), sp.Integer(len(part.members)), list(map(self.part, part.members)))
        if isinstance(part, Copies):
            return _arranged(part.k, part.n, self._copies(part.one, part.n))
        if isinstance(part, Standby):
            spares = (
                list(map(self.part, part.spares)) if part.copies == 1 else self._copies(part.spares[0], part.copies)
            )
            return Group(Kind.STANDBY, spares, "" if part.switch == 1 else latex(part.switch))
        if isinstance(part, MendedPair):
            return Group(Kind.STANDBY, [Block("RepairableUnit")] * 2)
        if isinstance(part, Network):
            raise InputError('a network is drawn only on its own; within a structure, name it with Unit("name", ...)')
        is_unlike = part in self.models and _is_unlike_standby(self.models[part])
        if is_unlike or isinstance(part, Unlike | UnlikeSpares | Threshold):
            raise InputError("a block diagram needs one or more parts, and a fixed number of those that are unlike")
        self.blocks += 1
        limits.within(self.blocks, _DRAWN_BLOCKS, "the number of blocks", "name some structures with Unit")
        return self._block(part)

    def _copies(self, one: Description, count: sp.Expr) -> list[Part]:
        if count.is_Integer and count <= _DRAWN_COPIES:
            return [self.part(one) for _ in range(count)]
        return [self.part(one), Omitted(latex(count)), self.part(one)]

    def _block(self, part: Description) -> Block:
        if isinstance(part, Named):
            return Block(part.name)
        if isinstance(part, Chance):
            return Block("", latex(part.p))
        if part in self.models:
            shown = self.models[part]._repr_latex_()  # noqa: SLF001
            call = re.fullmatch(r"\$\\operatorname\{(\w+)\}\\left\((.*)\\right\)\$", shown, re.S)
            assert call is not None
            return Block(call[1], f"({call[2]})" if len(call[2]) <= _LONGEST_PARAMETERS else "")
        # A member of a family has no call of its own.
        if isinstance(part, Law) and part.constant_hazard is not None:
            return Block("Exponential", f"({latex(part.constant_hazard)})")
        return Block(f"part {self.blocks}")


def _arranged(k: sp.Expr, n: sp.Expr, members: list[Part]) -> Part:
    if len(members) == 1:
        return members[0]
    if k == n:
        return Group(Kind.SERIES, members)
    if k == 1:
        return Group(Kind.PARALLEL, members)
    return Group(Kind.VOTE, members, "/".join(f"({latex(x)})" if x.is_Add else latex(x) for x in (k, n)))
