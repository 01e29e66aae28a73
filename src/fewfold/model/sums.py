"""Sums of terms in their final form: exact, with like terms added up and constants set apart."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from functools import cached_property
from typing import NamedTuple

import numpy as np

from fewfold.core.arrays import Bools, Ints
from fewfold.core.rationals import Rational, Rationals
from fewfold.model.graph import Graph
from fewfold.model.terms import CONSTANT, CURVE, EXPRESSION, Terms


class CurveUse(NamedTuple):
    """A multiple of a curve of one column, in one row."""

    row: int
    column: int
    factor: Rational
    graph: Graph


@dataclass(frozen=True, eq=False)
class Sums:
    """A sparse matrix in compressed rows, whose entries are multiples of a column or of a curve of it.

    The first `stated` rows are the sums that were asked for, and the first `variables` columns the model's
    variables. Each expression that a curve is applied to, its *argument*, adds one row and one column:
    the row gives the column's value. An argument comes after any that it refers to.
    `curve` numbers an entry's graph from 1, and is 0 for a linear entry.
    """

    stated: int
    variables: int
    constant: Rationals
    row: Ints
    column: Ints
    factor: Rationals
    curve: Ints
    graphs: Sequence[Graph]
    argument_codes: Ints

    @classmethod
    def of(cls, terms: Terms, variables: int) -> "Sums":
        stated, registry, codes = len(terms), terms.registry, _argument_codes(terms)
        if registry is not None and len(codes):
            terms = Terms.stacked([terms, registry.arguments.terms().take(codes - EXPRESSION)])
        terms = terms.merged()
        row, factor, fixed = terms.row, terms.coefficient.rationals(), terms.atom == CONSTANT
        constant = np.zeros(len(terms), object)
        constant[row[fixed]] = factor[fixed]
        curve, column = np.divmod(terms.atom[~fixed], CURVE)
        of_argument = column >= EXPRESSION
        column[of_argument] = variables + np.searchsorted(codes, column[of_argument])
        graphs = () if registry is None else registry.graphs
        return cls(stated, variables, constant, row[~fixed], column, factor[~fixed], curve, graphs, codes)

    @property
    def arguments(self) -> int:
        return len(self.argument_codes)

    @cached_property
    def starts(self) -> Ints:
        """Where each row's entries begin, and where the last ends."""
        return np.searchsorted(self.row, np.arange(len(self.constant) + 1))

    @cached_property
    def linear(self) -> Bools:
        return self.curve == 0

    @cached_property
    def curve_uses(self) -> list[CurveUse]:
        """In order of row."""
        curved = np.flatnonzero(~self.linear)
        graphs = [self.graphs[number - 1] for number in self.curve[curved].tolist()]
        fields = (array[curved].tolist() for array in (self.row, self.column, self.factor))
        return list(map(CurveUse, *fields, graphs))

    def defining_row(self, column: int) -> int:
        """The row that gives an argument's value."""
        return self.stated + column - self.variables

    def entries(self, row: int) -> Iterator[tuple[int, Rational, Graph | None]]:
        """The column, the factor and any curve of each term of a row."""
        span = slice(self.starts[row], self.starts[row + 1])
        graphs = [self.graphs[number - 1] if number else None for number in self.curve[span].tolist()]
        return zip(self.column[span].tolist(), self.factor[span].tolist(), graphs, strict=True)


def _argument_codes(terms: Terms) -> Ints:
    """The arguments that the terms refer to, directly or through others, in rising order."""
    codes, atoms = np.zeros(0, np.int64), terms.atom
    while terms.registry is not None:
        referred = atoms[atoms >= CURVE] % CURVE
        new = np.setdiff1d(referred[referred >= EXPRESSION], codes)
        if len(new) == 0:
            break
        codes = np.union1d(codes, new)
        atoms = terms.registry.arguments.terms().take(new - EXPRESSION).atom
    return codes
