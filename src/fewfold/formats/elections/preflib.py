"""PrefLib's orders (.soc, .soi, .toc, .toi) and categories (.cat), in the current and the older layout."""

import re
from collections.abc import Mapping, Sequence

import numpy as np

from fewfold.core.arrays import Bools, Ints
from fewfold.elections.names import unquoted
from fewfold.formats.elections.draft import Draft
from fewfold.formats.elections.lines import Lines, check_total, counts, natural, numbered, parse_ballots
from fewfold.formats.elections.names import told_apart
from fewfold.formats.elections.options import ReadingOptions
from fewfold.formats.inputs import InputFile
from fewfold.formats.text import shown

ORDERS = ("soc", "soi", "toc", "toi")

_SLOT = r"\s*+(?:\{[^{}=]*+\}\s*+|[^{},=]*+)"
_BALLOT = re.compile(rf"{_SLOT}(?:,{_SLOT})*+")
_NAME = "ALTERNATIVE NAME "


def read(file: InputFile, options: ReadingOptions) -> Draft:
    lines = Lines.of(file.text)
    return (_current if lines and lines.texts[0].startswith("#") else _older)(file, lines, options)


def parse_orders(
    file: InputFile, body: Lines, texts: Sequence[str], places: Mapping[str, int], repeated: str | None
) -> tuple[Ints, Bools]:
    """The tiers of ballots like `3,1,{2,4}`, and which repeat a candidate."""
    joined = "\n".join(texts)
    if "{" in joined or "}" in joined or "=" in joined:
        body.require(file, list(map(_BALLOT.fullmatch, texts)), "12: 3,1,{2,4}")
        parts = joined.replace("}", "{").split("{")
        parts[1::2] = [tier.replace(",", "=") for tier in parts[1::2]]
        texts = "".join(parts).split("\n")
    return parse_ballots(file, texts, body.numbers, places, ",", "=", repeated)


def _current(file: InputFile, lines: Lines, options: ReadingOptions) -> Draft:
    remarks = [text[0] == "#" for text in lines.texts]
    header: dict[str, tuple[str, int]] = {}
    for line, text in lines.only(remarks).pairs():
        heading, _, value = text.lstrip("# ").partition(":")
        heading = " ".join(heading.split()).upper()
        if heading in header and heading.startswith((_NAME, "NUMBER ")):
            raise file.error(f"{heading} is given twice. Keep one election to a file.", line)
        header[heading] = value.strip(), line
    names = {
        heading.removeprefix(_NAME): name
        for heading, (name, _) in header.items()
        if heading.startswith(_NAME)
    }
    kind = header.get("DATA TYPE", ("", 0))[0].lower() or ("cat" if "NUMBER CATEGORIES" in header else "")
    if not names and kind == "dat":
        raise file.error(
            "holds stakes, not ballots. Name the election's file, and give this one as --weights."
        )
    if not names:
        raise file.error("names no candidates. The header needs lines like '# ALTERNATIVE NAME 1: Ana'.")
    if kind not in (*ORDERS, "cat", "dat", ""):  # a dat file with names holds orders, invalid ones included
        message = f"the data type {shown(kind)} holds no ballots. Use a soc, soi, toc, toi or cat file."
        raise file.error(message, header["DATA TYPE"][1])
    body = lines.only([not remark for remark in remarks])
    draft = _ballots(file, body, ":", list(names), list(names.values()), kind or file.suffix[1:], options)
    draft.title = header.get("TITLE", ("", 0))[0]
    found = {"NUMBER ALTERNATIVES": len(names), "NUMBER VOTERS": draft.voters()}
    found |= dict.fromkeys(["NUMBER UNIQUE ORDERS", "NUMBER UNIQUE PREFERENCES"], len(body))
    for heading, number in found.items():
        if header.get(heading, ("", 0))[0]:
            check_total(file, heading, *header[heading], number)
    return draft


def _older(file: InputFile, lines: Lines, options: ReadingOptions) -> Draft:
    size = natural(file, lines.texts[0] if lines else "", "the number of candidates", 1)
    if len(lines) < size + 2:
        raise file.error(f"announces {size} candidates, but ends before their names and the totals do.")
    named, totals, body = lines[1 : size + 1], lines[size + 1 : size + 2], lines[size + 2 :]
    declared = [text.partition(",") for text in named.texts]
    named.require(file, [comma and tag.strip().isdigit() for tag, comma, _ in declared], "1,Ana")
    stated = totals.texts[0].split(",")
    totals.require(file, [len(stated) == 3], "voters,sum of counts,distinct ballots")
    ids, names = [tag.strip() for tag, _, _ in declared], [name.strip() for _, _, name in declared]
    draft = _ballots(file, body, ",", ids, names, file.suffix[1:], options)
    check_total(file, "the sum of the counts", stated[1], int(totals.numbers[0]), draft.voters())
    check_total(file, "the number of distinct ballots", stated[2], int(totals.numbers[0]), len(body))
    return draft


def _ballots(
    file: InputFile,
    body: Lines,
    mark: str,
    ids: list[str],
    names: list[str],
    kind: str,
    options: ReadingOptions,
) -> Draft:
    parts = [text.partition(mark) for text in body.texts]
    body.require(file, [found for _, found, _ in parts], f"12{mark} 3,1,{{2,4}}")
    texts = [text for _, _, text in parts]
    places = numbered(file, ids, None)
    tiers, repeats = parse_orders(file, body, texts, places, options.repeated)
    draft = Draft(
        format="preflib",
        candidates=told_apart(file, list(map(unquoted, names)), ids),
        tiers=tiers,
        ballot=np.arange(len(body)),
        count=counts(file, [count for count, _, _ in parts], body.numbers),
        ids=body.numbers,
        places=places,
    )
    draft.tell_repeats(file.warnings, repeats, options.repeated)
    if kind == "cat":
        draft.kind, draft.tiers = "approval", first_category(tiers, texts)
        file.notes.append("The first category is read as approved.")
    if kind in ("soc", "toc"):
        draft.tell(
            file.warnings,
            tiers.min(axis=1, initial=1) == 0,
            f"left candidates out, which a {kind} file should not.",
        )
    return draft


def first_category(tiers: Ints, texts: Sequence[str]) -> Ints:
    filled = [bool(text.lstrip("{ \t")[:1].strip("},")) for text in texts]
    return ((tiers == 1) & np.array(filled, bool)[:, None]).astype(tiers.dtype)
