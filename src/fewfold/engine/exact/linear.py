"""Solve a linear program exactly: one without integer columns, or one whose integer columns are fixed.

HiGHS finds a basis, and `relaxation.py` makes it exact.
Every answer is proved, by optimal duals, a Farkas ray, or an unbounded ray.
"""

import math
from dataclasses import dataclass

import numpy as np

from fewfold.core.arrays import Ints
from fewfold.core.errors import InternalError
from fewfold.core.rationals import Rationals, to_python
from fewfold.core.run import Run
from fewfold.core.status import Status
from fewfold.engine.exact.exact_program import Box, ExactProgram
from fewfold.engine.exact.relaxation import ExactRelaxation
from fewfold.engine.program import Outcome, Program, finite


@dataclass(frozen=True)
class LinearOutcome(Outcome[Rationals]):
    """The rows' `duals` prove an optimum, or are a Farkas ray that proves that there is no solution."""

    duals: Rationals | None = None


@dataclass(frozen=True, eq=False)
class FixedIntegers:
    """The cheapest solution with given integer values, if there is one.

    `slopes` holds the columns' reduced costs, at zero costs and the Farkas ray if there is no solution.
    Any better solution moves some integer column against the sign of its slope.
    The slopes are None where that is not known.
    """

    values: Rationals | None = None
    slopes: Rationals | None = None


def solve_linear(program: Program, run: Run) -> LinearOutcome:
    """Solve the program as if no column were integer. Raises `Stopped` if the run stops first."""
    exact = ExactProgram(program)
    box, relaxation = exact.box(), ExactRelaxation(exact, run)
    if box.empty:
        return LinearOutcome(Status.INFEASIBLE)
    vertex = relaxation.floats.solve(box, exact.cost)
    seems_bounded = vertex is not None and vertex.status in (Status.OPTIMAL, Status.INFEASIBLE)
    relaxed = relaxation.solve(box, exact.cost, quick=True) if seems_bounded else None
    if not seems_bounded or (relaxed is not None and relaxed.values is None):
        if has_unbounded_ray(exact, box, run):
            relaxed = relaxation.solve_anew(box, np.zeros(exact.columns, object))
            if relaxed is not None and relaxed.values is not None:
                return LinearOutcome(Status.UNBOUNDED)
        else:
            relaxed = relaxation.solve_anew(box, exact.cost)
    if relaxed is None:
        return LinearOutcome(Status.INFEASIBLE, duals=relaxation.ray)
    if relaxed.values is None or np.dot(exact.cost, relaxed.values) != relaxed.dual.bound:
        raise InternalError("the exact simplex method found no optimum of a bounded program")
    cost = to_python(relaxed.dual.bound)
    return LinearOutcome(Status.OPTIMAL, relaxed.values, cost, cost, relaxed.dual.reduced[exact.columns :])


def solve_with_integers(exact: ExactProgram, point: Ints, run: Run, *, quick: bool = False) -> FixedIntegers:
    """Fix the integer columns at the point's values, and solve for the others.

    A `quick` solve gives up on a vertex that is very far away.
    """
    box, integer = exact.box(), np.flatnonzero(exact.program.integer)
    box.narrow(integer, point[integer].astype(object), point[integer].astype(object))
    if box.empty:
        return FixedIntegers()
    relaxation = ExactRelaxation(exact, run)
    relaxed = relaxation.solve_anew(box, exact.cost, quick=quick)
    if relaxed is None:
        no_cost = np.zeros(exact.columns, object)
        return FixedIntegers(slopes=exact.reduced(no_cost, relaxation.ray, 1)[: exact.columns])
    if relaxed.values is None:
        return FixedIntegers()
    return FixedIntegers(relaxed.values, relaxed.dual.reduced[: exact.columns])


def has_unbounded_ray(exact: ExactProgram, box: Box, run: Run) -> bool:
    """Whether some direction lowers the cost without end, so that no solution is the cheapest.

    The directions form the box's recession cone. The cost is minimised over its part within the unit cube.
    """
    columns = slice(exact.columns)
    if finite(np.where(exact.cost > 0, box.low[columns], box.high[columns]))[exact.cost != 0].all():
        return False
    cone = Box(np.where(finite(box.low), 0, box.low), np.where(finite(box.high), 0, box.high))
    cone.narrow(np.arange(exact.columns), np.array(-1, object), np.array(1, object))
    relaxed = ExactRelaxation(exact, run).solve_anew(cone, exact.cost)
    if relaxed is None or relaxed.values is None or relaxed.dual.bound == -math.inf:
        return False
    return bool(exact.cost @ relaxed.values < 0 and cone.holds(exact.quantities(relaxed.values)))
