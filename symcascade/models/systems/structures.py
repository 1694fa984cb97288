"""Series, parallel, k out of n, networks, named units and modes. Each mention of a part is an independent copy."""

from __future__ import annotations

from itertools import pairwise
from typing import Any

import sympy as sp

from symcascade.algebra.tidy import at_most
from symcascade.core.errors import InputError, suggestion
from symcascade.core.ranges import COUNT, NONNEGATIVE, POSITIVE
from symcascade.core.scope import active
from symcascade.definitions.description import Description
from symcascade.definitions.indices import Index
from symcascade.definitions.systems import measures, structures
from symcascade.definitions.systems.unlike import Unlike
from symcascade.expressions import nodes
from symcascade.formulas import Question
from symcascade.models.counts import refuse_a_count, warn_of_a_count
from symcascade.models.indices import members_over, number_of_parts, refuse_both
from symcascade.models.measure import measure
from symcascade.models.parameters import TIME, Parameter, key, listed
from symcascade.models.systems import switched
from symcascade.models.systems.base import Arranged, Structure
from symcascade.models.vocabulary import public

# Their number, the parts that were listed, and the index if one of them stands for a family.
Members = tuple[sp.Expr, tuple[Description, ...], Index | None]


@public
class KOutOfN(Structure):
    """At least k parts must work. `copies=n` repeats a single part, and `over=(i, 1, n)` makes it n unlike parts.

    >>> print(KOutOfN(2, "p", copies=3).reliability())
    3*p^2 - 2*p^3
    """

    def __init__(self, k: Parameter, *parts: Any, copies: Parameter = None, over: Any = None) -> None:
        n, members, index = self._members(parts, copies, over)
        k = self._read(k, "k", COUNT)
        if (n - k).is_negative:
            raise InputError(f"KOutOfN needs k = {k} working parts, but has only {n}")
        self._scope.constrain(n - k, "the number of parts less k", NONNEGATIVE)
        if not k.is_Integer and len(members) > 1:
            raise InputError("with listed parts, only a fixed k has a formula; k may be a symbol with copies= or over=")
        if index is not None or members[0].holds_repair:
            self._scope.sizes |= nodes.free(k)
        self._threshold(k, n, members, index)

    def _members(self, parts: tuple[Any, ...], copies: Parameter, over: Any) -> Members:
        refuse_both(self, copies, over)
        if len(parts) == 1 and isinstance(parts[0], list | tuple):
            parts = tuple(parts[0])
        if over is not None:
            unlike, index = members_over(self, self._part, parts, over)
            return sp.Integer(len(unlike)) if index is None else index.count, tuple(unlike), index
        if not parts or (copies is not None and len(parts) > 1):
            raise InputError(f"{type(self).__name__} needs one or more parts, and just one with copies=")
        if copies is None:
            refuse_a_count(self, parts)
        members = tuple(map(self._part, parts))
        if copies is None:
            warn_of_a_count(self, parts)
            return sp.Integer(len(parts)), members, None
        self._require_copyable()
        n = number_of_parts(copies, self._scope, f"the number of copies of {type(self).__name__}")
        return n, members, None

    def _threshold(self, k: sp.Expr, n: sp.Expr, members: tuple[Description, ...], index: Index | None) -> None:
        if index is not None:
            self._arrange(Unlike(k, structures.one_of_many(members[0]), index))
            return
        self._arrange(structures.k_out_of_n(k, n, members))
        if self._description.holds_repair and k != n:  # its chain is its definition, and has a size
            self._scope.sizes |= nodes.free(n)


@public
class Series(KOutOfN):
    """All the parts must work. With none, it always works.

    >>> from symcascade import Exponential
    >>> print(Series(Exponential("a"), Exponential("b")).mttf())
    1/(a + b)
    >>> print(Series(Exponential("lambda_i"), over=("i", 1, "n")).mttf())
    1/sum(lambda_i, i, 1, n)
    """

    def __init__(self, *parts: Any, copies: Parameter = None, over: Any = None) -> None:
        n, members, index = self._members(parts, copies, over)
        self._threshold(n, n, members, index)


