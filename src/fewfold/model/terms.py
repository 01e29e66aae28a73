"""Many sums of terms at once, as a sparse matrix in compressed rows.

Each term is a coefficient times an *atom*. An atom is the number 1, a variable, or a curve of a variable or
of an expression, and is coded as one integer. Like terms are added up only when that is needed.
"""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from fewfold.core.arrays import Ints, sum_by
from fewfold.core.errors import InputError
from fewfold.core.rationals import Rational
from fewfold.model.coefficients import Coefficients
from fewfold.model.graph import Graph
from fewfold.model.variables import VariableTable

# The atom of a variable is its number. That of a curve is CURVE times the curve's number, counted from 1,
# plus either the number of its variable, or EXPRESSION and the number of its argument.
CONSTANT = -1
EXPRESSION = 2**31
CURVE = 2**32


class Registry(VariableTable):
    """What a model's atoms refer to by number: its variables, its curves, and the arguments of curves."""

    def __init__(self) -> None:
        super().__init__()
        self.graphs: list[Graph] = []
        self.arguments = TermList(self)
        self._graph_numbers: dict[Graph, int] = {}

    def curve_code(self, graph: Graph) -> int:
        """What a curve adds to the atom of its argument."""
        if graph not in self._graph_numbers:
            self.graphs.append(graph)
            self._graph_numbers[graph] = len(self.graphs)
        return CURVE * self._graph_numbers[graph]


def common_registry(first: Registry | None, second: Registry | None) -> Registry | None:
    """The registry of a sum, where None is that of a constant."""
    if first is None or first is second:
        return second
    if second is not None:
        raise InputError("an expression holds variables of one model and of another model. Use only one.")
    return first


@dataclass(frozen=True, eq=False)
class Terms:
    """Sums of terms, in compressed sparse rows.

    Row i is the sum of the terms from `starts[i]` up to `starts[i + 1]`.
    """

    registry: Registry | None
    starts: Ints
    atom: Ints
    coefficient: Coefficients

    @classmethod
    def of_atoms(cls, registry: Registry, atoms: Ints) -> "Terms":
        """One row for each atom."""
        return cls(registry, np.arange(len(atoms) + 1), atoms, Coefficients(np.ones(len(atoms), np.int64)))

    @classmethod
    def of_constants(cls, numbers: Ints) -> "Terms":
        """One row for each number."""
        held = numbers != 0
        return cls(None, _starts(held), np.full(held.sum(), CONSTANT), Coefficients.of(numbers[held]))

    @classmethod
    def stacked(cls, parts: Sequence["Terms"]) -> "Terms":
        """The rows of each part in turn."""
        if len(parts) == 1:
            return parts[0]
        registry = None
        for part in parts:
            registry = common_registry(registry, part.registry)
        starts = _starts(np.concatenate([part.lengths for part in parts]))
        atom = np.concatenate([part.atom for part in parts])
        return cls(registry, starts, atom, Coefficients.joined([part.coefficient for part in parts]))

    def __len__(self) -> int:
        return len(self.starts) - 1

    @property
    def lengths(self) -> Ints:
        return self.starts[1:] - self.starts[:-1]

    @property
    def row(self) -> Ints:
        """The row of each term."""
        return np.repeat(np.arange(len(self)), self.lengths)

    def take(self, rows: Ints) -> "Terms":
        """These rows, in this order."""
        begins = self.starts[rows]
        lengths = self.starts[rows + 1] - begins
        if (lengths == 1).all():
            starts, entries = np.arange(len(rows) + 1), begins
        else:
            starts = _starts(lengths)
            entries = np.arange(starts[-1]) + np.repeat(begins - starts[:-1], lengths)
        return Terms(self.registry, starts, self.atom[entries], self.coefficient.take(entries))

    def scaled(self, factor: Rational) -> "Terms":
        if factor == 1:
            return self
        return Terms(self.registry, self.starts, self.atom, self.coefficient.scaled(factor))

    def times(self, factors: Coefficients) -> "Terms":
        """Each row times its own factor."""
        if not (self.lengths == 1).all():
            factors = factors.take(self.row)
        return Terms(self.registry, self.starts, self.atom, self.coefficient.times(factors))

    def summed(self, sizes: Ints) -> "Terms":
        """The sum of the first `sizes[0]` rows, that of the next `sizes[1]`, and so on."""
        return Terms(self.registry, self.starts[_starts(sizes)], self.atom, self.coefficient)

    def merged(self) -> "Terms":
        """With like terms added up, each in the place of its first appearance."""
        row, atom = self.row, self.atom
        if atom.max(initial=0) >= EXPRESSION:
            atom = np.unique(atom, return_inverse=True)[1]
        key = row * CURVE + atom
        ordered = np.sort(key)
        if (ordered[1:] != ordered[:-1]).all():
            return self
        _, first, group = np.unique(key, return_index=True, return_inverse=True)
        if self.coefficient.floats is None and self.coefficient.exact.dtype != object:
            sums = sum_by(group, self.coefficient.exact, len(first))
        else:
            sums = np.zeros(len(first), object)
            np.add.at(sums, group, self.coefficient.rationals())
        order = np.argsort(first)
        starts = _starts(np.bincount(row[first], minlength=len(self)))
        return Terms(self.registry, starts, self.atom[first[order]], Coefficients(sums[order]))


class TermList:
    """Rows that arrive one by one or in blocks. Single terms wait in lists, which are quicker to extend."""

    def __init__(self, registry: Registry | None = None) -> None:
        self.registry = registry
        self._blocks: list[Terms] = []
        self._count = 0
        self._ends: list[int] = [0]
        self._atoms: list[int] = []
        self._factors: list[Rational] = []

    def __len__(self) -> int:
        return self._count

    def append(self, registry: Registry | None, atoms: list[int], factors: list[Rational]) -> None:
        """Add one row."""
        self.registry = common_registry(self.registry, registry)
        self._atoms += atoms
        self._factors += factors
        self._ends.append(len(self._atoms))
        self._count += 1

    def extend(self, block: Terms) -> None:
        self.registry = common_registry(self.registry, block.registry)
        if len(self._ends) > 1:
            self._close_block()
        self._blocks.append(block)
        self._count += len(block)

    def terms(self) -> Terms:
        """All the rows so far."""
        if len(self._ends) > 1 or not self._blocks:
            self._close_block()
        self._blocks = [Terms.stacked(self._blocks)]
        return self._blocks[0]

    def _close_block(self) -> None:
        factors = Coefficients(np.fromiter(self._factors, object, len(self._factors)))
        atoms = np.array(self._atoms, np.int64)
        self._blocks.append(Terms(self.registry, np.array(self._ends), atoms, factors))
        self._ends, self._atoms, self._factors = [0], [], []


def _starts(lengths: Ints) -> Ints:
    starts = np.zeros(len(lengths) + 1, np.int64)
    np.cumsum(lengths, out=starts[1:])
    return starts
