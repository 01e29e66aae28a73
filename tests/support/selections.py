"""Random selections, and what a plain reading of `Selection` says about them."""

import itertools
import math

import numpy as np

from fewfold.core.arrays import whole
from fewfold.core.sparse import Sparse
from fewfold.engine.program import Program, limits
from fewfold.engine.selection.selection import Extra, Selection


def random_selection(seed, items, rows, size=1):
    """A selection that uses a random mix of features. `size` scales weights and costs, keeping near-ties."""
    rng = np.random.default_rng(seed)

    def chance(p):
        return rng.random() < p

    def large(values):
        return whole([int(v) * size + (int(rng.integers(3)) if size > 1 else 0) for v in values])

    item = np.repeat(np.arange(items), rng.integers(0, 3, items)) if chance(0.35) else None
    options = items if item is None else len(item)
    kinds = int(rng.integers(1, max(2, items))) if chance(0.6) else None
    effects = rng.integers(-chance(0.4), rng.choice([2, 2, 4]), (kinds or options, rows))
    linked = chance(0.25)
    extra = None
    if linked or chance(0.15):
        columns = rng.integers(-1, 3, (2, rows + linked))
        columns[:, rows:] = -1
        extra = Extra(rng.integers(0, 3, 2), Sparse.from_columns(columns), np.full(2, max(2, items // 3)))
    cost = rng.integers(-2 * chance(0.15), rng.choice([3, 20, 1000]), options)
    parts = {
        "effects": effects,
        "cost": np.ones(options, np.int64) if chance(0.35) else large(cost) if chance(0.5) else cost,
        "count": rng.integers(0, 3, items) if chance(0.5) else np.ones(items, np.int64),
        "kind": None if kinds is None else rng.integers(0, kinds, options),
        "weight": large(rng.integers(0, 7, options)) if size > 1 or chance(0.4) else None,
        "item": item,
        "link": rng.choice([-1, rows], options) if linked else None,
        "extra": extra,
    }
    free = Selection(**parts, row_min=limits([0] * (rows + linked)), row_max=limits([0] * (rows + linked)))
    some = [
        int(chance(0.4) and free.available[o] and (item is None or o in free.starts)) for o in range(options)
    ]
    totals = np.array(some + [0, 0] * (extra is not None), object) @ written_out(free)[1]
    low = [int(t) + int(rng.integers(-2, 2)) if chance(0.9) else -math.inf for t in totals[:rows]]
    high = [int(t) + int(rng.integers(0, 3)) if chance(0.2) else math.inf for t in totals[:rows]]
    return Selection(**parts, row_min=limits(low + [0] * linked), row_max=limits(high + [0] * linked))


def written_out(problem):
    """Every column's cost and its line of entries, as Python integers."""
    rows, lines = len(problem.row_min), []
    for o in range(len(problem.cost)):
        weight = 1 if problem.weight is None else int(problem.weight[o])
        line = [weight * int(e) for e in problem.effects[o if problem.kind is None else problem.kind[o]]]
        line += [int(problem.link is not None and problem.link[o] == r) for r in range(len(line), rows)]
        lines.append(line)
    cost = problem.cost.tolist()
    if problem.extra is not None:
        cost += problem.extra.cost.tolist()
        lines += [
            problem.extra.matrix.times(unit).tolist() for unit in np.eye(len(problem.extra.cost), dtype=int)
        ]
    return np.array(cost, object), np.array(lines, object).reshape(len(cost), rows)


def item_of(problem):
    return np.arange(len(problem.cost)) if problem.item is None else problem.item


def cheapest(problem):
    """The optimum by exhaustive search over reachable row totals, or None."""
    cost, lines = written_out(problem)
    groups = [(np.flatnonzero(item_of(problem) == i), count) for i, count in enumerate(problem.count)]
    if problem.extra is not None:
        groups += [([len(problem.cost) + j], upper) for j, upper in enumerate(problem.extra.upper)]
    best = {(0,) * len(problem.row_min): 0}
    for columns, count in groups:
        picks = [
            list(p) for n in range(1, count + 1) for p in itertools.combinations_with_replacement(columns, n)
        ]
        for totals, spent in list(best.items()):
            for pick in picks:
                after, price = tuple(totals + lines[pick].sum(axis=0)), spent + cost[pick].sum()
                best[after] = min(best.get(after, price), price)
    fits = (
        c
        for t, c in best.items()
        if all(problem.row_min <= np.array(t, object)) and all(problem.row_max >= np.array(t, object))
    )
    return min(fits, default=None)


def plain_program(problem):
    """One integer per option, and a row per item."""
    cost, lines = written_out(problem)
    shares = np.zeros((len(cost), 0 if problem.item is None else len(problem.count)), np.int64)
    if problem.item is not None:
        shares[np.arange(len(problem.item)), problem.item] = 1
    upper = [*problem.available, *([] if problem.extra is None else problem.extra.upper)]
    return Program(
        cost=cost.astype(np.int64),
        matrix=Sparse.from_columns(np.hstack([lines.astype(np.int64), shares])),
        row_min=limits([*problem.row_min, *[-math.inf] * shares.shape[1]]),
        row_max=limits([*problem.row_max, *problem.count.tolist()[: shares.shape[1]]]),
        lower=np.zeros(len(cost), np.int64),
        upper=np.array(upper, np.int64),
        integer=np.ones(len(cost), bool),
    )


def cost_of(problem, choice):
    """The choice's cost, after asserting that it is allowed."""
    cost, lines = written_out(problem)
    values = np.zeros(len(cost), object)
    values[choice.options], values[len(problem.cost) :] = choice.times.tolist(), choice.extra.tolist()
    assert np.all(np.diff(choice.options) > 0) and np.all(choice.times > 0)
    assert np.all(
        np.bincount(item_of(problem)[choice.options], choice.times.astype(float), len(problem.count))
        <= problem.count
    )
    assert problem.extra is None or np.all((choice.extra >= 0) & (choice.extra <= problem.extra.upper))
    assert np.all(values @ lines >= problem.row_min) and np.all(values @ lines <= problem.row_max)
    return values @ cost
