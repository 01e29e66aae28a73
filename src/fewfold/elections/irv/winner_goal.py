"""A goal in terms of tie-breaks."""

from dataclasses import dataclass

import numpy as np

from fewfold.core.arrays import Bools
from fewfold.elections.ballots import Election
from fewfold.elections.irv.ranked_profile import RankedProfile, contenders_priority, marked
from fewfold.elections.irv.tie_breaks import TieBreaks
from fewfold.elections.rules.protocol import Goal


@dataclass(frozen=True, eq=False)
class WinnerGoal:
    """Some tie-break is to elect one of the `wanted`, and no tie-break one of the `barred`.

    Under a tie order there is one tie-break, `lawful`, and so nobody needs to be barred.
    The candidates are the contenders, numbered from 0.
    """

    wanted: Bools
    barred: Bools
    lawful: list[int] | None = None

    @classmethod
    def of(cls, goal: Goal, election: Election) -> "WinnerGoal":
        m, contenders = len(election.candidates), election.precedence.contenders
        own, nobody = marked([goal.candidate], m)[contenders], np.zeros(len(contenders), bool)
        others = ~own & marked(goal.challengers or range(m), m)[contenders]
        if (lawful := contenders_priority(election.precedence)) is not None:
            return cls(own if goal.win else others, nobody, lawful)
        if goal.win:
            return cls(own, ~own if goal.outright else nobody)
        return cls(others, nobody if goal.outright else own)

    def reached(self, piles: RankedProfile) -> bool:
        tie_breaks = TieBreaks(piles)
        if tie_breaks.electing(self.barred) is not None:
            return False
        return bool((self.wanted | self.barred).all()) or tie_breaks.electing(self.wanted) is not None

    def priority(self, order: list[int]) -> list[int]:
        """A tie-break that elects one of the wanted whenever the aim is reached. Equal entries leave a tie.

        Where every tie-break must, this is the one most likely to fail: it spares the barred, and else keeps
        to today's `order`.
        """
        if self.lawful is not None:
            return self.lawful
        if not (self.wanted | self.barred).all():
            return [0] * len(order)
        return (np.argsort(order) + len(order) * self.barred).tolist()
