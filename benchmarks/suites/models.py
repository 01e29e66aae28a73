"""A model with long curves: built and solved by fewfold, Pyomo and linopy, all on HiGHS."""

from collections.abc import Callable, Iterator
from typing import Any, NamedTuple

import numpy as np

from benchmarks.harness import Figure, Setting, apart

VARIABLES, CONSTRAINTS = 50, 10
PIECES = 10**4
TARGET = 20
# The kind of rows, pieces a curve, seed, and the seconds after which a peer is stopped. The ratio is then a
# lower limit. With None, a peer is stopped once it has taken half as long again as the target asks.
CASES = [
    ("shift", PIECES, 1, 110),
    ("dense", 100, 1, 20),
    ("dense", PIECES, 1, None),
    ("dense", PIECES, 2, None),
]
# The largest entry of each kind of dense row.
LARGEST_ENTRY = {"dense": 3, "hard": 9}
HARD_SEEDS, HARD_SECONDS = (1, 2, 3, 4), 60
QUICK_CASES = [("shift", 100, 1, 60)]


class Plan(NamedTuple):
    """Make whole amounts at rising marginal costs, so that each row of `yields` reaches its need."""

    amounts: np.ndarray
    costs: np.ndarray
    yields: np.ndarray
    needs: np.ndarray


def plan(rows: str, pieces: int, seed: int) -> Plan:
    """Dense rows need a search. Shifts cover runs of periods, so the relaxation is whole and peers end."""
    rng = np.random.default_rng(seed)
    slopes = np.sort(rng.choice(100 * pieces, VARIABLES * pieces, replace=False).reshape(VARIABLES, -1)) + 1
    costs = np.pad(slopes.cumsum(axis=1), ((0, 0), (1, 0)))
    if rows in LARGEST_ENTRY:
        yields = rng.integers(0, LARGEST_ENTRY[rows] + 1, (CONSTRAINTS, VARIABLES))
    else:
        first, last = np.sort(rng.integers(0, CONSTRAINTS, (2, VARIABLES)), axis=0)
        periods = np.arange(CONSTRAINTS)[:, None]
        yields = ((first <= periods) & (periods <= last)).astype(np.int64)
    needs = (yields.sum(axis=1) * pieces * rng.uniform(0.3, 0.5, CONSTRAINTS)).astype(np.int64)
    return Plan(np.arange(pieces + 1), costs, yields, needs)


def cost_of(data: Plan, values: object) -> int | None:
    """Every tool's answer is priced here, so that equal optima are equal exactly."""
    made = np.rint(np.asarray(values, float)).astype(np.int64)
    return (
        int(data.costs[np.arange(VARIABLES), made].sum())
        if (data.yields @ made >= data.needs).all()
        else None
    )


def built(data: Plan) -> tuple[Any, Any]:
    """The model, and its variables."""
    from fewfold import Curve, Model

    model = Model()
    x = model.integer("x", VARIABLES)
    curves = [Curve.from_points(np.column_stack([data.amounts, costs])) for costs in data.costs]
    model.add(data.yields @ x >= data.needs)
    model.minimize(sum(curve(amount) for curve, amount in zip(curves, x, strict=True)))
    return model, x


def with_fewfold(rows: str, pieces: int, seed: int) -> Callable[[], int | None]:
    import fewfold.model.solve

    data = plan(rows, pieces, seed)

    def solve() -> int | None:
        model, x = built(data)
        result = model.solve()
        return cost_of(data, result.value(x)) if result.status is fewfold.Status.OPTIMAL else None

    return solve


def with_pyomo(rows: str, pieces: int, seed: int) -> Callable[[], int | None]:
    """For a convex curve bounded from below, `Piecewise` adds a tangent per piece and no binaries."""
    import pyomo.environ as pyo

    data = plan(rows, pieces, seed)

    def solve() -> int | None:
        model, every = pyo.ConcreteModel(), range(VARIABLES)
        model.x = pyo.Var(every, domain=pyo.Integers, bounds=(0, pieces))
        model.cost = pyo.Var(every)
        model.curves = pyo.Piecewise(
            every,
            model.cost,
            model.x,
            pw_pts={j: data.amounts.tolist() for j in every},
            f_rule={j: data.costs[j].tolist() for j in every},
            pw_constr_type="LB",
        )
        model.needs = pyo.ConstraintList()
        for row, need in zip(data.yields.tolist(), data.needs.tolist(), strict=True):
            model.needs.add(sum(row[j] * model.x[j] for j in every) >= need)
        model.total = pyo.Objective(expr=sum(model.cost.values()))
        pyo.SolverFactory("appsi_highs").solve(model, options={"mip_rel_gap": 0})
        return cost_of(data, [model.x[j].value for j in every])

    return solve


