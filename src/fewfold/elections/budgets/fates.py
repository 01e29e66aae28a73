"""What it takes for a project to be funded, or not, in terms of who is ahead of whom.

Under every greedy rule, a project is funded exactly if those that are paid for ahead of it cost no more than
its *room*: the funds, less what it needs itself. The threshold takes part as one more project, which is
always paid for and uses up all the funds.
An `OrderCase` is a set of orders, given by what is known of them. A target narrows a case by constraint
propagation, and splits it into cases that leave out an order which misses the target.
"""

import math
from collections.abc import Iterator
from dataclasses import dataclass, replace

import numpy as np

from fewfold.core.arrays import Bools, Ints, whole, widened_for
from fewfold.elections.budgets.funding import WITHDRAWN_COST
from fewfold.elections.budgets.rule import Greedy


@dataclass(frozen=True, eq=False)
class Ledger:
    """A rule's costs and rooms in whole numbers, with the threshold last."""

    costs: Ints
    room: Ints
    funds: int
    skips: bool

    @classmethod
    def of(cls, rule: Greedy) -> "Ledger":
        scale = math.lcm(rule.funds.denominator, *(cost.denominator for cost in rule.costs))
        funds, costs, room = int(rule.funds * scale), [], []
        for cost in rule.costs:
            withdrawn = cost == WITHDRAWN_COST
            costs.append(0 if withdrawn else min(funds + 1, int(cost * scale)))
            room.append(-1 if withdrawn else max(-1, math.floor(funds - cost * scale * rule.share)))
        largest_sum = (funds + 1) * (len(costs) + 3)
        return cls(
            widened_for(whole([*costs, funds + 1]), largest_sum), whole([*room, -1]), funds, rule.skips
        )

    def funded(self, order: Ints) -> Bools:
        """Which projects the rule funds when they come in this order."""
        costs, room = self.costs.tolist(), self.room.tolist()
        funded, spent = np.zeros(len(costs), bool), 0
        for project in order.tolist():
            if project == len(costs) - 1:
                break
            if spent <= room[project]:
                funded[project] = True
                spent += costs[project]
            elif not self.skips:
                spent += costs[project]
        return funded


@dataclass(eq=False)
class OrderCase:
    """`ahead[a, b]` says that a is ahead of b. `barred[a, b]` says that a is not both paid and ahead of b."""

    ahead: Bools
    barred: Bools
    paid: Bools
    unpaid: Bools

    def add_order(self, pairs: Bools) -> None:
        """Add these pairs to `ahead`, and keep it transitive. A cycle shows on its diagonal."""
        ahead, new = self.ahead, pairs & ~self.ahead
        leaders, followers = np.flatnonzero(new.any(1)), np.flatnonzero(new.any(0))
        if len(followers) < len(leaders):  # the reversed order takes fewer steps
            ahead, new, leaders = ahead.T, new.T, followers
        for leader in leaders.tolist():
            above = ahead[:, leader].copy()
            above[leader] = True
            ahead[above] |= new[leader] | ahead[new[leader]].any(0)


@dataclass(frozen=True)
class OrderBranch:
    """What a smaller case adds to a larger one, as in `OrderCase`."""

    ahead: tuple[tuple[int, int], ...] = ()
    barred: tuple[tuple[int, int], ...] = ()
    paid: tuple[int, ...] = ()
    unpaid: tuple[int, ...] = ()

    def apply(self, case: OrderCase) -> None:
        ahead = np.zeros_like(case.ahead)
        for pair in self.ahead:
            ahead[pair] = True
        case.add_order(ahead)
        for pair in self.barred:
            case.barred[pair] = True
        case.paid[list(self.paid)] = True
        case.unpaid[list(self.unpaid)] = True


