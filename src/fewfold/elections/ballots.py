"""An election as arrays: its ballots, each of which many may share, and the rows of voters who cast them."""

import unicodedata
from collections.abc import Iterable, Iterator, Mapping, Sequence
from dataclasses import dataclass, field, replace
from functools import cached_property
from itertools import pairwise
from typing import Any, NamedTuple

import numpy as np

from fewfold.core.arguments import Array, Candidate, Frame, NumberLike, Numbers
from fewfold.core.arrays import Amounts, Bools, Ints, multiply, prefix_sums, sum_by, total
from fewfold.core.errors import InputError, unknown_name
from fewfold.core.numbers import Number, ratio
from fewfold.core.source import Source
from fewfold.elections.budgets.funding import Funding
from fewfold.elections.building import election_fields
from fewfold.elections.fields import Kind as Kind
from fewfold.elections.fields import ShiftPrices as ShiftPrices
from fewfold.elections.fields import tier_type as tier_type
from fewfold.elections.law import LocalLaw, Precedence
from fewfold.elections.profiles import Profile, profile_fields

Ballot = tuple[tuple[int, ...], ...]

NO_OPINION = -1  # in place of a tier: the ballot compares this candidate with nobody

WIDE_FIELD = 2_000  # above this many candidates, nothing may take time or memory for every pair of them

_CHUNK_CELLS = 2**21  # cells of `tiers` worked on at once, which keeps temporary arrays small


