"""Covers of many elements, where few sets are alike: a sparse program, cut down by reduced costs."""

import math
from dataclasses import replace

import numpy as np

from fewfold.core.arrays import (
    Floats,
    Ints,
    dot,
    filled,
    magnitude,
    nearest_whole,
    widened_for,
)
from fewfold.core.numbers import Number
from fewfold.core.run import Run
from fewfold.core.sparse import Sparse
from fewfold.core.status import Status
from fewfold.covering.diving import LPSolution
from fewfold.covering.greedy import padded, pruned, top_up
from fewfold.covering.problem import Problem, choice_of, rounded_down
from fewfold.covering.supply import as_sparse
from fewfold.covering.twins import Twins
from fewfold.engine.mip import solve_program
from fewfold.engine.program import Outcome, Program, shifted
from fewfold.engine.record import Record
from fewfold.engine.selection.plain import plain_solution
from fewfold.engine.selection.pricing import price_program
from fewfold.engine.selection.selection import Choice
from fewfold.engine.selection.tabu import MOST_ROWS, DenseRows, tabu_search

_CORE_PER_ROW = 3
_TRIAL_NODES = 500
# A trial has few cuts and heuristics. It often ends on a core this many times the first, if more sets never
# hurt. With upper limits it seldom does, and its work would be thrown away.
_TRIED_IN_FULL, _TRIED_IN_FULL_WITH_LIMITS = 8, 1
_TABU_COLUMNS_PER_ROW = 8  # enough for a swap that mends any two rows, and few enough for quick turns
_FEWEST_TIES_PER_ROW = 3  # columns that keep to a cost; with fewer, that cost is seldom met
_LARGEST_FLOAT = 10**300
_TABU_TURNS = 600  # about as long as a solver's trial takes


def relax_wide(problem: Problem, run: Run) -> tuple[int, Ints, Floats]:
    program = as_program(problem)
    guide = LPSolution(program, run)
    rows = np.flatnonzero(guide.shares)
    return max(0, price_program(program, guide.duals).bound()), rows, guide.shares[rows]


def solve_wide(problem: Problem, run: Run, limit: int | None, target_cost: int | None) -> Outcome[Choice]:
    twins = Twins.of(problem)
    program = as_program(twins.merged)
    if (program.row_min > program.row_max).any():
        return Outcome(Status.INFEASIBLE)
    record = Record[Choice](limit, target_cost, run.report)
    _Search(twins.merged, program, record, run).search()
    return replace(record.outcome(), solution=record.solution and twins.spread(record.solution))


