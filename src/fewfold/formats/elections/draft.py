"""What a format's reader hands over, and the last steps that make it an election."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field, replace
from typing import Any, Literal

import numpy as np

from fewfold.core.arrays import Amounts, Bools, Ints, filled, total
from fewfold.core.source import Source
from fewfold.elections.ballots import Election, ShiftPrices, tier_type
from fewfold.elections.budgets.funding import Funding
from fewfold.elections.law import LocalLaw
from fewfold.elections.stv.seats import seats_warning
from fewfold.formats.elections.marks import check_field
from fewfold.formats.elections.names import field_of, warn_alike
from fewfold.formats.inputs import InputFile
from fewfold.formats.repeats import MANY_ROWS, distinct_rows, equal_pairs
from fewfold.formats.text import counted


@dataclass(kw_only=True, eq=False)
class Draft:
    """The fields of an `Election`, except that a count may be 0.

    `places` holds the ids that a PrefLib file and its stakes use for the candidates.
    """

    format: str
    candidates: Sequence[str]
    tiers: Ints
    ballot: Ints
    count: Ints
    ids: Any
    kind: Literal["approval", "ranking"] = "ranking"
    ranking_rule: str = "plurality"
    weight: Amounts | None = None
    price: Amounts | None = None
    shift_prices: ShiftPrices | None = None
    labels: Mapping[str, str] = field(default_factory=dict)
    places: Mapping[str, int] = field(default_factory=dict)
    title: str | None = None
    seats: int | None = None
    used: Sequence[str] = ()
    ignored: Sequence[str] = ()
    law: LocalLaw = field(default_factory=LocalLaw)
    funding: Funding | None = None
    points: Ints | None = None  # only where no count is 0

    def voters(self, ballots: Bools | None = None) -> int:
        """The number of voters, or of those who cast the chosen ballots."""
        if ballots is None:
            return total(self.count)
        return total(self.count[ballots[self.ballot]]) if ballots.any() else 0

    def tell(self, sentences: list[str], ballots: Bools, what: str) -> None:
        """Say how many ballots something touched, if any."""
        if voters := self.voters(ballots):
            sentences.append(f"{counted(voters, 'ballot')} {what}")

    def tell_repeats(self, sentences: list[str], ballots: Bools, repeated: str | None) -> None:
        effect = "ended there" if repeated == "stop" else "counted it at its first place only"
        self.tell(sentences, ballots, f"repeated a name, and {effect} (--repeated).")

    def warn_of_seats(self, file: InputFile, seats: int) -> None:
        self.seats = seats
        if seats > 1 and self.kind == "approval":
            file.warnings.append(
                f"The contest is for {seats} seats. The count fills one without --seats {seats}."
            )
        elif seats > 1:
            file.warnings.append(seats_warning(seats))

    def widen(self, file: InputFile, given: str | Sequence[str]) -> None:
        """Make the given names the field. They must include the file's candidates."""
        names, places = field_of(file, self.candidates, given, lambda _: None)
        if names == list(self.candidates):
            return
        if len(set(places.tolist())) < len(places):
            raise file.error("--candidates gives one name for two of the file's candidates. List both.")
        check_field(file, len(self.tiers), len(names))
        tiers = np.zeros((len(self.tiers), len(names)), tier_type(len(names)))
        tiers[:, places] = self.tiers
        new_name = {old: names[place] for old, place in zip(self.candidates, places, strict=True)}
        self.labels = {new_name[old]: label for old, label in self.labels.items()}
        self.candidates, self.tiers = names, tiers
        first = tuple(new_name[old] for old in self.law.eliminated_first)
        self.law = replace(self.law, eliminated_first=first)

    def check(self, file: InputFile) -> None:
        if not self.count.any():
            file.warnings.append("Every count is 0, so the election has no voters.")
        if not self.candidates:
            raise file.error("no ballot names a candidate. Name the field with --candidates.")
        if len(set(self.candidates)) < len(self.candidates):
            raise file.error("two candidates have the same name. Rename one.")
        warn_alike(file, self.candidates)

    def election(self, source: Source) -> Election:
        ones = Amounts(filled(1, len(self.ballot)))
        tiers, ballot, count, ids, shift = self.tiers, self.ballot, self.count, self.ids, self.shift_prices
        weight, price = (ones if amounts is None else amounts for amounts in (self.weight, self.price))
        if not count.all():
            rows = np.flatnonzero(count)
            cast, ballot = np.unique(ballot[rows], return_inverse=True)
            tiers, count, ids = tiers[cast], count[rows], ids[rows]
            weight, price = weight.take(rows), price.take(rows)
            shift = shift and ShiftPrices(shift.totals.take(rows), shift.steps[rows])
        if self.points is None:  # equal tiers may have different points
            tiers, ballot = _merged(tiers, ballot)
        return Election(
            candidates=tuple(self.candidates),
            kind=self.kind,
            tiers=tiers,
            ballot=ballot,
            count=count,
            weight=weight,
            price=price,
            ids=ids,
            shift_prices=shift,
            default_rule="approval" if self.kind == "approval" else self.ranking_rule,
            labels=self.labels,
            title=self.title or None,
            seats=self.seats,
            source=source,
            law=self.law,
            funding=self.funding,
            points=self.points,
        )


def _merged(tiers: Ints, ballot: Ints) -> tuple[Ints, Ints]:
    """One line for equal ballots. That only speeds up tallies, so it is not done where it would spare few."""
    size = len(tiers)
    if size > MANY_ROWS and equal_pairs(size, lambda rows: len(distinct_rows(tiers[rows])[0])) < 1 / 4:
        return tiers, ballot
    first, number = distinct_rows(tiers)
    return (tiers, ballot) if len(first) == size else (tiers.take(first, axis=0), number.take(ballot))
