"""The linear relaxation of a sparse cover in floats, and a dive from it to a whole solution."""

import math
from dataclasses import replace

import numpy as np

from fewfold.core.arrays import Floats, Ints, magnitude
from fewfold.core.run import Run
from fewfold.core.status import Status
from fewfold.engine.lp.linear_program import LinearProgram, Vertex
from fewfold.engine.lp.scaled_program import ScaledProgram
from fewfold.engine.program import Program

_FLOATS_UP_TO = 10**60
_UNSCALED_UP_TO = 10**10
_SIFTING_COLUMNS_PER_ROW = 30
_DIVING_COLUMNS_PER_ROW = 8
_TOLERANCE = 1e-6


class LPSolution:
    """`duals` and `shares` solve the relaxation, unless time or floats run out. They prove nothing.

    `between` lists the columns whose shares are at neither end.
    """

    def __init__(self, program: Program, run: Run) -> None:
        self.run, (rows, columns) = run, program.matrix.shape
        self.duals, self.shares = np.zeros(rows), np.zeros(columns)
        self.between: Ints = np.zeros(0, np.int64)
        limits = [abs(limit) for limit in (*program.row_min, *program.row_max) if abs(limit) != math.inf]
        largest = max(*map(magnitude, (program.cost, program.upper, program.matrix.value)), *limits)
        self._modest = largest < _UNSCALED_UP_TO
        if largest >= _FLOATS_UP_TO or not len(program.matrix.value):
            return
        self._cost, self._upper = program.cost.astype(np.float64), program.upper.astype(np.float64)
        self._matrix = replace(program.matrix, value=program.matrix.value.astype(np.float64))
        self._rows = program.row_min.astype(np.float64), program.row_max.astype(np.float64)
        self._solve()

    def dive(self, cutoff: int | None) -> Floats:
        """Round up the largest shares and solve again, until all are whole or the cost passes `cutoff`."""
        if not self._modest or not len(self.between):
            return self.shares
        nearest = np.argsort(np.abs(self._reduced()))[: _DIVING_COLUMNS_PER_ROW * len(self.duals)]
        free, shares = np.union1d(nearest, self.between), self.shares.copy()
        shares[free] = 0
        matrix, upper, lower = self._matrix, self._upper[free], np.zeros(len(free))
        fixed = np.bincount(matrix.row, matrix.value * shares[matrix.column], matrix.shape[0])
        room = math.inf if cutoff is None else cutoff - self._cost @ shares
        rows = self._rows[0] - fixed, self._rows[1] - fixed
        relaxation = LinearProgram(self._cost[free], matrix.taking(free), rows, (lower, upper))
        values = self.shares[free]
        while (part := (values + _TOLERANCE) % 1).max() > 2 * _TOLERANCE and not self.run.stopped:
            raised = np.union1d(np.flatnonzero(part > 0.9), [part.argmax()])
            if (lower[raised] >= np.ceil(values[raised])).all():  # the solver's noise, not a fraction
                break
            lower[raised] = np.minimum(np.ceil(values[raised]), upper[raised])
            relaxation.set_column_bounds(raised, lower[raised], upper[raised])
            vertex = relaxation.solve(self.run)
            if vertex.status is not Status.OPTIMAL or vertex.cost > room + _TOLERANCE:
                break
            values = np.clip(vertex.values, lower, upper)
        shares[free] = values
        return shares

    def _solve(self) -> None:
        matrix, needs = self._matrix, self._rows[0]
        # Share each column's cost among its units. The least price in each row is then a dual solution.
        useful = (matrix.value > 0) & (needs > 0)[matrix.row]
        row, column = matrix.row[useful], matrix.column[useful]
        price = self._cost[column] / np.bincount(column, matrix.value[useful], matrix.shape[1])[column]
        least = np.full(len(needs), np.inf)
        np.minimum.at(least, row, price)
        self.duals = np.where(least == np.inf, 0, least)
        columns = len(self._cost)
        if self._modest and columns > _SIFTING_COLUMNS_PER_ROW * len(needs) + 5 * needs[needs > 0].sum():
            order = np.lexsort([price, row])
            rank = np.arange(len(row)) - np.searchsorted(row[order], row[order])
            if self._sift(np.unique(column[order][rank < 2 * needs[row[order]] + 4])):
                return
        if not self.run.stopped:
            vertex = ScaledProgram(self._cost, matrix, self._rows, self._upper).solve(self.run)
            self._keep(vertex, np.arange(columns))

    def _sift(self, columns: Ints) -> bool:
        """Solve over these columns, and bring in others while any would lower the cost."""
        if not len(columns):
            return False
        limits = np.zeros(len(columns)), self._upper[columns]
        relaxation = LinearProgram(self._cost[columns], self._matrix.taking(columns), self._rows, limits)
        while self._keep(relaxation.solve(self.run), columns):
            reduced = self._reduced()
            reduced[columns] = 0
            paying = np.flatnonzero(reduced < -_TOLERANCE)
            if not len(paying) or self.run.stopped:
                return True
            new = paying[np.argsort(reduced[paying])[: 3 * len(self.duals)]]
            relaxation.add_columns(
                self._cost[new], self._matrix.taking(new), np.zeros(len(new)), self._upper[new]
            )
            columns = np.concatenate([columns, new])
        return False

    def _keep(self, vertex: Vertex, columns: Ints) -> bool:
        if vertex.status is not Status.OPTIMAL:
            return False
        self.duals = vertex.duals
        self.shares[columns] = np.clip(vertex.values, 0, self._upper[columns])
        self.between = np.flatnonzero((self.shares > 0) & (self.shares < self._upper))
        return True

    def _reduced(self) -> Floats:
        matrix = self._matrix
        return self._cost - np.bincount(matrix.column, matrix.value * self.duals[matrix.row], matrix.shape[1])
