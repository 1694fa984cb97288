"""A transform that is an integral, ∫ g(x) exp(−sx) dx, as a series in its delays.

Between two breaks, g is one smooth branch. Carried on to infinity, each branch is a term that starts where the branch
does, and its negative starts where the branch ends. The nodes of one quadrature, fine enough for the highest
frequency of a line, serve all the lower ones.
"""

from __future__ import annotations

from dataclasses import replace
from typing import Any, NamedTuple, Protocol

import gmpy2
import sympy as sp
from gmpy2 import mpc, mpq

from symcascade.expressions import nodes, special
from symcascade.expressions.landmarks import linear
from symcascade.expressions.nodes import free
from symcascade.expressions.unsolved import Lemma, TermWithRest
from symcascade.numerics import floats, lemmas
from symcascade.numerics.bodies import Body, examine
from symcascade.numerics.closures import Scope
from symcascade.numerics.errors import InversionFailed
from symcascade.numerics.floats import INFINITY
from symcascade.numerics.fourier import fourier_sums
from symcascade.numerics.frames import Frame
from symcascade.numerics.integrals import habits_of
from symcascade.numerics.layout import Layout, Progression, Survey, is_infinite
from symcascade.numerics.numbers import EXACT, Number
from symcascade.numerics.power_series import Arithmetic, Series
from symcascade.numerics.quadrature import integrated
from symcascade.numerics.samples import Sampler, Samples
from symcascade.numerics.sums import domain

# The cycles of the highest frequency in one piece of the quadrature. More would need rules of a higher order.
_CYCLES_A_PIECE = 8
_MOST_WRITTEN_OUT = 200


class Walk(Protocol):
    """What is needed here of the expansion that meets the integral."""

    arithmetic: Arithmetic
    sampler: Sampler

    def __call__(self, expr: sp.Expr, frame: Frame) -> Series: ...

    def exponent(self, expr: sp.Expr, frame: Frame) -> Number: ...


class _Kernel(NamedTuple):
    """outside(s) · exp(−s (slope · x + intercept))."""

    outside: sp.Expr
    slope: sp.Expr
    intercept: sp.Expr


class Tables:
    """The integrals within one transform."""

    def __init__(self, s: sp.Symbol) -> None:
        self.s = s
        self._branches: dict[Any, dict[_Kernel, sp.Expr] | None] = {}
        self._values: dict[Any, tuple[list[Number], Number]] = {}

    def expanded(self, node: nodes.Integral, frame: Frame, walk: Walk) -> Series | None:
        """None if the integral is not of this form."""
        if self.s in free(sp.Tuple(*node.over)) or node.over[0].is_infinite:
            return None
        low, high = (
            INFINITY if frame.measured(end)[0] == frame.mp.inf else walk.exponent(end, frame) for end in node.over
        )
        if high <= low:
            return Series({}) if high == low else None
        key = (node, frozenset(frame.bindings(free(node)).items()))
        layout = _layout(node.body, node.var, frame, low, high)
        found: list[Series] = []
        before: dict[_Kernel, sp.Expr] = {}
        edge = low
        while not is_infinite(edge):
            following = min(layout.next_break(edge), high) if edge < high else INFINITY
            after = self._branch(key, frame, edge, following) if edge < high else {}
            if after is None:
                return None
            steps = []
            for kernel in {**before, **after}:
                change = after.get(kernel, 0) - before.get(kernel, 0)
                steps.append(self._step(change, node.var, kernel, edge, frame, walk))
            found += steps
            if steps and all(not step.terms and step.order < INFINITY for step in steps):
                break
            edge, before = following, after
            walk.sampler.meter.units += 20
            walk.sampler.meter.settle()
        return walk.arithmetic.sum(found)

    def _branch(self, key: Any, frame: Frame, low: Number, high: Number) -> dict[_Kernel, sp.Expr] | None:
        if (key, low) not in self._branches:
            node, inside = key[0], low + 1 if is_infinite(high) else (low + high) / 2
            here = frame.quiet().bind(node.var, inside, inside=True)
            self._branches[key, low] = _by_kernel(_frozen(node.body, node.var, self.s, here), node.var, self.s)
        return self._branches[key, low]

    def _step(self, g: sp.Expr, x: sp.Symbol, kernel: _Kernel, edge: Number, frame: Frame, walk: Walk) -> Series:
        """The term that starts at one edge."""
        slope = walk.exponent(kernel.slope, frame)
        if slope <= 0:
            raise InversionFailed("the numerical inversion of a transform needs a law with no negative values")
        delay = slope * edge + walk.exponent(kernel.intercept, frame)
        if delay > walk.arithmetic.limit:
            return Series({}, delay)
        if g == 0:
            return Series({})
        key = (g, frozenset(frame.bindings(free(g)).items()), slope, edge, walk.sampler.line)
        if key not in self._values:
            self._values[key] = _tabulated(g, x, frame, edge, slope, walk.sampler)
        term = Series({delay: Samples(*self._values[key], walk.sampler)})
        return walk.arithmetic.product(term, walk(kernel.outside, frame))


