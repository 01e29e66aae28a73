"""Tell official records from other files, and sort the files of a folder. This imports no parser."""

import codecs
import os
import re
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from dataclasses import dataclass, field

from fewfold.core.errors import InputError
from fewfold.examples import locate
from fewfold.formats import bundles
from fewfold.formats.bundles import Bundle, Member
from fewfold.formats.compression import LITTER, WORKBOOK_PARTS, ZIP
from fewfold.formats.inputs import Input, InputFile, open_input

VENDORS = ("dominion", "hart", "nist")
RECORD_FORMATS = (*VENDORS, "rctab")
DOMINION_MANIFESTS = ("ContestManifest.json", "CandidateManifest.json")
DOMINION_EXPORT = re.compile(r"cvrexport.*\.json")

_DOMINION_PART = re.compile(r"cvrexport.*\.json|.*manifest\.json|configuration\.json")
_NAME_TABLE = re.compile(r".*candidacyid_to_name.*")  # New York's
_TABLE = re.compile(r"(?!~\$|\.).*\.(?:(?:csv|tsv)(?:\.gz|\.xz|\.bz2)?|xls[xm]?|ods|parquet)")
_HEAD_BYTES = 2**16  # enough of a file's opening to show its format
_XML_ROOT = re.compile(r"<(?![?!])(?:[\w.-]+:)?([\w.-]+)")
_XML_COMMENT = re.compile(r"<!--.*?(?:-->|\Z)", re.DOTALL)
_XML_DOCTYPE = re.compile(r"<!DOCTYPE\s+(?:[\w.-]+:)?(Cvr|CastVoteRecordReport)\b")
_XML_ROOTS = {"Cvr": "hart", "CastVoteRecordReport": "nist"}
_JSON_SIGNS = {
    "rctab": re.compile(r'"(?:cvrFileSources|tabulatorVersion)"\s*:'),
    "dominion": re.compile(r'"Sessions"\s*:\s*\['),
    "nist": re.compile(r'"@type"\s*:\s*"CVR\.|"CVR"\s*:\s*\[|"ContestSelection"\s*:'),
}


def format_of(head: bytes) -> str | None:
    """The format of records that a file's opening shows."""
    text = _opening_text(head[:_HEAD_BYTES])
    if text.startswith("{"):
        return next((name for name, sign in _JSON_SIGNS.items() if sign.search(text)), None)
    if text.startswith("<"):
        text = _XML_COMMENT.sub("", text)
        root = _XML_DOCTYPE.search(text) or _XML_ROOT.search(text)
        return _XML_ROOTS.get(root[1]) if root else None
    return None


def member_format(member: Member) -> str | None:
    return format_of(member.head(_HEAD_BYTES))


def is_xml(member: Member) -> bool:
    return _opening_text(member.head(_HEAD_BYTES)).startswith("<")


def _opening_text(head: bytes) -> str:
    """Enough of the text to find ASCII words in it, in UTF-16 too."""
    for mark in codecs.BOM_UTF8, codecs.BOM_UTF16_LE, codecs.BOM_UTF16_BE:
        head = head.removeprefix(mark)
    return head.replace(b"\0", b"").decode("latin-1").lstrip()


def holds_records(path: Input, format: str | None = None) -> bool:
    """Whether this is a folder, an archive of several files, a file of records or a configuration."""
    if isinstance(path, InputFile):
        return format in RECORD_FORMATS or (format is None and format_of(path.data) is not None)
    if not isinstance(path, str | os.PathLike) or path == "-":
        return False
    path = locate(os.fspath(path))
    if os.path.isdir(path):
        return True
    if not os.path.isfile(path):
        return False
    head = bundles.file_member(path).head(_HEAD_BYTES)
    if head.startswith(ZIP):
        return _is_archive_of_records(path)
    return format_of(head) is not None and format in (None, *RECORD_FORMATS)


