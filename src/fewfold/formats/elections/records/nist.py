"""The cast vote record format of NIST SP 1500-103, in JSON or XML.

A report defines its contests after its ballots. So the marks of all contests are gathered, by the ids of
their selections, and named once the file has ended.
"""

from collections import Counter, defaultdict
from dataclasses import dataclass, replace
from typing import Annotated, Any, Literal

import msgspec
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
    joined_parts,
)
from fewfold.formats.elections.records.detect import is_xml
from fewfold.formats.elections.records.json_stream import JsonStream
from fewfold.formats.elections.records.xml_stream import as_record, children, local_name
from fewfold.formats.inputs import InputFile
from fewfold.formats.text import counted, shown

Rank = Annotated[int, Meta(ge=1, le=MAX_RANK)]
Answer = Literal["yes", "no", "unknown"]

_NO_RANK = 0
_WITH_POINTS = ("cumulative", "range")
_LISTS = {
    *("CVRSnapshot", "CVRContest", "CVRContestSelection", "SelectionPosition", "Status"),
    *("Candidate", "CandidateIds", "Contest", "ContestSelection"),
}


class _Position(Struct, rename="pascal", gc=False):
    has_indication: Answer = "yes"
    is_allocable: Answer = "unknown"
    rank: Rank | None = None
    number_votes: float | str | None = None
    write_in: Any = field(default=None, name="CVRWriteIn")


class _Marked(Struct, rename="pascal", gc=False):
    contest_selection_id: str | None = None
    selection_position: list[_Position] = []
    rank: Rank | None = None
    status: list[str] | str = ""
    selection_indication: Any = None  # what drafts of the standard had in place of positions


class _Votes(Struct, rename="pascal", gc=False):
    contest_id: str
    marked: list[_Marked] = field(default_factory=list, name="CVRContestSelection")


class _Snapshot(Struct, gc=False):
    id: str | None = field(default=None, name="@id")
    contests: list[_Votes] = field(default_factory=list, name="CVRContest")


class _Record(Struct, rename="pascal", gc=False):
    snapshots: list[_Snapshot] = field(name="CVRSnapshot")
    current_snapshot_id: str | None = None
    unique_id: str | int | None = None
    ballot_pre_printed_id: str | int | None = None


class _Candidate(Struct, rename="pascal"):
    id: str = field(name="@id")
    name: str = ""


class _Selection(Struct, rename="pascal"):
    id: str = field(name="@id")
    candidate_ids: list[str] | str = []
    is_write_in: bool = False
    selection: str = ""  # the answer to a ballot measure


class _Definition(Struct, rename="pascal"):
    id: str = field(name="@id")
    name: str = ""
    contest_selection: list[_Selection] = []
    number_elected: int | None = None
    votes_allowed: int | None = None
    vote_variation: str | None = None


class _Election(Struct, rename="pascal"):
    candidate: list[_Candidate] = []
    contest: list[_Definition] = []


@dataclass
class _Report:
    """One file. A mark's key is its selection's id, and whether something was written in."""

    member: Member
    ballots: dict[str, Collector]
    unsettled: Counter[str]
    with_points: set[str]
    contests: dict[str, _Definition]
    names: dict[str, str]

    def add(self, record: _Record) -> None:
        current = [one for one in record.snapshots if record.current_snapshot_id in (one.id, None)]
        if len(current) != 1:
            raise self.member.error(
                f"a record's CurrentSnapshotId, {record.current_snapshot_id!r}, does not name exactly one of "
                "its snapshots. Export the file again."
            )
        record_id = record.unique_id if record.unique_id is not None else record.ballot_pre_printed_id
        for votes in current[0].contests:
            ballots = self.ballots[votes.contest_id]
            ballots.add(None if record_id is None else str(record_id), self._marks(votes))
            check_marks(self.member.name, len(ballots))

    def _marks(self, votes: _Votes) -> list[tuple[int, tuple[str | None, bool]]]:
        marks = []
        for marked in votes.marked:
            if marked.selection_indication is not None:
                raise self.member.error(
                    "has SelectionIndication, from a draft of the standard. Export it in version 1.0."
                )
            if "needs-adjudication" in marked.status:
                self.unsettled[votes.contest_id] += 1
                continue
            for position in marked.selection_position or [_Position()]:
                if position.has_indication == "no" or position.is_allocable == "no":
                    continue
                rank = position.rank or marked.rank or _NO_RANK
                if rank == _NO_RANK and position.number_votes in (0, "0"):
                    continue
                if rank == _NO_RANK and position.number_votes not in (None, 1, "1"):
                    self.with_points.add(votes.contest_id)
                marks.append((rank, (marked.contest_selection_id, position.write_in is not None)))
        return marks

    def define(self, election: _Election) -> None:
        for candidate in election.candidate:
            if self.names.setdefault(candidate.id, clean(candidate.name)) != clean(candidate.name):
                raise self.member.error(
                    f"two candidates have the id {candidate.id!r}. Export the file again."
                )
        for contest in election.contest:
            if self.contests.setdefault(contest.id, contest) != contest:
                raise self.member.error(f"two contests have the id {contest.id!r}. Export the file again.")


