"""A result's tables, whole, as Polars frames."""

from collections.abc import Callable, Mapping, Sequence
from decimal import Decimal
from typing import Any

import polars as pl

from fewfold.core.errors import InputError, unknown_name
from fewfold.core.forks import fork_safe
from fewfold.core.numbers import to_text
from fewfold.report.changes import once_each
from fewfold.report.layout import Data
from fewfold.report.words import maybe

Rows = Sequence[Mapping[str, Any]]

_DECIMAL_DIGITS = 38  # the most that Polars' Decimal type holds


@fork_safe
def to_frame(data: Data, table: str | None = None) -> pl.DataFrame:
    if "question" not in data:
        raise InputError("one candidate's cost has no tables. Call to_frame('each') on the margin.")
    command = data["question"]["command"]
    offered = {
        "cover": ["chosen", "needs"],
        "solve": ["values", "constraints"],
        "winners": ["scores"],
    }.get(command, ["changes", "scores"])
    if "rounds" in data or "rounds_before" in data:
        offered.append("rounds")
    if "stages" in data or "stages_before" in data:
        offered.append("stages")
    if "each" in data:
        offered.append("each")
    if table is not None and table not in offered:
        raise InputError(unknown_name("table", table, offered))
    return _TABLES[table or offered[0]](data)


def frame(rows: Rows, **columns: type) -> pl.DataFrame:
    """The named columns, each of `str`, `bool`, or `int` for exact numbers."""
    return pl.DataFrame(
        [
            _numbers(name, [row[name] for row in rows])
            if kind is int
            else pl.Series(name, [row[name] for row in rows], pl.Boolean if kind is bool else pl.String)
            for name, kind in columns.items()
        ]
    )


def _numbers(name: str, values: list[Any]) -> pl.Series:
    """Integers if all fit, else decimals if all fit, else text. Floats would round."""
    numbers = [maybe(value) for value in values]
    if all(number is None or (isinstance(number, int) and abs(number) < 2**63) for number in numbers):
        return pl.Series(name, numbers, pl.Int64)
    texts = [None if number is None else to_text(number) for number in numbers]
    parts = [text.lstrip("-").partition(".") for text in texts if text is not None]
    places = max(len(decimals) for _, _, decimals in parts)
    if any("/" in whole or len(whole) + places > _DECIMAL_DIGITS for whole, _, _ in parts):
        return pl.Series(name, texts, pl.String)
    return pl.Series(name, [text and Decimal(text) for text in texts], pl.Decimal(_DECIMAL_DIGITS, places))


def _suffixes(data: Data) -> list[str]:
    return [""] if "winners" in data else ["_before", "_after"]


def _scores(data: Data) -> pl.DataFrame:
    rows = [{"candidate": one, "label": data["labels"].get(one)} for one in data["candidates"]]
    columns: dict[str, type] = {"candidate": str, "label": str} if data["labels"] else {"candidate": str}
    for suffix in _suffixes(data):
        scores, winners = data[f"scores{suffix}"] or {}, data[f"winners{suffix}"]
        columns |= {f"score{suffix}": int, f"wins{suffix}": bool}
        for row in rows:
            row[f"score{suffix}"] = scores.get(row["candidate"])
            row[f"wins{suffix}"] = None if winners is None else row["candidate"] in winners
    return frame(rows, **columns)


def _changes(data: Data) -> pl.DataFrame:
    """The table of changes.

    The ballots are written as a CSV file has them, so that a name's own commas can be told apart.
    """
    from fewfold.formats.elections.names import escaped

    then, tie = ("", ",") if data["ballot_kind"] == "approval" else (">", "=")
    names = {one: escaped(one, then + tie) for one in data["candidates"]}
    text = once_each(lambda ballot: then.join([tie.join([names[one] for one in tier]) for tier in ballot]))
    changes = data["changes"]
    sides = [pl.Series(side, [text(one[side]) for one in changes], pl.String) for side in ("from", "to")]
    if changes and "to_points" in changes[0]:
        sides += [_points(changes, side) for side in ("from", "to")]
    return frame(changes, id=str, count=int).with_columns(sides)


def _points(changes: Rows, side: str) -> pl.Series:
    """The points of cumulative ballots as a Pabulib file has them: in the order of the ballot's projects."""

    def text(change: Mapping[str, Any]) -> str | None:
        if change[side] is None:
            return None
        return ",".join(str(change[f"{side}_points"][one]) for tier in change[side] for one in tier)

    return pl.Series(f"{side}_points", list(map(text, changes)), pl.String)


def _rounds(data: Data) -> pl.DataFrame:
    rows = [
        {
            "when": suffix.lstrip("_"),
            "round": number,
            "candidate": one,
            "votes": votes,
            "eliminated": one in round_["eliminated"],
            "gains": round_["transfers"].get(one, 0),
        }
        for suffix in _suffixes(data)
        for number, round_ in enumerate(data.get(f"rounds{suffix}") or (), 1)
        for one, votes in round_["tallies"].items()
    ]
    when: dict[str, type] = {} if "winners" in data else {"when": str}
    return frame(rows, **when, round=int, candidate=str, votes=int, eliminated=bool, gains=int)


def _stages(data: Data) -> pl.DataFrame:
    rows = [
        {
            "when": suffix.lstrip("_"),
            "stage": number,
            "candidate": one,
            "votes": votes,
            "elected": one in stage["elected"],
            "excluded": one == stage["excluded"],
            "gains": stage["transfers"].get(one, 0),
        }
        for suffix in _suffixes(data)
        for number, stage in enumerate(data.get(f"stages{suffix}") or (), 1)
        for one, votes in stage["tallies"].items()
    ]
    when: dict[str, type] = {} if "winners" in data else {"when": str}
    return frame(rows, **when, stage=int, candidate=str, votes=int, elected=bool, excluded=bool, gains=int)


def _each(data: Data) -> pl.DataFrame:
    rows = [{"candidate": one, **outcome} for one, outcome in data["each"].items()]
    columns: dict[str, type] = {"candidate": str, "status": str, "cost": int, "bound": int}
    if "funding_before" in data:
        projects = {entry["id"]: entry for entry in data["funding_before"]["projects"]}
        columns |= {"project_cost": int, "score": int, "fate": str}
        for row in rows:
            entry, score = projects[row["candidate"]], data["scores_before"][row["candidate"]]
            row |= {"project_cost": entry["cost"], "score": score, "fate": entry["fate"]}
    return frame(rows, **columns)


def _values(data: Data) -> pl.DataFrame:
    rows = [{"variable": name, "value": value} for name, value in (data["values"] or {}).items()]
    return frame(rows, variable=str, value=int)


_TABLES: dict[str, Callable[[Data], pl.DataFrame]] = {
    "scores": _scores,
    "changes": _changes,
    "rounds": _rounds,
    "stages": _stages,
    "each": _each,
    "chosen": lambda data: frame(data["chosen"], id=str, count=int),
    "needs": lambda data: frame(data["needs"], element=str, min=int, max=int, supplied=int, available=int),
    "values": _values,
    "constraints": lambda data: frame(data["constraints"], name=str, value=int, min=int, max=int),
}
