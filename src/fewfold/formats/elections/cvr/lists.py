"""Tables with a whole ballot in one cell, as a form's answer `Oak;Pine;Yew;` or `Monday, Friday` is."""

import re
from collections import Counter
from dataclasses import replace
from itertools import pairwise

import numpy as np
import polars as pl

from fewfold.core.errors import InputError
from fewfold.formats.elections.aliases import load_aliases
from fewfold.formats.elections.columns import about_voters, is_bookkeeping, is_form, numbers_in
from fewfold.formats.elections.cvr.absent import absent_rows
from fewfold.formats.elections.cvr.ballot_rules import draft_from_marks
from fewfold.formats.elections.cvr.cells import of_cells
from fewfold.formats.elections.cvr.headings import seats_in
from fewfold.formats.elections.layout import Layout
from fewfold.formats.elections.names import STAND_INS, listed, restored
from fewfold.formats.elections.options import ReadingOptions
from fewfold.formats.elections.voters import voter_fields
from fewfold.formats.tables.cells import distinct
from fewfold.formats.tables.table import TextTable
from fewfold.formats.text import shown

_SEPARATORS = (">", ";", "|", "\n", ",")  # the earlier, the less likely inside a name
_SEPARATOR_NAMES = {"comma": ",", "semicolon": ";", "bar": "|", "space": " ", "newline": "\n", "none": ""}
_ASKS_FOR_ORDER = re.compile(r"\b(?:rank|order|prefer|priorit)", re.IGNORECASE)
_SAMPLE = 2000  # distinct cells that show how a column is written


def questions(table: TextTable, columns: list[str]) -> list[str]:
    """Those of the columns that may hold ballots. One like `Which date` does only if no other can."""
    texts = [name for name in columns if not about_voters(table.keys[name])]
    return [name for name in texts if not is_bookkeeping(table, name)] or [
        name for name in texts if likely_separator(table, name, ranked=True)
    ]


def text_columns(table: TextTable) -> list[str]:
    filled = [cells for cells in table.frame if cells.name not in table.roles and cells.count()]
    return [cells.name for cells in filled if numbers_in(cells) is None]


def likely_separator(table: TextTable, column: str, ranked: bool) -> str:
    """What parts the names in the column's cells, or "" if each cell is one name."""
    cells = _sample(table, column)
    for mark in _SEPARATORS:
        if any(mark in cell for cell in cells) and (mark != "," or not ranked or _commas_part_names(cells)):
            return mark
    return ""


def holds_rankings(table: TextTable, column: str) -> bool:
    """Whether the cells use `>`, list the same names in several orders, or answer a form's "Rank ..."."""
    separator = likely_separator(table, column, ranked=True)
    if not separator:
        return False
    cells = _sample(table, column)
    if separator == ">":
        lists = [_split(cell, ">") for cell in cells]
        times = Counter(name for names in lists for name in names)
        return 2 * sum(len(names) > 1 for names in lists) >= len(lists) and max(times.values(), default=0) > 1
    orders = {tuple(_split(cell, separator)) for cell in cells}
    if len({tuple(sorted(order)) for order in orders}) > 1:
        return bool(re.search(r"(?i)\brank\b", column)) and is_form(table)
    return len(orders) > 1 or (bool(_ASKS_FOR_ORDER.search(column)) and len(orders.pop()) > 1)


def read(table: TextTable, column: str, ranked: bool, options: ReadingOptions, others: list[str]) -> Layout:
    """Read a column that has a whole ballot in each cell.

    `others` are the columns of the other contests.
    """
    separator = _separator(table, column, ranked, options)
    spells_blanks = not separator and bool((table.frame[column].cast(pl.String) == "undervote").any())
    absent = absent_rows(table, [column], options, spells_blanks=spells_blanks, other_contests=bool(others))
    table = table.only(~absent) if absent.any() else table
    texts, ballot = distinct(table.frame[column])
    entries = _entries(_protected(_plain(texts), separator, options), separator, ranked)
    words, word = distinct(entries["name"].str.strip_chars())
    meanings = of_cells(table, list(map(restored, words)), options)
    row, level = (entries[name].to_numpy().astype(np.int64) for name in ("ballot", "level"))
    marks = meanings.marks(len(texts), row, level, word).in_order()
    if separator == "," and options.separator is None and options.candidates is None:
        _warn_of_split_names(table, column)
    if separator == ">" and options.overvote is None:
        options = replace(options, overvote="tie")

    def line_of(name: int) -> int:
        return int(table.lines[(ballot == marks.ballot[(marks.candidate == name).argmax()]).argmax()])

    fields = voter_fields(table, [column])
    fields |= {"format": "cvr-list", "ballot": ballot}
    fields |= {"ranking_rule": "plurality"} if ranked else {"kind": "approval"}
    if separator:
        content = f"{'rankings' if ranked else 'approvals'} in {shown(column)}, parted by {separator!r}"
    else:
        content = f"one name for each voter in {shown(column)}"
    return Layout(
        table=table,
        draft=draft_from_marks(
            table.file, marks, meanings.names, line_of, options, seats_in(column), **fields
        ),
        columns=[column],
        description=content,
        flags="--ranking-column, --approves-column, --separator",
        other_contests=others,
    )


