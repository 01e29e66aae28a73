"""The ways to state a piecewise-linear curve."""

import math
from collections.abc import Callable, Iterable
from dataclasses import dataclass, replace
from typing import Any, Literal

import numpy as np
from numpy.typing import NDArray

from fewfold.core.arguments import Array, NumberLike, Numbers
from fewfold.core.arrays import (
    INT_LIMIT,
    Amounts,
    Bools,
    add,
    magnitude,
    multiply,
    prefix_sums,
    short_decimals,
    widened_for,
)
from fewfold.core.errors import InputError
from fewfold.core.numbers import Number, to_number, to_text
from fewfold.core.rationals import to_python
from fewfold.engine.piecewise.polyline import Polyline, differences
from fewfold.model.coefficients import as_array, exact, mpq
from fewfold.model.expression_arrays import Expressions, as_expressions
from fewfold.model.expressions import Expression, Variable, is_array
from fewfold.model.graph import Graph, Jump
from fewfold.model.straightening import Rounding, straightened
from fewfold.model.terms import CURVE, EXPRESSION, Terms

MOST_SAMPLES = 10**7  # each is a call of a Python function, so more would take minutes
_FLOATS = (float, np.floating)

Side = Literal["left", "right"]


@dataclass(frozen=True, eq=False, repr=False)
class Curve:
    """A piecewise-linear function. Make one with a class method, and call it on a variable or an expression.

    Using it in a model confines its argument to the range on which the curve is defined.
    Bends that are only the rounding of floats are straightened, and a result lists such curves.

    Examples:
        >>> tariff = fewfold.Curve.from_points([(0, 0), (2, 1), (10, 25)])
        >>> model = fewfold.Model()
        >>> model.minimize(tariff(model.continuous("load", min=4)))
        >>> model.solve().cost
        7
    """

    _graph: Graph

    def __post_init__(self) -> None:
        if not isinstance(self._graph, Graph):
            raise InputError("a curve is made by one of its methods, such as Curve.from_points(points).")

    @classmethod
    def from_points(
        cls,
        points: Iterable[Iterable[NumberLike]] | Array,
        *,
        slope_before: NumberLike | None = None,
        slope_after: NumberLike | None = None,
        at_jump: Side | None = None,
    ) -> "Curve":
        """Make the curve through some points.

        Args:
            points: Pairs (x, y), which are taken in order of x. Two points at one x make a jump, from the
                first to the second. Of three, the middle one is the value at the jump itself.
            slope_before: Continues the curve without end to the left.
            slope_after: Continues the curve without end to the right.
            at_jump: Whether the "left" or the "right" of a jump's two points gives its value. By default it
                is the one nearer to zero.

        Returns:
            The curve.

        Raises:
            InputError: The points are not pairs of numbers, or a jump is ambiguous.

        Examples:
            >>> fewfold.Curve.from_points([(0, 0), (2, 1)], slope_after=3)(4)
            7
        """
        table = _array(points)
        if table.ndim != 2 or table.shape[1] != 2 or not len(table):
            raise InputError("the points of a curve must be one or more pairs, such as [[0, 0], [2, 1]].")
        if at_jump not in (None, "left", "right"):
            raise InputError(f"at_jump is {at_jump!r}. Write 'left' or 'right'.")
        xs, ys = _numbers(table[:, 0], "a point's x"), _numbers(table[:, 1], "a point's y")
        before, after = (
            None if slope is None else to_number(slope, "the slope") for slope in (slope_before, slope_after)
        )
        inexact = np.logical_or(*_is_float(table).T)
        jumps: tuple[Jump, ...] = ()
        if not (xs.units[1:] > xs.units[:-1]).all():
            in_order = bool((xs.units[1:] >= xs.units[:-1]).all())
            order = np.argsort(xs.units, kind="stable")
            xs, ys, inexact = xs.take(order), ys.take(order), inexact[order]
            first = np.append(True, xs.units[1:] != xs.units[:-1])
            ys, jumps = _without_jumps(xs, ys, first, in_order, at_jump)
            xs, ys, inexact = xs.take(first), ys.take(first), inexact[first]
        line, ends = Polyline(xs, ys, before, after), np.array([slope_before, slope_after], object)
        float_ends = _is_float(ends)
        if not inexact.any() and not float_ends.any():
            return cls(Graph(line, jumps))
        rounding = Rounding(_precision(table[:, 0], table[:, 1], ends), inexact, *float_ends)
        return cls(replace(_graph(line, rounding), jumps=jumps))

    @classmethod
    def from_slopes(cls, slopes: Numbers, breakpoints: Numbers, *, at_zero: NumberLike = 0) -> "Curve":
        """Make a curve from its slopes. It has no end on either side.

        Args:
            slopes: `slopes[i]` holds up to `breakpoints[i]`, and the last one beyond.
            breakpoints: In rising order, and one fewer than the slopes.
            at_zero: The value at 0.

        Returns:
            The curve.

        Raises:
            InputError: The breakpoints do not rise, or their number does not fit the slopes.

        Examples:
            >>> absolute = fewfold.Curve.from_slopes([-1, 1], [0])
            >>> absolute(-3)
            3
        """
        given = _array(slopes)
        rates, xs = _numbers(given, "a slope"), _breakpoints(breakpoints)
        if len(rates) != len(xs) + 1:
            raise InputError(f"{len(xs)} breakpoints need {len(xs) + 1} slopes, not {len(rates)}.")
        xs = xs if len(xs) else Amounts(np.zeros(1, np.int64))
        ys = Amounts(prefix_sums(multiply(rates.units[1:-1], differences(xs.units))), rates.scale * xs.scale)
        at_zero, floats = to_number(at_zero, "the value at zero"), _is_float(given)
        inexact = floats[:-1] | floats[1:] if len(floats) > 1 else floats
        line = _lifted(Polyline(xs, ys, rates[0], rates[-1]), at_zero)
        graph = _graph(line, Rounding(_precision(given), inexact, floats[0], floats[-1]))
        return cls(graph if graph.moved is None else replace(graph, line=_lifted(graph.line, at_zero)))

    @classmethod
    def from_function(cls, function: Callable[[int], NumberLike], min: int, max: int) -> "Curve":
        """Make the curve through a function's values at whole numbers.

        Args:
            function: Called once with each whole number from `min` to `max`.
            min: The first number.
            max: The last number.

        Returns:
            The curve.

        Raises:
            InputError: The range is empty or longer than 10,000,000, or a value is not a number.

        Examples:
            >>> fewfold.Curve.from_function(lambda k: k**2, 0, 10)(2.5)
            Fraction(13, 2)
        """
        ends = to_number(min, "min"), to_number(max, "max")
        if not all(isinstance(end, int) for end in ends) or not 0 <= ends[1] - ends[0] <= MOST_SAMPLES:
            raise InputError(
                f"a function cannot be sampled from {to_text(ends[0])} to {to_text(ends[1])}. "
                f"Give two whole numbers in rising order, at most {MOST_SAMPLES:,} apart."
            )
        places = range(int(ends[0]), int(ends[1]) + 1)
        values = _array(list(map(function, places)))
        xs = Amounts(add(np.arange(len(places)), places.start))
        line = Polyline(xs, _numbers(values, "the function's value"))
        return cls(_graph(line, Rounding(_precision(values), _is_float(values))))

    @classmethod
    def from_steps(cls, values: Numbers, breakpoints: Numbers, *, at_jump: Side | None = None) -> "Curve":
        """Make a staircase without end on either side. A model with it is solved with `nonconvex=True`.

        Args:
            values: `values[i]` holds up to `breakpoints[i]`, and the last one beyond.
            breakpoints: In rising order, and one fewer than the values.
            at_jump: Whether a breakpoint belongs to the step on its "left" or its "right". By default it is
                the one nearer to zero.

        Returns:
            The curve.

        Raises:
            InputError: The breakpoints do not rise, or their number does not fit the values.

        Examples:
            >>> postage = fewfold.Curve.from_steps([2, 5], [100])
            >>> postage(100), postage(101)
            (2, 5)
        """
        ys, xs = _numbers(values, "a value"), _breakpoints(breakpoints)
        if len(ys) != len(xs) + 1:
            raise InputError(f"{len(xs)} breakpoints need {len(xs) + 1} values, not {len(ys)}.")
        points = [(xs[step], ys[side]) for step in range(len(xs)) for side in (step, step + 1)]
        return cls.from_points(points or [(0, ys[0])], slope_before=0, slope_after=0, at_jump=at_jump)

    @classmethod
    def fixed_charge(cls, charge: NumberLike, slope: NumberLike = 0) -> "Curve":
        """Make the curve that is 0 at 0, and `charge + slope * x` above. It needs `nonconvex=True`.

        Args:
            charge: What any amount above 0 costs once.
            slope: What each unit costs besides.

        Returns:
            The curve.

        Raises:
            InputError: An argument is not a number.

        Examples:
            >>> setup = fewfold.Curve.fixed_charge(50, slope=2)
            >>> setup(0), setup(10)
            (0, 70)
        """
        return cls.from_points([(0, 0), (0, to_number(charge, "the charge"))], slope_after=slope)

    @classmethod
    def cheapest(cls, values: Numbers, counts: Numbers | None = None) -> "Curve":
        """Make the curve whose value at k is the sum of the k smallest values. It is convex.

        Args:
            values: The values, in any order.
            counts: How often each value occurs. The default is once.

        Returns:
            The curve.

        Raises:
            InputError: A value is not a number, or the counts do not fit the values.

        Examples:
            >>> fewfold.Curve.cheapest([9, 1, 4])(2)
            5
        """
        return cls(_sorted_sums(_array(values), counts, 1))

    @classmethod
    def largest(cls, values: Numbers, counts: Numbers | None = None) -> "Curve":
        """Make the curve whose value at k is the sum of the k largest values. It is concave.

        Args:
            values: The values, in any order.
            counts: How often each value occurs. The default is once.

        Returns:
            The curve.

        Raises:
            InputError: A value is not a number, or the counts do not fit the values.

        Examples:
            >>> fewfold.Curve.largest([9, 1, 4])(2)
            13
        """
        return cls(_sorted_sums(_array(values), counts, -1))

    def __call__(self, x: Expression | Expressions | Numbers | Iterable[Expression]) -> Any:
        """Apply the curve.

        Args:
            x: A variable, an expression, a number, or an array of these.

        Returns:
            An expression to use in a model, or for a number the exact value. An array gives an array.

        Raises:
            InputError: A number lies outside the curve.

        Examples:
            >>> fewfold.Curve.from_slopes([-1, 1], [0])([-2, 3]).tolist()
            [2, 3]
        """
        if isinstance(x, Variable):
            return Expression(x._registry, (1, x._registry.curve_code(self._graph) + x._number))
        if isinstance(x, Expression):
            return self._of_expressions(as_expressions(x))[()]
        if isinstance(x, Expressions):
            return self._of_expressions(x)
        if not is_array(x):
            return self._at(x)
        items = as_array(x)
        results = np.fromiter(map(self, items.flat), object, items.size).reshape(items.shape)
        if any(isinstance(result, Expression) for result in results.flat):
            return as_expressions(results)
        return results if results.ndim else results[()]

    def __repr__(self) -> str:
        line = self._graph.line
        low, high = (str(end) if isinstance(end, float) else to_text(end) for end in (line.low, line.high))
        return f"the curve from {low} to {high}"

    def _at(self, x: Any) -> Number:
        place = exact(x, "the curve's argument")
        value = self._graph.at(place)
        if value is None:
            shown = to_text(to_python(place))
            raise InputError(f"{shown} lies outside {self!r}. Add a point or a slope on that side.")
        return to_python(value)

    def _of_expressions(self, arguments: Expressions) -> Expressions:
        terms = arguments.terms().merged()
        registry = terms.registry
        if registry is None:
            constants = np.zeros(len(terms), object)
            constants[terms.row] = terms.coefficient.rationals()
            return as_expressions(self(constants.reshape(arguments.shape)))
        codes = np.full(len(terms), CURVE)
        single = np.flatnonzero(terms.lengths == 1)
        unscaled = single[terms.coefficient.take(terms.starts[single]).rationals() == 1]
        codes[unscaled] = terms.atom[terms.starts[unscaled]]
        # Whatever is not just a variable is registered as an argument.
        others = np.flatnonzero((codes < 0) | (codes >= CURVE))
        if len(others):
            codes[others] = EXPRESSION + len(registry.arguments) + np.arange(len(others))
            registry.arguments.extend(terms.take(others))
        atoms = registry.curve_code(self._graph) + codes
        return Expressions.of(Terms.of_atoms(registry, atoms), arguments.shape)


