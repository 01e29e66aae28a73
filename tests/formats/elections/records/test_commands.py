import hashlib
import pickle
import shutil

import pytest
from support.command import fewfold
from support.files import opened, tally
from support.records import configuration, dominion, hart, nist, write, zipped

from fewfold import read_election
from fewfold.cli.bar import reading_bar
from fewfold.formats.progress import Meter, watching_reads

CAST = ["Oak>Pine"] * 7 + ["Pine"] * 2 + ["Yew>Pine"]


@pytest.fixture
def folder(tmp_path):
    source = {"provider": "dominion", "filePath": "export", "contestId": "1"}
    write(tmp_path / "all", {"c.json": configuration(source), "r.json": nist(CAST)})
    write(tmp_path / "all" / "sheets", hart(CAST))
    zipped(write(tmp_path / "all" / "export", dominion(CAST, per_file=6)))
    return tmp_path / "all"


def sha256(path):
    return hashlib.sha256(path.read_bytes()).hexdigest()


def test_the_digests_are_those_of_sha256sum(folder):
    source = read_election(folder / "export").source
    parts = {path.name: sha256(path) for path in sorted((folder / "export").iterdir())}
    listing = "".join(f"{digest}  {name}\n" for name, digest in parts.items())
    assert (dict(source.parts), source.sha256) == (parts, hashlib.sha256(listing.encode()).hexdigest())
    assert read_election(folder / "c.json").source.joined[0].sha256 == source.sha256
    for name in "export.zip", "c.json", "r.json":
        assert read_election(folder / name).source.sha256 == sha256(folder / name)


@pytest.mark.parametrize("name", ["export", "export.zip", "c.json", "r.json", "sheets"])
def test_every_command_takes_records(folder, tmp_path, name):
    result = tmp_path / "result.json"
    result.write_text(fewfold("margin", folder / name, "--json").out)
    moved = shutil.move(folder, tmp_path / "moved") / name
    assert fewfold("verify", result, moved).code == 0
    assert "10 ranked ballots" in fewfold("inspect", moved).out
    assert fewfold("convert", moved, tmp_path / "out.csv").code == 0
    assert tally(read_election(tmp_path / "out.csv")) == {"Oak>Pine": 7, "Pine": 2, "Yew>Pine": 1}


@pytest.mark.parametrize("name", ["export", "c.json"])
def test_verify_names_the_file_that_differs(folder, tmp_path, name):
    result = tmp_path / "result.json"
    result.write_text(fewfold("winners", folder / name, "--json").out)
    export = folder / "export" / "CvrExport_0.json"
    export.write_text(export.read_text() + " ")
    (folder / "export" / "CvrExport_18.json").rename(folder / "export" / "CvrExport_19.json")
    done = fewfold("verify", result, folder / name)
    assert done.code == 6
    for words in "CvrExport_0.json in", "CvrExport_18.json is missing", "CvrExport_19.json in":
        assert words in done.out


def test_a_batch_takes_each_export_as_one_election_and_sees_it_change(folder, tmp_path):
    from concurrent.futures import ThreadPoolExecutor

    from fewfold import batch

    def costs():
        with ThreadPoolExecutor(1) as executor:
            table = batch(folder, tmp_path / "table.csv", executor=executor)
        assert table["sha256"].to_list() == [read_election(file).source.sha256 for file in table["file"]]
        return {
            file.rpartition("all")[2][1:]: cost for file, cost in table.select("file", "cost").iter_rows()
        }

    before = costs()
    assert before == {"c.json": 2, "export": 2, "export.zip": 2, "r.json": 2, "sheets": 2}
    write(folder / "export", dominion(["Oak"] * 10, per_file=6))
    assert costs() == before | {"c.json": 5, "export": 5}


def test_the_meter_ends_full(folder):
    for name in "export", "export.zip", "c.json", "r.json", "sheets":
        with watching_reads() as meter:
            read_election(folder / name)
        assert meter.done == meter.total > 0
        assert reading_bar(meter) is None
    assert reading_bar(Meter(10**6, 4 * 10**6)) == "reading [######                  ] 25% of 4 MB"


def test_a_large_file_in_memory_can_go_to_another_process():
    content = b"x" * 2**23
    assert pickle.loads(pickle.dumps(opened(content))).sha256 == hashlib.sha256(content).hexdigest()
