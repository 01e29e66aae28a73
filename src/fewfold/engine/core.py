"""The reduced-cost core: leave free only the moves that could be part of a cheaper solution.

A small core round the fractional solution gives a solution of cost U. Any cheaper one holds a total regret of
at most U - 1 - bound, so a core with every move up to that regret settles the question.
"""

from collections.abc import Callable
from dataclasses import dataclass

import numpy as np

from fewfold.arrays import (
    INT_LIMIT,
    Bools,
    Floats,
    Ints,
    add,
    dot,
    filled,
    holding,
    magnitude,
    multiply,
    whole,
)
from fewfold.engine.mip import solve_program
from fewfold.engine.moves import Moves, best_homes, regrets
from fewfold.engine.program import Outcome, shifted
from fewfold.engine.relaxation import Relaxed
from fewfold.engine.run import Run
from fewfold.engine.selection import Choice, Selection
from fewfold.engine.sparse import Sparse
from fewfold.engine.types import Columns, Typed
from fewfold.numbers import Number
from fewfold.results import Status

_GROWTH = 4
_TRIAL_NODES = 200
_TRIAL_REACH = 1000  # how far a trial lets a count stray from the fractional solution


@dataclass
class Record:
    """The best solution and bound so far, and the costs that are still of interest."""

    limit: int | None
    floor: int | None
    report: Callable[[Number | None, Number | None], None]
    choice: Choice | None = None
    cost: int | None = None
    bound: int | None = None
    exhausted: bool = False

    @property
    def ceiling(self) -> int | None:
        """The most that a new solution may cost."""
        return self.limit if self.cost is None else self.cost - 1

    @property
    def proved(self) -> bool:
        return self.exhausted or (
            self.bound is not None and self.ceiling is not None and self.bound > self.ceiling
        )

    @property
    def done(self) -> bool:
        return self.proved or (self.cost is not None and self.floor is not None and self.cost <= self.floor)

    def found(self, choice: Choice, cost: int) -> None:
        if self.ceiling is None or cost <= self.ceiling:
            self.choice, self.cost = choice, cost
            self.report(self.cost, self.bound)

    def bounded(self, bound: int | None) -> None:
        """Nothing up to the ceiling costs less than `bound`; with None, there is nothing up to the ceiling."""
        if bound is None:
            self.exhausted = True
        elif self.bound is None or bound > self.bound:
            self.bound = bound if self.cost is None else min(bound, self.cost)
            self.report(self.cost, self.bound)

    def outcome(self) -> Outcome[Choice]:
        if self.choice is None:
            return Outcome(Status.INFEASIBLE) if self.proved else Outcome(Status.UNKNOWN, bound=self.bound)
        if self.proved:
            return Outcome(Status.OPTIMAL, self.choice, self.cost, self.cost)
        return Outcome(Status.FEASIBLE, self.choice, self.cost, self.bound)


