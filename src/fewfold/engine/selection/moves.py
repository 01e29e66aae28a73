"""A change of variables: describe a solution by its moves away from a base solution.

In the base solution, all copies of an item take one option, the item's *base option*, or all stay unused.
A *move* shifts one copy from there to somewhere else. There is one move per option: it leads to that option
or, if that is the base option, to being unused. For items with one option, this is complementing the
variables at their upper bounds. For others, it is the elimination of a key variable in generalised upper
bounding (Dantzig and Van Slyke, 1967).

A good solution needs few moves, so the searches work with a few moves' columns and ignore all the others.
Throughout, `base` is a mask over the options that marks the base options.
Where a pass covers all options, it multiplies by a mask, since `np.where` takes several times as long.
"""

from dataclasses import dataclass
from typing import Any

import numpy as np
from numpy.typing import NDArray

from fewfold.core.arrays import Bools, Floats, Ints, add, dot, multiply, sum_by
from fewfold.core.sparse import Sparse
from fewfold.engine.selection.selection import Choice, Selection

UNUSED = -1  # in place of an option, for a copy that takes none


def per_item(problem: Selection, combine: np.ufunc, values: NDArray[Any]) -> NDArray[Any]:
    """For each option, the values of all its item's options combined."""
    if problem.item is None:
        return values
    return np.repeat(combine.reduceat(values, problem.starts), np.diff(problem.starts, append=len(values)))


def first_per_item(problem: Selection, marked: Bools) -> Bools:
    """The mask with only the first marked option of each item."""
    if problem.item is None:
        return marked
    options = np.flatnonzero(marked)
    first = np.zeros(len(marked), bool)
    first[options[np.diff(problem.item[options], prepend=-1) != 0]] = True
    return first


def cheapest_base(problem: Selection, reduced: NDArray[Any]) -> Bools:
    """The base that minimises the Lagrangian: each item's option of least reduced cost, if negative."""
    if problem.item is None:
        return reduced < 0
    return first_per_item(problem, (reduced < 0) & (reduced == per_item(problem, np.minimum, reduced)))


def move_penalties(problem: Selection, reduced: NDArray[Any], base: Bools) -> NDArray[Any]:
    """Each move's penalty: the reduced cost at its destination, less the least that its item can have."""
    if problem.item is None:
        return np.abs(reduced) * (base == (reduced < 0))
    return reduced * ~base - np.minimum(per_item(problem, np.minimum, reduced), 0)


def dual_infeasibilities(problem: Selection, reduced: Floats, base: Bools, included: Ints) -> Floats:
    """The pricing step for a program that holds only the `included` moves.

    For each move, this is the reduced cost that it saves beyond staying, and beyond any included move of
    its item. If all are zero, that program's optimum is the whole relaxation's.
    """
    if problem.item is None:
        improving = (reduced < 0) != base
        improving[included] = False
        return np.abs(reduced, out=np.zeros(len(base)), where=improving)
    saving = per_item(problem, np.add, reduced * base) - reduced * ~base
    included_saving = np.zeros(len(saving))
    included_saving[included] = np.maximum(saving[included], 0)
    saving -= per_item(problem, np.maximum, included_saving)
    return np.maximum(saving, 0, out=saving)


