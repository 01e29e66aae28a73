import numpy as np
import pytest

from fewfold.core.arrays import filled
from fewfold.core.run import Run
from fewfold.core.sparse import Sparse
from fewfold.engine.program import limits
from fewfold.engine.selection.core import Core
from fewfold.engine.selection.moves import BaseSolution
from fewfold.engine.selection.selection import Extra, Selection
from fewfold.engine.selection.tabu_search import DenseRows, tabu_search


@pytest.mark.parametrize("seed", range(5))
def test_it_reaches_a_planted_solution_that_needs_the_extra_columns(seed):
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
    core = Core(BaseSolution.of(problem, none > 0), np.arange(options), none, none, none + 1)
    found = tabu_search(core.dense_rows(13), np.zeros(options + 3, int), 200, Run())
    choice, cost = core.choice(found[:options], found[options:])
    supplied = np.append(choice.times @ effects[choice.options], 0) + choice.extra @ gains
    assert cost == choice.times.sum() + choice.extra.sum() <= 13
    assert (supplied >= need).all() and (choice.extra <= 2).all() and (choice.times <= 1).all()


@pytest.mark.parametrize("seed", range(5))
def test_it_meets_equations_with_few_levels_beside_a_range_with_many(seed):
    rng, columns = np.random.default_rng(seed), 200
    matrix = np.vstack([rng.random((12, columns)) < 0.3, rng.integers(1, 500, columns)]).astype(float)
    planted = matrix @ (rng.random(columns) < 0.2)
    room = np.append(np.zeros(12), 40)
    none = np.zeros(columns, int)
    found = tabu_search(DenseRows(matrix, planted - room, planted + room, none, none + 1), none, 1000, Run())
    assert set(found) == {0, 1} and (np.abs(matrix @ found - planted) <= room).all()
    assert not none.any()


def test_it_finds_nothing_where_only_halves_would_do():
    none, odd = np.zeros(9, int), np.array([5.0])
    assert tabu_search(DenseRows(np.full((1, 9), 2.0), odd, odd, none, none + 1), none, 50, Run()) is None
