"""A condition as the either-or search holds it: numbered atoms under at-least gates."""

from collections import defaultdict
from collections.abc import Callable, Hashable, Iterable, Sequence
from typing import NamedTuple

import numpy as np

from fewfold.core.arrays import whole
from fewfold.core.sparse import Sparse
from fewfold.engine.disjunctive.logic import AtLeast, Condition, Deferred, Form, Inequality, opposite


class Gate(NamedTuple):
    need: int
    parts: tuple["Part", ...]
    weights: tuple[int, ...]


Part = int | Gate

TRUE, FALSE = Gate(0, (), ()), Gate(1, (), ())


class Atoms:
    """Numbers forms and inequalities as it meets them. Forms f and f ^ 1 are opposites.

    Atom a says that form `form[a]` is at least `least[a]`, which `threshold` gives as a whole number.
    """

    def __init__(
        self, condition: Condition, threshold: Callable[[Inequality], int], check: Callable[[], None]
    ) -> None:
        """`check` is called between the parts, and may raise to end the reading."""
        self.forms: list[Form] = []
        self.form: list[int] = []
        self.least: list[int] = []
        self.on_form: dict[int, list[int]] = defaultdict(list)
        self._threshold, self._check = threshold, check
        self._form_numbers: dict[Form, int] = {}
        self._numbers: dict[tuple[int, int], int] = {}
        self._seen: dict[Condition, Part] = {}
        self.root = self._compile(condition)
        columns: dict[Hashable, int] = {}
        entries = [
            (number, columns.setdefault(quantity, len(columns)), coefficient)
            for number, form in enumerate(self.forms)
            for quantity, coefficient in form
        ]
        row, column, value = (whole([entry[i] for entry in entries]) for i in range(3))
        self.quantities = list(columns)
        self.matrix = Sparse.from_entries((len(self.forms), len(columns)), row, column, value)
        self.form_array = np.array(self.form, np.int64)

    def _compile(self, condition: Condition) -> Part:
        part = self._seen.get(condition)
        if part is None:
            self._check()
            if isinstance(condition, AtLeast):
                part = Gate(condition.need, tuple(map(self._compile, condition.parts)), condition.weights)
            elif isinstance(condition, Deferred):
                part = self._compile(condition.build())
            else:
                assert isinstance(condition, Inequality)
                part = self._atom(condition)
            self._seen[condition] = part
        return part

    def _atom(self, inequality: Inequality) -> int:
        if inequality.form not in self._form_numbers:
            for form in (inequality.form, opposite(inequality.form)):
                self._form_numbers[form] = len(self.forms)
                self.forms.append(form)
        key = self._form_numbers[inequality.form], self._threshold(inequality)
        if key not in self._numbers:
            self._numbers[key] = len(self.form)
            self.on_form[key[0]].append(len(self.form))
            self.form.append(key[0])
            self.least.append(key[1])
        return self._numbers[key]


class Lessons:
    """Proved bounds on the cost of making sets of atoms hold. `alone` has one for each single atom."""

    def __init__(self, atoms: Atoms, alone: list[float]) -> None:
        self.atoms, self.alone = atoms, alone
        self.together: dict[int, float] = {}  # sets of atoms are bit masks

    def learn(self, atoms: Sequence[int], bound: float) -> None:
        if len(atoms) == 1:
            self._raise(self.alone, atoms[0], bound)
        elif atoms:
            mask = sum(1 << atom for atom in atoms)
            self.together[mask] = max(bound, self.together.get(mask, 0))

    def given(self, known: dict[int, int]) -> tuple[list[float], float]:
        """Where forms are at least these values: a bound with each further atom, and one with none."""
        atoms, bounds = self.atoms, self.alone.copy()
        held = [a for form, least in known.items() for a in atoms.on_form[form] if atoms.least[a] <= least]
        own, open_mask = max((bounds[atom] for atom in held), default=0), ~sum(1 << atom for atom in held)
        for mask, bound in self.together.items():
            missing = mask & open_mask
            if not missing:
                own = max(own, bound)
            elif not missing & (missing - 1):
                self._raise(bounds, missing.bit_length() - 1, bound)
        return bounds, own

    def _raise(self, bounds: list[float], atom: int, bound: float) -> None:
        """What bounds an atom bounds the stronger ones too."""
        if bound > bounds[atom]:
            for other in self.atoms.on_form[self.atoms.form[atom]]:
                if self.atoms.least[other] >= self.atoms.least[atom]:
                    bounds[other] = max(bounds[other], bound)


def level(part: Part, levels: Sequence[float]) -> float:
    """The least level at which the part holds, if each atom holds from its own level on."""
    if isinstance(part, int):
        return levels[part]
    return deciding(part, [level(child, levels) for child in part.parts])[0]


def deciding(gate: Gate, levels: Sequence[float]) -> tuple[float, int]:
    """The level and the place of the part that completes the gate, when parts come in order of level."""
    missing = gate.need
    if missing <= 0:
        return 0, -1
    for place in sorted(range(len(levels)), key=levels.__getitem__):
        missing -= gate.weights[place]
        if missing <= 0:
            return levels[place], place
    return np.inf, -1


def simplify(part: Part, decided: Callable[[int], bool | None]) -> Part:
    """The part without the atoms that are decided; `TRUE` or `FALSE` itself if that settles it."""
    if isinstance(part, int):
        verdict = decided(part)
        return part if verdict is None else TRUE if verdict else FALSE
    need, parts, weights = part.need, [], []
    for child, weight in zip(part.parts, part.weights, strict=True):
        if need <= 0:
            break
        child = simplify(child, decided)
        if child is TRUE:
            need -= weight
        elif child is not FALSE:
            parts.append(child)
            weights.append(weight)
    if need <= 0:
        return TRUE
    if sum(weights) < need:
        return FALSE
    return parts[0] if len(parts) == 1 else Gate(need, tuple(parts), tuple(weights))


def unfold(parts: Iterable[Part]) -> tuple[list[int], list[Gate]]:
    """Split a conjunction into the atoms that it forces and the gates that leave a choice."""
    atoms, gates, pending = [], [], list(parts)
    while pending:
        part = pending.pop()
        if isinstance(part, int):
            atoms.append(part)
            continue
        spare = sum(part.weights) - part.need
        forced = [place for place, weight in enumerate(part.weights) if weight > spare]
        pending += [part.parts[place] for place in forced]
        rest = without(part, forced, holding=True)
        if rest.need > 0:
            gates.append(rest)
    return atoms, gates


def without(gate: Gate, places: Sequence[int], holding: bool) -> Gate:
    """What the gate asks of its other parts when those at these places hold, or do not."""
    gone = set(places)
    kept = [place for place in range(len(gate.parts)) if place not in gone]
    need = gate.need - holding * sum(gate.weights[place] for place in gone)
    return Gate(
        need, tuple(gate.parts[place] for place in kept), tuple(gate.weights[place] for place in kept)
    )