def _layout(expr: sp.Expr, x: sp.Symbol, frame: Frame, low: Number, high: Number) -> Layout:
    """Always at the pass's own precision, so that irrational breaks are rounded the same way."""
    run, values = frame.run, frame.bindings(free(expr) - {x})
    key = (Layout, expr, frozenset(values.items()), low, high)
    if key not in run.shared:
        with floats.context(run.precision), frame.mp.workprec(run.precision):
            run.shared[key] = Survey(expr, Scope.of(Frame(run, values), expr).within(x)).over(low, high)
    return replace(run.shared[key], rates=set(run.shared[key].rates))


def _frozen(expr: sp.Expr, x: sp.Symbol, s: sp.Symbol, here: Frame) -> sp.Expr:
    """The branch of an expression that holds at one value of x, for every x."""
    done: dict[sp.Basic, sp.Basic] = {}

    def known(part: sp.Basic) -> bool:
        return all(here.bindings([symbol]) for symbol in free(part))

    def visit(part: sp.Basic) -> sp.Basic:
        if part not in done:
            done[part] = branch(part) if x in free(part) else part
        return done[part]

    def branch(part: Any) -> sp.Basic:
        if isinstance(part, Lemma) and visit(part.formula) == part.formula and s not in free(part):
            return part
        if isinstance(part, Lemma) and here.run.audit and known(part):  # a branch of it is no longer a lemma
            lemmas.note(part, here, lemmas.Rank.TRIVIAL if here(part) in (0, 1) else lemmas.Rank.TELLING)
        if isinstance(part, Lemma | TermWithRest):
            return visit(part.args[0])
        if isinstance(part, nodes.Cases) and known(part.args[0]):
            return visit(part.args[1 if here.is_negative(part.args[0]) else 2])
        if isinstance(part, sp.Min | sp.Max) and known(part):
            choose = min if isinstance(part, sp.Min) else max
            return visit(choose(part.args, key=lambda arg: floats.from_mp(here(arg)).real))
        if isinstance(part, sp.Abs) and known(part):
            return visit(-part.args[0] if here.is_negative(part.args[0]) else part.args[0])
        if isinstance(part, sp.floor | sp.ceiling | nodes.Rank | special.Delta) and known(part):
            return sp.Integer(int(here(part)))
        if isinstance(part, nodes.Sum) and known(sp.Tuple(*part.over)) and isinstance(here(part.over[1]), EXACT):
            values = domain(part, here)
            if len(values) <= _MOST_WRITTEN_OUT:
                return sp.Add(*(visit(nodes.replaced(part.body, {part.var: sp.Integer(i)})) for i in values))
        args = tuple(map(visit, part.args))
        return part if args == part.args else part.func(*args)

    return visit(expr)


