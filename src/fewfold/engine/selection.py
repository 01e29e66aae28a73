"""The engine's problem: the cheapest options, among very many, whose effects meet a few rows."""

from dataclasses import dataclass

from fewfold.arrays import Floats, Ints
from fewfold.engine.program import Limits
from fewfold.engine.sparse import Sparse


@dataclass(frozen=True, eq=False)
class Extra:
    """A few more integer columns over all the rows, each between 0 and its `upper` bound."""

    cost: Ints
    matrix: Sparse
    upper: Ints


@dataclass(frozen=True, kw_only=True, eq=False)
class Selection:
    """Take options a whole number of times, at the least total cost, so that every row is within its limits.

    Taking option o once costs `cost[o]` and adds `weight[o] * effects[kind[o]]` to the first rows, one per
    column of `effects`. Where `link[o]` is not negative it also adds 1 to that later row.
    The options of item i are taken at most `count[i]` times in all; `item` never decreases.
    Left out, `kind` and `item` number the options in order and `weight` is 1. All numbers are whole and of any
    size, and weights and counts are not negative.
    """

    effects: Ints
    cost: Ints
    count: Ints
    row_min: Limits
    row_max: Limits
    kind: Ints | None = None
    weight: Ints | None = None
    item: Ints | None = None
    link: Ints | None = None
    extra: Extra | None = None


@dataclass(frozen=True, eq=False)
class Choice:
    """The options taken, in rising order, how often each is, and the values of the extra columns."""

    options: Ints
    times: Ints
    extra: Ints


@dataclass(frozen=True, eq=False)
class Relaxation:
    """The problem with fractions allowed.

    `bound` is proved: no whole solution costs less, and None means that there is no solution at all.
    The rest is a guide in floats: row prices as in `lp.Vertex`, and a nearly optimal fractional choice.
    """

    bound: int | None
    duals: Floats
    options: Ints
    times: Floats
    extra: Floats
