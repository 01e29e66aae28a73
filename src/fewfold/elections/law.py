"""The rules of a jurisdiction that bear on the count and on new ballots."""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from typing import Any


@dataclass(frozen=True, kw_only=True)
class LocalLaw:
    """A reader sets it from flags or from a contest configuration. Candidates go by name.

    `tie_order` decides every tie for the name that is earlier in it.
    `max_ranks` limits the ranks of a new ballot; the reader has already cut the cast ones.
    `eliminated_first` show in the first round, then go out, and cannot win, as undeclared write-ins do.
    """

    tie_order: tuple[str, ...] | None = None
    max_ranks: int | None = None
    eliminated_first: tuple[str, ...] = ()

    def among(self, candidates: Sequence[str]) -> "LocalLaw":
        """The law once only these candidates stand."""
        standing = set(candidates)
        return replace(
            self,
            tie_order=self.tie_order and tuple(name for name in self.tie_order if name in standing),
            eliminated_first=tuple(name for name in self.eliminated_first if name in standing),
        )

    def to_dict(self) -> dict[str, Any] | None:
        """The law as JSON data; None where it says nothing."""
        if self == LocalLaw():
            return None
        return {
            "tie_order": None if self.tie_order is None else list(self.tie_order),
            "max_ranks": self.max_ranks,
            "eliminated_first": list(self.eliminated_first),
        }


class Precedence:
    """Who may win and who wins a tie, by candidates' numbers.

    `contenders` are all but those who are eliminated first, in rising order.
    `priority` is None without a tie order. Otherwise a tie goes to the candidate with the higher entry.
    """

    def __init__(self, law: LocalLaw, candidates: Sequence[str]) -> None:
        out = set(law.eliminated_first)
        self.contenders = [number for number, name in enumerate(candidates) if name not in out]
        self.priority: list[int] | None = None
        if law.tie_order is not None:
            priorities = {name: place for place, name in enumerate(reversed(law.tie_order), 1)}
            self.priority = [priorities.get(name, 0) for name in candidates]

    def rivals(self, candidate: int) -> list[int]:
        return [other for other in self.contenders if other != candidate]

    def must_exceed(self, candidate: int, rival: int, outright: bool) -> bool:
        """Whether the candidate needs a higher score than the rival to win, or an equal one is enough."""
        if self.priority is None:
            return outright
        return self.priority[rival] > self.priority[candidate]
