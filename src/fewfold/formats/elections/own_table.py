"""fewfold's own table: a column `ranking` or `approves`, and optional columns about the voters."""

import re
from collections import Counter
from concurrent.futures import ThreadPoolExecutor
from dataclasses import replace
from functools import partial

import numpy as np
import polars as pl

from fewfold.core.arrays import Ints
from fewfold.formats.elections.aliases import load_aliases
from fewfold.formats.elections.draft import Draft
from fewfold.formats.elections.layout import Layout
from fewfold.formats.elections.names import field_of, hide_escaped, restored, run_together
from fewfold.formats.elections.options import ReadingOptions
from fewfold.formats.elections.tokens import Tokens, tokenize
from fewfold.formats.elections.voters import voter_fields
from fewfold.formats.repeats import MANY_ROWS, equal_pairs
from fewfold.formats.tables.cells import distinct
from fewfold.formats.tables.table import TextTable
from fewfold.formats.text import shown

KEYS = ("ranking", "approves")

_CHUNK = 2**16  # ballots tokenized at once, which bounds the temporary arrays
_LONE_TIE = r"(^|[^\\][>=]|^[>=])\s*=|(^|[^\\])=\s*(>|$)"


def ballot_column(table: TextTable) -> tuple[str, bool]:
    """The column that holds whole ballots, and whether they are rankings."""
    ranking, approves = map(table.find, KEYS)
    column = ranking or approves
    if column is None or (ranking and approves):
        problem = "both of the columns 'ranking' and" if column else "no column 'ranking' or"
        raise table.file.error(
            f"has {problem} 'approves'. It needs exactly one, or --ranking-column or --approves-column.",
            table.header_line,
        )
    return column, ranking is not None


def read(table: TextTable, options: ReadingOptions) -> Layout:
    column, ranking = ballot_column(table)
    then, tie = (">", "=") if ranking else (None, ",")
    # The voters' columns are read meanwhile. Their warnings and errors come after those of the ballots.
    aside = replace(table, file=table.file.afresh())
    with ThreadPoolExecutor(1) as pool:
        voters = pool.submit(voter_fields, aside, [column])
        texts, ballot = _texts(table.frame[column])
        tokens = _tokens(texts, then, tie)

    def line_of(word: int) -> int:
        return int(table.lines[(ballot == tokens.first_ballot(word)).argmax()])

    if len(tokens) != len(texts):
        broken = texts.str.contains("\n", literal=True).to_numpy()[ballot]
        table.refuse(column, broken, "runs over several lines. Check its quotation marks.")
    if ranking and "" in tokens.words and tokens.holds("="):
        lone = texts.str.contains(_LONE_TIE).to_numpy()[ballot]
        table.refuse(column, lone, "has an = with no name on one side. Write an = in a name as \\=.")
    if ranking and "" in tokens.words and texts.str.contains(r"(^|[^\\])>\s*>").any():
        table.file.warnings.append("Some rankings have >>, which is read as >. Write a > in a name as \\>.")
    if column.lower() in map(str.lower, tokens.words):
        _refuse_second_header(table, column)
    aliases = load_aliases(options.aliases)
    names = [aliases.name(restored(word)) for word in tokens.words]
    unknown = ["" if restored(word) in aliases.names else word for word in tokens.words]
    if options.candidates is None and (word := run_together(unknown)) is not None:
        raise table.file.error(
            f"{column} holds {shown(restored(tokens.words[word]))}, which looks like several names. "
            f"Write them like {'A>B=C' if ranking else 'A,B'}, or give --separator. "
            "If it is one name, give --candidates.",
            line_of(word),
        )
    field, candidate_of = field_of(table.file, names, options.candidates, line_of)
    repeated = options.repeated if ranking else None
    tiers, repeats = tokens.tiers(table.file, candidate_of, len(field), repeated)
    draft = Draft(
        format="csv",
        candidates=field,
        kind="ranking" if ranking else "approval",
        tiers=tiers,
        ballot=ballot,
        **voters.result(),
    )
    table.file.warnings += aside.file.warnings
    if options.candidates is None and not tokens.holds(then or tie) and not tokens.holds(tie):
        _warn_of_spaces(table, field)
    draft.tell_repeats(table.file.warnings, repeats, repeated)
    return Layout(table=table, draft=draft, columns=[column], flags="--ranking-column, --approves-column")


def _texts(cells: pl.Series) -> tuple[pl.Series, Ints]:
    """The ballots to parse, and each row's. Where few are alike, finding those costs more than it saves."""
    if len(cells) > MANY_ROWS and equal_pairs(len(cells), lambda rows: cells.gather(rows).n_unique()) < 2:
        return cells.fill_null(""), np.arange(len(cells))
    return distinct(cells)


def _tokens(texts: pl.Series, then: str | None, tie: str) -> Tokens:
    def chunk(start: int) -> bytes:
        lines = texts.slice(start, _CHUNK).append(pl.Series([""]))
        return hide_escaped(lines.str.join("\n").cast(pl.Binary).item())

    return tokenize([partial(chunk, start) for start in range(0, len(texts), _CHUNK)], then, tie)


def _warn_of_spaces(table: TextTable, field: list[str]) -> None:
    """Where no ballot has two names, `A B` beside `B A`, or beside `A` and `B`, is likely two."""
    parts = [frozenset(re.split(r"[\s/→+-]+", name)) for name in field]
    names, times = set(field), Counter(parts)
    for name, own in zip(field, parts, strict=True):
        if len(own) > 1 and (own <= names or times[own] > 1):
            table.file.warnings.append(
                f"{shown(name)} is read as one name. Write a ranking like A>B, and approvals like A,B."
            )
            return


def _refuse_second_header(table: TextTable, column: str) -> None:
    """Files that were joined end to end have one."""
    same = pl.all_horizontal(
        pl.nth(at).str.to_lowercase() == name.lower() for at, name in enumerate(table.frame.columns)
    )
    repeated = table.frame.select(same.fill_null(False)).to_series().to_numpy()
    table.refuse(column, repeated, "repeats the header. Remove this line.")
