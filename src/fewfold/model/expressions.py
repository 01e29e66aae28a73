"""Variables, sums of terms over them, and the comparisons that become constraints."""

import math
import operator
from bisect import bisect_right
from collections.abc import Callable, Iterable
from dataclasses import dataclass
from typing import Any, NamedTuple, NoReturn

import numpy as np

from fewfold.engine.pieces.polyline import Polyline
from fewfold.errors import InputError
from fewfold.numbers import Number, ratio, to_number, to_text

_COMPARISONS: dict[np.ufunc, Callable[[Any, Any], Any]] = {
    np.less_equal: operator.le,
    np.greater_equal: operator.ge,
    np.equal: operator.eq,
}
_UNDECIDED = (
    "a constraint is neither true nor false before solving. "
    "For a <= x <= b, or for an array x that you put together, write model.add(x, min=a, max=b)."
)


class Term(NamedTuple):
    """A multiple of a variable, or of a curve of it."""

    variable: "Variable"
    factor: Number
    curve: Polyline | None = None

    def at(self, value: Number) -> Number | None:
        """None outside the curve."""
        found = value if self.curve is None else height(self.curve, value)
        return None if found is None else self.factor * found


def height(curve: Polyline, x: Number) -> Number | None:
    """None outside the curve. It reads only the points, so a recheck shares no code with the engine."""
    xs, ys = curve.xs, curve.ys
    after = bisect_right(xs.units, math.floor(x * xs.scale), key=int)
    point = max(after - 1, 0)
    if x == xs[point]:
        return ys[point]
    slope = curve.after if after else curve.before
    if 0 < after < len(xs):
        slope = ratio(ys[after] - ys[point], xs[after] - xs[point])
    return None if slope is None else ratio(ys[point] + slope * (x - xs[point]))


def _elementwise(method: Callable[[Any, Any], Any]) -> Callable[[Any, Any], Any]:
    def apply(self: "Expression", other: Any) -> Any:
        if isinstance(other, np.ndarray | list | tuple):
            return each(lambda item: method(self, item), other)
        return method(self, other)

    return apply


class Expression:
    """A constant plus multiples of other expressions, which are only multiplied out when they are used.

    That keeps a sum of n terms linear in n.
    """

    __slots__ = ("_constant", "_parts")
    __array_ufunc__ = None  # makes NumPy's operators defer to these

    def __init__(self, *parts: tuple[Number, "Expression | Term"], constant: Number = 0) -> None:
        self._parts, self._constant = parts, constant

    @_elementwise
    def __add__(self, other: Any) -> "Expression":
        return Expression((1, self), (1, as_expression(other)))

    @_elementwise
    def __sub__(self, other: Any) -> "Expression":
        return Expression((1, self), (-1, as_expression(other)))

    @_elementwise
    def __rsub__(self, other: Any) -> "Expression":
        return Expression((1, as_expression(other)), (-1, self))

    @_elementwise
    def __mul__(self, other: Any) -> "Expression":
        return Expression((_factor(other), self))

    @_elementwise
    def __truediv__(self, other: Any) -> "Expression":
        if (divisor := _factor(other)) == 0:
            raise InputError("an expression is divided by 0.")
        return Expression((ratio(1, divisor), self))

    def __rtruediv__(self, other: Any) -> Number:
        return _factor(self)

    def __neg__(self) -> "Expression":
        return Expression((-1, self))

    def __pos__(self) -> "Expression":
        return self

    @_elementwise
    def __le__(self, other: Any) -> "Comparison":
        return Comparison(self, None, None) if _is(other, math.inf) else Comparison(self - other, None, 0)

    @_elementwise
    def __ge__(self, other: Any) -> "Comparison":
        return Comparison(self, None, None) if _is(other, -math.inf) else Comparison(self - other, 0, None)

    @_elementwise
    def __eq__(self, other: Any) -> "Comparison":
        return Comparison(self - other, 0, 0)

    def __lt__(self, other: Any) -> NoReturn:
        raise InputError("a constraint cannot be strict. Use <=, >= or ==, such as x <= 4 for a whole x < 5.")

    def __pow__(self, other: Any) -> NoReturn:
        raise InputError(
            "a power of a variable needs a curve, such as Curve.from_function(lambda k: k**2, 0, 100)."
        )

    def __abs__(self) -> NoReturn:
        raise InputError("an absolute value needs a curve: Curve.from_slopes([-1, 1], [0]).")

    def __bool__(self) -> NoReturn:
        raise InputError("a variable is neither true nor false before solving. Test result.value(x) instead.")

    __radd__, __rmul__, __gt__, __ne__ = __add__, __mul__, __lt__, __lt__
    __hash__ = object.__hash__

    def __repr__(self) -> str:
        terms, constant = expand(self)
        shown = [
            ("" if factor == 1 else f"{to_text(factor)}*") + (f"curve({x.name})" if curve else x.name)
            for x, factor, curve in terms
        ]
        return " + ".join(shown + [to_text(constant)] * bool(constant or not shown)).replace(" + -", " - ")


