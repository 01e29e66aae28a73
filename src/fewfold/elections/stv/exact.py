"""Branching in a scenario that is one exact sequence of stages: on whole papers, on ties and on truncation.

In: the relaxation of an exact scenario, and its solution.
Out: children that cover the scenario and exclude that solution, or none if it is a true count.
"""

import math
from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from fewfold.core.arrays import Floats, Ints
from fewfold.elections.stv.branching import by_tally, with_ranges
from fewfold.elections.stv.papers import UNIT
from fewfold.elections.stv.relaxation import ScenarioRelaxation
from fewfold.elections.stv.scenario import Cut, Lead, Scenario

# A surplus whose range lets the relaxation err by more votes than this is split before any number of papers.
_FINE_ERROR = 0.1
# A number of papers this near to a whole one is whole. A lead of one unit takes five times as many.
_WHOLE_TOLERANCE = 1e-6


def children(relaxation: ScenarioRelaxation, point: Floats, priority: Sequence[int] | None) -> list[Scenario]:
    """With a `priority`, a tie that no stage separates goes to the candidate with the higher number."""
    if halves := by_tally(relaxation, point, _FINE_ERROR):
        return halves
    holdings = _holdings(relaxation, point)
    if halves := _by_papers(relaxation, point, holdings):
        return halves
    tallies = _true_tallies(relaxation, np.rint(holdings).astype(np.int64))
    return _by_tie(relaxation, tallies, priority) or _by_true_tally(relaxation, tallies)


def dearer(relaxation: ScenarioRelaxation, cost: int) -> Scenario:
    """The part of the scenario that costs more than this."""
    removed = np.arange(relaxation.first_arc)
    return _with_cut(relaxation.scenario, Cut(removed, np.ones_like(removed), cost + 1))


def _with_cut(scenario: Scenario, cut: Cut) -> Scenario:
    return replace(scenario, cuts=(*scenario.cuts, cut))


def _holdings(relaxation: ScenarioRelaxation, point: Floats) -> Floats:
    """The papers after the rewrite, by checkpoint, holder and parcel."""
    routes, arcs = relaxation.routes, relaxation.arcs
    holdings = np.zeros((len(relaxation.points), relaxation.papers.m + 1, relaxation.parcels))
    kept, new = (
        routes.count - point[: relaxation.first_arc],
        point[relaxation.first_arc : relaxation.first_value],
    )
    for number, held in enumerate(holdings):
        np.add.at(held, (routes.holder[number], routes.surely_through[number]), kept)
        present = (arcs.arrival <= number) & (number < arcs.release)
        np.add.at(held, (arcs.candidate[present], arcs.parcel[present]), new[present])
    return holdings[:, :-1]


def _by_papers(relaxation: ScenarioRelaxation, point: Floats, holdings: Floats) -> list[Scenario]:
    """Branch on a fractional number of papers. Holdings come first, since many columns have equal effects."""
    fractions = np.abs(holdings - np.rint(holdings))
    columns = point[: relaxation.first_value]
    if fractions.max() > _WHOLE_TOLERANCE:
        # Papers at full value matter most, and so do those of the last checkpoint, where the goal is decided.
        values = relaxation.upper[relaxation.first_value : relaxation.first_transfer] + 1
        lateness = np.arange(1, len(holdings) + 1)[:, None, None]
        score = np.where(fractions > _WHOLE_TOLERANCE, (1 + fractions) * values * lateness, 0)
        row = relaxation.held(*map(int, np.unravel_index(score.argmax(), score.shape)))
    elif (fractions := np.abs(columns - np.rint(columns))).max() > _WHOLE_TOLERANCE:
        row = np.zeros(relaxation.width, np.int64)
        row[fractions.argmax()] = 1
    else:
        return []
    used = np.flatnonzero(row)
    total = float((row[used] * point[used]).sum())
    below = math.floor(total)
    cuts = [Cut(used, -row[used], -below), Cut(used, row[used], below + 1)]
    return [_with_cut(relaxation.scenario, cut) for cut in (cuts if total - below < 0.5 else cuts[::-1])]


def _true_tallies(relaxation: ScenarioRelaxation, holdings: Ints) -> Ints:
    """The tallies by checkpoint and candidate, with the values that these holdings really give."""
    quota, values = relaxation.papers.quota, np.full(relaxation.parcels, UNIT)
    for surplus, candidate in enumerate(relaxation.scenario.surpluses):
        tally = max(quota, int(holdings[relaxation.before_surplus[surplus], candidate] @ values))
        values[1 << surplus : 2 << surplus] = values[: 1 << surplus] * (tally - quota) // tally
    return holdings @ values


def _by_tie(relaxation: ScenarioRelaxation, tallies: Ints, priority: Sequence[int] | None) -> list[Scenario]:
    """Where a tie was given to the wrong candidate, branch on the latest stage that separates the two."""
    scenario = relaxation.scenario
    for lead in scenario.comparisons:
        stage, ahead, behind, _ = lead
        differences = (tallies[: stage + 1, ahead] - tallies[: stage + 1, behind]).tolist()
        latest = next((difference for difference in reversed(differences) if difference), 0)
        wins_lot = priority is None or priority[ahead] > priority[behind]
        is_wrong = differences[-1] == 0 and (latest < 0 or (latest == 0 and not wins_lot))
        if not is_wrong or lead in scenario.settled_ties:
            continue
        cases: list[list[Lead]] = []
        level: list[Lead] = []
        for earlier in range(stage, -1, -1):
            cases.append([*level, Lead(earlier, ahead, behind, relaxation.least_difference(earlier))])
            level += [Lead(earlier, ahead, behind), Lead(earlier, behind, ahead)]
        if wins_lot:
            cases.append(level)
        settled = scenario.settled_ties | {lead}
        return [replace(scenario, leads=(*scenario.leads, *case), settled_ties=settled) for case in cases]
    return []


def _by_true_tally(relaxation: ScenarioRelaxation, tallies: Ints) -> list[Scenario]:
    """Single out the true tally of the first surplus that has a range. There, the truncation is exact."""
    for surplus, candidate in enumerate(relaxation.scenario.surpluses):
        least, most = relaxation.tally_range(surplus)
        if least < most:
            tally = min(max(int(tallies[relaxation.before_surplus[surplus], candidate]), least), most)
            return with_ranges(relaxation, surplus, [(tally, tally), (least, tally - 1), (tally + 1, most)])
    return []
