import math
import random

import numpy as np
import pytest
from scipy.optimize import Bounds, LinearConstraint, milp
from support.programs import cost_if_valid, dense, program_of

from fewfold.engine.exact.equations import RIGHT, solve_equations
from fewfold.engine.exact.form import Form, tidy
from fewfold.engine.exact.simplex import Simplex
from fewfold.engine.run import Run
from fewfold.numbers import ratio


@pytest.mark.parametrize("seed", range(60))
def test_from_any_basis_it_ends_with_a_certificate(seed):
    rng = random.Random(seed)
    columns, count = rng.randint(1, 9), rng.randint(1, 6)
    rows = [[rng.randint(-2, 3) for _ in range(columns)] for _ in range(count)]
    needs = [rng.randint(-3, 2) for _ in rows]
    caps = [rng.choice([need, need + 4, math.inf]) for need in needs]
    cost = [rng.randint(-1, 2) for _ in range(columns)]
    program = program_of(cost, rows, needs, caps, [0] * columns, [ratio(7, 2)] * columns, [False] * columns)
    form = Form(tidy(program))
    states = np.array(rng.sample([1] * count + rng.choices([0, 2], k=columns), columns + count))
    ending = Simplex(form, form.box(), form.cost, states, Run()).solve()
    peer = milp(
        cost, bounds=Bounds(0, 3.5), constraints=LinearConstraint(dense(program).astype(float), needs, caps)
    )
    if ending.values is None:
        assert form.refutes(form.box(), ending.duals)
        assert peer.fun is None
    else:
        values = np.array([ratio(value, ending.denominator) for value in ending.values], object)
        bound = form.certify(form.box(), form.cost, ending.duals, ending.dual_denominator).bound
        assert cost_if_valid(program, values) == bound == pytest.approx(peer.fun)


def test_equations():
    assert solve_equations([{0: 2, 1: 1, RIGHT: 1}, {0: 1, 1: -1, RIGHT: 0}], Run()) == ({0: 1, 1: 1}, 3)
    assert solve_equations([{0: 2, 1: 4, RIGHT: 1}, {0: 1, 1: 2}], Run()) is None
