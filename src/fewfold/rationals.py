"""Exact arithmetic on arrays of rational numbers.

An array of rationals has dtype object. Each item is a whole number or gmpy2's `mpq`, which is about ten times
as fast as `Fraction`. An array of limits may also hold `math.inf` and its negative.
Results that leave the library are converted by `to_python`.
"""

import math
from fractions import Fraction
from typing import Any

import gmpy2
import numpy as np
from numpy.typing import NDArray

from fewfold.arrays import Floats
from fewfold.numbers import Number

Rational = Any
Rationals = NDArray[Any]

mpq: Any = gmpy2.mpq
_quotients = np.frompyfunc(mpq, 2, 1)


def quotients(numerators: Any, denominators: Any) -> Rationals:
    """The exact quotients of two arrays of whole or rational numbers."""
    return _quotients(np.asarray(numerators, object), np.asarray(denominators, object))


def to_python(value: Rational) -> Number:
    """The value as an int where it is whole, and as a Fraction otherwise."""
    if value.denominator == 1:
        return int(value.numerator)
    return Fraction(int(value.numerator), int(value.denominator))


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


def common_denominator(values: Rationals, most: int | None = None) -> int | None:
    """The least whole number that makes every value whole, or None if that is over `most`."""
    common = gmpy2.mpz(1)
    for denominator in {value.denominator for value in values.tolist()}:
        common = gmpy2.lcm(common, denominator)
        if most is not None and common > most:
            return None
    return int(common)
