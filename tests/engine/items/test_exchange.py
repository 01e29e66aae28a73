import numpy as np
import pytest

from fewfold.arrays import filled
from fewfold.engine.items.core import Core, Homes
from fewfold.engine.items.exchange import exchange
from fewfold.engine.items.selection import Extra, Selection
from fewfold.engine.program import limits
from fewfold.engine.run import Run
from fewfold.engine.sparse import Sparse


@pytest.mark.parametrize("seed", range(5))
def test_exchanges_reach_a_planted_solution_that_needs_the_extra_columns(seed):
    """Only the extra columns add to the last row."""
    rng, options = np.random.default_rng(seed), 60
    effects, gains = rng.integers(0, 3, (options, 4)), rng.integers(0, 3, (3, 5)) + np.eye(5, dtype=int)[-1]
    need = np.append(effects[:10].sum(0), 0) + gains.sum(0)
    problem = Selection(
        effects=effects,
        cost=filled(1, options),
        count=filled(1, options),
        row_min=limits(need.tolist()),
        row_max=limits([np.inf] * 5),
        extra=Extra(np.ones(3, int), Sparse.from_columns(gains), np.full(3, 2)),
    )
    none = np.zeros(options, int)
    core = Core(Homes.of(problem, none > 0), np.arange(options), none, none, none + 1)
    choice, cost = core.choice(*exchange(core, none, none[:3], 13, 200, Run()))
    supplied = np.append(choice.times @ effects[choice.options], 0) + choice.extra @ gains
    assert cost == choice.times.sum() + choice.extra.sum() <= 13
    assert (supplied >= need).all() and (choice.extra <= 2).all() and (choice.times <= 1).all()
