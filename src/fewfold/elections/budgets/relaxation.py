"""The linear relaxation of putting some projects ahead of others, by column generation.

Pairs of projects go in. A proved bound on the cost comes out, with the order of the fractional solution.
One linear program serves a whole search, warm-started. Types of voters enter it by their reduced costs.
The bound is the Lagrangian one of the rounded duals, evaluated in integers, so no float is trusted.
"""

import math
from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property

import numpy as np

from fewfold.core.arrays import (
    Floats,
    Ints,
    add,
    dot,
    magnitude,
    matmul,
    multiply,
    nearest_whole,
    total,
    widened_for,
)
from fewfold.core.run import Run
from fewfold.core.sparse import Sparse
from fewfold.core.status import Status
from fewfold.elections.budgets.moves import Moves, Pair
from fewfold.engine.lp.linear_program import LinearProgram, Vertex

_DUAL_SCALE = 720_720 * 64  # a multiple of 1 to 16, so that duals with small denominators stay exact
_PENALTY = 1e4  # for a unit by which the pairs are missed. It keeps the program feasible while types are few
_ENTERING = 25  # types that enter at a time
_MOST_ROWS, _MOST_TYPES = 250, 500  # past these a fresh program is faster than a warm one
_DENSE_SPEEDUP = 2  # an entry of a dense product takes about this many times less than a sparse one
_SIZE_BONUS = 0.1
_TOLERANCE = 1e-6
_LARGEST = 1e12  # costs and bounds are cut to what the solver takes; that can only weaken the bound


@dataclass(frozen=True, eq=False)
class Fractional:
    """`bound` is proved. The rest is a guide, and `scores` is None if there is no fractional solution.

    `types` are those that the solution uses, and `reduced_cost` ranks all types by their promise.
    """

    bound: int | float
    scores: Floats | None = None
    types: Ints | None = None
    reduced_cost: Ints | None = None