def _array(values: Any) -> NDArray[Any]:
    if hasattr(values, "columns"):  # as one array, a frame's large integers would become floats
        return np.array([list(values[column]) for column in values.columns], object).T
    if hasattr(values, "__array__"):
        return np.asarray(values)
    return as_array(list(values) if isinstance(values, Iterable) else values)


def _numbers(values: Any, what: str) -> Amounts:
    array = _array(values)
    if array.ndim != 1:
        raise InputError(f"{what} must come from a flat list, not from an array of shape {array.shape}.")
    if array.dtype != object:
        amounts = Amounts.of(array, what)
        return Amounts(widened_for(amounts.units, magnitude(amounts.units)).copy(), amounts.scale)
    numbers = [exact(value, what) for value in array.tolist()]
    scale = math.lcm(*{int(number.denominator) for number in numbers})
    units = [int(number * scale) for number in numbers]
    return Amounts(
        np.array(units, np.int64 if max(map(abs, units), default=0) < INT_LIMIT else object), scale
    )


def _breakpoints(values: Any) -> Amounts:
    xs = _numbers(values, "a breakpoint")
    if len(unordered := np.flatnonzero(differences(xs.units) <= 0)):
        first, second = to_text(xs[unordered[0]]), to_text(xs[unordered[0] + 1])
        raise InputError(f"the breakpoint {second} follows {first}. Give them in rising order.")
    return xs