class CoreSearch:
    """Solves widening cores. `offer` takes each solution, and gives False to end the search."""

    def __init__(
        self,
        problem: Selection,
        relaxed: Relaxed,
        record: Record,
        offer: Callable[[Choice, int], bool],
        run: Run,
    ) -> None:
        assert relaxed.prices is not None
        self.problem, self.prices, self.record, self.offer, self.run = (
            problem,
            relaxed.prices,
            record,
            offer,
            run,
        )
        guide = relaxed.guide
        self.home: Bools = best_homes(problem, self.prices.reduced) if guide is None else guide.home
        self.used: Ints = np.zeros(0, np.int64) if guide is None else guide.moves
        self.times: Floats = np.zeros(0) if guide is None else guide.times
        self.extra: Floats | None = None if guide is None else guide.extra
        taken = (
            self.home
            if magnitude(problem.count) == 1 and problem.count.all()
            else problem.available * self.home
        )
        self.home_totals, self.home_cost = problem.totals(slice(None), taken), dot(problem.cost, taken)

    def search(self) -> None:
        record, prices = self.record, self.prices
        if self.extra is not None and not self._try_rounding(self.extra):
            return
        if record.done:
            return
        regret = regrets(self.problem, prices.reduced, self.home)
        size = 24 + 6 * self.problem.effects.shape[1]
        tried = magnitude(self.problem.count) <= _TRIAL_REACH
        while not record.done and not self.run.stopped:
            allowance = None if record.ceiling is None else prices.allowance(record.ceiling)
            possible = np.arange(len(regret)) if allowance is None else np.flatnonzero(regret <= allowance)
            last = tried and len(possible) <= (2 if record.cost is None else _GROWTH) * size
            moves, left_out = (possible, None) if last else self._nearest(regret, possible, size)
            if not self._solve(moves, regret[moves], left_out, last) or last:
                return
            size, tried = size * _GROWTH, True

    def _try_rounding(self, extra: Floats) -> bool:
        """The fractional solution is often whole already."""
        problem, values = self.problem, np.concatenate([self.times, extra])
        if np.abs(values - np.rint(values)).max(initial=0) > 1e-6:
            return True
        moves, made, more = (
            Moves.of(problem, self.home, self.used),
            _nearest_whole(self.times),
            _nearest_whole(extra),
        )
        totals, cost = self._after(moves, made)
        sharing, counts = moves.shared()
        within = np.all(made <= problem.available[self.used]) and np.all(
            Sparse.one_per_column(len(counts), sharing, filled(1, len(made))).times(made) <= counts
        )
        if problem.extra is not None:
            totals, cost = add(totals, problem.extra.matrix.times(more)), cost + dot(problem.extra.cost, more)
            within = within and np.all((more >= 0) & (more <= problem.extra.upper))
        if not within or problem.breaks(totals).any():
            return True
        return self.offer(Choice(*moves.applied(self.home, made), more), cost)

    def _after(self, moves: Moves, made: Ints) -> tuple[Ints, int]:
        """The rows' totals and the cost once the moves are made so many times."""
        ends, times = moves.ends(made)
        totals = add(self.home_totals, self.problem.totals(ends, times))
        return totals, self.home_cost + dot(self.problem.cost[ends], times)

    def _nearest(self, regret: Ints, possible: Ints, size: int) -> tuple[Ints, int | None]:
        """The moves of least regret with those of the fractional solution, and the least regret left out."""
        if len(possible) <= size:
            return np.union1d(possible, self.used), None
        among = regret if len(possible) == len(regret) else regret[possible]
        # Regrets that differ only by the prices' rounding count as equal, and are sampled.
        blur = self.prices.scale >> 16
        cut = int(np.partition(among, size)[size])
        sure, tied = (
            np.flatnonzero(among < cut - blur),
            np.flatnonzero((among >= cut - blur) & (among <= cut + blur)),
        )
        drawn = np.random.default_rng(size).choice(tied, size - len(sure), replace=False)
        return np.union1d(possible[np.concatenate([sure, drawn])], self.used), int(among[tied].min())

    def _solve(self, options: Ints, regret: Ints, left_out: int | None, last: bool) -> bool:
        """Solve one core. Unless it is the `last`, this is a quick trial."""
        problem, record = self.problem, self.record
        moves, ceiling = Moves.of(problem, self.home, options), record.ceiling
        most = holding(problem.available[options], 0)
        if ceiling is not None:
            allowance = self.prices.allowance(ceiling)
            regret = holding(regret, allowance)
            most = np.where(regret > 0, np.minimum(most, allowance // np.maximum(regret, 1)), most)
        # Counts are measured from the fractional solution, which keeps the solver's numbers small.
        centre = np.zeros(len(options))
        centre[np.isin(options, self.used)] = self.times[np.isin(self.used, options)]
        start = np.minimum(_nearest_whole(np.floor(centre)), most)
        lower, upper = -start, add(most, -start)
        clipped = not last and max(magnitude(lower), magnitude(upper)) > _TRIAL_REACH
        if clipped:
            lower, upper = (
                holding(np.clip(limit, -_TRIAL_REACH, _TRIAL_REACH), 0) for limit in (lower, upper)
            )
        typed, sign, offset = self._program(moves, start, lower, upper)
        outside = None if left_out is None else self.prices.bound(left_out)

        def overall(bound: Number | None) -> int | None:
            """What a bound inside the core, None for no solution, proves of the whole."""
            inside = None if bound is None else offset - (-bound // 1)
            return min((part for part in (inside, outside) if part is not None), default=None)

        def report(cost: Number | None, bound: Number | None) -> None:
            if bound is not None and not clipped:
                record.bounded(overall(bound))

        outcome = solve_program(
            typed.program,
            self.run.reporting(report if self.run.progress else None),
            limit=None if ceiling is None else ceiling - offset,
            floor=max(part for part in (record.floor, record.bound) if part is not None) - offset,
            nodes=None if last else _TRIAL_NODES,
        )
        going = True
        if outcome.solution is not None and outcome.cost is not None:
            values, extra = typed.values(outcome.solution)
            choice = Choice(*moves.applied(self.home, add(start, values * sign)), extra)
            going = self.offer(choice, offset + int(outcome.cost))
        if not clipped and (outcome.bound is not None or outcome.status is Status.INFEASIBLE):
            record.bounded(overall(outcome.bound))
        return going

    def _program(self, moves: Moves, start: Ints, lower: Ints, upper: Ints) -> tuple[Typed, Ints, int]:
        """The core's program, the sign of each move's column, and the cost at `start`."""
        problem, rows = self.problem, len(self.problem.row_min)
        totals, offset = self._after(moves, start)
        sharing, counts = moves.shared()
        shared = Sparse.one_per_column(len(counts), sharing, filled(1, len(start)))
        rest = Sparse.from_blocks(
            (rows + len(counts), len(start)), [(0, 0, moves.links()), (rows, 0, shared)]
        )
        # Giving an option up is taking it a negative number of times, which puts both on one curve.
        sign = np.where(moves.reaches < 0, -1, 1)
        columns = Columns(
            cost=multiply(moves.change(problem.cost), sign),
            vectors=moves.vectors() * sign[:, None],
            rest=Sparse(rest.shape, rest.row, rest.column, rest.value * sign[rest.column]),
            lower=np.where(sign < 0, -upper, lower),
            upper=np.where(sign < 0, -lower, upper),
        )
        row_min = np.concatenate([shifted(problem.row_min, totals), np.full(len(counts), -np.inf, object)])
        room = add(counts, -shared.times(start)).astype(object)
        row_max = np.concatenate([shifted(problem.row_max, totals), room])
        return Typed(columns, problem.extra, row_min, row_max), sign, offset


def _nearest_whole(values: Floats) -> Ints:
    if np.abs(values).max(initial=0) < INT_LIMIT:
        return np.rint(values).astype(np.int64)
    return whole([round(value) for value in values.tolist()])
