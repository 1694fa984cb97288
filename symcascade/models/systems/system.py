"""The measures of a structure, all read from its one Boolean function."""

from __future__ import annotations

from collections.abc import Callable, Iterator
from itertools import product
from typing import Any

import sympy as sp

from symcascade.algebra.rational import multiplied_out, simplest
from symcascade.core.errors import InputError, LimitError, suggestion
from symcascade.core.limits import Budget
from symcascade.core.scope import active
from symcascade.expressions import nodes
from symcascade.expressions.special import Choose
from symcascade.models.availability import Dynamics, Repairable, up_throughout
from symcascade.models.base import TIME, Parameter, measure
from symcascade.models.calculus import collected_in
from symcascade.models.chains.continuous import Absorbed
from symcascade.models.laws.finite import within
from symcascade.models.laws.law import ONE, ZERO, Function, Law, Tails, piecewise
from symcascade.models.process import Process, explored
from symcascade.models.repair.unit import RepairableUnit
from symcascade.models.systems.parts import Bounded, Composite, Copies, Leaves, View, expectation
from symcascade.printing.text import tex_text
from symcascade.result import Label, Quantity, Result
from symcascade.structures.boolean import Not, Structure, Variable, at_least, critical
from symcascade.structures.diagram import diagram

_JOINT_STATES = 512


class _Joint(Absorbed):
    def __init__(self, process: Process) -> None:
        self._process = process

    def _until_failure(self) -> Process:
        return self._process


def at_time(t: sp.Expr | None, left: bool = False) -> View:
    def view(part: Any) -> Tails:
        if isinstance(part, Bounded):
            raise InputError("a structure with an Ageing part has only lower_bound(t) and upper_bound(t)")
        if t is None:
            raise InputError("this system has parts with lifetimes, so the measure needs a time, as in reliability(t)")
        return part._tails(t, left)

    return view


def _repairable(part: Any) -> Repairable:
    if not isinstance(part, Repairable):
        raise InputError(f"{part} is never repaired; for availability each part must be a RepairableUnit or a chain")
    return part


