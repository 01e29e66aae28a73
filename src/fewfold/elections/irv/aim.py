"""A goal in terms of tie-breaks."""

from dataclasses import dataclass

import numpy as np

from fewfold.arrays import Bools
from fewfold.elections.irv.count import TieBreaks
from fewfold.elections.irv.piles import Piles, marked
from fewfold.elections.rules.protocol import Goal


@dataclass(frozen=True, eq=False)
class Aim:
    """Some tie-break is to elect one of the `wanted`, and no tie-break one of the `barred`."""

    wanted: Bools
    barred: Bools

    @classmethod
    def of(cls, goal: Goal, m: int) -> "Aim":
        own, nobody = marked([goal.candidate], m), np.zeros(m, bool)
        if goal.win:
            return cls(own, ~own if goal.outright else nobody)
        others = ~own & marked(goal.challengers or range(m), m)
        return cls(others, nobody if goal.outright else own)

    def reached(self, piles: Piles) -> bool:
        tie_breaks = TieBreaks(piles)
        if tie_breaks.electing(self.barred) is not None:
            return False
        return bool((self.wanted | self.barred).all()) or tie_breaks.electing(self.wanted) is not None

    def priority(self, order: list[int]) -> list[int]:
        """A tie-break that elects one of the wanted whenever the aim is reached. Equal entries leave a tie.

        Where every tie-break must, this is the one most likely to fail: it spares the barred, and else keeps
        to today's `order`.
        """
        if not (self.wanted | self.barred).all():
            return [0] * len(order)
        return (np.argsort(order) + len(order) * self.barred).tolist()
