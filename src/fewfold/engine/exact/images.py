"""Programs in the safe range that stand for a box of one outside it."""

import math
from dataclasses import dataclass, replace
from fractions import Fraction

import numpy as np

from fewfold.core.arrays import Floats, Ints, add, smallest_exact_dtype
from fewfold.core.rationals import Rationals, is_whole, to_floats, to_ints
from fewfold.core.run import Run
from fewfold.core.sparse import Sparse
from fewfold.core.stopping import until_stopped
from fewfold.engine.exact import safe
from fewfold.engine.exact.form import Box, Form
from fewfold.engine.exact.rounding import Moves, Row, Scale
from fewfold.engine.program import Program, limits, shifted

_THINNEST = Fraction(1, 1000)  # a solver would take a thinner range for a single value
_WINDOW = 100  # how far a restriction lets a column move


@dataclass(frozen=True, eq=False)
class Image:
    """The first columns of `program` say how far the original's `columns` move from the `anchor`.

    An `outer` image has every solution, and none costs less than `scale` makes of its cost here.
    """

    program: Program
    columns: Ints
    anchor: Ints
    scale: Scale
    outer: bool
    lossy: bool = False

    def point(self, values: Floats) -> Ints:
        moves = np.zeros(len(self.anchor), np.int64)
        moves[self.columns] = np.rint(np.clip(values[: len(self.columns)], -1e18, 1e18))
        return add(self.anchor, moves)


def image_of(form: Form, box: Box, anchor: Ints, run: Run, *, outer: bool) -> Image | None:
    """A relaxation rounded outward, or a restriction rounded inward. None where no safe one exists."""
    count = form.columns
    anchor = to_ints(np.clip(anchor, box.low[:count], box.high[:count]) // 1)
    origin = form.quantities(anchor)
    low, high = shifted(box.low, origin), shifted(box.high, origin)
    moving = (low[:count] != 0) | (high[:count] != 0)
    columns, place = np.flatnonzero(moving), np.cumsum(moving) - 1
    lower, upper = low[columns], high[columns]
    if not outer:
        lower, upper = np.maximum(lower, -_WINDOW), np.minimum(upper, _WINDOW)
    else:
        for column in np.flatnonzero(~form.whole[columns] & (lower > -1) & (upper < 2)):
            upper[column] = max(upper[column], lower[column] + _THINNEST)
    moves = Moves(lower, upper, form.whole[columns], outer)
    if not len(columns) or (costs := moves.costs(form.cost[columns])) is None:
        return None
    if not moves.lossy:
        # Exact costs imply what narrowing added to the rows, and two-sided rows defeat a solver's heuristics.
        low[count:], high[count:] = (
            shifted(side, origin[count:]) for side in (form.program.row_min, form.program.row_max)
        )
    rows: list[Row] = []
    for row, entries in enumerate(until_stopped(form.row_entries, run)):
        entries = entries[moving[form.matrix.column[entries]]]
        held = place[form.matrix.column[entries]]
        rows += moves.rows(held, form.value[entries], low[count + row], high[count + row])
    cost, scale = costs
    program = Program(
        cost=_for_solver(cost),
        matrix=_matrix(rows, len(columns)),
        row_min=limits(row[2] for row in rows),
        row_max=limits(row[3] for row in rows),
        lower=np.where(lower < -safe.MOVE, -math.inf, lower),
        upper=np.where(upper > safe.MOVE, math.inf, upper),
        integer=form.program.integer[columns],
        complete=None if form.program.complete is None else np.asarray,
    )
    if not safe.stays_near(program):
        return None
    return Image(
        program,
        columns,
        smallest_exact_dtype(anchor),
        replace(scale, offset=scale.offset + form.cost @ anchor * scale.denominator),
        outer,
        moves.lossy,
    )


def _matrix(rows: list[Row], columns: int) -> Sparse:
    if not rows:
        return Sparse.empty((0, columns))
    row = np.repeat(np.arange(len(rows)), [len(held) for held, *_ in rows])
    column, value = (np.concatenate([parts[at] for parts in rows]) for at in (0, 1))
    order = np.argsort(column, kind="stable")
    order = order[value[order] != 0]
    return Sparse((len(rows), columns), row[order], column[order], _for_solver(value[order]))


def _for_solver(values: Rationals) -> Rationals:
    """Rounded numbers as machine integers, or else as the floats that equal them."""
    return smallest_exact_dtype(values) if is_whole(values) else to_floats(values)
