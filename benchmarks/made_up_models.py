"""Made-up models of the kinds that modellers bring, with numbers as floats leave them."""

from collections.abc import Callable

import numpy as np

from fewfold import Curve, Model


def _cost_curve(rng: np.random.Generator, low: float, high: float, points: int) -> Curve:
    amounts = np.linspace(low, high, points)
    costs = rng.uniform(10, 60) * amounts + rng.uniform(0.01, 0.1) * amounts**2
    return Curve.from_points(np.column_stack([amounts, costs]))


def dispatch(rng: np.random.Generator) -> Model:
    """Generators with rising costs and ramp limits follow a day's demand."""
    units, hours, model = 120, 24, Model()
    size = rng.uniform(20, 400, units)
    power = model.continuous("power", (units, hours))
    demand = size.sum() * (0.6 + 0.2 * np.sin(np.arange(hours) / 4))
    model.add(power.sum(axis=0) == demand)
    ramp = 0.15 * size[:, None]
    model.add(power[:, 1:] - power[:, :-1], min=-ramp, max=ramp)
    model.minimize(sum(_cost_curve(rng, 0.2 * most, most, 5)(power[g]).sum() for g, most in enumerate(size)))
    return model


def commitment(rng: np.random.Generator) -> Model:
    """The same with running and starting costs, and a least output while a generator runs."""
    units, hours, model = 14, 12, Model()
    size = rng.uniform(20, 400, (units, 1))
    power = model.continuous("power", (units, hours))
    running, starts = model.binary("running", (units, hours)), model.binary("starts", (units, hours - 1))
    model.add(power.sum(axis=0) == size.sum() * (0.5 + 0.3 * np.sin(np.arange(hours) / 2)))
    model.add(power <= size * running)
    model.add(power >= 0.35 * size * running)
    model.add(starts >= running[:, 1:] - running[:, :-1])
    fuel = sum(_cost_curve(rng, 0, most, 4)(power[g]).sum() for g, most in enumerate(size[:, 0]))
    fixed = (rng.uniform(100, 900, (units, 1)) * running).sum()
    model.minimize(fuel + fixed + (rng.uniform(200, 3000, (units, 1)) * starts).sum())
    return model


def depots(rng: np.random.Generator) -> Model:
    """Capacitated facility location, with distances as costs."""
    sites, towns, model = 15, 50, Model()
    distance = np.linalg.norm(rng.random((sites, 1, 2)) - rng.random((1, towns, 2)), axis=2)
    demand = rng.uniform(5, 35, towns)
    opened, share = model.binary("opened", sites), model.continuous("share", (sites, towns), max=1)
    model.add(share.sum(axis=0) == 1)
    model.add(share @ demand <= rng.uniform(100, 260, sites) * opened)
    model.add(share <= opened[:, None])
    model.minimize(rng.uniform(200, 500, sites) @ opened + (10 * distance * demand * share).sum())
    return model


def lot_sizes(rng: np.random.Generator) -> Model:
    """Products with set-up costs share a machine."""
    products, weeks, model = 4, 10, Model()
    demand = rng.uniform(10, 90, (products, weeks)).round(1)
    made, stock = model.continuous("made", (products, weeks)), model.continuous("stock", (products, weeks))
    set_up = model.binary("set_up", (products, weeks))
    model.add(made[:, 0] - stock[:, 0] == demand[:, 0])
    model.add(stock[:, :-1] + made[:, 1:] - stock[:, 1:] == demand[:, 1:])
    model.add(made <= demand.sum(axis=1, keepdims=True) * set_up)
    model.add(rng.uniform(0.8, 1.3, products) @ made <= 450)
    holding = (rng.uniform(1, 3, (products, 1)) * stock).sum()
    model.minimize(holding + (rng.uniform(200, 700, (products, 1)) * set_up).sum())
    return model


def portfolio(rng: np.random.Generator) -> Model:
    """The least conditional value at risk, over a dense table of returns."""
    assets, days, model = 80, 400, Model()
    returns = rng.normal(0.0005, 0.01, (days, assets)) + rng.normal(0, 0.005, (days, 1))
    weight, loss = model.continuous("weight", assets, max=0.1), model.continuous("loss", days)
    threshold = model.continuous("threshold", min=None)
    model.add(weight.sum() == 1)
    model.add(returns @ weight + threshold + loss >= 0)
    model.minimize(threshold + loss.sum() / (0.05 * days))
    return model


def shipping(rng: np.random.Generator) -> Model:
    """Whole loads go from plants to shops, at costs that rise along each route."""
    plants, shops, model = 12, 30, Model()
    loads = model.integer("loads", (plants, shops))
    demand = rng.integers(20, 90, shops)
    model.add(loads.sum(axis=0) >= demand)
    model.add(loads.sum(axis=1) <= 1.2 * demand.sum() / plants)
    model.minimize(sum(_cost_curve(rng, 0, 90, 41)(route) for route in loads.ravel()))
    return model


def projects(rng: np.random.Generator) -> Model:
    """A knapsack with several budgets, in which nothing is a round number."""
    count, budgets, model = 60, 5, Model()
    uses, chosen = rng.uniform(1, 100, (budgets, count)), model.binary("chosen", count)
    model.add(uses @ chosen <= uses.sum(axis=1) / 3)
    model.maximize(rng.uniform(10, 100, count) @ chosen)
    return model


MODELS: dict[str, Callable[[np.random.Generator], Model]] = {
    make.__name__: make for make in (dispatch, commitment, depots, lot_sizes, portfolio, shipping, projects)
}
