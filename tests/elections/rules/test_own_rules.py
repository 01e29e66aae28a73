import re
from fractions import Fraction
from functools import cache
from itertools import permutations
from pathlib import Path

import pytest
from support.plain_elections import Question, compare, scores, span

import fewfold
from fewfold import Election, InputError
from fewfold.rules import Count, all_of, approvals, first, points, prefer, tally, voters

GOALS = ["win", "outright", "lose", "or_tie", "margin"]
ELECTION = Election.from_rankings({"A>B>C": 3, "B>C>A": 2})


@cache
def runoff():
    """The rule as the manual prints it."""
    page = (Path(__file__).parents[3] / "docs" / "rules.md").read_text("utf-8")
    names = {}
    exec(re.search(r"```python\n(.*?)```", page, re.DOTALL)[1], names)
    return names["Runoff"]()


def plain_runoff(votes, names):
    firsts, winners = scores(votes, names, "plurality"), set()
    for order in permutations(names):
        pair = sorted(order, key=firsts.get)[-2:]
        lead = sum(w * (span(b, pair[0]).stop < span(b, pair[1]).stop) for b, w in votes)
        lead -= sum(w * (span(b, pair[1]).stop < span(b, pair[0]).stop) for b, w in votes)
        winners |= {pair[0]} if lead > 0 else {pair[1]} if lead < 0 else set(pair)
    return winners


class Rule:
    def __init__(self, count, wins):
        self.name, self.count, self.wins = "own", count, wins


def highest_of(value):
    """A rule for fewfold and one for the plain search, from what a ballot gives a candidate."""

    def best(votes, field):
        totals = {c: sum(weight * value(ballot, c) for ballot, weight in votes) for c in field}
        return {c for c in field if totals[c] == max(totals.values())}

    def wins(election, candidate):
        totals = [tally(lambda ballot, c=c: value(ballot, c)) for c in range(len(election.candidates))]
        return all_of(totals[candidate] >= other for other in totals)

    return Rule(lambda election: best(list(election.votes()), range(len(election.candidates))), wins), best


@pytest.mark.parametrize("by", ["bribe", "delete", "add", "pool", "shift", "swap"])
def test_the_runoff_of_the_manual(by):
    for seed, goal in enumerate(GOALS * 2):
        compare(Question.random(seed, by, m=3 + seed % 2), runoff(), goal, seed, plain_runoff)


@pytest.mark.parametrize("by", ["bribe", "add", "shift", "swap"])
def test_a_tally_from_any_function(by):
    rule, plain = highest_of(lambda ballot, c: (c in ballot[0]) * len(ballot) - (c in ballot[-1]))
    for seed, goal in enumerate(GOALS):
        compare(Question.random(seed, by, m=3), rule, goal, seed, plain)


def test_a_custom_tally_on_approval_ballots():
    rule, plain = highest_of(lambda ballot, c: 6 // len(ballot[0]) if ballot and c in ballot[0] else 0)
    for seed, goal in enumerate(GOALS * 2):
        compare(Question.random(seed, "bribe", approval=True, m=3), rule, goal, seed, plain)


def test_a_supermajority_needs_more_new_voters_than_any_built_in_rule():
    def count(election):
        behind = sum(weight for ballot, weight in election.votes() if ballot[0] == (2,))
        return [2] if behind >= Fraction(99, 100) * election.total_weight else []

    rule = Rule(count, lambda election, c: first(c, range(3)) >= 0.99 * voters())
    result = fewfold.win(ELECTION, "C", rule, by="add")
    assert (result.status, result.cost) == ("optimal", 495)
    unanimity = Rule(lambda election: [], lambda election, c: first(c, range(3)) >= voters())
    assert fewfold.win(ELECTION, "C", unanimity, by="add").status == "unknown"


def test_scores_are_shown():
    rule = Rule(lambda election: Count([0], [1.5, 0, 0]), print)
    assert fewfold.winners(ELECTION, rule).to_dict()["scores"] == {"A": "1.5", "B": 0, "C": 0}


@pytest.mark.parametrize(
    ("count", "wins", "message"),
    [
        (lambda e: [0], lambda e, c: prefer(c, 0) > prefer(0, c), "disagrees with itself"),
        (lambda e: ["A"], print, "candidate numbers"),
        (lambda e: [0], lambda e, c: all(prefer(c, d) > 0 for d in (0, 2)), "all_of"),
        (lambda e: [0], lambda e, c: prefer(c, 0), "not a condition"),
        (lambda e: [0], lambda e, c: prefer(c, 7) > 0, "from 0 to 2"),
        (lambda e: [0], lambda e, c: points(c, [1]) > 0, "each of the 3 positions"),
        (lambda e: [0], lambda e, c: approvals(c) > 0, "approval ballots"),
        (lambda e: [0], lambda e, c: tally(lambda ballot: 0.5) > 9, "whole numbers"),
    ],
)
def test_a_faulty_rule_is_told_so(count, wins, message):
    with pytest.raises(InputError, match=message):
        fewfold.win(ELECTION, "B", Rule(count, wins))
