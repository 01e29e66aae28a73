"""BLT files, and the comma-separated form that the Scottish council archive has."""

import csv
import re

import numpy as np

from fewfold.core.arrays import Amounts, filled
from fewfold.core.errors import InputError
from fewfold.elections.names import unquoted
from fewfold.formats.elections.blt_ballots import BallotTexts, split_ballots
from fewfold.formats.elections.draft import Draft
from fewfold.formats.elections.lines import Lines, counts, natural, numbered, parse_ballots
from fewfold.formats.elections.marks import check_field
from fewfold.formats.elections.names import told_apart
from fewfold.formats.elections.options import ReadingOptions
from fewfold.formats.inputs import InputFile
from fewfold.formats.text import counted, shown

_REMARK = re.compile(r'("[^"\n]*")|/\*(?:.*?\*/|.*)|(?<!\S)#[^\n]*', re.DOTALL)
_OPENING = re.compile(r'"?([0-9]{1,9})"?( *+[,;]\s*+|\s++)"?([0-9]{1,9})"?(?:[,;\t]"")*')
_OPENING_AND_MORE = re.compile(r"([0-9]{1,9}\s++[0-9]{1,9})\s++(\S.*)")
_SETTINGS_AND_MORE = re.compile(r"((?:(?:-[^\s\[]++|\[[^\[\]]*+\])\s*+)++)([0-9(].*)")
_BALLOTS_AND_NAMES = re.compile(r"((?:\([^()]*+\)|[-0-9.=,;\s])*+)(.+)")
_PARTY = re.compile(r'"([^"]+)"[\s,]+"([^"]*)"|([^"]+?)\s+"([^"]*)"')


def read(file: InputFile, options: ReadingOptions) -> Draft:
    text = file.text
    if "#" in text or "/*" in text:
        text = _REMARK.sub(lambda found: found[1] or "\n" * found[0].count("\n"), text)
    lines = Lines.of(re.sub(r"(?<![,; \t])[,; \t]++$", "", text, flags=re.MULTILINE))
    lines = _split_line(lines, 0, _OPENING_AND_MORE)
    opening = _OPENING.fullmatch(lines.texts[0]) if lines else None
    if opening is None:
        raise file.error("the first line should give the numbers of candidates and seats, like '5 1'.", 1)
    size, mark, seats = int(opening[1]), opening[2].strip(" "), int(opening[3])
    check_field(file, 0, size)
    if mark and "0" not in lines.texts and "Candidate" in text:
        draft = _with_cells(file, lines[1:], size, mark[0], options)
    else:
        draft = _plain(file, lines[1:], size, mark, options)
    draft.warn_of_seats(file, seats)
    return draft


def _plain(file: InputFile, lines: Lines, size: int, mark: str, options: ReadingOptions) -> Draft:
    settings, lines = _split_settings(lines)
    body, tail, has_end_mark = _split_names(file, lines)
    places, withdrawn = _settings(file, settings, size)
    names, title = _names(file, tail, size)
    if withdrawn:
        file.notes.append(
            f"Withdrawn, and struck from every ballot: {', '.join(names[at] for at in withdrawn)}."
        )
    standing = {old: new for new, old in enumerate(sorted(set(range(size)) - set(withdrawn)))}
    places = {tag: standing.get(place, -1) for tag, place in places.items()} | {"-": -1}
    if mark:  # a spreadsheet has split the lines into cells
        body = Lines([text.replace(mark[0], " ") for text in body.texts], body.numbers)
    found = split_ballots(file, body, places.keys(), has_end_mark)
    places.setdefault("0", -1)
    return _draft(file, found, places, [names[old] for old in standing], title, options)


def _split_line(lines: Lines, at: int, pattern: re.Pattern[str]) -> Lines:
    """Make two lines of this one, if the pattern finds two parts in it. Line breaks are optional in BLT."""
    found = pattern.fullmatch(lines.texts[at]) if at < len(lines) else None
    if found is None or not found[1].strip():
        return lines
    texts = [*lines.texts[:at], found[1].strip(), found[2], *lines.texts[at + 1 :]]
    return Lines(texts, np.insert(lines.numbers, at, lines.numbers[at]))


def _split_settings(lines: Lines) -> tuple[Lines, Lines]:
    """The withdrawals and options, and what follows them."""
    start = 0
    while start < len(lines) and lines.texts[start][0] in "-[":
        lines = _split_line(lines, start, _SETTINGS_AND_MORE)
        start += 1
    return lines[:start], lines[start:]


def _split_names(file: InputFile, lines: Lines) -> tuple[Lines, Lines, bool]:
    """The ballots, the lines after them, and whether a line with a lone 0 parts the two."""
    if "0" in lines.texts:
        end = lines.texts.index("0")
        return lines[:end], lines[end + 1 :], True
    for end, text in enumerate(lines.texts):
        if found := _BALLOTS_AND_NAMES.fullmatch(text):
            if not found[1].strip():
                return lines[:end], lines[end:], False
            if found[1][-1].isspace() or found[2][0] == '"':
                lines = _split_line(lines, end, _BALLOTS_AND_NAMES)
                return lines[: end + 1], lines[end + 1 :], False
    raise file.error("has no lone 0 and no names after the ballots. It may be cut short: fetch it again.")


