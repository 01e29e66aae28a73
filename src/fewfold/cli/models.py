"""The command that solves a model."""

from typing import Annotated

from typer import Argument

import fewfold
from fewfold.cli.flags import Certificate, OutputFlags, SearchFlags, switch, text
from fewfold.cli.output import check_outputs, show
from fewfold.cli.progress import searching


def solve(
    file: Annotated[str, Argument(metavar="MODEL", help="A JSON, LP or MPS file; - for standard input.")],
    *,
    nonconvex: Annotated[
        bool, switch("--nonconvex", "Allow any curve anywhere, at the price of more integer variables.")
    ] = False,
    tolerance: Annotated[
        str | None, text("T", "Let each constraint be missed by T times its limit, or by T if that is more.")
    ] = None,
    write: Annotated[str | None, text("FILE", "Save the plain integer program as .lp or .mps.")] = None,
    encoding: Annotated[str | None, text("NAME", "The file's encoding, where it is not recognised.")] = None,
    certificate: Certificate = None,
    search: SearchFlags,
    output: OutputFlags,
) -> int:
    """Solve a model with piecewise-linear curves."""
    check_outputs([output.report, write, certificate], [file])
    with searching() as progress:
        model = fewfold.Model.load(file, encoding=encoding)
        if write is not None:
            model.write(write, nonconvex=nonconvex)
        result = model.solve(
            nonconvex=nonconvex,
            tolerance=tolerance,
            **search.given(),
            progress=progress,
            certificate=certificate,
        )
    return show(result, output)
