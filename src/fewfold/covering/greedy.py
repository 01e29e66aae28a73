"""The greedy heuristic for multiset multicover (Chvátal, 1979; Dobson, 1982), and its clean-up steps.

`top_up` adds the sets with the least cost per unit that is still missing. `pruned` drops redundant sets.
In go a problem and a partial cover, and out comes a fuller one. Only the lower needs are looked at,
so the caller must check the result against any upper limits.
"""

import numpy as np

from fewfold.core.arrays import (
    Bools,
    Floats,
    Ints,
    add,
    magnitude,
    multiply,
    prefix_sums,
    smallest_exact_dtype,
    total,
    whole,
)
from fewfold.core.run import Run
from fewfold.core.sparse import Sparse
from fewfold.covering.problem import CoverProblem, choice_of, times_of
from fewfold.covering.supply import Supply, capped, chunks, of_sets
from fewfold.engine.selection.selection import Choice

_LEAST_BATCH = 4  # sets per ranking; a few seldom overlap, and a ranking is a pass over all sets
_HURRIED_BATCH = 2**15  # sets, once the run has stopped; so many make the overhead of a batch negligible
_LEAST_COST = 1e-9  # added to each cost, so that among free sets the larger still go first
_FLOAT_BITS = 400  # numbers are cut to this many, so that their sums and quotients are finite floats
_DROPPED_BITS = 44  # of a float's 52 bits of fraction; the other 8 tell prices half a percent apart


def top_up(
    problem: CoverProblem, start: Choice, run: Run, *, most: int | None = None, allowed: int = 0
) -> Choice:
    """Add the sets that give most per cost, until at most `allowed` is missing or there are `most` sets.

    Sets are taken in batches, which grow for as long as their members do not get in each other's way.
    Once the run has stopped, the sets are ranked no more and taken in large batches.
    """
    times, short = times_of(start, problem.count), problem.shortfall(start)
    room = None if most is None else most - total(start.times)
    cost, batch = _floats(problem.cost), _LEAST_BATCH
    queue: Ints = np.zeros(0, np.int64)
    while total(short) > allowed and (room is None or room > 0):
        hurried = bool(run.stopped)
        if not len(queue):
            gain = _gains(problem.supply, short)
            gain[times >= problem.count] = 0
            if not gain.any():
                break
            useful = np.flatnonzero(gain)
            price = (cost[useful] + _LEAST_COST) / gain[useful]
            queue = useful[_rough_order(price) if hurried else _least(price, batch)]
        size = _HURRIED_BATCH if hurried else batch
        rows, queue = queue[:size], queue[size:]
        sets = of_sets(problem.supply, rows)
        copies = _copies(sets, short, problem.count[rows] - times[rows], hurried)
        if room is not None:
            ends = prefix_sums(copies)
            copies = np.diff(np.minimum(ends, min(room, int(ends[-1]))))
            room -= total(copies)
        times[rows] += copies.astype(times.dtype)
        short = smallest_exact_dtype(np.maximum(add(short, -sets.times(copies)), 0))
        if copies.all():
            batch *= 2
        else:
            batch = max(_LEAST_BATCH, int(np.count_nonzero(copies)) // 2)
    return choice_of(times)


def pruned(problem: CoverProblem, cover: Choice, run: Run) -> Choice:
    """Drop the sets that the others make redundant, dearest first."""
    sets, times = of_sets(problem.supply, cover.options), cover.times.astype(object)
    spare = add(sets.times(cover.times), -problem.low)
    redundant = np.flatnonzero(~_any_by_set(sets, sets.value > spare[sets.row]))
    spare = spare.astype(object)
    for at in redundant[np.argsort(-problem.cost[cover.options[redundant]], kind="stable")]:
        if run.stopped:
            break
        held = slice(sets.starts[at], sets.starts[at + 1])
        elements, values = sets.row[held], sets.value[held].astype(object)
        dropped = (spare[elements] // values).min(initial=times[at])
        spare[elements] -= dropped * values
        times[at] -= dropped
    return Choice(cover.options[times > 0], whole(times[times > 0]), cover.extra)


def padded(problem: CoverProblem, cover: Choice) -> Choice:
    """Add the cheapest sets until there are as many as the problem's size."""
    room = 0 if problem.size is None else problem.size - total(cover.times)
    if room <= 0:
        return cover
    times, order = times_of(cover, problem.count), np.argsort(problem.cost, kind="stable")
    ends = prefix_sums((problem.count - times)[order])
    times[order] += np.diff(np.minimum(ends, min(room, int(ends[-1])))).astype(times.dtype)
    return choice_of(times)


def _floats(values: Ints) -> Floats:
    """Floats in about the same proportions, positive where the values are, however large those may be."""
    shift = magnitude(values).bit_length() - _FLOAT_BITS
    if shift > 0:
        values = np.where(values > 0, (values >> shift) + 1, 0)
    return values.astype(np.float64)


def _gains(supply: Supply, short: Ints) -> Floats:
    """How much of what is missing each set would give."""
    if isinstance(supply, Sparse):
        given = _floats(np.minimum(supply.value, short[supply.row]))
        return np.bincount(supply.column, given, supply.shape[1]).astype(np.float64, copy=False)
    if supply.dtype == object:
        return _floats(np.minimum(supply, short).sum(axis=1))
    gains, ones = np.empty(len(supply)), np.ones(len(short))
    for part in chunks(*supply.shape):
        gains[part] = np.asarray(capped(supply[part], short), np.float64) @ ones
    return gains


def _least(price: Floats, size: int) -> Ints:
    """The positions of the `size` lowest prices, in rising order of price."""
    few = np.arange(len(price)) if size >= len(price) else np.sort(np.argpartition(price, size)[:size])
    return few[np.argsort(price[few], kind="stable")]


def _rough_order(price: Floats) -> Ints:
    """Rising order to within half a percent. A float's leading bits fit a key that sorts in linear time."""
    keys = price.view(np.int64) >> _DROPPED_BITS
    keys -= keys.min()
    return np.argsort(np.minimum(keys, np.iinfo(np.uint16).max, out=keys).astype(np.uint16), kind="stable")


def _copies(sets: Sparse, short: Ints, left: Ints, hurried: bool) -> Ints:
    """How often to take each set of a batch, given what those before it bring.

    A set is skipped if it would oversupply an element, since its rank is then out of date.
    In a hurry, it is skipped only if it brings nothing that is still missing.
    """
    wanted = short[sets.row] > 0
    row, column, value = sets.row[wanted], sets.column[wanted], sets.value[wanted]
    sets, missing = Sparse(sets.shape, row, column, np.minimum(value, short[row])), short[row]
    holds = np.flatnonzero(np.diff(sets.starts))
    copies = np.zeros(len(left), left.dtype)
    if not len(holds):
        return copies
    fitting = (np.maximum if hurried else np.minimum).reduceat(missing // sets.value, sets.starts[holds])
    copies[holds] = np.minimum(left[holds], fitting)
    order = np.argsort(row, kind="stable")
    brought = multiply(sets.value, copies[column])
    ends = prefix_sums(brought[order])
    before = np.empty(len(row), ends.dtype)
    before[order] = ends[:-1] - ends[np.searchsorted(row[order], row[order])]
    if hurried:
        return np.where(_any_by_set(sets, before < missing), copies, 0)
    return np.where(_any_by_set(sets, add(before, brought) > missing), 0, copies)


def _any_by_set(sets: Sparse, marked: Bools) -> Bools:
    """Which sets have a marked entry."""
    found = np.zeros(sets.shape[1], bool)
    found[sets.column[marked]] = True
    return found
