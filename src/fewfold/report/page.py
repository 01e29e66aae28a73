"""A report as one HTML page, with no script and nothing to fetch."""

import os
import platform
import shlex
from collections.abc import Iterator
from importlib import metadata, resources

from fewfold.core.numbers import Number
from fewfold.core.version import VERSION
from fewfold.report.count_chart.markup import chart_markup
from fewfold.report.describe import SIDE_FILES, describe, sources
from fewfold.report.layout import PAGE, PLOT, Data, Report, Table, written
from fewfold.report.safe import escaped
from fewfold.report.words import flags

_POLICY = "default-src 'none'; style-src 'unsafe-inline'"
_PACKAGES = {"highs": "highspy", "scip": "pyscipopt", "cpsat": "ortools"}
_BADGES = {"feasible": "not proved", "unknown": "not proved", "approximate": "approximate"}
_LONG_NAME = 24  # characters; a longer name needs room that the bars must give up
_LONG_WORD = 18  # characters; a cell with a longer word gets the class "long"
_ROWS_KEPT_TOGETHER = 24  # a table this short is printed on one page
_RECHECKED = "The solution and its cost were rechecked against the input in exact arithmetic."
_TRUSTED = "That proof may rest on the solver's bound for a small integer program."
_PROVED = {
    "optimal": f"{_RECHECKED} The search proved that no better one exists. {_TRUSTED}",
    "feasible": f"{_RECHECKED} A better one may exist; only the bound is proved. {_TRUSTED}",
    "approximate": f"{_RECHECKED} The bound is proved. {_TRUSTED}",
    "infeasible": f"The search proved that no solution exists on these terms. {_TRUSTED}",
    "unbounded": "The search proved that solutions exist, and that none is best.",
    "unknown": "No solution was found, and one may exist. Only the bound, if any, is proved.",
    None: "This is a count in exact arithmetic, with no search.",
}


def to_page(data: Data) -> str:
    report = describe(data, PAGE)
    record = "".join(
        f"<dt>{escaped(term)}</dt><dd>{escaped(text)}</dd>\n" for term, text in _record(data, report)
    )
    body = _article(data, report, f"<section><h2>Record</h2>\n<dl>\n{record}</dl></section>")
    return (
        '<!doctype html>\n<html lang="en">\n<head>\n<meta charset="utf-8">\n'
        '<meta name="viewport" content="width=device-width, initial-scale=1">\n'
        f'<meta http-equiv="Content-Security-Policy" content="{_POLICY}">\n'
        f"<title>{escaped(_subject(data) or report.answer)}</title>\n{_style()}</head>\n"
        f'<body style="margin:0">\n{body}</body>\n</html>\n'
    )


def to_fragment(data: Data) -> str:
    """A shorter report for a notebook's cell. Its styles reach nothing outside it."""
    return _style() + _article(data, describe(data, PLOT), "")


def _style() -> str:
    return f"<style>\n{resources.files('fewfold.report').joinpath('page.css').read_text('utf-8')}</style>\n"


def _subject(data: Data) -> str:
    return data.get("title") or _without_folder((data.get("source") or {}).get("name", ""))


def _without_folder(name: str) -> str:
    return os.path.basename(name.rstrip("/" + os.sep))


def _article(data: Data, report: Report, end: str) -> str:
    status = data.get("status")
    badge = f'<span class="status {escaped(status)}">{_BADGES.get(status, "proved")}</span>' if status else ""
    parts = [
        # The last two classes keep notebooks from reading dollar signs in names as formulas.
        '<article class="fewfold tex2jax_ignore mathjax_ignore">',
        f'<p class="note">{badge}{escaped(_subject(data))}</p>',
        f"<h1>{escaped(report.answer)}</h1>",
        *(f"<p>{escaped(remark)}</p>" for remark in (*report.remarks, *report.terms)),
        *_reading(data),
        *_count(data, report),
        *(_section(table) for table in report.tables if not table.is_charted),
        f"{end}</article>\n",
    ]
    return "\n".join(parts)


def _count(data: Data, report: Report) -> Iterator[str]:
    """The chart of a count in rounds. The tables that it stands for are folded away under it."""
    if tables := "\n".join(_section(table) for table in report.tables if table.is_charted):
        yield f'<section class="count">{chart_markup(data)}</section>'
        yield f"<details><summary>Transfers and tallies as exact tables</summary>\n{tables}</details>"


def _reading(data: Data) -> Iterator[str]:
    """The readers' warnings and notes. Those on any file but the input say which it is."""
    for role, source in sources(data):
        which = "" if role == "Input" else f"{role}: "
        for warning in source["warnings"]:
            yield f'<p class="feasible">Warning: {escaped(which + warning)}</p>'
        if source["notes"]:
            yield f'<p class="note">{escaped(which + " ".join(source["notes"]))}</p>'


