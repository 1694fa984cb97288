"""What could mislead an inversion along one line: poles to its right, and slow ones far up beside it.

Drawing out delays can leave a divisor with zeros in the right half plane, as 1 − 1/s for a uniform life. And a sum of
many narrow laws oscillates at a frequency that a short series never reaches, so two lengths of it would agree on the
smoothed value. Both are sought by sampling the watched parts of the transform at a low accuracy, along lines at
Re s = 2^level, for each level up to one beyond which the part has settled to its behaviour at infinity.
"""

from __future__ import annotations

import cmath
import math
from dataclasses import dataclass

import gmpy2
from gmpy2 import mpc, mpq

from symcascade.numerics import floats
from symcascade.numerics.errors import InversionFailed
from symcascade.numerics.floats import ONE
from symcascade.numerics.numbers import Number
from symcascade.numerics.power_series import NAUGHT, SCALARS
from symcascade.numerics.samples import Laurent, Line, Samples
from symcascade.numerics.transforms import Role, Transform, Watched

# A level's samples are about half its real part apart, so it reaches 33 times as far up as it lies to the right.
_SAMPLES, _PERIOD = 64, 6
# The samples are taken closer, at most so many times, until the phase turns by under a right angle between two.
_MOST_DENSITY = 16
_ACCURACY, _GOOD_BITS, _MOST_ACCURACY = 40, 16, 700
# Infinity is taken to be this many levels above the first, or above 0.
_FAR_LEVELS = 200
_MOST_LEVELS = 150
# Two neighbouring lines with no zero between them wind alike, up to a small part of π for each degree of a divisor.
_WINDING = 2.5
# A comb needs some tens of teeth to escape the first series, so repeated parts are watched from this many levels up.
_LEVELS_COVERED = 3
# The distance to a zero is estimated to some per cent, so this part of it, and of the line's real part, is relied on.
_RELIED, _DOUBTED = 0.6, 0.05


@dataclass
class Hazards:
    abscissa: Number  # no pole lies to the right of this
    oscillations: list[tuple[float, float]]  # each frequency, with a lower bound on the rate at which it dies away


