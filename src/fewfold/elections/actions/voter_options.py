"""An action's options with no word of the action, for a rule that brings its own search."""

from dataclasses import dataclass

from fewfold.core.arrays import Ints


@dataclass(frozen=True, kw_only=True, eq=False)
class VoterOptions:
    """Option o changes a voter of `row[o]` for `cost[o]`. Rows never decrease.

    If it `takes`, the voter's ballot leaves the election. The ballot `to[move[o]]` enters it, if there is
    a `to`; or, if ballots are `free`, any strict ranking, which may stop early unless they must be
    `complete`. Where it is not `exact`, the costs are only lower bounds.
    """

    row: Ints
    cost: Ints
    takes: bool = True
    to: Ints | None = None
    move: Ints | None = None
    free: bool = False
    complete: bool = True
    exact: bool = True
