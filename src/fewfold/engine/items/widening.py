"""Solve ever wider reduced-cost cores until one settles the question.

A small core round the fractional solution gives a solution of cost U. Any cheaper one holds a total regret of
at most U - 1 less the bound, so a core with every move up to that regret is as good as the whole problem.
"""

import math
from collections.abc import Callable

import numpy as np

from fewfold.arrays import Floats, Ints, add, holding, magnitude, nearest_whole
from fewfold.engine.exact.enumeration import MOST_TOTALS
from fewfold.engine.items.core import Core, Homes
from fewfold.engine.items.exchange import exchange
from fewfold.engine.items.lattice import out_of_reach
from fewfold.engine.items.moves import regrets
from fewfold.engine.items.pricing import Prices
from fewfold.engine.items.sampling import Guide
from fewfold.engine.items.selection import Choice, Selection
from fewfold.engine.items.types import Typed
from fewfold.engine.mip import solve_program
from fewfold.engine.record import Record
from fewfold.engine.run import Run
from fewfold.numbers import Number
from fewfold.results import Status

_GLANCE = 13
_MANY_OPTIONS = 3000  # with fewer, the solver is quicker than a long round of exchanges
_MANY_ROWS = 24  # with more, the solver takes seconds to meet the bound
_FEWEST_EXCHANGES = 32
_GROWTH = 4
_TRIAL_NODES = 200
_FIRST_REACH = 16  # how far a trial lets a count stray from the fractional solution
_FIRST_STEPS = 50


class Widening:
    """`offer` takes each solution with its cost, and gives False to end the search."""

    def __init__(
        self,
        problem: Selection,
        prices: Prices,
        guide: Guide,
        record: Record[Choice],
        offer: Callable[[Choice, int], bool],
        run: Run,
    ) -> None:
        self.problem, self.prices, self.guide = problem, prices, guide
        self.record, self.offer, self.run = record, offer, run
        self.homes = Homes.of(problem, guide.home)

    def search(self) -> None:
        record = self.record
        if not self._round() or record.done:
            return
        regret = regrets(self.problem, self.prices.reduced, self.guide.home)
        if not self._glance(regret):
            return
        first, effort = 16 + 4 * self.problem.effects.shape[1], 1
        while not record.done and not self.run.stopped:
            worthwhile = effort == 1 or len(regret) > _MANY_OPTIONS
            if (worthwhile and not self._exchange(regret, 2 * first, effort)) or record.done:
                return
            if effort > 1 and self._skip_bound(regret) and record.done:
                return
            size, reach = first * effort, _FIRST_REACH * effort
            possible = self._within(regret, record.ceiling)
            if len(possible) <= (2 if record.cost is None else _GROWTH) * size:
                most = self._most(possible, regret)
                if effort > 1 or magnitude(most) <= reach:
                    self._solve(self._core(possible, most), None, nodes=None)
                    return
            options, left_out = self._nearest(regret, possible, size)
            most = self._most(options, regret)
            if magnitude(most) > reach:
                left_out = 0
            outside = None if left_out is None else self.prices.bound(left_out)
            if not self._solve(self._core(options, most, reach), outside, _TRIAL_NODES):
                return
            effort *= _GROWTH

    def _round(self) -> bool:
        """The fractional solution is often whole already, or as good once it is rounded."""
        if self.guide.status is not Status.OPTIMAL:
            return True
        core = self._core(self.guide.moves, self.problem.available[self.guide.moves])
        values, extra = self._rounded(core)
        return self.offer(*core.choice(values, extra)) if core.allows(values, extra) else True

    def _glance(self, regret: Ints) -> bool:
        """Try a core so small that no solver is started for it, unless ties make that hopeless."""
        too_wide = (len(self.problem.row_min) + 1) << _GLANCE > MOST_TOTALS
        if (
            too_wide
            or self.problem.extra is not None
            or len(self._within(regret, self.record.enough)) > _GLANCE
        ):
            return True
        options, left_out = self._nearest(regret, self._within(regret, self.record.ceiling), _GLANCE)
        if magnitude(self.problem.available[options]) > 1:
            return True
        core = self._core(options, self._most(options, regret))
        return self._solve(core, None if left_out is None else self.prices.bound(left_out), _TRIAL_NODES)

    def _exchange(self, regret: Ints, size: int, effort: int) -> bool:
        """Look for a solution at the bound, or failing that just above, if enough moves allow one."""
        if self.guide.status is not Status.OPTIMAL:
            return True
        near, ceiling = self._within(regret, self.record.enough + 1), self.record.ceiling
        steps = _FIRST_STEPS * max(effort, _GROWTH**2 if len(self.problem.row_min) > _MANY_ROWS else 1)
        for cost in (self.record.enough, self.record.enough + 1):
            possible = near[regret[near] <= self.prices.allowance(cost)]
            room = np.minimum(self.problem.available[possible[:_FEWEST_EXCHANGES]], 4).sum()
            if room + len(self.guide.extra) >= _FEWEST_EXCHANGES and (ceiling is None or cost <= ceiling):
                options = self._nearest(regret, possible, size)[0]
                core = self._core(options, self.problem.available[options])
                found = exchange(core, *self._rounded(core), cost, steps, self.run)
                if found is not None and core.allows(*found):
                    return self.offer(*core.choice(*found))
        return True

    def _skip_bound(self, regret: Ints) -> bool:
        """Raise the bound by one if divisibility rules it out."""
        bound = self.record.bound
        assert bound is not None
        if not out_of_reach(self.homes, self.prices, self._within(regret, bound), bound):
            return False
        self.record.bounded(bound + 1)
        return True

    def _solve(self, core: Core, outside: int | None, nodes: int | None) -> bool:
        """Solve one core. `outside` bounds the solutions that it leaves out, or is None if none matters."""
        record, ceiling, typed = self.record, self.record.ceiling, Typed(core)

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
            limit=None if ceiling is None else ceiling - core.offset,
            floor=self.record.enough - core.offset,
            nodes=nodes,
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
        most = holding(self.problem.available[options], 0)
        if self.record.ceiling is None:
            return most
        allowance = self.prices.allowance(self.record.ceiling)
        regret = holding(regret[options], allowance)
        return holding(np.where(regret > 0, np.minimum(most, allowance // np.maximum(regret, 1)), most), 0)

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
