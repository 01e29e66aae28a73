"""Pieces on demand: solve the linear relaxation on a few hundred columns at a time.

At the current row prices every item has a best place. A step keeps the moves that nearly pay, and a thinning
sample of the dearer ones, each stretched into a chord over the pieces that it stands for. That small program
gives better prices, and the steps end when it uses no chord. All of this is a guide in floats.
"""

from dataclasses import dataclass, field, replace

import numpy as np

from fewfold.core.arrays import Bools, Floats, Ints
from fewfold.core.run import Run
from fewfold.core.status import Status
from fewfold.engine.selection.chords import Chords
from fewfold.engine.selection.moves import overlooked
from fewfold.engine.selection.newton import newton
from fewfold.engine.selection.selection import Selection
from fewfold.engine.selection.sketch import Point, Sketch

_NARROW_FROM = 20_000
_SAMPLE_EVERY = 16
_CLOSE_ENOUGH = 1e-3


@dataclass(frozen=True, eq=False)
class LPSolution:
    """Row prices, and if `status` is `OPTIMAL` a fractional solution: the homes with `moves` made `times`.

    Under `INFEASIBLE` the prices are a ray that seems to refute the problem.
    """

    status: Status
    duals: Floats
    home: Bools = field(default_factory=lambda: np.zeros(0, bool))
    moves: Ints = field(default_factory=lambda: np.zeros(0, np.int64))
    times: Floats = field(default_factory=lambda: np.zeros(0))
    extra: Floats = field(default_factory=lambda: np.zeros(0))


def guide(problem: Selection, run: Run) -> LPSolution:
    if run.stopped:
        return LPSolution(Status.UNKNOWN, np.zeros(len(problem.row_min)))
    sampler, sketch = _Sampler(problem.effects.shape[1], run), Sketch.of(problem)
    # Equal reduced costs would send all their items the same way at once, so the costs are jittered.
    options = len(sketch.cost)
    jitter = sampler.random.random(options, np.float32)
    jitter *= min(max(0.03 / np.sqrt(options + 1), 1e-12 * np.abs(sketch.cost[:1000]).max(initial=0)), 1e30)
    np.add(sketch.cost, jitter, out=sketch.cost)
    return sampler.solve(sketch, np.zeros(len(sketch.low)), rough=False)


