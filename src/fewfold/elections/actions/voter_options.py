"""What each voter can do, in one form for all actions. A rule with its own search works from this."""

from dataclasses import dataclass

from fewfold.core.arrays import Ints


@dataclass(frozen=True, kw_only=True, eq=False)
class VoterOptions:
    """Option o changes a voter of `row[o]` for `cost[o]`. The options are in order of row.

    `takes` says that the voter's old ballot leaves the election.
    If there is a `to`, the voter then casts the ballot `to[move[o]]`.
    `free` says that the voter casts any strict ranking instead. It may stop early, unless `complete`.
    `exact` is false where the costs are only lower bounds.
    """

    row: Ints
    cost: Ints
    takes: bool = True
    to: Ints | None = None
    move: Ints | None = None
    free: bool = False
    complete: bool = True
    exact: bool = True
