"""Checks that every kind of result shares. Each yields a sentence per fault."""

from collections.abc import Iterator, Mapping
from typing import Any

from fewfold.report.layout import Data
from fewfold.report.words import maybe
from fewfold.source import Source

_SOLVED = ("optimal", "feasible", "approximate")
_LONGEST_VALUE = 120


def differences(said: Any, found: Any, what: str) -> Iterator[str]:
    """Where the saved data differs from the recount's."""
    if isinstance(said, Mapping) and isinstance(found, Mapping):
        for key in {**found, **said}:
            yield from differences(said.get(key), found.get(key), f"{what}[{key!r}]")
    elif isinstance(said, list) and isinstance(found, list) and _are_records(said, found):
        for number, pair in enumerate(zip(said, found, strict=True)):
            yield from differences(*pair, f"{what}[{number}]")
    elif said != found:
        yield f"{what} is {_shown(found)}, but the result says {_shown(said)}"


def _are_records(said: list[Any], found: list[Any]) -> bool:
    return len(said) == len(found) and all(isinstance(entry, Mapping) for entry in found)


def _shown(value: Any) -> str:
    text = "null" if value is None else str(value)
    return text if len(text) <= _LONGEST_VALUE else text[: _LONGEST_VALUE - 3] + "..."


def all_differences(saved: Data, found: Data) -> Iterator[str]:
    for key, value in found.items():
        yield from differences(saved.get(key), value, key)


def status_faults(claim: Data, allowed: tuple[str, ...], *, maximize: bool = False) -> Iterator[str]:
    """Whether a status, a cost and a bound can hold together."""
    status, cost, bound = claim["status"], maybe(claim["cost"]), maybe(claim["bound"])
    sign = -1 if maximize else 1
    if status not in ("optimal", "feasible", "infeasible", "unknown", *allowed):
        yield f"the status {status!r} is not one that this question can have"
    elif (status in _SOLVED) != (cost is not None):
        yield f"the status is {status}, but there is {'no' if cost is None else 'a'} cost"
    elif status == "optimal" and bound != cost:
        yield "the status is optimal, but the bound is not the cost"
    elif status == "feasible" and cost is not None and bound is not None and bound * sign > cost * sign:
        yield "the solution is better than the bound allows"


def source_faults(said: Data | None, source: Source | None) -> Iterator[str]:
    """Whether these are the files that the result was made from. Their names may have changed."""
    if said is None or source is None or not said["sha256"]:  # a data frame has no digest
        return
    pairs = [(said, source), *zip(said["joined"], source.joined, strict=False)]
    for recorded, found in pairs:
        if recorded["sha256"] != found.sha256:
            yield (
                f"{found.name} is not the file that the result was made from: its SHA-256 starts "
                f"{found.sha256[:16]}, and the result's {recorded['sha256'][:16]}"
            )
            return
    if len(said["joined"]) != len(source.joined):
        yield "the files of prices and weights are not those that the result lists"
    yield from differences(said["format"], source.format, f"the format of {source.name}")
