"""Remove the bends of a curve that are only the rounding of floats.

The points of `1.1 * k` in floats lie a little above and below their line, so the curve through them is
neither convex nor concave. Points that lie on the chord between their neighbours, up to rounding, are
dropped. The Douglas-Peucker algorithm (1973) then puts back as many as keep the curve close to all of them.
It only picks corners of the convex hull, so a gently curved stretch stays convex or concave.

In goes a polyline. Out comes one through some of its points, and the most that any value has moved.
"""

from dataclasses import replace
from decimal import Decimal
from fractions import Fraction
from typing import NamedTuple

import numpy as np

from fewfold.core.arrays import Amounts, Bools, Floats
from fewfold.core.numbers import Number, ratio
from fewfold.engine.piecewise.polyline import Polyline, to_floats

# A value that took a few operations is off by at most about this many times the precision of its type.
_ROUNDINGS = 4
# In a running sum the errors add up from point to point. This caps the number of points that count.
_MOST_ACCUMULATED = 1000
# A small value may be the difference of large ones. It is taken to be at most this much smaller than they.
_MOST_CANCELLATION = 10**4
_FLOAT_BITS = 53  # the significand of a 64-bit float


class Rounding(NamedTuple):
    """The relative precision of a curve's floats, and which of its points and end slopes are floats."""

    precision: float
    points: Bools
    before: bool = False
    after: bool = False


def straightened(line: Polyline, rounding: Rounding) -> tuple[Polyline, float | None]:
    """The line without such bends, and how far that moved it, or the same line and None."""
    try:
        xs, ys = to_floats(line.xs), to_floats(line.ys)
    except OverflowError:
        return line, None
    with np.errstate(all="ignore"):  # beyond the range of floats every test fails, and the point stays
        error = _rounding_errors(xs, ys, rounding.precision)
        kept = _needed_points(xs, ys, error, rounding)
        if kept.all() and not rounding.before and not rounding.after:
            return line, None
        simpler = line
        if line.bends[~kept].any():
            simpler = _through(line, kept, error / _ROUNDINGS, rounding.points)
            simpler = _with_even_ends(simpler, rounding, xs, error)
        elif line.bends[[0, -1]].any():
            simpler = _with_even_ends(line, rounding, xs, error)
    # A curve that was convex or concave already, and is no straight line, was fine as it stood.
    one_sided = line.bends.min() >= 0 or line.bends.max() <= 0
    if simpler is line or (one_sided and simpler.bends.any()):
        return line, None
    return simpler, _largest_move(line, simpler)


def _rounding_errors(xs: Floats, ys: Floats, precision: float) -> Floats:
    """How far rounding may have moved each point up or down."""
    slopes = np.nan_to_num(np.abs(np.diff(ys) / np.diff(xs)), posinf=0)
    gentler = np.minimum(np.append(slopes[:1], slopes), np.append(slopes, slopes[-1:])) if len(slopes) else 0
    size = np.abs(ys) + gentler * np.abs(xs)
    nearby = np.maximum(size, np.maximum(np.append(size[1:], 0), np.append(0, size[:-1])))
    operands = np.maximum(size, np.minimum(np.abs(ys).max(), _MOST_CANCELLATION * nearby))
    return _ROUNDINGS * np.maximum(precision * operands, _cancelled_precision(ys))


def _cancelled_precision(ys: Floats) -> float:
    """The last place of the larger floats whose differences these are, or 0 if they do not look so.

    All the values of `a * (k + 1000) - a * 1000` end in zero bits, down to the last place of `a * 1000`.
    """
    fractions, exponents = np.frexp(ys[ys != 0])
    bits = np.ldexp(np.abs(fractions), _FLOAT_BITS).astype(np.int64)
    place = np.ldexp(bits & -bits, exponents - _FLOAT_BITS).min(initial=np.inf)
    return float(place) if place <= _MOST_CANCELLATION * np.spacing(np.abs(ys).max()) else 0.0


