"""The command that solves a model."""

from typing import Annotated

from typer import Argument

import fewfold
from fewfold.cli.flags import Output, Search, switch, text
from fewfold.cli.output import show


def solve(
    file: Annotated[str, Argument(metavar="MODEL.json", help="The model; - for standard input.")],
    *,
    nonconvex: Annotated[
        bool, switch("--nonconvex", "Allow any curve anywhere, at the price of more integer variables.")
    ] = False,
    write: Annotated[str | None, text("FILE", "Save the plain integer program as .lp or .mps.")] = None,
    search: Search,
    output: Output,
) -> int:
    """Solve a model with piecewise-linear curves."""
    model = fewfold.Model.load(file)
    if write:
        model.write(write, nonconvex=nonconvex)
    return show(model.solve(nonconvex=nonconvex, **search.given()), output)
