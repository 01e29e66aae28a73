import math

import numpy as np
import pytest
from scipy.optimize import Bounds, LinearConstraint, milp
from scipy.sparse import csr_array

from fewfold import Status, multicover
from fewfold.core.run import Run
from fewfold.covering import sparse_core
from fewfold.covering.inputs import as_problem
from fewfold.covering.matching import matched
from fewfold.covering.problem import CoverProblem
from fewfold.engine.program import Outcome
from fewfold.engine.selection import core_solver


def plain_optimum(sets, low, high, cost, count, size):
    rows = [LinearConstraint(sets.T, low, high)]
    if size is not None:
        rows.append(LinearConstraint(np.ones(len(cost)), size, size))
    integer = np.ones(len(cost))
    done = milp(
        cost, integrality=integer, bounds=Bounds(0, count), constraints=rows, options={"mip_rel_gap": 0}
    )
    assert done.status in (0, 2)
    return round(done.fun) if done.status == 0 else None


@pytest.mark.parametrize("seed", range(8))
def test_agrees_with_the_plain_program(monkeypatch, seed):
    if seed % 2:  # so that trials end early, and leave the proof to the last search
        monkeypatch.setattr(sparse_core, "_TRIAL_COLUMNS_PER_ROW", 1)
        monkeypatch.setattr(sparse_core, "_TRIAL_NODES", 1)
    rng, shape = np.random.default_rng(seed), (150, 66)
    sets = (rng.random(shape) < 0.04) * rng.integers(1, 2 + seed % 3, shape)
    sets[120:] = sets[:30]
    cost, count = rng.integers(1, 6, 150), rng.integers(1, 3, 150)
    low = np.minimum(rng.integers(1, 4, 66), count @ sets)
    high = np.where(rng.random(66) < 0.1 * (seed > 3), low + 1, np.inf)
    size = 60 if seed > 5 else None
    result = multicover(csr_array(sets), np.column_stack([low, high]), cost, count=count, size=size)
    assert result.method == "sparse program"
    assert result.cost == result.bound == plain_optimum(sets, low, high, cost, count, size)


def test_a_matrix_too_large_to_hold_dense_is_solved():
    size = 30_000
    diagonal = csr_array((np.ones(size), (np.arange(size), np.arange(size))))
    assert multicover(diagonal, np.arange(size) % 2).cost == size // 2


@pytest.mark.parametrize("size", [None, 30])
def test_bringing_sets_in_by_price_reaches_the_full_relaxation(size):
    rng = np.random.default_rng(3)
    sets, cost = (rng.random((4000, 45)) < 0.06).astype(int), rng.integers(50, 100, 4000)
    problem = CoverProblem.of(*matched(*as_problem(sets, 2, cost, None)), size)
    rows = [LinearConstraint(sets.T, 2), LinearConstraint(np.ones(4000), size or 0, size or 4000)]
    relaxation = milp(cost, bounds=Bounds(0, 1), constraints=rows).fun
    assert sparse_core.relax_sparse(problem, Run())[0] == math.ceil(relaxation - 1e-6)


def test_a_stopped_relaxation_still_gives_a_bound():
    assert multicover(np.eye(50, dtype=int).repeat(2, axis=0), 1, [3, 4] * 50, time_limit=0).bound == 150


def test_a_bound_that_is_only_shown_proves_nothing(monkeypatch):
    def dropped(program, run, **options):
        run.report(None, 10**6)
        return Outcome(Status.UNKNOWN)

    monkeypatch.setattr(core_solver, "solve_program", dropped)
    triangles = np.kron(np.eye(15, dtype=int), 1 - np.eye(3, dtype=int))
    result = multicover(triangles, 1, progress=lambda cost, bound: None)
    assert (result.status, result.bound) == ("feasible", 23)
