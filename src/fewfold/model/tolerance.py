"""The tolerance of a solve: each constraint may be missed by that share of max(1, |limit|)."""

import math
from collections.abc import Iterable
from typing import Any

from fewfold.core.errors import InputError
from fewfold.core.numbers import Number, ratio, to_number, to_text
from fewfold.model.results import Level, Miss


def read_tolerance(tolerance: Any) -> Number:
    """The tolerance that a user gave, as an exact number. None is 0."""
    number = 0 if tolerance is None else to_number(tolerance, "the tolerance")
    if number < 0:
        raise InputError(f"the tolerance {to_text(number)} is negative. Give a small share, such as 1e-9.")
    return number


def largest_miss(levels: Iterable[Level]) -> Miss | None:
    """The constraint that is missed by the most, or None if all hold."""
    largest = None
    for level in levels:
        if level.value is None:
            continue
        under = -math.inf if level.min is None else level.min - level.value
        over = -math.inf if level.max is None else level.value - level.max
        amount: Any = max(under, over)
        if amount > (0 if largest is None else largest.amount):
            largest = Miss(level.name, ratio(amount))
    return largest
