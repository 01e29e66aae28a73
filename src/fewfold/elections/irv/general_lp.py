"""A node's linear relaxation by row generation, on the action's own formulation.

It serves the nodes that `aggregated_lp` cannot: those of swaps, and those that have branched on a tie.

In: a node and its comparisons. Out: a `NodeRelaxation`, without a rounded solution.
"""

import math
from collections.abc import Sequence
from dataclasses import replace

from fewfold.core.arrays import magnitude
from fewfold.core.run import Run
from fewfold.elections.changes import Changes
from fewfold.elections.irv.change_options import ChangeOptions
from fewfold.elections.irv.comparisons import TallyComparison, standing_sets
from fewfold.elections.irv.node import Node
from fewfold.elections.irv.node_relaxation import ROUNDING_VOTERS, NodeRelaxation, seems_to_reach
from fewfold.elections.irv.ranked_profile import RankedProfile, mask_of
from fewfold.engine.disjunctive.row_solver import FINE, Relaxed
from fewfold.engine.search.row_generation import generate_rows, most_violated

# A comparison that is short by under 1/64 of a vote is not worth another solve.
_VIOLATION_TOLERANCE = FINE // 64


def relax_general(
    options: ChangeOptions, comparisons: Sequence[TallyComparison], node: Node, run: Run, cutoff: int | None
) -> NodeRelaxation:
    """The first rows are those that were binding in the node's parent, or else the most violated one."""
    manipulation = options.manipulation
    active = [one for one in comparisons if one in node.binding]
    if not active:
        active = [min(comparisons, key=options.unchanged.difference)]
    final_effect: RankedProfile | None = None  # of a solution that violates no comparison

    def solve() -> Relaxed[Changes]:
        rows = [(one.form, manipulation.threshold(one)) for one in map(options.inequality, active)]
        return manipulation.relax(rows, run, cutoff)

    def separate(relaxed: Relaxed[Changes]) -> bool:
        nonlocal final_effect
        if (
            relaxed.bound is None
            or relaxed.solution is None
            or (cutoff is not None and relaxed.bound > cutoff)
        ):
            return False
        effect = options.effect_of_changes(relaxed.solution).without_empty()
        inactive = [one for one in comparisons if one not in active]
        shortfalls = _shortfalls(options, inactive, effect)
        violated = [row for row, shortfall in enumerate(shortfalls) if shortfall > _VIOLATION_TOLERANCE]
        # As many rows are added as one round of the suffix can have.
        active.extend(
            inactive[row] for row in most_violated(violated, shortfalls.__getitem__, len(node.suffix))
        )
        if not violated:
            final_effect = effect
        return bool(violated)

    relaxed = generate_rows(solve, separate, run)
    bound = math.inf if relaxed.bound is None else relaxed.bound
    binding = frozenset([active[row] for row in relaxed.binding] or active)
    if final_effect is None:
        return NodeRelaxation(bound, binding, reaches_suffix=True)  # leave it to an integer solve to find out
    nearest = replace(final_effect, weight=(final_effect.weight + FINE // 2) // FINE)
    tolerance = ROUNDING_VOTERS * magnitude(options.weight)
    return NodeRelaxation(bound, binding, seems_to_reach(node.suffix, options, nearest, tolerance))


def _shortfalls(
    options: ChangeOptions, comparisons: Sequence[TallyComparison], effect: RankedProfile
) -> list[int]:
    """How far each comparison is from holding after the effect. Both are in units of 1 / `FINE`."""
    gains = {among: effect.tallies(mask_of(among, effect.m)).tolist() for among in standing_sets(comparisons)}
    return [
        options.unchanged.shortfall(one) * FINE
        - (gains[one.ahead_among][one.ahead] - gains[one.behind_among][one.behind])
        for one in comparisons
    ]
