"""The value of a module in a formula, from its decision diagrams. This is what `numerics.structures` checks."""

from symcascade.expressions.unsolved import Module
from symcascade.numerics.frames import Frame, rule
from symcascade.numerics.numbers import Number
from symcascade.numerics.structures import WORK_A_MOVE, in_quick_numbers
from symcascade.structures.decomposition import decomposed, unsigned


@rule(Module)
def _module(node: Module, frame: Frame) -> Number:
    structure, side = unsigned(node.structure)
    whole = decomposed(structure)
    frame.run.spend(WORK_A_MOVE * whole.size)
    return in_quick_numbers(node, frame, lambda chances: whole.chances(chances)[side])
