"""The minimal paths and cuts of a coherent structure."""

from symcascade.core.limits import Budget
from symcascade.structures.boolean import Structure
from symcascade.structures.diagram import diagram

_WORK = 2e7


def minimal_sets(structure: Structure, works: bool) -> list[list[int]]:
    """The least sets of variables whose working, or else whose failing, is enough. The smallest come first."""
    budget = Budget(_WORK, "the list of minimal sets")

    def pivot(variable: int, low: list[int], high: list[int]) -> list[int]:
        """A set is the bits of an integer. One that needs the variable is kept unless it holds one that does not."""
        without, with_ = (low, high) if works else (high, low)
        budget.spend(len(with_) * (len(without) + 20))
        return without + [s | 1 << variable for s in with_ if not any(s & other == other for other in without)]

    sets = diagram(structure).fold(*(([], [0]) if works else ([0], [])), pivot)
    members = ([v for v in range(bits.bit_length()) if bits >> v & 1] for bits in sets)
    return sorted(members, key=lambda chosen: (len(chosen), chosen))
