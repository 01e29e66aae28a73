"""The chart of a count on one Matplotlib axes. A column is one unit wide, and a row one unit high."""

import textwrap
from decimal import Decimal
from typing import TYPE_CHECKING, Any

from fewfold.report.count_chart.grid import MARKS, Bar, Chart, Panel, count_chart
from fewfold.report.layout import Data
from fewfold.report.safe import printable

if TYPE_CHECKING:
    from matplotlib.axes import Axes

# The same colours as in page.css.
_COLOURS: dict[str, str] = {
    "continuing": "#7f93b0",
    "elected": "#17683a",
    "seated": "#9cc7ad",
    "out": "#a82a2a",
    "rest": "#c9ced6",
}
_GAIN, _GAIN_TEXT, _TURN = "#f0a030", "#9a4b00", "#fff4cf"
_INK, _SOFT, _RULE = "#1c2430", "#566070", "#d9dee6"
_LITERAL: dict[str, Any] = {"parse_math": False, "usetex": False}

# In inches: what a column and a row need at the full size of type, and what stands around the grid.
_COLUMN_WIDTH, _ROW_HEIGHT, _NAMES_WIDTH, _TEXT_HEIGHT, _LEAST_WIDTH = 1.25, 0.36, 1.9, 1.4, 8.0
_FONT_SIZE, _TITLE_SIZE = 9.0, 11.0  # points
_SMALLEST_SCALE = 0.65  # of the type; axes too small for that show fewer rounds and candidates
_CHARACTERS_PER_INCH = 14  # at the full size of type
_ROUNDS = range(4, 11)  # how many columns a chart may be limited to
_CANDIDATES = range(6, 15)  # and how many rows of candidates
_TITLE_WIDTH = 13  # characters, which fit in the usual margin of a figure
_LONGEST_NAME = 26  # characters
_LONGEST_FIGURE = 17  # characters; a longer one gets an exponent

# In the units of the grid.
_HEADING_ROWS = 2.0
_KEY_ROWS = 1.0
_BAR_START, _BAR_LENGTH, _BAR_HEIGHT = 0.09, 0.85, 0.3
_BAR_RISE, _FIGURE_DROP = 0.2, 0.22  # from the middle of a row


def fitting_chart(data: Data, ax: "Axes | None") -> Chart | None:
    """The chart with as many rounds and candidates as these axes can show. None stands for a new figure."""
    if ax is None:
        return count_chart(data, _ROUNDS[-1], _CANDIDATES[-1])
    width, height = _inches(ax)
    rows = height / (_ROW_HEIGHT * _SMALLEST_SCALE) - _KEY_ROWS
    if data.get("changes"):
        rows /= 2
    candidates = rows - _HEADING_ROWS - 1  # one row is for the exhausted votes
    rounds = width / (_COLUMN_WIDTH * _SMALLEST_SCALE)
    return count_chart(data, _within(rounds, _ROUNDS), _within(candidates, _CANDIDATES))


def figure_size(chart: Chart) -> tuple[float, float]:
    """The width and height in inches at which the chart has its full size of type."""
    width = _NAMES_WIDTH + _COLUMN_WIDTH * len(chart.panels[0].columns)
    return max(width, _LEAST_WIDTH), _TEXT_HEIGHT + _ROW_HEIGHT * _height(chart)


