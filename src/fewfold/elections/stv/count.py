"""The count of the single transferable vote, by the weighted inclusive Gregory method of Scottish councils.

In: rankings with their numbers of papers, and the seats.
Out: who wins under some drawing of lots, who wins under all, and the stages of one count.

Every answer is rechecked with this count, so the search uses none of it.
"""

from collections import Counter
from collections.abc import Iterable, Iterator, Mapping, Sequence
from dataclasses import dataclass, replace
from itertools import chain

from fewfold.core.errors import InputError

UNIT = 100_000  # a vote, in the units of the fifth decimal

# Every drawing of lots is followed. This many stages take some seconds, and real counts have a few dozen.
_MAX_STAGES = 100_000

Ranking = tuple[int, ...]
Pile = tuple[tuple[Ranking, int, int], ...]  # of parcels: a ranking, its papers, and the value of each


@dataclass(frozen=True, eq=False)
class Stage:
    """The position after a pile has moved and all who have the quota are elected. Votes are in `UNIT`s.

    `piles` and `tallies` cover those who are continuing, and those who are `waiting` to pass on a surplus.
    `rank` orders them by tally, and equal tallies by the latest earlier stage that separates them.
    `moved` is the candidate whose pile led here from `previous`.
    """

    piles: Mapping[int, Pile]
    tallies: Mapping[int, int]
    rank: Mapping[int, int]
    continuing: frozenset[int]
    waiting: frozenset[int]
    elected: frozenset[int]
    non_transferable: int
    moved: int | None = None
    previous: "Stage | None" = None

    def history(self) -> list["Stage"]:
        """The stages from the first to this one."""
        stages = [self]
        while (earlier := stages[-1].previous) is not None:
            stages.append(earlier)
        return stages[::-1]


@dataclass(frozen=True, eq=False)
class Ending:
    """The last stage of one count, and its winners."""

    stage: Stage
    winners: frozenset[int]


