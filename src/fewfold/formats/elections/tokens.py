"""Split ballots written as text, such as `A>B=C`, with no Python loop over ballots or names."""

from collections.abc import Iterable, Iterator
from dataclasses import dataclass

import numpy as np

from fewfold.arrays import Ints
from fewfold.formats.elections.marks import Marks
from fewfold.formats.repeats import MIXER

_NEWLINE = ord("\n")
_BLOCK_BYTES = 2**17  # a block's arrays stay in the processor's cache
_MASKS = np.array([2 ** (8 * size) - 1 for size in range(9)], np.uint64)
_HASHED_BYTES = 128
_SLOT_BITS = 15


@dataclass(frozen=True, eq=False)
class Tokens:
    """Ballots as words. `words` are the distinct ones, trimmed.

    Each block holds, for a run of whole ballots, every token's word and the separator that follows it.
    """

    words: list[str]
    blocks: list[tuple[Ints, Ints]]
    tie: int | None

    def count(self, separator: str) -> int:
        return sum(int(np.count_nonzero(after == ord(separator))) for _, after in self.blocks)

    def first_ballot(self, word: int) -> int:
        """The first ballot that holds this word."""
        words, after = map(np.concatenate, zip(*self.blocks, strict=True))
        return int(np.count_nonzero(after[: (words == word).argmax()] == _NEWLINE))

    def marks(self, candidate_of: Ints) -> Iterator[Marks]:
        """The ballots in blocks, given each word's candidate, or -1 for a word that is passed over."""
        for words, after in self.blocks:
            last = (after == _NEWLINE).nonzero()[0]
            ballot = np.repeat(np.arange(len(last)), np.diff(last, prepend=-1))
            level = np.arange(len(words), dtype=np.int32)
            if self.tie is not None and (tied := after[:-1] == self.tie).any():
                level[1:] -= np.cumsum(tied, dtype=np.int32)
            marks = Marks(len(last), ballot, level, candidate_of.take(words))
            yield marks if candidate_of.min() >= 0 else marks.only(marks.candidate >= 0)


def tokenize(chunks: Iterable[bytes], then: str | None, tie: str | None = None) -> Tokens:
    """Split ballots, each ended by a newline, in which `then` parts tiers and `tie` parts a tier's names."""
    vocabulary = _Vocabulary()
    blocks = []
    for data in chunks:
        start = 0
        while start < len(data):
            end = data.find(b"\n", start + _BLOCK_BYTES) + 1 or len(data)
            block, start = data[start:end], end
            codes = np.frombuffer(block, np.uint8)
            is_end = codes == _NEWLINE
            for mark in then, tie:
                if mark and ord(mark) in block:
                    is_end |= codes == ord(mark)
            ends = is_end.nonzero()[0]
            blocks.append((vocabulary.look_up(block, ends), codes.take(ends)))
    return Tokens(list(vocabulary.words), blocks, ord(tie) if tie else None)


class _Vocabulary:
    """Numbers words through a hash table that NumPy can probe, with a dict for whatever misses it.

    A slot holds a token's bytes, eight to an integer, so a hit is an exact match.
    """

    def __init__(self) -> None:
        self.words: dict[str, int] = {}
        self._word = np.full(2**_SLOT_BITS, -1, np.int32)
        self._parts: list[Ints] = []

    def look_up(self, data: bytes, ends: Ints) -> Ints:
        starts = np.empty_like(ends)
        starts[0], starts[1:] = 0, ends[:-1] + 1
        parts = _in_eights(data, starts, ends - starts, len(self._parts))
        self._parts += [np.zeros(2**_SLOT_BITS, np.uint64) for _ in parts[len(self._parts) :]]
        hashes = parts[-1] * MIXER
        for part in parts[-2::-1]:
            hashes += part
            hashes *= MIXER
        slots = (hashes >> np.uint64(64 - _SLOT_BITS)).view(np.int64)

        def spelt_out(tokens: Ints) -> list[int]:
            spans = zip(starts[tokens].tolist(), ends[tokens].tolist(), strict=True)
            return [self.words.setdefault(data[a:b].decode().strip(), len(self.words)) for a, b in spans]

        words = self._word.take(slots)
        if words.min() < 0:
            new = np.flatnonzero(words < 0)
            new = np.sort(new[np.unique(slots[new], return_index=True)[1]])
            self._word[slots[new]] = spelt_out(new)
            for held, part in zip(self._parts, parts, strict=True):
                held[slots[new]] = part[new]
            words = self._word.take(slots)
        missed = parts[-1] > 0 if len(parts) * 8 == _HASHED_BYTES else np.zeros(len(ends), bool)
        for held, part in zip(self._parts, parts, strict=True):
            missed |= held.take(slots) != part
        if missed.any():
            words[missed] = spelt_out(np.flatnonzero(missed))
        return words.astype(np.min_scalar_type(len(self.words)))


def _in_eights(data: bytes, starts: Ints, lengths: Ints, at_least: int) -> list[Ints]:
    """Each token's first bytes as integers, padded with zeros, which text never holds."""
    eights = np.ndarray(len(data) + _HASHED_BYTES, "<u8", data + bytes(_HASHED_BYTES + 8), strides=(1,))
    size = min(max(int(lengths.max()), 8 * at_least, 1), _HASHED_BYTES)
    return [
        eights[offset:][starts] & _MASKS.take(lengths - offset if offset else lengths, mode="clip")
        for offset in range(0, size, 8)
    ]
