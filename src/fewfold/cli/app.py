"""The table of commands."""

from typing import Annotated

import typer

from fewfold.cli import assertions, batch, covers, elections, files, models, verify
from fewfold.cli.flags import with_groups
from fewfold.cli.help import Command
from fewfold.core.version import VERSION

app = typer.Typer(
    add_completion=False, rich_markup_mode=None, context_settings={"help_option_names": ["-h", "--help"]}
)


def _print_version(asked: bool) -> None:
    if asked:
        print(f"fewfold {VERSION}")
        raise typer.Exit


@app.callback()
def _fewfold(
    version: Annotated[
        bool, typer.Option("--version", callback=_print_version, is_eager=True, help="Show the version.")
    ] = False,
) -> None:
    """Provably cheapest choices: election margins, covers and piecewise-linear models."""


for command in (
    elections.winners,
    elections.margin,
    elections.win,
    elections.lose,
    assertions.assertions,
    covers.cover,
    models.solve,
    files.inspect,
    files.convert,
    verify.verify,
    batch.batch,
):
    app.command(cls=Command)(with_groups(command))
