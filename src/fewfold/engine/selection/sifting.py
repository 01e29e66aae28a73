"""Sifting (Bixby, Gregory, Lustig, Marsten and Shanno, 1992): solve an LP on a few columns at a time.

An iteration solves a `SampledLP` around the best duals so far, and prices all moves with its duals.
It is the last if each column in use stands for a single move, and no other move would improve it.

A very large problem is cut down first, as Portnoy and Koenker (1997) do for quantile regression. A random
sample of the items gives rough duals. Items far from changing their option at those duals are fixed, and
the rest are solved in the same way. If a fixed item turns out wrong, fewer are fixed.

In goes a selection. Out comes an `LPSolution` in floats, which proves nothing until it is priced exactly.
"""

from dataclasses import dataclass, field, replace

import numpy as np

from fewfold.core.arrays import Bools, Floats, Ints
from fewfold.core.run import Run
from fewfold.core.status import Status
from fewfold.engine.selection.lagrangian import DualPoint, Lagrangian
from fewfold.engine.selection.moves import dual_infeasibilities
from fewfold.engine.selection.newton import newton
from fewfold.engine.selection.sampled_lp import SAMPLED_FROM_RATIO, SampledLP
from fewfold.engine.selection.selection import Selection

_COLUMNS, _COLUMNS_PER_ROW = 120, 40  # of a sampled LP; solving it then takes about as long as setting it up
_MOST_COUNTED_ROWS = 400  # further rows add no columns, to keep that LP small
_OPTIMALITY_TOLERANCE = 1e-3  # units of cost that the bound may lose; it is rounded up to a whole one anyway
_ROUGH_ITERATIONS = 3  # after these, the duals are as good as a sample of the items can make them
_PATIENT_ITERATIONS = 6  # sifting mostly ends within these; after them the LP grows each time
_DAMPING = 3  # a step that overshoots is tried once more, this many times shorter

# Options with equal reduced costs would all flip at once, so the costs are perturbed at random.
# The noise is at most this over the square root of the number of options, to be far below a unit of cost.
_PERTURBATION = 0.03
_RELATIVE_PERTURBATION = 1e-12  # of a large cost, which would absorb anything smaller
_LARGEST_PERTURBATION = 1e30  # fits a float32
# Drawing the noise is slower than a pass over the options, so it repeats, with a prime period.
_NOISE_PERIOD = 131_071
_PROBED_COSTS = 1000  # enough to tell the costs' order of magnitude

# Items are fixed only with more options than this, in all and per LP column. Passes over fewer are cheap.
_FIXING_FROM, _FIXING_FROM_RATIO = 20_000, 40
_SAMPLE_EVERY = 16  # items; a thinner sample is quicker, but leaves more of them unfixed
_STANDARD_ERRORS = 3.5  # of the sample's duals, within which items stay unfixed; few are wrong beyond that
_LEAST_UNFIXED_SHARE = 0.02  # added to that, for items that are not spread evenly
_MOST_UNFIXED_SHARE = 0.6  # with more, fixing saves less than it costs
_UNFIXED_GROWTH = 2.5  # after a failure, so that there are few attempts
_PROBED_PENALTIES = 5000  # enough to place a quantile within about 1% of the options

_FIRST_RAY_STEP = 0.25  # of the step that changes reduced costs by their mean size, so as not to overshoot
_MOST_DOUBLINGS = 30  # a dual that still rises after these is probably unbounded
_RAY_TOLERANCE = 1e-12  # relative; a smaller value of a ray is rounding error


@dataclass(frozen=True, eq=False)
class LPSolution:
    """The rows' duals and, if `status` is `OPTIMAL`, a fractional solution.

    That solution is `base` with each of `moves` made `times`, and the extra columns at `extra`.
    Under `INFEASIBLE` the duals are what seems to be a Farkas ray.
    """

    status: Status
    duals: Floats
    base: Bools = field(default_factory=lambda: np.zeros(0, bool))
    moves: Ints = field(default_factory=lambda: np.zeros(0, np.int64))
    times: Floats = field(default_factory=lambda: np.zeros(0))
    extra: Floats = field(default_factory=lambda: np.zeros(0))


def solve_lp(problem: Selection, run: Run) -> LPSolution:
    """Solve the linear relaxation in floats."""
    zero_duals = np.zeros(len(problem.row_min))
    if run.stopped:
        return LPSolution(Status.UNKNOWN, zero_duals)
    sifting, lagrangian = _Sifting(problem.effects.shape[1], run), Lagrangian.of(problem)
    _perturb(lagrangian.cost, sifting.random)
    return sifting.solve(lagrangian, zero_duals, rough=False)


