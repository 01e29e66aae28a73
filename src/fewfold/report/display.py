"""What lets a result show itself. Each way imports its library on first use."""

import os
from typing import TYPE_CHECKING, Any

if TYPE_CHECKING:
    from matplotlib.axes import Axes
    from polars import DataFrame


class Displayed:
    """Text, a page, a plot and frames, all made from `to_dict`."""

    def to_dict(self) -> dict[str, Any]:
        raise NotImplementedError

    def __str__(self) -> str:
        from fewfold.report.text import report_text

        return report_text(self.to_dict())

    def _repr_html_(self) -> str:
        from fewfold.report.page import to_fragment

        return to_fragment(self.to_dict())

    def plot(self, ax: "Axes | None" = None) -> "Axes":
        """Draw the scores, the needs or the values as bars. Needs the `plot` extra."""
        from fewfold.report.plot import plot

        return plot(self.to_dict(), ax)

    def to_frame(self, table: str | None = None) -> "DataFrame":
        """One of the result's tables as a Polars frame; by default the solution, or a count's scores."""
        from fewfold.report.frames import to_frame

        return to_frame(self.to_dict(), table)

    def save(self, path: str | os.PathLike[str]) -> None:
        """Write the report as a page if the name ends in `.html`, and the result as JSON otherwise."""
        from fewfold.report.saving import save

        save(self.to_dict(), path, as_page=os.fspath(path).lower().endswith((".html", ".htm")))
