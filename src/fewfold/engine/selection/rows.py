"""Work on a selection's rows: round their limits inward, and keep only the rows that turn out to bind."""

import math
from dataclasses import replace
from fractions import Fraction
from typing import Any

import numpy as np
from numpy.typing import NDArray

from fewfold.core.arrays import Bools, Floats, Ints, add
from fewfold.core.sparse import Sparse
from fewfold.engine.program import limits
from fewfold.engine.selection.selection import Choice, Selection
from fewfold.engine.selection.sketch import Sketch

_ALL_AT_ONCE = 24
_FEW_OPTIONS = 300
_BATCH = 8
_PROBE = 256


def divisor(values: Ints) -> int:
    """The greatest common divisor, or 0 if all are 0. The first few values mostly settle it."""
    values = values.view(np.uint8) if values.dtype == bool else values
    first = abs(int(np.gcd.reduce(values[:_PROBE], initial=0)))
    if first == 1 or len(values) <= _PROBE or not any(values.strides):
        return first
    return abs(int(np.gcd.reduce(values[values != 0], initial=0)))


def tightened(problem: Selection) -> Selection:
    """The problem with each row's limits moved in to multiples of what its entries have in common."""
    steps = [1] * len(problem.row_min)
    weights = 1 if problem.weight is None else divisor(problem.weight)
    for row, effect in enumerate(problem.effects.T):
        steps[row] = divisor(effect) * weights
    if problem.extra is not None:
        matrix = problem.extra.matrix
        for row in np.flatnonzero([step != 1 for step in steps]).tolist():
            steps[row] = math.gcd(steps[row], divisor(matrix.value[matrix.row == row]))

    def down(limit: Any, step: int) -> Any:
        return limit if abs(limit) == math.inf else int(limit // (step or 1)) * (step or 1)

    low = limits(-down(-limit, step) for limit, step in zip(problem.row_min.tolist(), steps, strict=True))
    high = limits(down(limit, step) for limit, step in zip(problem.row_max.tolist(), steps, strict=True))
    return replace(problem, row_min=low, row_max=high)


class LazyConstraints:
    """Rows on demand. Fewer rows mean fewer types, and with many rows most never bind."""

    def __init__(self, problem: Selection) -> None:
        self.problem, self.first = problem, problem.effects.shape[1]
        self.live: Bools = np.ones(len(problem.row_min), bool)
        if self.first > _ALL_AT_ONCE and len(problem.cost) > _FEW_OPTIONS:
            self.live[: self.first] = False
            self._admit(np.zeros(len(self.live), np.int64))

    @property
    def complete(self) -> bool:
        return bool(self.live.all())

    def relaxation(self) -> Selection:
        """The problem with the live rows only."""
        problem, live = self.problem, self.live
        if self.complete:
            return problem
        place, extra = np.append(np.cumsum(live) - 1, -1), problem.extra
        if extra is not None:
            old, kept = extra.matrix, live[extra.matrix.row]
            matrix = Sparse(
                (int(live.sum()), old.shape[1]), place[old.row[kept]], old.column[kept], old.value[kept]
            )
            extra = replace(extra, matrix=matrix)
        return replace(
            problem,
            effects=problem.effects[:, live[: self.first]],
            row_min=problem.row_min[live],
            row_max=problem.row_max[live],
            link=None if problem.link is None else place[problem.link],
            extra=extra,
        )

    def admit_broken_by(self, choice: Choice) -> bool:
        """Bring in the rows that this choice breaks worst, and say whether there were any."""
        if self.complete:
            return False
        totals = self.problem.totals(choice.options, choice.times)
        if self.problem.extra is not None:
            totals = add(totals, self.problem.extra.matrix.times(choice.extra))
        return self._admit(totals)

    def admit_broken_by_fractions(self, options: Ints, times: Floats, extra: Floats) -> bool:
        problem = self.problem
        totals = Sketch.of(problem.keeping(options)).totals(times)
        if problem.extra is not None:
            matrix = problem.extra.matrix
            totals += np.bincount(
                matrix.row, matrix.value.astype(np.float64) * extra[matrix.column], len(totals)
            )
        return self._admit(totals)

    def _admit(self, totals: NDArray[Any]) -> bool:
        problem = self.problem
        broken = np.flatnonzero(problem.breaks(totals) & ~self.live)

        def excess(row: int) -> Fraction:
            low, high, total = (
                problem.row_min[row],
                problem.row_max[row],
                Fraction(totals[row : row + 1].tolist()[0]),
            )
            return low - total if total < low else total - high

        live = int(self.live[: self.first].sum())
        self.live[sorted(broken.tolist(), key=excess, reverse=True)[: max(_BATCH, live // 2)]] = True
        if 3 * self.live[: self.first].sum() > 2 * self.first:
            self.live[:] = True
        return len(broken) > 0
