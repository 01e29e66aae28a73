"""Solve a program in the safe range with a back end, and believe its bound.

This is the one place where a floating-point bound enters a proof.
A rounded program and the original's incumbent go in. Points and the bound come out through that incumbent.
Every point is checked exactly. The bound is lowered by a margin, and is dropped altogether if the back end's
own point breaks the program or the bound, or if a second search without presolve finds something cheaper.
"""

import math
from collections.abc import Callable
from dataclasses import dataclass
from fractions import Fraction

import numpy as np

from fewfold.core.arrays import Floats, Ints, magnitude
from fewfold.core.errors import InternalError
from fewfold.core.run import Run
from fewfold.core.status import Status
from fewfold.engine.backends.protocol import Claim, Hints
from fewfold.engine.backends.registry import backend
from fewfold.engine.exact.checked_incumbent import CheckedIncumbent
from fewfold.engine.exact.exact_program import Bound
from fewfold.engine.presolve.normal_form import whole_columns
from fewfold.engine.program import Program
from fewfold.engine.rounded.rounded_program import RoundedProgram
from fewfold.engine.rounded.safe_range import may_fool_presolve, padded

_WHOLE_MARGIN = 0.25  # whole costs differ by at least 1, which leaves this much to spare on either side
# For other costs, the margin is this share of the largest one. It is ten times the solvers' tolerance.
_MARGIN_SHARE = 1e-5
_INTEGER_TOLERANCE = 2e-6  # the back ends allow half of this
_ROW_TOLERANCE = 1e-3  # a point that misses a limit by more shows a fault, not a rounding error
_LARGEST_CUTOFF = 10**15  # floats no longer hold halves much beyond this
# Solutions that presolve lost have turned up within a few nodes of a second search without it.
# That search may take this many seconds more than the first one took.
_SECOND_SEARCH_NODES, _SECOND_SEARCH_SECONDS = 200, 1


@dataclass(frozen=True, eq=False)
class SolverAttempt:
    """The back end's last point, as a whole point of the original, and whether its search came to an end."""

    point: Ints | None
    finished: bool


class _Costs:
    """Converts between the original's costs and the back end's, always by a margin on the safe side."""

    def __init__(self, rounded: RoundedProgram, are_whole: bool) -> None:
        self._rounded, self._are_whole = rounded, are_whole
        self.margin = _WHOLE_MARGIN if are_whole else _MARGIN_SHARE * (1 + magnitude(rounded.program.cost))

    def cutoff(self, cost: Bound) -> float:
        """A cutoff for the back end that admits every solution of at most this true cost."""
        if cost == math.inf:
            return math.inf
        small = max(self._rounded.cost_scale.small(cost), -_LARGEST_CUTOFF)
        if small > _LARGEST_CUTOFF:
            return math.inf
        return float(math.floor(small) if self._are_whole else small) + 2 * self.margin

    def true_bound(self, bound: float) -> Bound:
        """What the back end's bound says of the original. A restriction's says nothing."""
        if not self._rounded.is_relaxation or math.isnan(bound):
            return -math.inf
        if math.isinf(bound):
            return bound
        lowered = bound - self.margin
        return self._rounded.cost_scale.true(math.ceil(lowered) if self._are_whole else Fraction(lowered))

    def refuting_cost(self, bound: float) -> float:
        """A solution that costs less than this shows that the back end's bound is wrong."""
        lowered = bound - self.margin
        return float(np.ceil(lowered)) - 0.5 if self._are_whole else lowered


