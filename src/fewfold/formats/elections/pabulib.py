"""Pabulib's `.pb` files: the blocks META, PROJECTS and VOTES, each a table with semicolons."""

import re
from dataclasses import dataclass

import numpy as np

from fewfold.core.arrays import Ints, filled, sum_by
from fewfold.core.errors import InputError, unknown_name
from fewfold.core.numbers import Number, to_number
from fewfold.formats.elections.draft import Draft
from fewfold.formats.elections.lines import check_total, numbered, parse_ballots, row_ids, unique_texts
from fewfold.formats.elections.options import Options
from fewfold.formats.inputs import InputFile
from fewfold.formats.text import counted, csv_records, key, shown

_BLOCK = re.compile(r'\n[ \t"]*(META|PROJECTS|VOTES)[ \t";]*(?=\n)', re.IGNORECASE)
_TIE = "\r"  # decoded text never holds it
_POSITIVE = re.compile(r"(?:[1-9][0-9.]*+(?:, *+|$))*+")  # a list of points that needs no closer look
_VOTE_TYPES = ("approval", "choose-1", "cumulative", "ordinal", "scoring")


@dataclass(frozen=True)
class _Block:
    name: str
    header: list[str]
    rows: list[list[str]]
    lines: Ints

    def column(self, file: InputFile, heading: str) -> list[str]:
        if heading not in self.header:
            raise file.error(
                f"the {self.name} block has no column {heading!r}. Add it to the block's header."
            )
        index = self.header.index(heading)
        return [row[index].strip() if index < len(row) else "" for row in self.rows]


def read(file: InputFile, options: Options) -> Draft:
    blocks = _blocks(file)
    meta = {
        key(row[0]): (";".join(row[1:]).strip("; "), int(line))
        for row, line in zip(blocks["META"].rows, blocks["META"].lines, strict=True)
    }
    projects, votes = blocks["PROJECTS"], blocks["VOTES"]
    vote_type, line = meta.get("vote_type", ("", 1))
    if (vote_type := vote_type.lower()) not in _VOTE_TYPES:
        raise file.error(unknown_name("vote_type", vote_type, _VOTE_TYPES), line)
    for heading, block in ("num_projects", projects), ("num_votes", votes):
        if heading in meta:
            check_total(file, heading, *meta[heading], len(block.rows))
    if max(map(len, votes.rows), default=0) > len(votes.header):
        _refuse_long_rows(file, votes)
    ids = projects.column(file, "project_id")
    names = projects.column(file, "name") if "name" in projects.header else [""] * len(ids)
    cast = listed = votes.column(file, "vote")
    has_points = "points" in votes.header and vote_type != "ordinal"
    if vote_type == "scoring":
        cast = _by_points(file, votes, ids, meta.get("default_score", ("", 0))[0] or "0")
        file.warnings.append("The votes are scores. They are read as an order only.")
    elif has_points:
        cast = _without_zeros(file, votes, ids)
    texts, lines, ballot = unique_texts(cast, votes.lines)
    then, tie = {"ordinal": (",", None), "scoring": (",", _TIE)}.get(vote_type, (None, ","))
    tiers, repeats = parse_ballots(file, texts, lines, numbered(file, ids, None), then, tie, options.repeated)
    wanted = (
        ["voter_id", "vote", "points"] if vote_type == "scoring" or cast != listed else ["voter_id", "vote"]
    )
    used = [heading for heading in votes.header if heading in wanted]
    draft = Draft(
        format="pabulib",
        candidates=ids,
        kind="ranking" if then else "approval",
        tiers=tiers,
        ballot=ballot,
        count=filled(1, len(ballot)),
        ids=row_ids(file, votes.column(file, "voter_id"), votes.lines) if "voter_id" in used else votes.lines,
        labels={project: " ".join(name.split()) for project, name in zip(ids, names, strict=True) if name},
        title=meta.get("description", ("", 0))[0],
        used=used,
        ignored=[heading for heading in votes.header if heading and heading not in used],
    )
    draft.tell_repeats(file.notes, repeats, options.repeated)
    if "votes" in projects.header and vote_type != "scoring" and cast == listed:
        _compare_totals(file, draft, projects.column(file, "votes"))
    if vote_type == "cumulative":
        file.warnings.append("The votes are cumulative. They are read as approvals, without their points.")
    file.notes.append("The official outcome is a set of projects within a budget. Costs play no part here.")
    return draft


