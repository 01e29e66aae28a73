"""The dual simplex method in exact arithmetic, with the bound-flipping ratio test.

A basis from a floating-point solver goes in, from which it needs few pivots or none.
An optimal point with its duals comes out, or a ray of duals that shows that there is no point.
"""

from dataclasses import dataclass

import numpy as np

from fewfold.core.arrays import Ints
from fewfold.core.rationals import Rational, Rationals, quotients
from fewfold.core.run import Run
from fewfold.core.stopping import Stopped
from fewfold.engine.exact.basis import Basis
from fewfold.engine.exact.exact_program import Box, ExactProgram
from fewfold.engine.exact.factorization import Singular
from fewfold.engine.lp.linear_program import AT_UPPER, BASIC
from fewfold.engine.program import finite

_MOST_DEGENERATE_PIVOTS = 30  # in a row. Then Bland's rule takes over, which cannot cycle
_FAR_BITS = 40  # an artificial limit is this many bits beyond the largest limit times the largest entry


@dataclass(frozen=True, eq=False)
class BasicSolution:
    """The duals of the rows, and each quantity's reduced cost and value."""

    duals: Rationals
    reduced: Rationals
    quantities: Rationals

    def primal_violations(self, box: Box) -> Rationals:
        """How far each quantity is outside the box."""
        values, violations = self.quantities, np.zeros(len(self.quantities), object)
        under, over = values < box.low, values > box.high
        violations[under], violations[over] = box.low[under] - values[under], values[over] - box.high[over]
        return violations

    def dual_violations(self, box: Box) -> Rationals:
        """The size of each reduced cost whose quantity is not at its cheaper limit."""
        cheaper = np.where(self.reduced > 0, box.low, box.high)
        return np.where(self.quantities != cheaper, np.abs(self.reduced), 0)


class Simplex:
    """Infinite limits are replaced by artificial ones far away, so that any basis can be dual feasible.

    The caller checks an answer against the true limits.
    If the answer rests on an artificial one, the caller moves them out with `go_farther` and solves again.
    `states` is a basis as `LinearProgram.basis` gives it. One that is missing or singular is replaced.
    """

    def __init__(self, exact: ExactProgram, box: Box, cost: Rationals, states: Ints | None, run: Run) -> None:
        self.exact, self.box, self.cost, self.run = exact, box, cost, run
        self._far: int | None = None
        has_low, has_high = finite(box.low), finite(box.high)
        self._position = np.where(has_low, box.low, np.where(has_high, box.high, 0))
        slacks = np.arange(exact.columns + exact.rows) >= exact.columns
        if states is None or len(states) != len(slacks) or (states == BASIC).sum() != exact.rows:
            self._rebase(slacks)
            return
        self._position = np.where((states == AT_UPPER) & has_high, box.high, self._position)
        try:
            self._rebase(states == BASIC)
        except Singular:
            self._rebase(slacks)

    def go_farther(self) -> None:
        self._far = self._far_limit() ** 2

    def solve(self) -> Rationals | None:
        """Pivot until `solution` is optimal, and give None. If there is no point, give a ray of duals."""
        far = self._far_limit()
        box = Box(np.maximum(self.box.low, -far), np.minimum(self.box.high, far))
        stalled = 0
        while not self.run.stopped:
            self._flip_to_cheaper_limits(box)
            solution = self.solution
            violations = solution.primal_violations(box)
            if not violations.any():
                return None
            use_bland = stalled > _MOST_DEGENERATE_PIVOTS
            leaving = int(np.argmax(violations > 0 if use_bland else violations))
            rises = solution.quantities[leaving] < box.low[leaving]
            ray, effect = self._pivot_row(leaving, 1 if rises else -1)
            goal = np.where(effect > 0, box.high, box.low)
            entering = self._ratio_test(effect, goal, 0 if use_bland else violations[leaving])
            if entering is None:
                return -ray
            stalled = stalled + 1 if solution.reduced[entering] == 0 else 0
            basic = self._basis.basic.copy()
            basic[[leaving, entering]] = False, True
            self._position[leaving] = box.low[leaving] if rises else box.high[leaving]
            self._rebase(basic)
        raise Stopped

    def _rebase(self, basic: Ints) -> None:
        self._basis = Basis(self.exact, basic, self.run)
        duals = self._basis.duals(self.cost)
        reduced = self.exact.reduced(self.cost, duals, 1)
        self.solution = BasicSolution(duals, reduced, self._basis.quantities(self._position))

    def _flip_to_cheaper_limits(self, box: Box) -> None:
        duals, reduced = self.solution.duals, self.solution.reduced
        position = np.where(reduced > 0, box.low, np.where(reduced < 0, box.high, self._position))
        if (position != self._position).any():
            self._position = position
            self.solution = BasicSolution(duals, reduced, self._basis.quantities(position))

    def _far_limit(self) -> int:
        if self._far is None:
            limits = np.concatenate([self.box.low, self.box.high])
            largest_limit = int(np.abs(limits[finite(limits)]).max(initial=0))
            largest_entry = int(np.abs(self.exact.value).max(initial=0))
            self._far = (largest_limit + 1) * (largest_entry + 1) << _FAR_BITS
        return self._far

    def _pivot_row(self, leaving: int, direction: int) -> tuple[Rationals, Rationals]:
        """The pivot row: its multipliers, and how each nonbasic quantity moves the leaving one this way."""
        exact, target = self.exact, np.zeros(self.exact.columns, object)
        if leaving < exact.columns:
            target[leaving] = direction
        else:
            entries = exact.row_entries[leaving - exact.columns]
            target[exact.matrix.column[entries]] = direction * exact.value[entries]
        ray = self._basis.duals(target)
        effect = exact.reduced(target, ray, 1)
        if leaving >= exact.columns:
            ray[leaving - exact.columns] = -direction
        return ray, effect

    def _ratio_test(self, effect: Rationals, goal: Rationals, need: Rational) -> int | None:
        """The quantity that enters the basis, or None if the leaving one cannot move by its `need`.

        The candidates go in order of their ratios. Each flips to its other limit, its `goal`, until one would
        overshoot the need. That one enters.
        """
        candidates = np.flatnonzero((effect != 0) & (goal != self._position))
        size = np.abs(effect[candidates])
        order = np.argsort(quotients(np.abs(self.solution.reduced[candidates]), size), kind="stable")
        candidates, size = candidates[order], size[order]
        enough = np.flatnonzero(
            np.cumsum(size * np.abs(goal[candidates] - self._position[candidates])) >= need
        )
        if not len(enough):
            return None
        flipped = candidates[: enough[0]]
        self._position[flipped] = goal[flipped]
        return int(candidates[enough[0]])
