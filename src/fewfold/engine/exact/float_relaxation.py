"""A floating-point copy of an exact program's linear relaxation, whose numbers may be of any size.

Rows and costs are scaled by powers of 2, so that the duals convert back without error.
Quantities are counted from a movable origin, so that floats still show fractions near 10^18.
A box and costs go in. HiGHS's vertex, basis and duals come out, and prove nothing by themselves.
"""

import math
from dataclasses import replace

import numpy as np

from fewfold.core.arrays import Floats, Ints
from fewfold.core.errors import InternalError
from fewfold.core.rationals import Rational, Rationals, exponents, quotient, quotients, to_floats, to_ints
from fewfold.core.run import Run
from fewfold.engine.exact.exact_program import Box, ExactProgram
from fewfold.engine.lp.linear_program import NEGLIGIBLE_ENTRY, LinearProgram, Vertex
from fewfold.engine.program import finite, limits

NEAR_ORIGIN = 10**7  # floats farther than this from the origin no longer show a fraction reliably
SMALL_ROWS = 20  # with no more rows, HiGHS's presolve and a second solver instance cost more than they save

# HiGHS is most accurate where each row's largest entry, and the largest cost, lie between these powers of 2.
_LEAST_BITS, _MOST_ENTRY_BITS, _MOST_COST_BITS = -4, 12, 20
_DUAL_BITS = 80  # the binary places of a float dual that are kept
_LARGEST_DUAL = 1e200  # times 2^80, this is still a float
_FAINT_ENTRY = 1e-3  # a column whose scaled entries are all smaller may get a longer unit
_FAR = 10**18  # HiGHS takes a limit not much beyond this for infinite


