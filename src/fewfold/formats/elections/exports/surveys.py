"""Survey exports whose header takes several rows: Qualtrics and SurveyMonkey.

Their rows of codes, questions and options become one row of headings like `Question [Option]`.
"""

import re
from collections import Counter
from dataclasses import replace
from itertools import takewhile
from typing import Any

import polars as pl

from fewfold.formats.elections.columns import BOOKKEEPING
from fewfold.formats.elections.cvr.headings import rank_heading
from fewfold.formats.elections.options import TABLE_OPTIONS, ReadingOptions
from fewfold.formats.tables.table import TextTable, column_name
from fewfold.formats.text import counted, key, shown

_METADATA = re.compile(
    r"(?:start|end|recorded)date|status|response(?:type|set|id)|ipaddress|progress|duration(?:inseconds)?"
    r"|finished|recipient[a-z]+|external(?:data)?reference|location(?:latitude|longitude|accuracy)"
    r"|distributionchannel|userlanguage|q(?:recaptcha|relevantid|ballotbox|duplicate|totalduration)[a-z]*"
)
# The text typed beside an option, the order in which options were shown, and a page's timers.
_ASIDE = re.compile(r".+_(?:TEXT|DO(?:_.+)?|First Click|Last Click|Page Submit|Click Count)", re.IGNORECASE)
_IMPORT_ID = re.compile(r"""\{["']ImportId["']""")
_UNANSWERED = "-99"
# Qualtrics writes a response's status as words or as a code.
_NO_RESPONSES = ["Survey Preview", "Survey Test", "Spam", "Survey Preview Spam", "Imported Spam"]
_NO_RESPONSES += ["1", "2", "8", "9", "12", "17"]


def starts_header(keys: list[str]) -> bool:
    return "responseid" in keys or {"startdate", "enddate"} <= set(keys) or keys[:3] == ["v1", "v2", "v3"]


def flatten(table: TextTable, options: ReadingOptions) -> tuple[TextTable, ReadingOptions]:
    """The table under one row of headings, and the options with those headings in place of question codes."""
    if not len(table):
        return table, options
    codes = table.frame.columns
    texts = [
        " ".join(str(cell or "").split()).replace(" – ", " - ").replace(" — ", " - ")
        for cell in table.frame.row(0)
    ]
    if _is_qualtrics(table, texts):
        return _qualtrics(table, texts, options)
    if key(codes[0]) == "respondent_id" and not texts[0] and any(texts):
        return _survey_monkey(table, texts), options
    return table, options


def without_previews(table: TextTable) -> TextTable:
    """Drop what Qualtrics marks as a preview, a test or spam."""
    for column, role in table.roles.items():
        if role != BOOKKEEPING or column not in table.frame.columns:
            continue
        if _bare(column) in ("status", "responsetype"):
            dropped = table.frame[column].is_in(_NO_RESPONSES).fill_null(False).to_numpy()
            if dropped.any():
                table.file.warnings.append(
                    f"Skipped {counted(int(dropped.sum()), 'row')} that {shown(column)} marks as a survey "
                    f"preview, a test or spam. To count them, give --ignore-columns {shown(column)}."
                )
                table = table.only(~dropped)
    return table


def _bare(heading: str) -> str:
    return re.sub(r"[\W_]+", "", heading.casefold())


def _is_qualtrics(table: TextTable, texts: list[str]) -> bool:
    if any(_has_import_ids(table, row) for row in (0, 1)):
        return True
    described = [text for text in map(_bare, texts) if text in ("responseid", "startdate", "recordeddate")]
    return bool(described) and starts_header(list(table.keys.values()))


def _has_import_ids(table: TextTable, row: int) -> bool:
    return row < len(table) and any(_IMPORT_ID.match(str(cell)) for cell in table.frame.row(row))


