"""New ballots as the paths of a decision diagram.

See Bergman, Cire, van Hoeve and Hooker, "Decision Diagrams for Optimization" (2016).

In: the constraints, and a `BallotModel` of the ballots worth casting.
Out: a `BallotFormulation`: a network flow through the diagram, or a list of ballots if it is a tree.

A ballot is written one candidate at a time, and prefixes with the same future merge into one state. What the
next candidate adds to a built-in tally depends only on who is ranked already. So an arc's effect is the
difference between two truncated ballots.
"""

from collections.abc import Callable, Hashable, Sequence
from dataclasses import dataclass

import numpy as np

from fewfold.core.arrays import Ints
from fewfold.core.sparse import Sparse
from fewfold.elections.constraints import Constraints
from fewfold.elections.new_ballots.formulation import (
    BallotFormulation,
    CountedBallots,
    list_formulation,
)

Path = tuple[int, ...]

SKIP = -1  # in a path: a step that names nobody

# This is every subset of twelve candidates. A flow through more states is too slow to solve.
_MAX_STATES = 4096
# The number of random paths that stand in for a diagram that is too large.
_SAMPLES = 300


@dataclass(frozen=True)
class BallotModel:
    """A dynamic program that writes the ballots worth casting. A path lists candidates in order.

    `successors` gives the candidates who may follow a prefix, and whether the ballot may end there.
    Prefixes with the same `state` have the same successors and effects from then on.
    `write` turns prefixes into lines of tiers.
    `finish` turns whole paths into allowed ballots with the same effects.
    """

    successors: Callable[[Path], tuple[Sequence[int], bool]]
    state: Callable[[Path], Hashable]
    write: Callable[[Sequence[Path]], Ints]
    finish: Callable[[Sequence[Path]], Ints]


def diagram_formulation(constraints: Constraints, model: BallotModel) -> BallotFormulation:
    """Build the diagram breadth first. If it has too many states, a sample of paths stands in for it."""
    prefixes: list[Path] = [()]
    numbers = {model.state(()): 0}
    arcs: list[tuple[int, int, int]] = []
    ends = []
    for tail, prefix in enumerate(prefixes):
        successors, may_end = model.successors(prefix)
        ends.append(may_end)
        for candidate in successors:
            head = numbers.setdefault(model.state((*prefix, candidate)), len(prefixes))
            if head == len(prefixes):
                prefixes.append((*prefix, candidate))
            arcs.append((tail, head, candidate))
        if len(prefixes) > _MAX_STATES:
            return list_formulation(constraints, model.finish(_sample(model)), "some")
    if len(arcs) < len(prefixes):  # a tree, in which each state is one path
        return list_formulation(
            constraints, model.finish([p for p, end in zip(prefixes, ends, strict=True) if end])
        )
    at_states = constraints.effects(model.write(prefixes))
    after = constraints.effects(model.write([(*prefixes[tail], candidate) for tail, _, candidate in arcs]))
    gains = after - at_states[[tail for tail, _, _ in arcs]]
    leaving: list[list[int]] = [[] for _ in prefixes]
    for number, (tail, _, _) in enumerate(arcs):
        leaving[tail].append(number)
    return _Diagram(arcs, leaving, ends, gains).flow(constraints, model, at_states[0])


def _sample(model: BallotModel, samples: int = _SAMPLES) -> list[Path]:
    random, paths = np.random.default_rng(0), []
    for _ in range(samples):
        path: Path = ()
        while successors := model.successors(path)[0]:
            path = (*path, successors[int(random.integers(len(successors)))])
        paths.append(path)
    return paths


@dataclass(frozen=True)
class _Diagram:
    """Arcs are (tail, head, candidate), with effects `gains`. State 0 is the start."""

    arcs: list[tuple[int, int, int]]
    leaving: list[list[int]]
    ends: list[bool]
    gains: Ints

    def flow(self, constraints: Constraints, model: BallotModel, blank: Ints) -> BallotFormulation:
        """A column for the flow into the start, and one for each arc. Flow may stop at a state that ends."""
        tail, head, _ = np.array(self.arcs).T
        columns, ones = np.arange(1, len(tail) + 1), np.ones(len(tail), np.int64)
        base = model.finish(_sample(model, 1))

        def decompose(values: list[int]) -> CountedBallots:
            """Flow decomposition: follow arcs that have flow left, and take off as much as all carry."""
            left, paths, counts = list(values), [], []
            while left[0] > 0:
                state, used = 0, [0]
                while (arc := next((a for a in self.leaving[state] if left[a + 1] > 0), None)) is not None:
                    used.append(arc + 1)
                    state = self.arcs[arc][1]
                times = min(left[column] for column in used)
                for column in used:
                    left[column] -= times
                paths.append(tuple(self.arcs[column - 1][2] for column in used[1:]))
                counts.append(times)
            return model.finish(paths), counts

        return BallotFormulation(
            base=base[0],
            effects=np.concatenate([blank - constraints.effects(base), self.gains]),
            ballots=np.concatenate([[1], 0 * ones]),
            balance=Sparse.from_entries(
                (len(self.ends), len(tail) + 1),
                np.concatenate([[0], head, tail]),
                np.concatenate([[0], columns, columns]),
                np.concatenate([[1], ones, -ones]),
            ),
            equal=~np.array(self.ends),
            decompose=decompose,
        )
