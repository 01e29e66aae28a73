"""Prove the optimum of a program that is outside the safe range, by rounded relaxations and no-good cuts.

A program, its root box and an incumbent go in. Solutions and bounds come out through the incumbent.

1. A few nodes of exact branch and bound settle an easy program.
2. The root box is tightened under the cutoff, and the program is rounded outward into the safe range.
3. A back end solves that relaxation. Its bound either ends the proof, or it has a point that seems better.
4. The point is checked exactly, and removed by a no-good cut. Then step 2 follows again.

The exact branch and bound gets a share of the time in between, and all of it once these rounds lead nowhere.
A *try* is one run of the back end, mostly under a node limit.
"""

import math
import time

import numpy as np

from fewfold.core.arrays import Ints
from fewfold.core.run import GRACE_SECONDS, Run
from fewfold.engine.exact.bound_tightening import (
    propagate_bounds,
    reduced_cost_fixing,
)
from fewfold.engine.exact.branch_and_bound import BranchAndBound
from fewfold.engine.exact.checked_incumbent import CheckedIncumbent
from fewfold.engine.exact.exact_program import Box, ExactProgram
from fewfold.engine.exact.linear import solve_with_integers
from fewfold.engine.rounded.no_good_cuts import Directions, add_no_good_cut, improving_directions
from fewfold.engine.rounded.rounded_program import RoundedProgram, round_program
from fewfold.engine.rounded.trusted_solve import trusted_solve

FIRST_NODES = 20  # exact nodes that take about as long as one call of a back end
# A program that needs more rounds usually has too many nearly optimal points to cut off one by one.
ROUNDS = 24
_BACK_END_NODES_PER_EXACT_NODE = 25  # these take about the same time

# The back end's first tries are short, since a better solution narrows the box and so speeds up a long try.
_RESTRICTION_NODES, _FIRST_TRY_NODES, _LONGEST_SHORT_TRY = 50, 200, 1000
_NODES_AFTER_CANDIDATE = 20_000  # the best solution is then probably known, so short tries gain nothing
_GROWTH, _GROWTH_AFTER_IMPROVEMENT = 10, 5  # of the node limit, after a try that did not finish
_MOST_NODES = 10**9  # a back end's node limit is a 32-bit integer


