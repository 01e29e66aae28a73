"""The answer to a covering problem."""

from collections.abc import Hashable
from dataclasses import dataclass, field
from functools import cached_property
from typing import Any

import numpy as np

from fewfold.core.arrays import Ints, total
from fewfold.core.numbers import Number, ratio, to_json
from fewfold.core.results import Result
from fewfold.covering.needs import Needs
from fewfold.covering.question import Question
from fewfold.covering.sets import Sets
from fewfold.covering.supply import supplied


@dataclass(frozen=True)
class NeedChange:
    """Move one element's `limit`, which is "min" or "max"."""

    element: Hashable
    limit: str
    before: Number
    after: Number


@dataclass(frozen=True)
class Repair:
    """Changes of the needs after which a cover exists. `smallest` says that no smaller total would do."""

    changes: tuple[NeedChange, ...]
    smallest: bool

    @property
    def total(self) -> Number:
        return ratio(sum(max(c.after - c.before, c.before - c.after) for c in self.changes))

    def to_dict(self) -> dict[str, Any]:
        changes = [
            {"element": str(c.element), "limit": c.limit, "from": to_json(c.before), "to": to_json(c.after)}
            for c in self.changes
        ]
        return {"changes": changes, "total": to_json(self.total), "smallest": self.smallest}


@dataclass(frozen=True, kw_only=True, eq=False)
class CoverResult(Result):
    """A cover, as plain data. `fewfold.CoverResult` derives from it, and documents the fields."""

    kind: str
    method: str
    rows: Ints = field(repr=False)
    times: Ints = field(repr=False)
    supplied: dict[Hashable, Number] = field(repr=False)
    reason: str | None = None
    repair: Repair | None = None
    _question: Question = field(repr=False)
    _sets: Sets = field(repr=False)
    _needs: Needs = field(repr=False)

    def __post_init__(self) -> None:
        self.rows.flags.writeable = self.times.flags.writeable = False

    @cached_property
    def chosen(self) -> dict[Hashable, int]:
        """How many copies of each chosen set are taken, by its id."""
        return dict(zip(self._sets.names(self.rows), self.times.tolist(), strict=True))

    @property
    def missing(self) -> dict[Hashable, Number]:
        """How far each element falls short of its min. Only an almost-cover has any above 0."""
        if self.cost is None:
            return {}
        return {n.element: ratio(max(0, n.min - self.supplied[n.element])) for n in self._needs.entries}

    def to_dict(self) -> dict[str, Any]:
        """Give the result as JSON data. A number that is not whole becomes exact text, such as "1/3".

        Returns:
            What the command prints with `--json`.

        Examples:
            >>> fewfold.multicover({"ada": {"sql"}}, {"sql": 1}).to_dict()["chosen"]
            [{'id': 'ada', 'count': 1}]
        """
        sets, solved = self._sets, self.cost is not None
        available = supplied(sets.supply, np.arange(len(sets)), sets.count).tolist()
        needs = [
            {
                "element": str(need.element),
                "min": to_json(need.min),
                "max": to_json(need.max),
                "supplied": to_json(self.supplied.get(need.element)),
                "available": to_json(ratio(units, sets.scale)),
            }
            for need, units in zip(self._needs.entries, available, strict=True)
        ]
        return super().to_dict() | {
            "question": self._question.to_dict(),
            "kind": self.kind,
            "method": self.method,
            "source": None if sets.source is None else sets.source.to_dict(),
            "needs_source": None if self._needs.source is None else self._needs.source.to_dict(),
            "sets_offered": total(sets.count),
            "sets_chosen": total(self.times) if solved else None,
            "needs": needs,
            "missing": {str(element): to_json(short) for element, short in self.missing.items()},
            "reason": self.reason,
            "repair": None if self.repair is None else self.repair.to_dict(),
            "chosen": [{"id": str(name), "count": times} for name, times in self.chosen.items()],
        }
