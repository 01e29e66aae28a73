"""The graph of a curve: a continuous polyline, plus jumps."""

import math
from bisect import bisect_right
from dataclasses import dataclass
from typing import NamedTuple

from fewfold.core.rationals import Rational
from fewfold.engine.piecewise.polyline import Polyline
from fewfold.model.coefficients import mpq, round_down


class Jump(NamedTuple):
    """A discontinuity of a curve.

    The curve rises by `arriving` from its left limit to its value at `x`, and by `leaving` after it.
    """

    x: Rational
    arriving: Rational
    leaving: Rational


@dataclass(frozen=True, eq=False)
class Graph:
    """A curve, as a continuous line plus its jumps.

    `line` is the curve without its jumps, which are in order of x.

    If rounding errors were straightened out of it, `moved` is the most that this changed any value.
    """

    line: Polyline
    jumps: tuple[Jump, ...] = ()
    moved: float | None = None

    @property
    def domain(self) -> tuple[Rational, Rational]:
        """The least and the greatest x, or an infinity."""
        line, xs = self.line, self.line.xs
        low = mpq(xs.units.item(0), xs.scale) if line.before is None else -math.inf
        return low, mpq(xs.units.item(-1), xs.scale) if line.after is None else math.inf

    def at(self, x: Rational) -> Rational | None:
        """The value, or None outside the curve."""
        value = height(self.line, x)
        if value is None:
            return None
        for jump in self.jumps:
            if x >= jump.x:
                value += jump.arriving
            if x > jump.x:
                value += jump.leaving
        return value


def height(line: Polyline, x: Rational) -> Rational | None:
    """The line's value at x.

    None outside the line. It reads only the points, so a recheck shares no code with the engine.
    """
    xs, ys = line.xs.units, line.ys.units
    place = mpq(x) * line.xs.scale
    following = bisect_right(xs, round_down(place), key=int)
    point = max(following - 1, 0)
    value, beyond = mpq(int(ys[point]), line.ys.scale), place - int(xs[point])
    if beyond == 0:
        return value
    if 0 < following < len(xs):
        rise, run = int(ys[following]) - int(ys[point]), int(xs[following]) - int(xs[point])
        return value + beyond * rise / (run * line.ys.scale)
    slope = line.after if following else line.before
    return None if slope is None else value + mpq(slope) * beyond / line.xs.scale
