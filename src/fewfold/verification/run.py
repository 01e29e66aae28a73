"""Read a saved result and its files again, and compare."""

import os
from collections.abc import Iterable, Mapping
from dataclasses import dataclass, field
from typing import TYPE_CHECKING, Any

from fewfold.errors import InputError
from fewfold.formats.inputs import Input, open_input
from fewfold.formats.json_data import load_json
from fewfold.report.describe import describe, sources
from fewfold.report.display import Displayed
from fewfold.report.layout import TERMINAL, Data
from fewfold.report.words import flags, listed
from fewfold.results import RESULT_FORMAT_VERSION
from fewfold.verification.claims import source_faults, status_faults

if TYPE_CHECKING:
    from fewfold.elections.ballots import Election

_COMMANDS = ("winners", "win", "lose", "margin", "cover", "solve")
_MOST_NEEDS = 30


@dataclass(frozen=True, kw_only=True)
class Verification:
    """What a recount makes of a result's `claim`. It is true when there are no `faults`.

    `scope` says what was checked and what was not. `changed` is the election after verified changes.
    """

    claim: tuple[str, ...]
    faults: tuple[str, ...]
    scope: tuple[str, ...]
    inputs: tuple[str, ...] = field(repr=False)
    changed: "Election | None" = field(default=None, repr=False)

    def __bool__(self) -> bool:
        return not self.faults

    def to_dict(self) -> dict[str, Any]:
        sentences = {"claim": self.claim, "faults": self.faults, "scope": self.scope}
        head = {"format_version": RESULT_FORMAT_VERSION, "verified": bool(self)}
        return head | {key: list(value) for key, value in sentences.items()}


def verify(
    result: Input | Mapping[str, Any] | Displayed,
    file: Input,
    *,
    need: Any = None,
    pool: Input | None = None,
    prices: Input | None = None,
    weights: Input | None = None,
    rule: Any = None,
) -> Verification:
    """Apply a result, or its saved JSON, to its input and recount. Whether it is cheapest is not checked.

    The other files are looked for where the result names them, unless given. `rule` is for a user's own.
    """
    name, saved = _load(result)
    given = {"need": need, "pool": pool, "prices": prices, "weights": weights, "rule": rule}
    try:
        report, changed = describe(saved, TERMINAL), None
        claim = (report.answer, *report.terms, *_premises(saved))
        command = saved["question"]["command"]
        takes = {"cover": ["need"], "solve": []}.get(command, ["pool", "prices", "weights", "rule"])
        for key, value in given.items():
            if value is not None and key not in takes:
                raise InputError(f"--{key} does not apply to a result of {command}. Leave it out.", name)
        if command == "cover":
            faults = _cover(saved, file, need)
        elif command == "solve":
            faults = _model(saved, file)
        else:
            faults, changed = _election(saved, file, pool, rule, {"prices": prices, "weights": weights})
        paths = [name, file, *given.values(), *(source["name"] for _, source in sources(saved))]
        scope = tuple(_scope(saved))
    except InputError:
        raise
    except (ArithmeticError, AttributeError, LookupError, TypeError, ValueError) as error:
        what = (
            f"it lacks {error}" if isinstance(error, KeyError) else f"a value is of the wrong kind ({error})"
        )
        raise InputError(f"this result is damaged: {what}. Save it again with --json.", name) from error
    inputs = tuple(os.fspath(path) for path in paths if isinstance(path, str | os.PathLike))
    return Verification(
        claim=claim, faults=tuple(faults), scope=scope, inputs=inputs, changed=None if faults else changed
    )


def _load(result: Input | Mapping[str, Any] | Displayed) -> tuple[str | None, Data]:
    name, saved = None, result.to_dict() if isinstance(result, Displayed) else result
    if not isinstance(saved, Mapping):
        file = open_input(saved)
        if not file.head().lstrip().startswith("{"):
            raise file.error("this is not a saved result. Name the output of --json first, then its input.")
        name, saved = file.name, load_json(file)
    assert isinstance(saved, Mapping)
    version, asked = saved.get("format_version"), saved.get("question")
    if isinstance(version, int) and version > RESULT_FORMAT_VERSION:
        raise InputError(f"this result has format version {version}. Upgrade fewfold to read it.", name)
    if (
        version != RESULT_FORMAT_VERSION
        or not isinstance(asked, Mapping)
        or asked.get("command") not in _COMMANDS
    ):
        raise InputError("this is not a saved result. Name the output of --json first, then its input.", name)
    return name, saved


def _options(source: Data | None) -> dict[str, Any]:
    return dict(source["options"]) if source else {}


def _premises(saved: Data) -> Iterable[str]:
    """What is taken from the result on trust, and so must be shown to whoever verifies."""
    if asked := flags(saved["question"]):
        yield f"It was asked with {asked}."
    if "needs" in saved and not saved["needs_source"]:
        yield f"The needs are {listed(map(_need, saved['needs']), _MOST_NEEDS)}."
    for _, source in sources(saved):
        if given := flags(source["options"]):
            yield f"{source['name']} is read with {given}."


def _need(need: Data) -> str:
    return f"{need['element']}={need['min']}{'' if need['max'] is None else '..' + str(need['max'])}"


def _election(
    saved: Data, file: Input, pool: Input | None, rule: Any, sides: dict[str, Input | None]
) -> "tuple[list[str], Election | None]":
    from fewfold.formats.elections import read_election
    from fewfold.verification.elections import check

    given = {key: path for key, path in sides.items() if path is not None}
    election = read_election(file, **_options(saved["source"]) | given)
    said = saved.get("pool_source")
    if pool is None and said:
        pool = said["name"]
    offered = None if pool is None else read_election(pool, **_options(said))
    faults = [
        *source_faults(saved["source"], election.source),
        *source_faults(said, offered and offered.source),
    ]
    return (faults, None) if faults else check(saved, election, offered, rule)


def _cover(saved: Data, file: Input, need: Any) -> list[str]:
    from fewfold.covering.recheck import recheck
    from fewfold.formats.covers import read_needs, read_sets

    said = saved["needs_source"]
    if need is None and said and said["sha256"]:
        need = said["name"]
    sets = read_sets(file, **_options(saved["source"]))
    needs = None if need is None else read_needs(need, **_options(said))
    faults = [*source_faults(saved["source"], sets.source), *source_faults(said, needs and needs.source)]
    allowed = () if saved["question"]["epsilon"] is None else ("approximate",)
    return faults or [*status_faults(saved, allowed), *recheck(saved, sets, needs)]


def _model(saved: Data, file: Input) -> list[str]:
    from fewfold.model.model import Model
    from fewfold.verification.models import check

    model = Model.load(file, **_options(saved["source"]))
    return list(source_faults(saved["source"], model.source)) or list(check(saved, model))


def _scope(saved: Data) -> Iterable[str]:
    if (saved["source"] or {}).get("sha256"):
        yield "Checked: the input is the same file, by its SHA-256."
    else:
        yield "Not checked: that the input is the same file. The result names none."
    if saved["question"]["command"] == "winners":
        yield "Checked: the winners and the scores, by a recount."
    elif saved["cost"] is None:
        yield "Not checked: the status and the bound. The result holds no solution to recount."
    else:
        yield "Checked: the solution is allowed, does what was asked and has the stated cost."
        yield "Not checked: that no better solution exists. That takes a search, and no solver ran."
    if "each" in saved:
        yield "Not checked: each candidate's cost of winning, which comes without its changes."
