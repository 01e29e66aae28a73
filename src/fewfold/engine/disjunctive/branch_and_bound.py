"""The cheapest solution under a condition with either-or, by a best-first search over its cases.

A case requires some inequalities and leaves some gates open. Only the inequalities that a solution has broken
become rows, and only a gate that a solution breaks is split.
"""

import heapq
import math
from collections.abc import Iterable, Sequence
from dataclasses import dataclass, field, replace
from itertools import count
from typing import Generic

from fewfold.core.arrays import magnitude
from fewfold.core.errors import InternalError
from fewfold.core.numbers import Number
from fewfold.core.run import Run
from fewfold.core.status import Status
from fewfold.engine.disjunctive.gates import (
    FALSE,
    Atoms,
    Gate,
    Lessons,
    Part,
    deciding,
    level,
    simplify,
    unfold,
    without,
)
from fewfold.engine.disjunctive.logic import Condition
from fewfold.engine.disjunctive.row_solver import FINE, Row, RowSolver, S
from fewfold.engine.program import Outcome

_FEW_ROWS = 4
_READ_AT_ONCE = 500
_SCOUTING_SHARE = 2
_SCOUTING_STEPS = 150
_PATIENCE_STEPS = 150
_LET_DOWNS = 8
_FIRST_TRY_SECONDS = 3.0
_MAX_OPEN_CASES = 200_000


@dataclass
class _Case:
    """`known` holds the least value of forms, also from branches not taken, which are never made rows.

    `gaps` says how far each atom is from holding at the last solution for the rows `live`, and `appetite` how
    many rows to add next. `solved` are the rows that last got a whole solution. A case that is hard, or can
    gain little, `waits` until it is the cheapest.
    """

    bound: int
    gates: list[Gate]
    gaps: Sequence[float]
    required: frozenset[int] = frozenset()
    known: dict[int, int] = field(default_factory=dict)
    live: tuple[int, ...] = ()
    solved: tuple[int, ...] = ()
    appetite: int = 0
    depth: int = 0
    tries: int = 0
    waits: bool = False


def cheapest(
    space: RowSolver[S],
    condition: Condition,
    run: Run,
    *,
    limit: int | None = None,
    target_cost: int | None = None,
) -> Outcome[S]:
    """The cheapest solution that costs at most `limit`. The search may end at one within `target_cost`."""
    try:
        return _Search(space, condition, run, limit).finish(target_cost or 0)
    except _Unread:
        return Outcome(Status.UNKNOWN, bound=0)


class _Unread(Exception):
    """The run stopped while a large condition was being read."""


