"""The open nodes of a best-first branch and bound."""

import heapq
import math
from collections.abc import Iterator
from itertools import count
from typing import Generic, TypeVar

from fewfold.core.rationals import Rational

Node = TypeVar("Node")

_CAPACITY = 1_000_000  # about a gigabyte of small nodes


class NodeQueue(Generic[Node]):
    """Gives out the node with the least bound. Of equal bounds the deepest comes first, and then the oldest.

    Past its capacity, the worse half of the nodes is abandoned.
    """

    def __init__(self, capacity: int = _CAPACITY) -> None:
        self._heap: list[tuple[Rational, int, int, Node]] = []
        self._serial = count()
        self._capacity = capacity
        self._abandoned_bound: Rational = math.inf

    def __len__(self) -> int:
        return len(self._heap)

    def __iter__(self) -> Iterator[Node]:
        """The open nodes, in no particular order."""
        return (entry[-1] for entry in self._heap)

    @property
    def least(self) -> Rational:
        """The least bound of an open node, or infinity if there is none."""
        return self._heap[0][0] if self._heap else math.inf

    @property
    def bound(self) -> Rational:
        """The least bound of the nodes that are open or were abandoned. This is the search's dual bound."""
        return min(self.least, self._abandoned_bound)

    def push(self, node: Node, bound: Rational, depth: int = 0) -> None:
        heapq.heappush(self._heap, (bound, -depth, next(self._serial), node))
        if len(self._heap) > self._capacity:
            self._heap.sort()
            self.abandon(self._heap[self._capacity // 2][0])
            del self._heap[self._capacity // 2 :]

    def pop(self) -> Node:
        return heapq.heappop(self._heap)[-1]

    def peek(self) -> Node:
        """The node that `pop` would give."""
        return self._heap[0][-1]

    def split_off(self, node: Node) -> "NodeQueue[Node]":
        """Move an open node, found by identity, to a new queue, so that its subtree can be searched alone."""
        other: NodeQueue[Node] = NodeQueue(self._capacity)
        other._serial = self._serial
        other._heap = [entry for entry in self._heap if entry[-1] is node]
        self._heap = [entry for entry in self._heap if entry[-1] is not node]
        heapq.heapify(self._heap)
        return other

    def merge(self, other: "NodeQueue[Node]") -> None:
        """Undo a `split_off`: take over the other queue's nodes and abandoned bound, and leave it empty."""
        self._heap += other._heap
        heapq.heapify(self._heap)
        self.abandon(other._abandoned_bound)
        other._heap, other._abandoned_bound = [], math.inf

    def abandon(self, bound: Rational) -> None:
        """Give up on a node with this bound, which a solver cannot settle or memory cannot hold."""
        self._abandoned_bound = min(self._abandoned_bound, bound)
