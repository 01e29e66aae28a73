"""State the jumps of curves with continuous curves and 0/1 variables.

A curve with jumps is a continuous one plus multiples of the indicators [x ≥ p] and [x > p].

On whole numbers an indicator equals a ramp between two of them, which joins the continuous part.

Otherwise it gets a 0/1 variable, a *switch*, in the incremental model (Markowitz and Manne, 1957). At x = p
the solver sets the switch as it likes. That is right if the curve's own value at p is the better one for its
row. If it is the worse one, the row's solutions are not a closed set, and an optimum need not exist.
"""

from collections import defaultdict
from collections.abc import Iterator
from dataclasses import replace
from itertools import pairwise
from typing import NamedTuple

import numpy as np

from fewfold.core.arrays import Amounts, Bools, Ints
from fewfold.core.errors import InputError
from fewfold.core.numbers import Number, to_text
from fewfold.core.rationals import Rational, Rationals, to_python
from fewfold.engine.piecewise.polyline import Polyline
from fewfold.model.coefficients import round_down, round_up
from fewfold.model.graph import Graph
from fewfold.model.statement import Statement
from fewfold.model.sums import CurveUse

ALLOW_NONCONVEX = "allow extra integer variables with --nonconvex (nonconvex=True in Python)"


class Indicator(NamedTuple):
    """`size` times [x > p] if it is `strict`, and otherwise times [x ≥ p]."""

    p: Rational
    strict: bool
    size: Rational

    def holds_at(self, x: Rational) -> bool:
        return x > self.p if self.strict else x >= self.p


class Switches(NamedTuple):
    """The binary variables that stand for jumps, as an extension of the model's program.

    `columns` counts them. `row_max` has the upper limits of the new rows. `row`, `column` and `value` are
    the new entries, both in those rows and in the model's own.
    """

    columns: int
    row_max: Rationals
    row: Ints
    column: Ints
    value: Rationals


