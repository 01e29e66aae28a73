"""Covers of many elements: primal heuristics and reduced-cost fixing on a sparse program.

With many elements few sets are alike, so types gain nothing. The core is then chosen by reduced costs alone,
as Caprara, Fischetti and Toth (1999) do for set covering.

Rounding, diving, a tabu search and a trial core look for a good cover. Then the back end solves the core of
all the sets that reduced-cost fixing leaves. In goes a covering problem, and out comes its cheapest cover.
"""

import math
from dataclasses import replace

import numpy as np

from fewfold.core.arrays import Floats, Ints, dot, filled, magnitude, nearest_whole, widened_for
from fewfold.core.run import Run
from fewfold.core.sparse import Sparse
from fewfold.core.status import Status
from fewfold.covering.greedy import padded, pruned, top_up
from fewfold.covering.problem import CoverProblem, choice_of, rounded_down
from fewfold.covering.sparse_lp import SparseRelaxation
from fewfold.covering.supply import as_sparse
from fewfold.engine.lp.dual_bound import DualBound, SparseColumns, dual_bound
from fewfold.engine.program import Outcome, Program, shifted
from fewfold.engine.search.incumbent import Incumbent
from fewfold.engine.selection.core_solver import floating_point_solution, solve_core
from fewfold.engine.selection.merging import disaggregate, merged_columns
from fewfold.engine.selection.reduced_cost_fixing import ReducedCostFixing
from fewfold.engine.selection.selection import Choice
from fewfold.engine.selection.tabu_search import MOST_ROWS, DenseRows, tabu_search

_DUAL_BITS = 30  # of precision, so that rounding the duals costs the bound far less than one unit
_TRIAL_COLUMNS_PER_ROW = 3  # a few for each fractional column, of which a row may have one
_TRIAL_NODES = 500  # a trial is there to find a cover, and branch and bound mostly finds its best early
_TRIAL_FROM_RATIO = 2  # a final core within this multiple of a trial's size is hardly slower than it
# A short search has few cuts and heuristics. It often ends on a final core this many times a trial's size,
# if more sets never hurt. With upper limits it seldom does, and its work would be thrown away.
_SHORT_SEARCH_RATIO, _SHORT_SEARCH_RATIO_WITH_LIMITS = 8, 1
_TABU_COLUMNS_PER_ROW = 8  # enough for a swap that mends any two rows, and few enough for quick iterations
_FEWEST_UNFIXED_PER_ROW = 3  # columns that a cost leaves unfixed; with fewer, that cost is seldom met
_TABU_ITERATIONS = 600  # they take about as long as a trial
_LARGEST_FLOAT = 10**300
_GREEDY_TIME_SHARE = 0.5  # of a time limit, so that the relaxation has the rest


def relax_sparse(problem: CoverProblem, run: Run) -> tuple[int, Ints, Floats]:
    """A proved bound, and the sets of a fractional cover with their values."""
    program = _as_program(problem)
    lp = SparseRelaxation(program, run)
    sets = np.flatnonzero(lp.values)
    return max(0, _dual_bound(program, lp.duals).bound()), sets, lp.values[sets]


def solve_sparse(
    problem: CoverProblem, run: Run, limit: int | None, target_cost: int | None
) -> Outcome[Choice]:
    """The cheapest cover that costs at most `limit`. The search may end at one within `target_cost`."""
    columns, group = merged_columns(SparseColumns(problem.cost, as_sparse(problem.supply), problem.count))
    distinct = replace(problem, supply=columns.matrix, cost=columns.cost, count=columns.upper)
    program = _as_program(distinct)
    if (program.row_min > program.row_max).any():
        return Outcome(Status.INFEASIBLE)
    incumbent = Incumbent[Choice](limit=limit, target_cost=target_cost, report=run.progress)
    _SparseCoreSearch(distinct, program, incumbent, run).search()
    if (cover := incumbent.solution) is None:
        return incumbent.outcome()
    sets, _, times = disaggregate(group, problem.count, cover.options, cover.times)
    order = np.argsort(sets)
    return replace(incumbent.outcome(), solution=Choice(sets[order], times[order], cover.extra))


