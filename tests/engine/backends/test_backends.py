"""One contract for every back end."""

import math
import random
import sys
import threading
import time

import numpy as np
import pytest
from support.models import load, optimum, random_model
from support.programs import cheapest, cost_if_valid, hard_program, near_tie, program_of

from fewfold import InputError, Model, Status
from fewfold.core.run import SOLVER_THREAD, Run
from fewfold.engine.backends.protocol import Hints
from fewfold.engine.backends.registry import NAMES, backend
from fewfold.engine.exact import enumeration
from fewfold.engine.mip import solve_program
from fewfold.engine.rounded import proof

SMALL = program_of([3, 5, 4], [[2, 4, 3], [1, 0, 1]], [11, 1], [math.inf, 2], [0, 0, -1], [3, 3, 3])


@pytest.fixture(params=NAMES)
def solver(request, monkeypatch):
    monkeypatch.setattr(enumeration, "MOST_TOTALS", 0)
    monkeypatch.setattr(proof, "FIRST_NODES", 0)
    return request.param


def rounded(claim):
    return np.rint(claim.values).astype(np.int64)


def test_claims_agree_with_enumeration(solver, capfd):
    for seed in range(25):
        program = near_tie(random.Random(seed), 1000, 1000, 7)
        claim, best = backend(solver).solve(program, Run(solver), Hints()), cheapest(program)
        if best is None:
            assert (claim.status, claim.bound) == (Status.INFEASIBLE, math.inf)
        else:
            assert claim.status is Status.OPTIMAL
            assert cost_if_valid(program, rounded(claim)) == best == pytest.approx(claim.bound)
    assert capfd.readouterr() == ("", "")


def test_a_cutoff_never_lifts_the_bound_over_itself(solver):
    best = cheapest(SMALL)
    assert best - 1 < backend(solver).solve(SMALL, Run(solver), Hints(cutoff=best - 0.5)).bound <= best - 0.5
    claim = backend(solver).solve(SMALL, Run(solver), Hints(cutoff=best + 0.5, presolve=False))
    assert cost_if_valid(SMALL, rounded(claim)) == best


@pytest.mark.parametrize("hints", [Hints(nodes=3), Hints(target=10**4)])
def test_hints_end_a_hard_search(solver, hints):
    run = Run(solver, time.monotonic() + 60)
    assert backend(solver).solve(hard_program(100), run, hints).status in (Status.FEASIBLE, Status.UNKNOWN)
    assert not run.stopped


def test_an_interrupt_gives_the_best_so_far_and_ends_the_thread(solver):
    program, run = hard_program(100), Run(solver, time.monotonic() + 60)
    hints = Hints(seen=lambda claim: claim.values is None or run.interrupt.set())
    earlier = set(threading.enumerate())
    claim = backend(solver).solve(program, run, hints)
    assert (claim.status, run.stopped) == (Status.FEASIBLE, "interrupt")
    assert cost_if_valid(program, rounded(claim)) > claim.bound
    for thread in set(threading.enumerate()) - earlier:
        thread.join(30 * (thread.name == SOLVER_THREAD))
        assert thread.name != SOLVER_THREAD or not thread.is_alive()


def test_a_time_limit_ends_the_search(solver):
    claim = backend(solver).solve(hard_program(100), Run(solver, time.monotonic() + 0.1), Hints())
    assert claim.status in (Status.FEASIBLE, Status.UNKNOWN)


def test_big_numbers_are_exact(solver):
    for seed in range(12):
        rng = random.Random(seed)
        program = near_tie(
            rng, 10 ** rng.choice([7, 17]), 10 ** rng.choice([2, 17]), 7, rng.choice([0, 10**12])
        )
        assert solve_program(program, Run(solver)).cost == cheapest(program)


def test_models_with_curves(solver):
    for seed in range(12):
        data = random_model(
            random.Random(seed), nonconvex=seed % 2, continuous=solver != "cpsat" and seed % 3 == 0
        )
        result = load(data).solve(solver=solver, nonconvex=True)
        assert (result.solver, result.cost) == (solver, optimum(data))


def test_cpsat_refuses_a_continuous_variable():
    model = Model()
    model.minimize(model.continuous("flow"))
    with pytest.raises(InputError, match=r"'flow' is continuous.*highs or scip"):
        model.solve(solver="cpsat")


def test_a_missing_extra_is_named(monkeypatch):
    monkeypatch.delitem(sys.modules, "fewfold.engine.backends.scip", raising=False)
    monkeypatch.setitem(sys.modules, "pyscipopt", None)
    with pytest.raises(InputError, match=r"pyscipopt.*\[scip\]"):
        Model().solve(solver="scip")
