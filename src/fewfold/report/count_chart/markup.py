"""The chart of a count as HTML. Each panel is a table, so a screen reader finds every figure by its headings.

The roles are stated because a phone's layout changes `display`, after which some browsers see no table.
"""

import math
from collections.abc import Iterator

from fewfold.report.count_chart.grid import MARKS, Bar, Chart, Panel, count_chart
from fewfold.report.layout import Data
from fewfold.report.safe import escaped
from fewfold.report.words import about

_ROUNDS_ACROSS = 6  # as many as fit a phone; further rounds continue underneath
_MOST_ROUNDS = 2 * _ROUNDS_ACROSS
_MOST_CANDIDATES = 14  # every candidate of a large council ward
_MOST_CANDIDATES_BESIDE_TURN = 8  # so that both counts fit on one screen
_CORNER = '<th role="columnheader" scope="col"><span class="spoken">Candidate</span></th>'


def chart_markup(data: Data) -> str:
    """The chart with its caption and key, or nothing if the result's rule has no rounds."""
    chart = count_chart(data, _MOST_ROUNDS, _MOST_CANDIDATES)
    if chart is None:
        return ""
    word = chart.terms.round
    parts = [f"<h2>The count, {word} by {word}</h2>"]
    if chart.caption:
        lead, *rest = map(escaped, chart.caption)
        parts.append(f'<p class="turning"><strong>{lead}</strong> {" ".join(rest)}</p>')
    parts.append(_key(chart))
    if chart.turn is None or len(chart.panels[0].columns) <= _ROUNDS_ACROSS:
        return "\n".join([*parts, _tables(chart)])
    # The turn should be seen at once, so the longer chart is folded under one that fits a single table.
    abridged = count_chart(data, _ROUNDS_ACROSS, _MOST_CANDIDATES_BESIDE_TURN)
    assert abridged is not None
    longer = (
        f'<details class="longer"><summary>The chart with more {word}s</summary>{_tables(chart)}</details>'
    )
    return "\n".join([*parts, _tables(abridged), longer])


def _tables(chart: Chart) -> str:
    columns, parts = len(chart.panels[0].columns), []
    across = math.ceil(columns / math.ceil(columns / _ROUNDS_ACROSS))
    for start in range(0, columns, across):
        parts += [_table(chart, panel, range(start, start + across)) for panel in chart.panels]
    if chart.notes:
        parts.append(f'<p class="note">{escaped(" ".join(chart.notes))}</p>')
    return "\n".join(parts)


def _key(chart: Chart) -> str:
    entries = chart.key()
    if chart.panels[0].quota is not None:
        entries["quota"] = "quota"
    keys = (f'<span class="{kind}"><i></i>{text}</span>' for kind, text in entries.items())
    return f'<p class="note legend" aria-hidden="true">{" ".join(keys)}</p>'


def _table(chart: Chart, panel: Panel, span: range) -> str:
    """The columns in `span`. The span may run past the last column, so that all tables have one scale."""
    filled = [column for column in span if column < len(panel.columns) and panel.columns[column].heading]
    if not filled:
        return ""
    head = "".join(_heading(chart, panel, column, column in filled) for column in span)
    lines = []
    for place, row in enumerate(panel.rows):
        if not any(row.bars[column] for column in filled):
            continue
        cells = []
        for column in span:
            bar = row.bars[column] if column in filled else None
            classes = " ".join(_classes(chart, panel, place, column, span))
            cells.append(f'<td role="cell" class="{classes}">{_tally(chart, bar) if bar else ""}</td>')
        winner = ' class="winner"' if row.is_winner else ""
        who = f'<b title="{escaped(row.name)}">{escaped(row.name)}</b> <small>{row.fate}</small>'
        header = f'<th role="rowheader" scope="row"{winner}>{who}</th>'
        lines.append(f'<tr role="row">{header}{"".join(cells)}</tr>\n')
    title = panel.title
    if span.start:
        title = f"{title} (continued)" if title else "Continued"
    caption = f"<caption>{escaped(title)}</caption>" if title else ""
    quota = "" if panel.quota is None else f";--quota:{panel.quota:.2%}"
    kind = "chart" if panel.quota is None else "chart with-quota"
    return (
        f'<table role="table" class="{kind}" style="--across:{len(span)}{quota}">{caption}\n'
        f'<thead><tr role="row">{_CORNER}{head}</tr></thead>\n<tbody>\n{"".join(lines)}</tbody></table>'
    )


def _heading(chart: Chart, panel: Panel, column: int, is_filled: bool) -> str:
    if not is_filled:
        return '<td role="cell"></td>'
    heading, origin = panel.columns[column].heading, escaped(panel.columns[column].origin)
    text = f'<b>{heading}</b> <small title="{origin}">{origin}</small>'
    if column == chart.turn:
        return f'<th role="columnheader" scope="col" class="turn"><em>turns here</em> {text}</th>'
    return f'<th role="columnheader" scope="col">{text}</th>'


def _classes(chart: Chart, panel: Panel, place: int, column: int, span: range) -> Iterator[str]:
    """A cell's state, and its pieces of the line that leads from a transfer's source to its targets."""
    bars = panel.rows[place].bars
    if column < len(bars) and (bar := bars[column]):
        yield bar.state
    if column == chart.turn:
        yield "turn"
    if column + 1 in span and place in panel.transfer(column + 1)[0]:
        yield "source"
    sources, targets = panel.transfer(column)
    if sources and column != span.start:
        top, bottom = min(*sources, *targets), max(*sources, *targets)
        if top < place <= bottom:
            yield "up"
        if top <= place < bottom:
            yield "down"
        if place in targets:
            yield "target"


def _tally(chart: Chart, bar: Bar) -> str:
    gained = f'<i class="gain" style="width:{bar.gained:.2%}"></i>' if bar.gained else ""
    held = f'<i style="width:{bar.held:.2%}"></i>' if bar.held else ""
    drawn = f'<div class="track" aria-hidden="true">{held}{gained}</div>'
    mark = spoken = ""
    if bar.state in MARKS:
        mark = f'<span aria-hidden="true">{MARKS[bar.state]}</span>'
        spoken = (
            f'<span class="spoken">, {chart.terms.out if bar.state == "out" else chart.terms.elected}</span>'
        )
    exact = "" if bar.label == about(bar.votes) else f' title="{about(bar.votes)}"'
    change = f" <small>{bar.change}</small>" if bar.change else ""
    label = bar.label.replace(".", "<wbr>.")  # where a figure too long for its column should break
    return f"{drawn}<b{exact}>{mark}{label}</b>{change}{spoken}"
