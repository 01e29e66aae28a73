"""How much of each element a cover must hold."""

from collections.abc import Hashable, Mapping, Sequence
from dataclasses import dataclass
from typing import Any

from fewfold.core.errors import InputError
from fewfold.core.numbers import Number, to_number, to_text
from fewfold.core.source import Source


@dataclass(frozen=True)
class Need:
    """`element` is None for a need that applies to every element."""

    element: Hashable
    min: Number
    max: Number | None = None

    @classmethod
    def of(cls, element: Hashable, least: Any, most: Any = None) -> "Need":
        """A checked need from numbers of any kind. A missing `least` is 0, and a missing `most` no limit."""
        what = "the need" if element is None else f"the need for {element!r}"
        low = 0 if least is None else to_number(least, f"{what}:")
        high = None if most is None or most == float("inf") else to_number(most, f"{what}: the max")
        if low < 0:
            raise InputError(f"{what} is {to_text(low)}. Give 0 or more.")
        if high is not None and high < low:
            raise InputError(
                f"{what} has min {to_text(low)} above its max {to_text(high)}. Swap or change them."
            )
        return cls(element, low, high)


@dataclass(frozen=True, eq=False)
class Needs:
    """For quotas, `features` lists the values of each categorical column, and `quota_name` names them."""

    entries: tuple[Need, ...]
    features: Mapping[str, Sequence[str]] | None = None
    source: Source | None = None

    @property
    def elements(self) -> list[str] | None:
        """The elements that a table's columns must give, or None for all of them and for quotas."""
        if self.features is not None or any(need.element is None for need in self.entries):
            return None
        return [str(need.element) for need in self.entries]


def quota_name(feature: str, value: str) -> str:
    return f"{feature}={value}"
