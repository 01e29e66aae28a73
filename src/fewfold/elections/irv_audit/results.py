"""A set of assertions, as plain data."""

from collections.abc import Mapping
from dataclasses import dataclass
from typing import Any

from fewfold.core.numbers import Number, ratio, to_json
from fewfold.core.status import Status
from fewfold.elections.irv_audit.sample_size import FORMULA, GAMMA, SOURCE, sample_size
from fewfold.elections.results import Standings


@dataclass(frozen=True)
class Assertion:
    """The claim that `winner_tally` exceeds `loser_tally`. `continuing` is None for an NEB."""

    winner: str
    loser: str
    continuing: tuple[str, ...] | None
    winner_tally: Number
    loser_tally: Number
    sentence: str = ""  # the library's public function words it

    @property
    def type(self) -> str:
        return "NEB" if self.continuing is None else "NEN"

    @property
    def margin(self) -> Number:
        return ratio(self.winner_tally - self.loser_tally)

    def to_dict(self) -> dict[str, Any]:
        return {
            "type": self.type,
            "winner": self.winner,
            "loser": self.loser,
            "continuing": None if self.continuing is None else list(self.continuing),
            "winner_tally": to_json(self.winner_tally),
            "loser_tally": to_json(self.loser_tally),
            "margin": to_json(self.margin),
            "sentence": self.sentence,
        }


@dataclass(frozen=True, kw_only=True, eq=False)
class AssertionSet:
    """The outcome of the search. `fewfold.AssertionSet` derives from it, and documents the fields."""

    status: Status
    assertions: tuple[Assertion, ...]
    bound: Number | None
    closest_order: tuple[str, ...] | None
    irredundant: bool
    risk_limit: Number | None
    seconds: float
    stopped: str | None
    standings: Standings

    def __repr__(self) -> str:
        return f"AssertionSet(winner={self.winner!r}, status={self.status.value!r}, margin={self.margin})"

    @property
    def winner(self) -> str:
        return self.standings.winners[0]

    @property
    def margin(self) -> Number | None:
        return min((assertion.margin for assertion in self.assertions), default=None)

    @property
    def sample_size(self) -> int | None:
        if self.risk_limit is None or self.margin is None:
            return None
        return sample_size(int(self.margin), self.standings.voters, self.risk_limit)

    def to_dict(self) -> dict[str, Any]:
        """Give the set as JSON data. A number that is not whole becomes exact text, such as "1/3".

        Returns:
            What the command prints with `--json`.

        Examples:
            >>> election = fewfold.Election.from_rankings({"Oak": 7, "Pine": 3})
            >>> fewfold.assertions(election).to_dict()["margin"]
            4
        """
        count = self.standings.to_dict()
        return count | {
            "question": count["question"] | {"command": "assertions", "risk_limit": to_json(self.risk_limit)},
            "status": self.status.value,
            "winner": self.winner,
            "margin": to_json(self.margin),
            "bound": to_json(self.bound),
            "closest_order": None if self.closest_order is None else list(self.closest_order),
            "irredundant": self.irredundant,
            "assertions": [assertion.to_dict() for assertion in self.assertions],
            "sample_size": self.sample_size,
            "estimate": self._estimate(),
            "milliseconds": round(self.seconds * 1000),
            "stopped": self.stopped,
        }

    def _estimate(self) -> Mapping[str, Any] | None:
        """What the sample size rests on."""
        if self.risk_limit is None or self.margin is None:
            return None
        return {
            "risk_limit": to_json(self.risk_limit),
            "ballots": self.standings.voters,
            "diluted_margin": to_json(ratio(self.margin, self.standings.voters)),
            "gamma": str(GAMMA),
            "formula": FORMULA,
            "source": SOURCE,
        }
