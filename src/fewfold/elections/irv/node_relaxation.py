"""The result of a node's linear relaxation, and an approximate count of its fractional solution.

`aggregated_lp` and `general_lp` both give this result.
"""

from dataclasses import dataclass

from fewfold.elections.changes import Changes
from fewfold.elections.irv.change_options import ChangeOptions
from fewfold.elections.irv.comparisons import TallyComparison
from fewfold.elections.irv.ranked_profile import RankedProfile, Ranking, mask_of

# Rounding a fractional solution moves a tally by about this many voters, so its count gets that tolerance.
ROUNDING_VOTERS = 3
# The approximate count eliminates this many outsiders one by one. Any weaker ones go out together, for speed.
_SINGLE_ELIMINATIONS = 12


@dataclass(frozen=True)
class NodeRelaxation:
    """The `binding` comparisons alone cost at least `bound`.

    `reaches_suffix` says that all outsiders seem to go out first in the count of the solution.
    The node is then worth solving in integers.
    `rounded` is an allowed change near that solution. It may miss the goal.
    """

    bound: float
    binding: frozenset[TallyComparison]
    reaches_suffix: bool = False
    rounded: Changes | None = None


def seems_to_reach(suffix: Ranking, options: ChangeOptions, effect: RankedProfile, tolerance: int) -> bool:
    """Whether all outsiders go out first once the effect is added to the profile, give or take the tolerance.

    This only guides the search, and proves nothing.
    """
    outsiders = [one for one in range(effect.m) if one not in suffix]
    while outsiders:
        standing = frozenset([*suffix, *outsiders])
        gains = effect.tallies(mask_of(standing, effect.m)).tolist()
        votes = [before + gain for before, gain in zip(options.unchanged.votes(standing), gains, strict=True)]
        outsiders.sort(key=votes.__getitem__)
        going_out = max(1, len(outsiders) - _SINGLE_ELIMINATIONS)
        if votes[outsiders[going_out - 1]] > min(votes[one] for one in suffix) + tolerance:
            return False
        del outsiders[:going_out]
    return True
