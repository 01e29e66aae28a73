"""The expanding core method: solve ever larger cores of the moves with the least reduced costs.

The method is that of Balas and Zemel (1980) and Pisinger (1995) for knapsacks, here with several rows.
In go a selection, its LP solution and its exact dual bound. Solutions and bounds go to an `Incumbent`.

A small core around the LP solution gives a good solution. Reduced-cost fixing then rules out most moves
for any cheaper one. The core of all unfixed moves, the *final core*, is as good as the whole problem.
While that is still large, each round tries a tabu search and a *trial core*, with limits on their work.
If they settle nothing, the back end gets the final core. Where nothing is fixed, that is the whole program.
A round's *effort* multiplies the trial's size and the tabu search's length. It is 1 in the first round.
"""

import math
from collections.abc import Callable

import numpy as np

from fewfold.core.arrays import Floats, Ints, add, magnitude, nearest_whole
from fewfold.core.run import Run
from fewfold.core.status import Status
from fewfold.engine.exact.enumeration import MOST_TOTALS
from fewfold.engine.lp.dual_bound import DualBound
from fewfold.engine.search.incumbent import Incumbent
from fewfold.engine.selection.core import Core
from fewfold.engine.selection.core_solver import floating_point_solution, solve_core
from fewfold.engine.selection.divisibility import is_unreachable
from fewfold.engine.selection.moves import BaseSolution, move_penalties
from fewfold.engine.selection.reduced_cost_fixing import ReducedCostFixing
from fewfold.engine.selection.selection import Choice, Selection
from fewfold.engine.selection.sifting import LPSolution
from fewfold.engine.selection.tabu_search import MOST_ROWS, tabu_search
from fewfold.engine.selection.type_program import TypeProgram

_ENUMERATED_MOVES = 13  # all their subsets are tried in less time than a solver takes to start
_GROWTH = 4  # of the effort from round to round, so that the earlier rounds cost little beside the last
# The moves in the first trial. An LP solution has up to one fractional move per row, so rows add some.
_FIRST_SIZE, _FIRST_SIZE_PER_ROW = 16, 4
_FIRST_RADIUS = 16  # how far a trial lets a count stray from the LP solution; optima are mostly this near
_FIRST_FINAL_RATIO = 2  # a final core within this multiple of the first trial's size is hardly slower than it
_FIRST_CORE_SECONDS = 2  # more than the first trial takes, even with many rows
_TRIAL_NODES = 200  # a trial is there to find a solution, and branch and bound mostly finds its best early

# Plain branch and bound mostly ends on a small final core before cuts and heuristics would pay. Where it does
# not, it may need many times as long as the back end's full search. So its nodes times columns are limited.
_SHORT_SEARCH_WORK = 32_000
_MOST_SHORT_NODES = 1000

_MANY_OPTIONS = 3000  # with fewer, the solver is quicker than a second tabu search
_MANY_ROWS = 24  # with more, the solver takes seconds to meet the bound, so the tabu search gets longer
_MOST_EXTRA = 2000  # extra columns, past which an iteration of the tabu search is too slow
# The tabu search seldom meets a cost that leaves fewer unit steps than this unfixed, so it does not try.
# One move counts for only a few steps, since many copies of it add little variety.
_FEWEST_STEPS, _STEPS_PER_MOVE = 32, 4
_TABU_SIZE_RATIO = 2  # its core over the first trial's; more moves give more swaps, and slower iterations
_FIRST_ITERATIONS = 50  # of the tabu search; they take about as long as the first trial
_ITERATIONS_PER_MOVE = 2  # a search that has used each unfixed move this often is going in circles


