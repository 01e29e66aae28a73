"""Column generation for swap bribery: a Dantzig-Wolfe decomposition with a block for each group of voters.

In: `SwapGroups`.
Out: an exact Lagrangian bound and a fractional solution; then an integer solution.

A column gives a group a new ranking. The master problem is the linear relaxation over the columns so far, and
`SwapPricing` finds each group's best column at its duals. For an integer solution, columns are enumerated by
reduced cost. It is proved optimal once every column that a cheaper solution could use has been included.
"""

import math
from collections import Counter
from dataclasses import replace
from fractions import Fraction

import numpy as np

from fewfold.core.arrays import Floats, dot, magnitude, whole
from fewfold.core.run import Run
from fewfold.core.sparse import Sparse
from fewfold.elections.actions.action import to_fixed_point
from fewfold.elections.actions.swap_groups import SwapColumns, SwapGroups
from fewfold.elections.actions.swap_pricing import SwapPricing
from fewfold.elections.changes import Changes
from fewfold.elections.tallies import Prefers
from fewfold.engine.disjunctive.row_solver import FINE, Relaxed
from fewfold.engine.search.incumbent import Incumbent
from fewfold.engine.selection.select import relax
from fewfold.engine.selection.selection import Choice, Extra

# More columns than this take too much memory and time in one selection.
MAX_COLUMNS = 1_500_000
# Shifts only start a search or stand in for one, so they get a small part of that.
_MAX_SHIFT_COLUMNS = 240_000
# The penalty on an artificial variable starts at this many times the dearest shift, and grows by the factor
# while one is in use. Past the last multiple of the dearest solution, a float can no longer tell the costs.
_FIRST_PENALTY = 4
_PENALTY_GROWTH = 32
_LAST_PENALTY = 10**6
# An artificial variable below the linear solver's feasibility tolerance counts as 0.
_ARTIFICIAL_TOLERANCE = 1e-7
# The columns per group in the first enumeration, and how fast they grow. Few rounds then reach any size.
_FIRST_WIDTH = 8
_WIDTH_GROWTH = 4
# A program with only some columns proves nothing. It gets this long, or as long as the run has taken so far.
_RESTRICTED_SECONDS = 5.0


class ColumnGeneration:
    """`bound` is the best Lagrangian bound so far, and `duals` are the prices that proved it."""

    def __init__(self, groups: SwapGroups) -> None:
        self.groups, self.constraints = groups, groups.constraints
        self.duals: Floats = np.zeros(len(self.constraints))
        self.pricing = SwapPricing(groups)
        self.columns = shift_columns(groups, candidates=1)
        self.bound, self.converged = Fraction(0), False
        # Nothing costs more than reversing every ballot, so a higher bound proves that there is no solution.
        self.highest_cost = dot(groups.price, groups.count) * math.comb(groups.m, 2)
        self.fractional_solution: Changes | None = None

    @property
    def relaxed(self) -> Relaxed[Changes]:
        binding = np.flatnonzero(self.duals > 0).tolist() if self.bound else []
        bound = None if self.bound > self.highest_cost else math.ceil(self.bound)
        return Relaxed(bound, binding, self.fractional_solution)

    def solve_relaxation(self, run: Run, limit: int | None) -> None:
        """Add columns until none improves the master problem, or the bound passes the limit.

        Each constraint has an artificial variable, so that the master problem is feasible and has duals.
        """
        groups, size = self.groups, len(self.constraints)
        heaviest = magnitude(groups.weight)
        penalty = _FIRST_PENALTY * groups.m * max(1, magnitude(groups.price))
        artificial = Sparse.from_entries(
            (size, size), np.arange(size), np.arange(size), whole([heaviest] * size)
        )
        upper = whole([max(0, need) // heaviest + 1 for need in self.constraints.needs])
        cutoff = self.highest_cost if limit is None else min(self.highest_cost, limit)
        while not run.stopped and self.bound <= cutoff:
            reduction = groups.reduction(self.columns, scale=FINE)
            extra = Extra(whole([penalty] * size), artificial, upper)
            master = relax(replace(reduction.selection, extra=extra), run)
            if run.stopped or master.bound is None:
                return
            if math.ceil(self.bound) < master.bound:
                if self._price(master.duals, run) and math.ceil(self.bound) < master.bound:
                    continue
                if len(self.columns) >= MAX_COLUMNS:
                    # With columns missing, the duals are too high for a good bound.
                    self._price(master.duals / 2, run)
            if master.extra.max() > _ARTIFICIAL_TOLERANCE and penalty <= _LAST_PENALTY * (
                self.highest_cost + 1
            ):
                penalty *= _PENALTY_GROWTH
                continue
            choice = Choice(master.options, to_fixed_point(master.times), to_fixed_point(master.extra))
            self.fractional_solution, self.converged = reduction.changes(choice), True
            return

    def _price(self, duals: Floats, run: Run) -> bool:
        """Raise the bound with these duals. True if they bring new columns, and there is room for them."""
        priced, known = self.pricing.price(duals, run), len(self.columns)
        if priced is None:
            return False
        if known < MAX_COLUMNS:
            self.columns = self.columns.union(priced.columns)
        if priced.bound > self.bound:
            self.bound, self.duals = priced.bound, duals
        return len(self.columns) > known

    def solve_in_integers(self, incumbent: Incumbent[Changes], run: Run) -> None:
        """Solve over the columns so far, then over ever more of those that a cheaper solution could use."""
        bound = self.relaxed.bound
        incumbent.raise_bound(math.inf if bound is None else bound)
        columns, complete, width = self.columns, False, _FIRST_WIDTH
        costs_only = run.reporting(lambda cost, _: run.report(cost, bound))
        while not (incumbent.done or run.stopped):
            turn = costs_only if complete else costs_only.within(max(_RESTRICTED_SECONDS, run.seconds))
            outcome = self.groups.reduction(columns).solve(turn, incumbent.cutoff, incumbent.sufficient_cost)
            incumbent.take(outcome, proves=complete)
            if complete or incumbent.done or max(len(columns) * _WIDTH_GROWTH, width) > MAX_COLUMNS:
                return
            priced = self.pricing.price(self.duals, run, width, incumbent.cutoff)
            if priced is None:
                return
            complete = priced.complete
            columns = priced.columns if complete else priced.columns.union(self.columns)
            width *= _WIDTH_GROWTH


def shift_columns(groups: SwapGroups, candidates: int | None = None) -> SwapColumns:
    """Columns that shift one candidate, for up to this many of those whom the constraints pull hardest."""
    pull = Counter[int]()  # how many terms want a candidate higher, less those that want it lower
    for tally, coefficient in groups.constraints.terms:
        sign = 1 if coefficient > 0 else -1
        if hasattr(tally, "candidate"):
            pull[tally.candidate] += sign
        if isinstance(tally, Prefers):
            pull[tally.below] -= sign
    hardest_first = sorted(enumerate(groups.named), key=lambda pair: -abs(pull[pair[1]]))
    parts: list[SwapColumns] = []
    for index, candidate in hardest_first[:candidates]:
        if sum(map(len, parts)) > _MAX_SHIFT_COLUMNS:
            break
        directions = [pull[candidate] > 0] if pull[candidate] else [True, False]
        parts += [groups.shifts_of(index, up) for up in directions]
    return parts[0].union(*parts[1:])
