"""Theorem 2 on a core: one integer count per type of column, and continuous pieces along the type's curve.

Columns with equal effects form a type whose cost is convex in the count: the cheapest go first. Columns of equal
cost whose effects differ only in size form a type whose effect is concave in the count: the largest go first.
That needs an effect of which more never hurts.
"""

import math
from dataclasses import dataclass

import numpy as np

from fewfold.arrays import Bools, Ints, add, filled, holding, multiply, prefix_sums, sum_by
from fewfold.engine.program import Limits, Program
from fewfold.engine.selection import Extra
from fewfold.engine.sparse import Sparse
from fewfold.grouping import group_rows


@dataclass(frozen=True, kw_only=True, eq=False)
class Columns:
    """Integer columns from `lower` to `upper`, with dense `vectors` in the first rows and `rest` in the others."""

    cost: Ints
    vectors: Ints
    rest: Sparse
    lower: Ints
    upper: Ints


class Typed:
    """The program for some columns, and the way back from its values."""

    def __init__(self, columns: Columns, extra: Extra | None, row_min: Limits, row_max: Limits) -> None:
        self.columns, self.extras = columns, 0 if extra is None else len(extra.cost)
        kind, rank, concave = _classify(columns, row_min, row_max)
        member, self.piece = group_rows([kind, rank], len(kind))
        pieces = len(member)
        self.lower, self.upper = (
            sum_by(self.piece, limit, pieces) for limit in (columns.lower, columns.upper)
        )
        sizes = np.bincount(kind[member])
        self.curved = sizes[kind[member]] > 1
        self.curve = (np.cumsum(sizes > 1) - 1)[kind[member]][self.curved]
        curves, rows = int((sizes > 1).sum()), len(row_min)
        first = member[self.curved][np.searchsorted(self.curve, np.arange(curves))]

        # What a curve's pieces have in common is charged to its count.
        cost = np.concatenate(
            [columns.cost[member] * ~(self.curved & concave), columns.cost[first] * concave]
        )
        vectors = [
            columns.vectors[member] * (concave | ~self.curved)[:, None],
            columns.vectors[first] * (not concave),
        ]
        row = np.full(pieces, -1)
        row[self.curved] = self.curve
        blocks = [
            (0, 0, Sparse.from_columns(np.concatenate(vectors))),
            (0, 0, columns.rest.taking(member)),
            (rows, 0, Sparse.one_per_column(curves, row, filled(1, pieces))),
            (rows, pieces, Sparse.one_per_column(curves, np.arange(curves), filled(-1, curves))),
        ]
        lower, upper = (
            [limit, sum_by(self.curve, limit[self.curved], curves)] for limit in (self.lower, self.upper)
        )
        if extra is not None:
            blocks.append((0, len(cost), extra.matrix))
            cost = np.concatenate([cost, extra.cost])
            lower.append(filled(0, self.extras))
            upper.append(extra.upper)
        self.program = Program(
            cost=cost,
            matrix=Sparse.from_blocks((rows + curves, len(cost)), blocks),
            row_min=np.concatenate([row_min, filled(0, curves).astype(object)]),
            row_max=np.concatenate([row_max, filled(0, curves).astype(object)]),
            lower=np.concatenate(lower),
            upper=np.concatenate(upper),
            integer=np.concatenate([~self.curved, np.ones(len(cost) - pieces, bool)]),
            complete=self._complete if curves else None,
        )

    def values(self, solution: Ints) -> tuple[Ints, Ints]:
        """The values of the columns and of the extra ones."""
        order = np.argsort(self.piece, kind="stable")
        columns, solution = self.columns, holding(solution, 0)
        ordered = _fill(
            self.piece[order], columns.lower[order], columns.upper[order], solution[: len(self.lower)]
        )
        return ordered[np.argsort(order)], solution[len(solution) - self.extras :]

    def _complete(self, values: Ints) -> Ints:
        curved, pieces = self.curved, len(self.curved)
        counts = values[pieces : len(values) - self.extras]
        along = _fill(self.curve, self.lower[curved], self.upper[curved], holding(counts, 0))
        values = values.astype(np.result_type(values, along))
        values[np.flatnonzero(curved)] = along
        return values


def _fill(group: Ints, lower: Ints, upper: Ints, totals: Ints) -> Ints:
    """Values within their limits that reach each group's total, raising the first first. Groups are in order."""
    room = add(upper, -lower)
    before = prefix_sums(room)
    before = before[:-1] - before[np.searchsorted(group, group)]
    wanted = add(totals, -sum_by(group, lower, len(totals)))
    return add(lower, np.minimum(np.maximum(add(wanted[group], -before), 0), room))


def _classify(columns: Columns, row_min: Limits, row_max: Limits) -> tuple[Ints, Ints, bool]:
    """Each column's type, its rank along the type's curve, and whether the curves are the concave ones."""
    count, rest = len(columns.cost), columns.rest
    entries = np.diff(rest.starts)
    only = np.minimum(rest.starts[:-1], len(rest.row))
    others = [np.where(entries == 1, np.append(part, 0)[only], 0) for part in (rest.row, rest.value)]
    others.append(np.where(entries > 1, np.arange(count), -1))
    by_effect = group_rows([*columns.vectors.T, *others], count)
    size = np.maximum(np.gcd.reduce(np.abs(columns.vectors), axis=1, initial=0), 1)
    if np.any(size > 1):
        fixed = size * ~_never_hurts(columns.vectors, row_min, row_max)
        by_shape = group_rows([*(columns.vectors // size[:, None]).T, *others, columns.cost, fixed], count)
        if len(by_shape[0]) < len(by_effect[0]):
            return by_shape[1], multiply(size, -1), True
    return by_effect[1], columns.cost, False


def _never_hurts(vectors: Ints, row_min: Limits, row_max: Limits) -> Bools:
    rows = vectors.shape[1]
    hurts = ((vectors > 0) & (row_max[:rows] != math.inf)) | ((vectors < 0) & (row_min[:rows] != -math.inf))
    return ~hurts.any(axis=1)
