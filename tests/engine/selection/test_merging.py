from collections import Counter

import numpy as np
import pytest

from fewfold.core.arrays import filled, whole
from fewfold.engine.program import limits
from fewfold.engine.selection.counting_sort import PackedKeys
from fewfold.engine.selection.merging import merged
from fewfold.engine.selection.selection import Selection


def many_alike(seed):
    rng, options, rows = np.random.default_rng(seed), 3000, 1 + seed % 3
    cost = rng.integers(-1, seed % 4, options)
    return Selection(
        effects=rng.integers(-(seed % 2), 3, (options, rows)).astype(np.int8),
        cost=whole([10**30 + int(price) for price in cost]) if seed % 5 == 0 else cost,
        count=filled(1, options) if seed < 8 else rng.integers(0, 3, options),
        weight=rng.integers(5, 7, options) if seed % 3 == 0 else None,
        link=rng.choice([-1, 1], options) if rows == 1 else None,
        row_min=limits([0] * (rows + 1)),
        row_max=limits([0] * (rows + 1)),
    )


def traits(problem, options):
    parts = [part for part in (problem.cost, problem.weight, problem.link) if part is not None]
    return [(*problem.effects[o].tolist(), *(int(part[o]) for part in parts)) for o in options]


def tally(problem, options, times):
    counts = Counter()
    for trait, taken in zip(traits(problem, options), times.tolist(), strict=True):
        counts[trait] += taken
    return +counts


@pytest.mark.parametrize("seed", range(16))
def test_packed_options_merge_and_are_shared_out_in_their_order(seed):
    problem = many_alike(seed)
    assert PackedKeys.of(problem) is not None
    items, everything = merged(problem), np.arange(len(problem.cost))
    few, distinct = items.problem, np.arange(len(items.problem.cost))
    assert traits(few, items.group) == traits(problem, everything)
    assert len(set(traits(few, distinct))) == len(distinct)
    assert tally(few, distinct, few.count) == tally(problem, everything, problem.count)

    times = np.random.default_rng(seed).integers(0, few.count + 1)
    options, taken = items.spread(distinct[times > 0], times[times > 0])
    expected, left = {}, times.copy()
    for option, group in enumerate(items.group):
        if share := min(left[group], problem.count[option]):
            expected[option], left[group] = share, left[group] - share
    assert list(zip(options.tolist(), taken.tolist(), strict=True)) == list(expected.items())


def test_one_wide_cost_among_the_last_options_is_not_packed():
    problem = many_alike(1)
    problem.cost[-1] = 10**9
    assert PackedKeys.of(problem) is None
    assert merged(problem).problem.cost.max() == 10**9


@pytest.mark.parametrize("seed", range(6))
def test_options_with_distinct_costs_keep_their_effects_as_kinds(seed):
    rng, options, rows = np.random.default_rng(seed), 40_000, 2 + seed % 3
    problem = Selection(
        effects=rng.integers(-(seed % 2), 3, (options, rows)),
        cost=rng.integers(1, 10**9, options),
        count=filled(1, options),
        weight=rng.integers(1, 9, options) if seed > 2 else None,
        row_min=limits([0] * rows),
        row_max=limits([0] * rows),
    )
    by_kind, everything = merged(problem).problem, np.arange(options)
    assert len(by_kind.effects) <= 4**rows
    assert (by_kind.vectors(everything) == problem.vectors(everything)).all()
    times = rng.integers(0, 2, options)
    assert by_kind.totals(everything, times).tolist() == (times @ problem.vectors(everything)).tolist()