def _section(table: Table) -> str:
    kinds = ["number" if table.is_numeric(column) else "" for column in range(len(table.columns))]
    keys = {
        name: f'<span class="key{"" if name == table.bars[-1] else " earlier"}"></span>'
        for name in table.bars
    }
    head = [
        f'<th scope="col" class="{kind}">{keys.get(name, "")}{escaped(name)}</th>'
        for kind, name in zip(kinds, table.columns, strict=True)
    ]
    rows = [[_cell(written(cell), kind) for cell, kind in zip(row, kinds, strict=True)] for row in table.rows]
    if table.bars:
        head.append('<td class="bars"></td>')
        for row, bars in zip(rows, _bars(table), strict=True):
            row.append(f'<td class="bars" aria-hidden="true">{bars}</td>')
    openings = ['<tr class="continued">' if row[0] is None else "<tr>" for row in table.rows]
    body = "".join(f"{opening}{''.join(row)}</tr>\n" for opening, row in zip(openings, rows, strict=True))
    wordy = any(len(written(row[0])) > _LONG_NAME for row in table.rows)
    wide = ""
    if table.bars:
        wide = ' class="wide wordy"' if wordy else ' class="wide"'
    brief = ' class="brief"' if len(rows) <= _ROWS_KEPT_TOGETHER else ""
    note = f'<p class="note">{escaped(table.note)}</p>' if table.note else ""
    return (
        f'<section{brief}><h2>{escaped(table.title)}</h2>\n<div class="scroll"><table{wide}>\n'
        f"<thead><tr>{''.join(head)}</tr></thead>\n<tbody>\n{body}</tbody></table></div>{note}</section>"
    )


def _cell(text: str, kind: str) -> str:
    has_long_word = any(len(word) > _LONG_WORD for word in text.split())
    classes = f"{kind} long".strip() if has_long_word else kind
    return f'<td class="{classes}">{escaped(text)}</td>' if classes else f"<td>{escaped(text)}</td>"


def _bars(table: Table) -> Iterator[str]:
    """Each row's bars, which start from a common zero."""
    series = [[value or 0 for value in table.numbers(name)] for name in table.bars]
    low, high = min(0, *map(min, series)), max(0, *map(max, series))
    span = (high - low) or 1
    for row, values in enumerate(zip(*series, strict=True)):
        proved = table.proved[row] if table.proved else high
        yield "".join(
            f'<div class="bar{" earlier" if place < len(values) else ""}" '
            f'style="margin-left:{1000 * (min(value, 0) - low) // span / 10}%;'
            f'width:{1000 * abs(value) // span / 10}%">{_hatching(value, proved)}</div>'
            for place, value in enumerate(values, 1)
        )


def _hatching(value: Number, proved: Number) -> str:
    if value <= proved:
        return ""
    return f'<div class="unproved" style="margin-left:{1000 * proved // value / 10}%"></div>'


def _record(data: Data, report: Report) -> Iterator[tuple[str, str]]:
    settings = dict(report.settings)
    if "What is proved" in settings:
        yield "What is proved", settings["What is proved"]
    elif data.get("certified") and data["status"] in ("optimal", "infeasible"):
        proved = _PROVED[data["status"]].removesuffix(_TRUSTED)
        yield "What is proved", f"{proved}A certificate proves it too, and verify checks that with no solver."
    elif data.get("bound_proved", True):
        yield "What is proved", _PROVED[data.get("status")]
    else:
        yield "What is proved", f"{_RECHECKED} The bound is the solver's own, and is not proved."
    if asked := data.get("question"):
        candidate = asked.get("candidate") and shlex.quote(asked["candidate"])
        yield "Question", " ".join(filter(None, [asked["command"], candidate, flags(asked)]))
    yield from (setting for setting in report.settings if setting[0] != "What is proved")
    # A page is for publishing, so it names files without their folders.
    for role, source in sources(data):
        form = ", ".join(filter(None, [source["format"], source["encoding"]]))
        yield role, f"{_without_folder(source['name'])} ({form})"
        yield "SHA-256", source["sha256"]
        options = source["options"]
        sides = {key: _without_folder(options[key]) for key in SIDE_FILES if key in options}
        yield "Reading options", flags(options | sides) or "the defaults"
        if source["columns_ignored"]:
            yield "Columns ignored", ", ".join(source["columns_ignored"])
    versions = [f"fewfold {VERSION}", f"Python {platform.python_version()}"]
    for package in filter(None, ["numpy", _PACKAGES.get(data.get("solver", ""))]):
        versions.append(f"{package} {metadata.version(package)}")
    yield "Versions", ", ".join(versions)
