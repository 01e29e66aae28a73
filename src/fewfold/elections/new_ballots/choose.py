"""Choose the smallest formulation of new ballots that the constraints' tallies allow.

In: the constraints, and which rankings are allowed.
Out: `BallotFormulation`s to try in turn.

Points by position get a table of positions. The other built-in tallies get a decision diagram, with a model
that leaves out dominated ballots. A custom tally can be any function, so it gets a list of all ballots.
"""

from collections.abc import Hashable, Iterator, Sequence
from dataclasses import replace
from functools import partial
from itertools import islice, permutations, product

import numpy as np

from fewfold.core.arrays import Ints
from fewfold.elections.ballots import tier_type
from fewfold.elections.constraints import Constraints
from fewfold.elections.new_ballots.decision_diagram import SKIP, BallotModel, Path, diagram_formulation
from fewfold.elections.new_ballots.formulation import BallotFormulation, list_formulation
from fewfold.elections.new_ballots.position_table import PositionTable
from fewfold.elections.tallies import Approves, First, Points, Prefers, Turnout

# Enough for all rankings of 8 candidates, or all approval ballots of 16. A custom tally is called for each.
_MAX_BALLOTS = 70_000
# Past that, this many random ballots stand in. They give solutions, but no proof.
_SAMPLED_APPROVALS = 2000
_SAMPLED_RANKINGS = 5000


def formulations(
    constraints: Constraints, default_order: Sequence[int], complete: bool, max_ranks: int | None = None
) -> Iterator[BallotFormulation]:
    """Formulations in order of size. Candidates whose place makes no difference go in `default_order`.

    `max_ranks` is for rankings that may stop early, and is less than the number of candidates minus one.
    """
    tallies = [tally for tally in constraints.tallies if not isinstance(tally, Turnout)]
    kinds = set(map(type, tallies))
    writer = _BallotWriter(default_order, complete, constraints.kind == "approval", max_ranks)
    if kinds == {Points}:
        yield from PositionTable(constraints, default_order).formulations(complete, max_ranks)
    elif constraints.kind == "approval" and kinds <= {Approves}:
        yield _approval_formulation(constraints, writer)
    elif constraints.kind == "approval" or not kinds <= {Points, Prefers, First}:
        yield _all_ballots(constraints, writer)
    elif kinds == {Prefers}:
        yield diagram_formulation(
            constraints, _with_max_ranks(_pairwise_model(constraints, writer), max_ranks)
        )
    elif all(isinstance(tally, First) and len(tally.standing) > 1 for tally in tallies):
        yield diagram_formulation(
            constraints, _with_max_ranks(_first_choice_model(constraints, writer), max_ranks)
        )
    else:
        yield diagram_formulation(
            constraints, _with_max_ranks(_general_model(constraints, writer), max_ranks)
        )


def _with_max_ranks(model: BallotModel, max_ranks: int | None) -> BallotModel:
    """The same ballots, ended after `max_ranks` names."""
    if max_ranks is None:
        return model

    def successors(path: Path) -> tuple[Sequence[int], bool]:
        return model.successors(path) if len(path) < max_ranks else ((), True)

    def state(path: Path) -> Hashable:
        return (model.state(path), len(path)) if len(path) < max_ranks else "full"

    return replace(model, successors=successors, state=state)


class _BallotWriter:
    """Turns paths into lines of tiers. `finish` also completes them, where rankings must be complete."""

    def __init__(
        self, default_order: Sequence[int], complete: bool, approval: bool, max_ranks: int | None
    ) -> None:
        self.max_ranks = max_ranks
        self.default_order, self.complete, self.approval, self.m = (
            default_order,
            complete,
            approval,
            len(default_order),
        )

    def write(self, paths: Sequence[Path]) -> Ints:
        lines = np.zeros((len(paths), self.m + 1), tier_type(self.m))  # SKIP lands in the spare column
        lengths = np.array([len(path) for path in paths], np.int64)
        line = np.repeat(np.arange(len(paths)), lengths)
        place = np.arange(len(line)) - (lengths.cumsum() - lengths)[line] + 1
        lines[line, np.array([c for path in paths for c in path], np.int64)] = 1 if self.approval else place
        return lines[:, :-1]

    def finish(self, paths: Sequence[Path]) -> Ints:
        if self.complete:
            paths = [tuple(dict.fromkeys([*path, *self.default_order])) for path in paths]
        return self.write(paths)


