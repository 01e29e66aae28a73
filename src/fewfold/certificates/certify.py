"""Prove a result's bound, check the proof, and write it as a certificate."""

import json
import math
from fractions import Fraction
from typing import Any

from fewfold.certificates.prover import prove
from fewfold.checker.problem import Problem
from fewfold.checker.program import Bound
from fewfold.checker.proof import FORMAT, FORMAT_VERSION, Rejected, proved_bound
from fewfold.core.errors import InternalError
from fewfold.core.numbers import MAX_DIGITS, Number, ratio
from fewfold.core.results import Result
from fewfold.core.run import Run
from fewfold.core.status import Status

_PROVING_SHARE = 0.8  # of the time that is left. Checking takes about a fifth as long as proving


def certify(problem: Problem, result: Result, budget: Number | None, run: Run) -> tuple[str, Bound]:
    """The text of a certificate for the result, and the bound that it proves in the problem's units."""

    def report(_: Number | None, bound: Number | None) -> None:
        run.report(result.cost, None if bound is None else ratio(bound, problem.scale))

    proving = run.within(run.remaining * _PROVING_SHARE).reporting(report if run.progress else None)
    steps = prove(problem, _target(problem, result, budget), proving)
    try:
        bound = proved_bound(steps, problem)
    except Rejected as why:
        raise InternalError(f"the certificate fails its check: {why}") from None
    if isinstance(bound, Fraction) and bound.denominator >= 10 ** (2 * MAX_DIGITS):
        bound = math.floor(bound)  # the file's limit on digits also holds for the claim
    if result.cost is not None and bound > result.cost * problem.scale:
        raise InternalError("the certificate proves a bound beyond the cost of a solution")
    head = {
        "format": FORMAT,
        "format_version": FORMAT_VERSION,
        "problem": problem.summary,
        "bound": str(bound),
    }
    return _as_text(head, steps), bound


def _target(problem: Problem, result: Result, budget: Number | None) -> Bound:
    """The bound that would confirm the result."""
    if result.status is Status.UNBOUNDED:
        return -math.inf
    if result.status is Status.APPROXIMATE and result.bound is not None:
        return result.bound * problem.scale
    if result.cost is not None:
        return result.cost * problem.scale
    return math.inf if budget is None else math.floor(budget * problem.scale) + 1


def _as_text(head: dict[str, Any], steps: list[list[Any]]) -> str:
    """JSON with one step to a line."""
    lines = ",\n".join(json.dumps(step, separators=(",", ":")) for step in steps)
    return f'{json.dumps(head).removesuffix("}")}, "steps": [\n{lines}\n]}}\n'
