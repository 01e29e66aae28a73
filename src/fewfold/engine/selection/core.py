"""The core problem (Balas and Zemel, 1980): what is left of a selection when all but a few moves are fixed.

In go a base solution, some moves, and a range for each. Out come the columns and row limits of a small
integer program, and the way back from its values to a choice for the whole problem.
"""

import numpy as np

from fewfold.core.arrays import Ints, add, dot, filled, matmul, multiply
from fewfold.core.sparse import Sparse
from fewfold.engine.program import Limits, shifted
from fewfold.engine.selection.moves import UNUSED, BaseSolution, MoveColumns
from fewfold.engine.selection.selection import Choice
from fewfold.engine.selection.tabu_search import DenseRows


class Core:
    """One integer column per move, from `lower` to `upper`, at `cost` on top of `offset`.

    Each move is made between `fewest` and `most` times. The value zero stands for making it `start` times,
    which keeps the numbers small. A move that gives an option up has the `sign` -1: its column counts
    copies taken, not copies given up. So taking and giving up options of one type have equal columns.

    The rows are the selection's, followed by the item rows of `MoveColumns.item_rows`.
    A column's entries are `vectors` in the effect rows, and `other_entries` in all the others.
    """

    def __init__(self, origin: BaseSolution, options: Ints, fewest: Ints, start: Ints, most: Ints) -> None:
        problem, rows = origin.problem, len(origin.totals)
        self.base, self.start, self.extra = origin.base, start, problem.extra
        self.moves = moves = MoveColumns.of(problem, origin.base, options)
        self.sign = sign = np.where(moves.destination == UNUSED, -1, 1)
        below, above = add(fewest, -start), add(most, -start)
        self.lower, self.upper = np.where(sign < 0, -above, below), np.where(sign < 0, -below, above)
        self.cost = multiply(moves.change_in(problem.cost), sign)
        self.vectors = moves.vectors() * sign[:, None]

        item_row, counts = moves.item_rows()
        item_entries = Sparse.one_per_column(len(counts), item_row, filled(1, len(options)))
        blocks = [(0, 0, moves.links()), (rows, 0, item_entries)]
        other = Sparse.from_blocks((rows + len(counts), len(options)), blocks)
        self.other_entries = Sparse(other.shape, other.row, other.column, other.value * sign[other.column])

        changed, change = moves.option_changes(start)
        totals = add(origin.totals, problem.totals(changed, change))
        copies_left = add(counts, -item_entries.times(start)).astype(object)
        unlimited = np.full(len(counts), -np.inf, object)
        self.offset = origin.cost + dot(problem.cost[changed], change)
        self.row_min: Limits = np.append(shifted(problem.row_min, totals), unlimited)
        self.row_max: Limits = np.append(shifted(problem.row_max, totals), copies_left)

    def is_feasible(self, values: Ints, extra: Ints) -> bool:
        """Whether these values of the core's columns and the extra ones meet all bounds and rows, exactly."""
        totals = self.other_entries.times(values).astype(object)
        totals[: self.vectors.shape[1]] += matmul(values, self.vectors).astype(object)
        if self.extra is not None:
            if np.any((extra < 0) | (extra > self.extra.upper)):
                return False
            totals[: self.extra.matrix.shape[0]] += self.extra.matrix.times(extra).astype(object)
        within_bounds = np.all((values >= self.lower) & (values <= self.upper))
        return bool(within_bounds and np.all((totals >= self.row_min) & (totals <= self.row_max)))

    def dense_rows(self, most_cost: float) -> DenseRows:
        """The rows in floats, over the core's columns and then the extra ones. A last row limits the cost."""
        columns, lower, upper, other = len(self.cost), self.lower, self.upper, self.other_entries
        extras = 0 if self.extra is None else len(self.extra.cost)
        matrix = np.zeros((len(self.row_min) + 1, columns + extras))
        matrix[other.row, other.column] = other.value
        matrix[: self.vectors.shape[1], :columns] = self.vectors.T
        matrix[-1, :columns] = self.cost
        if (extra := self.extra) is not None:
            matrix[extra.matrix.row, columns + extra.matrix.column] = extra.matrix.value
            matrix[-1, columns:] = extra.cost
            lower, upper = np.append(lower, filled(0, extras)), np.append(upper, extra.upper)
        low = np.append(self.row_min, -np.inf).astype(np.float64)
        high = np.append(self.row_max, most_cost - self.offset).astype(np.float64)
        return DenseRows(matrix, low, high, lower, upper)

    def choice(self, values: Ints, extra: Ints) -> tuple[Choice, int]:
        """The whole problem's choice for these values, and its cost."""
        cost = self.offset + dot(self.cost, values)
        if self.extra is not None:
            cost += dot(self.extra.cost, extra)
        times = add(self.start, values * self.sign)
        return Choice(*self.moves.applied(self.base, times), extra), cost
