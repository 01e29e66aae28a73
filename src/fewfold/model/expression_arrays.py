"""Arrays of expressions, on which arithmetic takes a few NumPy calls however large they are."""

import math
import operator
from collections.abc import Callable
from typing import Any

import numpy as np
from numpy.lib.array_utils import normalize_axis_tuple
from numpy.typing import NDArray

from fewfold.core.arrays import Bools, Ints
from fewfold.model.array_like import ArrayLike, as_objects, broadcast_shape, from_numpy, mismatch
from fewfold.model.coefficients import Coefficients, as_array, checked_numbers, is_infinity, to_rationals
from fewfold.model.expressions import (
    Comparison,
    Expression,
    as_factor,
    product_of_variables,
    reciprocal,
    terms_of,
)
from fewfold.model.products import is_sparse, matrix_entries, matrix_times
from fewfold.model.storage import Block, RowSums, Storage, settled
from fewfold.model.terms import Terms
from fewfold.model.variables import Shape

# NumPy's operators, as the methods for when the array is on the left and for when it is on the right.
_OPERATORS: dict[Any, tuple[str, str]] = {
    np.add: ("__add__", "__radd__"),
    np.subtract: ("__sub__", "__rsub__"),
    np.multiply: ("__mul__", "__rmul__"),
    np.true_divide: ("__truediv__", "__rtruediv__"),
    np.matmul: ("__matmul__", "__rmatmul__"),
    np.less_equal: ("__le__", "__ge__"),
    np.greater_equal: ("__ge__", "__le__"),
    np.equal: ("__eq__", "__eq__"),
}
# Functions and methods that only move elements about, and so can be applied to the handles.
_MOVING_FUNCTIONS = {
    *(np.reshape, np.ravel, np.transpose, np.swapaxes, np.moveaxis, np.squeeze, np.expand_dims, np.copy),
    *(np.flip, np.fliplr, np.flipud, np.roll, np.tile, np.repeat, np.broadcast_to, np.take, np.delete),
    np.diagonal,
}
_MOVING_METHODS = {
    *("reshape", "ravel", "flatten", "transpose", "swapaxes", "squeeze", "copy"),
    *("repeat", "take", "diagonal"),
}
_JOINING_FUNCTIONS = {np.concatenate, np.stack, np.vstack, np.hstack, np.dstack, np.column_stack}


