"""Compile a condition into a threshold circuit over numbered atoms, sharing equal parts (hash consing).

In: a condition. Out: its circuit, each atom's row, and how far a solution violates each atom.
"""

from collections import defaultdict
from collections.abc import Callable, Hashable, Iterable

import numpy as np

from fewfold.core.arrays import Ints, magnitude, whole
from fewfold.core.sparse import Sparse
from fewfold.engine.disjunctive.gates import Gate, Part
from fewfold.engine.disjunctive.logic import AtLeast, Condition, Deferred, Form, Inequality, opposite
from fewfold.engine.disjunctive.row_solver import FINE, Row

# In a fractional solution, a shortfall below 2**-17 of the largest change is taken for the error of a float.
_NOISE_BITS = 17
# A violation is never reported as less than this, so that one among huge integers does not underflow to 0.
_LEAST_VIOLATION = 1e-300


def opposite_form(form: int) -> int:
    """The number of the form with all signs reversed. Forms are numbered in such pairs."""
    return form ^ 1


class Atoms:
    """Atom a asks that form number `form[a]` increase by at least `least[a]`.

    `root` is the whole condition, and `on_form[f]` lists the atoms of form f.
    `quantities` are all those that occur in a form.
    """

    def __init__(
        self, condition: Condition, threshold: Callable[[Inequality], int], checkpoint: Callable[[], None]
    ) -> None:
        """`threshold` is that of `RowSolver`. `checkpoint` is called for each part, and may raise to stop."""
        self.form: list[int] = []
        self.least: list[int] = []
        self.on_form: dict[int, list[int]] = defaultdict(list)
        self._threshold, self._checkpoint = threshold, checkpoint
        self._forms: list[Form] = []
        self._form_numbers: dict[Form, int] = {}
        self._atom_numbers: dict[tuple[int, int], int] = {}
        self._compiled: dict[Condition, Part] = {}
        self.root = self._compile(condition)

        columns: dict[Hashable, int] = {}
        entries = [
            (number, columns.setdefault(quantity, len(columns)), coefficient)
            for number, form in enumerate(self._forms)
            for quantity, coefficient in form
        ]
        row, column, value = (whole([entry[i] for entry in entries]) for i in range(3))
        self.quantities = list(columns)
        self._matrix = Sparse.from_entries((len(self._forms), len(columns)), row, column, value)
        self._form_array = np.array(self.form, np.int64)
        self._largest_least = max([1, *map(abs, self.least)])

    def __len__(self) -> int:
        return len(self.form)

    def row(self, atom: int) -> Row:
        return self._forms[self.form[atom]], self.least[atom]

    def rows(self, atoms: Iterable[int]) -> list[Row]:
        return [self.row(atom) for atom in atoms]

    def strongest(self, atoms: Iterable[int]) -> tuple[int, ...]:
        """For each form among these atoms, the one atom that implies the others."""
        by_form = {self.form[atom]: atom for atom in sorted(atoms, key=self.least.__getitem__)}
        return tuple(sorted(by_form.values()))

    def initial_violations(self) -> list[float]:
        """The `violations` of the solution that changes nothing."""
        return self.violations(np.zeros(len(self.quantities), np.int64), fractional=False)

    def violations(self, increases: Ints, *, fractional: bool) -> list[float]:
        """For each atom, 0 if it holds when the quantities increase so, and otherwise its relative shortfall.

        Fractional increases are in units of 1 / `FINE`, and have a tolerance. Integer ones have none.
        """
        form_values = self._matrix.times(increases)
        scale, tolerance = 1, 0
        if fractional:
            scale, tolerance = FINE, magnitude(form_values) >> _NOISE_BITS
        unit = max(self._largest_least * scale, magnitude(form_values))
        return [
            max(shortfall / unit, _LEAST_VIOLATION) if (shortfall := least * scale - value) > tolerance else 0
            for least, value in zip(self.least, form_values[self._form_array].tolist(), strict=True)
        ]

    def _compile(self, condition: Condition) -> Part:
        part = self._compiled.get(condition)
        if part is None:
            self._checkpoint()
            if isinstance(condition, AtLeast):
                part = Gate(condition.need, tuple(map(self._compile, condition.parts)), condition.weights)
            elif isinstance(condition, Deferred):
                part = self._compile(condition.build())
            else:
                assert isinstance(condition, Inequality)
                part = self._atom(condition)
            self._compiled[condition] = part
        return part

    def _atom(self, inequality: Inequality) -> int:
        if inequality.form not in self._form_numbers:
            for one in (inequality.form, opposite(inequality.form)):
                self._form_numbers[one] = len(self._forms)
                self._forms.append(one)
        form, least = self._form_numbers[inequality.form], self._threshold(inequality)
        if (form, least) not in self._atom_numbers:
            self._atom_numbers[form, least] = len(self.form)
            self.on_form[form].append(len(self.form))
            self.form.append(form)
            self.least.append(least)
        return self._atom_numbers[form, least]
