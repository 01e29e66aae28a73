"""Find names that may be two spellings of one candidate, or two candidates run together."""

import re
import unicodedata
from collections import defaultdict
from collections.abc import Iterator, Sequence
from itertools import combinations, islice

_BRACKETS = re.compile(r"\([^()]*\)|\[[^\[\]]*\]")
_MARKUP = re.compile(r"</?[a-z]+ ?/?>|&nbsp;|\x1b\[[0-9;]*m")  # HTML, and a terminal's colours
_PARTY = re.compile(r"^[A-Z]{3} (?=.*[a-z])")  # as in `DEM Oak, Ida`
_TITLES = {"dr", "mr", "mrs", "ms", "jr", "sr", "prof"}
_SHORTEST = 4  # shorter words differ by one letter too often: Ana and Ann
_LONGEST = 100  # characters of a name that are compared, which bounds the time
_PAIRS_PER_GROUP = 10  # a large group of like names must not give a pair for every two


def resemblances(names: Sequence[str]) -> Iterator[tuple[int, int, bool]]:
    """Pairs of places in `names`, each with whether the likeness is strong.

    It is strong if the words are the same but for their order, a party, a title or a part in brackets.
    It is weak if one letter is added, lost, changed or swapped, or one name is part of the other.
    """
    words = [_words(name[:_LONGEST]) for name in names]
    strong, weak = defaultdict(list), defaultdict(list)
    for place, own in enumerate(words):
        if own:
            strong[tuple(sorted(own))].append(place)
        for shortened in _shortened(own):
            weak[shortened].append(place)
    seen = set()
    for groups in strong, weak:
        for group in groups.values():
            for pair in islice(combinations(group, 2), _PAIRS_PER_GROUP):
                if pair not in seen:
                    seen.add(pair)
                    yield *pair, groups is strong
    whole = {tuple(own): place for place, own in enumerate(words)}
    for place, own in enumerate(words):
        for part in _parts(own):
            if (other := whole.get(part)) is not None and (pair := (other, place)) not in seen:
                seen.add(pair)
                yield *pair, False


def joined_names(name: str, field: set[str]) -> tuple[str, str] | None:
    """Two other names of the field, if this name is those two with a space or a mark between them."""
    for join in re.finditer(r" (?:and|or) |[\s~=/\\&+,;|-]+|(?<=[a-z])(?=[A-Z])", name[: 2 * _LONGEST]):
        left, right = name[: join.start()], name[join.end() :]
        if left in field and right in field:
            return left, right
    return None


def differ_by_id(one: str, other: str) -> bool:
    """Whether one name is the other with a number in brackets, as `Oak (5471)` is."""
    shorter, longer = sorted([one, other], key=len)
    return longer.startswith(shorter) and bool(re.fullmatch(r" *[(\[][0-9]+[)\]]", longer[len(shorter) :]))


def _words(name: str) -> list[str]:
    name = _MARKUP.sub("", name)
    plain = unicodedata.normalize("NFKD", _PARTY.sub("", _BRACKETS.sub(" ", name))).casefold()
    plain = "".join(letter for letter in plain if not unicodedata.combining(letter))
    return [word for word in re.findall(r"-?[0-9][0-9.]*|[^\W\d_]+", plain) if word not in _TITLES]


def _shortened(words: list[str]) -> set[tuple[str, ...]]:
    """The words, and the same with one letter left out. Names one typing slip apart share one of these."""
    found = {tuple(words)} if words else set()
    for at, word in enumerate(words):
        if len(word) >= _SHORTEST and word.isalpha() and not re.fullmatch("[ivx]+", word):
            found.update(
                (*words[:at], word[:cut] + word[cut + 1 :], *words[at + 1 :]) for cut in range(len(word))
            )
    return found


def _parts(words: list[str]) -> list[tuple[str, ...]]:
    """What a name is often cut down to: its first or last word, or itself without middle names or an id."""
    without_id = tuple(word for word in words if not re.fullmatch("-?[0-9]{2,}", word))
    if 0 < len(without_id) < len(words):
        return [without_id]
    if len(words) < 2 or not all(word.isalpha() for word in words) or len(words[-1]) == 1:
        return []
    parts: list[tuple[str, ...]] = [(words[0],), (words[-1],), (words[0][0], words[-1])]
    if len(words) > 2:
        parts.append((words[0], words[-1]))
    return [part for part in parts if part != tuple(words)]
