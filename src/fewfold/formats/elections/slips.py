"""Warnings for tables of ballots that can be read, but likely mean something else."""

import re

import numpy as np
import polars as pl

from fewfold.arrays import total
from fewfold.formats.elections.cvr.headings import BLANKS, OVERVOTES, about_voters
from fewfold.formats.elections.draft import Draft
from fewfold.formats.tables.table import Table
from fewfold.formats.text import key, shown

_NO_NAMES = (*BLANKS, *OVERVOTES, "none", "(none)", "no_preference", "no_choice", "no_vote", "#n/a", "<na>")
_FORM = "Write a ranking like A>B=C, and approvals like A,B."
_ODD_NAMES = {
    r"\[\]|\{\}|\['.*|[\[{(].*,.*[\]})]|[\[{(][^\]})]*": f"It looks like part of a list. {_FORM}",
    r".+(?:[≻＞→»]|&gt;).+": _FORM,
    r"[^<>]+[<>][^<>]+|(?:.+<){2}.+|[^&]+[;|].+|(?:[^,]+,){2}[^, ].*": _FORM,
    r"[“‘\"][^”’\"]*|[^“\"]*”": "Its quotation mark is taken as part of the name.",
    r"(?i)(?:grand |sub)?(?:total[se]?|totaal|sum|summe|suma|gesamt|razem):?": "If it is a sum, remove it.",
    r"(?i)(?:source|notes?|exported|generated|printed)(?::| on| at| by) .+": "Remove it if it is a note.",
    r"[0-9]+ *: *\D.*": "Numbers of voters belong in a column 'count'.",
    r".*[ÃÅ][\x80-\xbf‚„…‡‰™œŸ].*": "It looks like text that was saved in the wrong encoding.",
}
_FEW_ROWS = 10_000


def warn_of_names(table: Table, draft: Draft) -> None:
    """Of each kind of name that is likely no candidate's, warn of the first."""
    names = set(draft.candidates)
    form = _FORM if draft.format == "csv" else "Write names that share a rank like A|B."
    found: dict[str, str] = {}
    for name in draft.candidates:
        if key(name) in _NO_NAMES or (name == "0" and not names & {"1", "2"}):
            found.setdefault("If it stands for no choice, leave its place empty.", name)
        if len(parts := re.split(r" *[~=] *", name)) > 1 and names.issuperset(parts):
            found.setdefault(form, name)
        for pattern, advice in _ODD_NAMES.items():
            if re.fullmatch(pattern, name[:500]):
                found.setdefault(form if advice == _FORM else advice, name)
    table.file.warnings += [f"{shown(name)} is read as a candidate. {why}" for why, name in found.items()]


def warn_of_counts(table: Table, draft: Draft) -> None:
    """Warn of a last row that may be a sum, and of counts under another heading."""
    if table.find("count"):
        last = int(draft.count[-1]) if len(table) > 2 else 0
        if last and not draft.tiers[draft.ballot[-1]].any() and last == total(draft.count[:-1]):
            table.file.warnings.append(
                f"Line {table.lines[-1]} is read as {last:,} blank ballots. If it is a sum, remove it."
            )
        return
    if not 1 < len(table) == len(draft.tiers) <= _FEW_ROWS:  # a table of counts has each ballot once
        return
    for name in draft.ignored:
        numbers = table.frame[name].cast(pl.Int64, strict=False)
        told = any(repr(name) in warning for warning in table.file.warnings)
        if told or numbers.has_nulls() or (about_voters(table.keys[name]) and not name.startswith("(")):
            continue
        if numbers.to_numpy().min() > 0 and (np.diff(numbers.to_numpy(), prepend=0) > 1).any():
            table.file.warnings.append(
                f"The column {shown(name)} is ignored, and each row is one ballot. "
                "If it holds numbers of voters, rename it 'count'."
            )
