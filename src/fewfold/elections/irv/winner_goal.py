"""The goal of a question, restated as who may win under which tie-breaks.

In: a goal such as "this candidate wins outright", and the election's law.
Out: a test of whether a profile reaches the goal, and one tie-break under which the search may work.
"""

from dataclasses import dataclass

import numpy as np

from fewfold.core.arrays import Bools
from fewfold.elections.ballots import Election
from fewfold.elections.irv.ranked_profile import RankedProfile, contenders_priority, mask_of
from fewfold.elections.irv.tie_breaks import TieBreaks
from fewfold.elections.rules.protocol import Goal


@dataclass(frozen=True, eq=False)
class WinnerGoal:
    """Some tie-break must elect one of the `targets`, and no tie-break may elect one of the `forbidden`.

    Both are masks over the contenders. `legal_priority` is that of the law's tie order, if there is one.
    There is then only one tie-break, so nobody needs to be forbidden.
    """

    targets: Bools
    forbidden: Bools
    legal_priority: list[int] | None = None

    @classmethod
    def of(cls, goal: Goal, election: Election) -> "WinnerGoal":
        m, contenders = len(election.candidates), election.precedence.contenders
        candidate, nobody = mask_of([goal.candidate], m)[contenders], np.zeros(len(contenders), bool)
        challengers = ~candidate & mask_of(goal.challengers or range(m), m)[contenders]
        if (priority := contenders_priority(election.precedence)) is not None:
            return cls(candidate if goal.win else challengers, nobody, priority)
        if goal.win:
            return cls(candidate, ~candidate if goal.outright else nobody)
        # The candidate is to stop winning outright, for which a tie will do, or to stop winning at all.
        return cls(challengers, nobody if goal.outright else candidate)

    @property
    def _only_targets_may_win(self) -> bool:
        return bool((self.targets | self.forbidden).all())

    def reached(self, profile: RankedProfile) -> bool:
        tie_breaks = TieBreaks(profile)
        if tie_breaks.electing(self.forbidden) is not None:
            return False
        return self._only_targets_may_win or tie_breaks.electing(self.targets) is not None

    def priority(self, current_order: list[int]) -> list[int]:
        """A priority under which a target wins whenever the goal is reached. Equal entries leave a tie open.

        If every tie-break must elect a target, any priority is valid, and the one most likely to fail gives
        the best bounds. It favours the forbidden, and otherwise follows the unchanged elimination order.
        """
        if self.legal_priority is not None:
            return self.legal_priority
        if not self._only_targets_may_win:
            return [0] * len(current_order)
        priority = np.argsort(current_order)
        priority[self.forbidden] += len(current_order)
        return priority.tolist()
