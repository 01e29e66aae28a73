"""Aggregation of identical columns, a standard presolve step, and the way back.

Items that are the same in every respect become one item, whose count is the sum of theirs.
In goes a selection, or the columns of a sparse matrix. Out come the distinct ones, and each item's group.
`disaggregate` shares a group's copies out among its members again, in their order.
"""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass, replace
from typing import Any

import numpy as np
from numpy.typing import NDArray

from fewfold.core.arrays import Ints, prefix_sums, sum_by
from fewfold.core.grouping import group_rows
from fewfold.engine.lp.dual_bound import SparseColumns
from fewfold.engine.selection.counting_sort import PackedKeys
from fewfold.engine.selection.selection import Selection

_PROBE = 1500  # options that are sampled to see whether enough are equal
_PROBED_FROM = 10 * _PROBE  # with fewer options, grouping them all costs little more than the sample
_FEWEST_EQUALS = 4  # per option, on average; with fewer, merging costs more than it saves
# Lists are padded to the longest to be compared. If that multiplies the entries by more, none is merged.
_MOST_PADDING = 16


@dataclass(frozen=True, eq=False)
class Merged:
    """`problem` is `original` with item i merged into item `group[i]`; `group` is None if nothing merged."""

    problem: Selection
    original: Selection
    group: Ints | None = None

    def spread(self, options: Ints, times: NDArray[Any]) -> tuple[Ints, NDArray[Any]]:
        """The original options that are taken, and how often, when the merged ones are taken so often."""
        problem, original = self.problem, self.original
        if self.group is None or not len(options):
            return options, times
        if original.item is None and original.is_binary and times.dtype.kind == "i":
            return self._first_members(self.group, options, times)
        item = options if problem.item is None else problem.item[options]
        result, request, taken = disaggregate(self.group, original.count, item, times)
        if original.item is not None:  # equal items list their options in the same order
            place_in_item = 0 if problem.item is None else (options - problem.starts[item])[request]
            result = np.searchsorted(original.item, result) + place_in_item
        order = np.argsort(result, kind="stable")
        return result[order], taken[order]

    def _first_members(self, group: Ints, options: Ints, times: Ints) -> tuple[Ints, Ints]:
        """Where every item is on offer once, an option that is taken k times is its first k members."""
        lengths = np.column_stack([times, self.problem.count[options] - times]).ravel()
        is_first = np.repeat(np.tile([True, False], len(options)), lengths)
        taken = np.zeros(len(group), bool)
        taken[_members(group, options)[is_first]] = True
        result = np.flatnonzero(taken)
        return result, np.ones(len(result), np.int64)


def merged(problem: Selection) -> Merged:
    """Merge a selection's equal items, unless a sample shows that too few are equal for it to pay."""
    if (keys := PackedKeys.of(problem)) is not None:
        distinct, group = keys.grouped()
        return Merged(distinct, problem, group)
    if problem.item is None and _seems_distinct(problem):
        keys = PackedKeys.of_effects(problem)
        return Merged(problem if keys is None else keys.with_kinds(), problem)
    member, group = _equal_options(problem)
    if problem.item is not None:
        member, group = _equal_lists(np.append(problem.starts, len(group)), [group])
    if len(member) == len(problem.count):
        return Merged(problem, problem)
    order = np.argsort(member)
    member, group = member[order], np.argsort(order)[group]
    kept = member if problem.item is None else np.flatnonzero(np.isin(problem.item, member))
    count = sum_by(group, problem.count, len(member))
    return Merged(replace(problem.keeping(kept), count=count), problem, group)


def merged_columns(columns: SparseColumns) -> tuple[SparseColumns, Ints]:
    """The distinct sparse columns, with their upper bounds added up, and each column's place among them."""
    matrix = columns.matrix
    member, group = _equal_lists(matrix.starts, [matrix.row, matrix.value], columns.cost)
    if len(member) == len(group):
        return columns, np.arange(len(group))
    upper = sum_by(group, columns.upper, len(member))
    return SparseColumns(columns.cost[member], matrix.taking(member), upper), group


