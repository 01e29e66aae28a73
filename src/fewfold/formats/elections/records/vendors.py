"""Read one vendor's files out of a bundle, and account for all the others."""

from collections import defaultdict
from collections.abc import Sequence
from dataclasses import replace
from importlib import import_module

from fewfold.core.source import Source
from fewfold.formats.bundles import Bundle, Member
from fewfold.formats.elections.records.contest import Contest, warn_of_repeated_ids
from fewfold.formats.elections.records.detect import DOMINION_EXPORT, FilesByKind
from fewfold.formats.inputs import InputFile
from fewfold.formats.text import counted

_MOST_NAMED = 5  # files that one message lists
_DOMINION_LISTS = ("manifest.json", "configuration.json")


def read_vendor(
    file: InputFile, bundle: Bundle, found: FilesByKind, vendor: str, asked: str | None
) -> Contest:
    """Read one contest from the members of a bundle that are in the vendor's format.

    `file` stands for the whole bundle, and takes the notes and warnings.
    """
    members, others = found.kinds.get(vendor, []), found.besides(vendor)
    if not members and len(bundle.members) == 1:  # the format was given, and the opening does not show it
        members, others = bundle.members, []
    if not members:
        raise file.error(f"holds no {vendor} records, but {some_of(bundle.members)}. Check the format.")
    if vendor == "hart":
        signatures = {f"{member.path}.sig.xml" for member in members}
        others = [member for member in others if member.path not in signatures]
    if vendor != "dominion":
        for member in others:
            _refuse_if_damaged(member)
    else:
        for member in members:
            if not DOMINION_EXPORT.fullmatch(member.base) and not member.base.endswith(_DOMINION_LISTS):
                raise member.error(
                    "holds Dominion's sessions, but is not named like CvrExport_1.json beside its manifests. "
                    "Rename it, or move it elsewhere."
                )
    contest: Contest = import_module(f"{__package__}.{vendor}").read(file, members, asked)
    warn_of_strays(file, others, found)
    if not warn_of_copies(file, contest.files):
        warn_of_repeated_ids(file, contest.ids)
    return contest


def bundle_source(source: Source, bundle: Bundle) -> Source:
    """The record with the bundle's digest, and with that of each file that was read out of it."""
    return replace(source, sha256=bundle.sha256(), parts=() if bundle.is_one_file else tuple(bundle.parts()))


def _refuse_if_damaged(member: Member) -> None:
    """An XML file that is empty or garbled may have held ballots."""
    opening = member.head(2**10).replace(b"\0", b"").lstrip(b"\xef\xbb\xbf\xff\xfe \t\r\n")
    if not member.base.startswith(".") and member.base.endswith(".xml") and not opening.startswith(b"<"):
        raise member.error("is empty or is not XML. Fetch it again, or move it out of the folder.")


def warn_of_strays(file: InputFile, strays: Sequence[Member], found: FilesByKind) -> None:
    if strays:
        file.warnings.append(
            f"Did not read {counted(len(strays), 'file')} that seem{'s' if len(strays) == 1 else ''} "
            f"not to be part of these records: {some_of(strays)}."
        )
    for member in found.kinds.get("rctab", [])[:1]:
        file.warnings.append(f"{member.path} is an RCTab configuration. Name it to count by its rules.")


def warn_of_copies(file: InputFile, members: Sequence[Member]) -> bool:
    """Whether some of these files, which have been read, are the same byte for byte."""
    by_digest: dict[str | None, list[Member]] = defaultdict(list)
    for member in members:
        by_digest[member.sha256].append(member)
    copies = [same for same in by_digest.values() if len(same) > 1]
    for same in copies[:_MOST_NAMED]:
        file.warnings.append(
            f"The files {some_of(same)} are identical, and the ballots of each are counted. "
            "If one is a copy, remove it."
        )
    if len(copies) > _MOST_NAMED:
        file.warnings.append(f"{len(copies) - _MOST_NAMED:,} more files have identical copies.")
    return bool(copies)


def some_of(members: Sequence[Member]) -> str:
    named = ", ".join(repr(member.path) for member in members[:_MOST_NAMED]) or "no file"
    if len(members) > _MOST_NAMED:
        return f"{named} and {len(members) - _MOST_NAMED:,} more"
    return named
