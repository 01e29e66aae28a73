"""A result's main figures as a bar chart, or its count as a chart of rounds."""

import textwrap
from typing import TYPE_CHECKING, Any

from fewfold.core.errors import InputError
from fewfold.report import budget_chart
from fewfold.report.count_chart.axes import draw_chart, figure_size, fitting_chart
from fewfold.report.describe import describe
from fewfold.report.layout import PLOT, Data, written
from fewfold.report.safe import printable

if TYPE_CHECKING:
    from matplotlib.axes import Axes

_COLOURS = ("#93a1b5", "#1f66b3")
_WIDTH = 8  # inches
_LARGEST = 10**300
_LITERAL: dict[str, Any] = {"parse_math": False, "usetex": False}


def plot(data: Data, ax: "Axes | None" = None) -> "Axes":
    report = describe(data, PLOT)
    if "funding_before" in data and data.get("each"):
        ax = _titled_axes(ax, report.answer, (_WIDTH, budget_chart.height(data)))
        budget_chart.draw(data, ax)
        return ax
    if chart := fitting_chart(data, ax):
        axes = _titled_axes(ax, report.answer, figure_size(chart))
        draw_chart(chart, axes, fit=ax is not None)
        return axes
    table = next((table for table in report.tables if table.bars), None)
    if table is None:
        raise InputError(f"this result has no figures to plot. {report.answer}")
    ax = _titled_axes(ax, report.answer, (_WIDTH, 1.4 + 0.24 * len(table.rows) * len(table.bars)))
    places, thickness = range(len(table.rows)), 0.8 / len(table.bars)
    for order, (heading, colour) in enumerate(zip(table.bars, _COLOURS[-len(table.bars) :], strict=True)):
        values = table.numbers(heading)
        if any(value and not -_LARGEST < value < _LARGEST for value in values):
            raise InputError("these figures are too large to plot. Use to_frame(), or a larger unit.")
        middles = [place - 0.4 + (order + 0.5) * thickness for place in places]
        bars = ax.barh(
            middles, [float(value or 0) for value in values], thickness, color=colour, label=heading
        )
        ax.bar_label(bars, [written(value) for value in values], padding=3, fontsize="small")
    ax.set_yticks(places, [printable(written(row[0])) for row in table.rows], **_LITERAL)
    ax.set_ylim(len(places) - 0.4, -0.6)
    ax.margins(x=0.15)
    ax.locator_params(axis="x", nbins=4)  # long names leave the axis too narrow for more
    ax.set_xlabel(f"{table.title} (not all are shown)" if table.note else table.title)
    ax.spines[["top", "right"]].set_visible(False)
    if len(table.bars) > 1:
        ax.legend(frameon=False)
    return ax


def _titled_axes(ax: "Axes | None", answer: str, size: tuple[float, float]) -> "Axes":
    """The given axes, or those of a new figure of this size, with the answer as the title."""
    title = textwrap.fill(printable(answer), 75)
    if ax is not None:
        ax.set_title(title, **_LITERAL)
        return ax
    try:
        from matplotlib import pyplot
    except ModuleNotFoundError:
        raise InputError("plots need Matplotlib. In fewfold's folder, run: pip install '.[plot]'") from None
    figure, axes = pyplot.subplots(figsize=size, layout="constrained")
    figure.suptitle(title, **_LITERAL)  # long names leave too little width above the bars alone
    return axes
