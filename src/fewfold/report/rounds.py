"""The rounds of an instant runoff, as tables."""

from collections.abc import Sequence
from itertools import takewhile

from fewfold.report.layout import Cell, Data, Room, Table, charted, left_out
from fewfold.report.names import name, names, short
from fewfold.report.words import exact, figure, listed, maybe

_SHOWN_IN_FULL = 5  # candidates; of a round with more, the comparison shows only who goes out


def of_count(data: Data, room: Room) -> list[Table]:
    return charted(_count(data, data.get("rounds") or [], "", room))


def of_change(data: Data, room: Room) -> list[Table]:
    before, after = data.get("rounds_before") or [], data.get("rounds_after") or []
    if not data["changes"]:
        return charted(_count(data, before, "", room))
    tables = [_side_by_side(data, before, after, room)]
    if room.detailed:
        tables += _count(data, before, " as cast", room) + _count(data, after, " after the change", room)
    return charted(tables)


def _side_by_side(data: Data, before: Sequence[Data], after: Sequence[Data], room: Room) -> Table:
    """Both counts, matched by the number of candidates left, since their rounds may differ in number."""
    counts = [{len(round_["tallies"]): round_ for round_ in rounds} for rounds in (before, after)]
    stages = sorted({*counts[0], *counts[1]}, reverse=True)
    notes = []
    if len(stages) > room.rows:
        alike = takewhile(
            lambda pair: pair[0]["eliminated"] == pair[1]["eliminated"], zip(before, after, strict=False)
        )
        start = max(_SHOWN_IN_FULL, stages[0] - sum(len(round_["eliminated"]) for round_, _ in alike))
        if start < stages[0]:
            notes.append(f"Until {start} are left, the same candidates go out in both counts.")
        stages = [left for left in stages if left <= start]
    rows: list[list[Cell]] = []
    for left in stages:
        sides = [_standing(data, count[left]) if left in count else [] for count in counts]
        for line in range(max(map(len, sides))):
            cells = [cell for side in sides for cell in (side[line] if line < len(side) else (None, None))]
            rows.append([None if line else left, *cells])
    if any(left > _SHOWN_IN_FULL for left in stages):
        notes.append(f"While over {_SHOWN_IN_FULL} are left, only those who go out are shown.")
    if any(round_["tied"] for round_ in (*before, *after)):
        if (data.get("law") or {}).get("tie_order"):
            notes.append("Where last place is tied, the tie order decides.")
        else:
            notes.append("Where last place is tied, one way of breaking the tie is shown.")
    return Table("Rounds", ["Left", "Before", "Votes", "After", "Votes"], rows, " ".join(notes))


def _standing(data: Data, round_: Data) -> list[tuple[Cell, Cell]]:
    tallies = {one: exact(votes) for one, votes in round_["tallies"].items()}
    out, mark = round_["eliminated"], ", out on a tie" if round_["tied"] else ", out"
    if len(tallies) > _SHOWN_IN_FULL:
        return [(_leaving(data, round_) + mark, sum(tallies[one] for one in out))]
    ranked = sorted(tallies, key=lambda one: (-tallies[one], one in out))
    return [(name(data, one) + (mark if one in out else ""), tallies[one]) for one in ranked]


def _leaving(data: Data, round_: Data) -> str:
    out = round_["eliminated"]
    return names(data, out) if len(out) < 3 else f"{len(out):,} candidates"


def _count(data: Data, rounds: Sequence[Data], when: str, room: Room) -> list[Table]:
    """The tallies, a few rounds to a table and only the last few where room is short, and the transfers."""
    across = 6 if room.detailed else 4
    ends = range(len(rounds), 0, -across)[: None if room.detailed else 1]
    spans = [range(max(0, end - across), end) for end in reversed(ends)]
    return [
        *(_tallies(data, rounds, span, when, room) for span in spans),
        _transfers(data, rounds, when, room),
    ]


def _tallies(data: Data, rounds: Sequence[Data], span: range, when: str, room: Room) -> Table:
    lasted = {
        one: (number, exact(votes))
        for number, round_ in enumerate(rounds)
        for one, votes in round_["tallies"].items()
    }
    standing = sorted(rounds[span[0]]["tallies"], key=lasted.__getitem__, reverse=True)
    rows: list[list[Cell]] = [
        [name(data, one), *(maybe(rounds[number]["tallies"].get(one)) for number in span)]
        for one in standing[: room.rows]
    ]
    rows.append(["(exhausted)", *(exact(rounds[number]["exhausted"]) for number in span)])
    title = f"Rounds {span.start + 1} to {span.stop}" if len(span) > 1 else f"Round {span.stop}"
    columns = ["Candidate", *(f"Round {number + 1}" for number in span)]
    return Table(title + when, columns, rows, left_out(len(standing) - room.rows, "candidate"))


def _transfers(data: Data, rounds: Sequence[Data], when: str, room: Room) -> Table:
    rows: list[list[Cell]] = []
    for number, round_ in list(enumerate(rounds[:-1], 1))[-room.rows :]:
        went = _went(round_["transfers"], 8 if room.detailed else 3)
        votes = sum(exact(round_["tallies"][one]) for one in round_["eliminated"])
        who = _leaving(data, round_)
        if round_["tied"]:
            who += ", on a tie"
        rows.append([number, who, votes, went, exact(round_["newly_exhausted"])])
    note = left_out(len(rounds) - 1 - len(rows), "round")
    return Table(f"Transfers{when}", ["Round", "Out", "Votes", "Went", "Exhausted"], rows, note)


def _went(transfers: Data, most: int) -> str:
    """The largest transfers and the sum of the rest, so that a row adds up."""
    gains = sorted(((exact(n), short(one)) for one, n in transfers.items() if exact(n)), reverse=True)
    if len(gains) > most:
        rest = gains[most - 1 :]
        gains[most - 1 :] = [(sum(n for n, _ in rest), f"{len(rest):,} others")]
    return listed((f"{figure(n)} to {who}" for n, who in gains), most)
