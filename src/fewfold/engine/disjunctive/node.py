"""A node of the disjunctive search, and the two steps that need no solver: unit propagation and branching.

In: a node. Out: the node with what follows from its atoms and from learned bounds, or its two children.
"""

import math
from collections.abc import Callable, Sequence
from dataclasses import dataclass, field, replace

from fewfold.engine.disjunctive.atoms import Atoms, opposite_form
from fewfold.engine.disjunctive.gates import (
    FALSE,
    Gate,
    assuming,
    bottleneck,
    critical_part,
    requiring,
    simplify,
    split_forced,
)
from fewfold.engine.disjunctive.learned_bounds import LearnedBounds


@dataclass
class Node:
    """The solutions in which the `required` atoms and the `gates` hold. None costs less than `bound`."""

    bound: int
    gates: list[Gate]
    violations: Sequence[float]  # of each atom, by the latest solution for the active atoms
    required: frozenset[int] = frozenset()
    # The least increase of each form. This includes negated atoms, which propagate but never become rows.
    form_minimum: dict[int, int] = field(default_factory=dict)
    active: tuple[int, ...] = ()  # the required atoms that the solver gets as rows
    integer_solved: tuple[int, ...] = ()  # the active atoms at the latest integer solution
    rows_to_add: int = 0  # how many violated atoms to activate next
    depth: int = 0  # the number of branches that required a part
    integer_attempts: int = 0  # integer solves that ended without settling the node
    postponed: bool = False  # dives pass it over, so it waits until its bound is the least


def propagate(node: Node, atoms: Atoms, learned: LearnedBounds, excludes: Callable[[float], bool]) -> bool:
    """Simplify the gates, require the atoms that they force and raise the bound, until nothing changes.

    An atom is false if its negation is known, or if the incumbent `excludes` its bound.
    The result is False if the node can be pruned.
    """
    form, least, form_minimum = atoms.form, atoms.least, node.form_minimum
    implied: set[int] = set()

    def truth_of(atom: int) -> bool | None:
        maximum = -form_minimum.get(opposite_form(form[atom]), -math.inf)
        if excludes(atom_bounds[atom]) or maximum < least[atom]:
            return False
        if form_minimum.get(form[atom], -math.inf) >= least[atom]:
            implied.add(atom)  # it leaves its gate, so it must be required for solutions to be held to it
            return True
        return None

    while True:
        bound, atom_bounds = learned.given(form_minimum)
        parts = [simplify(gate, truth_of) for gate in node.gates]
        if excludes(bound) or any(part is FALSE for part in parts):
            return False
        forced, node.gates = split_forced(parts)
        for atom in forced:
            if truth_of(atom) is False:
                return False
            _raise_minimum(form_minimum, form[atom], least[atom])
        if implied.union(forced) <= node.required:
            node.bound = int(max(node.bound, bound, *(bottleneck(gate, atom_bounds) for gate in node.gates)))
            return True
        node.required = node.required.union(forced, implied)


def most_violated_gate(node: Node) -> int | None:
    """The position of the gate that the latest solution violates most. None if it violates none."""
    violations = ((bottleneck(gate, node.violations), position) for position, gate in enumerate(node.gates))
    violation, position = max(violations, default=(0, 0))
    return position if violation > 0 else None


def branch(node: Node, gate_position: int, atoms: Atoms) -> tuple[Node, Node]:
    """Two children. In the first the gate's critical part holds, and the second does without it."""
    gate = node.gates[gate_position]
    other_gates = node.gates[:gate_position] + node.gates[gate_position + 1 :]
    _, position = critical_part(gate, [bottleneck(part, node.violations) for part in gate.parts])
    part = gate.parts[position]

    def child(*gates: Gate) -> Node:
        minimum = node.form_minimum.copy()
        return replace(
            node, gates=[*other_gates, *gates], form_minimum=minimum, integer_attempts=0, postponed=False
        )

    with_part = child(assuming(gate, [position], hold=True), requiring(part))
    with_part.depth += 1
    without_part = child(assuming(gate, [position], hold=False))
    if isinstance(part, int):
        # The first child covers all solutions in which the atom holds, so the second may assume its negation.
        _raise_minimum(without_part.form_minimum, opposite_form(atoms.form[part]), 1 - atoms.least[part])
    return with_part, without_part


def _raise_minimum(form_minimum: dict[int, int], form: int, least: int) -> None:
    form_minimum[form] = max(least, form_minimum.get(form, least))
