"""Write an election as fewfold's own table or as a PrefLib file."""

import os
from collections.abc import Collection
from dataclasses import replace
from typing import TYPE_CHECKING

import numpy as np

from fewfold.core.arrays import Amounts, Ints, filled, sum_by
from fewfold.core.errors import InputError, unknown_name
from fewfold.core.forks import fork_safe
from fewfold.core.numbers import ratio, to_text
from fewfold.elections.ballots import Election, spell_out
from fewfold.formats.elections.names import escaped, run_together
from fewfold.formats.elections.preflib import ORDERS
from fewfold.formats.text import shown
from fewfold.formats.writing import Path, csv_text, write_table, write_text

if TYPE_CHECKING:
    import polars as pl

_FORMATS = ("csv", "preflib")
_DROPPABLE = ("prices", "weights")
_PREFLIB_TYPES = (*ORDERS, "cat")


@fork_safe
def write_election(
    election: Election,
    path: Path,
    format: str | None = None,
    *,
    drop: str | Collection[str] = (),
) -> None:
    """Write an election as fewfold's own table or as PrefLib.

    Args:
        election: The election to write.
        path: The file to write.
        format: "csv" or "preflib". By default the ending of the file's name decides.
        drop: "prices", "weights" or both, to allow leaving them out. PrefLib can hold neither.

    Raises:
        InputError: The format cannot hold the election, or the file is one that it was read from.

    Examples:
        >>> fewfold.write_election(fewfold.Election.from_rankings({"Oak>Pine": 7}), "trees.soc")
        >>> fewfold.read_election("trees.soc").voters
        7
    """
    name = os.fspath(path)
    suffix = os.path.splitext(name.lower().removesuffix(".gz"))[1][1:]
    if format is None and suffix in ("pb", "blt", "abif", "raire", "json"):
        raise InputError(f".{suffix} files are not written. Name a .csv, .parquet or PrefLib file.", name)
    format = format or ("preflib" if suffix in _PREFLIB_TYPES else "csv")
    sources = [election.source, *election.source.joined] if election.source else []
    inputs = [source.name for source in sources]
    for source in sources:  # one of Dominion's exports has its parts beside it
        folder = source.name if os.path.isdir(source.name) else os.path.dirname(source.name)
        inputs += [os.path.join(folder, part) for part, _ in source.parts]
    if format == "csv":
        write_table(path, own_frame(_writable(election, drop)), inputs)
    else:
        write_text(path, election_text(election, format, drop, name, suffix), inputs)


@fork_safe
def election_text(
    election: Election, format: str, drop: str | Collection[str] = (), name: str = "", suffix: str = ""
) -> str:
    if format not in _FORMATS:
        raise InputError(unknown_name("format to write", format, _FORMATS))
    election = _writable(election, drop)
    return csv_text(own_frame(election)) if format == "csv" else _preflib(election, name, suffix)


def own_frame(election: Election) -> "pl.DataFrame":
    """The own table. If some candidate is on no ballot, a last row with count 0 keeps the field whole."""
    import polars as pl

    from fewfold.formats.elections.joins import id_texts

    ranking = election.kind == "ranking"
    if run_together(election.candidates) is None:
        special = ">=" if ranking else ","
    else:
        special = ">=,;<>|" if ranking else ",;<>|"
    names = [escaped(_one_line(name), special) for name in election.candidates]
    then, tie = (">", "=") if ranking else ("", ",")
    texts = [
        then.join(tie.join(names[candidate] for candidate in tier) for tier in ballot)
        for ballot in spell_out(election.tiers)
    ]
    column = "ranking" if ranking else "approves"
    columns = {
        "id": id_texts(election.ids),
        column: pl.Series(texts, dtype=pl.String).gather(election.ballot),
    }
    cast = np.bincount(election.ballot[election.count > 0], minlength=len(texts)) > 0
    declare = not election.tiers[cast].any(axis=0).all()
    if declare or (election.count != 1).any():
        columns["count"] = _texts(Amounts(election.count))
    for key in "weight", "price":
        if _is_given(getattr(election, key)):
            columns[key] = _texts(getattr(election, key))
    if (shift := election.shift_prices) is not None:
        steps = enumerate(shift.totals.units.T)
        cells = [
            pl.when(pl.Series(shift.steps > at)).then(_texts(Amounts(units, shift.totals.scale)))
            for at, units in steps
        ]
        if cells:
            columns["shift_prices"] = pl.select(
                pl.concat_str(cells, separator=" ", ignore_nulls=True)
            ).to_series()
    frame = pl.DataFrame(columns)
    if declare:
        row = dict.fromkeys(columns, "1") | {"id": "field", column: (then or tie).join(names), "count": "0"}
        frame = pl.concat([frame, pl.DataFrame([row])])
    return frame.with_columns(id=_distinct(frame["id"]))


def _one_line(name: str) -> str:
    if "\n" in name or "\r" in name:
        raise InputError(f"the name {shown(name)} holds a line break, which no ballot file can. Rename it.")
    return name


def _is_given(amounts: Amounts) -> bool:
    return bool(len(amounts)) and not int(amounts.units.min()) == int(amounts.units.max()) == amounts.scale


