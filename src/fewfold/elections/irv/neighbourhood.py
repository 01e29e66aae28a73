"""The insertion neighbourhood of an elimination suffix, for a local search around the incumbent.

In: a suffix. Out: the suffixes with the same winner in which one candidate goes out at another point.
"""

from collections.abc import Sequence

from fewfold.elections.irv.ranked_profile import Ranking


def neighbours(suffix: Ranking, newcomers: Sequence[int]) -> list[Ranking]:
    """Move one candidate of the suffix, or insert one of the newcomers. The shortest moves come first."""
    moves = []
    for moved in {*suffix, *newcomers} - {*suffix[-1:]}:
        rest = [other for other in suffix if other != moved]
        old_place = suffix.index(moved) if moved in suffix else -1
        for place in range(len(rest)):
            if place != old_place:
                moves.append((abs(place - old_place), (*rest[:place], moved, *rest[place:])))
    return list(dict.fromkeys(neighbour for _, neighbour in sorted(moves)))
