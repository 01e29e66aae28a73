"""Exact arithmetic on arrays of whole numbers.

An array holds machine integers while its results provably fit, and Python integers (dtype object) past
that. Each function here makes that choice before it computes, so none can overflow.
"""

from dataclasses import dataclass
from decimal import Decimal
from math import lcm
from typing import Any

import numpy as np
from numpy.typing import NDArray

from fewfold.core.numbers import Number, ratio, to_number

Ints = NDArray[Any]
Floats = NDArray[np.float64]
Bools = NDArray[np.bool_]

INT_LIMIT = 2**62
FLOAT_LIMIT = 2**53  # whole numbers below this add and multiply exactly as floats
_BLOCK_ENTRIES = 2**15


def filled(value: int, length: int) -> Ints:
    """A read-only array of one value that takes no memory."""
    return np.broadcast_to(np.array(value, np.int64 if abs(value) < INT_LIMIT else object), length)


def magnitude(values: Ints | int) -> int:
    """The largest absolute value, or 0 when there is none."""
    values = np.asarray(values)
    if values.size == 0:
        return 0
    if not any(values.strides):
        return abs(int(values.flat[0]))
    if values.dtype == bool:
        return int(values.any())
    return max(int(values.max()), -int(values.min()))


def widened_for(values: Ints | int, largest: int) -> Ints:
    """The values in a dtype that can also hold results up to `largest`."""
    values = np.asarray(values)
    if largest < INT_LIMIT and (values.dtype.kind not in "Ou" or magnitude(values) < INT_LIMIT):
        return values.astype(np.int64, copy=False)
    return (values.astype(np.int8) if values.dtype == bool else values).astype(object, copy=False)


def smallest_exact_dtype(values: Ints | int) -> Ints:
    """The values as int64 if they fit with room to spare, and as Python integers if not."""
    return widened_for(values, 0)


def whole(values: Any) -> Ints:
    """Python integers, possibly nested, as int64 if they fit and as objects if not."""
    return smallest_exact_dtype(np.array(values, dtype=object))


def nearest_whole(values: Floats) -> Ints:
    if np.abs(values).max(initial=0) < INT_LIMIT:
        return np.rint(values).astype(np.int64)
    return whole([round(value) for value in values.tolist()])


def add(left: Ints | int, right: Ints | int) -> Ints:
    largest = magnitude(left) + magnitude(right)
    return widened_for(left, largest) + widened_for(right, largest)


def multiply(left: Ints | int, right: Ints | int) -> Ints:
    largest = magnitude(left) * magnitude(right)
    return widened_for(left, largest) * widened_for(right, largest)


def total(values: Ints) -> int:
    largest = magnitude(values)
    if largest >= INT_LIMIT or values.dtype == object:
        return int(widened_for(values, INT_LIMIT).sum())
    if largest * values.size < INT_LIMIT:
        return int(values.sum(dtype=np.int64))
    wide = smallest_exact_dtype(values)
    return (int((wide >> 31).sum()) << 31) + int((wide & (2**31 - 1)).sum())


def dot(left: Ints, right: Ints) -> int:
    if np.ndim(right) == 1 and len(right) and not any(right.strides):
        return total(left) * int(right[0])
    machine = all(
        np.can_cast(np.asarray(side).dtype, np.int64) and np.ndim(side) == 1 for side in (left, right)
    )
    if machine and magnitude(left) * magnitude(right) * len(left) < INT_LIMIT:
        return int(np.einsum("i,i", left, right, dtype=np.int64))
    return total(multiply(left, right))


def matmul(left: Ints, right: Ints, largest_entry: int | None = None) -> Ints:
    """The matrix product, or a matrix times a vector on either side.

    `largest_entry` saves a pass over that matrix, where its magnitude is known.
    """
    sizes = [largest_entry if largest_entry and side.ndim == 2 else magnitude(side) for side in (left, right)]
    largest = max(sizes[0] * sizes[1] * left.shape[-1], *sizes)
    if largest < FLOAT_LIMIT:
        return float_matmul(left, right).astype(np.int64)
    return widened_for(left, largest) @ widened_for(right, largest)


