"""Read a certificate and walk its proof tree, to find the bound that it proves.

The steps come in preorder. The checker keeps its own stack of the nodes that are still to be bounded,
and makes every child itself, so a certificate cannot leave out a case or a side of a split.
"""

import json
import math
import re
from collections.abc import Iterable, Iterator
from fractions import Fraction
from typing import Any, NamedTuple

import numpy as np

from fewfold.checker.problem import Problem, TooLarge
from fewfold.checker.program import Bound, Branch, Multipliers, Program, split
from fewfold.core.arrays import Ints, magnitude, whole, widened_for

FORMAT = "fewfold-certificate"
FORMAT_VERSION = 1

# These limits keep a forged file from exhausting memory.
MAX_BYTES = 100_000_000
MAX_STEPS = 1_000_000
MAX_DEPTH = 1_000
MAX_FIXES = 16  # on one path, since each keeps a copy of the program
MAX_DIGITS = 4_000
MAX_STEP_BITS = 2**33  # the bits of a step's largest number times the size of its program

_DIGITS_AS_ZEROS = bytes.maketrans(b"123456789", b"0" * 9)
_RATIO = re.compile(rf"-?[0-9]{{1,{MAX_DIGITS}}}(/[1-9][0-9]{{0,{MAX_DIGITS}}})?")


class Rejected(Exception):
    """The certificate proves nothing. The message says why."""


class _Node(NamedTuple):
    """The solutions of a case that lie within some branches. `program` is None until a step needs it."""

    case: Any
    program: Program | None = None
    branches: tuple[Branch, ...] = ()
    depth: int = 0
    fixes: int = 0


def check(data: bytes, problem: Problem) -> Bound:
    """The bound that a certificate proves, in the units of the problem's programs.

    It is infinite if the problem is proved to have no solution.

    Raises:
        Rejected: The certificate is damaged, is for another problem, or claims more than it proves.
    """
    certificate = _parse(data)
    if certificate.get("problem") != problem.summary:
        raise Rejected("it was made for another input or question")
    claimed = _claimed_bound(certificate.get("bound"))
    proved = proved_bound(certificate.get("steps"), problem)
    if proved < claimed:
        raise Rejected("its steps do not prove the bound that it claims")
    return proved


def _parse(data: bytes) -> dict[str, Any]:
    if len(data) > MAX_BYTES:
        raise Rejected(f"it has over {MAX_BYTES:,} bytes, which is the limit")
    if b"0" * (MAX_DIGITS + 1) in data.translate(_DIGITS_AS_ZEROS):
        raise Rejected(f"it has a number of over {MAX_DIGITS:,} digits, which is the limit")
    if data.count(b"[") + data.count(b"{") > 4 * MAX_STEPS:  # a step has at most three lists
        raise Rejected(f"it has more lists than {MAX_STEPS:,} steps can have, which is the limit")
    if not data.strip():
        raise Rejected("the file is empty")
    try:
        certificate = json.loads(data.decode("utf-8-sig"))
    except UnicodeDecodeError:
        raise Rejected("it is not UTF-8 text. Use the file as --certificate wrote it") from None
    except json.JSONDecodeError as error:
        raise Rejected(f"it is not valid JSON at line {error.lineno:,}: edited, or cut short") from None
    except (ValueError, RecursionError):
        raise Rejected("its lists are nested too deeply, or a number is too long") from None
    if not isinstance(certificate, dict) or certificate.get("format") != FORMAT:
        raise Rejected("it is not a file that --certificate wrote")
    version = certificate.get("format_version")
    if type(version) is not int:
        raise Rejected("its format version is not a whole number")
    if version != FORMAT_VERSION:
        raise Rejected(f"its format version is not {FORMAT_VERSION}. A later fewfold may read it")
    return certificate


def _claimed_bound(text: Any) -> Bound:
    if text in ("inf", "-inf"):
        return float(text)
    if not isinstance(text, str) or not _RATIO.fullmatch(text):
        raise Rejected("the bound that it claims is not a number")
    return Fraction(text)


