"""A model's variables: their names, their limits, and which of them are integer."""

import math
import re
from bisect import bisect_right
from dataclasses import dataclass, field
from functools import cached_property
from typing import Any

import numpy as np
from numpy.typing import NDArray

from fewfold.core.arrays import Bools, Ints
from fewfold.core.errors import InputError
from fewfold.core.rationals import Rational, Rationals
from fewfold.model.coefficients import exact_limit, to_rationals

Shape = tuple[int, ...]

_ELEMENT_NAME = re.compile(r"(.*)\[((?:(?:0|[1-9][0-9]{0,17})(?:,(?:0|[1-9][0-9]{0,17}))*)?)\]", re.DOTALL)
# Naming one variable by itself takes about as long as naming this many of a whole array.
_NAMING_RATIO = 50


def checked_name(name: Any) -> str:
    if not isinstance(name, str) or not name:
        raise InputError(f"{name!r} is not a name for a variable. Give some text, such as 'x'.")
    return name


def element_name(name: str, index: Any) -> str:
    return f"{name}[{','.join(map(str, index))}]"


def element_names(name: str, shape: Shape) -> list[str]:
    """The names of all the elements of an array, in order."""
    if not shape:
        return [f"{name}[]"]
    heads = [f"{name}["]
    for length in shape[:-1]:
        heads = [f"{head}{index}," for head in heads for index in range(length)]
    tails = [f"{index}]" for index in range(shape[-1])]
    return [head + tail for head in heads for tail in tails]


@dataclass(frozen=True, eq=False)
class _Array:
    """Variables that were declared as an array. They get names only when someone asks."""

    name: str
    shape: Shape
    integer: bool
    lower: NDArray[Any]
    upper: NDArray[Any]

    @cached_property
    def names(self) -> list[str]:
        return element_names(self.name, self.shape)

    def describe(self, offset: int) -> tuple[str, bool, Rational, Rational]:
        name = element_name(self.name, np.unravel_index(offset, self.shape))
        lower = exact_limit(self.lower.flat[offset], -math.inf, "min")
        return name, self.integer, lower, exact_limit(self.upper.flat[offset], math.inf, "max")

    def columns(self) -> tuple[list[str], Bools, Rationals, Rationals]:
        lower, upper = (to_rationals(limits.ravel()) for limits in (self.lower, self.upper))
        return self.names, np.full(len(lower), self.integer), lower, upper


@dataclass(frozen=True, eq=False)
class _Singles:
    """Variables that were declared one after another."""

    names: list[str] = field(default_factory=list)
    integer: list[bool] = field(default_factory=list)
    lower: list[Rational] = field(default_factory=list)
    upper: list[Rational] = field(default_factory=list)

    def describe(self, offset: int) -> tuple[str, bool, Rational, Rational]:
        return self.names[offset], self.integer[offset], self.lower[offset], self.upper[offset]

    def columns(self) -> tuple[list[str], Bools, Rationals, Rationals]:
        lower, upper = (np.fromiter(limits, object, len(limits)) for limits in (self.lower, self.upper))
        return self.names, np.array(self.integer, bool), lower, upper


class VariableTable:
    """The variables by number. It only grows, so a number keeps its meaning. A missing limit is infinite."""

    def __init__(self) -> None:
        self.count = 0
        # The `Variable` objects made so far, by number. There is only one each, so that it can be a key.
        self.objects: dict[int, Any] = {}
        self._groups: list[_Array | _Singles] = [_Singles()]
        self._group_starts = [0]
        self._single_names: set[str] = set()
        # For finding a clash between `x[3]` and an array `x`. The key is the name and the number of axes.
        self._array_shapes: dict[tuple[str, int], Shape] = {}
        self._single_indexes: dict[tuple[str, int], list[Shape]] = {}

    def declare(self, name: str, integer: bool, lower: Rational, upper: Rational) -> int:
        """Add one variable, and return its number."""
        if name in self._single_names:
            raise _taken(name)
        if name[-1] == "]" and (parts := _ELEMENT_NAME.fullmatch(name)):
            index = tuple(map(int, parts[2].split(","))) if parts[2] else ()
            key = parts[1], len(index)
            if key in self._array_shapes and _within(index, self._array_shapes[key]):
                raise _taken(name)
            self._single_indexes.setdefault(key, []).append(index)
        self._single_names.add(name)
        group = self._groups[-1]
        if not isinstance(group, _Singles):
            self._add_group(group := _Singles())
        group.names.append(name)
        group.integer.append(integer)
        group.lower.append(lower)
        group.upper.append(upper)
        self.count += 1
        return self.count - 1

    def declare_array(self, name: str, integer: bool, lower: NDArray[Any], upper: NDArray[Any]) -> int:
        """Add an array of variables in the shape of the limits, and return the number of its first."""
        first, shape = self.count, lower.shape
        if lower.size == 0:
            return first
        key = name, len(shape)
        if key in self._array_shapes:
            raise _taken(element_name(name, [0] * len(shape)))
        for index in self._single_indexes.get(key, ()):
            if _within(index, shape):
                raise _taken(element_name(name, index))
        self._array_shapes[key] = shape
        self._add_group(_Array(name, shape, integer, lower, upper))
        self.count += lower.size
        return first

    def describe(self, number: int) -> tuple[str, bool, Rational, Rational]:
        """A variable's name, whether it is integer, and its limits."""
        group = bisect_right(self._group_starts, number) - 1
        return self._groups[group].describe(number - self._group_starts[group])

    def names(self, numbers: Ints) -> list[str]:
        if len(numbers) * _NAMING_RATIO < self.count:
            return [self.describe(number)[0] for number in numbers.tolist()]
        every = [name for group in self._groups for name in group.names]
        return [every[number] for number in numbers.tolist()]

    def columns(self) -> tuple[list[str], Bools, Rationals, Rationals]:
        """The names of all the variables, which of them are integer, and their limits."""
        names, integer, lower, upper = zip(*(group.columns() for group in self._groups), strict=True)
        listed = [name for group in names for name in group]
        return listed, np.concatenate(integer), np.concatenate(lower), np.concatenate(upper)

    def _add_group(self, group: _Array | _Singles) -> None:
        self._groups.append(group)
        self._group_starts.append(self.count)


def _within(index: Shape, shape: Shape) -> bool:
    return all(place < length for place, length in zip(index, shape, strict=True))


def _taken(name: str) -> InputError:
    return InputError(f"there is already a variable {name!r}. Choose another name.")
