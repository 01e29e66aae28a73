"""New ballots as paths: a ballot is written one candidate at a time, and prefixes with the same future merge.

What the next candidate adds to a built-in tally depends only on who is ranked already, so it is the
difference between two truncated ballots.
"""

from collections.abc import Callable, Hashable, Sequence
from dataclasses import dataclass

import numpy as np

from fewfold.core.arrays import Ints
from fewfold.core.sparse import Sparse
from fewfold.elections.constraints import Constraints
from fewfold.elections.new_ballots.formulation import Cast, Supply, listed, undominated

Path = tuple[int, ...]

SKIP = -1
_MAX_STATES = 4096
_MAX_LISTED = 400
_SAMPLES = 300


@dataclass(frozen=True)
class Grammar:
    """Which ballots are worth writing.

    `moves` gives the candidates who may follow a prefix, and whether the ballot may end there. Prefixes with
    one `state` have the same moves and effects from then on. `write` gives prefixes as lines of tiers, and
    `finish` gives them as allowed ballots with the same effects.
    """

    moves: Callable[[Path], tuple[Sequence[int], bool]]
    state: Callable[[Path], Hashable]
    write: Callable[[Sequence[Path]], Ints]
    finish: Callable[[Sequence[Path]], Ints]


def supply_of(constraints: Constraints, grammar: Grammar) -> Supply:
    """A short list if few paths are undominated, else a flow; a sample if there are too many states."""
    prefixes: list[Path] = [()]
    numbers = {grammar.state(()): 0}
    arcs: list[tuple[int, int, int]] = []
    ends = []
    for tail, prefix in enumerate(prefixes):
        moves, may_end = grammar.moves(prefix)
        ends.append(may_end)
        for move in moves:
            head = numbers.setdefault(grammar.state((*prefix, move)), len(prefixes))
            if head == len(prefixes):
                prefixes.append((*prefix, move))
            arcs.append((tail, head, move))
        if len(prefixes) > _MAX_STATES:
            return listed(constraints, grammar.finish(_sample(grammar)), "some")
    if len(arcs) < len(prefixes):
        return listed(constraints, grammar.finish([p for p, end in zip(prefixes, ends, strict=True) if end]))
    at_states = constraints.effects(grammar.write(prefixes))
    after = constraints.effects(grammar.write([(*prefixes[tail], move) for tail, _, move in arcs]))
    gains = after - at_states[[tail for tail, _, _ in arcs]]
    leaving: list[list[int]] = [[] for _ in prefixes]
    for number, (tail, _, _) in enumerate(arcs):
        leaving[tail].append(number)
    graph = _Graph(arcs, leaving, ends, gains)
    paths = graph.best_paths(min(_MAX_LISTED, len(arcs)))
    return (
        graph.flow(constraints, grammar, at_states[0])
        if paths is None
        else listed(constraints, grammar.finish(paths))
    )


def _sample(grammar: Grammar, samples: int = _SAMPLES) -> list[Path]:
    random, paths = np.random.default_rng(0), []
    for _ in range(samples):
        path: Path = ()
        while moves := grammar.moves(path)[0]:
            path = (*path, moves[int(random.integers(len(moves)))])
        paths.append(path)
    return paths


@dataclass(frozen=True)
class _Graph:
    """Arcs are (tail, head, move), and state 0 is the start."""

    arcs: list[tuple[int, int, int]]
    leaving: list[list[int]]
    ends: list[bool]
    gains: Ints

    def best_paths(self, most: int) -> list[Path] | None:
        """The paths that no other beats on every row, unless there are too many."""
        found: dict[int, tuple[Ints, list[Path]]] = {}

        def onward(state: int) -> bool:
            blocks, paths = [], list[Path]()
            if self.ends[state]:
                blocks, paths = [np.zeros((1, self.gains.shape[1]), self.gains.dtype)], [()]
            for number in self.leaving[state]:
                _, head, move = self.arcs[number]
                if head not in found and not onward(head):
                    return False
                blocks.append(found[head][0] + self.gains[number])
                paths += [(move, *rest) for rest in found[head][1]]
            effects = np.concatenate(blocks)
            best = undominated(effects, most) if len(blocks) > 1 else np.arange(len(paths))
            found[state] = effects[best], [paths[i] for i in best]
            return len(best) <= most

        return found[0][1] if onward(0) else None

    def flow(self, constraints: Constraints, grammar: Grammar, blank: Ints) -> Supply:
        """Column 0 is the flow into the start. What does not leave a state ends there."""
        tail, head, _ = np.array(self.arcs).T
        columns, ones = np.arange(1, len(tail) + 1), np.ones(len(tail), np.int64)
        base = grammar.finish(_sample(grammar, 1))

        def cast(values: list[int]) -> Cast:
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
            return grammar.finish(paths), counts

        return Supply(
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
            cast=cast,
        )