def proved_bound(steps: Any, problem: Problem) -> Bound:
    """The least bound of any leaf of the proof tree."""
    if not isinstance(steps, list) or len(steps) > MAX_STEPS:
        raise Rejected(f"it does not hold a list of at most {MAX_STEPS:,} steps")
    pending: list[Iterator[_Node]] = [iter([_Node(case=())])]
    least: Bound = math.inf
    for number, step in enumerate(steps, 1):
        try:
            if (node := _next_node(pending)) is None:
                raise Rejected("comes after the end of the proof")
            bound, children = _apply(step, node, problem)
        except TooLarge:
            raise Rejected(f"step {number:,} is about a case that is over the limit on size") from None
        except Rejected as why:
            raise Rejected(f"step {number:,} {why}") from None
        least = min(least, bound)
        pending.append(iter(children))
    if _next_node(pending) is not None:
        raise Rejected("it ends before every case and branch has a bound")
    return least


def _next_node(pending: list[Iterator[_Node]]) -> _Node | None:
    """`pending` has the children that are left at each level. They can be too many to make in advance."""
    while pending:
        if (node := next(pending[-1], None)) is not None:
            return node
        pending.pop()
    return None


def _apply(step: Any, node: _Node, problem: Problem) -> tuple[Bound, Iterable[_Node]]:
    """The children of a node, and a bound on those of its solutions that belong to no child."""
    if node.depth > MAX_DEPTH:
        raise Rejected(f"is over {MAX_DEPTH:,} levels deep, which is the limit")
    depth = node.depth + 1
    if step == ["cases"]:
        cases = problem.subcases(node.case) if node.program is None else None
        if cases is None:
            raise Rejected("asks for cases where there are none")
        return math.inf, (_Node(case, depth=depth) for case in cases)
    program = node.program or problem.program(node.case)
    match step:
        case ["bound", weight, rows, values]:
            program = program.under(node.branches)
            return program.bound(_multipliers(weight, rows, values, program)), []
        case ["fix", cutoff, weight, rows, values]:
            if node.fixes >= MAX_FIXES:
                raise Rejected(f"follows {MAX_FIXES} other fixings, which is the limit")
            program = program.under(node.branches)
            _require_small(_integer(cutoff), program)
            smaller = program.fixed(_multipliers(weight, rows, values, program), cutoff)[0]
            return cutoff, [_Node(node.case, smaller, (), depth, node.fixes + 1)]
        case ["split", columns, coefficients, value]:
            columns, coefficients = _sparse_vector(columns, coefficients, len(program.cost))
            if len(columns) == 0 or not program.integer[columns].all():
                raise Rejected("splits on a sum that is empty or need not be whole")
            _require_small(max(magnitude(coefficients), abs(_integer(value))), program)
            return math.inf, [
                _Node(node.case, program, (*node.branches, branch), depth, node.fixes)
                for branch in split(columns, coefficients, value)
            ]
    raise Rejected("is not a step of a known form")


def _integer(value: Any) -> int:
    if type(value) is not int:
        raise Rejected("has a value that is not a whole number")
    return value


def _sparse_vector(indices: Any, values: Any, length: int) -> tuple[Ints, Ints]:
    if not isinstance(indices, list) or not isinstance(values, list) or len(indices) != len(values):
        raise Rejected("does not have two lists of equal length")
    if not {*map(type, indices), *map(type, values)} <= {int}:
        raise Rejected("has a value that is not a whole number")
    if indices and (min(indices) < 0 or max(indices) >= length or len(set(indices)) < len(indices)):
        raise Rejected("names a row or a column twice, or one that is not there")
    return np.array(indices, np.int64), whole(values)


def _multipliers(weight: Any, rows: Any, values: Any, program: Program) -> Multipliers:
    rows, values = _sparse_vector(rows, values, len(program.least))
    if _integer(weight) < 0 or (values < 0).any():
        raise Rejected("has a negative multiplier")
    largest = max(weight, magnitude(values))
    _require_small(largest, program)
    dense = widened_for(np.zeros(len(program.least), np.int64), largest)
    dense[rows] = values
    return Multipliers(weight, dense)


def _require_small(number: int, program: Program) -> None:
    if number.bit_length() * (len(program.value) + len(program.cost)) > MAX_STEP_BITS:
        raise Rejected("has a number that is too long for a program of this size")