class Jumps:
    """Replaces the jumps of a model's curves, one term at a time.

    `constants` has, by row, the total of the jumps that lie below their argument's range.
    """

    def __init__(
        self,
        statement: Statement,
        integer: Bools,
        lower: Rationals,
        upper: Rationals,
        nonconvex: bool,
        file: str | None,
    ) -> None:
        self.constants: dict[int, Rational] = defaultdict(int)
        self._statement, self._nonconvex, self._file = statement, nonconvex, file
        self._integer, self._lower, self._upper = integer, lower, upper
        self._ramped: dict[Graph, Polyline] = {}
        # The number of the switch at each p, for each column and each kind of indicator.
        self._chains: dict[tuple[int, bool], dict[Rational, int]] = defaultdict(dict)
        self._count = 0
        self._entries: dict[tuple[int, int], Rational] = defaultdict(int)

    def remove_from(self, use: CurveUse) -> Polyline:
        """The continuous curve that the engine gets for this term."""
        graph, low, high = use.graph, self._lower[use.column], self._upper[use.column]
        if not graph.jumps or not use.factor or low > high or not self._rewarded_directions(use.row):
            return graph.line
        indicators = list(_indicators(graph))
        undecided = [one for one in indicators if one.holds_at(high) and not one.holds_at(low)]
        if undecided and not self._nonconvex:
            raise self._error(use, undecided[0], f"To keep the jump, {ALLOW_NONCONVEX}.")
        if undecided and self._integer[use.column]:
            if graph not in self._ramped:
                self._ramped[graph] = _with_ramps(graph.line, indicators)
            return self._ramped[graph]
        self.constants[use.row] += use.factor * sum(one.size for one in indicators if one.holds_at(low))
        for indicator in undecided:
            self._check(use, indicator)
            chain = self._chains[use.column, indicator.strict]
            if indicator.p not in chain:
                chain[indicator.p] = len(self._lower) + self._count
                self._count += 1
            self._entries[use.row, chain[indicator.p]] += use.factor * indicator.size
        return graph.line

    def switches(self) -> Switches:
        """The binary variables, and the rows that tie them to their curves' arguments.

        For [x > p], x cannot pass p unless the switch is on. For [x ≥ p], the switch cannot be on unless x
        has reached p. `_check` has made sure that the solver gains nothing from the other direction.
        """
        entries, row_max = dict(self._entries), list[Rational]()

        def add_row(terms: list[tuple[int, Rational]], limit: Rational) -> None:
            row = len(self._statement.sums.constant) + len(row_max)
            entries.update(((row, column), value) for column, value in terms)
            row_max.append(limit)

        for (column, strict), chain in self._chains.items():
            places = sorted(chain)
            switches = [chain[p] for p in places]
            if strict:  # x ≤ the first p, plus the way to the next p for each switch that is on
                widths = np.diff(np.array([*places, self._upper[column]], object))
                add_row([(column, 1), *zip(switches, -widths, strict=True)], places[0])
            else:  # x ≥ its min, plus the way from the previous p for each switch that is on
                widths = np.diff(np.array([self._lower[column], *places], object))
                add_row([(column, -1), *zip(switches, widths, strict=True)], -self._lower[column])
            for earlier, later in pairwise(switches):
                add_row([(later, 1), (earlier, -1)], 0)
        rows, columns = np.array(list(entries), np.int64).reshape(-1, 2).T
        values = np.array(list(entries.values()), object)
        return Switches(self._count, np.array(row_max, object), rows, columns, values)

    def _rewarded_directions(self, row: int) -> set[int]:
        """-1 where a lower total can help a solution, and 1 where a higher one can."""
        statement = self._statement
        if row == statement.objective:
            return {1 if statement.sense == "maximize" else -1}
        if row > statement.objective:
            return {-1, 1}
        limits = {-1: statement.row_max[row], 1: statement.row_min[row]}
        return {way for way, limit in limits.items() if not isinstance(limit, float)}

    def _check(self, use: CurveUse, indicator: Indicator) -> None:
        # At p itself, a strict indicator is off and the other kind is on.
        rises = use.factor * indicator.size > 0
        helps_at_p = -1 if rises == indicator.strict else 1
        rewarded = self._rewarded_directions(use.row)
        if len(rewarded) == 2:
            raise self._error(
                use,
                indicator,
                "With limits on both sides, an optimum need not exist. "
                "Limit the term on one side only, put it in the objective, or make its variables integer.",
            )
        if rewarded != {helps_at_p}:
            side = "right" if indicator.strict else "left"
            raise self._error(
                use,
                indicator,
                f"Values just to the {side} are better than the one there, so an optimum need not exist. "
                f'Give the jump the better value with at_jump "{side}", or make its variables integer.',
            )
        limit, name = (self._upper, "max") if indicator.strict else (self._lower, "min")
        if isinstance(limit[use.column], float):
            fix = (
                f"give it a {name}"
                if use.column < len(self._statement.names)
                else "give its variables limits"
            )
            raise self._error(use, indicator, f"A jump needs a limited range: {fix}, or end the curve.")

    def _error(self, use: CurveUse, indicator: Indicator, advice: str) -> InputError:
        argument, place = self._statement.column_text(use.column), self._statement.row_text(use.row)
        at = to_text(to_python(indicator.p))
        return InputError(f"the curve of {argument!r} in {place} jumps at {at}. {advice}", self._file)


def _indicators(graph: Graph) -> Iterator[Indicator]:
    for x, arriving, leaving in graph.jumps:
        if arriving:
            yield Indicator(x, False, arriving)
        if leaving:
            yield Indicator(x, True, leaving)


def _with_ramps(line: Polyline, indicators: list[Indicator]) -> Polyline:
    """A continuous curve that has the value of the line plus the indicators at every whole number."""
    rises: dict[int, Number] = defaultdict(int)  # by the first whole number at which they hold
    for p, strict, size in indicators:
        rises[round_down(p) + 1 if strict else round_up(p)] += to_python(size)
    ends = {end for top in rises for end in (top - 1, top) if line.low <= end <= line.high}
    xs = sorted(ends | {line.xs[point] for point in range(len(line.xs))})
    waiting, ys = sorted(rises, reverse=True), []
    climbed: Number = 0
    for x in xs:
        while waiting and waiting[-1] <= x:
            climbed += rises[waiting.pop()]
        partly = rises[waiting[-1]] * max(x - waiting[-1] + 1, 0) if waiting else 0
        ys.append(line.at(x) + climbed + partly)
    return replace(line, xs=Amounts.of(xs), ys=Amounts.of(ys))
