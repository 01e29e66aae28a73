"""An expanding core: solve ever wider sets of the columns with the least reduced costs.

The method is that of Balas and Zemel (1980) and Pisinger (1995) for knapsacks, here with several rows.
In go a selection and its relaxation. Solutions and bounds come out through a `Record`.

A small core round the fractional solution gives a solution of cost U. Any cheaper one holds a total regret of
at most U - 1 less the bound, so a core with every move up to that regret is as good as the whole problem.
All tries have a limit on their work. If they settle nothing, the back end gets that last core, with its own
default search. Where nothing could be ruled out, that is the plain program.
"""

import math
from collections.abc import Callable

import numpy as np

from fewfold.core.arrays import Floats, Ints, add, magnitude, nearest_whole, smallest_exact_dtype, widened_for
from fewfold.core.numbers import Number
from fewfold.core.run import Run
from fewfold.core.status import Status
from fewfold.engine.exact.enumeration import MOST_TOTALS
from fewfold.engine.mip import solve_program
from fewfold.engine.record import Record
from fewfold.engine.selection.core import BaseSolution, Core
from fewfold.engine.selection.divisibility import out_of_reach
from fewfold.engine.selection.moves import regrets
from fewfold.engine.selection.plain import plain_solution
from fewfold.engine.selection.pricing import DualBound
from fewfold.engine.selection.sampling import LPSolution
from fewfold.engine.selection.selection import Choice, Selection
from fewfold.engine.selection.tabu import MOST_ROWS, tabu_search
from fewfold.engine.selection.types import Typed

_GLANCE = 13  # moves that can be enumerated in less time than a solver takes to start
_GROWTH = 4  # of a core from one round to the next, so that the earlier rounds cost little beside the last
_TRIAL_NODES = 200
_FIRST_SIZE, _FIRST_SIZE_PER_ROW = 16, 4  # moves; a few for each fractional one, of which a row may have one
# Plain branch and bound mostly ends on a small core before cuts and heuristics would pay. Where it does not,
# it may need many times as long as the back end's full search. So it gets this many nodes times columns.
_SHORT_SEARCH_WORK = 32_000
_MOST_SHORT_NODES = 1000
_FIRST_CORE_SECONDS = 2  # more than the first core takes, even with many rows
_FIRST_REACH = 16  # how far a trial lets a count stray from the fractional solution

_MANY_OPTIONS = 3000  # with fewer, the solver is quicker than a second tabu search
_MANY_ROWS = 24  # with more, the solver takes seconds to meet the bound, so the tabu search gets longer
_MOST_EXTRA = 2000  # columns beside the core's, past which a turn of the tabu search is too slow
_FEWEST_TIES = 32  # unit steps that keep to a cost; with fewer, that cost is seldom met
_FIRST_TURNS = 50
_TURNS_PER_TIE = 2  # a search that has used each tied move this often is going in circles


