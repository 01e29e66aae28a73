"""Pabulib's `.pb` files: the blocks META, PROJECTS and VOTES, each a table with semicolons."""

import re
from dataclasses import dataclass, replace

import numpy as np

from fewfold.core.arrays import Ints, filled, sum_by, whole
from fewfold.core.errors import InputError, unknown_name
from fewfold.core.numbers import Number, to_number
from fewfold.elections.budgets.funding import BallotLimits, Funding
from fewfold.formats.elections.draft import Draft
from fewfold.formats.elections.lines import check_total, numbered, parse_ballots, row_ids, unique_texts
from fewfold.formats.elections.options import ReadingOptions
from fewfold.formats.inputs import InputFile
from fewfold.formats.text import counted, csv_records, key, normal, shown

_BLOCK = re.compile(r'\n[ \t"]*(META|PROJECTS|VOTES)[ \t";]*(?=\n)', re.IGNORECASE)
_TIE = "\r"  # decoded text never holds it
_POSITIVE = re.compile(r"(?:[1-9][0-9.]*+(?:, *+|$))*+")  # a list of points that needs no closer look
_VOTE_TYPES = ("approval", "choose-1", "cumulative", "ordinal", "scoring")
_MOST_POINTS = 10**9  # for one project on one ballot, so that sums of points fit machine integers
_LIMITS = ("min_length", "max_length", "max_points", "min_sum_points", "max_sum_points")
_WITHOUT_POINTS = "The votes are cumulative. They are read as approvals, without their points."
_WITHOUT_COSTS = (
    "The official outcome is a set of projects within a budget. Costs play no part here: "
    "--rule budget counts it as the city does."
)

Meta = dict[str, tuple[str, int]]  # each key's value and line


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


def read(file: InputFile, options: ReadingOptions) -> Draft:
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
        file.warnings.append(_WITHOUT_POINTS)
    file.notes.append(_WITHOUT_COSTS)
    try:
        if vote_type == "cumulative":
            _add_points(file, draft, votes)
        draft.funding = _funding(file, draft, meta, projects, vote_type)
    except InputError as error:  # other rules can count the file all the same
        draft.funding = Funding(faults={"votes": (error.message, error.line)})
    return draft


def _funding(file: InputFile, draft: Draft, meta: Meta, projects: _Block, vote_type: str) -> Funding:
    if vote_type == "scoring":
        raise file.error(
            "a budget rule counts approval, choose-1, cumulative and ordinal votes, not scoring."
        )
    stated = {
        heading: _amount(file, heading, *meta[heading])
        for heading in ("max_sum_cost", *_LIMITS)
        if meta.get(heading, ("", 0))[0]
    }
    for heading in _LIMITS:
        least = 1 if heading.startswith("max") else 0
        if heading in stated and (stated[heading].denominator != 1 or stated[heading] < least):
            text, line = meta[heading]
            raise file.error(f"{heading} is {shown(text)}. Give a whole number from {least} up.", line)
    whole_limits = {heading: int(stated[heading]) for heading in _LIMITS if heading in stated}
    limits = BallotLimits(max_sum_cost=stated.get("max_sum_cost"), **whole_limits)
    if vote_type == "choose-1":
        limits = replace(limits, max_length=1)
    cautions = [
        f"The file's {heading} is not applied."
        for heading, (text, _) in meta.items()
        if heading.startswith(("budget_per_", "min_sum_cost", "min_points", "max_length_", "min_length_"))
        and text not in ("", "0", "1")
    ]
    if draft.points is not None and limits.max_sum_points is None and limits.max_points is None:
        limits = replace(limits, max_sum_points=max(1, int(draft.points.sum(1).max(initial=0))))
        cautions.append(
            f"The file has no max_sum_points. A new ballot may give {limits.max_sum_points}, the most cast."
        )
    marks = projects.column(file, "selected") if "selected" in projects.header else []
    selected = None
    if any(marks):
        selected = frozenset(p for p, mark in zip(draft.candidates, marks, strict=True) if mark == "1")
    funding = Funding(
        limits=limits,
        official_rule=meta.get("rule", ("", 0))[0].lower() or None,
        selected=selected,
        other_rules_only=(_WITHOUT_POINTS, _WITHOUT_COSTS),
        cautions=tuple(cautions),
    )
    return _with_amounts(file, funding, draft, meta, projects)


def _with_amounts(file: InputFile, funding: Funding, draft: Draft, meta: Meta, projects: _Block) -> Funding:
    """Add the facts that a flag can replace. A fault in one of them does not spoil the others."""
    faults, amounts, costs = {}, {}, {}
    for fact, heading in ("funds", "budget"), ("threshold", "min_project_score_threshold"):
        try:
            if meta.get(heading, ("", 0))[0]:
                amounts[fact] = _amount(file, heading, *meta[heading])
        except InputError as error:
            faults[fact] = error.message, error.line
    try:
        cells = zip(draft.candidates, projects.column(file, "cost"), projects.lines.tolist(), strict=True)
        costs = {project: _amount(file, "the cost", text, line) for project, text, line in cells}
    except InputError as error:
        faults["costs"] = error.message, error.line
    return replace(
        funding, costs=costs, funds=amounts.get("funds"), threshold=amounts.get("threshold", 0), faults=faults
    )


def _amount(file: InputFile, what: str, text: str, line: int) -> Number:
    """A number of 0 or more. Some files have a decimal comma."""
    if re.fullmatch(r"[1-9][0-9]{0,2},[0-9]{3}", text):
        raise file.error(f"{what} {shown(text)} is ambiguous. Write it without the comma.", line)
    try:
        number = to_number(text.replace(",", "."), what)
    except InputError as error:
        raise file.error(error.message, line) from None
    if number < 0:
        raise file.error(f"{what} {shown(text)} is negative. Give 0 or more.", line)
    return number


def _add_points(file: InputFile, draft: Draft, votes: _Block) -> None:
    """Give the draft a line for each distinct cumulative ballot, with its points."""
    pairs = zip(votes.column(file, "vote"), votes.column(file, "points"), strict=True)
    distinct: dict[tuple[str, str], int] = {}
    ballot = np.array([distinct.setdefault(pair, len(distinct)) for pair in pairs], np.int64)
    first = np.unique(ballot, return_index=True)[1]
    numbers = {normal(project): number for number, project in enumerate(draft.candidates)}
    cells: dict[tuple[int, int], Number] = {}
    for place, (pair, line) in enumerate(zip(distinct, votes.lines[first].tolist(), strict=True)):
        for project, points in zip(*_scored(file, *pair, line), strict=True) if pair[0] else ():
            if points < 0 or points.denominator != 1 or points > _MOST_POINTS:
                raise file.error(
                    f"the points {shown(pair[1])} are not all whole numbers from 0 to {_MOST_POINTS:,}.", line
                )
            if points:
                cells.setdefault((place, numbers.get(normal(project), -1)), points)
    tiers = draft.tiers[draft.ballot[first]]
    given = whole(list(cells.values()))
    table = np.zeros(tiers.shape, np.int8 if given.max(initial=0) < 2**7 else np.int64)
    table[tuple(np.array(list(cells), np.int64).reshape(-1, 2).T)] = given
    table[tiers == 0] = 0
    for place in np.flatnonzero(((table > 0) != (tiers > 0)).any(1))[:1]:
        message = "the vote's projects and points do not match. Write each id as PROJECTS has it."
        raise file.error(message, int(votes.lines[first[place]]))
    draft.tiers, draft.points, draft.ballot = tiers, table, ballot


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
