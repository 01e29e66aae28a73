"""What every answer has in common."""

from dataclasses import dataclass
from typing import Any

from fewfold.core.numbers import Number, to_json
from fewfold.core.status import Status
from fewfold.core.version import VERSION

RESULT_FORMAT_VERSION = 1


@dataclass(frozen=True, kw_only=True, eq=False)
class Result:
    """The outcome of a search, as plain data. `fewfold.Result` derives from it, and documents the fields."""

    status: Status
    cost: Number | None
    bound: Number | None
    solver: str
    seconds: float
    stopped: str | None = None
    gap: Number = 0
    bound_proved: bool = True
    certified_bound: Number | None = None
    certified: bool | None = None

    def to_dict(self) -> dict[str, Any]:
        """Give the result as JSON data. A number that is not whole becomes exact text, such as "1/3".

        Returns:
            What the command prints with `--json`.

        Examples:
            >>> fewfold.margin("example:mayor.csv").to_dict()["status"]
            'optimal'
        """
        data = {
            "format_version": RESULT_FORMAT_VERSION,
            "fewfold_version": VERSION,
            "status": self.status.value,
            "cost": to_json(self.cost),
            "bound": to_json(self.bound),
            "solver": self.solver,
            "milliseconds": round(self.seconds * 1000),
            "stopped": self.stopped,
        }
        if self.gap:
            data |= {"gap": to_json(self.gap), "bound_proved": self.bound_proved}
        if self.certified is not None:
            data |= {"certified_bound": to_json(self.certified_bound), "certified": self.certified}
        return data
