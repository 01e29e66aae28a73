"""Run a batch: hand out what the journal does not answer, and write the table."""

import json
import os
from collections.abc import Callable, Generator, Iterable, Iterator, Sequence
from concurrent.futures import FIRST_COMPLETED, CancelledError, Executor, Future, wait
from contextlib import ExitStack, closing
from numbers import Integral
from typing import TYPE_CHECKING, Any

from fewfold.batches.executors import LocalProcesses, outside_a_fork, usable_cores
from fewfold.batches.journal import Journal
from fewfold.batches.plan import JOURNAL, BatchPlan, listed_files, make_plan
from fewfold.batches.task import COLUMNS, Row, Task, answer, blank_row
from fewfold.core.arguments import Candidates, NumberLike
from fewfold.core.errors import InputError, InternalError
from fewfold.formats.elections.records.detect import files_behind
from fewfold.formats.inputs import Input
from fewfold.formats.writing import Path, check_output, write_table, write_text

if TYPE_CHECKING:
    from polars import DataFrame

_ENDINGS = (".csv", ".tsv", ".parquet", ".jsonl")
_MOST_TASKS_OUT = 1024  # submitted and unfinished; enough to keep a large cluster busy
_MOST_BYTES_OUT = 2**30  # the files of submitted tasks are held in memory


def batch(
    files: Path | Iterable[Path],
    output: Path,
    rule: str | Iterable[str | None] | None = None,
    by: str | Iterable[str] = "bribe",
    *,
    time_limit: float | None = None,
    workers: int | None = None,
    executor: Executor | None = None,
    scheduler: str | None = None,
    progress: Callable[[int, int], None] | None = None,
    among: Candidates | None = None,
    pool: Input | None = None,
    seats: int | None = None,
    ties: str | None = None,
    exclude: Candidates | None = None,
    new_ballots: str | None = None,
    all_or_nothing: bool = False,
    budget: NumberLike | None = None,
    gap: NumberLike | None = None,
    solver: str | None = None,
    format: str | None = None,
    candidates: str | Sequence[str] | None = None,
    contest: str | None = None,
    overvote: str | None = None,
    max_skipped: int | None = None,
    repeated: str | None = None,
    write_ins: str | None = None,
    aliases: Input | None = None,
    tie_order: str | Sequence[str] | None = None,
    max_ranks: int | None = None,
    ranking_column: str | None = None,
    approves_column: str | None = None,
    separator: str | None = None,
    count_column: str | None = None,
    weight_column: str | None = None,
    id_column: str | None = None,
    ignore_columns: str | Sequence[str] | None = None,
    no_opinion: str | None = None,
    empty_ballots: str | None = None,
    prices: Input | None = None,
    weights: Input | None = None,
    costs: Input | None = None,
    funds: NumberLike | None = None,
    threshold: NumberLike | None = None,
    encoding: str | None = None,
    delimiter: str | None = None,
    decimal: str | None = None,
    sheet: str | None = None,
) -> "DataFrame":
    """Find the margin of every file under every rule and action, and write one table.

    Answers are kept in a journal, whose name is that of `output` with ".journal" added. A later call takes
    from it all answers that still hold. The keywords from `among` on hold for every row, and are those of
    `margin` and `read_election`.

    Args:
        files: Elections' files, or folders of them.
        output: The table to write: `.csv`, `.tsv`, `.parquet` or `.jsonl`.
        rule: The name of a rule, or several. None is each file's default rule.
        by: An action, or several.
        time_limit: Seconds for each row.
        workers: How many local processes do the work. The default is one for each core.
        executor: An executor to do the work instead. It is left open.
        scheduler: The address of a Dask cluster to do the work instead.
        progress: Called after each row with the number of rows that are done, and the number of all.
        among: Challengers, one of whom must be a winner afterwards.
        pool: The file of the voters who may be added. It goes only to the action "add".
        seats: Elect this many, under "stv", approval and scoring rules. "stv" takes each file's own number.
        ties: How candidates who share a rank score: each as the "last" of their places, or their "average".
        exclude: Candidates to strike from every ballot.
        new_ballots: Whether a new ranking must be "complete", or may be "any" length.
        all_or_nothing: A shift goes all the way, for the voter's price once.
        budget: The most that a change may cost.
        gap: End as `approximate` once the cost and the bound differ by at most this share of the cost.
        solver: The back end: "highs" (the default), "scip" or "cpsat".
        format: The format, where it is not recognised: "csv", "cvr", "cvr-scores", "snapshot", "preflib",
            "pabulib", "blt", "abif", "margin-irv", "raire", "dominion", "hart", "nist" or "rctab".
        candidates: The full field, where the ballots omit some. A list, or one text with commas.
        contest: The contest to read, where the file has several.
        overvote: At an overvote, "stop" the ballot (the default), "skip" the rank, or keep it as a "tie".
        max_skipped: End a ballot after more than this many skipped ranks in a row. By default, never.
        repeated: A repeated name counts at its "first" place (the default), or makes the ballot "stop".
        write_ins: "merge" them into one candidate (the default), keep them "separate", "skip" them, or
            eliminate them "first".
        aliases: A table with the columns `alias` and `name`, for names with several spellings.
        tie_order: All candidates, in order. Every tie goes to the one who is earlier.
        max_ranks: A ballot, cast or new, has at most this many ranks.
        ranking_column: The heading of the column that holds whole rankings.
        approves_column: The heading of the column that lists approved names.
        separator: What stands between the names in that column, or "none".
        count_column: The heading of the column of numbers of voters.
        weight_column: The heading of the column of voters' weights.
        id_column: The heading of the column that tells ballots apart.
        ignore_columns: Columns to leave unread, with no warning.
        no_opinion: Whether "no opinion" means to "abstain" from that candidate's pairs, or to rank it "last".
        empty_ballots: Whether a row whose cells are all empty is a "blank" ballot, or one to "skip".
        prices: A table with the columns `id` and `price`.
        weights: A table with the columns `id` and `weight`, or PrefLib's `.dat` file of stakes.
        costs: For a budget rule, a table of the projects with the columns `id` and `cost`.
        funds: For a budget rule, the money to spend.
        threshold: For a budget rule, the least score at which a project can be funded.
        encoding: The text's encoding, such as "cp1250". By default it is recognised.
        delimiter: What stands between cells, such as ";" or "tab". By default it is recognised.
        decimal: The decimal mark, "point" or "comma". By default it is recognised.
        sheet: The sheet to read, where a workbook has several.

    Returns:
        The table, with a row for each file, rule and action. A bad file costs only its own rows, whose
        status is "refused".

    Raises:
        InputError: An argument is wrong for every file, or the table cannot be written.

    Examples:
        >>> table = fewfold.batch("example:mayor.csv", "margins.csv", rule="irv", workers=1)
        >>> table.select("rule", "status", "cost").rows()
        [('irv', 'optimal', 223)]
    """
    arguments = dict(locals())  # the plan takes the keywords of `margin` and `read_election` by name
    from fewfold.report.frames import frame

    table, journal = os.fspath(output), os.fspath(output) + JOURNAL
    if not table.lower().endswith(_ENDINGS):
        raise InputError(f"a batch's table must end in one of {', '.join(_ENDINGS)}.", table)
    if sum(choice is not None for choice in (workers, executor, scheduler)) > 1:
        raise InputError("give only one of workers, an executor and a scheduler.")
    if workers is not None and (not isinstance(workers, Integral) or workers < 1):
        raise InputError(f"{workers!r} workers cannot do a batch. Give 1 or more.")
    # On a second run, the same folder or pattern also takes in what the first run wrote.
    names = listed_files(_several(files), [table, journal] if os.path.exists(journal) else [])
    plan = make_plan(names, _several(rule) or [None], _several(by) or ["bribe"], time_limit, arguments)
    check_output(table, plan.inputs)
    if os.path.exists(table) and not os.path.exists(journal):
        check_output(table, (file for name in plan.files for file in files_behind(name)))
    kept = Journal(journal)
    rows = [blank_row(*question, "pending") for question in plan.questions()]
    with ExitStack() as stack:
        if scheduler is not None:
            from fewfold.batches.cluster import on_dask

            executor = stack.enter_context(on_dask(scheduler))
        elif executor is None:
            executor = stack.enter_context(LocalProcesses(workers or usable_cores()))
        stack.callback(_write, table, rows)
        for done, (place, row) in enumerate(stack.enter_context(closing(_answers(plan, kept, executor))), 1):
            rows[place] = row
            if progress is not None:
                progress(done, len(rows))
    return frame(rows, **COLUMNS)


