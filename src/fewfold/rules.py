"""All that a voting rule of your own needs: the protocol, tallies, and ways to combine inequalities."""

from fewfold.elections.rules.protocol import Count, Rule
from fewfold.elections.tallies import approvals, first, points, prefer, tally, voters
from fewfold.engine.disjunctive.logic import Condition, all_of, any_of, at_least

__all__ = [
    "Condition",
    "Count",
    "Rule",
    "all_of",
    "any_of",
    "approvals",
    "at_least",
    "first",
    "points",
    "prefer",
    "tally",
    "voters",
]
