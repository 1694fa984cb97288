"""A chain's states and transitions, as a list, a matrix and a diagram."""

from __future__ import annotations

from typing import TYPE_CHECKING, Any, NamedTuple

import sympy as sp

from symcascade.core.errors import InputError
from symcascade.derivation.ordinary import ordinary
from symcascade.markov.process import Process
from symcascade.models.model import Model

if TYPE_CHECKING:
    from matplotlib.figure import Figure


class StateGraph(NamedTuple):
    process: Process
    names: list[int | str]
    failed: set[int]


class Graphed(Model[Any]):
    """A model that is a Markov chain."""

    def _graph(self) -> StateGraph:
        raise NotImplementedError

    @property
    def states(self) -> list[int | str]:
        """Their names, in the order of the matrix's rows."""
        return list(state_graph(self).names)

    @property
    def matrix(self) -> sp.Matrix:
        """The generator, or for a chain in steps the transition matrix.

        >>> from symcascade import RepairableGroup
        >>> RepairableGroup(1, "a", "b").matrix.tolist()
        [[-a, a], [b, -b]]
        """
        process = state_graph(self).process
        matrix = sp.zeros(process.size)
        for (i, j), weight in process.moves.items():
            entry = ordinary(weight, self._scope)
            matrix[i, j] += entry
            if not process.discrete:
                matrix[i, i] -= entry
        return matrix

    def diagram(self) -> Figure:
        """The state diagram, as a Matplotlib figure."""
        from symcascade.documents.notebook import figure_of

        return figure_of(self)


def is_chain(model: Any) -> bool:
    return isinstance(model, Graphed)


def state_graph(model: Graphed) -> StateGraph:
    if model._scope.sizes:
        raise InputError("only a chain of fixed size has a list of states, or a diagram; put a number for each count")
    return model._graph()
