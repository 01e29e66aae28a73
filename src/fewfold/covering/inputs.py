"""Take sets and needs in the forms that Python programs hold them in."""

from collections import Counter
from collections.abc import Hashable, Iterable, Mapping, Sequence, Set
from dataclasses import replace
from typing import Any

import numpy as np

from fewfold.core.arrays import Amounts, Ints, filled, smallest_exact_dtype, widened_for
from fewfold.core.errors import InputError
from fewfold.core.numbers import to_text
from fewfold.core.sparse import Sparse
from fewfold.covering.needs import Need, Needs, quota_name
from fewfold.covering.sets import Sets
from fewfold.covering.supply import Supply, entries, set_count


def as_problem(sets: Any, need: Any, cost: Any, count: Any) -> tuple[Sets, Needs]:
    """Check and convert the arguments of `multicover`. Files and data frames must have been read already."""
    named = named_needs(need)
    offered = _as_sets(sets)
    if cost is not None:
        offered = replace(offered, cost=_per_set(aligned(cost, sets), "cost", offered))
    if count is not None:
        offered = replace(offered, count=_whole(_per_set(aligned(count, sets), "count", offered), offered))
    return offered, _needs_in_order(need, offered) if named is None else named


def is_frame(value: Any) -> bool:
    return hasattr(type(value), "columns")


def _is_series(value: Any) -> bool:
    """Whether this is a pandas series whose labels say more than its order."""
    series = hasattr(value, "iloc") and not is_frame(value)
    return series and not np.array_equal(value.index, np.arange(len(value)))


def aligned(given: Any, sets: Any) -> Any:
    """A pandas series in the order of the pandas sets, if it has their labels."""
    if not (hasattr(given, "iloc") and hasattr(sets, "iloc")):
        return given
    if given.index.equals(sets.index):
        return given.to_numpy()
    labelled = given.index.is_unique and sets.index.isin(given.index).all()
    return given.loc[sets.index].to_numpy() if labelled else given


def _is_listing(value: Any) -> bool:
    return (
        isinstance(value, Iterable) and not isinstance(value, str | bytes) and getattr(value, "ndim", 1) > 0
    )


def named_needs(need: Any) -> Needs | None:
    """The needs, unless they go by the order of the elements or are left out."""
    if need is None or isinstance(need, Needs):
        return need
    if not (isinstance(need, Mapping) or _is_series(need)):
        return None if _is_listing(need) else Needs((Need.of(None, need),))
    given = list(need.items())
    if not given or not all(isinstance(values, Mapping) for _, values in given):
        return Needs(tuple(_need(element, limits) for element, limits in given))
    quotas = [_need(quota_name(name, value), at) for name, values in given for value, at in values.items()]
    return Needs(tuple(quotas), {str(name): [str(value) for value in values] for name, values in given})


def _needs_in_order(need: Any, sets: Sets) -> Needs:
    if need is None:
        if sets.default_need is None:
            raise InputError("no needs are given. Give one number for all elements, a=3,b=5 or a needs file.")
        return Needs((Need.of(None, sets.default_need),))
    if isinstance(need, Set):
        return Needs(tuple(Need(element, 1) for element in sorted(need, key=str)))
    listed = list(need)
    if not sets.declared and not all(type(element) is int for element in sets.elements):
        raise InputError("the sets give their elements no order. Give the needs by name, like {'a': 3}.")
    names = sets.elements if sets.declared else range(len(listed))
    if len(listed) != len(names) or not set(sets.elements) <= set(names):
        raise InputError(
            f"there are {len(listed):,} needs for {len({*sets.elements, *names}):,} elements. "
            "Give a row per set, a column per element and a need per column."
        )
    return Needs(tuple(_need(name, limits) for name, limits in zip(names, listed, strict=True)))


def _need(element: Hashable, limits: Any) -> Need:
    if not _is_listing(limits):
        return Need.of(element, limits)
    if isinstance(limits, Mapping | Set) or len(pair := list(limits)) != 2:
        raise InputError(f"the need for {element!r} is {limits!r}. Give a min or a pair (min, max).")
    return Need.of(element, *pair)


def _as_sets(sets: Any) -> Sets:
    if isinstance(sets, Sets):
        return sets
    if hasattr(sets, "tocsr"):
        return _from_scipy(sets)
    if isinstance(sets, Mapping) or hasattr(sets, "iloc"):
        ids, members = [name for name, _ in sets.items()], [held for _, held in sets.items()]
        return replace(_from_members(members), ids=np.fromiter(ids, object, len(ids)))
    if not _is_listing(sets):
        raise InputError(f"the sets are {sets!r}. Give an array, a table, a file, or a list or dict of sets.")
    if getattr(sets, "ndim", 1) != 1:
        return _from_matrix(sets)
    listed = list(sets)
    return _from_matrix(listed) if listed and all(map(_is_row, listed)) else _from_members(listed)


def _is_row(held: Any) -> bool:
    ordered = isinstance(held, list | tuple | np.ndarray) and _is_listing(held)
    return ordered and not any(isinstance(value, str | tuple) for value in held)


