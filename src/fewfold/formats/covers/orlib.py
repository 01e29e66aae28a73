"""The two set-covering formats of J. E. Beasley's OR-Library. Both number rows and columns from 1."""

import re
from itertools import islice

import numpy as np

from fewfold.core.arrays import Amounts, Ints, filled
from fewfold.core.errors import InputError
from fewfold.core.sparse import Sparse
from fewfold.covering.sets import Sets
from fewfold.formats.inputs import InputFile
from fewfold.formats.text import counted, shown

MAX_ELEMENTS = 10**7  # a faulty first line must not claim all the memory


def read_orlib(file: InputFile, format: str) -> Sets:
    """Read a set-covering file of the OR-Library.

    After the two sizes, `orlib` has all costs, then each element's sets; `orlib-rail` goes by set.
    """
    numbers = _Numbers(file, format)
    elements, sets = numbers.sizes()
    if format == "orlib":
        cost = numbers.values[2 : 2 + sets]
        _, element, column = numbers.lists(2 + sets, elements, "set", sets)
    else:
        lengths_at, column, element = numbers.lists(2, sets, "element", elements, skip=1)
        cost = numbers.values[lengths_at - 1]
    matrix = Sparse.from_entries((elements, sets), element, column, filled(1, len(column)))
    if repeats := len(column) - len(matrix.value):
        file.warnings.append(f"Skipped {counted(repeats, 'number')} that a list holds twice.")
    return Sets(
        elements=tuple(map(str, range(1, elements + 1))),
        supply=Sparse(matrix.shape, matrix.row, matrix.column, np.ones_like(matrix.value)),
        cost=Amounts(cost),
        count=filled(1, sets),
        ids=np.arange(1, sets + 1),
        default_need=1,
        source=file.source(format),
    )


class _Numbers:
    def __init__(self, file: InputFile, format: str) -> None:
        self.file = file
        other = "orlib-rail" if format == "orlib" else "orlib"
        self.fix = f"Check that the file is whole, or try --format {other}."
        words = file.utf8.split()
        if not b"".join(words).isdigit() or max(map(len, words)) > 18:
            at = next(at for at, word in enumerate(words) if not word.isdigit() or len(word) > 18)
            message = f"{shown(words[at].decode())} is not a whole number of at most 18 digits."
            raise self.error(
                at, f"{message} An OR-Library file holds nothing else; leave out --format for a table."
            )
        self.listed = list(map(int, words))
        self.values = np.array(self.listed, np.int64)

    def sizes(self) -> tuple[int, int]:
        if len(self.listed) < 2:
            raise self.error(0, "the numbers of elements and of sets must come first.")
        if self.listed[0] > MAX_ELEMENTS:
            raise self.error(0, f"{self.listed[0]:,} elements are past the limit of {MAX_ELEMENTS:,}.")
        return self.listed[0], self.listed[1]

    def lists(self, at: int, count: int, what: str, largest: int, skip: int = 0) -> tuple[Ints, Ints, Ints]:
        """Read to the end `count` lists, each after `skip` other numbers and its length.

        Returns where the lengths stand and, for every entry, its list and its value, both from 0.
        """
        listed, heads = self.listed, list[int]()
        while len(heads) < count and at + skip < len(listed):
            heads.append(at + skip)
            at += skip + 1 + listed[at + skip]
        if len(heads) < count or at > len(listed):
            raise self.error(
                len(listed) - 1, f"the file ends before the last of its {count:,} lists. {self.fix}"
            )
        if at < len(listed):
            raise self.error(at, f"{listed[at]} stands after the last of the {count:,} lists. {self.fix}")
        lengths_at = np.array(heads, np.int64)
        lengths = self.values[lengths_at]
        owner = np.repeat(np.arange(count), lengths)
        places = np.arange(len(owner)) + (lengths_at + 1 - np.cumsum(lengths) + lengths)[owner]
        entries = self.values[places]
        if len(wrong := places[(entries < 1) | (entries > largest)]):
            raise self.error(
                wrong[0], f"{what} {listed[wrong[0]]} is not between 1 and {largest}. {self.fix}"
            )
        return lengths_at, owner, entries - 1

    def error(self, at: int, message: str) -> InputError:
        word = next(islice(re.finditer(rb"\S+", self.file.utf8), int(at), None))
        return self.file.error(message, self.file.utf8.count(b"\n", 0, word.start()) + 1)
