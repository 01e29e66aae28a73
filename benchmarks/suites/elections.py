"""Real questions as whole processes, large fields, and priced Borda bribery beside one binary per voter.

The real questions and their optima are read from the folder cases/ beside the data folder.
"""

import json
from collections.abc import Iterator
from functools import partial
from itertools import product
from pathlib import Path
from statistics import median

import numpy as np

import fewfold
from benchmarks.harness import Figure, Setting, command
from benchmarks.instances import Instance
from benchmarks.peers import FEWFOLD, PLAIN, SCIP, agreeing, seconds, trial
from fewfold.elections.allowed import ACTIONS

CANDIDATES = 5


def measure(setting: Setting) -> Iterator[Figure]:
    yield from _borda(setting)
    yield from _thirty(setting)
    if setting.data is None or not (setting.data.parent / "cases").is_dir():
        return
    times, _ = _answered(setting, "real-approval")
    yield Figure("slowest real approval question, whole process", max(times), "s", at_most=3)
    times, _ = _answered(setting, "real-scoring")
    yield Figure("median real scoring question, whole process", median(times), "s", at_most=1)
    times, costs = _answered(setting, "real-hard")
    if costs != _answered(setting, "real-hard", "--solver", "scip")[1]:
        raise RuntimeError("HiGHS and SCIP give different optima for the hard questions")
    yield Figure("slowest hard question, whole process", max(times), "s", detail="SCIP gives the same optima")
    yield from _pairwise(setting)
    for flags in [[], ["--seats", "20"], ["--each"]][: 2 if setting.quick else None]:
        taken, _ = command("margin", setting.data / "pabulib" / "Poland_Lodz_2022.pb", *flags)
        yield Figure(" ".join(["margin of Lodz 2022", *flags]) + ", whole process", taken, "s")


def borda(voters: int, seed: int) -> Instance:
    """Bribery for the weakest candidate, at prices from 1 to 10^6.

    In the plain program the candidate heads every new ballot, and an integer table places the rivals.
    """
    from scipy.sparse import block_array, csr_array

    rng, rivals = np.random.default_rng(seed), CANDIDATES - 1
    rankings = (np.arange(CANDIDATES) / CANDIDATES + rng.standard_normal((voters, CANDIDATES))).argsort(1)
    price = rng.integers(1, 10**6, voters)
    election = fewfold.Election.from_rankings(rankings, price=price)
    places = rankings.argsort(1)
    behind = places[:, [rivals]] - places[:, :rivals]
    one, ones = np.eye(rivals, dtype=np.int64), np.ones((rivals, 1), np.int64)
    gaps = np.kron(one, np.arange(1, CANDIDATES)[:, None])
    sums = np.hstack([np.kron(one, ones), np.kron(ones, one)])
    ballots = np.ones((1, 2 * rivals), np.int64)
    # Columns are voters, table cells and the number of new ballots. An equation is two rows.
    blocks = [
        [behind, np.tile([1, -1], (voters, 1)), None, None],
        [gaps, None, sums, -sums],
        [None, np.array([[-1, 1]]), -ballots, ballots],
    ]
    effects = block_array([[part if part is None else csr_array(part) for part in line] for line in blocks])
    extra = rivals**2 + 1
    return Instance(
        effects=effects.tocsr(),
        need=np.append(behind.sum(0), np.zeros(2 + 4 * rivals, np.int64)),
        cost=np.append(price, np.zeros(extra, np.int64)),
        count=np.append(np.ones(voters, np.int64), np.full(extra, voters)),
        ask=lambda: fewfold.win(election, str(rivals), "borda"),
    )


def _borda(setting: Setting) -> Iterator[Figure]:
    voters, cap = (2000, 30) if setting.quick else (10**5, 150)
    name = f"priced Borda bribery, {voters:,} voters"
    trials = {who: trial(who, partial(borda, voters, 1), cap) for who in (FEWFOLD, PLAIN, SCIP)}
    agreeing(name, trials)
    larger = trial(FEWFOLD, partial(borda, 10 * voters, 1), cap)
    if trials[FEWFOLD].answer is None or larger.answer is None:
        raise RuntimeError(f"{name}: fewfold proved no optimum")
    ours, peer = trials[FEWFOLD].seconds, min(trials[PLAIN].seconds, trials[SCIP].seconds)
    detail = "; ".join(f"{who} {seconds(each)}" for who, each in trials.items())
    yield Figure(name, peer / ours, "times faster", at_least=100, detail=detail)
    growth = larger.seconds / ours
    yield Figure("ten times the voters", growth, "times as long", at_most=12, detail=seconds(larger))


def _thirty(setting: Setting) -> Iterator[Figure]:
    """Borda by every action for the weakest of 30 candidates."""
    voters, m = 100 if setting.quick else 2000, 30
    rankings = (np.arange(m) / m + np.random.default_rng(1).standard_normal((voters, m))).argsort(1)
    election = fewfold.Election.from_rankings(rankings)
    for by in ACTIONS:
        result = fewfold.win(election, str(m - 1), "borda", by, time_limit=_cap(setting))
        detail = f"{result.status}, from {result.bound} to {result.cost}"
        yield Figure(f"Borda by {by}, {m} candidates, {voters:,} voters", result.seconds, "s", detail=detail)


def _pairwise(setting: Setting) -> Iterator[Figure]:
    """The margin and every loser's win among ten kinds of sushi, by every action."""
    assert setting.data is not None
    election = fewfold.read_election(setting.data / "preflib" / "00014-00000001.soc")
    for rule, by in product(("copeland", "maximin"), ACTIONS[: 1 if setting.quick else None]):
        options = {"rule": rule, "by": by, "time_limit": _cap(setting)}
        margin = fewfold.margin(election, **options)
        losers = [name for name in election.candidates if name not in margin.winners_before]
        results = [margin, *(fewfold.win(election, name, **options) for name in losers)]
        proved = [one.seconds for one in results if one.status in ("optimal", "infeasible")]
        gaps = [f"{one.bound} to {one.cost}" for one in results if one.status in ("feasible", "unknown")]
        detail = "; ".join([f"margin {margin.seconds:.2g} s", f"slowest proof {max(proved):.2g} s", *gaps])
        yield Figure(
            f"{rule} by {by}, 10 candidates", len(proved), f"of {len(results)} proved", detail=detail
        )


def _cap(setting: Setting) -> int:
    return 2 if setting.quick else 30


def _answered(setting: Setting, group: str, *flags: str) -> tuple[list[float], list[int]]:
    """Each question's time and proved cost."""
    assert setting.data is not None
    lines = (setting.data.parent / "cases" / f"{group}.jsonl").read_text("utf-8").splitlines()
    times, costs = [], []
    for case in map(json.loads, lines[: 2 if setting.quick else None]):
        verb, file, *rest = case["args"]
        taken, output = command(verb, setting.data / Path(file).relative_to("data"), *rest, *flags, "--json")
        answer = json.loads(output)
        if any(str(answer[key]) != expected for key, expected in case["expect"].items()):
            raise RuntimeError(f"{case['name']}: {answer['status']} {answer['cost']}, not {case['expect']}")
        times.append(taken)
        costs.append(answer["cost"])
    return times, costs
