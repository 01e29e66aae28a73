"""Drop redundant assertions, by a deletion filter: each goes if the rest still rule out every other winner.

In comes a sufficient set. Out comes a subset from which none can be dropped. It need not be the smallest.
"""

from collections.abc import Iterable, Sequence

from fewfold.core.run import Run
from fewfold.elections.irv_audit.claims import Claim, members


class _AllowedSuffixes:
    """The ends of elimination orders that a set of assertions allows, each as the set of its candidates."""

    def __init__(self, claims: Sequence[Claim], size: int) -> None:
        self.everyone = (1 << size) - 1
        self.outlasted_by = [0] * size
        self.barred = {(claim.winner, claim.continuing) for claim in claims if claim.continuing}
        self._largest_barred = max((standing.bit_count() for _, standing in self.barred), default=0)
        for claim in claims:
            if claim.continuing is None:
                self.outlasted_by[claim.loser] |= 1 << claim.winner

    def allows(self, earlier: int, later: int) -> bool:
        """Whether a candidate may go out just before the set `later` is left."""
        if self.outlasted_by[earlier] & ~later:
            return False
        return (earlier, later | 1 << earlier) not in self.barred

    def dead_ends(self, starts: Iterable[int], known: set[int]) -> set[int] | None:
        """The new sets that these lead to, or None if one of them leads to a whole order."""
        stack = [standing for standing in starts if standing not in known]
        reached = set(stack)
        while stack:
            later = stack.pop()
            # True NEBs form no cycle, so an order can always be completed once it is past every NEN.
            if later.bit_count() >= self._largest_barred:
                return None
            for earlier in members(self.everyone & ~later):
                standing = later | 1 << earlier
                if standing not in reached and standing not in known and self.allows(earlier, later):
                    reached.add(standing)
                    stack.append(standing)
        return reached

    def other_winners(self, winner: int) -> list[int]:
        return [1 << one for one in members(self.everyone) if one != winner and self.allows(one, 0)]


def trim(claims: Sequence[Claim], size: int, winner: int, run: Run) -> tuple[list[Claim], bool]:
    """The assertions that are kept, and whether all were tried before the run stopped.

    Those of each kind are tried in the order given, so the narrowest should come first.
    """
    suffixes = _AllowedSuffixes(claims, size)
    reached = suffixes.dead_ends(suffixes.other_winners(winner), set()) or set()
    kept = dict.fromkeys(claims)
    for claim in sorted(claims, key=lambda claim: claim.continuing is None):
        if run.stopped:
            return list(kept), False
        if claim.continuing is None:
            suffixes.outlasted_by[claim.loser] ^= 1 << claim.winner
            if suffixes.dead_ends(suffixes.other_winners(winner), set()) is None:
                suffixes.outlasted_by[claim.loser] ^= 1 << claim.winner
            else:
                del kept[claim]
            continue
        # An NEN bars a single step, so only what lies beyond that step needs a search.
        step, later = (claim.winner, claim.continuing), claim.continuing ^ 1 << claim.winner
        suffixes.barred.remove(step)
        opened = [claim.continuing] if later in reached and suffixes.allows(claim.winner, later) else []
        beyond = suffixes.dead_ends(opened, reached)
        if beyond is None:
            suffixes.barred.add(step)
        else:
            reached |= beyond
            del kept[claim]
    return list(kept), True