class _Search:
    def __init__(self, problem: Problem, program: Program, record: Record[Choice], run: Run) -> None:
        self.problem, self.program, self.record, self.run = problem, program, record, run
        if run.remaining < math.inf:  # the relaxation alone may take all the time there is
            self._round(np.zeros(len(program.cost)), run.within(run.remaining / 2))
        self.guide = LPSolution(program, run)
        self.prices = price_program(program, self.guide.duals)
        self.regret = np.abs(self.prices.reduced)

    def search(self) -> None:
        """Round, dive, swap, try the most promising columns, then all that could be in a cheaper cover."""
        self.record.bounded(max(0, self.prices.bound()))
        if self.record.cost is None or self._going:
            self._round(self.guide.shares, self.run)
        if self._going and self.record.cost is None:  # so that a stop has a cover to show
            self._tabu(self.record.limit)
        if self._going:
            self._round(self.guide.dive(self.record.cutoff), self.run)
        size = _CORE_PER_ROW * len(self.program.row_min)
        if self._going and self.record.cost is not None:  # where any cover was too hard, the cheapest is too
            self._tabu(self.record.enough)
        if self._going and len(possible := self._possible()) > 2 * size:
            self._solve(self._nearest(possible, size), _TRIAL_NODES)
        times = _TRIED_IN_FULL if self.problem.lower_only else _TRIED_IN_FULL_WITH_LIMITS
        if self._going and len(possible := self._possible()) <= times * size:
            self._solve(possible, _TRIAL_NODES, everything=True)
        if self._going and self.record.cutoff is None:
            found = plain_solution(self.program, 0, self.run)
            if found is not None:
                self._keep(found)
        if self._going:
            self._solve(self._possible(), None, everything=True)

    @property
    def _going(self) -> bool:
        return not self.record.done and not self.run.stopped

    def _possible(self) -> Ints:
        return self._within(self.record.cutoff)

    def _within(self, cost: int | None) -> Ints:
        """The columns that a cover of at most this cost may move from their best ends."""
        if cost is None:
            return np.arange(len(self.regret))
        return np.flatnonzero(self.regret <= self.prices.allowance(cost))

    def _nearest(self, possible: Ints, size: int) -> Ints:
        """So many of these columns, those of least regret, together with the fractional ones."""
        # Regrets that differ only by the prices' rounding count as equal, and are sampled.
        possible = np.random.default_rng(0).permutation(possible)
        nearest = np.argsort(self.regret[possible] // (self.prices.scale >> 16), kind="stable")[:size]
        return np.union1d(possible[nearest], self.guide.between)

    def _tabu(self, most_cost: int | None) -> None:
        """Look for a cover of at most this cost, by tabu search from the rounded relaxation."""
        program, shares = self.program, self.guide.shares
        rows, ties = len(program.row_min), self._within(most_cost)
        if rows > MOST_ROWS or not shares.any() or len(ties) < _FEWEST_TIES_PER_ROW * rows:
            return
        free = self._nearest(ties, _TABU_COLUMNS_PER_ROW * rows)
        values = widened_for(np.minimum(nearest_whole(shares), program.upper), magnitude(program.upper))
        start = values[free]
        core, offset = self._core(free, values)
        room = math.inf if most_cost is None or most_cost > _LARGEST_FLOAT else most_cost - offset
        dense = DenseRows(
            matrix=np.vstack([core.matrix.dense().T, core.cost]).astype(np.float64),
            low=np.append(core.row_min, -math.inf).astype(np.float64),
            high=np.append(core.row_max, room).astype(np.float64),
            lower=core.lower,
            upper=core.upper,
        )
        found = tabu_search(dense, start, _TABU_TURNS, self.run)
        if found is None:
            return
        totals = core.matrix.times(found).astype(object)
        if ((core.row_min <= totals) & (totals <= core.row_max)).all():
            values[free] = found
            self._keep(values)

    def _keep(self, values: Ints) -> None:
        self.record.found(choice_of(values[: len(self.problem.cost)]), dot(self.program.cost, values))

    def _core(self, free: Ints, values: Ints) -> tuple[Program, int]:
        """The program over the free columns, with the others held at these values; and the others' cost."""
        program, held = self.program, values.copy()
        held[free] = 0
        totals = program.matrix.times(held)
        core = Program(
            cost=program.cost[free],
            matrix=program.matrix.taking(free),
            row_min=shifted(program.row_min, totals),
            row_max=shifted(program.row_max, totals),
            lower=filled(0, len(free)),
            upper=program.upper[free],
            integer=np.ones(len(free), bool),
        )
        return core, dot(program.cost, held)

    def _round(self, shares: Floats, run: Run) -> None:
        problem, rows = self.problem, np.flatnonzero(shares)
        if problem.slack is not None:
            return
        cover = rounded_down(problem, rows, shares[rows])
        if not problem.is_cover(cover):
            cover = top_up(problem, cover, run)
        if problem.size is None or not problem.is_cover(cover):
            cover = padded(problem, pruned(problem, cover, run))
        if problem.is_cover(cover):
            self.record.found(cover, problem.cost_of(cover))

    def _solve(self, free: Ints, nodes: int | None, everything: bool = False) -> None:
        """Solve with the other columns held at an end. That proves a bound only for `everything`."""
        program, record = self.program, self.record
        taken = self.prices.reduced < 0 if everything else self.guide.shares > 0
        values = widened_for(program.upper * taken, magnitude(program.upper))
        core, offset = self._core(free, values)

        def report(cost: Number | None, bound: Number | None) -> None:
            shown = offset + math.ceil(bound) if everything and bound is not None else 0
            record.show(None if cost is None else offset + cost, shown)

        outcome = solve_program(
            core,
            self.run.reporting(report if self.run.progress else None),
            limit=None if record.cutoff is None else record.cutoff - offset,
            target_cost=max(record.target_cost or 0, record.bound or 0) - offset,
            nodes=nodes,
            thorough=nodes is None,
        )
        if outcome.solution is not None:
            values[free] = outcome.solution
            self._keep(values)
        if everything and outcome.status is Status.INFEASIBLE:
            record.bounded(None)
        elif everything and outcome.bound is not None:
            record.bounded(offset + math.ceil(outcome.bound))


def as_program(problem: Problem) -> Program:
    """A column per set, and then the slack's."""
    row_min, row_max, extra = problem.rows()
    sets, cost, upper = len(problem.cost), problem.cost, problem.count
    blocks = [(0, 0, as_sparse(problem.supply))]
    if problem.size is not None:
        blocks.append((len(problem.low), 0, Sparse.one_per_column(1, filled(0, sets), filled(1, sets))))
    if extra is not None:
        blocks.append((0, sets, extra.matrix))
        cost, upper = np.concatenate([cost, extra.cost]), np.concatenate([upper, extra.upper])
    return Program(
        cost=cost,
        matrix=Sparse.from_blocks((len(row_min), len(cost)), blocks),
        row_min=row_min,
        row_max=row_max,
        lower=filled(0, len(cost)),
        upper=upper,
        integer=np.ones(len(cost), bool),
    )
