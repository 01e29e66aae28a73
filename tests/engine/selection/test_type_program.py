import math

import numpy as np

from fewfold.core.arrays import filled
from fewfold.core.run import Run
from fewfold.engine.mip import solve_program
from fewfold.engine.program import limits
from fewfold.engine.selection.core import Core
from fewfold.engine.selection.moves import BaseSolution
from fewfold.engine.selection.selection import Selection
from fewfold.engine.selection.type_program import TypeProgram

ITEMS = 30
PATTERNS = np.array([[1, 0], [0, 1], [1, 1]])


def typed(cost, weight, row_max=math.inf):
    problem = Selection(
        effects=PATTERNS,
        kind=np.arange(ITEMS) % 3,
        weight=weight,
        cost=cost,
        count=filled(1, ITEMS),
        row_min=limits([4, 4]),
        row_max=limits([row_max] * 2),
    )
    none = np.zeros(ITEMS, np.int64)
    return TypeProgram(Core(BaseSolution.of(problem, none > 0), np.arange(ITEMS), none, none, none + 1))


def test_priced_items_need_one_integer_per_type():
    program = typed(np.arange(1, ITEMS + 1), None).program
    assert program.integer.sum() == len(PATTERNS)
    assert solve_program(program, Run()).cost == (3 + 6 + 9) + (1 + 2)


def test_weighted_items_need_one_integer_per_type():
    program = typed(filled(1, ITEMS), np.arange(1, ITEMS + 1)).program
    assert program.integer.sum() == len(PATTERNS)
    assert solve_program(program, Run()).cost == 1


def test_weight_is_part_of_the_type_where_more_can_hurt():
    core = typed(filled(1, ITEMS), np.arange(1, ITEMS + 1), row_max=6)
    outcome = solve_program(core.program, Run())
    assert core.choice(outcome.solution)[0].options.tolist() == [5]