class ExpandingCore:
    """One search. `accept` is given each solution with its cost, and passes it on to the incumbent.

    If `accept` returns False, the solution violates a row that this problem lacks, and the search ends.
    """

    def __init__(
        self,
        problem: Selection,
        dual_bound: DualBound,
        lp: LPSolution,
        incumbent: Incumbent[Choice],
        accept: Callable[[Choice, int], bool],
        run: Run,
    ) -> None:
        self.problem, self.dual_bound, self.lp = problem, dual_bound, lp
        self.incumbent, self.accept, self.run = incumbent, accept, run
        self.origin = BaseSolution.of(problem, lp.base)
        self._first_size = _FIRST_SIZE + _FIRST_SIZE_PER_ROW * problem.effects.shape[1]
        self._ended = self._had_short_search = False

    def search(self, give_up: Callable[[], bool]) -> None:
        """Search until the incumbent is done or the run stops. `give_up` is asked after the first round."""
        self._round_lp_solution()
        if self._ended or self.incumbent.done:
            return
        penalty = move_penalties(self.problem, self.dual_bound.reduced, self.lp.base)
        self.fixing = ReducedCostFixing(self.dual_bound, penalty, self.lp.moves)
        self._enumerate_tiny_core()
        effort = 1
        while self._is_open:
            is_second_round = effort == _GROWTH
            if is_second_round and give_up():
                return
            self._run_heuristics(effort)
            if self._is_open and effort > 1:
                self._test_divisibility()
            if self._is_open:
                self._solve_next_core(effort)
            effort *= _GROWTH

    @property
    def _is_open(self) -> bool:
        return not (self._ended or self.incumbent.done or self.run.stopped)

    def _offer(self, found: tuple[Choice, int] | None) -> None:
        if found is not None and not self.accept(*found):
            self._ended = True

    def _round_lp_solution(self) -> None:
        """The LP solution is often whole already, or as good once it is rounded."""
        lp = self.lp
        if lp.status is Status.OPTIMAL:
            self._offer(self.origin.moved(lp.moves, nearest_whole(lp.times), nearest_whole(lp.extra)))

    def _enumerate_tiny_core(self) -> None:
        """Enumerate a core of a few 0/1 moves, unless more than those could be in a solution at the bound."""
        problem, fixing = self.problem, self.fixing
        if problem.extra is not None or (len(problem.row_min) + 1) * 2**_ENUMERATED_MOVES > MOST_TOTALS:
            return
        if len(fixing.unfixed(self.incumbent.sufficient_cost)) > _ENUMERATED_MOVES:
            return
        options, outside_bound = fixing.core(fixing.unfixed(self.incumbent.cutoff), _ENUMERATED_MOVES)
        if magnitude(problem.available[options]) <= 1:
            core = self._core(options, self._most_times(options))
            self._solve(TypeProgram(core), outside_bound, _TRIAL_NODES)

    def _final_size(self, effort: int) -> int:
        """With no more unfixed moves than this, a trial is not worth its time beside the final core."""
        return self._first_size * effort * (_FIRST_FINAL_RATIO if effort == 1 else _GROWTH)

    def _run_heuristics(self, effort: int) -> None:
        # The first trial mostly gives a better first solution than the tabu search, if there is time for it.
        if self.incumbent.cutoff is None and (effort > 1 or self.run.remaining < _FIRST_CORE_SECONDS):
            self._seek_any_solution(effort)
        if effort > 1:
            if len(self.problem.cost) <= _MANY_OPTIONS:
                return
            if len(self.fixing.unfixed(self.incumbent.cutoff)) <= self._final_size(effort):
                return
        if self._is_open:
            self._seek_solution_at_bound(effort)

    def _seek_any_solution(self, effort: int) -> None:
        """Look for a solution at any cost, so that a stopped run has one to show."""
        options, _ = self.fixing.core(self.fixing.unfixed(None), self._first_size * effort)
        self._offer(self._tabu_search(options, math.inf, _FIRST_ITERATIONS * min(effort, _GROWTH)))

    def _seek_solution_at_bound(self, effort: int) -> None:
        """Look for a solution that ends the search, or else one that costs one more."""
        target, cutoff = self.incumbent.sufficient_cost, self.incumbent.cutoff
        candidates = self.fixing.unfixed(target + 1)
        if len(self.problem.row_min) > _MANY_ROWS:
            effort = max(effort, _GROWTH**2)
        for cost in (target, target + 1):
            unfixed = candidates[self.fixing.penalty[candidates] <= self.dual_bound.gap_to(cost)]
            steps = np.minimum(self.problem.available[unfixed[:_FEWEST_STEPS]], _STEPS_PER_MOVE).sum()
            if steps + len(self.lp.extra) < _FEWEST_STEPS or (cutoff is not None and cost > cutoff):
                continue
            iterations = min(_FIRST_ITERATIONS * effort, _ITERATIONS_PER_MOVE * len(unfixed))
            options, _ = self.fixing.core(unfixed, _TABU_SIZE_RATIO * self._first_size)
            found = self._tabu_search(options, cost, max(_FIRST_ITERATIONS, iterations))
            if found is not None:
                self._offer(found)
                return

    def _tabu_search(self, options: Ints, most_cost: float, iterations: int) -> tuple[Choice, int] | None:
        """A solution and its cost, by tabu search over these moves from the rounded LP solution."""
        extras = len(self.lp.extra)
        if self.lp.status is not Status.OPTIMAL or extras > _MOST_EXTRA:
            return None
        core = self._core(options, self.problem.available[options])
        # Extra columns in equations form a transportation table, whose sums no pair of steps can keep.
        if len(core.row_min) > MOST_ROWS or (extras and (core.row_min == core.row_max).any()):
            return None
        rounded = add(nearest_whole(self._lp_times(options)), -core.start) * core.sign
        start = np.concatenate([rounded, nearest_whole(self.lp.extra)])
        found = tabu_search(core.dense_rows(most_cost), start, iterations, self.run)
        if found is None:
            return None
        values, extra = np.split(found, [len(options)])
        return core.choice(values, extra) if core.is_feasible(values, extra) else None

    def _test_divisibility(self) -> None:
        """Raise the bound by one if divisibility shows that no solution meets it."""
        bound = self.incumbent.bound
        if is_unreachable(self.origin, self.dual_bound, self.fixing.unfixed(bound), bound):
            self.incumbent.raise_bound(bound + 1)

    def _solve_next_core(self, effort: int) -> None:
        """Solve the final core if it is small enough for this round, and otherwise a trial core."""
        unfixed, radius = self.fixing.unfixed(self.incumbent.cutoff), _FIRST_RADIUS * effort
        if len(unfixed) <= self._final_size(effort):
            most = self._most_times(unfixed)
            if effort > 1 or magnitude(most) <= radius:
                self._solve_final_core(TypeProgram(self._core(unfixed, most)))
                return
        options, outside_bound = self.fixing.core(unfixed, self._first_size * effort)
        most = self._most_times(options)
        if magnitude(most) > radius:  # then the trial also leaves out solutions that have no penalty
            outside_bound = self.dual_bound.bound()
        self._solve(TypeProgram(self._core(options, most, radius)), outside_bound, _TRIAL_NODES)

    def _solve_final_core(self, typed: TypeProgram) -> None:
        """Give the core a short search if it is small and has had none, and otherwise the full search.

        After a short search or a first solution, the next round comes back here with more moves fixed.
        """
        nodes = _SHORT_SEARCH_WORK // max(1, len(typed.program.cost))
        if nodes >= _TRIAL_NODES and not self._had_short_search:
            self._had_short_search = True
            self._solve(typed, math.inf, min(nodes, _MOST_SHORT_NODES))
            return
        if self.incumbent.cutoff is None:
            solution = floating_point_solution(typed.program, typed.core.offset, self.run)
            if solution is not None:
                self._offer(typed.choice(solution))
                return
        self._solve(typed, math.inf, nodes=None)
        self._ended = True

    def _solve(self, typed: TypeProgram, outside_bound: float, nodes: int | None) -> None:
        solution, bound = solve_core(
            typed.program,
            typed.core.offset,
            self.incumbent,
            self.run,
            outside_bound=outside_bound,
            nodes=nodes,
        )
        if solution is not None:
            self._offer(typed.choice(solution))
        self.incumbent.raise_bound(bound)

    def _most_times(self, options: Ints) -> Ints:
        """How often a solution within the cutoff can make each of these moves."""
        return self.fixing.tightened(options, self.problem.available[options], self.incumbent.cutoff)

    def _lp_times(self, options: Ints) -> Floats:
        """How often the LP solution makes each of these moves."""
        times = np.zeros(len(options))
        times[np.isin(options, self.lp.moves)] = self.lp.times[np.isin(self.lp.moves, options)]
        return times

    def _core(self, options: Ints, most: Ints, radius: int | None = None) -> Core:
        """The core of these moves, each made at most `most` times, and within `radius` of the LP solution."""
        start = np.minimum(nearest_whole(np.floor(self._lp_times(options))), most)
        fewest = np.zeros_like(most)
        if radius is not None:
            fewest, most = np.maximum(add(start, -radius), 0), np.minimum(add(start, radius), most)
        return Core(self.origin, options, fewest, start, most)
