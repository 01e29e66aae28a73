"""ABIF: metadata in braces, `=token:[Full name]`, then ballots like `12:A>B=C` or `12:A/5,B/3`."""

import re
from dataclasses import dataclass
from itertools import pairwise

import numpy as np

from fewfold.elections.names import unquoted
from fewfold.errors import InputError
from fewfold.formats.elections.draft import Draft
from fewfold.formats.elections.lines import Lines, check_total, counts
from fewfold.formats.elections.marks import Marks, to_tiers
from fewfold.formats.elections.names import told_apart
from fewfold.formats.elections.options import Options
from fewfold.formats.inputs import InputFile
from fewfold.formats.text import key, shown
from fewfold.numbers import Number, to_number

_NAME = r'\[[^\]]*+\]|"[^"]*+"|[^\[\]"/>=,#:{}]++'
_DECLARED = re.compile(rf"=\s*+({_NAME})\s*+:\s*+(\[.*\]|[^#]*?)\s*+(?:#.*)?")
_ENTRY = re.compile(rf"\s*+({_NAME})\s*+(?:/([^>=,#:]++))?([>=,]|(?:#.*|:\s*+\{{.*)?\Z)")
_METADATUM = re.compile(r"""(?<![\w"'])["']?(\w++)["']?\s*+:\s*+("(?:[^"\\]|\\.)*+"|[^,}]*+)""")
_APPROVAL_TYPES = ("approval", "choose_many")


@dataclass(frozen=True)
class _Entry:
    token: str
    score: Number | None
    then: str


def read(file: InputFile, options: Options) -> Draft:
    lines = Lines.of(file.text)
    meta = {
        name.lower(): (unquoted(value.strip()), line)
        for line, text in lines.pairs()
        if text[0] == "{"
        for name, value in _METADATUM.findall(text)
    }
    names = _declared(file, lines.only([text[0] == "=" for text in lines.texts]))
    body = lines.only([text[0] not in "#{=" for text in lines.texts])
    parts = [text.partition(":") for text in body.texts]
    body.require(file, [colon for _, colon, _ in parts], "12:A>B=C")
    numbers = body.numbers.tolist()
    ballots = [_entries(file, text, line) for (_, _, text), line in zip(parts, numbers, strict=True)]
    scores = {entry.score for entries in ballots for entry in entries}
    approval = meta.get("ballot_type", ("",))[0].lower() in _APPROVAL_TYPES or {1} <= scores <= {0, 1}
    places = _places(file, names, ballots)
    marks = [
        (ballot, level, places[token])
        for ballot, entries in enumerate(ballots)
        for level, token in (_approved if approval else _ranked)(file, entries, numbers[ballot])
    ]
    flat = Marks(len(body), *np.array(marks, np.int64).reshape(-1, 3).T)
    tiers, repeats = to_tiers(file, flat, len(names), options.repeated)
    field = told_apart(file, list(names.values()), list(names))
    draft = Draft(
        format="abif",
        candidates=field,
        labels={name: token for name, token in zip(field, names, strict=True) if key(name) != key(token)},
        kind="approval" if approval else "ranking",
        tiers=tiers,
        ballot=np.arange(len(body)),
        count=counts(file, [count for count, _, _ in parts], body.numbers),
        ids=body.numbers,
        title=meta.get("title", ("",))[0],
    )
    draft.tell_repeats(file.notes, repeats, options.repeated)
    if "ballotcount" in meta:
        check_total(file, "ballotcount", *meta["ballotcount"], draft.voters())
    if scores - {None}:
        read_as = "approvals, where above 0" if approval else "an order only"
        file.notes.append(f"The scores are read as {read_as}.")
    return draft


def _bare(name: str) -> str:
    name = name.strip()
    return name[1:-1].strip() if name[:1] + name[-1:] in ("[]", '""') else name


def _declared(file: InputFile, lines: Lines) -> dict[str, str]:
    found = list(map(_DECLARED.fullmatch, lines.texts))
    lines.require(file, found, "=Ana:[Ana Alder]")
    names: dict[str, str] = {}
    for match, line in zip(filter(None, found), lines.numbers.tolist(), strict=True):
        if names.setdefault(_bare(match[1]), _bare(match[2])) != _bare(match[2]):
            raise file.error(f"the token {shown(match[1])} is declared twice. Give each name its own.", line)
    return names


def _places(file: InputFile, names: dict[str, str], ballots: list[list[_Entry]]) -> dict[str, int]:
    """The place of each token and full name. A token that is not declared is added to `names`."""
    places = {name: place for place, name in enumerate(names.values())}
    places |= {token: place for place, token in enumerate(names)}
    new = list(
        dict.fromkeys(entry.token for entries in ballots for entry in entries if entry.token not in places)
    )
    if names and new:
        file.warnings.append(
            f"{shown(', '.join(new))}: on ballots but not declared, and counted as candidates."
        )
    for token in new:
        places[token] = len(names)
        names[token] = token
    return places


def _entries(file: InputFile, text: str, line: int) -> list[_Entry]:
    entries: list[_Entry] = []
    start, more = 0, text.strip()[:1] not in ("", "#")
    while more:
        match = _ENTRY.match(text, start)
        if match is None or not _bare(match[1]):
            message = (
                f"cannot read the ballot {shown(text)}. Write it like A>B=C, with odd names in [brackets]."
            )
            raise file.error(message, line)
        try:
            score = None if match[2] is None else to_number(match[2], "the score")
        except InputError as error:
            raise file.error(error.message, line) from None
        start, more = match.end(), match[3] in (">", "=", ",")
        entries.append(_Entry(_bare(match[1]), score, match[3] if more else ""))
    return entries


def _approved(file: InputFile, entries: list[_Entry], line: int) -> list[tuple[int, str]]:
    if any(entry.then == ">" and after.score is None for entry, after in pairwise(entries)):
        raise file.error(
            "this ballot is a ranking, but the ballot_type is approval. Correct one of them.", line
        )
    return [(1, entry.token) for entry in entries if entry.score is None or entry.score > 0]


def _ranked(file: InputFile, entries: list[_Entry], line: int) -> list[tuple[int, str]]:
    if any(entry.then == "," for entry in entries):
        scored = [(entry.score, entry.token) for entry in entries if entry.score is not None]
        if len(scored) < len(entries):
            raise file.error("names parted by commas need scores. Write A/5,B/3, or rank them as A>B.", line)
        levels = {score: at for at, score in enumerate(sorted({score for score, _ in scored}, reverse=True))}
        return sorted((levels[score], token) for score, token in scored)
    for entry, after in pairwise(entries):
        if entry.score is None or after.score is None:
            continue
        if entry.score < after.score or (entry.then == "=" and entry.score != after.score):
            how = "ties with {} but scores differently" if entry.then == "=" else "follows {} but scores more"
            message = f"{shown(after.token)} {how.format(shown(entry.token))}. Correct one of them."
            raise file.error(message, line)
    level, ranked = 0, []
    for entry in entries:
        ranked.append((level, entry.token))
        level += entry.then == ">"
    return ranked
