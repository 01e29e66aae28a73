"""Scan the sheets of an xlsx workbook (ECMA-376). The sizes that the file states are not trusted."""

import posixpath
from array import array
from collections.abc import Iterator
from string import ascii_uppercase, digits
from zipfile import ZipFile

import numpy as np
import polars as pl

from fewfold.core.arrays import Ints
from fewfold.formats.tables.memory_limit import MemoryLimit
from fewfold.formats.tables.sheet_scan import (
    BYTES_PER_CELL,
    Area,
    SheetScan,
    cell_position,
    column_number,
    walk_xml,
)

_BYTES_PER_STRING = 32  # what the parser sets aside for each shared string that the file announces
_PIECE = 2**22  # bytes of XML read at once, so that a sheet is never held whole
_CELL_START = r'<c r="[A-Z]{1,3}[0-9]{1,7}'
_PLAIN_CELL = _CELL_START + r'"(?: s="[0-9]+")?(?: t="(?:[snbd]|str|inlineStr)")?/?>'
_ANY_CELL = r"(?-u)<c[\s/>]"
_NOT_PLAIN = r"<(?:f[ \t\r\n/>]|mergeCell|!|[A-Za-z0-9_.-]+:(?:c|f|mergeCell)[ \t\r\n/>])"
_NOT_SHORT_AND_WHOLE = r"<v(?:>[0-9]*[^0-9<]|>[0-9]{16}|[^>])"


class Workbook:
    """The parts of an archive that describe its sheets. `sheets` gives each sheet's part by its name."""

    def __init__(self, archive: ZipFile, allowance: MemoryLimit) -> None:
        self._archive, self._allowance = archive, allowance
        self._parts = {name.replace("\\", "/").lower(): name for name in archive.namelist()}
        tags = self._tags("xl/workbook.xml")
        links = [link for tag, link in self._tags("xl/_rels/workbook.xml.rels") if tag == "Relationship"]
        targets = {
            link["Id"]: posixpath.normpath(posixpath.join("/xl", link["Target"]))[1:] for link in links
        }
        self.sheets = {sheet["name"]: targets[sheet["id"]] for tag, sheet in tags if tag == "sheet"}
        # A library that writes formulas without computing them stores a 0, and asks to be recalculated.
        self._has_placeholders = any(
            settings.get("fullCalcOnLoad") in ("1", "true") or settings.get("calcOnSave") in ("0", "false")
            for tag, settings in tags
            if tag == "calcPr"
        )
        shared = [targets[link["Id"]] for link in links if link.get("Type", "").endswith("/sharedStrings")]
        found = [part for part in [*shared, "xl/sharedStrings.xml"] if part.lower() in self._parts]
        self._string_sizes = self._measure_strings(found[0]) if found else np.zeros(0, np.int64)

    def scan(self, sheet: str) -> SheetScan:
        part = self._parts[self.sheets[sheet].lower()]
        scan = self._survey_plain(part)
        if scan is None:
            walker = _SheetWalker(self._string_sizes, self._has_placeholders)
            with self._archive.open(part) as stream:
                walk_xml(stream, walker.start, walker.end, walker.text)
            scan = walker.scan
        return scan

    def _survey_plain(self, part: str) -> SheetScan | None:
        """Survey a usual export by patterns, which is several times quicker than walking its XML.

        The sizes are upper bounds. The result is None if they are too large to pass, or if the sheet has
        formulas, errors, merged cells or cells that are written in an unusual way.
        """
        scan, longest = SheetScan(), int(self._string_sizes.max(initial=0))
        for piece in self._pieces(part):
            xml = pl.Series([piece.decode(errors="replace")]).str
            cells = xml.count_matches(_PLAIN_CELL).item()
            if xml.contains(_NOT_PLAIN).item() or cells != xml.count_matches(_ANY_CELL).item():
                return None
            if cells:
                names = xml.extract_all(_CELL_START).item().str.strip_prefix('<c r="').str
                rows = names.strip_chars_start(ascii_uppercase).cast(pl.Int64).max()
                scan.reach(rows, max(map(column_number, names.strip_chars_end(digits).unique())) + 1)
            scan.text_bytes += longest * cells
            scan.has_floats = scan.has_floats or xml.contains(_NOT_SHORT_AND_WHOLE).item()
        size = BYTES_PER_CELL * scan.rows * scan.columns + scan.text_bytes
        # Loose bounds may use only a small share, so that they never cause the refusal of a later sheet.
        return scan if scan.rows and size < min(self._allowance.left, 2**31) // 4 else None

    def _pieces(self, part: str) -> Iterator[bytes]:
        """The part's bytes, cut only in front of a tag."""
        rest = b""
        with self._archive.open(part) as stream:
            while more := stream.read(_PIECE):
                piece = rest + more
                cut = max(piece.rfind(b"<"), 0)
                yield piece[:cut]
                rest = piece[cut:]
        yield rest

    def _tags(self, part: str) -> list[tuple[str, dict[str, str]]]:
        """The tags that matter in a small part, and their attributes, without prefixes."""
        tags = []

        def start(tag: str, attributes: dict[str, str]) -> None:
            if _local(tag) in ("sheet", "calcPr", "Relationship"):
                tags.append((_local(tag), {_local(name): value for name, value in attributes.items()}))

        with self._archive.open(self._parts[part]) as stream:
            walk_xml(stream, start)
        return tags

    def _measure_strings(self, part: str) -> Ints:
        """The length of each shared string, to which any number of cells may refer."""
        sizes = array("q")

        def start(tag: str, attributes: dict[str, str]) -> None:
            if _local(tag) == "si":
                sizes.append(0)
            elif (stated := attributes.get("uniqueCount", "")).isdecimal():
                cause = f"it announces {int(stated):,} distinct texts"
                self._allowance.take(_BYTES_PER_STRING * int(stated), cause, "Export it again, or as CSV.")

        def text(content: str) -> None:
            if sizes:
                sizes[-1] += len(content.encode())

        with self._archive.open(self._parts[part.lower()]) as stream:
            walk_xml(stream, start, text=text)
        return np.array(sizes, np.int64)


