"""The linear relaxation over a box: estimated in floats, solved exactly, and certified either way.

An estimate gives a safe dual bound: the floating-point duals are evaluated in exact arithmetic.
An exact solution starts from the floating-point basis. Where that is off in many places, iterative refinement
(Gleixner, Steffy and Wolter) corrects it in floats first, and the exact simplex method does the rest.
"""

import math
from dataclasses import dataclass, replace

import numpy as np

from fewfold.core.arrays import Floats, Ints, magnitude, smallest_exact_dtype
from fewfold.core.errors import InternalError
from fewfold.core.rationals import Rational, Rationals, exponents, quotient, quotients, to_floats, to_ints
from fewfold.core.run import Run
from fewfold.core.sparse import Sparse
from fewfold.core.status import Status
from fewfold.engine.exact.form import Box, Form, Proof
from fewfold.engine.exact.simplex import BasicSolution, Simplex
from fewfold.engine.lp.linear_program import AT_LOWER, BASIC, LinearProgram, Vertex
from fewfold.engine.program import finite, limits

# HiGHS is most accurate on rows whose largest entry, and on costs whose largest, are between 2^-4 and
# these powers of 2.
_ENTRY_BITS, _COST_BITS, _SMALL_BITS = 12, 20, -4
_DUAL_BITS = 80  # the binary places of a float dual that are kept
_NEGLIGIBLE = 1e-8  # HiGHS refuses much smaller entries
_FAINT = 1e-3  # a column whose entries are all smaller may get a longer unit
_FAR = 10**18  # HiGHS takes a limit not much beyond this for infinite
_NEAR = 10**7  # floats farther than this from the origin no longer show a fraction reliably
_WHOLE = 1e-6  # a float this near a whole number counts as that number
_WIDENINGS = 12  # each squares the simplex method's far limits, so no input's vertex lies beyond the last
_REFINEMENTS = 5  # each gains about 7 digits
_LARGEST_CORRECTION = 10**8  # a scaled limit or cost beyond this plays no part in a refinement
_SMALL_ROWS = 20  # with no more rows, exact pivots take less time than starting a solver


@dataclass(frozen=True, eq=False)
class Corner:
    """A cheapest point, as the `nearest` whole one and the `offset` from it, with a bound that is proved.

    An offset is zero where the point is whole. Only an exact corner has `values`.
    """

    proof: Proof
    nearest: Ints
    offset: Floats
    values: Rationals | None = None


