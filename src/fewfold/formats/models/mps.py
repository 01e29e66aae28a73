"""Check an MPS file, free or fixed, and write the coded copy that HiGHS reads."""

import math
import re
from collections.abc import Callable

from fewfold.core.errors import InputError, unknown_name
from fewfold.core.rationals import Rational
from fewfold.formats.inputs import InputFile
from fewfold.formats.models.coded_copy import CodedProgram
from fewfold.formats.text import shown

_UNSUPPORTED = {
    "QUADOBJ": "a quadratic objective",
    "QMATRIX": "a quadratic objective",
    "QSECTION": "quadratic terms",
    "QCMATRIX": "quadratic constraints",
    "CSECTION": "conic constraints",
    "SOS": "special ordered sets (SOS)",
    "SETS": "special ordered sets (SOS)",
    "INDICATORS": "indicator constraints",
    "GENCONS": "general constraints",
    "PWLOBJ": "a piecewise-linear objective in a solver's own form",
    "PWLNAM": "piecewise-linear constraints in a solver's own form",
    "PWLCON": "piecewise-linear constraints in a solver's own form",
    "USERCUTS": "user cuts",
    "MODELCUTS": "user cuts",
    "SCENARIOS": "several scenarios",
}
_ROW_SECTIONS = ("ROWS", "LAZYCONS", "DELAYEDROWS")
_SECTIONS = ("NAME", "OBJSENSE", "OBJSENS", "OBJNAME", *_ROW_SECTIONS, "COLUMNS", "RHS", "RANGES", "BOUNDS")
_SENSES = {"MIN": "MIN", "MINIMIZE": "MIN", "MAX": "MAX", "MAXIMIZE": "MAX"}
# The lower and the upper limit that each type of bound sets. `...` is the line's own value.
_BOUNDS: dict[str, tuple[Rational, Rational]] = {
    "LO": (..., None),
    "UP": (None, ...),
    "FX": (..., ...),
    "FR": (-math.inf, math.inf),
    "MI": (-math.inf, None),
    "PL": (None, math.inf),
    "BV": (0, 1),
    "LI": (..., None),
    "UI": (None, ...),
}
_INTEGER_BOUNDS = ("BV", "LI", "UI")
_FIXED_FIELDS = re.compile(r" (.{2}) (.{8})  (.{8})  (.{12})   (.{8})  (.{12}) *")
_FORTRAN_EXPONENT = re.compile(r"(?<=[0-9.])[dD](?=[+-]?[0-9]+$)")
_OBJECTIVE, _IGNORED = -1, -2


def coded_mps(file: InputFile) -> CodedProgram:
    try:
        return _Checker(file, str.split).check()
    except InputError as error:
        # Only the fixed form can have spaces in names.
        try:
            _Checker(file.afresh(), _fixed_fields).check()
        except InputError:
            raise error from None
        file.notes.append("Read as fixed MPS, with spaces in names.")
        return _Checker(file, _fixed_fields).check()


def _fixed_fields(line: str) -> list[str]:
    fields = _FIXED_FIELDS.fullmatch(line.ljust(61))
    if fields is None:
        raise InputError("this line does not keep to the fixed columns.")
    return [field.strip() for field in fields.groups() if field.strip()]