class ExpandingCore:
    """`offer` takes each solution with its cost, and gives False to end the search."""

    def __init__(
        self,
        problem: Selection,
        prices: DualBound,
        guide: LPSolution,
        record: Record[Choice],
        offer: Callable[[Choice, int], bool],
        run: Run,
    ) -> None:
        self.problem, self.prices, self.guide = problem, prices, guide
        self.record, self.offer, self.run = record, offer, run
        self.homes = BaseSolution.of(problem, guide.home)
        self._tried_all = False

    def search(self, give_up: Callable[[], bool]) -> None:
        """Search until the record is done or the run stops. `give_up` is asked after the first core."""
        record = self.record
        if not self._round() or record.done:
            return
        regret = regrets(self.problem, self.prices.reduced, self.guide.home)
        going, effort = self._glance(regret), 1
        while going and self._is_open:
            if effort == _GROWTH and give_up():
                return
            going = self._search_round(regret, effort)
            effort *= _GROWTH

    @property
    def _is_open(self) -> bool:
        return not self.record.done and not self.run.stopped

    def _search_round(self, regret: Ints, effort: int) -> bool:
        """Try the quick methods and then one core, all with this much effort. Says whether to go on."""
        record, is_first = self.record, effort == 1
        first_size = _FIRST_SIZE + _FIRST_SIZE_PER_ROW * self.problem.effects.shape[1]
        size, reach = first_size * effort, _FIRST_REACH * effort
        most_possible = (2 if is_first else _GROWTH) * size  # with no more, a smaller core is not worth a try
        # The first core mostly gives a better solution, if there is time for it.
        needs_any = record.cutoff is None and (not is_first or self.run.remaining < _FIRST_CORE_SECONDS)
        if needs_any and not self._find_any(regret, size, effort):
            return False
        use_tabu = is_first or (
            len(regret) > _MANY_OPTIONS and len(self._within(regret, record.cutoff)) > most_possible
        )
        if use_tabu and self._is_open and not self._meet_bound(regret, 2 * first_size, effort):
            return False
        if self._is_open and not is_first:
            self._skip_bound(regret)
        if not self._is_open:
            return False
        possible = self._within(regret, record.cutoff)
        if len(possible) <= most_possible:
            most = self._most(possible, regret)
            if not is_first or magnitude(most) <= reach:
                return self._finish(Typed(self._core(possible, most)))
        return self._try(regret, possible, size, reach)

    def _finish(self, typed: Typed) -> bool:
        """Solve a core that holds every move that can matter. A small one gets a short search first."""
        nodes = _SHORT_SEARCH_WORK // max(1, len(typed.program.cost))
        if nodes >= _TRIAL_NODES and not self._tried_all:
            self._tried_all = True
            return self._solve(typed, None, min(nodes, _MOST_SHORT_NODES))
        if self.record.cutoff is None:
            found = plain_solution(typed.program, typed.core.offset, self.run)
            if found is not None:
                return self.offer(*typed.core.choice(*typed.values(found)))
        self._solve(typed, None, nodes=None)
        return False

    def _try(self, regret: Ints, possible: Ints, size: int, reach: int) -> bool:
        """A short search over the best `size` moves, each within `reach` of the fractional solution."""
        options, left_out = self._nearest(regret, possible, size)
        most = self._most(options, regret)
        if magnitude(most) > reach:
            left_out = 0
        outside = None if left_out is None else self.prices.bound(left_out)
        return self._solve(Typed(self._core(options, most, reach)), outside, _TRIAL_NODES)

    def _round(self) -> bool:
        """The fractional solution is often whole already, or as good once it is rounded."""
        if self.guide.status is not Status.OPTIMAL:
            return True
        found = self.homes.moved(
            self.guide.moves, nearest_whole(self.guide.times), nearest_whole(self.guide.extra)
        )
        return found is None or self.offer(*found)

    def _glance(self, regret: Ints) -> bool:
        """Try a core so small that no solver is started for it, unless ties make that hopeless."""
        too_wide = (len(self.problem.row_min) + 1) << _GLANCE > MOST_TOTALS
        if (
            too_wide
            or self.problem.extra is not None
            or len(self._within(regret, self.record.enough)) > _GLANCE
        ):
            return True
        options, left_out = self._nearest(regret, self._within(regret, self.record.cutoff), _GLANCE)
        if magnitude(self.problem.available[options]) > 1:
            return True
        typed = Typed(self._core(options, self._most(options, regret)))
        return self._solve(typed, None if left_out is None else self.prices.bound(left_out), _TRIAL_NODES)

    def _meet_bound(self, regret: Ints, size: int, effort: int) -> bool:
        """Look for a solution at the bound, or failing that just above, if enough moves allow one."""
        enough, cutoff = self.record.enough, self.record.cutoff
        near = self._within(regret, enough + 1)
        if len(self.problem.row_min) > _MANY_ROWS:
            effort = max(effort, _GROWTH**2)
        for cost in (enough, enough + 1):
            ties = near[regret[near] <= self.prices.allowance(cost)]
            room = np.minimum(self.problem.available[ties[:_FEWEST_TIES]], 4).sum()
            if room + len(self.guide.extra) >= _FEWEST_TIES and (cutoff is None or cost <= cutoff):
                turns = max(_FIRST_TURNS, min(_FIRST_TURNS * effort, _TURNS_PER_TIE * len(ties)))
                if found := self._tabu(self._nearest(regret, ties, size)[0], cost, turns):
                    return self.offer(*found)
        return True

    def _find_any(self, regret: Ints, size: int, effort: int) -> bool:
        """Look for a solution at any cost, so that a stop has one to show."""
        options = self._nearest(regret, self._within(regret, None), size)[0]
        found = self._tabu(options, math.inf, _FIRST_TURNS * min(effort, _GROWTH))
        return found is None or self.offer(*found)

    def _tabu(self, options: Ints, most_cost: float, turns: int) -> tuple[Choice, int] | None:
        """A solution and its cost, by tabu search over these moves from the rounded fractional solution."""
        problem, extras = self.problem, len(self.guide.extra)
        if self.guide.status is not Status.OPTIMAL or extras > _MOST_EXTRA:
            return None
        core = self._core(options, problem.available[options])
        # Extra columns in equations form a table, whose sums no pair of steps can keep.
        if len(core.row_min) > MOST_ROWS or (extras and (core.row_min == core.row_max).any()):
            return None
        found = tabu_search(core.dense_rows(most_cost), np.concatenate(self._rounded(core)), turns, self.run)
        if found is None:
            return None
        values, extra = np.split(found, [len(options)])
        return core.choice(values, extra) if core.allows(values, extra) else None

    def _skip_bound(self, regret: Ints) -> None:
        """Raise the bound by one if divisibility rules it out."""
        bound = self.record.bound
        assert bound is not None
        if out_of_reach(self.homes, self.prices, self._within(regret, bound), bound):
            self.record.bounded(bound + 1)

    def _solve(self, typed: Typed, outside: int | None, nodes: int | None) -> bool:
        """Solve one core. `outside` bounds the solutions that it leaves out, or is None if none matters."""
        record, cutoff, core = self.record, self.record.cutoff, typed.core

        def overall(bound: Number) -> int:
            inside = core.offset + math.ceil(bound)
            return inside if outside is None else min(inside, outside)

        def report(cost: Number | None, bound: Number | None) -> None:
            record.show(
                None if cost is None else core.offset + cost, None if bound is None else overall(bound)
            )

        outcome = solve_program(
            typed.program,
            self.run.reporting(report if self.run.progress else None),
            limit=None if cutoff is None else cutoff - core.offset,
            target_cost=self.record.enough - core.offset,
            nodes=nodes,
            thorough=nodes is None,
        )
        going = outcome.solution is None or self.offer(*core.choice(*typed.values(outcome.solution)))
        if outcome.status is Status.INFEASIBLE:
            record.bounded(outside)
        elif outcome.bound is not None:
            record.bounded(overall(outcome.bound))
        return going

    def _within(self, regret: Ints, cost: int | None) -> Ints:
        """The moves that a solution of at most this cost may make."""
        return (
            np.arange(len(regret)) if cost is None else np.flatnonzero(regret <= self.prices.allowance(cost))
        )

    def _nearest(self, regret: Ints, possible: Ints, size: int) -> tuple[Ints, int | None]:
        """The moves of least regret with those of the fractional solution, and the least regret left out."""
        if len(possible) <= size:
            return np.union1d(possible, self.guide.moves), None
        among = regret if len(possible) == len(regret) else regret[possible]
        # Regrets that differ only by the prices' rounding count as equal, and are sampled.
        cut, blur = int(np.partition(among, size)[size]), self.prices.scale >> 16
        near = np.flatnonzero(among <= cut + blur)
        sure, tied = near[among[near] < cut - blur], near[among[near] >= cut - blur]
        drawn = np.random.default_rng(size).choice(tied, size - len(sure), replace=False)
        return np.union1d(possible[np.append(sure, drawn)], self.guide.moves), int(among[tied].min())

    def _most(self, options: Ints, regret: Ints) -> Ints:
        """How often each move can be made before its regret alone passes the ceiling."""
        most = smallest_exact_dtype(self.problem.available[options])
        if self.record.cutoff is None:
            return most
        allowance = self.prices.allowance(self.record.cutoff)
        regret = widened_for(regret[options], allowance)
        return smallest_exact_dtype(
            np.where(regret > 0, np.minimum(most, allowance // np.maximum(regret, 1)), most)
        )

    def _fractions(self, options: Ints) -> Floats:
        times = np.zeros(len(options))
        times[np.isin(options, self.guide.moves)] = self.guide.times[np.isin(self.guide.moves, options)]
        return times

    def _rounded(self, core: Core) -> tuple[Ints, Ints]:
        """The fractional solution's nearest whole values, for the core's columns and the extra ones."""
        times = nearest_whole(self._fractions(core.moves.options))
        return add(times, -core.start) * core.sign, nearest_whole(self.guide.extra)

    def _core(self, options: Ints, most: Ints, reach: int | None = None) -> Core:
        start, fewest = np.minimum(nearest_whole(np.floor(self._fractions(options))), most), 0 * most
        if reach is not None:
            fewest, most = np.maximum(add(start, -reach), 0), np.minimum(add(start, reach), most)
        return Core(self.homes, options, fewest, start, most)