@dataclass(frozen=True, eq=False)
class MoveColumns:
    """The moves of some `options`. Each shifts a copy from `source` to `destination`; one may be `UNUSED`."""

    problem: Selection
    options: Ints
    source: Ints
    destination: Ints

    @classmethod
    def of(cls, problem: Selection, base: Bools, options: Ints) -> "MoveColumns":
        """The moves of these options, which are given in rising order."""
        if problem.item is None:
            source = np.where(base[options], options, UNUSED)
        else:
            base_option = np.full(len(problem.count), UNUSED)
            base_option[problem.item[base]] = np.flatnonzero(base)
            source = base_option[problem.item[options]]
        return cls(problem, options, source, np.where(base[options], UNUSED, options))

    def change_in(self, values: NDArray[Any]) -> NDArray[Any]:
        """How each move changes the sum of these per-option values."""
        after, before = (np.where(end == UNUSED, 0, values[end]) for end in (self.destination, self.source))
        if values.dtype.kind == "f":
            return after - before
        return add(after, multiply(before, -1))

    def vectors(self) -> Ints:
        """How each move changes the effect rows."""
        problem = self.problem
        if problem.item is None:
            return problem.vectors(self.options) * np.where(self.destination == UNUSED, -1, 1)[:, None]
        after, before = (
            np.where((end == UNUSED)[:, None], 0, problem.vectors(end))
            for end in (self.destination, self.source)
        )
        return add(after, -before)

    def item_rows(self) -> tuple[Ints, Ints]:
        """An item with several moves needs a row that limits their sum to its count.

        Returns each move's row among those, or -1 if it needs none, and the rows' limits.
        """
        problem = self.problem
        if problem.item is None:
            return np.full(len(self.options), -1), np.zeros(0, np.int64)
        items, item, moves = np.unique(problem.item[self.options], return_inverse=True, return_counts=True)
        several = moves > 1
        return np.where(several, np.cumsum(several) - 1, -1)[item], problem.count[items[several]]

    def links(self) -> Sparse:
        """How each move changes the rows that options link to."""
        moves, link = len(self.options), self.problem.link
        shape = len(self.problem.row_min), moves
        if link is None:
            return Sparse.empty(shape)
        ends = np.concatenate([self.destination, self.source])
        linked = np.flatnonzero((ends != UNUSED) & (link[ends] >= 0))
        signs = np.where(linked < moves, 1, -1)
        return Sparse.from_entries(shape, link[ends[linked]], linked % max(1, moves), signs)

    def option_changes(self, times: NDArray[Any]) -> tuple[Ints, NDArray[Any]]:
        """The options that gain or lose copies when each move is made so many times, and how many."""
        ends, change = np.concatenate([self.destination, self.source]), np.concatenate([times, -times])
        return ends[ends != UNUSED], change[ends != UNUSED]

    def applied(self, base: Bools, times: NDArray[Any]) -> tuple[Ints, NDArray[Any]]:
        """The options taken, and how often, once each move is made so many times."""
        changed, change = self.option_changes(times)
        touched = base.copy()
        touched[changed] = True
        options = np.flatnonzero(touched)
        taken = self.problem.available[options] * base[options]
        taken = taken.astype(np.float64 if change.dtype.kind == "f" else np.result_type(taken, change))
        np.add.at(taken, np.searchsorted(options, changed), change)
        used = taken > 0
        return options[used], taken[used]


@dataclass(frozen=True, eq=False)
class BaseSolution:
    """The solution that makes no move, with its row totals and its cost. It need not be feasible."""

    problem: Selection
    base: Bools
    totals: Ints
    cost: int

    @classmethod
    def of(cls, problem: Selection, base: Bools) -> "BaseSolution":
        taken = base if problem.is_binary else problem.available * base
        return cls(problem, base, problem.totals(slice(None), taken), dot(problem.cost, taken))

    def moved(self, options: Ints, times: Ints, extra: Ints) -> tuple[Choice, int] | None:
        """The choice after these moves, with these extra columns, and its cost. None if it is infeasible."""
        problem, moves = self.problem, MoveColumns.of(self.problem, self.base, options)
        changed, change = moves.option_changes(times)
        totals = add(self.totals, problem.totals(changed, change))
        cost = self.cost + dot(problem.cost[changed], change)
        if problem.extra is not None:
            if np.any((extra < 0) | (extra > problem.extra.upper)):
                return None
            totals = add(totals, problem.extra.matrix.times(extra))
            cost += dot(problem.extra.cost, extra)
        if problem.breaks(totals).any() or np.any((times < 0) | (times > problem.available[options])):
            return None
        item_row, counts = moves.item_rows()
        if len(counts) and np.any(sum_by(item_row + 1, times, len(counts) + 1)[1:] > counts):
            return None
        return Choice(*moves.applied(self.base, times), extra), cost
