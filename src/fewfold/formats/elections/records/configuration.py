"""RCTab's contest configuration as data, and what its rules come to in fewfold's terms."""

import os
from dataclasses import dataclass
from typing import Any

from fewfold.core.errors import InputError, unknown_name
from fewfold.examples import locate
from fewfold.formats.inputs import InputFile
from fewfold.formats.json_data import load_json
from fewfold.formats.text import normal, shown

PROVIDERS = ("cdf", "clearBallot", "dominion", "ess", "genericCsv", "hart")
IF_MULTIPLE_CONTINUING = "exhaustIfMultipleContinuing"
BY_CANDIDATE_ORDER = "useCandidateOrder"
BY_EARLIER_ROUNDS = ("previousRoundCountsThenRandom", "previousRoundCountsThenAsk")

_BY_LOT = ("random", "stopCountingAndAsk", "generatePermutation")
_OVERVOTE_RULES = {
    "exhaustImmediately": "stop",
    "alwaysSkipToNextRank": "skip",
    IF_MULTIPLE_CONTINUING: "stop",
}
_BLANK_IS_WRITE_IN = "treatBlankAsUndeclaredWriteIn"
_SINGLE_WINNER = "singleWinnerMajority"
_SEVERAL_WINNERS = (
    "multiWinnerAllowOnlyOneWinnerPerRound",
    "multiWinnerAllowMultipleWinnersPerRound",
    "bottomsUp",
    "multiPassIrv",
)
# What earlier releases of RCTab called these.
_FORMER_NAMES = {
    "interactive": "stopCountingAndAsk",
    "previousRoundCountsThenInteractive": "previousRoundCountsThenAsk",
    "usePermutationInConfig": BY_CANDIDATE_ORDER,
    "ES&S": "ess",
    "Clear Ballot": "clearBallot",
}
# These change how rounds are shown, or when the count stops, but never who wins a single seat.
_HARMLESS_RULES = {
    "batchElimination",
    "continueUntilTwoCandidatesRemain",
    "decimalPlacesForVoteArithmetic",
    "doesFirstRoundDetermineThreshold",
    "nonIntegerWinningThreshold",
    "randomSeed",
    "rulesDescription",
}


class Settings:
    """One object of the configuration. It notes which keys are asked for, so that no other goes unheeded."""

    def __init__(self, file: InputFile, where: str, data: Any) -> None:
        if not isinstance(data, dict):
            raise file.error(
                f"{where} is missing or is not an object. Save the configuration again in RCTab."
            )
        self.file, self._where, self._data = file, where, data
        self._asked: set[str] = set()

    def text(self, name: str) -> str:
        self._asked.add(name)
        value = self._data.get(name)
        if isinstance(value, dict | list | bool):
            raise self.error(name, "is neither text nor a number.")
        return "" if value is None else normal(str(value)).strip()

    def path(self, name: str) -> str:
        """A path is not normalised, since a file's name must match byte for byte."""
        if not self.text(name) or "\0" in self.text(name):
            raise self.error(name, "is not a path. Give one.")
        return str(self._data[name]).strip().replace("\\", "/")

    def texts(self, name: str) -> list[str]:
        self._asked.add(name)
        values = self._data.get(name) or []
        if not isinstance(values, list) or not all(isinstance(value, str | int) for value in values):
            raise self.error(name, "is not a list of names.")
        return [normal(str(value)).strip() for value in values]

    def flag(self, name: str) -> bool:
        self._asked.add(name)
        value = self._data.get(name)
        if value not in (None, True, False, "", "true", "false"):
            raise self.error(name, "is neither true nor false.")
        return value in (True, "true")

    def number(self, name: str, least: int, unlimited: str = "") -> int | None:
        """None where the value is empty, or is the word for no limit."""
        text = self.text(name)
        if text.lower() in ("", unlimited):
            return None
        if not (text.isascii() and text.isdigit() and len(text) < 10 and int(text) >= least):
            other = f", or {unlimited!r}" if unlimited else ""
            raise self.error(name, f"is not a number that it can be. Give {least} or more{other}.")
        return int(text)

    def choice(self, name: str, known: tuple[str, ...]) -> str:
        text = _FORMER_NAMES.get(self.text(name), self.text(name))
        for value in known:
            if value.lower() == text.lower():
                return value
        raise self.file.error(
            f"in {self._where}, fewfold cannot follow the {unknown_name(name, text, known)}"
        )

    def refuse_others(self, harmless: set[str]) -> None:
        for name, value in self._data.items():
            if name not in self._asked | harmless and value not in (None, False, "", "0", "false", []):
                raise self.error(name, "is a setting that fewfold cannot follow. Remove it to count without.")

    def error(self, name: str, why: str) -> InputError:
        return self.file.error(f"in {self._where}, {name} {shown(self._data.get(name, ''))} {why}")


@dataclass(frozen=True, kw_only=True)
class RecordSource:
    """An entry of `cvrFileSources`. Rows and columns count from 1."""

    provider: str
    path: str
    contest: str | None
    first_row: int | None
    first_column: int | None
    id_column: int | None
    other_columns: tuple[int, ...]
    overvote_delimiter: str
    overvote_label: str
    undervote_label: str
    write_in_label: str
    blank_is_write_in: bool


