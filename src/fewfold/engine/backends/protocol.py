"""What a back end is given, and what it answers."""

import math
from collections.abc import Callable
from dataclasses import dataclass
from typing import Protocol

from fewfold.core.arrays import Floats
from fewfold.core.run import Run
from fewfold.core.status import Status
from fewfold.engine.program import Program


@dataclass(frozen=True)
class Claim:
    """What a back end says of a program: its best values, and a bound on every solution's cost."""

    status: Status
    values: Floats | None = None
    bound: float = -math.inf


@dataclass(frozen=True, kw_only=True)
class Hints:
    """Ways to save time, which a back end may ignore. It must obey `presolve`, though.

    No solution that costs over `cutoff` is wanted, so `INFEASIBLE` may mean that there is none cheaper.
    One that costs at most `target` may end the search as `FEASIBLE`, and so may `nodes` search nodes.
    `seen` takes each better solution and bound on the way, possibly from another thread.
    `meanwhile` is called every so often in the calling thread.

    With `defaults` the back end keeps its own settings, which suit a model that nothing has prepared.
    It may end once its bound is within `gap`, as a share of the cost plus `offset`.
    """

    cutoff: float = math.inf
    target: float = -math.inf
    nodes: int | None = None
    seen: Callable[[Claim], None] | None = None
    meanwhile: Callable[[], None] = lambda: None
    presolve: bool = True
    defaults: bool = False
    gap: float = 0.0
    offset: float = 0.0


class Backend(Protocol):
    name: str

    def solve(self, program: Program, run: Run, hints: Hints) -> Claim:
        """Solve to the gap of the hints, or return within a second of the run's stop."""