class ScottishCount:
    """`priority` replaces the lot, if it is given: a tie goes to the candidate with the higher number."""

    def __init__(
        self,
        papers: Mapping[Ranking, int],
        candidates: int,
        seats: int,
        priority: Sequence[int] | None = None,
    ) -> None:
        self.seats, self._priority = seats, priority
        valid = tuple((ranking, number, UNIT) for ranking, number in papers.items() if ranking and number)
        self.valid_papers = sum(number for _, number, _ in valid)
        self.quota = (self.valid_papers // (seats + 1) + 1) * UNIT
        everyone, nobody = frozenset(range(candidates)), frozenset[int]()
        zeros = dict.fromkeys(everyone, 0)
        empty = Stage(dict.fromkeys(everyone, ()), zeros, zeros, everyone, nobody, nobody, 0)
        self._first = self._hand_out(empty, valid)

    def endings(self) -> Iterator[Ending]:
        """Enough counts to show each candidate who can win winning, and each who can lose losing."""
        open_stages, seen, followed = [self._first], set(), 0
        while open_stages:
            stage = open_stages.pop()
            if len(stage.elected) == self.seats:
                yield Ending(stage, stage.elected)
                continue
            if len(stage.elected) + len(stage.continuing) == self.seats:
                yield Ending(stage, stage.elected | stage.continuing)
                continue
            tied = self.next_to_move(stage)
            if not stage.waiting and len(tied) > 1 and stage.tallies[tied[0]] == 0:
                open_stages += self._exclude_empty(stage, tied)
                continue
            if len(tied) > 1 and not stage.waiting and self._is_lot_immaterial(stage):
                tied = tied[:1]
            if len(tied) > 1:
                # Different lots often lead to one position.
                if (position := _position(stage)) in seen:
                    continue
                seen.add(position)
            followed += len(tied)
            if followed > _MAX_STAGES:
                raise InputError(
                    "this count has too many ties to follow every drawing of lots. "
                    "Settle them with --tie-order, or strike minor candidates with --exclude."
                )
            open_stages += [self._move(stage, candidate) for candidate in reversed(tied)]

    def next_to_move(self, stage: Stage) -> list[int]:
        """Whose pile moves next: the largest surplus, or else the lowest tally. Several go to a lot."""
        among, extreme = (stage.waiting, max) if stage.waiting else (stage.continuing, min)
        rank = extreme(stage.rank[candidate] for candidate in among)
        tied = sorted(candidate for candidate in among if stage.rank[candidate] == rank)
        return tied if self._priority is None else [extreme(tied, key=self._priority.__getitem__)]

    def _is_lot_immaterial(self, stage: Stage) -> bool:
        """Whether some of the lowest must all go out next, and leave one position in whatever order they go.

        They must, if together they trail everyone else, and their papers bring nobody to the quota.
        Their order could still break a later tie, so none who gains from them may end level with another.
        """
        lowest_first = sorted(stage.continuing, key=stage.tallies.__getitem__)
        together = 0
        for going in range(1, len(stage.elected) + len(stage.continuing) - self.seats + 1):
            together += stage.tallies[lowest_first[going - 1]]
            if together >= stage.tallies[lowest_first[going]]:
                continue
            after = {candidate: stage.tallies[candidate] for candidate in lowest_first[going:]}
            for ranking, number, value in chain.from_iterable(stage.piles[c] for c in lowest_first[:going]):
                if (holder := next((c for c in ranking if c in after), None)) is not None:
                    after[holder] += number * value
            if max(after.values()) >= self.quota:
                return False
            level = Counter(after.values())
            if all(level[tally] == 1 or tally == stage.tallies[c] for c, tally in after.items()):
                return True
        return False

    def _exclude_empty(self, stage: Stage, empty: list[int]) -> Iterator[Stage]:
        """Exclude candidates without votes. Their order matters only if some of them must fill seats."""
        going = min(len(empty), len(stage.elected) + len(stage.continuing) - self.seats)
        for start in range(1 if going == len(empty) else len(empty)):
            after = stage
            for candidate in (empty[start:] + empty[:start])[:going]:
                after = self._move(after, candidate)
            yield after

    def _move(self, stage: Stage, candidate: int) -> Stage:
        pile, tally = stage.piles[candidate], stage.tallies[candidate]
        if candidate in stage.waiting:
            surplus = tally - self.quota
            pile = tuple((ranking, number, value * surplus // tally) for ranking, number, value in pile)
        without = replace(
            stage,
            piles={other: held for other, held in stage.piles.items() if other != candidate},
            continuing=stage.continuing - {candidate},
            waiting=stage.waiting - {candidate},
            moved=candidate,
            previous=stage,
        )
        return self._hand_out(without, pile)

    def _hand_out(self, stage: Stage, pile: Pile) -> Stage:
        """Give each parcel to its first continuing candidate, and elect those who then have the quota."""
        received: dict[int | None, list[tuple[Ranking, int, int]]] = {}
        for parcel in pile:
            holder = next((candidate for candidate in parcel[0] if candidate in stage.continuing), None)
            received.setdefault(holder, []).append(parcel)
        tallies = {c: stage.tallies[c] + _worth(received.get(c, ())) for c in stage.piles}
        order = {c: (tally, stage.rank[c]) for c, tally in tallies.items()}
        places = {key: place for place, key in enumerate(sorted(set(order.values())))}
        reached = {c for c in stage.continuing if tallies[c] >= self.quota}
        return replace(
            stage,
            piles={c: held + tuple(received.get(c, ())) for c, held in stage.piles.items()},
            tallies=tallies,
            rank={c: places[key] for c, key in order.items()},
            continuing=stage.continuing - reached,
            waiting=stage.waiting | reached,
            elected=stage.elected | reached,
            non_transferable=stage.non_transferable + _worth(received.get(None, ())),
        )


def _worth(parcels: Iterable[tuple[Ranking, int, int]]) -> int:
    return sum(number * value for _, number, value in parcels)


def _position(stage: Stage) -> tuple[object, ...]:
    """All that the rest of the count depends on."""
    parcels = Counter((holder, parcel) for holder, pile in stage.piles.items() for parcel in pile)
    return stage.elected, stage.waiting, frozenset(stage.rank.items()), frozenset(parcels.items())
