"""The language of conditions: linear inequalities combined with and, or and at-least.

A condition is held in negation normal form, so negation only ever reverses inequalities.
The quantities in an inequality can be any hashable objects. In elections they are tallies.
"""

from collections.abc import Callable, Hashable, Iterable, Mapping
from dataclasses import dataclass, field
from math import ceil, gcd, lcm
from typing import Any

from fewfold.core.arguments import NumberLike
from fewfold.core.errors import InputError
from fewfold.core.numbers import Number, ratio, to_number

Form = frozenset[tuple[Any, int]]  # pairs of a quantity and its coefficient


class Condition:
    """A statement about tallies, made by comparing them, as in `a >= b`.

    Combine conditions with `&` (and), `|` (or) and `~` (not). Negation is exact: it turns ≥ into <.
    A condition has no truth value of its own, so `and`, `or` and `not` raise an `InputError`.

    Examples:
        >>> from fewfold.rules import Condition, points
        >>> oak, pine = (points(candidate, [1, 0]) for candidate in range(2))
        >>> isinstance((oak > pine) | ~(pine >= 10), Condition)
        True
    """

    def __and__(self, other: "Condition") -> "Condition":
        return all_of([self, other])

    def __or__(self, other: "Condition") -> "Condition":
        return any_of([self, other])

    def __invert__(self) -> "Condition":
        raise NotImplementedError

    def __bool__(self) -> bool:
        raise InputError(
            "a condition has no truth value of its own. Use &, |, ~, all_of and any_of in place of "
            "and, or, not, all and any, and write a <= b <= c as (a <= b) & (b <= c)."
        )


@dataclass(frozen=True)
class Inequality(Condition):
    """The form's value is at least `least`, or above it if `strict`. Its coefficients are coprime."""

    form: Form
    least: Number
    strict: bool

    def __invert__(self) -> "Inequality":
        return Inequality(opposite(self.form), -self.least, not self.strict)


@dataclass(frozen=True, eq=False)
class AtLeast(Condition):
    """The weights of the parts that hold add up to at least `need`."""

    need: int
    parts: tuple[Condition, ...]
    weights: tuple[int, ...]

    def __invert__(self) -> "AtLeast":
        return AtLeast(sum(self.weights) - self.need + 1, tuple(~part for part in self.parts), self.weights)


@dataclass(frozen=True, eq=False)
class Deferred(Condition):
    """A part of a large condition that is built only when the search compiles it.

    The search watches the clock between parts, so a time limit also covers building them.
    """

    build: Callable[[], Condition]

    def __invert__(self) -> "Deferred":
        return Deferred(lambda: ~self.build())


ALWAYS, NEVER = AtLeast(0, (), ()), AtLeast(1, (), ())


def opposite(form: Form) -> Form:
    """The form with all signs reversed."""
    return frozenset((quantity, -coefficient) for quantity, coefficient in form)


def _as_condition(part: object) -> Condition:
    if isinstance(part, bool):
        return ALWAYS if part else NEVER
    if not isinstance(part, Condition):
        raise InputError(f"{part!r} is not a condition. Compare tallies with >=, >, <= or <.")
    return part


def at_least(
    need: NumberLike, parts: Iterable[Condition], weights: Iterable[NumberLike] | None = None
) -> Condition:
    """The condition that at least `need` of the parts hold.

    Args:
        need: How many parts must hold, or how much weight if there are weights.
        parts: The conditions. `True` and `False` are allowed too.
        weights: What each part counts for, as numbers that are not negative. The default is 1 each.

    Returns:
        The combined condition.

    Raises:
        InputError: A part is not a condition, or the weights do not fit the parts.

    Examples:
        >>> from fewfold.rules import at_least, points
        >>> oak, pine, elm = (points(candidate, [1, 0, 0]) for candidate in range(3))
        >>> condition = at_least(2, [oak > pine, oak > elm, oak >= 100])
    """
    listed = [_as_condition(part) for part in parts]
    sizes = [1] * len(listed) if weights is None else [to_number(size, "weight") for size in weights]
    if len(sizes) != len(listed) or any(size < 0 for size in sizes):
        raise InputError(f"give each of the {len(listed)} conditions one weight that is not negative.")
    scale = lcm(*(size.denominator for size in sizes))
    kept = [(part, int(size * scale)) for part, size in zip(listed, sizes, strict=True) if size]
    need = ceil(to_number(need, "need") * scale)
    return AtLeast(need, tuple(part for part, _ in kept), tuple(size for _, size in kept))