class _Sampler:
    def __init__(self, rows: int, run: Run) -> None:
        self.run, self.random, self.columns = run, np.random.default_rng(0), 120 + 40 * min(rows, 400)

    def solve(self, sketch: Sketch, duals: Floats, rough: bool) -> LPSolution:
        """With `rough`, only the prices are wanted, and only as good as a sample can give them."""
        if len(sketch.cost) > max(_NARROW_FROM, 40 * self.columns):
            found = self._narrowed(sketch, duals, rough)
            if found.status is not Status.UNKNOWN or self.run.stopped:
                return found
            duals = found.duals
        point, near = sketch.at(duals), False
        if len(sketch.cost) > 3 * self.columns:
            point, near = newton(sketch, point, rough, self.run)
        if near and rough:
            return LPSolution(Status.OPTIMAL, point.duals)
        return self._stepped(sketch, point, self.columns // 2 if near else self.columns, rough)

    def _narrowed(self, sketch: Sketch, duals: Floats, rough: bool) -> LPSolution:
        """Take prices from a sample, and go on with only the items that they leave in doubt."""
        first = self.solve(self._sample(sketch), duals, rough=True)
        if self.run.stopped:
            return LPSolution(Status.UNKNOWN, duals if first.status is Status.INFEASIBLE else first.duals)
        point = sketch.at(duals if first.status is Status.INFEASIBLE else first.duals)
        share = 0.02 + 3.5 * np.sqrt((1 + np.count_nonzero(point.duals)) * _SAMPLE_EVERY / len(sketch.cost))
        while share < 0.6 and not self.run.stopped:
            kept = _in_doubt(sketch, point, share)
            part, home = sketch.keeping(kept), point.home[kept]
            fixed = point.totals - part.totals(home if part.count is None else home * part.count)
            found = self.solve(
                replace(part, low=part.low - fixed, high=part.high - fixed), point.duals, rough
            )
            if found.status is Status.INFEASIBLE and _seems_refuted(sketch, found.duals):
                return found
            if found.status is Status.OPTIMAL:
                if rough:
                    return found
                home = point.home.copy()
                home[kept] = found.home
                missed = overlooked(sketch.problem, sketch.reduced(found.duals), home, kept)
                if sketch.mass(missed) <= _CLOSE_ENOUGH:
                    return replace(found, home=home, moves=kept[found.moves])
                point = max(point, sketch.at(found.duals), key=lambda each: each.value)
            share *= 2.5
        return LPSolution(Status.UNKNOWN, point.duals)

    def _sample(self, sketch: Sketch) -> Sketch:
        """One item from each run of a few, standing for the whole run."""
        item, items = sketch.problem.item, len(sketch.problem.count)
        picked = np.arange(0, max(1, items - _SAMPLE_EVERY), _SAMPLE_EVERY)
        picked += self.random.integers(0, min(items, _SAMPLE_EVERY), len(picked))
        part = sketch.keeping(picked if item is None else np.flatnonzero(np.isin(item, picked)))
        count = np.ones(len(part.cost)) if part.count is None else part.count
        return replace(part, count=count * (items / len(picked)))

    def _stepped(self, sketch: Sketch, point: Point, columns: int, rough: bool) -> LPSolution:
        needed, step = np.zeros(0, np.int64), 0
        while not self.run.stopped:
            step += 1
            chords = Chords(sketch, point, columns, needed, self.random)
            status, duals = chords.solve(self.run)
            if status is Status.INFEASIBLE:
                if chords.complete or _seems_refuted(sketch, duals):
                    return LPSolution(status, duals)
                ahead, reduced = _along(sketch, point, duals), sketch.reduced(duals, costs=False)
            elif status is not Status.OPTIMAL:
                break
            elif rough and (not chords.stretched or step >= 3):
                return LPSolution(status, duals)
            else:
                ahead = sketch.at(duals)
                reduced = ahead.reduced
            missed = overlooked(sketch.problem, reduced, point.home, chords.moves.options)
            if status is Status.OPTIMAL and not chords.stretched and sketch.mass(missed) <= _CLOSE_ENOUGH:
                return self._polished(chords, point.home, duals)
            if status is Status.OPTIMAL and chords.stretched and ahead.value <= point.value:
                ahead = sketch.at(point.duals + (duals - point.duals) / 3)
            if ahead.value > point.value:
                point, needed = ahead, needed[:0]
            else:
                strongest = np.argpartition(-missed, min(columns, len(missed) - 1))[:columns]
                needed = np.union1d(needed, strongest[missed[strongest] > 0])
            # More columns make up for slow progress, and in the end they are the whole program.
            columns += columns // 2 * (point is not ahead or step > 6)
        return LPSolution(Status.UNKNOWN, point.duals)

    def _polished(self, chords: Chords, home: Bools, duals: Floats) -> LPSolution:
        """The answer at the true costs, from the basis that was best at the jittered ones."""
        status, true_duals = chords.solve(self.run, jittered=False)
        if status is not Status.OPTIMAL:
            return LPSolution(Status.UNKNOWN, duals)
        used = chords.made > 0
        return LPSolution(
            status, true_duals, home, chords.moves.options[used], chords.made[used], chords.extra
        )


def _in_doubt(sketch: Sketch, point: Point, share: float) -> Ints:
    """About this share of the moves, the nearest to paying, with their items' homes."""
    item, regret = sketch.problem.item, sketch.regrets(point)
    if sketch.weight is not None:
        regret /= np.maximum(sketch.weight, 1)
    probe = regret[:: 1 + len(regret) // 5000]
    rank = int(share * len(probe))
    doubtful = regret <= np.partition(probe, rank)[rank]
    if item is not None:
        moving = np.zeros(len(sketch.problem.count), bool)
        moving[item[doubtful]] = True
        doubtful |= point.home & moving[item]
    return np.flatnonzero(doubtful)


def _along(sketch: Sketch, point: Point, ray: Floats) -> Point:
    """The best point found along a ray by doubling."""
    worth = np.abs(sketch.reduced(ray, costs=False)).mean()
    length = np.abs(point.reduced).mean() / worth / 4 if worth else 0
    for _ in range(30):
        ahead = sketch.at(point.duals + length * ray)
        if not ahead.value > point.value:
            break
        point, length = ahead, 2 * length
    return point


def _seems_refuted(sketch: Sketch, ray: Floats) -> bool:
    point = sketch.at(ray, costs=False)
    return bool(point.value > 1e-12 * np.abs(point.duals * sketch.limits(point.duals)).sum())
