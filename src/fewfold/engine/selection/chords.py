"""One small linear program that stands for a large one: single pieces near the margin, chords further out."""

from dataclasses import replace

import numpy as np

from fewfold.core.arrays import Floats, Ints, filled
from fewfold.core.run import Run
from fewfold.core.sparse import Sparse
from fewfold.core.status import Status
from fewfold.engine.lp.scaled_program import ScaledProgram
from fewfold.engine.selection.moves import Moves
from fewfold.engine.selection.sketch import Point, Sketch


class Chords:
    """About `columns` moves from a point, with the `needed` ones. A solve sets `made` and `extra`.

    A move's chance of being picked falls with its regret, and its column is stretched by the inverse.
    """

    def __init__(
        self, sketch: Sketch, point: Point, columns: int, needed: Ints, random: np.random.Generator
    ) -> None:
        self.sketch, options = sketch, len(sketch.cost)
        self.complete = options <= 3 * columns
        if self.complete:
            picked, self.stretch = np.arange(options), np.ones(options)
        else:
            picked, self.stretch = _priority_sample(sketch, point, columns, needed, random)
        self.moves = Moves.of(sketch.problem, point.home, picked)
        self.made, self.extra = np.zeros(len(picked)), np.zeros(0)
        self._program = self._build(point)

    @property
    def stretched(self) -> bool:
        """Whether the solution uses a chord."""
        return bool(np.any((self.made > 0) & (self.stretch > 1)))

    def solve(self, run: Run, jittered: bool = True) -> tuple[Status, Floats]:
        """The status and the prices of the problem's rows."""
        vertex = self._program.solve(run, None if jittered else self._costs(self.sketch.problem.cost))
        made, self.extra = np.split(vertex.values, [len(self.stretch)])
        self.made = np.where(made > 1e-9, made * self.stretch, 0)
        return vertex.status, vertex.duals[: len(self.sketch.low)]

    def _build(self, point: Point) -> ScaledProgram:
        sketch, moves, stretch, extra = self.sketch, self.moves, self.stretch, self.sketch.problem.extra
        upper = np.ones(len(stretch)) if sketch.count is None else sketch.count[moves.options]
        (sharing, counts), links = moves.shared(), moves.links()
        room = np.zeros(len(counts))
        room[sharing[sharing >= 0]] = upper[sharing >= 0]
        blocks = [
            (0, 0, Sparse.from_columns(moves.vectors().astype(np.float64) * stretch[:, None])),
            (0, 0, replace(links, value=links.value * stretch[links.column])),
            (len(sketch.low), 0, Sparse.one_per_column(len(counts), sharing, filled(1, len(sharing)))),
        ]
        if extra is not None:
            blocks.append(
                (0, len(stretch), replace(extra.matrix, value=extra.matrix.value.astype(np.float64)))
            )
            upper = np.append(upper, extra.upper.astype(np.float64))
        low = np.append(sketch.low - point.totals, np.full(len(counts), -np.inf))
        high = np.append(sketch.high - point.totals, room)
        matrix = Sparse.from_blocks((len(low), len(upper)), blocks)
        return ScaledProgram(self._costs(sketch.cost), matrix, (low, high), upper)

    def _costs(self, of_options: Floats | Ints) -> Floats:
        costs = self.moves.change(of_options).astype(np.float64) * self.stretch
        extra = self.sketch.problem.extra
        return costs if extra is None else np.append(costs, extra.cost.astype(np.float64))


def _priority_sample(
    sketch: Sketch, point: Point, columns: int, needed: Ints, random: np.random.Generator
) -> tuple[Ints, Floats]:
    """The moves picked, and the inverse of each one's chance. The moves of one item share their luck."""
    item, rarity = sketch.problem.item, sketch.regrets(point) + 1e-100
    if sketch.count is not None:
        rarity /= np.maximum(sketch.count, 1e-9)
    if sketch.weight is not None:
        rarity /= np.maximum(sketch.weight, 1) ** 2
    rarity[needed] = 0
    luck = random.random(len(sketch.problem.count))
    key = rarity * (luck if item is None else luck[item])
    rank = min(columns + len(needed), len(key) - 1)
    cut = np.partition(key, rank)[rank]
    picked = np.flatnonzero(key < cut)
    return picked, np.maximum(rarity[picked] / cut, 1)
