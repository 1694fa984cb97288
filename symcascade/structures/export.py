"""From a diagram of OxiDD's to a table of our own."""

from __future__ import annotations

from collections.abc import Sequence
from contextlib import suppress
from pathlib import Path
from tempfile import TemporaryDirectory
from typing import Any

import numpy as np

from symcascade.structures.table import Diagram, check_size

# From so many nodes on, a file is some four times as fast as asking for each node.
_BY_FILE = 1_000
# What the file calls the leaves, of a binary and of a zero-suppressed diagram.
_LEAVES = {b"F": 0, b"T": 1, b"E": 0, b"B": 1}


def tabulated(root: Any, false: Any, true: Any, variables: Sequence[int]) -> Diagram:
    """Its variable i is our variables[i]."""
    if root in (false, true):
        return Diagram([], int(root == true), variables)
    check_size(count := root.node_count(), "the size of the decision diagram")
    nodes = None
    if count >= _BY_FILE:
        with suppress(OSError):  # there may be nowhere to write
            nodes = _by_file(root, variables)
    nodes = nodes or _one_by_one(root, false, true, variables)
    return Diagram(nodes, len(nodes) + 1, variables)


def _one_by_one(root: Any, false: Any, true: Any, variables: Sequence[int]) -> list[tuple[int, int, int]]:
    numbers, nodes, path = {false: 0, true: 1}, [], [root]
    while path:
        if_true, if_false = path[-1].cofactors()
        if (low := numbers.get(if_false)) is None:
            path.append(if_false)
        elif (high := numbers.get(if_true)) is None:
            path.append(if_true)
        else:
            node = path.pop()
            numbers[node] = len(numbers)
            nodes.append((variables[node.node_var()], low, high))
    return nodes


def _by_file(root: Any, variables: Sequence[int]) -> list[tuple[int, int, int]] | None:
    """In the DDDMP format, a line has a node's number from 1, its variable among those used, and its two children.

    The leaves come first, and children before their parents. None if the file is not whole, as on a full disk.
    """
    with TemporaryDirectory() as folder:
        path = Path(folder) / "diagram"
        root.manager.export_dddmp(path, [root], ascii=True)
        head, _, rest = path.read_bytes().partition(b".nodes\n")
    body, is_whole, _ = rest.rpartition(b".end")
    if not is_whole:
        return None
    used = next(line for line in head.splitlines() if line.startswith(b".ids")).split()[1:]
    leaves = [_LEAVES[fields[1]] for line in body.split(b"\n", 2)[:2] if (fields := line.split())[1] in _LEAVES]
    rows = np.fromstring(body.split(b"\n", len(leaves))[-1], np.int64, sep=" ").reshape(-1, 4)
    ours = np.array([variables[int(variable)] for variable in used])
    numbers = np.concatenate([[-1], leaves, np.arange(2, len(rows) + 2)])
    return list(zip(ours[rows[:, 1]].tolist(), numbers[rows[:, 3]].tolist(), numbers[rows[:, 2]].tolist(), strict=True))
