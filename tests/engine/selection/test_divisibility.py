import itertools

import numpy as np
from support.selections import cheapest, random_selection

from fewfold.core.arrays import filled
from fewfold.core.run import Run
from fewfold.engine.program import limits
from fewfold.engine.selection.core import BaseSolution
from fewfold.engine.selection.divisibility import out_of_reach, spans
from fewfold.engine.selection.moves import regrets
from fewfold.engine.selection.relaxation import relaxed
from fewfold.engine.selection.select import select
from fewfold.engine.selection.selection import Selection


def test_spans_agrees_with_a_search_over_residues():
    rng = np.random.default_rng(0)
    for _ in range(200):
        vectors, target = rng.integers(-9, 10, (2, 3)), rng.integers(-9, 10, 3)
        pairs = itertools.product(range(6), repeat=2)
        reached = any(not ((pair @ vectors - target) % 6).any() for pair in pairs)
        assert spans(np.vstack([vectors, 6 * np.eye(3, dtype=int)]), target) == reached


def test_only_costs_below_the_optimum_are_out_of_reach():
    refuted = 0
    for seed in range(300):
        problem = random_selection(seed, 6, 3)
        problem = problem.keeping(np.arange(len(problem.cost)))
        found = relaxed(problem, Run())
        if found.prices is not None:
            cost, home = found.prices.bound(), found.guide.home
            moves = np.flatnonzero(
                regrets(problem, found.prices.reduced, home) <= found.prices.allowance(cost)
            )
            if out_of_reach(BaseSolution.of(problem, home), found.prices, moves, cost):
                refuted += 1
                assert cheapest(problem) != cost, seed
    assert refuted > 10


def test_two_odd_cycles_cannot_be_matched():
    edges = np.array([[int(v in pair) for v in range(3)] for pair in itertools.combinations(range(3), 2)])
    effects = np.kron(np.eye(2, dtype=int), edges)
    rows = {"row_min": limits([10**4 + 1] * 6), "row_max": limits([np.inf] * 6)}
    problem = Selection(effects=effects, cost=filled(1, 6), count=filled(10**5, 6), **rows)
    assert select(problem, Run()).cost == 3 * 10**4 + 4
