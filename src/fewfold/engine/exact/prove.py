"""Solve a program on which a back end's word is not enough."""

import math
import time

import numpy as np

from fewfold.arrays import Ints
from fewfold.engine.exact import narrowing
from fewfold.engine.exact.best import Best
from fewfold.engine.exact.consult import consult
from fewfold.engine.exact.exclusion import excluding, ways_out
from fewfold.engine.exact.form import Box, Form, finite
from fewfold.engine.exact.images import image_of
from fewfold.engine.exact.relaxation import Relaxation
from fewfold.engine.exact.search import Search
from fewfold.engine.run import GRACE_SECONDS, Run

FIRST_NODES = 40  # about as long as one call of a back end takes
ROUNDS = 24
_RESTRICTION_NODES = 50
_WIDE, _MOST_WIDE = 100, 200


def has_falling_ray(form: Form, box: Box, run: Run) -> bool:
    """Whether some direction lowers the cost without end, so that any solution proves there is no cheapest."""
    columns = slice(form.columns)
    if finite(np.where(form.cost > 0, box.low[columns], box.high[columns]))[form.cost != 0].all():
        return False
    cone = Box(np.where(finite(box.low), 0, box.low), np.where(finite(box.high), 0, box.high))
    cone.narrow(np.arange(form.columns), np.array(-1, object), np.array(1, object))
    relaxation = Relaxation(form, run)
    relaxation.estimate(cone, form.cost)
    corner = relaxation.solve(cone, form.cost)
    if corner is None or corner.values is None:
        return False
    ray = form.quantities(corner.values)
    return bool(form.cost @ corner.values < 0 and ((cone.low <= ray) & (ray <= cone.high)).all())


class Prover:
    """Takes turns between a back end on rounded images and the exact search, which has the last word."""

    def __init__(self, form: Form, root: Box, best: Best) -> None:
        self.form, self.root, self.best = form, root, best
        self.search = Search(form, root, best)

    def prove(self, nodes: int | None) -> None:
        """With `nodes`, this is only a quick try."""
        best = self.best
        self.search.explore(FIRST_NODES)
        if (anchor := self._narrow()) is not None:
            image = image_of(self.form, self.root, anchor, outer=False)
            if image is not None:
                consult(image, best, self.offer, _RESTRICTION_NODES)
        self._relax(nodes)
        self.search.explore(math.inf if nodes is None else nodes)

    def offer(self, point: Ints) -> None:
        """Offer the cheapest solution that has these integer columns."""
        form, best = self.form, self.best
        if not best.mixed:
            best.offer(point)
            return
        box, integer = form.box(), np.flatnonzero(form.program.integer)
        box.narrow(integer, point[integer].astype(object), point[integer].astype(object))
        # The last point before a stop is still worth a moment.
        run = Run(deadline=time.monotonic() + GRACE_SECONDS) if best.run.stopped else best.run
        relaxation = Relaxation(form, run)
        if not box.empty and relaxation.estimate(box, form.cost) is not None:
            corner = relaxation.solve(box, form.cost)
            if corner is not None and corner.values is not None:
                best.offer_fractions(corner.values)

    def _relax(self, nodes: int | None) -> None:
        """Solve outer images, each without the points that the earlier ones gave."""
        best, points, narrowed_at, image = self.best, [], None, None
        for number in range(ROUNDS if nodes is None else 1):
            if image is None or best.ceiling != narrowed_at:
                anchor, narrowed_at = self._narrow(), best.ceiling
                image = None if anchor is None else image_of(self.form, self.root, anchor, outer=True)
                pending = list(points)
            while image is not None and pending:
                point = pending.pop()
                if self._inside(point):
                    image = excluding(image, point, *ways_out(self.form, point))
            found = None if image is None or best.done else consult(image, best, self.offer, nodes)
            if found is None or any(np.array_equal(found, point) for point in points):
                return
            points.append(found)
            pending.append(found)
            self.search.explore(FIRST_NODES * number)

    def _inside(self, point: Ints) -> bool:
        columns = slice(self.form.columns)
        outside = (point < self.root.low[columns]) | (point > self.root.high[columns])
        return not outside[self.form.program.integer].any()

    def _narrow(self) -> Ints | None:
        """Narrow the root to what can improve on the best, and give a whole point near its cheapest corner."""
        form, root, best = self.form, self.root, self.best
        if best.done:
            return None
        corner = self.search.corner(root)
        if corner is not None:
            best.raise_bound(corner.proof.bound)
            root.narrow(*narrowing.by_reduced_costs(form, root, corner.proof, best.ceiling))
            narrowing.by_rows(form, root, best.ceiling)
            low, high = root.low[: form.columns], root.high[: form.columns]
            wide = np.flatnonzero((low < corner.nearest - _WIDE) | (high > corner.nearest + _WIDE))
            if not root.empty and narrowing.by_extremes(self.search.relaxation, root, wide[:_MOST_WIDE]):
                return corner.nearest
        best.raise_bound(math.inf)
        return None
