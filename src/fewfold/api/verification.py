"""Read a saved result and its files again, and compare."""

import os
from collections.abc import Callable, Mapping
from dataclasses import dataclass, field
from types import ModuleType
from typing import TYPE_CHECKING, Any

from fewfold.api.results import Displayed
from fewfold.core.arguments import Frame
from fewfold.core.errors import InputError
from fewfold.core.numbers import Number, to_json
from fewfold.core.results import RESULT_FORMAT_VERSION
from fewfold.formats.inputs import Input, open_input
from fewfold.formats.json_data import load_json
from fewfold.report.budgets import is_budget
from fewfold.report.certificates import certified_sentence
from fewfold.report.describe import sources
from fewfold.report.layout import Data
from fewfold.report.safe import printable
from fewfold.verification import wording
from fewfold.verification.claims import source_faults
from fewfold.verification.files import find_file, recorded_files

if TYPE_CHECKING:
    from fewfold.checker.problem import Problem
    from fewfold.elections.ballots import Election
    from fewfold.elections.rules.protocol import Rule

    _Rebuild = Callable[[], Problem]  # makes the problem that a certificate must be about

_COMMANDS = ("winners", "win", "lose", "margin", "cover", "solve")
_SIDE_FILES = ("prices", "weights", "aliases", "costs")
_MOST_FAULTS = 10
_NO_RESULT = "this is not a saved result. Name the output of --json first, then its input."


@dataclass(frozen=True, kw_only=True)
class Verification:
    """What a recount makes of a result. It is true when `verified` is, and prints as the command does.

    Attributes:
        verified: False if there are faults. Otherwise True, or None if the result has no solution to recount.
        verdict: The same, in a sentence.
        claim: What the result says, in sentences.
        faults: What is wrong with it.
        scope: What was checked and what was not.
        inputs: The paths of the result and its files.
        changed: The election after verified changes, and otherwise None.
        certified_bound: The bound that the certificate proves, or None without one or where it is infinite.
        certified: Whether the certificate proves optimality or infeasibility. None if none was given.
    """

    verified: bool | None
    verdict: str
    claim: tuple[str, ...]
    faults: tuple[str, ...]
    scope: tuple[str, ...]
    inputs: tuple[str, ...] = field(repr=False)
    changed: "Election | None" = field(default=None, repr=False)
    certified_bound: Number | None = None
    certified: bool | None = None

    def __bool__(self) -> bool:
        return bool(self.verified)

    def __str__(self) -> str:
        details = [f"{fault.rstrip('.')}." for fault in self.faults[:_MOST_FAULTS]] or list(self.scope)
        if len(self.faults) > _MOST_FAULTS:
            details.append(f"... and {len(self.faults) - _MOST_FAULTS:,} more.")
        lines = [self.verdict, *(f"  {line}" for line in details), "The result says:"]
        return "\n".join(map(printable, [*lines, *(f"  {line}" for line in self.claim)]))

    def to_dict(self) -> dict[str, Any]:
        """Give the verification as JSON data.

        Returns:
            What `fewfold verify --json` prints.

        Examples:
            >>> result = fewfold.winners("example:mayor.csv")
            >>> fewfold.verify(result, "example:mayor.csv").to_dict()["faults"]
            []
        """
        sentences = {"claim": self.claim, "faults": self.faults, "scope": self.scope}
        head: dict[str, Any] = {"format_version": RESULT_FORMAT_VERSION, "verified": self.verified}
        if self.certified is not None:
            head |= {"certified_bound": to_json(self.certified_bound), "certified": self.certified}
        return head | {key: list(value) for key, value in sentences.items()}


