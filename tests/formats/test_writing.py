import csv

import polars as pl
import pytest
from support.files import refusal

from fewfold.formats.inputs import open_input
from fewfold.formats.tables import read_table
from fewfold.formats.writing import atomic, write_table, write_text

CELLS = ["=1+1", "+x", "-y", "@z", "'=1+1", "'plain", "-3", "a,b", 'say "hi"', "two\nlines"]


@pytest.mark.parametrize("name", ["t.csv", "t.tsv", "t.csv.gz", "t.parquet"])
def test_text_reads_back_unchanged(tmp_path, name):
    frame = pl.DataFrame({"=head": CELLS, "other": CELLS[::-1]})
    write_table(tmp_path / name, frame)
    assert read_table(open_input(tmp_path / name)).frame.equals(frame)


def test_no_cell_is_a_formula(tmp_path):
    write_table(tmp_path / "t.csv", pl.DataFrame({"=head": CELLS}))
    with open(tmp_path / "t.csv") as stream:
        assert [cell for (cell,) in csv.reader(stream) if cell[0] in "=+-@"] == ["-3"]


def test_an_input_is_not_overwritten_under_any_name(tmp_path):
    (tmp_path / "in.csv").write_text("kept")
    (tmp_path / "link.csv").symlink_to("in.csv")
    assert "never overwritten" in refusal(
        write_text, tmp_path / "link.csv", "new", [None, tmp_path / "in.csv"]
    )
    assert (tmp_path / "in.csv").read_text() == "kept"


def test_a_failed_write_leaves_the_old_file_and_nothing_else(tmp_path):
    (tmp_path / "out").write_text("old")
    with pytest.raises(KeyboardInterrupt), atomic(tmp_path / "out") as stream:
        stream.write(b"half")
        raise KeyboardInterrupt
    assert [path.read_text() for path in tmp_path.iterdir()] == ["old"]


def test_a_missing_folder_is_refused(tmp_path):
    assert "folder does not exist" in refusal(write_text, tmp_path / "no" / "out", "text")
