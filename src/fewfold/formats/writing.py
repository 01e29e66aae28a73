"""Writing files whole or not at all, and tables whose text no spreadsheet takes for a formula."""

import os
import re
import stat
from collections.abc import Iterable, Iterator
from contextlib import contextmanager, suppress
from typing import IO, TYPE_CHECKING

from fewfold.core.errors import InputError
from fewfold.core.forks import fork_safe

if TYPE_CHECKING:
    import polars as pl

Path = str | os.PathLike[str]

# A cell that starts like this is written after an apostrophe, which the CSV reader takes off again.
FORMULA = r"'*[=+\-@\t\r]"
_NUMBER = r"^-[0-9]+([./][0-9]+)?$"


def check_output(path: Path, inputs: Iterable[Path | None] = ()) -> None:
    """Refuse a path that is one of the inputs or cannot be written. Call it before long work."""
    name = os.fspath(path)
    for other in inputs:
        with suppress(OSError):
            same = other is not None and os.path.samestat(
                os.stat(name), os.fstat(0) if other in ("-", "<stdin>") else os.stat(other)
            )
            if same:
                raise InputError("this is an input, and is never overwritten. Choose another name.", name)
    if os.path.isdir(name):
        raise InputError("this is a folder. Name a file to write.", name)
    if not os.path.isdir(os.path.dirname(os.path.realpath(name))) and not os.path.exists(name):
        raise InputError("its folder does not exist. Create it, or choose another.", name)


@contextmanager
def atomic(path: Path, inputs: Iterable[Path | None] = ()) -> Iterator[IO[bytes]]:
    """A binary stream whose content replaces `path` when the block ends without an error."""
    check_output(path, inputs)
    try:
        if os.path.exists(path) and not os.path.isfile(path):
            with open(path, "wb") as stream:  # a pipe or a device must not be replaced by a file
                yield stream
            return
        target = os.path.realpath(path)
        draft = os.path.join(os.path.dirname(target), f".fewfold-{os.urandom(6).hex()}.tmp")
        try:
            with open(draft, "xb") as stream:
                if os.path.exists(target):
                    os.chmod(draft, stat.S_IMODE(os.stat(target).st_mode))
                yield stream
                stream.flush()
                os.fsync(stream.fileno())
            os.replace(draft, target)
        finally:
            with suppress(OSError):
                os.unlink(draft)
    except OSError as error:
        raise InputError(f"cannot be written: {error.strerror or error}.", os.fspath(path)) from None


def write_text(path: Path, text: str, inputs: Iterable[Path | None] = ()) -> None:
    """Write UTF-8 text, compressed if the name ends in `.gz`."""
    data = text.encode(errors="backslashreplace")
    if os.fspath(path).lower().endswith(".gz"):
        import gzip

        data = gzip.compress(data, compresslevel=6, mtime=0)
    with atomic(path, inputs) as stream:
        stream.write(data)


@fork_safe
def write_table(path: Path, frame: "pl.DataFrame", inputs: Iterable[Path | None] = ()) -> None:
    """Write Parquet or tab-separated text if the name ends in `.parquet` or `.tsv`, and otherwise CSV."""
    name = os.fspath(path).lower()
    if name.endswith((".xlsx", ".xls", ".ods")):
        raise InputError("workbooks are read but not written. Name a .csv or .parquet file.", os.fspath(path))
    if name.endswith(".parquet"):
        with atomic(path, inputs) as stream:
            frame.write_parquet(stream)
    else:
        write_text(path, csv_text(frame, "\t" if name.endswith((".tsv", ".tsv.gz")) else ","), inputs)


def csv_text(frame: "pl.DataFrame", delimiter: str = ",") -> str:
    import polars as pl

    def harmless(cell: pl.Series) -> pl.Series:
        risky = cell.str.contains(f"^{FORMULA}") & ~cell.str.contains(_NUMBER)
        return ("'" + cell).zip_with(risky.fill_null(False), cell) if risky.any() else cell

    columns = {
        (f"'{column.name}" if re.match(FORMULA, column.name) else column.name): (
            harmless(column.cast(pl.String))
            if column.dtype in (pl.String, pl.Categorical, pl.Enum)
            else column
        )
        for column in frame
    }
    return pl.DataFrame(columns).write_csv(separator=delimiter)
