"""Tables with tight ranges, sizes and decimals, beside the plain program on the same HiGHS.

The real tables and their sizes are listed in cases/real-tables.jsonl, beside the data folder.
"""

import json
import math
from collections.abc import Callable, Iterator
from functools import partial

from benchmarks.harness import Figure, Setting, timed
from benchmarks.peers import table_on_highs
from benchmarks.tables import Table, diet, made_up_tables, real_table

RATIO, SLACK_SECONDS = 2, 0.5
UNIT = f"of ({RATIO} times the plain program's time + {SLACK_SECONDS} s)"


def measure(setting: Setting) -> Iterator[Figure]:
    diet(50, 3, 0).ask()  # loads the libraries before the clock starts
    cap = 1 if setting.quick else 20
    for name, make in real_tables(setting):
        yield compare(name, make(), cap)
    for seed in (1,) if setting.quick else (1, 2, 3):
        for name, make in list(made_up_tables(seed))[:: 6 if setting.quick else 1]:
            yield compare(f"{name}, seed {seed}", make(), cap)


def compare(name: str, table: Table, cap: float) -> Figure:
    """The ratio of the times or, where the plain program is stopped, of the costs found in the same time."""
    theirs, (status, cost) = timed(partial(table_on_highs, table, cap))
    if status not in ("optimal", "infeasible"):
        found = table.ask(time_limit=cap).cost
        ours = math.inf if found is None else float(found)
        ratio = 1 if ours == cost else ours / cost
        unit = f"times the plain program's cost after {cap} s"
        return Figure(name, ratio, unit, at_most=1.01, detail=f"{ours:g} against {cost:g}")
    allowed = RATIO * theirs + SLACK_SECONDS
    ours, result = timed(partial(table.ask, time_limit=3 * allowed))
    if result.stopped is None and (result.status != status or not _agree(result.cost, cost)):
        raise RuntimeError(
            f"{name}: {result.status} {result.cost}, but the plain program is {status} at {cost}"
        )
    return Figure(name, ours / allowed, UNIT, at_most=1, detail=f"{ours:.3g} s against {theirs:.3g} s")


def real_tables(setting: Setting) -> Iterator[tuple[str, Callable[[], Table]]]:
    if setting.data is None or not (cases := setting.data.parent / "cases" / "real-tables.jsonl").is_file():
        return
    for line in cases.read_text().splitlines():
        _, sets, *flags = json.loads(line)["args"]
        options = dict(zip(flags[::2], flags[1::2], strict=True))
        sets, needs = setting.data.parent / sets, setting.data.parent / options["--need"]
        size = int(options["--size"]) if "--size" in options else None
        yield sets.name.partition(".")[0], partial(real_table, sets, needs, size)


def _agree(exact: object, rounded: float) -> bool:
    return exact is None or math.isclose(exact, rounded, rel_tol=1e-6)
