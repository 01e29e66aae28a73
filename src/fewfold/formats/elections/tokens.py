"""Split ballots written as text, such as `A>B=C`, with no Python loop over ballots or names."""

from collections.abc import Iterator
from dataclasses import dataclass

import numpy as np

from fewfold.arrays import Ints
from fewfold.formats.elections.marks import MIXER, Marks

_NEWLINE = ord("\n")
_BLOCK_BYTES = 2**17  # a block's arrays stay in the processor's cache
_MASKS = np.array([2 ** (8 * size) - 1 for size in range(9)], np.uint64)
_HASHED_BYTES = 128
_SLOT_BITS = 16


@dataclass(frozen=True, eq=False)
class Tokens:
    """Ballots as words. `words` are the distinct ones, trimmed, in order of first appearance.

    Each block holds, for a run of whole ballots, every token's word and the separator that follows it.
    """

    words: list[str]
    blocks: list[tuple[Ints, Ints]]
    tie: int | None

    def first_ballot(self, word: int) -> int:
        """The first ballot that holds this word."""
        words, after = map(np.concatenate, zip(*self.blocks, strict=True))
        return int(np.count_nonzero(after[: (words == word).argmax()] == _NEWLINE))

    def marks(self, candidate_of: Ints) -> Iterator[Marks]:
        """The ballots in blocks, given each word's candidate, or -1 for a word that is passed over."""
        for words, after in self.blocks:
            last = np.flatnonzero(after == _NEWLINE)
            ballot = np.repeat(np.arange(len(last)), np.diff(last, prepend=-1))
            level = np.arange(len(words))
            if self.tie is not None and (tied := after[:-1] == self.tie).any():
                level[1:] -= np.cumsum(tied)
            marks = Marks(len(last), ballot, level, candidate_of.take(words))
            yield marks if candidate_of.min() >= 0 else marks.only(marks.candidate >= 0)


def tokenize(data: bytes, then: str | None, tie: str | None = None) -> Tokens:
    """Split ballots, each ended by a newline, in which `then` parts tiers and `tie` parts a tier's names."""
    separators = [ord(mark) for mark in (then, tie) if mark]
    known: dict[str, int] = {}
    blocks, start = [], 0
    while start < len(data):
        end = data.find(b"\n", start + _BLOCK_BYTES) + 1 or len(data)
        blocks.append(_block(data[start:end], separators, known))
        start = end
    return Tokens(list(known), blocks, ord(tie) if tie else None)


def _block(data: bytes, separators: list[int], known: dict[str, int]) -> tuple[Ints, Ints]:
    codes = np.frombuffer(data, np.uint8)
    is_end = codes == _NEWLINE
    for separator in separators:
        is_end |= codes == separator
    ends = np.flatnonzero(is_end)
    starts = np.concatenate([[0], ends[:-1] + 1])
    twin = _twins(data, starts, ends - starts)
    own = np.flatnonzero(twin == np.arange(len(twin)))
    spans = zip(starts[own].tolist(), ends[own].tolist(), strict=True)
    words = np.empty(len(twin), np.int32)
    words[own] = [known.setdefault(data[start:end].decode().strip(), len(known)) for start, end in spans]
    return words.take(twin).astype(np.min_scalar_type(len(known))), codes.take(ends)


def _twins(data: bytes, starts: Ints, lengths: Ints) -> Ints:
    """For each token, an earlier one with the same bytes, found by a hash and then compared, or itself."""
    longest = int(lengths.max())
    eights = np.ndarray(len(data) + _HASHED_BYTES, "<u8", data + bytes(_HASHED_BYTES + 8), strides=(1,))
    hashes, parts = np.zeros(len(starts), np.uint64), []
    for offset in range(0, min(longest, _HASHED_BYTES), 8):
        parts.append(eights[offset:][starts] & _MASKS.take(lengths - offset, mode="clip"))
        hashes += parts[-1]
        hashes *= MIXER
    slots = (hashes >> np.uint64(64 - _SLOT_BITS)).view(np.int64)
    index = np.arange(len(starts))
    first = np.empty(2**_SLOT_BITS, np.int64)
    first[slots[::-1]] = index[::-1]
    twin = first.take(slots)
    differs = lengths >= _HASHED_BYTES
    for part in parts:
        differs |= part.take(twin) != part
    if differs.any():
        differs |= differs.take(twin) & (lengths.take(twin) >= _HASHED_BYTES)
        twin[differs] = index[differs]
    return twin
