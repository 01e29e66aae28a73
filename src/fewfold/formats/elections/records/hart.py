"""Hart's XML export: a file for each sheet of paper."""

from collections import Counter, defaultdict
from dataclasses import replace
from typing import Annotated, Any

from msgspec import Meta, Struct, field

from fewfold.formats.bundles import Member, expect
from fewfold.formats.elections.records.contest import (
    MAX_RANK,
    Collector,
    Contest,
    RecordedChoice,
    check_marks,
    choose,
    clean,
    declared_choices,
    may_be_asked,
)
from fewfold.formats.elections.records.xml_stream import as_record, children, local_name
from fewfold.formats.inputs import InputFile
from fewfold.formats.text import counted, shown

_LISTS = {"Option"}


class _Option(Struct, rename="pascal"):
    value: Annotated[str, Meta(pattern="^[01]+$", max_length=MAX_RANK)]  # a digit for each rank
    id: str = ""
    name: str = ""
    write_in_data: Any = None


class _Options(Struct, rename="pascal"):
    option: list[_Option] = []


class _Votes(Struct, rename="pascal"):
    options: _Options = field(default_factory=_Options)


def _resolved_name(option: _Option) -> str:
    data = option.write_in_data
    if isinstance(data, dict) and data.get("WriteInDataStatus") == "Resolved":
        return str(data.get("Text", ""))
    return ""


class _Sheets:
    """The contests that may be the one asked for. Only the last sheet shows which there are."""

    def __init__(self, asked: str | None) -> None:
        self.titles: dict[str, str] = {}
        self.ballots: dict[str, Collector] = {}
        self.choices: dict[str, dict[str, RecordedChoice]] = defaultdict(dict)
        self.ranks: dict[str, int] = defaultdict(int)
        self.files: dict[str, list[Member]] = defaultdict(list)
        self.invalid: Counter[str] = Counter()
        self._asked = asked

    def add(self, member: Member) -> None:
        parts = {local_name(child): child for child in children(member)}
        if "Contests" not in parts:
            raise member.error(
                "has no Contests element, so it is not one of Hart's sheets. Move it elsewhere."
            )
        sheet_id = (parts["CvrGuid"].text or "").strip() if "CvrGuid" in parts else ""
        for element in parts["Contests"]:
            texts = {local_name(child): child.text or "" for child in element}
            contest = texts.get("Id", "").strip() or clean(texts.get("Name", ""))
            if not contest:
                raise member.error("a contest has neither Id nor Name. Export the file again.")
            if contest not in self.titles:
                self.titles[contest] = clean(texts.get("Name", ""))
                if may_be_asked(self.titles[contest], contest, self._asked):
                    self.ballots[contest] = Collector()
            if contest in self.ballots:
                options = as_record(member, element, _Votes, _LISTS).options.option
                self.ballots[contest].add(sheet_id or None, self._marks(contest, options))
                self.files[contest].append(member)
                if options and texts.get("InvalidVote", "false").strip().lower() != "false":
                    self.invalid[contest] += 1
                check_marks(member.name, len(self.ballots[contest]))

    def _marks(self, contest: str, options: list[_Option]) -> list[tuple[int, str]]:
        marks = []
        for option in options:
            # A write-in line that was resolved to a person has that name, and sheets may differ in it.
            name = _resolved_name(option) or option.name
            choice = f"{option.id}\n{name}"
            if choice not in self.choices[contest]:
                name = clean(name)
                write_in = not name or option.write_in_data is not None
                self.choices[contest][choice] = RecordedChoice(name, (option.id or name,), write_in)
            self.ranks[contest] = max(self.ranks[contest], len(option.value))
            marks += [(rank, choice) for rank, digit in enumerate(option.value, 1) if digit == "1"]
        return marks


def read(file: InputFile, members: list[Member], asked: str | None) -> Contest:
    expect(members)
    sheets = _Sheets(asked)
    for member in members:
        sheets.add(member)
    chosen = choose(file, sheets.titles, asked)
    ballots, known = sheets.ballots[chosen], sheets.choices[chosen]
    keys = dict.fromkeys([*map(str, ballots.keys), *known])
    contest = ballots.contest(
        "hart", sheets.titles[chosen], declared_choices(file, [known[k] for k in keys]), sheets.files[chosen]
    )
    if sheets.ranks[chosen] == 1 and contest.sizes.max() > 1:
        file.warnings.append(
            f"{shown(contest.title)} has only one rank, so a ballot that marks several names is an overvote. "
            "If voters could choose several, this count is not the official one."
        )
    if sheets.invalid[chosen]:
        file.warnings.append(
            f"Counted {counted(sheets.invalid[chosen], 'ballot')} with InvalidVote, as RCTab does. "
            "An open primary's official count leaves those out: for that, move their sheets elsewhere."
        )
    return replace(contest, ranks=sheets.ranks[chosen] or None)