def _by_kernel(body: sp.Expr, x: sp.Symbol, s: sp.Symbol) -> dict[_Kernel, sp.Expr] | None:
    """The g that multiplies each kernel. None if the body is not a sum of such products."""
    found: dict[_Kernel, sp.Expr] = {}
    waiting = [body] if body != 0 else []
    for term in waiting:
        factors = sp.Mul.make_args(term)
        both = [factor for factor in factors if {x, s} <= free(factor)]
        if bracket := next((factor for factor in both if factor.is_Add), None):
            others = sp.Mul(*(factor for factor in factors if factor != bracket))
            waiting += [others * part for part in bracket.args]
            continue
        if not both or not all(isinstance(factor, sp.exp) for factor in both):
            return None
        in_s = linear(sp.Add(*(factor.args[0] for factor in both)), s)
        in_x = in_s and linear(-in_s[0], x)
        if not in_s or not in_x:
            return None
        kernel = _Kernel(sp.Mul(*(factor for factor in factors if s in free(factor) and factor not in both)), *in_x)
        g = sp.Mul(*(factor for factor in factors if s not in free(factor))) * sp.exp(in_s[1])
        found[kernel] = found.get(kernel, 0) + g
    return found


class _Damped:
    """A body times exp(−s (x − start)) for one complex s. From `plain` on, the oscillation is left out."""

    def __init__(self, body: Body, s: Number, start: Number, plain: Number) -> None:
        self.body, self.s, self.real, self.start, self.plain = body, s, s.real, start, plain

    def weighed(self, x: Number, weight: Number, guess: int, beside: int, goal: int) -> Number:
        self.body.meter.units += 3 if x >= self.plain else 9
        weight = weight * gmpy2.exp((self.real if x >= self.plain else self.s) * (self.start - x))
        return self.body.weighed(x, weight, guess, beside, goal) if weight != 0 else weight

    def is_noise(self, x: Number, matters: bool) -> bool:
        return self.body.is_noise(x, matters)

    def without_phase(self, x: Number, share: Number) -> Number:
        if x < self.plain:
            return (share * gmpy2.exp(mpc(0, self.s.imag * (x - self.start)))).real
        if type(share) is mpc:
            raise InversionFailed("the numerical inversion of a transform needs a real function")
        return share


def _allow_for_oscillation(layout: Layout, start: Number, frequency: Number) -> Number:
    """Lay the range out for a frequency, and say where its last piece starts.

    That piece's nodes see any feature that is wider than a cycle. Up to the last narrower one, the range is cut into
    pieces of a few cycles.
    """
    layout.frequency, cycle = frequency, 6 / frequency
    layout.rates |= {floats.size(centre - start) for centre, _ in layout.features if centre > start}
    layout.features = {(centre, width) for centre, width in layout.features if width < cycle / 2}
    last = layout.edges(start, INFINITY)[-2]
    layout.lattices = [Progression(start, _CYCLES_A_PIECE * cycle, start, last, cycle)]
    return last


def _tabulated(
    g: sp.Expr, x: sp.Symbol, frame: Frame, start: Number, slope: Number, sampler: Sampler
) -> tuple[list[Number], Number]:
    """∫ g(start + y) exp(−slope · s y) dy over y > 0 at each point s of a line, and the integral of its modulus."""
    run, line = frame.run, sampler.line
    run.took("quadrature", iterative=True, estimated=True)
    layout = _layout(g, x, frame, start, INFINITY)
    if not is_infinite(layout.next_break(start)):
        raise InversionFailed("the numerical inversion of a transform cannot draw out its delays here")
    layout.rates.add(floats.size(1 / (slope * line.real)))
    plain = start
    if line.length > 1:
        plain = _allow_for_oscillation(layout, start, mpq(22, 7) * slope * line.length / line.period)
    owner = frame.owner(g)
    if (Body, g) not in owner.values:
        owner.values[Body, g] = Body(g, Scope.of(owner.quiet(), g).within(x))
    body = owner.values[Body, g]
    f = _Damped(body, sampler.points[-1] * slope, start, plain)
    found = integrated(f, layout, start, INFINITY, line.accuracy, habits_of(run), with_shares=True)
    floor = floats.size(found.mass) - line.accuracy - 12
    shares = [(y, share) for y, share in found.shares if floats.size(share) > floor]
    if shares and (g, start) not in run.shared:
        run.shared[g, start] = True
        examine(g, x, frame, [max(shares, key=lambda pair: abs(pair[1]))[0]])
    if line.length == 1:
        return [found.total], found.mass
    scale = slope / line.period
    masses = [((y - start) * scale, f.without_phase(y, share)) for y, share in shares]
    return fourier_sums(masses, line.length, line.accuracy + 16, body.meter), found.mass
