"""Pieces on demand: solve the linear relaxation on a few hundred columns at a time.

At the current row prices every item has a best place. A step keeps the moves that nearly pay, and a thinning
sample of the dearer ones, each stretched into a chord over the pieces that it stands for. That small program
gives better prices, and the steps end when it uses no chord. All of this is a guide in floats.
"""

from dataclasses import dataclass, replace

import numpy as np

from fewfold.arrays import Bools, Floats, Ints, filled, float_matmul
from fewfold.engine.lp import ScaledProgram
from fewfold.engine.moves import Moves, best_homes, overlooked, regrets
from fewfold.engine.run import Run
from fewfold.engine.selection import Selection
from fewfold.engine.sparse import Sparse
from fewfold.results import Status

_NARROW_FROM = 20_000
_SAMPLE_EVERY = 16
_CLOSE_ENOUGH = 1e-3


@dataclass(frozen=True, eq=False)
class Guide:
    """Row prices, and if `status` is `OPTIMAL` a fractional solution: the homes with `moves` made `times`.

    Under `INFEASIBLE` the prices are a ray that seems to refute the problem.
    """

    status: Status
    duals: Floats
    home: Bools
    moves: Ints
    times: Floats
    extra: Floats


def guide(problem: Selection, run: Run, duals: Floats | None = None) -> Guide:
    random = np.random.default_rng(0)
    options = len(problem.cost)
    # Equal reduced costs would send all their items the same way at once, so the costs are jittered.
    cost = random.random(options)
    cost *= max(0.03 / np.sqrt(options + 1), 1e-12 * float(np.abs(problem.cost[:1000]).max(initial=0)))
    cost += problem.cost.astype(np.float64) if problem.cost.dtype == object else problem.cost
    low, high = problem.row_min.astype(np.float64), problem.row_max.astype(np.float64)
    sketch = _Sketch(problem, cost, low, high, random, run)
    return sketch.solve(np.zeros(len(low)) if duals is None else duals)


@dataclass(frozen=True, eq=False)
class _Point:
    """The items at their best places under some prices, with the rows' totals and the dual value there."""

    duals: Floats
    reduced: Floats
    home: Bools
    totals: Floats
    value: float