def float_matmul(left: NDArray[Any], right: NDArray[Any]) -> Floats:
    """The product in floats. A tall matrix is converted in blocks that stay in the cache."""
    tall = right if left.ndim == 1 else left
    step = max(1, _BLOCK_ENTRIES // max(1, tall[:1].size))
    if len(tall) <= step or tall.ndim == 1:
        return left.astype(np.float64, copy=False) @ right.astype(np.float64, copy=False)
    blocks = [slice(start, start + step) for start in range(0, len(tall), step)]
    if left.ndim == 1:
        return np.sum([float_matmul(left[block], right[block]) for block in blocks], axis=0)
    product, right = np.empty((len(left), *right.shape[1:])), right.astype(np.float64)
    for block in blocks:
        np.matmul(left[block].astype(np.float64, copy=False), right, out=product[block])
    return product


def prefix_sums(values: Ints) -> Ints:
    """The sums of the first 0, 1, ... n values."""
    values = widened_for(values, magnitude(values) * len(values))
    return np.concatenate([np.zeros(1, values.dtype), np.cumsum(values)])


def float_sum_by(group: Ints, values: NDArray[Any], groups: int) -> Floats:
    """The sum of the values in each group, in floats. Long arrays are converted in blocks."""
    sums, step = np.zeros(groups), max(_BLOCK_ENTRIES, groups)
    for start in range(0, len(group), step):
        block = slice(start, start + step)
        sums += np.bincount(group[block], values[block].astype(np.float64, copy=False), groups)
    return sums


def sum_by(group: Ints, values: Ints, groups: int) -> Ints:
    """The sum of the values in each group, for groups numbered from 0."""
    largest = magnitude(values) * len(values)
    if largest < FLOAT_LIMIT:
        return float_sum_by(group, values, groups).astype(np.int64)
    values = widened_for(values, largest)
    sums = np.zeros(groups, values.dtype)
    np.add.at(sums, group, values)
    return sums


@dataclass(frozen=True, eq=False)
class Amounts:
    """Exact numbers, held as whole `units` of one common size, 1 / `scale`."""

    units: Ints
    scale: int = 1

    @classmethod
    def of(cls, values: Any, what: str = "value") -> "Amounts":
        """Read an array or nested lists of anything that `to_number` takes."""
        if isinstance(values, Amounts):
            return values
        array = np.asarray(values) if hasattr(values, "__array__") else np.array(values, dtype=object)
        if array.dtype.kind in "biu":
            return cls(array if array.dtype.kind == "i" else smallest_exact_dtype(array))
        if array.dtype == object and set(map(type, array.flat)) <= {int}:
            to_number(magnitude(array), what)
            return cls(smallest_exact_dtype(array))
        if array.dtype.kind == "f":
            short = short_decimals(array)
            if short is not None:
                return short
        if array.dtype == np.float64 and np.isfinite(array).all():
            ratios = list(map(Decimal.as_integer_ratio, map(Decimal, map(repr, array.ravel().tolist()))))
        else:
            ratios = [to_number(value, what).as_integer_ratio() for value in array.flat]
        scale = lcm(*{denominator for _, denominator in ratios})
        units = whole([numerator * (scale // denominator) for numerator, denominator in ratios])
        return cls(units.reshape(array.shape), scale)

    def __len__(self) -> int:
        return len(self.units)

    def __getitem__(self, index: int) -> Number:
        return ratio(int(self.units[index]), self.scale)

    def take(self, index: Ints) -> "Amounts":
        return Amounts(self.units[index], self.scale)

    def in_units_of(self, scale: int) -> Ints:
        """The values times `scale`, which is a multiple of this one's."""
        return self.units if scale == self.scale else multiply(self.units, scale // self.scale)


def short_decimals(array: NDArray[Any]) -> Amounts | None:
    """Floats that print with few digits, converted without a Python loop."""
    if not np.isfinite(array).all():
        return None
    digits = np.finfo(array.dtype).precision
    wide = array.astype(np.float64, copy=False)
    largest = float(np.abs(wide).max(initial=0))
    possible = [places for places in range(digits) if largest * 10**places < 10**digits]

    def with_places(places: int) -> Amounts | None:
        units = np.rint(wide * 10**places)
        if ((units / 10**places).astype(array.dtype) != array).any():
            return None
        return Amounts(units.astype(np.int64), 10**places)

    for places in possible:
        if (found := with_places(places)) is not None:
            return found
        if places == 0 and with_places(possible[-1]) is None:  # then no fewer places will do
            break
    return None
