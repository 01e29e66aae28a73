"""The sets on offer, as arrays."""

from collections.abc import Callable, Hashable
from dataclasses import dataclass
from typing import Any

from fewfold.core.arrays import Amounts, Ints
from fewfold.core.source import Source
from fewfold.core.sparse import Sparse


@dataclass(frozen=True, kw_only=True, eq=False)
class Sets:
    """Row r offers `count[r]` copies of one multiset, at `cost[r]` each.

    `supply` holds the multiplicities in whole units of 1 / `scale`: a line per set, or a sparse column.
    `ids` is a NumPy array or Polars series; without it a set goes by its position.
    Where `declared` is false, `elements` are only those that occur, and a need may name others.
    `records` gives the table rows, with all their columns, that some sets were read from, and for each of
    those rows its set's position in the argument.
    """

    elements: tuple[Hashable, ...]
    supply: Ints | Sparse
    cost: Amounts
    count: Ints
    scale: int = 1
    ids: Any = None
    declared: bool = True
    default_need: int | None = None
    records: Callable[[Ints], tuple[Any, Ints]] | None = None
    source: Source | None = None

    def __len__(self) -> int:
        return len(self.count)

    def names(self, rows: Ints) -> list[Hashable]:
        """The ids of these sets."""
        ids: Any = rows if self.ids is None else self.ids[rows]
        return ids.tolist() if hasattr(ids, "tolist") else ids.to_list()
