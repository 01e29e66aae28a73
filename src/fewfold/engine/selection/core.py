"""A core: the small problem that is left when all but a few moves are ruled out."""

from dataclasses import dataclass

import numpy as np

from fewfold.core.arrays import Bools, Ints, add, dot, filled, matmul, multiply, sum_by
from fewfold.core.sparse import Sparse
from fewfold.engine.program import Limits, shifted
from fewfold.engine.selection.moves import Moves
from fewfold.engine.selection.selection import Choice, Selection
from fewfold.engine.selection.tabu import DenseRows


@dataclass(frozen=True, eq=False)
class BaseSolution:
    """The choice that leaves every item at home, with its row totals and its cost."""

    problem: Selection
    home: Bools
    totals: Ints
    cost: int

    @classmethod
    def of(cls, problem: Selection, home: Bools) -> "BaseSolution":
        taken = home if problem.is_binary else problem.available * home
        return cls(problem, home, problem.totals(slice(None), taken), dot(problem.cost, taken))

    def moved(self, options: Ints, times: Ints, extra: Ints) -> tuple[Choice, int] | None:
        """The choice after these moves, with its cost. None if it breaks a row or a count."""
        problem, moves = self.problem, Moves.of(self.problem, self.home, options)
        ends, change = moves.ends(times)
        totals, cost = (
            add(self.totals, problem.totals(ends, change)),
            self.cost + dot(problem.cost[ends], change),
        )
        if problem.extra is not None:
            if np.any((extra < 0) | (extra > problem.extra.upper)):
                return None
            totals, cost = (
                add(totals, problem.extra.matrix.times(extra)),
                cost + dot(problem.extra.cost, extra),
            )
        if problem.breaks(totals).any() or np.any((times < 0) | (times > problem.available[options])):
            return None
        sharing, counts = moves.shared()
        if len(counts) and np.any(sum_by(sharing + 1, times, len(counts) + 1)[1:] > counts):
            return None
        return Choice(*moves.applied(self.home, times), extra), cost


class Core:
    """One integer column per move, from `lower` to `upper`, at `cost` on top of `offset`.

    A column has `vectors` in the first rows and `rest` in the others. Zero stands for making the move `start`
    times, which keeps the numbers small. Giving an option up counts as taking it a negative number of times,
    so that both directions lie on one curve.
    """

    def __init__(self, homes: BaseSolution, options: Ints, fewest: Ints, start: Ints, most: Ints) -> None:
        problem, rows = homes.problem, len(homes.totals)
        self.homes, self.start, self.extra = homes, start, problem.extra
        self.moves = moves = Moves.of(problem, homes.home, options)
        self.sign = sign = np.where(moves.reaches < 0, -1, 1)
        below, above = add(fewest, -start), add(most, -start)
        self.lower, self.upper = np.where(sign < 0, -above, below), np.where(sign < 0, -below, above)
        self.cost = multiply(moves.change(problem.cost), sign)
        self.vectors = moves.vectors() * sign[:, None]

        sharing, counts = moves.shared()
        shared = Sparse.one_per_column(len(counts), sharing, filled(1, len(options)))
        rest = Sparse.from_blocks(
            (rows + len(counts), len(options)), [(0, 0, moves.links()), (rows, 0, shared)]
        )
        self.rest = Sparse(rest.shape, rest.row, rest.column, rest.value * sign[rest.column])

        ends, times = moves.ends(start)
        totals = add(homes.totals, problem.totals(ends, times))
        room = add(counts, -shared.times(start)).astype(object)
        self.offset = homes.cost + dot(problem.cost[ends], times)
        self.row_min: Limits = np.append(
            shifted(problem.row_min, totals), np.full(len(room), -np.inf, object)
        )
        self.row_max: Limits = np.append(shifted(problem.row_max, totals), room)

    def allows(self, values: Ints, extra: Ints) -> bool:
        totals, first = self.rest.times(values).astype(object), self.vectors.shape[1]
        totals[:first] += matmul(values, self.vectors).astype(object)
        if self.extra is not None:
            if np.any((extra < 0) | (extra > self.extra.upper)):
                return False
            totals[: self.extra.matrix.shape[0]] += self.extra.matrix.times(extra).astype(object)
        within = np.all((values >= self.lower) & (values <= self.upper))
        return bool(within and np.all((totals >= self.row_min) & (totals <= self.row_max)))

    def dense_rows(self, most_cost: float) -> DenseRows:
        """The rows in floats, over the core's columns and then the extra ones. The last limits the cost."""
        own, lower, upper = len(self.cost), self.lower, self.upper
        extras = 0 if self.extra is None else len(self.extra.cost)
        matrix = np.zeros((len(self.row_min) + 1, own + extras))
        matrix[self.rest.row, self.rest.column] = self.rest.value
        matrix[: self.vectors.shape[1], :own] = self.vectors.T
        matrix[-1, :own] = self.cost
        if (extra := self.extra) is not None:
            matrix[extra.matrix.row, own + extra.matrix.column] = extra.matrix.value
            matrix[-1, own:] = extra.cost
            lower, upper = np.append(lower, filled(0, extras)), np.append(upper, extra.upper)
        low = np.append(self.row_min, -np.inf).astype(np.float64)
        high = np.append(self.row_max, most_cost - self.offset).astype(np.float64)
        return DenseRows(matrix, low, high, lower, upper)

    def choice(self, values: Ints, extra: Ints) -> tuple[Choice, int]:
        """The whole problem's choice for these values, and its cost."""
        cost = (
            self.offset + dot(self.cost, values) + (0 if self.extra is None else dot(self.extra.cost, extra))
        )
        return Choice(*self.moves.applied(self.homes.home, add(self.start, values * self.sign)), extra), cost
