"""Pick the smallest form of supply that the tallies in the rows allow."""

from collections.abc import Hashable, Iterator, Sequence
from dataclasses import replace
from functools import partial
from itertools import islice, permutations, product

import numpy as np

from fewfold.core.arrays import Ints
from fewfold.elections.ballots import tier_type
from fewfold.elections.constraints import Constraints
from fewfold.elections.new_ballots.decision_diagram import SKIP, Grammar, Path, supply_of
from fewfold.elections.new_ballots.formulation import Supply, listed
from fewfold.elections.new_ballots.position_table import Positions
from fewfold.elections.tallies import Approves, First, Points, Prefers, Voters

_MAX_BALLOTS = 70_000


def supplies(
    constraints: Constraints, filler: Sequence[int], complete: bool, max_ranks: int | None = None
) -> Iterator[Supply]:
    """Supplies to try in turn. `filler` is the order in which to rank candidates whose place is free.

    `max_ranks` is for rankings that may stop early, and is less than the number of candidates minus one.
    """
    tallies = [tally for tally in constraints.tallies if not isinstance(tally, Voters)]
    kinds = set(map(type, tallies))
    writer = _Writer(filler, complete, constraints.kind == "approval", max_ranks)
    if kinds == {Points}:
        yield from Positions(constraints, filler).supplies(complete, max_ranks)
    elif constraints.kind == "approval" and kinds <= {Approves}:
        yield _approvals(constraints, writer)
    elif constraints.kind == "approval" or not kinds <= {Points, Prefers, First}:
        yield _everything(constraints, writer)
    elif kinds == {Prefers}:
        yield supply_of(constraints, _limited(_pairwise(constraints, writer), max_ranks))
    elif all(isinstance(tally, First) and len(tally.standing) > 1 for tally in tallies):
        yield supply_of(constraints, _limited(_runoffs(constraints, writer), max_ranks))
    else:
        yield supply_of(constraints, _limited(_mixed(constraints, writer), max_ranks))


def _limited(grammar: Grammar, max_ranks: int | None) -> Grammar:
    """The same ballots, ended after `max_ranks` names."""
    if max_ranks is None:
        return grammar

    def moves(path: Path) -> tuple[Sequence[int], bool]:
        return grammar.moves(path) if len(path) < max_ranks else ((), True)

    def state(path: Path) -> Hashable:
        return (grammar.state(path), len(path)) if len(path) < max_ranks else "full"

    return replace(grammar, moves=moves, state=state)


class _Writer:
    def __init__(self, filler: Sequence[int], complete: bool, approval: bool, max_ranks: int | None) -> None:
        self.max_ranks = max_ranks
        self.filler, self.complete, self.approval, self.m = filler, complete, approval, len(filler)

    def write(self, paths: Sequence[Path]) -> Ints:
        lines = np.zeros((len(paths), self.m + 1), tier_type(self.m))  # SKIP lands in the spare column
        lengths = np.array([len(path) for path in paths], np.int64)
        line = np.repeat(np.arange(len(paths)), lengths)
        place = np.arange(len(line)) - (lengths.cumsum() - lengths)[line] + 1
        lines[line, np.array([c for path in paths for c in path], np.int64)] = 1 if self.approval else place
        return lines[:, :-1]

    def finish(self, paths: Sequence[Path]) -> Ints:
        if self.complete:
            paths = [tuple(dict.fromkeys([*path, *self.filler])) for path in paths]
        return self.write(paths)


def _approvals(constraints: Constraints, writer: _Writer) -> Supply:
    """Only a candidate whose approval helps one row and harms another leaves a choice."""
    terms = [
        (tally.candidate, k) for form in constraints.forms for tally, k in form if isinstance(tally, Approves)
    ]
    helps, harms = {c for c, k in terms if k > 0}, {c for c, k in terms if k < 0}
    wanted = sorted(helps)

    def moves(path: Path) -> tuple[Sequence[int], bool]:
        if len(path) == len(wanted):
            return (), True
        candidate = wanted[len(path)]
        return [candidate, SKIP] if candidate in harms else [candidate], False

    return supply_of(constraints, Grammar(moves, len, writer.write, writer.write))


