"""Random models as JSON data, and their optimum by a plain reading of that data."""

import io
import itertools
import json
import math
from fractions import Fraction

from fewfold import Model


def load(data):
    return Model.load(io.StringIO(json.dumps(data, default=str)))


def random_term(rng, name, bend, pieces, size, fractional, endless):
    """`bend` is 1 for convex, -1 for concave and 0 for anything."""
    if rng.random() < 0.25:
        return {"var": name, "coef": rng.randint(-5, 5) * size + rng.randint(0, 1)}
    count = rng.randint(1, pieces)
    slopes = [rng.randint(-3 * pieces, 3 * pieces) * size + rng.randint(0, 1) for _ in range(count + 2)]
    slopes = [Fraction(slope, rng.choice([1, 1, 3]) if fractional else 1) for slope in slopes]
    if bend:
        slopes.sort(reverse=bend < 0)
    points = [(Fraction(-rng.randint(1, count + 1)), Fraction(rng.randint(-9, 9)))]
    for slope in slopes[1:-1]:
        run = Fraction(rng.randint(1, 3), rng.choice([1, 1, 2]) if fractional else 1)
        points.append((points[-1][0] + run, points[-1][1] + run * slope))
    term = {"var": name, "points": points}
    for key, slope in (("slope_before", slopes[0]), ("slope_after", slopes[-1])):
        if endless or rng.random() < 0.5:
            term[key] = slope
    return term


def random_model(rng, *, variables=3, span=4, pieces=4, size=1, nonconvex=False, continuous=0, endless=False):
    names, fractional = list("xyzuvw"[:variables]), rng.random() < 0.4

    def terms(bend):
        chosen = [name for name in names if rng.random() < 0.8]
        bend *= not nonconvex
        return [random_term(rng, name, bend, pieces, size, fractional, endless) for name in chosen]

    sense = rng.choice(["minimize", "maximize"])
    data = {
        "variables": {
            name: {"integer": i >= continuous, "min": -rng.randint(0, span), "max": rng.randint(0, span)}
            for i, name in enumerate(names)
        },
        sense: terms(1 if sense == "minimize" else -1),
        "constraints": [],
    }
    point = {name: rng.randint(v["min"], v["max"]) // 2 for name, v in data["variables"].items()}
    for _ in range(rng.randint(0, 3)):
        sides = rng.choice([["min"], ["max"], ["min", "max"]][: 2 + nonconvex])
        row = terms(1 if sides == ["max"] else -1)
        reached = total(row, point) or 0
        data["constraints"].append({"terms": row} | {side: reached + rng.randint(-1, 1) for side in sides})
    return data


def term_value(term, x):
    if "coef" in term:
        return term["coef"] * x
    points = term["points"]
    for (x0, y0), (x1, y1) in itertools.pairwise(points):
        if x0 <= x <= x1:
            return y0 + (x - x0) * Fraction(y1 - y0, x1 - x0)
    (x0, y0), key = (points[0], "slope_before") if x < points[0][0] else (points[-1], "slope_after")
    return y0 + (x - x0) * term[key] if key in term else None


def total(terms, values):
    parts = [term_value(term, values[term["var"]]) for term in terms]
    return None if None in parts else sum(parts)


def objective_at(data, values):
    """None where the values break a constraint."""
    for row in data["constraints"]:
        reached = total(row["terms"], values)
        if reached is None or not row.get("min", -math.inf) <= reached <= row.get("max", math.inf):
            return None
    return total(data.get("minimize", data.get("maximize")), values)


def optimum(data):
    """By enumeration. Only the first variable may be continuous."""
    (first, own), *others = data["variables"].items()
    found = []
    for rest in itertools.product(*(range(v["min"], v["max"] + 1) for _, v in others)):
        values = dict(zip((name for name, _ in others), rest, strict=True))
        places = range(own["min"], own["max"] + 1) if own["integer"] else _corners(data, first, values)
        found += [objective_at(data, values | {first: x}) for x in places]
    return (min if "minimize" in data else max)((cost for cost in found if cost is not None), default=None)


def _corners(data, name, values):
    """Where a curve of the variable bends, or a constraint becomes tight."""
    own = data["variables"][name]
    rows = [row["terms"] for row in data["constraints"]] + [data.get("minimize", data.get("maximize"))]
    bends = {x for row in rows for term in row if term["var"] == name for x, _ in term.get("points", [])}
    knots = sorted({own["min"], own["max"]} | {x for x in bends if own["min"] < x < own["max"]})
    corners = list(knots)
    for row, (a, b) in itertools.product(data["constraints"], itertools.pairwise(knots)):
        start, end = (total(row["terms"], values | {name: x}) for x in (a, b))
        if None not in (start, end) and start != end:
            shares = [Fraction(row[side] - start, end - start) for side in ("min", "max") if side in row]
            corners += [a + share * (b - a) for share in shares if 0 < share < 1]
    return corners


def with_limits_as_constraints(data):
    """The same model over unbounded variables."""
    rows = [
        {"terms": [{"var": name, "coef": 1}], "min": v["min"], "max": v["max"]}
        for name, v in data["variables"].items()
    ]
    free = {name: {"integer": v["integer"], "min": None} for name, v in data["variables"].items()}
    return data | {"variables": free, "constraints": data["constraints"] + rows}
