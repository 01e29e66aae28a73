"""No-good cuts: remove a point from a rounded program, which cannot tell it from a better one.

Judging the point exactly shows which columns must move, and which way, for any solution to be better.
With continuous columns it comes from the duals, which makes this a combinatorial Benders cut.
"""

import math
from dataclasses import replace

import numpy as np

from fewfold.core.arrays import Bools, Ints
from fewfold.core.sparse import Sparse
from fewfold.engine.exact import safe
from fewfold.engine.exact.form import Form
from fewfold.engine.exact.images import Image
from fewfold.engine.program import limits


def ways_out(form: Form, point: Ints) -> tuple[Bools, Bools]:
    """The columns that may rise and those that may fall. Every better solution takes one of these ways.

    This is for a program without continuous columns. Otherwise it gives every way.
    """
    integer = form.program.integer
    if not integer.all():
        return integer, integer
    box, quantities = form.box(), form.quantities(point.astype(object))
    broken = np.flatnonzero((quantities < box.low) | (quantities > box.high))
    gain = -form.cost
    if len(broken):
        gain, first = np.zeros(form.columns, object), broken[0]
        if first < form.columns:
            gain[first] = 1
        else:
            entries = form.row_entries[first - form.columns]
            gain[form.matrix.column[entries]] = form.value[entries]
        gain *= 1 if quantities[first] < box.low[first] else -1
    return gain > 0, gain < 0


def excluding(image: Image, point: Ints, rise: Bools, fall: Bools) -> Image | None:
    """The image in which some column leaves the point by one of these ways, or None if that is not safe."""
    program = image.program
    rows, columns = program.matrix.shape
    at = (point.astype(object) - image.anchor)[image.columns]
    entries: list[tuple[int, int, int]] = []
    needs = [1]
    for sign, ways, near, far in (
        (1, rise, program.lower, program.upper),
        (-1, fall, program.upper, program.lower),
    ):
        for column in np.flatnonzero(ways[image.columns]).tolist():
            if sign * at[column] >= sign * far[column]:
                continue
            distance = sign * (at[column] - near[column])
            if not 0 <= distance < safe.ENTRY:
                return None
            if distance == 0:
                entries.append((0, column, sign))
                needs[0] += sign * at[column]
            else:
                # A new 0/1 column, when it is 1, pushes this one past the point.
                switch = columns + len(needs) - 1
                entries += [(0, switch, 1), (len(needs), column, sign), (len(needs), switch, -distance - 1)]
                needs.append(sign * near[column])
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
    return replace(image, program=program)