def close_gaps(tiers: Ints) -> Ints:
    """Renumber each ballot's tiers 1, 2, ... in order, keeping 0 and `NO_OPINION`."""
    closed = np.zeros(tiers.shape, tier_type(tiers.shape[1]))
    width = int(tiers.max(initial=0)) + 1
    step = max(1, _CHUNK_CELLS // max(width, tiers.shape[1]))
    for start in range(0, len(tiers), step):
        part = np.maximum(tiers[start : start + step], 0)
        used = np.zeros((len(part), width), closed.dtype)
        np.put_along_axis(used, part, 1, axis=1)
        used[:, 0] = 0
        closed[start : start + step] = np.take_along_axis(used.cumsum(1, closed.dtype), part, axis=1)
    if tiers.min(initial=0) == NO_OPINION:
        closed[tiers == NO_OPINION] = NO_OPINION
    return closed


def spell_out(tiers: Ints) -> list[Ballot]:
    """Each ballot as its tiers of candidate numbers, best first, without those whom it leaves out."""
    line, candidate = np.nonzero(tiers > 0)
    firsts = prefix_sums(tiers.max(1, initial=0))
    tier = firsts[line] + tiers[line, candidate] - 1
    members = tuple(candidate[np.argsort(tier, kind="stable")].tolist())
    return _cut(tuple(_cut(members, prefix_sums(np.bincount(tier)))), firsts)


def _named_cells(tiers: Ints) -> tuple[Ints, Ints]:
    m = tiers.shape[1]
    step = max(1, _CHUNK_CELLS // m)
    cells = [
        np.flatnonzero(tiers[start : start + step] > 0) + start * m for start in range(0, len(tiers), step)
    ]
    return np.divmod(np.concatenate([np.zeros(0, np.int64), *cells]), m)


def _cut(items: tuple[Any, ...], edges: Ints) -> list[Any]:
    return [items[start:end] for start, end in pairwise(edges.tolist())]


class Entries(NamedTuple):
    """`ballot[i]` names `candidate[i]` in `tier[i]`, of `size[i]` members and last position `end[i]`."""

    ballot: Ints
    candidate: Ints
    tier: Ints
    end: Ints
    size: Ints


class Ballots:
    """Lines of tiers, as in `Election`, and what tallies ask of them."""

    def __init__(self, tiers: Ints, kind: Kind = "ranking") -> None:
        self.tiers, self.kind = tiers, kind
        self._firsts: dict[frozenset[int], Ints] = {}

    def __len__(self) -> int:
        return len(self.tiers)

    @property
    def is_wide(self) -> bool:
        """Whether the field is so large that copies of `tiers` are to be avoided."""
        return self.tiers.shape[1] > WIDE_FIELD

    @cached_property
    def depth(self) -> Ints:
        """Each ballot's number of tiers, without that of those whom it leaves out."""
        return self.tiers.max(1, initial=0)

    def named_cells(self) -> tuple[Ints, Ints]:
        """The ballot and the candidate for every name on the ballots, in order of ballot."""
        return self._wide_cells if self.is_wide else _named_cells(self.tiers)

    @cached_property
    def _wide_cells(self) -> tuple[Ints, Ints]:
        return _named_cells(self.tiers)

    def entries(self) -> Iterator[Entries]:
        """Every name on the ballots, for some whole ballots at a time."""
        if self.is_wide:
            yield self._entries(*self.named_cells())
            return
        step = _CHUNK_CELLS // self.tiers.shape[1]
        for start in range(0, len(self), step):
            ballot, candidate = _named_cells(self.tiers[start : start + step])
            yield self._entries(ballot + start, candidate)

    def _entries(self, ballot: Ints, candidate: Ints) -> Entries:
        tier = self.tiers[ballot, candidate]
        # A ballot has no more tiers than entries, so its tier t can be counted in the slot of its entry t.
        starts = np.flatnonzero(np.diff(ballot, prepend=-1))
        first = starts.repeat(np.diff(starts, append=len(ballot)))
        slot = first + tier - 1
        sizes = np.bincount(slot)
        return Entries(ballot, candidate, tier, sizes.cumsum()[slot] - first, sizes[slot])

    @cached_property
    def left_out(self) -> Ints:
        """How many candidates each ballot does not name."""
        return self.tiers.shape[1] - np.bincount(self.named_cells()[0], minlength=len(self))

    def order_of(self, candidate: int) -> Ints:
        """A column of `order`."""
        if not self.is_wide:
            return self.order[:, candidate]
        tier = self.tiers[:, candidate]
        return np.where(tier > 0, tier, self.depth + 1)

    def positions_of(self, candidate: int) -> tuple[Ints, Ints]:
        """A column of each of the `positions`."""
        if not self.is_wide:
            return self.positions[0][:, candidate], self.positions[1][:, candidate]
        m, (entries, starts) = self.tiers.shape[1], self._by_candidate
        own = slice(starts[candidate], starts[candidate + 1])
        first, last = m + 1 - self.left_out, np.full(len(self), m)
        last[entries.ballot[own]] = entries.end[own]
        first[entries.ballot[own]] = entries.end[own] - entries.size[own] + 1
        return first, last

    @cached_property
    def _by_candidate(self) -> tuple[Entries, Ints]:
        """The entries in order of candidate, and where each candidate's start."""
        entries = self._entries(*self.named_cells())
        order = np.argsort(entries.candidate, kind="stable")
        starts = prefix_sums(np.bincount(entries.candidate, minlength=self.tiers.shape[1]))
        return Entries(*(column[order] for column in entries)), starts

    @cached_property
    def order(self) -> Ints:
        """The tiers with those left out as one last tier. Columns are contiguous."""
        tiers = np.asfortranarray(self.tiers, tier_type(self.tiers.shape[1]))
        return np.asfortranarray(np.where(tiers <= 0, tiers.max(1, initial=0, keepdims=True) + 1, tiers))

    @cached_property
    def has_no_opinion(self) -> bool:
        return self.kind == "ranking" and bool(self.tiers.min(initial=0) == NO_OPINION)

    def prefers(self, above: int, below: int) -> Bools:
        """Which ballots have one candidate in an earlier tier than the other, and an opinion of both."""
        earlier = self.order_of(above) < self.order_of(below)
        if self.has_no_opinion:
            earlier &= self.tiers[:, below] != NO_OPINION
        return earlier

    @cached_property
    def spelt_out(self) -> list[Ballot]:
        return spell_out(self.order if self.kind == "ranking" else self.tiers)

    @cached_property
    def positions(self) -> tuple[Ints, Ints]:
        """For each ballot and candidate, the first and the last position, from 1, that its tier occupies."""
        order, width = self.order, self.tiers.shape[1] + 1
        if self.strict.all():
            return order, order
        first, last = np.empty_like(order), np.empty_like(order)
        step = max(1, _CHUNK_CELLS // width)
        for start in range(0, len(order), step):
            part = order[start : start + step]
            cells = part + np.arange(len(part))[:, None] * width
            sizes = np.bincount(cells.ravel(), minlength=len(part) * width)
            ends = sizes.reshape(-1, width).cumsum(1).ravel()
            first[start : start + step], last[start : start + step] = ends[cells - 1] + 1, ends[cells]
        return first, last

    def first_among(self, standing: frozenset[int]) -> Ints:
        """Who comes first of those standing, before any tie; -1 for nobody."""
        if standing not in self._firsts:
            if len(self._firsts) * len(self) > 4 * _CHUNK_CELLS:
                self._firsts.clear()
            self._firsts[standing] = self._first_of(np.array(sorted(standing), np.int32))
        return self._firsts[standing]

    def _first_of(self, members: Ints) -> Ints:
        if not self.is_wide or len(members) == 1:
            places = self.order[:, members]
            return np.where(places.min(1) < self._first_tie, members[places.argmin(1)], -1)
        entries = self._by_candidate[0]
        stops = (entries.size > 1) | np.isin(entries.candidate, members)
        first_stop = np.full(len(self), np.iinfo(entries.tier.dtype).max, entries.tier.dtype)
        np.minimum.at(first_stop, entries.ballot[stops], entries.tier[stops])
        counts = stops & (entries.size == 1) & (entries.tier == first_stop[entries.ballot])
        first = np.full(len(self), -1)
        first[entries.ballot[counts]] = entries.candidate[counts]
        return first

    @cached_property
    def strict(self) -> Bools:
        """Which ballots are complete and without ties."""
        return self.order.max(1, initial=0) == self.tiers.shape[1]

    @cached_property
    def _first_tie(self) -> Ints:
        rising = np.sort(self.order, axis=1)
        none = self.tiers.shape[1] + 1
        return np.where(rising[:, 1:] == rising[:, :-1], rising[:, 1:], none).min(1, initial=none)


@dataclass(frozen=True, kw_only=True, eq=False)
class Election:
    """Ballots and the voters who cast them. Make one with `read_election` or a `from_` method.

    An election is frozen. Attributes that are not listed here may change between releases.

    Attributes:
        candidates: The candidates' names. A candidate's number is its position here.
        labels: Display names for the candidates who go by an id.
        kind: "ranking" or "approval".
        voters: The number of voters, with those who cast a blank ballot.
        total_weight: The sum of all voters' weights.
        seats: The number of seats that the file states, or None. Only the rule "stv" goes by it.
        title: The election's title, or None.
        default_rule: The rule that is used where none is asked for.
        law: The local law: `tie_order`, `max_ranks` and `eliminated_first`.
        source: How the file was read, with its `notes` and `warnings`; None without a file.
    """

    candidates: tuple[str, ...]
    kind: Kind
    # A line per ballot and a column per candidate: 1 for the ballot's first tier, 2 for its second and so on
    # without gaps, and 0 for a candidate whom it leaves out. An approval ballot has one tier.
    # `NO_OPINION` marks a candidate whom a ranking puts neither above nor below any other.
    tiers: Ints
    # Row r stands for `count[r]` voters who cast `tiers[ballot[r]]`, each with `weight[r]` and `price[r]`.
    ballot: Ints
    count: Ints
    weight: Amounts
    price: Amounts
    ids: Any  # a NumPy array or a Polars series; `str(ids[r])` is row r's id
    shift_prices: ShiftPrices | None = None
    default_rule: str
    labels: Mapping[str, str] = field(default_factory=dict)
    # The names of the candidates whom another library knows by a number.
    numbered: Mapping[int, str] = field(default_factory=dict)
    title: str | None = None
    seats: int | None = None
    source: Source | None = None
    law: LocalLaw = field(default_factory=LocalLaw)
    funding: Funding | None = None  # the costs and limits of a participatory budget
    points: Ints | None = None  # of cumulative ballots, with a line for each line of `tiers`

    @classmethod
    def from_rankings(
        cls,
        rankings: Iterable[Iterable[object]] | Array | Frame,
        candidates: Iterable[object] | None = None,
        *,
        count: Numbers | None = None,
        weight: Numbers | None = None,
        price: Numbers | None = None,
        ids: Iterable[object] | None = None,
        shift_prices: Iterable[Sequence[NumberLike] | None] | None = None,
    ) -> "Election":
        """Make an election from ranked ballots.

        Args:
            rankings: Rankings, each like `"A>B=C"` or `["A", ["B", "C"]]`, or a mapping of them to counts.
                A two-dimensional integer array lists candidate numbers, best first, padded with -1.
            candidates: The full field, in order. By default it is everyone whom the ballots name.
            count: How many voters cast each ballot: one number for each row, or one for all.
            weight: How many ballots each voter counts as: one number for each row, or one for all.
            price: What it costs to change each voter, in the same forms.
            ids: A distinct name for each row. By default rows are numbered from 1.
            shift_prices: For each row, the total prices of shifting by 1, 2, ... steps, or None.

        Returns:
            The election.

        Raises:
            InputError: A ballot is malformed, or a keyword does not have one value for each row.

        Examples:
            >>> fewfold.Election.from_rankings(["Ana>Bo>Cy", ["Cy", ["Ana", "Bo"]]], count=[5, 3])
            <Election: 8 ranking ballots, 3 candidates>
        """
        return cls(
            **election_fields(
                "ranking",
                rankings,
                candidates,
                count=count,
                weight=weight,
                price=price,
                ids=ids,
                shift_prices=shift_prices,
            )
        )

    @classmethod
    def from_approvals(
        cls,
        approvals: Iterable[Iterable[object]] | Array | Frame,
        candidates: Iterable[object] | None = None,
        *,
        count: Numbers | None = None,
        weight: Numbers | None = None,
        price: Numbers | None = None,
        ids: Iterable[object] | None = None,
        shift_prices: Iterable[Sequence[NumberLike] | None] | None = None,
    ) -> "Election":
        """Make an election from approval ballots.

        Args:
            approvals: Ballots, each like `"A,B"` or `{"A", "B"}`, or a mapping of them to counts.
                A two-dimensional array or a data frame has a column of 0 and 1 for each candidate.
            candidates: The full field, in order. By default it is everyone whom the ballots name.
            count: How many voters cast each ballot: one number for each row, or one for all.
            weight: How many ballots each voter counts as: one number for each row, or one for all.
            price: What it costs to change each voter, in the same forms.
            ids: A distinct name for each row. By default rows are numbered from 1.
            shift_prices: For each row, the total prices of shifting by 1, 2, ... steps, or None.

        Returns:
            The election.

        Raises:
            InputError: A ballot is malformed, or a keyword does not have one value for each row.

        Examples:
            >>> fewfold.Election.from_approvals({"Ana,Bo": 4, "Bo": 2})
            <Election: 6 approval ballots, 2 candidates>
        """
        return cls(
            **election_fields(
                "approval",
                approvals,
                candidates,
                count=count,
                weight=weight,
                price=price,
                ids=ids,
                shift_prices=shift_prices,
            )
        )

    @classmethod
    def from_profile(
        cls,
        profile: Profile,
        *,
        weight: Numbers | None = None,
        price: Numbers | None = None,
        ids: Iterable[object] | None = None,
        shift_prices: Iterable[Sequence[NumberLike] | None] | None = None,
    ) -> "Election":
        """Make an election from another library's profile. A row is a ballot that the profile lists.

        Args:
            profile: A `Profile` or `ProfileWithTies` of pref_voting, an ordinal or categorical instance of
                preflibtools, or a VoteKit profile of rankings or of the scores 0 and 1.
            weight: How many ballots each voter counts as: one number for each row, or one for all.
            price: What it costs to change each voter, in the same forms.
            ids: A distinct name for each row. By default rows are numbered from 1.
            shift_prices: For each row, the total prices of shifting by 1, 2, ... steps, or None.

        Returns:
            The election.

        Raises:
            InputError: It is none of these, or a keyword does not have one value for each row.

        Examples:
            Any object with the attributes of a preflibtools instance will do:

            >>> from types import SimpleNamespace
            >>> names, orders = {1: "Oak", 2: "Pine"}, {((1,), (2,)): 7, ((2,), (1,)): 3}
            >>> profile = SimpleNamespace(alternatives_name=names, multiplicity=orders)
            >>> fewfold.Election.from_profile(profile, price=[2, 1])
            <Election: 10 ranking ballots, 2 candidates>
        """
        rows = {"weight": weight, "price": price, "ids": ids, "shift_prices": shift_prices}
        return cls(**profile_fields(profile, rows))

    def __repr__(self) -> str:
        return f"<Election: {self.voters:,} {self.kind} ballots, {len(self.candidates):,} candidates>"

    @cached_property
    def voters(self) -> int:
        return total(self.count)

    @cached_property
    def ballots(self) -> Ballots:
        return Ballots(self.tiers, self.kind)

    @cached_property
    def precedence(self) -> Precedence:
        return Precedence(self.law, self.candidates)

    @property
    def rank_limit(self) -> int | None:
        """The law's most ranks, where that rules out some rankings. Naming all but one ranks everyone."""
        most = self.law.max_ranks
        return most if most is not None and most < len(self.candidates) - 1 else None

    @cached_property
    def support(self) -> Ints:
        """The weight behind each line of `tiers`, in the units of `weight`."""
        return sum_by(self.ballot, multiply(self.count, self.weight.units), len(self.tiers))

    @property
    def total_weight(self) -> Number:
        return ratio(total(self.support), self.weight.scale)

    def votes(self) -> Iterator[tuple[Ballot, Number]]:
        """Go through the ballots, as the count of a rule of your own does.

        Yields:
            Each ballot, as tiers of candidate numbers with the best first, and the weight behind it.
            A ranking ends with those whom it leaves out, as one tier. A blank approval ballot has no tier.

        Examples:
            >>> list(fewfold.Election.from_rankings({"Oak>Pine": 7, "Pine": 3}).votes())
            [(((0,), (1,)), 7), (((1,), (0,)), 3)]
        """
        for ballot, units in zip(self.ballots.spelt_out, self.support.tolist(), strict=True):
            if units:
                yield ballot, ratio(units, self.weight.scale)

    def find(self, name: Candidate) -> int:
        """Find a candidate's number.

        Args:
            name: The candidate's name or label. Any letter case will do where only one candidate fits.

        Returns:
            The candidate's position in `candidates`.

        Raises:
            InputError: No candidate fits, or several do.

        Examples:
            >>> fewfold.Election.from_rankings(["Oak>Pine"]).find("pine")
            1
        """
        if isinstance(name, int | np.integer):
            name = self.numbered.get(int(name), name)
        asked = unicodedata.normalize("NFC", str(name)).strip()
        if asked in self._numbers:
            return self._numbers[asked]
        labels = [self.labels.get(candidate, candidate) for candidate in self.candidates]
        for fold in (str, str.casefold):
            for names in (self.candidates, labels):
                fits = [number for number, known in enumerate(names) if fold(known) == fold(asked)]
                if len(fits) == 1:
                    return fits[0]
                if fits:
                    choices = " or ".join(repr(self.candidates[number]) for number in fits)
                    raise InputError(f"the name {asked!r} fits several candidates. Write {choices}.")
        raise InputError(unknown_name("candidate", asked, dict.fromkeys([*self.candidates, *labels])))

    @cached_property
    def _numbers(self) -> dict[str, int]:
        return {name: number for number, name in enumerate(self.candidates)}

    def without(self, struck: Iterable[int]) -> "Election":
        """The election with these candidates struck from every ballot."""
        kept = sorted(set(range(len(self.candidates))) - set(struck))
        if len(kept) == len(self.candidates):
            return self
        names = tuple(self.candidates[number] for number in kept)
        labels = {name: self.labels[name] for name in names if name in self.labels}
        tiers = close_gaps(self.tiers[:, kept])
        points = None if self.points is None else self.points[:, kept]
        law = self.law.among(names)
        return replace(self, candidates=names, tiers=tiers, points=points, labels=labels, law=law)
