"""Run a batch: hand out what the journal does not answer, and write the table."""

import json
import os
from collections.abc import Callable, Generator, Iterable, Iterator
from concurrent.futures import FIRST_COMPLETED, CancelledError, Executor, Future, wait
from contextlib import ExitStack, closing
from numbers import Integral
from typing import TYPE_CHECKING, Any

from fewfold.batches.executors import LocalProcesses, outside_a_fork, usable_cores
from fewfold.batches.journal import Journal
from fewfold.batches.plan import JOURNAL, Plan, listed_files, make_plan
from fewfold.batches.task import COLUMNS, Row, Task, answer, blank_row
from fewfold.core.errors import InputError, InternalError
from fewfold.formats.elections.records.detect import files_behind
from fewfold.formats.writing import Path, check_output, write_table, write_text

if TYPE_CHECKING:
    from polars import DataFrame

_ENDINGS = (".csv", ".tsv", ".parquet", ".jsonl")
_MOST_TASKS_OUT = 1024
_MOST_BYTES_OUT = 2**30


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
    **options: Any,
) -> "DataFrame":
    """Find the margin of every file under every rule and action, write the table to `output`, and return it.

    Answers are kept in `output` + ".journal", from which a later call takes all that still hold. The work is
    done by `workers` local processes, by `executor`, or by the Dask cluster at the address `scheduler`.
    `time_limit` holds for each question, `options` are keywords of `read_election` and `margin`, and
    `progress` is told how many rows are done, of how many.
    """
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
    plan = make_plan(names, _several(rule) or [None], _several(by) or ["bribe"], time_limit, options)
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


def _answers(plan: Plan, journal: Journal, executor: Executor) -> Generator[tuple[int, Row], None, None]:
    """Each row after its place in the table, as it becomes known."""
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
