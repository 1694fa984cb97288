"""Functions of s, as the coefficients of a transform's delays: by their powers of s, or by values along a line."""

from __future__ import annotations

import operator
from collections.abc import Callable
from functools import cached_property
from typing import Any, NamedTuple

import gmpy2
from gmpy2 import mpc

from symcascade.numerics import floats
from symcascade.numerics.closures import Meter
from symcascade.numerics.floats import ONE
from symcascade.numerics.numbers import Number
from symcascade.numerics.power_series import NAUGHT, SCALARS, UNIT, Coefficient

# Beyond so many products, two polynomials are multiplied by their samples.
_MOST_PRODUCTS = 400
_WORK_A_SAMPLE = 0.3


class Line(NamedTuple):
    """The points real + k π i / period, for k below the length, at which values are wanted to `accuracy` bits."""

    real: Number
    period: Number
    length: int
    accuracy: int


class Sampler:
    """A line's points, at the precision at which they are first needed."""

    def __init__(self, line: Line, meter: Meter) -> None:
        self.line, self.meter = line, meter
        self.vanished = False  # rounded coefficients have cancelled to nothing

    @cached_property
    def points(self) -> list[Number]:
        real, step = self.line.real * ONE, gmpy2.const_pi() / self.line.period
        return [real, *(mpc(real, k * step) for k in range(1, self.line.length))]

    def sampled(self, c: Coefficient) -> Samples:
        if isinstance(c, SCALARS):
            return Samples([c * ONE] * self.line.length, abs(c * ONE), self)
        return c if isinstance(c, Samples) else c.samples()


class Samples:
    """Values along a line. `blur` is the size of a number whose rounding error is that of the first, real, value."""

    __slots__ = ("values", "blur", "sampler")

    def __init__(self, values: list[Number], blur: Number, sampler: Sampler, work: float = 1) -> None:
        self.values, self.blur, self.sampler = values, blur, sampler
        sampler.meter.units += 3 + _WORK_A_SAMPLE * work * len(values)

    def size(self) -> int:
        return max(floats.size(self.values[0]), floats.size(self.values[-1]))

    def __neg__(self) -> Samples:
        return Samples([-value for value in self.values], self.blur, self.sampler)

    def __add__(self, other: Coefficient) -> Samples:
        other = self.sampler.sampled(other)
        return Samples(list(map(operator.add, self.values, other.values)), max(self.blur, other.blur), self.sampler)

    def __mul__(self, other: Coefficient) -> Samples:
        if isinstance(other, SCALARS) and other == 1:
            return self
        other = self.sampler.sampled(other)
        blur = max(self.blur * abs(other.values[0]), abs(self.values[0]) * other.blur)
        if not blur:  # both may be nothing but noise
            blur = floats.scaled(self.blur * other.blur, -self.sampler.line.accuracy)
        return Samples(list(map(operator.mul, self.values, other.values)), blur, self.sampler)

    __radd__, __rmul__ = __add__, __mul__

    def __pow__(self, exponent: Number) -> Samples:
        if exponent == 1:
            return self
        if exponent.denominator != 1:
            power = exponent * ONE
            return self._mapped(lambda value: (value if value.real > 0 else mpc(value)) ** power, abs(power), 50)
        if exponent < 0:  # MPC's own division is ten times slower, since it rounds exactly
            inverse = self._mapped(lambda v: v.conjugate() * (1 / gmpy2.norm(v)) if type(v) is mpc else 1 / v, 1, 4)
            return inverse**-exponent
        half = self ** (exponent // 2 * UNIT)
        return half * half * (self if exponent % 2 else UNIT)

    def exp(self) -> Samples:
        values = list(map(gmpy2.exp, self.values))
        return Samples(values, abs(values[0]) * max(ONE, self.blur), self.sampler, 25)

    def _mapped(self, function: Callable[[Number], Number], amplifies: Number, work: float) -> Samples:
        values = list(map(function, self.values))
        relative = self.blur / abs(self.values[0])
        return Samples(values, abs(values[0]) * relative * max(1, amplifies), self.sampler, work)


class Laurent:
    """Σ c_k s^k, whose inverse is known exactly."""

    __slots__ = ("powers", "sampler", "_samples")

    def __init__(self, powers: dict[int, Number], sampler: Sampler) -> None:
        self.powers, self.sampler = powers, sampler
        self._samples: Samples | None = None

    def _made(self, powers: dict[int, Number], changed: Any) -> Coefficient:
        self.sampler.meter.units += 2 + len(changed) + len(powers) / 30
        for k in [k for k in changed if powers[k] == 0]:
            self.sampler.vanished |= type(powers.pop(k)) is not type(UNIT)
        return Laurent(powers, self.sampler) if any(powers) else powers.get(0, NAUGHT)

    def size(self) -> int:
        real = self.sampler.points[0]
        self.sampler.meter.units += len(self.powers)
        return max(floats.size(c * real**k) for k, c in self.powers.items())

    def samples(self) -> Samples:
        if self._samples is None:
            sampler, real = self.sampler, self.sampler.points[0]
            s = Samples(sampler.points, real, sampler)
            ordered = sorted(self.powers, reverse=True)
            total = sampler.sampled(self.powers[ordered[0]])
            for higher, lower in zip(ordered, ordered[1:], strict=False):
                total = total * s ** ((higher - lower) * UNIT) + self.powers[lower]
            self._samples = total * s ** (ordered[-1] * UNIT) if ordered[-1] else total
        return self._samples

    def __neg__(self) -> Coefficient:
        return self * -UNIT

    def __add__(self, other: Coefficient) -> Coefficient:
        if isinstance(other, Samples):
            return other + self
        powers, added = dict(self.powers), other.powers if isinstance(other, Laurent) else {0: other}
        for k, c in added.items():
            powers[k] = powers.get(k, NAUGHT) + c
        return self._made(powers, added)

    def __mul__(self, other: Coefficient) -> Coefficient:
        if isinstance(other, Samples):
            return other * self
        factor = other.powers if isinstance(other, Laurent) else {0: other}
        if min(len(self.powers), len(factor)) > 1 and len(self.powers) * len(factor) > _MOST_PRODUCTS:
            return self.samples() * other
        powers: dict[int, Number] = {}
        for j, a in self.powers.items():
            for k, b in factor.items():
                powers[j + k] = powers.get(j + k, NAUGHT) + a * b
        return self._made(powers, powers)

    __radd__, __rmul__ = __add__, __mul__

    def __pow__(self, exponent: Number) -> Coefficient:
        if len(self.powers) > 1 or exponent.denominator != 1:
            return self.samples() ** exponent
        ((k, c),) = self.powers.items()
        return Laurent({k * int(exponent): c ** int(exponent)}, self.sampler)

    def exp(self) -> Samples:
        return self.samples().exp()

    def inverse(self, time: Number) -> list[Number]:
        """The terms of the inverse, to the right of any impulse at time 0."""
        return [c * time ** (-k - 1) / gmpy2.fac(-k - 1) for k, c in self.powers.items() if k < 0]
