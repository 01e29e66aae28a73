"""The answers to questions about an election."""

from collections.abc import Callable, Iterable, Mapping
from dataclasses import dataclass, field
from functools import cache, cached_property
from itertools import starmap
from typing import Any

import numpy as np

from fewfold.core.arrays import Amounts, Ints, total
from fewfold.core.grouping import group_rows
from fewfold.core.numbers import Number, ratio, to_json
from fewfold.core.results import RESULT_FORMAT_VERSION, Result
from fewfold.core.version import VERSION
from fewfold.elections.allowed import AllowedChanges
from fewfold.elections.ballots import Election, spell_out
from fewfold.elections.changes import Changes
from fewfold.elections.rules.protocol import Count

NamedBallot = tuple[tuple[str, ...], ...]


@dataclass(frozen=True, kw_only=True, eq=False)
class Standings:
    """A count, as plain data. `fewfold.Standings` derives from it, and documents the fields."""

    election: Election
    count: Count
    rule: str
    rule_is_default: bool
    seats: int
    ties: str
    exclude: tuple[str, ...]
    _asked_law: Mapping[str, Any] = field(default_factory=dict)

    def __repr__(self) -> str:
        return f"Standings(rule={self.rule!r}, winners={self.winners!r})"

    @property
    def candidates(self) -> tuple[str, ...]:
        return self.election.candidates

    @property
    def voters(self) -> int:
        return self.election.voters

    @property
    def winners(self) -> tuple[str, ...]:
        return tuple(self.candidates[number] for number in sorted(self.count.winners))

    @property
    def scores(self) -> dict[str, Number]:
        """Empty under a rule that has no scores."""
        scores = self.count.scores
        return {} if scores is None else dict(zip(self.candidates, scores, strict=True))

    def to_dict(self) -> dict[str, Any]:
        """Give the count as JSON data. A number that is not whole becomes exact text, such as "1/3".

        Returns:
            What the command prints with `--json`.

        Examples:
            >>> election = fewfold.Election.from_rankings({"Oak": 7, "Pine": 3})
            >>> fewfold.winners(election).to_dict()["scores"]
            {'Oak': 7, 'Pine': 3}
        """
        versions = {"format_version": RESULT_FORMAT_VERSION, "fewfold_version": VERSION}
        return {**versions, "question": _asked("winners", self), **_setting(self), **_counted(self, "")}


@dataclass(frozen=True)
class Change:
    """`count` voters of the row `id` go from one ballot to another, for `cost` in all.

    None stands for no row or no ballot.
    """

    id: str | None
    count: int
    before: NamedBallot | None
    after: NamedBallot | None
    cost: Number
    before_points: Mapping[str, int] | None = field(default=None, repr=False, hash=False)
    after_points: Mapping[str, int] | None = field(default=None, repr=False, hash=False)


