import itertools
import math
import random

import numpy as np
import pytest
from support.programs import cost_if_valid, near_tie, program_of

from fewfold.core.run import Run
from fewfold.engine.exact.exact_program import ExactProgram
from fewfold.engine.presolve.normal_form import presolve
from fewfold.engine.rounded.rounded_program import round_program
from fewfold.engine.rounded.safe_range import is_safe


@pytest.mark.parametrize("seed", range(40))
def test_rounding_outward_loses_no_solution_and_inward_adds_none(seed):
    rng = random.Random(seed)
    program = presolve(
        near_tie(rng, 10 ** rng.choice([6, 9, 17]), 10 ** rng.choice([2, 9, 17]), 5, rng.choice([0, 10**9]))
    )
    if seed % 2:  # round numbers plus trifles
        program.cost[:] = [rng.randint(0, 3) * 10**15 + rng.randint(-2, 2) for _ in range(5)]
    exact, ranges = (
        ExactProgram(program),
        [range(low, high + 1) for low, high in zip(program.lower, program.upper, strict=True)],
    )
    anchor = np.array([rng.choice(values) for values in ranges], object)
    outer, inner = (round_program(exact, exact.box(), anchor, Run(), outward=side) for side in (True, False))
    assert is_safe(outer.program)
    assert is_safe(inner.program)
    for point in map(np.array, itertools.product(*ranges)):
        cost = cost_if_valid(program, point)
        relaxed, restricted = (cost_if_valid(image.program, point - anchor) for image in (outer, inner))
        if cost is None:
            assert restricted is None
        else:
            assert outer.cost_scale.true(relaxed) <= cost
            assert relaxed <= outer.cost_scale.small(cost)


def test_a_limit_that_the_cost_implies_does_not_give_a_row_a_second_side():
    exact = ExactProgram(
        presolve(
            program_of(
                [3, 4],
                [[10**17 + 12345678901234567, 7 * 10**16 + 987654321098765]],
                [10**18],
                [math.inf],
                [0, 0],
                [20, 20],
            )
        )
    )
    box = exact.box()
    box.high[-1] = 11 * 10**17
    image = round_program(exact, box, np.zeros(2, object), Run(), outward=True)
    assert image.program.row_max.tolist() == [math.inf]