@public
class Parallel(KOutOfN):
    """Any one part is enough, and all age from the start. With none, it never works.

    With a law for `switch`, one part serves at a time. When it fails, the first of the later ones that still works
    takes over, provided that the life of the switch is not yet over. Such a group is a law, and no structure.

    >>> print(Parallel("p", copies="n").reliability())
    1 - (1 - p)^n
    >>> from symcascade import Exponential
    >>> print(Parallel(Exponential("a"), copies=2, switch=Exponential("b")).mttf())
    (3*a + b)/(a*(2*a + b))
    """

    def __new__(cls, *parts: Any, copies: Parameter = None, over: Any = None, switch: Any = None) -> Any:
        given = {name: x for name, x in (("copies", copies), ("over", over)) if x is not None}
        if switch is None:
            return super().__new__(cls, *parts, **given)
        return switched.Parallel(*parts, **given, switch=switch)

    def __init__(self, *parts: Any, copies: Parameter = None, over: Any = None, switch: Any = None) -> None:
        self._threshold(sp.S.One, *self._members(parts, copies, over))


@public
class Unit(Structure):
    """One physical unit, the same wherever its name appears.

    >>> supply = Unit("supply", "r")
    >>> print(Parallel(Series(supply, "p"), Series(supply, "q")).importance("supply"))
    p + q - p*q
    """

    def __init__(self, name: str, part: Any) -> None:
        if not isinstance(name, str):
            raise InputError('a Unit\'s name must be in quotes, as in Unit("pump", p)')
        self._arrange(structures.Named(name, self._part(part)))
        self._name_as(name)


def _node(value: Any, what: str) -> int | str:
    """A grid's nodes are pairs."""
    return str(tuple(_node(item, what) for item in value)) if isinstance(value, tuple) else key(value, what)


@public
class Network(Structure):
    """Undirected `links`, each (node, node, part), that must join the `terminals`: a list of nodes, or "all".

    >>> print(Network([(1, 2, "p"), (2, 3, "p"), (1, 3, "p")], terminals="all").reliability())
    3*p^2 - 2*p^3
    """

    def __init__(self, links: Any, terminals: Any) -> None:
        triples = [listed(link, "each (node, node, part)", 3) for link in listed(links, "the links")]
        ends = [(_node(a, "a node"), _node(b, "a node")) for a, b, _ in triples]
        numbers = {node: i for i, node in enumerate(dict.fromkeys(node for pair in ends for node in pair))}
        if isinstance(terminals, str) and terminals == "all":
            chosen = list(numbers)
        else:
            chosen = [_node(node, "a terminal") for node in listed(terminals, "the terminals")]
        for node in chosen:
            if node not in numbers:
                hint = suggestion(str(node), map(str, numbers))
                raise InputError(f"unknown node {node!r} among the terminals.{hint}")
        if len(set(chosen)) < 2:
            raise InputError("a network needs at least two terminals")
        network = structures.Network(
            tuple(self._part(part) for _, _, part in triples),
            tuple((numbers[a], numbers[b]) for a, b in ends),
            tuple(dict.fromkeys(numbers[node] for node in chosen)),
        )
        self._arrange(network)


@public
class Modes(Arranged):
    """Each mode is (score, structure), and the system earns the best score among the structures that work.

    Name the units that modes share. Scores whose order is not evident are taken as listed, best first.

    >>> from symcascade import Parallel, Series, Unit
    >>> a, b = Unit("a", "p"), Unit("b", "p")
    >>> Modes([(1, Series(a, b)), (0.7, Parallel(a, b))]).effectiveness().value(p=0.9, digits=3)
    0.936
    """

    _description: measures.Modes

    def __init__(self, modes: Any) -> None:
        pairs = [listed(mode, "each (score, structure) of Modes", 2) for mode in listed(modes, "the modes")]
        if not pairs:
            raise InputError("Modes needs at least one mode")
        read = [(self._read(score, "score", POSITIVE, NONNEGATIVE), self._part(part)) for score, part in pairs]
        self._description = measures.Modes(tuple(read))

    @measure("W(#)", "the expected best score among the structures that work", t=TIME)
    def effectiveness(self, t: Parameter = None) -> Question:
        ranked: list[tuple[sp.Expr, Description]] = []
        for mode in self._description.modes:
            worse = (i for i, (score, _) in enumerate(ranked) if at_most(score, mode[0]))
            ranked.insert(next(worse, len(ranked)), mode)
        for score, below in pairwise([*(score for score, _ in ranked), 0]):
            active().constrain(score - below, "a score less the next", NONNEGATIVE)
        modes = measures.Modes(tuple(ranked))
        return Question(modes.effectiveness, modes.simulate_effectiveness, (t,))
