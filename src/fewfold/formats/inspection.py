"""How a file is understood, as JSON data: an election, a cover's sets or needs, or a model."""

import re
from contextlib import suppress
from typing import TYPE_CHECKING, Any

import numpy as np

from fewfold.core.arrays import Amounts, sum_by, total
from fewfold.core.errors import InputError, unknown_name
from fewfold.core.forks import fork_safe
from fewfold.core.numbers import ratio, to_json
from fewfold.elections.ballots import Election, spell_out
from fewfold.formats.elections.reading import read_election
from fewfold.formats.elections.records.detect import holds_records
from fewfold.formats.elections.sources import FORMATS, recognise
from fewfold.formats.inputs import Input, InputFile, open_input
from fewfold.formats.repeats import distinct_rows

if TYPE_CHECKING:
    from fewfold.covering.sets import Sets

FIRST_ROWS = 5  # enough for a reader to compare with the file

_TABLE_OPTIONS = ("delimiter", "decimal", "sheet")
_WITH_QUOTAS = "A table of people is read with its quotas, by `fewfold cover --need`."


@fork_safe
def inspect_file(path: Input, *, encoding: str | None = None, **options: Any) -> dict[str, Any]:
    """Describe how a file is understood, as JSON data.

    Takes the keywords of `read_election`. `format` may also be one of sets, `needs` or `model`.
    """
    if holds_records(path, options.get("format", "").lower() or None):
        return _election(read_election(path, encoding=encoding, **options))
    file = open_input(path, encoding)
    holds = _holds(file, options)
    table_options = {name: options[name] for name in _TABLE_OPTIONS if name in options}
    if holds == "model":
        return _model(file)
    if holds == "needs":
        return _needs(file, table_options)
    if holds == "orlib":
        return _sets(_orlib(file))
    if holds == "sets":
        from fewfold.formats.covers import read_sets

        return _sets(read_sets(file, format=options.get("format"), **table_options))
    return _election(read_election(file, encoding=encoding, **options))


def _holds(file: InputFile, options: dict[str, Any]) -> str:
    format = options.get("format", "").lower()
    if format in ("model", "needs"):
        return format
    if format and format not in FORMATS:
        from fewfold.formats.covers.sets import FORMATS as SET_FORMATS

        if format not in SET_FORMATS:
            raise InputError(unknown_name("format", format, [*FORMATS, *SET_FORMATS, "needs", "model"]))
        return "sets"
    if format or holds_records(file):
        return "election"
    if file.suffix == ".json" or (
        file.is_text and file.head().lstrip()[:1] == "{" and '"variables"' in file.text
    ):
        return "model"
    if file.is_text and not options and not recognise(file):
        from fewfold.formats.models.reading import program_format

        if program_format(file):
            return "model"
    if not options and file.is_text and re.fullmatch(rb"\s*+[0-9]++[ \t]++[0-9][0-9\s]*+", file.utf8):
        return "election" if file.suffix == ".blt" else "orlib"
    if options.keys() - _TABLE_OPTIONS or recognise(file):
        return "election"
    return _table_holds(file, options)


def _table_holds(file: InputFile, options: dict[str, Any]) -> str:
    """A table of numbers can be sets or a column per candidate. Its headings or its ballots decide."""
    from fewfold.formats.covers.needs import holds_needs
    from fewfold.formats.elections.options import ReadingOptions
    from fewfold.formats.elections.tabular import ballot_table, names_ballots

    table = ballot_table(file.afresh(), ReadingOptions(**options))
    if names_ballots(table):
        return "election"
    with suppress(InputError):
        if holds_needs(file.afresh(), **options):
            return "needs"
    if table.find("cost", "element", "elements"):
        return "sets"
    try:
        read_election(file.afresh(), **options)
    except InputError as error:
        from fewfold.formats.covers import read_sets

        try:
            read_sets(file.afresh(), **options)
        except InputError as other:
            both = f"As an election: {error.message} As sets: {other.message} {_WITH_QUOTAS}"
            raise InputError(both, error.file, error.line) from None
        file.notes.append("Read as sets, since it holds no election. --format cvr shows why.")
        return "sets"
    file.notes.append("Read as an election. --format matrix reads it as sets.")
    return "election"


