"""A result's main figures as a bar chart."""

import textwrap
from typing import TYPE_CHECKING, Any

from fewfold.core.errors import InputError
from fewfold.report.describe import describe
from fewfold.report.layout import PLOT, Data, written
from fewfold.report.safe import printable

if TYPE_CHECKING:
    from matplotlib.axes import Axes

_COLOURS = ("#93a1b5", "#1f66b3")
_LARGEST = 10**300
_LITERAL: dict[str, Any] = {"parse_math": False, "usetex": False}


def plot(data: Data, ax: "Axes | None" = None) -> "Axes":
    report = describe(data, PLOT)
    table = next((table for table in report.tables if table.bars), None)
    if table is None:
        raise InputError(f"this result has no figures to plot. {report.answer}")
    title = textwrap.fill(printable(report.answer), 75)
    if ax is None:
        ax = _new_axes(1.4 + 0.24 * len(table.rows) * len(table.bars))
        ax.figure.suptitle(title, **_LITERAL)  # long names leave too little width above the bars alone
    else:
        ax.set_title(title, **_LITERAL)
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


def _new_axes(height: float) -> "Axes":
    try:
        from matplotlib import pyplot
    except ModuleNotFoundError:
        raise InputError("plots need Matplotlib. In fewfold's folder, run: pip install '.[plot]'") from None
    return pyplot.subplots(figsize=(8, height), layout="constrained")[1]
