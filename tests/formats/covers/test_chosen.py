import polars as pl
import pytest

from fewfold import InputError, multicover


@pytest.mark.parametrize(
    ("sets", "need", "written"),
    [
        ("id,cost,a,note\nx,1.50,1,=1+1\ny,9,1,dear\n", "a=1", "id,cost,a,note\nx,1.50,1,'=1+1\n"),
        ("id,count,a\nx,5,2\ny,1,0\n", 6, "id,count,a,chosen\nx,5,2,3\n"),
        ("image,class,xmin\np,cat,1\nq,cat,2\np,dog,3\n", 1, "image,class,xmin\np,cat,1\np,dog,3\n"),
        ("id,a\nx,1\n", 0, "id,a\n"),
    ],
)
def test_chosen_rows_keep_all_their_columns(tmp_path, sets, need, written):
    (tmp_path / "sets.csv").write_text(sets)
    multicover(tmp_path / "sets.csv", need).write(tmp_path / "out.csv")
    assert (tmp_path / "out.csv").read_text() == written


def test_arrays_give_ids_and_costs(tmp_path):
    multicover([[1], [3]], 6, [2, 0.5], count=2).write(tmp_path / "out.csv")
    assert (tmp_path / "out.csv").read_text() == "id,cost,chosen\n1,0.5,2\n"


def test_parquet_keeps_the_types_of_a_frame_or_parquet_file(tmp_path):
    frame = pl.DataFrame({"id": ["x", "y"], "cost": [0.5, 2.0], "elements": [["a", "b"], ["a"]]})
    frame.write_parquet(tmp_path / "sets.parquet")
    for sets in (frame, tmp_path / "sets.parquet"):
        result = multicover(sets, 1)
        result.write(tmp_path / "out.parquet")
        result.write(tmp_path / "out.csv")
        assert pl.read_parquet(tmp_path / "out.parquet").equals(frame.head(1))
        assert (tmp_path / "out.csv").read_text() == 'id,cost,elements\nx,0.5,"a,b"\n'


def test_inputs_are_never_overwritten(tmp_path):
    files = {tmp_path / "sets.csv": "id,a\nx,1\n", tmp_path / "needs.csv": "element,min\na,1\n"}
    for path, text in files.items():
        path.write_text(text)
    result = multicover(*files)
    for path, text in files.items():
        with pytest.raises(InputError, match="input"):
            result.write(path)
        assert path.read_text() == text


def test_nothing_is_written_without_a_cover(tmp_path):
    with pytest.raises(InputError, match="infeasible"):
        multicover([[1]], 2).write(tmp_path / "out.csv")
    assert not list(tmp_path.iterdir())
