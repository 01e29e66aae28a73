"""All the curves of a problem in flat arrays, so that no step has to visit them one by one."""

from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property

import numpy as np

from fewfold.core.arrays import Ints, add, multiply, prefix_sums, smallest_exact_dtype
from fewfold.core.rationals import Rational, Rationals, quotient, quotients
from fewfold.engine.piecewise.polyline import Polyline, differences
from fewfold.engine.program import Limits


@dataclass(frozen=True, eq=False, slots=True)
class CurveTerm:
    """A multiple of a curve of one variable, in one row."""

    row: int
    variable: int
    factor: Rational
    curve: Polyline


def ranges(starts: Ints, lengths: Ints) -> tuple[Ints, Ints]:
    """Runs of consecutive numbers, one after the other. Gives the run of each number, and the numbers."""
    run = np.repeat(np.arange(len(starts)), lengths)
    return run, np.arange(len(run)) + (starts - np.cumsum(lengths) + lengths)[run]


class CurveTable:
    """The terms in order of variable, and the points of their curves. A curve that is shared is held once.

    Term t has the points from `first_point[t]` to `last_point[t]`.
    Point p of that term lies at `x[p] / x_scale[t]`.
    """

    def __init__(self, terms: Sequence[CurveTerm]) -> None:
        self.terms = sorted((term for term in terms if term.factor), key=lambda term: term.variable)
        self.row = np.array([term.row for term in self.terms], np.int64)
        self.variable = np.array([term.variable for term in self.terms], np.int64)
        factor = np.array([term.factor for term in self.terms], object)
        self.sign = np.where(factor > 0, 1, -1).astype(np.int8)

        number: dict[Polyline, int] = {}
        self._curve = np.array([number.setdefault(t.curve, len(number)) for t in self.terms], np.int64)
        curves = list(number)
        self._starts = prefix_sums(np.array([len(curve.xs) for curve in curves], np.int64))
        self.first_point, self.last_point = self._starts[self._curve], self._starts[self._curve + 1] - 1
        self.x = _joined([curve.xs.units for curve in curves])
        self._y = _joined([curve.ys.units for curve in curves])
        self.x_scale = np.array([curve.xs.scale for curve in curves], object)[self._curve]
        self._y_unit = quotients(factor, np.array([curve.ys.scale for curve in curves], object)[self._curve])
        self._run, self._rise = self._steps(curves)
        self._endless = np.array([[c.before is not None, c.after is not None] for c in curves], bool)

        # The curves are laid end to end on one rising line, so that one search finds points in all of them.
        first, last = self.x[self._starts[:-1]], self.x[self._starts[1:] - 1]
        self._shift = add(prefix_sums(add(add(last, -first), 2))[:-1], -first)
        self._line = add(self.x, np.repeat(self._shift, np.diff(self._starts)))

    def __len__(self) -> int:
        return len(self.terms)

    @cached_property
    def bends(self) -> Ints:
        """At each point, 1 if the slope rises, -1 if it falls, and 0 if it stays or the curve ends."""
        if not len(self):
            return np.zeros(0, np.int8)
        run, rise = self._run, self._rise
        turn = np.sign(add(multiply(rise[1:], run[:-1]), -multiply(rise[:-1], run[1:]))).astype(np.int8)
        between_curves = self._starts[1:-1] + np.arange(len(self._starts) - 2)
        bends = np.delete(turn, between_curves)
        bends[self._starts[:-1][~self._endless[:, 0]]] = 0
        bends[self._starts[1:][~self._endless[:, 1]] - 1] = 0
        return bends

    def points_between(self, low: Limits, high: Limits) -> tuple[Ints, Ints]:
        """The terms and points that lie strictly between each term's two limits."""
        every = np.arange(len(self))
        before, after = add(self.x[self.first_point], -1), add(self.x[self.last_point], 1)
        far_left, far_right = quotients(before, self.x_scale), quotients(after, self.x_scale)
        low, high = (np.clip(side, far_left, far_right) * self.x_scale for side in (low, high))
        start, end = self._first_after(every, low // 1), self._first_after(every, -(-high // 1) - 1)
        return ranges(start, np.maximum(end - start, 0))

    def values(self, terms: Ints, places: Rationals) -> Rationals:
        """The values of these terms at these places. Beyond an end that has no slope, a curve is flat."""
        places = places * self.x_scale[terms]
        after = self._first_after(terms, places // 1)
        point = np.maximum(after - 1, self.first_point[terms])
        heights = self._y[point].astype(object)
        beyond = places - self.x[point]
        between = np.flatnonzero(beyond)
        step = (after + self._curve[terms])[between]
        heights[between] += beyond[between] * quotients(self._rise[step], self._run[step])
        return heights * self._y_unit[terms]

    def _first_after(self, terms: Ints, units: Rationals) -> Ints:
        """For each term, its first point beyond this whole number of units, or the point after its last."""
        lowest, highest = add(self.x[self.first_point[terms]], -1), self.x[self.last_point[terms]]
        units = smallest_exact_dtype(np.clip(units, lowest.astype(object), highest.astype(object)))
        return np.searchsorted(self._line, add(units, self._shift[self._curve[terms]]), side="right")

    def _steps(self, curves: list[Polyline]) -> tuple[Ints, Ints]:
        """The run and the rise, in units, of each curve's pieces: before every point, and after the last.

        The piece before point p of curve number c is at p + c.
        """
        ends = [
            quotient((slope or 0) * curve.ys.scale, curve.xs.scale)
            for curve in curves
            for slope in (curve.before, curve.after)
        ]
        counts = np.arange(len(curves))
        outer = np.column_stack([self._starts[:-1] + counts, self._starts[1:] + counts]).ravel()
        inner = np.ones(len(self.x) + len(curves), bool)
        inner[outer] = False

        def steps(units: Ints, at_ends: list[int]) -> Ints:
            within = np.delete(differences(units), self._starts[1:-1] - 1)
            framing = smallest_exact_dtype(np.array(at_ends, object))
            together = np.empty(len(inner), np.result_type(within, framing))
            together[inner], together[outer] = within, framing
            return together

        runs, rises = [int(end.denominator) for end in ends], [int(end.numerator) for end in ends]
        return steps(self.x, runs), steps(self._y, rises)


def _joined(parts: list[Ints]) -> Ints:
    return smallest_exact_dtype(np.concatenate([np.zeros(0, np.int64), *parts]))
