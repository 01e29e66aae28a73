"""Read a saved result and its files again, and compare."""

import os
from collections.abc import Mapping
from dataclasses import dataclass, field
from typing import TYPE_CHECKING, Any

from fewfold.api.results import Displayed
from fewfold.core.errors import InputError
from fewfold.core.results import RESULT_FORMAT_VERSION
from fewfold.formats.inputs import Input, open_input
from fewfold.formats.json_data import load_json
from fewfold.report.describe import sources
from fewfold.report.layout import Data
from fewfold.report.safe import printable
from fewfold.verification import wording
from fewfold.verification.claims import source_faults
from fewfold.verification.files import find_file, recorded_files

if TYPE_CHECKING:
    from fewfold.elections.ballots import Election

_COMMANDS = ("winners", "win", "lose", "margin", "cover", "solve")
_SIDE_FILES = ("prices", "weights", "aliases")
_MOST_FAULTS = 10
_NO_RESULT = "this is not a saved result. Name the output of --json first, then its input."


@dataclass(frozen=True, kw_only=True)
class Verification:
    """What a recount makes of a result's `claim`. It is true when `verified` is.

    `verified` is False if there are `faults`, and otherwise None if the result holds nothing to recount.
    `verdict` says so in a sentence, and `scope` what was checked and what was not. `changed` is the
    election after verified changes.
    """

    verified: bool | None
    verdict: str
    claim: tuple[str, ...]
    faults: tuple[str, ...]
    scope: tuple[str, ...]
    inputs: tuple[str, ...] = field(repr=False)
    changed: "Election | None" = field(default=None, repr=False)

    def __bool__(self) -> bool:
        return bool(self.verified)

    def __str__(self) -> str:
        details = [f"{fault.rstrip('.')}." for fault in self.faults[:_MOST_FAULTS]] or list(self.scope)
        if len(self.faults) > _MOST_FAULTS:
            details.append(f"... and {len(self.faults) - _MOST_FAULTS:,} more.")
        lines = [self.verdict, *(f"  {line}" for line in details), "The result says:"]
        return "\n".join(map(printable, [*lines, *(f"  {line}" for line in self.claim)]))

    def to_dict(self) -> dict[str, Any]:
        sentences = {"claim": self.claim, "faults": self.faults, "scope": self.scope}
        head = {"format_version": RESULT_FORMAT_VERSION, "verified": self.verified}
        return head | {key: list(value) for key, value in sentences.items()}


def verify(
    result: Input | Mapping[str, Any] | Displayed,
    file: Input,
    *,
    need: Any = None,
    pool: Input | None = None,
    prices: Input | None = None,
    weights: Input | None = None,
    aliases: Input | None = None,
    rule: Any = None,
) -> Verification:
    """Apply a result, or its saved JSON, to its input and recount. Whether it is cheapest is not checked.

    Other files that are not given are looked for where the result names them, and beside `file` and the
    result. `rule` is for a user's own.
    """
    name, saved = _load(result)
    given = {"need": need, "pool": pool, "rule": rule}
    given |= {"prices": prices, "weights": weights, "aliases": aliases}
    try:
        claim, scope, changed = tuple(wording.claim(saved)), tuple(wording.scope(saved)), None
        command = saved["question"]["command"]
        takes = {"cover": ["need"], "solve": []}.get(command, ["pool", "rule", *_SIDE_FILES])
        for key, value in given.items():
            if value is not None and key not in takes:
                raise InputError(f"--{key} does not apply to a result of {command}. Leave it out.", name)
        for key, recorded, digest in recorded_files(saved):
            if given[key] is None:
                given[key] = find_file(key, recorded, digest, _paths(file, name))
        if command == "cover":
            faults = _cover(saved, file, given["need"])
        elif command == "solve":
            faults = _model(saved, file)
        else:
            faults, changed = _election(saved, file, given)
        inputs = _paths(name, file, *given.values(), *(source["name"] for _, source in sources(saved)))
    except InputError:
        raise
    except (ArithmeticError, AttributeError, LookupError, TypeError, ValueError) as error:
        what = (
            f"it lacks {error}" if isinstance(error, KeyError) else f"a value is of the wrong kind ({error})"
        )
        raise InputError(f"this result is damaged: {what}. Save it again with --json.", name) from error
    verified = False if faults else None if "cost" in saved and saved["cost"] is None else True
    return Verification(
        verified=verified,
        verdict=wording.verdict(saved, verified),
        claim=claim,
        faults=tuple(faults),
        scope=scope,
        inputs=inputs,
        changed=None if faults else changed,
    )


def _load(result: Input | Mapping[str, Any] | Displayed) -> tuple[str | None, Data]:
    name, saved = None, result.to_dict() if isinstance(result, Displayed) else result
    if not isinstance(saved, Mapping):
        file = open_input(saved)
        if not file.head().lstrip().startswith("{"):
            raise file.error(_NO_RESULT)
        name, saved = file.name, load_json(file)
    assert isinstance(saved, Mapping)
    version, asked = saved.get("format_version"), saved.get("question")
    if isinstance(version, int) and version > RESULT_FORMAT_VERSION:
        raise InputError(f"this result has format version {version}. Upgrade fewfold to read it.", name)
    command = asked.get("command") if isinstance(asked, Mapping) else None
    if type(version) is not int or version < 1 or command not in _COMMANDS:
        raise InputError(_NO_RESULT, name)
    return name, saved


def _options(source: Data | None) -> dict[str, Any]:
    return dict(source["options"]) if source else {}


def _paths(*given: Any) -> tuple[str, ...]:
    return tuple(dict.fromkeys(os.fspath(path) for path in given if isinstance(path, str | os.PathLike)))


def _election(saved: Data, file: Input, given: Data) -> "tuple[list[str], Election | None]":
    from fewfold.formats.elections import read_election
    from fewfold.verification.elections import check

    sides = {key: given[key] for key in _SIDE_FILES}
    election, pool = read_election(file, **_options(saved["source"]) | sides), given["pool"]
    pool_options = _options(saved.get("pool_source"))
    if "aliases" in pool_options and pool_options["aliases"] == _options(saved["source"]).get("aliases"):
        pool_options["aliases"] = given["aliases"]
    offered = None if pool is None else read_election(pool, **pool_options)
    faults = [
        *source_faults(saved, "source", election.source),
        *source_faults(saved, "pool_source", offered.source if offered else None),
    ]
    return (faults, None) if faults else check(saved, election, offered, given["rule"])


def _cover(saved: Data, file: Input, need: Any) -> list[str]:
    from fewfold.formats.covers import read_needs, read_sets
    from fewfold.verification.covers import check

    sets = read_sets(file, **_options(saved["source"]))
    needs = None if need is None else read_needs(need, **_options(saved["needs_source"]))
    faults = [
        *source_faults(saved, "source", sets.source),
        *source_faults(saved, "needs_source", needs.source if needs else None),
    ]
    return faults or list(check(saved, sets, needs))


def _model(saved: Data, file: Input) -> list[str]:
    from fewfold.api.models import Model
    from fewfold.verification.models import check

    model = Model.load(file, **_options(saved["source"]))
    return list(source_faults(saved, "source", model.source)) or list(check(saved, model))
