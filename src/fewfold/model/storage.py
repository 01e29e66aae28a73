"""The expressions behind an array and its views, each known by a number, its *handle*."""

from bisect import bisect_right

import numpy as np

from fewfold.core.arrays import Ints
from fewfold.model.expressions import Expression, append_row, row_expression
from fewfold.model.terms import Registry, TermList, Terms, common_registry


class RowSums:
    """Blocks of equally many rows, which are added row by row when first needed.

    Waiting keeps `sum()` of n arrays linear in n.
    """

    def __init__(self, first: "Terms | RowSums", second: "Terms | RowSums") -> None:
        self.registry: Registry | None = common_registry(first.registry, second.registry)
        self._count = len(first)
        self._addends = [first, second]

    def __len__(self) -> int:
        return self._count

    def terms(self) -> Terms:
        blocks, waiting = [], self._addends[::-1]
        while waiting:
            addend = waiting.pop()
            if isinstance(addend, Terms):
                blocks.append(addend)
            else:
                waiting += addend._addends[::-1]
        if len(blocks) == 1:
            return blocks[0]
        interleaved = np.arange(len(blocks) * self._count).reshape(len(blocks), self._count).T.ravel()
        total = Terms.stacked(blocks).take(interleaved).summed(np.full(self._count, len(blocks)))
        self._addends = [total]
        return total


Block = Terms | RowSums


def settled(block: Block) -> Terms:
    return block if isinstance(block, Terms) else block.terms()


class Storage:
    """The expressions that an array and its views refer to by handle.

    It only grows. Assigning to an array appends here and changes the array's handles.
    """

    def __init__(self) -> None:
        self._blocks: list[Block | Expression] = []
        self._starts = [0]

    def append(self, block: Block | Expression) -> Ints:
        """Store a block of rows or a single expression, and return the handles."""
        first = self._starts[-1]
        self._blocks.append(block)
        self._starts.append(first + (1 if isinstance(block, Expression) else len(block)))
        return np.arange(first, self._starts[-1])

    def element(self, handle: int) -> Expression:
        number = bisect_right(self._starts, handle) - 1
        block = self._blocks[number]
        if isinstance(block, Expression):
            return block
        return row_expression(settled(block), handle - self._starts[number])

    def gather(self, handles: Ints) -> Block:
        """One row for each of a flat array of handles."""
        if len(handles) == 0:
            return TermList().terms()
        number = bisect_right(self._starts, handles.min()) - 1
        block, start, end = self._blocks[number], self._starts[number], self._starts[number + 1]
        if isinstance(block, Expression) or handles.max() >= end:
            return self._gather_from_several(handles)
        if len(handles) == end - start and (handles[1:] > handles[:-1]).all():
            return block
        return settled(block).take(handles - start)

    def _gather_from_several(self, handles: Ints) -> Terms:
        distinct, position = np.unique(handles, return_inverse=True)
        rows, done = TermList(), 0
        while done < len(distinct):
            number = bisect_right(self._starts, distinct.item(done)) - 1
            block = self._blocks[number]
            if isinstance(block, Expression):
                append_row(rows, block)
            else:
                end = np.searchsorted(distinct, self._starts[number + 1])
                rows.extend(settled(block).take(distinct[done:end] - self._starts[number]))
            done = len(rows)
        return rows.terms().take(position)
