"""Read an LP or MPS file exactly with HiGHS, by giving it a copy in which names and numbers are codes.

On the file itself, HiGHS would round decimals to floats, drop tiny entries and the constants of constraints,
take 1e20 for infinity and `inflow` for `inf low`, and read much that is no model as an empty one.
So each format has a module that checks the text and writes the copy. Column j is called `xj` there, row i
`ri`, and every number is replaced by its place in a list.
"""

import math
import os
import tempfile
from typing import Any

import numpy as np

from fewfold.core.errors import InputError, InternalError
from fewfold.core.rationals import Rational, Rationals
from fewfold.formats.inputs import InputFile
from fewfold.formats.text import shown
from fewfold.model.coefficients import Coefficients, exact
from fewfold.model.expression_arrays import Expressions
from fewfold.model.model import ModelBuilder
from fewfold.model.terms import Terms

# Writers put this, or more, for a missing limit.
_NO_LIMIT = 10**30
# Many solvers take a limit of this size for none, too.
_DOUBTFUL_LIMIT = 10**20
_INFINITIES = {"inf": math.inf, "infinity": math.inf}


class CodedProgram:
    """The copy's lines, and what its codes stand for."""

    def __init__(self, file: InputFile, suffix: str) -> None:
        self.file, self.suffix = file, suffix
        self.lines: list[str] = []
        self.columns: dict[str, int] = {}
        self.row_names: list[str | None] = []
        self.entries = 0
        self.constant: Rational = 0
        self.binary: list[int] = []
        # The second limit of a row, as (min, max). HiGHS would work it out from the codes.
        self.ranges: dict[int, tuple[Rational, Rational]] = {}
        # 0 and 1 stand for themselves, since HiGHS uses them as defaults.
        self.numbers: list[Rational] = [0, 1]
        self._parsed: dict[str, Rational] = {}

    def code(self, number: Rational) -> int:
        self.numbers.append(number)
        return len(self.numbers) - 1

    def number(self, text: str, line: int) -> Rational:
        if text not in self._parsed:
            try:
                number = exact(text, "the value") if "/" not in text else None
            except InputError as error:
                raise self.file.error(error.message.replace("3, 2.5 or 1/3", "3 or 2.5"), line) from None
            if number is None:
                raise self.file.error(
                    f"the value {shown(text)} is not a number. Write it like 3 or 2.5.", line
                )
            self._parsed[text] = number
        return self._parsed[text]

    def limit(self, text: str, line: int) -> Rational:
        """A bound or a right-hand side, which may be infinite."""
        if text.lstrip("+-").lower() in _INFINITIES:
            return -math.inf if text[0] == "-" else math.inf
        number = self.number(text, line)
        if abs(number) >= _NO_LIMIT:
            self.file.notes.append("Limits of 1e30 or more were read as no limit.")
            return -math.inf if number < 0 else math.inf
        if abs(number) >= _DOUBTFUL_LIMIT:
            self.file.warnings.append(
                "Limits from 1e20 up to 1e30 were read as they stand, but many solvers take them for none. "
                "Write inf for no limit."
            )
        return number

    def refusal(self, feature: str, line: int) -> InputError:
        return self.file.error(
            f"the file has {feature}, which a model cannot hold. "
            "It takes linear constraints over continuous and integer variables.",
            line,
        )

    def fill(self, model: ModelBuilder) -> None:
        """Have HiGHS read the copy, and put what it found into an empty model."""
        program = self._read()
        names = list(self.columns)
        if (program.num_col_, program.num_row_) != (len(names), len(self.row_names)):
            raise InternalError("HiGHS did not find every row and column of the file.")
        if len(program.a_matrix_.value_) != self.entries:
            raise InternalError("HiGHS did not find every entry of the file.")
        numbers = np.fromiter(self.numbers, object, len(self.numbers))
        column = np.array([int(name[1:]) for name in program.col_names_], np.int64)
        self._declare(model, program, numbers, np.argsort(column))
        self._constrain(model, program, numbers, column)
        cost = np.asarray(program.col_cost_, np.int64)
        costed = np.flatnonzero(cost)
        terms = Terms(
            model._registry, np.array([0, len(costed)]), column[costed], Coefficients(numbers[cost[costed]])
        )
        objective = Expressions.of(terms, ())[()] + self.constant
        (model.maximize if program.sense_.name == "kMaximize" else model.minimize)(objective)

    def _read(self) -> Any:
        import highspy

        highs = highspy.Highs()
        highs.setOptionValue("output_flag", False)
        try:
            with tempfile.TemporaryDirectory() as folder:
                path = os.path.join(folder, "coded" + self.suffix)
                with open(path, "w", encoding="ascii") as stream:
                    stream.write("\n".join(self.lines) + "\n")
                status = highs.readModel(path)
        except OSError as error:
            raise self.file.error(f"reading it needs a temporary file: {error.strerror or error}.") from None
        if status == highspy.HighsStatus.kError:
            raise InternalError("HiGHS could not read a file that had passed its check.")
        return highs.getLp()

    def _declare(self, model: ModelBuilder, program: Any, numbers: Rationals, order: Any) -> None:
        lower, upper = (_decoded(codes, numbers)[order] for codes in (program.col_lower_, program.col_upper_))
        kinds = [kind.name for kind in program.integrality_] or ["kContinuous"] * len(order)
        for binary in self.binary:
            lower[binary], upper[binary] = max(lower[binary], 0), min(upper[binary], 1)
        for name, place, low, high in zip(self.columns, order.tolist(), lower, upper, strict=True):
            self._check_limits(f"the variable {shown(name)}", low, high)
            declare = model.integer if kinds[place] == "kInteger" else model.continuous
            declare(name, min=low, max=high)

    def _constrain(self, model: ModelBuilder, program: Any, numbers: Rationals, column: Any) -> None:
        matrix = program.a_matrix_
        row = np.array(matrix.index_, np.int64)
        by_row = np.argsort(row, kind="stable")
        atoms = np.repeat(column, np.diff(matrix.start_))[by_row]
        starts = np.searchsorted(row[by_row], np.arange(len(self.row_names) + 1))
        values = Coefficients(numbers[np.array(matrix.value_, np.int64)[by_row]])
        low, high = _decoded(program.row_lower_, numbers), _decoded(program.row_upper_, numbers)
        for ranged, limits in self.ranges.items():
            low[ranged], high[ranged] = limits
        for faulty in np.flatnonzero((low == math.inf) | (high == -math.inf)):
            name = self.row_names[faulty]
            self._check_limits(
                f"constraint {faulty + 1 if name is None else shown(name)}", low[faulty], high[faulty]
            )
        model._constraints.add_rows(Terms(model._registry, starts, atoms, values), self.row_names, low, high)

    def _check_limits(self, what: str, low: Rational, high: Rational) -> None:
        if low == math.inf or high == -math.inf:
            raise self.file.error(f"{what} must reach an infinite value. Check the sign of its limit.")


def _decoded(codes: Any, numbers: Rationals) -> Rationals:
    codes = np.asarray(codes, np.float64)
    infinite = np.isinf(codes)
    values = numbers[np.where(infinite, 0, codes).astype(np.int64)]
    values[infinite] = codes[infinite]
    return values
