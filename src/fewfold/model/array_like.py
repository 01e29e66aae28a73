"""What makes an array of expressions or of comparisons pass for a NumPy array of objects.

Such an array holds no Python object per element, since making those would take most of a model's building
time. Whatever it has no quick way to do is done by NumPy on a true array of objects.
"""

import sys
from collections.abc import Iterator
from typing import Any, NoReturn

import numpy as np
from numpy.typing import NDArray

from fewfold.errors import InputError
from fewfold.model.expressions import UNDECIDED


class ObjectArray(np.ndarray[Any, Any]):
    """A true array of expressions, for what NumPy does without asking us, such as `matrix.dot(x)`.

    The next operation on it turns it into the quick form again.
    """

    __array_priority__ = 1

    def __array_ufunc__(self, ufunc: np.ufunc, method: str, *operands: Any, **options: Any) -> Any:
        if "out" in options:
            options["out"] = tuple(map(np.asarray, options["out"]))
        return getattr(ufunc, method)(*map(_quick_form, operands), **options)

    def __array_function__(self, function: Any, types: Any, arguments: Any, options: Any) -> Any:
        return _quick_form(super().__array_function__(function, types, arguments, options), np.ndarray)


def _quick_form(value: Any, kind: type = ObjectArray) -> Any:
    from fewfold.model.expression_arrays import adopted

    return adopted(np.asarray(value)) if type(value) in (kind, ObjectArray) else value


class ArrayLike:
    """A subclass gives `shape`, indexing, `_objects` and `_adopt`."""

    __array_priority__ = 1
    __hash__ = None  # type: ignore[assignment]
    dtype = np.dtype(object)

    @property
    def shape(self) -> tuple[int, ...]:
        raise NotImplementedError

    def __getitem__(self, key: Any) -> Any:
        raise NotImplementedError

    def _objects(self) -> NDArray[Any]:
        """A true array of the elements."""
        raise NotImplementedError

    def _adopt(self, result: Any) -> Any:
        """What NumPy returned, with any array of objects in the quick form again."""
        raise NotImplementedError

    @property  # type: ignore[misc]
    def __class__(self) -> type:
        # pandas hands whatever passes for an array to compiled code, which needs a true one.
        return type(self) if _caller().startswith("pandas.") else ObjectArray

    @property
    def ndim(self) -> int:
        return len(self.shape)

    @property
    def size(self) -> int:
        return int(np.prod(self.shape))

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
        options = {key: as_objects(value) for key, value in options.items()}
        return self._adopt(function(*as_objects(arguments), **options))

    def __getattr__(self, name: str) -> Any:
        if name.startswith("_") or not hasattr(np.ndarray, name):
            raise AttributeError(f"an array of a model has no attribute {name!r}")
        found = getattr(self._objects(), name)
        if not callable(found):
            return self._adopt(found)
        return lambda *arguments, **options: self._adopt(found(*as_objects(arguments), **options))


def as_objects(value: Any) -> Any:
    """An argument for NumPy, with true arrays in place of ours."""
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
