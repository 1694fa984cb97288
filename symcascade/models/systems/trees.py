"""Fault trees: basic events, and the gates over them. A name is one event wherever it appears."""

from __future__ import annotations

from collections.abc import Mapping
from dataclasses import dataclass
from functools import cached_property
from typing import Any

import sympy as sp

from symcascade.core import limits
from symcascade.core.errors import InputError, located
from symcascade.core.ranges import COUNT, PROBABILITY
from symcascade.definitions.description import Description
from symcascade.definitions.laws.altered import Mixture
from symcascade.definitions.laws.finite import Chance
from symcascade.definitions.systems.measures import SystemMeasures
from symcascade.definitions.systems.system import System
from symcascade.definitions.systems.trees import Basic, FaultTree, Unquantified, an_odd_number, occurring
from symcascade.expressions.nodes import Data
from symcascade.expressions.unsolved import Labels
from symcascade.formulas import Question
from symcascade.models.measure import measure
from symcascade.models.model import Model, as_model, rebuilt, scope_of
from symcascade.models.parameters import TIME, Parameter, fixed, parameter
from symcascade.models.systems.base import Structure
from symcascade.models.vocabulary import public
from symcascade.notation.interpreter import Interpreter
from symcascade.printing.text import tex_text
from symcascade.structures import boolean


class Gate(Structure):
    """An event of a fault tree. Without negation it is a structure too, which fails when the event occurs."""

    _kind = 'a gate or an event, such as Event("pump", 0.01)'
    _tree: FaultTree

    @property
    def _system(self) -> System:
        return self._tree

    @property
    def _description(self) -> System:  # type: ignore[override]
        if not self._tree.is_coherent:
            raise InputError(
                "a gate with Not or Xor in it may occur and then cease, so it is no structure and has no life or "
                "minimal cuts; it has probability() and importance()"
            )
        return self._tree

    @measure("Q(#)", "the probability that the top event has occurred", t=TIME)
    def probability(self, t: Parameter = None) -> Question:
        if t is None and not all(isinstance(part, Chance | Unquantified) for part in self._tree.elements):
            raise InputError("some events of this tree have laws, so the measure needs a time, as in probability(t)")
        if self._tree.holds_repair:
            if not self._tree.is_coherent:
                raise InputError("a tree with Not or Xor cannot have a repaired unit as an event")
            return self._tail(t, failed=True)
        system = SystemMeasures(self._tree)
        return Question(system.chance, system.simulate_chance, (True, t))

    def _time_of(self, name: str, x: Any) -> Description:
        """The law of an event's time, from that law or from its probability."""
        x = Interpreter().run(x) if isinstance(x, str) else x
        if isinstance(x, Model):
            return self._life(x, "law")
        return Chance(1 - parameter(x, self._scope, f"the probability of the event '{name}'", PROBABILITY))


class _Connective(Gate):
    def _inputs(self, events: tuple[Any, ...]) -> list[boolean.Structure]:
        """Take some events as its own, and return their logic."""
        if len(events) == 1 and isinstance(events[0], list | tuple):
            events = tuple(events[0])
        if not events:
            raise InputError(f"{type(self).__name__} needs one or more events")
        self._events: dict[str, Description] = {}
        self._gates: dict[bytes, str] = {}
        inputs = []
        for event in events:
            gate: Any = as_model(event, Gate, f"each input of {type(self).__name__}")
            self._scope.absorb(scope_of(gate))
            self._note_units(gate)
            tree = gate._tree
            for name, law in tree.events:
                if self._events.setdefault(name, law) != law:
                    raise InputError(f"the event '{name}' is given two different probabilities or laws")
            self._gates.update(tree.gates)
            inputs.append(tree.logic.value)
        return inputs

    def _connect(self, logic: boolean.Structure) -> None:
        self._tree = FaultTree(Data(logic), tuple(self._events.items()), tuple(self._gates.items()))


