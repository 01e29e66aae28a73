"""What a rule must provide, and the goals that it is asked about."""

from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass, field
from typing import TYPE_CHECKING, Any, Protocol, runtime_checkable

from fewfold.elections.ballots import Election
from fewfold.engine.logic import Condition
from fewfold.numbers import Number

if TYPE_CHECKING:
    from fewfold.elections.campaign import Campaign
    from fewfold.elections.changes import Changes
    from fewfold.engine.program import Outcome
    from fewfold.engine.run import Run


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

    name: str

    def count(self, election: Election) -> Count | Iterable[int]:
        """Count the ballots. Every answer is rechecked with this."""

    def wins(self, election: Election, candidate: int) -> Condition:
        """When the candidate is among the winners, whatever the ballots, as inequalities over tallies."""


@runtime_checkable
class StatesGoals(Protocol):
    """A rule that can state each goal more directly than `Rule.wins` implies it."""

    def condition(self, election: Election, candidate: int, win: bool, outright: bool) -> Condition: ...


@runtime_checkable
class Searches(Protocol):
    """A rule that brings its own search, in place of `Rule.wins`."""

    def search(self, campaign: "Campaign", goal: Goal, run: "Run", limit: int | None) -> "Outcome[Changes]":
        """The cheapest changes that reach a goal which does not hold yet, in the campaign's cost units."""
