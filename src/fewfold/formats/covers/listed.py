"""Tables that name elements in their cells: a list per set, or a row per set and element."""

import re
from collections.abc import Sequence

import numpy as np
import polars as pl

from fewfold.core.arrays import Amounts, Ints, filled, magnitude
from fewfold.core.errors import InputError
from fewfold.core.numbers import Number, to_number, to_text
from fewfold.core.sparse import Sparse
from fewfold.covering.sets import Sets
from fewfold.formats.covers.columns import CoverColumns
from fewfold.formats.covers.frames import SourceRows, as_text
from fewfold.formats.tables import TextTable
from fewfold.formats.tables.cells import distinct
from fewfold.formats.text import key, normal, shown

ELEMENT_KEYS = ("element", "class", "class_name", "label", "labelname", "category", "category_id")

_TIMES = re.compile(r"(.+?)\s*([=:])\s*([-+]?[0-9.][0-9./eE+-]*)")


def read_list(columns: CoverColumns, needed: Sequence[str] | None, separator: str | None) -> Sets:
    table = columns.table
    column = _required(table, columns.element("elements"), "lists each set's elements", "elements", "element")
    words = _split(table, column, needed, separator).alias("word").to_frame().with_row_index().explode("word")
    words = words.with_columns(pl.col("word").str.strip_chars()).filter(pl.col("word") != "")
    row = words["index"].to_numpy().astype(np.int64)
    known, word = distinct(words["word"])
    wanted = {key(name) for name in needed or ()}
    position: dict[str, int] = {}
    element, times = [], []
    for at, text in enumerate(known.to_list()):
        try:
            name, multiplicity = _member(text, wanted)
        except InputError as error:
            raise table.error(row[np.argmax(word == at)], error.message) from None
        element.append(position.setdefault(name, len(position)))
        times.append(multiplicity)
    if needed is None and (colons := [name for name in position if _TIMES.fullmatch(name)]):
        table.file.warnings.append(f"{shown(colons[0])} is read as a name. Write a multiplicity like a=2.")
    columns.warn_near_names(position)
    amounts = Amounts.of(times)
    shape = (len(position), len(table))
    supply = Sparse.from_entries(shape, np.array(element, np.int64)[word], row, amounts.units[word])
    id = columns.row_id([column])
    fields = {"elements": tuple(position), "scale": amounts.scale, "declared": False}
    return columns.row_per_set("list", id, [column], supply, **fields)


def _split(table: TextTable, column: str, needed: Sequence[str] | None, separator: str | None) -> pl.Series:
    cells = table.frame[column]
    if cells.dtype == pl.List:
        return cells
    # Data frames save a list as ['a', 'b'].
    cells = as_text(cells).str.replace(r"(?s)^\[(.*)\]$|^\{(.*)\}$|^set\(\)$", "$1$2")
    separator = {"space": " ", "tab": "\t"}.get(separator or "", separator)
    marks = [separator] if separator else [m for m in ",;|\n" if cells.str.contains(m, literal=True).any()]
    if len(marks) > 1:
        row = max(cells.str.contains(mark, literal=True).arg_true()[0] for mark in marks[:2])
        raise table.error(
            row,
            f"{column} {shown(cells[row])}: the lists hold both {marks[0]!r} and {marks[1]!r}. "
            "Say which stands between names with --separator.",
        )
    if marks:
        return cells.str.split(marks[0])
    if not cells.str.contains(" ").any() or any(" " in name for name in needed or ()):
        return cells.str.split(",")
    said = table.file.notes if needed else table.file.warnings
    said.append(f"The lists in {column!r} are split at spaces. If names hold spaces, give --separator ','.")
    return cells.str.split(" ")


def _member(text: str, wanted: set[str]) -> tuple[str, Number]:
    """A name and its multiplicity. Names like GO:123 are common, so a colon must follow a known name."""
    parts = _TIMES.fullmatch(text)
    name = _unquoted(text)
    if parts is None or key(name) in wanted:
        return name, 1
    stem = _unquoted(parts[1])
    if parts[2] == ":" and key(stem) not in wanted and stem == parts[1]:
        return name, 1
    times = to_number(parts[3], f"the multiplicity of {shown(stem)},")
    if times < 0:
        raise InputError(f"{shown(text)} has a negative multiplicity. Give 0 or more.")
    return stem, times


