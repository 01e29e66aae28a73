"""The linear program of one ending, in few columns: ballots merged into kinds, and free ones as a flow."""

import math
from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from fewfold.core.arrays import Bools, Floats, Ints, filled, magnitude, multiply, sum_by, whole
from fewfold.core.grouping import group_rows
from fewfold.core.run import Run
from fewfold.core.sparse import Sparse
from fewfold.elections.irv.ballot_flow import BallotFlow, dealt
from fewfold.elections.irv.change_options import ChangeOptions, Choice
from fewfold.elections.irv.comparisons import Comparison, Standing, fields_of
from fewfold.elections.irv.dense_lp import relax_small
from fewfold.elections.irv.node import Node
from fewfold.elections.irv.node_relaxation import SPARE_VOTERS, NodeRelaxation, gets_to
from fewfold.engine.program import limits
from fewfold.engine.selection.merging import Merged
from fewfold.engine.selection.select import relax
from fewfold.engine.selection.selection import Extra, Relaxation, Selection

_ROUNDING = 1e-6
_FEW_OPTIONS = 3000
_MODEST = 10**9


def compact_estimate(
    offer: ChangeOptions, leads: Sequence[Comparison], node: Node, run: Run, limit: int | None
) -> NodeRelaxation:
    """For leads from one order of elimination, and a menu with exact costs."""
    ending, most = node.ending, math.inf if limit is None else limit
    fields = fields_of(leads)
    problem, options = _selection(offer, leads, fields)
    flow = None
    if offer.menu.free:
        seen = [field.intersection(ending) for field in fields]  # a vote for anyone else could only do harm
        flow = BallotFlow(list(dict.fromkeys(seen)), ending[-1])
        gains = _signs(leads, fields, [flow.tops_among(field) for field in seen])
        problem = _with_free_ballots(problem, offer, gains, flow.balance)
    first_rows = np.ones(len(problem.row_min), bool)
    first_rows[: len(leads)] = [lead in node.binding for lead in leads]
    found = _relax_merged(problem, offer, options, first_rows, run, most) or relax(problem, run)
    binding = frozenset([lead for lead, dual in zip(leads, found.duals, strict=False) if dual] or leads)
    if found.bound is None or found.bound > most:
        return NodeRelaxation(math.inf if found.bound is None else found.bound, binding)
    times = _rounded_up(found.times)
    option, times = options[found.options[times > 0]], times[times > 0]
    guess = Choice(option, times, filled(0, len(option)), [])
    if flow is not None:
        rankings = flow.rankings(_rounded_up(found.extra - 0.5).tolist())
        guess = dealt(option, times, offer.weight[option], rankings, offer.unit)
    values = np.concatenate([found.times, found.extra])
    split = min(SPARE_VOTERS, int((np.abs(values - np.rint(values)) > _ROUNDING).sum()))
    promising = gets_to(offer, offer.difference(guess), ending, split * magnitude(offer.weight[option]))
    rounded = offer.changes(guess) if promising and offer.allows(guess) else None
    return NodeRelaxation(found.bound, binding, promising, rounded)


def _selection(
    offer: ChangeOptions, leads: Sequence[Comparison], fields: list[Standing]
) -> tuple[Selection, Ints]:
    """A row for each lead, and the options that can help. Those alike in all the fields are one kind."""
    tops = [offer.today.tops(field) for field in fields]
    line, alike = group_rows(tops, len(offer.piles.lists))
    signs = _signs(leads, fields, [top[line] for top in tops])
    old, new = alike[offer.old], alike[offer.new]
    member, kind = group_rows([old, new], len(old))
    effects = signs[new[member]] - signs[old[member]]
    options = np.flatnonzero((effects > 0).any(axis=1)[kind] | offer.menu.free)
    row = offer.row[options]
    starts = np.diff(row, prepend=-1) > 0
    problem = Selection(
        effects=effects,
        kind=kind[options],
        weight=offer.weight[options],
        cost=offer.cost[options],
        count=offer.count[row[starts]],
        item=None if starts.all() else starts.cumsum() - 1,
        row_min=limits(lead.by - offer.today.margin(lead) for lead in leads),
        row_max=limits([math.inf] * len(leads)),
    )
    return problem, options


def _signs(leads: Sequence[Comparison], fields: list[Standing], tops: list[Ints]) -> Ints:
    """What each ballot adds to each lead, given whom it counts for in each field."""
    top, place = np.array(tops), {field: number for number, field in enumerate(fields)}
    ahead = [lead.ahead for lead in leads] == top[[place[lead.among] for lead in leads]].T
    behind = [lead.behind for lead in leads] == top[[place[lead.behind_among] for lead in leads]].T
    return np.subtract(ahead, behind, dtype=np.int8)


def _with_free_ballots(problem: Selection, offer: ChangeOptions, gains: Ints, balance: Ints) -> Selection:
    """Add the flow's columns, in units of weight, and the rows that tie them to the voters."""
    table = Sparse.from_columns(np.hstack([gains, -balance.T]))
    rows, columns = gains.shape[1], len(gains)
    matrix = replace(table, value=np.where(table.row <= rows, multiply(table.value, offer.unit), table.value))
    return replace(
        problem,
        effects=np.hstack([problem.effects, np.ones((len(problem.effects), 1), np.int8)]),
        row_min=limits([*problem.row_min, *[0] * len(balance)]),
        row_max=limits([*problem.row_max, *[0] * len(balance)]),
        extra=Extra(filled(0, columns), matrix, filled(offer.supply // offer.unit, columns)),
    )


def _relax_merged(
    problem: Selection, offer: ChangeOptions, options: Ints, first_rows: Bools, run: Run, limit: float
) -> Relaxation | None:
    """The quick way, where equal options merge into few and the numbers are modest."""
    sizes = offer.supply, magnitude(problem.cost), *map(abs, problem.row_min)
    if problem.item is not None or problem.kind is None or not len(options) or max(sizes) > _MODEST:
        return None
    member, group = group_rows([problem.kind, offer.grade[options]], len(options))
    if len(member) > _FEW_OPTIONS:
        return None
    few = replace(
        problem,
        effects=problem.effects[problem.kind[member]],
        kind=None,
        weight=offer.weight[options[member]],
        cost=problem.cost[member],
        count=sum_by(group, problem.count, len(member)),
    )
    found = relax_small(few, first_rows | (problem.row_min > 0), run, limit)
    if found is None or found.bound is None or found.bound > limit:
        return found
    taken, times = Merged(few, problem, group).spread(found.options, found.times)
    return replace(found, options=taken, times=times)


def _rounded_up(values: Floats) -> Ints:
    values = np.ceil(values - _ROUNDING).clip(0)
    return values.astype(np.int64) if values.max(initial=0) < 2**62 else whole(list(map(int, values)))
