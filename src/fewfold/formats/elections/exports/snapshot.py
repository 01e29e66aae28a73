"""Snapshot's report of votes: `address`, then `choice` or `choice.1`, `choice.2`, ..., then `voting_power`.

Choices go by number, unless someone has put their names in.
A ranked or an approval vote lists its choices from the left.
A weighted or a quadratic vote has each choice's share in that choice's own column.
The report does not say which kind it holds.
"""

import re
from dataclasses import replace
from fractions import Fraction
from math import lcm

import numpy as np
import polars as pl

from fewfold.core.arrays import Amounts, Ints, multiply, smallest_exact_dtype, whole, widened_for
from fewfold.core.numbers import MAX_DIGITS
from fewfold.formats.elections.columns import BOOKKEEPING
from fewfold.formats.elections.cvr.lists import read as read_list
from fewfold.formats.elections.draft import Draft
from fewfold.formats.elections.layout import Layout, span
from fewfold.formats.elections.marks import MAX_CANDIDATES, Marks, check_field, to_tiers
from fewfold.formats.elections.options import ReadingOptions
from fewfold.formats.elections.voters import voter_fields
from fewfold.formats.repeats import distinct_rows
from fewfold.formats.tables.table import TextTable
from fewfold.formats.text import counted, shown

_CHOICE = re.compile(r"choice\.([1-9][0-9]*)")
_POWER = ("voting_power", "vp")
_ASIDE = ("timestamp", "created", "date_utc", "author_ipfs_hash", "ipfs", "reason", "app")
_ASK = (
    "Give the proposal's voting type: --format snapshot-ranked, snapshot-approval, "
    "or snapshot-weighted for shares of the voting power."
)


def recognises(table: TextTable) -> bool:
    if not (table.find("address", "voter") and _columns(table)):
        return False
    return table.find(*_POWER, "author_ipfs_hash") is not None


def read(table: TextTable, options: ReadingOptions) -> Layout:
    columns = _columns(table)
    if not columns:
        raise table.file.error("has no column 'choice' or 'choice.1', as Snapshot has.", table.header_line)
    table = _with_roles(table)
    if len(columns) == 1 and table.frame[columns[0]].cast(pl.String).str.contains(r"^\pL").all():
        return read_list(table, columns[0], True, replace(options, separator="none"), [])
    lists = _lists(table, columns)
    kind = (options.format or "").partition("-")[2] or _likely_kind(table, columns, lists)
    if kind == "quadratic":
        raise table.file.error(
            "quadratic votes count by square roots, which fewfold does not take. "
            "--format snapshot-weighted counts the same shares without the roots."
        )
    if kind == "weighted":
        if columns == [table.find("choice")]:
            raise table.file.error("has no shares in columns 'choice.1', 'choice.2', ...", table.header_line)
        draft, meaning = _shares(table, columns, lists), "each voter's shares"
    else:
        draft = _choices(table, columns, lists, kind, options)
        meaning = {"single": "one choice", "ranked": "a ranking", "approval": "the approved choices"}[kind]
    if options.candidates is not None:
        draft.widen(table.file, options.candidates)
    description = f"Snapshot votes, with {meaning} in {span(columns)}, by number"
    return Layout(table=table, draft=draft, columns=columns, description=description)


def _columns(table: TextTable) -> list[str]:
    numbered = {int(found[1]): name for name, own in table.keys.items() if (found := _CHOICE.fullmatch(own))}
    if numbered and set(numbered) == set(range(1, len(numbered) + 1)):
        return [numbered[number] for number in sorted(numbered)]
    return [single] if (single := table.find("choice")) else []


def _with_roles(table: TextTable) -> TextTable:
    roles = {name: BOOKKEEPING for name, own in table.keys.items() if own in _ASIDE}
    for role, keys in ("id", ("address", "voter")), ("weight", _POWER):
        if table.find(role) is None and (column := table.find(*keys)):
            roles[column] = role
    return table.with_roles(roles)


