from types import SimpleNamespace as Fake

import numpy as np
import polars as pl
import pytest

import fewfold
from fewfold import Election, InputError

NAMES = ["A", "B", "C"]
RANKED = {((0,), (1,), (2,)): 2, ((2,), (0, 1)): 1}
APPROVED = {((0, 1),): 2, (): 1}


@pytest.mark.parametrize(
    "election",
    [
        Election.from_rankings([" A > B", "A>B", "C"]),
        Election.from_rankings({("A", "B", "C"): 2, ("C", ("A", "B")): 1}),
        Election.from_rankings(np.array([[0, -1, 1], [2, -1, -1]]), NAMES, count=np.array([2, 1])),
        # These have the attributes of pref_voting's two profiles, and those of preflibtools and VoteKit.
        Election.from_profile(
            Fake(
                candidates=[0, 1, 2],
                cmap=dict(enumerate(NAMES)),
                rankings_counts=([np.arange(3), Fake(rmap={2: 1, 0: 5, 1: 5})], np.array([2, 1])),
            )
        ),
        Election.from_profile(
            Fake(alternatives_name=dict(enumerate(NAMES, 1)), multiplicity={((1,), (2,)): 2, ((3,),): 1})
        ),
        Election.from_profile(
            Fake(
                candidates=tuple(NAMES),
                total_ballot_wt=3.0,
                ballots=[Fake(ranking=({"A"}, set(), {"B"}), weight=2.0), Fake(ranking=({"C"},), weight=1.0)],
            )
        ),
    ],
)
def test_forms_of_rankings(election):
    assert (election.candidates, dict(election.votes())) == (tuple(NAMES), RANKED)


@pytest.mark.parametrize(
    "election",
    [
        Election.from_approvals(["A,B", {"B", "A"}, ""], NAMES),
        Election.from_approvals(np.array([[1, 1, 0], [0, 0, 0]], bool), NAMES, weight=[2, 1]),
        Election.from_approvals(pl.DataFrame({"A": [1, 1, 0], "B": [1, 1, 0], "C": [0, 0, 0]})),
        Election.from_profile(
            Fake(
                alternatives_name=dict(enumerate(NAMES, 1)),
                categories_name={},
                multiplicity={((1, 2), (3,)): 2, ((), (1, 2, 3)): 1},
            )
        ),
    ],
)
def test_forms_of_approvals(election):
    assert (election.candidates, dict(election.votes())) == (tuple(NAMES), APPROVED)


def test_an_election_keeps_its_own_copy_of_arrays():
    weight = np.array([2, 1])
    election = Election.from_rankings(["A", "B"], weight=weight)
    weight[1] = 9
    assert fewfold.winners(election).winners == ("A",)


@pytest.mark.parametrize(
    ("rankings", "options", "message"),
    [
        ("votes.csv", {}, "read_election"),
        (["A>B>A"], {}, "twice"),
        (np.array([[0, 0]]), {}, "twice"),
        (np.array([[1, 2, 3]]), {"candidates": NAMES}, "from 0 to 2"),
        (["A>Z"], {"candidates": NAMES}, "unknown candidate 'Z'"),
        ([{"A", "B"}], {}, "no order"),
        ([["A", None]], {}, "not a candidate's name"),
        ([""], {}, "no candidate"),
        (["A"], {"candidates": ["A", "A "]}, "two candidates"),
        (["A"], {"price": [-1]}, "negative price"),
        (["A"], {"count": [1.5]}, "whole number"),
        (["A"], {"weight": [1, 2]}, "one each"),
        (["A", "B"], {"ids": [1, 1]}, "distinct ids"),
        (["A", "B"], {"shift_prices": [1, 3]}, "list of totals"),
    ],
)
def test_refusals(rankings, options, message):
    with pytest.raises(InputError, match=message):
        Election.from_rankings(rankings, **options)


def test_a_profile_takes_prices_and_its_own_numbers():
    rankings = [[0, 1, 2], Fake(rmap={2: 1, 0: 2, 1: None})]
    profile = Fake(candidates=[0, 1, 2], cmap={0: "1", 1: "2", 2: "3"}, rankings_counts=(rankings, [3, 1]))
    election = Election.from_profile(profile, price=[7, 1])
    result = fewfold.win(election, 2, exclude=1)
    assert (result.candidate, result.before.exclude, result.cost) == ("3", ("2",), 7)
    assert fewfold.win(election, "2").candidate == "2"


def test_an_instance_of_preflibtools_has_the_names_of_its_file():
    names = {1: '"Elm"', 2: "Write-In", 3: "Write-In"}
    election = Election.from_profile(Fake(alternatives_name=names, multiplicity={((3,), (1,)): 2}))
    assert election.candidates == ("Elm", "Write-In (2)", "Write-In (3)")
