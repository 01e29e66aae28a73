"""The columns that every form of table may have: a set's id, its cost and the copies on offer."""

from collections import defaultdict
from collections.abc import Collection, Iterable
from dataclasses import dataclass
from functools import cached_property
from typing import Any

import numpy as np
import polars as pl

from fewfold.core.arrays import Amounts, filled
from fewfold.core.errors import unknown_name
from fewfold.covering.matching import positions
from fewfold.covering.sets import Sets
from fewfold.covering.supply import Supply, set_count, supplied
from fewfold.formats.covers.frames import SourceRows, as_text
from fewfold.formats.tables import TextTable
from fewfold.formats.tables.cells import all_distinct
from fewfold.formats.tables.table import TOTAL
from fewfold.formats.text import key, shown

ID_KEYS = ("set", "set_id", "image_id", "image", "imageid", "filename", "file_name", "file", "id")


@dataclass(frozen=True, eq=False)
class CoverColumns:
    """A table, with the headings that the caller gave for columns that have unusual ones."""

    table: TextTable
    id_column: str | None
    cost_column: str | None
    element_column: str | None

    def id(self, *keys: str) -> str | None:
        return self._named(self.id_column, keys)

    def element(self, *keys: str) -> str | None:
        return self._named(self.element_column, keys)

    @cached_property
    def cost(self) -> str | None:
        return self._named(self.cost_column, ["cost"])

    @cached_property
    def count(self) -> str | None:
        return self.table.find("count")

    def owner(self) -> str | None:
        """The column that names each row's set. Annotations often have an `id` of their own beside it."""
        id = self.id("id")
        return id if id is not None and repeats(self.table.frame[id]) else self.id(*ID_KEYS)

    def row_id(self, taken: Iterable[str | None]) -> str | None:
        """The id column of a table with a row per set: `id`, or else one that plainly names the rows."""
        if found := self.id("id"):
            return found
        table, taken = self.table, {*taken, self.cost, self.count}
        for name, own in table.keys.items():
            cells = table.frame[name]
            if name in taken or cells.dtype == pl.List:
                continue
            unnamed = own in ("(column_1)", "unnamed:_0")
            naming = unnamed or own.endswith("_id") or (own in (*ID_KEYS, "name") and not is_numeric(cells))
            if naming and not cells.has_nulls() and all_distinct(cells):
                table.file.notes.append(f"The sets go by the column {name!r}. --id-column chooses another.")
                return name
        return None

    def row_per_set(
        self, format: str, id: str | None, used: Collection[str], supply: Supply, **fields: Any
    ) -> Sets:
        table, ones = self.table, filled(1, len(self.table))
        cost, count = (None if name in used else name for name in (self.cost, self.count))
        read = {*used, id, cost, count}
        self.warn_unread(name for name in table.frame.columns if name not in read)
        self.check_last_set(id, len(table) - 1, supply)
        return Sets(
            supply=supply,
            cost=Amounts(ones) if cost is None else table.amounts(cost),
            count=ones if count is None else table.integers(count),
            ids=table.ids(id),
            records=SourceRows.of(table),
            source=table.source(format, read),
            **fields,
        )

    def warn_unread(self, names: Iterable[str]) -> None:
        """Warn of any of these columns that may have been meant as the cost or the count."""
        names = list(names)
        self.table.warn_misspelt(names, ["count"] if self.cost else ["cost", "count"])
        for name in names:
            if self.cost is None and self.table.keys[name] in ("price", "weight"):
                self.table.file.warnings.append(
                    f"The column {name!r} is not read as cost. If it should be, give --cost-column {name}."
                )
            if self.count is None and self.table.keys[name] == "copies":
                self.table.warn_unread(name, "count")

    def check_last_set(self, id: str | None, row: int, supply: Supply) -> None:
        """A spreadsheet's totals would pass for a set that covers everything. The set starts in `row`."""
        table = self.table
        if id is None or row < 1 or not TOTAL.fullmatch(key(name := str(table.frame[id][row]))):
            return
        last = set_count(supply) - 1
        others = supplied(supply, np.arange(last), filled(1, last))
        if others.any() and np.array_equal(others, supplied(supply, np.array([last]), filled(1, 1))):
            raise table.error(
                row, f"{shown(name)} adds up the other sets. Remove it, or rename it if it is a set."
            )
        table.file.warnings.append(f"The last row, {name!r}, is read as a set. If it is none, remove it.")

    def warn_near_names(self, names: Iterable[str]) -> None:
        alike = defaultdict(list)
        for name in names:
            alike[name.casefold()].append(name)
        for first, second, *_ in [group for group in alike.values() if len(group) > 1][:3]:
            self.table.file.warnings.append(
                f"{shown(first)} and {shown(second)} differ only in case, and count as two elements."
            )

    def _named(self, given: str | None, keys: Iterable[str]) -> str | None:
        if given is None:
            return self.table.find(*keys)
        names = self.table.frame.columns
        if (at := positions(names, [given])[0]) < 0:
            raise self.table.file.error(unknown_name("column", given, names), self.table.header_line)
        return names[at]


def repeats(cells: pl.Series) -> bool:
    return not all_distinct(cells.drop_nulls())


def is_numeric(cells: pl.Series) -> bool:
    """Whether any of the first cells starts like a number and has no letter."""
    return bool(as_text(cells.drop_nulls().head(200)).str.contains(r"^[-+]?[0-9.,][0-9.,/ ]*$").any())