class FloatRelaxation:
    """Quantity j of the exact program is `origin[j] + units[j]` times its value here.

    The cost is divided by `cost_unit`, and `matrix` holds the scaled entries.
    """

    def __init__(self, exact: ExactProgram, run: Run) -> None:
        self.exact, self.run = exact, run
        matrix, row_units = exact.matrix, _row_units(exact)
        value = _divided(exact.value, row_units[matrix.row])
        self.column_units = _column_units(exact, row_units, value)
        self.units = np.concatenate([self.column_units, row_units])
        stretched = np.flatnonzero((self.column_units > 1)[matrix.column])
        longer = exact.value[stretched] * self.column_units[matrix.column[stretched]]
        value[stretched] = _divided(longer, row_units[matrix.row[stretched]])
        kept = np.abs(value) > NEGLIGIBLE_ENTRY
        self.matrix = replace(matrix, row=matrix.row[kept], column=matrix.column[kept], value=value[kept])
        self.cost_unit: Rational = 1

        columns, rows = np.zeros(exact.columns), np.zeros(exact.rows)
        self._program = LinearProgram(columns, self.matrix, (rows, rows), (columns, columns))
        self._largest_row_unit = max([1, *row_units])
        self._loaded_cost: Rationals | None = None
        self._has_basis = False
        self.move_origin(np.zeros(exact.columns, object))

    def move_origin(self, columns: Ints) -> None:
        self.origin = self.exact.quantities(columns)
        self._loaded_box: Box | None = None

    def solve(self, box: Box, cost: Rationals) -> Vertex | None:
        """The scaled program's answer, or None if HiGHS has no usable one."""
        if self.run.stopped:
            return None
        try:
            self._load(box, cost)
            presolve = not self._has_basis and self.exact.rows > SMALL_ROWS
            vertex = self._program.solve(self.run, presolve=presolve)
        except InternalError:
            return None
        self._has_basis = True
        return vertex if np.isfinite(vertex.duals).all() else None

    def basis(self) -> Ints | None:
        """The quantities' states after the last solve. None after a stop, as HiGHS may still run."""
        return None if self.run.stopped else np.concatenate(self._program.basis())

    def exact_duals(self, box: Box, duals: Floats) -> tuple[Rationals, int]:
        """The duals of the unscaled program, as numerators and their denominator.

        A dual whose sign calls for a limit that its row lacks is noise, and becomes 0.
        """
        rows = slice(self.exact.columns, None)
        noise = np.where(duals > 0, box.low[rows] == -math.inf, box.high[rows] == math.inf)
        whole = to_ints(
            np.ldexp(np.clip(np.where(noise, 0, duals), -_LARGEST_DUAL, _LARGEST_DUAL), _DUAL_BITS)
        )
        numerators = whole * (self._largest_row_unit // self.units[rows]) * self.cost_unit
        return numerators, self._largest_row_unit << _DUAL_BITS

    def _load(self, box: Box, cost: Rationals) -> None:
        """Pass on what has changed since the last solve."""
        if cost is not self._loaded_cost:
            per_unit = cost * self.column_units
            largest = max(exponents(per_unit[per_unit != 0]).tolist(), default=0)
            self._loaded_cost, self.cost_unit = cost, _unit(largest, _MOST_COST_BITS)
            self._program.set_costs(_divided(per_unit, np.full(len(cost), self.cost_unit, object)))
        changed = np.arange(len(box.low))
        if self._loaded_box is not None:
            changed = np.flatnonzero((box.low != self._loaded_box.low) | (box.high != self._loaded_box.high))
        origin, units = self.origin[changed], self.units[changed]
        low, high = (scaled_limits(side[changed], origin, units, _FAR) for side in (box.low, box.high))
        split = np.searchsorted(changed, self.exact.columns)
        if split:
            self._program.set_column_bounds(changed[:split], low[:split], high[:split])
        if split < len(changed):
            self._program.set_row_bounds(changed[split:] - self.exact.columns, low[split:], high[split:])
        self._loaded_box = box.copy()


def scaled_limits(side: Rationals, origin: Rationals, units: Rationals, far: int) -> Floats:
    """How many units each limit lies from the origin. A limit that is `far` away becomes infinite."""
    scaled, real = np.empty(len(side)), finite(side)
    scaled[~real] = side[~real]
    scaled[real] = _divided(side[real] - origin[real], units[real])
    return np.where(np.abs(scaled) >= far, np.copysign(math.inf, scaled), scaled)


def _row_units(exact: ExactProgram) -> Rationals:
    row = exact.matrix.row
    largest = np.full(exact.rows, np.iinfo(np.int64).min)
    np.maximum.at(largest, row, exponents(exact.value))
    largest[np.bincount(row, minlength=exact.rows) == 0] = 0
    return limits(_unit(bits, _MOST_ENTRY_BITS) for bits in largest.tolist())


def _unit(bits: int, most_bits: int) -> Rational:
    """The power of 2 that a number of about 2^bits is divided by, to bring it into the solver's range."""
    if bits < _LEAST_BITS:
        return quotient(1, 1 << -bits)
    return 1 << max(0, bits + 1 - most_bits)


def _column_units(exact: ExactProgram, row_units: Rationals, scaled: Floats) -> Ints:
    """A whole unit for each column. It is above 1 only for a wide column with tiny entries.

    `scaled` holds the entries divided by their rows' units.
    """
    matrix, program = exact.matrix, exact.program
    units, largest = np.ones(exact.columns, object), np.zeros(exact.columns)
    np.maximum.at(largest, matrix.column, np.abs(scaled))
    for column in np.flatnonzero((largest < _FAINT_ENTRY) & (np.diff(matrix.starts) > 0)).tolist():
        entries = slice(matrix.starts[column], matrix.starts[column + 1])
        unit = (row_units[matrix.row[entries]] // np.abs(exact.value[entries])).min()
        low, high = program.lower[column], program.upper[column]
        if low != -math.inf and high != math.inf:
            unit = min(unit, (high - low) // NEAR_ORIGIN)
        units[column] = max(int(unit), 1)
    return units


def _divided(values: Rationals, units: Rationals) -> Floats:
    """The quotients in floats. Most units are 1, which needs no exact division."""
    floats, scaled = to_floats(values), np.flatnonzero(units != 1)
    floats[scaled] = to_floats(quotients(values[scaled], units[scaled]))
    return floats
