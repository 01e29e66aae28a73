"""The command that finds many margins."""

from collections import Counter
from dataclasses import dataclass
from typing import Annotated

from typer import Argument

import fewfold
from fewfold.cli.elections import Among, ChangeFlags, CountFlags
from fewfold.cli.flags import Flags, SearchFlags, switch, text
from fewfold.cli.output import EXIT_CODES, print_json, tell
from fewfold.cli.progress import status_line
from fewfold.cli.reading import ReadingFlags
from fewfold.report.safe import printable

_EXIT_CODES = EXIT_CODES | {"infeasible": 0, "refused": 2, "failed": 1}
_MOST_MESSAGES = 10  # printed; the table holds them all


@dataclass(frozen=True)
class WorkerFlags(Flags):
    heading = "The workers"

    workers: Annotated[int | None, text("N", "How many local processes; by default one per core.")] = None
    scheduler: Annotated[str | None, text("ADDRESS", "Work on the Dask cluster with this scheduler.")] = None


def batch(
    files: Annotated[list[str], Argument(metavar="FILES...", help="Elections, or folders of them.")],
    *,
    output: Annotated[str, text("TABLE", "The table to write: .csv, .tsv, .parquet or .jsonl.")],
    rule: Annotated[list[str] | None, text("RULE", "A rule; repeat the flag for more.")] = None,
    by: Annotated[list[str] | None, text("ACTION", "An action; repeat the flag for more.")] = None,
    among: Among = None,
    json: Annotated[bool, switch("--json", "Print the number of rows of each status as JSON.")] = False,
    changing: ChangeFlags,
    counting: CountFlags,
    search: SearchFlags,
    working: WorkerFlags,
    reading: ReadingFlags,
) -> int:
    """Find the margins of many files, resumably, into one table."""
    state = ["starting"]

    def progress(done: int, total: int) -> None:
        state[0] = f"{done:,} of {total:,} rows done (Ctrl-C stops)"

    options = changing.given() | counting.given() | search.given() | working.given() | reading.given()
    try:
        with status_line(lambda: state[0]):
            table = fewfold.batch(files, output, rule, by or [], among=among, progress=progress, **options)
    except KeyboardInterrupt:
        tell("The finished rows are kept. Run the same command again to go on.")
        raise
    troubles = [row for row in table.iter_rows(named=True) if row["message"]]
    messages = list(dict.fromkeys(_message(row["file"], row["status"], row["message"]) for row in troubles))
    for message in messages[:_MOST_MESSAGES]:
        tell(message)
    if len(messages) > _MOST_MESSAGES:
        tell(f"The table's message column has {len(messages) - _MOST_MESSAGES:,} more.")
    statuses = Counter(table["status"])
    if json:
        print_json({"output": output, "rows": len(table), "statuses": statuses})
    else:
        tally = ", ".join(f"{count:,} {status}" for status, count in statuses.most_common())
        print(printable(f"Wrote {output}: {tally}."))
    return min(filter(None, map(_EXIT_CODES.__getitem__, statuses)), default=0)


def _message(file: str, status: str, message: str) -> str:
    kind = status if status in ("refused", "failed") else "warning"
    return f"{kind}: {message if message.startswith(file) else f'{file}: {message}'}"