def _unquoted(text: str) -> str:
    return normal(text[1:-1] if len(text) > 2 and text[0] == text[-1] and text[0] in "'\"" else text)


def read_long(columns: CoverColumns) -> Sets:
    """Read a table with a row for each set and element.

    Rows for one set and element add up. A row with no element only says that its set exists.
    """
    table = columns.table
    column = _required(
        table, columns.element(*ELEMENT_KEYS), "names each row's element", "element", "element"
    )
    id = _required(table, columns.owner(), "names each row's set", "id", "id")
    table.refuse(id, table.frame[id].is_null().to_numpy(), "is empty. Name the set in every row.")
    known, owner = distinct(as_text(table.frame[id]))
    first = np.empty(len(known), np.int64)
    first[owner[::-1]] = np.arange(len(owner))[::-1]
    amount, count = _amount_and_count(columns, owner, first)
    named = table.frame[column].is_not_null().to_numpy()
    names, element = distinct(as_text(table.frame[column]).drop_nulls())
    times = Amounts(filled(1, len(table))) if amount is None else table.amounts(amount, empty=0)
    if amount is not None:
        table.refuse(amount, table.frame[amount].is_null().to_numpy() & named, "is empty. Give a number.")
    used = [id, column, amount, count, columns.cost]
    columns.warn_unread(name for name in table.frame.columns if name not in used)
    columns.warn_near_names(names)
    if len(known) == len(table) and len(lists := names.filter(names.str.contains("[,;|]"))):
        table.file.warnings.append(
            f"{shown(lists[0])} is read as one name. If it is a list, give --element-column {column}."
        )
    supply = Sparse.from_entries((len(names), len(known)), element, owner[named], times.units[named])
    columns.check_last_set(id, int(first.max(initial=0)), supply)
    table.file.notes.append(f"Each row adds its {column!r} to the set that its {id!r} names.")
    ones = Amounts(filled(1, len(known)))
    return Sets(
        elements=tuple(names),
        supply=supply,
        scale=times.scale,
        cost=_per_set(table, columns.cost, owner, first) if columns.cost else ones,
        count=(_per_set(table, count, owner, first, whole=True) if count else ones).units,
        ids=table.frame[id].gather(first),
        declared=False,
        records=SourceRows.of(table, owner),
        source=table.source("long", used),
    )


def _amount_and_count(columns: CoverColumns, owner: Ints, first: Ints) -> tuple[str | None, str | None]:
    """The columns of multiplicities and of copies on offer. Either is often headed `count`."""
    table, count = columns.table, columns.count
    amount, copies = table.find("multiplicity", "amount", "quantity"), table.find("copies")
    if count is None or amount or copies:
        return amount or count, copies or (count if amount else None)
    units = table.amounts(count, empty=0).units
    if ((units != units[first][owner]) & table.frame[count].is_not_null().to_numpy()).any():
        table.file.notes.append(f"{count!r} differs within a set, so it is read as the multiplicity.")
        return count, None
    if magnitude(units) > 1:
        raise table.file.error(
            f"the column {count!r} could mean two things. Rename it 'multiplicity' if it says how often "
            "the set holds the element, or 'copies' if it says how often the set is on offer.",
            table.header_line,
        )
    return None, count


def _per_set(table: TextTable, column: str, owner: Ints, first: Ints, whole: bool = False) -> Amounts:
    """A number that any of a set's rows may give, and on which they must agree."""
    values = Amounts(table.integers(column, empty=0)) if whole else table.amounts(column, empty=0)
    given = np.flatnonzero(table.frame[column].is_not_null().to_numpy())
    stating = np.full(len(first), -1)
    stating[owner[given[::-1]]] = given[::-1]
    if (stating < 0).any():
        raise table.error(
            first[np.argmax(stating < 0)], f"{column} is empty in every row of this set. Give it."
        )
    if len(differing := given[values.units[given] != values.units[stating[owner[given]]]]):
        row, other = differing[0], stating[owner[differing[0]]]
        raise table.error(
            row,
            f"{column} is {to_text(values[row])}, but {to_text(values[other])} for the same set on line "
            f"{table.lines[other]}. Give each set one {column}.",
        )
    return values.take(stating)


def _required(table: TextTable, column: str | None, does: str, heading: str, flag: str) -> str:
    if column is None:
        raise table.file.error(
            f"has no column that {does}. Head one {heading!r}, or name it with --{flag}-column.",
            table.header_line,
        )
    return column