class System(Composite, Repairable):
    """A structure of independent parts. It is a law, and so a part of larger ones."""

    _is_structure = True

    def _settle(self) -> None:
        parts = self._compiled()[1].every_part()
        self._has_density = all(isinstance(part, Law) and part._has_density for part in parts)
        self._whole = all(isinstance(part, Law) and part._whole for part in parts)

    def _compiled(self) -> tuple[Structure, Leaves]:
        leaves = Leaves()
        return self._compose(leaves), leaves

    def _seen(self, view: View) -> Tails:
        structure, leaves = self._compiled()
        return leaves.chances(structure, view)

    def _repaired(self) -> Law | None:
        """The life of a redundant structure whose units are mended while it runs. Their laws alone do not fix it."""
        structure, leaves = self._compiled()
        if not any(isinstance(part, RepairableUnit) for part in leaves.every_part()) or _is_series(structure, leaves):
            return None
        process, down = self._joint(lambda part: part._dynamics() if isinstance(part, RepairableUnit) else _once(part))
        return _Joint(process.stopped(down))

    def _tails(self, x: sp.Expr, left: bool = False) -> Tails:
        if law := self._repaired():
            return law._tails(x)
        # A part with a plain probability fails at time 0 or never, so before 0 the system is still whole.
        tails = self._seen(at_time(x, left))
        if self._has_density or not any(isinstance(part, sp.Expr) for part in self._compiled()[1].every_part()):
            return tails
        return piecewise(-x, tails, (ONE, ZERO)) if left else piecewise(x, (ONE, ZERO), tails)

    def _expect(self, h: Function, low: sp.Expr = -sp.oo, high: sp.Expr = sp.oo) -> Quantity:
        if self._has_density:
            return super()._expect(h, low, high)
        if high == sp.oo and self._seen(lambda part: (ZERO, ONE))[0].formula != 0:
            raise InputError("this system may last for ever, so it cannot stand here")
        return within(sp.S.Zero, low, high, lambda: h(sp.S.Zero)) * self._tails(sp.S.Zero)[1] + super()._expect(
            h, low, high
        )

    def _tail(self, t: sp.Expr | None, upper: bool) -> Quantity:
        if t is not None:
            return super()._tail(t, upper)
        chance = self._seen(at_time(None))[not upper]
        return chance.restated(_shorter(chance.formula))

    def _moment(self, r: sp.Expr) -> Quantity:
        if all(isinstance(part, sp.Expr) for part in self._compiled()[1].every_part()):
            raise InputError("a system of plain probabilities has no lifetime; give its parts laws")
        return law._moment(r) if (law := self._repaired()) else super()._moment(r)

    def _phases(self) -> Process | None:
        return law._phases() if (law := self._repaired()) else None

    def _flow(self, view: View, rate: Callable[[Any], Quantity]) -> Quantity:
        """The rate at which the system fails: each leaf's rate, times the chance that the leaf is critical."""
        return _flow(*self._compiled(), view, rate)

    def _pdf(self, x: sp.Expr) -> Quantity:
        if law := self._repaired():
            return law._pdf(x)
        return self._flow(at_time(x), lambda part: part._pdf(x))

    def _up_and_down(self, t: sp.Expr | None) -> Tails:
        def view(part: Any) -> Tails:
            return _repairable(part)._up_and_down(t) if t is None or isinstance(part, Repairable) else at_time(t)(part)

        up, down = self._seen(view)
        return (up.restated(simplest(up.formula)), down.restated(simplest(down.formula))) if t is None else (up, down)

    def _frequency(self) -> Quantity:
        return self._flow(
            lambda part: _repairable(part)._up_and_down(None), lambda part: _repairable(part)._frequency()
        )

    def _interval(self, t: sp.Expr) -> Quantity:
        structure, leaves = self._compiled()
        if _is_series(structure, leaves):

            def view(part: Any) -> Tails:
                up = _repairable(part)._interval(t)
                return up, Quantity.of(1) - up

            return leaves.chances(structure, view)[0]
        dynamics = self._joint(lambda part: _repairable(part)._dynamics())
        if len(dynamics[0].closed_classes) > 1:
            raise InputError("the stationary law of this structure is not unique")
        return up_throughout(dynamics, t)

    def _joint(self, dynamics: Callable[[Any], Dynamics | None]) -> Dynamics:
        """The chain whose state lists those of all the leaves."""
        structure, leaves = self._compiled()
        each = [d for part in leaves.parts if isinstance(part, Law) and (d := dynamics(part))]
        if len(each) < len(leaves.parts):
            raise InputError(
                "with redundancy and repair this measure needs a Markov model, so every life and repair time must be "
                "exponential, Erlang or a mixture of them; for a pair with other laws, see RepairablePair"
            )

        def moves(state: tuple[int, ...]) -> Iterator[tuple[tuple[int, ...], sp.Expr]]:
            for leaf, (process, _) in enumerate(each):
                for (i, j), rate in process.moves.items():
                    if i == state[leaf]:
                        yield (*state[:leaf], j, *state[leaf + 1 :]), rate

        if sp.prod(process.size for process, _ in each) > _JOINT_STATES:
            raise LimitError(f"the parts' joint chain is past the limit of {_JOINT_STATES} states; see RepairableGroup")
        starts = product(*(process.start.items() for process, _ in each))
        start = {tuple(i for i, _ in pairs): sp.Mul(*(w for _, w in pairs)) for pairs in starts}
        joint, states = explored(start, moves)
        works = [[i not in down for i, (_, down) in zip(state, each, strict=True)] for state in states]
        return joint, {number for number, state in enumerate(works) if not structure.holds(state)}

    def _bounded(self, t: sp.Expr, upper: bool) -> Quantity:
        return self._seen(lambda part: part._bound(t, upper) if isinstance(part, Bounded) else part._tails(t))[0]

    @measure(r"\underline{R}(#)", "a lower bound on reliability, from those of the ageing parts", t=TIME)
    def lower_bound(self, t: Parameter) -> Quantity:
        return self._bounded(t, upper=False)

    @measure(r"\overline{R}(#)", "an upper bound on reliability, from those of the ageing parts", t=TIME)
    def upper_bound(self, t: Parameter) -> Quantity:
        return self._bounded(t, upper=True)

    @measure("", "Birnbaum's importance: the reliability with the unit working, less that with it failed", t=TIME)
    def importance(self, name: str, t: Parameter = None) -> Result:
        leaves = self._compiled()[1]
        if not isinstance(name, str) or name not in leaves.named:
            hint = suggestion(str(name), leaves.named) or ' Name a part with Unit("name", part), and quote the name.'
            raise InputError(f"there is no unit named '{name}'.{hint}")
        if self._repaired():
            raise InputError("importance is defined here for structures that are not repaired while they run")
        up, down = (self._compose(Leaves({name: works})) for works in (True, False))
        seen = leaves.seen(at_time(t))
        decisive = expectation(at_least(2, [up, Not((down,))]), seen, derive=False)[0]
        formula = _shorter(expectation(up, seen)[0].formula - expectation(down, seen)[0].formula)
        label = Label(rf"I_{{\text{{{tex_text(name[:20])}}}}}" + "(#)" * (t is not None), (t,) * (t is not None))
        return Result(collected_in(decisive.restated(formula), t), active(), label)

    def minimal_paths(self) -> list[list[str]]:
        """The least sets of parts whose working is enough. A part with no name is called by its position, from 1.

        >>> from symcascade import Parallel, Series, Unit
        >>> Series(Unit("pump", "p"), Parallel("q", "q")).minimal_paths()
        [['pump', 'part 2'], ['pump', 'part 3']]
        """
        return self._minimal(works=True)

    def minimal_cuts(self) -> list[list[str]]:
        """The least sets of parts whose failure is enough."""
        return self._minimal(works=False)

    minimal_paths.in_vocabulary = minimal_cuts.in_vocabulary = True  # type: ignore[attr-defined]

    def _minimal(self, works: bool) -> list[list[str]]:
        structure, leaves = self._compiled()
        if any(isinstance(part, Copies) for part in leaves.parts):
            raise InputError("minimal paths and cuts need a fixed and moderate number of copies")
        budget = Budget(2e7, "the list of minimal sets")

        def pivot(variable: int, low: list[int], high: list[int]) -> list[int]:
            without, with_ = (low, high) if works else (high, low)
            budget.spend(len(with_) * (len(without) + 20))
            return without + [s | 1 << variable for s in with_ if not any(s & other == other for other in without)]

        sets = diagram(structure).fold(*(([], [0]) if works else ([0], [])), pivot)
        names = {s.number: name for name, (_, s) in leaves.named.items() if isinstance(s, Variable)}
        members = sorted(([v for v in range(len(leaves.parts)) if s >> v & 1] for s in sets), key=lambda m: (len(m), m))
        return [[names.get(v, f"part {v + 1}") for v in chosen] for chosen in members]


