"""All that verification may learn from the diagrams that it checks: their size, and their order of the variables.

These bear on how long a method takes, and never on what it finds.
"""

from symcascade.structures.boolean import Structure
from symcascade.structures.decomposition import decomposed


def good_order(structure: Structure) -> list[int]:
    """Every variable once."""
    return list(dict.fromkeys([*decomposed(structure).order, *structure.variables]))


def size_in_that_order(structure: Structure) -> int:
    """The number of nodes, which no method that keeps to the order can do without."""
    return decomposed(structure).size
