"""No-good cuts: remove a point that only seems to beat the incumbent because the program was rounded.

The point has been checked exactly. That shows which moves of which columns could give a better solution.
The cut says that at least one of them is made.
With continuous columns, `proof.py` takes the moves from the duals of the program with its integers fixed.
These are the combinatorial Benders cuts of Codato and Fischetti.
"""

import math
from dataclasses import replace
from typing import NamedTuple

import numpy as np

from fewfold.core.arrays import Bools, Ints
from fewfold.core.sparse import Sparse
from fewfold.engine.exact.exact_program import ExactProgram
from fewfold.engine.program import limits
from fewfold.engine.rounded.rounded_program import RoundedProgram
from fewfold.engine.rounded.safe_range import MOST_ENTRY


class Directions(NamedTuple):
    """Every solution that is better than a point has a column of `rise` higher, or one of `fall` lower."""

    rise: Bools
    fall: Bools


def improving_directions(exact: ExactProgram, point: Ints) -> Directions:
    """Those that mend the first limit that the point breaks, or else those that lower its cost.

    Where there are continuous columns, any move of an integer column may help.
    """
    integer = exact.program.integer
    if not integer.all():
        return Directions(integer, integer)
    box, quantities = exact.box(), exact.quantities(point.astype(object))
    broken = np.flatnonzero((quantities < box.low) | (quantities > box.high))
    if not len(broken):
        return Directions(exact.cost < 0, exact.cost > 0)
    first, effect = broken[0], np.zeros(exact.columns, object)
    if first < exact.columns:
        effect[first] = 1
    else:
        entries = exact.row_entries[first - exact.columns]
        effect[exact.matrix.column[entries]] = exact.value[entries]
    if quantities[first] < box.low[first]:
        return Directions(effect > 0, effect < 0)
    return Directions(effect < 0, effect > 0)


def add_no_good_cut(rounded: RoundedProgram, point: Ints, directions: Directions) -> RoundedProgram:
    """The program in which some column leaves the point in one of these directions.

    The first added row asks for at least one such move.
    A column that would move away from its limit enters that row itself, by its distance from the limit.
    Any other gets a 0/1 column, and a big-M row that forces the move when that column is 1.
    The program comes back unchanged where such a row would need an unsafe entry.
    """
    program = rounded.program
    rows, columns = program.matrix.shape
    at = (point.astype(object) - rounded.anchor)[rounded.columns]
    entries: list[tuple[int, int, int]] = []  # added row, column, value
    needs = [1]
    for sign, may_move, behind, ahead in (
        (1, directions.rise, program.lower, program.upper),
        (-1, directions.fall, program.upper, program.lower),
    ):
        for column in np.flatnonzero(may_move[rounded.columns]).tolist():
            if sign * at[column] >= sign * ahead[column]:
                continue
            distance = sign * (at[column] - behind[column])
            if not 0 <= distance < MOST_ENTRY:
                return rounded
            if distance == 0:
                entries.append((0, column, sign))
                needs[0] += sign * at[column]
            else:
                row, switch = len(needs), columns + len(needs) - 1
                entries += [(0, switch, 1), (row, column, sign), (row, switch, -distance - 1)]
                needs.append(sign * behind[column])
    switches = len(needs) - 1
    added = Sparse.from_entries(
        (len(needs), columns + switches), *np.array(entries, np.int64).reshape(-1, 3).T
    )
    shape = (rows + len(needs), columns + switches)
    program = replace(
        program,
        cost=np.concatenate([program.cost, np.zeros(switches, np.int64)]),
        matrix=Sparse.from_blocks(shape, [(0, 0, program.matrix), (rows, 0, added)]),
        row_min=limits([*program.row_min, *needs]),
        row_max=limits([*program.row_max, *[math.inf] * len(needs)]),
        lower=limits([*program.lower, *[0] * switches]),
        upper=limits([*program.upper, *[1] * switches]),
        integer=np.concatenate([program.integer, np.ones(switches, bool)]),
    )
    return replace(rounded, program=program)
