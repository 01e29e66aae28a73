"""Find the cheapest sets that meet every need."""

import os
from collections.abc import Iterable, Mapping
from dataclasses import dataclass
from typing import Any, Protocol

from fewfold.api.results import Result, publish
from fewfold.core.arguments import Array, Frame, NumberLike, Numbers
from fewfold.core.gap import read_gap
from fewfold.core.run import Progress
from fewfold.covering import results
from fewfold.covering.inputs import aligned, as_problem, is_frame, named_needs
from fewfold.covering.needs import Needs
from fewfold.covering.question import Question
from fewfold.covering.sets import Sets
from fewfold.covering.solve import solve_cover
from fewfold.engine.search.running import running


class SparseMatrix(Protocol):
    """A sparse matrix or array of SciPy."""

    def tocsr(self) -> Any: ...


SetsLike = (
    Sets
    | str
    | os.PathLike[str]
    | Frame
    | Array
    | SparseMatrix
    | Mapping[Any, Iterable[Any]]
    | Iterable[Iterable[Any]]
)
NeedsLike = Needs | NumberLike | os.PathLike[str] | Frame | Array | Mapping[Any, Any] | Iterable[Any]


@dataclass(frozen=True, kw_only=True, eq=False, repr=False)
class CoverResult(results.CoverResult, Result):
    """The sets that were chosen. It also has the attributes of `Result`.

    Attributes:
        chosen: How many copies of each chosen set are taken, by its id. Empty without a solution.
        rows: The positions of the chosen sets in the input, as an array.
        times: How many copies of each of those are taken, as an array.
        supplied: How much of each element the chosen sets hold together.
        missing: How far each element falls short of its min. Only an almost-cover has any above 0.
        kind: The kind of problem that was recognised.
        method: The way in which it was solved.
        reason: Why there is no cover, or None.
        repair: Where there is no cover, `changes` to the needs after which there is one, their `total`, and
            whether that is proved the `smallest`. Otherwise None.
    """

    def write(self, path: str | os.PathLike[str]) -> None:
        """Write the chosen rows with all their columns.

        Args:
            path: The file. It is CSV, unless its name ends in `.tsv` or `.parquet`.

        Raises:
            InputError: There is no cover, or the file cannot be written or is one of the inputs.

        Examples:
            >>> fewfold.multicover({"ada": {"sql"}, "bo": {"go"}}, {"sql": 1}).write("team.csv")
            >>> from pathlib import Path
            >>> Path("team.csv").read_text().split()
            ['id,cost', 'ada,1']
        """
        from fewfold.formats.covers.chosen import write_chosen

        write_chosen(self, self._sets, self._needs, path)


def multicover(
    sets: SetsLike,
    need: NeedsLike | None = None,
    cost: Numbers | Mapping[Any, NumberLike] | None = None,
    *,
    count: Numbers | Mapping[Any, NumberLike] | None = None,
    size: int | None = None,
    epsilon: NumberLike | None = None,
    method: str | None = None,
    complete: bool = False,
    budget: NumberLike | None = None,
    gap: NumberLike | None = None,
    time_limit: float | None = None,
    solver: str = "highs",
    progress: Progress | None = None,
    certificate: str | os.PathLike[str] | None = None,
) -> CoverResult:
    """Find the cheapest sets that together meet every need.

    Args:
        sets: An array or sparse matrix with a row per set and a column per element, a list or dict of sets
            or of dicts of multiplicities, a data frame, or a file.
        need: One number for all elements, a number or a pair (min, max) for each by position or by name,
            quotas as `{feature: {value: (min, max)}}`, a data frame, or a file.
        cost: One number, or one per set by position or by id. The default is the table's column, or 1.
        count: The copies on offer, in the same forms as `cost`.
        size: Choose exactly this many sets.
        epsilon: Find an almost-cover instead: no more sets than the smallest full cover has, which miss
            less than this share of the needs.
        method: How an almost-cover is found: "rounding", the default, or "shapes".
        complete: Top an almost-cover up to a full cover.
        budget: The most that the cover may cost.
        gap: End as `approximate` once cost and bound differ by at most this share of the cost.
            It has no effect on an almost-cover.
        time_limit: Seconds after which the best cover so far is returned, with a proved bound.
        solver: The back end: "highs", "scip" or "cpsat".
        progress: Called with the best cost and bound as they improve, possibly from another thread.
            Either may be None.
        certificate: Write a proof of the bound to this file, for `verify` to check with no solver.

    Returns:
        The status, the exact cost, a bound and the chosen sets. Where there is no cover, the result has
        the reason and a repair of the needs.

    Raises:
        InputError: The sets, the needs or an option cannot be read, or do not fit together.
        InternalError: A solver failed, or its answer did not pass the exact recheck.

    Examples:
        >>> people = {"ada": {"python", "sql"}, "bo": {"sql"}}
        >>> fewfold.multicover(people, {"python": 1, "sql": 2}).chosen
        {'ada': 1, 'bo': 1}
    """
    question = Question.of(size, epsilon, method, complete, budget)
    gap = read_gap(gap)
    if certificate is None:
        with running(solver, time_limit, progress) as run:
            offered, needs = _read_problem(sets, need, cost, count)
            return publish(CoverResult, solve_cover(offered, needs, question, gap, run))
    from fewfold.api.certificates import Certification
    from fewfold.checker.scope import require_cover_in_scope

    require_cover_in_scope(has_epsilon=question.epsilon is not None)
    certification = Certification(certificate, time_limit, progress)
    with running(solver, certification.search_limit, progress) as run:
        offered, needs = _read_problem(sets, need, cost, count)
        certification.protect([offered.source, needs.source])
        result = solve_cover(offered, needs, question, gap, run)
    return publish(CoverResult, certification.of_cover(result))


def _read_problem(sets: Any, need: Any, cost: Any, count: Any) -> tuple[Sets, Needs]:
    """Read the needs first, since they say which columns of a table of sets are elements."""
    if _is_table(need):
        from fewfold.formats.covers import read_needs

        need = read_needs(need)
    if not _is_table(sets):
        return as_problem(sets, need, cost, count)
    from fewfold.formats.covers import read_sets

    if (named := named_needs(need)) is None:
        offered = read_sets(sets)
    else:
        offered, need = read_sets(sets, elements=named.elements, features=named.features), named
    return as_problem(offered, need, aligned(cost, sets), aligned(count, sets))


def _is_table(given: object) -> bool:
    return isinstance(given, str | os.PathLike) or is_frame(given)