def _from_matrix(rows: Any) -> Sets:
    if isinstance(rows, list) and len(lengths := sorted({len(row) for row in rows})) > 1:
        raise InputError(
            f"the rows hold from {lengths[0]} to {lengths[-1]} numbers. Give every row a multiplicity for "
            "each element or, if the numbers name elements, give Python sets."
        )
    if hasattr(rows, "mask") and np.any(rows.mask):
        raise InputError("some multiplicities are masked. Say what they are, such as with sets.filled(0).")
    if isinstance(rows, np.ndarray) and rows.dtype == bool:
        rows = rows.view(np.int8)
    narrow = isinstance(rows, np.ndarray) and rows.dtype.kind == "u" and rows.itemsize < 8
    amounts = Amounts(np.asarray(rows)) if narrow else Amounts.of(rows, "a multiplicity")
    if amounts.units.ndim != 2:
        raise InputError(
            f"the sets have the shape {amounts.units.shape}. Give a row per set, as a 2-D array."
        )
    return _plain_sets(amounts.units, amounts.scale, range(amounts.units.shape[1]))


def _from_scipy(matrix: Any) -> Sets:
    if matrix.ndim != 2:
        raise InputError(f"the sets have the shape {matrix.shape}. Give a row per set, as a 2-D array.")
    listed, values = (coo := matrix.tocoo()), Amounts.of(coo.data, "a multiplicity")
    supply = Sparse.from_entries(matrix.shape[::-1], listed.col, listed.row, values.units)
    return _plain_sets(supply, values.scale, range(matrix.shape[1]))


def _from_members(members: Sequence[Any]) -> Sets:
    """Each set is a collection of elements, or a mapping from elements to multiplicities."""
    position: dict[Hashable, int] = {}
    row, sizes, values = [], [], list[Any]()
    for held in members:
        if not _is_listing(held):
            raise InputError(
                f"the set {held!r} is not a collection. Give each like {{'a', 'b'}} or {{'a': 2}}."
            )
        try:
            counted = dict(held) if isinstance(held, Mapping) or _is_series(held) else Counter(held)
        except TypeError:
            raise InputError(f"the set {held!r} holds something that cannot name an element.") from None
        row += [position.setdefault(element, len(position)) for element in counted]
        values += counted.values()
        sizes.append(len(counted))
    # Python's sets have no fixed order, and the answer should not change from one run to the next.
    elements = sorted(
        position, key=lambda element: (0, element) if type(element) is int else (1, str(element))
    )
    rank = np.argsort(np.array([position[element] for element in elements], np.int64))
    amounts, column = Amounts.of(values, "a multiplicity"), np.repeat(np.arange(len(sizes)), sizes)
    supply = Sparse.from_entries((len(rank), len(sizes)), rank[row], column, amounts.units)
    return replace(_plain_sets(supply, amounts.scale, elements), declared=False)


def _plain_sets(supply: Supply, scale: int, elements: Iterable[Hashable]) -> Sets:
    """One copy of each set at cost 1."""
    ones = filled(1, set_count(supply))
    sets = Sets(elements=tuple(elements), supply=supply, scale=scale, cost=Amounts(ones), count=ones)
    values = entries(supply)
    if values.min(initial=0) < 0:
        at = int(np.argmax(values < 0))
        row = supply.column[at] if isinstance(supply, Sparse) else at // supply.shape[1]
        shown = to_text(Amounts(values.ravel(), scale)[at])
        raise InputError(f"the set at position {row} has the multiplicity {shown}. Give 0 or more.")
    return sets


def _per_set(given: Any, what: str, sets: Sets) -> Amounts:
    """One number for all sets, a mapping by id, or a number for each set in order."""
    if isinstance(given, Mapping) or (_is_series(given) and sets.ids is not None):
        names = sets.names(np.arange(len(sets)))
        if absent := [name for name in names if name not in given]:
            raise InputError(f"no {what} is given for the set {absent[0]!r}. Give one for every set.")
        given = [given[name] for name in names]
    if isinstance(given, Set):
        raise InputError(f"the {what} is a Python set, which has no order. Give a list, or a dict by id.")
    if not _is_listing(given):
        one = Amounts.of([given], f"the {what}")
        amounts = Amounts(filled(int(one.units[0]), len(sets)), one.scale)
    else:
        amounts = Amounts.of(given if hasattr(given, "__array__") else list(given), f"a {what}")
    if amounts.units.shape != (len(sets),):
        raise InputError(
            f"the {what} has the shape {amounts.units.shape}, for {len(sets):,} sets. Give one per set."
        )
    if amounts.units.min(initial=0) < 0:
        raise _refusal(amounts, amounts.units < 0, what, sets, "Give 0 or more.")
    return Amounts(smallest_exact_dtype(amounts.units), amounts.scale)


def _whole(counts: Amounts, sets: Sets) -> Ints:
    if counts.scale > 1 and (broken := widened_for(counts.units, counts.scale) % counts.scale != 0).any():
        raise _refusal(counts, broken, "count", sets, "Give a whole number of copies.")
    return counts.units if counts.scale == 1 else counts.units // counts.scale


def _refusal(amounts: Amounts, wrong: Any, what: str, sets: Sets, fix: str) -> InputError:
    first = np.flatnonzero(wrong)[:1]
    return InputError(f"the set {sets.names(first)[0]!r} has the {what} {to_text(amounts[first[0]])}. {fix}")
