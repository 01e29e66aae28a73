"""A primal heuristic: solve a mixed integer program in floats, as it was stated, and repair the answer.

The back end runs with its own settings. Its integer values are then fixed, and the other columns are solved
exactly. This is the repair heuristic of exact MIP solvers (Eifler and Gleixner).
So an exact solution comes out as soon as the plain solver has one, and a proof can start from it.
The back end's bound is passed on as an estimate, which proves nothing.
"""

import math
import time
from collections.abc import Callable
from contextlib import suppress
from dataclasses import dataclass, replace
from fractions import Fraction

import numpy as np

from fewfold.core.arrays import Floats, nearest_whole
from fewfold.core.errors import InternalError
from fewfold.core.rationals import Rational, Rationals, to_float, to_floats
from fewfold.core.run import Run
from fewfold.core.status import Status
from fewfold.core.stopping import Stopped
from fewfold.engine.backends.protocol import Claim, Hints
from fewfold.engine.backends.registry import backend
from fewfold.engine.exact.exact_program import Bound, ExactProgram
from fewfold.engine.exact.linear import has_unbounded_ray, solve_with_integers
from fewfold.engine.exact.relaxation import ExactRelaxation
from fewfold.engine.program import Program

_SMALLEST_ENTRY, _LARGEST_ENTRY, _LARGEST_COST = 1e-9, 1e15, 1e19  # what HiGHS takes
# With entries or right-hand sides beyond these, rounding errors exceed a solver's tolerance.
# Its search may then never end, so it gets only a few nodes, and its bound is not used.
_ACCURATE_ENTRY, _ACCURATE_NEED, _INACCURATE_NODES = 1e10, 1e12, 200
# With so few entries, and 2^10 integer points at most, the exact search is quick. A back end that takes
# longer than this is stuck, as SCIP can be on nearly parallel columns.
_TINY_ENTRIES, _TINY_BITS, _TINY_SECONDS = 500, 10, 1
_COST_SIZE = 2**10  # costs that are all under 1 are scaled up to this, clear of the solver's tolerance
_SMALLEST_COST = 1e-200  # scaling up a smaller one would overflow
_GAP_SHARE = 0.99  # of the run's gap. The rest allows for the exact cost's differing from the float
_BOUND_TOLERANCE = 1e-6  # a bound may pass a solution's cost by this share before it counts as wrong
_QUIET_SECONDS = 0.5  # a search that ends sooner has only its last solution made exact
_PAUSE_RATIO = 10  # while the back end runs, exact work waits this many times as long as it last took
_RAY_SECONDS = 0.2  # for the test for an unbounded ray. A search with a gap is meant to be quick
_FINISHING_SECONDS = 5  # the exact work that a stopped search may still do


@dataclass
class Attempt:
    """An exact solution and its cost, a proved `bound`, and the back end's own bound as an `estimate`.

    It is `finished` unless a node limit or a stop ended the back end's search.
    """

    solution: Rationals | None = None
    cost: Rational | None = None
    bound: Bound = -math.inf
    estimate: Bound = -math.inf
    finished: bool = False


def solve_as_stated(
    program: Program, offset: Rational, run: Run, nodes: int | None, report: Callable[[Attempt], None]
) -> Attempt:
    """Search until the run's gap, which is relative to the cost plus `offset`, or for this many nodes.

    `report` takes the attempt so far, now and then during a long search.
    """
    if run.solver == "cpsat" or (floats := _in_floats(program)) is None:  # CP-SAT takes no floats
        return Attempt(finished=True)
    accurate = _floats_are_accurate(floats)
    largest_cost = np.abs(floats.cost).max(initial=0)
    scale = (
        2.0 ** math.floor(math.log2(_COST_SIZE / largest_cost)) if _SMALLEST_COST < largest_cost < 1 else 1.0
    )
    exact = ExactProgram(program)
    # Within its tolerance, a back end calls a program optimal whose cost falls slowly without end.
    if run.gap_watch.gap and _soon_shows_unbounded_ray(exact, run):
        return Attempt(finished=True)
    repairer = _Repairer(exact, scale, accurate, report)
    hints = Hints(
        defaults=True,
        gap=min(to_float(run.gap_watch.gap), 1) * _GAP_SHARE,
        offset=float(np.clip(to_float(offset) * scale, -_LARGEST_COST, _LARGEST_COST)),
        nodes=nodes if accurate else _INACCURATE_NODES,
        seen=repairer.take,
        meanwhile=lambda: repairer.keep_up(run),
    )
    solver_run = run.within(_TINY_SECONDS) if _is_tiny(floats) else run
    try:
        claim = backend(run.solver).solve(replace(floats, cost=floats.cost * scale), solver_run, hints)
    except InternalError:
        claim = Claim(Status.UNKNOWN)
    repairer.take(claim)
    finishing = Run(deadline=max(run.deadline, time.monotonic() + _FINISHING_SECONDS))
    repairer.catch_up(finishing, with_bound=run.stopped is not None)
    repairer.attempt.finished = not accurate or claim.status not in (Status.FEASIBLE, Status.UNKNOWN)
    return repairer.attempt