def draw_chart(chart: Chart, ax: "Axes", *, fit: bool) -> None:
    """Draw the panels one above the other. With `fit`, the type shrinks to suit the size of the axes."""
    columns, scale = len(chart.panels[0].columns), 1.0
    width = figure_size(chart)[0] - _NAMES_WIDTH
    if fit:
        width, height = _inches(ax)
        scale = min(1.0, width / (columns * _COLUMN_WIDTH), height / (_height(chart) * _ROW_HEIGHT))
        ax.title.set_fontsize(_TITLE_SIZE * scale)
    characters = int(width * _CHARACTERS_PER_INCH / scale)
    painter = _Painter(ax, chart, _FONT_SIZE * scale, max(characters // columns, len("first choices")))
    top, places = 0.0, []
    for panel in chart.panels:
        places += painter.panel(panel, top)
        top += _HEADING_ROWS + len(panel.rows)
    rows = [row for panel in chart.panels for row in panel.rows]
    labels = [_shortened(row.name, _LONGEST_NAME) for row in rows]
    ax.set_yticks(places, labels, fontsize=painter.size, **_LITERAL)
    for label, row in zip(ax.get_yticklabels(), rows, strict=True):
        if row.is_winner:
            label.set(fontweight="bold", color=_COLOURS["elected"])
    ax.set_xticks([])
    ax.tick_params(length=0)
    ax.set(xlim=(0, columns), ylim=(_height(chart), 0))
    ax.spines[:].set_visible(False)
    painter.key()
    caption = textwrap.fill(printable(" ".join([*chart.caption, *chart.notes])), characters)
    ax.set_xlabel(caption, loc="left", multialignment="left", fontsize=painter.size, **_LITERAL)


class _Painter:
    """`size` is that of the type, and `characters` is how many of them fit in a column."""

    def __init__(self, ax: "Axes", chart: Chart, size: float, characters: int) -> None:
        self._ax, self._chart, self.size, self._characters = ax, chart, size, characters

    def panel(self, panel: Panel, top: float) -> list[float]:
        """Draw one count from `top` down, and return the middles of its rows."""
        ax, first = self._ax, top + _HEADING_ROWS
        middles = [first + place + 0.5 for place in range(len(panel.rows))]
        # The title stands over the names, where the mark of the turn cannot hide it.
        title = "\n".join(textwrap.fill(part, _TITLE_WIDTH) for part in panel.title.split(": "))
        self._text(-0.05, first - 0.1, title, ha="right", va="bottom", fontweight="bold")
        ax.hlines([middle - 0.5 for middle in middles], 0, len(panel.columns), _RULE, linewidth=0.6)
        if (turn := self._chart.turn) is not None:
            ax.fill_between([turn, turn + 1], top + 0.3, first + len(middles), color=_TURN, zorder=0)
            self._text(turn + _BAR_START, top + 0.62, "turns here", color=_GAIN_TEXT, fontweight="bold")
        for column, heading in enumerate(panel.columns):
            left = column + _BAR_START
            self._text(left, first - 0.85, heading.heading, fontweight="bold")
            origin = _shortened(heading.origin, self._characters)
            self._text(left, first - 0.35, origin, color=_SOFT, fontsize=0.9 * self.size)
            self._transfer(panel, column, middles)
        bars = [
            (column + _BAR_START, middle, bar)
            for middle, row in zip(middles, panel.rows, strict=True)
            for column, bar in enumerate(row.bars)
            if bar
        ]
        self._bars(bars, panel.quota)
        return middles

    def key(self) -> None:
        from matplotlib.lines import Line2D
        from matplotlib.patches import Patch

        colours = {**_COLOURS, "gain": _GAIN}
        handles: list[Any] = [
            Patch(color=colours[kind], label=text) for kind, text in self._chart.key().items()
        ]
        if self._chart.panels[0].quota is not None:
            handles.append(Line2D([], [], color=_INK, marker="|", linestyle="", label="quota"))
        spacing = {"borderpad": 0, "borderaxespad": 0, "handlelength": 0.8, "columnspacing": 1.2}
        self._ax.legend(
            handles=handles,
            loc="lower left",
            ncols=len(handles),
            frameon=False,
            fontsize=self.size,
            **spacing,
        )

    def _bars(self, bars: list[tuple[float, float, Bar]], quota: float | None) -> None:
        starts, levels = [left for left, _, _ in bars], [middle - _BAR_RISE for _, middle, _ in bars]
        held = [_BAR_LENGTH * bar.held for _, _, bar in bars]
        gained = [_BAR_LENGTH * bar.gained for _, _, bar in bars]
        ends = [start + length for start, length in zip(starts, held, strict=True)]
        self._ax.barh(levels, held, _BAR_HEIGHT, starts, color=[_COLOURS[bar.state] for _, _, bar in bars])
        self._ax.barh(levels, gained, _BAR_HEIGHT, ends, color=_GAIN)
        for left, middle, bar in bars:
            self._figures(left, middle + _FIGURE_DROP, bar)
            if quota is not None and bar.state != "rest":
                ticks = [middle - _BAR_RISE - 0.7 * _BAR_HEIGHT, middle - _BAR_RISE + 0.7 * _BAR_HEIGHT]
                self._ax.plot([left + _BAR_LENGTH * quota] * 2, ticks, color=_INK, linewidth=0.9)

    def _figures(self, left: float, level: float, bar: Bar) -> None:
        label, style = _compact(bar.label), {}
        if bar.state in MARKS:
            label, style = f"{MARKS[bar.state]} {label}", {"color": _COLOURS[bar.state], "fontweight": "bold"}
        tally = self._text(left, level, label, **style)
        if bar.change and len(label) + len(bar.change) <= self._characters:
            self._ax.annotate(
                bar.change,
                (1, 0.5),
                (0.35 * self.size, 0),
                xycoords=tally,
                textcoords="offset points",
                va="center",
                color=_GAIN_TEXT,
                fontsize=0.85 * self.size,
                in_layout=False,
            )

    def _transfer(self, panel: Panel, column: int, middles: list[float]) -> None:
        """A line from the bars whose votes move, with an arrow to each bar that gains."""
        sources, targets = panel.transfer(column)
        if not sources:
            return
        levels = {place: middles[place] - _BAR_RISE for place in (*sources, *targets)}
        line: dict[str, Any] = {"color": _GAIN, "linewidth": 1.0, "zorder": 0.5}
        self._ax.plot([column, column], [min(levels.values()), max(levels.values())], **line)
        for place in sources:
            self._ax.plot([column - 1 + _BAR_START, column], [levels[place]] * 2, **line)
        for place in targets:
            tip: dict[str, Any] = {"marker": ">", "markevery": [1], "markersize": 0.4 * self.size}
            self._ax.plot([column, column + _BAR_START / 2], [levels[place]] * 2, **line, **tip)

    def _text(self, x: float, y: float, text: str, **style: Any) -> Any:
        style = {
            "fontsize": self.size,
            "color": _INK,
            "va": "center",
            "in_layout": x < 0,
            **_LITERAL,
            **style,
        }
        return self._ax.text(x, y, text, **style)


def _height(chart: Chart) -> float:
    return sum(_HEADING_ROWS + len(panel.rows) for panel in chart.panels) + _KEY_ROWS


def _inches(ax: "Axes") -> tuple[float, float]:
    return ax.bbox.width / ax.figure.dpi, ax.bbox.height / ax.figure.dpi


def _within(value: float, allowed: range) -> int:
    return min(max(int(value), allowed[0]), allowed[-1])


def _shortened(text: str, most: int) -> str:
    text = printable(text)
    return text if len(text) <= most else text[: most - 1].rstrip() + "\N{HORIZONTAL ELLIPSIS}"


def _compact(label: str) -> str:
    return label if len(label) <= _LONGEST_FIGURE else f"~{Decimal(label.replace(',', '')):.4g}"
