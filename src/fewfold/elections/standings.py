"""Count an election under the options of a question."""

from collections.abc import Iterable
from typing import Any

from fewfold.elections.ballots import Election
from fewfold.elections.results import Standings
from fewfold.elections.rules.protocol import Goal, Rule, count_by
from fewfold.elections.rules.registry import find_rule
from fewfold.elections.terms import align_pool, choose
from fewfold.errors import InputError

Names = str | int | Iterable[Any] | None


def find_all(election: Election, names: Names) -> list[int]:
    """The candidates in a list, or in one text with commas between names that may hold commas themselves."""
    if not isinstance(names, str):
        several = () if names is None else names if isinstance(names, Iterable) else [names]
        return sorted({election.find(name) for name in several})
    pieces, found = names.split(","), set()
    longest = 1 + max(name.count(",") for name in (*election.candidates, *election.labels.values()))
    while pieces:
        if not pieces[0].strip():
            del pieces[0]
            continue
        for length in range(min(longest, len(pieces)), 0, -1):
            try:
                found.add(election.find(",".join(pieces[:length])))
            except InputError:
                if length == 1:
                    raise
            else:
                del pieces[:length]
                break
    return sorted(found)


def count_up(
    election: Election, rule: Any, seats: int | None, ties: str | None, exclude: Names
) -> tuple[Rule, Standings]:
    if not election.candidates:
        raise InputError("the election has no candidates. Name them with --candidates.")
    struck = find_all(election, exclude)
    if len(struck) == len(election.candidates):
        raise InputError("--exclude names every candidate. Leave at least one standing.")
    standing = election.without(struck)
    seats = 1 if seats is None else seats
    ties = choose("way to score ties", "last" if ties is None else ties, ("last", "average"))
    found = find_rule(election.default_rule if rule is None else rule, standing, seats, ties)
    return found, Standings(
        election=standing,
        count=count_by(found, standing),
        rule=found.name,
        rule_is_default=rule is None,
        seats=int(seats),
        ties=ties,
        exclude=tuple(election.candidates[number] for number in struck),
    )


def pool_for(pool: Election | None, election: Election, standings: Standings) -> Election | None:
    """The pool with the candidates that remain of the election's."""
    if pool is None:
        return None
    return align_pool(pool, election).without(map(election.candidates.index, standings.exclude))


def margin_goals(standings: Standings, among: list[int] | None) -> list[Goal]:
    """The ways to change today's outcome, weakest winner first; none where it is already in doubt."""
    count = standings.count
    if not all(count.elects(winner, outright=True) for winner in count.winners):
        return []
    challengers = tuple(c for c in among or () if c not in count.winners)
    if among is not None and count.winners and not challengers:
        raise InputError("--among names no challenger. Name candidates who are not winners today.")
    scores = count.scores or [0] * len(standings.candidates)
    return [
        Goal(winner, False, True, challengers) for winner in sorted(count.winners, key=scores.__getitem__)
    ]