class Variable(Expression):
    """Made by a model. `min` and `max` are None where there is no such limit."""

    __slots__ = ("_integer", "_max", "_min", "_name")

    def __init__(self, name: str, integer: bool, min: Number | None, max: Number | None) -> None:
        super().__init__((1, Term(self, 1)))
        self._name, self._integer, self._min, self._max = name, integer, min, max

    @property
    def name(self) -> str:
        return self._name

    @property
    def integer(self) -> bool:
        return self._integer

    @property
    def min(self) -> Number | None:
        return self._min

    @property
    def max(self) -> Number | None:
        return self._max


@dataclass(frozen=True, eq=False)
class Comparison:
    """min ≤ expression ≤ max, as `<=`, `>=` and `==` make it."""

    expression: Expression
    min: Number | None
    max: Number | None

    def __bool__(self) -> NoReturn:
        raise InputError(_UNDECIDED)


class Expressions(np.ndarray[Any, Any]):
    """An array of expressions, whose comparisons give an array of constraints."""

    __array_priority__ = 1  # so that `matrix.dot(x)` is of this class too

    def __array_ufunc__(self, ufunc: np.ufunc, method: str, *operands: Any, **options: Any) -> Any:
        if method == "__call__" and ufunc in _COMPARISONS:
            return each(_COMPARISONS[ufunc], *operands)
        if "out" in options:
            options["out"] = tuple(map(np.asarray, options["out"]))
        return _as_expressions(getattr(ufunc, method)(*map(_plain, operands), **options))

    def __array_function__(self, function: Any, types: Any, arguments: Any, options: Any) -> Any:
        if function is np.dot:
            arguments = tuple(map(_plain, arguments))
        return _as_expressions(super().__array_function__(function, types, arguments, options))

    def __le__(self, other: Any) -> Any:
        return each(operator.le, self, other)

    def __ge__(self, other: Any) -> Any:
        return each(operator.ge, self, other)

    def __eq__(self, other: Any) -> Any:
        return each(operator.eq, self, other)

    def __bool__(self) -> NoReturn:
        raise InputError(_UNDECIDED)


def _plain(operand: Any) -> Any:
    """NumPy would widen a float32 of 0.1 to 0.10000000149 on its way to an object."""
    if isinstance(operand, np.ndarray | np.generic) and operand.dtype in (np.float16, np.float32):
        return operand.astype(str).astype(np.float64)
    return np.asarray(operand, object) if isinstance(operand, Expressions | Expression) else operand


def _as_expressions(result: Any) -> Any:
    return result.view(Expressions) if isinstance(result, np.ndarray) and result.dtype == object else result


def each(function: Callable[..., Any], *operands: Any) -> Any:
    """Apply a function across operands that broadcast, as NumPy does."""
    try:
        spread = np.broadcast(
            *(
                np.asarray(operand, None if isinstance(operand, np.ndarray) else object)
                for operand in operands
            )
        )
    except ValueError:
        shapes = " and ".join(str(np.shape(operand)) for operand in operands)
        raise InputError(
            f"arrays of the shapes {shapes} do not match. Give one value, or one for each."
        ) from None
    results = np.fromiter((function(*items) for items in spread), object, spread.size).reshape(spread.shape)
    return results.view(Expressions) if spread.shape else results[()]


def expand(expression: Expression) -> tuple[list[Term], Number]:
    """The terms in order of appearance, like ones merged, and the constant."""
    terms: dict[tuple[int, int], Term] = {}
    constant: Number = 0
    waiting: list[tuple[Number, Expression | Term]] = [(1, expression)]
    while waiting:
        factor, part = waiting.pop()
        if isinstance(part, Term):
            key = id(part.variable), id(part.curve)
            earlier = terms[key].factor if key in terms else 0
            terms[key] = Term(part.variable, earlier + factor * part.factor, part.curve)
        else:
            constant += factor * part._constant
            waiting += [(factor * inner, child) for inner, child in reversed(part._parts)]
    return list(terms.values()), constant


def as_expression(value: Any) -> Expression:
    if isinstance(value, Expression):
        return value
    if isinstance(value, Comparison | Iterable) and not isinstance(value, str):
        raise InputError("a single expression is needed here. Use sum() or .sum(), and no <=, >= or ==.")
    return Expression(constant=to_number(value, "the constant"))


def _factor(value: Any) -> Number:
    if isinstance(value, Expression):
        raise InputError(
            "variables cannot be multiplied or divided by each other. Use a curve of one variable."
        )
    return int(value) if isinstance(value, np.bool_) else to_number(value, "the coefficient")


def _is(value: Any, infinity: float) -> bool:
    return isinstance(value, float | np.floating) and bool(value == infinity)
