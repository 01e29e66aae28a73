"""The work at one node of the search: bound its scenario, round the relaxation, and branch.

In: a node, and the most ballots that a wanted rewrite changes. Out: an `Expansion`.

An expansion depends on nothing else of the search, so any process can make it.
"""

import math
from collections.abc import Sequence
from dataclasses import dataclass, field

from fewfold.core.arrays import Floats
from fewfold.core.run import Run
from fewfold.elections.stv import branching, dual_bound, exact, heuristics
from fewfold.elections.stv.outline import Outlook, SeatTarget, extensions
from fewfold.elections.stv.papers import Rewrite
from fewfold.elections.stv.relaxation import ScenarioRelaxation
from fewfold.elections.stv.scenario import End, Scenario
from fewfold.elections.stv.trial import TrialCount

# The relaxation has a parcel for each set of surpluses. A scenario with more than this many is given up.
_MAX_SURPLUSES = 6
# A scenario with more ways to go on than this is given up, since they would fill the memory.
_MAX_EXTENSIONS = 20_000
# So is one whose rows have more coefficients than this. They take some hundred megabytes.
_MAX_CELLS = 10_000_000
# A rounded solution that misses the goal is tried again with this many more ballots.
_ROUNDING_ROOM = 2


@dataclass(frozen=True, eq=False)
class Node:
    target: SeatTarget
    scenario: Scenario
    bound: float
    depth: int = 0


@dataclass(frozen=True, eq=False)
class Expansion:
    """What came of a node. With `gave_up`, the children do not cover it, and only `bound` is known of it."""

    bound: float
    children: list[Scenario] = field(default_factory=list)
    rewrite: Rewrite | None = None
    gave_up: bool = False


@dataclass(frozen=True, eq=False)
class Expander:
    """With `complete`, new ballots rank everyone. `priority` settles the ties that no stage separates."""

    trial: TrialCount
    complete: bool
    priority: Sequence[int] | None
    few_lowest: int

    def expand(self, node: Node, most: int, run: Run) -> Expansion:
        scenario = node.scenario
        if run.stopped or len(scenario.surpluses) > _MAX_SURPLUSES:
            return Expansion(node.bound, gave_up=True)
        if not scenario.steps:
            return self._extend(node, node.bound, most, None, run)
        relaxation = ScenarioRelaxation(self.trial.papers, scenario, most, self.complete)
        if relaxation.is_empty:
            return Expansion(math.inf)
        bound = max(node.bound, relaxation.quick_bound())
        if bound > most:
            return Expansion(bound)
        if relaxation.cells > _MAX_CELLS:
            return Expansion(bound, gave_up=True)
        solved = dual_bound.solve(relaxation, run)
        bound = max(bound, solved.bound)
        if bound > most:
            return Expansion(bound)
        if scenario.end is End.OPEN:
            return self._extend(node, bound, most, relaxation, run)
        return self._branch(relaxation, solved.point, int(bound), run)

    def _extend(
        self, node: Node, bound: float, most: int, relaxation: ScenarioRelaxation | None, run: Run
    ) -> Expansion:
        outlook = Outlook(self.trial.papers, node.target, most, relaxation)
        children: list[Scenario] = []
        for child in extensions(node.scenario, node.target, outlook, self.few_lowest):
            if run.stopped or len(children) == _MAX_EXTENSIONS:
                return Expansion(bound, children, gave_up=True)
            children.append(child)
        return Expansion(bound, children)

    def _branch(
        self, relaxation: ScenarioRelaxation, point: Floats | None, bound: int, run: Run
    ) -> Expansion:
        scenario, rewrite = relaxation.scenario, None
        if point is not None and all(len(runs) == 1 for runs in scenario.runs_of.values()):
            rewrite = self._round(relaxation, point, bound, run)
        if not scenario.is_exact:
            return Expansion(bound, branching.children(relaxation, point), rewrite)
        if point is None:
            return Expansion(bound, gave_up=True)
        if children := exact.children(relaxation, point, self.priority):
            return Expansion(bound, children, rewrite)
        # The solution is a true count of the scenario. If it misses the goal, that is under another lot.
        cost = max(bound, round(point[: relaxation.first_arc].sum()))
        return Expansion(bound, [exact.dearer(relaxation, cost)], rewrite, gave_up=True)

    def _round(self, relaxation: ScenarioRelaxation, point: Floats, bound: int, run: Run) -> Rewrite | None:
        """Round the solution at its own cost, or else scaled up, which leaves room for the rounding."""
        family, most = heuristics.rounded(relaxation, point), relaxation.most
        for cost in dict.fromkeys([bound, min(bound + _ROUNDING_ROOM, most), most]):
            if found := heuristics.smallest(family, self.trial, bound, cost, run):
                return found
        return None
