"""Decision diagrams in plain Python, for structures with too many states to pivot on, and for minimal cuts.

They check those of OxiDD, from which formulas come, and so start from the gates as they were stated.
"""

from __future__ import annotations

from collections.abc import Callable, Iterator, Sequence
from contextlib import contextmanager

from symcascade.core import limits
from symcascade.core.errors import LimitError
from symcascade.numerics.pivoting import FAILED, WORKING, Move, Walk
from symcascade.structures.boolean import AtLeast, Structure

ROUTE = "a second decision diagram (other code, from the gates as stated)"
# So many operations take some seconds, and under a gigabyte.
_MOST_OPERATIONS = 6_000_000
# As a family of sets, node 0 has none, and node 1 has the empty set alone.
_NO_SET, _EMPTY_SET = 0, 1


class _Store:
    """Nodes over some inputs. Each is (the rank of an input, its low child, its high child), and is made once."""

    def __init__(self, inputs: Sequence[Structure]) -> None:
        self.inputs = inputs
        self.nodes: list[Move] = [(len(inputs), 0, 0), (len(inputs), 1, 1)]
        self.numbers: dict[Move, int] = {}
        self.operations = 0

    def number(self, node: Move) -> int:
        found = self.numbers.setdefault(node, len(self.nodes))
        if found == len(self.nodes):
            self.nodes.append(node)
        return found

    def node(self, rank: int, low: int, high: int) -> int:
        return low if low == high else self.number((rank, low, high))

    def spend(self) -> None:
        self.operations += 1
        if self.operations > _MOST_OPERATIONS:
            limits.within(self.operations, _MOST_OPERATIONS, "the work on a second decision diagram", "simulate it")

    def operation(self, plain: Callable[[int, int], int | None]) -> Callable[[int, int], int]:
        """A Boolean operation on two nodes. `plain` gives its result where that needs no work."""
        done: dict[tuple[int, int], int] = {}
        nodes = self.nodes

        def apply(a: int, b: int) -> int:
            found = plain(a, b) if a < 2 or b < 2 or a == b else None
            if found is None and (found := done.get((a, b))) is None:
                self.spend()
                (rank, a_low, a_high), (other, b_low, b_high) = nodes[a], nodes[b]
                if rank < other:
                    b_low = b_high = b
                elif other < rank:
                    rank, a_low, a_high = other, a, a
                found = done[a, b] = self.node(rank, apply(a_low, b_low), apply(a_high, b_high))
            return found

        return apply

    def walk(self, root: int) -> Walk:
        states, waiting = {FAILED: FAILED, WORKING: WORKING}, [root]
        for node in waiting:
            if node not in states:
                states[node] = len(states)
                waiting += self.nodes[node][1:]
        layers: list[list[Move]] = [[] for _ in self.inputs]
        for node, state in list(states.items())[2:]:
            rank, low, high = self.nodes[node]
            layers[rank].append((state, states[low], states[high]))
        return Walk(states[root], len(states), list(zip(self.inputs, layers, strict=True)), ROUTE)


def _both(a: int, b: int) -> int:
    return FAILED if FAILED in (a, b) else max(a, b)


def _either(a: int, b: int) -> int:
    return WORKING if WORKING in (a, b) else max(a, b)


def _only_first(a: int, b: int) -> int | None:
    if a in (FAILED, b) or b == WORKING:
        return FAILED
    return a if b == FAILED else None


@contextmanager
def _within_depth() -> Iterator[None]:
    try:
        yield
    except RecursionError:
        raise LimitError("a module has too many inputs for a second decision diagram; simulate it") from None


