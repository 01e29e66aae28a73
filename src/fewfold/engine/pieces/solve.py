"""Solve a `Problem` on the pieces near its optimum, and on more only where the answer strays from them."""

import math
from collections.abc import Mapping, Sequence
from contextlib import suppress
from dataclasses import replace

from fewfold.engine.exact.form import Bound, whole_columns
from fewfold.engine.exact.stopping import Stopped
from fewfold.engine.mip import solve_program
from fewfold.engine.pieces.endless import closed, halves
from fewfold.engine.pieces.locate import locate
from fewfold.engine.pieces.problem import Problem
from fewfold.engine.pieces.reduction import reduce
from fewfold.engine.pieces.track import Track, Window, tracks_of
from fewfold.engine.program import Outcome
from fewfold.engine.run import Run
from fewfold.errors import InternalError
from fewfold.numbers import Number, ratio
from fewfold.results import Status

FIRST_WIDTH = 4
_SHORT_TRIES, _SHORT_NODES = 4, 200
Values = Sequence[Number]


def solve_problem(problem: Problem, run: Run) -> Outcome[Values]:
    return _Solver(run).solve(problem)


class _Solver:
    """Keeps the best solution of the true curves over all relaxations, and over all parts of the problem."""

    def __init__(self, run: Run) -> None:
        self.run = run
        self.values: Values | None = None
        self.cost: Number | None = None
        self.parts: list[tuple[Problem, Bound]] = []

    def solve(self, problem: Problem) -> Outcome[Values]:
        self.parts.append((problem, -math.inf))
        with suppress(Stopped):
            while self.parts and not self.run.stopped:
                if self._settle_last_part():
                    return Outcome(Status.UNBOUNDED)
        bound = self._bound()
        if self.cost is None:
            return Outcome(Status.UNKNOWN, bound=bound) if self.parts else Outcome(Status.INFEASIBLE)
        return Outcome(
            Status.OPTIMAL if bound == self.cost else Status.FEASIBLE, self.values, self.cost, bound
        )

    def _settle_last_part(self) -> bool:
        """Solve the last part or split it, unless the run stops. True if it proves unbounded."""
        problem = self.parts[-1][0]
        if any(low > high for low, high in zip(problem.lower, problem.upper, strict=True)):
            self.parts.pop()
            return False
        tracks = tracks_of(problem, self.run)
        windows = _first_windows(problem, tracks, self.run)
        endless = [variable for variable, track in tracks.items() if track.endless]
        # A long solve is wasted if its answer strays, so short ones first show which windows are too narrow.
        tries = _SHORT_TRIES * any(window.width < window.track.last for window in windows.values())
        while True:
            outcome = self._solve_relaxed(problem, windows, _SHORT_NODES if tries else None)
            bound = self.parts[-1][1]
            if outcome.status is Status.INFEASIBLE or (self.cost is not None and bound >= self.cost):
                self.parts.pop()
                return False
            if self.run.stopped:
                return False
            if endless and not tries:
                tighter = closed(problem, self.cost, self.run)
                parts = halves(problem, tracks, endless[0]) if tighter is problem else [tighter]
                self.parts[-1:] = [(part, bound) for part in parts]
                return False
            if outcome.status is Status.UNBOUNDED and not endless:
                # The outermost pieces are true, so from any solution the true cost falls without end too.
                found = solve_problem(problem.keeping(range(problem.objective)), self.run.reporting(None))
                if found.status is Status.INFEASIBLE:
                    self.parts.pop()
                return found.solution is not None
            strayed = _strayed(windows, outcome.solution)
            if not strayed and not tries:
                raise InternalError("a solution on the true pieces does not have the true cost")
            windows |= {j: replace(windows[j], width=4 * windows[j].width) for j in strayed}
            tries = max(tries - 1, 0) if strayed else 0

    def _solve_relaxed(
        self, problem: Problem, windows: Mapping[int, Window], nodes: int | None
    ) -> Outcome[Values]:
        reduction = reduce(problem, windows, self.run)
        exact = all(
            window.width >= window.track.last and not window.track.endless for window in windows.values()
        )

        def report(cost: Number | None, bound: Number | None) -> None:
            known = [
                value for value in (self.cost, reduction.cost(cost) if exact else None) if value is not None
            ]
            self.run.report(min(known, default=None), self._bound(reduction.cost(bound)))

        run = self.run.reporting(report if self.run.progress else None)
        limit = None if self.cost is None else (self.cost - reduction.offset) * reduction.scale
        if limit is not None and whole_columns(reduction.program).all():
            limit = math.ceil(limit) - 1
        outcome = solve_program(reduction.program, run, limit=limit, nodes=nodes)
        if (bound := reduction.cost(outcome.bound)) is not None:
            self.parts[-1] = problem, max(self.parts[-1][1], bound)
        if outcome.solution is None:
            return Outcome(outcome.status)
        values = [ratio(value) for value in outcome.solution[: len(problem.lower)].tolist()]
        cost = problem.cost_of(values)
        if cost is not None and (self.cost is None or cost < self.cost):
            self.values, self.cost = values, cost
        self.run.report(self.cost, self._bound())
        return Outcome(outcome.status, values)

    def _bound(self, last: Number | None = None) -> Number | None:
        """The least over the parts that are left. `last` is news of the last one."""
        bounds = [bound for _, bound in self.parts]
        if last is not None and bounds:
            bounds[-1] = max(bounds[-1], last)
        bound = min([*bounds, math.inf if self.cost is None else self.cost])
        return None if abs(bound) == math.inf else bound


def _first_windows(problem: Problem, tracks: Mapping[int, Track], run: Run) -> dict[int, Window]:
    windows = {variable: Window.whole(track) for variable, track in tracks.items()}
    long = [
        variable
        for variable, track in tracks.items()
        if track.last > 6 * FIRST_WIDTH and not track.wrong.any()
    ]
    if long:
        centres = locate(problem, {variable: track for variable, track in tracks.items() if track.last}, run)
        for variable in long:
            track = tracks[variable]
            centre = min(max(centres[variable], track.open_below), track.last - track.open_above)
            windows[variable] = Window(track, int(centre), FIRST_WIDTH)
    return windows


def _strayed(windows: Mapping[int, Window], values: Values | None) -> list[int]:
    return [variable for variable, window in windows.items() if values and not window.holds(values[variable])]
