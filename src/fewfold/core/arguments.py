"""Types for the arguments of public functions. Importing them loads no library."""

from collections.abc import Iterable
from decimal import Decimal
from fractions import Fraction
from typing import Any, Protocol, SupportsIndex

NumberLike = SupportsIndex | float | Fraction | Decimal | str
"""A number that is read exactly. A float stands for the decimal that it prints as; text may be "1/3"."""

Candidate = str | SupportsIndex
"""A candidate's name, id or label, or the number that another library's profile gives them."""

Candidates = Candidate | Iterable[Candidate]
"""Several candidates, as a list or as one text with commas between the names."""


class Array(Protocol):
    """Whatever NumPy can make an array of, such as a pandas or Polars series."""

    def __array__(self) -> Any: ...


class Frame(Protocol):
    """A pandas or Polars data frame."""

    @property
    def columns(self) -> Any: ...


Numbers = NumberLike | Iterable[NumberLike] | Array
"""One number for all items, or a number for each."""
