"""The contenders. Each takes an instance and gives its optimum, at a zero gap and with default settings."""

from collections.abc import Callable
from functools import partial
from typing import Any

import numpy as np

from benchmarks.harness import Trial, apart
from benchmarks.instances import Instance, covers, elections
from benchmarks.tables import Table


def table_on_highs(table: Table, seconds: float) -> tuple[str, float]:
    """HiGHS's status and cost for one integer per set, on the table's numbers as they are."""
    from fewfold.core.sparse import Sparse
    from fewfold.engine.backends.highs import load, set_options

    amounts, low, high, sets = table.amounts, table.low, table.high, len(table.cost)
    if table.size is not None:
        amounts = np.column_stack([amounts, np.ones(sets)])
        low, high = np.append(low, table.size), np.append(high, table.size)
    columns = np.zeros(sets), table.count
    highs = load(table.cost, Sparse.from_columns(amounts), (low, high), columns, np.ones(sets, bool))
    set_options(highs, mip_rel_gap=0.0, time_limit=float(seconds))
    highs.run()
    return highs.getModelStatus().name.removeprefix("k").lower(), highs.getObjectiveValue()


def by_fewfold(instance: Instance) -> int | None:
    result = instance.ask()
    return result.cost if result.status == "optimal" else None


def binaries_on_highs(instance: Instance) -> int | None:
    from scipy.sparse import csc_array

    integer = np.ones(len(instance.cost))
    return _highs(instance.cost, csc_array(instance.effects.T), instance.need, instance.count, integer)


def binaries_on_scip(instance: Instance) -> int | None:
    from pyscipopt import Model, quicksum

    model = Model()
    model.hideOutput()
    columns = zip(instance.cost.tolist(), instance.count.tolist(), strict=True)
    take = [model.addVar(vtype="B" if most == 1 else "I", ub=most, obj=cost) for cost, most in columns]
    for items, entries, least in _rows(instance):
        model.addCons(quicksum(entry * take[i] for i, entry in zip(items, entries, strict=True)) >= least)
    model.optimize()
    return round(model.getObjVal()) if model.getStatus() == "optimal" else None


def binaries_on_cpsat(instance: Instance) -> int | None:
    from ortools.sat.python import cp_model

    model, solver, weighted = cp_model.CpModel(), cp_model.CpSolver(), cp_model.LinearExpr.weighted_sum
    take = [model.new_int_var(0, most, "") for most in instance.count.tolist()]
    for items, entries, least in _rows(instance):
        model.add(weighted([take[i] for i in items], entries) >= least)
    model.minimize(weighted(take, instance.cost.tolist()))
    return round(solver.objective_value) if solver.solve(model) == cp_model.OPTIMAL else None


def groups_on_highs(instance: Instance) -> int | None:
    """One integer per group of items with the same effect and price."""
    groups, group = _distinct(np.column_stack([_dense(instance), instance.cost]))
    count = np.bincount(group, instance.count).astype(np.int64)
    return binaries_on_highs(Instance(groups[:, :-1], instance.need, groups[:, -1], count, instance.ask))


def paper_on_highs(instance: Instance) -> int | None:
    """Theorem 2 written out: an integer per type, and a continuous column and a row per breakpoint."""
    from scipy.sparse import block_array, csc_array, eye_array

    types, kind = _distinct(_dense(instance))
    order = np.lexsort([instance.cost, kind])
    kind, cost, count = kind[order], instance.cost[order], instance.count[order]
    first = np.searchsorted(kind, np.arange(len(types)))
    before = np.cumsum(count) - count
    bends = np.flatnonzero((np.diff(kind) == 0) & (np.diff(cost) > 0)) + 1
    beyond = csc_array((-np.ones(len(bends)), (np.arange(len(bends)), kind[bends])), (len(bends), len(types)))
    return _highs(
        np.append(cost[first], cost[bends] - cost[bends - 1]),
        block_array([[csc_array(types.T), None], [beyond, eye_array(len(bends))]], format="csc"),
        np.append(instance.need, before[first[kind[bends]]] - before[bends]),
        np.append(np.bincount(kind, count), np.full(len(bends), np.inf)),
        np.arange(len(types) + len(bends)) < len(types),
    )


FEWFOLD, PLAIN, SCIP = "fewfold", "binaries, HiGHS", "binaries, SCIP"
CONTENDERS: dict[str, Callable[[Instance], int | None]] = {
    FEWFOLD: by_fewfold,
    PLAIN: binaries_on_highs,
    SCIP: binaries_on_scip,
    "binaries, CP-SAT": binaries_on_cpsat,
    "groups, HiGHS": groups_on_highs,
    "paper, HiGHS": paper_on_highs,
}


def trial(contender: str, make: Callable[[], Instance], cap: float) -> Trial:
    """Time a contender in a process of its own. Making the instance and loading libraries are not counted."""
    return apart(_prepared, contender, make, cap=cap)


def agreeing(name: str, trials: dict[str, Trial]) -> None:
    optima = {contender: each.answer for contender, each in trials.items() if each.answer is not None}
    if len(set(optima.values())) > 1:
        raise RuntimeError(f"{name}: the optima differ: {optima}")


def seconds(each: Trial) -> str:
    return f"{'over ' * (each.answer is None)}{each.seconds:.3g} s"


def _prepared(contender: str, make: Callable[[], Instance]) -> Callable[[], int | None]:
    solve = CONTENDERS[contender]
    solve(covers(60, 3, "wide", 0))
    if contender == FEWFOLD:
        by_fewfold(covers(3000, 12, "correlated", 0))
        by_fewfold(elections(200, 4, "wide", 0))
    return partial(solve, make())


def _highs(cost: np.ndarray, matrix: Any, low: Any, upper: Any, integer: Any) -> int | None:
    from fewfold.core.sparse import Sparse
    from fewfold.engine.backends.highs import load, set_options

    column = np.repeat(np.arange(len(cost)), np.diff(matrix.indptr))
    entries = Sparse(matrix.shape, matrix.indices, column, matrix.data)
    highs = load(cost, entries, (low, np.full(len(low), np.inf)), (np.zeros(len(cost)), upper), integer)
    set_options(highs, mip_rel_gap=0.0)
    highs.run()
    return round(highs.getObjectiveValue()) if highs.getModelStatus().name == "kOptimal" else None


def _rows(instance: Instance) -> list[tuple[list[int], list[int], int]]:
    from scipy.sparse import csr_array

    matrix = csr_array(instance.effects.T)
    items, entries = (np.split(part, matrix.indptr[1:-1]) for part in (matrix.indices, matrix.data))
    rows = zip(items, entries, instance.need.tolist(), strict=True)
    return [(indices.tolist(), values.tolist(), least) for indices, values, least in rows]


def _dense(instance: Instance) -> np.ndarray:
    return instance.effects if isinstance(instance.effects, np.ndarray) else instance.effects.toarray()


def _distinct(table: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    from fewfold.core.grouping import group_rows

    member, group = group_rows(table.T, len(table))
    return table[member], group
