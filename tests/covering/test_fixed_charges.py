import numpy as np
import pytest

from fewfold import multicover


def by_table(sizes, cost, need):
    """The cheapest cover of one element, by dynamic programming."""
    best, short = np.append(0, np.full(need, 10**9)), np.arange(need + 1)
    for size, price in zip(sizes, cost, strict=True):
        best = np.minimum(best, best[np.maximum(short - size, 0)] + price)
    return int(best[need])


@pytest.mark.parametrize("charge", [10, -10])
@pytest.mark.parametrize(("seed", "sets"), [*((seed, 16) for seed in range(8)), (0, 600)])
def test_a_fixed_charge_per_set_does_not_hold_up_the_proof(charge, seed, sets):
    sizes = np.random.default_rng(seed).integers(11, 110, sets)
    need, seen = int(sizes.sum()) // 2, []
    optimum = by_table(sizes, sizes + charge, need)
    result = multicover(
        sizes[:, None], need, sizes + charge, time_limit=30, progress=lambda cost, bound: seen.append(bound)
    )
    assert (result.status, result.cost) == ("optimal", optimum)
    assert all(bound is None or bound <= optimum for bound in seen)
    assert multicover(sizes[:, None], need, sizes + charge, budget=optimum - 1).status == "infeasible"
