"""Rewrites that may reach the goal: simple moves between two candidates, and rounded relaxations.

Nothing here proves anything. Each rewrite is counted by a `TrialCount` before it is believed.
"""

from collections import defaultdict
from collections.abc import Callable
from functools import partial

import numpy as np

from fewfold.core.arrays import Floats, Ints
from fewfold.core.run import Run
from fewfold.elections.stv.papers import Papers, Ranking, Rewrite
from fewfold.elections.stv.relaxation import ScenarioRelaxation
from fewfold.elections.stv.trial import TrialCount

Family = Callable[[int], Rewrite | None]  # the rewrite of one pattern that has a given cost

_NEGLIGIBLE_PAPERS = 1e-6


def smallest(family: Family, trial: TrialCount, least: int, most: int, run: Run) -> Rewrite | None:
    """A cheap rewrite of the family that reaches the goal, by bisection. None if the dearest does not."""
    best, cost = None, most
    while least <= most and not run.stopped:
        rewrite = family(cost)
        if rewrite is not None and trial.reaches_goal(rewrite, run):
            best, most = rewrite, cost - 1
        elif best is None:
            return None
        else:
            least = cost + 1
        cost = (least + most) // 2
    return best


def simple_move(papers: Papers, donor: int, receiver: int, complete: bool) -> Family:
    """Give the receiver the donor's first preferences, then other papers that favour the donor over it."""
    first = papers.lists[:, 0]
    favours_donor = papers.first_among(frozenset([donor, receiver])) == donor
    names_receiver = papers.first_among(frozenset([receiver])) == receiver
    order = np.lexsort([names_receiver, first != donor, ~favours_donor, first == receiver])
    return partial(_move, papers, order, papers.completed([receiver]) if complete else (receiver,))


def _move(papers: Papers, order: Ints, ranking: Ranking, cost: int) -> Rewrite:
    available = papers.count[order]
    removed = np.zeros_like(papers.count)
    removed[order] = np.clip(cost - (available.cumsum() - available), 0, available)
    return Rewrite(removed, {ranking: cost})


def rounded(relaxation: ScenarioRelaxation, point: Floats) -> Family:
    """The relaxation's solution, scaled to a given cost and rounded by largest remainders."""
    papers, routes = relaxation.papers, relaxation.routes
    paths = _paths(relaxation, point)
    by_type = np.argsort(routes.type_of_ranking, kind="stable")
    types, available = routes.type_of_ranking[by_type], papers.count[by_type]
    earlier_in_type = available.cumsum() - available - (routes.count.cumsum() - routes.count)[types]
    shares = np.maximum(point[: relaxation.first_arc], 0)

    def family(cost: int) -> Rewrite | None:
        if not paths:
            return None
        taken = _apportion(shares, cost, routes.count)
        new = _apportion(np.array([*paths.values()]), cost, np.full(len(paths), cost))
        if taken is None or new is None:
            return None
        removed = np.zeros_like(papers.count)
        removed[by_type] = np.clip(taken[types] - earlier_in_type, 0, available)
        return Rewrite(removed, {path: n for path, n in zip(paths, new.tolist(), strict=True) if n})

    return family


def _apportion(shares: Floats, total: int, limits: Ints) -> Ints | None:
    """Whole numbers within the limits that add up to the total, in about the proportions of the shares."""
    given = np.zeros(len(shares), np.int64)
    while (left := total - int(given.sum())) > 0:
        open_shares = np.where((given < limits) & (shares > _NEGLIGIBLE_PAPERS), shares, 0)
        if not open_shares.any():
            return None
        ideal = open_shares * (left / open_shares.sum())
        whole = np.floor(ideal).astype(np.int64)
        whole[np.argsort(whole - ideal, kind="stable")[: left - int(whole.sum())]] += 1
        given = np.minimum(given + whole, limits)
    return given


def _paths(relaxation: ScenarioRelaxation, point: Floats) -> dict[Ranking, float]:
    """Decompose the flow of new papers into rankings, each with its amount."""
    arcs, flow = relaxation.arcs, point[relaxation.first_arc : relaxation.first_value]
    # A bundle is a ranking so far, the checkpoint from which it is free, its parcel, and its amount.
    bundles: list[tuple[Ranking, int, int, float]] = [((), 0, 0, float(flow[arcs.arrival == 0].sum()))]
    for arc in np.flatnonzero(flow > _NEGLIGIBLE_PAPERS).tolist():
        wanted = float(flow[arc])
        for place, (ranking, free_from, parcel, amount) in reversed(list(enumerate(bundles))):
            if wanted > 0 and amount > 0 and free_from <= arcs.arrival[arc] and parcel == arcs.parcel[arc]:
                moved = min(wanted, amount)
                wanted -= moved
                bundles[place] = (ranking, free_from, parcel, amount - moved)
                longer = (*ranking, int(arcs.candidate[arc]))
                bundles.append((longer, int(arcs.release[arc]), int(arcs.released_parcel[arc]), moved))
    paths: dict[Ranking, float] = defaultdict(float)
    for ranking, _, _, amount in bundles:
        if ranking and amount > _NEGLIGIBLE_PAPERS:
            paths[relaxation.papers.completed(ranking) if relaxation.complete else ranking] += amount
    return paths
