"""Theorem 2: replace curves by continuous columns, one for each piece.

A variable is its centre plus its pieces, each of which moves every curve at that curve's slope there. Where
all the curves bend the right way, the pieces next to the centre are the best to use, so nothing has to force
their order. Only a wrong bend needs a 0/1 column, which keeps the pieces after it empty until those before it
are full.

A stretch between kept knots takes the slope of its piece nearest the centre. That flatters every curve, so
a program on part of the knots is a relaxation.
"""

import math
from collections.abc import Mapping
from dataclasses import dataclass, field
from fractions import Fraction
from itertools import pairwise

import numpy as np

from fewfold.arrays import Ints, holding, multiply, whole
from fewfold.engine.exact.form import Bound, from_rows
from fewfold.engine.exact.stopping import until_stopped
from fewfold.engine.pieces.polyline import Polyline
from fewfold.engine.pieces.problem import Problem
from fewfold.engine.pieces.track import Window
from fewfold.engine.program import Limits, Program, limits
from fewfold.engine.run import Run
from fewfold.numbers import Number, ratio


@dataclass(frozen=True, eq=False)
class Reduction:
    """The problem's variables and rows come first in `program`, each row multiplied by its `row_scales`.

    The problem's cost is `offset` plus the program's over `scale`. `owners` has the variable that each added
    column and row belongs to.
    """

    program: Program
    scale: int
    offset: Number
    row_scales: list[int]
    column_owners: list[int]
    row_owners: list[int]

    def cost(self, cost: Number | None) -> Number | None:
        return None if cost is None else ratio(self.offset + Fraction(cost, self.scale))


@dataclass(frozen=True, eq=False)
class _Pieces:
    """The columns that fill up to whole values of a variable."""

    variable: int
    columns: Ints
    starts: Ints
    lower: Limits
    upper: Limits
    switches: list[tuple[int, int]]  # a 0/1 column, and the value past which it is 1


@dataclass
class _Sheet:
    """A program under construction, with entries as ratios."""

    lower: list[Bound]
    upper: list[Bound]
    integer: list[bool]
    row_min: list[Bound]
    row_max: list[Bound]
    shifts: list[Number]
    entries: list[list[tuple[Ints, Ints, Ints]]] = field(default_factory=list)

    def add_row(self, low: Bound, high: Bound, entries: Mapping[int, Number]) -> int:
        self.row_min.append(low)
        self.row_max.append(high)
        self.shifts.append(0)
        tops, bottoms = (
            [getattr(entry, part) for entry in entries.values()] for part in ("numerator", "denominator")
        )
        self.entries.append([(np.array(list(entries), np.int64), whole(tops), whole(bottoms))])
        return len(self.entries) - 1

    def add_columns(self, lower: list[Bound], upper: list[Bound], integer: bool) -> Ints:
        self.lower += lower
        self.upper += upper
        self.integer += [integer] * len(lower)
        return np.arange(len(self.lower) - len(lower), len(self.lower))


def reduce(problem: Problem, windows: Mapping[int, Window], run: Run) -> Reduction:
    """With whole windows the program is equivalent, unless an endless piece lies next to a wrong bend."""
    rows, count = problem.objective, len(problem.lower)
    sheet = _Sheet(list(problem.lower), list(problem.upper), list(problem.integer), [], [], [])
    linear: list[dict[int, Number]] = [{} for _ in range(rows + 1)]
    for term in problem.terms:
        if term.curve is None:
            linear[term.row][term.variable] = linear[term.row].get(term.variable, 0) + term.factor
    for low, high, entries in zip([*problem.row_min, 0], [*problem.row_max, 0], linear, strict=True):
        sheet.add_row(low, high, entries)
    column_owners, row_owners, filled = list[int](), list[int](), []
    pure = all(problem.integer) and not any(window.track.endless for window in windows.values())
    for variable, window in until_stopped(windows.items(), run):
        filled.append(_add_pieces(sheet, problem, variable, window, pure))
        column_owners += [variable] * (len(sheet.lower) - count - len(column_owners))
        row_owners += [variable] * (len(sheet.entries) - rows - 1 - len(row_owners))
    scaled = [_whole_row(parts) for parts in until_stopped(sheet.entries, run)]
    priced, prices, scale = scaled.pop(rows)
    cost = np.zeros(len(sheet.lower), object)
    np.add.at(cost, priced, prices.astype(object))
    offset = sheet.shifts.pop(rows) + problem.constant
    del sheet.row_min[rows], sheet.row_max[rows]
    scales = [row[2] for row in scaled]

    def side(bounds: list[Bound]) -> Limits:
        parts = zip(bounds, sheet.shifts, scales, strict=True)
        return limits(end if abs(end) == math.inf else ratio((end - shift) * by) for end, shift, by in parts)

    program = Program(
        cost=holding(cost, 0),
        matrix=from_rows([row[:2] for row in scaled], len(cost)),
        row_min=side(sheet.row_min),
        row_max=side(sheet.row_max),
        lower=limits(sheet.lower),
        upper=limits(sheet.upper),
        integer=np.array(sheet.integer, bool),
        complete=(lambda values: _completed(values, filled)) if pure and filled else None,
    )
    return Reduction(program, scale, offset, scales, column_owners, row_owners)


