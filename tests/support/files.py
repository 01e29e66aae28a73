"""Reading files from text, and an election as plain data to compare."""

import io
from collections import Counter

import pytest

from fewfold.core.errors import InputError
from fewfold.formats.elections import read_election
from fewfold.formats.inputs import InputFile


def opened(content, name="e.csv", encoding=None):
    return InputFile(name, content.encode() if isinstance(content, str) else content, encoding)


def read(content, name="e.csv", **options):
    return read_election(opened(content, name), **options)


def refusal(call, *arguments, **options):
    with pytest.raises(InputError) as caught:
        call(*arguments, **options)
    return str(caught.value)


def ballots(election):
    """Each row's ballot, written like `A>B=C` with each tier in alphabetical order."""
    written = []
    for line in election.tiers[election.ballot].tolist():
        tiers = [
            sorted(name for name, own in zip(election.candidates, line, strict=True) if own == tier)
            for tier in range(1, max(line) + 1)
        ]
        written.append(">".join("=".join(tier) for tier in tiers))
    return written


def tally(election):
    counts = Counter()
    for ballot, count in zip(ballots(election), election.count, strict=True):
        counts[ballot] += int(count)
    return dict(counts)


def values(amounts):
    return [amounts[row] for row in range(len(amounts))]


def said(election):
    return " ".join([*election.source.notes, *election.source.warnings])


def workbook(**sheets):
    import xlsxwriter

    stream = io.BytesIO()
    with xlsxwriter.Workbook(stream, {"in_memory": True}) as book:
        for name, rows in sheets.items():
            sheet = book.add_worksheet(name)
            for number, row in enumerate(rows):
                sheet.write_row(number, 0, row)
    return stream.getvalue()