class Relaxation:
    """The float program is scaled to suit HiGHS, and follows the search with its origin.

    After a box was proved empty, `ray` holds the duals that prove it.
    """

    def __init__(self, form: Form, run: Run) -> None:
        self.form, self.run = form, run
        matrix = form.matrix
        largest = np.full(form.rows, np.iinfo(np.int64).min)
        np.maximum.at(largest, matrix.row, exponents(form.value))
        largest[np.bincount(matrix.row, minlength=form.rows) == 0] = 0
        row_units = limits(_unit(bits, _ENTRY_BITS) for bits in largest.tolist())
        self._top_unit = max([1, *row_units])
        value = _divided(form.value, row_units[matrix.row])
        self._strides = _strides(form, row_units, value)
        self._units = np.concatenate([self._strides, row_units])
        strided = np.flatnonzero((self._strides > 1)[matrix.column])
        longer = form.value[strided] * self._strides[matrix.column[strided]]
        value[strided] = _divided(longer, row_units[matrix.row[strided]])
        kept = np.abs(value) > _NEGLIGIBLE
        self._matrix = replace(matrix, row=matrix.row[kept], column=matrix.column[kept], value=value[kept])
        columns, rows = np.zeros(form.columns), np.zeros(form.rows)
        self._program = LinearProgram(columns, self._matrix, (rows, rows), (columns, columns))
        self._cost: Rationals | None = None
        self._cost_unit: Rational = 1
        self._move_origin(np.zeros(form.columns, object))
        self._cold = True
        self.ray = np.zeros(form.rows, object)

    def solve_in_floats(self, box: Box, cost: Rationals) -> Vertex | None:
        """The scaled program's answer, or None if HiGHS has no usable one."""
        if self.run.stopped:
            return None
        try:
            self._load(box, cost)
            vertex = self._program.solve(self.run, presolve=self._cold and self.form.rows > _SMALL_ROWS)
        except InternalError:
            return None
        self._cold = False
        return vertex if np.isfinite(vertex.duals).all() else None

    def estimate(self, box: Box, cost: Rationals) -> Corner | None:
        """None means that the box is proved empty. The bound is -inf where floats prove nothing."""
        form = self.form
        unproved = self._without_point(cost)
        if (vertex := self.solve_in_floats(box, cost)) is None:
            return unproved
        duals = self._exact_duals(box, vertex.duals)
        if vertex.status is Status.INFEASIBLE:
            return None if self._refutes(box, duals) else unproved
        if vertex.status is not Status.OPTIMAL or not np.abs(vertex.values).max(initial=0) < _NEAR:
            return unproved
        proof = form.certify(box, cost, duals * self._cost_unit, self._top_unit << _DUAL_BITS)
        rounded = np.rint(vertex.values)
        offset = vertex.values - rounded
        offset[(np.abs(offset) < _WHOLE) | (self._strides > 1)] = 0
        return Corner(proof, self._origin[: form.columns] + self._strides * rounded.astype(np.int64), offset)

    def solve(self, box: Box, cost: Rationals, widenings: int = _WIDENINGS) -> Corner | None:
        """Follows a solve in floats on the same box. The bound is -inf where the cost seems to have none."""
        form = self.form
        states = None if self.run.stopped else np.concatenate(self._program.basis())
        simplex = Simplex(form, box, cost, states, self.run)
        for _ in range(_REFINEMENTS if form.rows > _SMALL_ROWS else 0):
            if states is None or (states := self._refined(box, simplex.solution, states)) is None:
                break
            simplex = Simplex(form, box, cost, states, self.run)
        for _ in range(widenings):
            if (ray := simplex.solve()) is not None:
                if self._refutes(box, ray):
                    return None
            else:
                proof = form.certify(box, cost, simplex.solution.duals, 1)
                if proof.bound != -math.inf:
                    return self._exact_corner(proof, simplex.solution.quantities[: form.columns])
            simplex.go_farther()
        return self._without_point(cost)

    def _refined(self, box: Box, solution: BasicSolution, states: Ints) -> Ints | None:
        """A better basis, or None if this one is optimal or floats find no other.

        The errors of the exact basic solution are magnified until a floating-point solver can see them.
        In that program each row's total is a column too, so that it can have a cost.
        """
        primal_error = quotients(solution.primal_violations(box), self._units).max()
        dual_error = (solution.dual_violations(box) * self._units).max()
        if not primal_error and not dual_error:
            return None
        units = self._units * (primal_error or 1)
        low, high = (
            _moves(side, solution.quantities, units, _LARGEST_CORRECTION) for side in (box.low, box.high)
        )
        cost = to_floats(quotients(solution.reduced * self._units, dual_error or self._cost_unit))
        rows, columns = self._matrix.shape
        totals = Sparse.one_per_column(rows, np.arange(rows), np.full(rows, -1.0))
        matrix = Sparse.from_blocks((rows, columns + rows), [(0, 0, self._matrix), (0, columns, totals)])
        cost = np.clip(cost, -_LARGEST_CORRECTION, _LARGEST_CORRECTION)
        try:
            program = LinearProgram(cost, matrix, (np.zeros(rows), np.zeros(rows)), (low, high))
            program.start_from(states, np.full(rows, AT_LOWER))
            status = program.solve(self.run).status
        except InternalError:
            return None
        if status is Status.UNKNOWN:
            return None
        refined, row_states = program.basis()
        refined[columns:][row_states == BASIC] = BASIC  # a row's own slack is parallel to its total
        return None if np.array_equal(refined, states) else refined

    def _refutes(self, box: Box, ray: Rationals) -> bool:
        self.ray = ray
        return self.form.refutes(box, ray)

    def _without_point(self, cost: Rationals) -> Corner:
        columns = self.form.columns
        return Corner(Proof(-math.inf, cost, 1), self._origin[:columns], np.zeros(columns))

    def _exact_corner(self, proof: Proof, values: Rationals) -> Corner:
        nearest = to_ints((2 * values + 1) // 2)
        rest = values - nearest
        size = np.maximum(np.abs(to_floats(rest)), 1e-300)  # too small for a float, and yet not whole
        if magnitude(nearest - self._origin[: len(values)]) > _NEAR // 10:
            self._move_origin(nearest)
        return Corner(
            proof, nearest, size * smallest_exact_dtype(np.sign(rest)), np.where(rest != 0, values, nearest)
        )

    def _move_origin(self, origin: Ints) -> None:
        self._origin = self.form.quantities(origin)
        self._loaded: Box | None = None

    def _load(self, box: Box, cost: Rationals) -> None:
        if cost is not self._cost:
            strided = cost * self._strides
            largest = max(exponents(strided[strided != 0]).tolist(), default=0)
            self._cost, self._cost_unit = cost, _unit(largest, _COST_BITS)
            self._program.set_costs(_divided(strided, np.full(len(cost), self._cost_unit, object)))
        changed = np.arange(len(box.low))
        if self._loaded is not None:
            changed = np.flatnonzero((box.low != self._loaded.low) | (box.high != self._loaded.high))
        origin, units = self._origin[changed], self._units[changed]
        low, high = (_moves(side[changed], origin, units, _FAR) for side in (box.low, box.high))
        split = np.searchsorted(changed, self.form.columns)
        if split:
            self._program.set_column_bounds(changed[:split], low[:split], high[:split])
        if split < len(changed):
            self._program.set_row_bounds(changed[split:] - self.form.columns, low[split:], high[split:])
        self._loaded = box.copy()

    def _exact_duals(self, box: Box, duals: Floats) -> Ints:
        """Whole duals of the unscaled rows. One that leans on a missing limit is noise, and becomes 0."""
        rows = slice(self.form.columns, None)
        noise = np.where(duals > 0, box.low[rows] == -math.inf, box.high[rows] == math.inf)
        scaled = np.ldexp(np.clip(np.where(noise, 0, duals), -1e200, 1e200), _DUAL_BITS)
        return limits(map(int, scaled.tolist())) * (self._top_unit // self._units[rows])


def _unit(bits: int, most_bits: int) -> Rational:
    """The power of 2 that a number of about 2^bits is divided by, to bring it into the solver's range."""
    if bits < _SMALL_BITS:
        return quotient(1, 1 << -bits)
    return 1 << max(0, bits + 1 - most_bits)


def _divided(values: Rationals, units: Rationals) -> Floats:
    """The quotients in floats. Most units are 1, which needs no exact division."""
    floats, scaled = to_floats(values), np.flatnonzero(units != 1)
    floats[scaled] = to_floats(quotients(values[scaled], units[scaled]))
    return floats


def _moves(side: Rationals, origin: Rationals, units: Rationals, far: int) -> Floats:
    """How many units each limit lies from the origin. A limit that is far away becomes infinite."""
    moves, real = np.empty(len(side)), finite(side)
    moves[~real] = side[~real]
    moves[real] = _divided(side[real] - origin[real], units[real])
    return np.where(np.abs(moves) >= far, np.copysign(math.inf, moves), moves)


def _strides(form: Form, row_units: Rationals, scaled: Floats) -> Ints:
    """A unit for each column. It is 1, except where a vast range makes up for entries too small to show.

    `scaled` holds the entries divided by their rows' units.
    """
    matrix, program = form.matrix, form.program
    strides, largest = np.ones(form.columns, object), np.zeros(form.columns)
    np.maximum.at(largest, matrix.column, np.abs(scaled))
    for column in np.flatnonzero((largest < _FAINT) & (np.diff(matrix.starts) > 0)).tolist():
        entries = slice(matrix.starts[column], matrix.starts[column + 1])
        stride = (row_units[matrix.row[entries]] // np.abs(form.value[entries])).min()
        low, high = program.lower[column], program.upper[column]
        if low != -math.inf and high != math.inf:
            stride = min(stride, (high - low) // _NEAR)
        strides[column] = max(int(stride), 1)
    return strides
