"""Build an election from Python's lists, mappings, arrays and data frames."""

import unicodedata
from collections.abc import Iterable, Mapping, Sequence
from typing import Any

import numpy as np

from fewfold.core.arrays import Amounts, Ints, filled, smallest_exact_dtype
from fewfold.core.errors import InputError, unknown_name
from fewfold.core.grouping import group_rows
from fewfold.core.numbers import to_text
from fewfold.elections.fields import Kind, ShiftPrices, tier_type


def election_fields(
    kind: Kind,
    ballots: Any,
    candidates: Iterable[Any] | None,
    *,
    count: Any = None,
    weight: Any = None,
    price: Any = None,
    ids: Any = None,
    shift_prices: Any = None,
) -> dict[str, Any]:
    """Check the arguments of `Election.from_rankings` or `from_approvals`, and give the election's fields."""
    if isinstance(ballots, str) or not isinstance(ballots, Iterable):
        raise InputError(f"{ballots!r} is not a list of ballots. To read a file, use read_election.")
    if isinstance(ballots, Mapping):
        if count is not None:
            raise InputError("a mapping of ballots holds their counts already. Leave out `count`.")
        ballots, count = list(ballots), list(ballots.values())
    if hasattr(ballots, "columns"):
        candidates = ballots.columns if candidates is None and kind == "approval" else candidates
        ballots = ballots.to_numpy()
    names = None if candidates is None else _field(candidates)
    if isinstance(ballots, np.ndarray) and ballots.ndim == 2 and ballots.dtype.kind in "biuf":
        names, tiers, ballot = _from_matrix(kind, ballots, names)
    else:
        names, tiers, ballot = _from_lists(kind, ballots, names)
    if not names:
        raise InputError("the ballots name no candidate. Give them as `candidates`.")
    rows, counts = len(ballot), _column(count, "count", len(ballot))
    if counts.scale != 1:
        raise InputError("a count is not a whole number. Give parts of a vote as `weight`.")
    return {
        "candidates": tuple(names),
        "kind": kind,
        "tiers": tiers,
        "ballot": ballot,
        "count": counts.units,
        "weight": _column(weight, "weight", rows),
        "price": _column(price, "price", rows),
        "ids": np.arange(1, rows + 1) if ids is None else _ids(ids, rows),
        "shift_prices": None if shift_prices is None else _shift_prices(shift_prices, rows),
        "default_rule": "approval" if kind == "approval" else "plurality",
    }


def _name(value: Any) -> str:
    if value is None or value != value or not str(value).strip():
        raise InputError(f"{value!r} is not a candidate's name. Leave empty places out of a ballot.")
    return unicodedata.normalize("NFC", str(value)).strip()


def _field(candidates: Iterable[Any]) -> list[str]:
    names = [_name(name) for name in (candidates.split(",") if isinstance(candidates, str) else candidates)]
    if len(set(names)) < len(names):
        twice = next(name for place, name in enumerate(names) if name in names[:place])
        raise InputError(f"two candidates are named {twice!r}. Give each a name of its own.")
    return names


def _from_matrix(kind: Kind, matrix: Ints, names: list[str] | None) -> tuple[list[str], Ints, Ints]:
    if kind == "approval":
        m, fix = matrix.shape[1], "Use 0 and 1."
        allowed = (matrix == 0) | (matrix == 1)
        if names is not None and len(names) != m:
            raise InputError(
                f"the array has {m} columns and there are {len(names)} candidates. Give one each."
            )
    else:
        m = matrix.shape[1] if names is None else len(names)
        if names is None and matrix.dtype.kind in "iu":
            m = max(int(matrix.max(initial=-1)) + 1, 0)
        fix = f"Use candidate numbers from 0 to {m - 1}, and -1 for an empty place."
        allowed = (matrix >= -1) & (matrix < m) & (matrix.dtype.kind != "f" or matrix % 1 == 0)
    if not allowed.all():
        row, column = np.argwhere(~allowed)[0]
        raise InputError(f"ballot {row + 1} holds {matrix[row, column]}. {fix}")
    matrix = matrix.astype(np.int8 if kind == "approval" else np.int64, copy=False)
    member, ballot = group_rows(matrix.T, len(matrix))
    tiers = lines = matrix[member]
    if kind == "ranking":
        tiers = np.zeros((len(lines), m + 1), tier_type(m))  # -1 lands in the spare column
        np.put_along_axis(tiers, lines, (lines >= 0).cumsum(1), axis=1)
        tiers = tiers[:, :m]
        if (repeats := (tiers > 0).sum(1) < (lines >= 0).sum(1)).any():
            raise InputError(f"ballot {member[repeats][0] + 1} lists a candidate twice. List each once.")
    return [str(number) for number in range(m)] if names is None else names, tiers, ballot


