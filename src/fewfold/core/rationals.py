"""Exact arithmetic on arrays of rational numbers.

An array of rationals has dtype object. Each item is a whole number or gmpy2's `mpq`, which is about ten times
as fast as `Fraction`. An array of limits may also hold `math.inf` and its negative.
Results that leave the library are converted by `to_python`.

gmpy2 is imported when first needed, since most elections and covers are solved in whole numbers.
"""

import math
from fractions import Fraction
from functools import cache
from typing import Any

import numpy as np
from numpy.typing import NDArray

from fewfold.core.arrays import Floats, Ints
from fewfold.core.numbers import Number

Rational = Any
Rationals = NDArray[Any]


_LONG_BITS = 128  # the gcd of shorter denominators takes next to no time
_SAMPLE = 16  # values that are looked at to see whether denominators are long


@cache
def _mpq() -> Any:
    from gmpy2 import mpq

    return mpq


def quotient(numerator: Rational, denominator: Rational) -> Rational:
    return _mpq()(numerator, denominator)


def quotients(numerators: Any, denominators: Any) -> Rationals:
    """The exact quotients of two arrays of whole or rational numbers."""
    return np.frompyfunc(_mpq(), 2, 1)(np.asarray(numerators, object), np.asarray(denominators, object))


def to_python(value: Rational) -> Number:
    """The value as an int where it is whole, and as a Fraction otherwise."""
    if value.denominator == 1:
        return int(value.numerator)
    return Fraction(int(value.numerator), int(value.denominator))


def to_ints(values: Rationals) -> Ints:
    """Whole values as Python integers."""
    return np.array([int(value) for value in values.tolist()], object)


def to_floats(values: Rationals) -> Floats:
    """The nearest floats. A value beyond their range becomes an infinity."""
    try:
        return values.astype(np.float64)
    except OverflowError:
        return np.array([to_float(value) for value in values.tolist()])


def to_float(value: Rational) -> float:
    try:
        return float(value)
    except OverflowError:
        return math.inf if value > 0 else -math.inf


def is_whole(values: Rationals) -> bool:
    """Whether this is an array of integers, on which `fewfold.core.arrays` can work."""
    return values.dtype != object or set(map(type, values.flat)) <= {int}


def denominators(values: Rationals) -> Ints:
    return np.array([int(value.denominator) for value in values.tolist()], object)


def exponents(values: Rationals) -> Ints:
    """The binary logarithm of each value's size, to within 1. No value may be 0."""
    floats = to_floats(values)
    bits = np.frexp(floats)[1].astype(np.int64) - 1
    for at in np.flatnonzero(~np.isfinite(floats) | (floats == 0)):
        bits[at] = values[at].numerator.bit_length() - values[at].denominator.bit_length()
    return bits


def common_denominator(values: Rationals, most: int | None = None) -> int | None:
    """The least whole number that makes every value whole, or None if that is over `most`."""
    common = 1
    for denominator in {value.denominator for value in values.tolist()}:
        if common % denominator:
            common = math.lcm(common, denominator)
            if most is not None and common > most:
                return None
    return common


def sum_into(length: int, group: Ints, values: Rationals) -> Rationals:
    """The sum of the values in each group, for groups numbered from 0."""
    sums = np.zeros(length, object)
    np.add.at(sums, group, values)
    return sums


def sparse_product(length: int, group: Ints, entries: Rationals, index: Ints, vector: Rationals) -> Rationals:
    """The sum of `entries * vector[index]` in each group, as in a sparse matrix times a vector.

    The solution of a linear system has long denominators that are mostly one number.
    That is taken out first, since adding fractions takes a gcd of their denominators each time.
    """
    nonzero = vector.astype(bool)
    used = np.flatnonzero(nonzero[index])
    group, entries, index = group[used], entries[used], index[used]
    sample = vector[nonzero][:: 1 + int(nonzero.sum()) // _SAMPLE]
    longest = max((value.denominator for value in sample.tolist()), default=1)
    common = common_denominator(vector, longest**2) if longest >> _LONG_BITS else None
    if common is None:
        return sum_into(length, group, entries * vector[index])
    return quotients(sum_into(length, group, entries * (vector * common)[index]), common)
