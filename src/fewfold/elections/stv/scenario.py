"""A scenario: a partial description of a count that reaches the goal. It is a node of the search.

A scenario first fixes its outline: who reaches the quota, in what order, and how the count ends.
Between those events lie runs of exclusions. At first it is open who is excluded in which run, and in what
order. Branching settles that bit by bit, until the scenario is one exact sequence of stages.
"""

from collections.abc import Mapping
from dataclasses import dataclass, field
from enum import Enum, auto
from functools import cached_property
from typing import NamedTuple

from fewfold.core.arrays import Ints

SURVIVES = 10**6  # in place of the number of a step: not excluded before the scenario ends


class End(Enum):
    OPEN = auto()  # the outline is not finished
    QUOTA = auto()  # the last step's candidates reach the quota, whoever else does
    EXCLUSION = auto()  # the last exclusion of the last step decides


class Step(NamedTuple):
    """The first count, a surplus or a run of exclusions, after which `reached` have the quota.

    `last_excluded` is the end of a run, in order, as far as it is settled. Others can join only an open run.
    """

    reached: frozenset[int]
    surplus_of: int | None = None
    is_open_run: bool = False
    last_excluded: tuple[int, ...] = ()


class Lead(NamedTuple):
    """At a checkpoint, the tally of `ahead` exceeds that of `behind` by `least` units or more."""

    checkpoint: int
    ahead: int
    behind: int
    least: int = 0


class Cut(NamedTuple):
    """A branch on a whole number of papers: coefficients · columns ≥ least."""

    columns: Ints
    coefficients: Ints
    least: int


class Checkpoint(NamedTuple):
    """A stage of the count that the scenario describes.

    `continuing` can receive papers at this stage, and `doubtful` may or may not have been excluded by then.
    `waiting` reached the quota earlier and still hold their papers.
    The stage follows the surplus of `surplus_of`, if any, and the pile of `moves_next` moves straight after.
    """

    continuing: frozenset[int]
    doubtful: frozenset[int]
    waiting: frozenset[int]
    reached: frozenset[int]
    surplus_of: int | None
    moves_next: int | None = None


@dataclass(frozen=True, eq=False)
class Scenario:
    """`runs_of` has the steps in which a candidate may be excluded, until its exact place is settled.

    `survivors` is the fewest and the most candidates who are neither elected nor excluded at the end.
    `tally_ranges` confines the tallies of those who pass on a surplus.
    `leads`, `cuts` and `settled_ties` come only once the sequence of stages is exact.
    """

    m: int
    steps: tuple[Step, ...]
    runs_of: Mapping[int, frozenset[int]]
    end: End = End.OPEN
    survivors: tuple[int, int] = (0, SURVIVES)
    tally_ranges: Mapping[int, tuple[int, int]] = field(default_factory=dict)
    leads: tuple[Lead, ...] = ()
    cuts: tuple[Cut, ...] = ()
    settled_ties: frozenset[Lead] = frozenset()

    @cached_property
    def elected(self) -> frozenset[int]:
        return frozenset().union(*(step.reached for step in self.steps))

    @cached_property
    def surpluses(self) -> list[int]:
        """Those who pass on a surplus, in order."""
        return [step.surplus_of for step in self.steps if step.surplus_of is not None]

    @cached_property
    def unplaced(self) -> list[int]:
        """Those who may be excluded, at a place that is not settled."""
        return [candidate for candidate, runs in self.runs_of.items() if runs != {SURVIVES}]

    @property
    def is_exact(self) -> bool:
        return self.end is not End.OPEN and not self.unplaced

    def may_join(self, run: int) -> list[int]:
        return [candidate for candidate, runs in self.runs_of.items() if run in runs]

    def is_consistent(self) -> bool:
        """Whether every run can have an exclusion, and the right number of candidates can survive."""
        if not all(self.runs_of.values()):
            return False
        for number, step in enumerate(self.steps):
            if step.is_open_run and not step.last_excluded and not self.may_join(number):
                return False
        most = self.m - len(self.elected) - sum(len(step.last_excluded) for step in self.steps)
        most -= sum(SURVIVES not in runs for runs in self.runs_of.values())
        least = most - sum(SURVIVES in self.runs_of[candidate] for candidate in self.unplaced)
        return most >= self.survivors[0] and least <= self.survivors[1]

    @cached_property
    def checkpoints(self) -> list[Checkpoint]:
        """The stages that every count of this scenario passes through. In an exact one, all its stages."""
        points: list[Checkpoint] = []
        nobody = frozenset[int]()
        continuing, doubtful, waiting = frozenset(range(self.m)), nobody, nobody
        for number, step in enumerate(self.steps):
            if step.is_open_run or step.last_excluded:
                if joining := self.may_join(number):
                    continuing = continuing.difference(joining)
                    doubtful = frozenset(c for c in doubtful.union(joining) if max(self.runs_of[c]) > number)
                    points.append(Checkpoint(continuing, doubtful, nobody, nobody, None))
                for excluded in step.last_excluded:
                    points[-1] = points[-1]._replace(moves_next=excluded)
                    continuing -= {excluded}
                    points.append(Checkpoint(continuing, doubtful, nobody, nobody, None))
                points[-1] = points[-1]._replace(reached=step.reached)
            else:
                if step.surplus_of is not None:
                    points[-1] = points[-1]._replace(moves_next=step.surplus_of)
                    waiting -= {step.surplus_of}
                points.append(Checkpoint(continuing, doubtful, waiting, step.reached, step.surplus_of))
            continuing, waiting = continuing - step.reached, waiting | step.reached
        return points[:-1] if self.end is End.EXCLUSION else points

    @cached_property
    def comparisons(self) -> list[Lead]:
        """What makes each pile the one to move: the largest surplus, or the lowest tally."""
        leads = []
        for number, point in enumerate(self.checkpoints):
            moved, waiting = point.moves_next, point.waiting | point.reached
            if moved is not None and waiting:
                leads += [Lead(number, moved, other) for other in waiting if other != moved]
            elif moved is not None:
                leads += [Lead(number, other, moved) for other in point.continuing if other != moved]
        return leads