def _blocks(file: InputFile) -> dict[str, _Block]:
    before, *parts = _BLOCK.split(f"\n{file.text}\n")
    blocks, line = {}, before.count("\n") + 1
    for name, text in zip(map(str.upper, parts[::2]), parts[1::2], strict=True):
        if name in blocks:
            raise file.error(f"has a second {name} block. Keep one election to a file.", line)
        starts, _, rows = zip(*csv_records(text + "\n", ";"), strict=True)
        kept = [index for index, row in enumerate(rows) if "".join(row).strip()]
        header = [key(heading) for heading in rows[kept[0]]] if kept else []
        kept = kept if name == "META" else kept[1:]
        blocks[name] = _Block(name, header, [rows[index] for index in kept], np.array(starts)[kept] + line)
        line += text.count("\n") + 1
    for name in "META", "PROJECTS", "VOTES":
        if name not in blocks:
            raise file.error(f"has no {name} block. It may be cut short: fetch it again.")
    return blocks


def _by_points(file: InputFile, votes: _Block, projects: list[str], default: str) -> list[str]:
    """Each vote as a ranking. A project that it leaves out has the default score."""
    votes_and_points = list(zip(votes.column(file, "vote"), votes.column(file, "points"), strict=True))
    rankings: dict[tuple[str, str], str] = {}
    for pair, line in zip(votes_and_points, votes.lines.tolist(), strict=True):
        if pair in rankings:
            continue
        named, scores = _scored(file, *pair, line)
        usual = _score(file, default, line)
        tiers: dict[Number, list[str]] = {usual: sorted(set(projects).difference(named))}
        for project, score in zip(named, scores, strict=True):
            tiers.setdefault(score, []).append(project)
        if min(tiers) == usual and set(tiers[usual]) <= set(projects):
            del tiers[usual]  # those left out come last anyway
        rankings[pair] = ",".join(_TIE.join(tiers[score]) for score in sorted(tiers, reverse=True))
    return [rankings[pair] for pair in votes_and_points]


def _without_zeros(file: InputFile, votes: _Block, projects: list[str]) -> list[str]:
    """Each vote without the projects to which it gives no points. Some cities list those too."""
    pairs = list(zip(votes.column(file, "vote"), votes.column(file, "points"), strict=True))
    doubtful = {points for points in {points for _, points in pairs} if not _POSITIVE.fullmatch(points)}
    known, supported = set(projects), {}
    for pair, line in zip(pairs, votes.lines.tolist(), strict=True):
        if pair[0] and pair[1] in doubtful and pair not in supported:
            # An unknown project stays, to be refused with the others.
            named, scores = _scored(file, *pair, line)
            kept = [name for name, score in zip(named, scores, strict=True) if score > 0 or name not in known]
            supported[pair] = ",".join(kept) if kept != named else pair[0]
    cast = [supported.get(pair, pair[0]) for pair in pairs]
    if changed := sum(vote != listed for vote, (listed, _) in zip(cast, pairs, strict=True)):
        file.notes.append(f"{counted(changed, 'ballot')} gave a project no points, which is no approval.")
    return cast


def _scored(file: InputFile, vote: str, points: str, line: int) -> tuple[list[str], list[Number]]:
    """The projects that a vote names, and the points of each."""
    named, given = ([item.strip() for item in text.split(",") if item.strip()] for text in (vote, points))
    if len(named) != len(given):
        raise file.error(f"the vote {shown(vote)} has the points {shown(points)}. Give one each.", line)
    return named, [_score(file, text, line) for text in given]


def _score(file: InputFile, text: str, line: int) -> Number:
    try:
        return to_number(text, "the score")
    except InputError as error:
        raise file.error(error.message, line) from None


def _refuse_long_rows(file: InputFile, votes: _Block) -> None:
    for row, line in zip(votes.rows, votes.lines, strict=True):
        if "".join(row[len(votes.header) :]).strip():
            message = (
                f"the row {shown(';'.join(row))} has more cells than the header. Part projects by commas."
            )
            raise file.error(message, int(line))


def _compare_totals(file: InputFile, draft: Draft, stated: list[str]) -> None:
    """Cities count paper and invalid votes in their own ways, so a difference is only a warning."""
    ballots, projects = np.nonzero(draft.tiers)
    found = sum_by(projects, np.bincount(draft.ballot)[ballots], len(stated)).tolist()
    for project, claim, votes in zip(draft.candidates, stated, found, strict=True):
        if claim.isdigit() and claim != str(votes):
            file.warnings.append(
                f"PROJECTS gives project {project} {claim} votes, but VOTES has {votes}. The ballots count."
            )
            return
