"""ABIF: metadata in braces, `=token:[Full name]`, then ballots like `12:A>B=C` or `12:A/5,B/3`.

Approvals are written `12:A=C`, and the points of cumulative voting `12:A*2,B*1`.
"""

import re
from dataclasses import dataclass
from itertools import pairwise

import numpy as np

from fewfold.core.errors import InputError
from fewfold.core.numbers import Number, to_number
from fewfold.elections.names import unquoted
from fewfold.formats.elections.draft import Draft
from fewfold.formats.elections.lines import Lines, check_total, counts
from fewfold.formats.elections.marks import Marks, to_tiers
from fewfold.formats.elections.names import told_apart
from fewfold.formats.elections.options import ReadingOptions
from fewfold.formats.inputs import InputFile
from fewfold.formats.text import key, shown

_NAME = r'\[[^\]]*+\]|"[^"]*+"|[^\[\]"/>=,#:{}]++'
_DECLARED = re.compile(rf"=\s*+({_NAME})\s*+:\s*+(\[.*\]|[^#]*?)\s*+(?:#.*)?")
# On a ballot, a star before a number ends the name.
_CHOICE = r'\[[^\]]*+\]|"[^"]*+"|(?:[^\[\]"/>=,#:{}*]++|\*(?!\s*+[-+.]?[0-9]))++'
_ENTRY = re.compile(
    rf"\s*+(?P<name>{_CHOICE})\s*+(?:(?P<mark>[/*])(?P<score>[^>=,#:]++))?"
    r"(?P<then>[>=,]|(?:#.*|:\s*+\{.*)?\Z)"
)
_METADATUM = re.compile(r"""(?<![\w"'])["']?(\w++)["']?\s*+:\s*+("(?:[^"\\]|\\.)*+"|[^,}]*+)""")
_METHOD_KEYS = ("tally_method", "voting_method", "election_method", "method")
_APPROVAL = re.compile(r"approval(_voting|_ballots?)?|choose_many")


@dataclass(frozen=True)
class _Entry:
    token: str
    score: Number | None
    then: str
    is_weight: bool


def read(file: InputFile, options: ReadingOptions) -> Draft:
    lines = Lines.of(file.text)
    meta = {
        key(name): (unquoted(value.strip()), line)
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
    approval = _holds_approvals(file, {name: key(value) for name, (value, _) in meta.items()}, ballots)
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
    if any(entry.is_weight for entries in ballots for entry in entries):
        read_as = "approvals" if approval else "an order only"
        file.warnings.append(f"The votes are cumulative. They are read as {read_as}, without their points.")
    elif scores - {None}:
        read_as = "approvals, where above 0" if approval else "an order only"
        file.notes.append(f"The scores are read as {read_as}.")
    return draft


def _holds_approvals(file: InputFile, meta: dict[str, str], ballots: list[list[_Entry]]) -> bool:
    """Whether the ballots are approvals, by the metadata where they say, and otherwise by their form."""
    entries = [entry for ballot in ballots for entry in ballot]
    scores, separators = {entry.score for entry in entries}, {entry.then for entry in entries}
    stated = meta.get("ballot_type", "")
    method = next((meta[name] for name in _METHOD_KEYS if name in meta), "")
    if _APPROVAL.fullmatch(stated) or {1} <= scores <= {0, 1}:
        return True
    if _APPROVAL.fullmatch(method):
        if ">" not in separators and scores <= {None, 0, 1}:
            return True
        file.warnings.append(
            "The file asks for an approval count, but its ballots do not say whom they approve. "
            "They are read as rankings. To approve each voter's first two, give --rule 2-approval."
        )
        return False
    if any(entry.is_weight for entry in entries):
        return ">" not in separators and stated in ("", "cumulative", "weighted")
    if not stated and not method and scores == {None} and "=" in separators and ">" not in separators:
        file.warnings.append(
            "No ballot ranks one name above another, and A=B is read as a tie in a ranking. If it approves "
            'of both, add the line {"ballot_type": "approval"}. If not, add {"ballot_type": "ranked"}.'
        )
    return False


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
        if match is None or not _bare(match["name"]):
            message = (
                f"cannot read the ballot {shown(text)}. Write it like A>B=C, with odd names in [brackets]."
            )
            raise file.error(message, line)
        try:
            score = None if match["score"] is None else to_number(match["score"], "the score")
        except InputError as error:
            raise file.error(error.message, line) from None
        start, more = match.end(), match["then"] in (">", "=", ",")
        entries.append(
            _Entry(_bare(match["name"]), score, match["then"] if more else "", match["mark"] == "*")
        )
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
