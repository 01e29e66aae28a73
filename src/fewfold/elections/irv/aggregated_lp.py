"""A node's linear relaxation in few columns, by aggregation of ballots, with rounding of its solution.

Ballots that count alike in all the node's rounds are one type, like the equivalence classes of Magrino,
Rivest, Shen and Wagner (2011). Free ballots are a network flow, from `ballot_flow`.

In: a node that has not branched on a tie, its comparisons, and options with exact costs.
Out: a `NodeRelaxation`.
"""

import math
from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from fewfold.core.arrays import Bools, Floats, Ints, filled, magnitude, multiply, sum_by, whole
from fewfold.core.grouping import group_rows
from fewfold.core.run import Run
from fewfold.core.sparse import Sparse
from fewfold.elections.irv.ballot_flow import BallotFlow, assign_rankings
from fewfold.elections.irv.change_options import ChangeOptions, ChosenOptions
from fewfold.elections.irv.comparisons import Standing, TallyComparison, standing_sets
from fewfold.elections.irv.dense_lp import relax_dense
from fewfold.elections.irv.node import Node
from fewfold.elections.irv.node_relaxation import ROUNDING_VOTERS, NodeRelaxation, seems_to_reach
from fewfold.engine.program import limits
from fewfold.engine.selection.merging import Merged
from fewfold.engine.selection.select import relax
from fewfold.engine.selection.selection import Extra, Relaxation, Selection

# A value this close to an integer counts as one. It is ten times the LP solver's own tolerance.
_INTEGRALITY_TOLERANCE = 1e-6
# Up to this many columns, one dense program is quicker than the engine's methods for large selections.
_MAX_DENSE_COLUMNS = 3000
# The dense program is not scaled. Up to this size, floats resolve its numbers within the solver's tolerance.
_MAX_DENSE_NUMBER = 10**9


def relax_aggregated(
    options: ChangeOptions, comparisons: Sequence[TallyComparison], node: Node, run: Run, cutoff: int | None
) -> NodeRelaxation:
    """Solve the relaxation. Its solution is rounded only if its bound is within the cutoff."""
    rounds, highest_useful = standing_sets(comparisons), math.inf if cutoff is None else cutoff
    problem, useful = _selection(options, comparisons, rounds)
    flow = None
    if options.free_ballots:
        # A free ballot ranks only the suffix, since a vote for an outsider could only do harm.
        within_suffix = [standing.intersection(node.suffix) for standing in rounds]
        flow = BallotFlow(list(dict.fromkeys(within_suffix)), winner=node.suffix[-1])
        effects = _effects(comparisons, rounds, [flow.top_choices(standing) for standing in within_suffix])
        problem = _with_flow(problem, options, effects, flow.conservation)

    # Row generation starts from the flow's rows, and from the comparisons that were binding in an ancestor.
    first_rows = np.ones(len(problem.row_min), bool)
    first_rows[: len(comparisons)] = [one in node.binding for one in comparisons]
    found = _relax_merged(problem, options, useful, first_rows, run, highest_useful) or relax(problem, run)
    with_dual = [one for one, dual in zip(comparisons, found.duals, strict=False) if dual]
    binding = frozenset(with_dual or comparisons)
    if found.bound is None or found.bound > highest_useful:
        return NodeRelaxation(math.inf if found.bound is None else found.bound, binding)

    chosen = _rounded_solution(found, options, useful, flow)
    values = np.concatenate([found.times, found.extra])
    fractional = int(np.count_nonzero(np.abs(values - np.rint(values)) > _INTEGRALITY_TOLERANCE))
    tolerance = min(ROUNDING_VOTERS, fractional) * magnitude(options.weight[chosen.option])
    if not seems_to_reach(node.suffix, options, options.effect_of_options(chosen), tolerance):
        return NodeRelaxation(found.bound, binding)
    rounded = options.changes(chosen) if options.has_voters_for(chosen) else None
    return NodeRelaxation(found.bound, binding, reaches_suffix=True, rounded=rounded)