def _sample(table: TextTable, column: str) -> list[str]:
    cells = table.frame[column].drop_nulls().head(50 * _SAMPLE).cast(pl.String)
    return _plain(cells.unique(maintain_order=True).head(_SAMPLE)).to_list()


def _plain(cells: pl.Series) -> pl.Series:
    """The cells with stand-ins for escaped marks, and with a list like `["Oak", "Pine"]` as `Oak;Pine`."""
    cells = cells.str.replace_many({f"\\{mark}": stand_in for mark, stand_in in STAND_INS.items()})
    is_list = cells.str.contains(r"""^\[(["'].*["'])?\]$""")
    if not is_list.any():
        return cells
    plain = cells.str.replace_all(r"""^\[["']?|["']?\]$""", "").str.replace_all(r"""["'], *["']""", ";")
    return plain.zip_with(is_list, cells)


def _split(cell: str, separator: str) -> list[str]:
    return [name for part in cell.split(separator) if (name := part.strip())]


def _commas_part_names(cells: list[str]) -> bool:
    """In `Oak, Ida` each word keeps its side of the comma. In lists, some name is seen in two places."""
    lists = [_split(cell, ",") for cell in cells]
    firsts = {names[0] for names in lists if names}
    alone = {names[0] for names in lists if len(names) == 1}
    return any(len(names) > 2 or names[0] in alone or names[1] in firsts for names in lists if len(names) > 1)


def _separator(table: TextTable, column: str, ranked: bool, options: ReadingOptions) -> str:
    if options.separator is None:
        return likely_separator(table, column, ranked)
    separator = _SEPARATOR_NAMES.get(options.separator, options.separator)
    if separator.strip().isalnum() and separator == separator.strip():
        raise InputError(f"--separator {separator!r} is not a mark. Give one such as ';', space or none.")
    return separator


def _protected(texts: pl.Series, separator: str, options: ReadingOptions) -> pl.Series:
    """The texts with stand-ins for the separators that are inside a known name."""
    if separator not in STAND_INS:
        return texts
    aliases = load_aliases(options.aliases).names
    known = [*aliases, *aliases.values(), *listed(options.candidates or (), ())]
    for name in sorted({name for name in known if separator in name}, key=len, reverse=True):
        texts = texts.str.replace_all(name, name.replace(separator, STAND_INS[separator]), literal=True)
    return texts


def _entries(texts: pl.Series, separator: str, ranked: bool) -> pl.DataFrame:
    """A row for each name in the texts, with its ballot and its level."""
    frame = pl.DataFrame({"name": texts}).with_row_index("ballot")
    if separator:
        frame = frame.with_columns(pl.col("name").str.split(separator)).explode("name")
    if not ranked:
        return frame.with_columns(level=1)
    rows = pl.int_range(pl.len())
    starts = pl.when(pl.col("ballot").is_first_distinct()).then(rows).forward_fill()
    frame = frame.with_columns(level=rows - starts + 1)
    if separator == ">":
        frame = frame.with_columns(pl.col("name").str.split("=")).explode("name")
    return frame


def _warn_of_split_names(table: TextTable, column: str) -> None:
    """Two words that never appear but side by side are likely one name, as `Monday, 5 May` is."""
    lists = [_split(cell, ",") for cell in _sample(table, column)]
    times = Counter(name for names in lists for name in names)
    for (left, right), together in Counter(pair for names in lists for pair in pairwise(names)).items():
        if times[left] == times[right] == together and len(lists) > 1:
            one_name = f"{left}\\, {right}"
            table.file.warnings.append(
                f"{shown(left)} and {shown(right)} always come together, and are read as two candidates. "
                f"If they are one, write it like {one_name} in --candidates, or give --separator."
            )
            return
