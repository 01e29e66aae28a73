"""One integer variable per type of column, with continuous variables for the type's curve.

This is Theorem 2 of Bredereck, Faliszewski, Niedermeier, Skowron and Talmon, Mixed Integer Programming with
Convex/Concave Constraints, applied to a core.

Columns with equal effects form a type whose cost is convex in the number taken: the cheapest go first.
Columns of equal cost whose effects differ only in size form a type whose effect is concave in that number:
the largest go first. That needs an effect of which more never hurts.
A type's identical columns form one *piece* of its curve.

In goes a core. Out come a program with fewer integer variables, and the way back from its solutions.
"""

import math

import numpy as np

from fewfold.core.arrays import Bools, Ints, add, filled, smallest_exact_dtype, sum_by
from fewfold.core.grouping import group_rows
from fewfold.core.sparse import Sparse
from fewfold.engine.program import Program
from fewfold.engine.selection.core import Core
from fewfold.engine.selection.merging import disaggregate
from fewfold.engine.selection.selection import Choice

_FEWEST_PIECES = 3  # a shorter curve is solved faster as plain integer columns
_LEAST_SAVING = 2  # continuous pieces hinder the solver's presolve, so they must halve the integer columns


class TypeProgram:
    """The columns of `program` are the pieces, then a count for each curve, and then the extra columns.

    Core column j belongs to `piece[j]`. `on_curve` marks the pieces that are continuous, and `curve` gives
    the curve of each of those. A row for each curve makes its pieces add up to its count.
    """

    def __init__(self, core: Core) -> None:
        self.core, self.extras = core, 0 if core.extra is None else len(core.extra.cost)
        column_type, rank, concave = _classify(core)
        member, self.piece = group_rows([column_type, rank], len(column_type))
        self.lower = sum_by(self.piece, core.lower, len(member))
        self.upper = sum_by(self.piece, core.upper, len(member))
        piece_type = column_type[member]
        has_curve = np.bincount(piece_type) >= _FEWEST_PIECES
        integers = np.count_nonzero(has_curve) + np.count_nonzero(~has_curve[piece_type])
        if _LEAST_SAVING * integers > len(member):
            has_curve[:] = False
        self.on_curve = has_curve[piece_type]
        self.curve = (np.cumsum(has_curve) - 1)[piece_type][self.on_curve]
        self.program = self._program(member, int(has_curve.sum()), concave)

    def choice(self, solution: Ints) -> tuple[Choice, int]:
        """The whole problem's choice for a solution of the program, and its cost."""
        solution, core = smallest_exact_dtype(solution), self.core
        values = _filled_in_order(self.piece, core.lower, core.upper, solution[: len(self.lower)])
        return core.choice(values, solution[len(solution) - self.extras :])

    def _program(self, member: Ints, curves: int, concave: bool) -> Program:
        """`member` holds one core column from each piece."""
        core, on_curve, pieces, rows = self.core, self.on_curve, len(member), len(self.core.row_min)
        first = member[on_curve][np.searchsorted(self.curve, np.arange(curves))]
        # What a curve's pieces have in common goes to its count: the cost, or else the effect.
        cost, vectors = core.cost[member], core.vectors[member]
        count_cost, count_vectors = core.cost[first], core.vectors[first]
        if concave:
            cost[on_curve], count_vectors[:] = 0, 0
        else:
            vectors[on_curve], count_cost[:] = 0, 0
        costs = [cost, count_cost]
        lower = [self.lower, sum_by(self.curve, self.lower[on_curve], curves)]
        upper = [self.upper, sum_by(self.curve, self.upper[on_curve], curves)]
        curve_row = np.append(np.full(pieces, -1), np.arange(curves))
        curve_row[np.flatnonzero(on_curve)] = self.curve
        blocks = [
            (0, 0, Sparse.from_columns(np.concatenate([vectors, count_vectors]))),
            (0, 0, core.other_entries.taking(member)),
            (rows, 0, Sparse.one_per_column(curves, curve_row, np.repeat([1, -1], [pieces, curves]))),
        ]
        if core.extra is not None:
            blocks.append((0, pieces + curves, core.extra.matrix))
            costs.append(core.extra.cost)
            lower.append(filled(0, self.extras))
            upper.append(core.extra.upper)
        return Program(
            cost=np.concatenate(costs),
            matrix=Sparse.from_blocks((rows + curves, pieces + curves + self.extras), blocks),
            row_min=np.append(core.row_min, np.zeros(curves, object)),
            row_max=np.append(core.row_max, np.zeros(curves, object)),
            lower=np.concatenate(lower),
            upper=np.concatenate(upper),
            integer=np.append(~on_curve, np.ones(curves + self.extras, bool)),
            complete=self._complete if curves else None,
        )

    def _complete(self, values: Ints) -> Ints:
        """The values with each curve's pieces set from its count, best piece first."""
        counts = smallest_exact_dtype(values[len(self.on_curve) : len(values) - self.extras])
        pieces = _filled_in_order(self.curve, self.lower[self.on_curve], self.upper[self.on_curve], counts)
        values = values.astype(np.result_type(values, pieces))
        values[np.flatnonzero(self.on_curve)] = pieces
        return values


def _filled_in_order(group: Ints, lower: Ints, upper: Ints, totals: Ints) -> Ints:
    """Values within their bounds that add up to each group's total. Earlier members are raised first."""
    above_lower = np.maximum(add(totals, -sum_by(group, lower, len(totals))), 0)
    member, _, share = disaggregate(group, add(upper, -lower), np.arange(len(totals)), above_lower)
    return add(lower, sum_by(member, share, len(group)))


def _classify(core: Core) -> tuple[Ints, Ints, bool]:
    """Each column's type, its rank along the type's curve, and whether the curves are the concave ones."""
    columns, other = len(core.cost), core.other_entries
    # Outside the effect rows, a column with one entry is compared by it. One with more is a type of its own.
    entries = np.diff(other.starts)
    other_keys = [
        np.where(entries == 1, np.append(part, 0)[other.starts[:-1]], 0) for part in (other.row, other.value)
    ]
    other_keys.append(np.where(entries > 1, np.arange(columns), -1))
    convex_members, convex_type = group_rows([*core.vectors.T, *other_keys], columns)
    size = np.maximum(np.gcd.reduce(np.abs(core.vectors), axis=1, initial=0), 1)
    if np.any(size > 1):
        directions = (core.vectors // size[:, None]).T
        size_key = np.where(_more_can_hurt(core), size, 0)
        concave_members, concave_type = group_rows([*directions, *other_keys, core.cost, size_key], columns)
        if len(concave_members) < len(convex_members):
            return concave_type, -size, True
    return convex_type, core.cost, False


def _more_can_hurt(core: Core) -> Bools:
    """Which columns push some row towards a limit."""
    rows = core.vectors.shape[1]
    has_max, has_min = core.row_max[:rows] != math.inf, core.row_min[:rows] != -math.inf
    return (((core.vectors > 0) & has_max) | ((core.vectors < 0) & has_min)).any(axis=1)