class _Checker:
    def __init__(self, file: InputFile, split: Callable[[str], list[str]]) -> None:
        self._file, self._split, self._line = file, split, 0
        self._program = CodedProgram(file, ".mps")
        self._sense: str | None = None
        self._objective: str | None = None
        self._rows: dict[str, int] = {}
        self._kinds: list[str] = []
        self._entries: list[dict[int, int]] = []
        self._marked: list[bool] = []
        self._in_marker = False
        self._vectors: dict[str, dict[int, Rational]] = {"RHS": {}, "RANGES": {}}
        self._vector_names: dict[str, str] = {}
        self._bounds: dict[tuple[int, str], Rational] = {}
        self._integer: set[int] = set()

    def check(self) -> CodedProgram:
        section = None
        for number, line in enumerate(self._file.text.split("\n"), 1):
            self._line, words = number, line.split()
            if not words or (words[0][0] == "*" and (line[0] == "*" or section != "COLUMNS")):
                continue
            if section == "ENDATA":
                self._check_supported(words[0].upper())
                if words[0].upper() != "NAME":  # a quadratic part may follow under a name of its own
                    raise self._error(
                        "there is more text after ENDATA. Remove it, or move ENDATA to the end."
                    )
            elif self._is_heading(line, words, section):
                section = words[0].upper()
                self._check_supported(section)
                if section.startswith("OBJ") and len(words) > 1:
                    self._read(section, words[1:])
            elif section in (None, "NAME"):
                raise self._error(
                    f"{shown(line.strip())} is no section of an MPS file. One starts with NAME or ROWS."
                )
            else:
                self._read(section, words if section.startswith("OBJ") else self._split(line))
        if section != "ENDATA":
            raise self._file.error(
                "the file ends without ENDATA, so it may have been cut short. Check its end."
            )
        self._write_copy()
        return self._program

    def _is_heading(self, line: str, words: list[str], section: str | None) -> bool:
        word = words[0].upper()
        known = word in _SECTIONS or word in _UNSUPPORTED or word == "ENDATA"
        if section in (None, "NAME"):
            return known
        if known:
            return len(words) == 1 or (
                not line[0].isspace() and (len(words) == 2 or word == "CSECTION") and word != "RHS"
            )
        if len(words) == 1 and not line[0].isspace() and not section.startswith("OBJ"):
            raise self._error(unknown_name("section", words[0], [*_SECTIONS, "ENDATA"]))
        return False

    def _check_supported(self, section: str) -> None:
        if section in _UNSUPPORTED:
            raise self._program.refusal(f"{_UNSUPPORTED[section]}, in the section {section}", self._line)

    def _read(self, section: str, words: list[str]) -> None:
        if section == "COLUMNS":
            self._read_entries(words)
        elif section in _ROW_SECTIONS:
            self._read_row(words)
        elif section in self._vectors:
            self._read_vector(section, words)
        elif section == "BOUNDS":
            self._read_bound(words)
        elif section == "OBJNAME":
            if self._rows:
                raise self._error("OBJNAME comes after ROWS. Put it before.")
            self._objective = " ".join(words)
        elif len(words) == 1 and words[0].upper() in _SENSES:
            self._sense = _SENSES[words[0].upper()]
        else:
            raise self._error(f"the objective's sense is {shown(' '.join(words))}. Write MIN or MAX.")

    def _read_row(self, words: list[str]) -> None:
        kind = words[0].upper()
        if kind == "N" and len(words) == 6:
            raise self._program.refusal("several objectives", self._line)
        if len(words) != 2 or kind not in ("N", "L", "G", "E"):
            raise self._malformed(words, "a row. Give N, L, G or E, and a name")
        name = words[1]
        if name in self._rows:
            raise self._error(f"there is already a row {shown(name)}. Rename one.")
        if kind != "N":
            self._rows[name] = len(self._kinds)
            self._kinds.append(kind)
            self._program.row_names.append(name)
        elif self._objective in (None, name):
            self._objective, self._rows[name] = name, _OBJECTIVE
        else:
            self._rows[name] = _IGNORED
            self._file.notes.append(f"The objective is {shown(self._objective)}. Other N rows were left out.")

    def _read_entries(self, words: list[str]) -> None:
        if len(words) > 1 and "'MARKER'" in (words[1].upper(), words[-2].upper()):
            kind = words[-1].upper()
            if "SOS" in kind:
                raise self._program.refusal(_UNSUPPORTED["SOS"], self._line)
            if kind not in ("'INTORG'", "'INTEND'"):
                raise self._malformed(words, "a marker. End it with 'INTORG' or 'INTEND'")
            self._in_marker = kind == "'INTORG'"
            return
        if len(words) > 3:
            words = self._without_comment(words, 3)
        if len(words) not in (3, 5):
            raise self._malformed(words, "a column's entry. Give the column, and one or two rows with values")
        program = self._program
        column = program.columns.setdefault(words[0], len(program.columns))
        if column == len(self._entries):
            self._entries.append({})
            self._marked.append(self._in_marker)
        elif self._marked[column] != self._in_marker:
            raise self._error(f"the column {shown(words[0])} stands both inside and outside integer markers.")
        entries = self._entries[column]
        for place in range(1, len(words), 2):
            row, value = self._row(words[place]), program.number(_plain(words[place + 1]), self._line)
            if row in entries:
                raise self._error(
                    f"the column {shown(words[0])} has two entries in {shown(words[place])}. Keep one."
                )
            if row != _IGNORED:
                entries[row] = program.code(value)

    def _read_vector(self, section: str, words: list[str]) -> None:
        words = self._without_comment(words, 3)
        if not 2 <= len(words) <= 5:
            raise self._malformed(words, f"a line of {section}. Give a name, and one or two rows with values")
        if len(words) % 2:
            self._check_one_vector(section, words.pop(0))
        for name, text in zip(words[::2], words[1::2], strict=True):
            row = self._row(name)
            read = self._program.number if row < 0 else self._program.limit
            if row in self._vectors[section]:
                raise self._error(f"the row {shown(name)} stands twice in {section}. Keep one.")
            if row == _OBJECTIVE and section == "RANGES":
                raise self._error(f"the objective {shown(name)} cannot have a range. Remove it.")
            if row != _IGNORED:
                self._vectors[section][row] = read(_plain(text), self._line)

    def _read_bound(self, words: list[str]) -> None:
        kind, columns = words[0].upper(), self._program.columns
        if kind in ("SC", "SI"):
            raise self._program.refusal("semi-continuous variables", self._line)
        if kind not in _BOUNDS:
            raise self._error(unknown_name("type of bound", words[0], _BOUNDS))
        valued = ... in _BOUNDS[kind]
        if not (3 if valued else 2) <= len(words) <= 4:
            raise self._malformed(words, "a bound. Give its type, a name, the column and the value")
        named = len(words) == 4 or (
            len(words) == 3 and not valued and (words[2] in columns or words[1] not in columns)
        )
        if named:
            self._check_one_vector("BOUNDS", words[1])
        name = words[2 if named else 1]
        if name not in columns:
            raise self._error(unknown_name("column", name, columns))
        if kind in _INTEGER_BOUNDS:
            self._integer.add(columns[name])
        for side, limit in zip(("LO", "UP"), _BOUNDS[kind], strict=True):
            if limit is ...:
                limit = self._program.limit(_plain(words[-1]), self._line)
            if limit is not None and self._bounds.setdefault((columns[name], side), limit) != limit:
                which = "lower" if side == "LO" else "upper"
                raise self._error(f"the column {shown(name)} has two {which} bounds. Keep one.")

    def _write_copy(self) -> None:
        program, sides = self._program, self._vectors["RHS"]
        if self._objective is not None and self._rows.get(self._objective) != _OBJECTIVE:
            raise self._file.error(f"OBJNAME is {shown(self._objective)}, but no N row has that name.")
        if not self._rows:
            raise self._file.error("the file has no ROWS, so it holds no model.")
        if self._sense is None and re.search(r"(?im)^\*\s*SENSE:\s*Max", self._file.head()):
            self._sense = "MAX"
            self._file.notes.append("The objective is maximised, as the comment *SENSE: says.")
        self._settle_default_bounds()
        program.constant = -sides.pop(_OBJECTIVE, 0)
        program.entries = sum(
            len(entries) - 1 if _OBJECTIVE in entries else len(entries) for entries in self._entries
        )
        lines = program.lines
        lines += ["NAME", "OBJSENSE", f" {self._sense or 'MIN'}", "ROWS", f" N r{_OBJECTIVE}"]
        lines += [f" {kind} r{row}" for row, kind in enumerate(self._kinds)]
        lines.append("COLUMNS")
        for column, entries in enumerate(self._entries):
            listed = [f" x{column} r{row} {code}" for row, code in (entries or {_OBJECTIVE: 0}).items()]
            if self._marked[column] or column in self._integer:
                listed = [" m 'MARKER' 'INTORG'", *listed, " m 'MARKER' 'INTEND'"]
            lines += listed
        lines += ["RHS", *(f" b r{row} {program.code(side)}" for row, side in sides.items()), "BOUNDS"]
        lines += [
            f" {side} b x{column} {program.code(limit)}" for (column, side), limit in self._bounds.items()
        ]
        lines.append("ENDATA")
        for row, width in self._vectors["RANGES"].items():
            side, kind = sides.get(row, 0), self._kinds[row]
            if isinstance(side, float):
                raise self._file.error(
                    f"the row {shown(str(program.row_names[row]))} has a range but no limit."
                )
            rising = kind == "G" or (kind == "E" and width > 0)
            if isinstance(width, float):
                program.ranges[row] = (side, math.inf) if rising else (-math.inf, side)
            else:
                program.ranges[row] = (side, side + abs(width)) if rising else (side - abs(width), side)

    def _settle_default_bounds(self) -> None:
        """Say what was decided in the two cases on which solvers differ."""
        for column, name in enumerate(self._program.columns):
            lower, upper = self._bounds.get((column, "LO")), self._bounds.get((column, "UP"))
            if lower is None and upper is None and self._marked[column]:
                self._file.notes.append(
                    "Integer columns without any bound were read as 0 or 1, as is usual in MPS."
                )
            if lower is None and upper is not None and upper < 0:
                self._bounds[column, "LO"] = -math.inf
                self._file.warnings.append(
                    f"{shown(name)} has a negative upper bound and no lower one, so it was read as unbounded "
                    "below. Some solvers keep 0: add an MI or LO line."
                )

    def _row(self, name: str) -> int:
        if name not in self._rows:
            raise self._error(unknown_name("row", name, self._rows))
        return self._rows[name]

    def _without_comment(self, words: list[str], place: int) -> list[str]:
        """Where a row's name could stand, a `$` starts a comment."""
        for start in range(place, min(len(words), place + 3), 2):
            if words[start][0] == "$" and words[start] not in self._rows:
                return words[:start]
        return words

    def _check_one_vector(self, section: str, name: str) -> None:
        first = self._vector_names.setdefault(section, name)
        if name != first:
            raise self._error(
                f"{section} holds two sets of values, {shown(first)} and {shown(name)}. Keep one."
            )

    def _malformed(self, words: list[str], expected: str) -> InputError:
        return self._error(f"{shown(' '.join(words))} is not {expected}.")

    def _error(self, message: str) -> InputError:
        return self._file.error(message, self._line)


def _plain(number: str) -> str:
    """Fortran writes 1D3 for 1E3."""
    return _FORTRAN_EXPONENT.sub("e", number) if "D" in number or "d" in number else number
