"""The questions that the checker models. It refuses all others by name, before any search and in `verify`."""

import re
from collections.abc import Mapping
from typing import TYPE_CHECKING, Any

from fewfold.checker.problem import Problem
from fewfold.checker.runoff import RunoffProblem
from fewfold.checker.scoring import ScoringProblem
from fewfold.checker.voters import Voters
from fewfold.core.errors import InputError

if TYPE_CHECKING:
    from fewfold.elections.ballots import Election

_RULES = "approval, the scoring rules and irv"
_SCORING_RULE = re.compile(r"approval|plurality|veto|borda|[0-9]+-approval|scores:.*")


def refusal(what: str, covered: str) -> InputError:
    return InputError(f"--certificate does not cover {what}. It covers {covered}. Leave out --certificate.")


def own_rule_refusal() -> InputError:
    return refusal("a rule of your own", _RULES)


def require_cover_in_scope(*, has_epsilon: bool) -> None:
    if has_epsilon:
        raise refusal("--epsilon", "full covers")


def require_model_in_scope(*, nonconvex: bool, has_tolerance: bool, has_jumps: bool) -> None:
    if nonconvex:
        raise refusal("--nonconvex", "convex models")
    if has_tolerance:
        raise refusal("--tolerance", "models whose constraints hold exactly")
    if has_jumps:
        raise refusal("curves with jumps", "convex models with continuous curves")


def require_election_in_scope(question: Mapping[str, Any]) -> None:
    """`question` has the keys of a saved result's. Those that are absent are taken to be false."""
    command, rule = question["command"], question["rule"]
    if command not in ("lose", "margin"):
        raise refusal(command, "margin and lose")
    if rule != "irv" and not _SCORING_RULE.fullmatch(rule):
        raise refusal(f"the rule {rule}", _RULES)
    if rule == "irv" and command == "lose" and not question.get("or_tie"):
        raise refusal("lose under the rule irv", "margin and lose --or-tie there")
    if question["by"] not in ("bribe", "add", "delete"):
        raise refusal(f"--by {question['by']}", "bribe, add and delete")
    if question.get("each"):
        raise refusal("--each", "the margin alone")
    if question.get("among") is not None:
        raise refusal("--among", "the margin against all challengers")


def election_problem(election: "Election", pool: "Election | None", question: Mapping[str, Any]) -> Problem:
    """The problem for ballots to which `--exclude` and `--max-ranks` have been applied.

    For a margin, the question's `candidate` is the winner whom the result unseats, or None if there is none.
    """
    require_election_in_scope(question)
    voters = Voters(election, pool, question["by"])
    if question["rule"] != "irv":
        return ScoringProblem(election, voters, question)
    return RunoffProblem(election, voters, question["candidate"])
