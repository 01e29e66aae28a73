"""The commands that show how a file is read, and write an election in another format."""

import io
import sys
from typing import Annotated

from typer import Argument

from fewfold.cli.flags import AsJson, text
from fewfold.cli.output import print_json, tell
from fewfold.cli.progress import searching
from fewfold.cli.reading import ReadingFlags
from fewfold.core.errors import InputError
from fewfold.report.safe import printable


def inspect(
    file: Annotated[
        str, Argument(metavar="FILE", help="Ballots, sets, needs or a model; - for standard input.")
    ],
    *,
    reading: ReadingFlags,
    json: AsJson = False,
) -> int:
    """Show how a file is understood."""
    from fewfold.formats.inspection import inspect_file

    with searching():
        data = inspect_file(file, **reading.given())
    if json:
        print_json(data)
    else:
        from fewfold.report.inspection import inspection_report
        from fewfold.report.text import print_layout

        print_layout(inspection_report(data), sys.stdout)
    return 0


def convert(
    file: Annotated[
        str, Argument(metavar="FILE", help="An election's file or folder; - for standard input.")
    ],
    output: Annotated[
        str,
        Argument(metavar="OUTPUT", help="A .csv, .parquet, .soc, .soi, .toc, .toi or .cat file; - to print."),
    ],
    *,
    to: Annotated[str | None, text("NAME", "csv or preflib, where the name does not say.")] = None,
    drop: Annotated[str | None, text("prices,weights", "What may be left out, as PrefLib needs.")] = None,
    reading: ReadingFlags,
    json: AsJson = False,
) -> int:
    """Write an election as fewfold's own CSV or as PrefLib."""
    from fewfold.elections.law import LocalLaw
    from fewfold.formats.elections import read_election, write_election
    from fewfold.formats.elections.writers import election_text
    from fewfold.formats.text import counted
    from fewfold.formats.writing import check_output

    if output != "-":
        check_output(output, [file, reading.prices, reading.weights, reading.aliases, reading.costs])
    elif json:
        raise InputError("--json and the output - both print. Name a file to write.")
    with searching():
        election = read_election(file, **reading.given())
    assert election.source is not None
    for source in election.source, *election.source.joined:
        for kind, sentences in ("note", source.notes), ("warning", source.warnings):
            for sentence in sentences:
                tell(f"{kind}: {source.name}: {sentence}")
    if election.default_rule == "irv":
        tell("note: the new file's default rule is plurality. Give --rule irv to count it as this one.")
    if election.law != LocalLaw():
        tell("note: the tie order, the limit on ranks and the rule for write-ins are not written.")
    if election.labels:
        tell("note: what is shown in brackets after a candidate's name or id is not written.")
    if output == "-":
        _print_file(election_text(election, to or "csv", drop or ()))
        return 0
    write_election(election, output, to, drop=drop or ())
    size = len(election.candidates)
    if json:
        print_json(
            {
                "output": output,
                "voters": election.voters,
                "candidates": list(election.candidates),
                "source": election.source.to_dict(),
            }
        )
    else:
        tell(f"Wrote {counted(election.voters, 'ballot')} with {counted(size, 'candidate')} to {output}.")
    return 0


def _print_file(content: str) -> None:
    """Give a pipe the bytes that a file would get, whatever the stream's encoding and line ends are."""
    if sys.stdout.isatty():
        sys.stdout.write("\n".join(map(printable, content.split("\n"))))
        return
    if isinstance(sys.stdout, io.TextIOWrapper):
        sys.stdout.reconfigure(encoding="utf-8", errors="backslashreplace", newline="\n")
    sys.stdout.write(content)
