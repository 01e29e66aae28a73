"""What a cell in a candidate's column holds: a number, a mark, nothing, or something else."""

from collections.abc import Iterable
from functools import lru_cache

import numpy as np

from fewfold.core.arrays import Ints
from fewfold.formats.elections.cvr.headings import BLANKS, candidate_heading, rank_cell
from fewfold.formats.tables.cells import distinct
from fewfold.formats.tables.table import TextTable
from fewfold.formats.text import key

MARK, OTHER, NO_OPINION = -1, -2, -3

_WORDS = dict.fromkeys(["x", "×", "✓", "✔", "✗", "*", "y", "yes", "true", "approve", "approved"], MARK)
_WORDS |= dict.fromkeys([*BLANKS, "n", "no", "false", "unranked", "not_ranked", "disapprove", "abstain"], 0)
_WORDS["no_opinion"] = NO_OPINION
_MOST_VALUES = 10_000  # a column with more distinct cells holds no ranks, scores or marks


def values_of(table: TextTable, heading: str) -> Ints:
    """Each row's number, 0 for none, MARK, NO_OPINION or OTHER."""
    cells = table.frame[heading]
    if cells.head(2 * _MOST_VALUES).n_unique() > _MOST_VALUES:
        return np.full(len(table), OTHER, np.int16)
    known, which = distinct(cells)
    question, option = candidate_heading(heading)
    # A survey marks a ticked box by repeating the option's own name.
    values = [MARK if question and cell == option and _value(cell) < 1 else _value(cell) for cell in known]
    return np.array(values, np.int16).take(which)


def largest_rank(cells: Iterable[str]) -> int | None:
    """The largest rank in cells that all hold ranks or marks, or None if one holds something else."""
    values = set(map(_value, cells))
    return None if OTHER in values else max([0, *values])


@lru_cache(maxsize=1024)  # the columns of a grid share their cells
def _value(cell: str) -> int:
    value = _WORDS.get(key(cell), rank_cell(cell))
    return OTHER if value is None else value
