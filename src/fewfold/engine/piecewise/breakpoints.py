"""The places at which any curve of a variable bends, and the windows of them that a program keeps."""

import math
from dataclasses import dataclass, replace

import numpy as np

from fewfold.core.arrays import Bools, Ints, multiply, prefix_sums, smallest_exact_dtype
from fewfold.core.grouping import group_rows
from fewfold.core.rationals import Rationals, quotients
from fewfold.engine.piecewise.curve_table import ranges
from fewfold.engine.piecewise.problem import PiecewiseProblem

# Outside a window, each kept breakpoint is this many times as far from the centre as the one before.
# A window that proves too narrow grows by the same factor.
_GROWTH = 4


class Breakpoints:
    """The breakpoints of all the variables that have curves, in one rising list for each.

    `variables[v]` has the breakpoints from `first[v]` to `last[v]`, and `owner` gives each breakpoint's v.
    Between neighbours, all of a variable's curves are straight on the values that it can take.
    The first and the last are its bounds.
    On a side that has no bound, the outermost breakpoint only fixes the slope of a piece without end.
    `open_below` and `open_above` mark the variables that have such a side.
    `wrong` marks the breakpoints at which some curve bends the wrong way.
    """

    def __init__(self, problem: PiecewiseProblem) -> None:
        self.variables, self.owner_of_term = np.unique(problem.table.variable, return_inverse=True)
        lower, upper = problem.lower[self.variables], problem.upper[self.variables]
        self.open_below, self.open_above = lower == -math.inf, upper == math.inf
        owner, units, wrong, self._scale = self._inner_breakpoints(problem)

        inner_counts = np.bincount(owner, minlength=len(self.variables))
        counts = inner_counts + np.where(lower < upper, 2, 1)
        starts = prefix_sums(counts)
        self.first, self.last = starts[:-1], starts[1:] - 1
        self.owner = np.repeat(np.arange(len(counts)), counts)
        inner = ranges(self.first + 1, inner_counts)[1]
        self._units, self.wrong = np.zeros(len(self.owner), units.dtype), np.zeros(len(self.owner), bool)
        self._units[inner], self.wrong[inner] = units, wrong

        # Without inner breakpoints, an open end is placed beside the other end, or beside 0.
        has_inner = inner_counts > 0
        lowest = quotients(self._units[np.minimum(self.first + 1, self.last)], self._scale)
        highest = quotients(self._units[np.maximum(self.last - 1, self.first)], self._scale)
        lowest = np.where(has_inner | self.open_above, lowest, upper)
        highest = np.where(has_inner | self.open_below, highest, lower)
        self._lower = np.where(self.open_below, lowest - 1, lower)
        self._upper = np.where(self.open_above, highest + 1, upper)

    def places(self, points: Ints) -> Rationals:
        """The variables' values at these breakpoints."""
        owner = self.owner[points]
        places = quotients(self._units[points], self._scale[owner])
        places = np.where(points == self.first[owner], self._lower[owner], places)
        return np.where(points == self.last[owner], self._upper[owner], places)

    @property
    def pieces(self) -> Ints:
        """How many pieces each variable has."""
        return self.last - self.first

    @property
    def nonconvex(self) -> Bools:
        """Which variables have a wrong bend."""
        return np.bincount(self.owner[self.wrong], minlength=len(self.variables)) > 0

    @property
    def endless(self) -> Bools:
        """Which variables have a piece without end beyond a wrong bend. No 0/1 column can switch that off."""
        return self.nonconvex & (self.open_below | self.open_above)

    def _inner_breakpoints(self, problem: PiecewiseProblem) -> tuple[Ints, Ints, Bools, Ints]:
        """The owner, the place and the wrongness of each. Places are in units of 1 / the owner's scale."""
        table = problem.table
        scale = np.ones(len(self.variables), object)
        np.lcm.at(scale, self.owner_of_term, table.x_scale)
        term, point, wrong = problem.bends
        owner, units = self.owner_of_term[term], table.x[point]
        finer = smallest_exact_dtype(scale[self.owner_of_term] // table.x_scale)
        if (finer > 1).any():
            units = multiply(units, finer[term])

        # For an integer variable, a bend between two whole numbers is a bend at each of them.
        rounded = problem.integer[self.variables] & (scale > 1)
        if rounded.any():
            divisor = smallest_exact_dtype(np.where(rounded, scale, 1))[owner]
            units = np.concatenate([units // divisor, -(-units // divisor)])
            owner, wrong, scale = np.tile(owner, 2), np.tile(wrong, 2), np.where(rounded, 1, scale)
            variable = self.variables[owner]
            inside = ~rounded[owner] | ((problem.lower[variable] < units) & (units < problem.upper[variable]))
            owner, units, wrong = owner[inside], smallest_exact_dtype(units[inside]), wrong[inside]

        if rounded.any() or len(table) > len(self.variables):
            member, group = group_rows([owner, units], len(owner))
            owner, units, wrong = owner[member], units[member], np.bincount(group, wrong, len(member)) > 0
        return owner, units, wrong, scale


@dataclass(frozen=True, eq=False)
class Windows:
    """For each variable, the breakpoints within `width` of the breakpoint `centre`.

    A program keeps those, and a few beyond them. Its pieces are counted outward from the centre.
    """

    breakpoints: Breakpoints
    centre: Ints
    width: Ints

    @classmethod
    def full(cls, breakpoints: Breakpoints) -> "Windows":
        """Windows that keep every breakpoint. Each is centred on the first that is not an open end."""
        centre = np.where(breakpoints.open_below, breakpoints.first + 1, breakpoints.first)
        return cls(breakpoints, centre, breakpoints.pieces)

    @property
    def partial(self) -> Bools:
        """Which variables have breakpoints that may be left out."""
        return self.width < self.breakpoints.pieces

    def kept(self) -> Ints:
        """Every breakpoint in a window, ever fewer beyond, and the ends of the outermost pieces."""
        first, last = self.breakpoints.first, self.breakpoints.last
        start, end = np.maximum(self.centre - self.width, first), np.minimum(self.centre + self.width, last)
        kept = [ranges(start, end - start + 1)[1]]
        if not self.partial.any():
            return kept[0]
        beyond = [first, first + 1, last - 1, last]
        distance = np.maximum(self.width, 1)
        while (distance < self.breakpoints.pieces).any():
            distance = distance * _GROWTH
            beyond += [self.centre - distance, self.centre + distance]
        return np.unique(np.concatenate(kept + [np.clip(points, first, last) for points in beyond]))

    def left_by(self, values: Rationals) -> Bools:
        """Which windows these values lie outside, so that the kept pieces there are not the true ones."""
        points = self.breakpoints
        value = values[points.variables]
        start = np.maximum(self.centre - self.width - 1, points.first)
        end = np.minimum(self.centre + self.width + 1, points.last)
        too_low = (start > points.first) & (value < points.places(start))
        return too_low | ((end < points.last) & (value > points.places(end)))

    def widened(self, chosen: Bools) -> "Windows":
        return replace(self, width=np.where(chosen, _GROWTH * self.width, self.width))
