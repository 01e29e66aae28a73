"""Merge items that are the same in every respect, and share a merged item's choice out again."""

from dataclasses import dataclass, replace
from typing import Any

import numpy as np
from numpy.typing import NDArray

from fewfold.core.arrays import Ints, prefix_sums, sum_by
from fewfold.core.grouping import group_rows
from fewfold.engine.selection.packing import Packing
from fewfold.engine.selection.selection import Selection

_PROBE = 1500  # options sampled to see whether enough are equal


@dataclass(frozen=True, eq=False)
class Merged:
    """`problem` is `original` with item i merged into item `group[i]`; `group` is None if nothing merged."""

    problem: Selection
    original: Selection
    group: Ints | None = None

    def spread(self, options: Ints, times: NDArray[Any]) -> tuple[Ints, NDArray[Any]]:
        """The original options taken, and how often. A merged item's members are used in their order."""
        if self.group is None or not len(options):
            return options, times
        problem, original = self.problem, self.original
        item = options if problem.item is None else problem.item[options]
        used = np.zeros(len(problem.count), bool)
        used[item] = True
        members = np.flatnonzero(used[self.group])
        groups = self.group.take(members).astype(np.min_scalar_type(len(used)), copy=False)
        members = members.take(np.argsort(groups, kind="stable"))
        if original.item is None and times.dtype.kind == "i" and original.is_binary:
            return self._first_members(members, options, times)
        # Lay the members' counts along a line, and the options taken along the same line, group by group.
        edges = prefix_sums(original.count[members])
        if times.dtype.kind == "f":
            edges, before = edges.astype(np.float64), np.cumsum(times) - times
        else:
            before = prefix_sums(times)[:-1]
        begins = edges[np.searchsorted(self.group[members], item)] + (
            before - before[np.searchsorted(item, item)]
        )
        ends = begins + times
        first = np.minimum(np.searchsorted(edges, begins, "right") - 1, len(members) - 1)
        lengths = np.clip(np.searchsorted(edges, ends), first + 1, len(members)) - first
        run = np.repeat(np.arange(len(options)), lengths)
        place = np.arange(len(run)) + (first - prefix_sums(lengths)[:-1])[run]
        taken = np.minimum(edges[place + 1], ends[run]) - np.maximum(edges[place], begins[run])
        real = (taken > 0) & (self.group[members[place]] == item[run])
        result, run, taken = members[place[real]], run[real], taken[real]
        if original.item is not None:
            slot = 0 if problem.item is None else (options - problem.starts[item])[run]
            result = np.searchsorted(original.item, result) + slot
        order = np.argsort(result, kind="stable")
        return result[order], taken[order]

    def _first_members(self, members: Ints, options: Ints, times: Ints) -> tuple[Ints, Ints]:
        """Where every item is on offer once, an option that is taken k times is its first k members."""
        left = self.problem.count[options] - times
        runs = np.column_stack([times, left]).ravel()
        taken = np.zeros(len(self.original.count), bool)
        taken[members[np.repeat(np.tile([True, False], len(options)), runs)]] = True
        result = np.flatnonzero(taken)
        return result, np.ones(len(result), np.int64)


def merged(problem: Selection) -> Merged:
    """Merge equal items, unless a sample shows that too few are equal for it to pay."""
    if (packing := Packing.of(problem)) is not None:
        distinct, group = packing.grouped()
        return Merged(distinct, problem, group)
    options = len(problem.cost)
    if problem.item is None and options > 10 * _PROBE:
        probe = np.arange(_PROBE) * (options // _PROBE)
        probe += np.random.default_rng(0).integers(0, options // _PROBE, _PROBE)
        repeats = _PROBE - len(_equal_options(problem.keeping(probe))[0])
        if repeats < 2 * _PROBE**2 / options:
            return Merged(problem, problem)
    member, group = _equal_options(problem)
    if problem.item is not None:
        member, group = _equal_items(problem, group)
    if len(member) == len(problem.count):
        return Merged(problem, problem)
    order = np.argsort(member)
    member, group = member[order], np.argsort(order)[group]
    kept = member if problem.item is None else np.flatnonzero(np.isin(problem.item, member))
    return Merged(
        replace(problem.keeping(kept), count=sum_by(group, problem.count, len(member))), problem, group
    )


def _equal_options(problem: Selection) -> tuple[Ints, Ints]:
    effects = list(problem.effects.T)
    if problem.kind is not None:
        effects = [group_rows(effects, len(problem.effects))[1][problem.kind]]
    parts = [*effects, problem.cost, problem.weight, problem.link]
    return group_rows([part for part in parts if part is not None], len(problem.cost))


def _equal_items(problem: Selection, option_group: Ints) -> tuple[Ints, Ints]:
    """Items are equal when they list equal options in the same order."""
    items, starts = len(problem.count), problem.starts
    lengths = np.diff(starts, append=len(option_group))
    if int(lengths.max()) * items > 8 * len(option_group):
        return np.arange(items), np.arange(items)
    last = len(option_group) - 1
    slots = range(int(lengths.max()))
    columns = (np.where(slot < lengths, option_group[np.minimum(starts + slot, last)], -1) for slot in slots)
    return group_rows(columns, items)
