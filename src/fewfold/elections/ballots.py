"""An election as arrays: its distinct ballots, and the rows of voters who cast them."""

from collections.abc import Mapping
from dataclasses import dataclass, field
from typing import Any, Literal

from fewfold.arrays import Amounts, Ints
from fewfold.source import Source


@dataclass(frozen=True, eq=False)
class ShiftPrices:
    """Row r's totals for 1, 2, ... steps are the first `steps[r]` entries of `totals.units[r]`.

    A row with no list has 0 steps, and pays its price per step.
    """

    totals: Amounts
    steps: Ints


@dataclass(frozen=True, kw_only=True, eq=False)
class Election:
    """Ballots and voters.

    `tiers` has a line per ballot and a column per candidate: 1 for the ballot's first tier, 2 for its second
    and so on without gaps, and 0 for a candidate whom it leaves out. An approval ballot has one tier.
    Row r stands for `count[r]` voters who cast `tiers[ballot[r]]`, each with `weight[r]` and `price[r]`.
    `ids` is a NumPy array or Polars series, and `str(ids[r])` is row r's id.
    `labels` gives display names for candidates who go by an id.
    """

    candidates: tuple[str, ...]
    kind: Literal["approval", "ranking"]
    tiers: Ints
    ballot: Ints
    count: Ints
    weight: Amounts
    price: Amounts
    ids: Any
    shift_prices: ShiftPrices | None = None
    default_rule: str
    labels: Mapping[str, str] = field(default_factory=dict)
    title: str | None = None
    source: Source | None = None