class _SheetWalker:
    """Follows a sheet's XML. A row or a cell that does not give its position follows the one before it."""

    def __init__(self, string_sizes: Ints, has_placeholders: bool) -> None:
        self.scan = SheetScan()
        self._string_sizes, self._has_placeholders = string_sizes, has_placeholders
        self._row = self._column = -1
        self._kind = "n"
        self._value: str | None = None
        self._is_formula = self._in_value = self._in_cell = False

    def start(self, tag: str, attributes: dict[str, str]) -> None:
        tag = _local(tag)
        if tag == "c":
            self._column += 1
            if "r" in attributes:
                self._row, self._column = cell_position(attributes["r"])
            self._kind, self._value = attributes.get("t", "n"), None
            self._is_formula, self._in_cell = False, True
        elif tag in ("v", "is"):
            self._value, self._in_value = self._value or "", self._in_cell
        elif tag == "f":
            self._is_formula = True
        elif tag == "row":
            self._row = int(attributes["r"]) - 1 if "r" in attributes else self._row + 1
            self._column = -1
        elif tag == "mergeCell":
            first, _, last = attributes["ref"].partition(":")
            bottom, right = cell_position(last or first)
            self.scan.merged.append(Area(*cell_position(first), bottom + 1, right + 1))

    def text(self, content: str) -> None:
        if self._in_value and not self._value:  # only the start of a long text matters
            self._value = content

    def end(self, tag: str) -> None:
        tag = _local(tag)
        if tag in ("v", "is"):
            self._in_value = False
        elif tag == "c":
            self._in_cell = False
            self._end_cell()

    def _end_cell(self) -> None:
        scan, value = self.scan, self._value
        if self._kind == "e":
            scan.note_error(self._row, self._column, value or "")
        elif self._is_formula:
            self._end_formula()
        if value is None or (not value and self._kind == "n"):
            return
        scan.reach(self._row + 1, self._column + 1)
        if self._kind == "s":
            scan.text_bytes += int(self._string_sizes[int(value or 0)])
        elif self._kind == "n" and not (value.isdecimal() and len(value) <= 15):
            scan.has_floats = True

    def _end_formula(self) -> None:
        value = self._value
        is_missing = value is None or (not value and self._kind not in ("str", "inlineStr"))
        if is_missing or (self._has_placeholders and value in ("", "0", "0.0")):
            self.scan.note_uncomputed(self._row, self._column)
        self.scan.formulas += 1
        if value == "0":
            self.scan.zero_formulas += 1


def _local(name: str) -> str:
    return name.rpartition(":")[2]