def _orlib(file: InputFile) -> "Sets":
    from fewfold.formats.covers import read_sets

    with suppress(InputError):
        return read_sets(file.afresh(), format="orlib-rail")
    return read_sets(file, format="orlib")


def _span(amounts: Amounts) -> dict[str, Any]:
    units = amounts.units if len(amounts) else np.zeros(1, np.int64)
    return {
        name: to_json(ratio(int(end), amounts.scale))
        for name, end in (("min", units.min()), ("max", units.max()))
    }


def _election(election: Election) -> dict[str, Any]:
    names, first = election.candidates, range(min(FIRST_ROWS, len(election.ballot)))
    voters = sum_by(election.ballot, election.count, len(election.tiers))
    ballots = spell_out(election.tiers[election.ballot[: len(first)]])
    return {
        "holds": "election",
        "source": election.source and election.source.to_dict(),
        "title": election.title,
        "kind": election.kind,
        "default_rule": election.default_rule,
        "candidates": list(names),
        "labels": dict(election.labels),
        "named_by": {
            name: total(voters[marks > 0]) for name, marks in zip(names, election.tiers.T, strict=True)
        },
        "voters": election.voters,
        "rows": len(election.ballot),
        "distinct_ballots": len(distinct_rows(election.tiers)[0]),
        "blank_ballots": total(voters[election.tiers.max(axis=1) <= 0]),
        "weight": _span(election.weight),
        "price": _span(election.price),
        "shift_prices": election.shift_prices is not None,
        "law": {
            "tie_order": list(election.law.tie_order or ()) or None,
            "max_ranks": election.law.max_ranks,
            "eliminated_first": list(election.law.eliminated_first),
        },
        "first_rows": [
            {
                "id": str(election.ids[row]),
                "ballot": [[names[candidate] for candidate in tier] for tier in ballots[row]],
                "count": int(election.count[row]),
                "weight": to_json(election.weight[row]),
                "price": to_json(election.price[row]),
            }
            for row in first
        ],
    }


def _sets(sets: "Sets") -> dict[str, Any]:
    from fewfold.covering.supply import supplied

    first = np.arange(min(FIRST_ROWS, len(sets)))
    return {
        "holds": "sets",
        "source": sets.source and sets.source.to_dict(),
        "elements": list(map(str, sets.elements)),
        "sets": total(sets.count),
        "rows": len(sets),
        "cost": _span(sets.cost),
        "first_rows": [
            {
                "id": str(name),
                "elements": {
                    str(sets.elements[element]): to_json(ratio(int(held[element]), sets.scale))
                    for held in [supplied(sets.supply, np.array([row]), np.ones(1, np.int64))]
                    for element in np.flatnonzero(held)
                },
                "count": int(sets.count[row]),
                "cost": to_json(sets.cost[row]),
            }
            for row, name in enumerate(sets.names(first))
        ],
    }


def _needs(file: InputFile, options: dict[str, Any]) -> dict[str, Any]:
    from fewfold.formats.covers import read_needs

    needs = read_needs(file, **options)
    return {
        "holds": "needs",
        "source": needs.source and needs.source.to_dict(),
        "needs": [
            {"element": str(need.element), "min": to_json(need.min), "max": to_json(need.max)}
            for need in needs.entries
        ],
    }


def _model(file: InputFile) -> dict[str, Any]:
    from fewfold.formats.models.reading import read_model
    from fewfold.model.model import ModelBuilder

    model = ModelBuilder()
    read_model(model, file, None)
    statement = model._statement()
    return {
        "holds": "model",
        "source": model.source and model.source.to_dict(),
        "sense": model.sense,
        "variables": [
            {"name": one.name, "integer": one.integer, "min": to_json(one.min), "max": to_json(one.max)}
            for one in model.variables.values()
        ],
        "constraints": len(statement.constraint_names),
        "curves": len(statement.sums.curve_uses),
    }
