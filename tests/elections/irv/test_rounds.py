import random
from fractions import Fraction

from support import runoffs
from support.runoffs import Row, ballot

import fewfold
from fewfold.elections.irv.rule import InstantRunoff


def election(m, counts):
    return runoffs.election([Row(ballot(ranking, m), count) for ranking, count in counts.items()], m)


def test_rounds_show_transfers_and_exhausted_ballots():
    counted = fewfold.winners(election(3, {(0,): 8, (1,): 7, (2, 1): 3, (2,): 2, (): 1})).to_dict()
    assert counted["scores"] == {"0": 8, "1": 7, "2": 5}
    first = {"tallies": counted["scores"], "exhausted": 1, "transfers": {"1": 3}, "newly_exhausted": 2}
    last = {"tallies": {"0": 8, "1": 10}, "exhausted": 3, "transfers": {}, "newly_exhausted": 0}
    assert counted["rounds"] == [
        first | {"eliminated": ["2"], "tied": []},
        last | {"eliminated": ["0"], "tied": []},
    ]


def test_tied_write_ins_go_out_in_one_round():
    counts = {(0,): 50, (1,): 40, (2,): 9} | {(one, 1): 1 for one in range(3, 23)}
    rounds = fewfold.winners(election(23, counts)).to_dict()["rounds"]
    assert [len(one["eliminated"]) for one in rounds] == [20, 1, 1]
    assert rounds[0]["transfers"] == {"1": 20}


def test_the_rounds_after_a_change_follow_a_tie_break_that_reaches_the_goal():
    for name in "12":
        result = fewfold.win(election(3, {(0,): 5, (1,): 4, (2,): 4}), name, by="delete").to_dict()
        assert result["winners_after"] == ["0", "1", "2"]
        assert all(name not in one["eliminated"] for one in result["rounds_after"])
        assert result["rounds_after"][0]["tied"] == ["0", "1", "2"]


def test_a_lone_candidate_has_one_round():
    (only,) = fewfold.winners(fewfold.Election.from_rankings({"0": 2}), "irv").to_dict()["rounds"]
    assert (only["tallies"], only["eliminated"]) == ({"0": 2}, [])


def test_every_round_agrees_with_a_plain_count():
    rng = random.Random(3)
    for _ in range(150):
        m = rng.randint(2, 7)
        rows = runoffs.random_rows(rng, m, rng.randint(1, 12), counts=(1, 2, 5), weights=(1, Fraction(1, 3)))
        votes, standing = runoffs.votes_of(rows), frozenset(range(m))
        for one in fewfold.winners(runoffs.election(rows, m)).to_dict()["rounds"]:
            plain = runoffs.tallies(votes, standing)
            assert {int(c): Fraction(n) for c, n in one["tallies"].items()} == {c: plain[c] for c in standing}
            assert Fraction(one["exhausted"]) == plain[None]
            out = frozenset(map(int, one["eliminated"]))
            standing -= out
            assert max(plain[c] for c in out) <= min(plain[c] for c in standing)
            passed_on = sum(map(Fraction, [*one["transfers"].values(), one["newly_exhausted"]]))
            assert passed_on == sum(plain[c] for c in out) * (len(standing) > 1)
        assert len(standing) == 1
        assert standing <= runoffs.winners(votes, m)


def test_a_favourite_who_cannot_win_gets_the_plain_rounds():
    counted, rule = election(3, {(0,): 5, (1,): 4, (2,): 3}), InstantRunoff()
    assert rule.explain(counted, [2]) == rule.count(counted).details
