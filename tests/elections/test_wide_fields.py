"""Questions about 20,000 candidates, in a process whose memory and time are capped."""

import json
import random

import numpy as np
import pytest
from support.caps import capped_python
from support.plain_elections import RANKED_RULES, as_election, random_voters

import fewfold
from fewfold.elections import ballots
from fewfold.elections.irv import ranked_profile, rounds, tie_breaks

CAPPED = """
import json, random, sys
import fewfold

rng, names = random.Random(1), [f"c{number}" for number in range(20_000)]
rankings = [names[start : start + 200] for start in range(0, 20_000, 200)]
election = fewfold.Election.from_rankings(rankings, names, count=rng.sample(range(1, 900), 100))
answers = {}
for question, rule, by in json.loads(sys.argv[1]):
    try:
        if question == "winners":
            answer = fewfold.winners(election, rule)
        elif question == "win":
            answer = fewfold.win(election, "c7", rule, by, time_limit=0.3)
        else:
            answer = fewfold.margin(election, rule, by, each=question == "each", time_limit=0.3)
        answers[f"{question} {rule} {by}"] = answer.to_dict().get("status", "counted")
    except fewfold.InputError as error:
        answers[f"{question} {rule} {by}"] = str(error)
print(json.dumps(answers))
"""
ANSWERED = [
    *(("winners", rule, "") for rule in ["veto", "bucklin", "irv", "maximin"]),
    ("margin", "borda", "bribe"),
    ("each", "plurality", "delete"),
    ("margin", "irv", "bribe"),
    ("win", "irv", "add"),
]
REFUSED = [
    *(("margin", rule, "bribe") for rule in ["copeland", "maximin", "condorcet", "bucklin"]),
    ("margin", "irv", "shift"),
    ("win", "borda", "swap"),
]


def test_every_question_is_answered_or_refused_within_the_caps():
    """A table of all pairs would take 3 GiB."""
    done = capped_python(CAPPED, json.dumps(ANSWERED + REFUSED), megabytes=1024, seconds=90)
    assert done.code == 0, done.err
    answers = done.json
    assert {answers[" ".join(one)] for one in ANSWERED} <= {"counted", "optimal", "feasible", "unknown"}
    assert all("--exclude" in answers[" ".join(one)] for one in REFUSED)


@pytest.mark.parametrize("rule", [*RANKED_RULES, "irv"])
def test_a_count_is_the_same_by_the_methods_for_wide_fields(rule, monkeypatch):
    def counts():
        for seed in range(25):
            names = list("ABCDEFG"[: 1 + seed % 7])
            voters = random_voters(random.Random(seed), names, "loose", seed, size=10 ** (seed % 3 * 12))
            counted = fewfold.winners(as_election(voters, names, "loose"), rule)
            yield counted.winners, counted.scores

    expected = list(counts())
    monkeypatch.setattr(ballots, "WIDE_FIELD", 0)
    monkeypatch.setattr(ranked_profile, "WIDE_FIELD", 0)
    assert list(counts()) == expected


def test_a_ring_of_ties_needs_a_tie_order(monkeypatch):
    monkeypatch.setattr(tie_breaks, "_MAX_TIE_WORK", 0)
    m = 2_500
    election = fewfold.Election.from_rankings(np.column_stack([np.arange(m), (np.arange(m) + 1) % m]))
    with pytest.raises(fewfold.InputError, match=r"too many ways\. Give a --tie-order"):
        fewfold.winners(election, "irv")
    counted = fewfold.winners(election, "irv", tie_order=election.candidates)
    shown = counted.to_dict()["rounds"]
    assert len(shown) == rounds._LAST_ROUNDS
    gone = {name for one in shown for name in one["eliminated"]}
    assert set(election.candidates) - gone == set(counted.winners) and len(gone) == m - 1


def test_memory_that_runs_out_is_bad_input(monkeypatch):
    def exhausted(*_):
        raise MemoryError

    monkeypatch.setattr(ballots.Ballots, "entries", exhausted)
    with pytest.raises(fewfold.InputError, match="not enough memory for 1 different ballots among 2,500"):
        fewfold.winners(fewfold.Election.from_rankings(np.array([[2_499]])))
