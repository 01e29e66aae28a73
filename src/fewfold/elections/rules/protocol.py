"""What a rule must provide, and the goals that it is asked about."""

from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass, field, replace
from fractions import Fraction
from functools import partial
from typing import TYPE_CHECKING, Any, Protocol, runtime_checkable

from fewfold.core.errors import InputError
from fewfold.core.numbers import Number, to_number
from fewfold.elections.ballots import Election
from fewfold.engine.disjunctive.logic import Condition, Deferred, all_of, any_of

if TYPE_CHECKING:
    from fewfold.core.run import Run
    from fewfold.elections.changes import Changes
    from fewfold.elections.manipulation import ManipulationProblem
    from fewfold.engine.program import Outcome


@dataclass(frozen=True)
class Count:
    """The numbers of all who tie as winners, and each candidate's score if the rule has scores.

    `outright` lists those who win whatever the tie-break; left out, that is the sole winner if there is one.
    `details` is JSON data that results pass on, such as rounds.
    """

    winners: Sequence[int]
    scores: Sequence[Number] | None = None
    outright: Sequence[int] | None = None
    details: Mapping[str, Any] = field(default_factory=dict)

    def elects(self, candidate: int, outright: bool = False) -> bool:
        if outright and self.outright is None:
            return list(self.winners) == [candidate]
        return candidate in ((self.outright or ()) if outright else self.winners)


@dataclass(frozen=True)
class Goal:
    """The candidate is to be a winner (an outright one if `outright`), or with `win` false is not to be.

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
    """A voting rule. Every action and goal works with any object that has these."""

    @property
    def name(self) -> str: ...

    def count(self, election: Election) -> Count | Iterable[int]:
        """Count the ballots. Every answer is rechecked with this."""

    def wins(self, election: Election, candidate: int) -> Condition:
        """When the candidate is among the winners, whatever the ballots, as inequalities over tallies."""


@runtime_checkable
class StatesGoals(Protocol):
    """A rule that can state each goal more directly than `Rule.wins` implies it."""

    def condition(self, election: Election, candidate: int, win: bool, outright: bool) -> Condition: ...


class AppliesLaw:
    """A rule whose count and conditions follow `Election.precedence`. Others get a tie order from here."""


@runtime_checkable
class HasShortcut(Protocol):
    def shortcut(self, election: Election, candidate: int) -> Condition:
        """A plain condition that is enough for an outright win. It gives the search its first solution."""


@runtime_checkable
class HasLikelyLoss(Protocol):
    def likely_loss(self, election: Election, count: Count, goal: Goal) -> Condition:
        """A small condition that is enough for a goal to lose. In a wide field it gives a first solution."""


@runtime_checkable
class Searches(Protocol):
    """A rule that brings its own search, in place of `Rule.wins`."""

    def search(
        self, manipulation: "ManipulationProblem", goal: Goal, run: "Run", limit: int | None
    ) -> "Outcome[Changes]":
        """The cheapest changes that reach a goal which does not hold yet, in the campaign's cost units."""


@runtime_checkable
class Explains(Protocol):
    """A rule whose `Count.details` depend on a tie-break."""

    def explain(self, election: Election, favour: Sequence[int]) -> Mapping[str, Any]:
        """The details under a tie-break that elects one of these candidates, if any does."""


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
    """When the goal is reached."""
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


def require_few(election: Election, most: int, rule: str) -> None:
    if len(election.candidates) > most:
        raise InputError(
            f"changes under {rule} can be searched for up to {most} candidates, and this election has "
            f"{len(election.candidates):,}. Strike the minor ones with --exclude."
        )