def _needed_points(xs: Floats, ys: Floats, error: Floats, rounding: Rounding) -> Bools:
    precision, inexact = rounding.precision, rounding.points
    kept = np.ones(len(xs), bool)
    share = (xs[1:-1] - xs[:-2]) / (xs[2:] - xs[:-2])
    off_chord = np.abs(ys[1:-1] - ys[:-2] - share * (ys[2:] - ys[:-2]))
    kept[1:-1] = ~((off_chord <= error[1:-1]) & inexact[1:-1])
    most_drift = _MOST_ACCUMULATED * _ROUNDINGS * precision * np.abs(ys).max()
    while not kept.all():
        corners, stretch = np.flatnonzero(kept), np.cumsum(kept) - 1
        points = np.append(np.diff(corners), 1)[stretch]
        distance = np.abs(ys - np.interp(xs, xs[corners], ys[corners]))
        accumulated = np.minimum(error * np.minimum(points, _MOST_ACCUMULATED), most_drift)
        too_far = ~(distance <= np.maximum(error, accumulated)) & ~kept
        if not too_far.any():
            break
        farthest = np.maximum.reduceat(distance, corners)[stretch]
        candidates = np.flatnonzero(~(distance < farthest) & np.isin(stretch, stretch[too_far]) & ~kept)
        if len(candidates) == 0:
            return np.ones(len(xs), bool)
        kept[candidates[np.unique(stretch[candidates], return_index=True)[1]]] = True
    return kept


def _through(line: Polyline, kept: Bools, error: Floats, inexact: Bools) -> Polyline:
    """The line through the kept points. A straight stretch ends at 110 rather than 110.00000000000001."""
    numbers = np.flatnonzero(kept)
    beside_dropped = np.append(~kept[1:], False) | np.append(False, ~kept[:-1])
    ys = [line.ys[number] for number in numbers.tolist()]
    plain = replace(line, xs=line.xs.take(numbers), ys=line.ys.take(numbers))
    for place in np.flatnonzero((beside_dropped & inexact)[numbers]):
        ys[place] = _shortened(ys[place], error[numbers[place]])
    short = replace(plain, ys=Amounts.of(ys))
    return short if (short.bends * plain.bends >= np.abs(short.bends)).all() else plain


def _shortened(value: Number, error: float) -> Number:
    """A decimal of much fewer digits within the error, if there is one."""
    if not 0 < error < np.inf:
        return value
    unit = Fraction(10) ** (Decimal(error).adjusted() + 3)
    rounded = ratio(round(value / unit) * unit)
    return rounded if -error <= rounded - value <= error else value


def _with_even_ends(line: Polyline, rounding: Rounding, xs: Floats, error: Floats) -> Polyline:
    """An end slope that is a float, and differs from the next slope only by rounding, becomes that slope."""
    before, after, last = line.before, line.after, len(line.xs) - 1

    def evened(slope: Number, inner: Number, slack: float) -> Number:
        own_error = _ROUNDINGS * rounding.precision * max(inner, -inner)
        allowed = own_error + min(slack, _MOST_CANCELLATION * own_error)
        return inner if -allowed <= slope - inner <= allowed else slope

    if last == 0:
        if before is not None and after is not None and rounding.after:
            after = evened(after, before, 0)
        elif before is not None and after is not None and rounding.before:
            before = evened(before, after, 0)
    else:
        if before is not None and rounding.before:
            before = evened(before, line.slope(1), error[:2].max() / (xs[1] - xs[0]))
        if after is not None and rounding.after:
            after = evened(after, line.slope(last), error[-2:].max() / (xs[-1] - xs[-2]))
    return line if (before, after) == (line.before, line.after) else replace(line, before=before, after=after)


def _largest_move(line: Polyline, simpler: Polyline) -> float:
    """The largest difference between the two lines, at the first one's points."""
    numerators, denominators = (part.astype(object) for part in simpler.values(line.xs))
    moves = numerators * line.ys.scale - denominators * line.ys.units.astype(object)
    return float(np.abs(moves / (denominators * line.ys.scale)).max())
