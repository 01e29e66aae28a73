"""What makes an array of expressions or of comparisons pass for a NumPy array of objects.

Such an array holds no Python object per element, since making those would take most of a model's building
time. Whatever it has no quick way to do is done on a real NumPy array of objects.
"""

import math
import operator
import sys
from collections.abc import Callable, Iterator
from numbers import Number
from typing import Any, NoReturn

import numpy as np
from numpy.typing import NDArray

from fewfold.core.errors import InputError
from fewfold.model.expressions import UNDECIDED, Expression


class ObjectArray(np.ndarray[Any, Any]):
    """A real NumPy array of expressions, from a call that NumPy does not delegate, such as `matrix.dot(x)`.

    The next operation on it turns it into an `Expressions` again.
    """

    __array_priority__ = 1

    def __array_ufunc__(self, ufunc: np.ufunc, method: str, *operands: Any, **options: Any) -> Any:
        if method == "at":
            return ufunc.at(np.asarray(operands[0]), *as_objects(operands[1:]))
        targets = options.get("out")
        if targets:
            options["out"] = tuple(map(np.asarray, targets))
        result = getattr(ufunc, method)(*map(_operand, operands), **options)
        return targets[0] if targets else result

    def __array_function__(self, function: Any, types: Any, arguments: Any, options: Any) -> Any:
        return from_numpy(super().__array_function__(function, types, arguments, options))


def from_numpy(result: Any) -> Any:
    """What NumPy returned, with any array of expressions turned into an `Expressions`."""
    if type(result) in (list, tuple) and all(type(item) is np.ndarray for item in result):
        return type(result)(map(from_numpy, result))
    if type(result) not in (np.ndarray, ObjectArray) or result.dtype != object:
        return result
    kinds = set(map(type, result.flat))
    others = {kind for kind in kinds if not issubclass(kind, Expression)}
    if others != kinds and all(issubclass(kind, Number) for kind in others):
        return Expression._to_array(np.asarray(result))
    return result.view(ObjectArray)


def _operand(value: Any) -> Any:
    if isinstance(value, Expression):
        return from_numpy(np.asarray(value, object))
    if type(value) is not ObjectArray:
        return value
    value = from_numpy(value)
    return np.asarray(value) if type(value) is ObjectArray else value


class ArrayLike:
    """The base of the arrays that behave like NumPy's without being one.

    A subclass gives `shape`, indexing, assignment and `_objects`.
    """

    __array_priority__ = 1
    __hash__ = None  # type: ignore[assignment]
    dtype = np.dtype(object)

    @property
    def shape(self) -> tuple[int, ...]:
        raise NotImplementedError

    def __getitem__(self, key: Any) -> Any:
        raise NotImplementedError

    def __setitem__(self, key: Any, value: Any) -> None:
        raise NotImplementedError

    def _objects(self) -> NDArray[Any]:
        """A real NumPy array of the elements."""
        raise NotImplementedError

    def _by_numpy(self, function: Callable[..., Any], arguments: Any, options: dict[str, Any]) -> Any:
        """Call a function on real NumPy arrays, and copy back what it changes in the first."""
        target = options.get("out", arguments[0] if arguments else None)
        arguments, options = as_objects(arguments), {key: as_objects(value) for key, value in options.items()}
        if not isinstance(target, ArrayLike):
            return from_numpy(function(*arguments, **options))
        objects = options["out"] if "out" in options else arguments[0]
        before = objects.ravel().tolist()
        result = function(*arguments, **options)
        if any(map(operator.is_not, before, objects.flat)):
            target[...] = objects
        return from_numpy(result)

    @property  # type: ignore[misc]
    def __class__(self) -> type:
        # pandas hands whatever passes for an array to compiled code, which needs a real one.
        return type(self) if _caller().startswith("pandas.") else ObjectArray

    @property
    def ndim(self) -> int:
        return len(self.shape)

    @property
    def size(self) -> int:
        return math.prod(self.shape)

    @property
    def flat(self) -> "_Flat":
        return _Flat(self)

    def __len__(self) -> int:
        if not self.shape:
            raise TypeError("len() of unsized object")
        return self.shape[0]

    def __iter__(self) -> Iterator[Any]:
        return map(self.__getitem__, range(len(self)))

    def __bool__(self) -> NoReturn:
        raise InputError(UNDECIDED)

    def __repr__(self) -> str:
        return f"{type(self).__name__}({np.array2string(self._objects(), separator=', ')})"

    def __array__(self, dtype: Any = None, copy: bool | None = None) -> NDArray[Any]:
        if _caller().startswith("scipy.sparse."):
            # SciPy leaves `matrix @ x` to x only if x turns into a single object, and cannot do it itself.
            return np.empty((), object)
        return np.asarray(self._objects(), dtype).view(ObjectArray)

    def __array_function__(self, function: Any, types: Any, arguments: Any, options: Any) -> Any:
        if function in (np.shape, np.ndim, np.size) and len(arguments) == 1 and not options:
            return getattr(self, function.__name__)
        return self._by_numpy(function, arguments, options)

    def __getattr__(self, name: str) -> Any:
        if name.startswith("_") or not hasattr(np.ndarray, name):
            raise AttributeError(f"an array of a model has no attribute {name!r}")
        method = getattr(np.ndarray, name)
        if not callable(method):
            return from_numpy(getattr(self._objects(), name))
        return lambda *arguments, **options: self._by_numpy(method, (self, *arguments), options)


class _Flat:
    """An array's elements in order, like `numpy.flatiter`."""

    def __init__(self, array: ArrayLike) -> None:
        self._array, self._elements = array, map(self.__getitem__, range(array.size))

    def __len__(self) -> int:
        return self._array.size

    def __iter__(self) -> Iterator[Any]:
        return self

    def __next__(self) -> Any:
        return next(self._elements)

    def __getitem__(self, key: Any) -> Any:
        return self._array[self._index(key)]

    def __setitem__(self, key: Any, value: Any) -> None:
        self._array[self._index(key)] = value

    def _index(self, key: Any) -> Any:
        places = range(len(self))[key] if isinstance(key, int) else np.arange(len(self))[key]
        return np.unravel_index(places, self._array.shape)


def as_objects(value: Any) -> Any:
    """An argument for NumPy, with real NumPy arrays in place of ours."""
    if isinstance(value, ArrayLike):
        return value._objects()
    if type(value) in (list, tuple):
        return type(value)(map(as_objects, value))
    if isinstance(value, np.ndarray | np.generic) and value.dtype in (np.float16, np.float32):
        return value.astype(str).astype(np.float64)  # NumPy would widen 0.1 to 0.10000000149
    return value


def broadcast_shape(*shapes: tuple[int, ...]) -> tuple[int, ...]:
    try:
        return np.broadcast_shapes(*shapes)
    except ValueError:
        raise mismatch(*shapes) from None


def mismatch(*shapes: tuple[int, ...]) -> InputError:
    listed = " and ".join(map(str, shapes))
    return InputError(f"arrays of the shapes {listed} do not match. Give one value, or one for each.")


def _caller() -> str:
    """The module whose code led to the call of the function that asks."""
    frame = sys._getframe(1).f_back
    return "" if frame is None else frame.f_globals.get("__name__", "")
