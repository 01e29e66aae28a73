"""The command that gives assertions for an audit."""

from typing import Annotated

import fewfold
from fewfold.cli.elections import File
from fewfold.cli.flags import OutputFlags, text
from fewfold.cli.output import check_outputs, show, tell
from fewfold.cli.progress import searching
from fewfold.cli.reading import ReadingFlags
from fewfold.core.errors import InputError


def assertions(
    file: File,
    *,
    risk_limit: Annotated[
        str | None, text("A", "Also estimate a comparison audit's sample at this limit, such as 0.05 or 5%.")
    ] = None,
    audit_file: Annotated[
        str | None, text("FILE", "Also write the assertions for audit software.", "--output")
    ] = None,
    to: Annotated[str | None, text("LAYOUT", "The layout of that file: raire or shangrla.")] = None,
    exclude: Annotated[str | None, text("A,B", "Strike these candidates from every ballot.")] = None,
    time_limit: Annotated[
        float | None, text("SECONDS", "Stop then, with a valid set if one has been found.")
    ] = None,
    reading: ReadingFlags,
    output: OutputFlags,
) -> int:
    """List the assertions for a risk-limiting audit of an instant runoff."""
    from fewfold.formats.audits import check_layout

    if audit_file is not None and to is None:
        raise InputError("--output needs a layout. Add --to raire or --to shangrla.")
    if audit_file is None and to is not None:
        raise InputError("--to gives the layout of a file. Name that file with --output.")
    inputs = [file, reading.prices, reading.weights, reading.aliases, reading.costs]
    check_outputs([output.report, audit_file], inputs)
    with searching():
        election = fewfold.read_election(file, **reading.given())
        if to is not None:
            check_layout(to, election)
        result = fewfold.assertions(election, risk_limit=risk_limit, exclude=exclude, time_limit=time_limit)
    try:
        return show(result, output)
    finally:  # a closed pipe must not cost the file
        if audit_file is not None and to is not None:
            if result.assertions:
                result.write(audit_file, to)
            else:
                tell(f"warning: {audit_file} was not written, since no assertions were found in time.")
