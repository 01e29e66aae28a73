"""Check a file in CPLEX's LP format, and write the coded copy that HiGHS reads."""

import math
import re
from typing import NamedTuple

from fewfold.core.errors import InputError
from fewfold.core.rationals import Rational
from fewfold.formats.inputs import InputFile
from fewfold.formats.models.coded_copy import CodedProgram
from fewfold.formats.text import shown

_HEADINGS = {
    "minimize": r"min(?:imi[sz]e|imum)?",
    "maximize": r"max(?:imi[sz]e|imum)?",
    "constraints": r"subject\s+to|such\s+that|s\.t\.?|st\.?",
    "lazy": r"lazy\s+constraints",
    "general_constraints": r"general\s+constraints?|gencons",
    "cuts": r"user\s+cuts",
    "piecewise": r"pwlobj|pwl",
    "bounds": r"bounds?",
    "general": r"gen(?:erals?)?|int(?:egers?)?",
    "binary": r"bin(?:ary|aries)?",
    "semi": r"semi(?:s|-continuous)?",
    "sos": r"sos[12]?",
    "end": r"end",
}
_UNSUPPORTED = {
    "general_constraints": "general constraints",
    "cuts": "user cuts",
    "piecewise": "piecewise-linear terms in a solver's own form",
    "semi": "semi-continuous variables",
    "sos": "special ordered sets (SOS)",
}
_HEADING = re.compile(
    r"\s*(?:" + "|".join(f"(?P<{name}>{words})" for name, words in _HEADINGS.items()) + r")(?=\s|$|:\s*$):?",
    re.IGNORECASE,
)
# After a word that could be a heading, this shows it to be a variable or a label.
_CONTINUES = re.compile(r"\s*(?:[<>=:+-]|free\b)", re.IGNORECASE)
_LP_SOLVE_START = re.compile(r"\s*(/\*|m(in|ax)\w*:)")
_NAME = r"[^\s0-9.+\-<>=:*^\[\]/−–≤≥][^\s+\-<>=:*^−–≤≥]*"
_TOKEN = re.compile(
    r"(?P<label>[^\s+\-<>=:*^]+(?:-[^\s+\-<>=:*^]+)*)\s*:(?!:)"
    r"|(?P<number>(?:[0-9]+\.?[0-9]*|\.[0-9]+)(?:[eE][+-]?[0-9]+)?(?![,;.0-9]))"
    rf"|(?P<name>{_NAME})|(?P<indicator><?->)|(?P<sign>[+-])|(?P<relation><=?|>=?|=[<>=]?)"
    r"|(?P<product>[\[\]*^])|(?P<other>\S+)"
)
_RELATIONS = {"<": "<=", "<=": "<=", "=<": "<=", ">": ">=", ">=": ">=", "=>": ">=", "=": "=", "==": "="}
_MIRRORED = {"<=": ">=", ">=": "<=", "=": "="}


class _Token(NamedTuple):
    kind: str
    text: str
    line: int


def starts_like_lp(text: str) -> bool:
    first = next((code for line in text.split("\n") if (code := line.partition("\\")[0].strip())), "")
    heading = _HEADING.match(first)
    return heading is not None and heading.lastgroup in ("minimize", "maximize")


def coded_lp(file: InputFile) -> CodedProgram:
    return _Checker(file).check()


def _sections(file: InputFile) -> list[tuple[str, list[_Token]]]:
    """Each section's kind and tokens."""
    sections: list[tuple[str, list[_Token]]] = []
    names: set[str] = set()
    lines = [line.partition("\\")[0] for line in file.text.split("\n")]
    heading_indent = 0
    for number, line in enumerate(lines, 1):
        heading, indent = _HEADING.match(line), len(line) - len(line.lstrip())
        if heading and _can_head(heading, len(sections)):
            word = heading[0].strip()
            if word not in names or indent <= heading_indent:
                in_list = bool(sections) and sections[-1][0] in ("general", "binary")
                if word in names and in_list and any(map(str.strip, lines[number:])):
                    raise file.error(
                        f"{shown(word)} could be a heading or a variable here. "
                        "Indent it if it is the variable, or else rename the variable.",
                        number,
                    )
                sections.append((str(heading.lastgroup), []))
                line, heading_indent = line[heading.end() :], indent
        tokens = [
            _Token(str(one.lastgroup), one[str(one.lastgroup)], number) for one in _TOKEN.finditer(line)
        ]
        if not tokens:
            continue
        if not sections:
            hint = " The LP format of lp_solve is not read." if _LP_SOLVE_START.match(line) else ""
            start = shown(line.strip())
            raise file.error(f"an LP file starts with Minimize or Maximize, not {start}.{hint}", number)
        sections[-1][1].extend(tokens)
        names.update(token.text for token in tokens if token.kind == "name")
    return sections


