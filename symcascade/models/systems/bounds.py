"""A structure's bounds: on reliability from its paths and cuts, and on other measures from its ageing parts."""

from __future__ import annotations

from collections.abc import Hashable
from dataclasses import replace
from fractions import Fraction
from typing import Any

import sympy as sp

from symcascade.core import limits
from symcascade.core.errors import InputError
from symcascade.definitions.calculus import Tails
from symcascade.definitions.description import Description, substituted
from symcascade.definitions.systems.ageing import Ageing
from symcascade.definitions.systems.bounds import BySets, Sets, part_at, paths_or_cuts
from symcascade.definitions.systems.extremes import MeanBound
from symcascade.definitions.systems.measures import require_no_repair
from symcascade.definitions.systems.structures import Threshold
from symcascade.definitions.systems.system import System
from symcascade.expressions import nodes
from symcascade.expressions.choices import chosen
from symcascade.expressions.general import has_unknowns
from symcascade.formulas import Question
from symcascade.formulas.exact import Exact
from symcascade.models.measure import measure
from symcascade.models.model import Model
from symcascade.models.parameters import TIME, Parameter, is_a_list, listed
from symcascade.models.systems.ageing import INTERVAL, bounding, is_upper, one_of, repair_time
from symcascade.numerics.sampling import number_at
from symcascade.result import Result
from symcascade.structures.packing import best_packings

_METHODS = {"esary-proschan": ("EP", "Esary and Proschan's"), "litvak-ushakov": ("LU", "Litvak and Ushakov's")}
# The sets of a bound may have so many members in all.
_MOST_MEMBERS = 5_000


class Bounds(Model[Any]):
    _description: System

    @measure("", "", t=TIME)
    def bound(self, side: str, method: str, t: Parameter = None) -> Result:
        """A "lower" or "upper" bound on reliability, by "esary-proschan" or "litvak-ushakov".

        The first takes all the minimal cuts, or all the minimal paths, as if they shared no part. The second takes the
        best choice of paths, or of cuts, that do share none. With symbols, that may be the best of several formulas.

        >>> from symcascade import KOutOfN
        >>> print(KOutOfN(2, "p", copies=3).bound("upper", "esary-proschan"))
        1 - (1 - p^2)^3
        """
        system, upper = self._description, is_upper(side)
        mark, authors = _METHODS[one_of(method, _METHODS, "the method of a bound")]
        require_no_repair(system, "a bound")
        paths = upper == (method == "esary-proschan")
        sets, kind = paths_or_cuts(system, paths), "paths" if paths else "cuts"
        if method == "esary-proschan":
            what = f"the number of parts in all the minimal {kind}"
            limits.within(sum(map(len, sets)), _MOST_MEMBERS, what, 'ask for reliability(), or try "litvak-ushakov"')
            choices, how = [sets], f"all the minimal {kind}"
        else:
            choices, how = _packings(system, sets, t, paths), f"the best choice of minimal {kind} that share no part"
        bounds = BySets(system, tuple(choices), paths, upper)
        found = bounding(Question(bounds.bound, bounds.simulate_bound, (t,)), upper, "R", mark, t, "reliability")
        return replace(found, about=f"{authors} {side} bound on reliability, from {how}")

    @measure("", "")
    def mean_bound(self, side: str) -> Result:
        """A "lower" or "upper" bound on the mean life, where some parts are `Ageing`.

        It is sharp for a series and for a parallel group. Otherwise it is that of the best minimal path or cut.

        >>> from symcascade import Ageing, Series
        >>> pair = Series(Ageing("a"), Ageing("b"))
        >>> print(pair.mean_bound("lower"), pair.mean_bound("upper"))
        a*b/(a + b) min(a, b)
        """
        upper, system = is_upper(side), self._with_ageing_parts("mean_bound", "mttf()")
        require_no_repair(system, "a bound")
        bounds = MeanBound(system, upper)
        return bounding(
            Question(bounds.bound, bounds.simulate_bound), upper, r"\mathrm{MTTF}", "", None, "the mean life"
        )

    @measure("", "", t=TIME)
    def interval_bound(self, side: str, t: Parameter, repair: Any) -> Result:
        """A sharp "lower" or "upper" bound on `interval_reliability(t)`, for a series of `Ageing` parts.

        Each has a crew of its own, and the others go on running. `repair` is the mean repair time or its law, or a
        list of them with one for each ageing part.

        >>> from symcascade import Ageing, Series
        >>> Series(Ageing(9), Ageing(4)).interval_bound("lower", 1, repair=1).value(2)
        0.48
        """
        upper, system = is_upper(side), self._with_ageing_parts("interval_bound", "interval_reliability(t)")
        if not system.is_series:
            raise InputError("interval_bound holds only for a series; with redundancy, no such bound is modelled")
        structure, leaves = system.layout
        places = [v for v, part in enumerate(leaves.parts) if _ageing_in(part)]
        given = listed(repair, "the repairs, one for each ageing part,", len(places)) if is_a_list(repair) else None
        repairs = dict(zip(places, map(repair_time, given or [repair] * len(places)), strict=True))
        units = [
            substituted(part, {one: one.repaired(repairs[v], upper) for one in _ageing_in(part)})
            for v, part in enumerate(leaves.parts)
            if v in structure.variables
        ]
        series = Threshold(len(units), tuple(units))
        return bounding(
            Question(series.up_throughout, series.simulate_up_throughout, (t,)), upper, "R", "int", t, INTERVAL
        )

    def _with_ageing_parts(self, name: str, instead: str) -> System:
        if not _ageing_in(self._description):
            raise InputError(f"{name} is for a structure with Ageing parts; this one has none, so ask for {instead}")
        structure, leaves = self._description.layout
        if not structure.holds([True] * len(leaves.parts)) or structure.holds([False] * len(leaves.parts)):
            raise InputError(f"{name} needs a structure that works with all its parts, and fails with none")
        return self._description


def _ageing_in(part: Description) -> list[Ageing]:
    return [one for one in (part.elements if isinstance(part, System) else [part]) if isinstance(one, Ageing)]


def _packings(system: System, sets: Sets, t: sp.Expr | None, paths: bool) -> list[Sets]:
    by, parts = Exact(), system.layout[1].parts
    chances = {part: _chance(part_at(by, part, t, upper=not paths), paths) for part in dict.fromkeys(parts)}
    return [tuple(packing) for packing in best_packings(sets, dict(enumerate(map(chances.get, parts))))]


def _chance(tails: Tails, works: bool) -> Hashable:
    """That a part works, or else that it fails: as a fraction if it has no symbols, from the smaller of its tails."""
    numbers = {symbol: number for number, symbol in chosen().held.items()}
    wanted, other = (nodes.replaced(side, numbers) for side in (tails if works else tails[::-1]))
    if nodes.free(wanted) or has_unknowns(wanted):
        return wanted
    value = number_at(wanted, {})
    value = value if value < sp.S.Half else 1 - number_at(other, {})
    return Fraction(int(value.p), int(value.q))