def read(file: InputFile, members: list[Member], asked: str | None) -> Contest:
    """Read one contest from all reports. Ids hold within a file, so a contest goes by its name."""
    expect(members)
    reports = [_report(member, file.options["encoding"]) for member in members]
    defining = next((report for report in reports if report.contests), None)
    if defining is None:
        raise file.error("defines no contest under 'Election'. Export the whole report.")
    titles: dict[str, str] = {}
    for report in reports:
        if not report.contests:
            report.contests, report.names = defining.contests, defining.names
        for undefined in sorted(report.ballots.keys() - report.contests.keys()):
            raise report.member.error(f"has votes in the contest {undefined!r}, which 'Election' lacks.")
        earlier = set(titles.values())
        for number, definition in report.contests.items():
            if _title(definition) not in earlier:
                titles[f"{report.member.path}:{number}" if number in titles else number] = _title(definition)
    for report in reports:
        if asked in report.contests and asked not in titles:
            asked = _title(report.contests[asked])
    chosen = choose(file, titles, asked)

    parts, unsettled = [], 0
    for report in reports:
        fitting = [one for one in report.contests.values() if _title(one) == titles[chosen]]
        if len(fitting) > 1:
            fitting = [one for one in fitting if one.id == chosen]
        for definition in fitting:
            parts.append(_contest(file, report, definition))
            unsettled += report.unsettled[definition.id]
        if not fitting:
            file.warnings.append(f"{report.member.path} has no contest named {shown(titles[chosen])}.")
    if unsettled:
        file.notes.append(f"Passed over {counted(unsettled, 'selection')} awaiting adjudication.")
    return joined_parts(file, parts)


def _title(definition: _Definition) -> str:
    return clean(definition.name) or definition.id


def _report(member: Member, encoding: str | None) -> _Report:
    report = _Report(member, defaultdict(Collector), Counter(), set(), {}, {})
    if is_xml(member):
        for element in children(member):
            if local_name(element) == "CVR":
                report.add(as_record(member, element, _Record, _LISTS))
            elif local_name(element) == "Election":
                report.define(as_record(member, element, _Election, _LISTS))
    else:
        stream = JsonStream(member, "CVR", _Record, encoding, kept=("Election",))
        for records in stream:
            for record in records:
                report.add(record)
        try:
            elections = msgspec.convert(stream.others.get("Election", []), list[_Election], strict=False)
        except msgspec.ValidationError as error:
            raise member.error(f"'Election' is not as this format has it. {error}.") from None
        for election in elections:
            report.define(election)
    return report


def _contest(file: InputFile, report: _Report, definition: _Definition) -> Contest:
    if definition.vote_variation in _WITH_POINTS or definition.id in report.with_points:
        raise report.member.error(
            f"voters give points in {shown(_title(definition))}, and points are not read. "
            "Choose another contest with --contest."
        )
    if definition.vote_variation == "borda":
        warning = "The records ask for a Borda count. Give --rule borda for that."
        if warning not in file.warnings:
            file.warnings.append(warning)
    selections = definition.contest_selection
    declared = [_choice(report, selection) for selection in selections]
    ballots = report.ballots[definition.id]
    keys: list[Any] = list(ballots.keys)
    lines = {selection.id: line for line, selection in enumerate(selections)}
    if len(lines) < len(selections):
        raise report.member.error(f"two selections of {shown(_title(definition))} have the same id.")
    marked = []
    for selection, written in keys:
        line = lines.get(selection)
        if written and (line is None or not declared[line].write_in):
            # Adjudication links a write-in to the selection of the person who was meant.
            write_in = RecordedChoice("" if line is None else declared[line].name, ("",), write_in=True)
            if write_in not in declared:
                declared.append(write_in)
            line = declared.index(write_in)
        if line is None:
            raise report.member.error(
                f"has a mark for the selection {selection!r}, which {shown(_title(definition))} lacks. "
                "Export the file again."
            )
        marked.append(line)
    choices = declared_choices(file, declared)
    contest = ballots.contest(
        "nist", _title(definition), [*(choices[line] for line in marked), *choices], [report.member]
    )

    unranked = contest.rank == _NO_RANK
    if not unranked.any():
        return replace(contest, seats=definition.number_elected or 1)
    if not unranked.all() or definition.vote_variation == "rcv":
        raise report.member.error(f"a mark in the ranked contest {shown(contest.title)} has no Rank.")
    seats: int | None = definition.votes_allowed or definition.number_elected or 1
    is_limited = 1 < (definition.votes_allowed or 1) < len(selections)
    if definition.vote_variation == "approval" and not is_limited:
        seats = None
        if (definition.number_elected or 1) > 1:
            file.warnings.append(f"The count fills one seat without --seats {definition.number_elected}.")
    return replace(contest, rank=contest.rank + 1, ranked=False, seats=seats)


def _choice(report: _Report, selection: _Selection) -> RecordedChoice:
    """A ticket goes by all its names. In XML, one element may list several ids."""
    listed = selection.candidate_ids
    ids = [one for text in ([listed] if isinstance(listed, str) else listed) for one in _ids(report, text)]
    for unknown in ids:
        if unknown not in report.names and not selection.is_write_in:
            raise report.member.error(
                f"the selection {selection.id!r} is for {unknown!r}, whom 'Election' lacks."
            )
    names = [report.names[one] for one in ids if report.names.get(one)]
    name = " / ".join(names) or clean(selection.selection)
    return RecordedChoice(name, (selection.id, *ids, *names[:1]), selection.is_write_in)


def _ids(report: _Report, text: str) -> list[str]:
    return [text] if text in report.names else text.split()
