"""The choices that a reader of elections is given."""

import re
from collections.abc import Sequence
from dataclasses import dataclass

from fewfold.core.errors import InputError, unknown_name
from fewfold.formats.elections.aliases import Aliases
from fewfold.formats.inputs import Input, InputFile
from fewfold.formats.text import key, normal

CHOICES = {
    "overvote": ("stop", "skip", "tie"),
    "repeated": ("first", "stop"),
    "write_ins": ("merge", "separate", "skip", "first"),
    "no_opinion": ("abstain", "last"),
    "empty_ballots": ("blank", "skip"),
}
# The values of `format` that name a table's layout.
TABLE_FORMATS = (
    "csv",
    "cvr",
    "cvr-ranks",
    "cvr-grid",
    "cvr-marks",
    "cvr-ovals",
    "cvr-scores",
    "cvr-rows",
    "cvr-list",
    "snapshot",
    "snapshot-ranked",
    "snapshot-approval",
    "snapshot-weighted",
    "snapshot-quadratic",
)
# The options that only tables take.
TABLE_OPTIONS = (
    "ranking_column",
    "approves_column",
    "separator",
    "count_column",
    "weight_column",
    "id_column",
    "ignore_columns",
    "no_opinion",
    "empty_ballots",
)


@dataclass(frozen=True, kw_only=True)
class ReadingOptions:
    """The keywords of `read_election` that reach a format's reader. None is the default."""

    format: str | None = None
    candidates: str | Sequence[str] | None = None
    contest: str | None = None
    overvote: str | None = None
    max_skipped: int | None = None
    repeated: str | None = None
    write_ins: str | None = None
    aliases: Input | Aliases | None = None
    tie_order: str | Sequence[str] | None = None
    max_ranks: int | None = None
    ranking_column: str | None = None
    approves_column: str | None = None
    separator: str | None = None
    count_column: str | None = None
    weight_column: str | None = None
    id_column: str | None = None
    ignore_columns: str | Sequence[str] | None = None
    no_opinion: str | None = None
    empty_ballots: str | None = None
    delimiter: str | None = None
    decimal: str | None = None
    sheet: str | None = None

    def __post_init__(self) -> None:
        for name, choices in CHOICES.items():
            if getattr(self, name) not in (None, *choices):
                raise InputError(unknown_name(f"{flag(name)} choice", str(getattr(self, name)), choices))
        if self.max_skipped is not None and not (isinstance(self.max_skipped, int) and self.max_skipped >= 0):
            raise InputError(f"--max-skipped {self.max_skipped!r} is not a number of ranks. Give 0 or more.")
        if self.ranking_column is not None and self.approves_column is not None:
            raise InputError("--ranking-column and --approves-column both name the ballots. Give only one.")


def flag(name: str) -> str:
    return "--" + name.replace("_", "-")


def _words(text: str) -> str:
    return re.sub(r"[\W_]+", " ", f" {text} ")


def fitting_contests(contests: Sequence[str], asked: str) -> list[str]:
    wanted = key(normal(asked))
    fits = [name for name in contests if name == asked] or [name for name in contests if key(name) == wanted]
    return fits or [name for name in contests if _words(wanted) in _words(key(name))]


def choose_contest(file: InputFile, contests: Sequence[str], asked: str | None) -> str:
    """The only contest, or the one that is asked for by its name or by words that only its name has."""
    listed = ", ".join(map(repr, contests[:20])) + (", ..." if len(contests) > 20 else "")
    if not contests:
        raise file.error("declares no contest.")
    if asked is None:
        if len(contests) > 1:
            raise file.error(f"holds {len(contests)} contests: {listed}. Choose one with --contest.")
        return contests[0]
    fits = fitting_contests(contests, asked)
    if len(fits) > 1:
        raise file.error(f"--contest {asked!r} fits {fits[0]!r} and {fits[1]!r}. Give the whole name.")
    if not fits:
        unnamed = "has one contest, with no name. Leave out --contest."
        raise file.error(unknown_name("contest", asked, contests) if any(contests) else unnamed)
    return fits[0]
