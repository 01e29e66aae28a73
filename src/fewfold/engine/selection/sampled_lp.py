"""A small linear program over a weighted sample of the moves, which stands for the whole relaxation.

The moves are drawn by priority sampling (Duffield, Lund and Thorup, 2007). Those with small penalties are
certain to be drawn, and the chance of the others falls as their penalties rise. A column is multiplied by the
inverse of its chance, so it stands for all the similar moves that were not drawn.
The program is thus exact near the current duals, and a coarse estimate further away.

In go a dual point and a number of columns. Out come better duals, and the moves that the program makes.
"""

from dataclasses import replace

import numpy as np

from fewfold.core.arrays import Floats, Ints, filled
from fewfold.core.run import Run
from fewfold.core.sparse import Sparse
from fewfold.core.status import Status
from fewfold.engine.lp.scaled_program import ScaledProgram
from fewfold.engine.selection.lagrangian import DualPoint, Lagrangian
from fewfold.engine.selection.moves import MoveColumns

SAMPLED_FROM_RATIO = 3  # with up to this many options per column asked for, one LP over all is quicker
ZERO_TOLERANCE = 1e-9  # smaller values are the solver's noise
_LEAST_PENALTY = 1e-100  # keeps moves without a penalty behind the required ones, and in random order


class SampledLP:
    """About `columns` moves from the point's base, together with the `required` ones.

    `multiplier` is how many moves each column stands for. `is_complete` says that all moves are there.
    A solve sets `times`, how often each move is made, and `extra`, the values of the extra columns.
    """

    def __init__(
        self,
        lagrangian: Lagrangian,
        point: DualPoint,
        columns: int,
        required: Ints,
        random: np.random.Generator,
    ) -> None:
        self.lagrangian, options = lagrangian, len(lagrangian.cost)
        self.is_complete = options <= SAMPLED_FROM_RATIO * columns
        if self.is_complete:
            drawn, self.multiplier = np.arange(options), np.ones(options)
        else:
            drawn, self.multiplier = _priority_sample(lagrangian, point, columns, required, random)
        self.moves = MoveColumns.of(lagrangian.problem, point.base, drawn)
        self.times, self.extra = np.zeros(len(drawn)), np.zeros(0)
        self._program = self._build(point)

    @property
    def is_estimate(self) -> bool:
        """Whether the solution uses a column that stands for several moves, and so is no real solution."""
        return bool(np.any((self.times > 0) & (self.multiplier > 1)))

    def solve(self, run: Run, *, perturbed: bool = True) -> tuple[Status, Floats]:
        """The status and the duals of the selection's rows, at the perturbed costs or else the true ones."""
        vertex = self._program.solve(run, None if perturbed else self._costs(self.lagrangian.problem.cost))
        values, self.extra = np.split(vertex.values, [len(self.multiplier)])
        self.times = np.where(values > ZERO_TOLERANCE, values * self.multiplier, 0)
        return vertex.status, vertex.duals[: len(self.lagrangian.row_min)]

    def _build(self, point: DualPoint) -> ScaledProgram:
        lagrangian, moves, multiplier = self.lagrangian, self.moves, self.multiplier
        upper = np.ones(len(multiplier)) if lagrangian.count is None else lagrangian.count[moves.options]
        item_row, counts = moves.item_rows()
        item_limits = np.zeros(len(counts))
        item_limits[item_row[item_row >= 0]] = upper[item_row >= 0]
        links = moves.links()
        blocks = [
            (0, 0, Sparse.from_columns(moves.vectors().astype(np.float64) * multiplier[:, None])),
            (0, 0, replace(links, value=links.value * multiplier[links.column])),
            (len(point.totals), 0, Sparse.one_per_column(len(counts), item_row, filled(1, len(item_row)))),
        ]
        if (extra := lagrangian.problem.extra) is not None:
            extra_matrix = replace(extra.matrix, value=extra.matrix.value.astype(np.float64))
            blocks.append((0, len(multiplier), extra_matrix))
            upper = np.append(upper, extra.upper.astype(np.float64))
        low = np.append(lagrangian.row_min - point.totals, np.full(len(counts), -np.inf))
        high = np.append(lagrangian.row_max - point.totals, item_limits)
        matrix = Sparse.from_blocks((len(low), len(upper)), blocks)
        return ScaledProgram(self._costs(lagrangian.cost), matrix, (low, high), upper)

    def _costs(self, option_costs: Floats | Ints) -> Floats:
        costs = self.moves.change_in(option_costs).astype(np.float64) * self.multiplier
        extra = self.lagrangian.problem.extra
        return costs if extra is None else np.append(costs, extra.cost.astype(np.float64))


def _priority_sample(
    lagrangian: Lagrangian, point: DualPoint, columns: int, required: Ints, random: np.random.Generator
) -> tuple[Ints, Floats]:
    """The moves drawn, and the inverse of each one's chance.

    A move's importance is its count times its weight squared, over its penalty.
    The moves of one item share a random number, so that they tend to be drawn together.
    """
    inverse_importance = lagrangian.penalties(point) + _LEAST_PENALTY
    if lagrangian.count is not None:
        inverse_importance /= np.maximum(lagrangian.count, ZERO_TOLERANCE)
    if lagrangian.weight is not None:
        inverse_importance /= np.maximum(lagrangian.weight, 1) ** 2
    inverse_importance[required] = 0
    item, uniform = lagrangian.problem.item, random.random(len(lagrangian.problem.count))
    key = inverse_importance * (uniform if item is None else uniform[item])
    rank = min(columns + len(required), len(key) - 1)
    threshold = np.partition(key, rank)[rank]
    drawn = np.flatnonzero(key < threshold)
    return drawn, np.maximum(inverse_importance[drawn] / threshold, 1)
