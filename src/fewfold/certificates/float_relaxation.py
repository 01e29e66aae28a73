"""The linear relaxation of a checker's program in floats, warm-started from one node to the next."""

import math
from collections.abc import Hashable, Sequence
from typing import NamedTuple

import numpy as np

from fewfold.certificates.sifting import PLAIN_COLUMNS, sift
from fewfold.checker.program import Branch, Program
from fewfold.core.arrays import Floats, Ints, magnitude
from fewfold.core.run import Run
from fewfold.core.sparse import Sparse
from fewfold.core.status import Status
from fewfold.engine.lp.linear_program import NEGLIGIBLE_ENTRY, LinearProgram, Vertex

_LARGEST_NUMBER = 2**300  # products of a few such numbers are still floats
_LARGEST_LIMIT = 1e15  # beyond this, HiGHS loses all accuracy
_LARGEST_COST = 1e6  # after scaling. It leaves small costs clear of HiGHS's tolerance of 1e-7
_COLUMNS_PER_ROW_TO_SIFT = 200


class Decision(NamedTuple):
    """A branch, with the `key` of the sum that it limits. `sign` is 1 for a min, and -1 for a max."""

    key: Hashable
    sign: int
    branch: Branch


def fits_floats(program: Program) -> bool:
    """Whether a floating-point solver can say anything about the program."""
    numbers = program.cost, program.value, program.least
    if max(abs(program.offset), *map(magnitude, numbers)) >= _LARGEST_NUMBER:
        return False
    if max(magnitude(program.lower), magnitude(program.upper)) >= _LARGEST_LIMIT:
        return False
    return bool((np.abs(program.least.astype(float)) < _LARGEST_LIMIT * _row_sizes(program)).all())


def _row_sizes(program: Program) -> Floats:
    sizes = np.ones(len(program.least))
    np.maximum.at(sizes, program.row, np.abs(program.value.astype(float)))
    return sizes


class NodeLP:
    """Each sum that has been branched on has one row, whose limits change with the node."""

    def __init__(self, program: Program) -> None:
        self._offset, self._row_sizes = program.offset, _row_sizes(program)
        self._cost_unit = max(1, magnitude(program.cost)) / _LARGEST_COST
        self._cost_unit = max(self._cost_unit, 1e-3)
        self._cost = program.cost.astype(float) / self._cost_unit
        self._least = program.least.astype(float) / self._row_sizes
        self._lower = np.where(program.has_lower, program.lower.astype(float), -np.inf)
        self._upper = np.where(program.has_upper, program.upper.astype(float), np.inf)
        value = program.value.astype(float) / self._row_sizes[program.row]
        order = np.argsort(program.column, kind="stable")
        order = order[np.abs(value[order]) > NEGLIGIBLE_ENTRY]
        shape = len(program.least), len(program.cost)
        self._matrix = Sparse(shape, program.row[order], program.column[order], value[order])
        self.release()

    def release(self) -> None:
        """Free the solver's memory. The next solve starts cold."""
        self._solver: LinearProgram | None = None
        self._sum_rows: dict[Hashable, tuple[int, float]] = {}  # the row of each sum, and its scale
        self._current = self._lower, self._upper

    def solve(self, decisions: Sequence[Decision], run: Run) -> Vertex:
        """The duals are in the program's units, with one for each row that it has under these branches."""
        rows, columns = self._matrix.shape
        is_wide = columns > max(PLAIN_COLUMNS, _COLUMNS_PER_ROW_TO_SIFT * rows)
        if is_wide and not decisions and np.isfinite(self._upper - self._lower).all():
            vertex = sift(self._cost, self._matrix, self._least, self._lower, self._upper, run)
        else:
            vertex = self._solver_under(decisions).solve(run)
        duals = (vertex.duals[:rows] / self._row_sizes).tolist()
        on_sums = [decision for decision in decisions if not decision.branch.is_column_bound]
        # A later branch on the same side of a sum is the tighter one, so it takes the dual.
        tightest = {(key, sign): place for place, (key, sign, _) in enumerate(on_sums)}
        duals += [0.0] * len(on_sums)
        for (key, sign), place in tightest.items():
            row, size = self._sum_rows[key]
            duals[rows + place] = sign * vertex.duals[row] / size
        cost = vertex.cost * self._cost_unit + self._offset
        if vertex.status is Status.INFEASIBLE:
            cost = math.inf
        return Vertex(vertex.status, vertex.values, np.maximum(duals, 0) * self._cost_unit, cost)

    def _solver_under(self, decisions: Sequence[Decision]) -> LinearProgram:
        if self._solver is None:
            limits = self._least, np.full(len(self._least), np.inf)
            self._solver = LinearProgram(self._cost, self._matrix, limits, self._current)
        solver, lower, upper = self._solver, self._lower.copy(), self._upper.copy()
        limits_of_sums = {}
        for key, sign, branch in decisions:
            limit = float(np.clip(float(sign * branch.least), -_LARGEST_LIMIT, _LARGEST_LIMIT))
            if branch.is_column_bound:
                (lower if sign > 0 else upper)[branch.columns[0]] = limit
                continue
            if key not in self._sum_rows:
                self._add_sum(solver, key, branch.columns, sign * branch.coefficients)
            row, size = self._sum_rows[key]
            limits_of_sums[row - len(self._least), sign] = limit / size
        changed = np.flatnonzero((lower != self._current[0]) | (upper != self._current[1]))
        solver.set_column_bounds(changed, lower[changed], upper[changed])
        self._current = lower, upper
        if count := len(self._sum_rows):
            sides = {1: np.full(count, -np.inf), -1: np.full(count, np.inf)}
            for (place, sign), limit in limits_of_sums.items():
                sides[sign][place] = limit
            solver.set_row_bounds(len(self._least) + np.arange(count), sides[1], sides[-1])
        return solver

    def _add_sum(self, solver: LinearProgram, key: Hashable, columns: Ints, coefficients: Ints) -> None:
        size = float(magnitude(coefficients))
        value = coefficients.astype(float) / size
        kept = np.abs(value) > NEGLIGIBLE_ENTRY
        transposed = Sparse((len(self._cost), 1), columns[kept], np.zeros(kept.sum(), np.int64), value[kept])
        solver.add_rows(transposed, np.array([-np.inf]), np.array([np.inf]))
        self._sum_rows[key] = len(self._least) + len(self._sum_rows), size
