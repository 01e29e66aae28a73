import math
import random

import numpy as np
import pytest
from scipy.optimize import Bounds, LinearConstraint, milp
from support.programs import cost_if_valid, dense, program_of

from fewfold.core.numbers import ratio
from fewfold.core.run import Run
from fewfold.engine.exact.exact_program import ExactProgram
from fewfold.engine.exact.simplex import Simplex
from fewfold.engine.presolve.normal_form import presolve


@pytest.mark.parametrize("seed", range(60))
def test_from_any_basis_it_ends_with_a_certificate(seed):
    rng = random.Random(seed)
    columns, count = rng.randint(1, 9), rng.randint(1, 6)
    rows = [[rng.randint(-2, 3) for _ in range(columns)] for _ in range(count)]
    needs = [rng.randint(-3, 2) for _ in rows]
    caps = [rng.choice([need, need + 4, math.inf]) for need in needs]
    cost = [rng.randint(-1, 2) for _ in range(columns)]
    program = program_of(cost, rows, needs, caps, [0] * columns, [ratio(7, 2)] * columns, [False] * columns)
    exact = ExactProgram(presolve(program))
    states = np.array(rng.sample([1] * count + rng.choices([0, 2], k=columns), columns + count))
    simplex = Simplex(exact, exact.box(), exact.cost, states, Run())
    ray = simplex.solve()
    peer = milp(
        cost, bounds=Bounds(0, 3.5), constraints=LinearConstraint(dense(program).astype(float), needs, caps)
    )
    if ray is not None:
        assert exact.refutes(exact.box(), ray)
        assert peer.fun is None
    else:
        bound = exact.lagrangian_bound(exact.box(), exact.cost, simplex.solution.duals, 1).bound
        assert cost_if_valid(program, simplex.solution.quantities[:columns]) == bound
        assert float(bound) == pytest.approx(peer.fun)
