"""The minimal paths and cuts of a coherent structure, module by module, as zero-suppressed decision diagrams.

No gate within the structure may be constant: see `boolean.without_constants`.

In such a diagram node 0 is no set at all and node 1 is the empty set. Any other node has the sets of its low child,
and those of its high child with its own variable added.
"""

from __future__ import annotations

from collections.abc import Sequence
from functools import lru_cache, partial
from typing import Any

from oxidd.util import DDMemoryError
from oxidd.zbdd import ZBDDManager

from symcascade.core import limits
from symcascade.core.errors import LimitError
from symcascade.structures.boolean import FALSE, TRUE, Structure, Variable, at_least
from symcascade.structures.decomposition import Decomposition, Piece, decomposed
from symcascade.structures.export import tabulated
from symcascade.structures.table import Diagram

# The nodes that are first allowed for a family, for each node of the diagram that it comes from, and in any case.
_NODES_A_NODE, _LEAST_NODES = 30, 1_000
# The cuts that hold a part are made into a structure, of two gates for each node.
_MOST_NODES_AS_GATES = 50_000


def count(structure: Structure, works: bool) -> int:
    """The number of minimal paths, or else of minimal cuts.

    >>> count(at_least(50, [Variable((), i) for i in range(100)]), works=True)
    100891344545564193334812497256
    """
    whole = decomposed(structure)
    return _counts(whole, works).get(whole.top, 1)


def minimal_sets(structure: Structure, works: bool) -> list[list[int]]:
    """The least sets of variables whose working, or else whose failing, is enough. The smallest come first."""
    total, what = count(structure, works), "paths" if works else "cuts"
    instead = f"there are {total:,}" if works else f"there are {total:,}, as count_cuts() says without listing them"
    limits.within(total, limits.LISTED_SETS, f"the number of minimal {what} to list", instead)
    whole = decomposed(structure)
    known: dict[Structure, list[tuple[int, ...]]] = {TRUE: [()] if works else [], FALSE: [] if works else [()]}

    def sets_of(gate: Structure) -> list[tuple[int, ...]]:
        return [(gate.number,)] if isinstance(gate, Variable) else known[gate]

    needed = _needed(whole, works)
    for gate, piece in whole.pieces.items():
        if gate in needed:
            inputs = [sets_of(inner) if inner in needed else [] for inner in piece.inputs]
            known[gate] = _listed(_family(piece, works), inputs)
    return sorted(map(sorted, sets_of(whole.top)), key=lambda chosen: (len(chosen), chosen))


def no_cut_with(structure: Structure, variable: int) -> Structure:
    """The structure that holds unless all the parts have failed of some minimal cut that has this part.

    Such a cut is the part, with the rest of a cut of each module around it.
    """
    whole, inner = decomposed(structure), Variable((), variable)
    ways: list[Structure] = [inner]
    within: Structure = inner
    for gate, piece in whole.pieces.items():
        if within in piece.inputs:
            family = _family(piece, False)
            what = "the size of the diagram of minimal cuts, for Fussell-Vesely importance,"
            limits.within(len(family.nodes), _MOST_NODES_AS_GATES, what, 'kind="criticality" needs no cuts')
            ways.append(family.fold((TRUE, TRUE), (FALSE, TRUE), partial(_unfailed, piece.inputs, within))[1])
            within = gate
    return at_least(1, ways) if within == whole.top else TRUE


def _unfailed(inputs: Sequence[Structure], part: Structure, i: int, low: Any, high: Any) -> tuple[Structure, Structure]:
    """That no set of a node has failed; and that none of those with the part has, leaving the part aside."""
    if inputs[i] == part:
        return TRUE, high[0]  # from here up, only the second is read
    every, some = (at_least(2, [a, at_least(1, [inputs[i], b])]) for a, b in zip(low, high, strict=True))
    return every, some


def _counts(whole: Decomposition, works: bool) -> dict[Structure, int]:
    counts: dict[Structure, int] = {TRUE: int(works), FALSE: int(not works)}
    for gate, piece in whole.pieces.items():
        weights = [counts.get(inner, 1) for inner in piece.inputs]
        counts[gate] = _family(piece, works).fold(0, 1, partial(_weighted, weights))
    return counts


def _weighted(weights: list[int], i: int, low: int, high: int) -> int:
    return low + weights[i] * high


def _needed(whole: Decomposition, works: bool) -> set[Structure]:
    """The inputs that are in some minimal set. Any other may have more sets of its own than the whole has."""
    needed = {whole.top}
    for gate, piece in reversed(whole.pieces.items()):
        if gate in needed:
            needed.update(piece.inputs[i] for i in {i for i, _, _ in _family(piece, works).nodes})
    return needed


def _listed(family: Diagram, inputs: list[list[tuple[int, ...]]]) -> list[tuple[int, ...]]:
    """Each set of the family, with each of its members replaced by one of that input's own sets."""
    found: list[tuple[int, ...]] = []
    stack: list[tuple[int, list[tuple[int, ...]]]] = [(family.root, [()])]
    while stack:
        node, beginnings = stack.pop()
        while node > 1:
            i, node, high = family.nodes[node - 2]
            stack.append((high, [beginning + more for beginning in beginnings for more in inputs[i]]))
        if node:
            found += beginnings
    return found


@lru_cache(maxsize=512)
def _family(piece: Piece, works: bool) -> Diagram:
    """The minimal sets of one module's inputs."""
    for most in (_LEAST_NODES + _NODES_A_NODE * len(piece.diagram.nodes), limits.WORKING_NODES):
        try:
            return _minimal(piece.diagram, works, min(most, limits.WORKING_NODES))
        except DDMemoryError:
            continue
    raise LimitError(f"the diagram of the minimal sets is past the limit of {limits.WORKING_NODES:,} nodes")


def _minimal(table: Diagram, works: bool, most: int) -> Diagram:
    manager = ZBDDManager(most + 2 * len(table.order), min(most // 4, 1 << 20), 1)
    manager.add_vars(len(table.order))
    alone = {variable: manager.singleton(level) for level, variable in enumerate(table.order)}
    none, empty_set = manager.empty(), manager.base()

    def pivot(variable: int, low: Any, high: Any) -> Any:
        """With no negation, a set that is minimal with the variable, and is enough without it, is minimal there too."""
        without, with_it = (low, high) if works else (high, low)
        return alone[variable].make_node(with_it - without, without)

    root = table.fold(*((none, empty_set) if works else (empty_set, none)), pivot)
    return tabulated(root, none, empty_set, table.order)
