"""Whether a network's terminals are joined, decided link by link from the partition of its open nodes.

A node is open from its first link to its last. A partition is a sorted tuple of blocks, and a block is an integer
with a bit for each open node in it, and the bit `_TERMINAL` if it is joined to a terminal.
"""

from __future__ import annotations

from collections.abc import Sequence

from symcascade.structures.link_order import link_order

Partition = tuple[int, ...]
_TERMINAL = 1


class Partitions:
    """The links of a network in the `order` in which they are decided, and the effect of deciding each.

    >>> path = Partitions([(0, 1), (1, 2)], [0, 2])
    >>> cut, half_way = path.after(0, path.start)
    >>> cut, path.after(1, half_way)
    (False, (False, True))
    """

    def __init__(self, ends: Sequence[tuple[int, int]], terminals: Sequence[int]) -> None:
        self.order = link_order(tuple(ends))
        links = [ends[link] for link in self.order]
        wanted = set(terminals)
        last = {node: position for position, link in enumerate(links) for node in link}
        self.start: Partition | bool = ()
        if len(wanted) < 2 or not wanted <= last.keys():
            self.start = len(wanted) < 2
        bits: dict[int, int] = {}
        self._steps = []
        for position, link in enumerate(links):
            opened = []
            for node in link:
                if node not in bits:
                    bits[node] = 2 << len(bits)
                    opened.append(bits[node] | _TERMINAL if node in wanted else bits[node])
                    wanted.discard(node)
            closed = sum(bits[node] for node in set(link) if last[node] == position)
            self._steps.append((tuple(opened), bits[link[0]] | bits[link[1]], ~closed, not wanted))

    def after(self, position: int, blocks: Partition) -> tuple[Partition | bool, Partition | bool]:
        """The partitions that follow if the link at a position fails, and if it works; or the outcomes, if certain."""
        opened, ends, still_open, all_terminals_seen = self._steps[position]
        apart, touched, joined = [], [], 0
        for block in blocks + opened:
            if block & ends:
                touched.append(block & still_open)
                joined |= block
            else:
                apart.append(block)
        if_failed = _tidied(apart, touched)
        if all_terminals_seen and joined & _TERMINAL and not any(block & _TERMINAL for block in apart):
            return if_failed, True
        return if_failed, _tidied(apart, [joined & still_open])


def _tidied(apart: list[int], touched: list[int]) -> Partition | bool:
    if _TERMINAL in touched:  # a terminal's block has no open node left, and so can join no other
        return False
    return tuple(sorted(apart + [block for block in touched if block]))
