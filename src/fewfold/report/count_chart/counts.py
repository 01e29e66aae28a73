"""The rounds of an instant runoff and the stages of a single transferable vote, in one form."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, replace

from fewfold.core.numbers import Number
from fewfold.report.layout import Data
from fewfold.report.words import exact, maybe


@dataclass(frozen=True)
class Vocabulary:
    """What a rule calls a round, the votes that no candidate holds, and the two fates of a candidate."""

    round: str
    exhausted: str
    elected: str
    out: str


RUNOFF = Vocabulary("round", "Exhausted", "wins", "out")
TRANSFERABLE_VOTE = Vocabulary("stage", "Non-transferable", "elected", "excluded")


@dataclass(frozen=True)
class DrawnRound:
    """The tallies of one round, and what is decided on them. `tied` says that a tie-break decided."""

    tallies: Mapping[str, Number]
    exhausted: Number
    elected: Sequence[str]
    out: Sequence[str]
    surplus_of: str | None
    tied: bool

    @property
    def sources(self) -> Sequence[str]:
        """The candidates whose votes are transferred after this round."""
        return self.out if self.surplus_of is None else [self.surplus_of]


@dataclass(frozen=True)
class DrawnCount:
    """One count from its first round to its last. A runoff has no quota."""

    title: str
    terms: Vocabulary
    rounds: Sequence[DrawnRound]
    quota: Number | None


def read_counts(data: Data) -> list[DrawnCount]:
    """A result's count as cast, and after the change if there is one. Other rules have no such counts."""
    titles = {"": "", "_before": ""}
    if data.get("changes"):
        titles = {"_before": "As cast", "_after": "After the change"}
    counts = []
    for suffix, title in titles.items():
        if rounds := data.get(f"rounds{suffix}"):
            counts.append(DrawnCount(title, RUNOFF, _runoff(rounds), None))
        elif stages := data.get(f"stages{suffix}"):
            quota = maybe(data[f"quota{suffix}"])
            counts.append(DrawnCount(title, TRANSFERABLE_VOTE, [_stage(stage) for stage in stages], quota))
    return counts


def _runoff(described: Sequence[Data]) -> list[DrawnRound]:
    *earlier, last = (
        DrawnRound(_tallies(one), exact(one["exhausted"]), [], one["eliminated"], None, bool(one["tied"]))
        for one in described
    )
    return [*earlier, replace(last, elected=sorted(set(last.tallies).difference(last.out)))]


def _stage(stage: Data) -> DrawnRound:
    out = [] if stage["excluded"] is None else [stage["excluded"]]
    exhausted = exact(stage["non_transferable"])
    return DrawnRound(
        _tallies(stage), exhausted, stage["elected"], out, stage["surplus_of"], bool(stage["tied"])
    )


def _tallies(described: Data) -> dict[str, Number]:
    return {candidate: exact(votes) for candidate, votes in described["tallies"].items()}
