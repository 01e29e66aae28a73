"""How a scenario with a finished outline is split. The children cover every count that their parent covers.

The order is that of the likely gain in the bound: who survives, who is excluded in which run, the last
exclusion of each run, the ranges of the surpluses, and the other exclusions. `exact.py` takes over there.
"""

from dataclasses import replace

import numpy as np

from fewfold.core.arrays import Floats
from fewfold.elections.stv.papers import UNIT
from fewfold.elections.stv.relaxation import ScenarioRelaxation
from fewfold.elections.stv.scenario import SURVIVES, End, Scenario

# A surplus whose range lets the relaxation err by more votes than this is split before a run is ordered.
_COARSE_ERROR = 2.0
# A range is split at the relaxation's tally, but no nearer to either end than this share of its width.
_LEAST_SHARE = 0.2


def children(relaxation: ScenarioRelaxation, point: Floats | None) -> list[Scenario]:
    """Split a scenario that is not exact yet. `point` is the solution of its relaxation."""
    scenario = relaxation.scenario
    strongest_first = sorted(scenario.unplaced, key=lambda c: -relaxation.papers.first_preferences[c])
    undecided = [candidate for candidate in strongest_first if len(scenario.runs_of[candidate]) > 1]
    if scenario.end is End.EXCLUSION:
        for candidate in undecided:
            runs = scenario.runs_of[candidate]
            if SURVIVES in runs:
                return _by_run(scenario, candidate, [frozenset([SURVIVES]), runs - {SURVIVES}])
    if undecided:
        choices = [frozenset([run]) for run in sorted(scenario.runs_of[undecided[0]])]
        return _by_run(scenario, undecided[0], choices)
    # The last exclusion of a run limits the surplus that follows it.
    endless = [
        run for run, step in enumerate(scenario.steps) if not step.last_excluded and scenario.may_join(run)
    ]
    if endless:
        return _by_last_exclusion(scenario, endless[-1])
    if point is not None and (halves := by_tally(relaxation, point, _COARSE_ERROR)):
        return halves
    return _by_last_exclusion(scenario, min(scenario.runs_of[strongest_first[0]]))


def _by_run(scenario: Scenario, candidate: int, choices: list[frozenset[int]]) -> list[Scenario]:
    return [replace(scenario, runs_of={**scenario.runs_of, candidate: runs}) for runs in choices]


def _by_last_exclusion(scenario: Scenario, run: int) -> list[Scenario]:
    """Who is excluded just before the settled end of the run, or that nobody is."""
    step, found = scenario.steps[run], []
    for candidate in scenario.may_join(run):
        longer = step._replace(last_excluded=(candidate, *step.last_excluded))
        steps = (*scenario.steps[:run], longer, *scenario.steps[run + 1 :])
        others = {other: runs for other, runs in scenario.runs_of.items() if other != candidate}
        found.append(replace(scenario, steps=steps, runs_of=others))
    closed = {candidate: runs - {run} for candidate, runs in scenario.runs_of.items()}
    return [*found, replace(scenario, runs_of=closed)]


def by_tally(relaxation: ScenarioRelaxation, point: Floats, tolerance: float) -> list[Scenario]:
    """Split the range of the surplus with the largest error, if that is more votes than the tolerance."""
    errors = [_error(relaxation, point, surplus) for surplus in range(len(relaxation.before_surplus))]
    if max(errors, default=0) <= tolerance:
        return []
    surplus = errors.index(max(errors))
    least, most = relaxation.tally_range(surplus)
    margin = _LEAST_SHARE * (most - least)
    split = int(min(max(point[relaxation.first_tally + surplus], least + margin), most - margin))
    split = min(max(split, least), most - 1)
    return with_ranges(relaxation, surplus, [(least, split), (split + 1, most)])


def with_ranges(
    relaxation: ScenarioRelaxation, surplus: int, ranges: list[tuple[int, int]]
) -> list[Scenario]:
    """A child for each of these ranges of a surplus's tally that is not empty."""
    scenario = relaxation.scenario
    candidate = scenario.surpluses[surplus]
    return [
        replace(scenario, tally_ranges={**scenario.tally_ranges, candidate: (least, most)})
        for least, most in ranges
        if least <= most
    ]


def _error(relaxation: ScenarioRelaxation, point: Floats, surplus: int) -> float:
    """Roughly how many votes the relaxation gains at this point from the width of a surplus's range."""
    least, most = relaxation.tally_range(surplus)
    if least == most:
        return 0
    quota, bit, routes = relaxation.papers.quota, 1 << surplus, relaxation.routes
    tally, transfer = (
        point[relaxation.first_tally + surplus],
        point[relaxation.first_transfer + surplus] / UNIT,
    )
    width = quota / least - quota / most
    removed, new = point[: relaxation.first_arc], point[relaxation.first_arc : relaxation.first_value]
    passes_on = routes.holder[relaxation.before_surplus[surplus] + 1] < relaxation.papers.m
    changed = removed[passes_on & (routes.maybe_through[-1] & bit > 0)].sum()
    changed += new[relaxation.arcs.parcel >> surplus == 1].sum()
    error = abs(transfer - (1 - quota / tally)) * tally / UNIT + width * changed / 2
    # The error in a product of two values is put down to this surplus in proportion to its width.
    values = point[relaxation.first_value : relaxation.first_transfer] / UNIT
    spans = (relaxation.upper - relaxation.lower)[relaxation.first_value : relaxation.first_transfer] / UNIT
    transfers = point[relaxation.first_transfer : relaxation.first_tally] / UNIT
    sizes = np.bincount(routes.maybe_through[-1], routes.count, relaxation.parcels)
    for parcel in range(relaxation.parcels):
        if parcel & bit and parcel != bit:
            members = [other for other in range(len(transfers)) if parcel >> other & 1]
            share = spans[bit] / max(sum(spans[1 << other] for other in members), 1 / UNIT)
            error += (
                share * sizes[parcel] * max(0, abs(values[parcel] - transfers[members].prod()) - 3 / UNIT)
            )
    return float(error)
