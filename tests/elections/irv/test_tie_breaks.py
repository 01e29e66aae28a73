import random
from fractions import Fraction

import numpy as np
import pytest
from support import runoffs
from support.runoffs import Row, ballot

import fewfold
from fewfold.elections.irv.ranked_profile import RankedProfile, mask_of, ranking_table
from fewfold.elections.irv.tie_breaks import TieBreaks


def winners(rows, m):
    return set(map(int, fewfold.winners(runoffs.election(rows, m)).winners))


def rows_of(m, counts):
    return [Row(ballot(ranking, m), count) for ranking, count in counts.items()]


@pytest.mark.parametrize("weights", [(1,), (0, 1, 2, Fraction(1, 2)), (10**30, 10**30 + 1)])
def test_winners_are_those_of_every_tie_break(weights):
    rng, several = random.Random(1), 0
    for _ in range(250):
        m = rng.randint(1, 8)
        rows = runoffs.random_rows(rng, m, rng.randint(1, 14), counts=(1, 1, 1, 2, 4), weights=weights)
        if rng.random() < 0.5:
            rows = [row._replace(ballot=ballot(row.ballot[: rng.randint(1, 2)], m)) for row in rows]
        expected = runoffs.winners(runoffs.votes_of(rows), m)
        assert winners(rows, m) == expected
        several += len(expected) > 1
    assert several > 15


def test_a_ballot_is_cut_at_its_first_tie_even_among_the_eliminated():
    rows = rows_of(4, {(0,): 4, (1,): 3, ((2, 3), 1): 5})
    assert winners(rows, 4) == {0}


def test_a_tie_between_write_ins_can_decide_the_election():
    rows = rows_of(4, {(0,): 2, (1,): 2, (2, 3): 1, (3, 2): 1})
    assert winners(rows, 4) == {0, 1, 2, 3}


def test_hundreds_of_tied_write_ins_who_together_outweigh_the_leaders():
    m, rng = 400, random.Random(2)
    write_ins = {(one, rng.randrange(3, one), 1): 1 for one in range(4, m)}
    assert winners(rows_of(m, {(0,): 90, (1,): 40, (2, 0): 30} | write_ins), m) == {1}


def test_hundreds_of_level_candidates_all_win():
    assert winners(rows_of(200, {(one,): 1 for one in range(200)}), 200) == set(range(200))


def test_a_tie_break_from_a_later_round():
    election = runoffs.election(rows_of(3, {(0, 1): 3, (1,): 2, (2,): 4}), 3)
    tie_breaks = TieBreaks(RankedProfile(3, ranking_table(election.tiers), election.support))
    assert tie_breaks.electing(mask_of([1], 3)) is None
    assert tie_breaks.electing(mask_of([1], 3), np.array([False, True, True])) == [2, 1]
