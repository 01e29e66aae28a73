"""The big-M formulation of "enough of these rows hold", for a selection.

Each such row gets a binary column that switches it off, and one more row limits the weight switched off.

In: a selection, and the weights of its last rows. Out: a selection with those columns and that row.
"""

import math
from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from fewfold.core.arrays import filled, whole
from fewfold.core.sparse import Sparse
from fewfold.engine.program import limits
from fewfold.engine.selection.selection import Extra, Selection


def with_quota(problem: Selection, weights: Sequence[int], need: int) -> Selection | None:
    """The last rows have these weights, and those that hold must weigh at least `need`.

    If no option lowers such a row, its M is its own minimum, which is as tight as can be.
    Otherwise the formulation is too weak to be of use, and the result is None.
    It is None too for a selection that already has extra columns or links.
    """
    rows, optional = len(problem.row_min), len(weights)
    first_optional = rows - optional
    if problem.extra is not None or problem.link is not None:
        return None
    effects = problem.effects if problem.kind is None else problem.effects[np.unique(problem.kind)]
    if (effects[:, first_optional:] < 0).any():
        return None
    column = np.arange(optional)
    big_m = [max(0, least) for least in problem.row_min[first_optional:]]
    matrix = Sparse.from_entries(
        (rows + 1, optional),
        np.concatenate([first_optional + column, filled(rows, optional)]),
        np.concatenate([column, column]),
        whole([*big_m, *weights]),
    )
    return replace(
        problem,
        row_min=limits([*problem.row_min, -math.inf]),
        row_max=limits([*problem.row_max, sum(weights) - need]),
        extra=Extra(np.zeros(optional, np.int64), matrix, np.ones(optional, np.int64)),
    )
