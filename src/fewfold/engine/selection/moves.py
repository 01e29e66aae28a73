"""Items seen from a home: each sits on one of its options, or on none, and may move to another.

There is one move per option. It leads to that option or, if that is the item's home, to taking nothing.
"""

from dataclasses import dataclass
from typing import Any

import numpy as np
from numpy.typing import NDArray

from fewfold.core.arrays import Bools, Floats, Ints, add, multiply
from fewfold.core.sparse import Sparse
from fewfold.engine.selection.selection import Selection


def per_item(problem: Selection, combine: np.ufunc, values: NDArray[Any]) -> NDArray[Any]:
    """For each option, the values of its item's options combined."""
    if problem.item is None:
        return values
    return np.repeat(combine.reduceat(values, problem.starts), np.diff(problem.starts, append=len(values)))


def first_per_item(problem: Selection, marked: Bools) -> Bools:
    """Keep only the first mark of each item."""
    if problem.item is None:
        return marked
    options = np.flatnonzero(marked)
    first = np.zeros(len(marked), bool)
    first[options[np.diff(problem.item[options], prepend=-1) != 0]] = True
    return first


def best_homes(problem: Selection, reduced: NDArray[Any]) -> Bools:
    """Put each item on its option with the least reduced cost, if that is negative."""
    if problem.item is None:
        return reduced < 0
    return first_per_item(problem, (reduced < 0) & (reduced == per_item(problem, np.minimum, reduced)))


def regrets(problem: Selection, reduced: NDArray[Any], home: Bools) -> NDArray[Any]:
    """By how much each move's end is dearer, in reduced cost, than the item's best place."""
    if problem.item is None:
        return np.abs(reduced) * (home == (reduced < 0))
    return reduced * ~home - np.minimum(per_item(problem, np.minimum, reduced), 0)


def overlooked(problem: Selection, reduced: Floats, home: Bools, known: Ints) -> Floats:
    """By how much each move gains more than staying, and more than any known move of its item."""
    if problem.item is None:
        gain, misplaced = np.zeros(len(home)), (reduced < 0) != home
        misplaced[known] = False
        return np.abs(reduced, out=gain, where=misplaced)
    gain = per_item(problem, np.add, reduced * home) - reduced * ~home
    among_known = np.zeros(len(gain))
    among_known[known] = np.maximum(gain[known], 0)
    gain -= per_item(problem, np.maximum, among_known)
    return np.maximum(gain, 0, out=gain)


@dataclass(frozen=True, eq=False)
class Moves:
    """Some moves as columns: the options that they leave and reach, with -1 for none."""

    problem: Selection
    options: Ints
    leaves: Ints
    reaches: Ints

    @classmethod
    def of(cls, problem: Selection, home: Bools, options: Ints) -> "Moves":
        """The moves of these options, given in rising order."""
        leaves = np.where(home[options], options, -1)
        if problem.item is not None:
            home_of = np.full(len(problem.count), -1)
            home_of[problem.item[home]] = np.flatnonzero(home)
            leaves = home_of[problem.item[options]]
        return cls(problem, options, leaves, np.where(home[options], -1, options))

    def change(self, values: NDArray[Any]) -> NDArray[Any]:
        """How each move changes the sum of these per-option values."""
        after, before = (np.where(end < 0, 0, values[end]) for end in (self.reaches, self.leaves))
        return after - before if values.dtype.kind == "f" else add(after, multiply(before, -1))

    def vectors(self) -> Ints:
        """How each move changes the first rows."""
        problem = self.problem
        if problem.item is None:
            return problem.vectors(self.options) * np.where(self.reaches < 0, -1, 1)[:, None]
        after, before = (problem.vectors(end) * (end >= 0)[:, None] for end in (self.reaches, self.leaves))
        return add(after, -before)

    def shared(self) -> tuple[Ints, Ints]:
        """Moves of one item share its count, in a row of their own: each move's row or -1, and the counts."""
        problem = self.problem
        if problem.item is None:
            return np.full(len(self.options), -1), np.zeros(0, np.int64)
        items, item, moves = np.unique(problem.item[self.options], return_inverse=True, return_counts=True)
        several = moves > 1
        return np.where(several, np.cumsum(several) - 1, -1)[item], problem.count[items[several]]

    def links(self) -> Sparse:
        """How each move changes the rows that options link to."""
        shape, link = (len(self.problem.row_min), len(self.options)), self.problem.link
        if link is None:
            return Sparse.empty(shape)
        ends = np.concatenate([self.reaches, self.leaves])
        linked = np.flatnonzero((ends >= 0) & (link[ends] >= 0))
        signs = np.where(linked < shape[1], 1, -1)
        return Sparse.from_entries(shape, link[ends[linked]], linked % max(1, shape[1]), signs)

    def ends(self, times: NDArray[Any]) -> tuple[Ints, NDArray[Any]]:
        """The options that gain or lose when each move is made so many times, and by how much."""
        ends, change = np.concatenate([self.reaches, self.leaves]), np.concatenate([times, -times])
        return ends[ends >= 0], change[ends >= 0]

    def applied(self, home: Bools, times: NDArray[Any]) -> tuple[Ints, NDArray[Any]]:
        """The options taken, and how often, once each move is made so many times."""
        ends, change = self.ends(times)
        touched = home.copy()
        touched[ends] = True
        options = np.flatnonzero(touched)
        taken = self.problem.available[options] * home[options]
        taken = taken.astype(np.float64 if change.dtype.kind == "f" else np.result_type(taken, change))
        np.add.at(taken, np.searchsorted(options, ends), change)
        used = taken > 0
        return options[used], taken[used]