class Prover:
    """One proof. It narrows `root` in place, and `tree` is its exact branch and bound."""

    def __init__(self, exact: ExactProgram, root: Box, incumbent: CheckedIncumbent) -> None:
        self.exact, self.root, self.incumbent = exact, root, incumbent
        self.tree = BranchAndBound(exact, root, incumbent)
        self._benders_directions: dict[tuple[int, ...], Directions] = {}

    def prove(self, nodes: int | None, candidate: Ints | None = None) -> None:
        """With `nodes`, this is only one try of about that many nodes of a back end.

        The `candidate` is a point that a back end has called optimal. With it, the search for a first
        solution is skipped.
        """
        self.tree.explore(FIRST_NODES)
        if candidate is None:
            self._solve_restriction()
        elif not self.incumbent.should_end:
            self._check_point(candidate)
        if nodes is None:
            self._solve_relaxations(candidate)
            self.tree.explore(math.inf)
            return
        if (rounded := self._rounded_relaxation([], candidate)) is not None:
            trusted_solve(
                rounded, self.incumbent, self._check_point, nodes, thorough=nodes > _LONGEST_SHORT_TRY
            )
        self.tree.explore(nodes // _BACK_END_NODES_PER_EXACT_NODE)

    def _solve_restriction(self) -> None:
        """Look for a first solution in the program rounded inward, and failing that by an exact dive."""
        incumbent = self.incumbent
        if (anchor := self._tighten_root()) is None:
            return
        rounded = round_program(self.exact, self.root, anchor, incumbent.run, outward=False)
        # Where nothing needs rounding, the first try on the relaxation does the same job.
        if rounded is not None and rounded.lossy:
            trusted_solve(rounded, incumbent, self._check_point, _RESTRICTION_NODES)
            if incumbent.cutoff is None and not incumbent.should_end:
                self.tree.dive()

    def _solve_relaxations(self, candidate: Ints | None) -> None:
        """Solve rounded relaxations, each without the points that the earlier ones gave."""
        incumbent, checked = self.incumbent, list[Ints]()
        budget = _FIRST_TRY_NODES if candidate is None else _NODES_AFTER_CANDIDATE
        for number in range(ROUNDS):
            if (rounded := self._rounded_relaxation(checked, candidate)) is None:
                return
            cutoff, is_long = incumbent.cutoff, budget > _LONGEST_SHORT_TRY
            # A lossy relaxation may be too coarse ever to give a proof, so its tries keep a limit.
            nodes = None if is_long and not rounded.lossy else min(budget, _MOST_NODES)
            trial = trusted_solve(rounded, incumbent, self._check_point, nodes, thorough=is_long)
            if trial.finished:
                if trial.point is None or any(np.array_equal(trial.point, point) for point in checked):
                    return
                checked.append(trial.point)
                self.tree.explore(FIRST_NODES * number)
            elif nodes is None:
                return
            else:
                if rounded.lossy:
                    self.tree.explore(budget // _BACK_END_NODES_PER_EXACT_NODE)
                budget *= _GROWTH if incumbent.cutoff == cutoff else _GROWTH_AFTER_IMPROVEMENT

    def _check_point(self, point: Ints) -> None:
        """Offer the cheapest solution with these integer columns, and note which moves could improve it."""
        incumbent = self.incumbent
        if not incumbent.is_mixed:
            incumbent.offer_whole(point)
            return
        # The last point before a stop is still worth a moment.
        run = Run(deadline=time.monotonic() + GRACE_SECONDS) if incumbent.run.stopped else incumbent.run
        fixed, integer = solve_with_integers(self.exact, point, run), self.exact.program.integer
        if fixed.values is not None:
            incumbent.offer_rational(fixed.values)
        if fixed.slopes is not None:
            directions = Directions(integer & (fixed.slopes < 0), integer & (fixed.slopes > 0))
            self._benders_directions[tuple(point.tolist())] = directions

    def _rounded_relaxation(self, checked: list[Ints], candidate: Ints | None) -> RoundedProgram | None:
        """The root box rounded outward, without the checked points. None if there is nothing to solve."""
        incumbent = self.incumbent
        if (anchor := self._tighten_root()) is None:
            return None
        rounded = round_program(self.exact, self.root, anchor, incumbent.run, outward=True)
        if rounded is None:
            return None
        # The cutoff keeps the candidate out only where the costs are the true ones, in whole steps.
        if candidate is not None and (rounded.lossy or not incumbent.step):
            checked = [candidate, *checked]
        for point in filter(self._is_in_root, checked):
            directions = self._benders_directions.get(tuple(point.tolist()))
            rounded = add_no_good_cut(rounded, point, directions or improving_directions(self.exact, point))
        return rounded

    def _is_in_root(self, point: Ints) -> bool:
        columns = slice(self.exact.columns)
        outside = (point < self.root.low[columns]) | (point > self.root.high[columns])
        return not outside[self.exact.program.integer].any()

    def _tighten_root(self) -> Ints | None:
        """Narrow the root box to what can beat the incumbent.

        Gives the whole point nearest the relaxation's optimum, or None if the search is over.
        """
        exact, root, incumbent = self.exact, self.root, self.incumbent
        if incumbent.should_end:
            return None
        relaxed = self.tree.solve_relaxation(root)
        if relaxed is not None:
            incumbent.raise_bound(relaxed.dual.bound)
            root.narrow(*reduced_cost_fixing(exact, root, relaxed.dual, incumbent.most_cost))
            propagate_bounds(exact, root, incumbent.most_cost)
            if not root.empty:
                return relaxed.nearest
        incumbent.raise_bound(math.inf)
        return None
