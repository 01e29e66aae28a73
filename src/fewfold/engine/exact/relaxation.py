"""The linear relaxation over a box: estimated in floats, solved exactly, and certified either way."""

import math
from dataclasses import dataclass, replace

import numpy as np

from fewfold.arrays import Floats, Ints, holding, magnitude
from fewfold.engine.exact.form import Box, Form, Proof
from fewfold.engine.exact.simplex import Simplex
from fewfold.engine.lp import LinearProgram
from fewfold.engine.program import Limits, limits
from fewfold.engine.run import Run
from fewfold.errors import InternalError
from fewfold.numbers import ratio
from fewfold.results import Status

_ENTRY_BITS, _COST_BITS, _DUAL_BITS = 12, 20, 80
_FAR = 10**18
_NEAR = 10**7  # floats farther than this from the origin no longer show a fraction reliably
_WHOLE = 1e-6
_WIDENINGS = 12


@dataclass(frozen=True, eq=False)
class Corner:
    """A cheapest point, as the `nearest` whole one and the `offset` from it, with a bound that is proved.

    An offset is zero where the point is whole. Only an exact corner has `values`.
    """

    proof: Proof
    nearest: Ints
    offset: Floats
    values: Limits | None = None


class Relaxation:
    """The float program is scaled to suit HiGHS, and follows the search with its origin."""

    def __init__(self, form: Form, run: Run) -> None:
        self.form, self.run = form, run
        sizes = [magnitude(form.value[entries]).bit_length() for entries in form.row_entries]
        row_units = limits(1 << max(0, size - _ENTRY_BITS) for size in sizes)
        self._top_unit = max(row_units, default=1)
        self._strides = _strides(form, row_units)
        self._units = np.concatenate([self._strides, row_units])
        matrix = form.matrix
        value = (form.value * self._strides[matrix.column] / row_units[matrix.row]).astype(np.float64)
        kept = np.abs(value) > 1e-8
        matrix = replace(matrix, row=matrix.row[kept], column=matrix.column[kept], value=value[kept])
        columns, rows = np.zeros(form.columns), np.zeros(form.rows)
        self._program = LinearProgram(columns, matrix, (rows, rows), (columns, columns))
        self._cost: Ints | None = None
        self._cost_unit = 1
        self._move_origin(np.zeros(form.columns, object))

    def estimate(self, box: Box, cost: Ints) -> Corner | None:
        """None means that the box is proved empty. The bound is -inf where floats prove nothing."""
        form = self.form
        unproved = self._without_point(Proof(-math.inf, cost, 1))
        if self.run.stopped:
            return unproved
        try:
            self._load(box, cost)
            vertex = self._program.solve(self.run)
        except InternalError:
            return unproved
        if not np.isfinite(vertex.duals).all():
            return unproved
        duals = self._exact_duals(box, vertex.duals)
        if vertex.status is Status.INFEASIBLE:
            return None if form.refutes(box, duals) else unproved
        if vertex.status is not Status.OPTIMAL or not np.abs(vertex.values).max(initial=0) < _NEAR:
            return unproved
        proof = form.certify(box, cost, duals * self._cost_unit, self._top_unit << _DUAL_BITS)
        rounded = np.rint(vertex.values)
        offset = vertex.values - rounded
        offset[(np.abs(offset) < _WHOLE) | (self._strides > 1)] = 0
        return Corner(proof, self._origin[: form.columns] + self._strides * rounded.astype(np.int64), offset)

    def solve(self, box: Box, cost: Ints, widenings: int = _WIDENINGS) -> Corner | None:
        """Follows `estimate` on the same box. The bound is -inf only where the cost seems to have none."""
        form = self.form
        states = None if self.run.stopped else np.concatenate(self._program.basis())
        usable = states is not None and len(states) == len(box.low)
        simplex = Simplex(form, box, cost, states if usable else None, self.run)
        for _ in range(widenings):
            ending = simplex.solve()
            if ending.values is None:
                if form.refutes(box, ending.duals):
                    return None
            else:
                proof = form.certify(box, cost, ending.duals, ending.dual_denominator)
                if proof.bound != -math.inf:
                    return self._exact_corner(proof, ending.values, ending.denominator)
            simplex.go_farther()
        return self._without_point(Proof(-math.inf, cost, 1))

    def _without_point(self, proof: Proof) -> Corner:
        return Corner(proof, self._origin[: self.form.columns], np.zeros(self.form.columns))

    def _exact_corner(self, proof: Proof, values: Ints, denominator: int) -> Corner:
        nearest = (2 * values + denominator) // (2 * denominator)
        rest = values - nearest * denominator
        size = np.maximum(np.abs(rest / denominator).astype(np.float64), 1e-300)
        if magnitude(nearest - self._origin[: len(values)]) > _NEAR // 10:
            self._move_origin(nearest)
        exact = nearest.copy()
        fractional = np.flatnonzero(rest)
        exact[fractional] = limits(ratio(value, denominator) for value in values[fractional])
        return Corner(proof, nearest, size * holding(np.sign(rest), 0), exact)

    def _move_origin(self, origin: Ints) -> None:
        self._origin = self.form.quantities(origin)
        self._loaded = Box(np.full(len(self._origin), None), np.full(len(self._origin), None))

    def _load(self, box: Box, cost: Ints) -> None:
        if cost is not self._cost:
            strided = cost * self._strides
            self._cost, self._cost_unit = cost, 1 << max(0, magnitude(strided).bit_length() - _COST_BITS)
            self._program.set_costs((strided / self._cost_unit).astype(np.float64))
        changed = np.flatnonzero((box.low != self._loaded.low) | (box.high != self._loaded.high))
        origin, units = self._origin[changed], self._units[changed]
        sides = np.stack([box.low[changed], box.high[changed]])
        sides = np.clip(sides, origin - _FAR * units, origin + _FAR * units)
        low, high = ((sides - origin) / units).astype(np.float64)
        low[low <= -_FAR], high[high >= _FAR] = -math.inf, math.inf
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


def _strides(form: Form, row_units: Ints) -> Ints:
    """A unit for each column. It is 1, except where a vast range makes up for entries too small to show."""
    matrix, program = form.matrix, form.program
    strides = np.full(form.columns, _FAR * max(row_units, default=1), object)
    np.minimum.at(strides, matrix.column, row_units[matrix.row] // np.abs(form.value))
    strides[np.diff(matrix.starts) == 0] = 1
    for column in np.flatnonzero(strides > 1):
        low, high = program.lower[column], program.upper[column]
        if low != -math.inf and high != math.inf:
            strides[column] = min(strides[column], (high - low) // _NEAR)
    return np.maximum(strides, 1)
