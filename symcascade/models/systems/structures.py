"""Series, parallel, k out of n, networks, and named units. Each mention of a part is an independent copy."""

from __future__ import annotations

from typing import Any

import sympy as sp

from symcascade.core.errors import InputError, suggestion
from symcascade.core.ranges import COUNT, NONNEGATIVE
from symcascade.expressions import nodes
from symcascade.models.base import Parameter, key, listed, public
from symcascade.models.laws.exponential import Exponential
from symcascade.models.systems.parts import Copies, Leaves, adopt_part
from symcascade.models.systems.system import System
from symcascade.result import Quantity
from symcascade.structures.boolean import Connected, Structure, at_least

# Up to so many copies are separate leaves; more are one leaf, with a binomial law.
_SEPARATE_COPIES = 12


@public
class KOutOfN(System):
    """At least k parts must work. `copies=n` repeats a single part, and n may be a symbol.

    >>> print(KOutOfN(2, "p", copies=3).reliability())
    3*p^2 - 2*p^3
    """

    def __init__(self, k: Parameter, *parts: Any, copies: Parameter = None) -> None:
        self._take(parts, copies)
        self._k = self._read(k, "k", COUNT)
        if (self._n - self._k).is_negative:
            raise InputError(f"KOutOfN needs k = {self._k} working parts, but has only {self._n}")
        self._scope.constrain(self._n - self._k, "the number of parts less k", NONNEGATIVE)
        if not self._k.is_Integer and len(self._parts) > 1:
            raise InputError("k may be a symbol only with copies= of a single part")
        self._settle()

    def _take(self, parts: tuple[Any, ...], copies: Parameter) -> None:
        if len(parts) == 1 and isinstance(parts[0], list | tuple):
            parts = tuple(parts[0])
        if not parts or (copies is not None and len(parts) > 1):
            raise InputError(f"{type(self).__name__} needs one or more parts, and just one with copies=")
        self._parts = [adopt_part(self, part) for part in parts]
        self._n = sp.Integer(len(parts)) if copies is None else self._read(copies, "number of copies", COUNT)
        if copies is not None:
            self._repeatable()

    def _compose(self, leaves: Leaves) -> Structure:
        k, n, parts = self._k, self._n, self._parts
        if len(parts) == 1 and not (k.is_Integer and n.is_Integer and n <= _SEPARATE_COPIES):
            return leaves.add(Copies(k, n, parts[0]))
        return at_least(int(k), [leaves.add(part) for part in parts * (int(n) // len(parts))])

    def _moment(self, r: sp.Expr) -> Quantity:
        moment, (part, *others) = super()._moment(r), self._parts
        if r != 1 or others or not isinstance(part, Exponential) or self._k == self._n:
            return moment
        # With j like exponential parts alive, the next failure is 1/(j·rate) away.
        j = sp.Dummy("j", integer=True, positive=True)
        return Quantity(nodes.short_sum(1 / j, j, self._k, self._n) / part._rate, moment.definition)


@public
class Series(KOutOfN):
    """All the parts must work.

    >>> from symcascade import Exponential
    >>> print(Series(Exponential("a"), Exponential("b")).mttf())
    1/(a + b)
    """

    def __init__(self, *parts: Any, copies: Parameter = None) -> None:
        self._take(parts, copies)
        self._k = self._n
        self._settle()


@public
class Parallel(KOutOfN):
    """Any one part is enough, and all age from the start.

    >>> print(Parallel("p", copies="n").reliability())
    1 - (1 - p)^n
    """

    def __init__(self, *parts: Any, copies: Parameter = None) -> None:
        self._take(parts, copies)
        self._k = sp.S.One
        self._settle()


@public
class Unit(System):
    """One physical unit, the same wherever its name appears.

    >>> supply = Unit("supply", "r")
    >>> print(Parallel(Series(supply, "p"), Series(supply, "q")).importance("supply"))
    p + q - p*q
    """

    def __init__(self, name: str, part: Any) -> None:
        if not isinstance(name, str):
            raise InputError('a Unit\'s name must be in quotes, as in Unit("pump", p)')
        self._name, self._part = name, adopt_part(self, part)
        # Whatever is inside belongs to this unit, and is shared along with it.
        self._shared, self._enclosed = self._shared | self._enclosed | {name}, frozenset()
        self._settle()

    def _compose(self, leaves: Leaves) -> Structure:
        return leaves.add_named(self._name, self._part)


@public
class Network(System):
    """Undirected `links`, each (node, node, part), that must join the `terminals`: a list of nodes, or "all".

    >>> print(Network([(1, 2, "p"), (2, 3, "p"), (1, 3, "p")], terminals="all").reliability())
    3*p^2 - 2*p^3
    """

    def __init__(self, links: Any, terminals: Any) -> None:
        triples = [listed(link, "each (node, node, part)", 3) for link in listed(links, "the links")]
        ends = [(key(a, "a node"), key(b, "a node")) for a, b, _ in triples]
        numbers = {node: i for i, node in enumerate(dict.fromkeys(node for pair in ends for node in pair))}
        everywhere = isinstance(terminals, str) and terminals == "all"
        chosen = (
            list(numbers) if everywhere else [key(node, "a terminal") for node in listed(terminals, "the terminals")]
        )
        for node in chosen:
            if node not in numbers:
                raise InputError(
                    f"unknown node {node!r} among the terminals.{suggestion(str(node), map(str, numbers))}"
                )
        if len(set(chosen)) < 2:
            raise InputError("a network needs at least two terminals")
        self._ends = tuple((numbers[a], numbers[b]) for a, b in ends)
        self._terminals = tuple(dict.fromkeys(numbers[node] for node in chosen))
        self._parts = [adopt_part(self, part) for _, _, part in triples]
        self._settle()

    def _compose(self, leaves: Leaves) -> Structure:
        return Connected(tuple(map(leaves.add, self._parts)), self._ends, self._terminals)