def _is_float(values: NDArray[Any]) -> Bools:
    if values.dtype != object:
        return np.full(values.shape, values.dtype.kind == "f")
    floats = (isinstance(value, _FLOATS) for value in values.flat)
    return np.fromiter(floats, bool, values.size).reshape(values.shape)


def _precision(*arrays: NDArray[Any]) -> float:
    """The precision of the floats that show signs of rounding, or 0 if all are short decimals or whole."""
    precision = 0.0
    for array in arrays:
        if array.dtype == object:
            floats = array[_is_float(array)].tolist()
            groups = [
                np.array([one for one in floats if type(one) is kind]) for kind in set(map(type, floats))
            ]
        else:
            groups = [array] if array.dtype.kind == "f" else []
        for group in groups:
            epsilon = float(np.finfo(group.dtype).eps)
            whole = (group == np.rint(group)).all() and float(np.abs(group).max(initial=0)) * epsilon < 2
            if not whole and short_decimals(group) is None:
                precision = max(precision, epsilon)
    return precision


def _graph(line: Polyline, rounding: Rounding) -> Graph:
    if rounding.precision == 0:
        return Graph(line)
    line, moved = straightened(line, rounding)
    return Graph(line, moved=moved)


def _lifted(line: Polyline, at_zero: Number) -> Polyline:
    lift = at_zero - line.at(0)
    scale = line.ys.scale * (lift * line.ys.scale).denominator
    return replace(line, ys=Amounts(add(line.ys.in_units_of(scale), int(lift * scale)), scale))


