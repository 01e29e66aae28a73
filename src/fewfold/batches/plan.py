"""From a batch's arguments to its tasks."""

import codecs
import inspect
import os
from collections.abc import Iterable, Iterator, Mapping, Sequence
from dataclasses import dataclass
from itertools import product
from typing import Any

from fewfold.batches.task import Row, Task, TaskFile, blank_row
from fewfold.core.errors import InputError
from fewfold.formats.writing import Path

JOURNAL = ".journal"

_SIDE_FILES = ("pool", "prices", "weights", "aliases", "costs")
_ASKING = (
    "among",
    "pool",
    "seats",
    "ties",
    "exclude",
    "new_ballots",
    "all_or_nothing",
    "budget",
    "gap",
    "solver",
)
_ONLY_FOR = {"pool": "add", "all_or_nothing": "shift"}


@dataclass(frozen=True)
class BatchPlan:
    files: Sequence[str]
    rules: Sequence[str | None]
    actions: Sequence[str]
    reading: Mapping[str, Any]
    asking: Mapping[str, Any]
    time_limit: float | None

    @property
    def inputs(self) -> list[str]:
        options = [*self.reading.values(), *self.asking.values()]
        return [*self.files, *(value.name for value in options if isinstance(value, TaskFile))]

    def questions(self) -> Iterator[tuple[str, str | None, str]]:
        return product(self.files, self.rules, self.actions)

    def tasks(self) -> Iterator[Task | Row]:
        """A task per question, in order, or its row if the file cannot be read. Files are read late."""
        for file in self.files:
            pairs = list(product(self.rules, self.actions))
            try:
                content = TaskFile.of(file)
            except InputError as error:
                yield from [blank_row(file, rule, by, "refused", str(error)) for rule, by in pairs]
                continue
            for rule, by in pairs:
                asking = {key: value for key, value in self.asking.items() if _ONLY_FOR.get(key, by) == by}
                yield Task(content, rule, by, self.reading, asking, self.time_limit)


def make_plan(
    files: Sequence[str],
    rules: Iterable[str | None],
    actions: Iterable[str],
    time_limit: float | None,
    arguments: Mapping[str, Any],
) -> BatchPlan:
    """Refuse at once what would be wrong for every file. `arguments` are those of `batch`, by name."""
    from fewfold.elections.allowed import ACTIONS, choose
    from fewfold.elections.budgets.rule import funded_share, is_budget_rule
    from fewfold.elections.rules.registry import named_rule
    from fewfold.engine.search.running import running
    from fewfold.formats.elections import read_election

    readable = list(inspect.signature(read_election).parameters)[1:]
    options = {key: arguments.get(key) for key in (*readable, *_ASKING)}
    given = {key: value for key, value in options.items() if value is not None and value is not False}
    for key, value in given.items():
        if key in _SIDE_FILES:
            given[key] = TaskFile.of(value)
    with running(given.get("solver", "highs"), time_limit):
        chosen = list(dict.fromkeys(choose("action", by, ACTIONS) for by in actions))
    named = list(dict.fromkeys(rules))
    for rule in named:
        if not isinstance(rule, str | None):
            raise InputError(
                f"a batch takes rules by name, not {rule!r}. Call margin for a rule of your own."
            )
        if rule is not None and is_budget_rule(rule):
            funded_share(rule)
        elif rule is not None:
            named_rule(rule, 1, 1, "last")
    for key, by in _ONLY_FOR.items():
        if key in given and by not in chosen:
            raise InputError(f"--{key.replace('_', '-')} needs --by {by}.")
    reading, asking = ({key: given[key] for key in keys if key in given} for keys in (readable, _ASKING))
    _try_out(given)
    return BatchPlan(files, named, chosen, reading, asking, time_limit)


def _try_out(options: Mapping[str, Any]) -> None:
    """Let a tiny election refuse the values that no file could take, before they cost a whole table."""
    from fewfold.api.elections import margin
    from fewfold.elections.allowed import choose
    from fewfold.elections.ballots import Election
    from fewfold.formats.elections.local_law import check_max_ranks
    from fewfold.formats.elections.options import ReadingOptions
    from fewfold.formats.elections.sources import FORMATS

    def only(*keys: str) -> dict[str, Any]:
        return {key: options[key] for key in keys if key in options}

    ReadingOptions(**only("overvote", "max_skipped", "repeated", "write_ins"))
    check_max_ranks(options.get("max_ranks"))
    if "format" in options:
        choose("format", options["format"], tuple(FORMATS))
    try:
        codecs.lookup(options.get("encoding", "utf-8"))
    except LookupError:
        raise InputError(f"unknown encoding {options['encoding']!r}. Try utf-8 or cp1252.") from None
    if asking := only("ties", "new_ballots", "budget", "gap"):
        margin(Election.from_rankings(["A>B", "B>A"]), **asking)


def listed_files(paths: Iterable[Path], skipped: Sequence[str]) -> list[str]:
    """Each file once, with a folder standing for the visible files directly in it that no batch wrote.

    A vendor's export is one election, both when it is named and when it lies in a folder that is.
    """
    from fewfold.formats.elections.records.detect import is_export

    names: list[str] = []
    for given in paths:
        if not isinstance(given, str | os.PathLike):
            raise InputError(f"a batch takes paths, not {type(given).__name__}. Write it to a file first.")
        path = os.fspath(given)
        if os.path.isdir(path) and not is_export(path):
            try:
                visible = {name for name in os.listdir(path) if name[0] != "."}
            except OSError as error:
                raise InputError(f"cannot be listed: {error.strerror}.", path) from None
            journals = {name for name in visible if name.endswith(JOURNAL)}
            inside = visible - journals - {name.removesuffix(JOURNAL) for name in journals}
            entries = (os.path.join(path, name) for name in sorted(inside))
            names += [entry for entry in entries if os.path.isfile(entry) or is_export(entry)]
        else:
            names.append(path)
    by_place: dict[str, str | None] = dict.fromkeys(map(os.path.realpath, skipped))
    for name in names:
        by_place.setdefault(os.path.realpath(name), name)
    found = [name for name in by_place.values() if name is not None]
    if not found:
        raise InputError("there are no files to work on. Name some, or a folder that holds some.")
    return found
