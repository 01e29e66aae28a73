"""A plain reading of the Scottish count, and exhaustive search over rewrites. Candidates are letters."""

import math
from collections import Counter
from fractions import Fraction
from itertools import combinations_with_replacement, permutations

import fewfold


def outcomes(votes, names, seats, order=None):
    """Every set of winners that some lot gives. `order` replaces the lot, in favour of its earlier names."""
    votes = {ranking: n for ranking, n in votes.items() if ranking and n}
    quota = sum(votes.values()) // (seats + 1) + 1

    def count(papers, continuing, elected, waiting, earlier):
        tally = {
            c: sum(votes[r] * value for r, (holder, value) in papers.items() if holder == c) for c in names
        }
        record = {c: (tally[c], *earlier[c]) for c in names}
        reached = {c for c in continuing if tally[c] >= quota}
        continuing, elected, waiting = continuing - reached, elected | reached, waiting | reached
        if len(elected) == seats:
            return {frozenset(elected)}
        if len(elected | continuing) == seats:
            return {frozenset(elected | continuing)}
        extreme = max(record[c] for c in waiting) if waiting else min(record[c] for c in continuing)
        tied = [c for c in waiting or continuing if record[c] == extreme]
        if order:
            tied = [(min if waiting else max)(tied, key=order.index)]
        found = set()
        for moved in tied:
            rest, after = continuing - {moved}, dict(papers)
            for ranking, (holder, value) in papers.items():
                if holder == moved:
                    if waiting:
                        value = Fraction(
                            math.floor(10**5 * value * Fraction(tally[moved] - quota) / tally[moved]), 10**5
                        )
                    after[ranking] = (next((c for c in ranking if c in rest), None), value)
            found |= count(after, rest, elected, waiting - {moved}, record)
        return found

    return count({r: (r[0], 1) for r in votes}, set(names), set(), set(), dict.fromkeys(names, ()))


def rewritten(votes, names, cost, complete=False):
    """Every election that differs by rewriting this many ballots."""
    lengths = [len(names)] if complete else range(1, len(names))
    rankings = ["".join(one) for length in lengths for one in permutations(names, length)]
    for old in map(Counter, combinations_with_replacement(votes, cost)):
        if all(votes[ranking] >= n for ranking, n in old.items()):
            for new in combinations_with_replacement(rankings, cost):
                yield Counter(votes) - old + Counter(new)


def random_votes(random, names, kinds, most):
    votes = Counter()
    for _ in range(kinds):
        votes["".join(random.sample(names, random.randint(1, len(names))))] += random.randint(1, most)
    return votes


def election(votes, names):
    return fewfold.Election.from_rankings({">".join(ranking): n for ranking, n in votes.items()}, list(names))


def after(votes, result):
    """The votes once a result's changes are made."""
    changed = Counter(votes)
    for change in result.changes:
        changed["".join(name for (name,) in change.before)] -= change.count
        changed["".join(name for (name,) in change.after)] += change.count
    assert min(changed.values()) >= 0
    return changed
