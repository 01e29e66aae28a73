"""Add a certificate to a search. This module is imported only when one is asked for."""

import os
import time
from collections.abc import Callable, Iterable
from dataclasses import replace
from numbers import Real
from typing import TYPE_CHECKING, Any, TypeVar

from fewfold.certificates.certify import certify
from fewfold.checker import scope
from fewfold.checker.covers import cover_problem
from fewfold.checker.models import model_problem
from fewfold.checker.problem import Problem
from fewfold.core.errors import InputError
from fewfold.core.numbers import Number, to_number
from fewfold.core.results import Result
from fewfold.core.run import Progress
from fewfold.core.source import Source
from fewfold.engine.search.running import running
from fewfold.formats.writing import Path, check_output, write_text
from fewfold.verification.certificates import conclusion

if TYPE_CHECKING:
    from fewfold.covering.results import CoverResult
    from fewfold.elections.ballots import Election
    from fewfold.elections.questions import QuestionOptions
    from fewfold.elections.results import ElectionResult
    from fewfold.model.results import ModelResult
    from fewfold.model.statement import Statement

_Result = TypeVar("_Result", bound=Result)

_SEARCH_SHARE = 0.7  # of a time limit. The proof has the rest, and whatever the search leaves
_SECONDS_AFTER_INTERRUPT = 1.0  # Ctrl-C asks for an answer now, so the proof gets only its first bounds


class Certification:
    """A certificate that has been asked for. It shares the time limit with the search."""

    def __init__(self, path: Path, time_limit: float | None, progress: Progress | None) -> None:
        if not isinstance(path, str | os.PathLike):
            raise InputError(f"the certificate {path!r} is not a path. Name a file to write.")
        self._path, self._time_limit, self._progress = path, time_limit, progress
        self._started = time.monotonic()
        self.protect([])

    @property
    def search_limit(self) -> float | None:
        """The search's time limit. A faulty one is passed on, for the search to refuse."""
        limit = self._time_limit
        return float(limit) * _SEARCH_SHARE if isinstance(limit, Real) and float(limit) >= 0 else limit

    def protect(self, sources: Iterable[Source | None]) -> None:
        """Refuse a path that cannot be written, or that is one of these inputs."""
        files = [one for source in sources if source is not None for one in (source, *source.joined)]
        check_output(self._path, [file.name for file in files])

    def of_cover(self, result: "CoverResult") -> "CoverResult":
        question = result._question
        return self._add(result, cover_problem(result._sets, result._needs, question.size), question.budget)

    def require_model(
        self, model: "Statement", source: Source | None, nonconvex: bool, tolerance: object
    ) -> None:
        """Refuse a model that is out of scope."""
        has_tolerance = tolerance is not None and to_number(tolerance, "the tolerance") != 0
        scope.require_model_in_scope(
            nonconvex=nonconvex, has_tolerance=has_tolerance, has_jumps=model.has_jumps
        )
        self.protect([source])

    def of_model(self, result: "ModelResult", model: "Statement") -> "ModelResult":
        return self._add(result, model_problem(model), None)

    def of_election(
        self,
        find: "Callable[[QuestionOptions], ElectionResult]",
        election: "Election",
        options: "QuestionOptions",
        asked: dict[str, Any],
    ) -> "ElectionResult":
        """Refuse a question that is out of scope, or else answer it with `find` and certify the answer."""
        rule = election.default_rule if options.rule is None else options.rule
        if not isinstance(rule, str):
            raise scope.own_rule_refusal()
        by = "bribe" if options.by is None else str(options.by).strip().lower()
        scope.require_election_in_scope(asked | {"rule": "".join(rule.lower().split()), "by": by})
        self.protect([election.source, options.pool.source if options.pool else None])
        result = find(replace(options, time_limit=self.search_limit))
        before = result.before
        question = asked | {"rule": before.rule, "by": result.by, "seats": before.seats, "ties": before.ties}
        question["candidate"] = result.candidate
        problem = scope.election_problem(before.election, result._terms.pool, question)
        return self._add(result, problem, result.budget)

    def _add(self, result: _Result, problem: Problem, budget: Number | None) -> _Result:
        started, seconds = time.monotonic(), None
        if result.stopped == "interrupt":
            seconds = _SECONDS_AFTER_INTERRUPT
        elif self._time_limit is not None:
            limit = float(self._time_limit)
            seconds = max(limit - (started - self._started), limit * (1 - _SEARCH_SHARE))
        with running(time_limit=seconds, progress=self._progress) as run:
            text, proved = certify(problem, result, budget, run)
        write_text(self._path, text)
        bound, certified = conclusion(problem, proved, result.status, result.cost, budget)
        seconds = result.seconds + time.monotonic() - started
        return replace(result, certified_bound=bound, certified=certified, seconds=seconds)
