"""Single variables, sums of terms over them, and the comparisons that become constraints."""

import math
import operator
from collections.abc import Callable, Iterable
from dataclasses import dataclass
from typing import Any, ClassVar, NoReturn

import numpy as np

from fewfold.core.errors import InputError
from fewfold.core.numbers import Number, to_text
from fewfold.core.rationals import Rational, to_python
from fewfold.model.coefficients import exact, is_infinity, mpq, python_limit
from fewfold.model.terms import CONSTANT, CURVE, EXPRESSION, Registry, TermList, Terms, common_registry

UNDECIDED = (
    "a constraint is neither true nor false before solving. "
    "For a <= x <= b, or for an array x that you put together, write model.add(x, min=a, max=b)."
)
_NUMBERS = (int, float)
# A row of an array with up to this many terms is copied into lists, which is then quicker than NumPy.
_SHORT_ROW = 32


def _or_elementwise(operation: Callable[[Any, Any], Any]) -> Callable[[Any], Any]:
    """Let an operator of a single expression take an array too, to which `operation` then applies."""

    def decorate(method: Callable[[Any, Any], Any]) -> Callable[[Any, Any], Any]:
        def apply(self: "Expression", other: Any) -> Any:
            if type(other) in _NUMBERS or isinstance(other, Expression) or not is_array(other):
                return method(self, other)
            return operation(Expression._to_array(self), other)

        return apply

    return decorate


def is_array(value: Any) -> bool:
    return isinstance(value, np.ndarray | list | tuple)


class Expression:
    """A sum of multiples of parts, which are only multiplied out when it is used.

    That keeps a sum of n terms linear in n. A part is another expression, an atom, or one row of `Terms`.
    """

    __slots__ = ("_parts", "_registry")
    __array_ufunc__ = None  # makes NumPy's operators defer to these
    # Makes an array of expressions. Such arrays are built on this class, so their module supplies it.
    _to_array: ClassVar[Callable[[Any], Any]]

    def __init__(
        self, registry: Registry | None, *parts: tuple[Rational, "Expression | int | Terms"]
    ) -> None:
        self._registry, self._parts = registry, parts

    @_or_elementwise(operator.add)
    def __add__(self, other: Any) -> "Expression":
        return self._combined(1, 1, other)

    @_or_elementwise(operator.sub)
    def __sub__(self, other: Any) -> "Expression":
        return self._combined(1, -1, other)

    @_or_elementwise(lambda array, other: array.__rsub__(other))
    def __rsub__(self, other: Any) -> "Expression":
        return as_expression(other)._combined(1, -1, self)

    @_or_elementwise(operator.mul)
    def __mul__(self, other: Any) -> "Expression":
        return Expression(self._registry, (as_factor(other), self))

    @_or_elementwise(operator.truediv)
    def __truediv__(self, other: Any) -> "Expression":
        return Expression(self._registry, (reciprocal(as_factor(other)), self))

    def __rtruediv__(self, other: Any) -> NoReturn:
        raise product_of_variables()

    def __neg__(self) -> "Expression":
        return Expression(self._registry, (-1, self))

    def __pos__(self) -> "Expression":
        return self

    @_or_elementwise(operator.le)
    def __le__(self, other: Any) -> "Comparison":
        if is_infinity(other, math.inf):
            return Comparison(self, None, None)
        return Comparison(self._combined(1, -1, other), None, 0)

    @_or_elementwise(operator.ge)
    def __ge__(self, other: Any) -> "Comparison":
        if is_infinity(other, -math.inf):
            return Comparison(self, None, None)
        return Comparison(self._combined(1, -1, other), 0, None)

    @_or_elementwise(operator.eq)
    def __eq__(self, other: Any) -> "Comparison":
        return Comparison(self._combined(1, -1, other), 0, 0)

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
        return row_text(terms_of([self]))

    def _combined(self, factor: int, other_factor: int, other: Any) -> "Expression":
        other = as_expression(other)
        registry = common_registry(self._registry, other._registry)
        return Expression(registry, (factor, self), (other_factor, other))


class Variable(Expression):
    """A decision variable, with its `name`, its limits and whether it is `integer`.

    Made by a model. `min` and `max` are None where there is no such limit.
    """

    __slots__ = ("_number",)
    _registry: Registry

    def __init__(self, registry: Registry, number: int) -> None:
        self._registry, self._parts, self._number = registry, ((1, number),), number

    @property
    def name(self) -> str:
        return self._registry.describe(self._number)[0]

    @property
    def integer(self) -> bool:
        return self._registry.describe(self._number)[1]

    @property
    def min(self) -> Number | None:
        return python_limit(self._registry.describe(self._number)[2])

    @property
    def max(self) -> Number | None:
        return python_limit(self._registry.describe(self._number)[3])


