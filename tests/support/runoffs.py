"""Instant runoff the slow way: every tie-break and every change, on small made-up elections.

A ballot here is a tuple of tiers, each a frozenset, with those whom it leaves out as the last.
"""

from collections import Counter
from functools import cache
from itertools import combinations, permutations
from typing import NamedTuple

import numpy as np

from fewfold.core.arrays import Amounts, whole
from fewfold.elections.ballots import Election


class Row(NamedTuple):
    ballot: tuple
    count: int = 1
    weight: int = 1
    price: int = 1


def ballot(tiers, m):
    listed = [frozenset([tier] if isinstance(tier, int) else tier) for tier in tiers]
    rest = frozenset(range(m)).difference(*listed)
    return (*listed, rest) if rest else tuple(listed)


def election(rows, m):
    tiers = np.zeros((len(rows), m), np.int16)
    for line, row in zip(tiers, rows, strict=True):
        for place, tier in enumerate(row.ballot[:-1], 1):
            line[list(tier)] = place
    return Election(
        candidates=tuple(map(str, range(m))),
        kind="ranking",
        tiers=tiers,
        ballot=np.arange(len(rows)),
        count=whole([row.count for row in rows]),
        weight=Amounts.of([row.weight for row in rows]),
        price=Amounts.of([row.price for row in rows]),
        ids=np.arange(len(rows)),
        default_rule="irv",
    )


def random_rows(rng, m, rows, *, strict=False, counts=(1,), weights=(1,), prices=(1,)):
    made = []
    for _ in range(rows):
        tiers = [[one] for one in rng.sample(range(m), m if strict else rng.randint(0, m))]
        if not strict and len(tiers) > 1 and rng.random() < 0.15:
            place = rng.randrange(len(tiers) - 1)
            tiers[place] += tiers.pop(place + 1)
        made.append(Row(ballot(tiers, m), *map(rng.choice, (counts, weights, prices))))
    return made


def votes_of(rows):
    votes = Counter()
    for row in rows:
        votes[row.ballot] += row.count * row.weight
    return votes


@cache
def _choice(tiers, standing):
    for tier in tiers:
        if len(tier) > 1:
            return None
        if tier <= standing:
            return min(tier)
    return None


def tallies(votes, standing):
    counted = Counter()
    for tiers, weight in votes.items():
        counted[_choice(tiers, standing)] += weight
    return counted


def winners(votes, m):
    fields = {frozenset(range(m))}
    for _ in range(m - 1):
        counts = [(field, tallies(votes, field)) for field in fields]
        fields = {f - {one} for f, count in counts for one in f if all(count[one] <= count[c] for c in f)}
    return frozenset().union(*fields)


def _new_ballots(m, complete):
    lengths = [m - 1] if complete else range(m)
    return [ballot(order, m) for length in lengths for order in permutations(range(m), length)]


def _shifted(tiers, candidate, up):
    if not up:
        return [moved[::-1] for moved in _shifted(tiers[::-1], candidate, True)]
    own = frozenset([candidate])
    ahead = next(place for place, tier in enumerate(tiers) if own <= tier) + (own not in tiers)
    rest = [tier - own for tier in tiers if tier != own]
    return [(*rest[:place], own, *rest[place:]) for place in reversed(range(ahead))]


def options(row, m, by, candidate, up, complete):
    """What may become of one voter: {new ballot or None: cost}."""
    if by == "delete":
        return {None: row.price}
    if by == "pool":
        return {row.ballot: row.price}
    if by == "shift":
        return {to: row.price * steps for steps, to in enumerate(_shifted(row.ballot, candidate, up), 1)}
    if by == "swap":
        pairs = list(combinations(row.ballot, 2))
        crossed = {to: sum(to.index(a) > to.index(b) for a, b in pairs) for to in permutations(row.ballot)}
        return {to: row.price * swaps for to, swaps in crossed.items()}
    return dict.fromkeys(_new_ballots(m, complete), row.price)


def moved(votes, row, to, by, times=1):
    after = Counter(votes)
    if by not in ("add", "pool"):
        after[row.ballot] -= times * row.weight
    if to is not None:
        after[to] += times * row.weight
    return +after


def outcomes(rows, offered, m, by, choices, below, most):
    """The winners after every change that costs less than `below`. None if there are over `most` to count."""
    reachable = {frozenset(votes_of(rows).items()): 0}
    for row in offered:
        menu = choices(row).items()
        for _ in range(row.count):
            for votes, spent in list(reachable.items()):
                for to, cost in menu:
                    if spent + cost < below:
                        after = frozenset(moved(dict(votes), row, to, by).items())
                        reachable[after] = min(reachable.get(after, below), spent + cost)
                if len(reachable) > most:
                    return None
    return {winners(dict(votes), m) for votes, spent in reachable.items() if spent < below}
