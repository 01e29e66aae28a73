"""From a result's data to its report."""

from dataclasses import replace

from fewfold.report import assertions, budgets, covers, elections, models
from fewfold.report.certificates import certified_sentence
from fewfold.report.layout import Data, Report, Room
from fewfold.report.words import figure, listed, maybe

SIDE_FILES = ("prices", "weights", "aliases", "costs")  # the reading options that name a file


def describe(data: Data, room: Room) -> Report:
    if "question" not in data:  # one candidate's entry in a margin's `each`
        figures = [f"{key} {figure(data[key])}" for key in ("cost", "bound") if data[key] is not None]
        return Report(f"{', '.join([data['status'].capitalize(), *figures])}.", [], [])
    kinds = {"assertions": assertions.describe, "cover": covers.describe, "solve": models.describe}
    of_election = budgets.describe if budgets.is_budget(data) else elections.describe
    report = kinds.get(data["question"]["command"], of_election)(data, room)
    if "certified" in data:
        sentence = certified_sentence(data, maybe(data["certified_bound"]), data["certified"])
        report = replace(report, remarks=[*report.remarks, sentence])
    return replace(report, tables=[table.without_empty_columns() for table in report.tables if table.rows])


def sources(data: Data) -> list[tuple[str, Data]]:
    """The files behind a result, each after its role."""
    found = [
        ("Input", data.get("source")),
        ("Needs", data.get("needs_source")),
        ("Pool", data.get("pool_source")),
    ]
    for joined in (data.get("source") or {}).get("joined", ()):
        keys = [key for key in SIDE_FILES if data["source"]["options"].get(key) == joined["name"]]
        other = "Records" if data["source"]["format"] == "rctab" else "Joined file"
        found.append((listed(keys).capitalize() or other, joined))
    return [(role, source) for role, source in found if source]
