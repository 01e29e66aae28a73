"""Ask a back end about an image, and keep what survives the recheck."""

import math
from collections.abc import Callable
from fractions import Fraction

import numpy as np

from fewfold.arrays import Floats, Ints, magnitude
from fewfold.engine.exact.best import Best
from fewfold.engine.exact.form import Bound
from fewfold.engine.exact.images import Image
from fewfold.engine.program import Program
from fewfold.engine.solvers import Claim, Hints, backend
from fewfold.errors import InternalError
from fewfold.results import Status

_LARGEST = 10**15


def consult(
    image: Image, best: Best, offer: Callable[[Ints], object], nodes: int | None
) -> tuple[Ints | None, bool]:
    """Offer the back end's point. Gives that point, and whether the back end came to an end.

    An outer image's bound is kept, unless the claim contradicts the image or itself.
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
        cutoff=in_image(best.ceiling) if image.outer else math.inf,
        target=-math.inf if best.floor is None else in_image(best.floor),
        nodes=nodes,
        seen=seen,
    )
    try:
        claim = backend(best.run.solver).solve(image.program, best.run, hints)
    except InternalError:
        return None, True
    finished = claim.status not in (Status.FEASIBLE, Status.UNKNOWN)
    point, believed = None, claim.status in (Status.INFEASIBLE, Status.UNKNOWN)
    if claim.values is not None and np.isfinite(claim.values).all():
        point = image.point(claim.values)
        offer(point)
        believed = claim.status is not Status.UNBOUNDED and _coherent(
            image.program, claim.values, claim.bound - blur
        )
    # A back end that gave up may leave any number as its bound, so that never closes the search.
    bound = in_original(claim.bound)
    if believed and (finished or not best.excludes(bound)):
        best.raise_bound(bound)
    return point, finished


def _coherent(program: Program, values: Floats, bound: float) -> bool:
    """Whether the values, once rounded, solve the program that was handed over, at no less than the bound."""
    matrix, values = program.matrix, np.where(program.integer, np.rint(values), values)
    totals = np.bincount(matrix.row, matrix.value * values[matrix.column], matrix.shape[0])
    margin = 1e-3
    return bool(
        ((program.row_min <= totals + margin) & (totals - margin <= program.row_max)).all()
        and ((program.lower <= values + margin) & (values - margin <= program.upper)).all()
        and bound <= program.cost @ values
    )
