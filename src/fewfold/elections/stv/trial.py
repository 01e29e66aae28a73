"""The search's own count of a rewritten election, on arrays. It decides what becomes an incumbent.

In: the papers, a rewrite and the goals. Out: whether the rewrite reaches any of them.

The final answer is counted again by `count.py`, which shares no code with this.
"""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from itertools import accumulate

import numpy as np

from fewfold.core.arrays import Ints
from fewfold.core.run import Run
from fewfold.elections.rules.protocol import Count, Goal
from fewfold.elections.stv.papers import UNIT, Papers, Rewrite

# A rewrite whose lots take more stages than this to follow is left undecided.
_MAX_STAGES = 2_000


@dataclass(frozen=True, eq=False)
class TrialCount:
    """`priority` replaces the lot, if it is given: a tie goes to the candidate with the higher number."""

    papers: Papers
    goals: Sequence[Goal]
    priority: Sequence[int] | None

    def reaches_goal(self, rewrite: Rewrite, run: Run) -> bool | None:
        """None if there are too many lots to follow, or if the run stops first."""
        outcomes = self.outcomes(rewrite, run)
        if outcomes is None:
            return None
        count = Count(sorted(frozenset.union(*outcomes)), outright=sorted(frozenset.intersection(*outcomes)))
        return any(goal.reached(count) for goal in self.goals)

    def outcomes(self, rewrite: Rewrite, run: Run) -> set[frozenset[int]] | None:
        """Enough sets of winners to show all who can win or lose, or None if a lot is not followed."""
        papers, m, seats, quota = self.papers, self.papers.m, self.papers.seats, self.papers.quota
        count = np.concatenate(
            [papers.count - rewrite.removed, np.array([*rewrite.added.values()], np.int64)]
        )

        def holders(continuing: frozenset[int]) -> Ints:
            new = [next((c for c in ranking if c in continuing), m) for ranking in rewrite.added]
            return np.concatenate([papers.first_among(continuing), np.array(new, np.int16)])

        def tallies(holder: Ints, value: Ints) -> list[int]:
            # Sums of whole numbers below 2**53 are exact in floats.
            return np.bincount(holder, count * value, m + 1).astype(np.int64).tolist()

        def is_lot_immaterial(continuing: frozenset[int], tally: list[int], value: Ints, spare: int) -> bool:
            """The order of a bulk exclusion matters only through the quota, or through a later tie."""
            for staying in _after_bulk_exclusions(continuing, tally, spare):
                after = tallies(holders(staying), value)
                ends = [after[c] for c in staying]
                if max(ends) >= quota:
                    return False
                if all(ends.count(after[c]) == 1 for c in staying if after[c] != tally[c]):
                    return True
            return False

        everyone, nobody = frozenset(range(m)), frozenset[int]()
        no_history: list[tuple[int, ...]] = [()] * m
        open_stages = [(holders(everyone), np.full(len(count), UNIT), everyone, nobody, nobody, no_history)]
        found = set()
        # The positions at which a lot excluded someone. Each holds on to its values, so that their id stays.
        seen: dict[object, Ints] = {}
        for _ in range(_MAX_STAGES):
            if run.stopped:
                return None
            holder, value, continuing, elected, waiting, earlier = open_stages.pop()
            tally = tallies(holder, value)
            history = [(tally[c], *earlier[c]) for c in range(m)]
            reached = {c for c in continuing if tally[c] >= quota}
            continuing, elected, waiting = continuing - reached, elected | reached, waiting | reached
            spare = len(elected) + len(continuing) - seats
            tied: list[int] = []
            if len(elected) == seats:
                found.add(elected)
            elif not spare:
                found.add(elected | continuing)
            else:
                tied = self._next_to_move(history, continuing, waiting)
            if len(tied) > 1 and not waiting:
                position = (id(value), elected, _ranks(history, continuing))
                if tally[tied[0]] == 0 and len(tied) > spare:
                    # Some who have no votes fill seats, and the lot can pick any of them.
                    for first in range(len(tied)):
                        found.add((elected | continuing).difference((tied * 2)[first : first + spare]))
                    tied = []
                elif tally[tied[0]] == 0 or is_lot_immaterial(continuing, tally, value, spare):
                    tied = tied[:1]
                elif position in seen:
                    tied = []
                else:
                    seen[position] = value
            for moved in tied:
                rest, in_pile, new_value = continuing - {moved}, holder == moved, value
                if waiting:
                    new_value = np.where(in_pile, value * (tally[moved] - quota) // tally[moved], value)
                new_holder = np.where(in_pile, holders(rest), holder)
                open_stages.append((new_holder, new_value, rest, elected, waiting - {moved}, history))
            if not open_stages:
                return found
        return None

    def _next_to_move(
        self, history: list[tuple[int, ...]], continuing: frozenset[int], waiting: frozenset[int]
    ) -> list[int]:
        """`history` has each candidate's tallies, the latest first. Several candidates go to a lot."""
        among, extreme = (waiting, max) if waiting else (continuing, min)
        tallies = extreme(history[c] for c in among)
        tied = [c for c in among if history[c] == tallies]
        return tied if self.priority is None else [extreme(tied, key=self.priority.__getitem__)]


def _after_bulk_exclusions(
    continuing: frozenset[int], tally: list[int], spare: int
) -> Iterator[frozenset[int]]:
    """Who stays, for each group of at most `spare` candidates who together trail all the others."""
    order = sorted(continuing, key=tally.__getitem__)
    for going, together in enumerate(accumulate(tally[c] for c in order[:spare]), 1):
        if together < tally[order[going]]:
            yield frozenset(order[going:])


def _ranks(history: list[tuple[int, ...]], continuing: frozenset[int]) -> frozenset[tuple[int, int]]:
    """Each candidate with its place. That is all that a later tie takes from the stages so far."""
    places = {record: place for place, record in enumerate(sorted({history[c] for c in continuing}))}
    return frozenset((c, places[history[c]]) for c in continuing)
