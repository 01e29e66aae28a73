"""A greedy construction heuristic, which gives a first solution without a solver.

Options are sorted by price per unit of help to one target against one rival.
A bisection then looks for a short prefix of them that reaches the goal in a full recount.

In: the options, the goal, a target and its strongest rival. Out: changes that reach the goal, or None.
"""

import numpy as np

from fewfold.core.arrays import Ints, magnitude, multiply, prefix_sums
from fewfold.core.run import Run
from fewfold.elections.changes import Changes
from fewfold.elections.irv.change_options import ChangeOptions, ChosenOptions
from fewfold.elections.irv.winner_goal import WinnerGoal

# Each step of the bisection is a recount. This many narrow the range to under a ten-thousandth.
_BISECTION_STEPS = 14
# Gains are from -2 to 2, so at this weight the first round only breaks ties between gains in the last.
_LAST_ROUND_WEIGHT = 8
# Before numbers become floats they are cut to this many bits, so that none overflows.
_FLOAT_BITS = 60
# This stands in for a weight of 0 in a division.
_NEARLY_ZERO = 1e-9


def greedy_solution(
    options: ChangeOptions, goal: WinnerGoal, target: int, rival: int, run: Run
) -> Changes | None:
    """First aim to win a last round against the rival, which is often optimal. Failing that, a majority."""
    unchanged, pair = options.unchanged, frozenset([target, rival])
    last_round_gain = _gain(options, unchanged.top_choices(pair), target)
    first_round_gain = _gain(options, options.profile.rankings[:, 0], target)
    last_round_gap = unchanged.votes(pair)[rival] - unchanged.votes(pair)[target]
    if not _tie_is_enough(goal, target, rival):
        last_round_gap += 1
    first_preferences = unchanged.votes(frozenset(range(options.profile.m)))
    majority_gap = sum(first_preferences[:-1]) - 2 * first_preferences[target] + 1

    for score in (_LAST_ROUND_WEIGHT * last_round_gain + first_round_gain, first_round_gain):
        order = _best_value_first(options, score)
        low = _voters_to_close(last_round_gap, last_round_gain, options, order)
        high = _voters_to_close(majority_gap, first_round_gain, options, order)
        changes = _short_prefix(options, goal, order, target, (low, high), run)
        if changes is not None or run.stopped:
            break
    return changes


def _tie_is_enough(goal: WinnerGoal, target: int, rival: int) -> bool:
    if goal.legal_priority is None:
        return not goal.forbidden.any()
    return goal.legal_priority[target] >= goal.legal_priority[rival]


def _short_prefix(
    options: ChangeOptions,
    goal: WinnerGoal,
    order: Ints,
    target: int,
    guesses: tuple[int | None, int | None],
    run: Run,
) -> Changes | None:
    """Change the voters in this order of options. The guesses are a low and a high number of voters.

    The low guess is taken if it reaches the goal. Free ballots rank the target first.
    """
    count = options.count[options.row[order]]
    voters_before = prefix_sums(count)

    def attempt(voters: int) -> Changes | None:
        times = np.minimum(count, np.maximum(voters - voters_before[:-1], 0))
        taken = np.flatnonzero(times)
        chosen = ChosenOptions(order[taken], times[taken], np.zeros(len(taken), np.int64), [(target,)])
        changes = options.changes(chosen)
        return changes if goal.reached(options.profile_after(changes)) else None

    low, high = guesses
    if low is not None and (best := attempt(low)) is not None:
        return best
    if high is None or (best := attempt(high)) is None:
        high = int(voters_before[-1])
        best = attempt(high)
    low = low or 0
    for _ in range(_BISECTION_STEPS):
        if best is None or high - low <= 1 or run.stopped:
            break
        middle = (low + high) // 2
        if (better := attempt(middle)) is None:
            low = middle
        else:
            best, high = better, middle
    return best


def _gain(options: ChangeOptions, top_choices: Ints, target: int) -> Ints:
    """What each option adds to the target's lead over all others together, per unit of weight."""
    is_exhausted = top_choices == options.profile.m
    lead = np.where(top_choices == target, 1, np.where(is_exhausted, 0, -1))
    gain = lead[options.new] - lead[options.old]
    return gain + 1 if options.free_ballots else gain  # a free ballot ranks the target first


def _best_value_first(options: ChangeOptions, score: Ints) -> Ints:
    """Each row's option with the least cost per score, in rising order of that ratio."""
    helpful = np.flatnonzero(score > 0)
    cost, weight = (_proportional_floats(values[helpful]) for values in (options.cost, options.weight))
    order = helpful[np.argsort(cost / (score[helpful] * weight), kind="stable")]
    first_of_row = np.unique(options.row[order], return_index=True)[1]
    return order[np.sort(first_of_row)]


def _proportional_floats(values: Ints) -> Ints:
    """Positive floats in about the same proportions as these integers of any size."""
    shift = max(0, magnitude(values).bit_length() - _FLOAT_BITS)
    return (values >> shift).astype(np.float64) + _NEARLY_ZERO


def _voters_to_close(gap: int, gain: Ints, options: ChangeOptions, order: Ints) -> int | None:
    """How many voters, in this order of options, close the gap. None if it is closed, or too wide."""
    voter_gain, count = multiply(gain[order], options.weight[order]), options.count[options.row[order]]
    closed = prefix_sums(multiply(np.maximum(voter_gain, 0), count))
    if not 0 < gap <= int(closed[-1]):
        return None
    last = int(np.searchsorted(closed, gap)) - 1
    return int(prefix_sums(count)[last]) - (int(closed[last]) - gap) // int(voter_gain[last])
