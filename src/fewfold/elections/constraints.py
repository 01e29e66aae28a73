"""The linear inequalities that changes must meet, and what a ballot adds to each."""

from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property

import numpy as np

from fewfold.core.arrays import Ints, magnitude, widened_for
from fewfold.elections.ballots import Ballots, Kind
from fewfold.elections.tallies import Prefers, Tally
from fewfold.engine.disjunctive.logic import Form

# Differences of differences of effects up to this size still fit in one byte.
_MAX_BYTE_EFFECT = 30


@dataclass(frozen=True, eq=False)
class Constraints:
    """Constraint i asks the changes to raise `forms[i]`, a sum of multiples of tallies, by `needs[i]`.

    A ballot's effect on a constraint is what it adds to that sum for each unit of its voter's weight.
    """

    forms: Sequence[Form]
    needs: Sequence[int]
    kind: Kind

    def __len__(self) -> int:
        return len(self.forms)

    def subset(self, indices: Sequence[int]) -> "Constraints":
        return Constraints([self.forms[i] for i in indices], [self.needs[i] for i in indices], self.kind)

    @cached_property
    def terms(self) -> list[tuple[Tally, int]]:
        """Every tally of every constraint, with its coefficient there."""
        return [term for form in self.forms for term in form]

    @cached_property
    def wanted_preferences(self) -> set[tuple[int, int]]:
        """The pairs (a, b) for which some constraint gains from ranking a above b."""
        return {
            (tally.candidate, tally.below) if coefficient > 0 else (tally.below, tally.candidate)
            for tally, coefficient in self.terms
            if isinstance(tally, Prefers)
        }

    @cached_property
    def tallies(self) -> list[Tally]:
        return list(dict.fromkeys(tally for tally, _ in self.terms))

    @cached_property
    def named(self) -> list[int]:
        """The candidates in the tallies. Only a custom tally can tell the others apart."""
        return sorted({candidate for tally in self.tallies for candidate in tally.named})

    def effects(self, ballots: Ballots | Ints) -> Ints:
        """What each ballot adds to each constraint."""
        view = ballots if isinstance(ballots, Ballots) else Ballots(ballots, self.kind)
        return self.combine({tally: tally.values(view) for tally in self.tallies}, len(view))

    def combine(self, values: dict[Tally, Ints], length: int) -> Ints:
        """A column for each constraint, from a column for each tally. A missing tally counts as 0."""
        sizes = {tally: max(1, magnitude(column)) for tally, column in values.items()}
        largest = max(
            (sum(abs(k) * sizes.get(tally, 0) for tally, k in form) for form in self.forms), default=0
        )
        dtype = np.int8 if largest <= _MAX_BYTE_EFFECT else widened_for(0, 4 * largest).dtype
        columns = {tally: column.astype(dtype, copy=False) for tally, column in values.items()}
        effects = np.zeros((len(self), length), dtype)
        for line, form in zip(effects, self.forms, strict=True):
            for tally, coefficient in form:
                if tally in columns:
                    line += coefficient * columns[tally]
        return effects.T