def _several(given: Any) -> list[Any]:
    return list(given) if isinstance(given, Iterable) and not isinstance(given, str) else [given]


def _answers(plan: BatchPlan, journal: Journal, executor: Executor) -> Generator[tuple[int, Row], None, None]:
    """Pairs of a position in the table and its row, in the order in which the rows become known."""
    out: dict[Future[Row], tuple[int, Task]] = {}
    try:
        for place, task in enumerate(plan.tasks()):
            if not isinstance(task, Task):
                yield place, task
            elif row := journal.recall(task):
                yield place, row
            else:
                out[_submitted(task, executor)] = place, task
                held = sum(len(other.file.data) for _, other in out.values())
                full = len(out) >= _MOST_TASKS_OUT or held >= _MOST_BYTES_OUT
                yield from _arrivals(out, journal, None if full else 0)
        while out:
            yield from _arrivals(out, journal, None)
    finally:
        for future in out:
            future.cancel()


def _submitted(task: Task, executor: Executor) -> Future[Row]:
    try:
        return executor.submit(outside_a_fork, answer, task)
    except Exception as error:  # a broken pool, or a cluster that has gone
        failed: Future[Row] = Future()
        failed.set_exception(error)
        return failed


def _arrivals(
    out: dict[Future[Row], tuple[int, Task]], journal: Journal, timeout: float | None
) -> Iterator[tuple[int, Row]]:
    """Take the finished tasks out of `out`. A failure is not kept, so that the next run tries again."""
    interrupted = False
    for future in wait(out, timeout, FIRST_COMPLETED).done:
        place, task = out.pop(future)
        try:
            row = future.result()
        except CancelledError:
            row = task.row("failed", "the workers gave the task up. Run the batch again.")
        except InternalError as error:
            row = task.row("failed", str(error))
        except Exception as error:
            row = task.row("failed", f"{type(error).__name__}: {error}")
        if row["stopped"] == "interrupt":
            interrupted = True
            continue
        if row["status"] not in ("refused", "failed"):
            journal.keep(task, row)
        yield place, row
    if interrupted:
        raise KeyboardInterrupt


def _write(path: str, rows: list[Row]) -> None:
    from fewfold.report.frames import frame

    if path.lower().endswith(".jsonl"):
        write_text(path, "".join(json.dumps(row) + "\n" for row in rows))
    elif path.lower().endswith(".parquet"):
        write_table(path, frame(rows, **COLUMNS))
    else:  # as text, since one cost of 7.5 in a column of decimals would make 223 into 223.0
        texts = [{key: None if cell is None else str(cell) for key, cell in row.items()} for row in rows]
        write_table(path, frame(texts, **dict.fromkeys(COLUMNS, str)))
