"""Count an election under the options of a question, and work out the goals of its margin.

The questions and the replay of a saved result both start here, so they read their options alike.
"""

from collections.abc import Iterable, Mapping
from typing import Any

from fewfold.core.errors import InputError
from fewfold.elections.allowed import align_pool, choose
from fewfold.elections.apply_law import check_law, cut_to, with_law
from fewfold.elections.ballots import Election
from fewfold.elections.budgets.rule import FundedSet, Greedy, with_remarks
from fewfold.elections.memory import require_room_to_recount, within_memory
from fewfold.elections.results import Standings
from fewfold.elections.rules.protocol import Goal, Rule, count_by
from fewfold.elections.rules.registry import find_rule, require_searchable
from fewfold.elections.stv.seats import is_stv, stated_seats, without_seats_warning

Names = str | int | Iterable[Any] | None


def find_all(election: Election, names: Names) -> list[int]:
    """The distinct candidates who are named, in rising order."""
    return sorted(set(find_in_order(election, names)))


def find_in_order(election: Election, names: Names) -> list[int]:
    """The candidates in a list, or in one text with commas between names that may hold commas themselves."""
    if not isinstance(names, str):
        several = () if names is None else names if isinstance(names, Iterable) else [names]
        return [election.find(name) for name in several]
    # At each point, the longest run of pieces that spells a name is taken.
    pieces, found = names.split(","), []
    longest = 1 + max(name.count(",") for name in (*election.candidates, *election.labels.values()))
    while pieces:
        if not pieces[0].strip():
            del pieces[0]
            continue
        for length in range(min(longest, len(pieces)), 0, -1):
            try:
                found.append(election.find(",".join(pieces[:length])))
            except InputError:
                if length == 1:
                    raise
            else:
                del pieces[:length]
                break
    return found


def count_election(
    election: Election, options: Mapping[str, Any], rule: Any, *, for_search: bool = False
) -> tuple[Rule, Standings]:
    """Count under the options `seats`, `ties`, `exclude`, `tie_order` and `max_ranks`; any may be absent.

    `for_search` refuses a field that is too large for a search, before it spends time on the count.
    """
    seats, ties, exclude = options.get("seats"), options.get("ties"), options.get("exclude")
    if not election.candidates:
        raise InputError("the election has no candidates. Name them with --candidates.")
    struck = find_all(election, exclude)
    if len(struck) == len(election.candidates):
        raise InputError("--exclude names every candidate. Leave at least one standing.")
    with within_memory(election):
        election, asked_law = _under_law(election, options.get("tie_order"), options.get("max_ranks"))
        standing = election.without(struck)
    check_law(standing)
    if is_stv(rule):
        seats = stated_seats(standing) if seats is None else seats
        standing = without_seats_warning(standing)
    seats = 1 if seats is None else seats
    ties = choose("way to score ties", "last" if ties is None else ties, ("last", "average"))
    found = find_rule(election.default_rule if rule is None else rule, standing, seats, ties)
    with within_memory(standing):
        if for_search:
            require_searchable(found, standing)
            require_room_to_recount(standing)
        count = count_by(found, standing)
    if isinstance(found, Greedy):
        standing = with_remarks(standing, found, count)
    return found, Standings(
        election=standing,
        count=count,
        rule=found.name,
        rule_is_default=rule is None,
        seats=int(seats),
        ties=ties,
        exclude=tuple(election.candidates[number] for number in struck),
        _asked_law=asked_law,
    )


def _under_law(election: Election, tie_order: Names, max_ranks: Any) -> tuple[Election, dict[str, Any]]:
    """The election under the law, and as JSON data the part of the law that the question gave."""
    if isinstance(tie_order, set | frozenset):
        raise InputError("the tie order is a set, which has no order. Give a list of names.")
    under_law = with_law(
        election, None if tie_order is None else find_in_order(election, tie_order), max_ranks
    )
    given = {"tie_order": tie_order, "max_ranks": max_ranks}
    law = under_law.law.to_dict() or {}
    return under_law, {key: law[key] for key, value in given.items() if value is not None}


def pool_for(pool: Election | None, election: Election, standings: Standings) -> Election | None:
    """The pool under the election's law, with the same candidates in the same order."""
    if pool is None:
        return None
    aligned = cut_to(align_pool(pool, election), standings.election.law.max_ranks)
    return aligned.without(map(election.find, standings.exclude))


def margin_goals(standings: Standings, among: list[int] | None) -> list[Goal]:
    """A goal for each winner: that it is no longer an outright winner. The weakest winner comes first.

    There are none where a tie already leaves the outcome in doubt.
    With `among`, one of those challengers must be a winner afterwards.
    Under a budget rule there is a goal for each project, or each of `among`: that its fate is reversed.
    """
    count = standings.count
    if isinstance(count, FundedSet):
        projects = range(len(standings.candidates)) if among is None else among
        if not projects:
            raise InputError("--among names no project. Name some, or leave it out.")
        return [Goal(project, win=not count.elects(project), outright=False) for project in projects]
    if not all(count.elects(winner, outright=True) for winner in count.winners):
        return []
    challengers = tuple(c for c in among or () if c not in count.winners)
    if among is not None and count.winners and not challengers:
        raise InputError("--among names no challenger. Name candidates who are not winners today.")
    scores = count.scores or [0] * len(standings.candidates)
    weakest_first = sorted(count.winners, key=scores.__getitem__)
    return [Goal(winner, win=False, outright=True, challengers=challengers) for winner in weakest_first]