def _soon_shows_unbounded_ray(exact: ExactProgram, run: Run) -> bool:
    try:
        return has_unbounded_ray(exact, exact.box(), run.within(_RAY_SECONDS))
    except Stopped:
        return False


def _in_floats(program: Program) -> Program | None:
    """None where a back end cannot take the numbers."""
    matrix, cost, value = program.matrix, to_floats(program.cost), to_floats(program.matrix.value)
    if np.abs(value).max(initial=0) >= _LARGEST_ENTRY or np.abs(cost).max(initial=0) >= _LARGEST_COST:
        return None
    kept = np.abs(value) > _SMALLEST_ENTRY
    floats = replace(
        program,
        cost=cost,
        matrix=replace(matrix, row=matrix.row[kept], column=matrix.column[kept], value=value[kept]),
        row_min=to_floats(program.row_min),
        row_max=to_floats(program.row_max),
        lower=to_floats(program.lower),
        upper=to_floats(program.upper),
        complete=None,
    )
    return floats if _largest_need(floats) < _LARGEST_COST else None


def _largest_need(floats: Program) -> float:
    """The farthest from zero that a limit forces a column or a row."""
    sides = floats.lower, floats.row_min, -floats.upper, -floats.row_max
    return float(np.concatenate(sides).max(initial=0))


def _is_tiny(floats: Program) -> bool:
    values = np.maximum(floats.upper[floats.integer] - floats.lower[floats.integer] + 1, 1)
    return bool(len(floats.matrix.value) <= _TINY_ENTRIES and np.log2(values).sum() <= _TINY_BITS)


def _floats_are_accurate(floats: Program) -> bool:
    largest_entry = np.abs(floats.matrix.value).max(initial=0)
    return bool(largest_entry <= _ACCURATE_ENTRY and _largest_need(floats) <= _ACCURATE_NEED)


class _Repairer:
    """Takes the back end's claims as they come, and turns them into an exact `attempt`."""

    def __init__(
        self, exact: ExactProgram, scale: float, accurate: bool, report: Callable[[Attempt], None]
    ) -> None:
        self.attempt = Attempt()
        self._exact, self._scale, self._accurate, self._report = exact, scale, accurate, report
        self._points: list[Floats] = []  # not yet tried, the best last
        self._last_point: Floats | None = None
        self._claimed_bound = -math.inf
        self._next_time = time.monotonic() + _QUIET_SECONDS
        self._has_root_bound = False

    def take(self, claim: Claim) -> None:
        """This may be called from the back end's thread."""
        if claim.values is not None and not np.array_equal(claim.values, self._last_point):  # type: ignore[arg-type]
            self._last_point = claim.values
            self._points.append(claim.values)
        if claim.status is not Status.UNBOUNDED:
            self._claimed_bound = claim.bound / self._scale

    def keep_up(self, run: Run) -> None:
        """Call `catch_up` now and then while the back end runs, if the run reports its progress."""
        if run.progress is not None and (began := time.monotonic()) >= self._next_time:
            self.catch_up(run, with_bound=True)
            self._report(self.attempt)
            ended = time.monotonic()
            self._next_time = ended + _PAUSE_RATIO * (ended - began)

    def catch_up(self, run: Run, *, with_bound: bool) -> None:
        """Repair the waiting points and update the estimate. `with_bound` also proves the root LP bound."""
        attempt = self.attempt
        with suppress(Stopped):
            self._make_exact(run)
            if with_bound and not self._has_root_bound:
                exact = self._exact
                attempt.bound = ExactRelaxation(exact, run).bound(exact.box(), exact.cost)
                self._has_root_bound = True
        attempt.estimate = -math.inf
        if self._accurate and math.isfinite(self._claimed_bound):
            attempt.estimate = Fraction(self._claimed_bound)
        if attempt.cost is not None and attempt.estimate > attempt.cost:
            refuted = attempt.estimate - attempt.cost > _BOUND_TOLERANCE * abs(attempt.cost)
            attempt.estimate = -math.inf if refuted else attempt.cost

    def _make_exact(self, run: Run) -> None:
        """Keep the best point whose integer values allow an exact solution."""
        exact, attempt = self._exact, self.attempt
        waiting = len(self._points)
        for point in reversed(self._points[:waiting]):
            values = self._solution_at(point, run)
            if values is not None and exact.box().holds(exact.quantities(values)):
                cost = np.dot(exact.cost, values)
                if attempt.cost is None or cost < attempt.cost:
                    attempt.solution, attempt.cost = values, cost
                break
        del self._points[:waiting]

    def _solution_at(self, point: Floats, run: Run) -> Rationals | None:
        program = self._exact.program
        if not np.isfinite(point).all():
            return None
        whole = nearest_whole(np.where(program.integer, point, 0))
        if program.complete is not None:
            return program.complete(whole).astype(object)
        if program.integer.all():
            return whole.astype(object)
        return solve_with_integers(self._exact, whole, run, quick=True).values
