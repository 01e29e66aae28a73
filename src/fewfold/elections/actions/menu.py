"""An action's options with no word of the action, for a rule that brings its own search."""

from dataclasses import dataclass

from fewfold.arrays import Ints
from fewfold.elections.actions.action import Action
from fewfold.elections.actions.add import AddFromPool, Invent
from fewfold.elections.actions.bribe import Bribe
from fewfold.elections.actions.delete import Delete
from fewfold.elections.actions.shift import Shift


@dataclass(frozen=True, kw_only=True, eq=False)
class Menu:
    """Option o changes a voter of `row[o]` for `cost[o]`. Rows never decrease.

    If it `takes`, the voter's ballot leaves the election. The ballot `to[move[o]]` enters it, if there is a `to`;
    or, if ballots are `free`, any strict ranking, which may stop early unless they must be `complete`.
    Where it is not `exact`, the costs are only lower bounds.
    """

    row: Ints
    cost: Ints
    takes: bool = True
    to: Ints | None = None
    move: Ints | None = None
    free: bool = False
    complete: bool = True
    exact: bool = True


def menu_of(action: Action) -> Menu:
    voters = action.voters
    row, cost = voters.active, voters.price[voters.active]
    if isinstance(action, Delete):
        return Menu(row=row, cost=cost)
    if isinstance(action, AddFromPool):
        return Menu(
            row=row, cost=cost, takes=False, to=voters.election.tiers, move=voters.election.ballot[row]
        )
    if isinstance(action, Bribe):
        return Menu(
            row=row, cost=cost, takes=not isinstance(action, Invent), free=True, complete=action.complete
        )
    if isinstance(action, Shift):
        return Menu(
            row=action.shifts.row, cost=action.shifts.cost, to=action.shifts.to, move=action.shifts.move
        )
    return Menu(row=row, cost=cost, free=True, exact=False)
