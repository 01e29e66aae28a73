"""The rounds of an instant runoff."""

from collections.abc import Sequence

from fewfold.report.layout import Cell, Data, Room, Step, Table
from fewfold.report.names import name, names
from fewfold.report.words import exact, figure, listed


def of_count(data: Data, room: Room) -> list[Table]:
    rounds = data.get("rounds") or []
    return [*_tallies(data, rounds, "", room), _transfers(data, rounds, room)]


def of_change(data: Data, room: Room) -> list[Table]:
    before, after = data.get("rounds_before") or [], data.get("rounds_after") or []
    if not data["changes"]:
        return [*_tallies(data, before, "", room), _transfers(data, before, room)]
    tables = [_side_by_side(data, before, after, room)]
    if room.detailed:
        tables += _tallies(data, before, " as cast", room) + _tallies(data, after, " after the change", room)
    return tables


def _side_by_side(data: Data, before: Sequence[Data], after: Sequence[Data], room: Room) -> Table:
    """Both counts, matched by the number of candidates left, since their rounds may differ in number."""
    counts = [{len(round_["tallies"]): round_ for round_ in rounds} for rounds in (before, after)]
    stages = sorted({*counts[0], *counts[1]}, reverse=True)
    rows: list[list[Cell]] = []
    for left in stages:
        sides = [_standing(data, count[left], room) if left in count else [] for count in counts]
        for line in range(max(map(len, sides))):
            cells = [cell for side in sides for cell in (side[line] if line < len(side) else (None, None))]
            rows.append([None if line else left, *cells])
    brief = any(left > room.rounds for left in stages)
    note = f"While over {room.rounds} are left, only the eliminated are shown. " * brief
    note += "Where last place is tied, one way of breaking the tie is shown." * any(
        round_["tied"] for round_ in (*before, *after)
    )
    return Table("Rounds", ["Left", "Before", "Votes", "After", "Votes"], rows, note.strip())


def _standing(data: Data, round_: Data, room: Room) -> list[tuple[Cell, Cell]]:
    tallies = {one: exact(votes) for one, votes in round_["tallies"].items()}
    out = round_["eliminated"]
    if len(tallies) > room.rounds:
        return [(f"{_leaving(data, round_)}", sum(tallies[one] for one in out))]
    mark = ", out on a tie" if round_["tied"] else ", out"
    ranked = sorted(tallies, key=lambda one: (-tallies[one], one in out))
    return [(name(data, one) + mark * (one in out), tallies[one]) for one in ranked]


def _leaving(data: Data, round_: Data) -> str:
    out = round_["eliminated"]
    who = names(data, out) if len(out) < 3 else f"{len(out):,} candidates"
    return f"{who}, out{' on a tie' * bool(round_['tied'])}"


def _tallies(data: Data, rounds: Sequence[Data], when: str, room: Room) -> list[Table]:
    """Candidates by rounds. A page has all rounds with their transfers, a few to a table; text has the last."""
    width = 3 if room.detailed else room.rounds
    starts = range(0, len(rounds), width) if room.detailed else [max(0, len(rounds) - width)][: len(rounds)]
    lasted = {
        one: (n, exact(votes)) for n, round_ in enumerate(rounds) for one, votes in round_["tallies"].items()
    }
    tables = []
    for start in starts:
        part = rounds[start : start + width]
        standing = sorted(part[0]["tallies"], key=lasted.__getitem__, reverse=True)
        columns = ["Candidate"]
        rows: list[list[Cell]] = [[name(data, one)] for one in standing[: room.rows]] + [["(exhausted)"]]
        for number, round_ in enumerate(part, start + 1):
            votes = [round_["tallies"].get(one) for one in standing[: room.rows]] + [round_["exhausted"]]
            columns.append(f"Round {number}")
            for row, tally in zip(rows, votes, strict=True):
                row.append(None if tally is None else exact(tally))
            if room.detailed and number < len(rounds):
                columns.append("Transfer")
                for row, step in zip(rows, _moved(round_, standing[: room.rows]), strict=True):
                    row.append(step)
        span = f"Rounds {start + 1} to {start + len(part)}" if len(part) > 1 else f"Round {start + 1}"
        hidden = len(standing) - room.rows
        tables.append(Table(span + when, columns, rows, f"{hidden:,} more candidates." * (hidden > 0)))
    return tables


def _moved(round_: Data, candidates: Sequence[str]) -> list[Step]:
    lost = {one: -exact(round_["tallies"][one]) for one in round_["eliminated"]}
    gains = [lost.get(one, exact(round_["transfers"].get(one, 0))) for one in candidates]
    return [*map(Step, gains), Step(exact(round_["newly_exhausted"]))]


def _transfers(data: Data, rounds: Sequence[Data], room: Room) -> Table:
    rows: list[list[Cell]] = []
    for number, round_ in enumerate(rounds[:-1], 1):
        gains = sorted(((exact(n), one) for one, n in round_["transfers"].items() if exact(n)), reverse=True)
        went = listed((f"{figure(n)} to {one}" for n, one in gains), 8 if room.detailed else 4)
        votes = sum(exact(round_["tallies"][one]) for one in round_["eliminated"])
        rows.append(
            [
                number,
                _leaving(data, round_).replace(", out", ""),
                votes,
                went,
                exact(round_["newly_exhausted"]),
            ]
        )
    return Table("Transfers", ["Round", "Eliminated", "Votes", "Went", "Exhausted"], rows)
