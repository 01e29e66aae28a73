"""The Birkhoff-von Neumann decomposition: split a table of positions into rankings.

In: how often each named candidate takes each level of positions.
Out: rankings, each with a number of ballots.

Each step finds a perfect matching of candidates to positions by augmenting paths, and subtracts it as often
as it fits.
"""

from collections import deque
from collections.abc import Iterable, Iterator, Sequence


def assignments(
    ballots: int, named: int, starts: Sequence[int], cells: Iterable[tuple[int, int, int]]
) -> Iterator[tuple[list[int], int]]:
    """Distinct positions for the named candidates, with how many ballots take them.

    A cell (candidate, level, times) puts a candidate that often on a position from `starts[level]` up to the
    next start. A table whose sums were rounded splits as far as it can.
    """
    if ballots <= 0:
        return
    room = [ballots] * starts[-1]
    table: list[dict[int, int]] = [{} for _ in range(named)]
    for candidate, level, times in cells:
        _fill_positions(table[candidate], times, room, range(starts[level], starts[level + 1]))
    # Stand-ins for the other candidates fill the positions in use, so that all rows and columns sum alike.
    used = [position for position, left in enumerate(room) if left < ballots]
    for _ in range(len(used) - named):
        table.append({})
        _fill_positions(table[-1], ballots, room, used)

    holder: dict[int, int] = {}
    place: dict[int, int] = {}
    while all(row in place or _augment(table, row, place, holder) for row in range(len(table))):
        times = min(table[row][position] for row, position in place.items())
        yield [place[row] for row in range(named)], times
        for row, position in list(place.items()):
            table[row][position] -= times
            if not table[row][position]:
                del table[row][position], place[row], holder[position]


def _fill_positions(row: dict[int, int], amount: int, room: list[int], positions: Iterable[int]) -> None:
    """Spread an amount over these positions in turn, as far as each has room."""
    for position in positions:
        if amount <= 0:
            return
        if taken := min(amount, room[position]):
            row[position] = taken
            room[position] -= taken
            amount -= taken


def _augment(table: list[dict[int, int]], start: int, place: dict[int, int], holder: dict[int, int]) -> bool:
    """Give a row a position, moving other rows along a shortest path."""
    reached_from: dict[int, int] = {}
    queue = deque([start])
    while queue:
        row = queue.popleft()
        for position in table[row]:
            if position in reached_from:
                continue
            reached_from[position] = row
            if position in holder:
                queue.append(holder[position])
                continue
            free: int | None = position
            while free is not None:
                mover = reached_from[free]
                holder[free], place[mover], free = mover, free, place.get(mover)
            return True
    return False
