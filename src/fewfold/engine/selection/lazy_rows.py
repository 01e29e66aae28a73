"""The separation step of row generation, for a selection's effect rows.

With many rows, most never bind. Leaving them out also makes more items equal, so that more are merged.
In go solutions of the problem with the active rows only. The rows that they violate most become active.
"""

from dataclasses import replace
from fractions import Fraction
from typing import Any

import numpy as np
from numpy.typing import NDArray

from fewfold.core.arrays import Bools, Floats, Ints, add
from fewfold.core.sparse import Sparse
from fewfold.engine.search.row_generation import most_violated
from fewfold.engine.selection.lagrangian import Lagrangian
from fewfold.engine.selection.selection import Choice, Selection

_FEW_ROWS, _FEW_OPTIONS = 24, 300  # with no more of either, one solve with all rows is quicker than several
_LEAST_BATCH = 8  # rows that are added at once; fewer would take many rounds to get started
_GROWTH = Fraction(1, 2)  # of the active rows in a round, so that the rounds are few
_ALL_FROM_SHARE = Fraction(2, 3)  # once so many rows are active, leaving out the rest saves little


class LazyConstraints:
    """`active` marks the rows in use. Rows after the effect rows are always active."""

    def __init__(self, problem: Selection) -> None:
        self.problem, self.effect_rows = problem, problem.effects.shape[1]
        self.active: Bools = np.ones(len(problem.row_min), bool)
        if self.effect_rows > _FEW_ROWS and len(problem.cost) > _FEW_OPTIONS:
            self.active[: self.effect_rows] = False
            self._activate_violated(np.zeros(len(self.active), np.int64))  # by the empty choice

    @property
    def all_active(self) -> bool:
        return bool(self.active.all())

    def active_problem(self) -> Selection:
        """The problem with the active rows only."""
        problem, active = self.problem, self.active
        if self.all_active:
            return problem
        new_row = np.append(np.cumsum(active) - 1, -1)  # the last entry keeps a link of -1 as it is
        extra = problem.extra
        if extra is not None:
            old, kept = extra.matrix, active[extra.matrix.row]
            shape = int(active.sum()), old.shape[1]
            matrix = Sparse(shape, new_row[old.row[kept]], old.column[kept], old.value[kept])
            extra = replace(extra, matrix=matrix)
        return replace(
            problem,
            effects=problem.effects[:, active[: self.effect_rows]],
            row_min=problem.row_min[active],
            row_max=problem.row_max[active],
            link=None if problem.link is None else new_row[problem.link],
            extra=extra,
        )

    def separate(self, choice: Choice) -> bool:
        """Activate rows that this choice violates, and say whether there were any. This is exact."""
        if self.all_active:
            return False
        totals = self.problem.totals(choice.options, choice.times)
        if self.problem.extra is not None:
            totals = add(totals, self.problem.extra.matrix.times(choice.extra))
        return self._activate_violated(totals)

    def separate_fractional(self, options: Ints, times: Floats, extra: Floats) -> bool:
        """The same for a fractional choice, in floats."""
        totals = Lagrangian.of(self.problem.keeping(options)).totals(times)
        if self.problem.extra is not None:
            matrix = self.problem.extra.matrix
            entries = matrix.value.astype(np.float64) * extra[matrix.column]
            totals += np.bincount(matrix.row, entries, len(totals))
        return self._activate_violated(totals)

    def _activate_violated(self, totals: NDArray[Any]) -> bool:
        problem, values = self.problem, totals.tolist()
        violated = np.flatnonzero(problem.breaks(totals) & ~self.active).tolist()

        def violation(row: int) -> Fraction:
            total = Fraction(values[row])
            return (
                problem.row_min[row] - total if total < problem.row_min[row] else total - problem.row_max[row]
            )

        batch = max(_LEAST_BATCH, int(_GROWTH * self._active_effect_rows()))
        self.active[most_violated(violated, violation, batch)] = True
        if self._active_effect_rows() > _ALL_FROM_SHARE * self.effect_rows:
            self.active[:] = True
        return len(violated) > 0

    def _active_effect_rows(self) -> int:
        return int(self.active[: self.effect_rows].sum())
