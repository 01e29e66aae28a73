"""Split ballots written as text, such as `A>B=C`, with no Python loop over ballots or names."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass

import numpy as np

from fewfold.core.arrays import Bools, Ints
from fewfold.elections.ballots import tier_type
from fewfold.formats.elections.marks import Marks, check_field, fill
from fewfold.formats.inputs import InputFile
from fewfold.formats.repeats import MIXER
from fewfold.formats.threads import map_in_threads

_NEWLINE = ord("\n")
_BLOCK_BYTES = 2**19  # a block's arrays stay in the processor's cache
_MASKS = np.array([2 ** (8 * size) - 1 for size in range(9)], np.uint64)
_HASHED_BYTES = 128  # hashing takes a pass for every 8 bytes, and few names are longer
_SLOT_BITS = 15  # the hash table of names then has more slots than a field has candidates
_VACANT = _MASKS[8]  # UTF-8 has no byte 255


@dataclass(frozen=True, eq=False)
class _Block:
    """Whole ballots: each token's word, the separator that follows it, and each ballot's last token."""

    words: Ints
    after: Ints
    last: Ints


@dataclass(frozen=True, eq=False)
class Tokens:
    """Ballots as words. `words` are the distinct ones, trimmed.

    Each run of blocks numbers its words in its own way, and comes with their places in `words`.
    """

    words: list[str]
    runs: list[tuple[Ints, list[_Block]]]
    tie: int | None

    def __len__(self) -> int:
        return sum(len(block.last) for _, blocks in self.runs for block in blocks)

    def holds(self, separator: str) -> bool:
        return any((block.after == ord(separator)).any() for _, blocks in self.runs for block in blocks)

    def first_ballot(self, word: int) -> int:
        """The first ballot that holds this word."""
        before = 0
        for places, blocks in self.runs:
            for block in blocks:
                if (found := places.take(block.words) == word).any():
                    return before + int(np.searchsorted(block.last, found.argmax()))
                before += len(block.last)
        raise AssertionError("every word is on a ballot")

    def tiers(
        self, file: InputFile, candidate_of: Ints, candidates: int, repeated: str | None
    ) -> tuple[Ints, Bools]:
        """Like `to_tiers`, given each word's candidate, or -1 for a word that is passed over."""
        check_field(file, len(self), candidates)
        tiers = np.zeros((len(self), candidates), tier_type(candidates))
        repeats = np.zeros(len(self), bool)
        starts = np.cumsum([0, *(sum(len(block.last) for block in blocks) for _, blocks in self.runs)])

        def place(run: int) -> None:
            (places, blocks), start = self.runs[run], starts[run]
            own = candidate_of.take(places)
            for block in blocks:
                rows = slice(start, start := start + len(block.last))
                if not self._place_plainly(block, own, tiers[rows]):
                    repeats[rows] = fill(tiers[rows], self._marks(block, own), repeated)

        map_in_threads(place, range(len(self.runs)))
        return tiers, repeats

    def _place_plainly(self, block: _Block, candidate_of: Ints, tiers: Ints) -> bool:
        """The short way for strict rankings and for approvals. It gives up at any other ballot."""
        cells = candidate_of.take(block.words)
        sizes = np.diff(block.last, prepend=-1)
        ties = 0 if self.tie is None else np.count_nonzero(block.after == self.tie)
        if ties not in (0, len(cells) - len(sizes)) or (candidate_of.min() < 0 and cells.min() < 0):
            return False
        cells += np.arange(0, tiers.size, tiers.shape[1]).repeat(sizes)
        if ties:
            places = np.ones(len(cells), tiers.dtype)
        elif len(cells) == len(sizes) * sizes.max():
            places = np.tile(np.arange(1, sizes[0] + 1).astype(tiers.dtype), len(sizes))
        else:
            places = np.ones(len(cells), tiers.dtype)
            places[block.last[:-1] + 1] = 1 - sizes[:-1]
            places = places.cumsum(dtype=tiers.dtype)
        tiers.reshape(-1)[cells] = places
        if np.count_nonzero(tiers) == len(cells):
            return True
        tiers[:] = 0
        return False

    def _marks(self, block: _Block, candidate_of: Ints) -> Marks:
        ballot = np.repeat(np.arange(len(block.last)), np.diff(block.last, prepend=-1))
        level = np.arange(len(block.words), dtype=np.int32)
        if self.tie is not None:
            level[1:] -= np.cumsum(block.after[:-1] == self.tie, dtype=np.int32)
        marks = Marks(len(block.last), ballot, level, candidate_of.take(block.words))
        return marks if candidate_of.min() >= 0 else marks.only(marks.candidate >= 0)