@dataclass(frozen=True, eq=False)
class FateTarget:
    """The project is to fit in its room, or with `fits` false is not to.

    `payees` marks those that take money when they are ahead of it, where that is the same in every order.
    It is None where that depends on the order, as it does when the rule skips.
    """

    ledger: Ledger
    project: int
    fits: bool
    payees: Bools | None

    @classmethod
    def fate(cls, ledger: Ledger, project: int, funded: bool) -> "FateTarget":
        return cls(ledger, project, funded, None if ledger.skips else np.ones(len(ledger.costs), bool))

    def is_ruled_out(self, fixed: Bools) -> bool:
        """A quick test of `root(fixed)`, which finds less than `propagate` does."""
        if self.payees is None:
            return False
        costs, room = self.ledger.costs, self.ledger.room[self.project]
        if self.fits:
            return bool(costs[self.payees & fixed[:, self.project]].sum() > room)
        possible = self.payees & ~fixed[self.project]
        possible[self.project] = False
        return bool(costs[possible].sum() <= room)

    def root(self, fixed: Bools) -> OrderCase:
        """The case of all orders that keep these pairs, which must be transitive."""
        size, ahead, barred = len(fixed), fixed.copy(), np.zeros_like(fixed)
        if self.payees is not None:
            return OrderCase(ahead, barred, self.payees.copy(), ~self.payees)
        case = OrderCase(ahead, barred, np.zeros(size, bool), self.ledger.room < 0)
        case.paid[-1], case.unpaid[-1] = True, False
        (case.paid if self.fits else case.unpaid)[self.project] = True
        return case

    def _demands(self, case: OrderCase) -> tuple[Bools, Bools]:
        """The projects that must fit in their rooms, and those that must not."""
        if self.payees is None:
            fitting = case.paid.copy()
            fitting[-1] = False
            return fitting, case.unpaid.copy()
        own, nobody = np.arange(len(case.paid)) == self.project, np.zeros(len(case.paid), bool)
        return (own, nobody) if self.fits else (nobody, own)

    def propagate(self, case: OrderCase) -> bool:
        """Add to the case what follows from it. False says that it holds no order that meets the target."""
        costs, room = self.ledger.costs, self.ledger.room
        ahead, paid, unpaid = case.ahead, case.paid, case.unpaid
        others, known = ~np.eye(len(costs), dtype=bool), -1
        while known < (known := sum(map(np.count_nonzero, (ahead, paid, unpaid)))):
            case.add_order((case.barred & paid[:, None]).T)
            unpaid |= (case.barred & ahead).any(1)
            if ahead.diagonal().any() or (paid & unpaid).any():
                return False
            fitting, blocked = self._demands(case)
            payable = np.flatnonzero(~unpaid)
            possible = (others & ~ahead.T & ~case.barred)[payable]
            least, most = costs[paid] @ ahead[paid], costs[payable] @ possible
            if (fitting & (least > room)).any() or (blocked & (most <= room)).any():
                return False
            # One that would leave no room for a project that must fit is behind it.
            crowding = paid & ~ahead[:, fitting].T & (costs > (room - least)[fitting, None])
            # One without which a project cannot be blocked is paid, and ahead of it.
            needed = possible & blocked & (costs[payable, None] >= most - room)
            implied = np.zeros_like(ahead)
            implied[fitting] = crowding & others[fitting]
            implied[payable] |= needed
            paid[payable] |= needed.any(1)
            if self.payees is None and not self._propagate_fates(case, least, most, implied):
                return False
            case.add_order(implied)
        return True

    def _propagate_fates(self, case: OrderCase, least: Ints, most: Ints, implied: Bools) -> bool:
        """The deductions that hold when the rule skips. The pairs that follow are added to `implied`.

        `least` and `most` bound what is spent ahead of each project.
        """
        costs, room = self.ledger.costs, self.ledger.room
        funded, _ = self._demands(case)
        spent = costs[funded].sum()
        if spent > self.ledger.funds:
            return False
        # The money for the funded projects behind a project is still there at its turn.
        kept = case.ahead[:, funded] @ costs[funded]
        can_fit, wanted = room >= 0, np.maximum(costs, 1)
        case.unpaid[:-1] |= ((least > room) | (~funded & (spent > room)))[:-1]
        case.paid |= can_fit & ((most <= room) | (kept >= wanted))
        skipped = case.unpaid & can_fit
        implied[funded] |= skipped & ~case.ahead[:, funded].T & (costs[funded, None] >= wanted - kept)
        return True

    def _payees_in(self, order: Ints) -> Bools:
        if self.payees is not None:
            return self.payees
        payees = self.ledger.funded(order)
        payees[-1] = True
        return payees

    def split(self, case: OrderCase, order: Ints) -> list[OrderBranch] | None:
        """Cases that leave out this order of the case, but no order that meets the target.

        None says that the order meets the target, and all that the case demands.
        """
        payees = self._payees_in(order)
        payments = np.where(payees, self.ledger.costs, 0)[order]
        fits = np.cumsum(payments) - payments <= self.ledger.room[order]
        fitting, blocked = self._demands(case)
        conflicts = np.flatnonzero(np.where(fits, blocked[order], fitting[order]))
        if not len(conflicts):
            return None
        place = conflicts[0]
        payers = order[:place][payees[order[:place]]]
        if fits[place]:
            return list(self._ways_to_block(case, order, int(order[place]), payers))
        return list(self._ways_to_fit(case, int(order[place]), payers))

    def _ways_to_fit(self, case: OrderCase, project: int, payers: Ints) -> Iterator[OrderBranch]:
        """Of a minimal set of payers that leaves no room, one must fall behind or go unpaid."""
        costs = self.ledger.costs.tolist()
        certain = case.paid & case.ahead[:, project]
        excess = sum(costs[payer] for payer in payers) - self.ledger.room[project]
        cover = []
        for payer in payers[~certain[payers]][::-1].tolist():
            if costs[payer] < excess:
                excess -= costs[payer]
            else:
                cover.append(payer)
        earlier = OrderBranch()
        for payer in reversed(cover):
            stays = replace(earlier, ahead=(*earlier.ahead, (payer, project)))
            if not case.ahead[payer, project]:
                yield replace(earlier, ahead=(*earlier.ahead, (project, payer)))
            if not case.paid[payer]:
                yield replace(stays, unpaid=(payer,))
            earlier = replace(stays, paid=(*earlier.paid, payer))

    def _ways_to_block(
        self, case: OrderCase, order: Ints, project: int, payers: Ints
    ) -> Iterator[OrderBranch]:
        """Beyond a maximal set of payers that still leaves room, one more must be paid ahead."""
        costs = self.ledger.costs.tolist()
        possible = ~(case.unpaid | case.ahead[project] | case.barred[:, project])
        possible[project] = False
        slack = self.ledger.room[project] - sum(costs[payer] for payer in payers[possible[payers]])
        possible[payers] = False
        blockers = []
        for other in order[possible[order]].tolist():
            if costs[other] <= slack:
                slack -= costs[other]
            else:
                blockers.append(other)
        barred: tuple[tuple[int, int], ...] = ()
        for other in reversed(blockers):
            yield OrderBranch(ahead=((other, project),), barred=barred, paid=(other,))
            barred = (*barred, (other, project))

    def repair(self, order: Ints) -> list[tuple[int, int]]:
        """The pairs that change when the project moves along the order until it meets the target."""
        place = int(np.flatnonzero(order == self.project)[0])
        others = np.delete(order, place)
        spent = np.cumsum(np.where(self._payees_in(others), self.ledger.costs, 0)[others])
        filling = int(np.count_nonzero(spent <= self.ledger.room[self.project]))  # the first to leave no room
        if self.fits:
            return [(self.project, other) for other in others[filling:place].tolist()]
        return [(other, self.project) for other in others[place : filling + 1].tolist()]


def any_difference(ledger: Ledger, funded: Bools) -> list[FateTarget]:
    """Targets of which one is met exactly if the funded set is not this one.

    Where the rule skips, the set stays as long as its members keep the threshold and leave no room for any
    other project. So no target needs to know who else would be funded.
    """
    projects = range(len(funded) - 1)
    if not ledger.skips:
        return [FateTarget.fate(ledger, project, not funded[project]) for project in projects]
    threshold = np.arange(len(funded)) == len(funded) - 1
    return [
        FateTarget(ledger, project, False, threshold)
        if funded[project]
        else FateTarget(ledger, project, True, funded | threshold)
        for project in projects
    ]
