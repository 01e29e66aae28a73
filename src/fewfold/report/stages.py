"""The stages of a count by the single transferable vote, as tables."""

from collections.abc import Sequence

from fewfold.report.layout import Cell, Data, Room, Table, charted, left_out
from fewfold.report.names import name, names
from fewfold.report.words import exact, figure, maybe

# How many stages fit side by side, when each figure may have five decimals.
_STAGES_ACROSS_PAGE = 6
_STAGES_ACROSS_TERMINAL = 3


def quota(data: Data) -> list[str]:
    """The quota in a sentence, if the rule has one."""
    suffix = "" if "quota" in data else "_before"
    if f"quota{suffix}" not in data:
        return []
    votes, ballots = data[f"quota{suffix}"], data[f"valid_ballots{suffix}"]
    return [f"The quota is {figure(votes)}, from {figure(ballots)} valid ballots."]


def of_count(data: Data, room: Room) -> list[Table]:
    return charted(_in_full(data, data.get("stages") or [], "", room))


def of_change(data: Data, room: Room) -> list[Table]:
    before, after = data.get("stages_before") or [], data.get("stages_after") or []
    counts = {" as cast": before, " after the change": after} if data["changes"] else {"": before}
    if room.detailed:
        return charted(
            table for when, stages in counts.items() for table in _in_full(data, stages, when, room)
        )
    return charted(_summary(data, stages, when) for when, stages in counts.items() if stages)


def _in_full(data: Data, stages: Sequence[Data], when: str, room: Room) -> list[Table]:
    if not stages:
        return []
    across = _STAGES_ACROSS_PAGE if room.detailed else _STAGES_ACROSS_TERMINAL
    spans = [range(start, min(start + across, len(stages))) for start in range(0, len(stages), across)]
    tallies = [_tallies(data, stages, span, when, room) for span in spans]
    return [_summary(data, stages, when), *tallies, _transfers(data, stages, when, room)]


def _summary(data: Data, stages: Sequence[Data], when: str) -> Table:
    """Who is elected at each stage, and whose pile moves next."""
    rows: list[list[Cell]] = []
    for number, stage in enumerate(stages, 1):
        moved, then = stage["surplus_of"] or stage["excluded"], None
        if stage["surplus_of"]:
            then = f"surplus of {name(data, moved)}, at {figure(stage['transfer_value'])}"
        elif stage["excluded"]:
            then = f"{name(data, moved)} is excluded"
        if then and stage["tied"]:
            then += ", by lot"
        rows.append(
            [
                number,
                names(data, stage["elected"], len(data["candidates"])),
                then,
                maybe(stage["tallies"].get(moved)),
            ]
        )
    note = "Where a lot decides, one drawing is shown." if any(stage["tied"] for stage in stages) else ""
    return Table(f"Stages{when}", ["Stage", "Elected", "Then", "From a tally of"], rows, note)


def _tallies(data: Data, stages: Sequence[Data], span: range, when: str, room: Room) -> Table:
    lasted = {
        one: (n, exact(votes)) for n, stage in enumerate(stages) for one, votes in stage["tallies"].items()
    }
    standing = sorted(stages[span.start]["tallies"], key=lasted.__getitem__, reverse=True)
    rows: list[list[Cell]] = [
        [name(data, one), *(maybe(stages[number]["tallies"].get(one)) for number in span)]
        for one in standing[: room.rows]
    ]
    for label, key in (("(non-transferable)", "non_transferable"), ("(lost in rounding)", "rounding_loss")):
        rows.append([label, *(exact(stages[number][key]) for number in span)])
    title = f"Stages {span.start + 1} to {span.stop}" if len(span) > 1 else f"Stage {span.stop}"
    columns = ["Candidate", *(f"Stage {number + 1}" for number in span)]
    return Table(title + when, columns, rows, left_out(len(standing) - room.rows, "candidate"))


def _transfers(data: Data, stages: Sequence[Data], when: str, room: Room) -> Table:
    rows: list[list[Cell]] = []
    for number, stage in enumerate(stages[:-1], 1):
        gains = sorted(((exact(votes), one) for one, votes in stage["transfers"].items()), reverse=True)
        lines = [(name(data, one), votes) for votes, one in gains[: room.rows]]
        if rest := gains[room.rows :]:
            lines.append((f"{len(rest):,} more", sum(votes for votes, _ in rest)))
        lines.append(("(non-transferable)", exact(stage["newly_non_transferable"])))
        rows.append([number, name(data, stage["surplus_of"] or stage["excluded"]), *lines[0]])
        rows += [[None, None, *line] for line in lines[1:]]
    return Table(f"Transfers{when}", ["After stage", "From", "To", "Votes"], rows)
