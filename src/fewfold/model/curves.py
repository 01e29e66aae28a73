"""The ways to state a piecewise-linear curve."""

from collections.abc import Callable, Iterable
from dataclasses import dataclass
from typing import Any

import numpy as np

from fewfold.arrays import Amounts, add, holding, magnitude, multiply, prefix_sums
from fewfold.engine.pieces.polyline import Polyline, differences
from fewfold.errors import InputError
from fewfold.model.expressions import Expression, Term, Variable, each, height
from fewfold.numbers import to_number, to_text

MOST_SAMPLES = 10**7


@dataclass(frozen=True, eq=False, repr=False)
class Curve:
    """A continuous piecewise-linear function. Call it on a variable, an array of variables or a number.

    Using it in a model confines the variable to the range on which the curve is defined.
    """

    _line: Polyline

    def __post_init__(self) -> None:
        if not isinstance(self._line, Polyline):
            raise InputError("a curve is made by one of its methods, such as Curve.from_points(points).")

    @classmethod
    def from_points(cls, points: Any, *, slope_before: Any = None, slope_after: Any = None) -> "Curve":
        """Through (x, y) pairs, taken in order of x. A slope continues it without end on that side."""
        table = _array(points)
        if table.ndim != 2 or table.shape[1] != 2 or not len(table):
            raise InputError("the points of a curve must be one or more pairs, such as [[0, 0], [2, 1]].")
        xs, ys = _numbers(table[:, 0], "a point's x"), _numbers(table[:, 1], "a point's y")
        if not (xs.units[1:] > xs.units[:-1]).all():
            order = np.argsort(xs.units, kind="stable")
            xs, ys = xs.take(order), ys.take(order)
            new = np.append(True, xs.units[1:] != xs.units[:-1])
            if len(jumps := np.flatnonzero(~new[1:] & (ys.units[1:] != ys.units[:-1]))):
                x, first, second = map(to_text, (xs[jumps[0]], ys[jumps[0]], ys[jumps[0] + 1]))
                raise InputError(
                    f"a curve has both {first} and {second} at x = {x}. It cannot jump: keep one."
                )
            xs, ys = xs.take(new), ys.take(new)
        ends = (
            None if slope is None else to_number(slope, "the slope") for slope in (slope_before, slope_after)
        )
        return cls(Polyline(xs, ys, *ends))

    @classmethod
    def from_slopes(cls, slopes: Any, breakpoints: Any, *, at_zero: Any = 0) -> "Curve":
        """Endless on both sides: `slopes[i]` holds up to `breakpoints[i]`, and the last one beyond."""
        rates, xs = _numbers(slopes, "a slope"), _numbers(breakpoints, "a breakpoint")
        if len(rates) != len(xs) + 1:
            raise InputError(f"{len(xs)} breakpoints need {len(xs) + 1} slopes, not {len(rates)}.")
        xs = xs if len(xs) else Amounts(np.zeros(1, np.int64))
        runs = differences(xs.units)
        if len(unordered := np.flatnonzero(runs <= 0)):
            first, second = to_text(xs[unordered[0]]), to_text(xs[unordered[0] + 1])
            raise InputError(f"the breakpoint {second} follows {first}. Give them in rising order.")
        ys = Amounts(prefix_sums(multiply(rates.units[1:-1], runs)), rates.scale * xs.scale)
        lift = to_number(at_zero, "the value at zero") - Polyline(xs, ys, rates[0], rates[-1]).at(0)
        scale = ys.scale * (lift * ys.scale).denominator
        return cls(
            Polyline(xs, Amounts(add(ys.in_units_of(scale), int(lift * scale)), scale), rates[0], rates[-1])
        )

    @classmethod
    def from_function(cls, function: Callable[[int], Any], min: int, max: int) -> "Curve":
        """Through the function's values at the whole numbers from `min` to `max`."""
        ends = to_number(min, "min"), to_number(max, "max")
        if not all(isinstance(end, int) for end in ends) or not 0 <= ends[1] - ends[0] <= MOST_SAMPLES:
            raise InputError(
                f"a function cannot be sampled from {to_text(ends[0])} to {to_text(ends[1])}. "
                f"Give two whole numbers in rising order, at most {MOST_SAMPLES:,} apart."
            )
        places = range(int(ends[0]), int(ends[1]) + 1)
        xs = Amounts(add(np.arange(len(places)), places.start))
        return cls(Polyline(xs, _numbers(list(map(function, places)), "the function's value")))

    @classmethod
    def cheapest(cls, values: Any, counts: Any = None) -> "Curve":
        """The sum of the k smallest values, which is convex in k. `counts` repeats the values."""
        return cls(_sums(values, counts, 1))

    @classmethod
    def largest(cls, values: Any, counts: Any = None) -> "Curve":
        """The sum of the k largest values, which is concave in k. `counts` repeats the values."""
        return cls(_sums(values, counts, -1))

    def __call__(self, x: Any) -> Any:
        if isinstance(x, Variable):
            return Expression((1, Term(x, 1, self._line)))
        if isinstance(x, np.ndarray | list | tuple):
            return each(self, x)
        if isinstance(x, Expression):
            raise InputError(
                f"a curve takes one variable, not {x!r}. Add a variable, make it equal to that, and use it."
            )
        value = to_number(x, "the curve's argument")
        if (found := height(self._line, value)) is None:
            raise InputError(f"{to_text(value)} lies outside {self!r}. Add a point or a slope on that side.")
        return found

    def __repr__(self) -> str:
        line = self._line
        low, high = (str(end) if isinstance(end, float) else to_text(end) for end in (line.low, line.high))
        return f"the curve from {low} to {high}"


def _array(values: Any) -> Any:
    if hasattr(values, "columns"):  # as one array, a frame's large integers would become floats
        return np.array([list(values[column]) for column in values.columns], object).T
    if hasattr(values, "__array__"):
        return np.asarray(values)
    return np.array(list(values) if isinstance(values, Iterable) else values, object)


def _numbers(values: Any, what: str) -> Amounts:
    amounts = Amounts.of(_array(values), what)
    if amounts.units.ndim != 1:
        raise InputError(
            f"{what} must come from a flat list, not from an array of shape {amounts.units.shape}."
        )
    return Amounts(holding(amounts.units, magnitude(amounts.units)).copy(), amounts.scale)


def _sums(values: Any, counts: Any, direction: int) -> Polyline:
    amounts = _numbers(values, "a value")
    times = Amounts(np.ones(len(amounts), np.int64)) if counts is None else _numbers(counts, "a count")
    if len(times) != len(amounts) or times.scale != 1 or (times.units < 0).any():
        raise InputError(
            f"the counts must be {len(amounts)} whole numbers, one for each value, none negative."
        )
    order = np.argsort(amounts.units)[::direction]
    order = order[times.units[order] > 0]
    sums = prefix_sums(multiply(amounts.units[order], times.units[order]))
    return Polyline(Amounts(prefix_sums(times.units[order])), Amounts(sums, amounts.scale))
