"""Reliability branching (Achterberg, Koch and Martin, 2005) on whole-valued sums of variables.

Besides single columns, the candidates are three kinds of sum that close gaps which no column does:
the columns with equal entries, all columns together, and a row divided by the gcd of its entries.
"""

import math
from collections import defaultdict
from collections.abc import Callable, Hashable, Iterator
from functools import cached_property
from typing import NamedTuple

import numpy as np

from fewfold.certificates.float_relaxation import Decision
from fewfold.checker.program import Program, split
from fewfold.core.arrays import Floats, Ints

INTEGRALITY = 1e-6  # a float this near to a whole number is taken for one
_RELIABLE = 2  # after this many trials of a sum, its pseudocosts replace strong branching
_MOST_TRIALS = 8  # of strong branching at one node
_THOROUGH_TRIALS = 300  # in all. A tree that needs more is so large that cheaper nodes pay
_LONGEST_SUM = 20_000  # every term of a sum is written out in each step that splits on it
_LEAST_GAIN = 1e-4  # as a share of the gap. It keeps a side without gain from hiding the other's


class Sum(NamedTuple):
    """`key` names the sum, and stays the same when other columns are fixed."""

    key: Hashable
    columns: Ints
    coefficients: Ints

    def sides(self, value: int) -> list[Decision]:
        at_most, above = split(self.columns, self.coefficients, value)
        return [Decision(self.key, -1, at_most), Decision(self.key, 1, above)]


class Brancher:
    """Chooses the splits of one program. `names` numbers its columns as they were before any was fixed."""

    def __init__(self, program: Program, names: Ints, parent: "Brancher | None") -> None:
        self._program, self.names = program, names
        # For each sum: the total gain per unit of distance downward and upward, and the number of trials.
        self._pseudocosts: defaultdict[Hashable, list[float]] = defaultdict(lambda: [0.0, 0.0, 0])
        if parent is not None:
            self._pseudocosts = parent._pseudocosts

    def single(self, column: int) -> Sum:
        return Sum(int(self.names[column]), np.array([column]), np.ones(1, np.int64))

    def choose(self, values: Floats, gap: float, gain: Callable[[Decision], float]) -> tuple[Sum, int] | None:
        """The sum to split on and the value to split at, or None if the values seem whole.

        `gain` solves a child, and says how far its bound rises. A rise by `gap` closes it.
        """

        def score(down: float, up: float) -> float:
            return math.prod(max(min(side, gap), _LEAST_GAIN * min(gap, 1)) for side in (down, up))

        def estimate(candidate: tuple[Sum, float]) -> float:
            down, up, trials = self._pseudocosts[candidate[0].key]
            fraction = candidate[1] % 1
            if trials == 0:
                return score(gap, gap) * (2 - abs(fraction - 0.5))
            return score(down / trials * fraction, up / trials * (1 - fraction))

        candidates = sorted(self._candidates(values), key=estimate, reverse=True)
        is_thorough = sum(history[2] for history in self._pseudocosts.values()) < _THOROUGH_TRIALS
        best, best_score, trials_left = None, -1.0, _MOST_TRIALS if is_thorough else 1
        for place, (candidate, value) in enumerate(candidates):
            history = self._pseudocosts[candidate.key]
            is_reliable = history[2] >= _RELIABLE and place >= _RELIABLE if is_thorough else history[2] > 0
            if is_reliable:
                found = estimate((candidate, value))
            elif len(candidates) == 1:
                found = 0
            elif trials_left > 0:
                trials_left -= 1
                down, up = (min(gap, max(0, gain(side))) for side in candidate.sides(math.floor(value)))
                history[:] = history[0] + down / (value % 1), history[1] + up / (-value % 1), history[2] + 1
                found = score(down, up)
            else:
                continue
            if found > best_score:
                best, best_score = (candidate, math.floor(value)), found
            if found >= score(gap, gap):
                break
        return best

    def _candidates(self, values: Floats) -> Iterator[tuple[Sum, float]]:
        """The sums that have a fractional value, with that value."""
        fractional = self._program.integer & (np.abs(values - np.rint(values)) > INTEGRALITY)
        if not fractional.any():
            return
        sums = {whole_sum.key: whole_sum for whole_sum in self._whole_sums}
        for column in np.flatnonzero(fractional).tolist():
            signature = self._signatures[column]
            alike = np.flatnonzero((self._signatures == signature) & self._program.integer)
            if 1 < len(alike) <= _LONGEST_SUM and _is_fractional(values[alike].sum()):
                sums["alike", signature] = Sum(("alike", signature), alike, np.ones(len(alike), np.int64))
            else:
                yield self.single(column), float(values[column])
        for candidate in sums.values():
            value = float(candidate.coefficients.astype(float) @ values[candidate.columns])
            if _is_fractional(value):
                yield candidate, value

    @cached_property
    def _signatures(self) -> Ints:
        """Equal for columns with equal entries. Others hardly ever collide, and then do no harm."""
        program = self._program
        weights = np.random.default_rng(0).random(len(program.least))
        return np.bincount(
            program.column, weights[program.row] * program.value.astype(float), len(self.names)
        )

    @cached_property
    def _whole_sums(self) -> list[Sum]:
        program = self._program
        integers = np.flatnonzero(program.integer)
        sums = [Sum("all", integers, np.ones(len(integers), np.int64))]
        divisors = np.zeros(len(program.least), program.value.dtype)
        np.gcd.at(divisors, program.row, np.where(program.integer[program.column], program.value, 1))
        for row in np.flatnonzero(divisors > 1).tolist():
            entries, divisor = program.row == row, int(divisors[row])
            if int(program.least[row]) % divisor:
                sums.append(Sum(("row", row), program.column[entries], program.value[entries] // divisor))
        return [one for one in sums if 1 < len(one.columns) <= _LONGEST_SUM]


def _is_fractional(value: float) -> bool:
    return abs(value - round(value)) > INTEGRALITY
