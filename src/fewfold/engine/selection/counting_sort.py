"""Group equal options by counting sort, where their numbers are so small that they fit into one short key.

An option's effects, cost, weight and link are the digits of its key, in a mixed radix.
One matrix product packs all the effects, which is several times faster than a pass for each row.

In goes a selection. Out come its distinct options, read back from the keys, and each option's group.
This is the fast path of `merging`. Options that differ in cost can still share their effects, as one *kind*.
"""

import math
from collections.abc import Sequence
from dataclasses import dataclass, replace
from typing import Any

import numpy as np

from fewfold.core.arrays import Ints, add, smallest_exact_dtype, sum_by
from fewfold.engine.selection.selection import Selection

_FEWEST_OPTIONS = 1500  # with fewer, sorting them is as quick
_OPTIONS_PER_KIND = 16  # with fewer, looking an option's kind up saves little over multiplying its effects
_MOST_KEYS = 2**24  # float32 is exact up to here
_BLOCK_ENTRIES = 2**15  # so that a block of effects stays in the cache as floats
_FIELDS = ("cost", "weight", "link")


@dataclass(frozen=True)
class Digit:
    """A digit that stands for the `radix` whole numbers from `low` up."""

    low: int
    radix: int

    @classmethod
    def covering(cls, values: Ints) -> "Digit":
        if not any(values.strides):  # one value, broadcast
            values = values[:1]
        low = int(values.min())
        return cls(low, int(values.max()) - low + 1)


@dataclass(frozen=True, eq=False)
class PackedKeys:
    """The layout of a key: one `effect` digit per row, and then a digit for each of the options' `fields`."""

    problem: Selection
    effect: Digit
    fields: dict[str, Digit]

    @classmethod
    def of(cls, problem: Selection) -> "PackedKeys | None":
        """Keys that tell options apart in every respect, if there can be no more of them than options."""
        return cls._within(problem, _FIELDS, len(problem.cost))

    @classmethod
    def of_effects(cls, problem: Selection) -> "PackedKeys | None":
        """Keys that tell only the effects apart, if there can be far fewer of them than options."""
        return cls._within(problem, (), len(problem.cost) // _OPTIONS_PER_KIND)

    @classmethod
    def _within(cls, problem: Selection, fields: Sequence[str], most_keys: int) -> "PackedKeys | None":
        """None unless every option is an item and a kind of its own, and the keys are few enough."""
        effects, options = problem.effects, len(problem.cost)
        if problem.item is not None or problem.kind is not None:
            return None
        if options < _FEWEST_OPTIONS or effects.dtype == object:
            return None
        parts = {name: part for name in fields if (part := getattr(problem, name)) is not None}
        most_keys = min(most_keys, _MOST_KEYS)
        # The first options mostly show that there are too many keys, even if all effects were 0 or 1.
        first = {name: Digit.covering(part[:_FEWEST_OPTIONS]) for name, part in parts.items()}
        if cls(problem, Digit(0, 2), first).key_count > most_keys:
            return None
        low = int(effects.min(initial=0))
        effect = Digit(low, problem.largest_effect - low + 1)
        layout = cls(problem, effect, {name: Digit.covering(part) for name, part in parts.items()})
        return layout if layout.key_count <= most_keys else None

    @property
    def key_count(self) -> int:
        """How many keys there can be."""
        rows = self.problem.effects.shape[1]
        return int(self.effect.radix**rows) * math.prod(digit.radix for digit in self.fields.values())

    def grouped(self) -> tuple[Selection, Ints]:
        """The distinct options, with their counts added up, and each option's place among them."""
        problem, keys = self.problem, self._packed()
        count = np.bincount(keys, minlength=self.key_count)
        present = np.flatnonzero(count)
        if not problem.is_binary:
            count = sum_by(keys, problem.count, self.key_count)
        group = keys
        if len(present) < self.key_count:
            place = np.zeros(self.key_count, np.min_scalar_type(len(present)))
            place[present] = np.arange(len(present))
            group = place.take(keys)
        return replace(self._unpacked(present), count=count[present]), group

    def with_kinds(self) -> Selection:
        """The same options, each with its key as its kind. The keys must be those `of_effects`."""
        return replace(self._unpacked(np.arange(self.key_count)), kind=self._packed())

    @property
    def _place_values(self) -> Ints:
        return self.effect.radix ** np.arange(self.problem.effects.shape[1])

    def _packed(self) -> Ints:
        effects, place_values = self.problem.effects, self._place_values.astype(np.float32)
        keys = np.empty(len(effects), np.min_scalar_type(self.key_count))
        shift, step = self.effect.low * place_values.sum(), _BLOCK_ENTRIES // max(1, len(place_values))
        for start in range(0, len(keys), step):
            block = slice(start, start + step)
            keys[block] = effects[block].astype(np.float32) @ place_values - shift
        for name, digit in self.fields.items():
            if digit.radix > 1:
                keys *= digit.radix
                keys += add(getattr(self.problem, name), -digit.low).astype(keys.dtype)
        return keys

    def _unpacked(self, keys: Ints) -> Selection:
        fields: dict[str, Any] = {}
        for name, digit in reversed(self.fields.items()):
            keys, value = np.divmod(keys, digit.radix)
            fields[name] = smallest_exact_dtype(add(value, digit.low))
        effects = keys[:, None] // self._place_values % self.effect.radix + self.effect.low
        return replace(self.problem, effects=effects, **fields)
