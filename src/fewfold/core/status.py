"""The statuses that a search can end with."""

from enum import StrEnum


class Status(StrEnum):
    """What a search has shown. Each member equals its name in lower case, such as "optimal".

    Attributes:
        OPTIMAL: No solution is better. This is proved.
        FEASIBLE: There is a solution, and a better one may exist.
        INFEASIBLE: There is no solution. This is proved.
        UNKNOWN: No solution was found, and one may exist.
        UNBOUNDED: Solutions get better without end. This is proved.
        APPROXIMATE: The solution is within the gap, the tolerance or the epsilon that was asked for.
    """

    OPTIMAL = "optimal"
    FEASIBLE = "feasible"
    INFEASIBLE = "infeasible"
    UNKNOWN = "unknown"
    UNBOUNDED = "unbounded"
    APPROXIMATE = "approximate"