def tokenize(chunks: Sequence[Callable[[], bytes]], then: str | None, tie: str | None = None) -> Tokens:
    """Split ballots, each ended by a newline, in which `then` parts tiers and `tie` parts a tier's names.

    Each chunk is a call that gives the text of some whole ballots.
    """
    separators = [ord(mark) for mark in (then, tie) if mark]
    words: dict[str, int] = {}
    runs = [
        (np.array([words.setdefault(word, len(words)) for word in own], np.int64), blocks)
        for own, blocks in map_in_threads(lambda chunk: _split(chunk(), separators), chunks)
    ]
    return Tokens(list(words), runs, ord(tie) if tie else None)


def _split(data: bytes, separators: list[int]) -> tuple[list[str], list[_Block]]:
    vocabulary, blocks, start = _Vocabulary(), [], 0
    separators = [mark for mark in separators if mark in data]
    while start < len(data):
        end = data.find(b"\n", start + _BLOCK_BYTES) + 1 or len(data)
        codes = np.frombuffer(data, np.uint8, end - start, start)
        is_end = codes == _NEWLINE
        for mark in separators:
            is_end |= codes == mark
        ends = is_end.nonzero()[0]
        after = codes.take(ends)
        last = (after == _NEWLINE).nonzero()[0].astype(np.int32)
        blocks.append(_Block(vocabulary.look_up(memoryview(data)[start:], ends), after, last))
        start = end
    return list(vocabulary.words), blocks


class _Vocabulary:
    """Numbers words through a hash table that NumPy can probe, with a dict for whatever misses it.

    A slot holds a token's bytes, eight to an integer, so a hit is an exact match.
    """

    def __init__(self) -> None:
        self.words: dict[str, int] = {}
        self._word = np.zeros(2**_SLOT_BITS, np.uint8)
        self._parts = [np.full(2**_SLOT_BITS, _VACANT)]

    def look_up(self, data: memoryview, ends: Ints) -> Ints:
        starts = np.empty_like(ends)
        starts[0] = 0
        np.add(ends[:-1], 1, out=starts[1:])
        parts = _in_eights(data, starts, ends, len(self._parts))
        self._parts += [np.zeros(2**_SLOT_BITS, np.uint64) for _ in parts[len(self._parts) :]]
        hashes = parts[-1] * MIXER
        for part in parts[-2::-1]:
            hashes += part
            hashes *= MIXER
        hashes >>= np.uint64(64 - _SLOT_BITS)
        slots = hashes.view(np.int64)

        def spelt_out(tokens: Ints) -> list[int]:
            spans = zip(starts[tokens].tolist(), ends[tokens].tolist(), strict=True)
            found = [
                self.words.setdefault(str(data[a:b], "utf-8").strip(), len(self.words)) for a, b in spans
            ]
            self._word = self._word.astype(np.min_scalar_type(len(self.words)), copy=False)
            return found

        missed = self._missed(slots, parts)
        if len(missed) and len(new := missed[self._parts[0].take(slots.take(missed)) == _VACANT]):
            first = np.full(2**_SLOT_BITS, len(ends))
            first[slots.take(new[::-1])] = new[::-1]
            new = np.sort(first[first < len(ends)])
            found = spelt_out(new)
            self._word[slots[new]] = found
            for held, part in zip(self._parts, parts, strict=True):
                held[slots[new]] = part[new]
            missed = self._missed(slots, parts)
        found = spelt_out(missed)
        words = self._word.take(slots)
        words[missed] = found
        return words

    def _missed(self, slots: Ints, parts: list[Ints]) -> Ints:
        """The tokens that their slots do not hold."""
        missed = self._parts[0].take(slots) != parts[0]
        for held, part in zip(self._parts[1:], parts[1:], strict=True):
            missed |= held.take(slots) != part
        if len(parts) * 8 == _HASHED_BYTES:
            missed |= parts[-1] > 0
        return missed.nonzero()[0]


def _in_eights(data: memoryview, starts: Ints, ends: Ints, at_least: int) -> list[Ints]:
    """Each token's first bytes as integers, padded with zeros, which text never holds."""
    lengths = ends - starts
    size = min(max(int(lengths.max()), 8 * at_least), _HASHED_BYTES)
    reach = int(ends[-1]) + size
    padded = data if len(data) >= reach + 8 else bytes(data) + bytes(size + 8)
    eights = np.ndarray(reach, "<u8", padded, strides=(1,))
    parts = []
    for offset in range(0, size, 8):
        parts.append(eights[offset:][starts])  # `take` would first copy eight bytes for every one
        parts[-1] &= _MASKS.take(lengths - offset if offset else lengths, mode="clip")
    return parts
