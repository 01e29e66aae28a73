"""The dual simplex method in exact arithmetic. Started from a float basis, it needs few pivots or none."""

import math
from dataclasses import dataclass

import numpy as np

from fewfold.arrays import Ints, magnitude
from fewfold.engine.exact.equations import RIGHT, Equation, solve_equations
from fewfold.engine.exact.form import Box, Form, finite
from fewfold.engine.exact.stopping import Stopped
from fewfold.engine.run import Run

BASIC, AT_HIGH = 1, 2  # as `LinearProgram.basis` numbers them
_PATIENCE = 30  # pivots without progress before Bland's rule, which cannot cycle, takes over


@dataclass(frozen=True, eq=False)
class Ending:
    """Numerators with their denominators. Without `values`, the duals are a ray."""

    duals: Ints
    dual_denominator: int
    values: Ints | None = None
    denominator: int = 1


class Simplex:
    """Infinite limits are replaced by far ones, so that every basis has a dual feasible position.

    The caller certifies an ending against the true limits, and asks for farther ones if it leans on them.
    """

    def __init__(self, form: Form, box: Box, cost: Ints, states: Ints | None, run: Run) -> None:
        self.form, self.cost, self.run = form, cost, run
        self.limits = np.stack([box.low, box.high])
        real = finite(self.limits)
        self.scale = math.lcm(*{limit.denominator for limit in self.limits[real]})
        self.limits[real] = self.limits[real] * self.scale // 1
        self.far = (magnitude(self.limits[real]) + 1) * (magnitude(form.value) + 1) << 40
        self.basic = np.arange(form.columns + form.rows) >= form.columns
        side = np.where(real[0], 0, 1)
        if states is not None and (states == BASIC).sum() == form.rows:
            side[(states == AT_HIGH) & real[1]] = 1
            slack_basis, self.basic = self.basic, states == BASIC
            if self._duals(cost) is None:
                self.basic = slack_basis
        self.position = np.where(real.any(axis=0), np.choose(side, self.limits), 0)

    def go_farther(self) -> None:
        self.far **= 2

    def solve(self) -> Ending:
        form = self.form
        low, high = np.clip(self.limits, -self.far, self.far)
        stalled = 0
        while not self.run.stopped:
            duals, dual_denominator = self._prices(self.cost)
            reduced = form.reduced(self.cost, duals, dual_denominator)
            self.position = np.where(reduced > 0, low, np.where(reduced < 0, high, self.position))
            values, denominator = self._values()
            basic = np.flatnonzero(self.basic)
            under = low[basic] * denominator - values[basic]
            excess = np.maximum(under, values[basic] - high[basic] * denominator)
            if not (excess > 0).any():
                return Ending(duals, dual_denominator, values[: form.columns], denominator * self.scale)
            cautious = stalled > _PATIENCE
            worst = np.argmax(excess > 0 if cautious else excess)
            leaving, direction = basic[worst], 1 if under[worst] > 0 else -1
            ray, effect, ray_denominator = self._effects(leaving, direction)
            need = 0 if cautious else -(-excess[worst] * ray_denominator // denominator)
            entering = self._entering(reduced, effect, np.where(effect > 0, high, low), need)
            if entering is None:
                return Ending(-ray, ray_denominator)
            stalled = stalled + 1 if reduced[entering] == 0 else 0
            self.basic[[leaving, entering]] = False, True
            self.position[leaving] = low[leaving] if direction > 0 else high[leaving]
        raise Stopped

    def _effects(self, leaving: int, direction: int) -> tuple[Ints, Ints, int]:
        """How each quantity outside the basis moves the leaving one in this direction."""
        form, target = self.form, np.zeros(self.form.columns, object)
        if leaving < form.columns:
            target[leaving] = direction
        else:
            entries = form.row_entries[leaving - form.columns]
            target[form.matrix.column[entries]] = direction * form.value[entries]
        ray, denominator = self._prices(target)
        effect = form.reduced(target, ray, denominator)
        if leaving >= form.columns:
            ray[leaving - form.columns] = -direction * denominator
        return ray, effect, denominator

    def _entering(self, reduced: Ints, effect: Ints, goal: Ints, need: int) -> int | None:
        """The ratio test. The cheapest helpers go all the way to their goals until one is enough."""
        helpers = np.flatnonzero((effect != 0) & (goal != self.position))
        size = np.abs(effect[helpers])
        price = (np.abs(reduced[helpers]) << 2 * magnitude(size).bit_length()) // size
        order = np.argsort(price, kind="stable")
        helpers = helpers[order]
        enough = np.flatnonzero(np.cumsum(size[order] * np.abs(goal - self.position)[helpers]) >= need)
        if not len(enough):
            return None
        flipped = helpers[: enough[0]]
        self.position[flipped] = goal[flipped]
        return int(helpers[enough[0]])

    def _kernel(self) -> list[tuple[int, int, int]]:
        """The entries of basic columns in rows that are held at a limit."""
        matrix, columns = self.form.matrix, self.form.columns
        inside = self.basic[matrix.column] & ~self.basic[columns + matrix.row]
        parts = matrix.row[inside], matrix.column[inside], self.form.value[inside]
        return list(zip(*(part.tolist() for part in parts), strict=True))

    def _duals(self, cost: Ints) -> tuple[dict[int, int], int] | None:
        columns = np.flatnonzero(self.basic[: self.form.columns]).tolist()
        equations: dict[int, Equation] = {column: {RIGHT: cost[column]} for column in columns}
        for row, column, value in self._kernel():
            equations[column][row] = value
        return solve_equations(list(equations.values()), self.run)

    def _prices(self, cost: Ints) -> tuple[Ints, int]:
        return _spread(self._duals(cost), self.form.rows)

    def _values(self) -> tuple[Ints, int]:
        form = self.form
        held = np.where(self.basic, 0, self.position)
        rest = held - form.quantities(held[: form.columns])
        rows = np.flatnonzero(~self.basic[form.columns :]).tolist()
        equations: dict[int, Equation] = {row: {RIGHT: rest[form.columns + row]} for row in rows}
        for row, column, value in self._kernel():
            equations[row][column] = value
        values, denominator = _spread(solve_equations(list(equations.values()), self.run), form.columns)
        return form.quantities(values + held[: form.columns] * denominator), denominator


def _spread(solution: tuple[dict[int, int], int] | None, length: int) -> tuple[Ints, int]:
    assert solution is not None, "a pivot keeps the basis regular"
    values = np.zeros(length, object)
    values[list(solution[0])] = np.array(list(solution[0].values()), object)
    return values, solution[1]
