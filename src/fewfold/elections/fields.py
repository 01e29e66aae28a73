"""The types of an election's fields, which both `Election` and the code that builds one need."""

from dataclasses import dataclass
from typing import Any, Literal

import numpy as np

from fewfold.core.arrays import Amounts, Ints

Kind = Literal["approval", "ranking"]


def tier_type(candidates: int) -> type[np.signedinteger[Any]]:
    """The smallest dtype that has room for twice the number of tiers."""
    return np.int8 if candidates < 62 else np.int16 if candidates < 16_000 else np.int32


@dataclass(frozen=True, eq=False)
class ShiftPrices:
    """Row r's totals for 1, 2, ... steps are the first `steps[r]` entries of `totals.units[r]`.

    A row with no list has 0 steps, and pays its price per step.
    """

    totals: Amounts
    steps: Ints
