import itertools

import numpy as np
from support.selections import cheapest, random_selection

from fewfold.core.arrays import filled
from fewfold.core.run import Run
from fewfold.engine.program import limits
from fewfold.engine.selection.divisibility import in_lattice, is_unreachable
from fewfold.engine.selection.moves import BaseSolution, move_penalties
from fewfold.engine.selection.relaxation import solve_root
from fewfold.engine.selection.select import select
from fewfold.engine.selection.selection import Selection


def test_lattice_membership_agrees_with_a_search_over_residues():
    rng = np.random.default_rng(0)
    for _ in range(200):
        vectors, target = rng.integers(-9, 10, (2, 3)), rng.integers(-9, 10, 3)
        pairs = itertools.product(range(6), repeat=2)
        reached = any(not ((pair @ vectors - target) % 6).any() for pair in pairs)
        assert in_lattice(np.vstack([vectors, 6 * np.eye(3, dtype=int)]), target) == reached


def test_only_costs_below_the_optimum_are_out_of_reach():
    refuted = 0
    for seed in range(300):
        problem = random_selection(seed, 6, 3)
        problem = problem.keeping(np.arange(len(problem.cost)))
        found = solve_root(problem, Run())
        if found.dual_bound is not None:
            cost, base = found.dual_bound.bound(), found.lp.base
            moves = np.flatnonzero(
                move_penalties(problem, found.dual_bound.reduced, base) <= found.dual_bound.gap_to(cost)
            )
            if is_unreachable(BaseSolution.of(problem, base), found.dual_bound, moves, cost):
                refuted += 1
                assert cheapest(problem) != cost, seed
    assert refuted > 10


def test_two_odd_cycles_cannot_be_matched():
    edges = np.array([[int(v in pair) for v in range(3)] for pair in itertools.combinations(range(3), 2)])
    effects = np.kron(np.eye(2, dtype=int), edges)
    rows = {"row_min": limits([10**4 + 1] * 6), "row_max": limits([np.inf] * 6)}
    problem = Selection(effects=effects, cost=filled(1, 6), count=filled(10**5, 6), **rows)
    assert select(problem, Run()).cost == 3 * 10**4 + 4
