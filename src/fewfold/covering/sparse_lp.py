"""The linear relaxation of a sparse cover in floats, by sifting, and a diving heuristic from it.

Sifting (Bixby, Gregory, Lustig, Marsten and Shanno, 1992) solves over some of the columns, and adds those
with negative reduced costs until there is none. Diving rounds up large fractions and solves again.

In goes a program whose columns run from 0 to a finite bound. Out come duals and values, which prove nothing.
"""

import math
from dataclasses import replace

import numpy as np

from fewfold.core.arrays import Floats, Ints, magnitude
from fewfold.core.run import Run
from fewfold.core.status import Status
from fewfold.engine.lp.linear_program import LinearProgram, Vertex
from fewfold.engine.lp.scaled_program import ScaledProgram
from fewfold.engine.program import Program
from fewfold.engine.selection.relaxation import FLOATS_UP_TO

_UNSCALED_UP_TO = 10**10  # sifting and diving edit an unscaled LP, which HiGHS solves well up to such numbers
# Sifting pays only with many more columns than a solution uses: so many per row, and per unit of need.
_SIFTING_COLUMNS_PER_ROW, _SIFTING_COLUMNS_PER_UNIT = 30, 5
_FIRST_COLUMNS_PER_ROW, _FIRST_COLUMNS_PER_UNIT = 4, 2  # enough for the first LP to be feasible, mostly
_ADDED_COLUMNS_PER_ROW = 3  # in a round of sifting; a few bases' worth keeps both rounds and LP small
_DIVING_COLUMNS_PER_ROW = 8  # columns with larger reduced costs would seldom enter during a dive
_NEARLY_WHOLE = 0.9  # fractions above this are rounded up together, which saves solves and costs little
_TOLERANCE = 1e-6  # a little above that of HiGHS


class SparseRelaxation:
    """`duals` and `values` solve the relaxation, unless time or floats run out.

    `fractional` lists the columns whose values are at neither bound.
    """

    def __init__(self, program: Program, run: Run) -> None:
        self.run, (rows, columns) = run, program.matrix.shape
        self.duals, self.values = np.zeros(rows), np.zeros(columns)
        self.fractional: Ints = np.zeros(0, np.int64)
        limits = [abs(limit) for limit in (*program.row_min, *program.row_max) if abs(limit) != math.inf]
        largest = max(*map(magnitude, (program.cost, program.upper, program.matrix.value)), *limits)
        self._needs_scaling = largest >= _UNSCALED_UP_TO
        if largest >= FLOATS_UP_TO or not len(program.matrix.value):
            return
        self._cost, self._upper = program.cost.astype(np.float64), program.upper.astype(np.float64)
        self._matrix = replace(program.matrix, value=program.matrix.value.astype(np.float64))
        self._rows = program.row_min.astype(np.float64), program.row_max.astype(np.float64)
        self._solve()

    def dive(self, cutoff: int | None) -> Floats:
        """Round up the largest fractions and solve again, until none is left or the cost passes `cutoff`."""
        if self._needs_scaling or not len(self.fractional):
            return self.values
        nearest = np.argsort(np.abs(self._reduced_costs()))[: _DIVING_COLUMNS_PER_ROW * len(self.duals)]
        free, result = np.union1d(nearest, self.fractional), self.values.copy()
        result[free] = 0
        matrix, upper, lower = self._matrix, self._upper[free], np.zeros(len(free))
        fixed_totals = np.bincount(matrix.row, matrix.value * result[matrix.column], matrix.shape[0])
        most_cost = math.inf if cutoff is None else cutoff - self._cost @ result
        rows = self._rows[0] - fixed_totals, self._rows[1] - fixed_totals
        lp = LinearProgram(self._cost[free], matrix.taking(free), rows, (lower, upper))
        values = self.values[free]
        while (fraction := (values + _TOLERANCE) % 1).max() > 2 * _TOLERANCE and not self.run.stopped:
            raised = np.union1d(np.flatnonzero(fraction > _NEARLY_WHOLE), [fraction.argmax()])
            if (lower[raised] >= np.ceil(values[raised])).all():  # the solver's noise, not a fraction
                break
            lower[raised] = np.minimum(np.ceil(values[raised]), upper[raised])
            lp.set_column_bounds(raised, lower[raised], upper[raised])
            vertex = lp.solve(self.run)
            if vertex.status is not Status.OPTIMAL or vertex.cost > most_cost + _TOLERANCE:
                break
            values = np.clip(vertex.values, lower, upper)
        result[free] = values
        return result

    def _solve(self) -> None:
        matrix, needs, columns = self._matrix, self._rows[0], len(self._cost)
        # Share each column's cost among its units. The least such price in each row is a feasible dual,
        # which gives a bound even if the run stops before the LP is solved.
        useful = (matrix.value > 0) & (needs > 0)[matrix.row]
        row, column = matrix.row[useful], matrix.column[useful]
        unit_price = self._cost[column] / np.bincount(column, matrix.value[useful], columns)[column]
        least = np.full(len(needs), np.inf)
        np.minimum.at(least, row, unit_price)
        self.duals = np.where(least == np.inf, 0, least)
        many = _SIFTING_COLUMNS_PER_ROW * len(needs) + _SIFTING_COLUMNS_PER_UNIT * needs[needs > 0].sum()
        if columns > many and not self._needs_scaling:
            # Start from each row's cheapest columns.
            order = np.lexsort([unit_price, row])
            rank_in_row = np.arange(len(row)) - np.searchsorted(row[order], row[order])
            wanted = _FIRST_COLUMNS_PER_ROW + _FIRST_COLUMNS_PER_UNIT * needs[row[order]]
            if self._sift(np.unique(column[order][rank_in_row < wanted])):
                return
        if not self.run.stopped:
            vertex = ScaledProgram(self._cost, matrix, self._rows, self._upper).solve(self.run)
            self._keep(vertex, np.arange(columns))

    def _sift(self, columns: Ints) -> bool:
        """Solve over these columns, adding others while any would lower the cost. False if that fails."""
        if not len(columns):
            return False
        bounds = np.zeros(len(columns)), self._upper[columns]
        lp = LinearProgram(self._cost[columns], self._matrix.taking(columns), self._rows, bounds)
        while self._keep(lp.solve(self.run), columns):
            reduced = self._reduced_costs()
            reduced[columns] = 0
            improving = np.flatnonzero(reduced < -_TOLERANCE)
            if not len(improving) or self.run.stopped:
                return True
            new = improving[np.argsort(reduced[improving])[: _ADDED_COLUMNS_PER_ROW * len(self.duals)]]
            lp.add_columns(self._cost[new], self._matrix.taking(new), np.zeros(len(new)), self._upper[new])
            columns = np.concatenate([columns, new])
        return False

    def _keep(self, vertex: Vertex, columns: Ints) -> bool:
        """Take the solution of an LP over these columns, and say whether it had one."""
        if vertex.status is not Status.OPTIMAL:
            return False
        self.duals = vertex.duals
        self.values[columns] = np.clip(vertex.values, 0, self._upper[columns])
        self.fractional = np.flatnonzero((self.values > 0) & (self.values < self._upper))
        return True

    def _reduced_costs(self) -> Floats:
        matrix = self._matrix
        return self._cost - np.bincount(matrix.column, matrix.value * self.duals[matrix.row], matrix.shape[1])
