"""Read whatever official records a name stands for: a folder, an archive, one file or a configuration."""

import os
from collections.abc import Container
from dataclasses import dataclass, field

from fewfold.core.source import Source
from fewfold.examples import locate
from fewfold.formats.bundles import Bundle
from fewfold.formats.elections.draft import Draft
from fewfold.formats.elections.options import TABLE_FORMATS, ReadingOptions
from fewfold.formats.elections.records import rctab, split_tables
from fewfold.formats.elections.records.contest import vendor_draft
from fewfold.formats.elections.records.detect import (
    DOMINION_EXPORT,
    VENDORS,
    FilesByKind,
    open_bundle,
    sort_members,
)
from fewfold.formats.elections.records.vendors import bundle_source, read_vendor, some_of
from fewfold.formats.inputs import InputFile, open_input
from fewfold.formats.text import counted, shown

_READ_AS = {"dominion": "Dominion's JSON export", "hart": "Hart's XML export", "nist": "NIST SP 1500-103"}


@dataclass(frozen=True)
class Records:
    """Official records that have been read.

    `file` holds the notes and warnings. `identity` has the digests, where they are not those of `file`.
    """

    file: InputFile
    draft: Draft
    identity: Source | None = None
    sources: list[Source] = field(default_factory=list)


def read_records(
    path: str | InputFile, options: ReadingOptions, encoding: str | None, side_files: Container[str]
) -> Records:
    """Read one contest from official records.

    `side_files` holds the digests of the aliases, prices and weights.
    """
    with open_bundle(locate(path) if isinstance(path, str) else path) as bundle:
        found = sort_members(bundle)
        if bundle.is_one_file and (
            options.format == "rctab" or (options.format is None and "rctab" in found.kinds)
        ):
            file = open_input(path, encoding)
            draft, sources = rctab.read(file, options)
            return Records(file, draft, sources=sources)
        file = InputFile(path if isinstance(path, str) else path.name, b"", encoding)
        kind = _kind(file, bundle, found, options.format)
        if kind == "table":
            draft = split_tables.read(file, found, options, side_files)
        else:
            contest = read_vendor(file, bundle, found, kind, options.contest)
            files = counted(len(set(contest.files)), "file")
            file.notes.insert(0, f"Read as {_READ_AS[kind]}: {shown(contest.title)}, from {files}.")
            draft = vendor_draft(file, contest, options)
            if (
                kind == "dominion"
                and isinstance(path, str)
                and DOMINION_EXPORT.fullmatch(os.path.basename(path).lower())
            ):
                _warn_of_other_exports(file, path)
        return Records(file, draft, bundle_source(file.source(draft.format), bundle))


def _kind(file: InputFile, bundle: Bundle, found: FilesByKind, format: str | None) -> str:
    if format in VENDORS:
        return format
    if format not in (None, *TABLE_FORMATS):
        raise file.error(f"is a folder or an archive, but --format {format} is for one file. Name that file.")
    vendors = found.vendors() if format is None else []
    if len(vendors) > 1:
        raise file.error(f"holds both {vendors[0]} and {vendors[1]} records. Choose one with --format.")
    if vendors:
        return vendors[0]
    if "table" in found.kinds:
        return "table"
    raise file.error(
        f"this folder or archive holds no records of one election, but {some_of(bundle.members)}. "
        "Name one file."
    )


def _warn_of_other_exports(file: InputFile, path: str) -> None:
    beside = os.listdir(os.path.dirname(path) or ".")
    if others := sum(1 for name in beside if DOMINION_EXPORT.fullmatch(name.lower())) - 1:
        file.warnings.append(
            f"Did not read {counted(others, 'other export')} beside it. Name the folder for all."
        )
