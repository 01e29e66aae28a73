"""Checks that every kind of result shares. Each yields a sentence per fault."""

from collections.abc import Iterator, Mapping
from typing import Any

from fewfold.core.source import Source
from fewfold.core.version import VERSION
from fewfold.report.layout import Data
from fewfold.report.words import maybe

_SOLVED = ("optimal", "feasible", "approximate")
_READING = ("format", "encoding", "columns_used", "columns_ignored", "notes")
_LONGEST_VALUE = 120  # characters, so that a fault stays one readable sentence


def differences(said: Any, found: Any, what: str) -> Iterator[str]:
    """Where the saved data differs from the recount's."""
    if isinstance(said, Mapping) and isinstance(found, Mapping):
        for key in {**found, **said}:
            yield from differences(said.get(key), found.get(key), f"{what}[{key!r}]")
    elif isinstance(said, list) and isinstance(found, list) and _are_records(said, found):
        for number, pair in enumerate(zip(said, found, strict=True)):
            yield from differences(*pair, f"{what}[{number}]")
    elif said != found or isinstance(said, bool) != isinstance(found, bool):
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
    otherwise_approximate = any(claim.get("question", {}).get(key) for key in ("epsilon", "tolerance"))
    gap = maybe(claim.get("gap"))
    within_gap = status == "approximate" and bool(gap) and not otherwise_approximate
    if status not in ("optimal", "feasible", "infeasible", "unknown", *allowed) and not within_gap:
        yield f"the status {status!r} is not one that this question can have"
    elif (status in _SOLVED) != (cost is not None):
        yield f"the status is {status}, but there is {'no' if cost is None else 'a'} cost"
    elif status in ("infeasible", "unbounded") and bound is not None:
        yield f"the status is {status}, but there is a bound"
    elif status == "optimal" and bound != cost:
        yield "the status is optimal, but the bound is not the cost"
    elif within_gap and bound is None:
        yield "the status is approximate, but there is no bound"
    elif (status == "feasible" or within_gap) and cost is not None and bound is not None:
        if bound * sign > cost * sign:
            yield "the solution is better than the bound allows"
        elif within_gap and gap is not None and (cost - bound) * sign > gap * max(cost, -cost):
            yield "the status is approximate, but the cost and the bound differ by more than the gap"


def source_faults(saved: Data, key: str, source: Source | None) -> Iterator[str]:
    """Whether this is the file that the result records under `key`. Its name may have changed."""
    if not saved.get(key) or source is None:
        return
    said, found = saved[key], source.to_dict()
    if len(said["joined"]) != len(found["joined"]):
        yield "the files of records, prices, weights and aliases are not those that the result lists"
    # Another release may describe the same reading otherwise, and the recount shows whether it is the same.
    # Warnings are never compared, since they can depend on what lies beside a file.
    compared = _READING if saved["fewfold_version"] == VERSION else ("encoding",)
    for recorded, read in [(said, found), *zip(said["joined"], found["joined"], strict=False)]:
        if not recorded["sha256"]:  # a data frame has no digest
            continue
        if recorded["sha256"] != read["sha256"]:
            yield (
                f"{read['name']} is not the file that the result was made from: its SHA-256 starts "
                f"{read['sha256'][:16]}, and the result's {recorded['sha256'][:16]}"
            )
            yield from _changed_parts(recorded, read)
            return
        yield from _changed_parts(recorded, read)
        for part in compared:
            yield from differences(recorded[part], read[part], f"for {read['name']}, {part}")


def _changed_parts(recorded: Data, read: Data) -> Iterator[str]:
    """Which files of a folder or an archive are not those that the result lists."""
    said, found = recorded.get("parts", {}), read.get("parts", {})
    for path in {**said, **found}:
        if path not in found:
            yield f"{path} is missing from {read['name']}"
        elif path not in said:
            yield f"{path} in {read['name']} is not among the files that the result lists"
        elif said[path] != found[path]:
            yield f"{path} in {read['name']} has changed"
