"""The constraints of a model while it is built. They get their names and exact limits when it is stated."""

import math
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from fewfold.core.rationals import Rational, Rationals
from fewfold.model.coefficients import to_rationals
from fewfold.model.expressions import Expression, append_row
from fewfold.model.terms import Registry, TermList, Terms
from fewfold.model.variables import element_names


class _Array(NamedTuple):
    name: str | None
    low: NDArray[Any]
    high: NDArray[Any]


class _Singles(NamedTuple):
    names: list[str | None]
    low: list[Rational]
    high: list[Rational]


class ConstraintList:
    """A model's constraints so far: a row of terms, a name and two limits for each.

    A missing limit is an infinity.
    """

    def __init__(self, registry: Registry) -> None:
        self.rows = TermList(registry)
        self._groups: list[_Array | _Singles] = [_Singles([], [], [])]

    def __len__(self) -> int:
        return len(self.rows)

    def add(self, expression: Expression, name: str | None, low: Rational, high: Rational) -> None:
        append_row(self.rows, expression)
        self.describe_last(name, low, high)

    def describe_last(self, name: str | None, low: Rational, high: Rational) -> None:
        """Name and limit the single row that was just added to `rows`."""
        group = self._groups[-1]
        if not isinstance(group, _Singles):
            self._groups.append(group := _Singles([], [], []))
        group.names.append(name)
        group.low.append(low)
        group.high.append(high)

    def add_array(self, terms: Terms, name: str | None, low: NDArray[Any], high: NDArray[Any]) -> None:
        """Add a constraint for each element of an array.

        The limits have the array's shape.
        """
        self.rows.extend(terms)
        self._groups.append(_Array(name, low, high))

    def add_rows(self, terms: Terms, names: list[str | None], low: Rationals, high: Rationals) -> None:
        """Many constraints, each with a name of its own."""
        self.rows.extend(terms)
        self._groups.append(_Singles(list(names), low.tolist(), high.tolist()))

    def names(self) -> list[str]:
        """Give every constraint a distinct name.

        A constraint without a name is called by its number, and a repeated name gets that appended.
        """
        given: list[str | None] = []
        for group in self._groups:
            if isinstance(group, _Singles):
                given += group.names
            elif group.name is None:
                given += [None] * group.low.size
            else:
                given += element_names(group.name, group.low.shape)
        names = [f"constraint {number}" if name is None else name for number, name in enumerate(given, 1)]
        if len(set(names)) == len(names):
            return names
        distinct: dict[str, None] = {}
        for number, name in enumerate(names, 1):
            while name in distinct:
                name = f"{name} ({number})"
            distinct[name] = None
        return list(distinct)

    def limits(self, constants: Rationals) -> tuple[Rationals, Rationals]:
        """The lower and the upper limits, once each row's constant is moved into them."""
        low = np.concatenate([_flat(group.low) for group in self._groups])
        high = np.concatenate([_flat(group.high) for group in self._groups])
        for limits, missing in (low, -math.inf), (high, math.inf):
            moved = np.flatnonzero(constants.astype(bool) & (limits != missing))
            limits[moved] -= constants[moved]
        return low, high


def _flat(limits: NDArray[Any] | list[Rational]) -> Rationals:
    if isinstance(limits, list):
        return np.fromiter(limits, object, len(limits))
    return to_rationals(limits.ravel())