def disaggregate(
    group: Ints, capacity: Ints, requested: Ints, amounts: NDArray[Any]
) -> tuple[Ints, Ints, NDArray[Any]]:
    """Share amounts out among the members of groups, filling each member before the next.

    Member m belongs to `group[m]`, and can take `capacity[m]`.
    Request r asks for `amounts[r]` from the group `requested[r]`, and `requested` never decreases.
    Returns three arrays with an entry for each positive share: its member, its request and its size.
    """
    members = _members(group, requested)
    # Lay the members' capacities along a line, and the requests along the same line, group by group.
    edges = prefix_sums(capacity[members])
    if amounts.dtype.kind == "f":
        edges, before = edges.astype(np.float64), np.cumsum(amounts) - amounts
    else:
        before = prefix_sums(amounts)[:-1]
    before_in_group = before - before[np.searchsorted(requested, requested)]
    begins = edges[np.searchsorted(group[members], requested)] + before_in_group
    ends = begins + amounts
    # Each request overlaps a run of consecutive members.
    first = np.minimum(np.searchsorted(edges, begins, "right") - 1, len(members) - 1)
    lengths = np.clip(np.searchsorted(edges, ends), first + 1, len(members)) - first
    request = np.repeat(np.arange(len(requested)), lengths)
    place = np.arange(len(request)) + (first - prefix_sums(lengths)[:-1])[request]
    share = np.minimum(edges[place + 1], ends[request]) - np.maximum(edges[place], begins[request])
    kept = (share > 0) & (group[members[place]] == requested[request])
    return members[place[kept]], request[kept], share[kept]


def _members(group: Ints, wanted: Ints) -> Ints:
    """The members of the wanted groups, group by group."""
    is_wanted = np.zeros(int(group.max(initial=0)) + 1, bool)
    is_wanted[wanted] = True
    members = np.flatnonzero(is_wanted.take(group))
    # NumPy sorts short integers by radix sort.
    keys = group.take(members).astype(np.min_scalar_type(len(is_wanted)), copy=False)
    return members.take(np.argsort(keys, kind="stable"))


def _seems_distinct(problem: Selection) -> bool:
    """Whether a sample suggests that the options have few equals."""
    options = len(problem.cost)
    if options <= _PROBED_FROM:
        return False
    stride = options // _PROBE
    probe = np.arange(_PROBE) * stride + np.random.default_rng(0).integers(0, stride, _PROBE)
    repeats = _PROBE - len(_equal_options(problem.keeping(probe))[0])
    sampled_pairs = _PROBE**2 / 2
    # Two options are equal with a chance of about the number of equals per option, over all options.
    return repeats < sampled_pairs * _FEWEST_EQUALS / options


def _equal_options(problem: Selection) -> tuple[Ints, Ints]:
    """One option from each group of equal ones, and each option's group."""
    effects = list(problem.effects.T)
    if problem.kind is not None:
        effects = [group_rows(effects, len(problem.effects))[1][problem.kind]]
    parts = [*effects, problem.cost, problem.weight, problem.link]
    return group_rows([part for part in parts if part is not None], len(problem.cost))


def _equal_lists(edges: Ints, fields: Sequence[Ints], label: Ints | None = None) -> tuple[Ints, Ints]:
    """One list from each group of equal ones, and each list's group.

    List i holds the entries from `edges[i]` up to `edges[i + 1]`. Two lists are equal if they have the same
    label, and their entries agree in every field. If a few lists are very long, none is merged.
    """
    starts, lengths = edges[:-1], np.diff(edges)
    lists, longest = len(starts), int(lengths.max(initial=0))
    if longest * lists > _MOST_PADDING * int(edges[-1]):
        return np.arange(lists), np.arange(lists)

    def keys() -> Iterator[Ints]:
        if label is not None:
            yield label
        for place in range(longest):
            is_held = place < lengths
            entry = np.where(is_held, starts + place, 0)
            for field in fields:
                yield np.where(is_held, field[entry], -1)
        yield lengths

    return group_rows(keys(), lists)
