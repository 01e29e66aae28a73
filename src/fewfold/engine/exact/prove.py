"""Solve a program on which a back end's word is not enough."""

import math
import time

import numpy as np

from fewfold.core.arrays import Bools, Ints
from fewfold.core.run import GRACE_SECONDS, Run
from fewfold.engine.exact import narrowing, safe
from fewfold.engine.exact.best import Best
from fewfold.engine.exact.consult import consult
from fewfold.engine.exact.exclusion import excluding, ways_out
from fewfold.engine.exact.form import Bound, Box, Form
from fewfold.engine.exact.images import Image, image_of
from fewfold.engine.exact.linear import solve_with_integers
from fewfold.engine.exact.relaxation import Relaxation
from fewfold.engine.exact.search import Search

FIRST_NODES = 20  # about as long as one call of a back end takes
ROUNDS = 24
_RESTRICTION_NODES = 50
_FIRST_TRY, _LAST_SHORT_TRY = 200, 1000
_FIRST_PROOF = 20_000  # nodes, where the best solution is probably known
_NODE_RATIO = 25  # a back end's nodes for each one of the exact search
_NARROW, _MOST_WIDE = 100, 200


class Prover:
    """Takes turns between a back end on rounded images and the exact search, which has the last word."""

    def __init__(self, form: Form, root: Box, best: Best) -> None:
        self.form, self.root, self.best = form, root, best
        self.search = Search(form, root, best)
        self._narrowed_at: Bound = None
        self._ways_out: dict[tuple[int, ...], tuple[Bools, Bools]] = {}

    def prove(self, nodes: int | None, favourite: Ints | None = None) -> None:
        """With `nodes`, this is only a quick try.

        The `favourite` is a solution that a back end has called optimal. It saves looking for a better one.
        """
        best = self.best
        self.search.explore(FIRST_NODES)
        if favourite is None and (anchor := self._narrow()) is not None:
            image = image_of(self.form, self.root, anchor, best.run, outer=False)
            # Where nothing needs rounding, the first try on an outer image does the same job.
            if image is not None and (image.lossy or len(self._too_wide(anchor))):
                consult(image, best, self.offer, _RESTRICTION_NODES)
                if image.lossy and best.cutoff == math.inf and not best.done:
                    self.search.dive()
        self._relax(nodes, favourite)
        self.search.explore(math.inf if nodes is None else nodes // _NODE_RATIO)

    def offer(self, point: Ints) -> None:
        """Offer the cheapest solution that has these integer columns."""
        form, best = self.form, self.best
        if not best.mixed:
            best.offer(point)
            return
        # The last point before a stop is still worth a moment.
        run = Run(deadline=time.monotonic() + GRACE_SECONDS) if best.run.stopped else best.run
        fixed, integer = solve_with_integers(Relaxation(form, run), point), form.program.integer
        if fixed.values is not None:
            best.offer_fractions(fixed.values)
        if fixed.slopes is not None:
            self._ways_out[tuple(point.tolist())] = integer & (fixed.slopes < 0), integer & (fixed.slopes > 0)

    def _relax(self, nodes: int | None, favourite: Ints | None) -> None:
        """Solve outer images, each without the points that the earlier ones gave.

        The first tries are short, since a better solution narrows the image and so speeds up the long one.
        Tries on a rounded image stay limited, as it may be too coarse ever to give a proof.
        """
        best, points, budget = self.best, list[Ints](), nodes or _FIRST_TRY
        if favourite is not None:
            budget = _FIRST_PROOF
            if not best.done:
                self.offer(favourite)
        for number in range(ROUNDS if nodes is None else 1):
            if (image := self._outer_image(points, favourite)) is None:
                return
            cutoff, unlimited = best.cutoff, nodes is None and budget > _LAST_SHORT_TRY and not image.lossy
            most = None if unlimited else min(budget, 10**9)
            found, finished = consult(image, best, self.offer, most, thorough=budget > _LAST_SHORT_TRY)
            if nodes is not None or (unlimited and not finished):
                return
            if not finished:
                self.search.explore(budget // _NODE_RATIO * image.lossy)
                budget *= 5 if best.cutoff != cutoff else 10
            elif found is None or any(np.array_equal(found, point) for point in points):
                return
            else:
                points.append(found)
                self.search.explore(FIRST_NODES * number)

    def _outer_image(self, points: list[Ints], favourite: Ints | None) -> Image | None:
        if (anchor := self._narrow()) is None:
            return None
        wide = self._too_wide(anchor)[: _MOST_WIDE * (self._narrowed_at != self.best.cutoff)]
        self._narrowed_at = self.best.cutoff
        if not narrowing.by_extremes(self.search.relaxation, self.root, wide):
            self.best.raise_bound(math.inf)
            return None
        image = image_of(self.form, self.root, anchor, self.best.run, outer=True)
        # The cutoff keeps the favourite out only where the image has the true costs, in whole steps.
        if image is not None and favourite is not None and (image.lossy or not self.best.step):
            points = [favourite, *points]
        for point in filter(self._inside, points):
            if image is not None:
                ways = self._ways_out.get(tuple(point.tolist())) or ways_out(self.form, point)
                image = excluding(image, point, *ways) or image
        return image

    def _inside(self, point: Ints) -> bool:
        columns = slice(self.form.columns)
        outside = (point < self.root.low[columns]) | (point > self.root.high[columns])
        return not outside[self.form.program.integer].any()

    def _narrow(self) -> Ints | None:
        """Narrow the root to what can beat the best, and give a whole point near its cheapest corner."""
        form, root, best = self.form, self.root, self.best
        if best.done:
            return None
        corner = self.search.corner(root)
        if corner is not None:
            best.raise_bound(corner.proof.bound)
            root.narrow(*narrowing.by_reduced_costs(form, root, corner.proof, best.cutoff))
            narrowing.by_rows(form, root, best.cutoff)
            if not root.empty:
                return corner.nearest
        best.raise_bound(math.inf)
        return None

    def _too_wide(self, anchor: Ints) -> Ints:
        """The columns whose range, rather than their entries, would force an image to round."""
        form, root = self.form, self.root
        size = np.maximum(np.abs(form.cost), safe.TERM // safe.MOVE)
        np.maximum.at(size, form.matrix.column, np.abs(form.value))
        reach = np.maximum(safe.TERM // size, _NARROW)
        return np.flatnonzero(
            (root.low[: form.columns] < anchor - reach) | (root.high[: form.columns] > anchor + reach)
        )
