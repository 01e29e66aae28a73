"""The places at which any curve of one variable bends."""

import math
from dataclasses import dataclass

import numpy as np

from fewfold.arrays import Amounts, Bools, Ints, add, holding, whole
from fewfold.engine.exact.form import Bound
from fewfold.engine.exact.stopping import until_stopped
from fewfold.engine.pieces.problem import Problem
from fewfold.engine.run import Run

_GROWTH = 4


@dataclass(frozen=True, eq=False)
class Track:
    """All the variable's curves are straight between neighbouring `knots`, on the values that it can take.

    On an open side the outermost knot only fixes the slope of a piece that has no end.
    `wrong` marks the knots at which some curve bends the wrong way.
    """

    knots: Amounts
    open_below: bool
    open_above: bool
    wrong: Bools

    @classmethod
    def of(cls, problem: Problem, variable: int) -> "Track":
        low, high, integer = problem.lower[variable], problem.upper[variable], problem.integer[variable]
        curves = problem.curved[variable]
        ends = [end for end in (low, high) if abs(end) != math.inf]
        scale = math.lcm(*(curve.xs.scale for _, curve in curves), *(end.denominator for end in ends))

        def knots_at(parts: list[Ints]) -> Ints:
            units = np.concatenate(parts)
            if integer and scale > 1:
                units = holding(units, scale)
                units = np.concatenate([units // scale, -(-units // scale)])
            units = np.sort(holding(units, 0), kind="stable")
            return units[np.append(True, units[1:] != units[:-1])[: len(units)]]

        bent, wrong = [whole([int(end * scale) for end in ends])], []
        for term, curve in curves:
            inside, units = curve.points_between(low, high), curve.xs.in_units_of(scale)
            bent.append(units[inside][curve.bends[inside] != 0])
            wrong.append(units[problem.wrong_bends(term, curve)])
        knots = knots_at(bent)
        knots = knots if len(knots) else np.zeros(1, np.int64)
        open_below, open_above = low == -math.inf, high == math.inf
        knots = np.concatenate([add(knots[:1], -1)[:open_below], knots, add(knots[-1:], 1)[:open_above]])
        marked = np.zeros(len(knots), bool)
        marked[np.searchsorted(knots, knots_at(wrong))] = True
        marked[[0, -1]] = False
        return cls(Amounts(knots, 1 if integer else scale), open_below, open_above, marked)

    @property
    def last(self) -> int:
        return len(self.knots) - 1

    @property
    def endless(self) -> bool:
        """Whether a piece without end lies beyond a wrong bend. No 0/1 column can switch that off."""
        return bool(self.wrong.any()) and (self.open_below or self.open_above)

    def around(self, centre: int, width: int) -> Ints:
        """Every knot within `width` of the centre, ever fewer beyond, and the outermost pieces."""
        if width >= self.last:
            return np.arange(self.last + 1)
        far = width * _GROWTH ** np.arange(1, math.ceil(math.log(self.last / width, _GROWTH)) + 1)
        kept = [centre - far, np.arange(centre - width, centre + width + 1), centre + far]
        return np.unique(np.clip(np.concatenate([*kept, [0, 1, self.last - 1, self.last]]), 0, self.last))


def tracks_of(problem: Problem, run: Run) -> dict[int, Track]:
    return {variable: Track.of(problem, variable) for variable in until_stopped(problem.curved, run)}


@dataclass(frozen=True, eq=False)
class Window:
    """The knots of a track that a program keeps. Its pieces are counted outward from knot `centre`."""

    track: Track
    centre: int
    width: int

    @classmethod
    def whole(cls, track: Track) -> "Window":
        return cls(track, int(track.open_below), track.last)

    def holds(self, value: Bound) -> bool:
        """Whether the kept pieces are the true ones at this value."""
        first, last = self.centre - self.width - 1, self.centre + self.width + 1
        knots = self.track.knots
        return (first <= 0 or knots[first] <= value) and (last >= self.track.last or value <= knots[last])
