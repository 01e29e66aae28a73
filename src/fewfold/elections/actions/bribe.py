"""Rewrite voters' ballots, each at its price."""

from collections.abc import Iterator, Sequence
from dataclasses import replace

from fewfold.arrays import Ints
from fewfold.elections.actions.action import Action, Best, Electorate
from fewfold.elections.actions.market import Market
from fewfold.elections.actions.menu import Menu
from fewfold.elections.actions.weights import select_weighted
from fewfold.elections.changes import Changes
from fewfold.elections.new_ballots.choose import supplies
from fewfold.elections.rows import Rows
from fewfold.engine.cases import Relaxed
from fewfold.engine.program import Outcome
from fewfold.engine.run import Run


class Bribe(Action):
    """`filler` is the order in which a new ranking lists the candidates whose place is free."""

    def __init__(self, voters: Electorate, filler: Sequence[int], complete: bool) -> None:
        super().__init__(voters)
        self.filler, self.complete = filler, complete

    def taken(self, rows: Rows) -> Ints:
        """What each ballot adds to the rows until it is rewritten."""
        return rows.effects(self.voters.election.ballots)

    def menu(self) -> Menu:
        return replace(super().menu(), complete=self.complete, exact=True)

    def relax(self, rows: Rows, run: Run, limit: int | None) -> Relaxed[Changes]:
        market = next(self._markets(rows))
        relaxed = market.offer().relax(rows, run)
        if market.supply.reach == "some":
            return Relaxed(0, (), relaxed.solution)
        return relaxed

    def select(self, rows: Rows, run: Run, limit: int | None, floor: int) -> Outcome[Changes]:
        best = Best(limit, floor)
        for market in self._markets(rows):
            if self.voters.uniform or not len(market.supply.ballots):
                found = market.offer().select(run, best.limit, floor)
            else:
                found = select_weighted(market, run, best.limit, floor)
            best.take(found, proves=market.supply.reach == "all")
            if best.done or run.stopped:
                break
        return best.outcome()

    def _markets(self, rows: Rows) -> Iterator[Market]:
        taken = self.taken(rows)
        for supply in supplies(rows, self.filler, self.complete):
            yield Market(self.voters, rows, supply, rows.effects(supply.base[None]) - taken)
