"""The linear relaxation of a sparse cover in floats, and a dive from it to a whole solution."""

import math
from dataclasses import replace

import numpy as np

from fewfold.arrays import Floats, Ints, magnitude
from fewfold.engine.lp import LinearProgram, ScaledProgram
from fewfold.engine.program import Program
from fewfold.engine.run import Run
from fewfold.results import Status

_FLOATS_UP_TO = 10**60
_UNSCALED_UP_TO = 10**12
_DIVING_COLUMNS_PER_ROW = 8
_WHOLE = 1e-6


class Guide:
    """`duals` and `shares` solve the relaxation, or are zero where floats fail. They prove nothing."""

    def __init__(self, program: Program, run: Run) -> None:
        self.run, (rows, columns) = run, program.matrix.shape
        self.duals, self.shares = np.zeros(rows), np.zeros(columns)
        limits = [abs(limit) for limit in (*program.row_min, *program.row_max) if abs(limit) != math.inf]
        largest = max(*map(magnitude, (program.cost, program.upper, program.matrix.value)), *limits)
        self._can_dive = False
        if largest >= _FLOATS_UP_TO or not len(program.matrix.value):
            return
        self._cost, self._upper = program.cost.astype(np.float64), program.upper.astype(np.float64)
        self._matrix = replace(program.matrix, value=program.matrix.value.astype(np.float64))
        self._rows = program.row_min.astype(np.float64), program.row_max.astype(np.float64)
        vertex = ScaledProgram(self._cost, self._matrix, self._rows, self._upper).solve(run)
        if vertex.status is Status.OPTIMAL:
            self.duals, self.shares = vertex.duals, np.clip(vertex.values, 0, self._upper)
            self._can_dive = largest < _UNSCALED_UP_TO

    def dive(self, ceiling: int | None) -> Floats:
        """Round up the largest shares and solve again, until all are whole or the cost passes `ceiling`."""
        if not self._can_dive:
            return self.shares
        free, shares = self._promising(), self.shares.copy()
        shares[free] = 0
        matrix, upper, lower = self._matrix, self._upper[free], np.zeros(len(free))
        fixed = np.bincount(matrix.row, matrix.value * shares[matrix.column], matrix.shape[0])
        room = math.inf if ceiling is None else ceiling - self._cost @ shares
        rows = self._rows[0] - fixed, self._rows[1] - fixed
        relaxation = LinearProgram(self._cost[free], matrix.taking(free), rows, (lower, upper))
        values = self.shares[free]
        while (part := (values + _WHOLE) % 1).max(initial=0) > 2 * _WHOLE and not self.run.stopped:
            raised = np.union1d(np.flatnonzero(part > 0.9), [part.argmax()])
            lower[raised] = np.ceil(values[raised])
            relaxation.set_column_bounds(raised, lower[raised], upper[raised])
            vertex = relaxation.solve(self.run)
            if vertex.status is not Status.OPTIMAL or vertex.cost > room + _WHOLE:
                break
            values = vertex.values
        shares[free] = values
        return shares

    def _promising(self) -> Ints:
        """The fractional columns, and those whose reduced costs are nearest to zero."""
        matrix = self._matrix
        worth = np.bincount(matrix.column, matrix.value * self.duals[matrix.row], matrix.shape[1])
        nearest = np.argsort(np.abs(self._cost - worth))[: _DIVING_COLUMNS_PER_ROW * matrix.shape[0]]
        return np.union1d(nearest, np.flatnonzero(self.shares % 1))