class Poles:
    def __init__(self, transform: Transform) -> None:
        self.transform = transform
        self._limits: dict[Watched, tuple[Number, Number, float] | None] = {}
        self._levels: dict[tuple[Watched, int], list[Number]] = {}
        self._settled: dict[Watched, int] = {}
        self._linear: dict[Watched, Number] = {}
        self._found: dict[int, Hazards] = {}

    def hazards(self, level: int) -> Hazards:
        """For times of about 2^−level."""
        if level not in self._found:
            found = Hazards(NAUGHT, [])
            for part in list(self.transform.watched):
                self._survey(part, level, found)
            self._found[level] = found
        return self._found[level]

    def _survey(self, part: Watched, first: int, found: Hazards) -> None:
        if part not in self._limits:
            self._limits[part] = self._at_infinity(part, max(first, 0) + _FAR_LEVELS)
        if (zero := self._linear.get(part)) is not None:
            found.abscissa = max(found.abscissa, floats.fraction(zero.real * ONE))
            found.oscillations.append((abs(float(zero.imag)), -float(zero.real)))
        if self._limits[part] is None:
            return
        start = first + (_LEVELS_COVERED if part.role is Role.REPEATED else 0)
        for level in range(start, start + _MOST_LEVELS):
            if level >= self._settled.get(part, math.inf):
                return
            values = self._along(part, level)
            if self._has_settled(part, start, level, values):
                self._settled[part] = level
                return
            if part.role is Role.DIVISOR and self._zero_to_the_right(values, self._along(part, level + 1)):
                found.abscissa = max(found.abscissa, mpq(2) ** (level + 1))
            if part.role is Role.SUMMED and max(map(abs, values)) > 1 + 2.0**-_GOOD_BITS:
                found.abscissa = max(found.abscissa, mpq(2) ** (level + 1))
            self._note_dips(part, level, values, found)
        raise InversionFailed("the numerical inversion of a transform cannot place its poles")

    def _at_infinity(self, part: Watched, level: int) -> tuple[Number, Number, float] | None:
        """A far point, the part's value there and the power of s as which it grows. None if it is harmless."""
        far = mpq(2) ** level
        near, further = (self.transform.leading(part, Line(s, far, 1, 2 * _ACCURACY)) for s in (far, 2 * far))
        if isinstance(near, SCALARS):
            return None
        if isinstance(near, Laurent) and part.role is not Role.SUMMED:
            lowest, degree = min(near.powers), max(near.powers) - min(near.powers)
            if part.role is Role.DIVISOR and degree == 1:
                self._linear[part] = -near.powers[lowest] / near.powers[lowest + 1]
            if part.role is Role.REPEATED or degree <= 1:
                return None
        one, other = (c.sampler.sampled(c).values[0] for c in (near, further))
        if one == 0 or other == 0:
            return None if part.role is Role.DIVISOR else (far, one, 0.0)
        growth = float(gmpy2.log2(abs(other / one)))
        return (far, one, growth) if part.role is Role.DIVISOR or growth < 0.01 else None

    def _along(self, part: Watched, level: int) -> list[Number]:
        if (part, level) not in self._levels:
            real, accuracy, density = mpq(2) ** level, _ACCURACY, 1
            while True:
                c = self.transform.leading(part, Line(real, _PERIOD * density / real, _SAMPLES * density + 1, accuracy))
                samples: Samples = c.sampler.sampled(c)
                values = samples.values
                # A repeated part matters by its distance from its first value, which may be far below that value.
                least = abs(values[0] if part.role is Role.DIVISOR else values[0] - values[-1])
                blurred = floats.size(least) < floats.size(samples.blur) - accuracy + _GOOD_BITS
                coarse = part.role is Role.DIVISOR and max(map(abs, _turns(values))) > math.pi / 2
                if blurred and accuracy < _MOST_ACCURACY:
                    accuracy *= 2
                elif coarse and density < _MOST_DENSITY:
                    density *= 2
                else:
                    break
            self._levels[part, level] = values
        return self._levels[part, level]

    def _has_settled(self, part: Watched, start: int, level: int, values: list[Number]) -> bool:
        limit = self._limits[part]
        assert limit is not None
        far, value, growth = limit
        if part.role is not Role.DIVISOR:
            # Once half of its way to the limit is behind it, each further copy at least halves what could oscillate.
            if part.role is Role.SUMMED and abs(values[0]) > 1:
                return False
            way = abs(self._along(part, start)[0] - value)
            return all(2 * abs(sample - value) <= way for sample in values)
        real, step = 2.0**level, 2.0**level * math.pi / _PERIOD * _SAMPLES / (len(values) - 1)
        limits = (value * (mpc(real, k * step) / far) ** growth for k in range(0, len(values), 2))
        return all(2 * abs(sample - limit) < abs(limit) for sample, limit in zip(values[::2], limits, strict=True))

    def _zero_to_the_right(self, values: list[Number], following: list[Number]) -> bool:
        """By the argument principle, on the strip between a level and the next, which runs twice as far up."""
        here, there = _turns(values), _turns(following)
        if max(map(abs, here)) > math.pi / 2:  # a zero is so near the line that its side cannot be told
            return True
        return abs(sum(here) - sum(there[: len(there) // 2])) > _WINDING or values[0].real * following[0].real < 0

    def _note_dips(self, part: Watched, level: int, values: list[Number], found: Hazards) -> None:
        """Where a divisor dips, or a repeated part returns towards its first value, estimate the nearest zero."""
        gaps = values if part.role is Role.DIVISOR else [values[0] - value for value in values]
        sizes = [abs(gap) for gap in gaps]
        real = 2.0**level
        step = real * math.pi / _PERIOD * _SAMPLES / (len(values) - 1)
        for k in range(2, len(gaps) - 1):
            if sizes[k - 1] > sizes[k] <= sizes[k + 1] and gaps[k + 1] != gaps[k - 1]:
                slope, bend = (gaps[k + 1] - gaps[k - 1]) / 2, gaps[k + 1] - 2 * gaps[k] + gaps[k - 1]
                # Halley's step, in samples: its real part runs along the line, and its imaginary part leftwards.
                move = complex(-2 * gaps[k] * slope / (2 * slope**2 - gaps[k] * bend)) * step
                distance = max(abs(move.imag), abs(move) - step)
                if part.role is Role.DIVISOR and (move.imag < 0 or distance < 0.9 * real) and distance < 2 * real:
                    found.abscissa = max(found.abscissa, mpq(2) ** (level + (2 if move.imag < 0 else 0)))
                decay = distance - (real if part.role is Role.DIVISOR else 0)
                found.oscillations.append(((k + 1) * step, _RELIED * (decay - _DOUBTED * real)))


def _turns(values: list[Number]) -> list[float]:
    """The change of phase from each value to the next."""
    phases = [float(gmpy2.phase(mpc(value))) for value in values]
    return [cmath.phase(cmath.rect(1, later - earlier)) for earlier, later in zip(phases, phases[1:], strict=False)]
