"""Outer approximation: solve a problem on the pieces near its optimum, and add more only where needed.

A `PiecewiseProblem` goes in, and its exact optimum with the variables' values comes out.

1. Grid refinement finds the breakpoints near the linear relaxation's optimum.
2. Each long curve keeps a window of true pieces there, and a few tangents beyond. That gives a relaxation.
3. The back end gets this program as it is stated, and the proof starts from the solution that it gives.
4. A solution within the windows is optimal. Where one lies outside, that window grows, and step 2 follows.
"""

import math
from contextlib import suppress
from dataclasses import dataclass, replace

import numpy as np

from fewfold.core.errors import InternalError
from fewfold.core.numbers import Number
from fewfold.core.rationals import Rational, Rationals, quotients, to_ints, to_python
from fewfold.core.run import Run
from fewfold.core.status import Status
from fewfold.core.stopping import Stopped
from fewfold.engine.exact.exact_program import Bound
from fewfold.engine.exact.linear import solve_linear
from fewfold.engine.mip import is_solved_directly, solve_program
from fewfold.engine.piecewise.breakpoints import Breakpoints, Windows
from fewfold.engine.piecewise.grid_refinement import window_centres
from fewfold.engine.piecewise.problem import PiecewiseProblem
from fewfold.engine.piecewise.reduction import PiecewiseReduction, reduce
from fewfold.engine.piecewise.unbounded_pieces import split_at_wrong_bend, with_implied_bounds
from fewfold.engine.presolve.implied_integers import with_implied_integers
from fewfold.engine.program import Outcome
from fewfold.engine.stated import Attempt, solve_as_stated

FIRST_WIDTH = 4  # breakpoints on each side. The integer optimum is seldom farther from the relaxation's
LONG_CURVE = 24  # pieces. A window with its tangents has about as many, so a shorter curve needs none
MANY_PIECES = 2000  # with fewer pieces in all the long curves, the whole program is quick
# A long solve is wasted if its answer leaves a window, so short ones first show which windows are too narrow.
_SHORT_TRIES, _SHORT_NODES = 4, 200


@dataclass(frozen=True)
class Answer(Outcome[Rationals]):
    """The solution holds the variables' values.

    `solver_bound` is the back end's own bound, where that is higher than the proved one.
    A linear problem has the `duals` of its rows: shadow prices, or else a Farkas ray.
    """

    solver_bound: Number | None = None
    duals: Rationals | None = None


@dataclass
class _Part:
    """A subproblem that is still open, with its proved bound and the back end's estimate."""

    problem: PiecewiseProblem
    bound: Bound = -math.inf
    estimate: Bound = -math.inf


def solve_problem(problem: PiecewiseProblem, run: Run) -> Answer:
    return _OuterApproximation(run).solve(problem)


