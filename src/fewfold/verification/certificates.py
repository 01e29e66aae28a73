"""Check a certificate for a saved result: hand the checker its input, and say what its bound confirms."""

import gzip
import math
import os
import zlib
from typing import TYPE_CHECKING, NamedTuple

from fewfold.checker import scope
from fewfold.checker.covers import cover_problem
from fewfold.checker.models import model_problem
from fewfold.checker.problem import Problem
from fewfold.checker.program import Bound
from fewfold.checker.proof import MAX_BYTES, Rejected, check
from fewfold.core.errors import InputError
from fewfold.core.numbers import Number, ratio
from fewfold.core.status import Status
from fewfold.report.layout import Data
from fewfold.report.words import maybe

if TYPE_CHECKING:
    from fewfold.covering.sets import Sets
    from fewfold.elections.ballots import Election
    from fewfold.model.statement import Statement

_TOO_LONG = 10**3000  # Python refuses to print much longer numbers, so such a bound is weakened
_GZIP_MAGIC = b"\x1f\x8b"


class Certified(NamedTuple):
    """The bound in the user's units, if it is finite, and whether it shows optimality or infeasibility."""

    bound: Number | None
    certified: bool


def conclusion(
    problem: Problem, proved: Bound, status: Status, cost: Number | None, budget: Number | None
) -> Certified:
    if isinstance(proved, float):
        return Certified(None, proved == math.inf and status is Status.INFEASIBLE)
    bound = ratio(proved, problem.scale)
    if bound == cost:
        return Certified(bound, True)
    is_over_budget = status is Status.INFEASIBLE and budget is not None and bound > budget
    if max(abs(proved.numerator), proved.denominator) < _TOO_LONG:
        return Certified(bound, is_over_budget)
    weaker = min(math.floor(proved), _TOO_LONG)
    return Certified(ratio(weaker, problem.scale) if weaker > -_TOO_LONG else None, is_over_budget)


def check_file(path: str | os.PathLike[str], saved: Data, problem: Problem) -> Certified:
    """Raises `Rejected` if the file proves nothing about this problem."""
    proved, cost = check(_read(path), problem), maybe(saved["cost"])
    if cost is not None and proved > cost * problem.scale:
        raise Rejected("it rules out the result's own solution")
    asked, status = saved["question"], Status(saved["status"])
    if status is Status.UNBOUNDED and proved > -math.inf:
        raise Rejected("it proves a bound, and the result says that there is none")
    budget = None if asked["command"] == "solve" else asked["budget"]
    if isinstance(budget, bool):  # false would count as 0, and be left out of the question that is shown
        raise TypeError("the budget is not a number")
    return conclusion(problem, proved, status, cost, maybe(budget))


def _read(path: str | os.PathLike[str]) -> bytes:
    """At most one byte more than the checker accepts, also of a compressed file."""
    if not isinstance(path, str | os.PathLike):
        raise InputError(f"the certificate {path!r} is not a path. Name the file that --certificate wrote.")
    try:
        with open(path, "rb") as file:
            if not file.peek(2).startswith(_GZIP_MAGIC):
                return file.read(MAX_BYTES + 1)
            with gzip.open(file) as unpacked:
                return unpacked.read(MAX_BYTES + 1)
    except (EOFError, zlib.error, gzip.BadGzipFile):
        raise Rejected("its compression is damaged") from None
    except OSError as error:
        raise InputError(f"the certificate cannot be read: {error.strerror}.", os.fspath(path)) from None


def problem_of_cover(saved: Data, sets: "Sets") -> Problem:
    from fewfold.covering.matching import matched
    from fewfold.covering.needs import Need, Needs

    scope.require_cover_in_scope(has_epsilon=saved["question"]["epsilon"] is not None)
    needs = Needs(tuple(Need.of(need["element"], need["min"], need["max"]) for need in saved["needs"]))
    size = saved["question"]["size"]
    if size is not None and type(size) is not int:
        raise TypeError("the size is not a whole number")
    return cover_problem(*matched(sets, needs), size)


def problem_of_model(saved: Data, model: "Statement") -> Problem:
    asked = saved["question"]
    scope.require_model_in_scope(
        nonconvex=bool(asked.get("nonconvex")),
        has_tolerance=bool(maybe(asked.get("tolerance"))),
        has_jumps=model.has_jumps,
    )
    return model_problem(model)


def problem_of_election(saved: Data, election: "Election", pool: "Election | None", rule: object) -> Problem:
    from fewfold.elections.counting import count_election, pool_for

    if rule is not None:
        raise scope.own_rule_refusal()
    asked = saved["question"]
    scope.require_election_in_scope(asked)
    # This applies --exclude, --tie-order and --max-ranks to the ballots. The checker does its own counting.
    before = count_election(election, asked, asked["rule"])[1]
    question = {**asked, "candidate": saved["candidate"], "seats": before.seats, "ties": before.ties}
    return scope.election_problem(before.election, pool_for(pool, election, before), question)