def _writable(election: Election, drop: str | Collection[str]) -> Election:
    """The election without what may be dropped."""
    if election.ballots.has_no_opinion:
        raise InputError(
            'no format that is written can say "No opinion". To write it as last place, read the file with '
            "--no-opinion last."
        )
    ones = Amounts(filled(1, len(election.ballot)))
    for what in filter(None, map(str.strip, drop.split(",") if isinstance(drop, str) else drop)):
        if what not in _DROPPABLE:
            raise InputError(unknown_name("--drop choice", what, _DROPPABLE))
        election = (
            replace(election, weight=ones)
            if what == "weights"
            else replace(election, price=ones, shift_prices=None)
        )
    return election


def _texts(amounts: Amounts) -> "pl.Series":
    import polars as pl

    if amounts.scale == 1 and amounts.units.dtype != object:
        return pl.Series(np.ascontiguousarray(amounts.units)).cast(pl.String)
    values, which = np.unique(amounts.units, return_inverse=True)
    texts = [to_text(ratio(value, amounts.scale)) for value in values.tolist()]
    return pl.Series(texts, dtype=pl.String).gather(which)


def _distinct(ids: "pl.Series") -> "pl.Series":
    """The ids, with `new` for a missing one, and a number added to each that an earlier row has."""
    import polars as pl

    ids = ids.fill_null("new").replace("", "new")
    while ids.n_unique() < len(ids):
        cell, nth = pl.first(), pl.int_range(1, pl.len() + 1).over(pl.first())
        ids = ids.to_frame().select(pl.when(nth > 1).then(pl.format("{}#{}", cell, nth)).otherwise(cell))[
            :, 0
        ]
    return ids


def _preflib(election: Election, name: str, suffix: str) -> str:
    priced = _is_given(election.price) or election.shift_prices is not None
    held = {"prices": priced, "weights": _is_given(election.weight)}
    if lost := [what for what, is_held in held.items() if is_held]:
        raise InputError(
            f"a PrefLib file cannot hold the election's {' and '.join(lost)}. "
            f"Write a .csv file, or give --drop {','.join(lost)}.",
            name or None,
        )
    counts = sum_by(election.ballot, election.count, len(election.tiers))
    order = [line for line in np.argsort(-counts, kind="stable") if counts[line]]
    kind, tiers = _preflib_type(election, election.tiers[order], name, suffix)
    merged: dict[str, int] = {}
    for ballot, count in zip(spell_out(tiers), counts[order].tolist(), strict=True):
        slots = [",".join(str(candidate + 1) for candidate in tier) for tier in ballot]
        if kind == "cat":
            slots += [""] * (2 - len(slots))
        text = ",".join(slot if slot.isdigit() else f"{{{slot}}}" for slot in slots)
        merged[text] = merged.get(text, 0) + count
    header = {
        "FILE NAME": os.path.basename(name),
        "TITLE": " ".join((election.title or "").split()),
        "DESCRIPTION": "",
        "DATA TYPE": kind,
        **dict.fromkeys(["MODIFICATION TYPE", "RELATES TO", "RELATED FILES"], ""),
        **dict.fromkeys(["PUBLICATION DATE", "MODIFICATION DATE"], ""),
        "NUMBER ALTERNATIVES": len(election.candidates),
        "NUMBER VOTERS": election.voters,
        f"NUMBER UNIQUE {'PREFERENCES' if kind == 'cat' else 'ORDERS'}": len(merged),
    }
    if kind == "cat":
        header |= {"NUMBER CATEGORIES": 2, "CATEGORY NAME 1": "Yes", "CATEGORY NAME 2": "No"}
    for number, candidate in enumerate(map(_one_line, election.candidates), 1):
        quoted = '"{}"'.format(candidate.replace('"', '""'))
        header[f"ALTERNATIVE NAME {number}"] = quoted if candidate.startswith('"') else candidate
    lines = [f"# {heading}: {value}" for heading, value in header.items()]
    return "\n".join([*lines, *(f"{count}: {text}" for text, count in merged.items()), ""])


def _preflib_type(election: Election, tiers: Ints, name: str, suffix: str) -> tuple[str, Ints]:
    """The type that the name asks for, or the narrowest that fits, and the tiers to write."""
    if election.kind == "approval":
        fitting, tiers = ["cat"], np.where(tiers > 0, 1, 2)
    else:
        if suffix in ("soc", "toc"):  # those left out are one last tier
            tiers = np.where(tiers > 0, tiers, tiers.max(axis=1, keepdims=True, initial=0) + 1)
        strict = (tiers.max(axis=1, initial=0) == np.count_nonzero(tiers, axis=1)).all()
        fitting = [kind for kind in ORDERS if (strict or kind[0] == "t") and (tiers.all() or kind[2] == "i")]
    if suffix in _PREFLIB_TYPES and suffix not in fitting:
        raise InputError(f"these ballots do not fit a .{suffix} file. Name it .{fitting[-1]}.", name)
    return suffix if suffix in fitting else fitting[0], tiers
