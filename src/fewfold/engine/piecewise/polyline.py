"""A continuous piecewise-linear function, held as arrays of exact numbers."""

import math
from dataclasses import dataclass
from functools import cached_property

import numpy as np

from fewfold.core.arrays import FLOAT_LIMIT, Amounts, Floats, Ints, add, magnitude, multiply, whole
from fewfold.core.numbers import Number, ratio


@dataclass(frozen=True, eq=False)
class Polyline:
    """The curve through the points `xs`, `ys`, with `xs` rising.

    `before` and `after` are the slopes at which it goes on without end. None means that it ends there.
    """

    xs: Amounts
    ys: Amounts
    before: Number | None = None
    after: Number | None = None

    @property
    def low(self) -> Number | float:
        return self.xs[0] if self.before is None else -math.inf

    @property
    def high(self) -> Number | float:
        return self.xs[-1] if self.after is None else math.inf

    @cached_property
    def _steps(self) -> tuple[Ints, Ints]:
        """The run and the rise, in units, of the piece before each point and after the last."""
        ends = [ratio((slope or 0) * self.ys.scale, self.xs.scale) for slope in (self.before, self.after)]
        runs, rises = [end.denominator for end in ends], [end.numerator for end in ends]
        return _framed(runs, differences(self.xs.units)), _framed(rises, differences(self.ys.units))

    @cached_property
    def bends(self) -> Ints:
        """At each point, 1 if the slope rises, -1 if it falls and 0 if it stays or the curve ends."""
        run, rise = self._steps
        bends = np.sign(add(multiply(rise[1:], run[:-1]), -multiply(rise[:-1], run[1:]))).astype(np.int8)
        if self.before is None:
            bends[0] = 0
        if self.after is None:
            bends[-1] = 0
        return bends

    def slope(self, piece: int) -> Number:
        """The slope of the piece that ends at the point with this number."""
        run, rise = self._steps
        return ratio(int(rise[piece]) * self.xs.scale, int(run[piece]) * self.ys.scale)

    def at(self, x: Number) -> Number:
        """The value at x. Beyond an end that has no slope, the curve is taken to be flat."""
        piece = self._count_up_to(x)
        point = max(piece - 1, 0)
        return ratio(self.ys[point] + self.slope(piece) * (x - self.xs[point]))

    def values(self, xs: Amounts) -> tuple[Ints, Ints]:
        """The numerators and denominators of the values at many places."""
        own, scale = self.xs, math.lcm(self.xs.scale, xs.scale)
        places = xs.in_units_of(scale)
        piece = np.searchsorted(own.in_units_of(scale), places, side="right")
        point = np.maximum(piece - 1, 0)
        beyond = add(places, -own.take(point).in_units_of(scale))
        run, rise = self._steps
        run = np.where(beyond == 0, 1, multiply(run[piece], scale // own.scale))
        numerator = add(multiply(self.ys.units[point], run), multiply(rise[piece], beyond))
        return numerator, multiply(run, self.ys.scale)

    def _count_up_to(self, x: Number | float) -> int:
        units = self.xs.units
        place = min(max(math.floor(x * self.xs.scale), int(units[0]) - 1), int(units[-1]))
        return int(np.searchsorted(units, place, side="right"))


def differences(values: Ints) -> Ints:
    return add(values[1:], -values[:-1])


def to_floats(amounts: Amounts) -> Floats:
    """The nearest floats. Raises OverflowError where floats cannot hold them."""
    units = amounts.units
    if max(magnitude(units), amounts.scale) >= FLOAT_LIMIT:  # NumPy would round before it divides
        units = units.astype(object)
    return (units / amounts.scale).astype(np.float64)


def _framed(ends: list[int], middle: Ints) -> Ints:
    return np.concatenate([whole(ends[:1]), middle, whole(ends[1:])])