class OrderRelaxation:
    """The columns are the penalty, the changed weight, the scores' moves, the new ballots, and the types.

    The rows define the scores' moves and the changed weight. Then come the new ballots' and the pairs'.
    """

    def __init__(self, moves: Moves) -> None:
        self._moves = moves
        self._system = None if moves.new_ballots is None else moves.new_ballots.coarse_system
        self._weight_unit, self._price_unit = _typical(moves.weight), _typical(moves.price)
        weight = _floats(moves.weight, self._weight_unit)
        self._cost = np.minimum(_floats(moves.price, self._price_unit) / np.maximum(weight, 1e-9), _LARGEST)
        self._upper = np.minimum(weight * _floats(moves.count, 1), _LARGEST)
        self._scores = _floats(moves.scores, moves.unit * self._weight_unit)
        self._price = multiply(moves.price, _DUAL_SCALE * self._weight_unit)
        self._weight = multiply(moves.weight, self._price_unit)
        self._largest_effect, self._largest_weight = magnitude(moves.effects), magnitude(self._weight)
        self._largest_price = magnitude(self._price)
        # A ballot's column holds its effects on the scores, and then a 1 for the changed weight.
        ones = np.ones(moves.effects.shape[1], moves.effects.dtype)
        self._ballot_columns = Sparse.from_columns(np.column_stack([moves.effects.T, ones]))
        self._used = np.zeros(0, np.int64)
        self._program: LinearProgram | None = None

    @cached_property
    def _fixed_part(self) -> Sparse:
        """The program's matrix before any type or pair has entered."""
        size, system = len(self._scores), self._system
        rows, columns = (0, 0) if system is None else system.matrix.shape
        matrix = np.zeros((size + 1 + rows, 2 + size + columns))
        matrix[size, 1] = -1
        matrix[np.arange(size), 2 + np.arange(size)] = -1
        if system is not None:
            matrix[size + 1 :, 1], matrix[size + 1 :, 2 + size :] = system.per_ballot, system.matrix
            matrix[:size, 2 + size :] = system.gains
        return Sparse.from_columns(matrix.T)

    def _start(self) -> LinearProgram:
        size, (rows, columns) = len(self._scores), self._fixed_part.shape
        self._fixed_rows, self._fixed_columns = rows, columns
        cost, low, row_max = np.zeros(columns), np.zeros(columns), np.zeros(rows)
        cost[0], low[2 : 2 + size], row_max[size + 1 :] = _PENALTY, -np.inf, np.inf
        self._program = LinearProgram(cost, self._fixed_part, (np.zeros(rows), row_max), (low, cost + np.inf))
        self._row_of: dict[Pair, int] = {}
        self._active = np.zeros(0, np.int64)
        self._types = np.zeros(0, np.int64)
        self._add_types(self._program, self._used)
        return self._program

    def _add_types(self, program: LinearProgram, types: Ints) -> None:
        columns = self._ballot_columns.taking(self._moves.line[types])
        program.add_columns(self._cost[types], columns, np.zeros(len(types)), self._upper[types])
        self._types = np.concatenate([self._types, types])

    def _activate(self, program: LinearProgram, pairs: Sequence[Pair], needs: Ints) -> None:
        if new := [pair for pair in pairs if pair not in self._row_of]:
            for pair in new:
                self._row_of[pair] = self._fixed_rows + len(self._row_of)
            entries = np.zeros((len(new), 2 + len(self._scores)))
            entries[:, 0] = 1
            entries[np.arange(len(new))[:, None], 2 + np.array(new)] = 1, -1
            free = np.full(len(new), np.inf)
            program.add_rows(Sparse.from_columns(entries), -free, free)
        active = np.array([self._row_of[pair] for pair in pairs], np.int64)
        low = np.full(self._fixed_rows + len(self._row_of), -np.inf)
        low[active] = np.clip(_floats(needs, self._weight_unit), -_LARGEST, _LARGEST)
        touched = np.union1d(self._active, active)
        program.set_row_bounds(touched, low[touched], np.full(len(touched), np.inf))
        self._active = active

    def solve(self, pairs: Sequence[Pair], cutoff: int | None, run: Run) -> Fractional:
        """The pairs must be distinct. The work ends early once the bound is above the cutoff."""
        if not pairs:
            return Fractional(0, self._scores, self._used[:0], self._price)
        program, needs = self._program, self._moves.needs(pairs)
        if (
            program is None
            or len(self._row_of) > _MOST_ROWS + len(pairs)
            or len(self._types) > _MOST_TYPES + len(self._used)
        ):
            program = self._start()
        self._activate(program, pairs, needs)
        bound: int | float = 0
        while True:
            vertex = program.solve(run)
            if vertex.status is not Status.OPTIMAL:
                self._program = None
                return Fractional(bound)
            need, gain = self._aggregate(vertex, pairs, needs)
            reduced = self._price - gain
            misses = vertex.values[0] > _TOLERANCE
            bound = max(bound, self._bound(need, gain, reduced, misses))
            if bound == math.inf or (cutoff is not None and bound > cutoff):
                return Fractional(bound)
            attractive = reduced < -_TOLERANCE * _DUAL_SCALE
            attractive[self._types] = False
            entering = np.flatnonzero(attractive)
            if not len(entering):
                break
            if len(entering) > _ENTERING:
                # Of equally good types the large ones come first, so that few are needed.
                promise = _floats(reduced[entering], 1) / _floats(self._weight[entering], 1)
                promise *= 1 + _SIZE_BONUS * np.log1p(self._upper[entering])
                count = max(_ENTERING, len(self._types) // 4)
                entering = entering[np.argsort(promise, kind="stable")[:count]]
            self._add_types(program, entering)
        self._used = self._types[vertex.values[self._fixed_columns :] > 0]
        if misses:
            never = self._moves.unlimited and self._is_out_of_reach(program, pairs, needs, run)
            return Fractional(math.inf if never else bound)
        return Fractional(bound, self._scores + vertex.values[2 : 2 + len(self._scores)], self._used, reduced)

    def _aggregate(self, vertex: Vertex, pairs: Sequence[Pair], needs: Ints) -> tuple[int, Ints]:
        """The pairs' rows summed by their duals: what is needed, and the most that each type's voter adds."""
        moves, system, size = self._moves, self._system, len(self._scores)
        duals = nearest_whole(np.maximum(vertex.duals, 0) * _DUAL_SCALE)
        on_pairs = duals[self._active]
        worth = np.zeros(size, object if magnitude(on_pairs) > 2**40 else np.int64)
        for (first, second), dual in zip(pairs, on_pairs.tolist(), strict=True):
            if dual:
                worth[first] += dual
                worth[second] -= dual
        priced = np.flatnonzero(worth)
        new_ballot = 0
        if system is not None:
            on_limits = duals[size + 1 : self._fixed_rows]
            rows = np.flatnonzero(on_limits)
            columns = matmul(worth[priced], system.gains[priced])
            columns = add(columns, matmul(on_limits[rows], system.matrix[rows]))
            new_ballot = dot(on_limits, system.per_ballot) + dot(np.maximum(columns, 0), system.upper)
        # The dtype is chosen once, with room for the reduced costs, since this step runs over all types.
        largest = total(np.abs(worth)) * self._largest_effect + abs(new_ballot)
        worth = widened_for(worth, (largest + 1) * self._largest_weight + self._largest_price)
        ballots = self._ballot_columns
        if len(priced) * len(moves.line) < _DENSE_SPEEDUP * len(ballots.value) or worth.dtype == object:
            gain = (worth[priced, None] * moves.effects[priced]).sum(0)
        else:  # running sums may wrap around, but their differences are exact
            sums = np.concatenate([[0], np.cumsum(np.append(worth, 0)[ballots.row] * ballots.value)])
            gain = np.diff(sums[ballots.starts])
        return dot(on_pairs, needs) * self._price_unit, (gain + new_ballot)[moves.line] * self._weight

    def _bound(self, need: int, gain: Ints, reduced: Ints, may_be_infeasible: bool) -> int | float:
        moves = self._moves
        if need <= 0:
            return 0
        if moves.unlimited:  # there is one type, at the price 1
            return -(-need // int(gain[0])) if gain[0] > 0 else math.inf
        if may_be_infeasible and dot(np.maximum(gain, 0), moves.count) < need:
            return math.inf
        taken = np.flatnonzero(reduced < 0)
        return -(-(need + dot(reduced[taken], moves.count[taken])) // (_DUAL_SCALE * self._weight_unit))

    def _is_out_of_reach(self, program: LinearProgram, pairs: Sequence[Pair], needs: Ints, run: Run) -> bool:
        """Whether no number of invented voters will do. With the penalty as the only cost, duals show it."""
        cost = np.zeros(self._fixed_columns + len(self._types))
        cost[0] = 1
        program.set_costs(cost)
        vertex, self._program = program.solve(run), None
        need, gain = self._aggregate(vertex, pairs, needs)
        return bool(need > 0 >= gain[0])


def _typical(values: Ints) -> int:
    positive = np.sort(values[values > 0])
    return int(positive[len(positive) // 2]) if len(positive) else 1


def _floats(values: Ints, unit: int) -> Floats:
    """The values over the unit, of whatever size."""
    if values.dtype != object and unit < 2**62:
        return values / unit
    most = unit * 10**200
    return np.array([max(-most, min(most, value)) / unit for value in values.tolist()], np.float64)