def _add_pieces(sheet: _Sheet, problem: Problem, variable: int, window: Window, pure: bool) -> _Pieces:
    track, centre = window.track, window.centre
    kept = track.around(centre, window.width)
    rising = kept[:-1] >= centre
    nearest = np.where(rising, kept[:-1], kept[1:] - 1)
    slopes = [_slopes(curve, window, nearest, term.factor) for term, curve in problem.curved[variable]]
    # In a program that is not whole anyway, a longer step keeps denominators out of the rows.
    step = np.ones(len(nearest), object)
    if not pure:
        for _, bottoms in slopes:
            step = np.lcm(step, bottoms)
    units = track.knots.units[kept].astype(object)
    length, divisor = np.diff(units), step * track.knots.scale
    length = length // divisor if not (length % divisor).any() else limits(map(ratio, length, divisor))
    lower, upper = np.where(rising, 0, -length), np.where(rising, length, 0)
    if track.open_below:
        lower[0] = -math.inf
    if track.open_above:
        upper[-1] = math.inf
    columns = sheet.add_columns(lower.tolist(), upper.tolist(), integer=False)
    origin = track.knots[centre]
    link = sheet.add_row(origin, origin, {variable: 1})
    sheet.entries[link].append((columns, -step, np.ones(len(step), np.int64)))
    for (term, curve), (tops, bottoms) in zip(problem.curved[variable], slopes, strict=True):
        sheet.shifts[term.row] += term.factor * curve.at(origin)
        sheet.entries[term.row].append(
            (columns, tops, bottoms) if pure else (columns, tops * step // bottoms, step // step)
        )
    cuts = np.flatnonzero(track.wrong[kept]).tolist()
    switches = [
        (_add_switch(sheet, columns[a:b], columns[b:c]), units[b])
        for (a, b), (_, c) in pairwise(pairwise([0, *cuts, len(columns)]))
    ]
    return _Pieces(variable, columns, np.where(rising, units[:-1], units[1:]), lower, upper, switches)


def _slopes(curve: Polyline, window: Window, pieces: Ints, factor: Number) -> tuple[Ints, Ints]:
    """The slopes of a multiple of the curve on these pieces of the track, as ratios in lowest terms."""
    knots = window.track.knots.take(np.concatenate([pieces, pieces + 1]))
    (left, right), (left_under, right_under) = (
        part.astype(object).reshape(2, -1) for part in curve.values(knots)
    )
    run = np.diff(knots.units.astype(object).reshape(2, -1), axis=0)[0]
    tops = (right * left_under - left * right_under) * (factor.numerator * knots.scale)
    bottoms = left_under * right_under * run * factor.denominator
    common = np.gcd(tops, bottoms)
    return tops // common, bottoms // common


def _add_switch(sheet: _Sheet, before: Ints, after: Ints) -> int:
    """A 0/1 column that fills the pieces before a wrong bend when 1, and empties those after it when 0."""
    switch = int(sheet.add_columns([0], [1], integer=True)[0])
    for pieces, full in ((before, True), (after, False)):
        for column in pieces.tolist():
            low, high = sheet.lower[column], sheet.upper[column]
            if low != -math.inf and high != math.inf:
                sheet.add_row(
                    low if full else -math.inf, math.inf if full else low, {column: 1, switch: low - high}
                )
    return switch


def _whole_row(parts: list[tuple[Ints, Ints, Ints]]) -> tuple[Ints, Ints, int]:
    """A row's columns and whole entries, and what it was multiplied by."""
    columns, tops, bottoms = map(np.concatenate, zip(*parts, strict=True))
    scale = math.lcm(*set(bottoms.tolist()))
    return columns, multiply(tops, scale // bottoms.astype(object)), scale


def _completed(values: Ints, filled: list[_Pieces]) -> Ints:
    values = values.astype(object)
    for pieces in filled:
        value = values[pieces.variable]
        values[pieces.columns] = np.clip(value - pieces.starts, pieces.lower, pieces.upper)
        for switch, past in pieces.switches:
            values[switch] = int(value > past)
    return holding(values, 0)
