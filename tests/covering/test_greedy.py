from dataclasses import replace

import pytest
from support.covers import MULTIPLICITIES, random_case

from fewfold.core.run import Run
from fewfold.covering.greedy import pruned, top_up
from fewfold.covering.inputs import as_problem
from fewfold.covering.problem import NOTHING, CoverProblem, times_of
from fewfold.covering.supply import as_sparse


def problem_of(case, sparse):
    problem = CoverProblem.of(*as_problem(case.sets, case.need, case.cost, case.count), None)
    return replace(problem, supply=as_sparse(problem.supply)) if sparse else problem


@pytest.mark.parametrize("family", MULTIPLICITIES)
@pytest.mark.parametrize("sparse", [False, True])
@pytest.mark.parametrize("run", [Run(), Run(deadline=0)], ids=["careful", "hurried"])
def test_finds_a_cover_whenever_there_is_one_and_prunes_it_to_a_minimal_one(family, sparse, run):
    for seed in range(20):
        case = random_case(seed, family, plain=True)
        if case.distance(case.count):
            continue
        problem = problem_of(case, sparse)
        times = times_of(pruned(problem, top_up(problem, NOTHING, run), Run()), problem.count).tolist()
        assert case.distance(times) == 0
        for at, (taken, copies) in enumerate(zip(times, case.count, strict=True)):
            assert taken <= copies
            assert not taken or case.distance([*times[:at], taken - 1, *times[at + 1 :]])


def test_a_hurried_cover_still_takes_cheap_sets_first():
    problem = CoverProblem.of(*as_problem([[1]] * 5, [3], [10**100, 101, 0, 100, 3], None), None)
    assert top_up(problem, NOTHING, Run(deadline=0)).options.tolist() == [2, 3, 4]


def test_takes_the_best_sets_up_to_a_number():
    problem = CoverProblem.of(*as_problem([[1], [9], [5], [7]], [100], None, 2), None)
    assert times_of(top_up(problem, NOTHING, Run(), most=3), problem.count).tolist() == [0, 2, 0, 1]
