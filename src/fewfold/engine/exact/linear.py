"""Solve linear programs exactly: one without integer columns, or one whose integer columns are fixed."""

import math
from dataclasses import dataclass

import numpy as np

from fewfold.core.arrays import Ints
from fewfold.core.errors import InternalError
from fewfold.core.rationals import Rationals, to_python
from fewfold.core.run import Run
from fewfold.core.status import Status
from fewfold.engine.exact.form import Box, Form
from fewfold.engine.exact.relaxation import Corner, Relaxation
from fewfold.engine.program import Outcome, Program, finite


@dataclass(frozen=True)
class LinearOutcome(Outcome[Rationals]):
    """The rows' `duals` prove an optimum, or are a Farkas ray that proves that there is no solution."""

    duals: Rationals | None = None


def solve_linear(program: Program, run: Run) -> LinearOutcome:
    """Solve the program as if no column were integer. Raises `Stopped` if the run stops first."""
    form = Form(program)
    box, relaxation = form.box(), Relaxation(form, run)
    if box.empty:
        return LinearOutcome(Status.INFEASIBLE)
    vertex = relaxation.solve_in_floats(box, form.cost)
    seems_bounded = vertex is not None and vertex.status in (Status.OPTIMAL, Status.INFEASIBLE)
    corner = relaxation.solve(box, form.cost, widenings=1) if seems_bounded else None
    if not seems_bounded or (corner is not None and corner.values is None):
        if has_falling_ray(form, box, run):
            corner = _cheapest(relaxation, box, np.zeros(form.columns, object))
            if corner is not None and corner.values is not None:
                return LinearOutcome(Status.UNBOUNDED)
        else:
            corner = _cheapest(relaxation, box, form.cost)
    if corner is None:
        return LinearOutcome(Status.INFEASIBLE, duals=relaxation.ray)
    if corner.values is None or np.dot(form.cost, corner.values) != corner.proof.bound:
        raise InternalError("the exact simplex method found no optimum of a bounded program")
    cost = to_python(corner.proof.bound)
    return LinearOutcome(Status.OPTIMAL, corner.values, cost, cost, corner.proof.reduced[form.columns :])


@dataclass(frozen=True, eq=False)
class FixedIntegers:
    """The cheapest solution with given integer values, if there is one.

    A cheaper solution, or where there is none any solution, moves some integer column against the sign of
    its `slope`. The slopes are None where that is not known.
    """

    values: Rationals | None = None
    slopes: Rationals | None = None


def solve_with_integers(relaxation: Relaxation, point: Ints, **options: int) -> FixedIntegers:
    """Fix the integer columns at the point's values, and solve for the others."""
    form = relaxation.form
    box, integer = form.box(), np.flatnonzero(form.program.integer)
    box.narrow(integer, point[integer].astype(object), point[integer].astype(object))
    if box.empty:
        return FixedIntegers()
    corner = _cheapest(relaxation, box, form.cost, **options)
    if corner is None:
        return FixedIntegers(slopes=form.reduced(0 * form.cost, relaxation.ray, 1)[: form.columns])
    if corner.values is None:
        return FixedIntegers()
    return FixedIntegers(corner.values, corner.proof.reduced[: form.columns])


def has_falling_ray(form: Form, box: Box, run: Run) -> bool:
    """Whether some direction lowers the cost without end, so that no solution is the cheapest."""
    columns = slice(form.columns)
    if finite(np.where(form.cost > 0, box.low[columns], box.high[columns]))[form.cost != 0].all():
        return False
    cone = Box(np.where(finite(box.low), 0, box.low), np.where(finite(box.high), 0, box.high))
    cone.narrow(np.arange(form.columns), np.array(-1, object), np.array(1, object))
    corner = _cheapest(Relaxation(form, run), cone, form.cost)
    if corner is None or corner.values is None or corner.proof.bound == -math.inf:
        return False
    return bool(form.cost @ corner.values < 0 and cone.holds(form.quantities(corner.values)))


def _cheapest(relaxation: Relaxation, box: Box, cost: Rationals, **options: int) -> Corner | None:
    relaxation.solve_in_floats(box, cost)
    return relaxation.solve(box, cost, **options)
