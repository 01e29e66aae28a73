"""Changed ballots, gathered into a few groups however many there are."""

from collections import Counter
from collections.abc import Callable, Iterator, Sequence
from functools import partial
from itertools import chain
from operator import itemgetter
from typing import Any

from fewfold.formats.text import counted
from fewfold.report.layout import Cell, Data, Room, Table
from fewfold.report.names import name, protagonists, short
from fewfold.report.words import exact, listed

Ballot = Sequence[Sequence[str]]
View = Callable[[Ballot], str]
Groups = dict[tuple[str | None, ...], list[Data]]

_LONGEST_BALLOT = 72  # characters, so that a ballot fits a terminal's line


def deed(data: Data, voters: int | None = None) -> str:
    """What is done, and to how many if that is known: "deleting 3 voters"."""

    def some(noun: str) -> str:
        return f"{noun}s" if voters is None else counted(voters, noun)

    if data["question"]["by"] == "shift":
        up = data["question"]["command"] == "win"
        who = "a winner" if data["candidate"] is None else short(data["candidate"])
        way = "up" if up else "down"
        if data["question"]["all_or_nothing"]:
            way = f"all the way {way}"
        return f"moving {who} {way} on {some('ballot')}"
    return {
        "bribe": f"rewriting {some('ballot')}",
        "delete": f"deleting {some('voter')}",
        "add": f"adding {some('voter')} from the pool"
        if data["pool_voters"] is not None
        else f"adding {some('new voter')}",
        "swap": f"swapping neighbours on {some('ballot')}",
    }[data["question"]["by"]]


def once_each(view: View) -> Callable[[Ballot | None], str | None]:
    """The view, worked out once for each ballot. A result's equal ballots are one object."""
    known: dict[int, str | None] = {id(None): None}

    def written(ballot: Any) -> str | None:
        if id(ballot) not in known:
            known[id(ballot)] = view(ballot)
        return known[id(ballot)]

    return written


def changes_table(data: Data, room: Room) -> Table:
    """The changes in the most detailed view that fits."""
    if not data["changes"]:
        return Table("Changes", [], [])
    groups, note = _grouped(data, room)
    sizes = {key: sum(map(itemgetter("count"), group)) for key, group in groups.items()}
    order = sorted(groups, key=sizes.__getitem__, reverse=True)
    priced = any(change["cost"] != change["count"] for change in data["changes"])
    rows: list[list[Cell]] = [
        [sizes[key], *key, _cost(groups[key]) if priced else None, _ids(groups[key], room)]
        for key in order[: room.groups]
    ]
    if rest := order[room.groups :]:
        note += (
            f" {counted(sum(map(sizes.__getitem__, rest)), 'more voter')} in {counted(len(rest), 'group')}."
        )
    if note or any(len(group) > _most_ids(room) for group in groups.values()):
        note += " --json lists every change."
    sides = ["From", "To"] if data["question"]["by"] not in ("add", "delete") else ["Deleted", "Added"]
    return Table("Changes", ["Voters", *sides, "Cost", "Rows"], rows, note.strip())


def _cost(group: list[Data]) -> Cell:
    return sum(exact(cost) * times for cost, times in Counter(map(itemgetter("cost"), group)).items())


def _grouped(data: Data, room: Room) -> tuple[Groups, str]:
    views, longest = list(_views(data)), _LONGEST_BALLOT * (4 if room.detailed else 1)
    for tried, (view, caption) in enumerate(views, 1):
        groups: Groups = {}
        written = once_each(view)
        for change in data["changes"]:
            key = written(change["from"]), written(change["to"])
            if key not in groups:
                too_much = len(groups) == room.groups or any(len(text or "") > longest for text in key)
                if too_much and tried < len(views):
                    break
                groups[key] = []
            groups[key].append(change)
        else:
            return groups, caption
    raise AssertionError("the briefest view is always taken")


def _views(data: Data) -> Iterator[tuple[View, str]]:
    """Ways to write a ballot, from the fullest to the briefest, each with its caption."""
    if data["ballot_kind"] == "approval":
        yield (lambda ballot: ", ".join(map(short, chain(*ballot))) or "(blank)"), ""
        central = protagonists(data)
        for shown in (central[:4], central[:1]):
            yield partial(_approving, shown), f"Only approvals of {listed(map(short, shown))} are shown."
        return
    yield partial(_top, len(data["candidates"])), ""
    if data["question"]["by"] == "shift":
        yield partial(_place, data["candidate"]), f"Shown is the place of {name(data, data['candidate'])}."
        return
    if data["question"]["by"] == "swap":
        central = protagonists(data)[:2]
        yield partial(_order, central), f"Shown are the places of {listed(map(short, central))}."
        return
    for depth in (3, 2, 1):
        yield partial(_top, depth), "Only the top of each ranking is shown."


def _top(depth: int, ballot: Ballot) -> str:
    tiers = [" = ".join(map(short, tier)) for tier in ballot[:depth]]
    if len(ballot) > depth:
        tiers.append("...")
    return " > ".join(tiers) or "(blank)"


def _approving(shown: Sequence[str], ballot: Ballot) -> str:
    return ", ".join([short(one) for tier in ballot for one in shown if one in tier]) or "(none)"


def _place(candidate: str, ballot: Ballot) -> str:
    ahead = 0
    for tier in ballot:
        if candidate in tier:
            return f"tied at place {ahead + 1}" if len(tier) > 1 else f"place {ahead + 1}"
        ahead += len(tier)
    return "unranked"


def _order(shown: Sequence[str], ballot: Ballot) -> str:
    return ", ".join(_place(one, ballot).replace("unranked", "last") for one in shown)


def _most_ids(room: Room) -> int:
    return 12 if room.detailed else 3


def _ids(group: list[Data], room: Room) -> str:
    ids, most = [*dict.fromkeys(one["id"] for one in group if one["id"] is not None)], _most_ids(room)
    return ", ".join(ids if len(ids) <= most else [*ids[:2], f"... ({len(ids):,} rows)"])
