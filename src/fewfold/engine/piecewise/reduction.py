"""The incremental form of piecewise-linear terms: one continuous column for each piece.

This is Theorem 2 of Bredereck, Faliszewski, Niedermeier, Skowron and Talmon, "Mixed Integer Programming with
Convex/Concave Constraints". A `PiecewiseProblem` goes in, and a plain `Program` in the same units comes out.

A variable is its centre plus its pieces, each of which moves every curve at that curve's slope there.
Where all the curves bend the right way, the pieces next to the centre are the best to use.
So nothing has to force their order.
Only a wrong bend needs a 0/1 column, which keeps the pieces after it empty until those before it are full.
"""

import math
from dataclasses import dataclass

import numpy as np

from fewfold.core.arrays import Ints, smallest_exact_dtype
from fewfold.core.grouping import group_rows
from fewfold.core.rationals import Rational, Rationals, quotients, sum_into, to_ints
from fewfold.core.sparse import Sparse
from fewfold.engine.piecewise.breakpoints import Breakpoints, Windows
from fewfold.engine.piecewise.curve_table import ranges
from fewfold.engine.piecewise.problem import PiecewiseProblem
from fewfold.engine.program import Limits, Program, finite, shifted

_Entries = tuple[Ints, Ints, Rationals]  # rows, columns and values


@dataclass(frozen=True, eq=False)
class PiecewiseReduction:
    """The problem's variables and rows come first in `program`, whose entries are rational.

    The problem's cost is the program's plus `offset`.
    The owners are the variables that each added column and each added row belongs to.
    """

    program: Program
    offset: Rational
    column_owners: Ints
    row_owners: Ints


@dataclass(frozen=True, eq=False)
class _Pieces:
    """The stretches between kept breakpoints. Piece i runs from the breakpoint `left[i]` to `right[i]`.

    A piece's column is 0 at `start`, its end nearer the centre, and moves between `lower` and `upper`.
    """

    owner: Ints
    left: Ints
    right: Ints
    start: Rationals
    lower: Limits
    upper: Limits

    @classmethod
    def between(cls, points: Breakpoints, kept: Ints, centre: Ints) -> "_Pieces":
        begins = np.flatnonzero(points.owner[kept[:-1]] == points.owner[kept[1:]])
        left, right, places = kept[begins], kept[begins + 1], points.places(kept)
        owner, length = points.owner[left], places[begins + 1] - places[begins]
        rising = left >= centre[owner]
        lower, upper = np.where(rising, 0, -length), np.where(rising, length, 0)
        lower[(left == points.first[owner]) & points.open_below[owner]] = -math.inf
        upper[(right == points.last[owner]) & points.open_above[owner]] = math.inf
        return cls(owner, left, right, places[np.where(rising, begins, begins + 1)], lower, upper)


def reduce(problem: PiecewiseProblem, windows: Windows) -> PiecewiseReduction:
    """The program on these windows, which is a relaxation of the problem.

    A stretch between kept breakpoints takes the slope of its piece nearest the centre, so it is a tangent
    there. With whole windows the program is equivalent, unless an endless piece lies next to a wrong bend.
    """
    pieces = _Pieces.between(windows.breakpoints, windows.kept(), windows.centre)
    nearest = np.where(pieces.left >= windows.centre[pieces.owner], pieces.left, pieces.right - 1)
    return _assemble(problem, windows, pieces, nearest, nearest + 1)


def reduce_to_chords(problem: PiecewiseProblem, points: Breakpoints, kept: Ints) -> PiecewiseReduction:
    """The program in which each curve runs straight between the kept breakpoints.

    These must include both ends of each variable's outermost pieces.
    """
    windows = Windows.full(points)
    pieces = _Pieces.between(points, kept, windows.centre)
    return _assemble(problem, windows, pieces, pieces.left, pieces.right)


def _assemble(
    problem: PiecewiseProblem, windows: Windows, pieces: _Pieces, left: Ints, right: Ints
) -> PiecewiseReduction:
    """Each piece takes the slopes between its breakpoints in `left` and in `right`."""
    points, table, matrix = windows.breakpoints, problem.table, problem.matrix
    rows, variables = matrix.shape
    first_switch = variables + len(pieces.owner)
    columns = np.arange(variables, first_switch)
    links = rows + np.arange(len(points.variables))  # the rows that make a variable the sum of its pieces

    term, piece, slope = _slopes(problem, points, pieces.owner, left, right)
    row, column = table.row[term], columns[piece]
    costed = row == problem.objective
    after_bend = np.flatnonzero(points.wrong[pieces.left])
    switching, switch_min, switch_max, switched = _switch_rows(pieces, after_bend, columns, rows + len(links))
    entries = [
        (matrix.row, matrix.column, matrix.value),
        (row[~costed], column[~costed], slope[~costed]),
        (links, points.variables, np.ones(len(links), object)),
        (links[pieces.owner], columns, np.full(len(columns), -1, object)),
        switching,
    ]
    width = first_switch + len(after_bend)
    cost = sum_into(width, column[costed], slope[costed])
    cost[:variables] = problem.cost

    origin = points.places(windows.centre)
    at_origin = sum_into(
        rows + 1, table.row, table.values(np.arange(len(table)), origin[points.owner_of_term])
    )
    pure = bool(problem.integer.all() and len(columns) and not points.endless.any())
    program = Program(
        cost=cost,
        matrix=_matrix((rows + len(links) + len(switched), width), entries),
        row_min=np.concatenate([shifted(problem.row_min, at_origin[:-1]), origin, switch_min]),
        row_max=np.concatenate([shifted(problem.row_max, at_origin[:-1]), origin, switch_max]),
        lower=np.concatenate([problem.lower, pieces.lower, np.zeros(len(after_bend), object)]),
        upper=np.concatenate([problem.upper, pieces.upper, np.ones(len(after_bend), object)]),
        integer=np.concatenate(
            [problem.integer, np.zeros(len(columns), bool), np.ones(len(after_bend), bool)]
        ),
        complete=_Completion(variables, points.variables[pieces.owner], pieces, after_bend) if pure else None,
    )
    owners = points.variables[pieces.owner]
    return PiecewiseReduction(
        program,
        problem.constant + at_origin[-1],
        np.concatenate([owners, owners[after_bend]]),
        np.concatenate([points.variables, owners[switched]]),
    )