@dataclass(frozen=True, eq=False)
class Comparison:
    """min ≤ expression ≤ max, as `<=`, `>=` and `==` make it. Each limit is 0 or None."""

    expression: Expression
    min: int | None
    max: int | None

    def __bool__(self) -> NoReturn:
        raise InputError(UNDECIDED)


def variable(registry: Registry, number: int) -> Variable:
    """The one object that stands for a variable."""
    found = registry.objects.get(number)
    if found is None:
        found = registry.objects[number] = Variable(registry, number)
    return found


def row_expression(terms: Terms, row: int) -> Expression:
    """One row as a single expression. A row that is just a variable gives that variable."""
    registry, begin, end = terms.registry, terms.starts.item(row), terms.starts.item(row + 1)
    coefficient = terms.coefficient
    if end - begin == 1 and registry is not None:
        atom = terms.atom.item(begin)
        plain = coefficient.floats is None or coefficient.floats.item(begin) == 1
        if plain and 0 <= atom < CURVE and coefficient.exact.item(begin) == 1:
            return variable(registry, atom)
    atoms, coefficient = terms.atom[begin:end], coefficient.take(slice(begin, end))
    if end - begin > _SHORT_ROW:
        return Expression(registry, (1, Terms(registry, np.array([0, end - begin]), atoms, coefficient)))
    factors = coefficient.exact.tolist()
    if coefficient.floats is not None:
        decimals = map(mpq, map(repr, coefficient.floats.tolist()))
        factors = list(map(operator.mul, factors, decimals))
    return Expression(registry, *zip(factors, atoms.tolist(), strict=True))


def append_row(rows: TermList, expression: Expression) -> None:
    """Multiply an expression out, and add it as one row with its terms in order of appearance."""
    atoms: list[int] = []
    factors: list[Rational] = []
    pieces = None
    waiting: list[tuple[Rational, Expression | int | Terms]] = [(1, expression)]
    while waiting:
        factor, part = waiting.pop()
        if isinstance(part, int):
            atoms.append(part)
            factors.append(factor)
        elif isinstance(part, Variable):
            atoms.append(part._number)
            factors.append(factor)
        elif isinstance(part, Expression):
            if factor == 1:
                waiting += part._parts[::-1]
            else:
                waiting += [(factor * inner, child) for inner, child in reversed(part._parts)]
        else:
            pieces = pieces or TermList()
            if atoms:
                pieces.append(expression._registry, atoms, factors)
                atoms, factors = [], []
            pieces.extend(part.scaled(factor))
    if pieces is None:
        rows.append(expression._registry, atoms, factors)
        return
    if atoms:
        pieces.append(expression._registry, atoms, factors)
    rows.extend(pieces.terms().summed(np.array([len(pieces)])))


def terms_of(items: Iterable[Any]) -> Terms:
    """One row for each expression or number."""
    rows = TermList()
    for item in items:
        append_row(rows, as_expression(item))
    return rows.terms()


def row_text(terms: Terms) -> str:
    """The only row of the terms, as one might type it."""
    terms, shown, constant = terms.merged(), [], 0
    for atom, factor in zip(terms.atom.tolist(), terms.coefficient.rationals().tolist(), strict=True):
        if atom == CONSTANT or terms.registry is None:
            constant = factor
            continue
        text = argument_text(terms.registry, atom % CURVE)
        text = f"curve({text})" if atom >= CURVE else text
        prefix = {1: "", -1: "-"}.get(factor, f"{to_text(to_python(factor))}*")
        shown.append(prefix + text)
    if constant or not shown:
        shown.append(to_text(to_python(constant)))
    return " + ".join(shown).replace(" + -", " - ")


def argument_text(registry: Registry, code: int) -> str:
    """The name of a variable, or the text of an expression that a curve is applied to."""
    if code < EXPRESSION:
        return registry.describe(code)[0]
    return row_text(registry.arguments.terms().take(np.array([code - EXPRESSION])))


def as_expression(value: Any) -> Expression:
    if isinstance(value, Expression):
        return value
    if (
        type(value) not in _NUMBERS
        and isinstance(value, Comparison | Iterable)
        and not isinstance(value, str)
    ):
        raise InputError("a single expression is needed here. Use sum() or .sum(), and no <=, >= or ==.")
    number = exact(value, "the constant")
    return Expression(None, (number, CONSTANT)) if number else Expression(None)


def as_factor(value: Any) -> Rational:
    if isinstance(value, Expression):
        if value._registry is not None:
            raise product_of_variables()
        return terms_of([value]).coefficient.rationals().sum()
    return exact(value, "the coefficient")


def reciprocal(divisor: Rational) -> Rational:
    if divisor == 0:
        raise InputError("an expression is divided by 0.")
    return 1 / mpq(divisor)


def product_of_variables() -> InputError:
    return InputError("variables cannot be multiplied or divided by each other. Use a curve of one variable.")
