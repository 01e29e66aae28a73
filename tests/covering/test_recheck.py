import numpy as np
import pytest

from fewfold.core.arrays import Amounts, whole
from fewfold.core.sparse import Sparse
from fewfold.covering.recheck import added_up
from fewfold.covering.sets import Sets


@pytest.mark.parametrize("sparse", [False, True])
@pytest.mark.parametrize(
    ("amount", "copies"), [(1, 1), (2**30, 2**29), (2**40, 2**40), (10**30, 1), (1, 10**30)]
)
def test_sums_are_exact_at_any_size(sparse, amount, copies):
    table = [[3 * amount, 0], [amount, 2 * amount], [amount, amount]]
    sets = Sets(
        elements=("a", "b"),
        supply=Sparse.from_columns(whole(table)) if sparse else whole(table),
        cost=Amounts(whole([amount, 7, 1])),
        count=whole([3 * copies] * 3),
    )
    cost, totals = added_up(sets, np.array([0, 1]), whole([3 * copies, copies]))
    assert cost == (3 * amount + 7) * copies
    assert totals == {"a": 10 * amount * copies, "b": 2 * amount * copies}


def test_sums_run_over_many_blocks():
    table = np.random.default_rng(0).integers(0, 9, (50_000, 3))
    sets = Sets(elements=(0, 1, 2), supply=table, cost=Amounts(table[:, 0]), count=np.full(len(table), 2))
    cost, totals = added_up(sets, np.arange(len(table)), sets.count)
    assert list(totals.values()) == (2 * table.sum(axis=0)).tolist() and cost == totals[0]
