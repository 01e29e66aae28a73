"""A cover as an integer program: a count for each set, and a row for each limit on an element."""

import math
from typing import TYPE_CHECKING

import numpy as np

from fewfold.checker.problem import SingleProgram, in_lowest_terms
from fewfold.checker.program import Program
from fewfold.core.arrays import Amounts, Ints, magnitude, sum_by, whole
from fewfold.core.grouping import group_rows
from fewfold.core.sparse import Sparse

if TYPE_CHECKING:
    from fewfold.covering.needs import Needs
    from fewfold.covering.sets import Sets

_MOST_MERGED_ELEMENTS = 64  # with more elements, equal sets are rare and slow to find


def cover_problem(sets: "Sets", needs: "Needs", size: int | None) -> SingleProgram:
    """`needs` has an entry for each element of the sets, in their order."""
    supply, cost_units, count = _merged(sets)
    costs = in_lowest_terms(Amounts(cost_units, sets.cost.scale))
    multiplicities = in_lowest_terms(Amounts(supply.value, sets.scale))
    cost, element, column, value = costs.units, supply.row, supply.column, multiplicities.units
    elements = len(needs.entries)

    # Totals are whole numbers of units, so the limits are rounded inward.
    least = [math.ceil(need.min * multiplicities.scale) for need in needs.entries]
    if (value < 0).any():
        raise ValueError("a multiplicity is negative")
    # So one set that holds more than the min does no more than meet it.
    caps = whole([min(limit, magnitude(value)) for limit in least])
    blocks = [(element, column, np.minimum(value, caps[element]))]

    row_of_max = np.full(elements, -1)
    for number, need in enumerate(needs.entries):
        if need.max is not None:
            row_of_max[number] = len(least)
            least.append(-math.floor(need.max * multiplicities.scale))
    limited = row_of_max[element] >= 0
    blocks.append((row_of_max[element[limited]], column[limited], -value[limited]))

    if size is not None:
        for sign in (1, -1):
            blocks.append((np.full(len(cost), len(least)), np.arange(len(cost)), np.full(len(cost), sign)))
            least.append(sign * size)

    row, column, value = (np.concatenate(part) for part in zip(*blocks, strict=True))
    program = Program.of_counts(cost, count, (row, column, value), whole(least))
    summary = {"kind": "cover", "rows": len(least), "columns": len(cost)}
    return SingleProgram(program, costs.scale, summary)


def _merged(sets: "Sets") -> tuple[Sparse, Ints, Ints]:
    """The multiplicities, costs and counts, with equal sets of equal cost as one."""
    supply, cost = sets.supply, sets.cost.units
    if len(sets.elements) > _MOST_MERGED_ELEMENTS:
        return supply if isinstance(supply, Sparse) else Sparse.from_columns(supply), cost, sets.count
    dense = supply.dense() if isinstance(supply, Sparse) else supply
    member, group = group_rows([*dense.T, cost], len(cost))
    return Sparse.from_columns(dense[member]), cost[member], sum_by(group, sets.count, len(member))