def _with_cells(file: InputFile, lines: Lines, size: int, mark: str, options: ReadingOptions) -> Draft:
    end = next((at for at, text in enumerate(lines.texts) if not text.lstrip('" ')[:1].isdigit()), len(lines))
    body, tail = lines[:end], lines[end:]
    rows = [next(csv.reader([text[:10_000]], delimiter=mark, skipinitialspace=True)) for text in tail.texts]
    if len(rows) not in (size, size + 1):
        raise file.error(f"announces {size} candidates, but {counted(len(rows), 'line')} follow the ballots.")
    tags = [str(number + 1) for number in range(size)]
    fits = [
        len(row) > 1 and row[0].split() == ["Candidate", tag] for tag, row in zip(tags, rows, strict=False)
    ]
    tail.require(file, fits, '"Candidate 1","Ana Alder","Party"')
    names = told_apart(file, [row[1].strip() for row in rows[:size]], tags)
    parts = [text.replace('"', "").replace(mark, ",").partition(",") for text in body.texts]
    multipliers, texts = [part[0] for part in parts], [part[2] for part in parts]
    title = " ".join(rows[size]).strip() if len(rows) > size else None
    found = BallotTexts(multipliers, texts, body.numbers)
    return _draft(file, found, numbered(file, tags, None) | {"0": -1}, names, title, options)


def _draft(
    file: InputFile,
    body: BallotTexts,
    places: dict[str, int],
    names: list[str],
    title: str | None,
    options: ReadingOptions,
) -> Draft:
    multipliers, lines = body.multipliers, body.lines
    tiers, repeats = parse_ballots(file, body.preferences, lines, places, ",", "=", options.repeated)
    weight = _fractional(multipliers)
    if weight is not None:
        file.notes.append(
            "Some ballots' multipliers are not whole, so each line is one voter of that weight."
        )
    draft = Draft(
        format="blt",
        candidates=names,
        tiers=tiers,
        ballot=np.arange(len(lines)),
        count=counts(file, multipliers, lines) if weight is None else filled(1, len(lines)),
        weight=weight,
        ids=body.ids(),
        ranking_rule="irv",
        title=title,
    )
    draft.tell(file.notes, body.skip_a_rank(), "had 0 for a skipped rank, which was passed over.")
    draft.tell_repeats(file.notes, repeats, options.repeated)
    return draft


def _fractional(multipliers: list[str]) -> Amounts | None:
    if "." not in "".join(multipliers):
        return None
    try:
        weight = Amounts.of(multipliers)
    except InputError:  # `counts` names the line
        return None
    return weight if weight.scale > 1 and weight.units.min() >= 0 else None


def _settings(file: InputFile, lines: Lines, size: int) -> tuple[dict[str, int], list[int]]:
    """The place of each number and nickname, and the places of those who withdrew."""
    places = {str(place + 1): place for place in range(size)}
    struck: list[tuple[str, int]] = []
    for line, text in lines.pairs():
        lone = re.sub(r"\[[^\[\]]*\]", " ", text).split()
        if not all(word.startswith("-") for word in lone):
            raise file.error(f"cannot read {shown(text)}. Withdrawals look like '-4', options '[a b]'.", line)
        struck += [(word[1:], line) for word in lone]
        for setting in re.findall(r"\[([^\[\]]*)\]", text):
            name, *values = setting.split() or [""]
            if name == "nick" and len(values) == size:
                places |= numbered(file, values, line)
            elif name == "withdrawn":
                struck += [(value, line) for value in values]
            else:
                file.warnings.append(f"The option {shown(f'[{setting}]')} on line {line} is not used.")
    for tag, line in struck:
        if tag not in places:
            natural(file, tag, "the withdrawn candidate", line)
            raise file.error(f"candidate {tag} is withdrawn, but the candidates are 1 to {size}.", line)
    return places, sorted({places[tag] for tag, _ in struck})


def _names(file: InputFile, lines: Lines, size: int) -> tuple[list[str], str | None]:
    """The names without parties, and the title."""
    if "0" in lines.texts[1:] and len(lines) > size + 1:
        line = int(lines.numbers[0])
        raise file.error("ballots go on after the lone 0 that ends them. Remove that 0.", line)
    quoted = re.findall(r'"[^"]*"', " ".join(lines.texts))
    texts = quoted if len(lines) < size or len(lines) < len(quoted) == size + 1 else lines.texts
    if len(lines) == 1 and len(words := re.findall(r'"[^"]*"|\S+', lines.texts[0])) == size + 1:
        texts = words  # a name of one word needs no quotation marks
    if len(texts) < size:
        raise file.error(f"announces {size} candidates, but names {len(lines)}. It may be cut short.")
    if len(texts) != size + 1:
        after = counted(len(texts), "line")
        file.warnings.append(f"{after} follow the ballots, not {size} names and a title. Check the names.")
    names = [unquoted(text) if '"' in text else re.sub(r",(?=\S)", " ", text) for text in texts[:size]]
    found = [match for match in map(_PARTY.fullmatch, names) if match]
    if len(found) == size:
        outer, inner = ([(match[at] or match[at + 2] or "").strip() for match in found] for at in (1, 2))
        party_first = not any(" " in text for text in outer) and all(" " in text for text in inner)
        names = inner if party_first else outer
    title = unquoted(unquoted(texts[size])) if len(texts) > size else None
    return told_apart(file, names, [str(number + 1) for number in range(size)]), title
