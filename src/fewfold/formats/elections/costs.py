"""The facts of a participatory budget from `--costs`, `--funds` and `--threshold`."""

from dataclasses import replace

import numpy as np

from fewfold.core.arguments import NumberLike
from fewfold.core.errors import InputError
from fewfold.core.numbers import Number, to_number, to_text
from fewfold.core.source import Source
from fewfold.elections.budgets.funding import Funding
from fewfold.formats.elections.aliases import Aliases
from fewfold.formats.elections.draft import Draft
from fewfold.formats.elections.options import ReadingOptions
from fewfold.formats.inputs import InputFile
from fewfold.formats.text import counted, normal, shown

_IDS = ("id", "project_id", "project", "candidate", "name")
_UNUSED = "--costs, --funds and --threshold play no part under this rule. Add --rule greedy to use them."


def amount(value: NumberLike | None, flag: str) -> Number | None:
    """The value of `--funds` or `--threshold`."""
    number = None if value is None else to_number(value, flag)
    if number is not None and number < 0:
        raise InputError(f"{flag} {to_text(number)} is negative. Give 0 or more.")
    return number


def join_costs(draft: Draft, file: InputFile, options: ReadingOptions, aliases: Aliases) -> Source:
    """Set the costs from a table. It may have projects that no ballot names, and its order breaks ties."""
    from fewfold.formats.elections.joins import id_texts
    from fewfold.formats.tables import read_table

    table = read_table(
        file, lambda keys: "cost" in keys, delimiter=options.delimiter, decimal=options.decimal
    )
    id_column, cost_column = table.find(*_IDS), table.find("cost")
    if id_column is None or cost_column is None:
        found = ", ".join(map(repr, table.frame.columns[:8]))
        raise file.error(f"needs the columns 'id' and 'cost', but has {found}.", table.header_line)
    amounts, costs = table.amounts(cost_column), {}
    exact, folded = set(draft.candidates), {name.casefold(): name for name in draft.candidates}
    for row, written in enumerate(id_texts(table.ids(id_column)).to_list()):
        project = aliases.name(normal(written))
        if project not in exact:
            project = folded.get(project.casefold(), project)
        if project in costs:
            raise table.error(row, f"gives {shown(project)} a second cost. Keep one row for each project.")
        costs[project] = amounts[row]
    if missing := [project for project in draft.candidates if project not in costs]:
        raise file.error(
            f"has no row for {counted(len(missing), 'project')} of the election, such as "
            f"{shown(missing[0])}. Give every project a cost."
        )
    if unnamed := [project for project in costs if project not in exact]:
        file.warnings.append(
            f"No ballot names {counted(len(unnamed), 'project')}, such as {shown(unnamed[0])}. "
            "Such a project takes part with the score 0."
        )
        draft.widen(file, [*draft.candidates, *unnamed])
        if draft.points is not None:
            draft.points = np.pad(draft.points, ((0, 0), (0, len(unnamed))))
    if draft.funding is not None:
        file.warnings.append("These costs replace those in the election's own file.")
    draft.funding = replace(_opened(draft, "costs"), costs=costs)
    return replace(table.source("csv", [id_column, cost_column]), options={})


def set_amounts(draft: Draft, file: InputFile, funds: Number | None, threshold: Number | None) -> None:
    """Apply `--funds` and `--threshold`, after `--costs`. A note says that other rules ignore them."""
    if funds is not None:
        draft.funding = replace(_opened(draft, "funds"), funds=funds)
    if threshold is not None:
        draft.funding = replace(_opened(draft, "threshold"), threshold=threshold)
    if draft.funding is not None and draft.format != "pabulib":  # a Pabulib file has its own note
        file.notes.append(_UNUSED)
        draft.funding = replace(draft.funding, other_rules_only=(_UNUSED,))


def _opened(draft: Draft, fact: str) -> Funding:
    """The funding without the file's fault in a fact that a flag is about to replace."""
    funding = draft.funding or Funding()
    return replace(funding, faults={key: fault for key, fault in funding.faults.items() if key != fact})


def follow_names(draft: Draft, projects: list[str], labels: dict[str, str], aliases: Aliases) -> None:
    """Carry a file's own facts over to the names and the order that `--aliases` and `--candidates` gave.

    `projects` and `labels` are as they were before.
    """
    if draft.funding is None or projects == list(draft.candidates):
        return
    numbers = {name.casefold(): number for number, name in enumerate(draft.candidates)}
    numbers |= {name: number for number, name in enumerate(draft.candidates)}
    places = []
    for old in projects:
        spellings = [aliases.name(old), aliases.name(labels.get(old, old)), aliases.name(old).casefold()]
        places.append(next((numbers[name] for name in spellings if name in numbers), -1))
    if -1 in places or len(set(places)) < len(places):
        fault = "projects have been merged or struck, which leaves their costs open. Use --exclude instead."
        faults = {**draft.funding.faults, "names": (fault, None)}
        draft.funding, draft.points = replace(draft.funding, faults=faults), None
        return
    renamed = {old: draft.candidates[place] for old, place in zip(projects, places, strict=True)}
    selected = draft.funding.selected
    draft.funding = replace(
        draft.funding,
        costs={renamed[old]: cost for old, cost in draft.funding.costs.items()},
        selected=selected and frozenset(map(renamed.__getitem__, selected)),
    )
    if draft.points is not None:
        points = np.zeros(draft.tiers.shape, draft.points.dtype)
        points[:, places] = draft.points
        draft.points = points
