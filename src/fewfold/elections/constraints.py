"""The inequalities that a change must meet, and what a ballot adds to each."""

from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property

import numpy as np

from fewfold.core.arrays import Ints, magnitude, widened_for
from fewfold.elections.ballots import Ballots, Kind
from fewfold.elections.tallies import Tally
from fewfold.engine.disjunctive.logic import Form

_SMALL = 30  # effects up to this size can be subtracted twice over in one byte


@dataclass(frozen=True, eq=False)
class Constraints:
    """The changed voters' weights times their effects on `forms[r]` must add up to at least `needs[r]`."""

    forms: Sequence[Form]
    needs: Sequence[int]
    kind: Kind

    def __len__(self) -> int:
        return len(self.forms)

    def only(self, constraints: Sequence[int]) -> "Constraints":
        return Constraints(
            [self.forms[row] for row in constraints], [self.needs[row] for row in constraints], self.kind
        )

    @cached_property
    def tallies(self) -> list[Tally]:
        return list(dict.fromkeys(tally for form in self.forms for tally, _ in form))

    @cached_property
    def named(self) -> list[int]:
        """The rows cannot tell the other candidates apart, unless a tally is custom."""
        return sorted({candidate for tally in self.tallies for candidate in tally.named})

    def effects(self, ballots: Ballots | Ints) -> Ints:
        """What each ballot adds to each row."""
        view = ballots if isinstance(ballots, Ballots) else Ballots(ballots, self.kind)
        return self.combine({tally: tally.values(view) for tally in self.tallies}, len(view))

    def combine(self, values: dict[Tally, Ints], length: int) -> Ints:
        """A column for each row, from a column for each tally. A tally that is left out counts as 0."""
        sizes = {tally: max(1, magnitude(column)) for tally, column in values.items()}
        largest = max(
            (sum(abs(k) * sizes.get(tally, 0) for tally, k in form) for form in self.forms), default=0
        )
        dtype = np.int8 if largest <= _SMALL else widened_for(0, 4 * largest).dtype
        columns = {tally: column.astype(dtype, copy=False) for tally, column in values.items()}
        effects = np.zeros((len(self), length), dtype)
        for line, form in zip(effects, self.forms, strict=True):
            for tally, coefficient in form:
                if tally in columns:
                    line += coefficient * columns[tally]
        return effects.T