@dataclass(frozen=True, kw_only=True)
class Configuration:
    """An RCTab contest configuration.

    `names` gives the candidate for each name, alias and code. The rules keep RCTab's words.
    """

    title: str
    sources: list[RecordSource]
    candidates: list[str]
    names: dict[str, str]
    excluded: list[str]
    seats: int
    tiebreak_mode: str
    overvote_rule: str
    max_skipped: int | None
    max_ranks: int | None
    stop_at_repeat: bool

    @property
    def overvote(self) -> str:
        """The nearest value of `--overvote`."""
        return _OVERVOTE_RULES[self.overvote_rule]


def load_configuration(file: InputFile) -> Configuration:
    data = load_json(file)
    if not isinstance(data, dict) or not isinstance(data.get("cvrFileSources"), list):
        raise file.error("has no list 'cvrFileSources', so it is not an RCTab contest configuration.")
    if not data["cvrFileSources"]:
        raise file.error("'cvrFileSources' is empty. Add the files of records.")
    rules = Settings(file, "'rules'", data.get("rules"))
    sources = [
        _source(Settings(file, f"source {number}", entry), rules)
        for number, entry in enumerate(data["cvrFileSources"], 1)
    ]
    candidates, names, excluded = _candidates(file, data.get("candidates") or [])
    configuration = Configuration(
        title=Settings(file, "'outputSettings'", data.get("outputSettings") or {}).text("contestName"),
        sources=sources,
        candidates=candidates,
        names=names,
        excluded=excluded,
        seats=_seats(rules),
        tiebreak_mode=rules.choice("tiebreakMode", (*_BY_LOT, BY_CANDIDATE_ORDER, *BY_EARLIER_ROUNDS)),
        overvote_rule=rules.choice("overvoteRule", tuple(_OVERVOTE_RULES)),
        max_skipped=rules.number("maxSkippedRanksAllowed", 0, "unlimited"),
        max_ranks=rules.number("maxRankingsAllowed", 1, "max"),
        stop_at_repeat=rules.flag("exhaustOnDuplicateCandidate"),
    )
    # Several seats are not filled here, which a warning says, and so their quota does not matter.
    rules.refuse_others(_HARMLESS_RULES | {"hareQuota"} if configuration.seats > 1 else _HARMLESS_RULES)
    return configuration


def source_paths(file: InputFile) -> list[str]:
    """The sources' paths, even if the rules are ones that cannot be followed."""
    data = load_json(file)
    entries = data.get("cvrFileSources") if isinstance(data, dict) else None
    if not isinstance(entries, list):
        return []
    return [_source_path(Settings(file, "a source", entry)) for entry in entries]


def _source_path(entry: Settings) -> str:
    return os.path.join(os.path.dirname(locate(entry.file.name)), entry.path("filePath"))


def _seats(rules: Settings) -> int:
    seats = rules.number("numberOfWinners", 0)
    mode = _SINGLE_WINNER
    if rules.text("winnerElectionMode") not in ("", "standard"):
        mode = rules.choice("winnerElectionMode", (_SINGLE_WINNER, *_SEVERAL_WINNERS))
    if seats == 0 or (mode != _SINGLE_WINNER and (seats or 1) == 1):
        raise rules.error(
            "numberOfWinners", f"does not fit the winnerElectionMode {mode}. Correct one of them."
        )
    return seats or 1


def _source(entry: Settings, rules: Settings) -> RecordSource:
    """Early releases kept the labels among the rules."""

    def label(*names: str) -> str:
        return next(filter(None, [settings.text(name) for settings in (entry, rules) for name in names]), "")

    columns = [entry.number(name, 1) for name in ("idColumnIndex", "batchColumnIndex", "precinctColumnIndex")]
    source = RecordSource(
        provider=entry.choice("provider", PROVIDERS),
        path=_source_path(entry),
        contest=entry.text("contestId") or None,
        first_row=entry.number("firstVoteRowIndex", 1),
        first_column=entry.number("firstVoteColumnIndex", 1),
        id_column=columns[0],
        other_columns=tuple(filter(None, columns)),
        overvote_delimiter=entry.text("overvoteDelimiter"),
        overvote_label=label("overvoteLabel"),
        undervote_label=label("skippedRankLabel", "undervoteLabel"),
        write_in_label=label("undeclaredWriteInLabel"),
        blank_is_write_in=entry.flag(_BLANK_IS_WRITE_IN) | rules.flag(_BLANK_IS_WRITE_IN),
    )
    if source.provider in ("ess", "genericCsv"):
        for name in "firstVoteColumnIndex", "firstVoteRowIndex":
            if not entry.text(name):
                raise entry.error(name, f"is empty, but the provider {source.provider} needs it.")
    entry.refuse_others(set())
    return source


def _candidates(file: InputFile, entries: Any) -> tuple[list[str], dict[str, str], list[str]]:
    if not isinstance(entries, list):
        raise file.error("'candidates' is not a list. Save the configuration again in RCTab.")
    candidates, excluded = [], []
    names: dict[str, str] = {}
    for number, data in enumerate(entries, 1):
        entry = Settings(file, f"candidate {number}", data)
        name = entry.text("name")
        if not name or name in names:
            raise entry.error("name", "is empty, or is another candidate's too. Give each a name of its own.")
        for alias in filter(None, [name, entry.text("code"), *entry.texts("aliases")]):
            if names.setdefault(alias, name) != name:
                raise file.error(f"{shown(alias)} stands for both {shown(names[alias])} and {shown(name)}.")
        candidates.append(name)
        if entry.flag("excluded"):
            excluded.append(name)
        entry.refuse_others(set())
    return candidates, names, excluded