def _from_lists(kind: Kind, ballots: Iterable[Any], names: list[str] | None) -> tuple[list[str], Ints, Ints]:
    numbers = {name: number for number, name in enumerate(names or ())}
    lines: dict[tuple[tuple[str, ...], ...], int] = {}
    texts: dict[str, int] = {}
    entries, ballot = [], []
    for row, given in enumerate(ballots, 1):
        if isinstance(given, str) and given in texts:
            ballot.append(texts[given])
            continue
        listed = _tiers(kind, given, row)
        if listed not in lines:
            lines[listed] = len(lines)
            members = [(name, tier) for tier, level in enumerate(listed, 1) for name in level]
            if len(dict(members)) < len(members):
                raise InputError(f"ballot {row}, {given!r}, lists a candidate twice. List each once.")
            for name, tier in members:
                if names is not None and name not in numbers:
                    raise InputError(f"ballot {row} has an {unknown_name('candidate', name, names)}")
                entries.append((lines[listed], numbers.setdefault(name, len(numbers)), tier))
        ballot.append(lines[listed])
        if isinstance(given, str):
            texts[given] = ballot[-1]
    tiers = np.zeros((len(lines), len(numbers)), tier_type(len(numbers)))
    line, candidate, level = np.array(entries, np.int64).reshape(-1, 3).T
    tiers[line, candidate] = level
    return list(numbers), tiers, np.array(ballot, np.int64)


def _tiers(kind: Kind, given: Any, row: int) -> tuple[tuple[str, ...], ...]:
    if isinstance(given, str):
        levels = [given.split(",")] if kind == "approval" else [part.split("=") for part in given.split(">")]
        given = [[name for name in level if name.strip()] for level in levels]
    elif isinstance(given, Mapping) or not isinstance(given, Iterable):
        raise InputError(
            f"ballot {row} is {given!r}. Give a list of names, or an empty one for a blank ballot."
        )
    elif kind == "approval":
        given = [list(given)]
    elif isinstance(given, set | frozenset):
        raise InputError(f"ballot {row} is a set, which has no order. Give a list, or use from_approvals.")
    several = (
        level if isinstance(level, Iterable) and not isinstance(level, str) else [level] for level in given
    )
    return tuple(filter(None, (tuple(sorted(map(_name, level))) for level in several)))


def _column(values: Any, what: str, rows: int) -> Amounts:
    """One value for each row, or one for all."""
    amounts = Amounts.of(1 if values is None else values, what)
    if amounts.units.ndim == 0:
        amounts = Amounts(filled(int(amounts.units), rows), amounts.scale)
    if amounts.units.shape != (rows,):
        raise InputError(
            f"there are {rows:,} ballots and {amounts.units.size:,} values of {what}. Give one each."
        )
    if (amounts.units < 0).any():
        row = int(np.argmax(amounts.units < 0))
        raise InputError(f"ballot {row + 1} has the negative {what} {to_text(amounts[row])}. Give 0 or more.")
    units = smallest_exact_dtype(amounts.units)
    # The caller may write to its array later, and an election does not change.
    return Amounts(units.copy() if any(units.strides) else units, amounts.scale)


def _ids(ids: Any, rows: int) -> Ints:
    listed = np.array([str(value) for value in ids], str)
    if len(listed) != rows or len(np.unique(listed)) != rows:
        raise InputError(f"there are {rows:,} ballots and {len(set(listed)):,} distinct ids. Give one each.")
    return listed


def _shift_prices(given: Iterable[Sequence[Any] | None], rows: int) -> ShiftPrices:
    lists = [
        totals.split() if isinstance(totals, str) else () if totals is None else totals for totals in given
    ]
    if len(lists) != rows or not all(hasattr(totals, "__len__") for totals in lists):
        raise InputError(
            f"shift_prices needs a list of totals for each of the {rows:,} ballots, such as [1, 3]."
        )
    steps = np.array([len(totals) for totals in lists], np.int64)
    flat = Amounts.of([total for totals in lists for total in totals], "shift price")
    if (flat.units < 0).any():
        raise InputError(
            f"the shift price {to_text(flat[int(flat.units.argmin())])} is negative. Give 0 or more."
        )
    units = np.zeros((rows, int(steps.max(initial=0))), flat.units.dtype)
    units[np.arange(units.shape[1]) < steps[:, None]] = flat.units
    return ShiftPrices(Amounts(units, flat.scale), steps)
