"""The chart of a budget's `margin --each`: what it takes to reverse each project's fate."""

from typing import TYPE_CHECKING

from fewfold.core.errors import InputError
from fewfold.report.changes import deed
from fewfold.report.layout import Data
from fewfold.report.names import name
from fewfold.report.safe import printable
from fewfold.report.words import exact, figure

if TYPE_CHECKING:
    from matplotlib.axes import Axes

_SERIES = {True: ("funded: to leave it unfunded", "#1f66b3"), False: ("not funded: to fund it", "#93a1b5")}
_LARGEST = 10**300  # floats end not far beyond


def height(data: Data) -> float:
    """In inches."""
    return 1.8 + 0.22 * len(data["each"])


def draw(data: Data, ax: "Axes") -> None:
    """A bar for each project, in the order of the count. It is hatched beyond the proved bound."""
    entries = [entry for entry in data["funding_before"]["projects"] if entry["id"] in data["each"]]
    reversals = [data["each"][entry["id"]] for entry in entries]
    bounds = [exact(one["bound"] or 0) for one in reversals]
    ends = [exact(one["cost"] or one["bound"] or 0) for one in reversals]
    if max(ends) > _LARGEST:
        raise InputError("these figures are too large to plot. Use to_frame(), or a larger unit.")
    for is_funded, (label, colour) in _SERIES.items():
        places = [place for place, entry in enumerate(entries) if (entry["fate"] == "funded") == is_funded]
        if places:
            ax.barh(places, [float(bounds[place]) for place in places], color=colour, label=label)
    if places := [place for place in range(len(entries)) if ends[place] > bounds[place]]:
        widths = [float(ends[place] - bounds[place]) for place in places]
        left = [float(bounds[place]) for place in places]
        ax.barh(places, widths, left=left, fill=False, hatch="////", edgecolor="#9a4b00", label="not proved")
    for place, reversal in enumerate(reversals):
        text = _figures(reversal)
        ax.annotate(
            text, (float(ends[place]), place), (3, 0), textcoords="offset points", va="center", size=8
        )
    labels = [printable(name(data, entry["id"])) for entry in entries]
    ax.set_yticks(range(len(entries)), labels, parse_math=False, usetex=False, size=8)
    ax.set_ylim(len(entries) - 0.4, -0.6)
    ax.set_xlim(0, 1.3 * float(max(ends) or 1))
    ax.locator_params(axis="x", nbins=4)
    ax.set_xlabel(f"Cost of reversing the project's fate by {deed(data)}")
    ax.spines[["top", "right"]].set_visible(False)
    ax.legend(frameon=False, loc="lower left", bbox_to_anchor=(0, 1), ncols=2, fontsize="small")


def _figures(reversal: Data) -> str:
    if reversal["status"] == "infeasible":
        return "out of reach"
    if reversal["cost"] is None:
        return f"at least {figure(reversal['bound'] or 0)}"
    if reversal["status"] == "optimal":
        return figure(reversal["cost"])
    return f"{figure(reversal['bound'] or 0)} to {figure(reversal['cost'])}"
