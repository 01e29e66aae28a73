"""Dominion's JSON export: two manifests, and sessions in any number of `CvrExport` files."""

from collections import Counter, defaultdict
from operator import attrgetter
from typing import Annotated, TypeVar

import numpy as np
import polars as pl
from msgspec import Meta, Struct

from fewfold.core.arrays import Ints
from fewfold.formats.bundles import Member, expect
from fewfold.formats.elections.records.contest import (
    MAX_RANK,
    Contest,
    RecordedChoice,
    check_marks,
    choose,
    clean,
    declared_choices,
    joined_parts,
)
from fewfold.formats.elections.records.detect import DOMINION_EXPORT, DOMINION_MANIFESTS
from fewfold.formats.elections.records.json_stream import JsonStream
from fewfold.formats.inputs import InputFile
from fewfold.formats.text import counted, shown

Entry = TypeVar("Entry")
Id = Annotated[int, Meta(ge=-(2**31), lt=2**31)]

_INVALID_CONTEST = 7  # the outstack condition of a contest in which this voter may not vote
_IDS_AT_ONCE = 2**14  # Polars takes longer to start a column than to fill a short one


class _Mark(Struct, rename="pascal", gc=False):
    candidate_id: Id
    rank: Annotated[int, Meta(ge=0, le=MAX_RANK)]
    is_ambiguous: bool = False


class _Votes(Struct, rename="pascal", gc=False):
    id: int
    marks: list[_Mark] | str  # a county may put a remark in place of marks that would identify a voter
    outstack_condition_ids: tuple[int, ...] | str | None = None


class _Card(Struct, rename="pascal", gc=False):
    contests: list[_Votes]


class _Version(Struct, rename="pascal", gc=False):
    is_current: bool | None = None
    cards: list[_Card] | None = None
    contests: list[_Votes] | None = None


class _Session(Struct, rename="pascal", gc=False):
    original: _Version
    modified: _Version | None = None
    tabulator_id: int | str | None = None
    batch_id: int | str | None = None
    record_id: int | str | None = None


class _ListedContest(Struct, rename="pascal"):
    id: int
    description: str
    vote_for: int = 1
    num_of_ranks: int | None = None


class _ListedCandidate(Struct, rename="pascal"):
    id: Id
    description: str
    contest_id: int | None = None
    type: str | None = None
    disabled: bool | int = False


def read(file: InputFile, members: list[Member], asked: str | None) -> Contest:
    """Read one contest from exports and their manifests. An export goes by the nearest manifests above it."""
    by_path = {member.path.lower(): member for member in members}
    exports: dict[tuple[Member, ...], list[Member]] = defaultdict(list)
    for member in members:
        if DOMINION_EXPORT.fullmatch(member.base):
            exports[tuple(_nearest(by_path, member, name) for name in DOMINION_MANIFESTS)].append(member)
    if not exports:
        raise file.error("holds no CvrExport.json or CvrExport_N.json. Name the whole of Dominion's export.")
    expect(member for manifests, files in exports.items() for member in (*manifests, *files))
    contests = [_export(file, manifests, files, asked) for manifests, files in exports.items()]
    for other in contests:
        if other.title != contests[0].title:
            raise file.error(
                f"holds exports of {shown(contests[0].title)} and of {shown(other.title)}. "
                "Name one export's folder, or give --contest the contest's name."
            )
    with_ballots = [contest for contest in contests if contest.files]
    if len(with_ballots) > 1 and any(contest.ids.has_nulls() for contest in with_ballots):
        file.warnings.append(
            f"{with_ballots[0].files[0].path!r} and {with_ballots[1].files[0].path!r} belong to different "
            "exports, and both are counted. Their records have no ids that would show an overlap. "
            "If one export replaces the other, name its folder."
        )
    return joined_parts(file, contests)


def _nearest(by_path: dict[str, Member], export: Member, name: str) -> Member:
    folders = export.path.lower().split("/")[:-1]
    for depth in range(len(folders), -1, -1):
        if manifest := by_path.get("/".join([*folders[:depth], name.lower()])):
            return manifest
    raise export.error(f"there is no {name} beside it. Keep the whole of Dominion's export in one folder.")


def _manifest(member: Member, entry: type[Entry], encoding: str | None) -> list[Entry]:
    entries: list[Entry] = []
    for batch in JsonStream(member, "List", entry, encoding):
        entries += batch
    for number, times in Counter(map(attrgetter("id"), entries)).most_common(1):
        if times > 1:
            raise member.error(f"lists the id {number} {times} times. Export the records again.")
    if not entries:
        raise member.error("has no entries under 'List'. Export the records again.")
    return entries


