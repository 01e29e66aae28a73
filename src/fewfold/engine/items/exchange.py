"""A quick look for a solution at a given cost, by steps that change one or two of a core's columns.

Where many moves tie, the relaxation's bound can nearly always be met, and this often meets it sooner than a
solver can start. It works in floats, and proves nothing.
"""

import numpy as np

from fewfold.arrays import Ints
from fewfold.engine.items.core import Core
from fewfold.engine.run import Run

_PAIRS = 60_000  # entries looked at per step
_WIDEST = 80
_MOST_EXTRA = 2000


def exchange(
    core: Core, values: Ints, extra: Ints, cost: int, turns: int, run: Run
) -> tuple[Ints, Ints] | None:
    """Values of the core's and the extra columns, near these, that seem to meet every row within `cost`."""
    if len(core.row_min) > _WIDEST or len(extra) > _MOST_EXTRA:
        return None
    if len(extra) and (core.row_min == core.row_max).any():  # no step of two columns keeps a table's sums
        return None
    own, lower, upper, values = len(values), core.lower, core.upper, np.concatenate([values, extra])
    lines = np.zeros((len(core.row_min) + 1, len(values)))
    lines[core.rest.row, core.rest.column] = core.rest.value
    lines[: core.vectors.shape[1], :own], lines[-1, :own] = core.vectors.T, core.cost
    if core.extra is not None:
        matrix = core.extra.matrix
        lines[matrix.row, own + matrix.column], lines[-1, own:] = matrix.value, core.extra.cost
        lower, upper = np.append(lower, 0 * extra), np.append(upper, core.extra.upper)
    # Every limit becomes a row whose excess must not be positive.
    limit = np.concatenate([core.row_max, [cost - core.offset], -core.row_min]).astype(np.float64)
    lines, limit = (part[np.isfinite(limit)] for part in (np.concatenate([lines, -lines[:-1]]), limit))
    size = np.maximum(np.abs(lines).mean(axis=1), 1e-9)
    steps = np.concatenate([lines, -lines, np.zeros((len(lines), 1))], axis=1)
    scaled = (steps / size[:, None]).astype(np.float32)
    weight, random = np.ones(len(lines), np.float32), np.random.default_rng(0)
    columns, barred = len(values), np.zeros(2 * len(values) + 1, np.int64)
    for turn in range(turns):
        if run.stopped:
            break
        excess = lines @ values.astype(np.float64) - limit
        if excess.max() <= 0:
            return values[:own], values[own:]
        weight[excess > 0] += 0.3
        allowed = np.concatenate([values < upper, values > lower, [True]]) & (barred <= turn)
        second = np.flatnonzero(allowed)
        first = random.permutation(second)[: max(1, _PAIRS // (len(second) * len(lines)))]
        after = (scaled[:, first] + np.clip(excess / size, -1e6, 1e6).astype(np.float32)[:, None])[:, :, None]
        after = after + scaled[:, None, second]
        score = np.einsum("r,rab->ab", weight, np.maximum(after, 0, out=after))
        score[(first[:, None] - second) % columns == 0] = np.inf
        one, other = np.unravel_index(np.argmin(score), score.shape)
        for step in {first[one], second[other]} - {2 * columns}:
            values[step % columns] += 1 if step < columns else -1
            barred[(step + columns) % (2 * columns)] = turn + 3
    return None
