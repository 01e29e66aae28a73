"""A bound from divisibility, after Gomory's group relaxation.

Where prices tie, the moves without regret may reach only a sublattice of the row totals, such as the even
ones. The linear bound cannot see that, and branching on wide integers cannot either. So let those moves be
free, in any number and direction, and find the least regret that leads to the right residue.
"""

import heapq

import numpy as np

from fewfold.arrays import Ints, add, holding, multiply, whole
from fewfold.engine.moves import Moves, best_homes, regrets
from fewfold.engine.pricing import Prices
from fewfold.engine.run import Run
from fewfold.engine.selection import Selection
from fewfold.engine.sparse import Sparse
from fewfold.grouping import group_rows

_MAX_CELLS = 3_000_000
_MAX_ROWS = 150
_MAX_STEPS = 100_000


def residue_bound(problem: Selection, prices: Prices, ceiling: int, run: Run) -> int:
    """A proved bound on the cost, of at most `ceiling + 1`."""
    allowance = prices.allowance(ceiling)
    system = _equations(problem, prices, allowance) if allowance >= 0 else None
    if system is None:
        return min(prices.bound(), ceiling + 1)
    columns, regret, target = system
    free = regret <= prices.scale >> 16
    lattice = _Lattice()
    if not lattice.span(columns[free], run):
        return prices.bound()
    order = np.flatnonzero(~free)[np.argsort(-regret[~free], kind="stable")]
    steps = lattice.residues(columns[order])
    cheapest, _ = group_rows(steps.T, len(steps))
    steps, tolls = steps[cheapest], regret[order[cheapest]].tolist()

    goal = tuple(lattice.residues(target[None])[0].tolist())
    queue, seen, work = [(0, (0,) * len(goal))], set(), 0
    while queue:
        spent, residue = heapq.heappop(queue)
        if residue == goal or work > _MAX_STEPS or run.stopped:
            return prices.bound(spent)
        if residue not in seen:
            seen.add(residue)
            work += len(steps) + 200
            for toll, reached in zip(
                tolls, lattice.residues(add(steps, whole(residue))).tolist(), strict=True
            ):
                if spent + toll <= allowance:
                    heapq.heappush(queue, (spent + toll, tuple(reached)))
    return ceiling + 1


def _equations(problem: Selection, prices: Prices, allowance: int) -> tuple[Ints, Ints, Ints] | None:
    """Every way to leave the best places, as a vector with its regret, and the sum that they must make."""
    home, duals = best_homes(problem, prices.reduced), prices.duals
    regret = regrets(problem, prices.reduced, home)
    options, equal = np.flatnonzero(regret <= allowance), problem.row_min == problem.row_max
    rows, height = np.flatnonzero((duals != 0) | equal), len(duals)
    width = len(options) + (0 if problem.extra is None else len(problem.extra.cost))
    if not 0 < len(rows) <= _MAX_ROWS or (width + height) * height > _MAX_CELLS:
        return None
    moves = Moves.of(problem, home, options)
    vectors = moves.vectors()
    padding = np.zeros((len(options), height - vectors.shape[1]), np.int64)
    slack = np.flatnonzero((duals != 0) & ~equal)
    columns = [
        add(np.concatenate([vectors, padding], axis=1), _lines(moves.links())),
        np.eye(height, dtype=np.int64)[slack] * np.where(duals[slack] > 0, -1, 1)[:, None],
    ]
    tolls = [regret[options], np.abs(duals[slack])]
    totals = problem.totals(slice(None), problem.available * home)
    if (extra := problem.extra) is not None:
        reduced = add(multiply(extra.cost, prices.scale), -extra.matrix.priced(duals))
        columns.append(_lines(extra.matrix) * np.where(reduced < 0, -1, 1)[:, None])
        tolls.append(np.abs(reduced))
        totals = add(totals, extra.matrix.times(extra.upper * (reduced < 0)))
    limits = whole(np.where(duals < 0, problem.row_max, problem.row_min)[rows].tolist())
    return holding(np.concatenate(columns)[:, rows], 0), np.concatenate(tolls), add(limits, -totals[rows])


def _lines(matrix: Sparse) -> Ints:
    lines = np.zeros(matrix.shape[::-1], holding(matrix.value, 0).dtype)
    lines[matrix.column, matrix.row] = matrix.value
    return lines


class _Lattice:
    """The whole combinations of some vectors, by a basis in echelon form with positive pivots."""

    def __init__(self) -> None:
        self.basis: dict[int, Ints] = {}

    def residues(self, vectors: Ints) -> Ints:
        """One fixed representative for all the vectors that differ by a member of the lattice."""
        for pivot, line in sorted(self.basis.items()):
            if (times := vectors[:, pivot] // line[pivot : pivot + 1]).any():
                vectors = add(vectors, -multiply(times[:, None], line))
        return vectors

    def span(self, vectors: Ints, run: Run) -> bool:
        """Take these vectors in. False if the run stops first."""
        vectors = vectors[group_rows(vectors.T, len(vectors))[0]]
        while len(vectors := vectors[(vectors != 0).any(1)]):
            for vector in vectors[:: max(1, len(vectors) // 32)]:
                if run.stopped:
                    return False
                self._insert(self.residues(vector[None])[0])
            vectors = self.residues(vectors)
        return True

    def _insert(self, vector: Ints) -> None:
        while (vector != 0).any():
            pivot = int(np.flatnonzero(vector)[0])
            line = self.basis.pop(pivot, 0 * vector)
            while vector[pivot]:  # Euclid's algorithm on the two pivots
                line, vector = vector, add(line, -multiply(vector, int(line[pivot]) // int(vector[pivot])))
            self.basis[pivot] = self.residues((line if line[pivot] > 0 else -line)[None])[0]
            vector = self.residues(vector[None])[0]
