"""Programs on which a back end alone claims too much."""

import math
from fractions import Fraction

import numpy as np
import pytest
from support.programs import cost_if_valid, program_of

from fewfold.core.run import Run
from fewfold.core.status import Status
from fewfold.engine.backends import highs
from fewfold.engine.backends.protocol import Claim
from fewfold.engine.mip import solve_program
from fewfold.engine.rounded import proof, safe_range

INF = math.inf


@pytest.fixture(autouse=True)
def back_end_first(monkeypatch):
    monkeypatch.setattr(proof, "FIRST_NODES", 0)


def assert_solves(program, best):
    outcome = solve_program(program, Run())
    assert (outcome.status, outcome.cost) == (Status.OPTIMAL, best)
    assert cost_if_valid(program, outcome.solution) == best


def test_a_solution_with_no_room_around_it_is_kept():
    rows = [
        [-2, 0, -8, -100000, 99998, 0, 1],
        [0, -99998, 0, 0, 0, 8595, 9844],
        [0, -1, 0, 0, 0, 0, 0],
        [0, 0, 0, 1, 2, 1, -100],
        [0, 99999, 0, 0, -1, 99997, 0],
        [0, 10000, 0, -2, 0, 0, 844],
    ]
    row_min = [-112, Fraction("-4099910.709894305"), -41, -INF, Fraction("4100043.815555447"), -INF]
    row_max = [INF, Fraction("-4099910.699884305"), INF, Fraction("0.000848181"), INF, 410000]
    lower, upper = [0, 0, 0, -1, 0, 0, 0], [3, 50, 50, 0, 10**6, 1000, 10**6]
    cost, integer = [-1, 7610, -1, 0, 0, 0, 0], [True] * 3 + [False] * 4
    assert_solves(program_of(cost, rows, row_min, row_max, lower, upper, integer), 311994)


def test_rows_that_nearly_cancel_get_a_second_search():
    rows = [
        [0, 0, 1, 0, 99997, 99998, 5, -1, 0, -1],
        [-66, 0, 0, 0, 0, 0, -10000, 1, 10, 0],
        [-1, -1, 1, -1, 99998, 99998, 5, -2, 0, -1],
        [99997, 0, 99999, 0, 1, 0, -1, 0, 1, 0],
        [-1, 0, 1, -1, 99999, 99997, 4, -2, 1, -1],
        [0, 0, 1, 0, 99997, 99999, 5, -1, 0, -1],
    ]
    row_min = [-INF, -7999456, 103994, -INF, 102310, 103974]
    row_max = [103984, -7999456, INF, 698287, 102310, 103974]
    lower, upper = [0, 0, 0, -10, 0, -10, -10, 0, -1000, -1], [10, 0, 1, 1, 40, 1, 1000, 1, 1, 1000]
    program = program_of([1, -1, 0, -99998, 1, -1, -1, 0, 10**5, 1], rows, row_min, row_max, lower, upper)
    assert safe_range.is_safe(program)
    assert_solves(program, -90100783)


def test_a_claim_that_the_second_search_refutes_is_dropped(monkeypatch):
    solve = highs.Highs.solve

    def faulty(self, program, run, hints):
        return (
            Claim(Status.INFEASIBLE, bound=hints.cutoff)
            if hints.presolve
            else solve(self, program, run, hints)
        )

    monkeypatch.setattr(highs.Highs, "solve", faulty)
    rows = [[5001, 7000, 0], [0, 3001, 4000]]
    assert_solves(program_of([2, 3, 2], rows, [12001, 7001], [INF, INF], [0] * 3, [999] * 3), 7)


def test_only_rows_that_weigh_whole_pieces_are_padded():
    rows, integer = [[1, -1, -1], [0, 5000, 3]], [True, False, False]
    program = program_of([1, 0, 0], rows, [0, 7], [0, INF], [0] * 3, [2, 1, 1], integer, np.asarray)
    assert safe_range.padded(program).row_min.tolist() == pytest.approx([0, 6.95])


def test_a_fractional_need_is_rounded_up_once_only_whole_columns_move():
    rows, integer = [[10**17 + 1, 2, 2, 1], [0, 1, -1, 0]], [True] * 3 + [False]
    assert_solves(
        program_of([9, 1, 1, 0], rows, [Fraction(9, 2), 0], [INF, 0], [0] * 4, [1, 9, 9, 0], integer), 4
    )


def test_a_bound_at_a_node_limit_does_not_bypass_the_second_search(monkeypatch):
    monkeypatch.setattr(highs.Highs, "solve", lambda *_: Claim(Status.UNKNOWN, bound=50))
    rows = [[5001, 7000, 0], [0, 3001, 4000]]
    program = program_of([2, 3, 2], rows, [12001, 7001], [INF, INF], [0] * 3, [999] * 3)
    assert solve_program(program, Run(), nodes=10).bound <= 7
