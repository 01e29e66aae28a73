"""Made-up workbooks, written by a library or as raw XML."""

import io
import zipfile

import xlsxwriter


def written(fill):
    """The xlsx file whose only sheet `fill(sheet, book)` writes."""
    stream = io.BytesIO()
    with xlsxwriter.Workbook(stream, {"in_memory": True}) as book:
        fill(book.add_worksheet("votes"), book)
    return stream.getvalue()


def with_parts(data, parts):
    """The archive with these parts in place of its own. A function is given the old text."""
    stream = io.BytesIO()
    with zipfile.ZipFile(io.BytesIO(data)) as old, zipfile.ZipFile(stream, "w", zipfile.ZIP_DEFLATED) as new:
        for name in old.namelist():
            part = parts.get(name, old.read(name))
            new.writestr(name, part(old.read(name).decode()) if callable(part) else part)
    return stream.getvalue()


def raw_xlsx(rows, strings="<sst><si><t>ranking</t></si><si><t>Oak</t></si></sst>", prefix=""):
    """A workbook with this XML for its rows, and no stated dimension."""
    sheet = f"<worksheet><sheetData>{rows}</sheetData></worksheet>"
    sheet = sheet.replace("</", "\0").replace("<", f"<{prefix}").replace("\0", f"</{prefix}")
    parts = {"xl/worksheets/sheet1.xml": sheet, "xl/sharedStrings.xml": strings}
    return with_parts(written(lambda sheet, _: sheet.write(0, 0, "x")), parts)


def ods_cell(value, attributes=""):
    if isinstance(value, int | float):
        return f'<table:table-cell office:value-type="float" office:value="{value}" {attributes}/>'
    if value is None:
        return f"<table:table-cell {attributes}/>"
    if value.startswith("<table:"):
        return value
    if value.startswith("#"):
        attributes += ' office:string-value="" calcext:value-type="error"'
    text = f"<text:p>{value}</text:p>"
    return f'<table:table-cell office:value-type="string" {attributes}>{text}</table:table-cell>'


def ods_row(cells, repeats=1):
    content = "".join(map(ods_cell, cells))
    return f'<table:table-row table:number-rows-repeated="{repeats}">{content}</table:table-row>'


def ods(*rows):
    """A row is a list of values, or the XML from `ods_row`. A value may be the XML from `ods_cell`."""
    body = "".join(row if isinstance(row, str) else ods_row(row) for row in rows)
    stream = io.BytesIO()
    with zipfile.ZipFile(stream, "w", zipfile.ZIP_DEFLATED) as archive:
        archive.writestr("mimetype", "application/vnd.oasis.opendocument.spreadsheet")
        archive.writestr("META-INF/manifest.xml", "<manifest:manifest/>")
        archive.writestr("content.xml", f'<d><table:table table:name="votes">{body}</table:table></d>')
    return stream.getvalue()
