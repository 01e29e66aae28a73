"""Merge sparse sets that are the same in every respect, and share a merged set's copies out again."""

from collections.abc import Iterator
from dataclasses import dataclass, replace

import numpy as np

from fewfold.core.arrays import Ints, add, prefix_sums, sum_by
from fewfold.core.grouping import group_rows
from fewfold.core.sparse import Sparse
from fewfold.covering.problem import Problem, choice_of, times_of
from fewfold.covering.supply import as_sparse
from fewfold.engine.selection.selection import Choice


@dataclass(frozen=True, eq=False)
class Twins:
    """`merged` is `original` with set s merged into set `group[s]`."""

    merged: Problem
    original: Problem
    group: Ints

    @classmethod
    def of(cls, problem: Problem) -> "Twins":
        matrix, sets = as_sparse(problem.supply), len(problem.cost)
        longest = int(np.diff(matrix.starts).max(initial=0))
        # Comparing takes a pass for each place in the longest set, which a few long sets would make slow.
        if longest * sets <= 16 * len(matrix.value):
            member, group = group_rows(_traits(problem.cost, matrix, longest), sets)
            if len(member) < sets:
                count = sum_by(group, problem.count, len(member))
                merged = replace(
                    problem, supply=matrix.taking(member), cost=problem.cost[member], count=count
                )
                return cls(merged, problem, group)
        return cls(replace(problem, supply=matrix), problem, np.arange(sets))

    def spread(self, choice: Choice) -> Choice:
        """The same choice in the original's sets. Twins are used in their order."""
        order = np.argsort(self.group, kind="stable")
        group, count = self.group[order], self.original.count[order]
        ends = prefix_sums(count)
        before = ends[:-1] - ends[np.searchsorted(group, group)]
        taken = np.minimum(np.maximum(add(times_of(choice, self.merged.count)[group], -before), 0), count)
        return choice_of(taken[np.argsort(order)])


def _traits(cost: Ints, matrix: Sparse, longest: int) -> Iterator[Ints]:
    yield cost
    for place in range(longest):
        entry = matrix.starts[:-1] + place
        held = entry < matrix.starts[1:]
        yield np.where(held, matrix.row[entry * held], -1)
        yield matrix.value[entry * held] * held
