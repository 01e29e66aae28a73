"""The linear relaxation of a program over a box, with a bound that is proved.

There are two ways to get it, as in the hybrid method of Cook, Koch, Steffy and Wolter
("A hybrid branch-and-bound approach for exact rational mixed-integer programming").
`estimate` is quick: it solves in floats, and evaluates the duals exactly. Its point is only approximate.
`solve` is exact: it starts from the floating-point basis, refines it, and pivots on in rational numbers.
"""

import math
from dataclasses import dataclass

import numpy as np

from fewfold.core.arrays import Floats, Ints, magnitude, smallest_exact_dtype
from fewfold.core.rationals import Rationals, to_floats, to_ints
from fewfold.core.run import Run
from fewfold.core.status import Status
from fewfold.engine.exact.exact_program import Bound, Box, ExactProgram, LagrangianBound
from fewfold.engine.exact.float_relaxation import NEAR_ORIGIN, SMALL_ROWS, FloatRelaxation
from fewfold.engine.exact.refinement import refined_basis
from fewfold.engine.exact.simplex import Simplex

_INTEGER_TOLERANCE = 1e-6  # a float this near a whole number counts as that number
_SMALLEST_OFFSET = 1e-300  # stands for a fraction that is too small for a float
_REFINEMENTS = 5  # each gains about 7 digits
# Each attempt squares the simplex method's artificial limits, so the last ones have over 80,000 bits.
_ATTEMPTS = 12


@dataclass(frozen=True, eq=False)
class RelaxedSolution:
    """A cheapest point, as the `nearest` whole point and the `offset` from it, with its proved `dual` bound.

    An offset is zero where the point is whole. Only an exact solution has `values`.
    Where the bound is -inf, nothing is known and the point means nothing.
    """

    dual: LagrangianBound
    nearest: Ints
    offset: Floats
    values: Rationals | None = None


class ExactRelaxation:
    """Each solve starts from the last one's basis. None, as an answer, means that the box is proved empty.

    `ray` then holds the Farkas certificate.
    """

    def __init__(self, exact: ExactProgram, run: Run) -> None:
        self.exact, self.run = exact, run
        self.floats = FloatRelaxation(exact, run)
        self.ray = np.zeros(exact.rows, object)

    def estimate(self, box: Box, cost: Rationals) -> RelaxedSolution | None:
        """Solve in floats. The bound is -inf where they prove nothing."""
        floats = self.floats
        vertex = floats.solve(box, cost)
        if vertex is None:
            return self._unknown(cost)
        duals, denominator = floats.exact_duals(box, vertex.duals)
        if vertex.status is Status.INFEASIBLE and self._refutes(box, duals):
            return None
        if vertex.status is not Status.OPTIMAL or not np.abs(vertex.values).max(initial=0) < NEAR_ORIGIN:
            return self._unknown(cost)
        rounded = np.rint(vertex.values)
        offset = vertex.values - rounded
        offset[(np.abs(offset) < _INTEGER_TOLERANCE) | (floats.column_units > 1)] = 0
        nearest = floats.origin[: self.exact.columns] + floats.column_units * rounded.astype(np.int64)
        return RelaxedSolution(self.exact.lagrangian_bound(box, cost, duals, denominator), nearest, offset)

    def solve(self, box: Box, cost: Rationals, *, quick: bool = False) -> RelaxedSolution | None:
        """Solve exactly, after a solve in floats on the same box.

        The bound is -inf where the cost seems to fall without end.
        A `quick` solve also gives up on a vertex that is very far away.
        """
        simplex = self._refined_simplex(box, cost)
        for _ in range(1 if quick else _ATTEMPTS):
            ray = simplex.solve()
            if ray is None:
                dual = self.exact.lagrangian_bound(box, cost, simplex.solution.duals, 1)
                if dual.bound != -math.inf:
                    return self._exact_solution(dual, simplex.solution.quantities[: self.exact.columns])
            elif self._refutes(box, ray):
                return None
            simplex.go_farther()
        return self._unknown(cost)

    def solve_anew(self, box: Box, cost: Rationals, *, quick: bool = False) -> RelaxedSolution | None:
        """Solve in floats, and then exactly."""
        self.floats.solve(box, cost)
        return self.solve(box, cost, quick=quick)

    def bound(self, box: Box, cost: Rationals) -> Bound:
        """A proved bound for little work. It is infinite if the box is empty."""
        relaxed = self.estimate(box, cost)
        if relaxed is not None and relaxed.dual.bound == -math.inf:
            relaxed = self.solve(box, cost, quick=True)
        return math.inf if relaxed is None else relaxed.dual.bound

    def _refined_simplex(self, box: Box, cost: Rationals) -> Simplex:
        states = self.floats.basis()
        simplex = Simplex(self.exact, box, cost, states, self.run)
        if states is None or self.exact.rows <= SMALL_ROWS:
            return simplex
        for _ in range(_REFINEMENTS):
            states = refined_basis(self.floats, box, simplex.solution, states)
            if states is None:
                break
            simplex = Simplex(self.exact, box, cost, states, self.run)
        return simplex

    def _refutes(self, box: Box, ray: Rationals) -> bool:
        self.ray = ray
        return self.exact.refutes(box, ray)

    def _unknown(self, cost: Rationals) -> RelaxedSolution:
        columns = self.exact.columns
        no_bound = LagrangianBound(-math.inf, cost, 1)
        return RelaxedSolution(no_bound, self.floats.origin[:columns], np.zeros(columns))

    def _exact_solution(self, dual: LagrangianBound, values: Rationals) -> RelaxedSolution:
        nearest = to_ints((2 * values + 1) // 2)
        rest = values - nearest
        offset = np.maximum(np.abs(to_floats(rest)), _SMALLEST_OFFSET) * smallest_exact_dtype(np.sign(rest))
        # The next boxes lie near this point, so the floats should count from here well before they must.
        if magnitude(nearest - self.floats.origin[: len(values)]) > NEAR_ORIGIN // 10:
            self.floats.move_origin(nearest)
        return RelaxedSolution(dual, nearest, offset, np.where(rest != 0, values, nearest))