def _selection(
    options: ChangeOptions, comparisons: Sequence[TallyComparison], rounds: list[Standing]
) -> tuple[Selection, Ints]:
    """A selection with a row for each comparison, and the numbers of the options that it has.

    Options that help no comparison are left out, unless they supply free ballots.
    """
    top_choices = [options.unchanged.top_choices(standing) for standing in rounds]
    example_ranking, ranking_type = group_rows(top_choices, len(options.profile.rankings))
    type_effects = _effects(comparisons, rounds, [top[example_ranking] for top in top_choices])
    old, new = ranking_type[options.old], ranking_type[options.new]
    example_option, kind = group_rows([old, new], len(old))
    effects = type_effects[new[example_option]] - type_effects[old[example_option]]
    useful = np.arange(len(kind)) if options.free_ballots else np.flatnonzero((effects > 0).any(axis=1)[kind])
    row = options.row[useful]
    starts_row = np.diff(row, prepend=-1) > 0
    problem = Selection(
        effects=effects,
        kind=kind[useful],
        weight=options.weight[useful],
        cost=options.cost[useful],
        count=options.count[row[starts_row]],
        item=None if starts_row.all() else starts_row.cumsum() - 1,
        row_min=limits(map(options.unchanged.shortfall, comparisons)),
        row_max=limits([math.inf] * len(comparisons)),
    )
    return problem, useful


def _effects(comparisons: Sequence[TallyComparison], rounds: list[Standing], top_choices: list[Ints]) -> Ints:
    """What each ballot adds to each comparison, -1, 0 or 1, given whom it counts for in each round."""
    top, number = np.array(top_choices), {standing: number for number, standing in enumerate(rounds)}
    ahead = [one.ahead for one in comparisons] == top[[number[one.ahead_among] for one in comparisons]].T
    behind = [one.behind for one in comparisons] == top[[number[one.behind_among] for one in comparisons]].T
    return np.subtract(ahead, behind, dtype=np.int8)


def _with_flow(problem: Selection, options: ChangeOptions, effects: Ints, conservation: Ints) -> Selection:
    """Add the flow's columns, in multiples of the weight unit, and its conservation rows.

    Every option supplies its weight to the first of those rows.
    """
    (columns, source_row), unit = effects.shape, options.weight_unit
    matrix = Sparse.from_columns(np.hstack([effects, -conservation.T]))
    value = np.where(matrix.row <= source_row, multiply(matrix.value, unit), matrix.value)
    return replace(
        problem,
        effects=np.hstack([problem.effects, np.ones((len(problem.effects), 1), np.int8)]),
        row_min=limits([*problem.row_min, *[0] * len(conservation)]),
        row_max=limits([*problem.row_max, *[0] * len(conservation)]),
        extra=Extra(
            filled(0, columns), replace(matrix, value=value), filled(options.movable_weight // unit, columns)
        ),
    )


def _relax_merged(
    problem: Selection, options: ChangeOptions, useful: Ints, first_rows: Bools, run: Run, cutoff: float
) -> Relaxation | None:
    """Merge equal options and solve a dense program. None if that does not suit the problem, or fails."""
    largest = max(options.movable_weight, magnitude(problem.cost), *map(abs, problem.row_min))
    if problem.item is not None or problem.kind is None or not len(useful) or largest > _MAX_DENSE_NUMBER:
        return None
    example, group = group_rows([problem.kind, options.cost_and_weight_class[useful]], len(useful))
    if len(example) > _MAX_DENSE_COLUMNS:
        return None
    merged = replace(
        problem,
        effects=problem.effects[problem.kind[example]],
        kind=None,
        weight=options.weight[useful[example]],
        cost=problem.cost[example],
        count=sum_by(group, problem.count, len(example)),
    )
    found = relax_dense(merged, first_rows | (problem.row_min > 0), run, cutoff)
    if found is None or found.bound is None or found.bound > cutoff:
        return found
    taken, times = Merged(merged, problem, group).spread(found.options, found.times)
    return replace(found, options=taken, times=times)


def _rounded_solution(
    found: Relaxation, options: ChangeOptions, useful: Ints, flow: BallotFlow | None
) -> ChosenOptions:
    """Round the voters up, and the flow to the nearest unit."""
    times = _rounded_up(found.times)
    option, times = useful[found.options[times > 0]], times[times > 0]
    if flow is None:
        return ChosenOptions(option, times, filled(0, len(option)), [])
    rankings = flow.decompose(_rounded_up(found.extra - 0.5).tolist())
    return assign_rankings(option, times, options.weight[option], rankings, options.weight_unit)


def _rounded_up(values: Floats) -> Ints:
    values = np.ceil(values - _INTEGRALITY_TOLERANCE).clip(0)
    fits_int64 = values.max(initial=0) < 2**62
    return values.astype(np.int64) if fits_int64 else whole(list(map(int, values)))
