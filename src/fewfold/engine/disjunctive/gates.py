"""Monotone threshold circuits: their evaluation, and their simplification under a partial assignment.

In: a circuit whose inputs are numbered atoms, and values for the atoms. Out: its value, or a smaller circuit.
"""

import math
from collections.abc import Callable, Iterable, Sequence
from typing import NamedTuple


class Gate(NamedTuple):
    """It holds if the weights of the parts that hold add up to at least `need`."""

    need: int
    parts: tuple["Part", ...]
    weights: tuple[int, ...]


Part = int | Gate  # an integer is the number of an atom

TRUE, FALSE = Gate(0, (), ()), Gate(1, (), ())


def requiring(part: Part) -> Gate:
    """A gate that holds exactly when the part does."""
    return Gate(1, (part,), (1,))


def bottleneck(part: Part, values: Sequence[float]) -> float:
    """The least t such that the part holds if all atoms with a value up to t hold.

    That is the maximum for an "and", and the minimum for an "or".
    From bounds on the atoms' costs it gives a bound on the part's. From their violations it gives the part's.
    """
    if isinstance(part, int):
        return values[part]
    return critical_part(part, [bottleneck(child, values) for child in part.parts])[0]


def critical_part(gate: Gate, part_values: Sequence[float]) -> tuple[float, int]:
    """The value and the position of the part that completes the gate, when parts are taken by rising value.

    The position is -1 if the gate needs no part, or cannot be completed.
    """
    missing = gate.need
    if missing <= 0:
        return 0, -1
    for position in sorted(range(len(part_values)), key=part_values.__getitem__):
        missing -= gate.weights[position]
        if missing <= 0:
            return part_values[position], position
    return math.inf, -1


def simplify(part: Part, truth_of: Callable[[int], bool | None]) -> Part:
    """The part without the atoms whose truth is known. It is `TRUE` or `FALSE` itself if they settle it."""
    if isinstance(part, int):
        truth = truth_of(part)
        if truth is None:
            return part
        return TRUE if truth else FALSE
    need, parts, weights = part.need, [], []
    for child, weight in zip(part.parts, part.weights, strict=True):
        if need <= 0:
            break
        child = simplify(child, truth_of)
        if child is TRUE:
            need -= weight
        elif child is not FALSE:
            parts.append(child)
            weights.append(weight)
    if need <= 0:
        return TRUE
    if sum(weights) < need:
        return FALSE
    return parts[0] if len(parts) == 1 else Gate(need, tuple(parts), tuple(weights))


def split_forced(parts: Iterable[Part]) -> tuple[list[int], list[Gate]]:
    """Split a conjunction into the atoms that it forces and the gates that leave a choice."""
    atoms, gates, pending = [], [], list(parts)
    while pending:
        part = pending.pop()
        if isinstance(part, int):
            atoms.append(part)
            continue
        slack = sum(part.weights) - part.need
        forced = [position for position, weight in enumerate(part.weights) if weight > slack]
        pending += [part.parts[position] for position in forced]
        rest = assuming(part, forced, hold=True)
        if rest.need > 0:
            gates.append(rest)
    return atoms, gates


def assuming(gate: Gate, positions: Sequence[int], *, hold: bool) -> Gate:
    """What the gate asks of its other parts if those at these positions hold, or if they do not."""
    assumed, need = set(positions), gate.need
    if hold:
        need -= sum(gate.weights[position] for position in assumed)
    kept = [position for position in range(len(gate.parts)) if position not in assumed]
    return Gate(need, tuple(gate.parts[i] for i in kept), tuple(gate.weights[i] for i in kept))
