"""Good solutions early: a first one without a solver, and where to look for better ones."""

from collections.abc import Sequence

import numpy as np

from fewfold.core.arrays import Ints, magnitude, multiply, prefix_sums
from fewfold.core.run import Run
from fewfold.elections.changes import Changes
from fewfold.elections.irv.change_options import ChangeOptions, Choice
from fewfold.elections.irv.comparisons import Comparison
from fewfold.elections.irv.ranked_profile import Ranking
from fewfold.elections.irv.winner_goal import WinnerGoal

_TRIES = 14


def push_past(offer: ChangeOptions, aim: WinnerGoal, target: int, rival: int, run: Run) -> Changes | None:
    """Buy what helps the target most against the rival for its price, until the aim is reached.

    The first try is the margin of a last round between the two, which is often the answer.
    """
    pair, firsts = frozenset([target, rival]), offer.today.votes(frozenset(range(offer.piles.m)))
    last, first = _gain(offer, offer.today.tops(pair), target), _gain(offer, offer.piles.lists[:, 0], target)
    tie_loses = aim.barred.any() if aim.lawful is None else aim.lawful[target] < aim.lawful[rival]
    to_beat_rival = int(tie_loses) - offer.today.margin(Comparison(target, pair, rival, pair, 0))
    to_majority = sum(firsts[:-1]) - 2 * firsts[target] + 1
    for score in (8 * last + first, first):
        option = _best_first(offer, score)
        low, high = (
            _voters_to_close(
                gap, multiply(gain[option], offer.weight[option]), offer.count[offer.row[option]]
            )
            for gap, gain in ((to_beat_rival, last), (to_majority, first))
        )
        if (changes := _fewest(offer, aim, option, target, (low, high), run)) is not None or run.stopped:
            break
    return changes


def _fewest(
    offer: ChangeOptions,
    aim: WinnerGoal,
    option: Ints,
    target: int,
    guesses: tuple[int | None, int | None],
    run: Run,
) -> Changes | None:
    """Take the options' voters in turn: the low guess if that does it, and else a number found by halving."""
    count = offer.count[offer.row[option]]
    voters = prefix_sums(count)

    def attempt(number: int) -> Changes | None:
        times = np.minimum(count, np.maximum(number - voters[:-1], 0))
        taken = np.flatnonzero(times)
        purchase = Choice(option[taken], times[taken], np.zeros(len(taken), np.int64), [(target,)])
        changes = offer.changes(purchase)
        return changes if aim.reached(offer.after(changes)) else None

    low, high = guesses
    if low is not None and (best := attempt(low)) is not None:
        return best
    if high is None or (best := attempt(high)) is None:
        best = attempt(high := int(voters[-1]))
    low = low or 0
    for _ in range(_TRIES):
        if best is None or high - low <= 1 or run.stopped:
            break
        middle = (low + high) // 2
        if (better := attempt(middle)) is None:
            low = middle
        else:
            best, high = better, middle
    return best


def _gain(offer: ChangeOptions, top: Ints, target: int) -> Ints:
    """What each option adds to the target's lead over all others together, per unit of weight."""
    sign = 2 * (top == target) - (top < offer.piles.m)
    return sign[offer.new] - sign[offer.old] + offer.menu.free


def _best_first(offer: ChangeOptions, score: Ints) -> Ints:
    """Each row's most helpful option, in rising order of price per help."""
    option = np.flatnonzero(score > 0)
    cost, weight = (_roughly(values[option]) for values in (offer.cost, offer.weight))
    option = option[np.argsort(cost / (score[option] * weight), kind="stable")]
    return option[np.sort(np.unique(offer.row[option], return_index=True)[1])]


def _roughly(values: Ints) -> Ints:
    """Positive floats in about the same proportions."""
    return (values >> max(0, magnitude(values).bit_length() - 60)).astype(np.float64) + 1e-9


def _voters_to_close(gap: int, gain: Ints, count: Ints) -> int | None:
    closed = prefix_sums(multiply(np.maximum(gain, 0), count))
    if not 0 < gap <= int(closed[-1]):
        return None
    last = int(np.searchsorted(closed, gap)) - 1
    return int(prefix_sums(count)[last]) - (int(closed[last]) - gap) // int(gain[last])


def neighbours(ending: Ranking, others: Sequence[int]) -> list[Ranking]:
    """The endings with the same winner in which one candidate goes out at another point, nearest first."""
    moves = []
    for one in {*ending, *others} - {*ending[-1:]}:
        rest = [other for other in ending if other != one]
        was = ending.index(one) if one in ending else -1
        moves += [(abs(to - was), (*rest[:to], one, *rest[to:])) for to in range(len(rest)) if to != was]
    return list(dict.fromkeys(moved for _, moved in sorted(moves)))