def _without_jumps(
    xs: Amounts, ys: Amounts, first: Bools, in_order: bool, at_jump: Side | None
) -> tuple[Amounts, tuple[Jump, ...]]:
    """The heights less the earlier jumps, and the jumps. `first` marks the first point at each x."""
    rises = np.where(first[1:], 0, differences(ys.units))
    bounds, jumps = np.append(np.flatnonzero(first), len(xs)), []
    for group in np.unique(np.searchsorted(bounds, np.flatnonzero(rises), side="right") - 1):
        x, heights = xs[bounds[group]], [ys[point] for point in range(bounds[group], bounds[group + 1])]
        if not in_order:
            one, other = map(to_text, list(dict.fromkeys(heights))[:2])
            raise InputError(
                f"a curve has both {one} and {other} at x = {to_text(x)}. "
                "Keep one, or for a jump give all the points in rising order of x."
            )
        if len(heights) > 3:
            raise InputError(
                f"a curve has {len(heights)} points at x = {to_text(x)}. A jump takes two or three."
            )
        left, right = heights[0], heights[-1]
        if len(heights) == 3:
            value = heights[1]
        elif at_jump is None:
            value = min(left, right, key=lambda height: (abs(height), height))
        else:
            value = left if at_jump == "left" else right
        jumps.append(Jump(mpq(x), mpq(value - left), mpq(right - value)))
    return Amounts(add(ys.units, -prefix_sums(rises)), ys.scale), tuple(jumps)


def _sorted_sums(values: NDArray[Any], counts: Any, direction: int) -> Graph:
    amounts = _numbers(values, "a value")
    times = Amounts(np.ones(len(amounts), np.int64)) if counts is None else _numbers(counts, "a count")
    if len(times) != len(amounts) or times.scale != 1 or (times.units < 0).any():
        raise InputError(
            f"the counts must be {len(amounts)} whole numbers, one for each value, none negative."
        )
    order = np.argsort(amounts.units)[::direction]
    order = order[times.units[order] > 0]
    sums = prefix_sums(multiply(amounts.units[order], times.units[order]))
    line = Polyline(Amounts(prefix_sums(times.units[order])), Amounts(sums, amounts.scale))
    floats = _is_float(values)[order]
    return _graph(line, Rounding(_precision(values), np.append(floats, False) | np.append(False, floats)))
