"""Pair each need with an element of the sets."""

import unicodedata
from collections import defaultdict
from collections.abc import Hashable
from dataclasses import replace

from fewfold.covering.needs import Need, Needs
from fewfold.covering.sets import Sets
from fewfold.covering.supply import of_elements
from fewfold.errors import InputError, unknown_name


def matched(sets: Sets, needs: Needs) -> tuple[Sets, Needs]:
    """The sets cut down to the elements that have a need, and one need for each, in the same order."""
    if len(needs.entries) == 1 and (every := needs.entries[0]).element is None:
        return sets, replace(needs, entries=tuple(replace(every, element=name) for name in sets.elements))
    if tuple(need.element for need in needs.entries) == sets.elements:
        return sets, needs
    positions = _positions(sets, needs)
    entries: dict[Hashable, Need] = {}
    for need, position in zip(needs.entries, positions, strict=True):
        name = need.element if position < 0 else sets.elements[position]
        if name in entries:
            raise InputError(f"the element {name!r} has two needs. Keep one.", _file(needs))
        entries[name] = replace(need, element=name)
    narrowed = replace(sets, elements=tuple(entries), supply=of_elements(sets.supply, positions))
    return narrowed, replace(needs, entries=tuple(entries.values()))


def _positions(sets: Sets, needs: Needs) -> list[int]:
    """A name is taken as it is, then as text, then in any letter case where only one element fits."""
    exact = {str(name): at for at, name in enumerate(sets.elements)}
    own = {name: at for at, name in enumerate(sets.elements)}
    folded = defaultdict(list)
    for at, name in enumerate(sets.elements):
        folded[_fold(name)].append(at)
    positions = []
    for need in needs.entries:
        position = own.get(need.element, exact.get(str(need.element), -1))
        if position < 0 and len(near := folded[_fold(need.element)]) == 1:
            position = near[0]
        if position < 0 and sets.declared:
            raise InputError(unknown_name("element", str(need.element), exact), _file(needs))
        positions.append(position)
    return positions


def _fold(name: Hashable) -> str:
    return unicodedata.normalize("NFC", str(name)).strip().casefold()


def _file(needs: Needs) -> str | None:
    return None if needs.source is None else needs.source.name