def by_diagram(inputs: list[Structure], gates: list[Structure]) -> Walk:
    """As `pivoting.walk`, for gates among which there is no network.

    >>> from symcascade.structures.boolean import Variable
    >>> x, y = Variable((), 0), Variable((), 1)
    >>> by_diagram([x, y], [AtLeast((x, y), 1)]).chances({x: (0.5, 0.5), y: (0.75, 0.25)})
    (0.875, 0.125)
    """
    store = _Store(inputs)
    both, either, only_first = map(store.operation, (_both, _either, _only_first))
    built = {leaf: store.node(rank, FAILED, WORKING) for rank, leaf in enumerate(inputs)}
    with _within_depth():
        for gate in gates:
            children = sorted((built[child] for child in gate.children), key=lambda node: -store.nodes[node][0])
            if not isinstance(gate, AtLeast):
                built[gate] = only_first(WORKING, children[0])
                continue
            have = [WORKING] + [FAILED] * gate.k  # at least so many of the children so far hold
            for seen, child in enumerate(children, 1):
                for count in range(min(seen, gate.k), max(0, gate.k - (len(children) - seen) - 1), -1):
                    have[count] = either(have[count], both(have[count - 1], child))
            built[gate] = have[gate.k]
    return store.walk(built[gates[-1]])


def count_of_cuts(steps: Walk, weight: Callable[[Structure], int]) -> int:
    """The number of minimal cuts, where each input stands for so many. A cut that holds another is struck out."""
    store = _Store([decided for decided, _ in steps.moves])
    nodes, done = store.nodes, dict[tuple[int, int], int]()

    def family(rank: int, others: int, with_it: int) -> int:
        return others if with_it == _NO_SET else store.number((rank, others, with_it))

    def without(sets: int, smaller: int) -> int:
        """Those of the sets that hold none of the smaller ones."""
        if sets in (_NO_SET, smaller) or smaller == _EMPTY_SET:
            return _NO_SET
        if smaller == _NO_SET or sets == _EMPTY_SET:
            return sets
        if (found := done.get((sets, smaller))) is None:
            store.spend()
            (rank, low, high), (other, their_low, their_high) = nodes[sets], nodes[smaller]
            if other < rank:
                found = without(sets, their_low)
            elif rank < other:
                found = family(rank, without(low, smaller), without(high, smaller))
            else:
                found = family(rank, without(low, their_low), without(without(high, their_high), their_low))
            done[sets, smaller] = found
        return found

    cuts = {FAILED: _EMPTY_SET, WORKING: _NO_SET}
    with _within_depth():
        for rank, (_, moves) in reversed(list(enumerate(steps.moves))):
            for state, if_failed, if_working in moves:
                cuts[state] = family(rank, cuts[if_working], without(cuts[if_failed], cuts[if_working]))
    weights, counts = list(map(weight, store.inputs)), [0, 1]
    for rank, low, high in nodes[2:]:
        counts.append(counts[low] + weights[rank] * counts[high])
    return counts[cuts[steps.start]]


def could_be_decisive(steps: Walk, part: Structure) -> Walk:
    """The event that mending some of the failed inputs, or none, would leave this one decisive.

    That is so just where all the others have failed of some minimal cut that holds it. No cut is found on the way.
    """
    store = _Store([decided for decided, _ in steps.moves])
    either, only_first = store.operation(_either), store.operation(_only_first)
    works, decisive = {FAILED: FAILED, WORKING: WORKING}, dict[int, int]()
    mended = {FAILED: FAILED, WORKING: WORKING}

    def after_mending(node: int) -> int:
        if node not in mended:
            rank, low, high = store.nodes[node]
            mended[node] = store.node(rank, either(after_mending(low), after_mending(high)), after_mending(high))
        return mended[node]

    with _within_depth():
        for rank, (decided, moves) in reversed(list(enumerate(steps.moves))):
            for state, low, high in moves:
                works[state] = store.node(rank, works[low], works[high])
                if decided == part:
                    decisive[state] = only_first(works[high], works[low])
                else:
                    decisive[state] = store.node(rank, decisive.get(low, FAILED), decisive.get(high, FAILED))
        return store.walk(after_mending(decisive.get(steps.start, FAILED)))
