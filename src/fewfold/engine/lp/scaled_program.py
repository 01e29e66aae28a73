"""Equilibration: scale a linear program with floats of any size into the range that suits HiGHS.

Each row, and then each column, is divided by its largest entry.
All values are then divided by one more factor, and all costs by another.
The answer comes back in the original units.
"""

import numpy as np

from fewfold.core.arrays import Floats, Ints
from fewfold.core.run import Run
from fewfold.core.sparse import Sparse
from fewfold.engine.lp.linear_program import LinearProgram, Vertex

_SMALLEST_ENTRY = 2e-9  # HiGHS refuses entries of half this size
# The largest right-hand side after scaling. Rounding errors then stay well within HiGHS's tolerance of 1e-7.
_LARGEST_NEED = 1e6
_MEDIAN_COST = 1e3  # this leaves the small costs clear of that tolerance too
_LARGEST_COST, _LARGEST_BOUND = 1e14, 1e15  # beyond these, HiGHS loses all accuracy


class ScaledProgram:
    """Minimise cost · x within the rows' limits, with columns from `lower`, or else from 0, to `upper`."""

    def __init__(
        self,
        cost: Floats,
        matrix: Sparse,
        rows: tuple[Floats, Floats],
        upper: Floats,
        lower: Floats | None = None,
    ) -> None:
        size = np.abs(matrix.value)
        self._row_sizes = _largest(matrix.row, size, matrix.shape[0])
        self._column_sizes = _largest(matrix.column, size / self._row_sizes[matrix.row], matrix.shape[1])
        value = matrix.value / self._row_sizes[matrix.row] / self._column_sizes[matrix.column]
        kept = np.abs(value) > _SMALLEST_ENTRY

        low, high = (limit / self._row_sizes for limit in rows)
        largest_need = max(low.max(initial=0), -high.min(initial=0))
        self._value_unit = largest_need if 0 < largest_need < 1 else max(1.0, largest_need / _LARGEST_NEED)
        costs = np.abs(cost / self._column_sizes)
        self._cost_unit = float(np.median(costs[costs > 0])) / _MEDIAN_COST if costs.any() else 1.0

        self._program = LinearProgram(
            self._scaled_costs(cost),
            Sparse(matrix.shape, matrix.row[kept], matrix.column[kept], value[kept]),
            (low / self._value_unit, high / self._value_unit),
            (
                np.zeros(len(upper)) if lower is None else self._scaled_bounds(lower),
                self._scaled_bounds(upper),
            ),
        )

    def solve(self, run: Run, cost: Floats | None = None) -> Vertex:
        """Solve, after a change to these costs if they are given."""
        if cost is not None:
            self._program.set_costs(self._scaled_costs(cost))
        vertex = self._program.solve(run)
        values = vertex.values * self._value_unit / self._column_sizes
        duals = vertex.duals * self._cost_unit / self._row_sizes
        return Vertex(vertex.status, values, duals, vertex.cost * self._cost_unit * self._value_unit)

    def _scaled_costs(self, cost: Floats) -> Floats:
        return np.clip(cost / self._column_sizes / self._cost_unit, -_LARGEST_COST, _LARGEST_COST)

    def _scaled_bounds(self, bounds: Floats) -> Floats:
        scaled = np.clip(bounds * self._column_sizes / self._value_unit, -_LARGEST_BOUND, _LARGEST_BOUND)
        return np.where(np.isinf(bounds), bounds, scaled)


def _largest(group: Ints, sizes: Floats, groups: int) -> Floats:
    """The largest size in each group, or 1 for a group that has none."""
    largest = np.zeros(groups)
    np.maximum.at(largest, group, sizes)
    return np.where(largest > 0, largest, 1)
