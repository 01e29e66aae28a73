"""What a rule must provide, and the goals that it is asked about.

A rule counts an election, and states when a candidate wins as a condition on tallies. It knows no action.
The protocols after `Rule` are optional: a rule that has one gets a faster search or a fuller result.
"""

from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass, field, replace
from fractions import Fraction
from functools import partial
from typing import Any, Protocol, TypeVar, runtime_checkable

from fewfold.core.errors import InputError
from fewfold.core.numbers import Number, to_number
from fewfold.core.run import Run
from fewfold.elections.ballots import Election
from fewfold.elections.changes import Changes
from fewfold.engine.disjunctive.logic import Condition, Deferred, all_of, any_of
from fewfold.engine.program import Outcome

# In `Searches`, a `ManipulationProblem`. The recheck imports this module, so it must not import the search.
Problem_contra = TypeVar("Problem_contra", contravariant=True)


@dataclass(frozen=True)
class Count:
    """The result of counting an election under a rule.

    Candidates are numbered from 0, in the order of `Election.candidates`.

    Args:
        winners: All who win under some way of breaking ties.
        scores: Each candidate's score, if the rule has scores.
        outright: Those who win however ties are broken. By default, the sole winner if there is one.
        details: JSON data that results pass on, such as the rounds of the count.

    Examples:
        >>> from fewfold.rules import Count
        >>> Count(winners=[0, 2], scores=[5, 1, 5]).winners
        [0, 2]
    """

    winners: Sequence[int]
    scores: Sequence[Number] | None = None
    outright: Sequence[int] | None = None
    details: Mapping[str, Any] = field(default_factory=dict)

    def elects(self, candidate: int, outright: bool = False) -> bool:
        """Say whether a candidate is a winner.

        Args:
            candidate: The candidate's number.
            outright: Whether the candidate must win however ties are broken.

        Returns:
            True if the candidate wins in that sense.

        Examples:
            >>> from fewfold.rules import Count
            >>> tie = Count(winners=[0, 2])
            >>> tie.elects(2), tie.elects(2, outright=True)
            (True, False)
        """
        if not outright:
            return candidate in self.winners
        if self.outright is None:
            return list(self.winners) == [candidate]
        return candidate in self.outright


@dataclass(frozen=True)
class Goal:
    """What must be true of the count after the changes.

    The candidate must be a winner if `win` is true, and must not be one otherwise.
    With `outright`, "winner" means one who wins however ties are broken.
    Where there are `challengers`, one of them must be a winner as well.
    """

    candidate: int
    win: bool
    outright: bool
    challengers: tuple[int, ...] = ()

    def reached(self, count: Count) -> bool:
        challenged = not self.challengers or any(map(count.elects, self.challengers))
        return challenged and count.elects(self.candidate, self.outright) == self.win


@runtime_checkable
class Rule(Protocol):
    """A voting rule. Every action and goal works with any object that has `name`, `count` and `wins`.

    The search goes by `wins`, and its answer is rechecked with `count`. If the two disagree, the question
    raises `InputError`. Candidates are numbered from 0, in the order of `Election.candidates`.

    Examples:
        A rule that elects everyone whom at least two thirds of the voters approve:

        >>> import fewfold
        >>> from fewfold.rules import approvals, voters
        >>> class TwoThirds:
        ...     name = "two-thirds"
        ...
        ...     def count(self, election):
        ...         def support(candidate):
        ...             return sum(w for ballot, w in election.votes() if ballot and candidate in ballot[0])
        ...
        ...         field = range(len(election.candidates))
        ...         return [c for c in field if 3 * support(c) >= 2 * election.total_weight]
        ...
        ...     def wins(self, election, candidate):
        ...         return 3 * approvals(candidate) >= 2 * voters()
        >>> election = fewfold.Election.from_approvals({"A": 5, "A,B": 1, "B": 3})
        >>> fewfold.win(election, "B", TwoThirds()).cost
        2
    """

    @property
    def name(self) -> str:
        """The name that results and error messages give the rule."""

    def count(self, election: Election) -> Count | Iterable[int]:
        """Count the ballots. Every answer is rechecked with this.

        Args:
            election: The election, before or after a change. `Election.votes` gives its ballots.

        Returns:
            A `Count`, or just the numbers of the winners.

        Examples:
            The candidates whom anyone ranks first:

            >>> import fewfold
            >>> def count(election):
            ...     return {candidate for ballot, _ in election.votes() for candidate in ballot[0]}
            >>> sorted(count(fewfold.Election.from_rankings(["A>B>C", "B>A>C"])))
            [0, 1]
        """

    def wins(self, election: Election, candidate: int) -> Condition:
        """State when a candidate is among the winners, as inequalities over tallies.

        Args:
            election: The election before any change. The condition must also hold for changed ballots,
                so it may depend on the candidates but not on the votes.
            candidate: The candidate's number.

        Returns:
            A condition that holds exactly when `count` elects the candidate.

        Examples:
            The candidate beats every other in a pairwise comparison:

            >>> import fewfold
            >>> from fewfold.rules import Condition, all_of, prefer
            >>> def wins(election, candidate):
            ...     rivals = [c for c in range(len(election.candidates)) if c != candidate]
            ...     return all_of(prefer(candidate, c) > prefer(c, candidate) for c in rivals)
            >>> isinstance(wins(fewfold.Election.from_rankings(["A>B>C"]), 0), Condition)
            True
        """