class _Search(Generic[S]):
    def __init__(self, space: RowSolver[S], condition: Condition, run: Run, limit: int | None) -> None:
        self.space, self.run, self.limit = space, run, limit
        calls = count(1)

        def check() -> None:
            if next(calls) % _READ_AT_ONCE == 0 and run.stopped:
                raise _Unread

        self.atoms = atoms = Atoms(condition, space.threshold, check)
        estimates = []
        for atom in range(len(atoms.form)):
            check()
            estimates.append(space.estimate(self._row(atom)))
        self.lessons = Lessons(atoms, [math.inf if bound is None else bound for bound in estimates])
        self.unit = max([1, *map(abs, atoms.least)])
        self.best: tuple[int, S] | None = None
        self.given_up: float = math.inf
        self.open: list[tuple[int, int, int, _Case]] = []
        self.ticket = count()
        self.set_aside: float = math.inf
        self.target_cost: float = 0  # a bound on all cases at once
        self.steps = self.scouted = self.let_down = 0
        gaps = [max(least / self.unit, 1e-300) if least > 0 else 0 for least in atoms.least]
        self.root = _Case(0, [Gate(1, (atoms.root,), (1,))], gaps)
        self._push(replace(self.root, known={}))

    def finish(self, target_cost: int) -> Outcome[S]:
        hand_over = True
        while True:
            if self._beyond(max(self.target_cost, self._waiting())) or (
                self.best and self.best[0] <= target_cost
            ):
                break
            if len(self.open) > _MAX_OPEN_CASES:
                break
            if hand_over and self.steps > _PATIENCE_STEPS:
                hand_over = False
                self._hand_over(target_cost)
            else:
                self._take_turn()
            if self.run.stopped:
                break
        bound = self._bound()
        if self.best is not None:
            cost, solution = self.best
            status = Status.OPTIMAL if bound >= cost else Status.FEASIBLE
            return Outcome(status, solution, cost, int(min(bound, cost)))
        return (
            Outcome(Status.INFEASIBLE) if self._beyond(bound) else Outcome(Status.UNKNOWN, bound=int(bound))
        )

    def _hand_over(self, target_cost: int) -> None:
        """One wide gate over atoms has too many cases to list, and a solver does better with all at once."""
        root = self.root
        if not self._propagate(root) or len(root.gates) != 1:
            return
        need, parts, weights = root.gates[0]
        atoms = [part for part in parts if isinstance(part, int)]
        if len(atoms) < len(parts) or need <= min(weights):
            return
        known = int(self._bound())

        def progress(cost: Number | None, bound: Number | None) -> None:
            self._show(max(known, bound or 0), cost)

        rows, run = [self._row(atom) for atom in (*root.required, *atoms)], self.run.reporting(progress)
        outcome = self.space.select_enough(rows, weights, need, run, self.limit, max(target_cost, known))
        if outcome is None:
            return
        self.target_cost = (
            math.inf
            if outcome.status is Status.INFEASIBLE
            else max(self.target_cost, math.ceil(outcome.bound or 0))
        )
        if outcome.solution is not None and outcome.cost is not None:
            self.best, self.limit = (int(outcome.cost), outcome.solution), int(outcome.cost) - 1

    def _take_turn(self) -> None:
        """Raise the bound at the cheapest case, or spend a share of the steps on better solutions."""
        started = self.steps
        promising = (entry for entry in self.open if not (self._beyond(entry[0]) or entry[-1].waits))
        entry = None
        if self.scouted * _SCOUTING_SHARE <= self.steps:
            entry = min(promising, key=lambda entry: (-entry[1], entry[0]), default=None)
        if entry is None:
            self._follow(heapq.heappop(self.open)[-1], dive=False)
            return
        # A case high in the tree is searched on its own for a while, and then followed down to a leaf.
        aside, limit, self.open = [other for other in self.open if other is not entry], self.limit, [entry]
        self.set_aside = min((other[0] for other in aside), default=math.inf)
        dive = False
        while self.open and limit == self.limit and not (dive or self.open[0][-1].waits or self.run.stopped):
            dive = self.steps - started >= _SCOUTING_STEPS * bool(started)
            self._follow(heapq.heappop(self.open)[-1], dive)
        self.open += aside
        heapq.heapify(self.open)
        self.set_aside, self.scouted = math.inf, self.scouted + self.steps - started

    def _follow(self, case: _Case, dive: bool) -> None:
        """Work on a case and its first branches, while they are the cheapest or to the end of a dive."""
        settled = False
        while (settled or self._propagate(case)) and not self._beyond(case.bound):
            self._report(case.bound)
            self.steps += 1
            if self.run.stopped or (not dive and self.open and case.bound > self.open[0][0]):
                return self._push(case)
            broken = [atom for atom in case.required if case.gaps[atom] > 0]
            gap, gate = max(((level(g, case.gaps), i) for i, g in enumerate(case.gates)), default=(0, 0))
            # Where fractions keep promising what whole numbers cannot do, those come before each split.
            split = gap > 0 and (self.let_down < _LET_DOWNS or case.solved == case.live)
            settled = bool(broken) or not split
            if broken:
                going = self._add_rows(case, broken)
            elif split:
                going = self._split(case, gate)
            else:
                going = self._solve(case)
            if not going:
                break
        return None

    def _propagate(self, case: _Case) -> bool:
        """Draw what follows from the case's atoms and the bounds learnt so far. False if it is hopeless."""
        form, least, known = self.atoms.form, self.atoms.least, case.known
        implied: set[int] = set()

        def decided(atom: int) -> bool | None:
            if self._beyond(bounds[atom]) or -known.get(form[atom] ^ 1, -math.inf) < least[atom]:
                return False
            if known.get(form[atom], -math.inf) >= least[atom]:
                implied.add(atom)
                return True
            return None

        while True:
            bounds, bound = self.lessons.given(known)
            parts = [simplify(gate, decided) for gate in case.gates]
            if self._beyond(bound) or any(part is FALSE for part in parts):
                return False
            forced, case.gates = unfold(parts)
            for atom in forced:
                if decided(atom) is False:
                    return False
                known[form[atom]] = max(least[atom], known.get(form[atom], least[atom]))
            if implied.union(forced) <= case.required:
                case.bound = int(max(case.bound, bound, *(level(gate, bounds) for gate in case.gates)))
                return True
            case.required = case.required.union(forced, implied)

    def _add_rows(self, case: _Case, broken: list[int]) -> bool:
        if not case.gates and self._waiting() == math.inf and len(case.required) <= _FEW_ROWS:
            case.live = self._strongest(case.required)
            return self._solve(case)
        broken.sort(key=lambda atom: (-case.gaps[atom], atom))
        case.live = self._strongest([*case.live, *broken[: max(_FEW_ROWS - 1, case.appetite)]])
        relaxed = self.space.relax([self._row(atom) for atom in case.live], self.run, self.limit, case.bound)
        bound = math.inf if relaxed.bound is None else relaxed.bound
        self.lessons.learn([case.live[row] for row in relaxed.binding], bound)
        # Where most rows bind, so will most of those to come.
        case.appetite = (
            len(case.live) * 3 if 3 * len(relaxed.binding) > 2 * len(case.live) > 8 else len(case.live) // 2
        )
        if relaxed.bound is None:
            return False
        case.bound = max(case.bound, relaxed.bound)
        if relaxed.solution is None:
            case.gaps = [0] * len(case.gaps)
        elif not self._beyond(bound):
            case.gaps = self._gaps(relaxed.solution, FINE)
        self._trust_rows(case)
        if relaxed.solution is not None and level(self.atoms.root, case.gaps) == 0:
            self._try_rounding(relaxed.solution)
        return True

    def _try_rounding(self, solution: S) -> None:
        rounded = self.space.round_up(solution)
        if (
            rounded
            and not self._beyond(rounded[0])
            and level(self.atoms.root, self._gaps(rounded[1], 1)) == 0
        ):
            self.best, self.limit = rounded, rounded[0] - 1

    def _trust_rows(self, case: _Case) -> None:
        """Rounding must not make a live row, or an atom that it implies, look broken."""
        form, least = self.atoms.form, self.atoms.least
        met = {form[atom]: least[atom] for atom in case.live}
        case.gaps = gaps = list(case.gaps)
        for atom in case.required:
            if met.get(form[atom], -math.inf) >= least[atom]:
                gaps[atom] = 0

    def _split(self, case: _Case, index: int) -> bool:
        """Go on with the case in which the gate's deciding part holds, and queue the one without it."""
        gate, others = case.gates[index], case.gates[:index] + case.gates[index + 1 :]
        _, place = deciding(gate, [level(part, case.gaps) for part in gate.parts])
        part: Part = gate.parts[place]
        known = case.known.copy()
        if isinstance(part, int):
            form, least = self.atoms.form[part] ^ 1, 1 - self.atoms.least[part]
            known[form] = max(least, known.get(form, least))
        case.tries, case.waits = 0, False
        self._push(replace(case, gates=[*others, without(gate, [place], holding=False)], known=known))
        case.depth += 1
        case.gates = [*others, without(gate, [place], holding=True), Gate(1, (part,), (1,))]
        return True

    def _solve(self, case: _Case) -> bool:
        """Find whole numbers for the live rows. True if they break the condition and the case goes on."""
        complete = not case.gates and set(self._strongest(case.required)) <= set(case.live)
        # A hard case must not use up the time while a row is missing or another case may be cheaper.
        urgent = case.bound <= self._waiting()
        patient = urgent and (complete or case.tries > 0)
        run = self.run if patient else self.run.within(_FIRST_TRY_SECONDS * 4**case.tries)
        target_cost = case.bound if urgent else case.bound + 1 + case.bound // 500
        case.waits = not urgent and self._beyond(target_cost)
        if case.waits:
            self._push(case)
            return False

        def progress(cost: Number | None, bound: Number | None) -> None:
            self._report(max(case.bound, bound or 0), cost if complete else None)

        rows = [self._row(atom) for atom in case.live]
        outcome = self.space.select(rows, run.reporting(run.progress and progress), self.limit, target_cost)
        if outcome.status is Status.INFEASIBLE:
            self.let_down += 1
            self.lessons.learn(case.live, math.inf)
            return False
        case.bound = max(case.bound, math.ceil(outcome.bound or 0))
        self.lessons.learn(case.live, math.ceil(outcome.bound or 0))
        if outcome.solution is not None and outcome.cost is not None:
            gaps = self._gaps(outcome.solution, 1)
            if level(self.atoms.root, gaps) > 0:
                if any(gaps[atom] > 0 for atom in case.live):
                    raise InternalError("a solution breaks a row that it was meant to meet")
                case.gaps, case.solved = gaps, case.live
                return True
            self.best, self.limit = (int(outcome.cost), outcome.solution), int(outcome.cost) - 1
        if run.stopped or not urgent:
            case.tries, case.waits = case.tries + 1, True
            self._push(case)
        else:
            self.given_up = min(self.given_up, case.bound)
        return False

    def _gaps(self, solution: S, fine: int) -> list[float]:
        """For each atom, 0 if it holds and otherwise a positive measure of its shortfall."""
        atoms = self.atoms
        moved = atoms.matrix.times(self.space.moves(atoms.quantities, solution))
        noise = 0 if fine == 1 else magnitude(moved) >> 17
        unit = max(self.unit * fine, magnitude(moved))
        return [
            max(short / unit, 1e-300) if (short := least * fine - value) > noise else 0
            for least, value in zip(atoms.least, moved[atoms.form_array].tolist(), strict=True)
        ]

    def _strongest(self, atoms: Iterable[int]) -> tuple[int, ...]:
        """One atom for each form, which implies the others."""
        by_form = {self.atoms.form[atom]: atom for atom in sorted(atoms, key=self.atoms.least.__getitem__)}
        return tuple(sorted(by_form.values()))

    def _row(self, atom: int) -> Row:
        return self.atoms.forms[self.atoms.form[atom]], self.atoms.least[atom]

    def _beyond(self, bound: float) -> bool:
        return bound == math.inf or (self.limit is not None and bound > self.limit)

    def _push(self, case: _Case) -> None:
        heapq.heappush(self.open, (case.bound, -case.depth, next(self.ticket), case))

    def _waiting(self) -> float:
        return min(self.set_aside, self.open[0][0] if self.open else math.inf)

    def _bound(self) -> float:
        return max(self.target_cost, min(self.given_up, self._waiting()))

    def _report(self, bound: Number, cost: Number | None = None) -> None:
        """Show the figures of one case, beside the others."""
        if self.run.progress is not None:
            self._show(min(self._bound(), bound), cost)

    def _show(self, bound: float | Number, cost: Number | None) -> None:
        costs = [known for known in (cost, self.best and self.best[0]) if known is not None]
        self.run.report(min(costs, default=None), int(min([bound, *costs])))
