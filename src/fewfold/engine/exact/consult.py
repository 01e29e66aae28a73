"""Ask a back end about an image, and keep what survives the recheck."""

import math
from collections.abc import Callable
from fractions import Fraction

import numpy as np

from fewfold.core.arrays import Floats, Ints, magnitude
from fewfold.core.errors import InternalError
from fewfold.core.run import Run
from fewfold.core.status import Status
from fewfold.engine.backends import Claim, Hints, backend
from fewfold.engine.exact import safe
from fewfold.engine.exact.best import Best
from fewfold.engine.exact.form import Bound
from fewfold.engine.exact.images import Image
from fewfold.engine.presolve.normal_form import whole_columns
from fewfold.engine.program import Program

_INTEGER_TOLERANCE = 2e-6  # the back ends allow half of this
_LARGEST = 10**15
_SECOND_LOOK_NODES, _SECOND_LOOK_SECONDS = 200, 1


def consult(
    image: Image, best: Best, offer: Callable[[Ints], object], nodes: int | None, *, thorough: bool = False
) -> tuple[Ints | None, bool]:
    """Offer the back end's point. Gives that point, and whether the back end came to an end.

    An outer image's bound is kept, unless the claim contradicts the image, itself or a second look.
    """
    # Whole costs are told apart by their gaps. Others need a margin well over the solver's tolerance.
    blur = 0.25 if best.step else 1e-5 * (1 + magnitude(image.program.cost))

    def in_image(cost: Bound) -> float:
        if cost == math.inf or (cost := max(image.scale.small(cost), -_LARGEST)) > _LARGEST:
            return math.inf
        return float(math.floor(cost) if best.step else cost) + 2 * blur

    def in_original(bound: float) -> Bound:
        if not image.outer or math.isnan(bound):
            return -math.inf
        if math.isinf(bound):
            return bound
        return image.scale.true(math.ceil(bound - blur) if best.step else Fraction(bound - blur))

    last: Floats | None = None

    def seen(claim: Claim) -> None:
        nonlocal last
        if best.run.stopped:
            return
        if claim.values is not None and claim.values is not last and not best.mixed:
            last = claim.values
            best.offer(image.point(last))
        if not best.excludes(bound := in_original(claim.bound)):
            best.report(bound)

    hints = Hints(
        cutoff=in_image(best.cutoff) if image.outer else math.inf,
        target=-math.inf if best.target_cost is None else in_image(best.target_cost),
        nodes=nodes,
        seen=seen,
        defaults=thorough,
    )
    program = safe.padded(image.program) if image.outer else image.program
    began = best.run.seconds
    if (claim := _ask(program, best.run, hints)) is None:
        return None, True
    finished = claim.status not in (Status.FEASIBLE, Status.UNKNOWN)
    point, believed = None, claim.status in (Status.INFEASIBLE, Status.UNKNOWN)
    if claim.values is not None and np.isfinite(claim.values).all():
        point = image.point(claim.values)
        offer(point)
        believed = (
            claim.status is not Status.UNBOUNDED
            and claim.bound - blur <= _cost(program, claim.values) < math.inf
        )
    bound = in_original(claim.bound)
    if believed and finished and bound != -math.inf and safe.is_delicate(program):
        below = float(np.ceil(claim.bound - blur)) - 0.5 if best.step else claim.bound - blur
        run = best.run.within(_SECOND_LOOK_SECONDS + best.run.seconds - began)
        if (missed := _cheaper_without_presolve(program, run, below)) is not None:
            point, believed = image.point(missed), False
            offer(point)
    # A back end that gave up may leave any number as its bound, so that never closes the search.
    if believed and (finished or not best.excludes(bound)):
        best.raise_bound(bound)
    return point, finished


def _ask(program: Program, run: Run, hints: Hints) -> Claim | None:
    try:
        return backend(run.solver).solve(program, run, hints)
    except InternalError:
        return None


def _cheaper_without_presolve(program: Program, run: Run, below: float) -> Floats | None:
    """A short second look for a solution that the back end has said does not exist."""
    claim = _ask(program, run, Hints(cutoff=below, nodes=_SECOND_LOOK_NODES, presolve=False))
    if claim is None or claim.values is None or not np.isfinite(claim.values).all():
        return None
    return claim.values if _cost(program, claim.values) < below else None


def _cost(program: Program, values: Floats) -> float:
    """What the values cost, or infinity if they break the program that was handed over.

    Continuous values go with the integer ones as the solver left them, within its tolerance of whole numbers.
    So rounding those is only fair where every column is whole.
    """
    matrix, rounded = program.matrix, np.where(program.integer, np.rint(values), values)
    if whole_columns(program).all() or np.abs(rounded - values).max(initial=0) > _INTEGER_TOLERANCE:
        values = rounded
    totals = np.bincount(matrix.row, matrix.value * values[matrix.column], matrix.shape[0])
    margin = 1e-3
    rows = (program.row_min <= totals + margin) & (totals - margin <= program.row_max)
    columns = (program.lower <= values + margin) & (values - margin <= program.upper)
    return float(program.cost @ values) if rows.all() and columns.all() else math.inf