def _slopes(
    problem: PiecewiseProblem, points: Breakpoints, owner: Ints, left: Ints, right: Ints
) -> tuple[Ints, Ints, Rationals]:
    """Every term with every piece of its variable, and the term's slope on that piece."""
    needed = np.unique(np.concatenate([left, right]))
    places = points.places(needed)
    left, right = np.searchsorted(needed, left), np.searchsorted(needed, right)

    def for_each_term(owners: Ints) -> tuple[Ints, Ints]:
        edges = np.searchsorted(owners, np.arange(len(points.variables) + 1))
        return ranges(edges[points.owner_of_term], np.diff(edges)[points.owner_of_term])

    valued_term, valued_point = for_each_term(points.owner[needed])
    heights = problem.table.values(valued_term, places[valued_point])
    term, piece = for_each_term(owner)
    at_left = np.searchsorted(valued_term * len(needed) + valued_point, term * len(needed) + left[piece])
    # No needed breakpoint lies within a piece, so its right end is the next one.
    rises = heights[at_left + 1] - heights[at_left]
    return term, piece, quotients(rises, (places[right] - places[left])[piece])


def _switch_rows(
    pieces: _Pieces, after_bend: Ints, columns: Ints, first_row: int
) -> tuple[_Entries, Limits, Limits, Ints]:
    """The rows that tie pieces to the 0/1 columns at the wrong bends on either side of them.

    `after_bend` lists the pieces that begin at a wrong bend.
    Each has a 0/1 column, and those are numbered on from the pieces' `columns`.
    At 1, such a column fills the pieces back to the previous wrong bend.
    At 0, it empties those up to the next.
    Gives the entries, the rows' limits, and each row's piece.
    """
    bounded = np.flatnonzero(finite(pieces.lower) & finite(pieces.upper) & (len(after_bend) > 0))
    following = np.searchsorted(after_bend, bounded, side="right")
    bend_owner = np.append(pieces.owner[after_bend], -1)  # the last entry serves where there is no bend
    bend_follows = bend_owner[following] == pieces.owner[bounded]
    bend_precedes = bend_owner[following - 1] == pieces.owner[bounded]

    piece = np.concatenate([bounded[bend_follows], bounded[bend_precedes]])
    switch = np.concatenate([following[bend_follows], following[bend_precedes] - 1])
    fills = np.arange(len(piece)) < bend_follows.sum()
    low, high = pieces.lower[piece], pieces.upper[piece]
    first_switch = columns.max(initial=0) + 1
    entries = (
        np.tile(first_row + np.arange(len(piece)), 2),
        np.concatenate([columns[piece], first_switch + switch]),
        np.concatenate([np.ones(len(piece), object), low - high]),
    )
    return entries, np.where(fills, low, -math.inf), np.where(fills, math.inf, low), piece


def _matrix(shape: tuple[int, int], parts: list[_Entries]) -> Sparse:
    """Entries at one position add up, and zeros are dropped."""
    row, column, value = map(np.concatenate, zip(*parts, strict=True))
    member, position = group_rows([column, row], len(row))
    value = value[member] if len(member) == len(row) else sum_into(len(member), position, value)
    kept = np.flatnonzero(value)
    return Sparse(shape, row[member[kept]], column[member[kept]], value[kept])


@dataclass(frozen=True, eq=False)
class _Completion:
    """Fills the pieces and sets the 0/1 columns to match whole values of the variables."""

    variables: int
    variable_of_piece: Ints
    pieces: _Pieces
    after_bend: Ints

    def __call__(self, values: Ints) -> Ints:
        pieces, own = self.pieces, values[: self.variables].astype(object)
        beyond_start = own[self.variable_of_piece] - pieces.start
        filled = to_ints(np.clip(beyond_start, pieces.lower, pieces.upper))
        switches = (beyond_start[self.after_bend] > 0).astype(np.int64)
        return smallest_exact_dtype(np.concatenate([own, filled, switches]))