def _qualtrics(
    table: TextTable, texts: list[str], options: ReadingOptions
) -> tuple[TextTable, ReadingOptions]:
    codes = table.frame.columns
    header_rows = 2 if _has_import_ids(table, 1) else 1
    if _has_import_ids(table, 0):  # the row of codes or of questions has been removed
        texts = codes
    headings, roles, questions = {}, {}, dict[str, dict[str, str]]()
    for code, text in zip(codes, texts, strict=True):
        if re.fullmatch(r"V[0-9]+", code) and text:  # the older export names its own columns in row 2
            headings[code] = text
        elif _METADATA.fullmatch(_bare(code)) or _ASIDE.fullmatch(code):
            headings[code] = code
        else:
            stem = text.rpartition(" - ")[0] if text == code else re.sub(r"_[0-9]+", "", code)
            questions.setdefault(stem or code, {})[code] = text or code
            continue
        roles[headings[code]] = "id" if _bare(headings[code]) == "responseid" else BOOKKEEPING
    parted = {stem: _question_and_options(own) for stem, own in questions.items()}
    times = Counter(title for title, _ in parted.values())
    titles = {}
    for stem, (title, names) in parted.items():
        titles[stem] = title if times[title] == 1 else f"{title} ({stem})".strip()
        for code, text in questions[stem].items():
            if names:
                headings[code] = f"{titles[stem]} [{names[code]}]"
            else:
                headings[code] = code if rank_heading(code) or key(code) in ("count", "weight") else text
    frame = _renamed(table.frame[header_rows:], [headings[code] for code in codes])
    frame = frame.select(pl.all().replace(_UNANSWERED, None))
    table.file.notes.append("The header is that of Qualtrics, so columns go by their questions' words.")
    new_names = dict(zip(codes, frame.columns, strict=True))
    asked = {name: getattr(options, name) for name in TABLE_OPTIONS if name.endswith("_column")}
    renamed: dict[str, Any] = {name: new_names.get(code, code) for name, code in asked.items()}
    options = replace(options, **renamed)
    if options.contest is not None:
        options = replace(options, contest=titles.get(options.contest) or options.contest)
    if options.ignore_columns is not None:
        given = options.ignore_columns
        wanted = [code.strip() for code in given.split(",")] if isinstance(given, str) else given
        if set(wanted) <= set(new_names):
            options = replace(options, ignore_columns=[new_names[code] for code in wanted])
    return replace(table, frame=frame, lines=table.lines[header_rows:], roles=roles), options


def _question_and_options(texts: dict[str, str]) -> tuple[str, dict[str, str]]:
    """What the texts of one question's columns share, and what each adds: `Rank them - Oak`."""
    words = list(texts.values())
    shared = "".join(own[0] for own in takewhile(lambda own: len(set(own)) == 1, zip(*words, strict=False)))
    dash = " - " if " - " in shared else "-"
    if len(words) == 1 or dash not in shared:
        return words[0], {}
    start = shared.rindex(dash) + len(dash)
    ending = " - Rank" if all(text.endswith(" - Rank") for text in words) else ""
    title = shared[: start - len(dash)].removesuffix(" - Selected Choice")
    names = {code: text[start:].removesuffix(ending).strip() for code, text in texts.items()}
    return title.replace("[", "(").replace("]", ")").strip(), names


def _survey_monkey(table: TextTable, options: list[str]) -> TextTable:
    """A question stands over the first of its columns, and the second row names each column's option."""
    headings, question = [], ""
    for heading, option in zip(table.frame.columns, options, strict=True):
        if not heading.startswith("(column "):
            question = heading
        whole = option in ("", "Response", "Open-Ended Response")
        headings.append(heading if whole else f"{question} [{option}]")
    table.file.notes.append("The header is that of SurveyMonkey, with the options in its second row.")
    return replace(table, frame=_renamed(table.frame[1:], headings), lines=table.lines[1:])


def _renamed(frame: pl.DataFrame, headings: list[str]) -> pl.DataFrame:
    """A heading that two columns share has each one's old heading added."""
    headings = list(map(column_name, headings))
    times = Counter(headings)
    return pl.DataFrame(
        column.alias(heading if times[heading] == 1 else f"{heading} ({column.name})")
        for column, heading in zip(frame, headings, strict=True)
    )
