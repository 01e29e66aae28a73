"""A selection in which only enough of some rows must hold."""

import math
from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from fewfold.core.arrays import filled, whole
from fewfold.core.sparse import Sparse
from fewfold.engine.program import limits
from fewfold.engine.selection.selection import Extra, Selection


def with_quota(problem: Selection, weights: Sequence[int], need: int) -> Selection | None:
    """The last rows have these weights, and those that hold must weigh `need`.

    Each gets a binary column that meets it outright. That is as tight as can be when no option harms such a
    row, and too weak to be of use otherwise, so then there is no such selection.
    """
    rows, soft = len(problem.row_min), len(weights)
    first = rows - soft
    if problem.extra is not None or problem.link is not None:
        return None
    used = problem.effects if problem.kind is None else problem.effects[np.unique(problem.kind)]
    if (used[:, first:] < 0).any():
        return None
    column = np.arange(soft)
    matrix = Sparse.from_entries(
        (rows + 1, soft),
        np.concatenate([first + column, filled(rows, soft)]),
        np.concatenate([column, column]),
        whole([*(max(0, least) for least in problem.row_min[first:]), *weights]),
    )
    return replace(
        problem,
        row_min=limits([*problem.row_min, -math.inf]),
        row_max=limits([*problem.row_max, sum(weights) - need]),
        extra=Extra(np.zeros(soft, np.int64), matrix, np.ones(soft, np.int64)),
    )
