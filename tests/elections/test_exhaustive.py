"""Every rule with every action and goal, against exhaustive search."""

import zlib

import pytest
from support.plain_elections import RANKED_RULES, Question, compare

GOALS = ["win", "outright", "lose", "or_tie", "margin", "among"]
ACTIONS = ["bribe", "delete", "add", "pool", "shift", "swap"]
PAIRS = [(rule, by) for rule in RANKED_RULES for by in ACTIONS] + [("approval", by) for by in ACTIONS[:4]]
TOTALS = [(rule, by) for rule, by in PAIRS if rule in ("approval", "plurality", "borda")]


def seeds(*labels, rounds=1):
    first = zlib.crc32(repr(labels).encode())
    return [(first + turn, GOALS[turn % len(GOALS)]) for turn in range(rounds * len(GOALS))]


@pytest.mark.parametrize(("rule", "by"), PAIRS)
def test_every_goal(rule, by):
    for seed, goal in seeds(rule, by):
        compare(Question.random(seed, by, rule == "approval"), rule, goal, seed)


@pytest.mark.parametrize(("rule", "by"), TOTALS)
def test_two_seats(rule, by):
    for seed, goal in seeds(rule, by, "seats"):
        compare(Question.random(seed, by, rule == "approval", m=3 + seed % 2), rule, goal, seed, seats=2)


@pytest.mark.parametrize(("rule", "by"), [pair for pair in TOTALS if pair[0] != "approval"])
def test_average_ties(rule, by):
    for seed, goal in seeds(rule, by, "average"):
        compare(Question.random(seed, by), rule, goal, seed, ties="average")


@pytest.mark.parametrize("size", [10**17, 10**40])
@pytest.mark.parametrize("by", ACTIONS)
def test_weights_past_floats(by, size):
    for (seed, goal), rule in zip(seeds(by, size), ["borda", "maximin", "bucklin"] * 2, strict=True):
        compare(Question.random(seed, by, size=size), rule, goal, seed)
