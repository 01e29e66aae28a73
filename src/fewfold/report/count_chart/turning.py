"""The round that a change turns: the last that both counts begin in the same position, and decide otherwise.

A position is who has gone out, who is elected, and whose surplus has moved.
The first difference would often mislead: two minor candidates may go out in the other order, to no effect.
"""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass

from fewfold.report.count_chart.counts import RUNOFF, DrawnCount, DrawnRound
from fewfold.report.layout import Data
from fewfold.report.names import name, names
from fewfold.report.words import about

_Position = tuple[frozenset[str], frozenset[str], frozenset[str]]
_MOST_NAMED = 3  # candidates in a clause; the rest are counted


@dataclass(frozen=True)
class Turn:
    """The round's index in each count. They differ if one count takes more rounds to get there."""

    before: int
    after: int


def find_turn(before: DrawnCount, after: DrawnCount) -> Turn | None:
    """The turn, or None if the counts decide alike in every position that they share."""
    reached = {position: index for index, position in enumerate(_positions(after))}
    turn = None
    for index, position in enumerate(_positions(before)):
        other = reached.get(position)
        if other is not None and _decision(before.rounds[index]) != _decision(after.rounds[other]):
            turn = Turn(index, other)
    return turn


def explain_turn(data: Data, before: DrawnCount, after: DrawnCount, turn: Turn | None) -> list[str]:
    """Which round is turned, and what each count decides there, with exact figures."""
    word = before.terms.round
    if turn is None:
        sentences = [f"Every {word} shown is decided alike in both counts."]
        tie_order = (data.get("law") or {}).get("tie_order")
        if not tie_order and any(round_.tied for round_ in before.rounds):
            sentences.append("As cast, that is only one drawing of lots.")
        return sentences
    which = f"{word} {turn.before + 1}"
    if turn.after != turn.before:
        which += f", which becomes {word} {turn.after + 1}"
    sentences = [
        f"The change turns {which}.",
        f"As cast, {_decided(data, before, turn.before)}.",
        f"After the change, {_decided(data, after, turn.after)}.",
    ]
    pairs = enumerate(zip(before.rounds, after.rounds, strict=False))
    first = next(index for index, (old, new) in pairs if _decision(old) != _decision(new))
    if first < min(turn.before, turn.after):
        sentences.append(f"The counts first differ in {word} {first + 1}, and then meet again.")
    return sentences


def _positions(count: DrawnCount) -> Iterator[_Position]:
    out = elected = passed_on = frozenset[str]()
    for round_ in count.rounds:
        yield out, elected, passed_on
        out, elected = out.union(round_.out), elected.union(round_.elected)
        if round_.surplus_of is not None:
            passed_on |= {round_.surplus_of}


def _decision(round_: DrawnRound) -> tuple[set[str], set[str], str | None]:
    return set(round_.out), set(round_.elected), round_.surplus_of


def _decided(data: Data, count: DrawnCount, index: int) -> str:
    round_ = count.rounds[index]
    if count.terms == RUNOFF and _is_head_to_head(round_):
        (winner,), (loser,) = round_.elected, round_.out
        won, lost = round_.tallies[winner], round_.tallies[loser]
        if won == lost:
            tie = f"{name(data, winner)} ties with {name(data, loser)} at {about(won)}"
            if (data.get("law") or {}).get("tie_order"):
                return f"{tie}, and wins by the tie order"
            return f"{tie}, and is shown as winning the lot"
        return f"{name(data, winner)} beats {name(data, loser)} by {about(won)} to {about(lost)}"
    clauses = []
    if round_.elected:
        clauses.append(_subject(data, round_, round_.elected, "is elected", "are elected"))
    if round_.out:
        verbs = ("goes out", "go out") if count.terms == RUNOFF else ("is excluded", "are excluded")
        clauses.append(_subject(data, round_, round_.out, *verbs) + _shortfall(data, round_))
    elif round_.surplus_of is not None and list(round_.elected) != [round_.surplus_of]:
        clauses.append(f"the surplus of {name(data, round_.surplus_of)} is transferred")
    return ", and ".join(clauses)


def _is_head_to_head(round_: DrawnRound) -> bool:
    """Whether the round is between the last two, and their tallies decide it. Local law may overrule them."""
    if len(round_.tallies) != 2 or not round_.elected:
        return False
    return round_.tallies[round_.elected[0]] >= round_.tallies[round_.out[0]]


def _subject(data: Data, round_: DrawnRound, candidates: Sequence[str], singular: str, plural: str) -> str:
    if len(candidates) > 1:
        return f"{names(data, candidates, _MOST_NAMED)} {plural}"
    return f"{name(data, candidates[0])} {singular} with {about(round_.tallies[candidates[0]])}"


def _shortfall(data: Data, round_: DrawnRound) -> str:
    """How far a lone loser is behind the weakest who stays."""
    others = [candidate for candidate in round_.tallies if candidate not in round_.out]
    if len(round_.out) > 1 or not others:
        return ""
    rival = min(others, key=round_.tallies.__getitem__)
    gap = round_.tallies[rival] - round_.tallies[round_.out[0]]
    if gap < 0:  # local law puts some candidates out whatever their tally
        return ""
    if gap == 0:
        return f", on a tie with {name(data, rival)}"
    return f", which is {about(gap)} behind {name(data, rival)}"
