"""Pair each need with an element of the sets."""

import unicodedata
from collections.abc import Hashable, Iterable, Sequence
from dataclasses import replace
from difflib import get_close_matches
from itertools import islice

from fewfold.core.errors import InputError, unknown_name
from fewfold.covering.needs import Need, Needs
from fewfold.covering.sets import Sets
from fewfold.covering.supply import of_elements

_MOST_SPELLING_CHECKS = 10  # each compares a name with all elements, which may be very many


def matched(sets: Sets, needs: Needs) -> tuple[Sets, Needs]:
    """The sets cut down to the elements that have a need, and one need for each, in the same order."""
    if len(needs.entries) == 1 and (every := needs.entries[0]).element is None:
        return sets, replace(needs, entries=tuple(replace(every, element=name) for name in sets.elements))
    if tuple(need.element for need in needs.entries) == sets.elements:
        return sets, needs
    found = positions(sets.elements, [need.element for need in needs.entries])
    entries: dict[Hashable, Need] = {}
    for need, position in zip(needs.entries, found, strict=True):
        if position < 0 and sets.declared:
            known = map(str, sets.elements)
            raise InputError(unknown_name("element", str(need.element), known), _file(needs))
        name = need.element if position < 0 else sets.elements[position]
        if name in entries:
            raise InputError(f"the element {name!r} has two needs. Keep one.", _file(needs))
        entries[name] = replace(need, element=name)
    narrowed = replace(sets, elements=tuple(entries), supply=of_elements(sets.supply, found))
    return narrowed, replace(needs, entries=tuple(entries.values()))


def near_name(sets: Sets, narrowed: Sets) -> str:
    """A question for a message, if a needed element that no set holds is spelt like one that some do."""
    unneeded = {str(name) for name in sets.elements} - {str(name) for name in narrowed.elements}
    known = set(sets.elements)
    for name in islice((name for name in narrowed.elements if name not in known), _MOST_SPELLING_CHECKS):
        if near := get_close_matches(str(name), sorted(unneeded), n=1):
            return f" Did you mean {near[0]!r} for {str(name)!r}?"
    return ""


def positions(names: Sequence[Hashable], wanted: Iterable[Hashable]) -> list[int]:
    """Where each wanted name stands, or -1. It may differ in case and spacing if only one name fits."""
    exact: dict[Hashable, int] = {str(name): at for at, name in enumerate(names)}
    exact.update((name, at) for at, name in enumerate(names))
    folded: dict[str, int] = {}
    for at, name in enumerate(names):
        folded[_fold(name)] = -1 if _fold(name) in folded else at
    return [exact.get(name, exact.get(str(name), folded.get(_fold(name), -1))) for name in wanted]


def _fold(name: Hashable) -> str:
    return " ".join(unicodedata.normalize("NFC", str(name)).casefold().replace("_", " ").split())


def _file(needs: Needs) -> str | None:
    return None if needs.source is None else needs.source.name
