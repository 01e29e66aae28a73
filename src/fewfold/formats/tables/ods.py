"""Scan the sheets of an OpenDocument spreadsheet, in which rows, cells and spaces carry repeat counts."""

from zipfile import ZipFile

from fewfold.formats.tables.sheet_scan import Area, SheetScan, walk_xml

_MOST_ROWS, _MOST_COLUMNS = 2**20, 2**14  # the parser drops what lies beyond, with no error
_CELLS = ("table:table-cell", "table:covered-table-cell")
_VALUES = tuple(f"office:{kind}value" for kind in ("", "string-", "date-", "time-", "boolean-"))


def scan_sheets(archive: ZipFile) -> list[tuple[str, SheetScan]]:
    """Each sheet's name and scan."""
    walker = _Walker()
    with archive.open("content.xml") as stream:
        walk_xml(stream, walker.start, walker.end, walker.text)
    return walker.sheets


class _Walker:
    def __init__(self) -> None:
        self.sheets: list[tuple[str, SheetScan]] = []
        self._survey = SheetScan()
        self._row = self._column = 0
        self._row_repeats = 1
        self._cell: dict[str, str] | None = None
        self._text: str | None = None  # the start of the cell's text, or None if it has no paragraph
        self._text_bytes = 0

    def start(self, tag: str, attributes: dict[str, str]) -> None:
        if self._cell is not None:
            if tag == "text:p":
                self._text = self._text or ""
                self._text_bytes += 1
            elif tag == "text:s":
                self._text_bytes += _count(attributes, "text:c")
            elif tag in _CELLS:
                raise ValueError("a cell holds another table")
        elif tag in _CELLS:
            self._cell, self._text, self._text_bytes = attributes, None, 0
        elif tag == "table:table-row":
            self._column, self._row_repeats = 0, _count(attributes, "table:number-rows-repeated")
        elif tag == "table:table":
            self._survey, self._row = SheetScan(), 0
            self.sheets.append((attributes.get("table:name", ""), self._survey))

    def text(self, content: str) -> None:
        if self._cell is not None and self._text is not None:
            self._text = self._text or content
            self._text_bytes += len(content.encode())

    def end(self, tag: str) -> None:
        if self._cell is None:
            if tag == "table:table-row":
                self._row += self._row_repeats
        elif tag in _CELLS:
            repeats = _count(self._cell, "table:number-columns-repeated")
            self._end_cell(self._cell, repeats)
            self._cell, self._column = None, self._column + repeats

    def _end_cell(self, cell: dict[str, str], repeats: int) -> None:
        scan, row, column = self._survey, self._row, self._column
        values = [cell[name] for name in _VALUES if name in cell]
        formula = cell.get("table:formula")
        if values or formula is not None or "office:value-type" in cell:
            scan.reach(row + self._row_repeats, column + repeats)
            if scan.rows > _MOST_ROWS or scan.columns > _MOST_COLUMNS:
                raise ValueError(
                    f"a sheet goes past the limit of {_MOST_ROWS:,} rows or {_MOST_COLUMNS:,} columns"
                )
            size = self._text_bytes + sum(map(len, values)) + len(formula or "")
            scan.text_bytes += size * repeats * self._row_repeats
        if (number := cell.get("office:value")) and not (number.isdecimal() and len(number) <= 15):
            scan.has_floats = True
        if cell.get("calcext:value-type") == "error":
            scan.note_error(row, column, self._text or "")
        elif formula is not None:
            self._end_formula(cell, values)
        height, width = (
            _count(cell, "table:number-rows-spanned"),
            _count(cell, "table:number-columns-spanned"),
        )
        if height > 1 or width > 1:
            scan.merged.append(Area(row, column, row + height, column + width))

    def _end_formula(self, cell: dict[str, str], values: list[str]) -> None:
        is_text = self._text == "" or (self._text is not None and cell.get("office:value-type") == "string")
        if not values and not is_text:
            self._survey.note_uncomputed(self._row, self._column)
        self._survey.formulas += 1
        if values == ["0"]:
            self._survey.zero_formulas += 1


def _count(attributes: dict[str, str], name: str) -> int:
    count = int(attributes.get(name, 1))
    if count < 0:
        raise ValueError(f"{name} is {count}")
    return count