def verify(
    result: Input | Mapping[str, Any] | Displayed,
    file: Input,
    *,
    need: Input | Frame | None = None,
    pool: Input | None = None,
    prices: Input | None = None,
    weights: Input | None = None,
    aliases: Input | None = None,
    costs: Input | None = None,
    rule: "Rule | None" = None,
    certificate: str | os.PathLike[str] | None = None,
) -> Verification:
    """Apply a result to its input and recount it, with no solver. Only a certificate shows it cheapest.

    Further files that the result was made from are looked for where it names them, and beside `file` and
    the result. The keywords give those that have been moved or renamed.

    Args:
        result: A result, its `to_dict()`, or its saved JSON.
        file: The election, the sets or the model. Data made in Python must be written to a file first.
        need: The needs that a cover must have been asked for, in any form that `read_needs` takes.
        pool: The file of the voters who could be added.
        prices: The file of the voters' prices.
        weights: The file of the voters' weights.
        aliases: The file of the candidates' aliases.
        costs: The file of the projects' costs.
        rule: The rule, where it is one of your own.
        certificate: The file of a proof of the bound. One that does not hold is a fault.

    Returns:
        What the recount found. It is true if the result holds.

    Raises:
        InputError: The result is damaged or from a newer release, or a file cannot be found or read.

    Examples:
        >>> result = fewfold.margin("example:mayor.csv")
        >>> fewfold.verify(result, "example:mayor.csv").verified
        True
    """
    name, saved = _load(result)
    given: dict[str, Any] = {"need": need, "pool": pool, "rule": rule}
    given |= {"prices": prices, "weights": weights, "aliases": aliases, "costs": costs}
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
            faults, rebuild = _cover(saved, file, given["need"])
        elif command == "solve":
            faults, rebuild = _model(saved, file)
        else:
            faults, changed, rebuild = _election(saved, file, given)
        bound, certified = None, None if certificate is None else False
        if certificate is not None and not faults:
            faults, bound, certified = _certificate(certificate, saved, rebuild)
            scope = tuple(wording.scope(saved, certified_sentence(saved, bound, certified)))
        inputs = _paths(
            name, file, certificate, *given.values(), *(source["name"] for _, source in sources(saved))
        )
    except InputError:
        raise
    except (ArithmeticError, AttributeError, LookupError, TypeError, ValueError) as error:
        what = (
            f"it lacks {error}" if isinstance(error, KeyError) else f"a value is of the wrong kind ({error})"
        )
        raise InputError(f"this result is damaged: {what}. Save it again with --json.", name) from error
    verified: bool | None = not faults
    if verified and not certified and "cost" in saved and saved["cost"] is None:
        verified = None
    return Verification(
        verified=verified,
        verdict=wording.verdict(saved, verified),
        claim=claim,
        faults=tuple(faults),
        scope=scope,
        inputs=inputs,
        changed=None if faults else changed,
        certified_bound=bound,
        certified=certified,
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
    if command == "assertions":
        problem = "verify does not read a set of assertions."
        raise InputError(f"{problem} Run fewfold assertions on the ballots, which recounts each one.", name)
    if type(version) is not int or version < 1 or command not in _COMMANDS:
        raise InputError(_NO_RESULT, name)
    return name, saved


def _options(source: Data | None) -> dict[str, Any]:
    return dict(source["options"]) if source else {}


def _paths(*given: Any) -> tuple[str, ...]:
    return tuple(dict.fromkeys(os.fspath(path) for path in given if isinstance(path, str | os.PathLike)))


def _certificate(
    path: str | os.PathLike[str], saved: Data, rebuild: "_Rebuild"
) -> tuple[list[str], Number | None, bool]:
    """Any fault of the certificate, its bound, and whether that settles the question."""
    from fewfold.checker.proof import Rejected

    try:
        bound, certified = _certificates().check_file(path, saved, rebuild())
    except Rejected as why:
        return [f"the certificate is rejected: {why}"], None, False
    return [], bound, certified


def _certificates() -> ModuleType:
    """The checker is imported only where there is a certificate."""
    from fewfold.verification import certificates

    return certificates


def _election(saved: Data, file: Input, given: Data) -> "tuple[list[str], Election | None, _Rebuild]":
    from fewfold.elections.budgets.rule import without_other_remarks
    from fewfold.formats.elections import read_election
    from fewfold.verification.elections import check

    sides = {key: given[key] for key in _SIDE_FILES}
    election, pool = read_election(file, **_options(saved["source"]) | sides), given["pool"]
    pool_options = _options(saved.get("pool_source"))
    if "aliases" in pool_options and pool_options["aliases"] == _options(saved["source"]).get("aliases"):
        pool_options["aliases"] = given["aliases"]
    offered = None if pool is None else read_election(pool, **pool_options)
    if is_budget(saved):
        election, offered = without_other_remarks(election), offered and without_other_remarks(offered)
    faults = [
        *source_faults(saved, "source", election.source),
        *source_faults(saved, "pool_source", offered.source if offered else None),
    ]
    faults, changed = (faults, None) if faults else check(saved, election, offered, given["rule"])
    return (
        faults,
        changed,
        lambda: _certificates().problem_of_election(saved, election, offered, given["rule"]),
    )


def _cover(saved: Data, file: Input, need: Any) -> "tuple[list[str], _Rebuild]":
    from fewfold.formats.covers import read_needs, read_sets
    from fewfold.verification.covers import check

    sets = read_sets(file, **_options(saved["source"]))
    needs = None if need is None else read_needs(need, **_options(saved["needs_source"]))
    faults = [
        *source_faults(saved, "source", sets.source),
        *source_faults(saved, "needs_source", needs.source if needs else None),
    ]
    return faults or list(check(saved, sets, needs)), lambda: _certificates().problem_of_cover(saved, sets)


def _model(saved: Data, file: Input) -> "tuple[list[str], _Rebuild]":
    from fewfold.api.models import Model
    from fewfold.verification.models import check

    model = Model.load(file, **_options(saved["source"]))
    faults = list(source_faults(saved, "source", model.source)) or list(check(saved, model))
    return faults, lambda: _certificates().problem_of_model(saved, model._statement())
