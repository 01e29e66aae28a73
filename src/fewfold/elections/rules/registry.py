"""The built-in rules by name, and the checks that a rule fits an election and a question's options.

To add a rule, list it in `NAMES` and build it in `named_rule`.
"""

import re
from fractions import Fraction
from itertools import pairwise
from operator import index
from typing import Any

from fewfold.core.errors import InputError, unknown_name
from fewfold.core.numbers import Number, to_number, to_text
from fewfold.elections.ballots import WIDE_FIELD, Election
from fewfold.elections.budgets.rule import budget_rule, is_budget_rule
from fewfold.elections.rules.bucklin import Bucklin
from fewfold.elections.rules.pairwise import Condorcet, Copeland, Maximin
from fewfold.elections.rules.protocol import AppliesLaw, Rule, Searches, require_few_candidates
from fewfold.elections.rules.scores import Approval, Scoring
from fewfold.elections.stv.seats import is_stv

NAMES = (
    *("approval", "plurality", "veto", "borda", "3-approval", "scores:5,3,1"),
    *("copeland", "maximin", "condorcet", "bucklin", "irv", "stv"),
    *("budget", "greedy", "greedy-no-skip"),
)


def find_rule(given: Any, election: Election, seats: Any, ties: str) -> Rule:
    """The rule of that name, or the user's own, once it is known to fit the ballots and the options."""
    if is_budget_rule(given):
        return budget_rule(given, election, seats, ties)
    m, contenders = len(election.candidates), len(election.precedence.contenders)
    if not hasattr(seats, "__index__") or not 1 <= seats <= contenders:
        raise InputError(f"there cannot be {seats!r} seats. Give a whole number from 1 to {contenders}.")
    rule: Rule = named_rule(given, m, index(seats), ties) if isinstance(given, str) else given
    if not isinstance(given, str | Rule | Searches):
        raise InputError(
            f"{given!r} is not a rule. Give a name such as 'borda', or an object with name, count and wins."
        )
    if isinstance(rule, type):
        raise InputError(f"the rule {rule.__name__} is a class. Give an instance: {rule.__name__}().")
    if isinstance(given, str) and isinstance(rule, Approval) != (election.kind == "approval"):
        raise InputError(
            f"the rule {rule.name} needs rankings, and these are approval ballots. Use --rule approval."
            if election.kind == "approval"
            else "the rule approval needs approval ballots, and these are rankings. "
            "To count each ballot's first 3 choices, use --rule 3-approval."
        )
    if seats != 1 and not isinstance(rule, Approval | Scoring) and not is_stv(given):
        raise InputError(
            f"the rule {rule.name} fills one seat. Use --seats with stv, approval or a scoring rule."
        )
    if ties != "last" and not isinstance(rule, Scoring):
        raise InputError(f"--ties {ties} is for scoring rules, and {rule.name} is not one. Leave it out.")
    if contenders < m and not isinstance(rule, AppliesLaw):
        raise InputError(
            f"the rule {rule.name} does not know write-ins that go out first. "
            "Strike them with --write-ins skip or --exclude."
        )
    require_opinions(rule, election)
    return rule


def require_searchable(rule: Rule, election: Election) -> None:
    """Refuse a search that cannot work, before the count."""
    has_tie_order = election.law.tie_order is not None
    if has_tie_order and isinstance(rule, Searches) and not isinstance(rule, AppliesLaw):
        raise InputError(f"the rule {rule.name} has its own search, which knows no tie order. Leave it out.")
    if election.ballots.is_wide and isinstance(rule, Condorcet | Copeland | Maximin | Bucklin):
        require_few_candidates(election, rule.max_candidates, rule.name)
    if isinstance(rule, Scoring) and rule.average:
        require_few_candidates(
            election, WIDE_FIELD, "--ties average"
        )  # its common denominator takes every tier size


def require_opinions(rule: Rule, election: Election) -> None:
    """Only a rule that compares two candidates at a time can count "No opinion"."""
    if election.ballots.has_no_opinion and not isinstance(rule, Condorcet | Copeland | Maximin):
        raise InputError(
            f'the rule {rule.name} needs a place for every candidate, and some ballots say "No opinion". '
            "Use --rule condorcet, copeland or maximin, or give --no-opinion last.",
            election.source.name if election.source else None,
        )


def named_rule(given: str, m: int, seats: int, ties: str) -> Rule:
    """The built-in rule of this name, for m candidates."""
    name = "".join(given.lower().split())
    family, colon, argument = name.partition(":")
    if name == "irv":
        from fewfold.elections.irv.rule import InstantRunoff

        return InstantRunoff()  # type: ignore[return-value]  # it has `search` in place of `wins`
    if name == "stv":
        from fewfold.elections.stv.rule import SingleTransferableVote

        return SingleTransferableVote(seats)  # type: ignore[return-value]  # it has a solver in place of `wins`
    if family == "copeland":
        tie = to_number(argument, "Copeland's tie value") if colon else Fraction(1, 2)
        if not 0 <= tie <= 1:
            raise InputError(f"Copeland's tie value {to_text(tie)} is out of range. Give one from 0 to 1.")
        return Copeland(name, tie)
    without_parameters: list[Rule] = [Approval(seats=seats), Maximin(), Condorcet(), Bucklin()]
    for rule in without_parameters:
        if rule.name == name:
            return rule
    vector = (*_scoring_vector(name, given, m), *[0] * m)[:m]
    return Scoring(name=name, seats=seats, vector=vector, average=ties == "average")


def _scoring_vector(name: str, given: str, m: int) -> list[Number]:
    """The first entries of a scoring rule's vector. The rest are 0."""
    fixed: dict[str, list[Number]] = {
        "plurality": [1],
        "veto": [1] * (m - 1),
        "borda": [*range(m - 1, 0, -1)],
    }
    if name in fixed:
        return fixed[name]
    if top := re.fullmatch(r"0*([1-9][0-9]{0,8})-approval", name):
        return [1] * min(m, int(top[1]))
    if name in ("minimax", "simpson"):
        raise InputError(f"unknown rule {given!r}. Did you mean 'maximin', which goes by margins?")
    if not name.startswith("scores:"):
        raise InputError(unknown_name("rule", given, NAMES))
    listed = name.removeprefix("scores:")
    vector = [to_number(entry, "score") for entry in listed.split(",")]
    padded = [*vector, 0] if len(vector) < m else vector
    if any(earlier < later for earlier, later in pairwise(padded)):
        padding = (
            f" when padded with zeros to {m} positions" if vector == sorted(vector, reverse=True) else ""
        )
        raise InputError(
            f"the scores {listed} increase{padding}. List them from first place down, as in scores:5,3,1."
        )
    return vector