def _export(
    file: InputFile, manifests: tuple[Member, ...], files: list[Member], asked: str | None
) -> Contest:
    encoding = file.options["encoding"]
    contests = {str(one.id): one for one in _manifest(manifests[0], _ListedContest, encoding)}
    listed = contests[choose(file, {id: clean(one.description) for id, one in contests.items()}, asked)]
    everyone = _manifest(manifests[1], _ListedCandidate, encoding)
    field = [one for one in everyone if one.contest_id in (listed.id, None)]
    if not field:
        raise manifests[1].error(f"lists no candidate for {shown(listed.description)}. Check --contest.")

    ballots = _Ballots(listed.id, [one.id for one in field], ranked=listed.num_of_ranks != 0)
    for member in files:
        stream = JsonStream(member, "Sessions", _Session, encoding)
        for sessions in stream:
            ballots.add(member, sessions)
        if not stream.has_list:
            raise member.error(
                "has no 'Sessions', so it is not one of Dominion's exports. Move it elsewhere."
            )
    ballots.report(file)

    sizes, rank, choice, ids = ballots.columns()
    marked = np.bincount(choice, minlength=len(field)) > 0
    # Where the manifest does not say who stands in which of several contests, only marks show it.
    standing = marked | [one.contest_id is not None or len(contests) == 1 for one in field]
    choices = [
        RecordedChoice(clean(one.description), (str(one.id),), (one.type or "").lower() == "writein")
        for one, stands in zip(field, standing, strict=True)
        if stands
    ]
    if not standing.all():
        choice = (standing.cumsum(dtype=np.int32) - 1)[choice]
    for one, has_marks in zip(field, marked, strict=True):
        if one.disabled and has_marks:
            file.warnings.append(
                f"The manifest has {shown(one.description)} as disabled, and the marks are counted. "
                "--exclude strikes a candidate who withdrew."
            )
    return Contest(
        format="dominion",
        title=clean(listed.description),
        choices=declared_choices(file, choices),
        sizes=sizes,
        rank=rank,
        choice=choice,
        ids=ids,
        files=list(ballots.files),
        seats=max(listed.vote_for, 1),
        ranked=listed.num_of_ranks != 0 or bool((rank > 1).any()),
        ranks=listed.num_of_ranks,
    )


class _Ballots:
    """One contest's ballots as columns, to which sessions are added in batches."""

    def __init__(self, contest: int, candidates: list[int], *, ranked: bool) -> None:
        self._contest, self._ranked = contest, ranked
        self._number = {candidate: number for number, candidate in enumerate(candidates)}
        self._sizes: list[int] = []
        self._ranks, self._choices = [np.zeros(0, np.int16)], [np.zeros(0, np.int32)]
        self._ids: list[pl.Series] = []
        self._new_ids: list[str | None] = []
        self._marks = 0
        self.files: dict[Member, None] = {}
        self._met: Counter[str] = Counter()

    def add(self, member: Member, sessions: list[_Session]) -> None:
        wanted, met, sizes, ids = self._contest, self._met, self._sizes, self._new_ids
        marks: list[_Mark] = []
        first = len(sizes)
        for session in sessions:
            version = session.original
            if version.is_current is None:
                if session.modified is not None and session.modified.is_current is not False:
                    version = session.modified
            elif not version.is_current:
                if session.modified is None:
                    met["superseded"] += 1
                    continue
                version = session.modified
            for card in version.cards or (version,):
                for votes in card.contests or ():
                    if votes.id != wanted:
                        continue
                    conditions = votes.outstack_condition_ids
                    if isinstance(conditions, tuple) and _INVALID_CONTEST in conditions:
                        met["invalid"] += 1
                    elif isinstance(votes.marks, str):
                        met["withheld"] += 1
                    else:
                        marks += votes.marks
                        sizes.append(len(votes.marks))
                        record = session.record_id
                        if isinstance(record, int) or (record and record.isdigit()):
                            ids.append(f"{session.tabulator_id}-{session.batch_id}-{record}")
                        else:  # absent, or masked as "X"
                            ids.append(None)
                        if version is session.modified:
                            met["adjudicated"] += 1
        if len(sizes) > first:
            self.files[member] = None
            self._add_marks(member, marks, first)
        if len(ids) >= _IDS_AT_ONCE:
            self._store_ids()

    def _add_marks(self, member: Member, marks: list[_Mark], first: int) -> None:
        """Add the marks of the ballots from number `first` on."""
        clear = [mark for mark in marks if not mark.is_ambiguous]
        if len(clear) < len(marks):
            self._met["ambiguous"] += len(marks) - len(clear)
            sizes = self._sizes[first:]
            owners = np.repeat(np.arange(len(sizes)), sizes)[[not mark.is_ambiguous for mark in marks]]
            self._sizes[first:] = np.bincount(owners, minlength=len(sizes)).tolist()
        number, ranks = self._number, [mark.rank for mark in clear]
        try:
            self._choices.append(np.array([number[mark.candidate_id] for mark in clear], np.int32))
        except KeyError as error:
            raise member.error(
                f"has a mark for the candidate {error}, whom CandidateManifest.json does not list in contest "
                f"{self._contest}. Use the manifests that came with this export."
            ) from None
        if 0 in ranks:
            if self._ranked:
                raise member.error(
                    f"has a mark of rank 0 in contest {self._contest}, where ranks start at 1."
                )
            ranks = [max(rank, 1) for rank in ranks]
        self._ranks.append(np.array(ranks, np.int16))
        self._marks += len(clear)
        check_marks(member.name, self._marks + len(self._sizes))

    def _store_ids(self) -> None:
        self._ids.append(pl.Series(self._new_ids, dtype=pl.String))
        self._new_ids.clear()

    def columns(self) -> tuple[Ints, Ints, Ints, pl.Series]:
        self._store_ids()
        sizes = np.array(self._sizes, np.int32)
        return sizes, np.concatenate(self._ranks), np.concatenate(self._choices), pl.concat(self._ids)

    def report(self, file: InputFile) -> None:
        notes = {
            "adjudicated": ("Read {} as adjudicated.", "ballot"),
            "invalid": ("Left out {} on which the export marks the contest as invalid.", "ballot"),
            "ambiguous": ("Passed over {}.", "ambiguous mark"),
        }
        warnings = {
            "superseded": ("Left out {} with no current version. The export may be incomplete.", "session"),
            "withheld": ("Left out {} whose marks are redacted. The official count has them.", "ballot"),
        }
        for sentences, wordings in (file.notes, notes), (file.warnings, warnings):
            for what, (sentence, noun) in wordings.items():
                if self._met[what]:
                    sentences.append(sentence.format(counted(self._met[what], noun)))