@dataclass(frozen=True, kw_only=True, eq=False, repr=False)
class ElectionResult(Result):
    """A change, as plain data. `fewfold.ElectionResult` derives from it, and documents the fields."""

    question: str
    candidate: str | None
    outright: bool = False
    or_tie: bool = False
    among: tuple[str, ...] | None = None
    budget: Number | None
    before: Standings
    after: Standings | None
    each: Mapping[str, Result] | None = None
    _terms: AllowedChanges
    _plan: Changes | None
    _plan_costs: Amounts | None

    def __repr__(self) -> str:
        return (
            f"ElectionResult(question={self.question!r}, candidate={self.candidate!r}, rule={self.rule!r}, "
            f"by={self.by!r}, status={self.status.value!r}, cost={self.cost}, bound={self.bound})"
        )

    @property
    def rule(self) -> str:
        return self.before.rule

    @property
    def by(self) -> str:
        return self._terms.by

    @property
    def new_ballots(self) -> str | None:
        """Whether new rankings are "complete" or "any"; None where no ranking is rewritten or invented."""
        return self._terms.new_ballots

    @property
    def winners_before(self) -> tuple[str, ...]:
        return self.before.winners

    @property
    def winners_after(self) -> tuple[str, ...] | None:
        return None if self.after is None else self.after.winners

    @cached_property
    def changes(self) -> tuple[Change, ...]:
        fields = self._changes(tuple, ratio)
        if points := self._points():
            fields = ((*own, *given) for own, *given in zip(fields, *points.values(), strict=True))
        return tuple(starmap(Change, fields))

    def _changes(
        self, sequence: Callable[[Any], Any], number: Callable[[Any], Any]
    ) -> Iterable[tuple[Any, ...]]:
        """The fields of each `Change`. Equal ballots or tiers are one `sequence`; a cost is a `number`."""
        if self._plan is None or self._plan_costs is None:
            return ()
        election, by = self.before.election, self.by
        rows, nothing = self._plan.row, [None] * len(self._plan)
        voters = self._terms.voters(election)
        ids = nothing if voters is None else np.asarray(voters.ids[rows]).astype(str).tolist()
        before = nothing if by == "add" else _named(election.tiers[election.ballot[rows]], election, sequence)
        after = nothing if by == "delete" else _named(self._plan.to, election, sequence)
        units, scale = self._plan_costs.units.tolist(), self._plan_costs.scale
        costs = units if scale == 1 else map(cache(lambda cost: number(ratio(cost, scale))), units)
        return zip(ids, self._plan.count.tolist(), before, after, costs, strict=True)

    def to_dict(self) -> dict[str, Any]:
        """Give the result as JSON data. A number that is not whole becomes exact text, such as "1/3".

        Returns:
            What the command prints with `--json`.

        Examples:
            >>> election = fewfold.Election.from_rankings({"Oak": 7, "Pine": 3})
            >>> fewfold.margin(election).to_dict()["voters_changed"]
            2
        """
        terms, after = self._terms, dict.fromkeys(["winners_after", "scores_after"])
        data = super().to_dict()
        data |= {
            "question": _asked(self.question, self.before)
            | {
                "candidate": None if self.question == "margin" else self.candidate,
                "by": terms.by,
                "outright": self.outright,
                "or_tie": self.or_tie,
                "each": self.each is not None,
                "among": None if self.among is None else list(self.among),
                "new_ballots": terms.new_ballots,
                "all_or_nothing": terms.all_or_nothing,
                "budget": to_json(self.budget),
            },
            "candidate": self.candidate,
            "new_ballots": terms.new_ballots,
            "pool_voters": terms.pool and terms.pool.voters,
            "pool_source": terms.pool and terms.pool.source and terms.pool.source.to_dict(),
            "share": self._share(),
            **_setting(self.before),
            **_counted(self.before, "_before"),
            **(after if self.after is None else _counted(self.after, "_after")),
            "voters_changed": None if self._plan is None else total(self._plan.count),
            "changes": [
                {"id": row, "count": count, "from": old, "to": new, "cost": cost}
                for row, count, old, new, cost in self._changes(list, to_json)
            ],
        }
        for key, points in self._points().items():
            for change, given in zip(data["changes"], points, strict=True):
                change[key] = given
        if self.each is not None:
            data["each"] = {name: _figures(one) for name, one in self.each.items()}
        return data

    def _points(self) -> dict[str, list[dict[str, int] | None]]:
        """`from_points` and `to_points` of each change, where a budget rule counts cumulative votes."""
        plan, election = self._plan, self.before.election
        if plan is None or plan.points is None or election.points is None:
            return {}

        def named(lines: Ints) -> list[dict[str, int] | None]:
            return [{election.candidates[c]: int(line[c]) for c in np.flatnonzero(line)} for line in lines]

        nothing: list[dict[str, int] | None] = [None] * len(plan)
        return {
            "from_points": nothing if self.by == "add" else named(election.points[election.ballot[plan.row]]),
            "to_points": nothing if self.by == "delete" else named(plan.points),
        }

    def _share(self) -> dict[str, int | str | None] | None:
        """The cost and the bound as parts of all voters, where the cost is a number of voters."""
        terms, everyone = self._terms, self.before.voters
        voters = terms.voters(self.before.election)
        per_step = terms.by == "swap" or (terms.by == "shift" and not terms.all_or_nothing)
        if per_step or not everyone or (voters and (voters.price.units != voters.price.scale).any()):
            return None
        figures = {"cost": self.cost, "bound": self.bound}
        return {key: None if n is None else to_json(ratio(n, everyone)) for key, n in figures.items()}


def _figures(result: Result) -> dict[str, Any]:
    figures = {"status": result.status.value, "cost": to_json(result.cost), "bound": to_json(result.bound)}
    return {**figures, "bound_proved": result.bound_proved} if result.gap else figures


def _asked(command: str, standings: Standings) -> dict[str, Any]:
    return {
        "command": command,
        "rule": standings.rule,
        "seats": standings.seats,
        "ties": standings.ties,
        "exclude": list(standings.exclude),
        **standings._asked_law,
    }


def _setting(standings: Standings) -> dict[str, Any]:
    election, law = standings.election, standings.election.law.to_dict()
    return {
        "rule": standings.rule,
        "rule_is_default": standings.rule_is_default,
        "source": election.source and election.source.to_dict(),
        "title": election.title,
        "ballot_kind": election.kind,
        "candidates": list(election.candidates),
        "labels": dict(election.labels),
        "voters": election.voters,
        "total_weight": to_json(election.total_weight),
        **({} if law is None else {"law": law}),
    }


def _counted(standings: Standings, suffix: str) -> dict[str, Any]:
    scores = {name: to_json(score) for name, score in standings.scores.items()}
    data = {"winners": list(standings.winners), "scores": scores, **standings.count.details}
    return {key + suffix: value for key, value in data.items()}


def _named(tiers: Ints, election: Election, sequence: Callable[[Any], Any]) -> list[Any]:
    member, group = group_rows(tiers.T, len(tiers))
    named = cache(lambda tier: sequence(election.candidates[candidate] for candidate in tier))
    distinct = [sequence(map(named, line)) for line in spell_out(tiers[member])]
    return [distinct[number] for number in group.tolist()]
