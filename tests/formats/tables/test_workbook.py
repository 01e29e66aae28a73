import io
from fractions import Fraction

import pytest
import xlsxwriter
from support.files import opened, read, refusal, said, tally, values, workbook
from support.workbooks import ods, ods_cell, ods_row, raw_xlsx, with_parts, written

from fewfold.formats.tables import read_table
from fewfold.formats.tables.binary import first_sheet_cells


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


@pytest.mark.parametrize("make", [lambda rows: workbook(votes=rows), lambda rows: ods(*rows)])
@pytest.mark.parametrize(
    "typed", ["9000000.1", "100000000.1", "-123456789012.34", "2.9999999999", "1e23", "1234567890123456"]
)
def test_a_number_is_read_as_it_was_typed(make, typed):
    table = read_table(opened(make([["id", "price"], ["a", float(typed)]])))
    assert values(table.amounts("price", negative=True)) == [Fraction(typed)]


def test_digits_in_a_text_cell_stay():
    table = read_table(opened(workbook(votes=[["price"], ["100000000.099999994"], [100000000.1]])))
    assert table.frame["price"].to_list() == ["100000000.099999994", "100000000.1"]


def with_formula(value):
    def fill(sheet, _):
        sheet.write_row(0, 0, ["ranking", "count"])
        sheet.write_row(1, 0, ["Pine", 3])
        sheet.write(2, 0, "Oak")
        sheet.write_formula(2, 1, "=2+3", None, value)

    return written(fill)


def with_sheet_edit(data, old, new):
    return with_parts(data, {"xl/worksheets/sheet1.xml": lambda xml: xml.replace(old, new)})


@pytest.mark.parametrize(
    "data",
    [
        with_formula(0),
        with_formula(""),
        with_sheet_edit(with_formula(5), "<v>5</v>", "\n"),
        with_sheet_edit(with_formula(5), "<f>2+3</f><v>5</v>", '<f t="shared" si="0"/>'),
        ods(["ranking", "count"], ["Pine", 3], ["Oak", ods_cell(None, 'table:formula="of:=2+3"')]),
    ],
    ids=["placeholder", "empty", "no value", "shared", "ods"],
)
def test_a_formula_that_was_never_computed_is_refused(data):
    assert "line 3: the cell B3 holds a formula that was never computed" in refusal(read, data)


def test_a_computed_formula_is_read():
    election = read(with_formula(5))
    assert (tally(election), election.source.warnings) == ({"Pine": 3, "Oak": 5}, ())
    saved = with_parts(with_formula(0), {"xl/workbook.xml": lambda xml: xml.replace("fullCalcOnLoad", "x")})
    assert tally(read(saved)) == {"Pine": 3}
    assert "Every formula has the value 0" in said(read(saved))


def with_merge(rows, area, value):
    def fill(sheet, _):
        for number, row in enumerate(rows):
            sheet.write_row(number, 0, row)
        sheet.merge_range(area, value)

    return written(fill)


def test_merged_text_stands_in_each_of_its_rows():
    rows = [[None, "count", "ranking"], [None, 5], [None, 4], [None, 7, "Pine"]]
    spanning = ods_cell("Oak", 'table:number-rows-spanned="2"')
    in_ods = ods(rows[0], [None, 5, spanning], [None, 4, "<table:covered-table-cell/>"], rows[3])
    for data in with_merge(rows, "C2:C3", "Oak"), in_ods:
        assert tally(read(data)) == {"Oak": 9, "Pine": 7}
        assert "1 merged area" in said(read(data))


def test_merged_cells_with_two_meanings_are_refused():
    shared_count = with_merge([["ranking", "count"], ["Oak"], ["Pine"]], "B2:B3", 5)
    assert "line 2: the merged cells B2:B3 hold '5'" in refusal(read, shared_count)
    shared_mark = with_merge([["Oak", "Pine"], ["x"]], "A3:B3", "x")
    assert "A3:B3 hold 'x' across several columns" in refusal(read, shared_mark)


def test_merged_titles_and_headings():
    titled = with_merge([[], ["ranking", "count"], ["Oak", 2]], "A1:B1", "Made-up election")
    assert tally(read(titled)) == {"Oak": 2}
    tall = with_merge([[None, "Choices"], [None, "Rank 1", "Rank 2"], [4, "Oak", "Pine"]], "A1:A2", "count")
    assert tally(read(tall)) == {"Oak>Pine": 4}
    wide = opened(with_merge([["id"], ["a", "Oak", "Pine"]], "B1:C1", "ranking"))
    read_table(wide)
    assert "names their first column only" in wide.warnings[0]


def test_formatting_far_from_the_data_is_passed_over():
    def fill(sheet, book):
        sheet.write_column(0, 0, ["ranking", "Oak"])
        sheet.write_blank(1_048_575, 16_383, None, book.add_format({"bold": True}))

    padding = ods_row([ods_cell(None, 'table:number-columns-repeated="16384"')], 1_048_000)
    spelt_out = with_sheet_edit(written(fill), 's="1"/>', 's="1"></c>')
    for data in written(fill), spelt_out, ods(["ranking"], ["Oak"], padding):
        assert tally(read(data)) == {"Oak": 1}


@pytest.mark.parametrize("prefix", ["", "x:"])
def test_cells_need_not_give_their_positions(prefix):
    rows = '<row><c t="s"><v>0</v></c></row>' + '<row><c t="s"><v>1</v></c></row>' * 2
    assert tally(read(raw_xlsx(rows, prefix=prefix))) == {"Oak": 2}


def test_the_first_sheet_is_given_from_its_corner():
    data = workbook(first=[[], [None, None, "a", 1.5]], second=[["b"]])
    assert first_sheet_cells(opened(data)).rows() == [(None,) * 4, (None, None, "a", "1.5")]
