"""Theorem 2 on a core: one integer count per type of column, and continuous pieces along the type's curve.

Columns with equal effects form a type whose cost is convex in the count: the cheapest go first. Columns of
equal cost whose effects differ only in size form a type whose effect is concave in the count: the largest go
first. That needs an effect of which more never hurts.
"""

import math

import numpy as np

from fewfold.core.arrays import (
    Bools,
    Ints,
    add,
    filled,
    prefix_sums,
    smallest_exact_dtype,
    sum_by,
)
from fewfold.core.grouping import group_rows
from fewfold.core.sparse import Sparse
from fewfold.engine.program import Program
from fewfold.engine.selection.core import Core

_FEWEST_PIECES = 3  # a shorter curve is solved faster as plain integer columns


class Typed:
    """A core's program, and the way back from its values. Its columns are the pieces, counts and extras."""

    def __init__(self, core: Core) -> None:
        self.core, self.extras = core, 0 if core.extra is None else len(core.extra.cost)
        kind, rank, concave = _classify(core)
        member, self.piece = group_rows([kind, rank], len(kind))
        self.lower = sum_by(self.piece, core.lower, len(member))
        self.upper = sum_by(self.piece, core.upper, len(member))
        long = np.bincount(kind[member]) >= _FEWEST_PIECES
        if 2 * (long.sum() + (~long[kind[member]]).sum()) > len(member):
            long[:] = False  # continuous pieces hinder the solver's presolve, so they must halve the integers
        self.curved = long[kind[member]]
        self.curve = (np.cumsum(long) - 1)[kind[member]][self.curved]
        self.program = self._program(member, int(long.sum()), concave)

    def values(self, solution: Ints) -> tuple[Ints, Ints]:
        """The values of the core's columns and of the extra ones."""
        order, solution = np.argsort(self.piece, kind="stable"), smallest_exact_dtype(solution)
        lower, upper = self.core.lower[order], self.core.upper[order]
        ordered = _fill(self.piece[order], lower, upper, solution[: len(self.lower)])
        return ordered[np.argsort(order)], solution[len(solution) - self.extras :]

    def _program(self, member: Ints, curves: int, concave: bool) -> Program:
        core, curved, pieces, rows = self.core, self.curved, len(member), len(self.core.row_min)
        first = member[curved][np.searchsorted(self.curve, np.arange(curves))]
        # What a curve's pieces have in common is charged to its count.
        cost = [core.cost[member] * ~(curved & concave), core.cost[first] * concave]
        vectors = [core.vectors[member] * (concave | ~curved)[:, None], core.vectors[first] * (not concave)]
        lower = [self.lower, sum_by(self.curve, self.lower[curved], curves)]
        upper = [self.upper, sum_by(self.curve, self.upper[curved], curves)]
        sums = np.append(np.full(pieces, -1), np.arange(curves))
        sums[np.flatnonzero(curved)] = self.curve
        blocks = [
            (0, 0, Sparse.from_columns(np.concatenate(vectors))),
            (0, 0, core.rest.taking(member)),
            (rows, 0, Sparse.one_per_column(curves, sums, np.repeat([1, -1], [pieces, curves]))),
        ]
        if core.extra is not None:
            blocks.append((0, pieces + curves, core.extra.matrix))
            cost.append(core.extra.cost)
            lower.append(filled(0, self.extras))
            upper.append(core.extra.upper)
        return Program(
            cost=np.concatenate(cost),
            matrix=Sparse.from_blocks((rows + curves, pieces + curves + self.extras), blocks),
            row_min=np.append(core.row_min, np.zeros(curves, object)),
            row_max=np.append(core.row_max, np.zeros(curves, object)),
            lower=np.concatenate(lower),
            upper=np.concatenate(upper),
            integer=np.append(~curved, np.ones(curves + self.extras, bool)),
            complete=self._complete if curves else None,
        )

    def _complete(self, values: Ints) -> Ints:
        counts = smallest_exact_dtype(values[len(self.curved) : len(values) - self.extras])
        along = _fill(self.curve, self.lower[self.curved], self.upper[self.curved], counts)
        values = values.astype(np.result_type(values, along))
        values[np.flatnonzero(self.curved)] = along
        return values


def _fill(group: Ints, lower: Ints, upper: Ints, totals: Ints) -> Ints:
    """Values within their limits that reach each group's total, earliest first. The groups are in order."""
    room = add(upper, -lower)
    before = prefix_sums(room)
    before = before[:-1] - before[np.searchsorted(group, group)]
    wanted = add(totals, -sum_by(group, lower, len(totals)))
    return add(lower, np.minimum(np.maximum(add(wanted[group], -before), 0), room))


def _classify(core: Core) -> tuple[Ints, Ints, bool]:
    """Each column's type, its rank along the type's curve, and whether the curves are the concave ones."""
    columns, rest = len(core.cost), core.rest
    entries = np.diff(rest.starts)
    others = [
        np.where(entries == 1, np.append(part, 0)[rest.starts[:-1]], 0) for part in (rest.row, rest.value)
    ]
    others.append(np.where(entries > 1, np.arange(columns), -1))
    by_effect = group_rows([*core.vectors.T, *others], columns)
    size = np.maximum(np.gcd.reduce(np.abs(core.vectors), axis=1, initial=0), 1)
    if np.any(size > 1):
        shapes = (core.vectors // size[:, None]).T
        by_shape = group_rows([*shapes, *others, core.cost, size * _can_hurt(core)], columns)
        if len(by_shape[0]) < len(by_effect[0]):
            return by_shape[1], -size, True
    return by_effect[1], core.cost, False


def _can_hurt(core: Core) -> Bools:
    rows = core.vectors.shape[1]
    capped, floored = core.row_max[:rows] != math.inf, core.row_min[:rows] != -math.inf
    return (((core.vectors > 0) & capped) | ((core.vectors < 0) & floored)).any(axis=1)
