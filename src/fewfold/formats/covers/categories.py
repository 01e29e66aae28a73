"""A table with a row per person and a column per feature, read against quotas."""

from collections.abc import Mapping, Sequence

import numpy as np

from fewfold.core.arrays import Ints, filled
from fewfold.core.errors import unknown_name
from fewfold.core.sparse import Sparse
from fewfold.covering.matching import positions
from fewfold.covering.needs import quota_name
from fewfold.covering.sets import Sets
from fewfold.formats.covers.columns import CoverColumns
from fewfold.formats.covers.frames import as_text
from fewfold.formats.tables import TextTable
from fewfold.formats.tables.cells import distinct
from fewfold.formats.text import counted, shown


def read_categories(columns: CoverColumns, features: Mapping[str, Sequence[str]]) -> Sets:
    table = columns.table
    headings = table.frame.columns
    used, elements = [], list[str]()
    held = np.empty((len(table), len(features)), np.int64)
    for place, (feature, at) in enumerate(zip(features, positions(headings, features), strict=True)):
        if at < 0:
            raise table.file.error(unknown_name("feature", feature, headings), table.header_line)
        value = _values(table, headings[at], features[feature])
        held[:, place] = np.where(value < 0, -1, value + len(elements))
        used.append(headings[at])
        elements += [quota_name(feature, name) for name in features[feature]]
    person, place_of = np.nonzero(held >= 0)
    supply = Sparse((len(elements), len(table)), held[person, place_of], person, filled(1, len(person)))
    return columns.row_per_set("categories", columns.row_id(used), used, supply, elements=tuple(elements))


def _values(table: TextTable, column: str, listed: Sequence[str]) -> Ints:
    """Each row's position among the values that have a quota, or -1."""
    known, index = distinct(as_text(table.frame[column]))
    names = known.to_list()
    found = np.array(positions(listed, names), np.int64)
    # A column of whole numbers with gaps is often saved with decimals.
    plain = positions(listed, [name.removesuffix(".0") for name in names])
    found = np.where(found < 0, plain, found).astype(np.int64)
    if len(unlisted := np.flatnonzero(found < 0)):
        rows = np.flatnonzero(found[index] < 0)
        examples = ", ".join(shown(names[at]) for at in unlisted[:3]) + (", ..." if len(unlisted) > 3 else "")
        table.file.warnings.append(
            f"No quota is given for {column} {examples} ({counted(len(rows), 'row')}, from line "
            f"{table.lines[rows[0]]}), so any number of those may be chosen."
        )
    return found[index]