def trusted_solve(
    rounded: RoundedProgram,
    incumbent: CheckedIncumbent,
    offer: Callable[[Ints], object],
    nodes: int | None,
    *,
    thorough: bool = False,
) -> SolverAttempt:
    """Search for at most `nodes` nodes. `offer` gives the incumbent the best solution at a whole point.

    A `thorough` search keeps all of the back end's heuristics and cuts.
    """
    run, costs = incumbent.run, _Costs(rounded, bool(incumbent.step))
    hints = Hints(
        cutoff=costs.cutoff(incumbent.most_cost) if rounded.is_relaxation else math.inf,
        target=-math.inf if incumbent.target_cost is None else costs.cutoff(incumbent.target_cost),
        nodes=nodes,
        seen=_claim_listener(rounded, incumbent, costs),
        defaults=thorough,
    )
    program = padded(rounded.program) if rounded.is_relaxation else rounded.program
    began = run.seconds
    claim = _ask(program, run, hints)
    if claim is None:
        return SolverAttempt(None, finished=True)
    finished = claim.status not in (Status.FEASIBLE, Status.UNKNOWN)
    point, believed = None, claim.status in (Status.INFEASIBLE, Status.UNKNOWN)
    if claim.values is not None and np.isfinite(claim.values).all():
        point = rounded.point(claim.values)
        offer(point)
        consistent = claim.bound - costs.margin <= _cost_if_feasible(program, claim.values) < math.inf
        believed = consistent and claim.status is not Status.UNBOUNDED

    bound = costs.true_bound(claim.bound)
    needs_second_search = believed and bound != -math.inf and may_fool_presolve(program)
    if needs_second_search and not finished:
        # A bound at a node limit is not worth a second search, and a later solution could meet it unchecked.
        believed = run.stopped is not None
    elif needs_second_search:
        second_run = run.within(_SECOND_SEARCH_SECONDS + run.seconds - began)
        missed = _cheaper_without_presolve(program, second_run, costs.refuting_cost(claim.bound))
        if missed is not None:
            point, believed = rounded.point(missed), False
            offer(point)
    # A back end that gave up may leave any number as its bound, so that never closes the search.
    if believed and (finished or not incumbent.excludes(bound)):
        incumbent.raise_bound(bound)
    return SolverAttempt(point, finished)


def _claim_listener(
    rounded: RoundedProgram, incumbent: CheckedIncumbent, costs: _Costs
) -> Callable[[Claim], None]:
    """A function that keeps the back end's whole solutions as they come, and shows its running bound."""
    last_values: Floats | None = None

    def follow(claim: Claim) -> None:
        nonlocal last_values
        if incumbent.run.stopped:
            return
        if claim.values is not None and claim.values is not last_values and not incumbent.is_mixed:
            last_values = claim.values
            incumbent.offer_whole(rounded.point(last_values))
        bound = costs.true_bound(claim.bound)
        if not incumbent.excludes(bound):
            incumbent.show(bound=bound)

    return follow


def _ask(program: Program, run: Run, hints: Hints) -> Claim | None:
    """None if the back end fails."""
    try:
        return backend(run.solver).solve(program, run, hints)
    except InternalError:
        return None


def _cheaper_without_presolve(program: Program, run: Run, below: float) -> Floats | None:
    """A short second search for a solution that the back end has said does not exist."""
    claim = _ask(program, run, Hints(cutoff=below, nodes=_SECOND_SEARCH_NODES, presolve=False))
    if claim is None or claim.values is None or not np.isfinite(claim.values).all():
        return None
    return claim.values if _cost_if_feasible(program, claim.values) < below else None


def _cost_if_feasible(program: Program, values: Floats) -> float:
    """What the values cost, or infinity if they break the program that was handed over.

    Continuous values go with the integer ones as the solver left them, within its tolerance of whole numbers.
    So rounding those is only fair where every column is whole.
    """
    matrix, rounded = program.matrix, np.where(program.integer, np.rint(values), values)
    if whole_columns(program).all() or np.abs(rounded - values).max(initial=0) > _INTEGER_TOLERANCE:
        values = rounded
    totals = np.bincount(matrix.row, matrix.value * values[matrix.column], matrix.shape[0])
    rows = (program.row_min <= totals + _ROW_TOLERANCE) & (totals - _ROW_TOLERANCE <= program.row_max)
    columns = (program.lower <= values + _ROW_TOLERANCE) & (values - _ROW_TOLERANCE <= program.upper)
    return float(program.cost @ values) if rows.all() and columns.all() else math.inf
