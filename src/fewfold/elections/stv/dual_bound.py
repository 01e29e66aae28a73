"""Solve a scenario's relaxation in floats, and prove its bound in whole numbers.

In: a `ScenarioRelaxation`.
Out: a lower bound on the rewritten ballots, and the point that the simplex method found.

Any multipliers y ≥ 0 for the rows give the Lagrangian bound y · least + Σ min(d × lower, d × upper), where
d = cost - y · rows. So the solver's duals are rounded to whole numbers, and that sum is evaluated exactly.
A fault of the solver can weaken the bound, but cannot make it wrong.
"""

import math
from dataclasses import dataclass

import numpy as np

from fewfold.core.arrays import Bools, Floats, Ints
from fewfold.core.run import Run
from fewfold.core.sparse import Sparse
from fewfold.core.status import Status
from fewfold.elections.stv.papers import UNIT
from fewfold.elections.stv.relaxation import ScenarioRelaxation
from fewfold.engine.lp.linear_program import NEGLIGIBLE_ENTRY, LinearProgram

# Duals are rounded to multiples of 1 / this. Rows have entries of up to 2**100, so it must be finer still.
_DUAL_DENOMINATOR = 2**160
# A row that is missed by less than this many votes is taken to hold. It is a tenth of the fifth decimal.
_ROW_TOLERANCE = 1e-6


@dataclass(frozen=True, eq=False)
class Solved:
    """`point` is in the relaxation's units. It is None if the solver found no optimum."""

    bound: float
    point: Floats | None = None


def solve(relaxation: ScenarioRelaxation, run: Run) -> Solved:
    """Most rows on tallies never bind, so they enter the linear program only once they are violated."""
    rows = _Rows(relaxation)
    cost = np.zeros(relaxation.width)
    cost[: relaxation.first_arc] = 1
    limits = (relaxation.lower / rows.column_unit, relaxation.upper / rows.column_unit)
    unchanged = np.where(np.arange(relaxation.width) < relaxation.first_value, 0, (limits[0] + limits[1]) / 2)
    active = np.flatnonzero(
        rows.is_violated(unchanged) | (np.arange(len(rows.least)) >= rows.first_structural)
    )
    row_limits = (rows.scaled_least[active], np.full(len(active), np.inf))
    program = LinearProgram(cost, Sparse.from_columns(rows.scaled[active].T), row_limits, limits)
    while True:
        vertex = program.solve(run)
        if vertex.status is Status.INFEASIBLE:
            ray = vertex.duals / max(np.abs(vertex.duals).max(), NEGLIGIBLE_ENTRY)
            return Solved(math.inf if rows.lagrangian(active, ray, cost=0) > 0 else 0)
        if vertex.status is not Status.OPTIMAL:
            return Solved(0)
        is_wanted = rows.is_violated(vertex.values)
        is_wanted[active] = False
        violated = np.flatnonzero(is_wanted)
        if not len(violated) or vertex.cost > relaxation.most + 1:
            bound = -(-rows.lagrangian(active, vertex.duals, cost=_DUAL_DENOMINATOR) // _DUAL_DENOMINATOR)
            return Solved(bound, vertex.values * rows.column_unit)
        unbounded = np.full(len(violated), np.inf)
        program.add_rows(Sparse.from_columns(rows.scaled[violated]), rows.scaled_least[violated], unbounded)
        active = np.concatenate([active, violated])


class _Rows:
    """All rows of a relaxation in whole numbers, and scaled to votes and papers for the solver."""

    def __init__(self, relaxation: ScenarioRelaxation) -> None:
        self._relaxation = relaxation
        tally_rows, tally_least = relaxation.tally_rows()
        surplus_rows, flow_rows = relaxation.surplus_rows(), relaxation.flow_rows()
        cuts = np.zeros((len(relaxation.scenario.cuts), relaxation.width), np.int64)
        for row, cut in zip(cuts, relaxation.scenario.cuts, strict=True):
            row[cut.columns] = cut.coefficients
        self._dense, self._sparse = (
            np.concatenate([tally_rows, surplus_rows, flow_rows, cuts]),
            relaxation.value_rows(),
        )
        self.first_structural = len(tally_rows)
        self.least = [
            *tally_least.tolist(),
            *[0] * (len(surplus_rows) + len(flow_rows)),
            *(cut.least for cut in relaxation.scenario.cuts),
            *(least for _, least in self._sparse),
        ]

        # Values and transfer values are scaled by the quota, so that their error is about one in votes.
        self.column_unit = np.ones(relaxation.width)
        self.column_unit[relaxation.first_value :] = UNIT * UNIT / relaxation.papers.quota
        self.column_unit[relaxation.first_tally :] = UNIT
        scaled = np.zeros((len(self.least), relaxation.width))
        scaled[: len(self._dense)] = self._dense
        for row, (coefficients, _) in zip(scaled[len(self._dense) :], self._sparse, strict=True):
            for column, coefficient in coefficients.items():
                row[column] = coefficient
        scaled *= self.column_unit
        self._row_unit = np.ones(len(scaled))
        self._row_unit[: len(tally_rows) + len(surplus_rows)] = UNIT
        self._row_unit[len(self._dense) :] = np.abs(scaled[len(self._dense) :]).max(1)
        scaled /= self._row_unit[:, None]
        scaled[np.abs(scaled) < NEGLIGIBLE_ENTRY] = 0
        self.scaled, self.scaled_least = scaled, np.array(self.least, float) / self._row_unit

    def is_violated(self, point: Floats) -> Bools:
        return np.einsum("ij,j->i", self.scaled, point) < self.scaled_least - _ROW_TOLERANCE

    def lagrangian(self, active: Ints, duals: Floats, cost: int) -> int:
        """The exact bound from these duals, times `_DUAL_DENOMINATOR`, where a removed paper costs `cost`."""
        relaxation = self._relaxation
        reduced = np.zeros(relaxation.width, object)
        reduced[: relaxation.first_arc] = cost
        total = 0
        useful = np.isfinite(duals) & (duals > 0)
        for row, dual in zip(active[useful].tolist(), duals[useful].tolist(), strict=True):
            multiplier = int(dual / self._row_unit[row] * _DUAL_DENOMINATOR)
            total += multiplier * self.least[row]
            if row < len(self._dense):
                columns = np.flatnonzero(self._dense[row])
                reduced[columns] -= self._dense[row, columns].astype(object) * multiplier
            else:
                for column, coefficient in self._sparse[row - len(self._dense)][0].items():
                    reduced[column] -= coefficient * multiplier
        cheapest = np.where(reduced > 0, relaxation.lower, relaxation.upper)
        used = np.flatnonzero(cheapest)
        return total + int((reduced[used] * cheapest[used].astype(object)).sum())