class _SparseCoreSearch:
    """One search. `program` is `problem` with a column per set, followed by the slack's columns."""

    def __init__(
        self, problem: CoverProblem, program: Program, incumbent: Incumbent[Choice], run: Run
    ) -> None:
        self.problem, self.program, self.incumbent, self.run = problem, program, incumbent, run
        if run.remaining < math.inf:  # the relaxation alone may take all the time there is
            self._round(np.zeros(len(program.cost)), run.within(_GREEDY_TIME_SHARE * run.remaining))
        self.lp = SparseRelaxation(program, run)
        self.dual_bound = _dual_bound(program, self.lp.duals)
        self.fixing = ReducedCostFixing(self.dual_bound, np.abs(self.dual_bound.reduced), self.lp.fractional)

    def search(self) -> None:
        self.incumbent.raise_bound(max(0, self.dual_bound.bound()))
        self._run_heuristics()
        self._solve_cores()

    @property
    def _is_open(self) -> bool:
        return not self.incumbent.done and not self.run.stopped

    def _run_heuristics(self) -> None:
        incumbent = self.incumbent
        if incumbent.cost is None or self._is_open:
            self._round(self.lp.values, self.run)
        if self._is_open and incumbent.cost is None:  # so that a stopped run has a cover to show
            self._tabu_search(incumbent.cutoff)
        if self._is_open:
            self._round(self.lp.dive(incumbent.cutoff), self.run)
        if self._is_open and incumbent.cost is not None:  # where any cover was too hard, the cheapest is too
            self._tabu_search(incumbent.sufficient_cost)

    def _solve_cores(self) -> None:
        """A trial core, a short search of the final core, and then the full search, as far as needed."""
        size = _TRIAL_COLUMNS_PER_ROW * len(self.program.row_min)
        if self._is_open and len(unfixed := self._unfixed()) > _TRIAL_FROM_RATIO * size:
            self._solve(self.fixing.core(unfixed, size)[0], _TRIAL_NODES, is_final=False)
        ratio = _SHORT_SEARCH_RATIO if self.problem.lower_only else _SHORT_SEARCH_RATIO_WITH_LIMITS
        if self._is_open and len(unfixed := self._unfixed()) <= ratio * size:
            self._solve(unfixed, _TRIAL_NODES, is_final=True)
        if self._is_open and self.incumbent.cutoff is None:
            values = floating_point_solution(self.program, 0, self.run)
            if values is not None:
                self._offer(values)
        if self._is_open:
            self._solve(self._unfixed(), None, is_final=True)

    def _unfixed(self) -> Ints:
        return self.fixing.unfixed(self.incumbent.cutoff)

    def _offer(self, values: Ints) -> None:
        self.incumbent.offer(choice_of(values[: len(self.problem.cost)]), dot(self.program.cost, values))

    def _round(self, values: Floats, run: Run) -> None:
        """Round these values down, and complete the cover greedily."""
        problem, sets = self.problem, np.flatnonzero(values)
        if problem.slack is not None:
            return
        cover = rounded_down(problem, sets, values[sets])
        if not problem.is_cover(cover):
            cover = top_up(problem, cover, run)
        if problem.size is None or not problem.is_cover(cover):
            cover = padded(problem, pruned(problem, cover, run))
        if problem.is_cover(cover):
            self.incumbent.offer(cover, problem.cost_of(cover))

    def _tabu_search(self, most_cost: int | None) -> None:
        """Look for a cover of at most this cost, starting from the rounded relaxation."""
        program, rows, unfixed = self.program, len(self.program.row_min), self.fixing.unfixed(most_cost)
        if rows > MOST_ROWS or not self.lp.values.any() or len(unfixed) < _FEWEST_UNFIXED_PER_ROW * rows:
            return
        free, _ = self.fixing.core(unfixed, _TABU_COLUMNS_PER_ROW * rows)
        values = widened_for(
            np.minimum(nearest_whole(self.lp.values), program.upper), magnitude(program.upper)
        )
        core, offset = self._core(free, values)
        cost_limit = math.inf if most_cost is None or most_cost > _LARGEST_FLOAT else most_cost - offset
        dense = DenseRows(
            matrix=np.vstack([core.matrix.dense().T, core.cost]).astype(np.float64),
            low=np.append(core.row_min, -math.inf).astype(np.float64),
            high=np.append(core.row_max, cost_limit).astype(np.float64),
            lower=core.lower,
            upper=core.upper,
        )
        found = tabu_search(dense, values[free], _TABU_ITERATIONS, self.run)
        if found is None:
            return
        totals = core.matrix.times(found).astype(object)
        if ((core.row_min <= totals) & (totals <= core.row_max)).all():
            values[free] = found
            self._offer(values)

    def _solve(self, free: Ints, nodes: int | None, *, is_final: bool) -> None:
        """Solve for the free columns, with the others fixed. Only a final core proves a bound."""
        upper = self.program.upper
        at_upper = self.dual_bound.reduced < 0 if is_final else self.lp.values > 0
        values = widened_for(np.where(at_upper, upper, 0), magnitude(upper))
        core, offset = self._core(free, values)
        outside_bound = math.inf if is_final else -math.inf
        solution, bound = solve_core(
            core, offset, self.incumbent, self.run, outside_bound=outside_bound, nodes=nodes
        )
        if solution is not None:
            values[free] = solution
            self._offer(values)
        self.incumbent.raise_bound(bound)

    def _core(self, free: Ints, values: Ints) -> tuple[Program, int]:
        """The program over the free columns, with the others fixed at these values; and the others' cost."""
        program, fixed = self.program, values.copy()
        fixed[free] = 0
        totals = program.matrix.times(fixed)
        core = Program(
            cost=program.cost[free],
            matrix=program.matrix.taking(free),
            row_min=shifted(program.row_min, totals),
            row_max=shifted(program.row_max, totals),
            lower=filled(0, len(free)),
            upper=program.upper[free],
            integer=np.ones(len(free), bool),
        )
        return core, dot(program.cost, fixed)


def _dual_bound(program: Program, duals: Floats) -> DualBound:
    scale = 2 ** (_DUAL_BITS + magnitude(program.matrix.value).bit_length())
    columns = SparseColumns(program.cost, program.matrix, program.upper)
    return dual_bound((program.row_min, program.row_max), duals, scale, columns)


def _as_program(problem: CoverProblem) -> Program:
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
