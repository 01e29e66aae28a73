"""A rounded program: one in the safe range that stands for a box of a program outside it.

Its columns are counted from an anchor, a whole point near the relaxation's optimum.
That turns a count near 10^12 into a small number. Fixed columns are left out, and the rows are then rounded.
Rounded outward it is a relaxation, which gives bounds.
Rounded inward it is a restriction, which gives solutions.
"""

import math
from dataclasses import dataclass, replace
from fractions import Fraction

import numpy as np

from fewfold.core.arrays import Floats, Ints, add, smallest_exact_dtype
from fewfold.core.rationals import Rationals, is_whole, to_floats, to_ints
from fewfold.core.run import Run
from fewfold.core.sparse import Sparse
from fewfold.core.stopping import until_stopped
from fewfold.engine.exact.exact_program import Box, ExactProgram
from fewfold.engine.program import Program, limits, shifted
from fewfold.engine.rounded.rounding import RoundedRow, RowRounder, TotalScale
from fewfold.engine.rounded.safe_range import MOST_DISTANCE, has_bounded_minors

_THINNEST_RANGE = Fraction(1, 1000)  # a solver would take a thinner range for a single value
_RESTRICTED_DISTANCE = 100  # how far a restriction lets a column go. A short range keeps its rounding small
_LARGEST_VALUE = 1e18  # a solver's value is cut to this, so that it fits a machine integer


@dataclass(frozen=True, eq=False)
class RoundedProgram:
    """The first columns of `program` say how far the original's `columns` lie from the `anchor`.

    A relaxation has every solution, and `cost_scale.true` of its cost here is at most its true cost.
    It is `lossy` if some entry or cost had to be rounded to whole units.
    """

    program: Program
    columns: Ints
    anchor: Ints
    cost_scale: TotalScale
    is_relaxation: bool
    lossy: bool = False

    def point(self, values: Floats) -> Ints:
        """The whole point of the original that is nearest to a solver's values."""
        distances = np.zeros(len(self.anchor), np.int64)
        distances[self.columns] = np.rint(
            np.clip(values[: len(self.columns)], -_LARGEST_VALUE, _LARGEST_VALUE)
        )
        return add(self.anchor, distances)


def round_program(
    exact: ExactProgram, box: Box, anchor: Ints, run: Run, *, outward: bool
) -> RoundedProgram | None:
    """The box as a program in the safe range: a relaxation if `outward`, and otherwise a restriction.

    None if all columns are fixed, or if rounding cannot make the program safe.
    """
    width = exact.columns
    anchor = to_ints(np.clip(anchor, box.low[:width], box.high[:width]) // 1)
    at_anchor = exact.quantities(anchor)
    low, high = shifted(box.low, at_anchor), shifted(box.high, at_anchor)
    is_free = (low[:width] != 0) | (high[:width] != 0)
    columns, new_number = np.flatnonzero(is_free), np.cumsum(is_free) - 1
    lower, upper = low[columns], high[columns]
    if outward:
        # Widen the thin ranges of continuous columns. The anchor is rounded down, so these lie near 0 to 1.
        for column in np.flatnonzero(~exact.whole[columns] & (lower > -1) & (upper < 2)):
            upper[column] = max(upper[column], lower[column] + _THINNEST_RANGE)
    else:
        lower, upper = np.maximum(lower, -_RESTRICTED_DISTANCE), np.minimum(upper, _RESTRICTED_DISTANCE)

    rounder = RowRounder(lower, upper, exact.whole[columns], outward=outward)
    if not len(columns) or (costs := rounder.costs(exact.cost[columns])) is None:
        return None
    cost, scale = costs
    if not rounder.lossy:
        # With true costs, the cutoff implies the limits that reduced costs have put on the rows.
        # The rows keep their own limits then, since two-sided rows defeat a solver's heuristics.
        low[width:] = shifted(exact.program.row_min, at_anchor[width:])
        high[width:] = shifted(exact.program.row_max, at_anchor[width:])
    rows: list[RoundedRow] = []
    for row, entries in enumerate(until_stopped(exact.row_entries, run), width):
        entries = entries[is_free[exact.matrix.column[entries]]]
        rows += rounder.rows(
            new_number[exact.matrix.column[entries]], exact.value[entries], low[row], high[row]
        )

    program = Program(
        cost=_for_solver(cost),
        matrix=_matrix(rows, len(columns)),
        row_min=limits(row.low for row in rows),
        row_max=limits(row.high for row in rows),
        lower=np.where(lower < -MOST_DISTANCE, -math.inf, lower),
        upper=np.where(upper > MOST_DISTANCE, math.inf, upper),
        integer=exact.program.integer[columns],
        # This is a placeholder, as a back end only asks whether `complete` is set.
        # The incumbent applies the original's `complete` to the back end's point.
        complete=None if exact.program.complete is None else np.asarray,
    )
    if not has_bounded_minors(program):
        return None
    scale = replace(scale, offset=scale.offset + exact.cost @ anchor * scale.denominator)
    return RoundedProgram(program, columns, smallest_exact_dtype(anchor), scale, outward, rounder.lossy)


def _matrix(rows: list[RoundedRow], columns: int) -> Sparse:
    if not rows:
        return Sparse.empty((0, columns))
    number = np.repeat(np.arange(len(rows)), [len(row.columns) for row in rows])
    column, value = (
        np.concatenate([row.columns for row in rows]),
        np.concatenate([row.entries for row in rows]),
    )
    order = np.argsort(column, kind="stable")
    order = order[value[order] != 0]
    return Sparse((len(rows), columns), number[order], column[order], _for_solver(value[order]))


def _for_solver(values: Rationals) -> Rationals:
    """Rounded numbers as machine integers, or else as the floats that equal them."""
    return smallest_exact_dtype(values) if is_whole(values) else to_floats(values)
