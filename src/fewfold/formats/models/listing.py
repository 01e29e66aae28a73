"""A plain mixed integer program as the lines of a CPLEX LP file or of a free MPS file."""

from collections.abc import Iterator, Sequence
from typing import NamedTuple

_OBJECTIVE = "the.objective"
_LINE = 200  # some readers stop at 255 characters


class ListedColumn(NamedTuple):
    name: str
    cost: str
    low: str | None
    high: str | None
    integer: bool


class ListedRow(NamedTuple):
    name: str
    terms: Sequence[tuple[int, str]]
    sense: str
    side: str


class Listing(NamedTuple):
    """A mixed integer program, ready to be written as LP or MPS.

    Names are harmless and numbers are text already. Each note is one line of ASCII.
    """

    maximize: bool
    columns: Sequence[ListedColumn]
    rows: Sequence[ListedRow]
    notes: Sequence[str]


def lp_lines(listing: Listing) -> Iterator[str]:
    columns = listing.columns

    def terms(pairs: Sequence[tuple[int, str]]) -> list[str]:
        return [f"{'' if value[0] == '-' else '+'}{value} {columns[j].name}" for j, value in pairs]

    yield from (f"\\ {note}" for note in listing.notes)
    yield "Maximize" if listing.maximize else "Minimize"
    yield from _wrapped([f"{_OBJECTIVE}:", *terms([(j, column.cost) for j, column in enumerate(columns)])])
    yield "Subject To"
    for row in listing.rows:
        yield from _wrapped([f"{row.name}:", *terms(row.terms), f"{row.sense} {row.side}"])
    yield "Bounds"
    for column in columns:
        yield f" {column.low or '-inf'} <= {column.name} <= {column.high or '+inf'}"
    if integers := [column.name for column in columns if column.integer]:
        yield "Generals"
        yield from _wrapped(integers)
    yield "End"


def mps_lines(listing: Listing) -> Iterator[str]:
    yield from (f"* {note}" for note in listing.notes)
    costs = [column.cost for column in listing.columns]
    if listing.maximize:  # CBC and GLPK know no OBJSENSE
        yield "* The objective is negated, since MPS minimises. The model's maximum is minus this minimum."
        costs = list(map(_negated, costs))
    yield "NAME fewfold FREE"  # without the last word, CBC takes a line of short names for fixed columns
    yield from ["ROWS", f" N  {_OBJECTIVE}"]
    entries = [[(_OBJECTIVE, cost)] for cost in costs]
    for row in listing.rows:
        yield f" { {'=': 'E', '>=': 'G', '<=': 'L'}[row.sense] }  {row.name}"
        for j, value in row.terms:
            entries[j].append((row.name, value))
    yield "COLUMNS"
    for column, held in zip(listing.columns, entries, strict=True):
        lines = [f"    {column.name}  {name}  {value}" for name, value in held]
        yield from [_marker("INTORG"), *lines, _marker("INTEND")] if column.integer else lines
    yield "RHS"
    yield from (f"    the.sides  {row.name}  {row.side}" for row in listing.rows)
    yield "BOUNDS"
    for name, _, low, high, _ in listing.columns:
        yield f" MI the.bounds  {name}" if low is None else f" LO the.bounds  {name}  {low}"
        yield f" PL the.bounds  {name}" if high is None else f" UP the.bounds  {name}  {high}"
    yield "ENDATA"


def _negated(number: str) -> str:
    if number == "0":
        return number
    return number[1:] if number[0] == "-" else "-" + number


def _marker(kind: str) -> str:
    return f"    MARKER  'MARKER'  '{kind}'"


def _wrapped(words: list[str]) -> Iterator[str]:
    line = ""
    for word in words:
        if line and len(line) + len(word) > _LINE:
            yield line
            line = " "
        line += " " + word
    yield line
