"""Ballots that say "No opinion" of a candidate, against exhaustive search."""

import random
from dataclasses import replace
from itertools import permutations

import numpy as np
import pytest
from support.plain_elections import cheapest

import fewfold
from fewfold.elections.ballots import NO_OPINION
from fewfold.elections.replay import replay

NAMES = "ABC"


def election_of(rankings):
    """Each ranking has no opinion of those whom it does not list."""
    election = fewfold.Election.from_rankings([list(ranking) for ranking in rankings], list(NAMES))
    return replace(election, tiers=np.where(election.tiers == 0, NO_OPINION, election.tiers))


def maximin_winners(votes):
    def over(a, b):
        return sum(w for ballot, w in votes if a in ballot and b in ballot[ballot.index(a) :])

    worst = {a: min(over(a, b) - over(b, a) for b in NAMES if b != a) for a in NAMES}
    return [a for a in NAMES if worst[a] == max(worst.values())]


def test_no_opinion_is_not_last_place():
    rankings = ["ABC"] * 3 + ["BAC"] * 2 + ["BC"] * 2
    assert fewfold.winners(election_of(rankings), "condorcet").winners == ("A",)
    assert fewfold.winners(election_of(rankings), "condorcet", exclude="C").winners == ("A",)
    assert fewfold.winners(fewfold.Election.from_rankings(map(list, rankings)), "condorcet").winners == ("B",)


@pytest.mark.parametrize("by", ["bribe", "delete", "pool"])
def test_changes_agree_with_exhaustive_search(by):
    rng = random.Random(by)
    for _ in range(15):
        cast, pool = (["".join(rng.sample(NAMES, rng.randint(1, 3))) for _ in range(4)] for _ in range(2))
        new = [None] if by == "delete" else list(map("".join, permutations(NAMES)))
        fixed, menus = [], [(1, [(ballot, 0), *((other, 1) for other in new)]) for ballot in cast]
        options = {"by": by}
        if by == "pool":
            fixed, menus = [(ballot, 1) for ballot in cast], [(1, [(None, 0), (one, 1)]) for one in pool]
            options = {"by": "add", "pool": election_of(pool)}
        result = fewfold.win(election_of(cast), "A", "maximin", outright=True, **options)
        assert result.cost == cheapest(fixed, menus, lambda votes: maximin_winners(votes) == ["A"], 9)
        if result.cost is not None:
            assert replay(result.to_dict(), election_of(cast), options.get("pool")).reached


@pytest.mark.parametrize(("rule", "by"), [("borda", "bribe"), ("irv", "bribe"), ("maximin", "shift")])
def test_what_needs_a_place_for_everyone_is_refused(rule, by):
    with pytest.raises(fewfold.InputError, match=f"({rule}|{by}) needs a place .*No opinion"):
        fewfold.margin(election_of(["ABC", "BC"]), rule, by)
