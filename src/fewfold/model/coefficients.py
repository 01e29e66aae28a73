"""The numbers of a model, singly and in arrays.

A float stands for the decimal that it prints as. Finding that decimal is slow, so arrays of floats stay
floats while a model is built, and become rationals once it is solved, evaluated or saved.
"""

import math
import re
from collections.abc import Sequence
from dataclasses import dataclass
from fractions import Fraction
from typing import Any

import gmpy2
import numpy as np
from numpy.typing import NDArray

from fewfold.core.arrays import FLOAT_LIMIT, Floats, Ints, multiply, smallest_exact_dtype
from fewfold.core.errors import InputError
from fewfold.core.numbers import MAX_DIGITS, Number, to_number
from fewfold.core.rationals import Rational, Rationals, to_python

mpq: Any = gmpy2.mpq

# Text that gmpy2 reads as `to_number` would, and that is far below the limit on digits.
_SHORT_TEXT = re.compile(r"-?[0-9]{1,99}(?:/[1-9][0-9]{0,99}|(?:\.[0-9]{1,99})?(?:[eE][+-]?[0-9]{1,2})?)")
_MPQ = type(mpq(0))


def exact(value: Any, what: str) -> Rational:
    """Read one number, as `to_number` does, into an int or an `mpq`."""
    kind = type(value)
    if kind is int and -FLOAT_LIMIT < value < FLOAT_LIMIT:
        return value
    if kind is _MPQ:
        return value
    if kind is Fraction and (value.numerator * value.denominator).bit_length() < MAX_DIGITS:
        return mpq(value.numerator, value.denominator)
    if kind is str and _SHORT_TEXT.fullmatch(value):
        return mpq(value)
    if isinstance(value, float) and math.isfinite(value):
        return mpq(float.__repr__(value))
    number = int(value) if kind is np.bool_ else to_number(value, what)
    return number if isinstance(number, int) else mpq(number.numerator, number.denominator)


def exact_limit(value: Any, missing: float, what: str) -> Rational:
    """Read a lower or an upper limit. `missing` is the infinity that stands for none on that side."""
    if value is None or is_infinity(value, missing):
        return missing
    if type(value) not in (int, float, _MPQ) and np.ndim(value):
        raise InputError(f"{what} must be one number here, not an array of shape {np.shape(value)}.")
    return exact(value, what)


def is_infinity(value: Any, infinity: float) -> bool:
    return isinstance(value, float | np.floating) and bool(value == infinity)


def round_down(value: Rational) -> int:
    """The floor of a number.

    Unlike `math.floor`, it gives a Python int for an `mpq` too.
    """
    return int(value.numerator // value.denominator)


def round_up(value: Rational) -> int:
    return -round_down(-value)


def python_limit(limit: Rational) -> Number | None:
    """A limit as the public interface gives it."""
    return None if isinstance(limit, float) else to_python(limit)


def as_array(values: Any) -> NDArray[Any]:
    """An array that loses nothing: NumPy would turn a list of large integers and floats into floats."""
    if hasattr(values, "__array__"):
        return np.asarray(values)
    array = np.asarray(values, object)
    kinds = set(map(type, array.flat))
    if kinds == {float}:
        return array.astype(np.float64)
    if kinds == {int} and array.min() > -FLOAT_LIMIT and array.max() < FLOAT_LIMIT:
        return array.astype(np.int64)
    return array


def checked_numbers(values: Any, what: str, missing: float | None = None) -> NDArray[Any]:
    """A copy of the values as machine integers, as floats, or as ints and `mpq`s.

    For limits, `missing` is the infinity that stands for none. It may then be among the values, as may None.
    """
    array = as_array(values)
    if array.dtype.kind in "biu":
        return smallest_exact_dtype(array).copy()
    if array.dtype.kind == "f" and array.dtype.itemsize <= 8:
        # NumPy would widen a float32 of 0.1 to 0.10000000149.
        floats = array.copy() if array.dtype == np.float64 else array.astype(str).astype(np.float64)
        if (np.isfinite(floats) if missing is None else np.isfinite(floats) | (floats == missing)).all():
            return floats
    if missing is None:
        numbers = (exact(value, what) for value in array.flat)
    else:
        numbers = (exact_limit(value, missing, what) for value in array.flat)
    return np.fromiter(numbers, object, array.size).reshape(array.shape)


def to_rationals(numbers: NDArray[Any]) -> Rationals:
    """The exact values of a flat array from `checked_numbers`. Infinities stay."""
    if numbers.dtype != np.float64:
        return numbers.astype(object, copy=False)
    whole = (numbers == np.rint(numbers)) & (np.abs(numbers) < FLOAT_LIMIT)
    rationals = np.where(whole, numbers, 0).astype(np.int64).astype(object)
    infinite = np.isinf(numbers)
    rationals[infinite] = numbers[infinite]
    rest = np.flatnonzero(~whole & ~infinite)
    distinct, position = np.unique(numbers[rest], return_inverse=True)
    rationals[rest] = np.fromiter(map(mpq, map(repr, distinct.tolist())), object, len(distinct))[position]
    return rationals


@dataclass(frozen=True, eq=False)
class Coefficients:
    """A flat array of numbers, each the product of an exact part and, if there are `floats`, a decimal."""

    exact: Rationals
    floats: Floats | None = None

    @classmethod
    def of(cls, numbers: NDArray[Any]) -> "Coefficients":
        """From a flat array that `checked_numbers` has passed."""
        if numbers.dtype == np.float64:
            return cls(np.ones(len(numbers), np.int64), numbers)
        return cls(numbers)

    @classmethod
    def joined(cls, parts: Sequence["Coefficients"]) -> "Coefficients":
        exact = np.concatenate([part.exact for part in parts])
        if all(part.floats is None for part in parts):
            return cls(exact)
        floats = [np.ones(len(part.exact)) if part.floats is None else part.floats for part in parts]
        return cls(exact, np.concatenate(floats))

    def take(self, index: Ints | slice) -> "Coefficients":
        return Coefficients(self.exact[index], None if self.floats is None else self.floats[index])

    def scaled(self, factor: Rational) -> "Coefficients":
        if isinstance(factor, int) and self.exact.dtype != object:
            return Coefficients(multiply(self.exact, factor), self.floats)
        return Coefficients(_product(self.exact, np.full(len(self.exact), factor, object)), self.floats)

    def times(self, other: "Coefficients") -> "Coefficients":
        exact = _product(self.exact, other.exact)
        if self.floats is None or other.floats is None:
            return Coefficients(exact, other.floats if self.floats is None else self.floats)
        if ((np.abs(self.floats) == 1) | (np.abs(other.floats) == 1)).all():
            return Coefficients(exact, self.floats * other.floats)
        # A product in floats would be rounded.
        return Coefficients(_product(exact, to_rationals(self.floats)), other.floats)

    def rationals(self) -> Rationals:
        if self.floats is None:
            return self.exact.astype(object, copy=False)
        return _product(self.exact, to_rationals(self.floats))


def _product(left: Rationals, right: Rationals) -> Rationals:
    if left.dtype != object and right.dtype != object:
        return multiply(left, right)
    machine, objects = (right, left) if left.dtype == object else (left, right)
    if machine.dtype == object:
        return left * right
    product, changed = objects.copy(), np.flatnonzero(machine != 1)
    product[changed] *= machine[changed].astype(object)
    return product
