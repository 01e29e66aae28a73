"""Small files that describe far more than memory holds."""

import io
import sys

import numpy as np
import polars as pl
import pytest
from support.caps import capped_fewfold
from support.workbooks import ods, ods_cell, ods_row, raw_xlsx

HEADER = '<row r="1"><c r="A1" t="s"><v>0</v></c></row>'
LONG = "x" * 2**20


def parquet(frame, **options):
    stream = io.BytesIO()
    frame.write_parquet(stream, statistics=False, **options)
    return stream.getvalue()


def shared_string():
    rows = "".join(f'<row r="{row}"><c r="A{row}" t="s"><v>1</v></c></row>' for row in range(2, 3000))
    return raw_xlsx(HEADER + rows, f"<sst><si><t>ranking</t></si><si><t>{LONG}</t></si></sst>")


def repeated_text():
    return pl.Series("ranking", [LONG], pl.Categorical).gather(np.zeros(1500, int))


def long_lists():
    row = pl.select(approves=pl.repeat(None, 10**6, dtype=pl.Boolean).implode())
    return parquet(pl.concat([row] * 40, rechunk=False), row_group_size=1)


FILES = {
    "xlsx far cell": lambda: raw_xlsx(HEADER + '<row r="400000"><c r="ALL400000"><v>1</v></c></row>'),
    "xlsx far row": lambda: raw_xlsx(HEADER + f'<row r="1000000">{"<c/>" * 400}<c><v>1</v></c></row>'),
    "xlsx odd XML": lambda: raw_xlsx(HEADER + "<row><c s='0' r = 'zz900000'><v>1</v></c></row>", prefix="x:"),
    "xlsx shared string": shared_string,
    "xlsx stated strings": lambda: raw_xlsx(HEADER, '<sst uniqueCount="4000000000"><si><t>a</t></si></sst>'),
    "ods repeats": lambda: ods(ods_row([ods_cell("A", 'table:number-columns-repeated="90"')], 10**6)),
    "ods gap": lambda: ods(ods_row([None], 10**6), [ods_cell(None, 'table:number-columns-repeated="90"'), 1]),
    "ods rows that the parser drops": lambda: ods(["ranking"], ods_row(["A"], 2**20)),
    "ods long text": lambda: ods(["ranking"], ods_row([LONG], 3000)),
    "ods spaces": lambda: ods(["ranking"], ['A<text:s text:c="2000000000"/>']),
    "parquet runs": lambda: parquet(pl.select(ranking=pl.repeat(None, 10**8, dtype=pl.Boolean))),
    "parquet rows": lambda: parquet(pl.select(ranking=pl.repeat(True, 3 * 10**7))),
    "parquet dictionary": lambda: parquet(repeated_text().to_frame()),
    "parquet nested dictionary": lambda: parquet(repeated_text().implode().to_frame()),
    "parquet structures": lambda: parquet(repeated_text().to_frame().select(pl.struct("ranking"))),
    "parquet long lists": long_lists,
}


@pytest.mark.parametrize("name", FILES)
def test_a_small_file_cannot_exhaust_memory(name, tmp_path):
    (tmp_path / "e").write_bytes(FILES[name]())
    assert (tmp_path / "e").stat().st_size < 200_000
    done = capped_fewfold("winners", tmp_path / "e", megabytes=1024, seconds=30)
    assert (done.code, "past the limit" in done.err) == (2, True), done.err[:500]


@pytest.mark.skipif(sys.platform != "linux", reason="needs a cap on memory")
def test_rows_that_pass_the_cap_on_memory_are_refused(tmp_path):
    (tmp_path / "e").write_bytes(parquet(pl.select(ranking=pl.repeat("A>B", 12 * 10**6))))
    done = capped_fewfold("winners", tmp_path / "e", megabytes=1024)
    assert (done.code, "this process's memory" in done.err) == (2, True), done.err[:500]


def test_many_equal_ballots_are_still_read(tmp_path):
    (tmp_path / "e").write_bytes(parquet(pl.select(ranking=pl.repeat("Oak>Pine", 2 * 10**6))))
    assert capped_fewfold("winners", tmp_path / "e", "--json").json["voters"] == 2 * 10**6


def test_running_out_of_memory_is_no_internal_error():
    starved = """
        import fewfold.formats.elections.sources as sources
        sources._read_file = lambda *_: bytearray(2**60)
    """
    done = capped_fewfold("winners", "example:club.csv", before=starved)
    assert (done.code, done.out) == (2, "")
    assert "not enough memory" in done.err