def _perturb(cost: Floats, random: np.random.Generator) -> None:
    size = max(
        _PERTURBATION / np.sqrt(len(cost) + 1),
        _RELATIVE_PERTURBATION * np.abs(cost[:_PROBED_COSTS]).max(initial=0),
    )
    noise = random.random(min(len(cost), _NOISE_PERIOD), np.float32)
    noise *= min(size, _LARGEST_PERTURBATION)
    for start in range(0, len(cost), _NOISE_PERIOD):
        block = cost[start : start + _NOISE_PERIOD]
        block += noise[: len(block)]


class _Sifting:
    """What all levels of the recursion share: the run, the random numbers and the size of an LP."""

    def __init__(self, rows: int, run: Run) -> None:
        self.run, self.random = run, np.random.default_rng(0)
        self.columns = _COLUMNS + _COLUMNS_PER_ROW * min(rows, _MOST_COUNTED_ROWS)

    def solve(self, lagrangian: Lagrangian, duals: Floats, rough: bool) -> LPSolution:
        """Start from these duals. With `rough`, only duals are wanted, as good as a sample can give them."""
        options = len(lagrangian.cost)
        if options > max(_FIXING_FROM, _FIXING_FROM_RATIO * self.columns):
            found = self._sample_and_fix(lagrangian, duals, rough)
            if found.status is not Status.UNKNOWN or self.run.stopped:
                return found
            duals = found.duals
        point, is_near = lagrangian.at(duals), False
        if options > SAMPLED_FROM_RATIO * self.columns:
            point, is_near = newton(lagrangian, point, rough, self.run)
        if is_near and rough:
            return LPSolution(Status.OPTIMAL, point.duals)
        return self._sift(lagrangian, point, self.columns // 2 if is_near else self.columns, rough)

    def _sample_and_fix(self, lagrangian: Lagrangian, duals: Floats, rough: bool) -> LPSolution:
        """Take duals from a sample, and solve for only the items that they leave in doubt."""
        sampled = self.solve(self._sample(lagrangian), duals, rough=True)
        if sampled.status is not Status.INFEASIBLE:
            duals = sampled.duals
        if self.run.stopped:
            return LPSolution(Status.UNKNOWN, duals)
        point = lagrangian.at(duals)
        standard_error = np.sqrt((1 + np.count_nonzero(point.duals)) * _SAMPLE_EVERY / len(lagrangian.cost))
        share = _LEAST_UNFIXED_SHARE + _STANDARD_ERRORS * standard_error
        while share < _MOST_UNFIXED_SHARE and not self.run.stopped:
            unfixed = _least_penalties(lagrangian, point, share)
            found = self.solve(_restricted(lagrangian, point, unfixed), point.duals, rough)
            if found.status is Status.INFEASIBLE and _seems_farkas_ray(lagrangian, found.duals):
                return found
            if found.status is Status.OPTIMAL:
                if rough:
                    return found
                base = point.base.copy()
                base[unfixed] = found.base
                reduced = lagrangian.reduced_costs(found.duals)
                savings = dual_infeasibilities(lagrangian.problem, reduced, base, unfixed)
                if lagrangian.sum_over_copies(savings) <= _OPTIMALITY_TOLERANCE:
                    return replace(found, base=base, moves=unfixed[found.moves])
                point = max(point, lagrangian.at(found.duals), key=lambda each: each.value)
            share *= _UNFIXED_GROWTH
        return LPSolution(Status.UNKNOWN, point.duals)

    def _sample(self, lagrangian: Lagrangian) -> Lagrangian:
        """A stratified sample: one item from each block of consecutive ones, counted for the whole block."""
        item, items = lagrangian.problem.item, len(lagrangian.problem.count)
        drawn = np.arange(0, max(1, items - _SAMPLE_EVERY), _SAMPLE_EVERY)
        drawn += self.random.integers(0, min(items, _SAMPLE_EVERY), len(drawn))
        sample = lagrangian.keeping(drawn if item is None else np.flatnonzero(np.isin(item, drawn)))
        count = np.ones(len(sample.cost)) if sample.count is None else sample.count
        return replace(sample, count=count * (items / len(drawn)))

    def _sift(self, lagrangian: Lagrangian, point: DualPoint, columns: int, rough: bool) -> LPSolution:
        """Solve sampled LPs around `point`, which moves only when the dual function rises."""
        required, iteration = np.zeros(0, np.int64), 0
        while not self.run.stopped:
            iteration += 1
            lp = SampledLP(lagrangian, point, columns, required, self.random)
            status, duals = lp.solve(self.run)
            if status is Status.INFEASIBLE:
                if lp.is_complete or _seems_farkas_ray(lagrangian, duals):
                    return LPSolution(status, duals)
                candidate = _line_search(lagrangian, point, duals)
                reduced = lagrangian.reduced_costs(duals, costs=False)
            elif status is not Status.OPTIMAL:
                break
            elif rough and (not lp.is_estimate or iteration >= _ROUGH_ITERATIONS):
                return LPSolution(status, duals)
            else:
                candidate = lagrangian.at(duals)
                reduced = candidate.reduced
            savings = dual_infeasibilities(lagrangian.problem, reduced, point.base, lp.moves.options)
            if status is Status.OPTIMAL:
                if not lp.is_estimate and lagrangian.sum_over_copies(savings) <= _OPTIMALITY_TOLERANCE:
                    return self._without_perturbation(lp, point.base, duals)
                if lp.is_estimate and candidate.value <= point.value:
                    candidate = lagrangian.at(point.duals + (duals - point.duals) / _DAMPING)
            has_risen = candidate.value > point.value
            if has_risen:
                point, required = candidate, required[:0]
            else:
                best = np.argpartition(-savings, min(columns, len(savings) - 1))[:columns]
                required = np.union1d(required, best[savings[best] > 0])
            # More columns make up for slow progress. In the end they are the whole program, so this stops.
            if not has_risen or iteration > _PATIENT_ITERATIONS:
                columns += columns // 2
        return LPSolution(Status.UNKNOWN, point.duals)

    def _without_perturbation(self, lp: SampledLP, base: Bools, duals: Floats) -> LPSolution:
        """Solve again at the true costs, from the basis that was optimal at the perturbed ones."""
        status, true_duals = lp.solve(self.run, perturbed=False)
        if status is not Status.OPTIMAL:
            return LPSolution(Status.UNKNOWN, duals)
        made = lp.times > 0
        return LPSolution(status, true_duals, base, lp.moves.options[made], lp.times[made], lp.extra)


def _least_penalties(lagrangian: Lagrangian, point: DualPoint, share: float) -> Ints:
    """About this share of the options, those of least penalty per weight, with their items' base options."""
    item, penalty = lagrangian.problem.item, lagrangian.penalties(point)
    if lagrangian.weight is not None:
        penalty /= np.maximum(lagrangian.weight, 1)
    probe = penalty[:: 1 + len(penalty) // _PROBED_PENALTIES]
    rank = int(share * len(probe))
    kept = penalty <= np.partition(probe, rank)[rank]
    if item is not None:
        may_move = np.zeros(len(lagrangian.problem.count), bool)
        may_move[item[kept]] = True
        kept |= point.base & may_move[item]
    return np.flatnonzero(kept)


def _restricted(lagrangian: Lagrangian, point: DualPoint, options: Ints) -> Lagrangian:
    """The problem over these options, with all others fixed as they are at the point."""
    part = lagrangian.keeping(options)
    fixed_totals = point.totals - part.totals(part.copies_of(point.base[options]))
    return replace(part, row_min=part.row_min - fixed_totals, row_max=part.row_max - fixed_totals)


def _line_search(lagrangian: Lagrangian, point: DualPoint, ray: Floats) -> DualPoint:
    """Step along a ray, doubling the step for as long as the dual function rises."""
    rate = np.abs(lagrangian.reduced_costs(ray, costs=False)).mean()
    length = _FIRST_RAY_STEP * np.abs(point.reduced).mean() / rate if rate else 0
    for _ in range(_MOST_DOUBLINGS):
        candidate = lagrangian.at(point.duals + length * ray)
        if not candidate.value > point.value:
            break
        point, length = candidate, 2 * length
    return point


def _seems_farkas_ray(lagrangian: Lagrangian, ray: Floats) -> bool:
    point = lagrangian.at(ray, costs=False)
    size = np.abs(point.duals * lagrangian.binding_limits(point.duals)).sum()
    return bool(point.value > _RAY_TOLERANCE * size)