class Expressions(ArrayLike):
    """An array of expressions. It is an array of handles into a storage, which its views share."""

    def __init__(self, storage: Storage, handles: Ints) -> None:
        self._storage, self._handles = storage, handles

    @classmethod
    def of(cls, block: Block | Expression, shape: Shape) -> "Expressions":
        storage = Storage()
        return cls(storage, storage.append(block).reshape(shape))

    def __reduce_ex__(self, protocol: Any) -> Any:
        return Expressions, (self._storage, self._handles.copy())

    @property
    def shape(self) -> Shape:
        return self._handles.shape

    @property
    def T(self) -> "Expressions":
        return Expressions(self._storage, self._handles.T)

    def terms(self, shape: Shape | None = None) -> Terms:
        """One row for each element, after broadcasting to a shape if one is given."""
        return settled(self._block(self.shape if shape is None else shape))

    def __getitem__(self, key: Any) -> Any:
        return self._moved(self._handles[key])

    def __setitem__(self, key: Any, value: Any) -> None:
        if isinstance(value, Expression):
            self._handles[key] = self._storage.append(value)[0]
            return
        array = as_expressions(value)
        self._handles[key] = self._storage.append(array._block(array.shape)).reshape(array.shape)

    def __add__(self, other: Any) -> Any:
        other = as_expressions(other)
        shape = broadcast_shape(self.shape, other.shape)
        return _result(RowSums(self._block(shape), other._block(shape)), shape)

    def __radd__(self, other: Any) -> Any:
        return as_expressions(other) + self

    def __sub__(self, other: Any) -> Any:
        return self + -as_expressions(other)

    def __rsub__(self, other: Any) -> Any:
        return as_expressions(other) - self

    def __neg__(self) -> "Expressions":
        return Expressions.of(self.terms().scaled(-1), self.shape)

    def __pos__(self) -> "Expressions":
        return self.copy()

    def __mul__(self, other: Any) -> Any:
        if is_sparse(other) and _multiplies_as_matrix(other):
            return self @ other
        return self._times(_factors(other))

    def __rmul__(self, other: Any) -> Any:
        if is_sparse(other) and _multiplies_as_matrix(other):
            return self.__rmatmul__(other)
        return self._times(_factors(other))

    def __truediv__(self, other: Any) -> Any:
        divisors = _factors(other)
        reciprocals = np.fromiter(map(reciprocal, to_rationals(divisors.ravel())), object, divisors.size)
        return self._times(reciprocals.reshape(divisors.shape))

    def __rtruediv__(self, other: Any) -> Any:
        raise product_of_variables()

    def __matmul__(self, other: Any) -> Any:
        matrix = other if is_sparse(other) else _factors(other)
        if max(self.ndim, matrix.ndim) > 2:
            return from_numpy(self._objects() @ as_objects(_factors(matrix)))
        if not self.ndim or not matrix.ndim or self.shape[-1] != matrix.shape[0]:
            raise mismatch(self.shape, matrix.shape)
        product = self.T._left_times(matrix.T)
        return product.T if isinstance(product, Expressions) else product

    def __rmatmul__(self, other: Any) -> Any:
        matrix = other if is_sparse(other) else _factors(other)
        if max(self.ndim, matrix.ndim) > 2:
            return from_numpy(as_objects(_factors(matrix)) @ self._objects())
        if not self.ndim or not matrix.ndim or matrix.shape[-1] != self.shape[0]:
            raise mismatch(matrix.shape, self.shape)
        return self._left_times(matrix)

    def __iadd__(self, other: Any) -> "Expressions":
        self[...] = self + other
        return self

    def __isub__(self, other: Any) -> "Expressions":
        self[...] = self - other
        return self

    def __imul__(self, other: Any) -> "Expressions":
        self[...] = self * other
        return self

    def __itruediv__(self, other: Any) -> "Expressions":
        self[...] = self / other
        return self

    def __le__(self, other: Any) -> Any:
        difference, limited = self._minus_limits(other, math.inf)
        return _comparisons(difference, False, limited)

    def __ge__(self, other: Any) -> Any:
        difference, limited = self._minus_limits(other, -math.inf)
        return _comparisons(difference, limited, False)

    def __eq__(self, other: Any) -> Any:
        return _comparisons(self - other, True, True)

    # These only explain why they cannot be done.
    __lt__ = __gt__ = __ne__ = Expression.__lt__
    __pow__, __abs__ = Expression.__pow__, Expression.__abs__

    def sum(
        self, axis: Any = None, dtype: Any = None, out: Any = None, keepdims: bool = False, **more: Any
    ) -> Any:
        """The sum of all the elements, or the sums along some axes, as in NumPy."""
        if out is not None or more:
            return np.add.reduce(self, axis, out=out, keepdims=keepdims, **more)
        summed = tuple(range(self.ndim)) if axis is None else normalize_axis_tuple(axis, self.ndim)
        kept = [number for number in range(self.ndim) if number not in summed]
        shape = tuple(self.shape[number] for number in kept)
        sizes = np.full(math.prod(shape), math.prod(self.shape[number] for number in summed))
        terms = settled(self._storage.gather(self._handles.transpose(*kept, *summed).ravel())).summed(sizes)
        if keepdims:
            shape = tuple(1 if number in summed else length for number, length in enumerate(self.shape))
        return _result(terms, shape)

    def mean(self, axis: Any = None, keepdims: bool = False) -> Any:
        sums = self.sum(axis, keepdims=keepdims)
        return sums / (self.size // max(np.size(sums), 1))

    def dot(self, other: Any) -> Any:
        return np.dot(self, other)

    def __getattr__(self, name: str) -> Any:
        if name not in _MOVING_METHODS:
            return super().__getattr__(name)
        return lambda *arguments, **options: self._moved(getattr(self._handles, name)(*arguments, **options))

    def __array_ufunc__(self, ufunc: np.ufunc, method: str, *operands: Any, **options: Any) -> Any:
        targets = options.pop("out", None)
        if ufunc in _OPERATORS and method == "__call__" and not options:
            left, right = operands
            if isinstance(left, Expressions):
                result = getattr(left, _OPERATORS[ufunc][0])(right)
            else:
                result = getattr(as_expressions(right), _OPERATORS[ufunc][1])(left)
        else:
            plain = [np.asarray(item, object) if isinstance(item, Expression) else item for item in operands]
            result = self._by_numpy(getattr(ufunc, method), plain, options)
        if targets is None:
            return result
        targets[0][...] = result
        return targets[0]

    def __array_function__(self, function: Any, types: Any, arguments: Any, options: Any) -> Any:
        first = arguments[0] if arguments else None
        if function in _MOVING_FUNCTIONS and first is self:
            return self._moved(function(self._handles, *arguments[1:], **options))
        if function is np.sum and first is self:
            return self.sum(*arguments[1:], **options)
        if function is np.diff and first is self and len(arguments) == 1 and options.keys() <= {"axis"}:
            axis = options.get("axis", -1)
            return np.delete(self, 0, axis) - np.delete(self, -1, axis)
        if function is np.dot and len(arguments) == 2 and all(0 < np.ndim(side) < 3 for side in arguments):
            return self @ arguments[1] if first is self else self.__rmatmul__(first)
        joins = function in _JOINING_FUNCTIONS and options.keys() <= {"axis"}
        if joins and first is not None and not any(map(_holds_comparisons, first)):
            return _joined(lambda parts: function(parts, *arguments[1:], **options), first)
        return super().__array_function__(function, types, arguments, options)

    def _objects(self) -> NDArray[Any]:
        elements = map(self._storage.element, self._handles.ravel().tolist())
        return np.fromiter(elements, object, self._handles.size).reshape(self.shape)

    def _moved(self, handles: Any) -> Any:
        if isinstance(handles, np.ndarray):
            return Expressions(self._storage, handles)
        return self._storage.element(int(handles))

    def _block(self, shape: Shape) -> Block:
        handles = self._handles if shape == self.shape else np.broadcast_to(self._handles, shape)
        return self._storage.gather(handles.ravel())

    def _times(self, factors: NDArray[Any]) -> Any:
        shape = broadcast_shape(self.shape, factors.shape)
        spread = Coefficients.of(np.broadcast_to(factors, shape).ravel())
        return _result(self.terms(shape).times(spread), shape)

    def _left_times(self, matrix: Any) -> Any:
        """`matrix @ self`, where each has one or two axes."""
        terms = self.terms().merged()
        product = matrix_times(matrix_entries(matrix, terms), terms, math.prod(self.shape[1:]))
        return _result(product, (*matrix.shape[:-1], *self.shape[1:]))

    def _minus_limits(self, other: Any, missing: float) -> tuple[Any, Any]:
        """The difference from the other side of an inequality, and where that is not `missing`."""
        if isinstance(other, Expressions | Expression):
            return self - other, True
        limits = as_array(other)
        if limits.dtype == object:
            infinite = np.array([is_infinity(limit, missing) for limit in limits.flat], bool)
        else:
            infinite = np.asarray(limits == missing)
        if infinite.any():
            limits = np.where(infinite.reshape(limits.shape), 0, limits)
        return self - limits, ~infinite.reshape(limits.shape)


class Comparisons(ArrayLike):
    """An array of comparisons. An expression is at least 0 where `has_min`, and at most 0 where `has_max`."""

    def __init__(self, expressions: Expressions, has_min: Bools, has_max: Bools) -> None:
        self.expressions, self.has_min, self.has_max = expressions, has_min, has_max

    def __reduce_ex__(self, protocol: Any) -> Any:
        return Comparisons, (self.expressions.copy(), self.has_min, self.has_max)

    @property
    def shape(self) -> Shape:
        return self.expressions.shape

    def __getitem__(self, key: Any) -> Any:
        return _comparisons(self.expressions[key], self.has_min[key], self.has_max[key])

    def __setitem__(self, key: Any, value: Any) -> None:
        items = np.asarray(as_objects(value), object)
        self.has_min, self.has_max = self.has_min.copy(), self.has_max.copy()
        self.expressions[key] = np.frompyfunc(operator.attrgetter("expression"), 1, 1)(items)
        self.has_min[key] = np.vectorize(lambda item: item.min is not None, [bool])(items)
        self.has_max[key] = np.vectorize(lambda item: item.max is not None, [bool])(items)

    def _objects(self) -> NDArray[Any]:
        items = map(_comparisons, self.expressions._objects().flat, self.has_min.flat, self.has_max.flat)
        return np.fromiter(items, object, self.size).reshape(self.shape)


def as_expressions(value: Any) -> Expressions:
    """An expression, a number, or an array or nested lists of them, as an array of expressions."""
    if isinstance(value, Expressions):
        return value
    if isinstance(value, Expression):
        return Expressions.of(value, ())
    array = value.toarray() if is_sparse(value) else as_array(value)
    if array.dtype == object:
        return Expressions.of(terms_of(array.flat), array.shape)
    return Expressions.of(Terms.of_constants(checked_numbers(array, "the constant").ravel()), array.shape)


def _factors(value: Any) -> NDArray[Any]:
    if isinstance(value, Expressions) and value.terms().registry is not None:
        raise product_of_variables()
    array = value.toarray() if is_sparse(value) else as_array(value)
    if array.dtype == object:
        return np.fromiter(map(as_factor, array.flat), object, array.size).reshape(array.shape)
    return checked_numbers(array, "the coefficient")


def _multiplies_as_matrix(sparse: Any) -> bool:
    """In SciPy's older classes, such as `csr_matrix`, `*` is the matrix product."""
    return type(sparse).__name__.endswith("_matrix")


def _result(block: Block, shape: Shape) -> Any:
    """As in NumPy, a result without axes is a single element."""
    array = Expressions.of(block, shape)
    return array if shape else array[()]


def _comparisons(expressions: Expressions | Expression, has_min: Any, has_max: Any) -> Any:
    if isinstance(expressions, Expression):
        return Comparison(expressions, 0 if has_min else None, 0 if has_max else None)
    shape = expressions.shape
    return Comparisons(expressions, np.broadcast_to(has_min, shape), np.broadcast_to(has_max, shape))


def _holds_comparisons(value: Any) -> bool:
    if isinstance(value, ArrayLike):
        return isinstance(value, Comparisons)
    array = as_array(value)
    return array.dtype == object and any(isinstance(item, Comparison) for item in array.flat)


def _joined(join: Callable[[list[Ints]], Ints], arrays: Any) -> Expressions:
    storage = Storage()
    parts = map(as_expressions, arrays)
    handles = [storage.append(part._block(part.shape)).reshape(part.shape) for part in parts]
    return Expressions(storage, join(handles))


Expression._to_array = as_expressions
