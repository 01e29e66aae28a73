"""Hostile or huge records, under a cap on memory and time."""

import json
import os
import zipfile

import pytest
from support.caps import capped_fewfold
from support.files import refusal
from support.records import dominion, hart_sheet, nist, nist_xml, write, zipped

from fewfold import read_election
from fewfold.formats.bundles import HARMLESS_BYTES
from fewfold.formats.elections.records import contest


def refused(path):
    done = capped_fewfold("winners", path, megabytes=1024, seconds=60)
    assert done.code == 2, done.err
    return done.err


def test_no_entity_is_expanded(tmp_path):
    levels = "".join(f'<!ENTITY e{n + 1} "{f"&e{n};" * 10}">' for n in range(10))
    sheet = f'<!DOCTYPE Cvr [<!ENTITY e0 "ha">{levels}]>' + hart_sheet(1, Mayor="&e10;")
    assert "DOCTYPE" in refused(write(tmp_path, {"1.xml": sheet}))


@pytest.mark.parametrize("encoding", ["utf-8", "utf-16"])
def test_no_entity_reads_another_file(tmp_path, encoding):
    write(tmp_path, {"private.txt": "Private"})
    doctype = (
        f'<!DOCTYPE n:CastVoteRecordReport [<!ENTITY e SYSTEM "{(tmp_path / "private.txt").as_uri()}">]>'
    )
    text = f"<!-- {'x' * 300_000} -->" + doctype + nist_xml(nist(["Oak"])).replace(">Oak<", ">&e;<")
    write(tmp_path, {"r.xml": text.encode(encoding)})
    assert "DOCTYPE" in refusal(read_election, tmp_path / "r.xml", format="nist")


def test_an_archive_that_swells_is_refused_unread(tmp_path):
    path = zipped(write(tmp_path / "d", dominion(["Oak"])))
    with zipfile.ZipFile(path, "a", zipfile.ZIP_DEFLATED) as archive:
        archive.writestr("d/CvrExport_1.json", b" " * HARMLESS_BYTES)
    assert "once unpacked" in refused(path)


@pytest.mark.parametrize(
    ("name", "opening", "unit", "words"),
    [
        ("CvrExport_1.json", '{"Sessions": [{"Original": [', "[],", "is over 8,388,608 characters"),
        ("CvrExport_1.json", '{"Sessions": [', '{"a":', "nested too deep"),
        ("r.xml", "<CastVoteRecordReport><CVR>", "<a>", "is over 4,194,304 bytes"),
    ],
)
def test_a_record_without_end_is_refused(tmp_path, name, opening, unit, words):
    files = dominion(["Oak"]) if name.endswith(".json") else {}
    assert words in refused(write(tmp_path, files | {name: opening + unit * (2 * 10**7 // len(unit))}))


def test_a_file_larger_than_the_memory_is_streamed(tmp_path):
    files = dominion(["Oak>Pine"])
    record = json.dumps(
        files.pop("CvrExport_0.json")["Sessions"][0] | {"RecordId": "X", "Image": "x" * 10**5}
    )
    with open(write(tmp_path, files) / "CvrExport.json", "w") as stream:
        stream.writelines(['{"Sessions": [', *[record + ","] * 4999, record, "]}"])
    done = capped_fewfold("winners", tmp_path, "--json", megabytes=450)
    (tmp_path / "CvrExport.json").unlink()
    assert done.json["voters"] == 5000


def test_too_many_marks_are_refused(tmp_path, monkeypatch):
    monkeypatch.setattr(contest, "MAX_MARKS", 10)
    assert "limit" in refusal(read_election, write(tmp_path, dominion(["Oak>Pine"] * 4)))


def test_faulty_archives(tmp_path):
    folder = write(tmp_path / "d", dominion(["Oak"]))
    assert "deflate" in refusal(read_election, zipped(folder, zipfile.ZIP_BZIP2))
    path = zipped(folder, zipfile.ZIP_STORED)
    path.write_bytes(path.read_bytes().replace(b'"CandidateId": 11', b'"CandidateId": 12'))
    assert "CvrExport_0.json: the compressed data is damaged" in refusal(read_election, path)
    with zipfile.ZipFile(zipped(folder), "a") as archive, pytest.warns(UserWarning, match="Duplicate"):
        archive.writestr("d/CvrExport_0.json", "{}")
    assert "2 files named" in refusal(read_election, path)


@pytest.mark.skipif(os.name != "posix", reason="needs links and named pipes")
def test_a_pipe_a_loop_or_a_broken_link_in_a_folder(tmp_path):
    odd = write(tmp_path, dominion(["Oak"])) / "CvrExport_1.json"
    os.mkfifo(odd)
    assert "not an ordinary file" in refused(tmp_path)
    for target, words in (tmp_path, "reached twice"), (tmp_path / "gone", "cannot be read"):
        odd.unlink()
        odd.symlink_to(target)
        assert words in refusal(read_election, tmp_path)