def all_of(parts: Iterable[Condition]) -> Condition:
    """The condition that every part holds. With no parts, it always holds.

    Args:
        parts: The conditions. `True` and `False` are allowed too.

    Returns:
        The combined condition.

    Raises:
        InputError: A part is not a condition.

    Examples:
        >>> from fewfold.rules import all_of, points
        >>> oak, pine, elm = (points(candidate, [1, 0, 0]) for candidate in range(3))
        >>> condition = all_of([oak > pine, oak > elm])
    """
    listed = list(parts)
    return at_least(len(listed), listed)


def any_of(parts: Iterable[Condition]) -> Condition:
    """The condition that some part holds. With no parts, it never holds.

    Args:
        parts: The conditions. `True` and `False` are allowed too.

    Returns:
        The combined condition.

    Raises:
        InputError: A part is not a condition.

    Examples:
        >>> from fewfold.rules import any_of, points
        >>> oak, pine, elm = (points(candidate, [1, 0, 0]) for candidate in range(3))
        >>> condition = any_of([oak > pine, oak > elm])
    """
    return at_least(1, parts)


@dataclass(frozen=True, eq=False)
class Linear:
    """A sum of multiples of quantities, plus a constant. Comparing two gives a `Condition`."""

    terms: Mapping[Hashable, Number] = field(default_factory=dict)
    constant: Number = 0

    __array_ufunc__ = None  # so that a NumPy number on the left defers to the methods here

    def __add__(self, other: Any) -> "Linear":
        return self._plus(other, 1)

    __radd__ = __add__

    def __sub__(self, other: Any) -> "Linear":
        return self._plus(other, -1)

    def __rsub__(self, other: Any) -> "Linear":
        return -self + other

    def __neg__(self) -> "Linear":
        return self * -1

    def __mul__(self, factor: Any) -> "Linear":
        if isinstance(factor, Linear):
            raise InputError("a product of two tallies is not linear. Multiply tallies by numbers only.")
        number = to_number(factor, "factor")
        return Linear({key: value * number for key, value in self.terms.items()}, self.constant * number)

    __rmul__ = __mul__

    def __truediv__(self, divisor: Any) -> "Linear":
        if isinstance(divisor, Linear):
            raise InputError("a ratio of two tallies is not linear. Write a / b >= 0.5 as a >= 0.5 * b.")
        return self * ratio(1, to_number(divisor, "divisor"))

    def __ge__(self, other: Any) -> Condition:
        return (self - other)._positive(strict=False)

    def __gt__(self, other: Any) -> Condition:
        return (self - other)._positive(strict=True)

    def __le__(self, other: Any) -> Condition:
        return ~(self > other)

    def __lt__(self, other: Any) -> Condition:
        return ~(self >= other)

    def __eq__(self, other: Any) -> Condition:  # type: ignore[override]
        return (self >= other) & (self <= other)

    def __ne__(self, other: Any) -> Condition:  # type: ignore[override]
        return ~(self == other)

    def _plus(self, other: Any, sign: int) -> "Linear":
        if not isinstance(other, Linear):
            return Linear(self.terms, self.constant + sign * to_number(other, "constant"))
        terms = dict(self.terms)
        for key, value in other.terms.items():
            terms[key] = terms.get(key, 0) + sign * value
        return Linear(terms, self.constant + sign * other.constant)

    def _positive(self, strict: bool) -> Condition:
        """The condition that this is at least 0, or above 0 if `strict`, with coprime whole coefficients."""
        scale = lcm(*(value.denominator for value in self.terms.values()))
        whole = [(key, int(value * scale)) for key, value in self.terms.items() if value]
        if not whole:
            return ALWAYS if self.constant > 0 or (self.constant == 0 and not strict) else NEVER
        common = gcd(*(value for _, value in whole))
        least = ratio(-self.constant * scale, common) if self.constant else 0
        return Inequality(frozenset((key, value // common) for key, value in whole), least, strict)