def _can_head(found: re.Match[str], earlier_sections: int) -> bool:
    """Whether a keyword at the start of a line may be a heading. A variable may be called `max` or `gen`."""
    is_sense = found.lastgroup in ("minimize", "maximize")
    if is_sense or earlier_sections == 0:
        return is_sense and earlier_sections == 0
    if found.lastgroup == "constraints":
        return earlier_sections == 1
    return not found[0].endswith(":") and not _CONTINUES.match(found.string, found.end())


class _Checker:
    def __init__(self, file: InputFile) -> None:
        self._file, self._program = file, CodedProgram(file, ".lp")
        self._tokens: list[_Token] = []
        self._place = 0
        self._copy: dict[str, list[str]] = {"st": [], "bounds": [], "general": []}

    def check(self) -> CodedProgram:
        sections, program = _sections(self._file), self._program
        for kind, tokens in sections:
            self._check_supported(kind, tokens)
        if not any(kind == "end" for kind, _ in sections):
            raise self._file.error("the file ends without End, so it may have been cut short. Check its end.")
        ended, costs = False, dict[int, Rational]()
        for kind, tokens in sections:
            ended = ended or kind == "end"
            if ended and tokens:
                raise self._file.error(
                    "there is more text after End. Remove it, or move End.", tokens[0].line
                )
            self._tokens, self._place = [*tokens, _Token("end", "", tokens[-1].line if tokens else 0)], 0
            if kind in ("minimize", "maximize"):
                costs = self._read_objective()
            while self._next.kind != "end":
                if kind in ("constraints", "lazy"):
                    self._read_constraint()
                elif kind == "bounds":
                    self._read_bound()
                else:
                    self._read_integer(binary=kind == "binary")
        # Naming every column in the objective keeps those that stand nowhere else.
        listed = (program.code(costs[j]) if j in costs else 0 for j in range(len(program.columns)))
        program.lines += [sections[0][0], *(f" + {code} x{j}" for j, code in enumerate(listed))]
        for heading, lines in self._copy.items():
            program.lines += [heading, *lines]
        program.lines.append("end")
        return program

    def _check_supported(self, kind: str, tokens: list[_Token]) -> None:
        if kind in _UNSUPPORTED and tokens:
            raise self._program.refusal(_UNSUPPORTED[kind], tokens[0].line)
        if [token.text.lower() for token in tokens[:3]] == ["multi", "-", "objectives"]:
            raise self._program.refusal("several objectives", tokens[0].line)
        for place, token in enumerate(tokens):
            if token.kind == "indicator":
                raise self._program.refusal("indicator constraints", token.line)
            if token.text == "*" and tokens[place - 1].kind == "number":
                raise self._file.error(
                    "a coefficient stands before its variable without *, as in 3 x.", token.line
                )
            if token.kind == "product":
                raise self._program.refusal("quadratic terms", token.line)

    @property
    def _next(self) -> _Token:
        return self._tokens[self._place]

    def _take(self, kind: str) -> str | None:
        token = self._tokens[self._place]
        if token.kind != kind:
            return None
        self._place += 1
        return token.text

    def _read_objective(self) -> dict[int, Rational]:
        self._take("label")
        costs, self._program.constant = self._read_sum()
        if self._next.kind != "end":
            raise self._unexpected("+, - or Subject To")
        return costs

    def _read_constraint(self) -> None:
        program, name = self._program, self._take("label")
        leading = self._read_leading_limit()
        terms, constant = self._read_sum()
        relation, side = self._read_relation("+, -, <=, >= or ="), self._read_limit()
        if self._next.kind not in ("label", "end") and self._next.line == self._tokens[self._place - 1].line:
            raise self._unexpected("the end of the line", " Only a number may stand on the right.")
        row = len(program.row_names)
        if leading is not None:
            if leading[0] != _MIRRORED[relation] or relation == "=":
                raise self._file.error(
                    "a range needs <= twice, or >= twice.", self._tokens[self._place - 1].line
                )
            low, high = (leading[1], side) if relation == "<=" else (side, leading[1])
            program.ranges[row] = _minus(low, constant), _minus(high, constant)
        program.row_names.append(name)
        program.entries += len(terms)
        listed = " ".join(f"+ {program.code(factor)} x{column}" for column, factor in terms.items())
        self._copy["st"].append(f" r{row}: {listed} {relation} {program.code(_minus(side, constant))}")

    def _read_bound(self) -> None:
        limits = [] if (leading := self._read_leading_limit()) is None else [leading]
        line, name = self._next.line, self._take("name")
        if name is None:
            raise self._unexpected("a variable")
        if self._next.text.lower() == "free" and not limits:
            self._place += 1
            limits = [(">=", -math.inf), ("<=", math.inf)]
        elif not limits or self._next.kind == "relation":
            limits.append((self._read_relation("<=, >=, = or free"), self._read_limit()))
        if len(limits) == 2 and {limits[0][0], limits[1][0]} != {"<=", ">="}:
            raise self._file.error("a range needs <= twice, or >= twice.", line)
        if self._next.kind != "end" and self._next.line == self._tokens[self._place - 1].line:
            raise self._unexpected("the end of the line", " A bound limits one variable by numbers.")
        column = self._column(name)
        self._copy["bounds"] += [
            f" x{column} {relation} {self._program.code(limit)}" for relation, limit in limits
        ]

    def _read_integer(self, binary: bool) -> None:
        name = self._take("name")
        if name is None:
            raise self._unexpected("a variable")
        if name not in self._program.columns:
            self._file.warnings.append(
                f"{shown(name)} is listed as integer, but stands nowhere before. Is it misspelt?"
            )
        self._copy["general"].append(f" x{self._column(name)}")
        if binary:
            self._program.binary.append(self._column(name))

    def _read_sum(self) -> tuple[dict[int, Rational], Rational]:
        """The coefficients by column, and the constant."""
        terms: dict[int, Rational] = {}
        constant, first = 0, True
        while self._next.kind == "sign" or (first and self._next.kind in ("number", "name")):
            factor, first, line = self._read_sign(), False, self._next.line
            number, name = self._take("number"), self._take("name")
            if number is not None:
                factor *= self._program.number(number, line)
            if name is not None:
                if name.lower() in ("inf", "infinity", "nan"):
                    raise self._file.error(
                        f"{shown(name)} is no coefficient, and no name for a variable.", line
                    )
                column = self._column(name)
                terms[column] = terms.get(column, 0) + factor
            elif number is not None:
                constant += factor
            else:
                raise self._unexpected("a number or a variable")
        return terms, constant

    def _read_leading_limit(self) -> tuple[str, Rational] | None:
        """The `3 <=` of `3 <= x`, as the relation and the limit of `x >= 3`."""
        start = self._place
        self._read_sign()
        leads = _is_limit(self._next) and self._tokens[self._place + 1].kind == "relation"
        if leads:  # unless the left side is only this number, as in `0 >= 5`
            self._place += 2
            self._read_sign()
            following = self._tokens[min(self._place + 1, len(self._tokens) - 1)]
            leads = not _is_limit(self._next) or (
                following.line == self._next.line and following.kind != "end"
            )
        self._place = start
        if not leads:
            return None
        limit = self._read_limit()
        return _MIRRORED[self._read_relation("<=, >= or =")], limit

    def _read_sign(self) -> int:
        sign = 1
        while (text := self._take("sign")) is not None:
            if text == "-":
                sign = -sign
        return sign

    def _read_relation(self, expected: str) -> str:
        relation = self._take("relation")
        if relation is None:
            raise self._unexpected(expected)
        return _RELATIONS[relation]

    def _read_limit(self) -> Rational:
        sign, token = self._read_sign(), self._next
        if not _is_limit(token):
            raise self._unexpected(
                "a number", " Variables belong on the left." if token.kind == "name" else ""
            )
        self._place += 1
        return sign * self._program.limit(token.text, token.line)

    def _column(self, name: str) -> int:
        return self._program.columns.setdefault(name, len(self._program.columns))

    def _unexpected(self, expected: str, advice: str = "") -> InputError:
        token = self._next
        found = "the section ends" if token.kind == "end" else f"{shown(token.text)} stands"
        return self._file.error(f"{found} where {expected} is expected.{advice}", token.line)


def _is_limit(token: _Token) -> bool:
    return token.kind == "number" or (token.kind == "name" and token.text.lower() in ("inf", "infinity"))


def _minus(limit: Rational, constant: Rational) -> Rational:
    return limit if isinstance(limit, float) else limit - constant