def with_linopy(rows: str, pieces: int, seed: int) -> Callable[[], int | None]:
    """Its "lp" method is the same form, and the fastest of those that it has."""
    import logging
    import warnings

    import linopy
    import pandas as pd
    import xarray as xr

    data = plan(rows, pieces, seed)
    warnings.simplefilter("ignore")
    logging.disable(logging.WARNING)

    def solve() -> int | None:
        model, every = linopy.Model(), pd.RangeIndex(VARIABLES, name="j")
        x = model.add_variables(0, pieces, coords=[every], name="x", integer=True)
        cost = model.add_variables(coords=[every], name="cost")
        amounts, costs = (
            linopy.breakpoints(
                pd.DataFrame(np.broadcast_to(points, data.costs.shape), every, dtype=float), dim="j"
            )
            for points in (data.amounts, data.costs)
        )
        model.add_piecewise_formulation((cost, costs, ">="), (x, amounts), method="lp")
        needs = pd.RangeIndex(CONSTRAINTS, name="i")
        model.add_constraints(
            (x * xr.DataArray(data.yields, [needs, every])).sum("j") >= xr.DataArray(data.needs, [needs])
        )
        model.add_objective(cost.sum())
        model.solve("highs", io_api="direct", mip_rel_gap=0, output_flag=False)
        return cost_of(data, x.solution)

    return solve


def hard_rows() -> Iterator[Figure]:
    """Dense rows with entries from 0 to 9 leave a hard integer program, whatever is done with the curves."""
    for seed in HARD_SEEDS:
        model, _ = built(plan("hard", PIECES, seed))
        near, exact = model.solve(gap=1e-6, time_limit=HARD_SECONDS), model.solve(time_limit=HARD_SECONDS)
        title = f"{VARIABLES} integers, {CONSTRAINTS} rows of 0 to 9, {PIECES:,} pieces a curve, seed {seed}"
        detail = f"{exact.status}, cost less bound {exact.cost - exact.bound} of {exact.cost:,}"
        detail += f"; with a gap of 1e-6, {near.status} in {near.seconds:.2f} s"
        yield Figure(title, exact.seconds, "s", at_most=HARD_SECONDS - 1, detail=detail)


def measure(setting: Setting) -> Iterator[Figure]:
    unequal, confirmed = [], 0
    for rows, pieces, seed, cap in QUICK_CASES if setting.quick else CASES:
        ours = apart(with_fewfold, rows, pieces, seed, cap=20, repeats=3)
        if ours.answer is None:
            raise RuntimeError(f"fewfold proved no optimum on seed {seed}")
        fastest, details = cap or 1.5 * TARGET * ours.seconds, [f"fewfold {ours.seconds:.2f} s"]
        for name, prepare in (("linopy", with_linopy), ("Pyomo", with_pyomo)):
            # A peer that is slower than the other changes nothing, so it is stopped there.
            peer = apart(prepare, rows, pieces, seed, cap=fastest if pieces == PIECES else cap)
            stopped = peer.peak_bytes is None
            if not stopped and peer.answer != ours.answer:
                unequal.append(f"on seed {seed}, {name} found {peer.answer} and fewfold {ours.answer}")
            confirmed += pieces == PIECES and peer.answer == ours.answer
            fastest = min(fastest, peer.seconds)
            details.append(f"{name} {'stopped at ' * stopped}{peer.seconds:.2f} s")
        title = f"{VARIABLES} integers, {CONSTRAINTS} {rows} rows, {pieces:,} pieces a curve, seed {seed}"
        yield Figure(
            title,
            fastest / ours.seconds,
            "times the faster peer",
            at_least=TARGET if pieces == PIECES else None,
            detail=", ".join(details),
        )
    if not setting.quick:
        yield Figure(f"equal optima at {PIECES:,} pieces", confirmed, "runs", at_least=1)
        yield from hard_rows()
    yield Figure(
        "peers that ended with another optimum", len(unequal), "runs", at_most=0, detail="; ".join(unequal)
    )
