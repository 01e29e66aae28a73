"""PrefLib's `.dat` files of stakes: `ballot: w1, w2, ...`, with a weight for each voter of that ballot."""

import re
from math import lcm

import numpy as np

from fewfold.core.arrays import Amounts, filled, sum_by, whole
from fewfold.core.errors import InputError
from fewfold.core.numbers import MAX_DIGITS, to_number
from fewfold.core.source import Source
from fewfold.formats.elections.draft import Draft
from fewfold.formats.elections.lines import Lines
from fewfold.formats.elections.preflib import first_category, parse_orders
from fewfold.formats.inputs import InputFile
from fewfold.formats.repeats import distinct_rows
from fewfold.formats.text import counted, shown


def holds_stakes(file: InputFile) -> bool:
    return file.is_text and bool(re.match(r"\s*+(?:#.*\n\s*+)*+[0-9{}, ]*+:", file.head(2**20)))


def add_stakes(draft: Draft, file: InputFile) -> Source:
    """Give each voter a row and a weight. Voter k of the row with id r gets the id `r.k`."""
    if draft.format != "preflib":
        raise file.error(
            "holds PrefLib stakes, but the election is no PrefLib file. Use columns id and weight."
        )
    lines = Lines.of(file.text)
    body = lines.only([text[0] != "#" for text in lines.texts])
    parts = [text.partition(":") for text in body.texts]
    body.require(file, [colon and stakes.strip(", ") for _, colon, stakes in parts], "{1,4}: 250, 9000")
    texts = [text for text, _, _ in parts]
    tiers, _ = parse_orders(file, body, texts, draft.places, None)
    tiers = first_category(tiers, texts) if draft.kind == "approval" else tiers
    lists = [stakes.strip(", ").split(",") for _, _, stakes in parts]
    sizes = np.array(list(map(len, lists)), np.int64)

    first, kind = distinct_rows(np.concatenate([draft.tiers, tiers]))
    of_row, of_line = kind[draft.ballot], kind[len(draft.tiers) :]
    voters, stakes = sum_by(of_row, draft.count, len(first)), sum_by(of_line, sizes, len(first))
    for wrong in np.flatnonzero(voters != stakes)[:1]:
        numbers = f"{counted(int(voters[wrong]), 'voter')}, but {counted(int(stakes[wrong]), 'stake')}"
        fix = "Use the .dat file that belongs to this election."
        if stakes[wrong]:
            at = int((of_line == wrong).argmax())
            raise file.error(f"the ballot {shown(texts[at])} has {numbers}. {fix}", int(body.numbers[at]))
        line = draft.ids[(of_row == wrong).argmax()]
        raise file.error(f"the ballot on the election's line {line} has {numbers}. {fix}")

    count = draft.count.astype(np.int64)
    row = np.repeat(np.arange(len(count)), count)
    stake = np.empty(len(row), np.int64)
    stake[np.argsort(of_row[row], kind="stable")] = np.argsort(np.repeat(of_line, sizes), kind="stable")
    place = np.arange(len(row)) - (np.cumsum(count) - count)[row] + 1
    draft.weight = _amounts(file, body, lists).take(stake)
    draft.ids = np.array([f"{own}.{k}" for own, k in zip(draft.ids[row], place, strict=True)], object)
    draft.ballot, draft.count = draft.ballot[row], filled(1, len(row))
    return file.source("preflib-dat")


def _amounts(file: InputFile, body: Lines, lists: list[list[str]]) -> Amounts:
    numbers, scale = [], 1
    for line, texts in zip(body.numbers.tolist(), lists, strict=True):
        for text in map(str.strip, texts):
            try:
                number = int(text) if text.isdecimal() and len(text) < 99 else to_number(text, "the stake")
            except InputError as error:
                raise file.error(error.message, line) from None
            scale = lcm(scale, number.denominator)
            if number < 0 or scale.bit_length() > 4 * MAX_DIGITS:
                problem = "is negative" if number < 0 else "makes the common denominator too long"
                raise file.error(
                    f"the stake {shown(text)} {problem}. Give a whole number of 0 or more.", line
                )
            numbers.append(number)
    return Amounts(whole([int(number * scale) for number in numbers]), scale)
