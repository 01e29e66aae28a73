"""The cheapest whole voters, and whole new ballots, that put some projects ahead of others.

The problem is stated as a `Selection`: the types of voters are its items, and the new ballots its extra
columns. Voters of each weight have their own new ballots, since a voter casts only one.
"""

from collections.abc import Sequence
from dataclasses import dataclass, replace

import numpy as np

from fewfold.core.arrays import Ints, multiply, smallest_exact_dtype, sum_by, whole
from fewfold.core.run import Run
from fewfold.core.sparse import Sparse
from fewfold.elections.budgets.moves import Moves, Pair, Plan
from fewfold.elections.budgets.new_ballots import AllowedBallots, BallotSystem
from fewfold.engine.program import Outcome, limits
from fewfold.engine.search.incumbent import Incumbent
from fewfold.engine.selection.select import select
from fewfold.engine.selection.selection import Choice, Extra, Selection

_MOST_COLUMNS = 200_000  # a program with a block for every single ballot is not built beyond this


@dataclass(frozen=True, eq=False)
class _Block:
    """Up to `most` new ballots, each of which is cast by `copies` voters of one class of weight."""

    weight_class: int
    ballots: AllowedBallots
    system: BallotSystem
    most: int
    copies: int = 1


class WholeVoters:
    """The problem for these pairs, with only these types of voters, at a cost of at most `limit`."""

    def __init__(self, moves: Moves, pairs: Sequence[Pair], types: Ints, limit: int) -> None:
        self._moves, self._pairs, self._limit = moves, pairs, limit
        self._first, self._second = np.array(pairs, np.int64).reshape(-1, 2).T
        self._types = types = types[moves.price[types] <= limit]
        price = moves.price[types]
        affordable = whole([limit]) // np.maximum(price, 1)
        count = np.where(price > 0, np.minimum(moves.count[types], affordable), moves.count[types])
        self._count = smallest_exact_dtype(count)
        self._weights, self._class = np.unique(moves.weight[types], return_inverse=True)
        self._class_sizes = sum_by(self._class, self._count, len(self._weights)).tolist()
        if len(types) and price.min() > 0:
            self._class_sizes = [min(size, limit // int(price.min())) for size in self._class_sizes]
        self._ballots: list[AllowedBallots] = []
        if moves.new_ballots is not None:
            relevant = np.zeros(len(moves.scores), bool)
            relevant[self._first] = relevant[self._second] = True
            self._ballots = [moves.new_ballots.restricted(relevant, moves.scores)]

    def cheapest(self, run: Run, bound: int) -> Outcome[Plan]:
        """`bound` is known to hold, so a solution at that cost ends the search."""
        best = Incumbent[Plan](limit=self._limit)
        best.raise_bound(bound)
        if (self._moves.needs(self._pairs) <= 0).all():
            best.offer(self._moves.nothing(), 0)
        if best.done or not len(self._types):
            best.raise_bound(np.inf)
            return best.outcome()
        together = [
            _Block(weight_class, ballots, ballots.coarse_system, size)
            for unsplit in self._ballots
            for ballots in unsplit.by_length()
            for weight_class, size in enumerate(self._class_sizes)
        ]
        if self._ballots and not together:  # the limits allow no ballot
            best.raise_bound(np.inf)
        if best.done or self._solve(together, best, run, proves=True):
            return best.outcome()
        # The totals do not split into allowed ballots. So the ballots are written out, first in batches.
        (ballots,), sizes = self._ballots, list(enumerate(self._class_sizes))
        batches = [
            _Block(weight_class, ballots, ballots.system, 1, 2**power)
            for weight_class, size in sizes
            for power in [*range(size.bit_length()), *range(size.bit_length() - 1)]
        ]
        self._solve(batches, best, run.within(run.remaining / 2), proves=False)
        if not best.done and sum(self._class_sizes) * len(ballots.system.upper) <= _MOST_COLUMNS:
            singles = [_Block(number, ballots, ballots.system, 1) for number, n in sizes for _ in range(n)]
            self._solve(singles, best, run, proves=True)
        return best.outcome()

    def _solve(self, blocks: list[_Block], best: Incumbent[Plan], run: Run, *, proves: bool) -> bool:
        """Give the incumbent what is found. False says that a solution did not split into ballots."""
        assert best.cutoff is not None
        outcome = select(self._selection(blocks), run, limit=int(best.cutoff), target_cost=int(best.bound))
        plan = None if outcome.solution is None else self._plan(blocks, outcome.solution)
        best.take(Outcome(outcome.status, plan, outcome.cost, outcome.bound), proves=proves)
        return plan is not None or outcome.solution is None

    def _selection(self, blocks: list[_Block]) -> Selection:
        moves, types, pairs = self._moves, self._types, len(self._pairs)
        lines, kind = np.unique(moves.line[types], return_inverse=True)
        effects = moves.effects[:, lines]  # a difference of two fits their dtype, as they have one sign
        classes = 0 if moves.new_ballots is None else len(self._weights)
        parts, upper, top = [], list[int](), pairs + classes
        for block in blocks:
            system, left = block.system, len(upper)
            gains = system.gains[self._first] - system.gains[self._second]
            gains = multiply(gains, int(self._weights[block.weight_class]) * block.copies)
            parts.append((0, left + 1, Sparse.from_columns(gains.T)))
            parts.append((pairs + block.weight_class, left, Sparse.from_columns(whole([[-block.copies]]))))
            parts.append((top, left, Sparse.from_columns(np.vstack([system.per_ballot, system.matrix.T]))))
            upper += [block.most, *multiply(system.upper, block.most).tolist()]
            top += len(system.matrix)
        extra = None
        if blocks:
            matrix = Sparse.from_blocks((top, len(upper)), parts)
            extra = Extra(np.zeros(len(upper), np.int64), matrix, whole(upper))
        return Selection(
            effects=np.ascontiguousarray((effects[self._first] - effects[self._second]).T),
            kind=kind,
            cost=moves.price[types],
            count=self._count,
            weight=None if (self._weights == 1).all() else moves.weight[types],
            link=pairs + self._class if classes else None,
            extra=extra,
            row_min=limits([*moves.needs(self._pairs).tolist(), *[0] * (top - pairs)]),
            row_max=limits([np.inf] * pairs + [0] * classes + [np.inf] * (top - pairs - classes)),
        )

    def _plan(self, blocks: list[_Block], choice: Choice) -> Plan | None:
        moves, start = self._moves, 0
        lines, cast, weights = [np.zeros((0, len(moves.scores) - 1), np.int64)], [], []
        for block in blocks:
            end = start + 1 + len(block.system.upper)
            if count := int(choice.extra[start]):
                points, times = block.ballots.deal(choice.extra[start + 1 : end], count)
                if not block.ballots.allows(points).all():
                    return None
                lines.append(points)
                cast += multiply(times, block.copies).tolist()
                weights += [int(self._weights[block.weight_class])] * len(times)
            start = end
        order, taken = np.argsort(whole(weights), kind="stable"), choice.times > 0
        ballots = np.concatenate(lines)[order]
        types = self._types[choice.options[taken]]
        plan = moves.plan(types, choice.times[taken], ballots, whole(cast)[order], whole(weights)[order])
        return replace(plan, pairs=tuple(self._pairs))
