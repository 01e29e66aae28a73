"""Variables with an endless piece next to a wrong bend, which no 0/1 column can switch off."""

import math
from collections.abc import Mapping
from dataclasses import replace

import numpy as np

from fewfold.engine.exact import narrowing
from fewfold.engine.exact.form import Form, tidy
from fewfold.engine.exact.relaxation import Relaxation
from fewfold.engine.pieces.problem import Problem
from fewfold.engine.pieces.reduction import reduce
from fewfold.engine.pieces.track import Track, Window, tracks_of
from fewfold.engine.run import Run
from fewfold.numbers import Number


def closed(problem: Problem, ceiling: Number | None, run: Run) -> Problem:
    """The problem with such variables bounded wherever the rows and the ceiling on cost imply a bound.

    It is the same object if they imply none.
    """
    tracks = tracks_of(problem, run)
    endless = [variable for variable, track in tracks.items() if track.endless]
    capped = problem
    if ceiling is not None:
        capped = replace(
            problem,
            row_min=[*problem.row_min, -math.inf],
            row_max=[*problem.row_max, ceiling - problem.constant],
        )
    windows = {variable: Window.whole(track) for variable, track in tracks.items()}
    form = Form(tidy(reduce(capped, windows, run).program))
    box = form.box()
    if box.empty or not narrowing.by_extremes(Relaxation(form, run), box, np.array(endless)):
        return problem
    for variable in endless:
        track, low, high = tracks[variable], box.low[variable], box.high[variable]
        if (track.open_below and low != -math.inf) or (track.open_above and high != math.inf):
            problem = problem.within(variable, low, high)
    return problem


def halves(problem: Problem, tracks: Mapping[int, Track], variable: int) -> list[Problem]:
    """Two problems, cut at the wrong bend nearest to an open side of the variable."""
    track = tracks[variable]
    cut = track.knots[int(np.flatnonzero(track.wrong)[-1 if track.open_above else 0])]
    return [problem.within(variable, cut, math.inf), problem.within(variable, -math.inf, cut)]
