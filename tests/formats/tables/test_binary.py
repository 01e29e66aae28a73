import io
import zipfile
from fractions import Fraction

import polars as pl
import xlsxwriter
from support.files import opened, refusal, values, workbook

from fewfold.formats.tables import read_table


def test_a_workbook_keeps_its_row_numbers_and_digits():
    rows = [[], ["Title"], ["id", "price"], [1, 1e-10], [2, 0.1 + 0.2], [], [3, "0.123456789012345678"]]
    table = read_table(opened(workbook(votes=rows, spare=[])))
    assert table.lines.tolist() == [4, 5, 7]
    assert values(table.amounts("price")) == list(map(Fraction, ["1e-10", "0.3", "0.123456789012345678"]))


def test_a_sheet_is_chosen_by_its_header_or_by_name():
    data = workbook(notes=[["x", "y"], [1, 2]], votes=[["id", "y"], [3, 4]])
    assert "--sheet" in refusal(read_table, opened(data))
    assert read_table(opened(data), lambda keys: "id" in keys).frame.row(0) == ("3", "4")
    assert read_table(opened(data), sheet="notes").frame.row(0) == ("1", "2")
    assert "Did you mean 'votes'" in refusal(read_table, opened(data), sheet="vote")


def test_a_stray_cell_in_the_far_corner_is_refused():
    stream = io.BytesIO()
    with xlsxwriter.Workbook(stream, {"in_memory": True}) as book:
        sheet = book.add_worksheet()
        sheet.write(0, 0, "id")
        sheet.write(100_000, 16_000, "x")
    assert "past the limit" in refusal(read_table, opened(stream.getvalue()))


def test_an_error_cell_is_not_taken_for_an_empty_one():
    stream = io.BytesIO()
    with xlsxwriter.Workbook(stream, {"in_memory": True}) as book:
        sheet = book.add_worksheet()
        sheet.write_row(0, 0, ["id", "price"])
        sheet.write_row(1, 0, ["a", 2])
        sheet.write(2, 0, "b")
        sheet.write_formula(2, 1, "=1/0", None, "#DIV/0!")
    assert "line 3" in refusal(lambda: read_table(opened(stream.getvalue())).amounts("price", empty=1))


def ods(*rows):
    def cell(value):
        if isinstance(value, float):
            return f'<table:table-cell office:value-type="float" office:value="{value}"/>'
        failed = ' office:string-value="" calcext:value-type="error"' * value.startswith("#")
        text = f"<text:p>{value}</text:p>"
        return f'<table:table-cell office:value-type="string"{failed}>{text}</table:table-cell>'

    body = "".join(f"<table:table-row>{''.join(map(cell, row))}</table:table-row>" for row in rows)
    stream = io.BytesIO()
    with zipfile.ZipFile(stream, "w") as archive:
        archive.writestr("mimetype", "application/vnd.oasis.opendocument.spreadsheet")
        archive.writestr("META-INF/manifest.xml", "<manifest:manifest/>")
        archive.writestr("content.xml", f'<d><table:table table:name="votes">{body}</table:table></d>')
    return stream.getvalue()


def test_ods_is_read_like_xlsx():
    rows = [["Title"], ["id", "price"], ["Zoë", 1e-10], [2.0, 2.5]]
    for data in workbook(votes=rows), ods(*rows):
        table = read_table(opened(data))
        assert (table.lines.tolist(), table.frame["id"].to_list()) == ([3, 4], ["Zoë", "2"])
        assert values(table.amounts("price")) == [Fraction("1e-10"), Fraction("2.5")]


def test_xls_is_refused_with_the_fix():
    assert "Save it as plain xlsx" in refusal(read_table, opened(b"\xd0\xcf\x11\xe0\xa1\xb1\x1a\xe1"))


def test_an_error_cell_in_ods_is_refused():
    assert "'#DIV/0!'" in refusal(read_table, opened(ods(["id", "price"], ["a", "#DIV/0!"])))


def test_parquet_columns_of_any_type_become_text():
    stream = io.BytesIO()
    pl.DataFrame({"a": [0.1, None], "b": [["x", "y"], []], "c": [True, False]}).write_parquet(stream)
    assert read_table(opened(stream.getvalue())).frame.rows() == [
        ("0.1", "x,y", "true"),
        (None, None, "false"),
    ]
    assert "Parquet" in refusal(read_table, opened(stream.getvalue()[:-20], "t.parquet"))