@public
class Event(Gate):
    """A basic event. `x` is its probability, or the law of its time.

    >>> from symcascade import Exponential
    >>> print(Event("pump", Exponential("lambda")).probability("t"))
    1 - exp(-lambda*t)
    """

    def __init__(self, name: str, x: Any) -> None:
        if not isinstance(name, str):
            raise InputError('an Event\'s name must be in quotes, as in Event("pump", 0.01)')
        self._tree = FaultTree(Data(Basic((), name)), ((name, self._time_of(name, x)),))
        self._name_as(name)


@public
class And(_Connective):
    """It occurs when all its events have.

    >>> print(And(Event("a", "p"), Event("b", "q"), Event("a", "p")).probability())
    p*q
    """

    def __init__(self, *events: Any) -> None:
        inputs = self._inputs(events)
        self._connect(occurring(len(inputs), inputs))


@public
class Or(_Connective):
    """It occurs when any of its events has.

    >>> Or(Event("a", 0.1), And(Event("b", 0.2), Event("c", 0.3))).minimal_cuts()
    [['a'], ['b', 'c']]
    """

    def __init__(self, *events: Any) -> None:
        self._connect(occurring(1, self._inputs(events)))


@public
class AtLeast(_Connective):
    """It occurs when k of its events have.

    >>> print(AtLeast(2, Event("a", "q"), Event("b", "q"), Event("c", "q")).probability())
    3*q^2 - 2*q^3
    """

    def __init__(self, k: Parameter, *events: Any) -> None:
        needed = fixed(self._read(k, "k", COUNT), "the k of AtLeast", limits.EVENTS)
        inputs = self._inputs(events)
        if needed > len(inputs):
            raise InputError(f"AtLeast needs k = {needed} events, but has only {len(inputs)}")
        self._connect(occurring(needed, inputs))


@public
class Not(_Connective):
    """It holds for as long as its event has not occurred.

    >>> print(And(Event("a", "p"), Not(Event("b", "q"))).probability())
    p - p*q
    """

    def __init__(self, event: Any) -> None:
        self._connect(boolean.negation(self._inputs(([event],))[0]))


@public
class Xor(_Connective):
    """It holds when just one of its two events has occurred.

    >>> print(Xor(Event("a", "p"), Event("b", "p")).probability())
    2*p*(1 - p)
    """

    def __init__(self, a: Any, b: Any) -> None:
        self._connect(an_odd_number(self._inputs((a, b))))


@dataclass(frozen=True)
class Cause:
    """One cause of a failure x. At every time the common one has the share beta of its probability."""

    x: Any
    beta: sp.Expr
    is_common: bool


class Tree(Gate):
    """The top gate of a file. Each event has a probability, a law, a `Cause`, or None if the file says nothing."""

    def __init__(self, file: str, logic: boolean.Structure, events: Mapping[str, Any], gates: Labels) -> None:
        self._file, known = file, dict[Any, Description]()
        for name, x in events.items():
            if x is not None and x not in known:
                with located(file):
                    known[x] = self._caused(name, x) if isinstance(x, Cause) else self._time_of(name, x)
        laws = tuple((name, Unquantified(name) if x is None else known[x]) for name, x in events.items())
        self._tree, self._shared = FaultTree(Data(logic), laws, gates), frozenset(events)

    def _caused(self, name: str, cause: Cause) -> Description:
        whole: Any = self._time_of(name, rebuilt(cause.x))
        beta = self._read(cause.beta, "beta factor", PROBABILITY)
        share = beta if cause.is_common else 1 - beta
        if isinstance(whole, Chance):
            return Chance(1 - share * (1 - whole.p))
        ways = ((share, whole), (1 - share, Chance(sp.S.One)))
        return Mixture(tuple(way for way in ways if way[0] != 0))

    @cached_property
    def _text(self) -> str:
        return f'read("{self._file}")'

    @cached_property
    def _latex(self) -> str:
        return rf"\operatorname{{read}}\left(\text{{{tex_text(self._file)}}}\right)"
