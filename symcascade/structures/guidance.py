"""All that verification may learn from the diagrams that it checks: the order in which they take the variables.

An order changes how long a method takes, and never what it finds.
"""

from symcascade.structures.boolean import Structure
from symcascade.structures.decomposition import decomposed


def good_order(structure: Structure) -> list[int]:
    """Every variable once."""
    return list(dict.fromkeys([*decomposed(structure).order, *structure.variables]))
