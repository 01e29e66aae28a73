"""The search's own count of a rewritten election, on arrays. It decides what becomes an incumbent.

In: the papers, a rewrite and the goals. Out: whether the rewrite reaches any of them.

The final answer is counted again by `count.py`, which shares no code with this.
"""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from fewfold.core.arrays import Ints
from fewfold.core.run import Run
from fewfold.elections.rules.protocol import Count, Goal
from fewfold.elections.stv.papers import UNIT, Papers, Rewrite

# A rewrite whose lots take more stages than this to follow is left undecided.
_MAX_STAGES = 2_000


@dataclass(frozen=True, eq=False)
class Trial:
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
        """The sets of winners under all drawings of lots, or None if they are not all followed."""
        papers, m, seats, quota = self.papers, self.papers.m, self.papers.seats, self.papers.quota
        count = np.concatenate(
            [papers.count - rewrite.removed, np.array([*rewrite.added.values()], np.int64)]
        )

        def holders(continuing: frozenset[int]) -> Ints:
            new = [next((c for c in ranking if c in continuing), m) for ranking in rewrite.added]
            return np.concatenate([papers.first_among(continuing), np.array(new, np.int16)])

        everyone, nobody = frozenset(range(m)), frozenset[int]()
        no_history: list[tuple[int, ...]] = [()] * m
        open_stages = [(holders(everyone), np.full(len(count), UNIT), everyone, nobody, nobody, no_history)]
        found = set()
        for _ in range(_MAX_STAGES):
            if run.stopped:
                return None
            holder, value, continuing, elected, waiting, earlier = open_stages.pop()
            # Sums of whole numbers below 2**53 are exact in floats.
            tally = np.bincount(holder, count * value, m + 1).astype(np.int64).tolist()
            history = [(tally[c], *earlier[c]) for c in range(m)]
            reached = {c for c in continuing if tally[c] >= quota}
            continuing, elected, waiting = continuing - reached, elected | reached, waiting | reached
            if len(elected) == seats:
                found.add(elected)
            elif len(elected) + len(continuing) == seats:
                found.add(elected | continuing)
            else:
                spare = len(elected) + len(continuing) - seats
                for moved in self._next_to_move(history, continuing, waiting, spare):
                    rest, in_pile, new_value = continuing - {moved}, holder == moved, value
                    if waiting:
                        new_value = np.where(in_pile, value * (tally[moved] - quota) // tally[moved], value)
                    new_holder = np.where(in_pile, holders(rest), holder)
                    open_stages.append((new_holder, new_value, rest, elected, waiting - {moved}, history))
            if not open_stages:
                return found
        return None

    def _next_to_move(
        self, history: list[tuple[int, ...]], continuing: frozenset[int], waiting: frozenset[int], spare: int
    ) -> list[int]:
        """`history` has each candidate's tallies, the latest first. `spare` more may be excluded."""
        among, extreme = (waiting, max) if waiting else (continuing, min)
        tallies = extreme(history[c] for c in among)
        tied = [c for c in among if history[c] == tallies]
        if self.priority is not None:
            return [extreme(tied, key=self.priority.__getitem__)]
        if tallies[0] == 0 and len(tied) <= spare:
            return tied[:1]  # all without votes will go, and their order changes nothing
        return tied