def _once(part: Law) -> Dynamics | None:
    phases = part._phases()
    return None if phases is None else (phases, {phases.last})


def _is_series(structure: Structure, leaves: Leaves) -> bool:
    copies = (part for part in leaves.parts if isinstance(part, Copies))
    if not all(part.k == part.n and _is_series(part.structure, part.inner) for part in copies):
        return False
    everything = range(len(leaves.parts))
    return not any(structure.holds([v != failed for v in everything]) for failed in structure.variables)


def _flow(structure: Structure, leaves: Leaves, view: View, rate: Callable[[Any], Quantity]) -> Quantity:
    seen, terms = leaves.seen(view), [ZERO]
    for v in structure.variables:
        part = leaves.parts[v]
        if isinstance(part, sp.Expr):
            continue
        own = _flow_of_copies(part, view, rate) if isinstance(part, Copies) else rate(part)
        decisive = expectation(critical(structure, v), seen, derive=False)[0]
        up, down = (expectation(structure.given(v, works), seen)[0].formula for works in (True, False))
        terms.append(own * decisive.restated(up - down))
    return Quantity.total(terms)


def _flow_of_copies(copies: Copies, view: View, rate: Callable[[Any], Quantity]) -> Quantity:
    k, n = copies.k, copies.n
    p, q = copies.inner.chances(copies.structure, view)
    others = Quantity.combine(
        lambda p, q: n * (1 if k == n else Choose(n - 1, k - 1)) * p ** (k - 1) * q ** (n - k), p, q
    )
    return others * _flow(copies.structure, copies.inner, view, rate)


def _shorter(formula: sp.Expr) -> sp.Expr:
    try:
        return min(formula, multiplied_out(formula), key=nodes.size) if nodes.size(formula) < 2000 else formula
    except LimitError:
        return formula
