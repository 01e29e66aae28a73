import bz2
import gzip
import hashlib
import io
import lzma
import sys
import tarfile
import unicodedata
import zipfile

import pytest
from support.files import opened, refusal

from fewfold.formats.inputs import open_input

TEXT = "name\nZoë\nÅsa\n"


@pytest.mark.parametrize(
    "encoding", ["utf-8", "utf-8-sig", "utf-16", "utf-16-le", "utf-16-be", "utf-32", "cp1252"]
)
@pytest.mark.parametrize("end", ["\n", "\r\n", "\r", "\r\r\n"])
def test_encodings_and_line_ends_give_one_text(encoding, end):
    assert opened(TEXT.replace("\n", end).encode(encoding)).text == TEXT


def test_accents_are_composed():
    assert opened(unicodedata.normalize("NFD", TEXT)).text == TEXT


def test_a_guessed_code_page_is_a_warning_and_can_be_named():
    guessed = opened("Łódź\n".encode("iso8859-2"))
    assert guessed.text != "Łódź\n"
    assert "--encoding" in guessed.warnings[0]
    assert opened("Łódź\n".encode("iso8859-2"), encoding="iso8859-2").text == "Łódź\n"


@pytest.mark.parametrize(
    ("data", "encoding", "words"),
    [
        ("Zoë\n".encode() + "Zoë\n".encode("cp1252"), None, "line 2: the bytes eb are not utf-8"),
        (b"a\nb\0\0\0\0c and much more text", None, "line 2: holds a zero byte"),
        (b" \n\n", None, "empty"),
        (b"a", "klingon", "unknown encoding 'klingon'"),
        (b"a", "hex", "unknown encoding 'hex'"),
    ],
)
def test_bad_text_is_refused(data, encoding, words):
    assert words in refusal(lambda: opened(data, encoding=encoding).text)


@pytest.mark.parametrize("compress", [gzip.compress, lzma.compress, bz2.compress])
def test_compressed_files_are_unpacked_and_hashed_as_stored(compress):
    packed = compress(TEXT.encode())
    file = opened(packed, "E.CSV.gz")
    assert (file.text, file.suffix, file.sha256) == (TEXT, ".csv", hashlib.sha256(packed).hexdigest())
    assert "cut short" in refusal(opened, packed[:-9])


def test_the_unpacked_size_is_limited(monkeypatch):
    monkeypatch.setattr("fewfold.core.size_limit.MAX_BYTES", 1000)
    assert "over 1,000 bytes" in refusal(opened, gzip.compress(b"a" * 1001))
    assert len(opened(gzip.compress(b"a" * 1000)).text) == 1000


def test_standard_input_and_open_files(monkeypatch):
    monkeypatch.setattr(sys, "stdin", io.TextIOWrapper(io.BytesIO(TEXT.encode("utf-16"))))
    assert open_input("-").text == open_input(io.StringIO(TEXT)).text == TEXT


def test_a_missing_file_suggests_a_near_one(tmp_path):
    (tmp_path / "ballots.csv").write_text("a")
    assert "ballots.csv'?" in refusal(open_input, tmp_path / "balots.csv")
    assert "folder" in refusal(open_input, tmp_path)


def test_a_file_that_is_read_in_pieces_is_whole(monkeypatch, tmp_path):
    monkeypatch.setattr("fewfold.formats.inputs._CHUNK", 7)
    (tmp_path / "e.csv").write_bytes(data := bytes(range(100)))
    file = open_input(tmp_path / "e.csv")
    assert (file.data, file.sha256) == (data, hashlib.sha256(data).hexdigest())


def zipped(members):
    stream = io.BytesIO()
    with zipfile.ZipFile(stream, "w", zipfile.ZIP_DEFLATED) as archive:
        for name, content in members.items():
            archive.writestr(name, content)
    return stream.getvalue()


def test_a_zip_archive_of_one_file_is_that_file(monkeypatch):
    packed = zipped({"data/": "", "data/e.SOC": TEXT, "__MACOSX/data/._e.SOC": "x"})
    assert (opened(packed, "e.zip").text, opened(packed, "e.zip").suffix) == (TEXT, ".soc")
    assert "cut short" in refusal(opened, packed[:-9])
    assert "holds 'a', 'b'. Unpack it" in refusal(opened, zipped({"a": "1", "b": "2"}))
    monkeypatch.setattr("fewfold.core.size_limit.MAX_BYTES", 5)
    assert "over 5 bytes" in refusal(opened, packed)


def test_other_archives_are_named():
    stream = io.BytesIO()
    with tarfile.open(fileobj=stream, mode="w:gz") as archive:
        archive.addfile(tarfile.TarInfo("e.csv"))
    assert "tar archive. Unpack it" in refusal(opened, stream.getvalue())
    assert "Zstandard" in refusal(opened, b"\x28\xb5\x2f\xfd\0")
