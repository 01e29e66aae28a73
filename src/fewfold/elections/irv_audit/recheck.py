"""Recheck a set of assertions against the ballots, with none of the search's code or tallies.

Candidates go by name, and tallies are exact numbers of votes.
"""

from collections import defaultdict
from collections.abc import Iterable, Sequence

from fewfold.core.arrays import sum_by
from fewfold.core.numbers import Number, ratio
from fewfold.elections.ballots import Election
from fewfold.elections.irv_audit.results import Assertion


class Recount:
    """Tallies among the candidates who can win."""

    def __init__(self, election: Election) -> None:
        self._election = election
        self._numbers = {election.candidates[number]: number for number in election.precedence.contenders}
        self.candidates = tuple(self._numbers)
        self._first_choices = self.tallies(self.candidates)

    def tallies(self, standing: Iterable[str]) -> dict[str, Number]:
        """The votes of two or more candidates, when only they stand."""
        election, numbers = self._election, {name: self._numbers[name] for name in standing}
        tops = election.ballots.first_among(frozenset(numbers.values()))
        units = sum_by(tops + 1, election.support, len(election.candidates) + 1).tolist()
        return {name: ratio(units[number + 1], election.weight.scale) for name, number in numbers.items()}

    def compared(self, winner: str, loser: str, continuing: Iterable[str] | None) -> tuple[Number, Number]:
        """The two tallies of an NEN, or without `continuing` of an NEB."""
        if continuing is None:
            return self._first_choices[winner], self.tallies([winner, loser])[loser]
        tallies = self.tallies(continuing)
        return tallies[winner], tallies[loser]

    def widest_lead_against(self, order: Sequence[str]) -> Number:
        """The widest lead of any assertion that contradicts this elimination order, or 0."""
        widest: Number = 0
        for place, leaving in enumerate(order[:-1]):
            tallies = self.tallies(order[place:])
            widest = max(widest, tallies[leaving] - min(tallies.values()))
        # No NEB is wider. When its winner goes out, the winner has at least their first choices, and the
        # loser has at most the votes that they would have against the winner alone.
        return widest


def unexcluded_winner(assertions: Iterable[Assertion], candidates: Sequence[str], winner: str) -> str | None:
    """Another candidate who wins in some elimination order that no assertion contradicts, if there is one."""
    outlasted_by: dict[str, set[str]] = defaultdict(set)
    not_next: dict[frozenset[str], set[str]] = defaultdict(set)
    for assertion in assertions:
        if assertion.continuing is None:
            outlasted_by[assertion.loser].add(assertion.winner)
        else:
            not_next[frozenset(assertion.continuing)].add(assertion.winner)
    # For each set that can be the last few to stand, someone other than the winner whom it can elect.
    elects = {frozenset([name]): name for name in candidates if name != winner and not outlasted_by[name]}
    for _ in candidates[1:]:
        elects = {
            later | {name}: elected
            for later, elected in elects.items()
            for name in candidates
            if name not in later
            and outlasted_by[name] <= later
            and name not in not_next.get(later | {name}, ())
        }
    return next(iter(elects.values()), None)