class _Sketch:
    """The problem in floats."""

    def __init__(
        self,
        problem: Selection,
        cost: Floats,
        low: Floats,
        high: Floats,
        random: np.random.Generator,
        run: Run,
    ) -> None:
        self.problem, self.cost, self.low, self.high = problem, cost, low, high
        self.random, self.run = random, run
        small = problem.effects.size < 2**20 or problem.effects.dtype == object
        self.effects = problem.effects.astype(np.float64) if small else problem.effects
        self.weight = None if problem.weight is None else problem.weight.astype(np.float64)
        self.count = problem.available.astype(np.float64) if np.any(problem.available != 1) else None
        self.columns = 120 + 40 * min(problem.effects.shape[1], 400)

    def solve(self, duals: Floats, rough: bool = False) -> Guide:
        """With `rough`, only the prices are wanted, and only as good as a sample can give them."""
        if len(self.cost) > max(_NARROW_FROM, 40 * self.columns):
            found = self._narrowed(duals, rough)
            if found.status is not Status.UNKNOWN:
                return found
            duals = found.duals
        return self._stepped(self._at(duals), rough)

    def _narrowed(self, duals: Floats, rough: bool) -> Guide:
        """Take prices from a sample, and go on with only the items that they leave in doubt."""
        problem, options = self.problem, len(self.cost)
        first = self._sample().solve(duals, rough=True)
        point = self._at(duals if first.status is Status.INFEASIBLE else first.duals)
        share = 2.5 * np.sqrt(problem.effects.shape[1] * _SAMPLE_EVERY / options)
        while share < 0.6 and not self.run.stopped:
            kept = self._in_doubt(point, share)
            part = self._part(kept)
            fixed = point.totals - part._totals(point.home[kept])
            part.low, part.high = self.low - fixed, self.high - fixed
            found = part.solve(point.duals, rough)
            if found.status is Status.INFEASIBLE and self._seems_refuted(found.duals):
                return self._unsolved(Status.INFEASIBLE, found.duals)
            if found.status is Status.OPTIMAL:
                if rough:
                    return found
                home = point.home.copy()
                home[kept] = found.home
                if self._mass(overlooked(problem, self._reduced(found.duals), home, kept)) <= _CLOSE_ENOUGH:
                    return replace(found, home=home, moves=kept[found.moves])
                point = max(point, self._at(found.duals), key=lambda each: each.value)
            share *= 2.5
        return self._unsolved(Status.UNKNOWN, point.duals)

    def _sample(self) -> "_Sketch":
        problem, items = self.problem, len(self.problem.count)
        picked = np.arange(0, max(1, items - _SAMPLE_EVERY), _SAMPLE_EVERY)
        picked += self.random.integers(0, min(items, _SAMPLE_EVERY), len(picked))
        part = self._part(picked if problem.item is None else np.flatnonzero(np.isin(problem.item, picked)))
        part.count = (np.ones(len(part.cost)) if part.count is None else part.count) * items / len(picked)
        return part

    def _part(self, options: Ints) -> "_Sketch":
        part = _Sketch(
            self.problem.keeping(options), self.cost[options], self.low, self.high, self.random, self.run
        )
        part.count = None if self.count is None else self.count[options]
        return part

    def _in_doubt(self, point: _Point, share: float) -> Ints:
        """About this share of the moves, the nearest to paying, with their items' homes."""
        problem, regret = self.problem, self._regrets(point)
        if self.weight is not None:
            regret /= np.maximum(self.weight, 1)
        probe = regret[:: 1 + len(regret) // 5000]
        doubtful = regret <= np.partition(probe, rank := int(share * len(probe)))[rank]
        if problem.item is not None:
            moving = np.zeros(len(problem.count), bool)
            moving[problem.item[doubtful]] = True
            doubtful |= point.home & moving[problem.item]
        return np.flatnonzero(doubtful)

    def _stepped(self, point: _Point, rough: bool) -> Guide:
        columns, needed = self.columns, np.zeros(0, np.int64)
        for step in range(1, 200):
            if self.run.stopped:
                break
            moves, stretch = self._pick(point, columns, needed)
            program = self._program(point, moves, stretch)
            vertex = program.solve(self.run)
            complete, duals = len(stretch) == len(self.cost), vertex.duals[: len(self.low)]
            if vertex.status is Status.INFEASIBLE:
                if complete or self._seems_refuted(duals):
                    return self._unsolved(Status.INFEASIBLE, duals)
                ahead = self._along(point, duals)
                pull = overlooked(self.problem, self._reduced(duals) - self.cost, point.home, moves.options)
            elif vertex.status is Status.OPTIMAL:
                made = vertex.values[: len(stretch)] * stretch
                stretched = np.any((made > 1e-9) & (stretch > 1))
                if rough and (complete or not stretched or step >= 3):
                    return self._unsolved(Status.OPTIMAL, duals)
                ahead = self._at(duals)
                pull = overlooked(self.problem, ahead.reduced, point.home, moves.options)
                if complete or (not stretched and self._mass(pull) <= _CLOSE_ENOUGH):
                    return self._polished(point, moves, stretch, program, duals)
                if ahead.value <= point.value and stretched:
                    ahead = self._at(point.duals + (duals - point.duals) / 3)
            else:
                break
            if ahead.value > point.value:
                point, needed = ahead, needed[:0]
                columns += columns // 2 * (step > 6)
            else:
                strongest = np.argpartition(-pull, min(columns, len(pull) - 1))[:columns]
                needed = np.union1d(needed, strongest[pull[strongest] > 0])
                columns += columns // 2
        return self._unsolved(Status.UNKNOWN, point.duals)

    def _polished(
        self, point: _Point, moves: Moves, stretch: Floats, program: ScaledProgram, duals: Floats
    ) -> Guide:
        """The answer at the true costs, from the basis that was best at the jittered ones."""
        vertex = program.solve(self.run, self._costs(moves.change(self.problem.cost), stretch))
        if vertex.status is not Status.OPTIMAL:
            return self._unsolved(Status.UNKNOWN, duals)
        made, extra = vertex.values[: len(stretch)] * stretch, vertex.values[len(stretch) :]
        used = made > 1e-9
        return Guide(
            Status.OPTIMAL, vertex.duals[: len(self.low)], point.home, moves.options[used], made[used], extra
        )

    def _unsolved(self, status: Status, duals: Floats) -> Guide:
        return Guide(status, duals, np.zeros(0, bool), np.zeros(0, np.int64), np.zeros(0), np.zeros(0))

    def _pick(self, point: _Point, columns: int, needed: Ints) -> tuple[Moves, Floats]:
        """A priority sample of moves, and the inverse of each one's chance of being in it."""
        problem, options = self.problem, len(self.cost)
        if options <= 3 * columns:
            return Moves.of(problem, point.home, np.arange(options)), np.ones(options)
        rarity = self._regrets(point) + 1e-300
        with np.errstate(divide="ignore", over="ignore"):
            if self.count is not None:
                rarity /= self.count
            if self.weight is not None:
                rarity /= np.maximum(self.weight, 1) ** 2
        rarity[needed] = 0
        luck = self.random.random(len(problem.count))
        key = rarity * (luck if problem.item is None else luck[problem.item])
        rank = min(columns + len(needed), options - 1)
        cut = np.partition(key, rank)[rank]
        picked = np.flatnonzero(key < cut)
        return Moves.of(problem, point.home, picked), np.maximum(rarity[picked] / cut, 1)

    def _program(self, point: _Point, moves: Moves, stretch: Floats) -> ScaledProgram:
        rows, extra = len(self.low), self.problem.extra
        upper = np.ones(len(stretch)) if self.count is None else self.count[moves.options]
        sharing, counts = moves.shared()
        room = np.zeros(len(counts) + 1)
        room[sharing] = upper
        vectors, links = (
            Sparse.from_columns(moves.vectors().astype(np.float64) * stretch[:, None]),
            moves.links(),
        )
        blocks = [
            (0, 0, vectors),
            (0, 0, replace(links, value=links.value * stretch[links.column])),
            (rows, 0, Sparse.one_per_column(len(counts), sharing, filled(1, len(sharing)))),
        ]
        if extra is not None:
            blocks.append(
                (0, len(stretch), replace(extra.matrix, value=extra.matrix.value.astype(np.float64)))
            )
            upper = np.concatenate([upper, extra.upper.astype(np.float64)])
        low = np.concatenate([self.low - point.totals, np.full(len(counts), -np.inf)])
        high = np.concatenate([self.high - point.totals, room[:-1]])
        matrix = Sparse.from_blocks((len(low), len(upper)), blocks)
        return ScaledProgram(self._costs(moves.change(self.cost), stretch), matrix, (low, high), upper)

    def _costs(self, of_moves: Floats, stretch: Floats) -> Floats:
        extra, costs = self.problem.extra, of_moves.astype(np.float64) * stretch
        return costs if extra is None else np.concatenate([costs, extra.cost.astype(np.float64)])

    def _along(self, point: _Point, ray: Floats) -> _Point:
        """The best point found along a ray by doubling."""
        worth = np.abs(self._reduced(ray) - self.cost).mean()
        length = np.abs(point.reduced).mean() / max(worth, 1e-300) / 4
        for _ in range(30):
            ahead = self._at(point.duals + length * ray)
            if not ahead.value > point.value:
                break
            point, length = ahead, 2 * length
        return point

    def _seems_refuted(self, ray: Floats) -> bool:
        value = self._at(ray, costs=False).value
        return bool(
            value > 1e-9 * np.abs(ray) @ np.abs(np.where(ray > 0, self.low, np.where(ray < 0, self.high, 0)))
        )

    def _at(self, duals: Floats, costs: bool = True) -> _Point:
        duals = np.where(np.isfinite(np.where(duals > 0, self.low, self.high)), duals, 0)
        reduced = self._reduced(duals) if costs else self._reduced(duals) - self.cost
        home = best_homes(self.problem, reduced)
        value = duals @ np.where(duals > 0, self.low, np.where(duals < 0, self.high, 0)) + self._mass(
            reduced * home
        )
        if (extra := self.problem.extra) is not None:
            entries = extra.matrix.value.astype(np.float64) * duals[extra.matrix.row]
            worth = np.bincount(extra.matrix.column, entries, len(extra.cost))
            value += np.minimum(costs * extra.cost.astype(np.float64) - worth, 0) @ extra.upper.astype(
                np.float64
            )
        return _Point(duals, reduced, home, self._totals(home), float(value))

    def _mass(self, values: Floats) -> float:
        return float(values.sum() if self.count is None else (values * self.count).sum())

    def _regrets(self, point: _Point) -> Floats:
        if self.problem.item is None:
            return np.abs(point.reduced)
        return regrets(self.problem, point.reduced, point.home)

    def _reduced(self, duals: Floats) -> Floats:
        problem = self.problem
        worth = float_matmul(self.effects, duals[: self.effects.shape[1]])
        if problem.kind is not None:
            worth = worth[problem.kind]
        if self.weight is not None:
            worth *= self.weight
        if problem.link is not None:
            worth += np.append(duals, 0)[problem.link]
        return np.subtract(self.cost, worth, out=worth)

    def _totals(self, home: Bools) -> Floats:
        problem, totals = self.problem, np.zeros(len(self.low))
        times = home if self.count is None else home * self.count
        amounts = times if self.weight is None else times * self.weight
        if problem.kind is not None:
            amounts = np.bincount(problem.kind, amounts, len(self.effects))
        totals[: self.effects.shape[1]] = float_matmul(amounts, self.effects)
        if problem.link is not None:
            totals += np.bincount(problem.link + 1, times, len(totals) + 1)[1:]
        return totals
