import random

import pytest
from support.plain_elections import RANKED_RULES, as_election, random_voters, scores

import fewfold


@pytest.mark.parametrize("rule", [*RANKED_RULES, "approval"])
def test_scores_agree_with_a_plain_count(rule):
    kind = "approval" if rule == "approval" else "loose"
    for seed in range(12):
        names = list("ABCDEFG"[: 1 + seed % 7])
        voters = random_voters(random.Random(seed), names, kind, seed, size=10 ** (seed % 3 * 12))
        votes = [(voter.ballot, voter.count * voter.weight) for voter in voters]
        for ties in ["last", "average"][: 1 + (rule in RANKED_RULES[:5])]:
            counted = fewfold.winners(as_election(voters, names, kind), rule, ties=ties)
            assert counted.scores == scores(votes, names, rule, ties)
