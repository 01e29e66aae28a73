"""Check chosen sets against the input by adding them up.

This shares no code with the search: it has its own sums, and imports only the types of the input.
"""

from collections.abc import Hashable, Mapping

import numpy as np

from fewfold.core.arrays import Ints
from fewfold.core.numbers import Number, ratio, to_text
from fewfold.core.sparse import Sparse
from fewfold.covering.needs import Needs
from fewfold.covering.question import Question
from fewfold.covering.sets import Sets

_FLOAT_LIMIT, _INT_LIMIT = 2**53, 2**63  # whole numbers below these are exact in float64 and in int64
_BLOCK_ENTRIES = 2**15  # so that a block of the table stays in the cache
_MOST_BLOCK_ROWS = 2**13  # BLAS shares a longer dot product among threads, which stalls on a busy machine


def added_up(sets: Sets, rows: Ints, times: Ints) -> tuple[Number, dict[Hashable, Number]]:
    """The cost of these sets, and their total of each element."""
    if isinstance(sets.supply, Sparse):
        units = _sparse_sums(sets.supply, rows, times)
    else:
        units = _dense_sums(sets.supply, rows, times)
    totals = [ratio(total, sets.scale) for total in units]
    (cost,) = _dense_sums(sets.cost.units[rows, None], np.arange(len(rows)), times)
    return ratio(cost, sets.cost.scale), dict(zip(sets.elements, totals, strict=True))


def _dense_sums(table: Ints, rows: Ints, times: Ints) -> list[int]:
    """The sum of these rows of the table, each counted so many times."""
    totals = [0] * table.shape[1]
    step = max(1, min(_MOST_BLOCK_ROWS, _BLOCK_ENTRIES // max(1, table.shape[1])))
    for start in range(0, len(rows), step):
        block, copies = table.take(rows[start : start + step], axis=0), times[start : start + step]
        dtype = _exact_dtype(block, copies)
        sums = (copies.astype(dtype) @ block.astype(dtype)).tolist()
        totals = [total + int(part) for total, part in zip(totals, sums, strict=True)]
    return totals


def _sparse_sums(supply: Sparse, rows: Ints, times: Ints) -> list[int]:
    """Each element's total. The matrix has a column per set."""
    dtype, (elements, sets) = _exact_dtype(supply.value, times), supply.shape
    copies: Ints = np.zeros(sets, dtype)
    totals: Ints = np.zeros(elements, dtype)
    np.add.at(copies, rows, times.astype(dtype))
    used = np.flatnonzero((copies != 0)[supply.column])
    np.add.at(totals, supply.row[used], supply.value[used].astype(dtype) * copies[supply.column[used]])
    return [int(total) for total in totals.tolist()]


def _exact_dtype(amounts: Ints, times: Ints) -> type:
    """The fastest type in which any sum of one amount per set, times its copies, is exact."""

    def largest(values: Ints) -> int:
        return max(int(values.max(initial=1)), -int(values.min(initial=0)))

    largest_sum = largest(amounts) * largest(times) * max(1, len(times))
    if largest_sum < _FLOAT_LIMIT:
        return np.float64
    return np.int64 if largest_sum < _INT_LIMIT else object


def overdrawn(sets: Sets, rows: Ints, times: Ints) -> list[str]:
    """A sentence for each set that is taken in a way that is not on offer. The rows should be rising."""
    wrong = (times < 1) | (times > sets.count[rows])
    twice = rows[1:][rows[1:] <= rows[:-1]]
    return [f"set {name!r} is listed twice" for name in sets.names(twice)] + [
        f"set {name!r} is taken {taken} times, with {offered} on offer"
        for name, taken, offered in zip(
            sets.names(rows[wrong]), times[wrong], sets.count[rows[wrong]], strict=True
        )
    ]


def broken(
    needs: Needs, question: Question, cost: Number, totals: Mapping[Hashable, Number], taken: int
) -> list[str]:
    """A sentence for each demand that `taken` sets with this cost and these totals do not meet."""
    faults = [
        f"{need.element!r} comes to {to_text(totals[need.element])}, above its max {to_text(need.max)}"
        for need in needs.entries
        if need.max is not None and totals[need.element] > need.max
    ]
    short = [need for need in needs.entries if totals[need.element] < need.min]
    if question.epsilon is None or question.complete:
        faults += [
            f"{need.element!r} comes to {to_text(totals[need.element])}, below its min {to_text(need.min)}"
            for need in short
        ]
    elif short:
        missed = sum(need.min - totals[need.element] for need in short)
        allowed = question.epsilon * sum(need.min for need in needs.entries)
        if missed >= allowed:
            faults.append(f"the sets miss {to_text(missed)}, and must miss less than {to_text(allowed)}")
    if question.size not in (None, taken):
        faults.append(f"{taken} sets are chosen, not {question.size}")
    if question.budget is not None and cost > question.budget:
        faults.append(f"the cost {to_text(cost)} is over the budget {to_text(question.budget)}")
    return faults
