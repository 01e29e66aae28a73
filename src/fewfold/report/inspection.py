"""What `fewfold inspect` says about a file."""

from collections.abc import Sequence

from fewfold.formats.text import counted
from fewfold.report.layout import Cell, Data, Report, Table, left_out
from fewfold.report.names import name
from fewfold.report.words import exact, figure, listed, maybe

_MOST_ROWS = 40  # about one screen
_MOST_NAMES = 12  # about two lines
_MOST_FILES = 5  # about two lines

Parts = tuple[str, list[str], list[Table]]


def inspection_report(data: Data) -> Report:
    describe = {"election": _election, "sets": _sets, "needs": _needs, "model": _model}[data["holds"]]
    answer, remarks, tables = describe(data)
    source = data["source"]
    facts = [f"Format: {source['format']}" + (f", in {source['encoding']}" if source["encoding"] else "")]
    facts.append(f"SHA-256: {source['sha256']}")
    if "parts" in source:
        facts.append(f"Files read: {len(source['parts']):,} ({listed(list(source['parts']), _MOST_FILES)})")
    for what in "used", "ignored":
        if columns := source[f"columns_{what}"]:
            facts.append(f"Columns {what}: {listed(columns, _MOST_NAMES)}")
    facts += [f"Joined: {side['name']}" for side in source["joined"]] + remarks
    for one in source, *source["joined"]:
        origin = "" if one is source else f"{one['name']}: "
        facts += [
            f"{kind}: {origin}{text}" for kind in ("Note", "Warning") for text in one[f"{kind.lower()}s"]
        ]
    tables = [table.without_empty_columns() for table in tables if table.rows]
    return Report(f"{source['name']} holds {answer}.", facts, tables, [])


def _span(span: Data) -> str:
    return figure(span["min"]) + ("" if span["min"] == span["max"] else f" to {figure(span['max'])}")


def _table(title: str, columns: Sequence[str], rows: Sequence[Sequence[Cell]], noun: str) -> Table:
    return Table(title, columns, rows[:_MOST_ROWS], left_out(len(rows) - _MOST_ROWS, noun))


def _election(data: Data) -> Parts:
    ranked = data["kind"] == "ranking"
    ballots = counted(data["voters"], "ranked ballot" if ranked else "approval ballot")
    remarks = [f"Title: {data['title']}"] if data["title"] else []
    remarks += [
        f"Rows: {data['rows']:,}, with {counted(data['distinct_ballots'], 'distinct ballot')}",
        f"Blank ballots: {data['blank_ballots']:,}",
        f"Weights: {_span(data['weight'])}",
        f"Prices: {_span(data['price'])}" + (", and lists of shift prices" if data["shift_prices"] else ""),
        f"Default rule: {data['default_rule']}",
    ]
    law = data["law"]
    if law["tie_order"]:
        remarks.append(f"Tie order: {listed(law['tie_order'], _MOST_NAMES)}")
    if law["max_ranks"]:
        remarks.append(f"Most ranks on a ballot: {law['max_ranks']}")
    if law["eliminated_first"]:
        remarks.append(f"Out after the first round: {listed(law['eliminated_first'], _MOST_NAMES)}")
    field = [(name(data, candidate), voters) for candidate, voters in data["named_by"].items()]
    first = [
        (
            row["id"],
            " > ".join((" = " if ranked else ", ").join(tier) for tier in row["ballot"]) or "(blank)",
            *(exact(row[key]) for key in ("count", "weight", "price")),
        )
        for row in data["first_rows"]
    ]
    tables = [
        _table("Candidates", ["name", "on ballots"], field, "candidate"),
        Table("First rows", ["id", "ballot", "count", "weight", "price"], first),
    ]
    return f"{ballots} and {counted(len(field), 'candidate')}", remarks, tables


def _sets(data: Data) -> Parts:
    remarks = [f"Rows: {data['rows']:,}", f"Costs: {_span(data['cost'])}"]
    remarks.append(f"Elements: {listed(data['elements'], _MOST_NAMES)}")
    first = [
        (
            row["id"],
            listed((one if times == 1 else f"{one} × {times}" for one, times in row["elements"].items()), 8),
            row["count"],
            exact(row["cost"]),
        )
        for row in data["first_rows"]
    ]
    answer = f"{counted(data['sets'], 'set')} of {counted(len(data['elements']), 'element')}"
    return answer, remarks, [Table("First rows", ["id", "elements", "count", "cost"], first)]


def _needs(data: Data) -> Parts:
    rows = [(need["element"], exact(need["min"]), maybe(need["max"])) for need in data["needs"]]
    return counted(len(rows), "need"), [], [_table("Needs", ["element", "min", "max"], rows, "need")]


def _model(data: Data) -> Parts:
    rows = [
        (
            variable["name"],
            "integer" if variable["integer"] else "continuous",
            maybe(variable["min"]),
            maybe(variable["max"]),
        )
        for variable in data["variables"]
    ]
    answer = f"a model with {counted(len(rows), 'variable')} and {counted(data['constraints'], 'constraint')}"
    remarks = [f"Objective: {data['sense'] or 'none'}", f"Curves: {data['curves']:,}"]
    return answer, remarks, [_table("Variables", ["name", "kind", "min", "max"], rows, "variable")]