def _is_archive_of_records(name: str) -> bool:
    """A workbook is a zip archive too, and an archive of one table is that table."""
    import zipfile

    try:
        with zipfile.ZipFile(name) as archive:
            paths = [path for path in archive.namelist() if not LITTER.fullmatch(path)]
            if len(paths) == 1 and archive.getinfo(paths[0]).compress_type in bundles.ZIP_METHODS:
                with archive.open(paths[0]) as stream:
                    return format_of(stream.read(_HEAD_BYTES)) in VENDORS
    except Exception:  # the reader of single files says what is wrong with it
        return False
    return len(paths) > 1 and not WORKBOOK_PARTS.intersection(paths)


@contextmanager
def open_bundle(path: str | InputFile) -> Iterator[Bundle]:
    """The files that a name stands for. One of Dominion's exports brings the manifests beside it."""
    if isinstance(path, InputFile):
        yield bundles.of_file(path)
    elif os.path.isdir(path):
        yield bundles.of_folder(path)
    elif (member := bundles.file_member(path)).head(len(ZIP)) == ZIP and _is_archive_of_records(path):
        with bundles.of_archive(path) as bundle:
            yield bundle
    elif DOMINION_EXPORT.fullmatch(member.base):
        beside = [os.path.join(os.path.dirname(path), name) for name in sorted(DOMINION_MANIFESTS)]
        yield Bundle(path, [*map(bundles.file_member, filter(os.path.exists, beside)), member])
    else:
        yield Bundle(path, [member], member)


@dataclass
class FilesByKind:
    """A bundle's members by what they hold: a format of records, `table`, or `other`."""

    kinds: dict[str, list[Member]] = field(default_factory=dict)

    def vendors(self) -> list[str]:
        return [name for name in VENDORS if name in self.kinds]

    def besides(self, kind: str) -> list[Member]:
        others = [member for name, members in self.kinds.items() if name != kind for member in members]
        return sorted(others, key=lambda member: member.path)


def sort_members(bundle: Bundle) -> FilesByKind:
    """Dominion's files and tables go by their names, and other JSON and XML files by their openings."""
    has_export = any(DOMINION_EXPORT.fullmatch(member.base) for member in bundle.members)
    found = FilesByKind()
    for member in bundle.members:
        kind = None
        if has_export and _DOMINION_PART.fullmatch(member.base) and not member.base.startswith("."):
            kind = "dominion"
        elif member.base.endswith((".json", ".xml")) or len(bundle.members) == 1:
            kind = member_format(member)
        if kind is None:
            kind = "table" if _TABLE.fullmatch(member.base) else "other"
        found.kinds.setdefault(kind, []).append(member)
    return found


def is_export(folder: str) -> bool:
    """Whether the files directly in a folder are parts of one election's records, not elections of their own.

    Dominion's, Hart's and New York's files make no sense apart. NIST's do, and so do other tables.
    """
    try:
        names = sorted(os.listdir(folder))
        if any(
            DOMINION_EXPORT.fullmatch(name.lower()) or _NAME_TABLE.fullmatch(name.lower()) for name in names
        ):
            return True
        sheets = (os.path.join(folder, name) for name in names if name.lower().endswith(".xml"))
        return any(member_format(bundles.file_member(sheet)) == "hart" for sheet in sheets)
    except (OSError, InputError):
        return False


def files_behind(path: str) -> list[str]:
    """The files in a folder, or those of a configuration's sources. What cannot be listed is passed over."""
    paths, files = [path], []
    with suppress(InputError):
        if os.path.isfile(path) and member_format(bundles.file_member(path)) == "rctab":
            from fewfold.formats.elections.records.configuration import source_paths

            paths = source_paths(open_input(path))
    for one in paths:
        files += [one, *(os.path.join(folder, name) for folder, _, names in os.walk(one) for name in names)]
    return files


def digest_of(path: str) -> str:
    """The digest of a file as stored, or of all files in a folder."""
    with open_bundle(path) as bundle:
        if bundle.container is None:
            bundles.hash_members(bundle.members)
        return bundle.sha256()


def digest_of_all(path: str) -> str:
    """A digest that changes with any file that reading these records could open."""
    if os.path.isdir(path) or member_format(bundles.file_member(path)) != "rctab":
        return digest_of(path)
    from fewfold.formats.elections.records.configuration import load_configuration

    paths = [path, *(source.path for source in load_configuration(open_input(path)).sources)]
    return bundles.digest_of_list((str(number), digest_of(one)) for number, one in enumerate(paths))
