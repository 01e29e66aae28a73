"""What every public result can do: show itself as text, a page, a plot or a data frame.

The solving packages return plain data, and know nothing of reports. Each public result class derives from
such a plain class and from `Displayed`, and `publish` turns the one into the other.
"""

import os
from dataclasses import dataclass, fields
from typing import TYPE_CHECKING, Any, TypeVar

from fewfold.core import results

if TYPE_CHECKING:
    from matplotlib.axes import Axes
    from polars import DataFrame

_Public = TypeVar("_Public", bound="Displayed")


class Displayed:
    """Text, a page, a plot and frames, all made from `to_dict`. Each imports its library on first use."""

    def to_dict(self) -> dict[str, Any]:
        raise NotImplementedError

    def __str__(self) -> str:
        from fewfold.report.text import report_text

        return report_text(self.to_dict())

    def _repr_html_(self) -> str:
        from fewfold.report.page import to_fragment

        return to_fragment(self.to_dict())

    def plot(self, ax: "Axes | None" = None) -> "Axes":
        """Draw the scores, the needs or the values as bars. Of many, the first few dozen are drawn.

        An instant runoff or a single transferable vote is drawn round by round, with its transfers.
        A change adds the count after it, and marks the round that it turns.

        Args:
            ax: The Matplotlib axes to draw on. By default a new figure is made.

        Returns:
            The axes.

        Raises:
            InputError: Matplotlib, which the `plot` extra installs, is missing, or there is nothing to draw.

        Examples:
            >>> axes = fewfold.winners("example:mayor.csv").plot()
            >>> axes.figure.savefig("mayor.png")
        """
        from fewfold.report.plot import plot

        return plot(self.to_dict(), ax)

    def to_frame(self, table: str | None = None) -> "DataFrame":
        """Give one of the result's tables as a Polars frame.

        Args:
            table: The table's name; the default is the first of each list. A count has "scores", and under
                a runoff "rounds", or under STV "stages".
                A change to an election has "changes", those two, and "each" if that was
                asked for. A cover has "chosen" and "needs". A model has "values" and "constraints".

        Returns:
            The table. A column of numbers is `Int64` if all fit, else `Decimal` if all fit, else exact text.

        Raises:
            InputError: The result has no such table.

        Examples:
            >>> fewfold.multicover({"ada": {"sql"}, "bo": {"go"}}, {"sql": 1}).to_frame().rows()
            [('ada', 1)]
        """
        from fewfold.report.frames import to_frame

        return to_frame(self.to_dict(), table)

    def save(self, path: str | os.PathLike[str]) -> None:
        """Write the result to a file.

        Args:
            path: The file. It gets the report as a page if its name ends in `.html`, and otherwise the JSON
                that `verify` reads.

        Raises:
            InputError: The file cannot be written, or is one of the result's own inputs.

        Examples:
            >>> result = fewfold.margin("example:mayor.csv")
            >>> result.save("margin.json")
            >>> result.save("margin.html")
        """
        from fewfold.report.saving import save

        save(self.to_dict(), path, as_page=os.fspath(path).lower().endswith((".html", ".htm")))


@dataclass(frozen=True, kw_only=True, eq=False)
class Result(results.Result, Displayed):
    """The outcome of a search. `str(result)` is the report that the command prints.

    Results are frozen, and only fewfold makes them. Their numbers are `int` or `Fraction`.

    Attributes:
        status: How the search ended. Only `optimal`, `infeasible` and `unbounded` claim a proof.
        cost: The exact cost of the solution, or None without one.
        bound: The limit on the cost of any solution, or None where none is known.
        solver: The name of the back end.
        seconds: The time that the search took.
        stopped: "time limit" or "interrupt" if the search was cut short, and otherwise None.
        gap: The relative gap that the search was allowed.
        bound_proved: False where `bound` is the back end's own claim, which happens only under a gap.
        certified_bound: The bound that the certificate proves, or None without one or where it is infinite.
        certified: Whether the certificate proves optimality or infeasibility. None if none was asked for.
    """


def publish(public_class: type[_Public], plain: Any, **replaced: Any) -> _Public:
    """Copy the fields of a plain result into its public subclass. The arrays are shared, not copied."""
    values = {field.name: getattr(plain, field.name) for field in fields(plain)}
    return public_class(**(values | replaced))