class _OuterApproximation:
    """Keeps the best solution of the true curves over all relaxations, and over all parts of the problem.

    A problem has several parts only where it was split at a wrong bend beside an endless piece.
    """

    def __init__(self, run: Run) -> None:
        self.run = run
        self.values: Rationals | None = None
        self.cost: Number | None = None
        self.duals: Rationals | None = None
        self.parts: list[_Part] = []

    def solve(self, problem: PiecewiseProblem) -> Answer:
        self.parts.append(_Part(problem))
        with suppress(Stopped):
            while self.parts and not self.run.stopped:
                if self._solve_last_part():
                    return Answer(Status.UNBOUNDED)
        bound, estimate = self._bounds()
        duals = None if self.duals is None or problem.first_wrong_bend() else self.duals[: problem.objective]
        if self.cost is None and not self.parts:
            return Answer(Status.INFEASIBLE, duals=duals)
        if self.cost is not None and bound == self.cost:
            return Answer(Status.OPTIMAL, self.values, self.cost, bound, duals=duals)
        status = Status.UNKNOWN if self.cost is None else Status.FEASIBLE
        return Answer(status, self.values, self.cost, bound, None if estimate == bound else estimate)

    def _solve_last_part(self) -> bool:
        """Solve the last part or split it, unless the run stops. True if it proves unbounded."""
        part = self.parts[-1]
        problem = part.problem
        if (problem.lower > problem.upper).any():
            self.parts.pop()
            return False
        points = Breakpoints(problem)
        windows, endless = _first_windows(problem, points, self.run), points.endless.any()
        tries = _SHORT_TRIES if windows.partial.any() else 0
        while not self.run.stopped:
            outcome = self._solve_relaxed(part, windows, _SHORT_NODES if tries else None)
            if outcome.status is Status.INFEASIBLE or (self.cost is not None and part.bound >= self.cost):
                self.parts.pop()
                return False
            if self.run.stopped:
                return False
            if endless and not tries:
                tighter = with_implied_bounds(problem, self.cost, self.run)
                smaller = split_at_wrong_bend(problem, points) if tighter is problem else [tighter]
                self.parts[-1:] = [replace(part, problem=narrowed) for narrowed in smaller]
                return False
            if outcome.status is Status.UNBOUNDED and not endless:
                # The outermost pieces are true, so from any solution the true cost falls without end too.
                found = solve_problem(problem.keeping(np.arange(problem.objective)), self.run.aside())
                if found.status is Status.INFEASIBLE:
                    self.parts.pop()
                    self.duals = found.duals
                return found.solution is not None
            if outcome.solution is not None and _leaves_windows(windows, outcome.solution):
                windows, tries = windows.widened(windows.left_by(outcome.solution)), max(tries - 1, 0)
            elif tries:
                tries = 0
            else:
                raise InternalError("a solution on the true pieces does not have the true cost")
        return False

    def _solve_relaxed(self, part: _Part, windows: Windows, nodes: int | None) -> Outcome[Rationals]:
        """Solve the program on these windows, or try it for this many nodes."""
        reduction = reduce(part.problem, windows)
        program = reduction.program
        if not program.integer.any():
            linear = solve_linear(program, self.run)
            self.duals = linear.duals
            self._take(part, reduction, linear.solution, linear.bound)
            return linear
        start = None
        if not is_solved_directly(program, once_narrowed=bool(windows.partial.any())):

            def take(attempt: Attempt) -> None:
                part.estimate = max(part.estimate, _plus(attempt.estimate, reduction.offset))
                self._take(part, reduction, attempt.solution, attempt.bound)

            take(attempt := solve_as_stated(program, reduction.offset, self.run, nodes, take))
            start = attempt.solution
            if (
                self.run.stopped
                or _leaves_windows(windows, start)
                or (nodes is not None and not attempt.finished)
            ):
                return Outcome(Status.UNKNOWN, start)
            nodes = None
        return self._prove(part, windows, reduction, nodes, start)

    def _prove(
        self,
        part: _Part,
        windows: Windows,
        reduction: PiecewiseReduction,
        nodes: int | None,
        start: Rationals | None,
    ) -> Outcome[Rationals]:
        """Find a solution of the program that beats the best one, or show that there is none.

        `start` is the solution that the back end has called optimal.
        """
        equivalent = not windows.partial.any() and not windows.breakpoints.endless.any()

        def report(cost: Number | None, bound: Number | None) -> None:
            costs = [
                self.cost,
                None if cost is None or not equivalent else to_python(cost + reduction.offset),
            ]
            running = -math.inf if bound is None else bound + reduction.offset
            self.run.report(min((c for c in costs if c is not None), default=None), self._bounds(running)[0])

        program, grid = with_implied_integers(reduction.program) or (reduction.program, None)
        outcome = solve_program(
            program,
            self.run.reporting(report if self.run.progress else None),
            below=None if self.cost is None else to_python(self.cost - reduction.offset),
            nodes=nodes,
            thorough=nodes is None and not windows.partial.any(),
            candidate=None if start is None else to_ints((start if grid is None else start * grid) // 1),
        )
        solution = None if outcome.solution is None else outcome.solution.astype(object)
        if solution is not None and grid is not None:
            solution = quotients(solution, grid)
        self._take(part, reduction, solution, outcome.bound)
        return Outcome(outcome.status, solution)

    def _take(
        self, part: _Part, reduction: PiecewiseReduction, solution: Rationals | None, bound: Bound
    ) -> None:
        """Keep a program's solution if it is a better one of the problem, and its proved bound."""
        if bound is not None:
            part.bound = max(part.bound, _plus(bound, reduction.offset))
        if solution is not None:
            values = solution[: len(part.problem.lower)]
            cost = part.problem.cost_of(values)
            if cost is not None and (self.cost is None or cost < self.cost):
                self.values, self.cost = values, to_python(cost)
        proved, estimate = self._bounds()
        self.run.report(self.cost, proved)
        self.run.report_estimate(self.cost, estimate)

    def _bounds(self, running: Bound = -math.inf) -> tuple[Number | None, Number | None]:
        """The proved and the estimated bound over all open parts.

        `running` is a bound on the last part from a search that has not yet ended.
        """
        proved = [part.bound for part in self.parts]
        proved[-1:] = [max(bound, running) for bound in proved[-1:]]
        estimated = [max(bound, part.estimate) for bound, part in zip(proved, self.parts, strict=True)]
        cost = math.inf if self.cost is None else self.cost
        return _number(min([cost, *proved])), _number(min([cost, *estimated]))


def _first_windows(problem: PiecewiseProblem, points: Breakpoints, run: Run) -> Windows:
    whole = Windows.full(points)
    long = (points.pieces > LONG_CURVE) & ~points.nonconvex
    if points.pieces[long].sum() <= MANY_PIECES:
        return whole
    centres = window_centres(problem, points, run)
    # An open end only fixes a slope, so it cannot be a centre.
    centres = np.clip(centres, whole.centre, np.where(points.open_above, points.last - 1, points.last))
    return Windows(points, np.where(long, centres, whole.centre), np.where(long, FIRST_WIDTH, whole.width))


def _leaves_windows(windows: Windows, solution: Rationals | None) -> bool:
    return solution is not None and bool(windows.left_by(solution).any())


def _plus(bound: Bound, offset: Rational) -> Bound:
    return bound if abs(bound) == math.inf else bound + offset


def _number(bound: Bound) -> Number | None:
    return None if abs(bound) == math.inf else to_python(bound)
