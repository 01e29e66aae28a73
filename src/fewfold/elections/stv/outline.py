"""The outlines of the counts that reach a goal: who gets the quota, in what order, and what decides.

In: a target, and a scenario whose outline is open. Out: the scenarios that are one step longer.

A count is followed only until the goal is certain. For a margin, that is when a loser reaches the quota or
a winner is excluded.
"""

from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass
from itertools import chain, combinations

from fewfold.elections.rules.protocol import Goal
from fewfold.elections.stv.papers import UNIT, Papers
from fewfold.elections.stv.relaxation import ScenarioRelaxation
from fewfold.elections.stv.scenario import SURVIVES, End, Scenario, Step


@dataclass(frozen=True)
class SeatTarget:
    """Either `to_elect` wins a seat, or one of `to_unseat` does not."""

    seats: int
    to_elect: int | None = None
    to_unseat: frozenset[int] = frozenset()

    @classmethod
    def all_for(cls, goals: Sequence[Goal], seats: int) -> list["SeatTarget"]:
        """Targets of which some count meets one, whenever one of the goals is reached."""
        to_elect = {goal.candidate for goal in goals if goal.win}.union(*(g.challengers for g in goals))
        to_unseat = frozenset(goal.candidate for goal in goals if not goal.win and not goal.challengers)
        targets = [cls(seats, to_elect=candidate) for candidate in sorted(to_elect)]
        return [*targets, cls(seats, to_unseat=to_unseat)] if to_unseat else targets

    @property
    def protected(self) -> frozenset[int]:
        """Those whose exclusion would decide the matter, one way or the other."""
        return self.to_unseat if self.to_elect is None else frozenset([self.to_elect])

    def is_met_by(self, elected: frozenset[int]) -> bool:
        if self.to_elect is not None:
            return self.to_elect in elected
        return len(elected | self.to_unseat) > self.seats

    def is_missed_by(self, elected: frozenset[int]) -> bool:
        """Whether nobody is left to unseat."""
        return self.to_elect is None and self.to_unseat <= elected


class Outlook:
    """What can happen next in an open outline, if at most `most` ballots are rewritten.

    `relaxation` is the outline's, or None before the first count.
    """

    def __init__(
        self, papers: Papers, target: SeatTarget, most: int, relaxation: ScenarioRelaxation | None
    ) -> None:
        self._papers, self._target, self._reach = papers, target, most * UNIT
        self.standing = list(range(papers.m))
        self._low = self._high = papers.first_preferences * UNIT
        self._doubtful = frozenset[int]()
        if relaxation is not None:
            last = relaxation.points[-1]
            self._doubtful = last.doubtful
            self.standing = sorted((last.continuing | last.doubtful) - last.reached)
            self._low, self._high = relaxation.last_tallies()

    def may_be_lowest(self) -> list[int]:
        """This holds only while no candidate is doubtful."""
        lowest = min(self._high[candidate] for candidate in self.standing) + self._reach
        return [candidate for candidate in self.standing if self._low[candidate] - self._reach <= lowest]

    def may_reach_quota(self, move: Step) -> list[int]:
        papers, found = self._papers, []
        moved = [c for c in (move.surplus_of, *move.last_excluded) if c is not None]
        protected = self._target.protected.intersection(self.standing)
        for candidate in set(self.standing).difference(moved):
            if move.is_open_run or candidate in self._doubtful:
                # At best it gets, at full value, every paper that does not stop at a protected candidate.
                votes = (
                    int(papers.count[papers.first_among(protected | {candidate}) == candidate].sum()) * UNIT
                )
            else:
                votes = int(self._high[candidate] + self._high[moved].sum())
                if move.surplus_of is not None:
                    votes -= papers.quota
            if votes + self._reach >= papers.quota:
                found.append(candidate)
        return sorted(found)


def extensions(
    scenario: Scenario, target: SeatTarget, outlook: Outlook, few_lowest: int
) -> Iterator[Scenario]:
    """Every next step of an open outline.

    While no more than `few_lowest` candidates can be the lowest, it follows the exclusions one by one.
    """
    elected, nobody = scenario.elected, frozenset[int]()
    waiting = elected.difference(scenario.surpluses)
    if not scenario.steps:
        moves = [Step(nobody)]
    elif waiting:
        moves = [Step(nobody, surplus_of=candidate) for candidate in sorted(waiting)]
    elif not scenario.unplaced and len(lowest := outlook.may_be_lowest()) <= few_lowest:
        exclusions = {candidate: Step(nobody, last_excluded=(candidate,)) for candidate in lowest}
        moves = [step for candidate, step in exclusions.items() if candidate not in target.protected]
        yield from _deciding_exclusions(scenario, target, exclusions)
    else:
        moves = [Step(nobody, is_open_run=True)]
        runs = {c: Step(nobody, is_open_run=True, last_excluded=(c,)) for c in outlook.standing}
        yield from _deciding_exclusions(scenario, target, runs)
    open_seats = target.seats - len(elected)
    for move in moves:
        # Anyone else may reach the quota at the deciding stage, so one decisive candidate is enough.
        electable = outlook.may_reach_quota(move)
        decisive = [candidate for candidate in electable if target.is_met_by(elected | {candidate})]
        others = [candidate for candidate in electable if candidate not in decisive]
        # Others who fill every seat leave none for the one who is to be elected.
        largest = open_seats if target.to_elect is None else open_seats - 1
        sizes = range(1 if move.is_open_run else 0, largest + 1)
        groups = chain(combinations(decisive, 1), *(combinations(others, size) for size in sizes))
        for group in map(frozenset, groups):
            step, left = move._replace(reached=group), open_seats - len(group)
            if target.is_met_by(elected | group):
                yield _extended(scenario, target, step, End.QUOTA, (left, SURVIVES))
            elif left and not target.is_missed_by(elected | group):
                yield _extended(scenario, target, step, End.OPEN, (left + 1, SURVIVES))


def _deciding_exclusions(
    scenario: Scenario, target: SeatTarget, steps: Mapping[int, Step]
) -> Iterator[Scenario]:
    """The exclusion of one who is to be unseated, or the one that leaves just enough to fill the seats."""
    open_seats = target.seats - len(scenario.elected)
    for victim, step in steps.items():
        if victim in target.to_unseat:
            yield _extended(scenario, target, step, End.EXCLUSION, (open_seats, SURVIVES))
        elif target.to_elect not in (None, victim):
            yield _extended(scenario, target, step, End.EXCLUSION, (open_seats, open_seats))


def _extended(
    scenario: Scenario, target: SeatTarget, step: Step, end: End, survivors: tuple[int, int]
) -> Scenario:
    steps = (*scenario.steps, step)
    anywhere = frozenset([SURVIVES, *(number for number, one in enumerate(steps) if one.is_open_run)])
    settled = target.protected.union(*(one.reached for one in steps), *(one.last_excluded for one in steps))
    runs_of = {candidate: anywhere for candidate in range(scenario.m) if candidate not in settled}
    return Scenario(scenario.m, steps, runs_of, end, survivors)
