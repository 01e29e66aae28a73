"""Presolve by scaling and rounding: bring a program into a normal form that has the same solutions.

A row over whole columns is multiplied out and divided by its gcd.
Its total is then whole, so its limits are rounded inward, which is a Chvátal-Gomory cut.
The bounds of whole columns are rounded inward too.
"""

import math
from dataclasses import replace
from fractions import Fraction

import numpy as np

from fewfold.core.arrays import Bools, Ints, smallest_exact_dtype
from fewfold.core.rationals import Rational, Rationals, denominators, is_whole, quotient, to_ints
from fewfold.engine.program import Limits, Program, limits

# Multiplying out a longer common denominator makes every later step slow, and rounding limits to so fine a
# grid gains nothing.
LONGEST_DENOMINATOR = 2**128


def whole_columns(program: Program) -> Bools:
    """The columns that are whole in some cheapest solution: the integer ones, or all with `complete`."""
    if program.complete is not None:
        return np.ones(len(program.integer), bool)
    return program.integer.copy()


def whole_rows(program: Program) -> Bools:
    """The rows whose totals are whole: they have only whole entries, all in `whole_columns`."""
    matrix = program.matrix
    fractional = ~whole_columns(program)[matrix.column]
    if not is_whole(matrix.value):
        fractional |= denominators(matrix.value) != 1
    return np.bincount(matrix.row, fractional, matrix.shape[0]) == 0


def presolve(program: Program) -> Program:
    """The program in normal form. Entries and costs that are all whole come back as arrays of integers."""
    if not is_whole(program.matrix.value):
        program = _without_denominators(program)
    matrix, rows = program.matrix, whole_rows(program)
    divisor = np.ones(matrix.shape[0], np.int64)
    if is_whole(matrix.value):
        value = smallest_exact_dtype(matrix.value)
        divisor = _row_divisors(matrix.shape[0], matrix.row, value)
        value = smallest_exact_dtype(value // divisor[matrix.row])
    else:
        value, held = matrix.value.copy(), rows[matrix.row]
        divisor = _row_divisors(matrix.shape[0], matrix.row[held], to_ints(value[held]))
        value[held] //= divisor[matrix.row[held]]
    columns, ones = whole_columns(program), np.ones(len(program.cost), np.int64)
    return replace(
        program,
        cost=smallest_exact_dtype(program.cost) if is_whole(program.cost) else program.cost,
        matrix=replace(matrix, value=value),
        row_min=-_at_most(-program.row_min.astype(object), divisor, rows),
        row_max=_at_most(program.row_max.astype(object), divisor, rows),
        lower=-_at_most(-program.lower.astype(object), ones, columns),
        upper=_at_most(program.upper.astype(object), ones, columns),
    )


def _without_denominators(program: Program) -> Program:
    """Multiply each row over whole columns by its common denominator, where that is not too long."""
    matrix, rows = program.matrix, program.matrix.shape[0]
    on_whole_columns = np.bincount(matrix.row, ~whole_columns(program)[matrix.column], rows) == 0
    held = on_whole_columns[matrix.row]
    multiplier = np.ones(rows, object)
    np.lcm.at(multiplier, matrix.row[held], denominators(matrix.value[held]))
    multiplier[multiplier > LONGEST_DENOMINATOR] = 1
    value = matrix.value * multiplier[matrix.row]
    if (denominators(value) == 1).all():
        value = to_ints(value)
    return replace(
        program,
        matrix=replace(matrix, value=value),
        row_min=program.row_min * multiplier,
        row_max=program.row_max * multiplier,
    )


def _row_divisors(rows: int, row: Ints, value: Rationals) -> Ints:
    divisor = np.zeros(rows, value.dtype)
    np.gcd.at(divisor, row, value)
    divisor[divisor == 0] = 1
    return divisor


def _at_most(caps: Limits, divisor: Ints, whole: Bools) -> Limits:
    """Upper limits after a division, rounded down where they limit something whole."""
    if set(map(type, caps)) <= {int} and (divisor == 1).all():
        return caps

    def divided(cap: Rational, by: int, rounded: bool) -> Rational:
        if abs(cap) == math.inf:
            return float(cap)
        if isinstance(cap, float | np.integer):  # floats would round, and NumPy's integers overflow
            cap = Fraction(cap) if isinstance(cap, float) else int(cap)
        return int(cap // by) if rounded else quotient(cap, by)

    return limits(map(divided, caps, divisor.tolist(), whole.tolist()))
