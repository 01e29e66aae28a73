"""How much memory a workbook or a Parquet file may take once it is unpacked.

Both formats can describe billions of cells in a few bytes, and their parsers end the process when memory
runs out. So a reader adds up what a file will take, and stops before the parser starts on it.
"""

import sys

from fewfold.core.size_limit import check_size
from fewfold.formats.inputs import InputFile

_FOR_ANY_FILE = 2**29  # bytes: room for ten million sorted ballots, which Parquet packs into kilobytes
_PER_STORED_BYTE = 1000  # real exports grow some 10 to 200 times
_FOR_THE_PROGRAM = 2**28  # bytes: Python, NumPy and Polars before any file is read


def check_memory_cap(file: InputFile, size: int, cause: str, fix: str) -> None:
    """Refuse a file that needs `size` bytes if the process may not have them, as after `ulimit -d`."""
    if sys.platform == "linux":
        import resource

        for kind in resource.RLIMIT_DATA, resource.RLIMIT_AS:
            cap = resource.getrlimit(kind)[0]
            if cap != resource.RLIM_INFINITY and size > max(cap - _FOR_THE_PROGRAM, cap // 4):
                raise file.error(
                    f"{cause}, which takes it past the limit of {cap:,} bytes on this process's memory. {fix}"
                )


class MemoryLimit:
    """The bytes that are left for one file."""

    def __init__(self, file: InputFile) -> None:
        self.file = file
        self.limit = max(_FOR_ANY_FILE, _PER_STORED_BYTE * len(file.data))
        self.left = self.limit
        self._text = 0

    def take(self, size: int, cause: str, fix: str) -> None:
        """Count these bytes, or refuse the file. `cause` and `fix` are parts of the message."""
        self.left -= max(size, 0)
        if self.left < 0:
            raise self.file.error(
                f"{cause}, which takes it past the limit of {self.limit:,} bytes once unpacked. {fix}"
            )

    def take_text(self, size: int) -> None:
        """Count the cells' text, with every repeat written out."""
        fix = "Drop unused columns, or merge equal rows with a count column."
        self.take(size, f"its cells hold {size:,} bytes of text or more", fix)
        self._text += size
        check_size(self._text, self.file.name)