def _lists(table: TextTable, columns: list[str]) -> Ints:
    """Each vote's numbers, with 0 for an empty cell. An older report has a whole list in one cell."""
    cells = table.frame[columns[0]].cast(pl.String)
    if len(columns) == 1:
        listing = cells.str.contains(r"^\[? *[0-9]{1,5}(\.0)?( *, *[0-9]{1,5})* *\]?$|^\[\]$").fill_null(True)
        why = "is not a choice's number. Export the votes again once the proposal has closed."
        table.refuse(columns[0], ~listing.to_numpy(), why)
        numbers = cells.fill_null("").str.replace(".0", "", literal=True).str.extract_all("[0-9]+")
        width = max(1, int(numbers.list.len().to_numpy().max(initial=0)))
        check_field(table.file, len(table), width)
        places = [numbers.list.get(at, null_on_oob=True).cast(pl.Int64).fill_null(0) for at in range(width)]
        return np.stack([place.to_numpy() for place in places], axis=1)
    amounts = [table.amounts(column, 0) for column in columns]
    scale = lcm(*(some.scale for some in amounts))
    units = np.stack([some.in_units_of(scale) for some in amounts], axis=1)
    if (widened_for(units, scale) % scale).any():  # only shares can be fractions, and only their ratios count
        return units
    return smallest_exact_dtype(widened_for(units, scale) // scale)


def _likely_kind(table: TextTable, columns: list[str], lists: Ints) -> str:
    """Ranked votes list every choice. Approvals are believed only where each list is in rising order."""
    if lists.shape[1] == 1:
        return "single"
    filled, ordered = lists > 0, np.sort(lists, axis=1)
    from_left = not (filled[:, 1:] & ~filled[:, :-1]).any()
    repeats = ((ordered[:, 1:] == ordered[:, :-1]) & (ordered[:, 1:] > 0)).any()
    if not from_left or repeats or (len(columns) > 1 and lists.max(initial=0) > len(columns)):
        raise table.file.error(
            "holds Snapshot votes that share out each voter's power. If the proposal's voting type is "
            "weighted, give --format snapshot-weighted. If it is quadratic, fewfold cannot count it."
        )
    if filled[filled.any(axis=1)].all() and lists.max(initial=0) <= lists.shape[1]:
        return "ranked"
    if ((lists[:, 1:] < lists[:, :-1]) & filled[:, 1:]).any() or not filled[:, 1].any():
        raise table.file.error(f"holds Snapshot votes, which may be approvals or partial rankings. {_ASK}")
    table.file.warnings.append(f"The Snapshot votes look like approvals, and are counted as such. {_ASK}")
    return "approval"


def _choices(table: TextTable, columns: list[str], lists: Ints, kind: str, options: ReadingOptions) -> Draft:
    most = len(columns) if len(columns) > 1 else MAX_CANDIDATES
    for at in range(lists.shape[1]):
        column = columns[min(at, len(columns) - 1)]
        table.refuse(column, lists[:, at] > most, f"is not a choice from 1 to {most}. {_ASK}")
    lists = lists.astype(np.int64)
    first, ballot = distinct_rows(lists)
    row, place = np.nonzero(lists[first])
    level = np.ones_like(place) if kind == "approval" else place + 1
    chosen = lists[first][row, place]
    field = np.arange(1, most + 1) if len(columns) > 1 else np.unique(chosen)
    marks = Marks(len(first), row, level, np.searchsorted(field, chosen))
    tiers, repeats = to_tiers(table.file, marks, len(field), options.repeated)
    draft = Draft(
        format="snapshot" if kind == "single" else f"snapshot-{kind}",
        candidates=list(map(str, field)),
        kind="approval" if kind == "approval" else "ranking",
        ranking_rule="irv" if kind == "ranked" else "plurality",
        tiers=tiers,
        ballot=ballot,
        **voter_fields(table, columns),
    )
    draft.tell_repeats(table.file.warnings, repeats, options.repeated)
    return draft


def _shares(table: TextTable, columns: list[str], shares: Ints) -> Draft:
    """A voter becomes one ballot for each choice that has a share, with that part of the voting power."""
    fields = voter_fields(table, columns)
    row, choice = np.nonzero(shares)
    sums = shares.astype(object).sum(axis=1)[row]
    scale = 1
    for denominator in set(sums):
        scale = lcm(scale, denominator)
        if scale.bit_length() > 4 * MAX_DIGITS:
            raise table.file.error("the shares' common denominator is too long. Round them to percentages.")
    parts = whole(shares[row, choice].astype(object) * (scale // sums))
    power = fields["weight"] or Amounts.of([Fraction(1)] * len(table))
    ids = pl.Series(fields["ids"]).cast(pl.String).gather(row) + "/" + pl.Series(choice + 1).cast(pl.String)
    fields |= {
        "ids": ids,
        "count": fields["count"][row],
        "weight": Amounts(multiply(power.units[row], parts), power.scale * scale),
        "price": fields["price"] and fields["price"].take(row),
        "shift_prices": None,
    }
    if divided := int((np.count_nonzero(shares, axis=1) > 1).sum()):
        table.file.warnings.append(
            f"{counted(divided, 'voter')} shared out their power. Each share is a ballot of its own, with an "
            f"id like {shown(ids[0])}, so the totals are right but a margin counts shares and not voters."
        )
    return Draft(
        format="snapshot-weighted",
        candidates=[str(number) for number in range(1, len(columns) + 1)],
        tiers=np.eye(len(columns), dtype=np.int16),
        ballot=choice,
        **fields,
    )
