"""The statuses that a search can end with."""

from enum import StrEnum


class Status(StrEnum):
    """What is known about the question. Only `OPTIMAL`, `INFEASIBLE` and `UNBOUNDED` claim a proof."""

    OPTIMAL = "optimal"
    FEASIBLE = "feasible"
    INFEASIBLE = "infeasible"
    UNKNOWN = "unknown"
    UNBOUNDED = "unbounded"
    APPROXIMATE = "approximate"