def _approval_formulation(constraints: Constraints, writer: _BallotWriter) -> BallotFormulation:
    """Only a candidate whose approval helps one constraint and harms another leaves a choice."""
    terms = [(tally.candidate, k) for tally, k in constraints.terms if isinstance(tally, Approves)]
    helps, harms = {c for c, k in terms if k > 0}, {c for c, k in terms if k < 0}
    wanted = sorted(helps)

    def successors(path: Path) -> tuple[Sequence[int], bool]:
        if len(path) == len(wanted):
            return (), True
        candidate = wanted[len(path)]
        return [candidate, SKIP] if candidate in harms else [candidate], False

    return diagram_formulation(constraints, BallotModel(successors, len, writer.write, writer.write))


def _pairwise_model(constraints: Constraints, writer: _BallotWriter) -> BallotModel:
    """The model for pairwise tallies. A state is the set of candidates ranked so far.

    A candidate is pending while some constraint wants it above one who is not ranked yet. Only the pending
    are worth ranking next. One whom no pending candidate needs to pass can go next without any choice.
    """
    wanted_below: dict[int, set[int]] = {candidate: set() for candidate in constraints.named}
    for upper, lower in constraints.wanted_preferences:
        wanted_below[upper].add(lower)

    def successors(path: Path) -> tuple[Sequence[int], bool]:
        placed = set(path)
        pending = [c for c in wanted_below if c not in placed and not wanted_below[c] <= placed]
        if writer.max_ranks is not None and len(pending) > writer.max_ranks - len(path):
            return pending, True  # there is no room for all, so even a free candidate may be left out
        blocked = set[int]().union(*(wanted_below[c] for c in pending))
        free = [c for c in pending if c not in blocked]
        if free or not pending:
            return free[:1], not free
        if not writer.complete:
            return pending, True
        # A group that nobody outside wants to pass can be ranked first, since a complete ranking has no tie.
        return min(map(partial(_closure, wanted_below, pending), pending), key=len), False

    return BallotModel(successors, frozenset, writer.write, writer.finish)


def _closure(wanted_below: dict[int, set[int]], pending: list[int], candidate: int) -> list[int]:
    """The candidate, the pending ones who are wanted above it, those above them, and so on."""
    group = [candidate]
    for member in group:
        group += [c for c in pending if member in wanted_below[c] and c not in group]
    return group


def _first_choice_model(constraints: Constraints, writer: _BallotWriter) -> BallotModel:
    """The model for first choices. A state says which sets of standing candidates a prefix has not met."""
    standing = list({tally.standing for tally in constraints.tallies if isinstance(tally, First)})
    firsts = {tally.candidate for tally in constraints.tallies if isinstance(tally, First)}

    def state(path: Path) -> Hashable:
        return tuple(members.isdisjoint(path) for members in standing)

    def successors(path: Path) -> tuple[Sequence[int], bool]:
        untouched = [members for members in standing if members.isdisjoint(path)]
        distinct = {
            (c if c in firsts else None, *(c in members for members in untouched)): c
            for c in sorted(frozenset[int]().union(*untouched))
        }
        return list(distinct.values()), not untouched or not writer.complete

    return BallotModel(successors, state, writer.write, writer.finish)


def _general_model(constraints: Constraints, writer: _BallotWriter) -> BallotModel:
    """The model for any built-in tallies. The candidates whom they do not name keep one order."""
    others = [c for c in writer.default_order if c not in constraints.named]

    def successors(path: Path) -> tuple[Sequence[int], bool]:
        left = [c for c in constraints.named if c not in path]
        if not left:
            return (), True
        next_other = [c for c in others if c not in path][:1]
        return left + next_other, not writer.complete

    return BallotModel(successors, frozenset, writer.write, writer.finish)


def _all_ballots(constraints: Constraints, writer: _BallotWriter) -> BallotFormulation:
    """A custom tally may tell any two ballots apart. Past the limit, short and random ballots stand in."""
    m, random = writer.m, np.random.default_rng(0)
    if writer.approval:
        lines = np.array(list(islice(product((0, 1), repeat=m), _MAX_BALLOTS + 1)), np.int8)
        if len(lines) <= _MAX_BALLOTS:
            return list_formulation(constraints, lines)
        single = np.eye(m, dtype=np.int8)
        return list_formulation(
            constraints,
            np.concatenate([single, 1 - single, random.integers(0, 2, (_SAMPLED_APPROVALS, m), np.int8)]),
            "some",
        )
    lengths = [m] if writer.complete else [*range(m - 1), m]
    if writer.max_ranks is not None:
        lengths = list(range(writer.max_ranks + 1))
    paths = list(islice((p for n in lengths for p in permutations(range(m), n)), _MAX_BALLOTS + 1))
    if len(paths) <= _MAX_BALLOTS:
        return list_formulation(constraints, writer.write(paths))
    sample = [(c,) for c in range(m)] + [
        tuple(random.permutation(m)[: writer.max_ranks].tolist()) for _ in range(_SAMPLED_RANKINGS)
    ]
    return list_formulation(constraints, writer.finish(sample), "some")