@runtime_checkable
class StatesGoals(Protocol):
    """A rule that can state each goal more directly than `Rule.wins` implies it."""

    def condition(self, election: Election, candidate: int, win: bool, outright: bool) -> Condition:
        """When the `Goal` with these fields is reached."""


class AppliesLaw:
    """Marks a rule whose count and conditions follow the local law in `Election.precedence`.

    For any other rule, `count_by` and `condition_for` apply the tie order to its winners.
    """


@runtime_checkable
class HasShortcut(Protocol):
    """A rule with a simple sufficient condition for winning, such as being a Condorcet winner."""

    def shortcut(self, election: Election, candidate: int) -> Condition:
        """A condition that implies an outright win. It gives the search its first incumbent."""


@runtime_checkable
class HasLikelyLoss(Protocol):
    """A rule with a sufficient condition for losing that names only a few candidates."""

    def likely_loss(self, election: Election, count: Count, goal: Goal) -> Condition:
        """A condition that implies a goal to lose. In a wide field it gives the first incumbent."""


@runtime_checkable
class Searches(Protocol[Problem_contra]):
    """A rule that brings its own search, in place of `Rule.wins`."""

    def search(self, problem: Problem_contra, goal: Goal, run: Run, limit: int | None, /) -> Outcome[Changes]:
        """The cheapest changes within `limit` that reach a goal which does not hold yet.

        Costs are in the problem's units.
        """


@runtime_checkable
class Explains(Protocol):
    """A rule whose `Count.details` depend on a tie-break."""

    def explain(self, election: Election, favour: Sequence[int]) -> Mapping[str, Any]:
        """The details under a tie-break that elects one of these candidates, if any does."""


@runtime_checkable
class ExplainsGoal(Protocol):
    """A rule for several seats whose `Count.details` depend on a tie-break."""

    def explain_goal(self, election: Election, goal: Goal) -> Mapping[str, Any]:
        """The details under a tie-break that shows the goal reached."""


def count_by(rule: Rule, election: Election) -> Count:
    """The rule's count, checked, since the rule may be a user's."""
    counted = rule.count(election)
    count = counted if isinstance(counted, Count) else Count(list(counted))
    numbers = range(len(election.candidates))
    if any(winner not in numbers for winner in count.winners):
        raise InputError(
            f"the rule {rule.name} gave the winners {list(count.winners)}. "
            f"Its count must give candidate numbers, from 0 to {len(numbers) - 1}."
        )
    if count.scores is not None and len(count.scores) != len(numbers):
        raise InputError(
            f"the rule {rule.name} gave {len(count.scores)} scores. Give one for each candidate."
        )
    scores = None if count.scores is None else [_exact(score) for score in count.scores]
    count = replace(count, winners=sorted(set(map(int, count.winners))), scores=scores)
    priority = election.precedence.priority
    if priority is None or isinstance(rule, AppliesLaw) or not count.winners:
        return count
    return replace(count, winners=[max(count.winners, key=priority.__getitem__)], outright=None)


def _exact(score: Any) -> Number:
    return score if isinstance(score, int | Fraction) else to_number(score, "score")


def condition_for(rule: Rule, election: Election, goal: Goal) -> Condition:
    """The condition on tallies that holds exactly when the goal is reached."""
    precedence = election.precedence
    follows_law = isinstance(rule, AppliesLaw) or precedence.priority is None

    def elected(candidate: int, outright: bool) -> Condition:
        rivals = [c for c in precedence.rivals(candidate) if precedence.must_exceed(candidate, c, outright)]
        return all_of([rule.wins(election, candidate), ~any_of(rule.wins(election, c) for c in rivals)])

    if isinstance(rule, StatesGoals) and follows_law:
        reached = rule.condition(election, goal.candidate, goal.win, goal.outright)
    else:
        reached = elected(goal.candidate, goal.outright)
        reached = reached if goal.win else ~reached
    if not goal.challengers:
        return reached
    challengers = sorted(set(goal.challengers).intersection(precedence.contenders))
    if follows_law:
        return reached & any_of(Deferred(partial(rule.wins, election, c)) for c in challengers)
    return reached & any_of(elected(c, False) for c in challengers)


def require_few_candidates(election: Election, most: int, rule: str) -> None:
    """Refuse a search among more candidates than the rule's condition can be written out for."""
    if len(election.candidates) > most:
        raise InputError(
            f"changes under {rule} can be searched for up to {most} candidates, and this election has "
            f"{len(election.candidates):,}. Strike the minor ones with --exclude."
        )