def _pairwise(constraints: Constraints, writer: _Writer) -> Grammar:
    """A candidate whom no row wants below another goes next, and one whom none wants above another waits."""
    above: dict[int, set[int]] = {candidate: set() for candidate in constraints.named}
    for tally, coefficient in (term for form in constraints.forms for term in form):
        if isinstance(tally, Prefers):
            pair = tally.candidate, tally.below
            above[pair[coefficient < 0]].add(pair[coefficient > 0])

    def moves(path: Path) -> tuple[Sequence[int], bool]:
        placed = set(path)
        keen = [c for c in above if c not in placed and not above[c] <= placed]
        if writer.max_ranks is not None and len(keen) > writer.max_ranks - len(path):
            return keen, True  # there is no room for all, so even a free candidate may be left out
        held_back = set[int]().union(*(above[c] for c in keen))
        free = [c for c in keen if c not in held_back]
        if free or not keen:
            return free[:1], not free
        # A group that nobody outside wants to pass can be ranked first, unless stopping early could tie it.
        return (
            (min(map(partial(_passers, above, keen), keen), key=len), False)
            if writer.complete
            else (keen, True)
        )

    return Grammar(moves, frozenset, writer.write, writer.finish)


def _passers(above: dict[int, set[int]], keen: list[int], candidate: int) -> list[int]:
    """The candidate, those wanted above it, those wanted above them, and so on."""
    group = [candidate]
    for member in group:
        group += [c for c in keen if member in above[c] and c not in group]
    return group


def _runoffs(constraints: Constraints, writer: _Writer) -> Grammar:
    """All that matters of a prefix is which sets of standing candidates it has not touched."""
    standing = list({tally.standing for tally in constraints.tallies if isinstance(tally, First)})
    firsts = {tally.candidate for tally in constraints.tallies if isinstance(tally, First)}

    def state(path: Path) -> Hashable:
        return tuple(members.isdisjoint(path) for members in standing)

    def moves(path: Path) -> tuple[Sequence[int], bool]:
        untouched = [members for members in standing if members.isdisjoint(path)]
        distinct = {
            (c if c in firsts else None, *(c in members for members in untouched)): c
            for c in sorted(frozenset[int]().union(*untouched))
        }
        return list(distinct.values()), not untouched or not writer.complete

    return Grammar(moves, state, writer.write, writer.finish)


def _mixed(constraints: Constraints, writer: _Writer) -> Grammar:
    others = [c for c in writer.filler if c not in constraints.named]

    def moves(path: Path) -> tuple[Sequence[int], bool]:
        left = [c for c in constraints.named if c not in path]
        return left and left + [c for c in others if c not in path][:1], not left or not writer.complete

    return Grammar(moves, frozenset, writer.write, writer.finish)


def _everything(constraints: Constraints, writer: _Writer) -> Supply:
    """A custom tally may tell any two ballots apart. Past the limit, short and random ballots stand in."""
    m, random = writer.m, np.random.default_rng(0)
    if writer.approval:
        lines = np.array(list(islice(product((0, 1), repeat=m), _MAX_BALLOTS + 1)), np.int8)
        if len(lines) <= _MAX_BALLOTS:
            return listed(constraints, lines)
        single = np.eye(m, dtype=np.int8)
        return listed(
            constraints,
            np.concatenate([single, 1 - single, random.integers(0, 2, (2000, m), np.int8)]),
            "some",
        )
    lengths = [m] if writer.complete else [*range(m - 1), m]
    if writer.max_ranks is not None:
        lengths = list(range(writer.max_ranks + 1))
    paths = list(islice((p for n in lengths for p in permutations(range(m), n)), _MAX_BALLOTS + 1))
    if len(paths) <= _MAX_BALLOTS:
        return listed(constraints, writer.write(paths))
    sample = [(c,) for c in range(m)] + [
        tuple(random.permutation(m)[: writer.max_ranks].tolist()) for _ in range(5000)
    ]
    return listed(constraints, writer.finish(sample), "some")
