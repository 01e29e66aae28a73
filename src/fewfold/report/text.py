"""A report as text for a terminal."""

import io
from typing import IO

from rich.console import Console
from rich.table import Table as RichTable
from rich.text import Text

from fewfold.report.describe import describe
from fewfold.report.layout import TERMINAL, Data, Report, Table, written
from fewfold.report.safe import printable

# Rich would read square brackets and colons in a plain string as markup, so it is handed only `Text`.


def print_report(data: Data, stream: IO[str], width: int | None = None) -> None:
    print_layout(describe(data, TERMINAL), stream, width)


def print_layout(report: Report, stream: IO[str], width: int | None = None) -> None:
    """Write to a stream, in bold and at the terminal's width where it is one."""
    console = Console(file=stream, width=width, highlight=False)
    wrapped = console.is_terminal  # a script that searches the output wants each sentence on one line
    with console.capture() as captured:
        console.print(_plain(report.answer, "bold"), soft_wrap=not wrapped)
        for remark in (*report.remarks, *report.terms):
            console.print(_plain(remark), soft_wrap=not wrapped)
        for table in report.tables:
            console.print()
            console.print(_plain(table.title, "bold"))
            console.print(_grid(table))
            if table.note:
                console.print(_plain(table.note, "dim"))
    stream.write("".join(f"{line.rstrip()}\n" for line in captured.get().splitlines()))


def report_text(data: Data) -> str:
    stream = io.StringIO()
    print_report(data, stream, width=80)
    return stream.getvalue().rstrip()


def _plain(text: str, style: str = "") -> Text:
    return Text(printable(text), style)


def _grid(table: Table) -> RichTable:
    grid = RichTable(box=None, header_style="underline", padding=(0, 0, 0, 2))
    for column, heading in enumerate(table.columns):
        numeric = table.is_numeric(column)
        short = max(len(written(row[column])) for row in table.rows) < 16
        grid.add_column(
            _plain(heading),
            justify="right" if numeric else "left",
            overflow="fold",
            no_wrap=numeric and short,
        )
    for row in table.rows:
        grid.add_row(*(_plain(written(cell)) for cell in row))
    return grid
